"""The few figures that suit a model's report."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from symstab.model.system import System
from symstab.numerics.ranges import Range, within_domain
from symstab.numerics.setting import parameter_values
from symstab.numerics.simulation import Trajectory
from symstab.numerics.windows import branch_range, orbit_range, rounded_up
from symstab.report.figures.bars import ranked_bars
from symstab.report.figures.bifurcations import branch_diagram, orbit_diagram
from symstab.report.figures.control import report_figure as control_figure
from symstab.report.figures.diagram import flow_diagram
from symstab.report.figures.drawing import ReportFigure
from symstab.report.figures.findings import Findings
from symstab.report.figures.phase import phase_portrait
from symstab.report.figures.series import bands, solution, time_series
from symstab.report.figures.strains import strain_map
from symstab.report.figures.transfers import arrows
from symstab.results.theorem import Analysis
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Sym, size

MOST_STATES = 12  # Shown in one figure.
MOST_STATES_TO_CONTINUE = 30
MOST_SCANS = 8
MOST_BARS = 12  # The table beside them has every index.
_SPARE_BARS = 2  # So few are not worth leaving out.
PATHS, MOST_NOISY_STEPS, MOST_STEPS = 200, 4000, 10_000


def report_figures(
    system: System, analysis: Analysis, lang: str = "en", templates: str | Path | None = None
) -> list[ReportFigure]:
    """A figure that cannot be made from the model's values is left out."""
    figures = []
    with np.errstate(all="ignore"):
        for make in _candidates(system, analysis):
            with suppress(InputError, ArithmeticError, np.linalg.LinAlgError):
                if figure := make():
                    figures.append(replace(figure, lang=lang, templates=templates))
    return figures


def _candidates(system: System, analysis: Analysis) -> Iterator[Callable[[], ReportFigure | None]]:
    findings = Findings.of(system, analysis)

    @cache
    def run() -> Trajectory:
        return solution(system, None, max_steps=MOST_STEPS)

    shown = main_states(system, MOST_STATES)
    if system.infected and system.dynamics.is_flow and len(system.states) <= MOST_STATES:
        yield partial(_diagram, system)
    yield lambda: time_series(system, run(), shown) if _moves(run()) else None
    if len(system.states) - len(system.conserved) == 2:
        yield lambda: phase_portrait(system, run() if system.initial else None, (), findings)
    if system.parameters and len(system.states) <= MOST_STATES_TO_CONTINUE:
        yield partial(_bifurcations, system, findings)
    if len(system.states) <= MOST_STATES:
        yield partial(strain_map, system, analysis, findings)
    if findings.r0 is not None:
        yield partial(_indices, system, findings)
    if system.noise:
        yield lambda: bands(system, run(), shown[:9], PATHS, most_steps=MOST_NOISY_STEPS)
    yield partial(control_figure, system, analysis)


def _indices(system: System, findings: Findings) -> ReportFigure | None:
    """Without the parameters on which R0 does not depend there, as those of a weaker strain."""
    found = {p: x for p, x in findings.reproduction_number.indices()[1].items() if x}
    most = MOST_BARS if len(found) > MOST_BARS + _SPARE_BARS else len(found)
    return ranked_bars(system, Sym("R0"), found, most=most) if found else None


def _moves(run: Trajectory) -> bool:
    return bool((np.ptp(run.x, axis=0) > 1e-6 * abs(run.x).max(axis=0)).any())


def main_states(system: System, count: int) -> list[str]:
    """So many states, the infected ones by preference, in the model's order."""
    chosen = list(dict.fromkeys([*system.infected, *system.states]))[:count]
    return [state for state in system.states if state in chosen]


def _diagram(system: System) -> ReportFigure | None:
    found = arrows(system)
    is_legible = len(found) <= 36 and all(size(arrow.rate) <= 40 for arrow in found)
    has_transfers = any(arrow.source and arrow.target for arrow in found)
    return flow_diagram(system, found) if is_legible and has_transfers else None


def _bifurcations(system: System, findings: Findings) -> ReportFigure | None:
    shown = main_states(system, 1)
    if system.dynamics.is_map:
        span, is_lively = orbit_range(system, system.parameters[: 2 * MOST_SCANS])
        if is_lively:
            return orbit_diagram(system, span, shown, findings, count=600)
    if (across := threshold_range(system, findings)) is not None:
        with suppress(InputError):
            return branch_diagram(system, across, shown, findings)
    span, is_lively = branch_range(system, system.parameters[:MOST_SCANS])
    return branch_diagram(system, span, shown) if is_lively else None


def threshold_range(system: System, findings: Findings, name: str = "") -> Range | None:
    """A range over which R0 passes 1 and its own value, of `name` or of a transmission rate."""
    if findings.r0 is None:
        return None
    values, indices = parameter_values(system), findings.reproduction_number.indices()[1]
    # A rate of transmission raises R0, and stands in the equations of infected classes.
    inner = system.parameters_in(*(system.equations[state] for state in system.infected))
    rising = [p for p in inner if indices.get(p, 0) > 0 and values[p] > 0]
    rising.sort(key=lambda p: (system.domain(p).upper is not None, -round(min(indices[p], 1), 1)))
    for candidate in [name] if name else rising:
        domain = within_domain(system, candidate, 0, np.inf)
        levels = values.get(candidate, 1) * np.geomspace(1e-4, 1e4, 801)
        levels = levels[(levels > domain.low) & (levels < domain.high)]
        numbers = findings.reproduction_number({**values, candidate: levels})
        if len(levels) and numbers[0] < 1 < numbers[-1]:
            own = float(findings.reproduction_number(values))
            wanted = min(rounded_up(max(2, 1.15 * own)), 20)
            reach = levels[np.argmax(numbers > wanted) or -1]
            if not (numbers > wanted).any():
                reach = min(reach, 10 * levels[np.argmax(numbers > 1)])
            return Range(candidate, domain.low, float(reach))
    return None
