"""Where eigenvalues lie, read from characteristic polynomials by Sturm chains.

Polynomials are lists of coefficients, highest first.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import dropwhile, pairwise
from typing import Any

from symstab.crosscheck import matrices
from symstab.crosscheck.duals import Scalar, extreme, plain, sign
from symstab.crosscheck.matrices import Matrix, Vector
from symstab.crosscheck.perron import perron_root
from symstab.crosscheck.reals import ONE, PRECISION, ZERO, NoValue, Real, context
from symstab.crosscheck.roots import dominant_root, positive_roots

_POWER_STEPS = 3
_MAX_EXPANDED_ORDER = 6
_MAX_FILLED_ORDER = 48


@dataclass(frozen=True)
class RootMultiset:
    """The roots of some monic polynomials. Two are compared without finding any root."""

    factors: tuple[Vector, ...]

    @staticmethod
    def of(matrix: Matrix) -> "RootMultiset":
        blocks = matrices.diagonal_blocks(matrix)
        for block in (block for block in blocks if len(block) > _MAX_FILLED_ORDER):
            # Only a chain, with about two entries to a row, stays sparse in the reduction.
            if sum(bool(x) for row in block for x in row) > 2.5 * len(block):
                raise NoValue("the matrix is too large for its characteristic polynomial")
        return RootMultiset(tuple(map(matrices.characteristic, blocks)))

    @cached_property
    def polynomial(self) -> Vector:
        return reduce(_times, self.factors, [ONE])

    def all_real(self) -> bool:
        return all(_real_root_count(factor) == len(factor) - 1 for factor in self.factors)

    def members(self) -> list[Any]:
        """The roots as mpmath numbers, by real part."""
        found = [root for factor in self.factors for root in _complex_roots(factor)]
        return sorted(found, key=lambda root: (root.real, root.imag))


@dataclass
class Inertia:
    """How many eigenvalues are stable, unstable, 0 (1 for a map), -1 for a map, and critical pairs.

    A pair is +-iw with w among `frequencies`, or (1 +- iw)/(1 -+ iw) for a map.
    """

    stable: int = 0
    unstable: int = 0
    neutral: int = 0
    flips: int = 0
    pairs: int = 0
    frequencies: tuple[Real, ...] = ()

    @property
    def critical(self) -> int:
        return self.neutral + self.flips + 2 * self.pairs


def inertia(eigenvalues: RootMultiset, discrete: bool) -> Inertia:
    found = Inertia()
    for factor in eigenvalues.factors:
        full = _trimmed(_disc_to_half_plane(factor)) if discrete else factor
        core = _trimmed(full[::-1])[::-1]
        found.flips += len(factor) - len(full)
        found.neutral += len(full) - len(core)
        # Routh's table is the Sturm chain of the real and imaginary parts on the axis.
        signed = [-a if k % 4 > 1 else a for k, a in enumerate(core)]
        even = [ZERO if k % 2 else a for k, a in enumerate(signed)]
        odd = [a if k % 2 else ZERO for k, a in enumerate(signed)]
        index, common = _cauchy_index(_trimmed(odd), even)
        on_axis = _real_root_count(common)
        off_axis = len(core) - 1 - on_axis
        found.stable += (off_axis + index) // 2
        found.unstable += (off_axis - index) // 2
        found.pairs += on_axis // 2
        found.frequencies += tuple(_positive_roots(common)) if on_axis else ()
    return found


def hurwitz_minor(polynomial: Vector, order: int) -> Scalar:
    def coefficient(k: int) -> Scalar:
        return polynomial[k] if 0 <= k < len(polynomial) else ZERO

    rows = [[coefficient(2 * j - i + 1) for j in range(order)] for i in range(order)]
    return matrices.determinant(rows)


def spectral_radius(matrix: Matrix, depth: int) -> Scalar:
    """The radius, with derivatives up to order `depth`."""
    blocks = matrices.diagonal_blocks(matrix)
    radii = [_block_radius([list(map(plain, row)) for row in block], 0) for block in blocks]
    largest = extreme("max", [ZERO, *radii])
    if not depth:
        return largest
    leading = (block for block, radius in zip(blocks, radii, strict=True) if not radius - largest)
    return extreme("max", [_block_radius(block, depth) for block in leading])


def _block_radius(block: Matrix, depth: int) -> Scalar:
    if len(block) == 1:
        return extreme("max", [block[0][0], -block[0][0]])
    if any(sign(x) < 0 for row in block for x in row):
        # The products of two eigenvalues include the square of the largest modulus.
        if depth or len(block) > 4:
            raise NoValue("a next-generation matrix with a negative entry")
        square = [[x * y for x in upper for y in lower] for upper in block for lower in block]
        return [ZERO, *_positive_roots(matrices.characteristic(square))][-1].sqrt()
    if not depth and len(block) > _MAX_EXPANDED_ORDER and (root := perron_root(block)):
        return root
    polynomial = matrices.characteristic(block)
    values = [plain(a) for a in polynomial]
    rows = [list(map(plain, row)) for row in block]
    terms = {k: a for k, a in enumerate(reversed(values)) if a}
    if len(terms) > 2 and len(matrices.diagonal_blocks(rows)) == 1:
        root = dominant_root(terms, _radius_bound(rows))
    else:
        root = [ZERO, *_positive_roots(values)][-1]
    slope = _at(_derivative(values), root)
    for _ in range(depth):
        root -= _at(polynomial, root) / slope
    return root


def _radius_bound(rows: Matrix) -> Real:
    """Collatz and Wielandt's upper bound, after some steps of the power method.

    The matrix is non-negative and irreducible.
    """
    image = [ONE] * len(rows)
    for _ in range(_POWER_STEPS):
        vector, image = image, [matrices.dot(row, image) for row in rows]
    ratios: list[Real] = [y / x for x, y in zip(vector, image, strict=True)]
    return max(ratios, key=lambda ratio: ratio.mpf)


def _positive_roots(polynomial: Vector) -> list[Real]:
    return positive_roots({k: a for k, a in enumerate(reversed(polynomial)) if a})


def _complex_roots(polynomial: Vector) -> list[Any]:
    mp = context(PRECISION.get())
    if len(polynomial) <= 2:
        return [(-polynomial[1] / polynomial[0]).mpf] if polynomial[1:] else []
    repeated = _cauchy_index(_derivative(polynomial), polynomial)[1]
    simple = [a.mpf for a in _divided(polynomial, repeated)[0]]
    try:
        roots = mp.polyroots(simple, maxsteps=500, extraprec=mp.prec)
    except mp.NoConvergence:
        raise NoValue("the eigenvalues could not be found") from None
    return [*roots, *_complex_roots(repeated)]


def _at(polynomial: Vector, x: Scalar) -> Scalar:
    return reduce(lambda value, a: value * x + a, polynomial, ZERO)


def _times(left: Vector, right: Vector) -> Vector:
    product = [ZERO] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            product[i + j] += a * b
    return product


def _trimmed(polynomial: Vector) -> Vector:
    return list(dropwhile(lambda a: not a, polynomial))


def _derivative(polynomial: Vector) -> Vector:
    return [a * (len(polynomial) - 1 - k) for k, a in enumerate(polynomial[:-1])]


def _disc_to_half_plane(polynomial: Vector) -> Vector:
    """(1 - w)^n p((1 + w)/(1 - w))."""
    result, weight = polynomial[:1], [ONE]
    for a in polynomial[1:]:
        weight = _times(weight, [-ONE, ONE])
        result = [x + a * y for x, y in zip(_times(result, [ONE, ONE]), weight, strict=True)]
    return result


def _divided(above: Vector, below: Vector) -> tuple[Vector, Vector]:
    quotient, rest = [], list(above)
    while len(rest) >= len(below):
        quotient.append(factor := rest.pop(0) / below[0])
        for k, b in enumerate(below[1:] if factor else ()):
            rest[k] -= factor * b
    return quotient, _trimmed(rest)


def _cauchy_index(above: Vector, below: Vector) -> tuple[int, Vector]:
    """The index of a ratio over the real line, and the common divisor of its two parts."""
    chain = [below]
    while above:
        chain.append(above)
        above = [-a for a in _divided(chain[-2], above)[1]]
    steps = ((f, g) for f, g in pairwise(chain) if (len(f) - len(g)) % 2)
    return sum(f[0].sign * g[0].sign for f, g in steps), chain[-1]


def _real_root_count(polynomial: Vector) -> int:
    """With multiplicity."""
    total = 0
    while len(polynomial) > 1:
        distinct, polynomial = _cauchy_index(_derivative(polynomial), polynomial)
        total += distinct
    return total
