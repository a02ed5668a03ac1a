"""The cubic coefficient on the centre manifold, by projection (Kuznetsov 2004, chapter 5).

The arithmetic is that of x + y j with j^2 = -square, so no root is taken, and it is the same for
rational functions and for balls. It divides only by what a simple, non-resonant crossing keeps
from zero, and by the entry of the eigenvector that is scaled to 1.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from symstab.analysis.bifurcation.crossing import FLIP, HOPF, NEIMARK_SACKER, PITCHFORK, STEADY

Scalar = Any
Derivatives = Mapping[tuple[int, ...], Scalar]


@dataclass(frozen=True)
class Complex:
    real: Scalar
    imag: Scalar
    square: Scalar

    def _like(self, other: "Complex | Scalar") -> "Complex":
        return other if isinstance(other, Complex) else Complex(other, 0, self.square)

    def __add__(self, other: "Complex | Scalar") -> "Complex":
        z = self._like(other)
        return Complex(self.real + z.real, self.imag + z.imag, self.square)

    def __mul__(self, other: "Complex | Scalar") -> "Complex":
        z = self._like(other)
        real = self.real * z.real - self.imag * z.imag * self.square
        return Complex(real, self.real * z.imag + self.imag * z.real, self.square)

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag, self.square)

    @property
    def norm(self) -> Scalar:
        return self.real * self.real + self.imag * self.imag * self.square

    def inverse(self) -> "Complex":
        if self.imag == 0:
            return Complex(1 / self.real, 0, self.square)
        return self.conjugate() * (1 / self.norm)


@dataclass(frozen=True)
class Jet:
    """A system's derivatives at a point, and the characteristic polynomial of its linear part.

    `higher[k]` has the non-zero second and third derivatives of equation k, by sorted indices. The
    critical eigenvalue is `real` + i sqrt(`square`).
    """

    kind: str
    linear: Sequence[Sequence[Scalar]]
    characteristic: Sequence[Scalar]
    higher: Sequence[Derivatives]
    real: Scalar
    square: Scalar

    def mapped(self, change: Callable[[Scalar], Scalar]) -> "Jet":
        return Jet(
            self.kind,
            [list(map(change, row)) for row in self.linear],
            list(map(change, self.characteristic)),
            [{key: change(value) for key, value in row.items()} for row in self.higher],
            change(self.real),
            change(self.square),
        )

    @property
    def eigenvalue(self) -> Complex:
        return Complex(self.real, int(self.kind in (HOPF, NEIMARK_SACKER)), self.square)

    def _number(self, value: int) -> Complex:
        return Complex(self.characteristic[0] * value, 0, self.square)

    def _adjugate_times(self, shift: Complex, vector: Sequence[Complex]) -> list[Complex]:
        """adj(shift - A) vector, by Horner's rule."""
        term = result = list(vector)
        for coefficient in self.characteristic[1:-1]:
            term = [
                sum((x * a for a, x in zip(row, term, strict=True)), own * coefficient)
                for row, own in zip(self.linear, vector, strict=True)
            ]
            result = [shift * r + t for r, t in zip(result, term, strict=True)]
        return result

    def _response(self, shift: Complex, forcing: Sequence[Complex]) -> list[Complex]:
        scale = _value(self.characteristic, shift).inverse()
        return [entry * scale for entry in self._adjugate_times(shift, forcing)]

    def _form(self, *vectors: Sequence[Complex]) -> list[Complex]:
        """The second or third derivative, applied to as many vectors."""
        products: dict[tuple[int, ...], Complex] = {}
        for key in {key for row in self.higher for key in row if len(key) == len(vectors)}:
            products[key] = self._number(0)
            for first, *rest in sorted(set(permutations(key))):
                term = vectors[0][first]
                for vector, index in zip(vectors[1:], rest, strict=True):
                    term *= vector[index]
                products[key] += term
        return [
            sum((products[key] * d for key, d in row.items() if key in products), self._number(0))
            for row in self.higher
        ]

    def column(self, index: int) -> list[Complex]:
        """Of adj(eigenvalue - A), whose trace is not zero: an eigenvector, or zero."""
        unit = [self._number(int(i == index)) for i in range(len(self.linear))]
        return self._adjugate_times(self.eigenvalue, unit)

    def eigenvector(self, row: int, column: int) -> list[Complex]:
        """With 1 in `row`, from a column of the adjugate whose entry there is not zero."""
        entries = self.column(column)
        scale = entries[row].inverse()
        return [self._number(1) if i == row else x * scale for i, x in enumerate(entries)]

    def left_eigenvector(self, row: int) -> list[Complex]:
        """Whose product with the eigenvector that has 1 in `row` is 1."""
        scale = _slope(self.characteristic, self.eigenvalue).inverse()
        return [self.column(k)[row] * scale for k in range(len(self.linear))]

    def coefficient(self, row: int, column: int) -> Scalar:
        """The c of r' = c r^3, of r -> r + c r^3, or for a flip of u -> -(u + c u^3).

        The cycle is stable where it is negative. At a steady crossing it is the c of u' = c u^2,
        or of u -> u + c u^2, and at a pitchfork, where that is zero, of c u^3.
        The eigenvector is `eigenvector(row, column)`.
        """
        z, q = self.eigenvalue, self.eigenvector(row, column)
        if self.kind == STEADY:
            return self._projected(self._form(q, q), row) / 2
        if self.kind == PITCHFORK:
            return self._pitchfork(q, row)
        mirror = [entry.conjugate() for entry in q]
        mean = self._response(self._number(int(self.kind != HOPF)), self._form(q, mirror))
        parts = [
            (self._form(q, q, mirror), 1),
            (self._form(q, mean), 3 if self.kind == FLIP else 2),
        ]
        if self.kind != FLIP:
            second = self._response(z * (2 if self.kind == HOPF else z), self._form(q, q))
            parts.append((self._form(mirror, second), 1))
        forcing = [
            sum((part[i] * weight for part, weight in parts), self._number(0))
            for i in range(len(q))
        ]
        return self._projected(forcing, row) / (6 if self.kind == FLIP else 2)

    def _pitchfork(self, q: Sequence[Complex], row: int) -> Scalar:
        # Adjugate and polynomial both vanish at z. With square = 0, j gives their derivatives.
        nudged = Complex(self.real, 1, self.square)
        scale = _slope(self.characteristic, self.eigenvalue).inverse()
        mean = [scale * x.imag for x in self._adjugate_times(nudged, self._form(q, q))]
        pairs = zip(self._form(q, q, q), self._form(q, mean), strict=True)
        return self._projected([cubic + mixed * 3 for cubic, mixed in pairs], row) / 6

    def _projected(self, vector: Sequence[Complex], row: int) -> Scalar:
        """adj(z - A) over the polynomial's slope projects onto the eigenvector of a simple z."""
        z = self.eigenvalue
        entry = self._adjugate_times(z, vector)[row]
        return self._radial(entry * _slope(self.characteristic, z).inverse())

    def speed(self, factor: Sequence[Scalar], changes: Sequence[Scalar]) -> Scalar:
        """How fast the eigenvalue's real part, or its modulus for a map, grows.

        It is a root of `factor`, whose coefficients change at the rates `changes`.
        """
        z = self.eigenvalue
        return -self._radial(_value(changes, z) * _slope(factor, z).inverse())

    def _radial(self, change: Complex) -> Scalar:
        is_turned = self.kind in (FLIP, NEIMARK_SACKER)
        return (change * self.eigenvalue.conjugate() if is_turned else change).real


def _value(coefficients: Sequence[Scalar], z: Complex) -> Complex:
    result = z * 0
    for coefficient in coefficients:
        result = result * z + coefficient
    return result


def _slope(coefficients: Sequence[Scalar], z: Complex) -> Complex:
    degree = len(coefficients) - 1
    return _value([c * (degree - k) for k, c in enumerate(coefficients[:-1])], z)
