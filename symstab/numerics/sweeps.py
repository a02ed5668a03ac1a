"""Sweeps over parameters: which equilibria are stable in a plane, and the orbits of a map."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from symstab.model.system import System
from symstab.numerics.executors import HERE, Workers
from symstab.numerics.formulas import Array, Formulas
from symstab.numerics.setting import initial_state
from symstab.numerics.steady import MOST_EQUILIBRIA, Steady

CELLS_IN_A_TASK = 5000
COARSE = 12  # One cell in so many, each way, is searched from scratch.
SECOND_SEARCHES = 40  # Among the cells of a task that have no stable equilibrium.
ORBITS_IN_A_TASK = 1000

Support = tuple[bool, ...]
Regime = tuple[Support, ...]


@dataclass(frozen=True)
class StabilityMap:
    """`regimes[cells[row, column]]` says, of each stable equilibrium, which states are not 0."""

    cells: Array
    regimes: tuple[Regime, ...]


def stability_map(
    system: System, names: tuple[str, str], across: Array, up: Array, workers: Workers = HERE
) -> StabilityMap:
    Steady(system, names)  # Bad input is reported before any worker starts.
    height = max(1, CELLS_IN_A_TASK // len(across))
    bands = [up[first : first + height] for first in range(0, len(up), height)]
    found = workers.map(partial(_band, system, names, across), bands)
    regimes = sorted({regime for band in found for regime in band}, key=lambda r: (len(r), r))
    numbers = {regime: number for number, regime in enumerate(regimes)}
    cells = np.array([numbers[regime] for band in found for regime in band])
    return StabilityMap(cells.reshape(len(up), len(across)), tuple(regimes))


def _band(system: System, names: tuple[str, str], across: Array, up: Array) -> list[Regime]:
    """Search a coarse grid, then pass each new equilibrium on to the cells beside it."""
    steady, shape = Steady(system, names), (len(up), len(across))
    rows, columns = (index.ravel() for index in np.indices(shape))
    parameters = np.column_stack([across[columns], up[rows]])
    on_grid = [(i % COARSE == 0) | (i == i.max()) for i in (rows, columns)]
    coarse = np.flatnonzero(on_grid[0] & on_grid[1])
    table = np.full((len(rows), MOST_EQUILIBRIA, steady.size), np.nan)
    table[coarse] = steady.search(parameters[coarse])
    cells, slots = np.nonzero(np.isfinite(table[:, :, 0]))
    _spread(steady, table, parameters, shape, cells, table[cells, slots])
    regimes = stable_regimes(steady, table, parameters)
    # An equilibrium that exists only in a thin wedge may lie between all the coarse cells.
    bare = np.flatnonzero([not regime for regime in regimes])
    if not len(bare):
        return regimes
    bare = bare[:: -(-len(bare) // SECOND_SEARCHES)]
    found = steady.search(parameters[bare])
    rows, slots = np.nonzero(np.isfinite(found[:, :, 0]))
    guesses = np.hstack([found[rows, slots], parameters[bare[rows]]])
    _spread(steady, table, parameters, shape, *_settle(steady, table, bare[rows], guesses))
    return stable_regimes(steady, table, parameters)


def _spread(
    steady: Steady,
    table: Array,
    parameters: Array,
    shape: tuple[int, int],
    cells: Array,
    fresh: Array,
) -> None:
    """Pass each `fresh` equilibrium of the `cells` on, for as long as the neighbours lack it."""
    while len(cells):
        reached, (rows, columns) = [], np.unravel_index(cells, shape)
        for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            row, column = rows + down, columns + right
            on_map = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
            targets = (row * shape[1] + column)[on_map]
            # A cell with as many equilibria on that face as its neighbour has nothing to learn.
            here, there = (_on_face(table, c, fresh[on_map]) for c in (cells[on_map], targets))
            lacks = there < here
            guesses = np.hstack([fresh[on_map][lacks], parameters[targets[lacks]]])
            reached.append(_settle(steady, table, targets[lacks], guesses))
        cells, fresh = (np.concatenate(parts) for parts in zip(*reached, strict=True))


def _on_face(table: Array, cells: Array, x: Array) -> Array:
    """How many equilibria of each cell are 0 just where its `x` is."""
    known = table[cells, : np.isfinite(table[cells, :, 0]).sum(axis=1).max(initial=0)]
    return (((known == 0) == (x[:, None] == 0)).all(axis=2) & ~np.isnan(known[:, :, 0])).sum(axis=1)


def _settle(steady: Steady, table: Array, cells: Array, guesses: Array) -> tuple[Array, Array]:
    """Enter the equilibria near the guesses; return those that were new, with their cells."""
    points = steady.newton(guesses, iterations=15)
    x, added = points[:, : steady.size], np.zeros(len(cells), dtype=bool)
    pending = np.flatnonzero(steady.is_feasible(points))
    while len(pending):
        first = np.unique(cells[pending], return_index=True)[1]
        added[pending[first]] = steady.insert(table, cells[pending[first]], x[pending[first]])
        pending = np.delete(pending, first)
    return cells[added], x[added]


def stable_regimes(steady: Steady, table: Array, parameters: Array) -> list[Regime]:
    cells, slots = np.nonzero(np.isfinite(table[:, :, 0]))
    x = table[cells, slots]
    stable = (steady.growth(steady.eigenvalues(np.hstack([x, parameters[cells]]))) < 0).all(axis=1)
    supports: list[list[Support]] = [[] for _ in table]
    for cell, support in zip(cells[stable].tolist(), (x[stable] != 0).tolist(), strict=True):
        supports[cell].append(tuple(support))
    return [tuple(sorted(cell)) for cell in supports]


@dataclass(frozen=True)
class OrbitDiagram:
    """`x[value, step, state]` after the transient, and each orbit's largest Lyapunov exponent.

    Both are NaN for an orbit that escapes.
    """

    x: Array
    exponents: Array


def orbits(
    system: System,
    name: str,
    levels: Array,
    transient: int = 2000,
    kept: int = 300,
    workers: Workers = HERE,
) -> OrbitDiagram:
    """For each level, the orbit from the initial state, or else from beside a fixed point."""
    initial_state(system, {**Steady(system, [name]).values, name: levels})
    parts = [levels[i : i + ORBITS_IN_A_TASK] for i in range(0, len(levels), ORBITS_IN_A_TASK)]
    found = workers.map(partial(_orbits, system, name, transient, kept), parts)
    return OrbitDiagram(
        np.concatenate([o.x for o in found]), np.concatenate([o.exponents for o in found])
    )


def _orbits(system: System, name: str, transient: int, kept: int, levels: Array) -> OrbitDiagram:
    steady = Steady(system, [name])
    starts = initial_state(system, {**steady.values, name: levels})
    found = _follow(steady, levels, starts, transient, kept)
    lost = np.flatnonzero(np.isnan(found.exponents))
    if len(lost):
        # An attractor's basin shrinks as a step grows, and soon leaves the initial state out.
        table = steady.search(levels[lost, None], attempts=8)
        fullest = (abs(table) > 0).sum(axis=2).argmax(axis=1)
        x = table[np.arange(len(lost)), fullest].T
        near = x + 1e-3 * (np.nan_to_num(starts[:, lost]) - x)
        again = _follow(steady, levels[lost], near, transient, kept)
        found.x[lost], found.exponents[lost] = again.x, again.exponents
    return found


def _follow(steady: Steady, levels: Array, x: Array, transient: int, kept: int) -> OrbitDiagram:
    system, values = steady.system, {**steady.values, steady.free[0]: levels}
    step = Formulas(system.equations.values(), system.definitions).bind(values, system.states)
    tangents = np.tile(np.linspace(1, 2, len(steady.loose)), (len(levels), 1))
    rows, total = np.empty((len(levels), kept, steady.size)), np.zeros(len(levels))
    aligning = min(transient, 50)
    with np.errstate(all="ignore"):
        early = abs(x).max(axis=0) + steady.scale
        for index in range(transient - aligning):
            x = step(x)
            early = np.maximum(early, abs(x).max(axis=0)) if 2 * index < transient else early
        for index in range(-aligning, kept):
            jacobians = steady.jacobians(np.column_stack([x.T, levels]))
            tangents = np.einsum("pij,pj->pi", jacobians, tangents)
            lengths = np.linalg.norm(tangents, axis=1)
            # A superstable orbit annihilates the tangent.
            tangents = np.where(lengths[:, None] > 0, tangents / lengths[:, None], 1)
            x = step(x)
            if index >= 0:
                rows[:, index], total = x.T, total + np.log(lengths + 1e-16)
    # An orbit that is still growing is on its way out too.
    escaped = ~(abs(rows).max(axis=(1, 2)) < 3 * early)
    rows[escaped], total[escaped] = np.nan, np.nan
    return OrbitDiagram(rows, total / kept)
