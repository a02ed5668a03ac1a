"""Corollaries: what holds in a special case of the model, where it is open or false in general."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Final

from symstab.analysis.compartmental.chapters import has_symbolic_r0, large_form
from symstab.analysis.core.adoption import adopted, reserving
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.catalogue import equilibria
from symstab.analysis.global_stability.theorems import GLOBAL_STABILITY
from symstab.analysis.local_stability.theorems import LOCAL_STABILITY
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.analysis.special_cases.large_models import with_constant_recruitment
from symstab.analysis.special_cases.search import (
    ENDEMIC,
    FREE,
    LOCAL,
    Answer,
    Question,
    answered,
    is_sharp,
)
from symstab.model.dynamics import FLOW
from symstab.model.system import Point
from symstab.results.findings import SpecialCase
from symstab.results.theorem import Analysis, Step, Theorem, step, used_abbreviations
from symstab.runtime import budgets
from symstab.runtime.aside import Aside
from symstab.syntax import expression as tree
from symstab.syntax.constants import with_constants
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "special-cases"
_KEY = "special"
# Its summary would name coefficients that only the report defines.
_LEMMA = "endemic-equation"
_LEAST_REPEATED_STEPS = 3
# Two workers on a larger model might need too much memory.
_MAX_STATES_ASIDE = 24


def theorems(model: ExactModel) -> Iterator[Theorem]:
    if model.infected:
        yield from guarded(_KEY, SECTION, None, partial(_corollaries, model))


def begin(model: ExactModel) -> Iterator[Theorem]:
    yield from guarded(f"{_KEY}-begun", SECTION, None, partial(_begin, model))


def _begin(model: ExactModel) -> Iterator[Theorem]:
    """A published model mostly needs a special case, so a second worker starts on it early."""
    is_costly = model.work > budgets.SPECIAL_CASES_WORTH_A_WORKER
    fits = len(model.states) <= _MAX_STATES_ASIDE
    if model.infected and is_costly and fits and not large_form(model) and _may_be_endemic(model):
        arguments = (reserving(model, model.system), ENDEMIC, LOCAL in _open_questions(model))
        aside = Aside(_KEY, f"{answered.__module__}:{answered.__name__}", arguments)
        model.remember(_begin, lambda: aside).begin()
    yield from ()


def _open_questions(model: ExactModel) -> list[Question]:
    general = Analysis(tuple(model.theorems.values()))
    return [each for each in (LOCAL, FREE, ENDEMIC) if not is_sharp(general.about(*each))]


def _may_be_endemic(model: ExactModel) -> bool:
    catalogue = equilibria(model)
    return bool(catalogue.unsolved) or any(x.kind == "endemic" for x in catalogue.found)


def _answers(model: ExactModel, questions: list[Question]) -> Iterator[Answer | None]:
    if form := large_form(model):
        if ENDEMIC in questions:
            yield with_constant_recruitment(form, reserving(model, model.system))
        return
    answer = partial(answered, reserving(model, model.system), with_local=LOCAL in questions)
    if ENDEMIC in questions and _may_be_endemic(model):
        aside: Aside | None = model.remember(_begin, lambda: None)
        yield aside.result() if aside else answer(ENDEMIC)
    if FREE in questions:
        yield answer(FREE)


def _corollaries(model: ExactModel) -> Iterator[Theorem]:
    questions = _open_questions(model)
    if not (answer := next(filter(None, _answers(model, questions)), None)):
        return
    found = _adopted(model, answer.setting, answer.analysis)
    settled = [each for each in questions if is_sharp(found.about(*each))]
    # Global stability includes the local one.
    shown = (x for x in settled if x != LOCAL or ENDEMIC not in settled)
    results = [theorem for each in shown if (theorem := found.about(*each))]
    yield _opening(model, replace(answer, analysis=found))
    for each in _with_lemmas(found, results):
        yield _corollary(answer.setting, each, model.theorems.get(each.key))


def _adopted(model: ExactModel, setting: Point, found: Analysis) -> Analysis:
    """In the general model's abbreviations, of which it keeps its own with the setting put in."""
    own = found.abbreviations
    results = replace(found, abbreviations={}), list(map(Sym, own))
    found, symbols = adopted(model, own, results, setting=setting)
    names = {name: with_constants(x, setting) for name, x in model.abbreviations.names.items()}
    return replace(found, abbreviations=used_abbreviations(names, symbols))


def _equalities(setting: Point) -> list[Expr]:
    return [tree.compare(Sym(name), "=", value) for name, value in setting.items()]


def _opening(model: ExactModel, answer: Answer) -> Theorem:
    """The setting, the equations that it changes, and the reproduction number."""
    setting, found = answer.setting, answer.analysis
    changed = {
        state: equation
        for state, equation in answer.equations.items()
        if equation != model.system.equations[state]
    }
    r0 = [each for each in found.theorems if each.key == "r0" and found.has_r0]
    passage = step(
        "special.opening",
        setting=_equalities(setting),
        equations=[(Sym(state), equation) for state, equation in changed.items()],
        r0=found.r0 if r0 and found.r0 != _general_r0(model, setting) else None,
        has_r0=bool(r0),
    )
    return Theorem(
        _KEY,
        SECTION,
        passage,
        is_remark=True,
        evidence=tuple(obligation for each in r0 for obligation in each.obligations),
        finding=SpecialCase(setting, found),
    )


def _general_r0(model: ExactModel, setting: Point) -> Expr | None:
    theorem = model.theorems.get("r0")
    has_formula = theorem and theorem.status == "proved" and not has_symbolic_r0(model)
    value = r0_formula(model).value if has_formula else None
    return value and with_constants(value, setting)


def _with_lemmas(found: Analysis, results: list[Theorem]) -> list[Theorem]:
    """With the existence of their equilibria, and all that they use but R0."""
    keys = {key for each in results for key in (each.key, f"exists-{each.subject}")}
    for each in reversed(found.theorems):
        keys.update(each.uses if each.key in keys else ())
    keys -= {"r0", "exists-DFE"}
    return [each for each in found.theorems if each.key in keys and each.status != "undecided"]


def _without_repetition(theorem: Theorem, general: Theorem | None) -> Theorem:
    """A part of the proof that the general model has already had is only referred to."""
    if general is None or general.status != "proved" or theorem.is_remark:
        return theorem
    if theorem.key == "region" and theorem.statement == general.statement:
        statement = step("special.unchanged", passage=theorem.statement)
        proof = step("special.same_proof", steps=theorem.steps)
        return replace(theorem, statement=statement, steps=(proof,))
    pairs = zip(theorem.steps, general.steps, strict=False)
    # The last step in common says what those before it have shown.
    count = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs))) - 1
    if count < _LEAST_REPEATED_STEPS:
        return theorem
    pointer = step("special.as_before", key=theorem.key)
    opening = step("special.repeated", steps=theorem.steps[:count], pointer=pointer)
    return replace(theorem, steps=(opening, *theorem.steps[count:]))


def _corollary(setting: Point, theorem: Theorem, general: Theorem | None) -> Theorem:
    """It has been checked in its own model, and says nothing about the general one."""

    def supposing(passage: Step) -> Step:
        return step("special.supposing", setting=_equalities(setting), passage=passage)

    theorem = _without_repetition(theorem, general)
    return Theorem(
        f"{_KEY}-{theorem.key}",
        SECTION,
        supposing(theorem.statement),
        tuple(step("special.argued", passage=each, prefix=f"{_KEY}-") for each in theorem.steps),
        supposing(theorem.summary) if theorem.summary and theorem.key != _LEMMA else None,
        is_remark=theorem.is_remark,
        checks=theorem.checks,
        inherited=theorem.inherited,
        evidence=theorem.evidence,
    )


SPECIAL_CASES_BEGUN = Chapter(SECTION, (FLOW,), begin, requires=(LOCAL_STABILITY,))
SPECIAL_CASES = Chapter(
    SECTION,
    (FLOW,),
    theorems,
    requires=(REPRODUCTION_NUMBER, LOCAL_STABILITY, GLOBAL_STABILITY),
    work=budgets.SPECIAL_CASE,
    least_work=budgets.SPECIAL_CASE,
)
