"""Whether a reader can see from the bounds that the gap g in y' = M y - g has its sign."""

from dataclasses import dataclass

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat
from symstab.analysis.global_stability.criteria.linear_bound import LinearBound
from symstab.analysis.global_stability.ultimate_bounds import UltimateBound
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.monomials import states_in
from symstab.prover.region import Region


@dataclass(frozen=True)
class GapSigns:
    """`least` has a visibly non-negative lower bound of each factor that is a difference.

    `factors` lists, by class, the factors of its gap with those lower bounds in their place.
    """

    least: dict[Rat, Rat]
    factors: dict[str, list[Rat]]

    def is_positive(self, state: str, region: Region) -> bool:
        """Given that the gap is proved not to be negative."""
        return all(region.signs(factor) in signs.STRICT for factor in self.factors[state])


def gap_signs(bound: LinearBound, bounds: list[UltimateBound]) -> GapSigns | None:
    """None if some factor has a sign that these bounds do not show. It proves nothing."""
    region = invariant_domain(bound.subsystem).region.given(bound.proviso)
    found = GapSigns({}, {})
    for state, gap in bound.gaps.items():
        found.factors[state] = []
        for factor, _ in gap.factored[1]:
            if not signs.is_two_sided(region.signs(factor)):
                found.factors[state].append(factor)
                continue
            forms = (
                (side * factor, _least(bound, region, side * factor, order))
                for side in (1, -1)
                for order in (bounds, bounds[::-1])
            )
            whole, least = next(((x, y) for x, y in forms if y is not None), (factor, None))
            if least is None:
                return None
            found.least[whole] = least
            found.factors[state].append(least)
    return found


def _least(
    bound: LinearBound, region: Region, value: Rat, bounds: list[UltimateBound]
) -> Rat | None:
    """The value less non-negative multiples of what the totals lack of their levels."""

    def is_plain(rest: Rat) -> bool:
        return signs.is_within(region.signs(rest), signs.NON_NEGATIVE)

    for each in bounds:
        for state in states_in(bound.subsystem, each.total):
            multiple = -value.partial(state) / each.total.partial(state)
            if multiple and state not in multiple.symbols and is_plain(multiple):
                value -= multiple * (each.level - each.total)
                break
        if plain := [x for x in (unfold(value), value) if is_plain(x)]:
            return min(plain, key=len)
    return None
