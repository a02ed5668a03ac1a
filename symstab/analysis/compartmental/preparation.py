"""A large model whose equations cannot be put over one denominator."""

from symstab.analysis.compartmental.chapters import large_form
from symstab.analysis.core.exact_model import ExactModel
from symstab.model.system import System
from symstab.model.terms import has_many_divisors
from symstab.runtime import budgets
from symstab.runtime.budget import within


def prepared_by_terms(system: System, parameter: str | None) -> ExactModel | None:
    """For such a model, if its matrix form is all that the analysis needs."""
    sums = (system.expand(equation) for equation in system.equations.values())
    if parameter not in (None, *system.parameters) or not any(
        has_many_divisors(each, system.states) for each in sums
    ):
        return None

    def build() -> ExactModel | None:
        model = ExactModel(system, parameter=parameter)
        within(budgets.PREPARATION_VALIDATING, model.validate)
        return model if large_form(model) else None

    return within(budgets.PREPARATION_CONVERTING, build)
