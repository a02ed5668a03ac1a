"""The real roots of a polynomial with whole coefficients, isolated with counted work."""

from collections.abc import Callable
from itertools import pairwise

from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

Interval = tuple[fmpq, fmpq]


class RealRoots:
    """Each of the `intervals`, in rising order, holds one root, and no end is a root."""

    def __init__(self, polynomial: fmpz_poly, spend: Callable[[float], None]) -> None:
        self.spend, self.degree, bits = spend, polynomial.degree(), polynomial.height_bits()
        spend(self.degree**2 * (1 + bits / 50))
        self.simple = fmpq_poly(polynomial // polynomial.gcd(polynomial.derivative()))
        self.bits = self.simple.numer().height_bits()
        # Cauchy's bound, for the roots and for the inverses of those other than zero.
        large = fmpq(2) ** (self.bits + 1)
        pending = list(pairwise((-large, -1 / large, 1 / large, large)))
        self.intervals: list[Interval] = []
        while pending:
            low, high = pending.pop()
            if (changes := self._changes(low, high)) == 1:
                self.intervals.insert(0, (low, high))
            elif changes:
                middle = self._inside(low, high)
                pending += [(low, middle), (middle, high)]

    def value(self, x: fmpq) -> fmpq:
        self.spend(5 + self.degree * (self.bits + self.degree * x.height_bits()) / 2000)
        return self.simple(x)

    def _changes(self, low: fmpq, high: fmpq) -> int:
        """Descartes: those of sign exceed the number of roots in between by an even number."""
        bits = self.bits + self.degree * (low.height_bits() + high.height_bits())
        self.spend(20 + self.degree**2 * (1 + bits / 200) / 8)
        stretched = self.simple(fmpq_poly([low, high - low])).numer()
        shifted = fmpz_poly(stretched.coeffs()[::-1])(fmpz_poly([1, 1]))
        return sum(a != b for a, b in pairwise(c > 0 for c in shifted.coeffs() if c))

    def _inside(self, low: fmpq, high: fmpq) -> fmpq:
        """No root, and halfway between the orders of magnitude if those differ."""
        near, far = sorted((low, high), key=abs)
        orders = (far / near).floor().bit_length() if near * far > 0 else 0
        middle = near * 2 ** (orders // 2) if orders > 3 else (low + high) / 2
        while not self.value(middle):
            middle = (low + middle) / 2
        return middle

    def ball(self, index: int) -> arb:
        """That of one root, at FLINT's present precision, by Abbott's refinement."""
        (low, high), pieces = self.intervals[index], 4
        while (high - low) * 2**ctx.prec > max(abs(low), abs(high)):
            if low < 0 < high:
                return arb(0)
            width, left = (high - low) / pieces, self.value(low)
            guess = low + width * (pieces * left / (left - self.value(high))).round()
            ends = (max(low, guess - width), min(high, guess + width))
            if self.value(ends[0]) * self.value(ends[1]) < 0:
                (low, high), pieces = ends, min(pieces**2, 2**ctx.prec)
            else:
                middle, pieces = self._inside(low, high), 4
                low, high = (low, middle) if left * self.value(middle) < 0 else (middle, high)
        self.intervals[index] = low, high
        return arb(low).union(arb(high))
