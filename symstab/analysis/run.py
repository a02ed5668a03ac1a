"""A whole analysis: the list of chapters, and the run of those that are asked for."""

from collections.abc import Collection
from functools import partial

from symstab.analysis.assembly import analysed
from symstab.analysis.at_values.theorems import AT_VALUES
from symstab.analysis.bifurcation.theorems_crossings import CROSSINGS
from symstab.analysis.bifurcation.theorems_folds import FOLDS
from symstab.analysis.bifurcation.theorems_threshold import THRESHOLD_BIFURCATION
from symstab.analysis.compartmental.preparation import prepared_by_terms
from symstab.analysis.control.theorems import CONTROL
from symstab.analysis.core.preparation import prepared, without_doubtful_powers
from symstab.analysis.discretisation.theorems import DISCRETISATION
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.final_size.theorems import FINAL_SIZE
from symstab.analysis.global_stability.theorems import GLOBAL_STABILITY
from symstab.analysis.invariance.theorems_region import BOUNDED_REGION
from symstab.analysis.invariance.theorems_well_posedness import WELL_POSEDNESS
from symstab.analysis.invasion.theorems import INVASION
from symstab.analysis.local_stability.theorems import LOCAL_STABILITY
from symstab.analysis.reproduction.own_r0 import with_r0_apart
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.analysis.sensitivity.theorems import SENSITIVITY
from symstab.analysis.special_cases.theorems import SPECIAL_CASES, SPECIAL_CASES_BEGUN
from symstab.analysis.stochastic.theorems import NOISE
from symstab.model.system import System
from symstab.results.sections import SECTIONS
from symstab.results.theorem import Analysis

# In the order of the sections. Each chapter follows those that it requires.
CHAPTERS = (
    WELL_POSEDNESS,
    REPRODUCTION_NUMBER,
    EQUILIBRIA,
    LOCAL_STABILITY,
    SPECIAL_CASES_BEGUN,
    THRESHOLD_BIFURCATION,
    FOLDS,
    CROSSINGS,
    BOUNDED_REGION,
    GLOBAL_STABILITY,
    INVASION,
    FINAL_SIZE,
    SPECIAL_CASES,
    AT_VALUES,
    DISCRETISATION,
    SENSITIVITY,
    NOISE,
    CONTROL,
)


def run(
    system: System, sections: Collection[str] | None = None, parameter: str | None = None
) -> Analysis:
    """The theorems of the given sections, by default all."""
    wanted = SECTIONS if sections is None else sections
    if unknown := set(wanted).difference(SECTIONS):
        raise ValueError(f"unknown sections: {sorted(unknown)}")
    # A model's own R0 gets its name back only at the end.
    is_shown = "R0" not in system.names
    return with_r0_apart(partial(_analysis, wanted, is_shown), system, parameter)


def _analysis(
    wanted: Collection[str], is_shown: bool, system: System, parameter: str | None
) -> Analysis:
    model = prepared_by_terms(system, parameter) or without_doubtful_powers(
        prepared(system, parameter)
    )
    return analysed(model, [chapter for chapter in CHAPTERS if chapter.section in wanted], is_shown)
