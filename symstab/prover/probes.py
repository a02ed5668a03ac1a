"""A few fixed points, at which a hopeless question is found out before any algebra is done."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from random import Random
from typing import Any

from flint import fmpq

from symstab.algebra import signs
from symstab.algebra.signs import Signs
from symstab.runtime.budget import spend

_COUNT = 12


def probes(names: Iterable[str], domain: Callable[[str], Signs]) -> Iterator[dict[str, Any]]:
    """Points of `fmpq`s with the signs of the domain."""
    columns = {name: _values(name, domain(name)) for name in names}
    for index in range(_COUNT):
        spend(2 + len(columns) / 4)
        yield {name: column[index] for name, column in columns.items()}


@lru_cache(maxsize=4096)
def _values(name: str, possible: Signs) -> tuple[Any, ...]:
    """Below 1 in size, since many parameters are fractions, and over several decades."""
    random = Random(name)
    sides = [side for side, sign in ((1, signs.POSITIVE), (-1, signs.NEGATIVE)) if possible & sign]
    scales = (16 ** random.randint(1, 1 + index % 3) for index in range(_COUNT))
    return tuple(fmpq(random.choice(sides or [0]) * random.randint(1, 15), x) for x in scales)
