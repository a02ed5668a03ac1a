"""What solutions cannot do: all tend to a point, keep a weaker competitor, or return to a start."""

from symstab.checker import formulas as f
from symstab.checker.errors import Unsupported
from symstab.checker.formulas import Formula
from symstab.checker.invariance import Motion, listed, plan_for, tables
from symstab.checker.scope import Point, Scope
from symstab.syntax.expression import Expr


def not_attracting(scope: Scope, point: Point) -> Formula:
    """The solution from an interior `start` does not tend to P.

    The start is another equilibrium, or a function that never falls is greater there than at P.
    """
    motion, at = Motion(scope), scope.reals.substituted
    plan = plan_for("escape", motion, point)
    values = (motion.constant(motion.quantity(text)) for text in listed(plan.get("start")))
    there = scope.at(start := dict(zip(motion.states, values, strict=True)))
    inside = f.both(*(at(e, start).is_("<") for e in motion.faces), there.is_on_conserved_set())
    if "of" not in plan:
        differs = f.some((start[state] - point[state]).is_("!=") for state in start)
        return f.both(inside, there.is_at_rest(), differs)
    w = motion.quantity(plan["of"])
    there.in_states(Scope.rates)  # The equations must be smooth at the start.
    moving = f.both(motion.is_smooth, motion.stays(), motion.change(w).is_(">="))
    above = f.both(scope.at(point).is_feasible(), (at(w, start) - at(w, point)).is_(">"))
    return f.both(inside, above, motion.smooth(w), f.implication(motion.is_defined, moving))


def excludes(scope: Scope, winner: Expr, loser: Expr) -> Formula:
    """Let x' = g x and y' = h y, with a g - h at least a positive constant for some a > 0.

    Then y/x^a falls exponentially where x > 0, and x is bounded, so y tends to zero.
    """
    motion = Motion(scope)
    motion.require_flow()
    plan = plan_for("exclusion", motion, winner, loser)
    x, y = (motion.linear(scope.number(each)) for each in (winner, loser))
    g, h = motion.change(x) / x, motion.change(y) / y
    origin, cases = dict.fromkeys(motion.states, motion.reals.zero), []
    for a in (motion.constant(motion.quantity(text)) for text in listed(plan.get("exponents"))):
        gap = motion.linear(a * g - h)
        least, slopes = motion.reals.substituted(gap, origin), motion.slopes(gap)
        cases.append(f.both(a.is_(">"), least.is_(">"), *(slope.is_(">=") for slope in slopes)))
    bounds = tables(plan.get("bounds"))
    excesses = [motion.linear(motion.quantity(row.get("of"))) for row in bounds]
    return f.both(
        *(each.is_(">=") for each in (y, *scope.coordinates())),
        *(motion.is_smooth, motion.smooth(g), motion.smooth(h), motion.stays()),
        *(motion.is_bounded(excesses), motion.attracts(excesses, bounds), f.some(cases)),
    )


def no_cycles(scope: Scope, first: Expr, second: Expr) -> Formula:
    """Bendixson and Dulac: a planar flow has no periodic orbit in a convex open set on which it is
    smooth, if a smooth multiple of the field has a negative divergence there.
    """
    motion, reals = Motion(scope), scope.reals
    names = {motion.state(first), motion.state(second)}
    rates = {name: motion.rates[motion.states.index(name)] for name in sorted(names)}
    used = reals.within(name for rate in rates.values() for name in rate.variables)
    if motion.is_map or motion.totals or len(names) < 2 or used & reals.states - names:
        raise Unsupported
    text, multiplier = plan_for("multiplier", motion, rates).get("of"), reals.zero
    with reals.apart() as conditions:
        multiplier = scope.in_states(lambda _: motion.quantity(text))
    if reals.within(multiplier.variables) & reals.states - names:
        raise Unsupported
    divergence = reals.total(reals.derivative(multiplier * x, name) for name, x in rates.items())
    smooth = f.both(motion.is_smooth, *(condition for _, condition in conditions))
    # The domain of another state may have no interior.
    inside = f.every(face.is_("<") for face in motion.faces if face.variables & names)
    return f.implication(inside, f.both(smooth, divergence.is_("<")))
