"""The special case of a large model in which its susceptible classes gain only their inflows."""

from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ZERO
from symstab.analysis.compartmental.chapters import large_form
from symstab.analysis.compartmental.matrix_form import MatrixForm
from symstab.analysis.compartmental.shapes import shape_of
from symstab.analysis.special_cases.search import ENDEMIC, Answer, answered_in
from symstab.analysis.special_cases.settings import special_model
from symstab.model.system import Point, System
from symstab.runtime.supervision import steps_apart
from symstab.syntax import expression as tree

# The setting stands in each summary.
_MAX_SETTING_LETTERS = 260


def with_constant_recruitment(form: MatrixForm, system: System) -> Answer | None:
    """Without waning, or without the travel of susceptibles, if Volterra's function then applies.

    For patches this is a case of Li and Shuai's theorem (2009).
    """
    setting = _setting(form)
    if not setting or sum(len(name) + 6 for name in setting) > _MAX_SETTING_LETTERS:
        return None
    special = special_model(system, setting)
    if not special or not (simpler := large_form(special)) or shape_of(simpler) != "volterra":
        return None
    with steps_apart(" ".join(ENDEMIC)):
        return answered_in(special, setting, ENDEMIC, with_local=False)


def _setting(form: MatrixForm) -> Point | None:
    """For each gain of a susceptible class, a parameter whose zero removes it."""
    system, chosen = form.model.system, set[str]()
    for state in form.infections:
        for gain in (unfold(x) for source, x in form.linear[state].items() if source != state):
            names = (name for name in gain.variables if name in system.parameters)
            free = (name for name in names if system.domain(name).lower == tree.ZERO)
            factors = [name for name in free if not gain.numerator.replaced({name: ZERO})]
            if not factors:
                return None
            chosen.update(factors[:1] if chosen.isdisjoint(factors) else ())
    return {name: tree.ZERO for name in system.parameters if name in chosen}
