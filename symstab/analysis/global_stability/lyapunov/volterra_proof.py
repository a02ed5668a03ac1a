"""The proof that a Lyapunov function of Volterra's kind gives, as short as it can be written."""

from collections.abc import Iterator
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import diff
from symstab.algebra.rational import ONE, Rat, product
from symstab.algebra.symbols import internal
from symstab.analysis.core.exact_model import starred
from symstab.analysis.global_stability.lyapunov.lasalle import (
    Deductions,
    differences,
    equal_ratios,
    lasalle_step,
)
from symstab.analysis.global_stability.lyapunov.notation import h, relative, weight_names, without_h
from symstab.analysis.global_stability.lyapunov.regions import MAX_SMALL_STATES
from symstab.analysis.global_stability.lyapunov.volterra import Volterra
from symstab.analysis.global_stability.visible_signs import are_visible
from symstab.analysis.invariance.monomials import states_in
from symstab.analysis.invariance.problem import (
    Argument,
    LyapunovFunction,
    SideConditions,
    StabilityProblem,
    demand,
    method,
)
from symstab.analysis.invariance.weights import rescalings, weighted
from symstab.model.dynamics import FLOW
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, size

_MAX_BALANCED_STATES = 7
_MAX_SIGN_SIZE = 60


@method(FLOW)
def by_volterra(problem: StabilityProblem) -> Argument:
    return volterra_argument(Volterra(problem, SideConditions(problem.subsystem)))


def volterra_argument(found: Volterra) -> Argument:
    deduced = found.conclude()
    passage, lyapunov = _derivative(found)
    steps = (passage, _invariant_set(found, deduced))
    obligations = (*found.needs.obligations, *found.proved)
    return Argument(found.needs.formula, steps, obligations=obligations, lyapunov=lyapunov)


@method(FLOW)
def by_small_volterra(problem: StabilityProblem) -> Argument:
    """With few classes, explicit weights make a shorter proof than a network's table."""
    demand(len(problem.subsystem.states) <= MAX_SMALL_STATES)
    return by_volterra(problem)


@method(FLOW)
def by_large_volterra(problem: StabilityProblem) -> Argument:
    demand(len(problem.subsystem.states) > MAX_SMALL_STATES)
    return by_volterra(problem)


def _shortest_weights(found: Volterra) -> dict[str, Rat]:
    write = found.problem.write
    readings = zip(*map(found.readings, found.weights.values()), strict=True)
    forms = [dict(zip(found.weights, reading, strict=True)) for reading in dict.fromkeys(readings)]
    scaled = (x for form in forms for x in rescalings(form)[: 1 if len(form) > 8 else 2])
    # The first weight is the factor by which they were scaled, and a denominator may be negative.
    sides = ((x, found.side(next(iter(x.values())))) for x in scaled)
    options = [{state: side * weight for state, weight in x.items()} for x, side in sides if side]

    def cost(weights: dict[str, Rat]) -> int:
        """A weight whose sign is hidden counts double."""
        written = (write(weight) for weight in weights.values())
        return sum(size(x) * (2 if _subtracts(found, x) else 1) for x in written)

    return min(options, key=cost)


def _subtracts(found: Volterra, weight: Expr) -> bool:
    """Whether a difference in it holds a coordinate, so that its sign needs the equations."""
    stars = set(map(starred, found.problem.subsystem.states))
    summands = (
        term for node in tree.walk(weight) if isinstance(node, tree.Add) for term in node.terms
    )
    return any(tree.is_negative(x) and not stars.isdisjoint(tree.names_in(x)) for x in summands)


def _relative(found: Volterra, key: Rat) -> Expr:
    """The monomial over its value at the equilibrium."""
    problem = found.problem
    return relative(key, found.at_equilibrium, problem.write, problem.subsystem.states)


def _derivative(found: Volterra) -> tuple[Step, LyapunovFunction | None]:
    """The function has no closed form where a state has a gauge."""
    problem, write = found.problem, found.problem.write
    weights = _shortest_weights(found)
    distinct = [weight for weight in dict.fromkeys(weights.values()) if size(write(weight)) > 3]
    names = dict(zip(distinct, weight_names(problem.model, len(distinct)), strict=True))
    symbols = {
        s: internal(names[w].name, signs.POSITIVE) if w in names else w for s, w in weights.items()
    }

    def weight_of(state: str) -> Expr:
        return names.get(weights[state]) or write(weights[state])

    def balance(row: dict[str, Rat]) -> Expr:
        """That the gains and losses of a term cancel, without their common factor."""
        flows = {state: found.readings(flow)[0] for state, flow in row.items() if flow}
        gains, losses = (
            weighted({s: x for s, x in flows.items() if (found.side(x) > 0) == is_gain}, symbols)
            for is_gain in (True, False)
        )
        ratio = -gains / losses
        return tree.compare(write(ratio.denominator), "=", write(ratio.numerator))

    def coefficient(row: dict[str, Rat]) -> Expr:
        """With the weights named or written out, whichever is shorter."""
        row = {state: -flow for state, flow in row.items() if flow}
        forms = [x for w in (weights, symbols) for x in found.readings(weighted(row, w))]
        return min(map(write, forms), key=size)

    parts = [weight_of(state) * _part(found, state) for state in problem.subsystem.states]
    grouped: dict[Rat, list[Rat]] = {}
    for key, value in found.coefficients.items():
        grouped.setdefault(found.readings(value)[1], []).append(key)
    summands = [
        -coefficient(found.rows[keys[0]]) * tree.add(*(_measure(found, key) for key in keys))
        for keys in grouped.values()
    ]
    for key, gains in found.concave.items():
        own = Rat.named(states_in(problem.subsystem, key)[0])
        difference = _measure(found, own) - _measure(found, key)
        summands.append(-coefficient({s: -flow for s, flow in gains.items()}) * difference)
    products, slopes = list[Expr](), list[Rat]()
    for state, (own, unit) in found.decreasing.items():
        gauge = found.gauges.get(state, Rat.named(state))
        excess = own - found.at_equilibrium(own / unit) * unit
        square = None if state in found.gauges else _as_square(found, state, excess)
        summands.append(
            weight_of(state) * (square or (1 - _relative(found, 1 / gauge)) * write(excess))
        )
        if not square:
            products.append(Sym(state))
            slopes.append(diff(own / unit, state))
    cancelled = [row for key, row in found.rows.items() if key not in found.coefficients]
    is_listed = names and len(weights) <= _MAX_BALANCED_STATES
    balances = (balance(row) for row in cancelled if is_listed and sum(map(bool, row.values())) > 1)
    passage = step(
        "lyapunov.volterra",
        balances=[
            x for sides, x in {frozenset(x.children): x for x in balances}.items() if len(sides) > 1
        ],
        function=tree.add(*parts),
        weights=[tree.compare(name, "=", write(weight)) for weight, name in names.items()],
        gauges=[_gauge(found, state) for state in found.gauges],
        derivative=tree.add(*summands),
        concave=[_relative(found, key) for key in found.concave if not found.is_small(key)],
        saturated=[_relative(found, key) for key in found.concave if found.is_small(key)],
        decreasing=products,
        is_visible=are_visible(found.region, slopes),
        absent=list(map(Sym, problem.vanishing)),
        signs=within(budgets.LYAPUNOV_WORDING, lambda: list(_open_signs(found))) or [],
        conditional=any(found.side(value) == 0 for value in found.coefficients.values()),
    )
    function, change = (without_h(tree.add(*terms)) for terms in (parts, summands))
    definitions = {name.name: write(weight) for weight, name in names.items()}
    checked = LyapunovFunction(function, change, definitions=definitions)
    return passage, None if found.gauges else checked


def _as_square(found: Volterra, state: str, excess: Rat) -> Expr | None:
    """(1 - x*/x) times the excess, if it is visibly a negative multiple of (x - x*)^2."""
    own, write = Rat.named(state), found.problem.write
    star = found.problem.star[state]
    factor = excess / (own * (own - star))
    is_negative = found.region.signs(factor) == signs.NEGATIVE
    return write(factor) * (Sym(state) - write(star)) ** 2 if is_negative else None


def _open_signs(found: Volterra) -> Iterator[tuple[Expr, Expr]]:
    """The terms whose signs need the hypothesis, each with a short value of its sign."""
    problem = found.problem
    for key, value in found.coefficients.items():
        if found.side(value) == 0:
            placed = problem.placed(value.replaced(found.as_written))
            known = (x**k for x, k in placed.factored[1] if found.region.signs(x) == signs.POSITIVE)
            if size(written := problem.write(placed / product(known))) <= _MAX_SIGN_SIZE:
                yield _measure(found, key), written


def _measure(found: Volterra, key: Rat) -> Expr:
    return _relative(found, key) if found.is_small(key) else h(_relative(found, key))


def _part(found: Volterra, state: str) -> Expr:
    if state in found.problem.vanishing:
        return Sym(state)
    if state in found.gauges:
        return tree.call("g", Sym(state))
    return found.problem.write(found.problem.star[state]) * _measure(found, Rat.named(state))


def _gauge(found: Volterra, state: str) -> dict[str, object]:
    ratio = _relative(found, 1 / found.gauges[state])
    return {
        "state": Sym(state),
        "part": _part(found, state),
        "slope": 1 - ratio,
        "ratio": ratio,
        "fed": ONE in found.table[state],
    }


def _invariant_set(found: Volterra, deduced: Deductions) -> Step:
    problem = found.problem

    def fixed(state: str) -> Expr:
        return tree.compare(Sym(state), "=", problem.write(problem.star[state]))

    def at_equilibrium(value: Rat, moving: tuple[str, ...]) -> Rat:
        return problem.model.at(value, {s: x for s, x in problem.star.items() if s not in moving})

    def relation(key: Rat) -> Expr:
        return tree.compare(_relative(found, key), "=", int(not found.is_small(key)))

    if len(deduced) == 1:
        alone = (states_in(problem.subsystem, key) for key in found.strict)
        direct = {*found.decreasing, *(states[0] for states in alone if len(states) == 1)}
        mixed = [key for key in found.strict if not key.symbols <= direct]
        known = (fixed(state) for state in problem.subsystem.states if state in direct)
        relations = [*known, *map(relation, mixed)] if direct != set(deduced[0][1]) else []
        return lasalle_step(deduced, fixed, relations=relations)
    equations = differences(deduced, problem.subsystem.drift, at_equilibrium, problem.write)
    has_h = not all(map(found.is_small, found.coefficients))
    ratios = has_h and not found.concave and len(found.strict) == len(found.coefficients)
    relations = equal_ratios(found.proportional, partial(_relative, found))
    if not ratios:
        # The argument of h need not be 1 in a difference, or where its coefficient may vanish.
        others = set(_later(deduced)).difference(*found.proportional)
        relations += [relation(key) for key in found.strict if not key.symbols.isdisjoint(others)]
    return lasalle_step(deduced, fixed, ratios, relations, equations=equations)


def _later(deduced: Deductions) -> list[str]:
    return [state for _, states in deduced[1:] for state in states]
