"""The analysis of the special case that answers a question. It needs only the model as written."""

from dataclasses import dataclass
from functools import partial

from symstab.analysis.assembly import analysed
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.global_stability.theorems import GLOBAL_STABILITY
from symstab.analysis.local_stability.theorems import LOCAL_STABILITY
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.analysis.special_cases.settings import (
    disease_free_setting,
    endemic_setting,
    special_model,
)
from symstab.model.system import Point, System
from symstab.results.theorem import Analysis, Theorem
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.supervision import attempt, steps_apart
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

Question = tuple[str, str]
LOCAL, FREE, ENDEMIC = ("EE", "stable"), ("DFE", "globally_stable"), ("EE", "globally_stable")

_SETTINGS = {ENDEMIC: endemic_setting, FREE: disease_free_setting}
_THRESHOLDS = (tree.TRUE, *(tree.compare(Sym("R0"), operator, 1) for operator in ("<", "<=", ">")))


@dataclass(frozen=True)
class Answer:
    setting: Point
    equations: dict[str, Expr]
    analysis: Analysis


def is_sharp(theorem: Theorem | None) -> bool:
    """Whether it is proved under no condition but one on R0."""
    return theorem is not None and theorem.status == "proved" and theorem.condition in _THRESHOLDS


def answered(system: System, question: Question, with_local: bool) -> Answer | None:
    """None unless the special case settles the question."""
    with steps_apart(" ".join(question)):
        return within(budgets.SPECIAL_CASE, partial(_answered, system, question, with_local))


def _answered(system: System, question: Question, with_local: bool) -> Answer | None:
    search = partial(attempt, "setting", partial(_SETTINGS[question], system))
    setting = within(budgets.SPECIAL_CASES_SEARCH, search)
    if not setting or not (special := special_model(system, setting)):
        return None
    return answered_in(special, setting, question, with_local)


def answered_in(
    special: ExactModel, setting: Point, question: Question, with_local: bool
) -> Answer | None:
    chapters = [REPRODUCTION_NUMBER, EQUILIBRIA, GLOBAL_STABILITY]
    found = analysed(special, chapters + [LOCAL_STABILITY] * with_local)
    is_settled = is_sharp(found.about(*question))
    return Answer(setting, dict(special.system.equations), found) if is_settled else None
