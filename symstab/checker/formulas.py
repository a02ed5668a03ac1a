"""Conditions on real variables: signs of products of polynomials, joined by `and` and `or`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_

from symstab.checker.polynomials import Polynomial

# A set of signs is a sum of these three.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NON_POSITIVE, NON_ZERO, NON_NEGATIVE, ANY = 3, 5, 6, 7
RELATIONS = {"<": 1, "=": 2, "<=": 3, ">": 4, "!=": 5, ">=": 6}
OF_NUMBER = {-1: NEGATIVE, 0: ZERO, 1: POSITIVE}


def flipped(signs: int) -> int:
    return (signs & ZERO) | (POSITIVE if signs & NEGATIVE else 0) | (signs >= POSITIVE)


def of_product(a: int, b: int) -> int:
    """The signs that a product can have."""
    zero = ZERO if a & ZERO and b else 0
    return zero | (b if a & POSITIVE else 0) | (flipped(b) if a & NEGATIVE else 0)


def of_power(a: int, exponent: int) -> int:
    return a if exponent % 2 else (a & ZERO) | (POSITIVE if a & NON_ZERO else 0)


def of_sum(terms: Iterable[int]) -> int:
    """The signs that a sum can have."""
    varying = [signs for signs in terms if signs != ZERO]
    some = reduce(or_, varying, 0) & NON_ZERO
    return ANY if some == NON_ZERO and len(varying) > 1 else some | reduce(and_, varying, ZERO)


@dataclass(frozen=True, slots=True)
class Sign:
    """The product of the polynomials has one of these signs."""

    product: tuple[Polynomial, ...]
    signs: int


@dataclass(frozen=True, slots=True)
class All:
    parts: tuple["Formula", ...]


@dataclass(frozen=True, slots=True)
class Some:
    parts: tuple["Formula", ...]


@dataclass(frozen=True, slots=True)
class Unknown:
    """It holds or not. Nothing follows from it, and nothing from its negation."""


Formula = Sign | All | Some | Unknown
TRUE, FALSE, UNKNOWN = All(()), Some(()), Unknown()


def has_sign(product: Iterable[Polynomial], signs: int) -> Formula:
    varying = []
    for each in product:
        if each.degrees:
            varying.append(each)
        elif each.value == 0:
            return TRUE if signs & ZERO else FALSE
        elif each.value < 0:
            signs = flipped(signs)
    if not varying or signs in (0, ANY):
        return TRUE if signs & POSITIVE else FALSE
    return Sign(tuple(varying), signs)


def _joined(kind: type[All | Some], decisive: Formula, formulas: Iterable[Formula]) -> Formula:
    parts: dict[Formula, None] = {}
    for formula in formulas:
        if formula == decisive:
            return decisive
        parts.update(dict.fromkeys(formula.parts if isinstance(formula, kind) else (formula,)))
    return next(iter(parts)) if len(parts) == 1 else kind(tuple(parts))


def every(formulas: Iterable[Formula]) -> Formula:
    return _joined(All, FALSE, formulas)


def some(formulas: Iterable[Formula]) -> Formula:
    return _joined(Some, TRUE, formulas)


def both(*formulas: Formula) -> Formula:
    return every(formulas)


def either(*formulas: Formula) -> Formula:
    return some(formulas)


def negated(formula: Formula) -> Formula:
    match formula:
        case Sign(product, signs):
            return Sign(product, ANY - signs)
        case All(parts):
            return some(map(negated, parts))
        case Some(parts):
            return every(map(negated, parts))
    return formula


def implication(hypothesis: Formula, conclusion: Formula) -> Formula:
    return either(negated(hypothesis), conclusion)


def provided(proviso: Formula, formula: Formula) -> Formula:
    """The formula where the proviso holds. Elsewhere nothing is known."""
    return either(both(proviso, formula), both(negated(proviso), UNKNOWN))


def between(sufficient: Formula, necessary: Formula) -> Formula:
    """A condition of which only this much is known."""
    return either(sufficient, both(necessary, UNKNOWN))


def mapped(formula: Formula, change: Callable[[Sign], Formula]) -> Formula:
    if isinstance(formula, All | Some):
        join = every if isinstance(formula, All) else some
        return join(mapped(part, change) for part in formula.parts)
    return change(formula) if isinstance(formula, Sign) else formula


def polynomials_in(formula: Formula) -> Iterator[Polynomial]:
    if isinstance(formula, Sign):
        yield from formula.product
    elif isinstance(formula, All | Some):
        for part in formula.parts:
            yield from polynomials_in(part)


def variables_in(formula: Formula) -> list[str]:
    return sorted({name for each in polynomials_in(formula) for name in each.degrees})
