"""Equilibria and their eigenvalues in floating point, for many parameter values at once.

These are for figures. A search can miss an equilibrium, so no theorem rests on it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from symstab.model.system import System
from symstab.numerics.formulas import Array, Formulas
from symstab.numerics.setting import Box, constraints, initial_state, parameter_values
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Sym

MOST_EQUILIBRIA = 12
NEUTRAL = 1e-10  # A growth rate so small beside the largest is taken for zero.

Stability = Literal["stable", "saddle", "unstable", "neutral"]


@dataclass(frozen=True)
class SteadyState:
    x: Array
    eigenvalues: Array
    stability: Stability


class Steady:
    """The equations of rest on the conserved set, with the parameters `free` left open.

    A batch of points is an array with one row each: the states, then the free parameters.
    """

    def __init__(self, system: System, free: Sequence[str] = ()) -> None:
        self.system, self.free, self.size = system, tuple(free), len(system.states)
        self.names = (*system.states, *free)
        totals = constraints(system)
        self.values = parameter_values(system, [*system.equations.values(), *totals], free)
        self.start = None
        with suppress(InputError):
            self.start = initial_state(system, self.values)
        self.scale = 1.0 if self.start is None else float(abs(self.start).max()) or 1.0
        self.tied = self._tied_states()
        self.loose = [index for index in range(self.size) if index not in self.tied]
        rows = [system.dynamics.drift(f, Sym(x)) for x, f in system.equations.items()]
        for index, total in self.tied.items():
            rows[index] = totals[total]
        self._formulas = Formulas(rows, system.definitions, by=self.names)
        self._evaluate = self._formulas.bind(self.values, self.names)

    def _tied_states(self) -> dict[int, int]:
        """For each independent conserved total, the last state that it can determine."""
        system, count = self.system, len(self.system.conserved)
        totals = Formulas(constraints(system), system.definitions, by=system.states)
        generic = self.scale * np.random.default_rng(0).uniform(0.1, 0.9, len(self.names))
        slopes = totals.bind(self.values, self.names)(generic)[count:].reshape(count, self.size)
        tied = {}
        for total, row in enumerate(slopes):
            for index in np.flatnonzero(abs(row) > 1e-10 * abs(slopes).max())[-1:]:
                tied[int(index)] = total
                slopes[total + 1 :] -= np.outer(slopes[total + 1 :, index] / row[index], row)
        return tied

    def linearise(self, points: Array) -> tuple[Array, Array]:
        """The residuals, and their derivatives by the states and the free parameters."""
        rows = self._evaluate(points[0] if len(points) == 1 else points.T.copy()).T
        rows = rows.reshape(len(points), self.size * (1 + len(self.names)))
        return rows[:, : self.size], rows[:, self.size :].reshape(-1, self.size, len(self.names))

    def jacobians(self, points: Array) -> Array:
        """Of the flow or map, in the states that the conserved set leaves free."""
        slopes, loose, tied = self.linearise(points)[1], self.loose, list(self.tied)
        result = slopes[:, loose][:, :, loose]
        if tied:
            following = solve(slopes[:, tied][:, :, tied], slopes[:, tied][:, :, loose])
            result = result - slopes[:, loose][:, :, tied] @ following
        return result + np.eye(len(loose)) if self.system.dynamics.is_map else result

    def eigenvalues(self, points: Array) -> Array:
        jacobians = self.jacobians(points)
        finite = np.isfinite(jacobians).all(axis=(1, 2))
        result = np.full(jacobians.shape[:2], np.nan, dtype=complex)
        result[finite] = np.linalg.eigvals(jacobians[finite])
        return result

    def growth(self, eigenvalues: Array) -> Array:
        """Positive for each unstable direction, negative for each stable one."""
        rates = self.system.dynamics.growth(eigenvalues)
        largest = abs(eigenvalues).max(axis=-1, keepdims=True, initial=0)
        return np.where(abs(rates) <= NEUTRAL * largest, 0, rates)

    def is_singular(self, eigenvalues: Array) -> Array:
        """For each row, whether one is 0 (1 for a map), as it is on a line of equilibria."""
        distances = abs(eigenvalues - self.system.dynamics.neutral)
        return distances.min(axis=1, initial=np.inf) <= 1e-9 * distances.max(axis=1, initial=0)

    def is_feasible(self, points: Array) -> Array:
        values = {**self.values, **dict(zip(self.names, points.T, strict=True))}
        box, x = Box.of(self.system, self.system.states, values), points.T[: self.size]
        slack = 1e-11 * abs(x).max(axis=0)
        return ((x >= box.lower - slack) & (x <= box.upper + slack)).all(axis=0)

    def newton(self, points: Array, iterations: int = 40) -> Array:
        """The equilibria that Newton's method reaches from the points; NaN where it fails."""
        points, size = points.copy(), self.size
        active = np.flatnonzero(np.isfinite(points).all(axis=1))
        with np.errstate(all="ignore"):
            for _ in range(iterations):
                if not len(active):
                    break
                residuals, slopes = self.linearise(points[active])
                # A root has an infinite slope at 0, where the state is at rest all the same.
                slopes = np.nan_to_num(slopes[:, :, :size], posinf=0, neginf=0)
                change = solve(slopes, residuals[:, :, None])[:, :, 0]
                x = points[active, :size] = points[active, :size] - change
                floor = 1e-12 * np.maximum(abs(x).max(axis=1, keepdims=True), 1e-3 * self.scale)
                active = active[(abs(change) > 1e-9 * abs(x) + floor).any(axis=1)]
            points[active, :size] = np.nan
            x = points[:, :size]
            largest = np.maximum(abs(x).max(axis=1, keepdims=True), 1e-3 * self.scale)
            x[abs(x) < 1e-11 * largest] = 0
            residuals, slopes = self.linearise(points)
            sizes = np.nan_to_num(abs(slopes[:, :, :size]), posinf=0)
            allowed = 1e-7 * np.einsum("pij,pj->pi", sizes, abs(x) + 1e-7 * largest)
            x[~(abs(residuals) <= allowed).all(axis=1) | (largest[:, 0] > 1e13 * self.scale)] = (
                np.nan
            )
        return points

    def _towards_interior(self, points: Array) -> Array:
        """Newton's method on the rates per head in log x, which the boundary does not attract."""
        points, size = points.copy(), self.size
        active = np.arange(len(points))
        with np.errstate(all="ignore"):
            for _ in range(30):
                residuals, slopes = self.linearise(points[active])
                x = points[active, :size]
                slopes = slopes[:, :, :size] * x[:, None, :] - residuals[:, :, None] * np.eye(size)
                change = np.nan_to_num(solve(slopes, residuals[:, :, None])[:, :, 0])
                longest = abs(change).max(axis=1, keepdims=True)
                points[active, :size] = x * np.exp(-change / np.maximum(1, longest / 2))
                active = active[longest[:, 0] > 1e-3]
                if not len(active):
                    break
        return points

    def _starts(self, count: int) -> Array:
        """Rows that alternate between the interior and faces, the disease-free one first."""
        random, system = np.random.default_rng(0), self.system
        starts = self.scale * 10 ** random.uniform(-2, 0.5, (count, self.size))
        starts[count // 2 :] *= 10 ** random.uniform(-2, 4, (count - count // 2, 1))
        signed = Box.of(system, system.states, self.values).lower < 0
        starts[:, signed] *= random.choice([-1, 1], (count, int(signed.sum())))
        starts[1::2] *= random.random(starts[1::2].shape) < 0.6
        starts[1] = [0 if name in system.infected else self.scale for name in system.states]
        if self.start is not None:
            starts[0] = np.where(self.start == 0, 1e-2 * self.scale, self.start)
        return starts

    def search(self, parameters: Array, attempts: int = 24) -> Array:
        """`table[row of parameters, k]` is the k-th feasible equilibrium found there, or NaN."""
        count, starts = len(parameters), self._starts(attempts)
        points = np.hstack([np.repeat(starts, count, axis=0), np.tile(parameters, (attempts, 1))])
        points = points.reshape(attempts, count, len(self.names))
        interior = self._towards_interior(points[::2].reshape(-1, len(self.names)))
        found = self.newton(np.vstack([interior, *points]))
        table = np.full((count, MOST_EQUILIBRIA, self.size), np.nan)
        found[~self.is_feasible(found), : self.size] = np.nan
        for batch in found.reshape(-1, count, len(self.names)):
            self.insert(table, np.arange(count), batch[:, : self.size])
        return table

    def is_among(self, x: Array, known: Array) -> Array:
        """For each row of `x`, whether it is one of that row's `known` points."""
        room = 1e-5 * abs(x) + 1e-9 * abs(x).max(axis=1, keepdims=True)
        return (abs(known - x[:, None]) <= room[:, None]).all(axis=2).any(axis=1)

    def insert(self, table: Array, rows: Array, x: Array) -> Array:
        """Add each `x` to its row of the table, unless it is there. Says which were added."""
        used = np.isfinite(table[rows, :, 0]).sum(axis=1)
        known = table[rows, : used.max(initial=0)]
        new = np.isfinite(x).all(axis=1) & ~self.is_among(x, known) & (used < table.shape[1])
        table[rows[new], used[new]] = x[new]
        return new

    def equilibria(self, parameters: Sequence[float] = ()) -> list[SteadyState]:
        """The feasible equilibria, those on the boundary first, without lines of equilibria."""
        table = self.search(np.array([parameters], dtype=float), attempts=120)[0]
        table = table[np.isfinite(table[:, 0])]
        spectra = self.eigenvalues(np.hstack([table, np.tile(parameters, (len(table), 1))]))
        singular = self.is_singular(spectra)
        keep = ~singular if singular.sum() > 2 else np.ones(len(table), dtype=bool)
        found = [
            SteadyState(x, spectrum, _stability(self.growth(spectrum)))
            for x, spectrum in zip(table[keep], spectra[keep], strict=True)
        ]
        return sorted(found, key=lambda point: (np.count_nonzero(point.x), *point.x))


def _stability(growth: Array) -> Stability:
    if (growth > 0).any():
        return "saddle" if (growth < 0).any() else "unstable"
    return "stable" if (growth < 0).all() else "neutral"


def solve(matrices: Array, right: Array) -> Array:
    """A batch of linear systems, in which one singular matrix does not stop the others."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        identity = np.eye(matrices.shape[-1])
        with np.errstate(all="ignore"):
            singular = ~(abs(np.linalg.slogdet(matrices)[0]) > 0)
            largest = abs(matrices[singular]).max(axis=(1, 2), keepdims=True)
            shifted = matrices[singular] + (1e-12 * largest + 1e-100) * identity
            hopeless = ~(abs(np.linalg.slogdet(shifted)[0]) > 0)
        shifted[hopeless] = identity
        matrices = matrices.copy()
        matrices[singular] = shifted
        return np.linalg.solve(matrices, right)
