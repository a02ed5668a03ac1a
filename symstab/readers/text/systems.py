"""Which equations of a text belong together, and which system is meant."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from symstab.readers.text import cues
from symstab.readers.text.heads import Row, row_of
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import LINKS, Node, everywhere, flat, words_of
from symstab.readers.text.statements import Statement
from symstab.runtime.errors import InputError
from symstab.syntax.input_limits import MAX_ENTRIES, MAX_STATES, beyond
from symstab.syntax.symbols import GREEK_NAME, LETTERS, NAME_OF


def state_of(row: Row) -> Symbol:
    return symbol_of(row.state, labelled=True)


@dataclass(eq=False)
class Group:
    rows: list[Row] = field(default_factory=list)
    states: dict[tuple[object, ...], Symbol] = field(default_factory=dict)
    written: set[str] = field(default_factory=set)

    def add(self, *rows: Row) -> "Group":
        for row in rows:
            self.rows.append(row)
            self.states[state_of(row).identity] = state_of(row)
            for nodes in (nodes for side in row.sides[1:] for nodes in everywhere(side)):
                self.written.update(word for node in nodes for word in _spellings(node))
        return self

    def uses(self, other: "Group") -> bool:
        """Whether these equations seem to hold one of the other's states that is not their own."""
        own = {*map(_spelling, self.states.values())}
        return not self.written.isdisjoint({*map(_spelling, other.states.values())} - own)

    @property
    def label(self) -> str:
        return self.rows[0].statement.block.label

    @property
    def lines(self) -> str:
        first, last = self.rows[0].statement.line, self.rows[-1].statement.nodes[-1].line
        return f"line {first}" if last <= first else f"lines {first}-{last}"

    def __str__(self) -> str:
        states = ", ".join(state.wish for state in [*self.states.values()][:12])
        return f"{self.lines}{f' ({self.label})' * bool(self.label)}, for {states}"


def _spelling(state: Symbol) -> str:
    return state.letters + state.accent + "*" * (state.label == "*")


def _spellings(node: Node) -> set[str]:
    """The symbols that a word may hold, before it is known how the word splits."""
    if not node.is_letters:
        return set()
    if node.accent:
        return {_spelling(symbol_of(node, labelled=True))}
    if flat(node.sup) == "*":
        last = symbol_of(Node("name", node.text[-1], sub=node.sub)).letters
        return {f"{last}*"} | (_spellings(Node("word", node.text[:-1])) if node.text[1:] else set())
    text = GREEK_NAME.sub(lambda found: LETTERS[found[0]], node.text[:60])
    parts = {text[a:b] for a in range(len(text)) for b in range(a + 1, min(a + 6, len(text) + 1))}
    # The last index may be the step of a map.
    subs = {node.sub, re.sub(r",?[ntkijm](?:[-+][^,]+)?$", "", node.sub)}
    ends = {
        symbol_of(Node("name", text[a:], sub=sub)).letters for a in range(len(text)) for sub in subs
    }
    return ends | {
        part.replace("_", "") for part in parts if not (node.sub and text.endswith(part))
    }


def rows_in(statements: Sequence[Statement], differentials: bool = False) -> list[Row]:
    rows = [row for statement in statements if (row := row_of(statement, differentials))]
    if len(rows) > MAX_ENTRIES:
        raise beyond("the text has more equations", MAX_ENTRIES)
    # Where the equations use a parameter β', the line β' = 2β defines it.
    # But the equation of a total, N' = S' + I', uses rates, as does that of a Lyapunov function.
    plain = [
        {
            word
            for nodes in everywhere(row.sides[1])
            for n in nodes
            if not n.primes
            for word in _spellings(n)
        }
        for row in rows
    ]
    states = set().union(*plain)
    users = (row for row in rows if _spelling(state_of(row)) in states)
    used = (nodes for row in users for nodes in everywhere(row.sides[1]))
    primed = {symbol_of(node).letters for nodes in used for node in nodes if node.primes}
    with_primes = [
        (state_of(r).letters, x) for r, x in zip(rows, plain, strict=True) if _is_primed(r)
    ]
    heads = {letters for letters, _ in with_primes}
    for letters, written in with_primes:
        if coupled := (written & heads) - {letters}:
            primed -= {letters, *coupled}
    dotted = not all(map(_is_primed, rows))
    return [
        row
        for row in rows
        if not _is_primed(row)
        or state_of(row).letters not in primed
        or not (dotted or state_of(row).letters[:1] in NAME_OF)
    ]


def _is_primed(row: Row) -> bool:
    return any(node.primes for node in row.statement.sides()[0])


def systems(rows: Sequence[Row]) -> tuple[list[Group], list[Group]]:
    """The systems, and the equations that are about one of them, such as that of a total."""
    rows = [row for row in rows if not _is_at_rest(row)]
    displayed = [row for row in rows if not row.statement.block.inline]
    groups: list[Group] = []
    for run in _runs(displayed if len(displayed) > 1 or displayed == rows else rows):
        if groups and _belongs(run, groups[-1]) and not _follows_a_total(run, groups):
            groups[-1].add(*run.rows)
        else:
            groups.append(run)
        if len(groups[-1].rows) > MAX_STATES + 1:
            raise beyond("the model has more states", MAX_STATES)
    if len(groups) > MAX_STATES:
        raise beyond("the text has more systems", MAX_STATES)
    distinct = list({_text(group): group for group in reversed(groups)}.values())[::-1]
    derived = [group for group in distinct if any(_is_about(group, other) for other in distinct)]
    derived = [] if len(derived) == len(distinct) else derived
    distinct.sort(key=groups.index)
    return [group for group in distinct if group not in derived], derived


def _is_at_rest(row: Row) -> bool:
    """dS/dt = ... = 0 asks for an equilibrium, and so does dS/dt = 0 in a sentence."""
    is_zero = flat(row.sides[-1]) == "0"
    return is_zero and (len(row.sides) > 2 or row.statement.block.inline)


def _runs(rows: Sequence[Row]) -> list[Group]:
    """The equations of each display, parted where a state comes again."""
    runs: list[Group] = []
    for row in rows:
        last = runs[-1].rows[-1] if runs else None
        together = last and last.statement.block is row.statement.block
        if together and state_of(row).identity not in runs[-1].states:
            runs[-1].add(row)
        else:
            runs.append(Group().add(row))
    return [run for run in runs if any(flat(row.sides[-1]) != "0" for row in run.rows)] or runs


def _belongs(run: Group, group: Group) -> bool:
    first, last = run.rows[0], group.rows[-1]
    if run.states.keys() & group.states.keys() or first.clock.discrete != last.clock.discrete:
        return False
    here, there = first.statement.block, last.statement.block
    needed, coupled = group.uses(run), run.uses(group)
    # A later section may give an equation to what is a constant in a system shown whole.
    is_whole = len(group.rows) > 1 and group.rows[0].statement.block is there
    is_extension = is_whole and here.zone != there.zone
    is_other_kind = len(run.rows) > 1 and all(row.refusal for row in run.rows)
    if here.chapter != there.chapter or (is_whole and is_other_kind and not last.refusal):
        return False
    if needed and (coupled or (len(run.rows) == 1 and not is_extension)):
        return True
    if here.zone != there.zone or not coupled:
        return False
    alike = {s.letters.lower() for s in run.states.values()} & {
        s.letters.lower() for s in group.states.values()
    }
    if len(run.rows) > 1 and (
        len(alike) > 1 or _is_adjoint(run) or cues.is_transformed(first.statement)
    ):
        return False
    adjacent = words_of(re.sub(r"\\\w+(\{[^{}]*\})?", "", first.statement.lead)) <= LINKS
    piecemeal = len({id(row.statement.block) for row in group.rows}) == len(group.rows)
    letters = state_of(first).letters
    is_lyapunov = letters[:1] in ("V", "L", "W", "U") and letters not in run.written
    return adjacent or len(run.rows) > 1 or (piecemeal and not is_lyapunov)


def _follows_a_total(run: Group, groups: Sequence[Group]) -> bool:
    """Whether the last equation is about the system before it, whose states come again."""
    if len(groups) < 2 or len(groups[-1].rows) > 1:
        return False
    system, last = groups[-2:]
    is_apart = run.rows[0].statement.block.zone != last.rows[0].statement.block.zone
    return (
        _is_about(last, system)
        and last.states.keys().isdisjoint(system.states)
        and (is_apart or bool(last.rows[0].refusal))
    )


def _is_adjoint(group: Group) -> bool:
    bases = {state.base for state in group.states.values()}
    announced = re.search(
        r"adjoint|co-?state|sprzężon|adjung", group.rows[0].statement.lead.lower()
    )
    return bool(announced) or bases in ({"λ"}, {"lambda"})


def _text(group: Group) -> tuple[str, ...]:
    return tuple(state_of(row).wish + flat(row.sides[1]) for row in group.rows)


def _is_about(group: Group, other: Group) -> bool:
    """Whether the group needs the other's states and none of its own, or is one equation more."""
    if len(other.rows) == 1 or group is other:
        return False
    later = group.rows[0].statement.line >= other.rows[0].statement.line
    if len(group.rows) > 1:
        populations = {s.sub[:1] for s in other.states.values() if s.base != "N"} - {""}
        if later and all(s.base == "N" and s.sub in populations for s in group.states.values()):
            return len(group.written & other.written) > 1
        own = any(_spelling(state) in group.written for state in group.states.values())
        return group.uses(other) and (_is_adjoint(group) or not (own or group.rows[0].refusal))
    is_total = (
        not group.states.keys() & other.states.keys() and len(group.written & other.written) > 1
    )
    return group.uses(other) or (later and (is_total or bool(group.rows[0].refusal)))


def chosen(groups: Sequence[Group], choice: int | str | None) -> Group:
    listing = "".join(f"\n  {number}: {group}" for number, group in enumerate(groups, 1))
    if choice is None and len(groups) == 1:
        return groups[0]
    for number, group in enumerate(groups, 1):
        if choice is not None and str(choice) in (str(number), group.label or None):
            return group
    cause = f"there are {len(groups)} systems" if choice is None else f"no system is {choice!r}"
    raise InputError(cause, f"Choose one with --system and its number or label:{listing}")
