"""Paths of an Ito equation by the Euler-Maruyama scheme, many at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from symstab.model.system import System
from symstab.numerics.events import HUGE, Event, Kind
from symstab.numerics.executors import HERE, Workers
from symstab.numerics.formulas import Array, Formulas, Values
from symstab.numerics.setting import Box, initial_state, parameter_values
from symstab.numerics.simulation import MAX_ITERATIONS
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Expr

# Each batch has its own random stream, so the paths do not depend on who computes them.
BATCH = 500
DEFAULT_STEPS = 10_000


@dataclass(frozen=True)
class Ensemble:
    """`x[path, time, state]`. A path is NaN from where it blew up or became undefined."""

    times: Array
    x: Array
    step: float
    events: tuple[Event, ...] = ()


def noise_terms(system: System) -> list[Expr]:
    return [term for column in system.noise.values() for term in column.values()]


def ensemble(
    system: System,
    times: Array,
    paths: int,
    step: float | None = None,
    seed: int = 0,
    workers: Workers = HERE,
) -> Ensemble:
    """Each interval of `times` is cut into equal steps no longer than `step`."""
    if not system.noise or system.dynamics.is_map:
        fix = 'Add a table such as [noise.B1] with S = "-sigma*S*I".'
        raise InputError(
            "paths need a differential equation with noise", fix, system.place("noise")
        )
    step = times[-1] / DEFAULT_STEPS if step is None else step
    if not times[-1] / MAX_ITERATIONS <= step < np.inf:
        raise InputError(f"the step must be positive, and give at most {MAX_ITERATIONS:,} steps")
    if paths < 1 or seed < 0:
        raise InputError("the number of paths must be positive, and the seed not negative")
    values = parameter_values(system, [*system.equations.values(), *noise_terms(system)])
    run = partial(_batch, system, values, initial_state(system, values), times, step, seed)
    tasks = [(first // BATCH, min(BATCH, paths - first)) for first in range(0, paths, BATCH)]
    batches = workers.map(run, tasks)
    first: dict[tuple[str, str], Event] = {}
    for event in sorted((e for _, events in batches for e in events), key=lambda e: e.time):
        seen = first.get((event.kind, event.state))
        merged = replace(seen, paths=seen.paths + event.paths) if seen else event
        first[event.kind, event.state] = merged
    return Ensemble(times, np.concatenate([x for x, _ in batches]), step, tuple(first.values()))


def stepper(system: System, values: Values) -> Callable[[Array, float, Array], Array]:
    """One step: from the states (a row each), its length and the Brownian increments."""
    size, states = len(system.states), system.states
    places = [
        (states.index(s), k) for k, column in enumerate(system.noise.values()) for s in column
    ]
    exprs = [*system.equations.values(), *noise_terms(system)]
    coefficients = Formulas(exprs, system.definitions).bind(values, states)
    box = Box.of(system, states, values)

    def advance(x: Array, length: float, increments: Array) -> Array:
        rows = coefficients(x)
        if np.isnan(rows.sum()):
            # The scheme can overshoot an end of the domain beyond which a root is undefined.
            inside = coefficients(np.clip(x, box.lower[:, None], box.upper[:, None]))
            rows = np.where(np.isnan(rows), inside, rows)
        result = x + length * rows[:size]
        for row, (state, source) in zip(rows[size:], places, strict=True):
            result[state] += row * increments[source]
        return result

    return advance


def _batch(
    system: System,
    values: Values,
    start: Array,
    times: Array,
    step: float,
    seed: int,
    task: tuple[int, int],
) -> tuple[Array, list[Event]]:
    number, paths = task
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    advance, box = stepper(system, values), Box.of(system, system.states, values)
    x = np.repeat(start[:, None], paths, axis=1)
    floor = np.repeat(np.maximum(box.lower, -HUGE)[:, None], paths, axis=1)
    ceiling = np.repeat(np.minimum(box.upper, HUGE)[:, None], paths, axis=1)
    alive = np.ones(paths, dtype=bool)
    rows = np.empty((paths, len(times), len(start)))
    events: list[Event] = []

    def record(time: float, strays: Array) -> None:
        for state, path in zip(*np.nonzero(strays), strict=True):
            value = x[state, path]
            kind: Kind = "negative" if value < 0 == box.lower[state] else "outside"
            if not abs(value) <= HUGE:
                kind = "undefined" if np.isnan(value) else "blow-up"
            if alive[path]:
                events.append(Event(kind, system.states[state], time, 1))
            alive[path] &= abs(value) <= HUGE
            floor[state, path], ceiling[state, path] = -HUGE, HUGE

    now = 0.0
    with np.errstate(all="ignore"):
        for row, time in enumerate(times):
            count = int(np.ceil((time - now) / step * (1 - 1e-9)))
            length = (time - now) / max(count, 1)
            for done in range(1, count + 1):
                shocks = random.normal(0, np.sqrt(length), (len(system.noise), paths))
                x = advance(x, length, shocks)
                strays = ~((x >= floor) & (x <= ceiling)) & alive
                if strays.any():
                    record(now + done * length, strays)
            rows[:, row], now = np.where(alive, x, np.nan).T, time
    return rows, events
