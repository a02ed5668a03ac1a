"""The reproduction number of a linear system that bounds the infected classes from above."""

from collections import Counter
from collections.abc import Sequence

from symstab.algebra import matrices, signs
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ZERO, Rat, common_factor, total
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.global_stability import metzler
from symstab.analysis.invariance.monomials import monomial_table
from symstab.analysis.invariance.problem import GlobalThreshold, SideConditions
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

Vector = list[Rat]


def bounding_threshold(
    subsystem: ReducedSystem,
    classes: Sequence[str],
    matrix: Matrix,
    is_strict: bool,
    needs: SideConditions,
) -> GlobalThreshold | None:
    """The matrix is B - V, with V from the linear terms. It decays if B V^-1 has a radius below 1.

    Where every cycle of B V^-1 passes through one class, the sum over those cycles takes the place
    of the radius: it is on the same side of 1 (Roberts and Heesterbeek 2003).
    """
    tables = (monomial_table(subsystem, subsystem.terms[state]) for state in classes)
    exits = [[-table.get(Rat.named(state), ZERO) for state in classes] for table in tables]
    births = [list(map(total, zip(*rows, strict=True))) for rows in zip(matrix, exits, strict=True)]
    transfers = matrices.mapped(Rat.__neg__, exits)
    hypotheses = f.both(
        *(f.non_negative(entry) for row in births for entry in row),
        metzler.is_metzler(transfers, discrete=False),
        *(metzler.decays(matrices.submatrix(transfers, x), True) for x in matrices.blocks(exits)),
    )
    proved = subsystem.region.given(needs.formula).require(hypotheses)
    forces, shares = _factored(subsystem, births)
    if not (proved and forces):
        return None
    times = matrices.transposed(matrices.solve(exits, matrices.transposed(shares)))
    routes = [[[a * b for a, b in zip(c, u, strict=True)] for u in times] for c in forces]
    generation = [list(map(total, row)) for row in routes]
    signed = subsystem.region.given(needs.formula).require(
        f.every(f.non_negative(x) for row in shares for x in row)
    )
    if not signed:
        return None
    written = [[_as_sum(subsystem.model, entry) for entry in row] for row in routes]
    wanted = signs.POSITIVE if is_strict else signs.NON_NEGATIVE
    blocks = [x for x in matrices.blocks(generation) if len(x) > 1 or generation[x[0]][x[0]]]
    found = [_radius(subsystem.model, generation, written, block, wanted) for block in blocks]
    numbers = [each for each in found if each]
    if not numbers or len(numbers) < len(found):
        return None
    needs.keep(proved, signed, computed("next_generation", B=births, V=exits, K=generation))
    condition = f.every(formula for _, formula in numbers)
    shown = tree.matrix(written) if len(forces) > 1 else None
    radii = tuple(dict.fromkeys(x for x, _ in numbers))
    return GlobalThreshold(radii, condition, is_strict, shown, is_scalar=len(classes) == 1)


def _factored(subsystem: ReducedSystem, births: Matrix) -> tuple[list[Vector], list[Vector]]:
    """B as a sum of products b c: forces of infection c, and their shares b for each class."""
    forces: list[Vector] = []
    shares: list[Vector] = []
    for index, row in enumerate(births):
        if any(row):
            scale = common_factor(filter(None, row))
            scale *= abs((next(filter(None, row)) / scale).leading)
            scale *= 1 if subsystem.region.signs(scale) & signs.POSITIVE else -1
            force = [entry / scale for entry in row]
            if force not in forces:
                forces.append(force)
                shares.append([ZERO] * len(births))
            shares[forces.index(force)][index] = scale
    return forces, shares


def _as_sum(model: ExactModel, routes: Vector) -> Expr:
    """The sum of the routes, in the shortest of three forms."""
    terms = list(filter(None, routes))
    if not terms:
        return tree.ZERO
    common = common_factor(terms)
    inside = tree.add(*(model.write(term / common) for term in terms))
    forms = (
        model.write(total(terms)),
        model.write(common) * inside,
        tree.add(*map(model.write, terms)),
    )
    return min(forms, key=tree.size)


def _radius(
    model: ExactModel,
    generation: Matrix,
    written: list[list[Expr]],
    block: list[int],
    wanted: signs.Signs,
) -> tuple[Expr, Formula] | None:
    """A number for an irreducible block, and the condition that 1 less it has the wanted sign."""
    for first in block:
        others = [index for index in block if index != first]
        inner = matrices.submatrix(generation, others)
        if len(matrices.blocks(inner)) == len(others) and not any(generation[i][i] for i in others):
            value, shown = _returns(generation, written, first, first, block)
            return min(_gathered(shown), model.write(value), key=tree.size), f.has_sign(
                1 - value, wanted
            )
    if len(block) > 2:
        return None
    (a, b), (c, d) = matrices.submatrix(generation, block)
    (p, q), (r, s) = ([written[i][j] for j in block] for i in block)
    radius = (p + s + tree.call("sqrt", (p - s) ** 2 + 4 * q * r)) / 2
    margins = (1 - a, 1 - d, (1 - a) * (1 - d) - b * c)
    return radius, f.every(f.has_sign(margin, wanted) for margin in margins)


def _gathered(product: Expr) -> Expr:
    """With equal factors as one power."""
    counts = Counter(tree.factors_of(product))
    return tree.mul(*(x if k == 1 else _power(x, k) for x, k in counts.items()))


def _power(factor: Expr, count: int) -> Expr:
    if isinstance(factor, tree.Pow):
        return factor.base ** (factor.exponent * count)
    return factor**count


def _returns(
    generation: Matrix, written: list[list[Expr]], start: int, end: int, block: list[int]
) -> tuple[Rat, Expr]:
    """The sum over the paths from `start` to their first arrival at `end`."""
    value, shown = generation[end][start], written[end][start]
    for middle in block:
        if middle != end and generation[middle][start]:
            onward, text = _returns(generation, written, middle, end, block)
            value += generation[middle][start] * onward
            shown += written[middle][start] * text
    return value, shown
