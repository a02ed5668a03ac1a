"""The predicates about solutions, each with the theorem that shows it."""

from collections.abc import Callable
from typing import NamedTuple

from symstab.checker import attraction, invariance
from symstab.checker import formulas as f
from symstab.checker.formulas import Formula
from symstab.checker.scope import Point, Scope


class Predicate(NamedTuple):
    """It is true if `hypotheses(scope, *arguments)` holds at every point of the domain.

    With `is_of_a_point`, the first argument is the name of a point, and is passed as that point.
    """

    hypotheses: Callable[..., Formula]
    arguments: int = 1
    is_of_a_point: bool = False


def _globally_stable(scope: Scope, point: Point) -> Formula:
    there = scope.at(point)
    return f.both(there.is_feasible(), there.is_at_rest(), attraction.globally_stable(there))


ABOUT_SOLUTIONS: dict[str, Predicate] = {
    "globally_stable": Predicate(_globally_stable, is_of_a_point=True),
    "invariant": Predicate(invariance.invariant),
    "absorbing": Predicate(invariance.absorbing),
}
