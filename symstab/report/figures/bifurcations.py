"""Against one parameter: the branches of equilibria, and the orbit diagram of a map."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from symstab.model.system import System
from symstab.numerics.conditions import comparisons, margin
from symstab.numerics.continuation import branches
from symstab.numerics.executors import HERE, Workers
from symstab.numerics.formulas import Array, Formulas
from symstab.numerics.ranges import Range
from symstab.numerics.steady import Steady
from symstab.numerics.sweeps import orbits
from symstab.report.figures.drawing import BLUE, RED, WIDTH, ReportFigure, line_style
from symstab.report.figures.findings import Findings
from symstab.report.figures.lettering import Lettering
from symstab.report.figures.marks import grid_size, include_marks, legend, mark, panels
from symstab.results.theorem import step
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Expr, Sym

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

NO_EQUILIBRIUM = "no isolated equilibrium was found within the domains"
CONSERVED = "If a total is constant, declare it in 'conserved'."
_ROWS = 700  # An orbit diagram is drawn to this many levels.


def branch_diagram(
    system: System, span: Range, states: Sequence[str], r0: Findings | None = None
) -> ReportFigure:
    """With `r0`, the axis shows the reproduction number that the parameter gives."""
    steady = Steady(system, [span.name])
    found = branches(steady, span.low, span.high)
    if not found:
        raise InputError(NO_EQUILIBRIUM, CONSERVED)

    def abscissa(levels: Array) -> Array:
        return r0.reproduction_number({**steady.values, span.name: levels}) if r0 else levels

    ends = abscissa(span.levels(400))
    if not ((np.diff(ends) > 0).all() or (np.diff(ends) < 0).all()):
        cause = f"R0 is not strictly monotonic in {span.name} on this range"
        raise InputError(cause, "Plot against the parameter itself.")
    columns, size = grid_size(len(states), WIDTH)
    axis = Sym("R0" if r0 else span.name)

    def draw(figure: "Figure", lettering: Lettering) -> None:
        for axes, name in zip(panels(figure, len(states), columns), states, strict=True):
            index = system.states.index(name)
            for branch in found:
                x, y = abscissa(branch.points[:, -1]), branch.points[:, index]
                _branch(axes, lettering, x, y, branch.stable)
            for special in (each for branch in found for each in branch.bifurcations):
                level = float(abscissa(special.point[-1:])[0])
                mark(axes, lettering, level, special.point[index], special.kind)
            # A branch that runs off to infinity must not flatten the others.
            heights = np.concatenate([_evenly(branch.points, index, span) for branch in found])
            raised = abs(heights)[abs(heights) > 1e-9 * abs(heights).max()]
            usual = 4 * np.quantile(raised, 0.8) if len(raised) else 0
            if usual and max(map(abs, axes.get_ylim())) > 2 * usual:
                axes.set_ylim(max(heights.min(), -usual) - 0.04 * usual, min(heights.max(), usual))
            axes.set(xlabel=lettering.formula(axis), ylabel=lettering.symbol(f"{name}*"))
            axes.margins(x=0)
            include_marks(axes)
        legend(figure)

    special = sorted(
        {(float(f"{abscissa(s.point[-1:])[0]:.4g}"), s.kind) for b in found for s in b.bifurcations}
    )
    # The legend already names the branch point at R0 = 1.
    special = [] if (axis, special) == (Sym("R0"), [(1.0, "branch")]) else special
    caption = step(
        "figures.branches",
        parameter=Sym(span.name),
        axis=axis,
        special=[(step(f"figures.{kind}"), level) for level, kind in special[:6]],
    )
    return ReportFigure("branches", caption, system, draw, size, "bifurcation")


def _branch(axes: "Axes", lettering: Lettering, x: Array, y: Array, stable: Iterable[bool]) -> None:
    """Solid where it is stable, and dashed where it is not."""
    first = 0
    for is_stable, pieces in groupby(stable):
        last = first + len(list(pieces))
        text = lettering.words("stable" if is_stable else "unstable")
        style = line_style(0 if is_stable else 1)
        style["zorder"] = 3 + is_stable
        # Dashed branches that coincide in this state must not fill each other's gaps.
        style["gapcolor"] = None if is_stable else "white"
        axes.plot(x[first : last + 1], y[first : last + 1], label=text, **style)
        first = last


def _evenly(points: Array, index: int, span: Range) -> Array:
    """A coordinate of the branch, sampled evenly in the way that the parameter has gone."""
    way = np.append(0, np.cumsum(abs(np.diff(points[:, -1]))))
    samples = np.linspace(0, way[-1], 2 + int(100 * way[-1] / (span.high - span.low)))
    return np.interp(samples, way, points[:, index])


def orbit_diagram(
    system: System,
    span: Range,
    states: Sequence[str],
    findings: Findings,
    count: int = 800,
    workers: Workers = HERE,
) -> ReportFigure:
    levels = span.levels(count)
    found = orbits(system, span.name, levels, workers=workers)
    if np.isnan(found.exponents).all():
        raise InputError(f"every orbit escapes or is undefined for {span.name} in this range")
    thresholds = _thresholds(system, span, findings)

    def draw(figure: "Figure", lettering: Lettering) -> None:
        ratios = [2.2] * len(states) + [1]
        *upper, lower = panels(figure, len(ratios), 1, sharex=True, height_ratios=ratios)
        for axes, name in zip(upper, states, strict=True):
            strokes = _strokes(levels, found.x[:, :, system.states.index(name)])
            axes.plot(*strokes, color="black", linewidth=0.4, solid_capstyle="projecting")
            axes.set_ylabel(lettering.symbol(name))
        lower.axhline(0, color="0.5", linewidth=0.5)
        lower.plot(levels, found.exponents, color=BLUE, linewidth=0.7)
        floor = 2 * min(np.nanquantile(found.exponents, 0.05), -0.25 * np.nanmax(found.exponents))
        lower.set_ylim(bottom=max(lower.get_ylim()[0], floor) if floor < 0 else None)
        lower.set(xlim=(span.low, span.high), xlabel=lettering.symbol(span.name))
        lower.set_ylabel(lettering.words("lyapunov").replace(" ", "\n", 1))
        for axes in figure.axes:
            for level in thresholds:
                text = lettering.words("threshold")
                axes.axvline(level, color=RED, linestyle=(0, (5, 2)), linewidth=0.8, label=text)
        legend(figure)

    caption = step("figures.orbits", parameter=Sym(span.name), thresholds=thresholds)
    size = (WIDTH, 1.8 + 1.9 * len(states))
    return ReportFigure("orbits", caption, system, draw, size, "bifurcation")


def _strokes(levels: Array, x: Array) -> tuple[Array, Array]:
    """The points of each column joined into vertical strokes, which keeps the file small."""
    low, span = np.nanmin(x), np.nanmax(x) - np.nanmin(x) or 1.0
    columns, steps = np.nonzero(np.isfinite(x))
    image = np.zeros((len(levels), _ROWS + 3), dtype=np.int8)
    image[columns, 1 + np.rint((x[columns, steps] - low) / span * _ROWS).astype(int)] = 1
    (column, begin), (_, end) = np.nonzero(np.diff(image) > 0), np.nonzero(np.diff(image) < 0)
    gaps = np.full(len(column), np.nan)
    heights = low + span / _ROWS * np.column_stack([begin - 0.1, end - 0.9, gaps])
    return np.repeat(levels[column], 3), heights.ravel()


def _thresholds(system: System, span: Range, findings: Findings) -> list[float]:
    """Where a proved condition of stability begins or ceases to hold."""
    values = Steady(system, [span.name]).values
    found = set()
    for condition in findings.stable.values():
        if comparisons([condition]):
            found |= {float(f"{v:.6g}") for v in _crossings(condition, values, span, findings)}
    return sorted(found)


def _crossings(condition: Expr, values: dict[str, float], span: Range, findings: Findings) -> Array:
    height = Formulas([margin(condition)], findings.definitions).bind(values, [span.name])
    levels = span.levels(2000)
    holds = height(levels[None])[0] > 0
    (changes,) = np.nonzero(holds[1:] != holds[:-1])
    low, high = levels[changes], levels[changes + 1]
    for _ in range(40):
        middle = (low + high) / 2
        is_before = (height(middle[None])[0] > 0) == holds[changes]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    assumed = Formulas([findings.assumed], findings.definitions).bind(values, [span.name])
    return low[assumed(low[None])[0] >= 0]
