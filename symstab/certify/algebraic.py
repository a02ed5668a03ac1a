"""Exact forms of the ends of ranges, which an assertion gives by their first digits."""

from fractions import Fraction
from functools import cache

from flint import fmpz_mat, fmpz_poly

from symstab.analysis.core.ranges import END_BITS
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Num, all_of, any_of, compare

_MAX_DEGREE = 4
_GOOD_BITS = END_BITS * 3 // 4
_DIGITS = 10


def with_exact_ends(statement: Expr) -> Expr:
    """Each `x < near(c)` in rational terms, if c is near a root of a polynomial of low degree."""

    def rule(node: Expr) -> Expr | None:
        match node:
            case Compare((x, Call("near", (Num(number),))), (relation,)):
                return _compared(x, relation, number) or node
        return None

    return tree.rewrite(statement, rule)


def _compared(x: Expr, relation: str, number: Fraction) -> Expr | None:
    if not (coefficients := _minimal_polynomial(number)):
        return None
    if len(coefficients) == 2:
        return compare(x, relation, Fraction(-coefficients[0], coefficients[1]))
    middle = Fraction(f"{float(number):.{_DIGITS}g}")
    low, high = (middle + side * abs(middle) / 10 ** (_DIGITS - 2) for side in (-1, 1))
    rises = sum(c * high**k for k, c in enumerate(coefficients)) > 0
    terms = (
        c * (1 if rises else -1) * x**k if k else c * (1 if rises else -1)
        for k, c in enumerate(coefficients)
        if c
    )
    own = compare(tree.add(*terms), relation, 0)
    below, above = compare(x, "<=", low), compare(x, ">=", high)
    if relation == "!=":
        return any_of([below, above, own])
    outside, inside = (
        (below, compare(x, "<", high)) if relation == "<" else (above, compare(x, ">", low))
    )
    return any_of([outside, all_of([inside, own])])


@cache
def _minimal_polynomial(number: Fraction) -> tuple[int, ...]:
    """Its coefficients, lowest first, by lattice reduction. It is a guess that a proof confirms."""
    if number.denominator.bit_length() + number.numerator.bit_length() < _GOOD_BITS // 4:
        return -number.numerator, number.denominator
    for degree in range(1, _MAX_DEGREE + 1):
        powers = [number**k for k in range(degree + 1)]
        scale = 2**_GOOD_BITS / max(map(abs, powers))
        rows = [
            [int(i == k) for i in range(degree + 1)] + [round(x * scale)]
            for k, x in enumerate(powers)
        ]
        *shortest, rest = map(int, fmpz_mat(rows).lll().tolist()[0])
        # A relation that is an accident is as long as the precision allows.
        bits = max(fmpz_poly([*shortest, rest]).height_bits(), 1)
        if shortest[-1] and bits * (degree + 1) < _GOOD_BITS - 60:
            return tuple(shortest)
    return ()
