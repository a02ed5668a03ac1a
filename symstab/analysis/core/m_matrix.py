"""Why a matrix without positive entries off its diagonal is a nonsingular M-matrix."""

from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import with_sums_open
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import Rat, total
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.prover import formula as f
from symstab.prover.explanation import MAX_PRINTED_TERMS, signed_form
from symstab.prover.region import Region
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

_MAX_LISTED, _MAX_LISTED_SIZE = 8, 60


def m_matrix_step(model: ExactModel, region: Region, matrix: Matrix) -> Step:
    """For a matrix whose blocks are already proved to have positive leading minors.

    It is triangular, or its blocks have positive column sums; failing that the minors are shown.
    """
    found = within(budgets.M_MATRIX_REASON, partial(_reason, model, region, matrix))
    return found or step("r0.by_minors", minors=[])


def _reason(model: ExactModel, region: Region, matrix: Matrix) -> Step:
    cycles = [matrices.submatrix(matrix, x) for x in matrices.blocks(matrix) if len(x) > 1]
    if not cycles:
        return step("r0.triangular")
    sums = [_shorter(total(column)) for block in cycles for column in zip(*block, strict=True)]
    proved = Evidence()
    if all(proved.proves(region, f.positive(x)) for x in dict.fromkeys(sums)):
        listed = _listed(list(dict.fromkeys(map(model.write, dict.fromkeys(sums)))))
        is_whole = len(cycles[0]) == len(matrix)
        return step("r0.by_columns", sums=listed, whole=is_whole).resting_on(*proved)
    minors = dict.fromkeys(x for block in cycles for x in matrices.leading_minors(block))
    forms = [signed_form(x, signs.POSITIVE, region.signs) for x in minors]
    shown = [model.write.verbatim()(x) for x in forms if x is not None]
    return step("r0.by_minors", minors=_listed(shown) if len(shown) == len(forms) else [])


def _shorter(value: Rat) -> Rat:
    """With the exit rates written out where that cancels the transfers."""
    has_loss = value.numerator.coefficient_signs()[1]
    return with_sums_open(value, MAX_PRINTED_TERMS) if has_loss else value


def _listed(values: list[Expr]) -> list[Expr]:
    is_short = len(values) <= _MAX_LISTED and all(tree.size(x) <= _MAX_LISTED_SIZE for x in values)
    return values if is_short else []
