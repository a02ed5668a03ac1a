"""The equations of an unknown equilibrium, solved for variables that make its formulas short."""

from collections import Counter
from typing import Any

from symstab.certify.loops import terms
from symstab.checker.polynomials import Polynomial
from symstab.checker.scope import Scope
from symstab.syntax import expression as tree
from symstab.syntax.expression import ZERO, Compare, Expr, Sym, operands_of

Steps = list[dict[str, Any]]


def is_generic(scope: Scope) -> bool:
    """Whether the point is one of which only its equations are known."""
    present, variable = [x for x in scope.states.values() if x], scope.reals.variable
    return bool(present) and all(
        any("#" in name and x == variable(name) for name in x.variables) for x in present
    )


def exit_rates(scope: Scope) -> Steps:
    """The rates at which classes are left, each with a term that the later ones lack."""
    reals, ring, model = scope.reals, scope.reals.ring, scope.model

    def rates() -> list[Polynomial]:
        found = []
        for state, side in model.equations.items():
            pieces = (tree.mul(1, *x) for x in terms(side, {*model.states}))
            own = (x for x in pieces if {*model.reached(x)} & {*model.states} == {state})
            ratios = (-scope.number(x) / reals.variable(state) for x in own)
            total = reals.total(x for x in ratios if state not in reals.within(x.variables))
            if total.below.is_one() and len(total.above) > 1:
                found.append(total.pair[0])
        return [p for p in dict.fromkeys(found) if not any("#" in name for name in p.degrees)]

    pending, steps = [], []
    with reals.apart():
        pending = scope.once("exit rates", rates)
    uses = Counter(name for side in model.equations.values() for name in model.reached(side))
    while pending:
        options = [
            (uses[name], name, total)
            for total in pending
            for name in total.degrees
            if total.raw.derivative(ring.places[name]).is_one()
            and not any(name in other.degrees for other in pending if other is not total)
        ]
        if not options:
            pending = sorted(pending, key=len)[1:]
            continue
        _, name, total = min(options, key=lambda option: option[:2])
        steps.append({"variable": name, "sum": str(total)})
        pending = [other for other in pending if other is not total]
    return steps


def vanishing(scope: Scope, hypothesis: Expr) -> Steps:
    """For the coordinates that the hypothesis sets to zero."""
    tests = (x for x in operands_of(hypothesis, "and") if isinstance(x, Compare))
    zeros = (x.operands[0] for x in tests if x.operators == ("=",) and x.operands[1] == ZERO)
    values = (scope.states[x.name] for x in zeros if isinstance(x, Sym) and x.name in scope.states)
    names = (min(value.variables) for value in values if value)
    return [{"variable": name, "equation": name} for name in names]


def triangular(scope: Scope, zeros: Steps) -> Steps:
    """Each equation is solved for a variable that the later ones lack, if it has one."""
    reals, ring, gone = scope.reals, scope.reals.ring, {each["variable"] for each in zeros}
    equations: list[Polynomial] = []
    with reals.apart():
        pairs = zip(scope.rates(), scope.coordinates(), strict=True)
        drifts = [rate - x if scope.model.is_map else rate for rate, x in pairs]
        for drift in drifts:
            vanished = drift.above.subs({ring.places[name]: 0 for name in gone})
            mixed = (p for p, _ in ring(vanished).factors[1] if all(p.coefficient_signs))
            equations += list(mixed)[-1:]
    equations = [
        p
        for p in equations
        if not any(reals.atoms[n].argument for n in p.degrees if n in reals.atoms)
    ]
    steps: Steps = []
    while equations:
        options = []
        for equation in equations:
            others = {name for p in equations if p is not equation for name in p.degrees}
            for name in (n for n, degree in sorted(equation.degrees.items()) if degree == 1):
                slope = ring(ring.coefficients(equation.raw, name)[1])
                if name not in others and not all(slope.coefficient_signs):
                    is_doubtful = not slope.degrees.keys() <= _strict(scope, slope)
                    options.append(
                        (
                            (is_doubtful, "#" in name and name[:4] != "sum#", len(slope), name),
                            equation,
                        )
                    )
        if not options:
            equations.remove(max(equations, key=len))
            continue
        (*_, name), equation = min(options, key=lambda option: option[0])
        steps.append({"variable": name, "equation": str(equation)})
        equations.remove(equation)
    return steps


def _strict(scope: Scope, slope: Polynomial) -> set[str]:
    return {name for name in slope.degrees if "#" in name or name in scope.reals.positive}
