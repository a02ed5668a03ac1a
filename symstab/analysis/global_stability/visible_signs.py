"""Signs that a printed formula does not show are marked as checked by machine."""

from collections.abc import Iterable

from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.prover.region import Region
from symstab.results.theorem import Step, step


def are_visible(region: Region, values: Iterable[Rat]) -> bool:
    """Whether each has a sign by its factors and their terms."""
    return not any(signs.is_two_sided(region.signs(value)) for value in values)


def mark_unless_visible(region: Region, *values: Rat) -> tuple[Step, ...]:
    return () if are_visible(region, values) else (step("attraction.by_machine"),)
