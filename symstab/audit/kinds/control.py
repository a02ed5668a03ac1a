"""Pontryagin's conditions: the Hamiltonian, the adjoint equations and the optimal controls.

H is the running cost plus each costate times its state's rate. A costate's rate is -∂H/∂x, and
∂H/∂u = 0 at a control that is inside its bounds.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.judging import Statement
from symstab.audit.kinds.chains import links
from symstab.audit.scope import Printed, key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.derivatives import with_dots
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, everywhere, flat
from symstab.readers.text.objective import integral_in
from symstab.readers.text.quantities import is_partial
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Sym


@dataclass
class _Problem:
    """`costates` gives each one's state. Unless H `is_stated`, the cost may have either sign."""

    hamiltonian: Sym
    cost: Expr
    costates: dict[str, str]
    is_stated: bool


def condition(auditor: Auditor, formula: Formula) -> bool:
    if not formula.is_equation or not auditor.system.dynamics.is_flow:
        return False
    sentence, head = formula.sentence, with_dots(formula.members[0])[0]
    if sentence not in auditor.owned or not head[0].is_letters:
        return False
    if not wording.ADJOINT.search(f"{sentence.earlier(6)} {sentence.text}") and (
        "control" not in auditor.memory
    ):
        return False
    symbol = symbol_of(head[0])._replace(primes=0)
    if head[0].dots or head[0].primes:
        return _state_of(auditor, symbol) != "" and _adjoint(auditor, symbol)
    if symbol.base == "H" and not symbol.sub and wording.HAMILTONIAN.search(formula.context):
        return _hamiltonian(auditor, symbol)
    is_marked = bool(head[0].sup or head[0].accent)
    name = auditor.scope.own(symbol._replace(accent="")) or ""
    return is_marked and name in auditor.system.parameters and _control(auditor, name)


def _state_of(auditor: Auditor, symbol: Symbol) -> str:
    """The state that a symbol such as λ_2 or p_S would be the costate of."""
    states = auditor.system.states
    if auditor.scope.own(symbol) or symbol.base not in (
        "λ",
        "p",
        "q",
        "ψ",
        "φ",
        "ξ",
        "η",
        "Λ",
        "y",
    ):
        return ""
    if symbol.sub.isdigit():
        return states[int(symbol.sub) - 1] if 0 < int(symbol.sub) <= len(states) else ""
    spelt = re.sub("[_,]", "", symbol.sub).lower()
    return next((s for s in states if s.replace("_", "").lower() == spelt), "")


def _symbols(auditor: Auditor, nodes: Sequence[Node]) -> Iterator[Symbol]:
    rows = (auditor.notation.lexicon.split(with_dots(row)[0]) for row in everywhere(nodes))
    names = (node for row in rows for node in row if node.kind == "name")
    return (symbol_of(auditor.notation.labelled(node)[0], True) for node in names)


def _read_along(auditor: Auditor, nodes: Sequence[Node]) -> None:
    """Here a star marks the optimal trajectory, and no equilibrium."""
    for symbol in _symbols(auditor, nodes):
        plain = symbol._replace(label="", accent="")
        name = auditor.scope.own(plain) or auditor.scope.current.get(key_of(plain))
        if name and not auditor.scope.own(symbol):
            auditor.local[key_of(symbol)] = name


def _with_weights(auditor: Auditor, nodes: Sequence[Node]) -> Expr:
    """A cost, whose new symbols are free."""
    scope = auditor.scope
    for symbol in _symbols(auditor, nodes):
        is_known = scope.own(symbol) or key_of(symbol) in {*scope.current, *auditor.local}
        if not is_known and symbol.letters not in ("t", "e"):
            scope.declare(symbol)
    return auditor.read(nodes)


def _integrand(auditor: Auditor) -> Expr | None:
    """That of the last integral before this formula."""
    for each in reversed(auditor.formulas[: auditor.position[auditor.formula]]):
        if each.sentence.part >= auditor.place.part:
            with suppress(InputError):
                return _with_weights(auditor, integral_in(each.nodes).integrand)
    return None


def _costates(auditor: Auditor, base: str) -> dict[str, str]:
    """The costates with this letter that the formulas from here on use."""
    formulas = [auditor.formula, *auditor.following(20)]
    symbols = (s._replace(primes=0, label="") for f in formulas for s in _symbols(auditor, f.nodes))
    found = {s: state for s in symbols if s.base == base and (state := _state_of(auditor, s))}
    # In λ_i(T) = 0 the index is no class.
    numbered = {symbol: state for symbol, state in found.items() if symbol.sub.isdigit()}
    by_state = {state: symbol for symbol, state in reversed((numbered or found).items())}
    return {auditor.scope.declare(symbol): state for state, symbol in reversed(by_state.items())}


def _problem(auditor: Auditor, cost: Expr, costates: dict[str, str], is_stated: bool) -> _Problem:
    rates = (Sym(name) * auditor.system.equations[state] for name, state in costates.items())
    name = auditor.scope.hidden(Symbol("H"), tree.add(cost, *rates))
    auditor.memory["control"] = _Problem(Sym(name), cost, costates, is_stated)
    return auditor.memory["control"]


def _hamiltonian(auditor: Auditor, symbol: Symbol) -> bool:
    scope, formula, states = auditor.scope, auditor.formula, auditor.system.states
    nodes = formula.members[-1]
    bases = [s.base for s in _symbols(auditor, nodes) if _state_of(auditor, s)]
    costates = _costates(auditor, max(bases, key=bases.count)) if bases else {}
    if not costates or any(node.kind == "bad" for node in nodes):
        return False
    _read_along(auditor, nodes)
    integrand = _integrand(auditor)
    given = auditor.read(nodes) if integrand else _with_weights(auditor, nodes)
    if not scope.names_under(given) <= {*scope.definitions, *scope.free, *auditor.system.names}:
        return False
    # The costates may be numbered in another order than the equations.
    for name in costates:
        factor = tree.call("diff", given, Sym(name))
        rates = ((s, Reading(auditor.system.equations[s], factor)) for s in states)
        costates[name] = next((s for s, x in rates if auditor.comparer.holds(x)), costates[name])
    if len({*costates.values()}) < len(costates):
        return False
    cost = tree.substitute(given, dict.fromkeys(costates, tree.ZERO))
    if integrand and not any(auditor.comparer.holds(Reading(cost, k * integrand)) for k in (1, -1)):
        # A cost that differs from the objective may be another objective's.
        auditor.pass_over(nodes[0].line, "other_reading")
    problem = _problem(auditor, cost, costates, True)
    statement = auditor.statement(nodes[0].line, "hamiltonian", Reading(problem.hamiltonian, given))
    statement.excuses.append(Reading(2 * cost - problem.hamiltonian, given))
    result, name = auditor.judge(statement), problem.hamiltonian.name
    if result.is_refuted:
        scope.printed[name] = Printed(given, result.line)
    elif not result.holds:
        scope.doubtful.add(name)
    return True


def _excuse(auditor: Auditor, problem: _Problem, statement: Statement) -> None:
    """Papers may hold a total constant, and may change the sign of a cost that they maximise."""
    scope, name = auditor.scope, problem.hamiltonian.name
    if not problem.is_stated:
        opposite = {name: scope.definitions[name] - 2 * problem.cost}
        statement.others.append(replace(statement.reading, meanings=opposite))
    totals = {
        n: Sym(f"#{n}") for n in scope.varying if isinstance(scope.definitions.get(n), tree.Add)
    }
    statement.excuses += [replace(statement.reading, meanings=totals)] * bool(totals)


def _adjoint(auditor: Auditor, symbol: Symbol) -> bool:
    formula, problem = auditor.formula, auditor.memory.get("control")
    if not problem and (integrand := _integrand(auditor)):
        problem = _problem(auditor, integrand, _costates(auditor, symbol.base), False)
    state = problem and problem.costates.get(auditor.scope.current.get(key_of(symbol), ""))
    if not problem or not state:
        return False

    def is_general(nodes: Sequence[Node]) -> bool:
        return any(is_partial(node) for row in everywhere(nodes) for node in row)

    _read_along(auditor, [node for member in formula.members[1:] for node in member])
    true = -tree.call("diff", problem.hamiltonian, Sym(state))
    links(auditor, true, "adjoint", adjust=lambda s: _excuse(auditor, problem, s), skip=is_general)
    return True


def _control(auditor: Auditor, name: str) -> bool:
    """Judges the formula inside the projection onto the bounds, if H is quadratic in it."""
    formula, problem = auditor.formula, auditor.memory.get("control")
    if not problem or flat(formula.members[-1]) in ("0", "1"):
        return False
    _read_along(auditor, formula.members[-1])
    given = auditor.read(formula.members[-1])
    while isinstance(given, Call) and given.name in ("min", "max"):
        given = max(given.arguments, key=lambda x: len({*tree.names_in(x)} & {*problem.costates}))
    slope = tree.call("diff", problem.hamiltonian, Sym(name))
    curvature = tree.call("diff", slope, Sym(name))
    is_linear, is_quadratic = (
        auditor.comparer.holds(Reading(x, tree.ZERO))
        for x in (curvature, tree.call("diff", curvature, Sym(name)))
    )
    if is_linear or not is_quadratic or problem.costates.keys().isdisjoint(tree.names_in(given)):
        return False
    true = auditor.scope.hidden(
        auditor.head(formula) or Symbol(name), Sym(name) - slope / curvature
    )
    statement = auditor.statement(formula.members[-1][0].line, "control", Reading(Sym(true), given))
    _excuse(auditor, problem, statement)
    auditor.judge(statement)
    return True
