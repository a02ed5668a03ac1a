"""Ranges of one parameter with exact ends, for the assertions of theorems that round them."""

from collections.abc import Iterable
from fractions import Fraction

from symstab.syntax.expression import Expr, Num, Sym, all_of, call, compare

# Enough of an algebraic number to recover its equation.
END_BITS = 768


def in_range(
    name: str, low: Fraction | None, high: Fraction | None, seams: Iterable[Fraction] = ()
) -> Expr:
    """Each number is an approximation, and `near` stands for the algebraic number meant."""
    ends = ((">", low), ("<", high), *(("!=", seam) for seam in seams))
    return all_of(compare(Sym(name), r, call("near", Num(x))) for r, x in ends if x is not None)
