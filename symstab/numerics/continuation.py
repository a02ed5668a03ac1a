"""Branches of equilibria against one parameter, by pseudo-arclength continuation."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from symstab.numerics.formulas import Array
from symstab.numerics.steady import Steady

LONGEST_STEP, SHORTEST_STEP = 0.03, 1e-8
MAX_POINTS = 1500
MAX_BRANCHES = 24
SEEDS = 13

Kind = Literal["fold", "branch", "hopf", "flip", "neimark_sacker"]
Test = Callable[[Array], bool]


@dataclass(frozen=True)
class Bifurcation:
    kind: Kind
    point: Array


@dataclass(frozen=True)
class Branch:
    """Rows of states and the parameter. `stable[k]` is about the piece from row k to the next."""

    points: Array
    stable: Array
    bifurcations: tuple[Bifurcation, ...]


def branches(steady: Steady, low: float, high: float) -> list[Branch]:
    """The feasible branches that are met at some of a few values between `low` and `high`."""
    # The seeds avoid the ends and round fractions of the range, where bifurcations tend to be.
    levels = low + (high - low) * np.linspace(0.00317, 0.99871, SEEDS)
    table = steady.search(levels[:, None])
    rows, columns = np.nonzero(np.isfinite(table[:, :, 0]))
    seeds = np.column_stack([table[rows, columns], levels[rows]])
    seeds = seeds[~steady.is_singular(steady.eigenvalues(seeds))]
    if not len(seeds):
        return []
    sizes = np.array([np.median(abs(x[x != 0])) if x.any() else 1 for x in seeds.T[:-1]])
    tracer = _Tracer(steady, np.append(sizes, high - low), low, high)
    found: list[Branch] = []
    with np.errstate(all="ignore"):
        for seed in seeds:
            if len(found) < MAX_BRANCHES and not any(tracer.passes(b, seed) for b in found):
                found.append(tracer.branch(seed))
    return [branch for branch in found if len(branch.points) > 1]


@dataclass(frozen=True)
class _Tracer:
    steady: Steady
    sizes: Array
    low: float
    high: float

    def units(self, point: Array) -> Array:
        """Lengths are relative once a state is large, so that a pole takes few steps."""
        return np.append(np.maximum(self.sizes, 0.5 * abs(point))[:-1], self.sizes[-1])

    def correct(self, guess: Array, direction: Array) -> tuple[Array, Array] | None:
        """The equilibrium on the plane across `direction` through `guess`, and its tangent."""
        units, point = self.units(guess), guess
        right = np.zeros((len(guess), 2))
        right[-1, 1] = 1
        for _ in range(8):
            residuals, slopes = self.steady.linearise(point[None])
            matrix = np.vstack(
                [np.where(np.isfinite(slopes[0]), slopes[0], 0), direction / units**2]
            )
            right[:-1, 0] = residuals[0]
            try:
                change, tangent = np.linalg.solve(matrix * units, right).T
            except np.linalg.LinAlgError:
                return None
            point = point - change * units
            if abs(change).max() < 1e-9:
                point[:-1][abs(point[:-1]) < 1e-12 * units[:-1]] = 0
                return point, tangent / np.linalg.norm(tangent) * units
        return None

    def is_inside(self, point: Array) -> bool:
        in_range = self.low <= point[-1] <= self.high and abs(point / self.sizes)[:-1].max() < 1e3
        return bool(in_range and self.steady.is_feasible(point[None])[0])

    def follow(self, seed: Array, sense: int) -> tuple[list[Array], bool]:
        """The points in one direction, and whether they close into a loop."""
        first = self.correct(seed, np.append(np.zeros(len(seed) - 1), sense * self.sizes[-1]))
        if first is None:
            return [seed], False
        (point, tangent), points, length = first, [seed], LONGEST_STEP / 4
        while length > SHORTEST_STEP and len(points) < MAX_POINTS:
            units, guess = self.units(point), point + length * tangent
            reached = self.correct(guess, tangent)
            # A sharp turn is a jump to another branch, or a fold taken too fast.
            if reached is None or np.linalg.norm((reached[0] - guess) / units) > 0.04 * length:
                length /= 2
            elif not self.is_inside(reached[0]):
                end = self.locate(point, reached[0], self.is_inside)
                return [*points, end], False
            else:
                point, tangent = reached
                points.append(point)
                is_back = np.linalg.norm((point - seed) / units) < 0.75 * length
                if len(points) > 10 and is_back and (tangent / units) @ (first[1] / units) > 0.9:
                    return [*points[:-1], seed], True
                length = min(LONGEST_STEP, 1.5 * length)
        return points, False

    def locate(self, good: Array, bad: Array, holds: Test) -> Array:
        """The last point between two of a branch at which the test holds, by bisection."""
        direction = (bad - good) / np.linalg.norm((bad - good) / self.units(good))
        for _ in range(20):
            middle = self.correct((good + bad) / 2, direction)
            if middle is None:
                break
            good, bad = (middle[0], bad) if holds(middle[0]) else (good, middle[0])
        return good

    def unstable_directions(self, points: Array) -> Array:
        """How many there are, or -1 where an eigenvalue is critical or undefined."""
        growth = self.steady.growth(self.steady.eigenvalues(points))
        return np.where((abs(growth) > 0).all(axis=1), (growth > 0).sum(axis=1), -1)

    def branch(self, seed: Array) -> Branch:
        ahead, is_loop = self.follow(seed, 1)
        points = np.array(ahead if is_loop else self.follow(seed, -1)[0][:0:-1] + ahead)
        counts = self.unstable_directions(points)
        rows, stable, special = [points[0]], [], []
        for index, (before, after) in enumerate(pairwise(counts)):
            if before != after and min(before, after) >= 0:
                point = self.locate(points[index], points[index + 1], self.has_count(before))
                special.append(self.classify(points[index], point, points[index + 1]))
                rows.append(point)
                stable.append(before == 0)
            rows.append(points[index + 1])
            stable.append((after if after >= 0 else before) == 0)
        return Branch(np.array(rows), np.array(stable), tuple(special))

    def has_count(self, count: int) -> Test:
        return lambda point: self.unstable_directions(point[None])[0] == count

    def classify(self, before: Array, point: Array, after: Array) -> Bifurcation:
        spectrum, discrete = (
            self.steady.eigenvalues(point[None])[0],
            self.steady.system.dynamics.is_map,
        )
        critical = spectrum[np.argmin(abs(self.steady.growth(spectrum)))]
        if abs(critical.imag) > 1e-7 * abs(spectrum).max():
            return Bifurcation("neimark_sacker" if discrete else "hopf", point)
        if discrete and critical.real < 0:
            return Bifurcation("flip", point)
        ends = [self.correct(end, after - before) for end in (before, after)]
        turns = ends[0] and ends[1] and ends[0][1][-1] * ends[1][1][-1] < 0
        return Bifurcation("fold" if turns else "branch", point)

    def passes(self, branch: Branch, seed: Array) -> bool:
        gaps = branch.points[:, -1] - seed[-1]
        for index in np.flatnonzero(gaps[:-1] * gaps[1:] <= 0):
            share = gaps[index] / ((gaps[index] - gaps[index + 1]) or 1)
            guess = branch.points[index] + share * (branch.points[index + 1] - branch.points[index])
            guess[-1] = seed[-1]
            x = self.steady.newton(guess[None], iterations=12)[:, :-1]
            if self.steady.is_among(seed[None, :-1], x[None])[0]:
                return True
        return False
