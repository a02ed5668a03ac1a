"""What can go wrong along a solution: it leaves its domain, blows up or becomes undefined."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from symstab.model.system import System
from symstab.numerics.formulas import Array, Values
from symstab.numerics.setting import Box

HUGE = 1e150
ROUNDING = 1e-9  # So far outside its domain, relative to the start, a state has not left it.

Kind = Literal["negative", "outside", "blow-up", "undefined", "stalled"]
_SAYS = {
    "negative": "{} becomes negative at t = {:.6g}",
    "outside": "{} leaves its domain at t = {:.6g}",
    "blow-up": "{} blows up at t = {:.6g}",
    "undefined": "the equation of {} is undefined at t = {:.6g}",
    "stalled": "{} changes too fast or too often to be followed beyond t = {:.6g}",
}


@dataclass(frozen=True)
class Event:
    """Something that a user must be told. In an ensemble it is the first of `paths` such."""

    kind: Kind
    state: str
    time: float
    paths: int = 0

    @property
    def is_fatal(self) -> bool:
        return self.kind not in ("negative", "outside")

    def __str__(self) -> str:
        later = f", and later on {self.paths - 1} more of the paths" if self.paths > 1 else ""
        return _SAYS[self.kind].format(self.state, self.time) + later


class Watch:
    """Notes the first time that each state leaves its domain, and the event that ends a run."""

    def __init__(self, system: System, values: Values, start: Array) -> None:
        self.states, self.box = system.states, Box.of(system, system.states, values)
        self.scale = abs(start).max() or 1.0
        self.lower = self.box.lower - ROUNDING * self.scale
        self.upper = self.box.upper + ROUNDING * self.scale
        self.events: tuple[Event, ...] = ()
        self.steps, self.has_stopped = 0, False
        self._floor, self._ceiling = np.maximum(self.lower, -HUGE), np.minimum(self.upper, HUGE)
        self.see(start, 0)

    def nudged(self, x: Array) -> Array:
        near = (x >= self.lower) & (x <= self.upper)
        return np.where(near, np.clip(x, self.box.lower, self.box.upper), x)

    def stop(self, kind: Kind, index: int, time: float) -> None:
        self.events += (Event(kind, self.states[index], float(time)),)
        self.has_stopped = True

    def see(self, x: Array, time: float, when: Callable[[int, float], float] | None = None) -> None:
        """`when` finds the time at which a state took a value during the last step."""
        inside = (x >= self._floor) & (x <= self._ceiling)
        if inside.all():
            return
        if np.isnan(x).any():
            self.stop("undefined", int(np.argmax(np.isnan(x))), time)
        elif abs(x).max() > HUGE:
            self.stop("blow-up", int(np.argmax(abs(x))), time)
        else:
            for i in map(int, np.flatnonzero(~inside)):
                end = self.box.lower[i] if x[i] < self.lower[i] else self.box.upper[i]
                kind: Kind = "negative" if end == 0 and x[i] < 0 else "outside"
                self.events += (Event(kind, self.states[i], when(i, end) if when else time),)
                self._floor[i], self._ceiling[i] = -HUGE, HUGE


def breakdown(rate: Callable[..., Array], x: Array, time: float, scale: float) -> tuple[Kind, int]:
    """Why a solver could not go on from `x`, and which state is to blame."""
    slope = rate(time, x)
    pace = np.nan_to_num(abs(slope) / (abs(x) + ROUNDING * scale))
    index = int(np.argmax(pace))
    is_sudden = pace[index] * time > 1e8
    if is_sudden and slope[index] * x[index] > 0 and abs(x[index]) > 10 * scale:
        return "blow-up", index
    for reach in (1e-9, 1e-6, 1e-3):
        ahead = rate(time, x + reach * max(time, 1e-9) * np.nan_to_num(slope))
        if not np.isfinite(ahead).all():
            return "undefined", int(np.argmin(np.isfinite(ahead)))
    return "undefined" if is_sudden else "stalled", index
