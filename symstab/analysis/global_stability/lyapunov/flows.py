"""The equations of a block as flows between classes: inflows, transfers and infections.

Each class loses only multiples of itself. It is infected where it loses itself times a force,
which is linear or concave in other classes, and other classes gain that term.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from symstab.algebra import signs
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.rational import ONE, ZERO, Rat, product, total
from symstab.algebra.symbols import internal
from symstab.analysis.global_stability.lyapunov.blocked import Blocked, removable
from symstab.analysis.global_stability.lyapunov.totals import TriangularBlock
from symstab.analysis.invariance.monomials import (
    Terms,
    elasticity,
    equations,
    powers_of,
    states_in,
)
from symstab.prover import formula as f


@dataclass(frozen=True)
class Inflow:
    """The gain `coefficient` times `monomial` of the class `target`.

    The monomial is `force`, times the class `source` in an infection. The force is an increasing,
    concave function of the linear form `driver`, or 1 for a constant inflow.
    """

    target: str
    coefficient: Rat
    monomial: Rat
    force: Rat
    driver: Rat
    source: str = ""


@dataclass
class FlowDiagram:
    """Raises `Blocked` unless every term of the block has a place.

    `rates` are the per-capita rates of change that hold no other class, and do not increase.
    `infections` are the losses of the susceptible classes. The gains of a class in `crowding`
    share that factor, which decreases with the class. `hypotheses` are the signs that were used.
    """

    block: TriangularBlock
    earlier: frozenset[str]
    flows: list[Inflow] = field(default_factory=list)
    rates: dict[str, Rat] = field(default_factory=dict)
    infections: dict[str, Terms] = field(default_factory=dict)
    crowding: dict[str, Rat] = field(default_factory=dict)
    hypotheses: list[f.Formula] = field(default_factory=list)
    _blocking: list[frozenset[str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.table = {s: self._with_whole_forces(x) for s, x in equations(self.block).items()}
        gains = {state: self._take_losses(state) for state in self.block.states}
        for state, terms in gains.items():
            for key, coefficient in terms.items():
                self._add_flow(state, key, coefficient)
        if self._blocking:
            raise Blocked(*self._blocking)

    def holds(self, goal: f.Formula) -> bool:
        """Whether the goal is proved, which makes it a hypothesis."""
        is_proved = self.block.region.proves(goal)
        self.hypotheses += [goal] if is_proved else []
        return is_proved

    def changes(self, value: Rat) -> bool:
        """Whether the value holds a variable of an earlier block."""
        return not value.symbols.isdisjoint(self.earlier)

    def _refuse(self, coefficient: Rat, key: Rat = ONE) -> None:
        """The term goes with its coefficient, or changes its form with a parameter of its own."""
        model = self.block.model
        inside = (self._slopes(factor) for factor in powers_of(key))
        self._blocking.append(
            removable(model, *(x for each in inside for x in each)) or removable(model, coefficient)
        )

    def _slopes(self, factor: Rat) -> Iterable[Rat]:
        """The coefficients with which the classes enter a factor."""
        for value in (factor, *(a.argument for a in factor.atoms if self.block.varies(a.value))):
            yield from (value.partial(state) for state in states_in(self.block, value))

    def _with_whole_forces(self, equation: Terms) -> Terms:
        """A force such as (I + e T)/(1 + a (I + e T)) is concave only as a whole."""
        found: Terms = {}
        parts: dict[Rat, Rat] = {}
        for key, coefficient in equation.items():
            below = states_in(self.block, key.denominator)
            if len(below) < 2:
                found[key] = coefficient
                continue
            rest = key.numerator.replaced(dict.fromkeys(below, ONE)) / key.denominator
            parts[rest] = parts.get(rest, ZERO) + coefficient * key
        for term in parts.values():
            key = product(x**k for x, k in powers_of(term).items() if self.block.varies(x))
            # If the divisor cancels, the equation may already have such a term.
            found[key] = found.get(key, ZERO) + term / key
        return {key: coefficient for key, coefficient in found.items() if coefficient}

    def _take_losses(self, state: str) -> Terms:
        """Sorts out the class's own terms and its losses, and returns its gains."""
        block, own, equation = self.block, Rat.named(state), self.table[state]
        gains: Terms = {}
        losses: Terms = {}
        self.rates[state] = equation.get(own, ZERO)
        for key, coefficient in equation.items():
            is_mixed = any(block.varies(x) and self.changes(x) for x in powers_of(key))
            if key == own:
                continue
            if is_mixed:
                self._refuse(coefficient, key)
            elif states_in(block, key) == [state]:
                self._add_own_term(state, key, coefficient)
            elif self._is_gain(coefficient):
                gains[key] = coefficient
            elif powers_of(key).get(own) == 1 and self._is_gain(-coefficient):
                losses[key] = -coefficient
            else:
                self._refuse(coefficient)
        if self._is_crowded(state, gains, losses):
            return gains
        self.infections |= {state: losses} if losses else {}
        return gains

    def _is_gain(self, coefficient: Rat) -> bool:
        """One that changes must have no negative term, so that it is 0 always or never."""
        if any(self.changes(x.value) and x.kind not in ("exp", "sqrt") for x in coefficient.atoms):
            return False
        possible = self.block.region.signs_by_terms(coefficient)
        if signs.is_within(possible, signs.NON_NEGATIVE):
            return self.holds(f.non_negative(coefficient))
        is_loss = signs.is_within(possible, signs.NON_POSITIVE)
        return not (is_loss or self.changes(coefficient)) and self.holds(
            f.non_negative(coefficient)
        )

    def _add_own_term(self, state: str, key: Rat, coefficient: Rat) -> None:
        rate = coefficient * key / Rat.named(state)
        vanishes = powers_of(key).get(Rat.named(state), 0) > 0
        if vanishes and not self.changes(rate) and self.holds(f.non_positive(diff(rate, state))):
            self.rates[state] += rate
        else:
            self._refuse(coefficient)

    def _is_crowded(self, state: str, gains: Terms, losses: Terms) -> bool:
        """Whether the losses only make each gain a multiple of 1 - x/K."""
        own = Rat.named(state)
        if not losses or {key / own for key in losses} != set(gains):
            return False
        elsewhere = (x[key] for x in self.table.values() for key in losses if key in x)
        if any(self.block.region.signs_by_terms(c) & signs.POSITIVE for c in elsewhere):
            return False
        (slope, *others) = (losses[key * own] / gain for key, gain in gains.items())
        is_fixed = not any(map(self.changes, [*gains.values(), *losses.values()]))
        if not is_fixed or not all(is_zero(x - slope) for x in others):
            return False
        if not self.holds(f.both(f.positive(slope), f.positive(total(gains.values())))):
            return False
        self.crowding[state] = 1 - slope * own
        return True

    def _add_flow(self, target: str, key: Rat, coefficient: Rat) -> None:
        sources = [state for state, losses in self.infections.items() if key in losses]
        force = key / Rat.named(sources[0]) if sources else key
        driver = self._driver(force) if len(sources) < 2 else None
        is_crowded = bool(sources) and target in self.crowding
        if driver is None or is_crowded or not driver.symbols.isdisjoint(sources):
            self._refuse(coefficient, key)
        else:
            self.flows.append(Inflow(target, coefficient, key, force, driver, "".join(sources)))

    def _driver(self, force: Rat) -> Rat | None:
        """The linear form z such that the force and z over the force are non-decreasing in z."""
        moving = states_in(self.block, force)
        if not moving or force.key in moving:
            return force
        forms = [x for x, k in powers_of(force).items() if k > 0 and x.symbols >= set(moving)]
        driver = Rat.named(moving[0]) if len(moving) == 1 else next(iter(forms), ZERO)
        slopes = [driver.partial(state) for state in moving]
        is_linear = driver == total(c * Rat.named(s) for c, s in zip(slopes, moving, strict=True))
        if not driver or not is_linear or any(map(self.block.varies, slopes)):
            return None
        pivots = [s for s, c in zip(moving, slopes, strict=True) if self.holds(f.positive(c))]
        if not pivots or not self.holds(f.every(map(f.non_negative, slopes))):
            return None
        z, pivot = internal("z", signs.POSITIVE), pivots[0]
        solved = Rat.named(pivot) + (z - driver) / driver.partial(pivot)
        alone = unfold(self.block.model.at(force, {pivot: solved}), self.block.region.signs)
        if self.block.varies(alone):
            return None
        slope = elasticity(alone, z.key)
        goals = (f.positive(alone), f.non_negative(slope), f.non_negative(1 - slope))
        return driver if self.holds(f.every(goals)) else None
