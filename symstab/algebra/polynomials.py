"""FLINT's polynomials, each in a ring of just the variables that it needs, with work counted."""

from fractions import Fraction
from functools import cache, lru_cache
from math import gcd, lcm
from operator import itemgetter
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from symstab.runtime.budget import GaveUp, spend

_MAX_TERMS = 150_000
_MAX_GCD_PAIRS = 10**7
_WIDE_RING = 12


@cache
def ring_of(names: tuple[str, ...]) -> Any:
    return fmpq_mpoly_ctx.get(names or ("#",), "lex")


@cache
def one_in(names: tuple[str, ...]) -> Any:
    return ring_of(names).constant(1)


@cache
def joint_names(left: tuple[str, ...], right: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted({*left, *right}))


@lru_cache(maxsize=4096)
def _positions(old: tuple[str, ...], new: tuple[str, ...]) -> dict[int, int]:
    position = {name: index for index, name in enumerate(new)}
    return {index: position[name] for index, name in enumerate(old) if name in position}


@lru_cache(maxsize=1024)
def _rearrangement(old: tuple[str, ...], new: tuple[str, ...]) -> Any:
    """Takes the old exponents, followed by a zero, to the new ones."""
    position = {name: index for index, name in enumerate(old)}
    return itemgetter(*[position.get(name, -1) for name in new])


def moved(poly: Any, old: tuple[str, ...], new: tuple[str, ...]) -> Any:
    if poly.is_one():
        return one_in(new)
    if poly.is_constant():
        return ring_of(new).constant(poly.leading_coefficient() if poly else 0)
    spend(12 + len(poly) * (1 + len(new) ** 2 / 100))
    if len(old) == 1 and poly == ring_of(old).gen(0):
        return ring_of(new).gen(new.index(old[0]))
    if len(new) > 1 and len(poly) * _WIDE_RING < min(len(old), 8 * _WIDE_RING):
        # FLINT would build a matrix with an entry for each pair of variables.
        place = _rearrangement(old, new)
        return ring_of(new).from_dict({place((*powers, 0)): c for powers, c in poly.terms()})
    # Left to match the variables by name, FLINT takes several times as long.
    return poly.project_to_context(ring_of(new), mapping=_positions(old, new))


def coefficient_length(poly: Any) -> float:
    """The length of a typical coefficient, in units of those that cost no more than a small one."""
    return 1 + poly.coefficient(len(poly) // 2).height_bits() // 512 if len(poly) > 2 else 1


def times(left: Any, right: Any) -> Any:
    pairs = len(left) * len(right)
    spend(
        2
        + (pairs * coefficient_length(left) * coefficient_length(right) if pairs > 2 else pairs)
        / 12
    )
    result = left * right
    if len(result) > _MAX_TERMS:
        raise GaveUp
    return result


def cancelled(top: Any, bottom: Any, parts: tuple[Any, ...] = ()) -> tuple[Any, Any]:
    """In lowest terms. `parts`, if given, have between them every factor of `bottom`."""
    if bottom.is_one():
        return top, bottom
    is_easy = min(len(top), len(bottom)) < 2
    spend(
        8 + len(top) / 2
        if is_easy
        else 40 + (len(top) + len(bottom)) * (2 + top.context().nvars() / 2)
    )
    if parts and len(top) * len(bottom) > _MAX_GCD_PAIRS:
        # A long common factor can cost the gcd fifty times its charge; division has no such case.
        for factor in (factor for part in parts for factor, _ in part.factor()[1]):
            while (
                not (lower := divmod(bottom, factor))[1] and not (upper := divmod(top, factor))[1]
            ):
                top, bottom = upper[0], lower[0]
        return top, bottom
    common = top.gcd(bottom)
    return (top, bottom) if common.is_one() else (top / common, bottom / common)


def coefficients_in(poly: Any, index: int) -> list[Any]:
    variable, heft, result = poly.context().gen(index), coefficient_length(poly), []
    while poly:
        spend(5 + len(poly) * heft**2 / 4)
        result.append(poly.subs({index: 0}))
        poly = (poly - result[-1]) / variable
    return result


def irreducible_factors(poly: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """Of one that has all its ring's variables. If a and b are coprime, a x + b is irreducible."""
    linear = [index for index, power in enumerate(poly.degrees()) if power == 1]
    if linear and poly.gcd(min(map(poly.derivative, linear), key=len)).is_one():
        coefficients = poly.coeffs()
        content = fmpq(gcd(*(c.p for c in coefficients)), lcm(*(c.q for c in coefficients)))
        content = content if coefficients[0] > 0 else -content
        return content, [(poly / content, 1)]
    factored: tuple[Any, list[tuple[Any, int]]] = poly.factor()
    return factored


def as_fraction(number: Any) -> Fraction:
    return _reduced_fraction(int(number.p), int(number.q))


# Most coefficients are small and recur, and a Fraction is slow to make.
_reduced_fraction = lru_cache(maxsize=512)(Fraction)
