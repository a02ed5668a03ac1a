"""Simulation, figures, sensitivity and fitting.

Each function takes `values` that override the model's, as `--set` does. Those with an `executor`
hand their tasks to it (any of `concurrent.futures`, or Dask's `client.get_executor()`); without
one they work in this process, with the same result.
"""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symstab.api.sympy_bridge import as_formula, to_sympy
from symstab.model.adjusting import adjusted
from symstab.model.system import System
from symstab.numerics.executors import Workers
from symstab.syntax.expression import written_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from symstab.api.model import Model
    from symstab.numerics.fitting import Estimate
    from symstab.numerics.fitting import Fit as _Fit
    from symstab.numerics.solutions import Solution
    from symstab.report.figures import ReportFigure

Values = Mapping[str, Any] | None
Names = str | Iterable[str]
Ranges = Names | Mapping[str, tuple[float, float] | None]


def system_at(model: "Model", values: Values) -> System:
    """The model's system, with these values in the place of its own."""
    return adjusted(model._system, {str(name): value for name, value in (values or {}).items()})


def _names(names: Names) -> list[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else list(map(str, names))


def _ranges(vary: Ranges) -> dict[str, tuple[float, float] | None]:
    if isinstance(vary, Mapping):
        return {str(name): ends for name, ends in vary.items()}
    return dict.fromkeys(_names(vary))


def simulate(
    model: "Model",
    until: float | None = None,
    *,
    values: Values = None,
    every: float | None = None,
    paths: int | None = None,
    step: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> "Solution":
    """The solution from the initial state; with `paths`, that many of the model with noise."""
    from symstab.numerics.solutions import solve

    return solve(system_at(model, values), until, every, paths, step, seed, Workers(executor))


@dataclass(frozen=True, repr=False)
class Plot:
    """A figure, which a notebook shows."""

    _source: "ReportFigure"

    @property
    def caption(self) -> str:
        from symstab.report.text import say

        return say(self._source.caption)

    @property
    def notes(self) -> tuple[str, ...]:
        return self._source.notes

    def figure(self) -> "Figure":
        """A new Matplotlib figure, to change at will."""
        return self._source.figure()

    def save(self, path: str | Path) -> None:
        """Writes a .pdf, .svg or .png file."""
        self._source.save(path)

    def __repr__(self) -> str:
        return f"<Plot: {self.caption}>"

    def _repr_svg_(self) -> str:
        return self._source.render("svg").decode()


def plot(
    model: "Model",
    kind: str = "series",
    *,
    values: Values = None,
    states: Names = (),
    until: float | None = None,
    vary: Ranges = (),
    r0: bool = False,
    grid: int | None = None,
    paths: int | None = None,
    step: float | None = None,
    seed: int | None = None,
    lang: str = "en",
    executor: Executor | None = None,
) -> Plot:
    """The kinds and options are those of `symstab plot`. `vary` may map names to (low, high)."""
    from symstab.report.figures.kinds import Request, requested_figure

    request = Request(_names(states), until, _ranges(vary), r0, grid, paths, step, seed)
    figure = requested_figure(system_at(model, values), kind, request, Workers(executor))
    return Plot(replace(figure, lang=lang))


@dataclass(frozen=True)
class SensitivityIndex:
    """`expression` is in SymPy and may use R0; it is None if it is long or was not found.

    `sign` is proved for all parameters: positive, negative, non-negative, non-positive or zero;
    or either, if both occur; or unknown. `value` is at the model's values, if it has them.
    """

    expression: Any
    sign: str
    value: float | None


def sensitivity(
    model: "Model", of: Any = "R0", *, at: str | float = "EE", values: Values = None
) -> dict[str, SensitivityIndex]:
    """(p / Q) dQ/dp for each parameter, largest first. States are taken `at` a point or time."""
    from symstab.report import sensitivity as derived

    found = derived.sensitivity(system_at(model, values), as_formula(of), at)
    return {
        index.parameter: SensitivityIndex(
            to_sympy(written_out(index.formula, found.abbreviations), model._symbols)
            if index.formula
            else None,
            index.sign,
            found.numbers.get(index.parameter),
        )
        for index in found.indices
    }


def critical_values(model: "Model", parameter: str, *, values: Values = None) -> list[float]:
    """The values of the parameter at which R0 passes 1, with the others at their values."""
    from symstab.numerics.setting import parameter_values
    from symstab.report import sensitivity as derived

    system, name = system_at(model, values), str(parameter)
    found = derived.sensitivity(system, controls=[name])
    if found.value is None:
        parameter_values(system, free=[name])
    return found.critical[name].values


def prcc(
    model: "Model",
    of: Any = "R0",
    *,
    at: str | float = "EE",
    vary: Ranges = (),
    values: Values = None,
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
) -> dict[str, tuple[float, float]]:
    """Each parameter's partial rank correlation with the quantity, and its p-value."""
    from symstab.report.sensitivity import correlations

    options = _ranges(vary), samples, seed, Workers(executor)
    found, _ = correlations(system_at(model, values), as_formula(of), at, *options)
    return {name: (value, found.p_values[name]) for name, value in found.coefficients.items()}


@dataclass(frozen=True)
class Fit:
    """Each estimate has a `value`, a standard `error`, and a 95% interval from `low` to `high`.

    `model` has the estimates for its values.
    """

    estimates: Mapping[str, "Estimate"]
    r0: "Estimate | None"
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    model: "Model" = field(repr=False)
    _source: "_Fit" = field(repr=False)

    def plot(self) -> Plot:
        from symstab.report.figures.series import fitted

        return Plot(fitted(self._source))


def fit(
    model: "Model",
    data: str | Path | Mapping[str, Iterable[Any]],
    estimate: Names,
    *,
    values: Values = None,
    balance: bool = False,
    observe: Mapping[str, str] | None = None,
    time: str | None = None,
    start: Any = None,
    unit: str = "days",
    decimal: str | None = None,
    dates: str | None = None,
    executor: Executor | None = None,
) -> Fit:
    """Least squares against a CSV file, or columns by their headings (such as a DataFrame)."""
    from symstab.numerics import fitting
    from symstab.numerics.observations import Reading, read_observations, table_observations

    system = system_at(model, values)
    reading = Reading(
        observe or {}, time, None if start is None else str(start), unit, decimal, dates
    )
    if isinstance(data, str | Path):
        observed = read_observations(data, system, reading)
    else:
        observed = table_observations(data, system, reading)
    found = fitting.Fit(system, observed, _names(estimate), balance, Workers(executor))
    fitted = type(model)._of(found.fitted_system(), model._symbols)
    return Fit(found.estimates, found.r0, found.warnings, observed.notes, fitted, found)
