"""The scalings that leave expressions unchanged, and the parameters that they can set to 1.

A scaling gives each name a weight. Terms of a sum must weigh the same, and the argument of a
function nothing, which is a linear system (Hubert and Labahn 2013).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, islice

from flint import fmpq_mat

from symstab.algebra.numbers import exact
from symstab.runtime.budget import spend
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Expr, Mul, Num, Pow, Sym

Weight = dict[str, Fraction]
_MAX_CHOICES = 600


def _combined(*parts: tuple[Weight, Fraction | int]) -> Weight:
    result: Weight = defaultdict(Fraction)
    for weight, factor in parts:
        for name, power in weight.items():
            result[name] += power * factor
    return result


def _weight(expr: Expr, ties: list[Weight]) -> Weight:
    """Adds to `ties` the weights that must vanish for the expression to have one."""
    parts = [_weight(child, ties) for child in expr.children if child != tree.ZERO]
    match expr:
        case Sym(name):
            return {name: Fraction(1)}
        case Mul():
            return _combined(*((part, 1) for part in parts))
        case Pow(_, Num(exponent)) if parts:
            return _combined((parts[0], exponent))
        case Call("sqrt") if parts:
            return _combined((parts[0], Fraction(1, 2)))
        case Add() | tree.Compare() | Call("abs" | "min" | "max") if parts:
            ties += [_combined((parts[0], 1), (part, -1)) for part in parts[1:]]
            return parts[0]
    ties += parts
    return {}


def _reduced(rows: Sequence[Sequence[Fraction]]) -> list[list[Fraction]]:
    """The non-zero rows of the reduced echelon form."""
    if not rows:
        return []
    spend(len(rows) * len(rows[0]) * 3)
    matrix, rank = fmpq_mat([list(map(exact, row)) for row in rows]).rref()
    return [[Fraction(int(x.p), int(x.q)) for x in row] for row in matrix.tolist()[:rank]]


def _null_space(ties: Iterable[Weight], names: Sequence[str]) -> list[Weight]:
    rows = _reduced([[tie.get(name, Fraction(0)) for name in names] for tie in ties])
    leading = {next(i for i, x in enumerate(row) if x): row for row in rows}
    return [
        {n: -leading[i][free] if i in leading else Fraction(i == free) for i, n in enumerate(names)}
        for free in range(len(names))
        if free not in leading
    ]


def scalings(relations: Iterable[Expr], names: Sequence[str]) -> list[Weight]:
    """A basis of the weights of these names under which every relation is kept."""
    ties: list[Weight] = []
    for relation in relations:
        _weight(relation, ties)
    return _null_space(ties, names)


def units(
    relations: Iterable[Expr], names: Sequence[str], removable: Sequence[str], liked: Sequence[str]
) -> dict[str, Weight]:
    """For each name its unit, as powers of as many `removable` names as can be set to 1.

    Only `names` are scaled, and every relation is kept. Of the possible choices, the one with
    `liked` names and the smallest whole powers is taken.
    """
    basis = scalings(relations, names)
    removable = sorted(
        (n for n in removable if any(v[n] for v in basis)), key=lambda n: n not in liked
    )
    first = (
        _reduced([[vector[name] for name in removable] for vector in basis]) if removable else []
    )
    rank = len(first)

    def based_on(chosen: Sequence[str]) -> dict[str, Weight] | None:
        order = [*chosen, *(name for name in names if name not in chosen)]
        rows = _reduced([[vector[name] for name in order] for vector in basis])[:rank]
        if any(row[i] != 1 for i, row in enumerate(rows)):
            return None
        columns = zip(order, zip(*rows, strict=True), strict=False)
        return {
            n: {c: x for c, x in zip(chosen, column, strict=True) if x} for n, column in columns
        }

    def cost(found: Mapping[str, Weight]) -> tuple[int, int, Fraction]:
        powers = [power for unit in found.values() for power in unit.values()]
        disliked = {name for unit in found.values() for name in unit}.difference(liked)
        return (
            len(disliked),
            sum(x.denominator > 1 for x in powers),
            sum(map(abs, powers), Fraction(0)),
        )

    surely = tuple(removable[next(i for i, x in enumerate(row) if x)] for row in first)
    choices = [surely, *islice(combinations(removable, rank), _MAX_CHOICES)]
    return min(filter(None, map(based_on, choices)), key=cost, default={})


def monomial(unit: Weight) -> Expr:
    """The product of these powers, with halves as square roots."""
    return tree.mul(
        *(
            tree.power(tree.call("sqrt", Sym(name)), power.numerator)
            if power.denominator == 2
            else tree.power(Sym(name), power)
            for name, power in unit.items()
        )
    )
