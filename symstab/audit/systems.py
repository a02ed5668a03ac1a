"""The systems of a manuscript, and which of them each sentence is about."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from symstab.audit import wording
from symstab.audit.sentences import Formula, Sentence
from symstab.model.infection import with_infected
from symstab.model.system import System
from symstab.readers.text.document import Document
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import everywhere, flat
from symstab.readers.text.systems import Group
from symstab.runtime.errors import InputError
from symstab.syntax.expression import (
    ONE,
    Add,
    Sym,
    add,
    compare,
    is_negative,
    names_in,
    substitute,
    walk,
)
from symstab.syntax.float_value import agree, generic_points


@dataclass(eq=False)
class Located:
    """A system from line `first` to line `last`, or the reason why it cannot be read.

    `aliases` are the symbols, such as x_1, under which the text writes the same system again.
    """

    first: int
    last: int
    system: System | InputError
    labels: frozenset[str] = frozenset()
    part: int = 0
    symbols: frozenset[str] = frozenset()
    states: frozenset[str] = frozenset()
    aliases: dict[Symbol, str] = field(default_factory=dict)


def located(document: Document, file: str, sentences: Sequence[Sentence]) -> list[Located]:
    formulas = [formula for sentence in sentences for formula in sentence.formulas]
    found: list[Located] = []
    for group in document.groups:
        system: System | InputError
        first, last = group.rows[0].statement.line, group.rows[-1].statement.nodes[-1].line
        own = [formula for formula in formulas if first <= formula.line <= last]
        words = own and f"{own[0].sentence.heading} {own[0].sentence.earlier(12)} {own[0].lead}"
        read = document.controlled if wording.CONTROL.search(words or "") else document.system
        try:
            system = _with_fractions(with_infected(read(group, file)))
        except InputError as error:
            system = error
        if found and _is_abstract(group):
            continue
        if original := next((each for each in found if _is_renamed(system, each.system)), None):
            assert isinstance(original.system, System)
            original.aliases |= zip(group.states.values(), original.system.states, strict=True)
            continue
        labels = frozenset(label for formula in own for label in formula.labels)
        part = own[0].sentence.part if own else 0
        symbols = _symbols(
            f for f in formulas if f in own or (f.sentence is own[-1].sentence if own else False)
        )
        states = frozenset(state.base[-1] + state.sub for state in group.states.values())
        found.append(Located(first, last, system, labels, part, symbols, states))
    return found


def _is_abstract(group: Group) -> bool:
    """Whether the equations are a general form, such as X' = F(X, Z) or x' = (F - V)x."""
    form = r"[A-Za-z]\w{0,2}\([\w,^*]+\)|[A-Z]_?\w?[a-z]|\(?[fF](?:\(x\))?-[vV](?:\(x\))?\)?[xX]?"
    return all(re.fullmatch(form, flat(row.sides[1])) for row in group.rows)


def _is_renamed(system: System | InputError, other: System | InputError) -> bool:
    if not (isinstance(system, System) and isinstance(other, System)):
        return False
    if len(system.states) != len(other.states) or not {*system.states}.isdisjoint(other.names):
        return False
    names = dict(zip(system.states, map(Sym, other.states), strict=True))
    pairs = [
        (other.expand(substitute(system.expand(rate), names)), other.expand(original))
        for rate, original in zip(system.equations.values(), other.equations.values(), strict=True)
    ]
    points = generic_points(names_in(*(x for pair in pairs for x in pair)))
    return system.dynamics == other.dynamics and all(agree(*pair, points) for pair in pairs)


def _with_fractions(system: System) -> System:
    """A parameter p that the equations hold as 1 - p is a fraction, even if the text is silent."""
    assume = list(system.assume)
    sides = (*system.equations.values(), *system.definitions.values())
    for node in (node for side in sides for node in walk(side)):
        if isinstance(node, Add) and node.terms[0] == ONE and all(map(is_negative, node.terms[1:])):
            # In 1 - p - x, the state x takes up what is left of the population.
            parts = [-x for x in node.terms[1:] if -x not in [*map(Sym, system.states)]]
            names = [p.name for p in parts if isinstance(p, Sym) and p.name in system.parameters]
            if len(names) == len(parts) == 1 and names[0] not in system.domains:
                assume.append(compare(parts[0], "<", 1))
            elif len(names) == len(parts) > 1 and not system.dynamics.is_map:
                assume.append(compare(ONE - add(*parts), ">", 0))
    return replace(system, assume=tuple(dict.fromkeys(assume)))


def _symbols(formulas: Iterable[Formula]) -> frozenset[str]:
    nodes = (node for formula in formulas for row in everywhere(formula.nodes) for node in row)
    return frozenset(
        symbol for n in nodes if n.is_letters for symbol in (*n.text[:-1], n.text[-1] + n.sub)
    )


def _by_symbols(
    shown: Sequence[Located], first: Sentence, sentences: Sequence[Sentence]
) -> Located:
    """The system whose symbols the part that starts here uses. The latest wins a tie."""
    if len(shown) == 1:
        return shown[0]
    used = _symbols(f for each in sentences if each.part == first.part for f in each.formulas)
    return max(reversed(shown), key=lambda each: len(each.symbols & used))


def _whole_system(
    found: Sequence[Located], part: Located, sentence: Sentence, sentences: Sequence[Sentence]
) -> Located | None:
    """The system of which these equations are some, if the text uses its other states again."""
    earlier = reversed(found[: found.index(part)])
    whole = next((each for each in earlier if part.states < each.states), None)
    if not whole or sentence.line <= part.last:
        return None
    is_new = sentence.previous and sentence.previous.section != sentence.section
    passage = (s for s in sentences if s.section == sentence.section) if is_new else [sentence]
    used = _symbols(formula for each in passage for formula in each.formulas)
    return whole if used & (whole.states - part.states - part.symbols) else None


def owners(found: Sequence[Located], sentences: Sequence[Sentence]) -> dict[Sentence, Located]:
    """The system last displayed or referred to, or that whose symbols a new section uses."""
    result: dict[Sentence, Located] = {}
    shown: Located | None = None
    named: Located | None = None
    for sentence in sentences:
        last = max([sentence.line, *(formula.line for formula in sentence.formulas)])
        latest = next((each for each in reversed(found) if each.first <= last), None)
        if latest is not shown:
            shown, named = latest, None
        elif sentence.previous and sentence.previous.part != sentence.part:
            named = shown and _by_symbols(found[: found.index(shown) + 1], sentence, sentences)
        elif cited := [each for each in found if not each.labels.isdisjoint(sentence.references)]:
            # A sentence that only recalls the system of another part does not change the subject.
            if (
                len(cited) == 1
                and shown
                and (shown.part in (cited[0].part,) or shown.part != sentence.part)
            ):
                named = cited[0]
            elif len(cited) == 1:
                result[sentence] = cited[0]
                continue
        owner = named or shown
        if owner and (whole := _whole_system(found, owner, sentence, sentences)):
            is_new = sentence.previous and sentence.previous.section != sentence.section
            named = whole if is_new or len(owner.states) == 1 else named
            owner = whole
        if owner:
            result[sentence] = owner
    return result
