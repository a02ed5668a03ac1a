"""The equation whose roots `endemic_count()` counts, as the analysis derives it."""

from collections.abc import Iterator

from symstab.analysis.core.equilibrium_families import EquilibriumFamily
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.counting.methods import equilibrium_count
from symstab.analysis.equilibria.derivation import derivation, prerequisite
from symstab.analysis.equilibria.theorems_endemic import equation_theorem
from symstab.claims.context import Context, Working
from symstab.claims.endemic import endemic_families
from symstab.claims.working import quantity_steps
from symstab.results.theorem import Step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym


def note_endemic_equation(context: Context) -> None:
    model = context.model
    families = endemic_families(model)
    if any(family.equation for family in families) and "R0" not in model.system.names:
        # The constant term of that equation is written with R0.
        context.note(Sym("R0"), quantity_steps)

    def say(_: Working) -> list[Step]:
        return [passage for family in families for passage in _counted(model, family)]

    context.note(tree.call("endemic_equation"), say)


def _counted(model: ExactModel, family: EquilibriumFamily) -> Iterator[Step]:
    count = equilibrium_count(model, family)
    each = Equilibrium("EE", "endemic", family, None, None, count)
    if theorem := next(equation_theorem(model, each), None):
        yield from (theorem.statement, *theorem.steps)
    else:
        yield derivation(model, each)
        yield from prerequisite(model, each) if count.steps else ()
    yield from count.steps
