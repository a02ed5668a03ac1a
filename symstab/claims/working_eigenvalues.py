"""The Jacobian behind a predicate, with the quantities of Routh and Hurwitz or of Jury."""

from functools import partial

from symstab.algebra import matrices
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.spectrum import Factor, Spectrum
from symstab.analysis.local_stability.printing import printable, printable_matrix
from symstab.claims.context import Context, Working
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text


def note_jacobian(context: Context, point: Expr, jacobian: matrices.Matrix) -> None:
    def say(_: Working) -> list[Step]:
        model = context.model
        matrix, states = printable_matrix(model, jacobian), list(map(Sym, model.free_states))
        if matrix is None:
            return []
        passage = step("claims.linearised", name=to_text(point), states=states, matrix=matrix)
        factors = within(budgets.WORKING_POLYNOMIAL, partial(_factors, model, jacobian))
        return [passage, *(factors or ())]

    context.note(tree.call("linearisation", point), say)


def _factors(model: ExactModel, jacobian: matrices.Matrix) -> list[Step]:
    """Nothing if the eigenvalues can be read off the diagonal."""
    if len(matrices.blocks(jacobian)) == len(jacobian):
        return []
    factors = Spectrum(jacobian, model.dynamics).factors
    roots = [printable(model, -x.coefficients[1]) for x in factors if x.degree == 1]
    if None in roots:
        return []
    further = [_factor(model, x, len(factors) == 1) for x in factors if x.degree > 1]
    return [step("claims.eigenvalues", values=roots)] * bool(roots) + further


def _factor(model: ExactModel, factor: Factor, is_whole: bool) -> Step:
    """For a flow, the coefficients are themselves tests, and are shown once."""
    is_map = model.dynamics.is_map
    tests = (test for test in factor.tests if is_map or test.kind == "minor")
    return step(
        "claims.factor",
        variable=Sym(model.fresh("z", "x", "zeta")),
        coefficients=[printable(model, x) for x in factor.coefficients[1:]],
        tests=[(test.kind, test.index, printable(model, test.value)) for test in tests],
        is_whole=is_whole,
        discrete=is_map,
    )
