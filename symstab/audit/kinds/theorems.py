"""Theorems in stock wordings: an equilibrium is stable, unstable or unique under a condition."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from symstab.audit import assertion, wording
from symstab.audit.auditor import Auditor, is_reproduction_name
from symstab.audit.kinds.conclusions import StatedClaim, judge_theorem, negated, strict
from symstab.audit.kinds.reproduction import name_of
from symstab.audit.kinds.stock_theorems import is_stock
from symstab.audit.sentences import Formula, Sentence
from symstab.model.system import System
from symstab.readers.text.names import symbol_of
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Compare, Expr, Sym

_ATTRACTION = ("attractive", "attracts_all")


class _Event(NamedTuple):
    """A `subject`, a `property` or a `condition`, at a position in its sentence."""

    position: int
    role: str
    value: str | Expr | None
    end: int = 0


def theorem(auditor: Auditor, formula: Formula) -> bool:
    """Reads the whole sentence at its last formula, which is left for the other kinds."""
    sentence = formula.sentence
    if (
        formula is sentence.formulas[-1]
        and sentence in auditor.owned
        and wording.PROPERTY.search(sentence.text)
    ):
        with suppress(InputError, GaveUp):
            _read(auditor, sentence)
    return False


def _events(auditor: Auditor, sentence: Sentence) -> Iterator[_Event]:
    text, scope = sentence.text, auditor.scope
    existing = (
        wording.WHERE_IT_EXISTS.search(text) if _is_of_endemic_alone(auditor, sentence) else None
    )
    if existing:
        exists = tree.compare(tree.call("endemic_count"), ">", 0)
        yield _Event(existing.end() - 1, "condition", exists, existing.end())
    for found in wording.PROPERTY.finditer(text):
        if not existing or found.end() != existing.end():
            yield _Event(found.start(), "property", found.lastgroup, found.end())
    for name, pattern in (("DFE", wording.DISEASE_FREE), ("EE", wording.ENDEMIC)):
        for found in pattern.finditer(text):
            if name == "EE" or auditor.system.infected:
                yield _Event(found.start(), "subject", name, found.end())
    for found in wording.TRIVIAL.finditer(text):
        if _has_one_trivial_equilibrium(auditor.system):
            yield _Event(found.start(), "subject", "DFE", found.end())
    for found in wording.OTHERWISE.finditer(text):
        yield _Event(found.start(), "condition", "otherwise", found.end())
    for formula in sentence.formulas:
        start = len(formula.lead)
        end = start + len(str(formula.number)) + 2
        if formula.relations and set(formula.relations) <= {"<", ">", "<=", ">="}:
            value = None
            with suppress(InputError, GaveUp):
                for node in formula.nodes:
                    if node.is_letters and is_reproduction_name(symbol_of(node), auditor):
                        name_of(auditor, symbol_of(node))
                value = Compare(tuple(map(auditor.read, formula.members)), tuple(formula.relations))
            # That a parameter is positive goes without saying.
            if value not in [tree.compare(Sym(p), ">", 0) for p in auditor.system.parameters]:
                yield _Event(start, "condition", value, end)
        elif formula.relations[:1] == ["="] and formula.relations[1:] in (
            ["<"],
            [">"],
            ["<="],
            [">="],
        ):
            # As in 'if R_0 = b/c < 1'.
            value = None
            with suppress(InputError):
                value = Compare(
                    tuple(map(auditor.read, formula.members[1:])), tuple(formula.relations[1:])
                )
            yield _Event(start, "condition", value, end)
        elif equations := auditor.setting(formula):
            yield _Event(start, "condition", tree.all_of(equations), end)
        elif point := scope.point_in(formula.members[0][:1]):
            yield _Event(start, "subject", point, end)
        elif formula.relations and formula.is_supposed:
            yield _Event(start, "condition", None, end)


def _is_of_endemic_alone(auditor: Auditor, sentence: Sentence) -> bool:
    """Whether the only formulas of the sentence are names of the endemic equilibrium."""
    return (
        bool(auditor.system.infected and not auditor.scope.boundary)
        and all(
            not each.relations and auditor.scope.point_in(each.nodes[:1]) == "EE"
            for each in sentence.formulas
        )
        and not wording.DISEASE_FREE.search(sentence.text)
    )


def _has_one_trivial_equilibrium(system: System) -> bool:
    """Whether the origin is the disease-free equilibrium, or an inflow makes it none at all."""
    terms = (x for rate in system.equations.values() for x in tree.terms_of(system.expand(rate)))
    has_inflow = any({*tree.names_in(term)}.isdisjoint(system.states) for term in terms)
    return bool(system.infected) and (has_inflow or len(system.infected) == len(system.states))


def _clauses(events: list[_Event], text: str) -> Iterator[tuple[list[_Event], list[_Event]]]:
    """Each run of properties with the run of conditions that goes with it."""
    runs: list[list[_Event]] = []
    for event in (each for each in events if each.role != "subject"):
        between = text[runs[-1][-1].end : event.position] if runs else ""
        is_new = event.role == "condition" and (
            wording.CONDITION.search(between) or event.value == "otherwise"
        )
        if runs and runs[-1][0].role == event.role and not is_new:
            runs[-1].append(event)
        else:
            runs.append([event])
    while len(runs) > 1 and runs[0][0].role != runs[1][0].role:
        first, second, *runs = runs
        if len(runs) == 1 and second[0].role == "property" and second[1:]:
            # As in 'if R < 1, it is stable, and it is unstable if R > 1'.
            runs.insert(0, [second.pop()])
        yield (first, second) if first[0].role == "property" else (second, first)
    if runs:
        yield [], [event for run in runs for event in run]


def _with_premise(events: list[_Event], text: str) -> list[tuple[list[_Event], list[_Event]]]:
    """The clauses. What an opening 'assume' holds is a condition of each."""
    clauses = list(_clauses(events, text))
    opening = wording.PREMISE.match(text)
    if not opening or all(properties for properties, _ in clauses):
        return clauses
    premise = [x for x in events if x.role == "condition" and x.position < opening.end()]
    rest = _clauses([each for each in events if each not in premise], text)
    return [(properties, conditions + premise) for properties, conditions in rest]


def _read(auditor: Auditor, sentence: Sentence) -> None:
    events = sorted(_events(auditor, sentence), key=lambda event: event.position)
    text, formula = sentence.text, auditor.formula
    subjects = [each for each in events if each.role == "subject"]
    is_result = sentence.environment == "result"
    if not subjects and not (
        is_result and auditor.scope.focus and re.search(r"\b(?:it|on|ona|ten|je)\b", text)
    ):
        return
    clauses = _with_premise(events, text)
    doubt = auditor.doubt(replace(formula, nodes=formula.nodes[:1]))
    rest = wording.EQUIVALENCE.sub("", wording.PROPERTY.sub("", text))
    if not is_result and not assertion.is_plain(re.sub(rf"{wording.CONDITION.pattern}", "", rest)):
        doubt = doubt or "not_asserted"
    if (
        wording.HEDGED.search(text)
        or not is_stock(text)
        or not all(properties for properties, _ in clauses)
        or _has_preamble(sentence)
    ):
        doubt = doubt or "qualified"
    earlier: Expr | None = None
    ambient = [
        x
        for x, section in auditor.ambient
        if section in (None, sentence.section) and not auditor.scope.moves(x)
    ]
    line = min(each.line for each in sentence.formulas)
    for properties, conditions in (each for each in clauses if each[0]):
        start, end = (
            min(properties[0].position, conditions[0].position),
            max(properties[-1].end, conditions[-1].end),
        )
        words = text[max(0, start - 22) : end]
        stated = [negated(earlier) if x.value == "otherwise" else x.value for x in conditions]
        values = [each for each in stated if isinstance(each, Expr)]
        if len(values) < len(stated) or any(map(auditor.scope.moves, values)):
            auditor.pass_over(line, "condition") if is_result else None
            continue
        is_either = re.search(r"⟧[ ,]*(?:or|lub|albo|nebo|alebo) ⟦", words)
        condition = earlier = (tree.any_of if is_either else tree.all_of)(values)
        is_equivalence = bool(wording.EQUIVALENCE.search(words))
        has_cue = (
            wording.CONDITION.search(text[: conditions[0].position])
            or conditions[0].value == "otherwise"
            or is_equivalence
            or re.search("implies|then|pak|potom", words)
        )
        if not has_cue or (wording.ONLY_IF.search(words) and not is_equivalence):
            continue
        for event in properties:
            before = [each for each in subjects if each.position < event.position]
            after = [each for each in subjects if 0 <= each.position - event.end < 30]
            is_attribute = after and (
                event.value in ("unique", "none", "exists")
                or text[event.end : after[0].position].strip() in ("", "at", "at the")
            )
            subject = (
                str((after[0] if is_attribute else before[-1]).value)
                if is_attribute or before
                else auditor.scope.focus * (not subjects)
            )
            is_denied = event.value != "none" and wording.NEGATION.search(
                text[max(0, event.position - 16) : event.position]
            )
            # In 'no endemic equilibrium exists', the verb belongs to the denial.
            is_absent = event.value == "exists" and any(each.value == "none" for each in properties)
            if subject and not (is_denied or is_absent):
                for claim in _claims(auditor, str(event.value), subject, condition, is_equivalence):
                    own = doubt or "qualified" * (subject == "EE" and bool(auditor.scope.boundary))
                    # An unstable point may still attract, so this is proved or left alone.
                    own = own or "undecided" * (event.value in _ATTRACTION)
                    is_narrower = (
                        not is_result
                        or subject not in ("DFE", "EE")
                        or wording.QUALIFIED.search(text)
                    )
                    stated_claim = StatedClaim(claim, line, own, bool(is_narrower), ambient)
                    judge = partial(judge_theorem, auditor, formula, stated_claim)
                    auditor.deferred.append((int(not is_result), judge))


def _has_preamble(sentence: Sentence) -> bool:
    """Whether an earlier sentence of the same theorem may hold a hypothesis."""
    earlier = sentence.previous
    while earlier and earlier.environment == "result" and earlier.paragraph == sentence.paragraph:
        if not wording.PROPERTY.search(earlier.text) and (
            earlier.formulas or len(earlier.text) > 40
        ):
            return True
        earlier = earlier.previous
    return False


def _claims(
    auditor: Auditor, word: str, subject: str, condition: Expr, is_equivalence: bool
) -> Iterator[Expr]:
    count, opposite = tree.call("endemic_count"), negated(condition)
    if word in ("unique", "none", "exists"):
        if subject == "EE" and auditor.system.infected:
            relation = {"unique": ("=", 1), "none": ("=", 0), "exists": (">=", 1)}[word]
            yield tree.implies(condition, tree.compare(count, *relation))
            if is_equivalence and opposite and word == "exists":
                yield tree.implies(opposite, tree.compare(count, "=", 0))
        return
    if word in _ATTRACTION:
        # Solutions without infection do not approach an endemic equilibrium.
        if word == "attractive" or subject == "DFE":
            yield tree.implies(condition, tree.call("globally_stable", Sym(subject)))
        return
    is_global = word == "globally_stable"
    yield tree.implies(condition if is_global else strict(condition), tree.call(word, Sym(subject)))
    if is_equivalence and opposite and subject == "DFE" and word != "unstable":
        yield tree.implies(opposite, tree.call("unstable", Sym(subject)))
