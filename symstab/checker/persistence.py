"""Uniform persistence, where the boundary holds one invariant set and that repels the interior."""

from symstab.checker import formulas as f
from symstab.checker.attraction import is_equilibrium, setting
from symstab.checker.errors import Unsupported, require
from symstab.checker.formulas import Formula
from symstab.checker.invariance import Motion, listed, plan_for
from symstab.checker.metzler import Comparison
from symstab.checker.scope import Point, Scope
from symstab.syntax.expression import Sym


def persistent(scope: Scope, point: Point) -> Formula:
    """Hirsch, Smith and Zhao (2001), for a dissipative flow with an invariant interior.

    The only compact invariant set in the boundary must be P: a point of such a set lies on no face
    that the field crosses, so some classes y are zero there, and the `steps` do the rest. P must be
    isolated and attract no interior solution: y' is zero where y is, so near P it is M y + o(y),
    and w y grows for the left Perron vector w of the irreducible, unstable matrix M.
    """
    motion = Motion(scope)
    motion.require_flow()
    plan = plan_for("persistence", motion, point)
    hypotheses, limit = setting(motion, point, {k: plan.get(k, []) for k in ("bounds", "floors")})
    require("matrix" not in plan, "the matrix is that of the linearisation")
    near, orders = Comparison(motion, point, plan), listed(plan.get("faces"))
    crossed = []
    for y, order in zip(near.classes, orders, strict=True):
        require(set(listed(order)) == set(range(len(motion.faces))), "a face is left out")
        clear = f.both(limit.facts, y.is_(">"))
        for face in (motion.faces[index] for index in order):
            crossed.append(
                f.implication(f.both(clear, face.is_("=")), motion.change(face).is_("<"))
            )
            clear = f.both(clear, face.is_("<"))
    empty = dict.fromkeys(near.names, motion.reals.zero)
    is_closed = not any(motion.reals.substituted(motion.change(y), empty) for y in near.classes)
    require(is_closed, "the classes have an inflow")
    limit.facts = f.both(limit.facts, *(y.is_("=") for y in near.classes))
    limit.after(plan.get("steps", []))
    return f.both(
        is_equilibrium(scope.at(point)),
        *(f.both(y.is_(">="), f.implication(motion.interior(), y.is_(">"))) for y in near.classes),
        *(point[name].is_("=") for name in near.names),
        *(hypotheses, *crossed, *limit.hypotheses, limit.is_the_point()),
        *(near.is_irreducible(), near.has_bound(">")),
    )


def persistent_and_endemic(scope: Scope, point: Point) -> Formula:
    """A compact set then absorbs the interior, which is convex. So that holds an equilibrium, by
    Browder's fixed point theorem, if it is not empty.
    """
    motion, model = Motion(scope), scope.model
    if motion.totals or any(len(model.domain(state)) > 1 for state in model.states):
        raise Unsupported
    present = f.every(scope.number(Sym(state)).is_(">") for state in model.infected)
    return f.both(persistent(scope, point), f.implication(motion.interior(), present))
