"""Equilibria that are given as a tuple."""

from collections.abc import Sequence
from contextlib import suppress

from symstab.audit import assertion, wording
from symstab.audit.auditor import Auditor, is_reproduction_name
from symstab.audit.comparison import Comparison, Reading
from symstab.audit.equilibria import residuals
from symstab.audit.evaluation import is_close, symbols_in
from symstab.audit.expansion import Expansion
from symstab.audit.judging import Result, judged
from symstab.audit.kinds import numbers
from symstab.audit.notation import is_numeral, tuple_in
from symstab.audit.scope import Printed, key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import Node, flat
from symstab.results.verdict import Verdict
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import ZERO, Expr, Sym
from symstab.syntax.printing import to_text

Entries = list[list[Node]]


def point(auditor: Auditor, formula: Formula) -> bool:
    scope, states = auditor.scope, auditor.system.states
    if not formula.relations and len(formula.nodes) == 1:
        return _name_alone(auditor, formula)
    tuples = [found for member in formula.members if (found := tuple_in(member))]
    if not tuples or set(formula.relations) - {"=", "~"} or formula.head[:1] in "Jfgwvu":
        return False
    # In R_0(p, q) the brackets hold arguments.
    symbols = (symbol_in(auditor, entry) for entry in tuples[-1][1])
    if tuples[-1][0] and all(s and scope.own(s) in auditor.system.parameters for s in symbols):
        return False
    words = f"{formula.sentence.heading} . {formula.sentence.earlier(2)} . {formula.sentence.text}"
    is_said = wording.EQUILIBRIUM.search(words) or wording.DISEASE_FREE.search(formula.lead)
    is_known = len(formula.members[0]) == 1 and scope.point_in(formula.members[0])
    if wording.INITIAL.search(formula.lead[-80:]) or not (
        is_said or is_known or _is_listed(auditor) or _is_at_rest(auditor, tuples[-1][1])
    ):
        return False
    if any(len(entries) != len(states) for _, entries in tuples):
        return _other_classes(auditor, [entries for _, entries in tuples])
    order = next(filter(None, (_order(auditor, entries) for _, entries in tuples)), None)
    if len(tuples) == 1 and all(_plain_state(auditor, entry) for entry in tuples[0][1]):
        return False
    order = order or auditor.memory.get("order") or states
    assert isinstance(order, tuple)
    # A list of other classes, such as (S^*, E^*, I^*) for S, I and R, is about another model.
    for _, entries in tuples:
        are_names = all(symbol_in(auditor, entry) for entry in entries)
        are_names = are_names and not _order(auditor, entries)
        if are_names and any(
            _state(auditor, x) not in ("", s) for s, x in zip(order, entries, strict=True)
        ):
            return False
    auditor.memory["order"] = order
    auditor.memory.setdefault(("point in", formula.sentence), formula)
    zeros = {
        s for _, entries in tuples for s, x in zip(order, entries, strict=True) if flat(x) == "0"
    }
    zeros |= _zeros_nearby(auditor, [x for _, entries in tuples for x in entries])
    values = [
        entries
        for _, entries in tuples
        if not all(_is_name(auditor, x, s) for s, x in zip(order, entries, strict=True))
    ]
    is_free = (
        not values
        and not zeros
        and scope.focus == "DFE"
        and wording.DISEASE_FREE.search(formula.sentence.text)
        and not wording.ENDEMIC.search(formula.sentence.text)
    )
    name = "DFE" if is_free else scope.on_face(zeros)
    scope.focus = name
    for head in (formula.members[0], *(head for head, _ in tuples)):
        if len(head) == 1 and head[0].is_letters:
            scope.name_point(head, name)
    for _, entries in tuples:
        for state, entry in zip(order, entries, strict=True):
            _bind(auditor, entry, state, name)
    for entries in values:
        _judge(auditor, name, dict(zip(order, entries, strict=True)), zeros)
    return True


def _is_listed(auditor: Auditor) -> bool:
    """Whether the tuple is the next item in a list of equilibria."""
    formula = auditor.formula
    is_next = ("point in", formula.sentence.previous) in auditor.memory
    first = auditor.memory.get(("point in", formula.sentence), formula)
    is_named = all(each.is_equation and len(each.members[0]) == 1 for each in (first, formula))
    is_fellow = is_named and first.head != formula.head and first.head[0] == formula.head[0]
    return is_fellow or (is_next and assertion.is_plain(formula.lead))


def _is_at_rest(auditor: Auditor, entries: Entries) -> bool:
    """A tuple that the text does not call an equilibrium is taken for one only if it is one."""
    system = auditor.system
    with suppress(InputError, GaveUp, ArithmeticError):
        if len(entries) == len(system.states) and len(auditor.formula.members) > 1:
            values = (auditor.values.notation.read(entry) for entry in entries)
            point = dict(zip(system.states, map(system.expand, values), strict=True))
            pairs = residuals(system, Expansion(system, system.definitions, {}, point))
            found = Comparison(Reading(ZERO, ZERO), pairs, (), auditor.comparer.locus([]))
            return bool(symbols_in(*point.values()) and found.truth())
    return False


def _other_classes(auditor: Auditor, tuples: list[Entries]) -> bool:
    """A tuple of fewer or more classes than the system's can be read if it names them."""
    scope, line = auditor.scope, auditor.formula.line
    if len(tuples) != 2 or len(tuples[0]) != len(tuples[1]) or not scope.focus:
        return False
    named = {_state(auditor, name): (name, value) for name, value in zip(*tuples, strict=True)}
    named.pop("", None)
    zeros = {state for state, (_, value) in named.items() if flat(value) == "0"}
    if not named or bool(zeros) != (scope.focus == "DFE"):
        return False
    for state, (name, _) in named.items():
        _bind(auditor, name, state, scope.focus)
    for state, (_, value) in named.items():
        true = tree.call("at", Sym(scope.focus), Sym(state))
        statement = auditor.statement(
            line, "equilibrium", Reading(true, auditor.read(value), scope.focus)
        )
        statement.near = True
        auditor.judge(statement) if not is_numeral(value) or state in zeros else None
    return True


def _name_alone(auditor: Auditor, formula: Formula) -> bool:
    """As in 'the disease-free equilibrium E_0'."""
    words, scope = formula.lead[-45:].rpartition("⟧")[2].rstrip(" ,("), auditor.scope
    last = " ".join(words.split()[-2:])
    is_named = wording.EQUILIBRIUM.search(last) or wording.DISEASE_FREE.search(last)
    has_kind = wording.DISEASE_FREE.search(words) or wording.ENDEMIC.search(words)
    if (
        is_named
        and has_kind
        and scope.focus
        and formula.nodes[0].is_letters
        and not scope.point_in(formula.nodes)
    ):
        scope.name_point(formula.nodes, scope.focus)
        return True
    return False


def symbol_in(auditor: Auditor, nodes: Sequence[Node]) -> Symbol | None:
    with suppress(InputError):
        return auditor.notation.symbol(nodes)
    return None


def _plain_state(auditor: Auditor, nodes: Sequence[Node]) -> str:
    name = (symbol := symbol_in(auditor, nodes)) and auditor.scope.own(symbol)
    return name if name and name in auditor.system.states else ""


def _state(auditor: Auditor, nodes: Sequence[Node]) -> str:
    symbol = symbol_in(auditor, nodes)
    marked = symbol and not auditor.scope.own(symbol) and auditor.scope.marked(symbol)
    return marked[0] if marked else _plain_state(auditor, nodes)


def _is_name(auditor: Auditor, nodes: Sequence[Node], state: str) -> bool:
    return _state(auditor, nodes) == state


def _order(auditor: Auditor, entries: Entries) -> tuple[str, ...] | None:
    order = tuple(_state(auditor, entry) for entry in entries)
    return order if sorted(order) == sorted(auditor.system.states) else None


def _zeros_nearby(auditor: Auditor, entries: Entries) -> set[str]:
    """The coordinates that the rest of the sentence sets to zero."""
    spelt = {flat(entry) for entry in entries}
    return {
        _state(auditor, member)
        for other in auditor.formula.sentence.formulas
        if other.is_equation and flat(other.members[-1]) == "0" and not other.is_supposed
        for member in other.members[:-1]
        if flat(member) in spelt
    } - {""}


def _bind(auditor: Auditor, entry: Sequence[Node], state: str, name: str) -> None:
    scope, symbol = auditor.scope, symbol_in(auditor, entry)
    if not symbol or scope.own(symbol):
        return
    marked = scope.marked(symbol)
    if marked and marked[0] == state:
        scope.marks[marked[1]], scope.bound_in[marked[1]] = name, auditor.formula.sentence.section
        auditor.local[key_of(symbol)] = scope.coordinate(symbol, *marked, name)
        if not is_reproduction_name(symbol, auditor) and symbol.letters != "R0":
            scope.current.pop(key_of(symbol), None)


def _judge(auditor: Auditor, name: str, entries: dict[str, list[Node]], zeros: set[str]) -> None:
    scope, system, formula = auditor.scope, auditor.system, auditor.formula
    given = {state: auditor.read(entries[state]) for state in system.states}
    line = entries[system.states[0]][0].line
    if any(is_numeral(x) and flat(x) not in ("0", "1") for x in entries.values()):
        return _judge_numbers(auditor, name, given, line)
    if {*given.values()} != {ZERO} and all(
        x == ZERO or _is_name(auditor, entries[s], s) for s, x in given.items()
    ):
        _judge_named(auditor, name, given, zeros, line)
        return None
    if _verified(auditor, name, given, zeros, line):
        return None
    true = tree.matrix([tree.call("at", Sym(name), Sym(state))] for state in system.states)
    reading = Reading(true, tree.matrix([x] for x in given.values()), at=name)
    statement = auditor.statement(line, "equilibrium", reading)
    found = auditor.comparer.compare(reading)
    sample = found.values(found.locus.point())
    # The right entries in another order are no slip, since the paper may list its classes so.
    if (
        found.wrong()
        and all(any(is_close(x, y) for y, _ in sample) for _, x in sample)
        and all(any(is_close(x, y) for _, y in sample) for x, _ in sample)
    ):
        statement.doubt = statement.doubt or "other_order"
    if name != "DFE" and not (wording.EQUILIBRIUM.search(formula.context) or _is_listed(auditor)):
        statement.doubt = statement.doubt or "not_asserted"
    if scope.equilibrium(name).zeros != zeros and len(found.wrong()) > 2:
        statement.doubt = statement.doubt or "too_different"
    if judged(auditor.comparer, statement).holds or statement.doubt:
        auditor.judge(statement)
        return None
    for index in found.wrong():
        state = system.states[index]
        entry = Reading(tree.call("at", Sym(name), Sym(state)), given[state], at=name)
        part = auditor.statement(entries[state][0].line, "equilibrium", entry)
        if auditor.judge(part).is_refuted:
            remember_slip(auditor, name, state, given[state], part.line)
    return None


def _judge_named(
    auditor: Auditor, name: str, given: dict[str, Expr], zeros: set[str], line: int
) -> None:
    """A tuple of names and zeros, such as (S_0, 0, 0), says which coordinates vanish."""
    known = auditor.scope.equilibrium(name)
    if zeros and not known.unknowns and known.zeros == zeros:
        _verified(auditor, name, given, zeros, line)


def remember_slip(auditor: Auditor, name: str, state: str, given: Expr, line: int) -> None:
    scope = auditor.scope
    if not any(map(scope.varies, tree.names_in(given))):
        scope.printed[f"{state}@{name}"] = Printed(given, line)


def _verified(
    auditor: Auditor, name: str, given: dict[str, Expr], zeros: set[str], line: int
) -> bool:
    """Whether the entries are formulas in the parameters that put the system at rest."""
    scope, system, comparer = auditor.scope, auditor.system, auditor.comparer
    point = {state: scope.expansion().scalar(x) for state, x in given.items()}
    if not symbols_in(*point.values()) <= {*system.parameters}:
        return False
    pairs = residuals(system, Expansion(system, system.definitions, {}, point))
    found = Comparison(Reading(ZERO, ZERO), pairs, (), comparer.locus(list(point.values())))
    if not found.truth() or not comparer.proves(found):
        return False
    head = auditor.formula.members[0]
    label = scope.fresh(symbol_in(auditor, head[:1]) or Symbol("P"))
    scope.named_points[label] = given
    known = scope.equilibrium(name)
    if name != "EE" and (known.unknowns or not known.isolated or known.zeros != zeros):
        scope.adopt(name, point, zeros)
    elif name != "EE" and not comparer.holds(
        Reading(
            tree.matrix([x] for x in point.values()),
            tree.matrix([known.coordinates[s]] for s in point),
        )
    ):
        known.isolated = False
    claim = tree.call("equilibrium", Sym(label))
    auditor.record(Result(line, "equilibrium", Verdict("", to_text(claim), "proved", claim)))
    return True


def _judge_numbers(auditor: Auditor, name: str, given: dict[str, Expr], line: int) -> None:
    for state, value in given.items():
        if value != ZERO and not tree.names_in(value):
            reading = Reading(tree.call("at", Sym(name), Sym(state)), value)
            statement = auditor.statement(line, "equilibrium", reading)
            auditor.record(numbers.judged_at_values(auditor, statement))
