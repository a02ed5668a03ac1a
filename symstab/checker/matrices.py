"""Matrices of quotients, as lists of rows."""

from collections.abc import Sequence
from itertools import combinations
from math import comb

from symstab.checker import formulas as f
from symstab.checker.errors import Unsupported
from symstab.checker.formulas import Formula
from symstab.checker.polynomials import Raw
from symstab.checker.quotients import Quotient

Matrix = list[list[Quotient]]
EIGENVALUE = "z#"


def part(a: Matrix, rows: Sequence[int], columns: Sequence[int] | None = None) -> Matrix:
    return [[a[i][j] for j in (rows if columns is None else columns)] for i in rows]


def transposed(a: Matrix) -> Matrix:
    return [list(column) for column in zip(*a, strict=True)]


def dot(u: Sequence[Quotient], v: Sequence[Quotient]) -> Quotient:
    if len(u) != len(v):
        raise Unsupported
    return u[0].field.total(x * y for x, y in zip(u, v, strict=True))


def product(a: Matrix, b: Matrix) -> Matrix:
    columns = transposed(b)
    return [[dot(row, column) for column in columns] for row in a]


def difference(a: Matrix, b: Matrix) -> Matrix:
    return [[x - y for x, y in zip(u, v, strict=True)] for u, v in zip(a, b, strict=True)]


def scalar(value: Quotient, size: int) -> Matrix:
    return [[value if i == j else value.field.zero for j in range(size)] for i in range(size)]


def determinant(a: Matrix) -> Quotient:
    """By Laplace's expansion, row after row, with each row cleared of its denominators."""
    field = a[0][0].field
    ring, below = field.ring, field.ring.one
    minors: dict[int, Raw] = {0: ring.one}  # by the set of their columns
    for row in a:
        common = ring.one
        for entry in row:
            common = ring.times(common, entry.below / field.gcd(common, entry.below))
        entries = [(j, ring.times(x.above, common / x.below)) for j, x in enumerate(row) if x]
        larger: dict[int, Raw] = {}
        for columns, minor in minors.items():
            for j, entry in entries:
                if not columns >> j & 1:
                    term = ring.times(minor, entry) * (-1) ** (columns >> j).bit_count()
                    larger[columns | 1 << j] = larger.get(columns | 1 << j, ring.zero) + term
        minors = {columns: field.reduced(m) for columns, m in larger.items() if not m.is_zero()}
        below = ring.times(below, common)
    return field.quotient(minors.get(2 ** len(a) - 1, ring.zero), below)


def cofactor(a: Matrix, i: int, j: int) -> Quotient:
    rows, columns = ([k for k in range(len(a)) if k != gone] for gone in (i, j))
    return determinant(part(a, rows, columns)) * (-1) ** (i + j) if rows else a[0][0].field.one


def blocks(a: Matrix) -> list[list[int]]:
    """The diagonal blocks of a triangular form, each before those on which it depends."""
    size = len(a)
    a[0][0].field.ring.spend(size**2)
    reach = [{i, *(j for j in range(size) if a[i][j])} for i in range(size)]
    for k in range(size):
        for row in reach:
            row |= reach[k] if k in row else set()
    found = dict.fromkeys(tuple(j for j in sorted(reach[i]) if i in reach[j]) for i in range(size))
    return sorted(map(list, found), key=lambda block: -len(reach[block[0]]))


def block_determinants(a: Matrix) -> list[Quotient]:
    return [determinant(part(a, block)) for block in blocks(a)]


def solution(a: Matrix, b: Matrix) -> Matrix:
    """X with A X = B, by Cramer's rule in each block. The caller answers for det A."""
    field = a[0][0].field
    x = [[field.zero] * len(b[0]) for _ in a]
    for block in reversed(blocks(a)):
        own = part(a, block)
        divisor = determinant(own)
        for k in range(len(b[0])):
            column = [row[k] for row in x]
            rest = [b[i][k] - dot(a[i], column) for i in block]
            for j, place in enumerate(block):
                terms = (r * cofactor(own, i, j) for i, r in enumerate(rest) if r)
                x[place][k] = field.total(terms) / divisor
    return x


def characteristic(a: Matrix) -> Quotient:
    """det(z I - A), in the variable `EIGENVALUE`."""
    return determinant(difference(scalar(a[0][0].field.variable(EIGENVALUE), len(a)), a))


def monic(polynomial: Quotient) -> list[Quotient]:
    """The coefficients in `EIGENVALUE`, highest first, divided by the first."""
    field = polynomial.field
    coefficients = field.ring.coefficients(polynomial.above, EIGENVALUE)
    return [field.quotient(each, coefficients[-1]) for each in reversed(coefficients)]


def hurwitz(coefficients: Sequence[Quotient], k: int) -> Quotient:
    """The k-th Hurwitz minor of a polynomial, whose highest coefficient comes first."""
    table, zero = dict(enumerate(coefficients)), coefficients[0].field.zero
    return determinant([[table.get(2 * j - i + 1, zero) for j in range(k)] for i in range(k)])


def additive_compound(a: Matrix, k: int) -> Matrix:
    field = a[0][0].field
    field.ring.spend(comb(len(a), k) ** 2 * 5)

    def entry(rows: tuple[int, ...], columns: tuple[int, ...]) -> Quotient:
        if rows == columns:
            return field.total(a[i][i] for i in rows)
        own, other = set(rows) - set(columns), set(columns) - set(rows)
        if len(own) > 1:
            return field.zero
        (i,), (j,) = own, other
        return a[i][j] * (-1) ** (rows.index(i) + columns.index(j))

    subsets = list(combinations(range(len(a)), k))
    return [[entry(rows, columns) for columns in subsets] for rows in subsets]


def mirrored(polynomial: Quotient) -> Quotient:
    """p(-z)."""
    field, ring = polynomial.field, polynomial.field.ring
    minus = {EIGENVALUE: (-ring.variable(EIGENVALUE), ring.one)}
    return field.quotient(ring.substituted(polynomial.above, minus)[0], polynomial.below)


def is_positive_on_axis(polynomial: Quotient) -> Formula:
    """Sufficient for Re p(iw) > 0 for all real w: the coefficients of 1, w^2, w^4, ... say so."""
    field = polynomial.field
    even = enumerate(field.ring.coefficients(polynomial.above, EIGENVALUE)[::2])
    terms = (field.quotient(c * (-1) ** k, polynomial.below) for k, c in even)
    return f.every([term.is_(">=" if k else ">") for k, term in enumerate(terms)])
