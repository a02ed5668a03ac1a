"""The numerical solution of a control problem, and its check by a second method."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from symstab.numerics.control_collocation import Collocation, Evaluation, adapted_mesh
from symstab.numerics.control_coordinates import Coordinates
from symstab.numerics.control_methods import minimised, pointwise_minimum, swept
from symstab.numerics.control_system import ControlSystem, interpolated
from symstab.numerics.formulas import Array
from symstab.numerics.setting import Box
from symstab.runtime.errors import InputError
from symstab.runtime.files import write_whole

_FIRST_INTERVALS, _MOST_INTERVALS = 60, 960
_FIRST_STEPS, _LATER_STEPS = 60, 250
# As shares of the saving over no control.
_MESH_ERROR, _SWEEP_GAP, AGREEMENT = 2e-4, 5e-5, 2e-3


@dataclass(frozen=True, eq=False)
class Optimum:
    """The controls are linear between the `times`. `columns` has them, the states and the costates.

    Without control, each control has its `idle` value. Each cost is the objective of a solution by
    LSODA. `sweep_cost` is that of the control at which the forward-backward sweep ended, and
    `is_confirmed` says that it agrees with `cost`.
    `is_settled` says that a finer mesh no longer changed the cost. `residual` is the integral of
    the distance of H from its best value, which Pontryagin's condition makes 0.
    """

    times: Array = field(repr=False)
    columns: Mapping[str, Array] = field(repr=False)
    without_control: Mapping[str, Array] = field(repr=False)
    idle: Mapping[str, float]
    cost: float
    cost_without_control: float | None
    is_settled: bool
    outside: tuple[str, ...] = ()
    sweep_cost: float | None = None
    is_confirmed: bool = False
    residual: float = 0.0

    def warnings(self) -> Iterator[str]:
        if not self.is_confirmed:
            yield "the forward-backward sweep did not converge to the direct method's solution"
        if not self.is_settled:
            yield "the cost still changed on the finest mesh, so it may be inaccurate"
        if self.outside:
            yield f"the solution leaves the domain of {', '.join(self.outside)}"

    def csv_lines(self) -> Iterator[str]:
        idle = {f"{name} without control": x for name, x in self.without_control.items()}
        table = {"t": self.times, **self.columns, **idle}
        yield ",".join(table) + "\n"
        for row in zip(*table.values(), strict=True):
            yield ",".join(f"{value + 0.0:.10g}" for value in row) + "\n"

    def save(self, path: str | Path) -> None:
        write_whole(path, "".join(self.csv_lines()))


@dataclass(frozen=True, eq=False)
class LocalOptimum:
    """A local optimum on one mesh, with its cost by LSODA."""

    scheme: Collocation
    found: Evaluation
    cost: float
    is_settled: bool


class ControlSearch:
    """For the best control that uses only the `active` ones, the others being idle.

    It starts from several constant controls on a coarse mesh, and refines the best result.
    """

    def __init__(self, system: ControlSystem, active: Collection[str] | None = None) -> None:
        self.system = system
        is_active = [active is None or name in active for name in system.controls]
        self.bounds = np.where(is_active, [system.lower, system.upper], system.idle)
        horizon = system.horizon
        self._ends = np.array([0, horizon])
        early = np.geomspace(1e-6, 2e-3, 30, endpoint=False)
        self._times = horizon * np.concatenate([[0], early, np.linspace(2e-3, 1, 500)])
        self.idle_cost = self._constant(system.idle)[0]
        self.sizes = np.array([self._size(row) for row in range(len(system.controls))])

    def _constant(self, level: Array) -> tuple[float, Array | None]:
        solution = self.system.solution(self._ends, np.array([level, level]), self._times)
        return self.system.cost_of(solution), solution

    def _size(self, row: int) -> float:
        """The width of a control's interval, or if that is infinite, about its best constant."""
        width = self.bounds[1, row] - self.bounds[0, row]
        if np.isfinite(width):
            return float(width) or 1.0
        unit = np.eye(len(self.system.controls))[row]

        def cost(size: float) -> float:
            levels = (self.system.idle + side * size * unit for side in (1, -1))
            return min(self._constant(np.clip(x, *self.bounds))[0] for x in levels)

        costs = {size: cost(size) for size in 10.0 ** np.arange(-4, 8)}
        best = min(costs, key=costs.__getitem__)
        return 3 * float(best) if costs[best] < self.idle_cost else 1.0

    def _scale(self, cost: float) -> float:
        """The saving over no control, or the cost itself where that is far smaller."""
        saving = self.idle_cost - cost if np.isfinite(self.idle_cost) else abs(cost)
        return max(min(saving, abs(cost)), 1e-2 * saving, 1e-4 * abs(cost)) or 1.0

    def _first(self) -> tuple[Collocation, Evaluation]:
        system, count = self.system, len(self.system.states)
        shifts = (share * self.sizes for share in (0, 0.3, 1, -0.5))
        levels = np.unique([np.clip(system.idle + x, *self.bounds) for x in shifts], axis=0)
        runs = [(level, *self._constant(level)) for level in levels]
        usable = [(u, cost, x[:, :count]) for u, cost, x in runs if x is not None and cost < np.inf]
        if not usable:
            cause = "the solution or its cost becomes undefined or infinite before the final time"
            fix = "That is so for each constant control tried. Check the values and the objective."
            raise InputError(cause, fix, system.system.place("objective"))
        costs = [cost for _, cost, _ in usable]
        scale = max(self._scale(min(costs)), 1e-2 * min(np.ptp(costs), abs(min(costs))))
        intervals, solutions = _FIRST_INTERVALS, [x for *_, x in usable]
        coordinates = Coordinates(system, solutions)
        while True:
            mesh = adapted_mesh(self._times, solutions, intervals, coordinates.has_jump)
            starts = [
                (Collocation(system, coordinates, mesh), np.tile(u, (len(mesh), 1)))
                for u, *_ in usable
            ]
            errors = [
                abs(found.cost - cost) / max(scale, cost - min(costs))
                if (found := s(u))
                else np.inf
                for (s, u), cost in zip(starts, costs, strict=True)
            ]
            if max(errors) < 10 * _MESH_ERROR or 2 * intervals >= _MOST_INTERVALS:
                break
            intervals *= 2
        results = [
            (scheme, found)
            for scheme, u in starts
            if (found := minimised(scheme, u, self.bounds, self.sizes, scale, _FIRST_STEPS))
        ]
        if not results:
            cause = "the solution changes too fast to be followed up to the final time"
            raise InputError(cause, "Shorten the horizon.", system.system.place("objective.until"))
        return min(results, key=lambda result: result[1].cost)

    def _refined(self, scheme: Collocation, found: Evaluation) -> LocalOptimum:
        best = LocalOptimum(scheme, found, scheme.true_cost(found.controls), False)
        coordinates, intervals = scheme.coordinates, len(scheme.steps)
        while (intervals := 2 * intervals) <= 1.2 * _MOST_INTERVALS:
            mesh = adapted_mesh(
                scheme.mesh, [found.states], intervals, coordinates.has_jump, found.controls
            )
            start, scale = interpolated(scheme.mesh, found.controls, mesh), self._scale(found.cost)
            refined = Collocation(self.system, coordinates, mesh)
            finer = minimised(refined, start, self.bounds, self.sizes, scale, _LATER_STEPS)
            if finer is None:
                continue
            scheme, found, cost = refined, finer, refined.true_cost(finer.controls)
            is_settled = max(abs(cost - best.cost), abs(cost - found.cost)) < _MESH_ERROR * scale
            if is_settled or cost < best.cost:
                best = LocalOptimum(scheme, found, cost, is_settled)
            if is_settled:
                break
        if not np.isfinite(best.cost) or (abs(best.found.controls) > 1e6 * self.sizes).any():
            cause = "the objective seems to improve without limit, so no optimum was found"
            fix = "Bound the controls, or check the sign of the objective."
            raise InputError(cause, fix, self.system.system.place("objective"))
        return best

    def direct(self) -> LocalOptimum:
        with np.errstate(all="ignore"):
            return self._refined(*self._first())

    def optimum(self, costates: Mapping[str, str], with_sweep: bool = True) -> Optimum:
        """`costates` names the costate of each state."""
        best = self.direct()
        if not with_sweep:
            return self._result(best, costates)
        mesh, scale = best.scheme.mesh, self._scale(best.cost)
        scheme, start = (
            Collocation(self.system, best.scheme.coordinates, mesh),
            np.tile(self.system.idle, (len(mesh), 1)),
        )
        with np.errstate(all="ignore"):
            sweep = swept(scheme, start, self.bounds, self.sizes, _SWEEP_GAP * scale)
            cost = scheme.true_cost(sweep[0].controls) if sweep else np.inf
            if sweep and cost < best.cost - _MESH_ERROR * scale:
                # The sweep has found a better local optimum.
                u = sweep[0].controls
                found = minimised(scheme, u, self.bounds, self.sizes, scale, _LATER_STEPS)
                best = min(best, self._refined(scheme, found or sweep[0]), key=lambda x: x.cost)
            fall = pointwise_minimum(self.system, best.found, self.bounds, self.sizes)[1]
        saving = max(scale, self.idle_cost - best.cost if self.idle_cost < np.inf else 0)
        return replace(
            self._result(best, costates),
            sweep_cost=self.system.sign * cost if np.isfinite(cost) else None,
            is_confirmed=bool(abs(cost - best.cost) < AGREEMENT * saving),
            residual=float(best.scheme.weights @ fall),
        )

    def _result(self, best: LocalOptimum, costates: Mapping[str, str]) -> Optimum:
        system, mesh, found = self.system, best.scheme.mesh, best.found
        idle = system.solution(self._ends, np.array([system.idle] * 2), mesh)
        names = (*system.states, *system.controls, *costates.values())
        table = np.hstack([found.states, found.controls, system.sign * found.costates])
        box, room = Box.of(system.system, system.states, system.values), abs(found.states).max(0)
        excess = np.maximum(box.lower - found.states, found.states - box.upper).max(axis=0)
        return Optimum(
            mesh,
            dict(zip(names, table.T, strict=True)),
            {} if idle is None else dict(zip(system.states, idle.T, strict=False)),
            dict(zip(system.controls, system.idle.tolist(), strict=True)),
            system.sign * best.cost,
            system.sign * self.idle_cost + 0.0 if np.isfinite(self.idle_cost) else None,
            best.is_settled,
            tuple(np.array(system.states)[excess > 1e-4 * room].tolist()),
        )
