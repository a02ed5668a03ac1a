"""Regions that solutions do not leave, and regions that attract them.

Each function returns the hypotheses of a theorem at an arbitrary point of the domain.
"""

from collections.abc import Sequence, Set
from dataclasses import replace
from typing import Any

from symstab.checker import formulas as f
from symstab.checker.errors import Unsupported, require
from symstab.checker.formulas import Formula
from symstab.checker.functions import under
from symstab.checker.matrices import dot
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Scope
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Compare, Expr, Logic, Sym, operands_of
from symstab.syntax.input_limits import Budget
from symstab.syntax.parser import parse_quantity

_MAX_ENTRIES = 1000


def closed(end: Compare) -> Compare:
    return Compare(end.operands, tuple(relation[0] + "=" for relation in end.operators))


def listed(value: Any) -> list[Any]:
    require(isinstance(value, list) and len(value) <= _MAX_ENTRIES, "a list is missing or too long")
    return list(value)


def tables(value: Any) -> list[dict[str, Any]]:
    require(all(isinstance(x, dict) for x in listed(value)), "no list of tables")
    return list(value)


def plan_for(question: str, motion: "Motion", *context: Any) -> dict[str, Any]:
    plan = motion.scope.reading.advice.on(question, motion.scope, motion, *context)
    if not isinstance(plan, dict):
        raise Unsupported
    return plan


class Motion:
    """The equations on a closed polyhedron: the domain with its ends, cut by the conserved sets.

    `faces` are linear functions that are not positive on it, and `totals` those that are zero.
    The domain itself lacks the faces that are `open`. `region` says which part of it is meant.
    """

    def __init__(self, scope: Scope) -> None:
        self.scope, self.reals, model = scope, scope.reals, scope.model
        self.is_map, self.states = model.is_map, model.states
        self.rates: list[Quotient] = []
        self.region: Formula = f.TRUE
        with self.reals.apart() as conditions:
            self.rates = scope.in_states(Scope.rates)
        if not self.rates:
            raise Unsupported
        self.is_defined = under(conditions, f.TRUE)
        self.is_smooth = f.every(condition for _, condition in conditions)
        ends = [end for state in self.states for end in model.domain(state)]
        self.faces = [e for end in ends for e in self.excesses(closed(end))]
        self.open = [e for e, end in zip(self.faces, ends, strict=True) if end != closed(end)]
        sides = (map(scope.number, total.children) for total in model.conserved)
        self.totals = [self.linear(left - right) for left, right in sides]

    def require_flow(self) -> None:
        if self.is_map:
            raise Unsupported

    def interior(self) -> Formula:
        return f.every(face.is_("<") for face in self.faces)

    def keeps_totals(self) -> Formula:
        """That a model declares a set conserved does not make it so."""
        return f.every(self.change(total).is_("=") for total in self.totals)

    def excesses(self, statement: Expr) -> list[Quotient]:
        """The functions e for which weak linear inequalities say that e <= 0."""
        found = []
        for part in operands_of(statement, "and"):
            if not isinstance(part, Compare) or not {*part.operators} <= {"<=", ">="}:
                raise Unsupported
            for left, relation, right in part.links():
                excess = self.scope.number(left) - self.scope.number(right)
                found.append(self.linear(excess if relation == "<=" else -excess))
        return found

    def state(self, expr: Expr) -> str:
        if not isinstance(expr, Sym) or expr.name not in self.states:
            raise Unsupported
        return expr.name

    def quantity(self, text: Any) -> Quotient:
        require(isinstance(text, str), "a quantity is not given as text")
        self.reals.ring.spend(10 * len(text))
        try:
            Budget().measure(expr := parse_quantity(text))
        except InputError:
            raise Unsupported from None
        return self.scope.number(expr)

    def constant(self, value: Quotient) -> Quotient:
        if not self.reals.states.isdisjoint(self.reals.within(value.variables)):
            raise Unsupported
        return value

    def slopes(self, value: Quotient) -> list[Quotient]:
        return list(map(self.constant, self.scope.gradient(value)))

    def linear(self, value: Quotient) -> Quotient:
        self.constant(value - dot(self.slopes(value), self.scope.coordinates()))
        return value

    def change(self, value: Quotient) -> Quotient:
        """The derivative along solutions, or the increase in one step."""
        if self.is_map:
            return (
                self.reals.substituted(value, dict(zip(self.states, self.rates, strict=True)))
                - value
            )
        return dot(self.scope.gradient(value), self.rates)

    def smooth(self, value: Quotient, but: Set[str] = frozenset()) -> Formula:
        """For a quotient of polynomials in states and logarithms, `but` for some variables."""
        reals, found = self.reals, [f.has_sign(value.pair[1:], f.NON_ZERO)]
        for name in sorted(reals.within(value.variables - but) & reals.atoms.keys()):
            atom = reals.atoms[name]
            if atom.argument is not None and not reals.states.isdisjoint(reals.within([name])):
                found.append(atom.argument.is_("!=") if atom.kind == "log" else f.FALSE)
        return f.every(found)

    def _powers(self, value: Quotient) -> dict[str, tuple[Quotient, Quotient]]:
        """Its variables that stand for |x|^c, each with the state x and the constant c."""
        atoms, found = self.reals.atoms, {}
        for name in sorted(value.variables & atoms.keys()):
            inner = atoms[name].argument if atoms[name].kind == "exp" else None
            for log in sorted(inner.variables & atoms.keys()) if inner else ():
                base = atoms[log].argument
                if inner and base and atoms[log].kind == "log" and base in self.scope.coordinates():
                    found[name] = base, self.constant(inner / self.reals.variable(log))
        return found

    def rises(self, form: Quotient, relation: str) -> Formula:
        """Its derivative is smooth even where the equations are not, with this sign at a zero.

        For a positive sign, continuity is enough: the numerator may have positive powers of states.
        """
        self.require_flow()
        change, ring = self.change(form), self.reals.ring
        powers = self._powers(self.reals.quotient(change.above))
        zeros = {name: (ring.zero, ring.one) for name, (x, _) in powers.items() if x == form}
        there = self.reals.quotient(ring.substituted(change.above, zeros)[0], change.below)
        return f.both(
            *(exponent.is_(">") for _, exponent in powers.values()),
            self.smooth(change, powers.keys() - change.pair[1].degrees.keys()),
            self.smooth(there),
            f.implication(form.is_("="), there.is_(">" if powers else relation)),
        )

    def stays(self, further: Sequence[Quotient] = ()) -> Formula:
        """Nagumo (1942): a closed convex set is invariant if the field nowhere points out of it.

        By Gronwall's inequality, a solution of a smooth flow then reaches no face from inside.
        """
        faces = [*self.faces, *further]
        if self.is_map:
            kept = [(e + self.change(e)).is_("<=") for e in faces]
            off = f.every((e + self.change(e)).is_("<") for e in self.open)
            kept.append(f.implication(f.every(e.is_("<") for e in self.open), off))
        else:
            kept = [f.implication(e.is_("="), self.change(e).is_("<=")) for e in faces]
        return f.implication(
            f.every(e.is_("<=") for e in further), f.both(*kept, self.keeps_totals())
        )

    def decays(self, excess: Quotient, rate: Quotient, push: Quotient) -> Formula:
        """That max(e, 0) is a subsolution of u' = -k u + push, or of its analogue for a map."""
        slack = self.change(excess) + self.constant(rate) * excess - push
        if not self.is_map:
            return f.both(rate.is_(">"), f.implication(excess.is_(">="), slack.is_("<=")))
        inside = f.implication(excess.is_("<="), (excess + self.change(excess) - push).is_("<="))
        outside = f.implication(excess.is_(">"), slack.is_("<="))
        return f.both(rate.is_(">"), (rate - 1).is_("<="), inside, outside)

    def push(self, gains: Sequence[Quotient], excesses: Sequence[Quotient]) -> Quotient:
        """A sum of multiples of positive parts."""
        pairs = ((self.constant(gain), e) for gain, e in zip(gains, excesses, strict=False) if gain)
        return self.reals.total(g * self.reals.applied("max", e, self.reals.zero) for g, e in pairs)

    def attracts(self, excesses: Sequence[Quotient], plan: Sequence[dict[str, Any]]) -> Formula:
        """Each excess decays, but for multiples of the positive parts of those before it.

        By comparison with a stable triangular system, these tend to zero, uniformly on bounded
        sets, and stay zero if they start so.
        """
        require(len(plan) == len(excesses), "a bound has no rate")
        found = []
        for index, (excess, row) in enumerate(zip(excesses, plan, strict=True)):
            gains = list(map(self.quantity, listed(row.get("gains", []))))
            push = self.push(gains, excesses[:index])
            found.append(self.decays(excess, self.quantity(row.get("rate")), push))
        return f.every(found)

    def is_bounded(self, above: Sequence[Quotient]) -> Formula:
        """That the states are bounded where these linear functions are bounded above."""
        rows = [
            self.slopes(e) for e in (*above, *self.faces, *self.totals, *(-t for t in self.totals))
        ]

        def is_alone(row: list[Quotient], place: int, relation: str) -> Formula:
            return f.every(c.is_(relation if j == place else "=") for j, c in enumerate(row))

        places = range(len(self.states))
        floors = [f.some(is_alone(row, i, "<") for row in rows) for i in places]
        sums = [f.every(c.is_(">=") for c in row) for row in rows]
        pairs = list(zip(rows, sums, strict=True))
        return f.both(
            *floors, *(f.some(f.both(row[i].is_(">"), s) for row, s in pairs) for i in places)
        )


def invariant(scope: Scope, region: Expr) -> Formula:
    """Solutions that start in the region stay in it, for as long as the equations are defined."""
    motion = Motion(scope)
    return f.implication(
        motion.is_defined, f.both(motion.is_smooth, motion.stays(motion.excesses(region)))
    )


def stays_positive(scope: Scope, quantities: Expr) -> Formula:
    """The part of the domain where these are positive is invariant, and f is smooth on it."""
    motion = Motion(scope)
    forms = list(map(motion.linear, scope.vector(quantities)))
    inside = f.every(form.is_(">") for form in forms)
    if motion.is_map:
        kept = [f.implication(inside, (form + motion.change(form)).is_(">")) for form in forms]
    else:
        kept = [f.both(form.is_(">="), motion.rises(form, ">=")) for form in forms]
    return f.both(*kept, f.implication(inside, f.both(motion.is_smooth, motion.stays())))


def absorbing(scope: Scope, region: Expr) -> Formula:
    """The region is bounded and invariant, and attracts the solutions on which f stays defined."""
    motion = Motion(scope)
    excesses = motion.excesses(region)
    plan = tables(scope.reading.advice.on("rates", scope, motion, excesses))
    moving = f.both(motion.is_smooth, motion.stays(), motion.attracts(excesses, plan))
    return f.both(motion.is_bounded(excesses), f.implication(motion.is_defined, moving))


def can_leave(scope: Scope, state: Expr) -> Formula:
    """For some admissible parameters, a solution takes the state out of its domain.

    Nothing is supposed here, not even the domains, so the evidence must give admissible values.
    """
    motion, model = Motion(scope), scope.model
    plan = plan_for("witness", motion, leaving := motion.state(state))
    values = {name: motion.constant(motion.quantity(text)) for name, text in plan.items()}
    states = {name: values.pop(name) for name in model.states if name in values}
    ends = [end for name in model.domains for end in model.domain(name)]
    used = model.reached(*model.equations.values(), *model.assume, *model.conserved, *ends)
    names = [n for n in used if n not in model.definitions and not model.is_word(n)]
    require(values.keys() <= set(names), "the witness is malformed")
    there = replace(scope, parameters=values, states=states)
    given = (*(end for name in names for end in model.domain(name)), *model.assume)
    admissible = f.both(
        *(_holds(there, each) for each in given), there.is_feasible(), there.is_on_conserved_set()
    )
    x, rate = there.number(state), there.in_states(Scope.rates)[model.states.index(leaving)]
    outside = []
    for end in model.domain(leaving):
        level, relation = there.number(end.operands[1]), end.operators[0]
        if model.is_map:
            outside.append(f.negated((rate - level).is_(relation)))
        else:
            outside.append(f.both((x - level).is_("="), f.negated(rate.is_(relation[0] + "="))))
    return f.both(admissible, f.some(outside))


def _holds(scope: Scope, statement: Expr) -> Formula:
    if isinstance(statement, Logic) and statement.operator in ("and", "or"):
        join = f.every if statement.operator == "and" else f.some
        return join(_holds(scope, part) for part in statement.operands)
    return scope.comparison(statement) if isinstance(statement, Compare) else f.FALSE


def exponential(scope: Scope, quantity: Expr, side: int) -> Formula:
    """Gronwall: if T > 0 and T' >= k T in the interior, then T grows there like exp(k t) at least.

    With `side` -1, the same for T' <= -k T and decay.
    """
    motion = Motion(scope)
    motion.require_flow()
    total = motion.linear(scope.number(quantity))
    rate = motion.constant(motion.quantity(plan_for("exponent", motion).get("rate")))
    slack = motion.change(total) * side - rate * total
    signs = f.both(motion.is_smooth, total.is_(">"), rate.is_(">"), slack.is_(">="))
    return f.implication(
        f.both(motion.interior(), motion.is_defined), f.both(signs, motion.keeps_totals())
    )
