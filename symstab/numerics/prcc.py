"""Partial rank correlation coefficients over a Latin hypercube."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from symstab.model.system import System
from symstab.numerics.conditions import assumption_margins
from symstab.numerics.executors import HERE, Workers
from symstab.numerics.formulas import Array, Values
from symstab.numerics.ranges import Range
from symstab.numerics.setting import parameter_values
from symstab.runtime.errors import InputError

SAMPLES_IN_A_TASK = 2000
MOST_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Correlations:
    """`samples` counts those that met the assumptions and at which the quantity is defined."""

    coefficients: dict[str, float]
    p_values: dict[str, float]
    samples: int


def latin_hypercube(ranges: Sequence[Range], count: int, seed: int) -> Array:
    """A row for each sample. Each of `count` equal parts of a range holds one of them."""
    from scipy.stats import qmc

    shares = qmc.LatinHypercube(len(ranges), seed=seed).random(count)
    return qmc.scale(shares, [r.low for r in ranges], [r.high for r in ranges])


def prcc(
    system: System,
    quantity: Callable[[Values], Array],
    ranges: Sequence[Range],
    count: int = 1000,
    seed: int = 0,
    workers: Workers = HERE,
) -> Correlations:
    from scipy.stats import rankdata
    from scipy.stats import t as student

    if not len(ranges) + 2 < count <= MOST_SAMPLES or seed < 0:
        cause = f"PRCC needs from {len(ranges) + 3} to {MOST_SAMPLES:,} samples, and a seed >= 0"
        raise InputError(cause)
    names, points = [r.name for r in ranges], latin_hypercube(ranges, count, seed)
    parts = [points[k : k + SAMPLES_IN_A_TASK] for k in range(0, count, SAMPLES_IN_A_TASK)]
    outputs = np.concatenate(workers.map(partial(_evaluate, system, quantity, names), parts))
    usable = np.isfinite(outputs)
    freedom = int(usable.sum()) - len(ranges) - 1
    if freedom < 2:
        cause = f"only {usable.sum()} samples meet the assumptions and give the quantity a value"
        raise InputError(cause, "Change the ranges.")
    if np.ptp(outputs[usable]) <= 1e-12 * abs(outputs[usable]).max():
        raise InputError("the quantity is the same at every sample", "Vary other parameters.")
    ranks = rankdata(np.column_stack([points, outputs])[usable], axis=0)
    ranks = ranks - ranks.mean(axis=0)
    coefficients = np.zeros(len(names))
    for k in range(len(names)):
        others, pair = np.delete(ranks[:, :-1], k, axis=1), ranks[:, [k, -1]]
        x, y = (pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]).T
        # If the others explain all of the output, what is left of it is rounding.
        if np.linalg.norm(y) > 1e-9 * np.linalg.norm(pair[:, 1]):
            coefficients[k] = np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1)
    with np.errstate(divide="ignore"):
        scores = abs(coefficients) * np.sqrt(freedom / (1 - coefficients**2))
    return Correlations(
        dict(zip(names, coefficients.tolist(), strict=True)),
        dict(zip(names, (2 * student.sf(scores, freedom)).tolist(), strict=True)),
        int(usable.sum()),
    )


def _evaluate(
    system: System, quantity: Callable[[Values], Array], names: Sequence[str], points: Array
) -> Array:
    values = {**parameter_values(system, ()), **dict(zip(names, points.T, strict=True))}
    outputs = np.broadcast_to(quantity(values), len(points))
    for height in assumption_margins(system, values).values():
        outputs = np.where(height >= 0, outputs, np.nan)
    return outputs
