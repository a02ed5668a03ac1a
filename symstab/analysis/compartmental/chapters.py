"""When the theorems on the matrix form take the place of a chapter, and when they complete it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from symstab.analysis.bifurcation.theorems_threshold import THRESHOLD_BIFURCATION
from symstab.analysis.compartmental import theorems_endemic as endemic
from symstab.analysis.compartmental import theorems_form
from symstab.analysis.compartmental import theorems_threshold as threshold
from symstab.analysis.compartmental.incidence_bound import incidence_bound
from symstab.analysis.compartmental.matrix_form import MatrixForm, matrix_form
from symstab.analysis.compartmental.shapes import shape_of
from symstab.analysis.compartmental.theorems_form import BOUND, FORM, under_proviso
from symstab.analysis.compartmental.theorems_sensitivity import trends
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.global_stability.theorems import GLOBAL_STABILITY
from symstab.analysis.invariance.theorems_region import BOUNDED_REGION
from symstab.analysis.invariance.theorems_well_posedness import WELL_POSEDNESS
from symstab.analysis.local_stability.theorems import LOCAL_STABILITY
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.analysis.sensitivity.theorems import SENSITIVITY
from symstab.results.sections import SectionName
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

Method = Callable[[MatrixForm], Iterable[Theorem]]

_MANY_FORCES, _MANY_JOINS, _MANY_STATES = 5, 20, 48

_METHODS: dict[Chapter, dict[str, Method]] = {
    WELL_POSEDNESS: {"invariance": theorems_form.invariance},
    REPRODUCTION_NUMBER: {"r0": threshold.reproduction_number},
    EQUILIBRIA: {
        "exists-DFE": threshold.existence,
        "exists-EE": endemic.existence,
        "equilibria": endemic.completeness,
    },
    LOCAL_STABILITY: {
        "stable-DFE": threshold.local_stability,
        "stable-EE": endemic.local_stability,
    },
    THRESHOLD_BIFURCATION: {"direction": threshold.direction},
    BOUNDED_REGION: {"region": theorems_form.region},
    GLOBAL_STABILITY: {
        "global-DFE": threshold.global_stability,
        "persistence": endemic.persistence,
        "global-EE": endemic.global_stability,
    },
    SENSITIVITY: {"trends-R0": trends},
}
# These hold whether or not the groups infect each other.
_WITHOUT_CYCLE = ("invariance", "r0", "exists-DFE", "stable-DFE", "region")
# In a large model these have nothing to find, or would search the whole of it in vain.
_SKIPPED: tuple[SectionName, ...] = ("bifurcation", "global", "invasion")


@once
def large_form(model: ExactModel) -> MatrixForm | None:
    """That of a model which is beyond elimination, and whose threshold the form settles."""
    if len(model.states) < 2 * _MANY_FORCES:
        return None
    found: list[MatrixForm | None] = []

    def look() -> Iterator[Theorem]:
        form = matrix_form(model)
        is_large = form and (_has_no_formula(form) or len(model.states) >= _MANY_STATES)
        found.append(form if is_large and incidence_bound(model) else None)
        yield from ()

    guarded(FORM, "r0", None, look)
    return found[0] if found else None


def _has_no_formula(form: MatrixForm) -> bool:
    """Whether R0 is too long to write out. Each class where routes join may double its length."""
    infected = form.model.infected
    joins = sum(len(form.linear[state].keys() - {state}) > 1 for state in infected)
    return len(form.infections) >= _MANY_FORCES or joins >= _MANY_JOINS


def has_symbolic_r0(model: ExactModel) -> bool:
    """Whether R0 was given by its definition alone, without solving for the disease-free state."""
    return _is_by_form("r0", model)


def _is_by_form(key: str, model: ExactModel) -> bool:
    return key in model.theorems and FORM in model.theorems[key].uses


def is_replaced(chapter: Chapter, model: ExactModel) -> bool:
    """Whether the chapter's own methods are not to be tried."""
    if not (form := large_form(model)):
        return False
    if chapter is REPRODUCTION_NUMBER:
        return _has_no_formula(form)
    if chapter is SENSITIVITY:
        return has_symbolic_r0(model)
    if chapter is BOUNDED_REGION:
        return not form.reservoirs
    return chapter in _METHODS or chapter.section in _SKIPPED


def completed(chapter: Chapter, model: ExactModel, found: Sequence[Theorem]) -> list[Theorem]:
    """The chapter's theorems, and those on the matrix form for the questions that it left open."""
    theorems = list(found)
    for key, method in _METHODS.get(chapter, {}).items() if model.infected else ():
        if not _is_wanted(key, model):
            continue
        compute = partial(_with_lemmas, method, model)
        new = guarded(f"{FORM}-{key}", chapter.section, None, compute)
        if not new or (key in model.theorems and new[-1].status != "proved"):
            continue
        # What was only said to be open gives way. The list of equilibria keeps its closing remark.
        theorems = [theorem for theorem in theorems if theorem.key != key]
        place = len(theorems) - (bool(theorems) and theorems[-1].aspect == "complete")
        theorems[place:place] = new
        model.theorems.update((theorem.key, theorem) for theorem in new)
        last = theorems[-1]
        if key == "exists-EE" and last.aspect == "complete" and last.status == "proved":
            theorems[-1] = model.theorems[last.key] = _with_existence_settled(last)
    return theorems


def _with_existence_settled(remark: Theorem) -> Theorem:
    """The closing remark of the list of equilibria, which no longer leaves the endemic one open."""
    passage = step("equilibria.complete", names=["DFE", "EE"])
    return replace(remark, statement=passage, summary=passage)


def _is_proved(key: str, model: ExactModel) -> bool:
    return key in model.theorems and model.theorems[key].status == "proved"


def _is_wanted(key: str, model: ExactModel) -> bool:
    known = model.theorems
    if key in known:
        # The form also settles the case R0 = 1, and says when the endemic state exists.
        weaker: dict[str, Expr] = {"global-DFE": threshold.BELOW}
        weaker |= {"global-EE": tree.TRUE} if _is_by_form("exists-EE", model) else {}
        return not _is_proved(key, model) or (key, known[key].condition) in weaker.items()
    if key == "trends-R0":
        is_given = any(theorem.aspect == "sensitivity" for theorem in known.values())
        return not is_given and bool(has_symbolic_r0(model) or large_form(model))
    # Elsewhere a theorem is absent because its subject is, unless the equilibria were not found.
    is_open = any(x in known and not _is_proved(x, model) for x in ("equilibria", "global-EE"))
    if not (is_open or FORM in known or large_form(model)):
        return False
    if key == "persistence":
        form = None if _is_proved("global-EE", model) else matrix_form(model)
        return form is not None and (form.has_totals or shape_of(form) != "volterra")
    return True


def _with_lemmas(method: Method, model: ExactModel) -> Iterator[Theorem]:
    if not (form := matrix_form(model)) or (form.proviso and not large_form(model)):
        return
    found = list(method(form))
    if method is endemic.global_stability and not found and large_form(model):
        found = list(endemic.by_general_methods(form))
    for theorem in found:
        missing = [key for key in theorem.uses if not _is_proved(key, model)]
        if not set(missing) <= {FORM, BOUND}:
            return
        if FORM in missing:
            yield theorems_form.form_lemma(form, theorem.section)
        if BOUND in missing and (bound := incidence_bound(model)):
            yield under_proviso(form, theorems_form.bound_lemma(form, bound, theorem.section))
        yield theorem if theorem.key in _WITHOUT_CYCLE else under_proviso(form, theorem)
