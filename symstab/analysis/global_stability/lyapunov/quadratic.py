"""Lyapunov functions whose derivative is a quadratic form in the deviations from the equilibrium.

A coordinate whose change is proportional to itself gets Volterra's function, or is taken as it is
where it vanishes at the equilibrium. Any other gets a square. One state may give way to its total.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import unfold
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ONE, Rat, total
from symstab.analysis.global_stability.lyapunov.lasalle import Deductions
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.problem import (
    Inapplicable,
    SideConditions,
    StabilityProblem,
    demand,
    has_evident_sign,
    strict_sign,
)
from symstab.analysis.invariance.weights import cancelling_weights, rescalings
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.syntax.expression import Sym, size


@dataclass(frozen=True)
class Definiteness:
    """The matrix of the form, the rates of the `absent` classes, and LaSalle's deductions."""

    form: Matrix
    absent: dict[str, Rat]
    deduced: Deductions


@dataclass
class QuadraticForm:
    """`order` is that in which the other coordinates are moved to the equilibrium, one by one."""

    problem: StabilityProblem
    coordinates: dict[str, Rat]
    order: tuple[str, ...]

    def __post_init__(self) -> None:
        self.subsystem = subsystem = self.problem.subsystem
        self.needs = SideConditions(subsystem)
        self.proved: list[Obligation] = []
        # The leading minors whose signs the printed derivative does not show.
        self.minors: list[Rat] = []
        self.is_conditional = False
        self.centre = {s: subsystem.at(y, self.problem.star) for s, y in self.coordinates.items()}
        self.rates = {s: subsystem.change(y) for s, y in self.coordinates.items()}
        self.scaled = [
            state
            for state, y in self.coordinates.items()
            if y.key == state
            and subsystem.is_non_negative(state)
            and y in self.rates[state].factors
        ]
        self.rates |= {state: self.rates[state] / Rat.named(state) for state in self.scaled}
        self.occupied = [state for state in self.scaled if self.centre[state]]
        self.needs.add(f.every(f.positive(self.problem.point[s]) for s in self.occupied))
        self.space, self.home = self._space()

    def _space(self) -> tuple[Region, tuple[Step, ...]]:
        """Where solutions can be: the invariant domain if there is one, or else anywhere."""
        subsystem = self.subsystem
        passage: tuple[Step, ...]
        try:
            domain = invariant_domain(subsystem)
            start, passage = domain.region, (domain.passage,)
            for factor in domain.singular_factors:
                self._require(subsystem.region, f.positive(self._there(factor)))
        except Inapplicable:
            demand(subsystem.is_faithful)
            start = subsystem.where(
                map(Rat.named, self.scaled), signs.NON_NEGATIVE, subsystem.region
            )
            self._require(start, subsystem.smooth())
            passage = (step("lyapunov.unconfined", states=list(map(Sym, self.scaled))),)
        space = subsystem.where(map(Rat.named, self.occupied), signs.POSITIVE, start)
        return space.given(self.needs.formula), passage

    def _require(self, region: Region, goal: f.Formula) -> None:
        self.proved.append(demand(region.require(goal)))

    def _require_sign(self, value: Rat, side: int) -> None:
        """In the form in which `side` saw it."""
        with_stars = self.problem.with_stars(self.space)
        if has_evident_sign(with_stars, side * value, signs.POSITIVE):
            self._require(with_stars, f.positive(side * value))
        else:
            self._require(self.space, f.positive(side * self.problem.placed(value)))

    def _there(self, value: Rat) -> Rat:
        return self.subsystem.at(value, self.problem.point)

    def side(self, value: Rat) -> int:
        for side, wanted in ((1, signs.POSITIVE), (-1, signs.NEGATIVE)):
            if has_evident_sign(self.problem.with_stars(self.space), value, wanted):
                return side
        return strict_sign(self.space, self.problem.placed(value))

    @cached_property
    def slopes(self) -> Matrix:
        """A, such that each rate is its value at the equilibrium plus A times the deviations."""
        coordinates, known = self.coordinates, self.subsystem.region.signs
        back = {s: 2 * Rat.named(s) - y for s, y in coordinates.items() if y.key != s}
        rows = []
        for state in coordinates:
            value, row = self.rates[state].replaced(back), {}
            value = unfold(value, known) if back else value
            for name in dict.fromkeys([state, *self.order]):
                moved = value.replaced({name: self.centre[name]})
                slope = (value - moved) / (Rat.named(name) - self.centre[name])
                row[name], value = slope.replaced({s: coordinates[s] for s in back}), moved
            rows.append([row[name] for name in coordinates])
        return rows

    @cached_property
    def weights(self) -> dict[str, Rat]:
        """Cross terms of opposite signs cancel; those of one sign are made equal, which is best."""
        states, a = self.subsystem.states, self.slopes
        opposed, alike = [], []
        for i, j in combinations(range(len(states)), 2):
            if a[i][j] and a[j][i] and not self.subsystem.varies(ratio := a[i][j] / a[j][i]):
                side = self.side(ratio)
                row = {states[i]: ratio * side, states[j]: -ONE}
                opposed += [row] if side < 0 else []
                alike += [row] if side > 0 else []
        weights = cancelling_weights(states, [*opposed, *alike], self.side)
        for i, state in enumerate(states):
            # A coordinate that drives others and feels none outweighs its cross terms.
            driven = [j for j in range(len(states)) if j != i and a[j][i]]
            if driven and sum(map(bool, a[i])) == 1 and a[i][i] and all(a[j][j] for j in driven):
                enough = (
                    total(weights[states[j]] * a[j][i] ** 2 / a[j][j] for j in driven) / a[i][i]
                )
                weights[state] = ONE if self.subsystem.varies(enough) else enough
        demand(all(self.side(weight) > 0 for weight in weights.values()))
        write = self.problem.write
        options = (x for x in rescalings(weights) if all(self.side(w) > 0 for w in x.values()))
        return min(options, key=lambda x: sum(size(write(w)) for w in x.values()), default=weights)

    def solved(self) -> Definiteness:
        """Proves the signs."""
        states, a, placed = self.subsystem.states, self.slopes, self.problem.placed
        defined = (need for row in a for x in row if x for need in f.requirements(placed(x)))
        self._require(self.space, f.every(defined))
        c, size = list(self.weights.values()), range(len(states))
        form = [[-(c[i] * a[i][j] + c[j] * a[j][i]) / 2 for j in size] for i in size]
        active = [i for i in size if any(form[i])]
        core = matrices.submatrix(form, active)
        for block in matrices.blocks(core):
            for index, minor in enumerate(matrices.leading_minors(matrices.submatrix(core, block))):
                if has_evident_sign(self.problem.with_stars(self.space), minor, signs.POSITIVE):
                    self._require_sign(minor, 1)
                    self.minors += [minor] if index else []
                else:
                    self.needs.add(f.positive(placed(minor)), self.space)
                    self.minors.append(minor)
                    self.is_conditional = True
        absent = {
            state: self.subsystem.at(self.rates[state], self.problem.star)
            for state in self.scaled
            if state not in self.occupied
        }
        for wanted in (f.non_positive, f.negative):
            self.needs.add(f.every(wanted(placed(rate)) for rate in absent.values()))
            region = self.subsystem.region.given(self.needs.formula)
            fixed = [states[i] for i in active]
            falling = {s: region.require(f.negative(placed(x))) for s, x in absent.items()}
            fixed += [state for state, proved in falling.items() if proved]
            if deduced := self._deductions(fixed, absent):
                for weight in c:
                    self._require_sign(weight, 1)
                self.proved += filter(None, falling.values())
                self.proved.append(computed("secant_slopes", rates=self.rates, slopes=a, form=form))
                return Definiteness(form, absent, deduced)
        raise Inapplicable

    def _deductions(self, fixed: list[str], absent: dict[str, Rat]) -> Deductions | None:
        """A constant coordinate has a zero rate, which fixes the only other one in that rate."""
        states = self.subsystem.states
        found = [("", [state for state in states if state in fixed])]
        for state in fixed:
            row = zip(states, self.slopes[states.index(state)], strict=True)
            moving = {name: slope for name, slope in row if slope and name not in fixed}
            sides = set(map(self.side, moving.values())) if state not in absent else set()
            if sides in ({1}, {-1}) and (len(moving) == 1 or absent.keys() >= set(moving)):
                for slope in moving.values():
                    self._require_sign(slope, min(sides))
                fixed.extend(moving)
                found.append((state, list(moving)))
        return found if set(fixed) == set(states) else None
