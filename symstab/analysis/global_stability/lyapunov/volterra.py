"""Lyapunov functions of Volterra's kind, with weights that leave no positive term.

With h(u) = u - 1 - log u and every monomial divided by its value at the equilibrium, a term m in
the equation of x adds its flow times h(m) - h(m/x) to the derivative of x* h(x/x*). The logarithms
cancel because the flows balance. So it is enough that no h(m) is left with a positive coefficient.
"""

from dataclasses import dataclass, field
from functools import cached_property

from symstab.algebra import signs
from symstab.algebra.calculus import diff
from symstab.algebra.rational import ONE, ZERO, Rat, product, total
from symstab.algebra.symbols import internal
from symstab.analysis.global_stability.lyapunov.lasalle import Deductions, InvariantSet, deductions
from symstab.analysis.global_stability.lyapunov.regions import (
    is_large_and_implicit,
    with_short_hypotheses,
)
from symstab.analysis.invariance.invariant_domain import is_power
from symstab.analysis.invariance.monomials import elasticity, equations, powers_of, states_in
from symstab.analysis.invariance.problem import (
    Inapplicable,
    SideConditions,
    StabilityProblem,
    demand,
    has_evident_sign,
)
from symstab.analysis.invariance.weights import cancelling_weights, weighted
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import Region
from symstab.results.obligation import Obligation

# Beyond this, weights in the rates are long products; in the flows they stay short.
_MAX_STATES_IN_RATES = 7


@dataclass
class Volterra:
    """The coefficient of each h(m) in the derivative is `rows[m]`, a linear form in the weights.

    A state's only loss rate is a placeholder, to be read either `as_written` or `as_balanced` by
    its inflows. A state in `gauges` has a function of it in the place of x/x*, and its own terms
    `decreasing` are set apart, with the unit that they are measured in.
    `concave[m]` is what was moved from a row to that of m's state. `strict` are the monomials
    whose coefficients `conclude` proves negative, and `proved` the hypotheses beside `needs`.
    Where the derivative is zero, the states of a group in `proportional` have one ratio x/x*.
    """

    problem: StabilityProblem
    needs: SideConditions
    rows: dict[Rat, dict[str, Rat]] = field(default_factory=dict)
    as_written: dict[str, Rat] = field(default_factory=dict)
    as_balanced: dict[str, Rat] = field(default_factory=dict)
    gauges: dict[str, Rat] = field(default_factory=dict)
    decreasing: dict[str, tuple[Rat, Rat]] = field(default_factory=dict)
    concave: dict[Rat, dict[str, Rat]] = field(default_factory=dict)
    strict: list[Rat] = field(default_factory=list)
    proved: list[Obligation] = field(default_factory=list)
    proportional: list[list[str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        problem, subsystem = self.problem, self.problem.subsystem
        demand(all(map(subsystem.is_non_negative, subsystem.states)))
        occupied = [state for state in subsystem.states if state not in problem.vanishing]
        demand(occupied)
        own = {s: signs.POSITIVE if s in occupied else signs.NON_NEGATIVE for s in subsystem.states}
        stars = {problem.star[state].key: signs.POSITIVE for state in occupied}
        light = with_short_hypotheses(subsystem) if is_large_and_implicit(problem) else subsystem
        self.region = light.region.with_signs(own | stars)
        self._require(subsystem.smooth())
        self.table = equations(subsystem)
        self._check_factors()
        for state in subsystem.states:
            self._add_equation(state)
        demand(all(self._avoids_zero(state) for state in self.gauges))
        self._move_concave_gains()

    def _holds(self, goal: f.Formula, region: Region | None = None) -> bool:
        """Keeps the evidence."""
        found = (region or self.region).require(goal)
        self.proved += [found] if found and goal != f.TRUE else []
        return found is not None

    def _require(self, goal: f.Formula) -> None:
        demand(self._holds(goal))

    def _require_sign(self, value: Rat, side: int) -> None:
        """Of the reading in which `side` saw it."""
        goals = (f.positive(side * form) for form in self.readings(value))
        self._require(demand(next((g for g in goals if self.region.reduced(g) == f.TRUE), None)))

    def _check_factors(self) -> None:
        vanishing, positive = self.problem.vanishing, {}
        for state, equation in self.table.items():
            for key, coefficient in equation.items():
                for factor, power in powers_of(key).items():
                    # A factor such as 1 + a y may hold a vanishing class that multiplies it.
                    zeros = map(Rat.named, factor.symbols.intersection(vanishing))
                    if factor.key not in vanishing and all(x in powers_of(key) for x in zeros):
                        demand(has_evident_sign(self.region, factor, signs.POSITIVE))
                        positive[factor] = f.positive(factor)
                    else:
                        demand(factor.key in vanishing and power > 0)
                if state in vanishing:
                    demand(self.is_small(key))
                    demand(state in key.symbols or self._holds(f.non_negative(coefficient)))
        self._require(f.every(positive.values()))

    def is_small(self, key: Rat) -> bool:
        """Whether the monomial vanishes at the equilibrium; it then takes the place of h(m)."""
        return not key.symbols.isdisjoint(self.problem.vanishing)

    def at_equilibrium(self, value: Rat) -> Rat:
        """The value at the equilibrium, with 1 for each factor that is a vanishing state."""
        stars = self.problem.star
        if self.is_small(value):
            zeros = (x**k for x, k in powers_of(value).items() if x.key in self.problem.vanishing)
            value /= product(zeros)
        return self.problem.model.at(value, {s: stars[s] for s in value.symbols & set(stars)})

    def _add_equation(self, state: str) -> None:
        equation = self.table[state]
        flows = {
            key: coefficient * self.at_equilibrium(key) for key, coefficient in equation.items()
        }
        large = [key for key in flows if not self.is_small(key)]
        losses = [
            key for key in large if has_evident_sign(self.region, equation[key], signs.NEGATIVE)
        ]
        gauge = self._gauge(state, losses if ONE in equation else list(equation))
        own = [key for key in large if states_in(self.problem.subsystem, key) in ([], [state])]
        if gauge != Rat.named(state):
            self.gauges[state] = gauge
        is_linear = state not in self.gauges and set(own) <= {ONE, Rat.named(state)}
        if own and not is_linear and (ONE in own or state in self.gauges or self._is_prey(state)):
            # Without an inflow, the own terms count as a multiple of the gauge.
            unit = ONE if ONE in own else gauge
            self.decreasing[state] = total(equation[key] * key for key in own), unit
            self._add_sector(state, self.decreasing[state][0] / unit)
            flows = {key: flow for key, flow in flows.items() if key not in own}
            flows[unit] = -total(flows[key] for key in large if key not in own)
        elif len(losses) == 1:
            (loss,), name = losses, internal(f"loss {state}").key
            inflow = total(flows[key] for key in large if key != loss)
            self.as_written[name] = -equation[loss]
            self.as_balanced[name] = inflow / self.at_equilibrium(loss)
            is_large = len(self.table) > _MAX_STATES_IN_RATES
            flows[loss] = -inflow if is_large else -Rat.named(name) * self.at_equilibrium(loss)
        for key, flow in flows.items():
            self._charge(key, state, flow)
            if state not in self.problem.vanishing:
                self._charge(key / gauge, state, -flow)

    def _is_prey(self, state: str) -> bool:
        """Whether the state stays at the equilibrium, and all that depends on others is a loss."""
        subsystem, equation = self.problem.subsystem, self.table[state]
        mixed = [c for key, c in equation.items() if states_in(subsystem, key) not in ([], [state])]
        is_lost = all(has_evident_sign(self.region, c, signs.NEGATIVE) for c in mixed)
        return bool(mixed) and is_lost and state not in self.problem.vanishing

    def _add_sector(self, state: str, value: Rat) -> None:
        """The value must lie above that at the equilibrium to its left, and below to its right."""
        falls = f.negative(diff(value, state))
        if any(self.problem.subsystem.varies(a.value) for a in value.atoms) or self.region.proves(
            falls
        ):
            self.needs.add(falls, self.region)
            return
        secant = (value - self.at_equilibrium(value)) / (
            Rat.named(state) - self.problem.star[state]
        )
        self.needs.add(f.positive(self.problem.point[state]))
        self.needs.add(f.negative(self.problem.placed(secant)), self.region)

    def _charge(self, key: Rat, state: str, flow: Rat) -> None:
        if key != ONE:
            row = self.rows.setdefault(key, {})
            row[state] = row.get(state, ZERO) + flow

    def _gauge(self, state: str, losses: list[Rat]) -> Rat:
        """The increasing function of a susceptible class to which its infection is proportional."""
        subsystem = self.problem.subsystem
        own = {
            product(x**k for x, k in powers_of(key).items() if states_in(subsystem, x) == [state])
            for key in losses
            if len(states_in(subsystem, key)) > 1
        }
        if len(own) == 1 and (ONE in self.table[state] or self._is_prey(state)):
            (gauge,) = own
            if self._holds(f.positive(elasticity(gauge, state))):
                return gauge
        return Rat.named(state)

    def _avoids_zero(self, state: str) -> bool:
        """Whether the state rises near 0, where its part of the function may stay finite."""
        subsystem = self.problem.subsystem
        at_zero = self.region.with_signs({state: signs.NON_NEGATIVE})
        if ONE not in self.table[state]:
            # With a simple zero of the gauge, that part is infinite there.
            slope = self.gauges[state] / Rat.named(state)
            return self._holds(f.both(subsystem.smooth([slope]), f.positive(slope)), at_zero)
        if not self._holds(f.positive(self.table[state][ONE])):
            return False
        for key, coefficient in self.table[state].items():
            if has_evident_sign(self.region, coefficient, signs.POSITIVE):
                continue
            powers = powers_of(key)
            tiny = [x for x in powers if x.key == state or is_power(subsystem, x.key, state)]
            rest = key / product(x ** powers[x] for x in tiny)
            if not tiny or any(powers[x] < 0 for x in tiny):
                return False
            if any(s in self.gauges and s != state for s in states_in(subsystem, rest)):
                return False
            if not self._holds(subsystem.smooth([rest]), at_zero):
                return False
        return True

    def _move_concave_gains(self) -> None:
        """If m and x/m both increase with x, then m lies between 1 and x, and so h(m) <= h(x).

        For a vanishing x, a saturating m is at most x.
        """
        for key in [key for key in self.rows if key.key not in self.table]:
            moving = states_in(self.problem.subsystem, key)
            gains = {s: flow for s, flow in self.rows[key].items() if self.side(flow) > 0}
            if len(moving) != 1 or not gains:
                continue
            if self.is_small(key):
                excess = Rat.named(moving[0]) - key / self.at_equilibrium(key)
                if not self._holds(f.non_negative(excess)):
                    continue
            else:
                slope = elasticity(key, moving[0])
                self.needs.add(f.both(*map(f.non_negative, (slope, 1 - slope))), self.region)
            self.concave[key] = gains
            for state, flow in gains.items():
                self._require_sign(flow, 1)
                self._charge(key, state, -flow)
                self._charge(Rat.named(moving[0]), state, flow)

    def readings(self, value: Rat) -> list[Rat]:
        """Two forms of the value, which are equal at the equilibrium."""
        return [value.replaced(self.as_written), value.replaced(self.as_balanced)]

    def side(self, value: Rat) -> int:
        for values in (self.as_written, self.as_balanced):
            form = value.replaced(values)
            for side, wanted in ((1, signs.POSITIVE), (-1, signs.NEGATIVE)):
                if has_evident_sign(self.region, form, wanted):
                    return side
        return 0

    @cached_property
    def weights(self) -> dict[str, Rat]:
        """Products of states are cancelled first, and the row that closes a cycle last."""
        subsystem = self.problem.subsystem
        stars = {star.key for star in self.problem.star.values()}

        def rank(key: Rat) -> tuple[bool, bool, int]:
            used = stars & frozenset().union(*(flow.symbols for flow in self.rows[key].values()))
            return len(states_in(subsystem, key)) == 1, self.is_small(key), len(used)

        rows = (
            {s: x for s, x in self.rows[key].items() if x} for key in sorted(self.rows, key=rank)
        )
        weights = cancelling_weights(subsystem.states, rows, self.side)
        demand(all(self.side(weight) > 0 for weight in weights.values()))
        return weights

    @cached_property
    def coefficients(self) -> dict[Rat, Rat]:
        """Those that do not vanish."""
        values = {key: weighted(row, self.weights) for key, row in self.rows.items()}
        return {key: value for key, value in values.items() if all(self.readings(value))}

    def conclude(self) -> Deductions:
        """Adds the conditions that are left to `needs`, and returns LaSalle's deductions."""
        problem = self.problem
        firm = [key for key, value in self.coefficients.items() if self.side(value) < 0]
        unsure = {k: value for k, value in self.coefficients.items() if k not in firm}
        demand(all(self.side(value) == 0 for value in unsure.values()))
        placed = {k: problem.placed(value.replaced(self.as_written)) for k, value in unsure.items()}
        if is_large_and_implicit(problem):
            self._require(f.every(map(f.non_positive, placed.values())))
        self.needs.add(f.every(f.positive(problem.point[s]) for s, x in problem.star.items() if x))
        self.needs.add(f.every(map(f.non_positive, placed.values())))
        for is_strict in (False, True):
            self.needs.add(f.every(map(f.negative, placed.values() if is_strict else ())))
            region = self.region.given(self.needs.formula)
            level = InvariantSet(problem.subsystem, region, problem.vanishing)
            self.strict = firm + [
                k for k, x in placed.items() if self._holds(f.negative(x), region)
            ]
            level.learn([*self.strict, *map(Rat.named, self.decreasing)])
            self.proportional = level.proportional()
            if found := deductions(level, self.table):
                self._record(firm, level)
                return found
        raise Inapplicable

    def _record(self, firm: list[Rat], level: InvariantSet) -> None:
        for weight in self.weights.values():
            self._require_sign(weight, 1)
        for key in firm:
            self._require_sign(self.coefficients[key], -1)
        derivative = computed(
            "volterra_derivative",
            equations=self.problem.subsystem.drift,
            gauges=self.gauges,
            weights=self.weights,
            loss_rates=[self.as_written, self.as_balanced],
            coefficients=list(self.coefficients.items()),
        )
        self.proved += [*level.obligations, derivative]
