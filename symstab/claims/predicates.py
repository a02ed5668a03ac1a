"""The predicates of the claim language, as formulas."""

from collections.abc import Mapping
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat
from symstab.analysis.local_stability.smoothness import smooth_at
from symstab.claims import at_numbers, endemic
from symstab.claims.context import Context, Path, Truth, paths
from symstab.claims.eigenvalues import SIDES, by_feedback, of_jacobian
from symstab.claims.escaping_orbits import escaping_orbit, surely
from symstab.claims.quantities import QUANTITIES
from symstab.claims.scope import Scope
from symstab.claims.working import (
    note_enclosures,
    note_obstacles,
    note_point,
    note_predicate,
)
from symstab.claims.working_eigenvalues import note_jacobian
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import Region
from symstab.results.theorem import Step, step
from symstab.runtime.budget import GaveUp
from symstab.syntax.expression import MINUS_ONE, Call, Pow, Sym, walk
from symstab.syntax.vocabulary import PREDICATES

_KINDS = (FLOW, MAP)


def predicate(context: Context, call: Call) -> Truth:
    """False where the point is not real, or is a missing EE.

    It is undefined where the point divides by zero, or the equations are undefined at it.
    """
    if call.name not in PREDICATES:
        return Truth(Unknown("no_method"), Unknown("no_method"))
    is_endemic = call.arguments[0] == Sym("EE") and "EE" not in context.base.system.points
    if is_endemic and (known := _of_endemic(context, call)):
        return known
    cases = [
        Truth(both := f.both(*path.conditions, result), both)
        if isinstance(result, Unknown)
        else Truth(
            *(f.both(*path.conditions, part) for part in (result.yes, result.no, result.defined))
        )
        for path, result in paths(partial(_along, context, call))
    ]
    missing: Formula = f.FALSE
    if is_endemic:
        try:
            missing = endemic.unique_cases(context.model)[1]
        except GaveUp as failure:
            missing = Unknown(failure.reason)
    elif not cases and _has_roots(context, call):
        missing = Unknown("undefined")
    return Truth(
        f.some(c.yes for c in cases),
        f.either(missing, *(c.no for c in cases)),
        f.either(missing, *(c.defined for c in cases)),
    )


def _of_endemic(context: Context, call: Call) -> Truth | None:
    """By the methods that need no formula for EE."""
    if (found := at_numbers.endemic_equilibria(context)) is not None:
        states = {*context.base.states}
        is_free = states.isdisjoint(
            {*f.symbols_in(context.region.hypotheses), *context.base.system.domains}
        )
        holds = at_numbers.of_endemic(call.name, found, is_free)
        if holds is not None:
            note_enclosures(context, found)
            return Truth.of(f.TRUE if holds else f.FALSE)
    if call.name not in SIDES or not (steps := by_feedback(context.model, context.region, "EE")):
        return None
    result = f.TRUE if call.name == "stable" else f.FALSE
    note_predicate(context, call, result, steps)
    return (
        predicate(context, Call("feasible", call.arguments))
        if result == f.TRUE
        else Truth.of(result)
    )


def _has_roots(context: Context, call: Call) -> bool:
    """Whether the point may be undefined by not being real, and not by a division."""
    system, name = context.base.system, call.arguments[0]
    point = system.points.get(name.name, {}) if isinstance(name, Sym) else {}
    nodes = (node for value in point.values() for node in walk(system.expand(value)))
    return any(
        isinstance(n, Call) or (isinstance(n, Pow) and n.exponent != MINUS_ONE) for n in nodes
    )


def _along(context: Context, call: Call, path: Path) -> Truth:
    scope = Scope(context, path, QUANTITIES)
    scope.need_kind(call.name, _KINDS)
    scope.vanishes = lambda base: (
        False
        if not context.region.signs(base) & signs.ZERO
        else bool(path.choose(base, [f.non_zero(base), f.zero(base)]))
    )
    point = scope.point(call.arguments[0])
    if call.name != "equilibrium":
        note_point(context, call.arguments[0], point)
    divisors = [value for value, wanted in scope.needs if wanted == signs.NON_ZERO]
    defined, real = f.every(f.negated(f.zero(value)) for value in divisors), scope.defined
    scope = (
        Scope(context, path, QUANTITIES, point)
        if scope.family is None
        else scope.inner(states=point)
    )
    holds = _holds(scope, call, point, real)
    if call.name in ("feasible", "positive"):
        return Truth.of(f.both(real, holds), defined)
    inside = f.both(real, scope.defined)
    outside = f.negated(
        real if call.name == "equilibrium" else f.both(real, scope.model.feasible(point))
    )
    return Truth(
        f.both(inside, holds),
        f.both(defined, f.either(outside, f.both(inside, f.negated(holds)))),
        defined if scope.defined == f.TRUE else f.both(defined, f.either(outside, inside)),
    )


def _holds(scope: Scope, call: Call, point: Mapping[str, Rat], real: Formula) -> Formula:
    model, name = scope.model, call.name
    # The path's condition already makes EE a feasible equilibrium.
    is_endemic = call.arguments[0] == Sym("EE") and "EE" not in scope.system.points
    if name == "positive":
        return f.every(map(f.positive, point.values()))
    feasible = f.TRUE if is_endemic else model.feasible(point)
    if name == "feasible":
        return feasible
    changes = [model.dynamics.drift(scope.right_side(s), point[s]) for s in model.states]
    at_rest = (
        f.TRUE if is_endemic else f.every(f.zero(x) for x in changes if not is_zero(x, scope.known))
    )
    if name == "equilibrium":
        return at_rest
    on_set = (
        f.zero(x) for x in (model.at(total, point) for total in model.totals) if not is_zero(x)
    )
    admissible = f.both(
        feasible,
        at_rest,
        f.every(on_set) if name == "globally_stable" and not is_endemic else f.TRUE,
    )
    # A hypothesis on the states says where solutions start, which matters to one predicate only.
    kept = [
        part
        for part in f.conjuncts(scope.context.region.hypotheses)
        if name == "globally_stable" or f.symbols_in(part).isdisjoint(model.states)
    ]
    region = scope.context.base.region.given(*kept, *scope.path.conditions, real, admissible)
    if region.reduced(admissible) == f.FALSE or scope.context.region.reduced(admissible) == f.FALSE:
        return f.FALSE
    try:
        formula, steps = _of_equilibrium(scope, call, point, region)
    except GaveUp as failure:
        formula, steps = Unknown(failure.reason), ()
    note_predicate(scope.context, call, formula, steps)
    return f.both(admissible, formula)


def _of_equilibrium(
    scope: Scope, call: Call, point: Mapping[str, Rat], region: Region
) -> tuple[Formula, tuple[Step, ...]]:
    if call.name == "globally_stable":
        return _globally(scope.context, call, point, region)
    model = scope.model
    jacobian = scope.jacobian(point, reduced=True)
    needs = f.every(need for row in jacobian for entry in row for need in f.requirements(entry))
    smooth: Formula = f.TRUE
    if scope.cornered_states:
        smooth = region.reduced(f.both(needs, smooth_at(model, point)))
        smooth = f.TRUE if region.proves(smooth) else smooth
    else:
        scope.guards.append(needs)
    formula, steps = of_jacobian(model, call, point, jacobian, region.given(smooth))
    if not steps:
        note_jacobian(scope.context, call.arguments[0], jacobian)
    # At a corner there may be no eigenvalues, and that is no evidence either way.
    corner = f.both(f.negated(smooth), Unknown("not_smooth"))
    return f.either(f.both(smooth, formula), corner), steps


def _globally(
    context: Context, call: Call, point: Mapping[str, Rat], region: Region
) -> tuple[Formula, tuple[Step, ...]]:
    from symstab.analysis.global_stability.predicate import globally_stable

    formula, steps, barred = globally_stable(context.model, point, region)
    reasons = [(each.condition, each.passage) for each in barred]
    # The obstacles were sought only where no proof of stability applies.
    unproved = f.negated(surely(formula))
    note_obstacles(context, call, [(f.both(unproved, where), why) for where, why in reasons])
    if escape := escaping_orbit(context.model, point, region, formula):
        formula, reasons = f.both(formula, f.negated(escape[0])), [*reasons, escape]
    context.obstacles.extend(
        (f.both(region.hypotheses, where), step("obstacles.found", predicate=call, reason=why))
        for where, why in reasons
    )
    return formula, steps
