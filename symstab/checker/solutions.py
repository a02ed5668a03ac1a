"""The predicates about solutions, each with the theorem that shows it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from symstab.checker import attraction, exclusion, invariance, persistence
from symstab.checker.formulas import Formula
from symstab.syntax.expression import vector


class Predicate(NamedTuple):
    """It is true if `hypotheses(scope, *arguments)` holds at every point of the domain.

    With `is_of_a_point`, the first argument is the name of a point, and is passed as that point.
    """

    hypotheses: Callable[..., Formula]
    arguments: int = 1
    is_of_a_point: bool = False


ABOUT_SOLUTIONS: dict[str, Predicate] = {
    "globally_stable": Predicate(attraction.globally_stable, is_of_a_point=True),
    "globally_stable_within": Predicate(attraction.globally_stable_within, 2, is_of_a_point=True),
    "globally_stable_where": Predicate(attraction.globally_stable_where),
    "persistent": Predicate(persistence.persistent, is_of_a_point=True),
    "persistent_and_endemic": Predicate(persistence.persistent_and_endemic, is_of_a_point=True),
    "not_attracting": Predicate(exclusion.not_attracting, is_of_a_point=True),
    "excludes": Predicate(exclusion.excludes, 2),
    "no_cycles": Predicate(exclusion.no_cycles, 2),
    "invariant": Predicate(invariance.invariant),
    "absorbing": Predicate(invariance.absorbing),
    "stays_positive": Predicate(invariance.stays_positive),
    "well_posed": Predicate(partial(invariance.stays_positive, quantities=vector(())), 0),
    "can_leave": Predicate(invariance.can_leave),
    "grows": Predicate(partial(invariance.exponential, side=1)),
    "decays": Predicate(partial(invariance.exponential, side=-1)),
}
