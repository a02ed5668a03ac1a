"""Positive solutions of signomial equations by Newton's method from seeded starts.

It solves log(gains) = log(losses) in logarithmic coordinates, which is nearly piecewise linear and
so converges from far away. It may miss solutions.
"""

import math
from collections.abc import Mapping, Sequence
from operator import mul
from random import Random
from typing import Any

from symstab.crosscheck.elimination import Solution
from symstab.crosscheck.reals import PRECISION, NoValue, context, estimate, real
from symstab.crosscheck.signomials import Signomial

_STARTS, _FEW_STARTS, _MANY_UNKNOWNS = 16, 5, 24
_STEPS = 60
_LONGEST_STEP = 4.0
_FARTHEST = 120.0

Terms = list[tuple[Any, list[tuple[int, Any]]]]


class _Equations:
    """The system in floats, if `mp` is None, or in that context."""

    def __init__(
        self,
        equations: Sequence[Signomial],
        logarithms: Mapping[str, Signomial],
        unknowns: list[str],
        mp: Any = None,
    ) -> None:
        self.library, self.size = mp or math, len(unknowns)
        number = mp.mpf if mp else float

        def side(part: Signomial, sign: int) -> Terms:
            kept = ((key, (a * sign).mpf) for key, a in part.items() if a.sign == sign)
            return [
                (
                    number(a.context.log(a)),
                    [(unknowns.index(name), number(real(k).mpf)) for name, k in key],
                )
                for key, a in kept
            ]

        self.rows = [(None, side(part, 1), side(part, -1)) for part in equations] + [
            (unknowns.index(name), side(part, 1), side(part, -1))
            for name, part in logarithms.items()
        ]

    def _sum(self, terms: Terms, point: list[Any]) -> tuple[Any, dict[int, Any]]:
        total, slopes = 0, dict[int, Any]()
        for size, powers in terms:
            term = self.library.exp(size + sum(k * point[j] for j, k in powers))
            total += term
            for j, k in powers:
                slopes[j] = slopes.get(j, 0) + k * term
        return total, slopes

    def spread(self, point: list[float]) -> int:
        """The widest ratio, in bits, of two terms of one equation."""
        sizes = (
            [size + sum(k * point[j] for j, k in powers) for size, powers in (*gains, *losses)]
            for _, gains, losses in self.rows
        )
        return math.ceil(
            max((max(own) - min(own) for own in sizes if own), default=0) / math.log(2)
        )

    def linearised(self, point: list[Any]) -> list[tuple[Any, dict[int, Any]]]:
        """The residual and gradient of each equation."""
        rows = []
        for index, gains, losses in self.rows:
            (gain, rise), (loss, fall) = self._sum(gains, point), self._sum(losses, point)
            if index is None:
                residual, up, down = self.library.log(gain) - self.library.log(loss), gain, loss
            else:
                residual, up, down = gain - loss - point[index], 1, 1
                fall[index] = fall.get(index, 0) + 1
            slopes = {j: rise.get(j, 0) / up - fall.get(j, 0) / down for j in rise | fall}
            rows.append((residual, slopes))
        return rows

    def step(self, rows: list[tuple[Any, dict[int, Any]]], damping: Any) -> tuple[list[Any], Any]:
        """The damped least-squares step, and the smallest pivot on the way to it."""
        size = self.size
        normal = [[damping * (i == j) for j in range(size + 1)] for i in range(size)]
        for residual, slopes in rows:
            for i, a in slopes.items():
                normal[i][size] -= a * residual
                for j, b in slopes.items():
                    normal[i][j] += a * b
        # The matrix is symmetric, so only its upper triangle is kept up to date.
        for i, pivot in enumerate(normal):
            for j in (j for j in range(i + 1, size) if pivot[j]):
                factor, row = pivot[j] / pivot[i], normal[j]
                row[j:] = [x - factor * y for x, y in zip(row[j:], pivot[j:], strict=True)]
        step: list[Any] = [0] * size
        for i, row in reversed(list(enumerate(normal))):
            step[i] = (row[size] - sum(map(mul, row[i + 1 : size], step[i + 1 :]))) / row[i]
        return step, min(row[i] for i, row in enumerate(normal))


def search(
    equations: Sequence[Signomial], logarithms: Mapping[str, Signomial], unknowns: list[str]
) -> list[Solution]:
    """The solutions found. One that is not isolated and simple raises `NoValue`."""
    if not (equations or logarithms):
        raise NoValue("the equilibria are not isolated")
    rough = _Equations(equations, logarithms, unknowns)
    random, found = Random(0), list[list[float]]()
    for start in range(_FEW_STARTS if len(unknowns) > _MANY_UNKNOWNS else _STARTS):
        centre = random.gauss(0, start / 3)
        point = _descend(rough, [random.gauss(centre, 1 + start / 6) for _ in unknowns])
        if point and all(math.dist(point, other) > 1e-5 for other in found):
            found.append(point)
    if not found:
        return []
    mp = context(PRECISION.get())
    fine = _Equations(equations, logarithms, unknowns, mp)
    coefficients = [a for part in (*equations, *logarithms.values()) for a in part.values()]
    bits, gap = min(mp.prec, *(a.bits for a in coefficients)), max(a.gap for a in coefficients)
    solutions, distinct = [], list[list[float]]()
    for point in found:
        polished, lost = _polish(fine, [mp.mpf(t) for t in point], bits)
        # Near a bifurcation, two rough points can be far apart and still be one solution.
        place = list(map(float, polished))
        if any(math.dist(place, other) < 1e-12 for other in distinct):
            continue
        distinct.append(place)
        spread = rough.spread(point)
        values = (estimate(mp.exp(t)._mpf_, bits - lost, max(gap, spread)) for t in polished)
        solutions.append(dict(zip(unknowns, values, strict=True)))
    return solutions


def _descend(equations: _Equations, point: list[float]) -> list[float] | None:
    def cost(rows: list[tuple[float, dict[int, float]]]) -> float:
        return math.hypot(*(residual for residual, _ in rows))

    try:
        rows, stalls = equations.linearised(point), 0
        for _ in range(_STEPS):
            if cost(rows) < 1e-12:
                return point
            step, _ = equations.step(rows, 1e-14 + 1e-4 * min(1, cost(rows) ** 2))
            length = _LONGEST_STEP / max(_LONGEST_STEP, *map(abs, step))
            for _ in range(6):
                onward = [t + length * d for t, d in zip(point, step, strict=True)]
                better = equations.linearised(onward)
                if cost(better) < cost(rows):
                    break
                length /= 3
            stalls += cost(better) > 0.99 * cost(rows)
            if stalls > 4 or max(map(abs, onward)) > _FARTHEST:
                break
            point, rows = onward, better
    except (OverflowError, ValueError, ZeroDivisionError):
        pass
    return None


def _polish(equations: _Equations, point: list[Any], bits: int) -> tuple[list[Any], int]:
    """The solution, and the bits that its conditioning costs."""
    mp = equations.library
    for _ in range(bits.bit_length()):
        rows = equations.linearised(point)
        step, pivot = equations.step(rows, mp.ldexp(1, -bits // 2))
        if pivot < 1e-18:
            break
        lost = 16 - min(0, mp.mag(pivot))
        if all(mp.mag(x) < lost - bits for x in (*step, *(residual for residual, _ in rows))):
            return point, lost
        point = [t + d for t, d in zip(point, step, strict=True)]
    raise NoValue("an equilibrium is degenerate or not isolated")
