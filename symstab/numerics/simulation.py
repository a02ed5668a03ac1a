"""Solutions of flows and orbits of maps, with what went wrong on the way."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from symstab.model.system import System
from symstab.numerics.events import Event, Watch, breakdown
from symstab.numerics.formulas import Array, Formulas, Values
from symstab.numerics.setting import Box
from symstab.runtime.errors import InputError

RELATIVE_ERROR = 1e-11
MAX_STEPS = 300_000
MAX_ITERATIONS = 5_000_000
MAX_NUMBERS = 25_000_000


@dataclass(frozen=True)
class Trajectory:
    """`x` has a row for each time. After a fatal event it ends early."""

    times: Array
    x: Array
    events: tuple[Event, ...] = ()

    @property
    def failure(self) -> Event | None:
        return next((event for event in self.events if event.is_fatal), None)


def output_times(system: System, until: float, every: float | None = None, width: int = 1) -> Array:
    """From 0 to `until` exactly: by default each step of a map, or 200 intervals of a flow."""
    for what, value in (("the end time", until), ("the time between rows", every)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{what} must be a positive number, not {value:g}")
        if value is not None and system.dynamics.is_map and value != int(value):
            raise InputError(f"{what} of a map is a whole number of steps, not {value:g}")
    every = every or (1 if system.dynamics.is_map else until / 200)
    if until / every * width * len(system.states) > MAX_NUMBERS:
        cause = f"the result would hold more than {MAX_NUMBERS:,} numbers"
        raise InputError(cause, "Ask for fewer rows with --every.")
    return np.append(np.arange(max(1, np.ceil(until / every - 1e-9))) * every, until)


class Simulator:
    """Prepared once for a model, and run for any values."""

    def __init__(self, system: System, max_steps: int = MAX_STEPS) -> None:
        self.system, self.max_steps = system, max_steps
        self.rates = Formulas(system.equations.values(), system.definitions)
        self.slopes = Formulas(system.equations.values(), system.definitions, by=system.states)

    def run(
        self, values: Values, start: Array, times: Array, error: float = RELATIVE_ERROR
    ) -> Trajectory:
        """The solution at the increasing `times`, from `start` at time 0."""
        rate = self.rates.bind(values, self.system.states)
        watch = Watch(self.system, values, start)
        if self.system.dynamics.is_map:
            return _iterate(rate, start, times, watch)
        from scipy.integrate import LSODA, Radau

        size = len(start)
        slopes = self.slopes.bind(values, self.system.states)

        def guarded(_: float, x: Array) -> Array:
            result = rate(x)
            # Rounding may take a state just below 0, where its square root is undefined.
            return result if np.isfinite(result).all() else rate(watch.nudged(x))

        def jacobian(_: float, x: Array) -> Array:
            return np.nan_to_num(slopes(x)[size:], posinf=0, neginf=0).reshape(size, size)

        if not np.isfinite(first := rate(start)).all():
            watch.stop("undefined", int(np.argmin(np.isfinite(first))), 0)
        if watch.has_stopped or times[-1] == 0:
            return Trajectory(times[times == 0], np.tile(start, (sum(times == 0), 1)), watch.events)
        floor = error * 1e-3 * np.where(start != 0, abs(start), abs(start).max() * 1e-3 or 1)
        # A class that nothing feeds can fall to 1e-40 and return: only relative error counts.
        fine = np.where(_can_die_out(rate, start, watch.box), floor * 1e-100, floor)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            solver = LSODA(guarded, 0, start, times[-1], rtol=error, atol=fine, jac=jacobian)
            result = _integrate(solver, times, watch, self.max_steps, guarded)
            failure = result.failure
            if failure and failure.kind != "blow-up" and watch.steps < self.max_steps:
                solver = Radau(guarded, 0, start, times[-1], rtol=error, atol=floor, jac=jacobian)
                watch = Watch(self.system, values, start)
                second = _integrate(solver, times, watch, self.max_steps // 30, guarded)
                if not second.failure or second.failure.time > failure.time * (1 - 1e-6):
                    return second
        return result


def _can_die_out(rate: Callable[[Array], Array], start: Array, box: Box) -> Array:
    """The largest set of non-negative states that stay at 0 once all of them are there."""
    generic = (abs(start) + 0.1 * (abs(start).max() or 1)) * np.linspace(0.61, 0.83, len(start))
    chosen = box.lower == 0
    for _ in start:
        rates = rate(np.where(chosen, 1e-200 * generic, generic))
        chosen = chosen & (abs(rates) < 1e-150 * generic)
    return chosen


def _iterate(
    step: Callable[[Array], Array], start: Array, times: Array, watch: Watch
) -> Trajectory:
    if times[-1] > MAX_ITERATIONS:
        raise InputError(f"a map is followed for at most {MAX_ITERATIONS:,} steps")
    rows = np.empty((len(times), len(start)))
    x, now = start, 0
    for row, time in enumerate(times):
        while now < time:
            x, now = step(x), now + 1
            watch.see(x, now)
            if watch.has_stopped:
                return Trajectory(times[:row], rows[:row], watch.events)
        rows[row] = x
    return Trajectory(times, rows, watch.events)


def _integrate(
    solver: Any, times: Array, watch: Watch, max_steps: int, rate: Callable[..., Array]
) -> Trajectory:
    def when(index: int, level: float) -> float:
        grid = np.linspace(solver.t_old, solver.t, 2)
        for _ in range(5):
            grid = np.linspace(grid[0], grid[-1], 65)
            side = (solver.dense_output()(grid)[index] - level) * (solver.y[index] - level) > 0
            grid = grid[max(0, int(np.argmax(side)) - 1) :][:2]
        return float(grid[0])

    rows = np.tile(solver.y, (len(times), 1))
    done = int(np.searchsorted(times, 0, side="right"))
    while done < len(times) and not watch.has_stopped:
        before, then = solver.y.copy(), solver.t
        watch.steps += 1
        try:
            solver.step()
        except ValueError:  # Radau's linear algebra refuses what is not finite.
            solver.status = "failed"
        is_stuck = solver.status == "failed" or solver.t == then or watch.steps >= max_steps
        if is_stuck or np.isnan(solver.y).any():
            watch.stop(*breakdown(rate, before, then, watch.scale), then)
            break
        watch.see(solver.y, solver.t, when)
        if solver.t >= times[done]:
            reached = int(np.searchsorted(times, solver.t, side="right"))
            rows[done:reached] = solver.dense_output()(times[done:reached]).T
            done = reached
    return Trajectory(times[:done], watch.nudged(rows[:done]), watch.events)
