"""Global stability, by Lyapunov functions and LaSalle's invariance principle.

Suppose that solutions in a closed invariant set are ultimately bounded, uniformly. Then the set
has a compact attractor, which is stable and is the union of the bounded entire orbits (Hale 1988,
Theorem 3.4.6). So P is globally stable if it is the only compact invariant set. With a Lyapunov
function V, this is applied to each set V <= r. The greatest value of V on the attractor is then
taken on an invariant set where V does not change, and it is enough that such a set is P.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from symstab.checker import equilibria, matrices, spectra
from symstab.checker import formulas as f
from symstab.checker.errors import require
from symstab.checker.formulas import Formula
from symstab.checker.invariance import Motion, listed, plan_for, tables
from symstab.checker.lyapunov import Limits, LyapunovFunction
from symstab.checker.metzler import Comparison
from symstab.checker.quotients import Atom, Quotient
from symstab.checker.scope import Point, Scope
from symstab.syntax.expression import Compare, Expr, operands_of

_RULES = ("vanishes", "again", "maximum", "strictly", "lasalle", "compare", "perron")


class InvariantSet:
    """A compact set, on which f is smooth, that consists of entire orbits.

    `facts` hold on it if the `hypotheses` hold at every point of the domain.
    """

    def __init__(self, motion: Motion, point: Point, facts: Formula, zero: Quotient) -> None:
        self.motion, self.point, self.facts, self.last_zero = motion, point, facts, zero
        self.hypotheses: list[Formula] = []

    def after(self, steps: Any) -> "InvariantSet":
        for step in tables(steps):
            self.motion.reals.ring.spend(200 + 8 * sum(1 for _ in f.polynomials_in(self.facts)))
            rule = step.get("rule")
            require(rule in _RULES, "an unknown rule")
            hypothesis, fact = getattr(self, str(rule))(step)
            self.hypotheses.append(f.implication(self.facts, hypothesis))
            self.facts = f.both(self.facts, fact)
        return self

    def _form(self, step: dict[str, Any]) -> Quotient:
        return self.motion.linear(self.motion.quantity(step.get("of")))

    def vanishes(self, step: dict[str, Any]) -> tuple[Formula, Formula]:
        """What is zero on the set does not change there."""
        self.last_zero = form = self._form(step)
        return form.is_("="), f.both(form.is_("="), self.again(step)[1])

    def again(self, _: object) -> tuple[Formula, Formula]:
        """Nor does the change that was last found to be zero."""
        self.last_zero = self.motion.change(self.last_zero)
        return f.TRUE, self.last_zero.is_("=")

    def maximum(self, step: dict[str, Any]) -> tuple[Formula, Formula]:
        """Where e is greatest, its derivative is zero. For a map, it did not fall on the way."""
        e = self._form(step)
        change = self.motion.change(e)
        if self.motion.is_map:
            return f.implication(change.is_(">="), (e + change).is_("<=")), e.is_("<=")
        return f.implication(change.is_("="), e.is_("<=")), e.is_("<=")

    def strictly(self, step: dict[str, Any]) -> tuple[Formula, Formula]:
        """A bound is not attained if the flow crosses it, or the map takes every point off it."""
        e = self._form(step)
        change = self.motion.change(e)
        if self.motion.is_map:
            return (e + change).is_("<"), e.is_("<")
        return f.both(e.is_("<="), f.implication(e.is_("="), change.is_("<"))), e.is_("<")

    def lasalle(self, step: dict[str, Any]) -> tuple[Formula, Formula]:
        """If e does not rise, the past of a point where it is greatest stays at that level.

        So e <= 0, if no invariant subset has e > 0 and no change in e.
        """
        e = self._form(step)
        change = self.motion.change(e)
        level = f.both(self.facts, e.is_(">"), change.is_("="))
        subset = InvariantSet(self.motion, self.point, level, change).after(step.get("steps"))
        self.hypotheses += [*subset.hypotheses, f.negated(subset.facts)]
        return change.is_("<="), e.is_("<=")

    def compare(self, step: dict[str, Any]) -> tuple[Formula, Formula]:
        """If u' <= A u for a stable Metzler matrix A, a bounded entire solution has u <= 0.

        Here u is x - P for some states, or P - x, and A is their block of the Jacobian at P
        (Smith 1995, chapter 5). For a map, A must be non-negative with a radius below 1.
        """
        motion, sign = self.motion, {"below": 1, "above": -1}[step["side"]]
        names = sorted(set(listed(step.get("states"))), key=motion.states.index)
        bound = Comparison(motion, self.point, {"states": names})
        u = [(x - self.point[name]) * sign for x, name in zip(bound.classes, names, strict=True)]
        pairs = zip(u, bound.matrix, strict=True)
        slacks = ((motion.change(each) - matrices.dot(row, u)).is_("<=") for each, row in pairs)
        return f.both(bound.has_bound("<"), *slacks), f.every(each.is_("<=") for each in u)

    def perron(self, step: dict[str, Any]) -> tuple[Formula, Formula]:
        """Classes y >= 0 with y' <= M y are zero, if the Metzler matrix M is stable.

        If M is irreducible with the spectral bound 0, then w M = 0 for some w > 0 (Perron and
        Frobenius), and w y does not rise. Unless y is zero, w y is a positive constant on an
        invariant subset, where y' = M y and so y > 0. The `steps` show that there is none.
        """
        bound = Comparison(self.motion, self.point, step)
        pairs = zip(bound.matrix, bound.classes, strict=True)
        gaps = [matrices.dot(row, bound.classes) - self.motion.change(y) for row, y in pairs]
        above = f.every(each.is_(">=") for each in (*bound.classes, *gaps))
        empty = f.every(y.is_("=") for y in bound.classes)
        if "steps" not in step:
            return f.both(above, bound.has_bound("<")), empty
        present = f.both(self.facts, *(y.is_(">") for y in bound.classes))
        subset = InvariantSet(self.motion, self.point, present, self.motion.reals.zero)
        subset.after(step["steps"])
        leaks = f.some(gap.is_(">") for gap in gaps)
        self.hypotheses += [*subset.hypotheses, f.implication(subset.facts, leaks)]
        return f.both(above, bound.is_irreducible(), bound.has_bound("<=")), empty

    def is_the_point(self) -> Formula:
        pairs = zip(self.motion.scope.coordinates(), self.motion.states, strict=True)
        return f.implication(self.facts, f.every((x - self.point[s]).is_("=") for x, s in pairs))


def _floors(motion: Motion, rows: Any) -> tuple[list[Quotient], Formula, Formula]:
    """Linear forms that keep solutions from a singularity, and why they do.

    Where all are positive, one may rise towards a positive `level`. Or else its derivative is
    smooth on the whole domain, and positive where the form is zero.
    """
    forms, inside, everywhere = [], [], []
    for row in tables(rows):
        forms.append(motion.linear(motion.quantity(row.get("of"))))
        if "level" not in row:
            everywhere.append(motion.rises(forms[-1], ">"))
            continue
        level, rate = (motion.quantity(row.get(key)) for key in ("level", "rate"))
        rises = motion.decays(motion.constant(level) - forms[-1], rate, motion.reals.zero)
        inside += [level.is_(">"), rises]
    return forms, f.every(inside), f.every(everywhere)


def _stand_ins(motion: Motion, point: Point, texts: Any) -> tuple[Point, Formula, Formula]:
    """Variables for the coordinates, of which only this is known: none is negative, and some linear
    forms are positive. With that as a condition on the point, and on the variables.
    """
    reals, stars = motion.reals, dict[str, Quotient]()
    forms = [motion.linear(motion.quantity(text)) for text in listed(texts)]
    for state, x in zip(motion.states, motion.scope.coordinates(), strict=True):
        stars[state] = reals.parameter(name := f"{state}#{'P' if x in forms else 'Q'}", x in forms)
        reals.atoms.setdefault(name, Atom("parameter", axiom=stars[state].is_(">=")))
    own, theirs = (f.every(reals.substituted(x, p).is_(">") for x in forms) for p in (point, stars))
    return stars, f.both(own, *(x.is_(">=") for x in point.values())), theirs


def setting(motion: Motion, point: Point, plan: dict[str, Any]) -> tuple[Formula, InvariantSet]:
    """The hypotheses under which an attractor exists, and the set that must be shown to be P.

    If the plan says which forms are `positive` at P, all is shown for any point P at which they
    are. The field on the set is then written as f(x) - f(P), which it is at an equilibrium.
    """
    reals, centred = motion.reals, motion
    signs: Formula = f.TRUE
    given = motion.region
    if "positive" in plan and not motion.is_map:
        point, signs, given = _stand_ins(motion, point, plan["positive"])
        motion, centred = copy(motion), copy(motion)
        motion.scope = centred.scope = replace(motion.scope, points={"P": point})
        centred.rates = [rate - reals.substituted(rate, point) for rate in motion.rates]
        there = motion.scope.at(point)
        given = f.both(given, motion.region, there.is_feasible(), there.is_on_conserved_set())
    bounds = tables(plan.get("bounds", []))
    excesses = [motion.linear(motion.quantity(row.get("of"))) for row in bounds]
    function = LyapunovFunction(motion, point, plan.get("function", []), centred)
    floors, rise, leave_zero = _floors(motion, plan.get("floors", []))
    limits = Limits(motion, point, plan.get("limits", []))
    regular = f.every(form.is_(">") for form in (*floors, *limits.forms))
    positive: Sequence[Quotient] = [*floors, *limits.forms, *function.positive]
    inside = f.every(form.is_(">") for form in positive)
    falls, is_level = function.falls(plan.get("means", []))
    balances, is_balanced, is_small = function.balances(plan.get("strict", []), limits)
    moving = (motion.is_smooth, motion.stays(), rise, motion.attracts(excesses, bounds), falls)
    hypotheses = f.both(
        *function.signs,
        *(reals.substituted(form, point).is_(">") for form in positive),
        f.implication(motion.interior(), inside),
        # Until the gaps have closed, the function may rise, and so it bounds nothing.
        motion.is_bounded([*excesses, *(limits.forms or function.bounded)]),
        f.implication(inside, f.both(*moving, balances)),
        leave_zero,
        f.implication(regular, f.both(limits.converge, is_small)),
    )
    settled = (*(e.is_("<=") for e in excesses), *(gap.is_("=") for gap in limits.gaps))
    if centred is not motion:
        rates = ((rate, reals.quotient(rate.below)) for rate in centred.rates)
        centred.rates = [x if limits.reached(d) == d else limits.reached(x) for x, d in rates]
    facts = f.both(given, inside, *settled, is_level, is_balanced)
    limit = InvariantSet(centred, point, facts, function.change)
    return f.both(signs, f.implication(given, hypotheses)), limit


def _linear(motion: Motion, there: Scope) -> Formula:
    """For affine equations, the eigenvalues decide for all solutions."""
    for rate in motion.rates:
        motion.linear(rate)
    for name in f.variables_in(motion.is_smooth):
        motion.constant(motion.reals.variable(name))
    return f.both(motion.is_smooth, spectra.stability(there, "stable"))


def _attracts(motion: Motion, point: Point, plan: dict[str, Any]) -> Formula:
    hypotheses, limit = setting(motion, point, plan)
    limit.after(plan.get("steps", []))
    return f.both(hypotheses, *limit.hypotheses, limit.is_the_point())


def is_equilibrium(there: Scope) -> Formula:
    return f.both(there.is_feasible(), there.is_at_rest(), there.is_on_conserved_set())


def globally_stable(scope: Scope, point: Point) -> Formula:
    rests, motion = is_equilibrium(scope.at(point)), Motion(scope.at({}))
    plan = plan_for("attraction", motion, point)
    if "linear" in plan:
        return f.both(rests, _linear(motion, scope.at(point)))
    return f.both(rests, _attracts(motion, point, plan))


def globally_stable_within(scope: Scope, point: Point, region: Expr) -> Formula:
    """The region is invariant, and P is stable in it and attracts all of it, faces included."""
    rests, motion = is_equilibrium(scope.at(point)), Motion(scope)
    further = motion.excesses(region)
    motion.faces += further
    motion.region = f.every(e.is_("<=") for e in further)
    plan = plan_for("attraction", motion, point)
    require(plan.keys().isdisjoint(["floors", "limits", "function"]), "a face is left out")
    is_within = (motion.reals.substituted(e, point).is_("<=") for e in further)
    return f.both(rests, *is_within, _attracts(motion, point, plan))


def globally_stable_where(scope: Scope, condition: Expr) -> Formula:
    """Every feasible equilibrium on the conserved set at which some comparisons hold."""
    motion, point = Motion(scope), equilibria.unknown_point(scope, "attracting")
    parts = [each for each in operands_of(condition, "and") if isinstance(each, Compare)]
    chosen = scope.reals.holds(lambda: f.every(map(scope.at(point).comparison, parts)))
    is_one = f.both(equilibria.is_equilibrium(scope, point, endemic=False), chosen)
    return f.implication(is_one, _attracts(motion, point, plan_for("attraction", motion, point)))
