"""The matrices F and V at the disease-free equilibrium, and the spectral radius of F V^-1."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations
from operator import neg

from symstab.algebra import functions, matrices, signs
from symstab.algebra.calculus import diff, is_zero
from symstab.algebra.matrices import EIGENVALUE, Matrix
from symstab.algebra.rational import ONE, ZERO, Rat, Undefined
from symstab.algebra.signs import Signs
from symstab.analysis.core.exact_model import Coordinates, ExactModel, once
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.analysis.reproduction.named_state import has_root, named_state
from symstab.analysis.reproduction.naming import Namer
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.analysis.reproduction.routes import Routes
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.results.obligation import Obligation
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, remaining, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

# The characteristic polynomial of a full matrix with more rows is out of reach.
_MAX_FULL_ORDER = 12
_MAX_SMALL_ORDER = 5


@dataclass(frozen=True)
class Block:
    """An irreducible block of the next-generation matrix, over these infected classes.

    Its characteristic polynomial without the zero roots has the `coefficients` 1, c_1, ..., c_r.
    """

    classes: list[int]
    matrix: Matrix
    coefficients: list[Rat]
    has_proportional_rows: bool = False

    @property
    def rank(self) -> int:
        return len(self.coefficients) - 1

    @property
    def is_cycle(self) -> bool:
        """Whether R0^r = -c_r, as for host and vector."""
        return not any(self.coefficients[1:-1])

    def radius(self, known: functions.Known) -> Rat | None:
        """For a non-negative matrix. None if it has no closed form."""
        if self.is_cycle:
            return functions.power(-self.coefficients[-1], Rat.of(Fraction(1, self.rank)), known)
        if self.rank > 2:
            return None
        _, b, c = self.coefficients
        return (functions.sqrt(b * b - 4 * c, known) - b) / 2

    def below(self, bound: Rat, wanted: Signs) -> Formula:
        """That bound - radius is positive, or non-negative, for a non-negative matrix and bound.

        No eigenvalue has a larger real part than the radius, so this holds exactly when the
        polynomial and all its derivatives have that sign at the bound.
        """
        z = Rat.named(EIGENVALUE)
        polynomial = reduce(lambda value, c: value * z + c, self.coefficients)
        values = [polynomial.replaced({EIGENVALUE: bound})]
        if not self.is_cycle and len(self.matrix) == 2:
            values += [
                bound - self.matrix[i][i] for i in range(1 if wanted == signs.POSITIVE else 2)
            ]
        elif not self.is_cycle:
            for _ in range(self.rank - 1):
                polynomial = polynomial.partial(EIGENVALUE)
                values.append(polynomial.replaced({EIGENVALUE: bound}))
        return f.every(f.has_sign(value, wanted) for value in values)


class NextGeneration:
    """`V` is I - T for a map, so that F - V is the linearised change of the infected either way.

    Both are taken at `point`: the disease-free equilibrium, with a name for each coordinate that
    holds a root.
    """

    def __init__(self, model: ExactModel) -> None:
        self.model, self.free = model, disease_free(model)
        self.region = model.region.given(self.free.exists)
        self.point = {
            state: named_state(model).point[state] if has_root(value) else value
            for state, value in self.free.point.items()
        }
        self.F, self.V = self._linearised(self.point)
        self.T = transitions(self.V) if model.dynamics.is_map else None
        self._insufficient_work = 0.0

    def _linearised(self, point: Coordinates) -> tuple[Matrix, Matrix]:
        model = self.model
        rates = [model.convert(rate) for rate in new_infections(model).values()]
        F = model.matrix_at([[diff(rate, s) for s in model.infected] for rate in rates], point)
        index = [model.states.index(state) for state in model.infected]
        linear = model.matrix_at(matrices.submatrix(model.jacobian, index), point)
        others = matrices.mapped(_tidy, matrices.difference(linear, F))
        return F, transitions(others) if model.dynamics.is_map else matrices.mapped(neg, others)

    @cached_property
    def routes(self) -> Routes:
        """F, V and F V^-1 again, in named coordinates and mean times."""
        F, V, point = self.F, self.V, named_state(self.model).point
        if point != self.point:
            shortest = Namer(self.model).shortest
            F, V = (
                [[a and shortest(a, b) for a, b in zip(*rows, strict=True)] for rows in pairs]
                for pairs in map(zip, (F, V), self._linearised(point))
            )
        return Routes(self.model, F, V)

    @cached_property
    def K(self) -> Matrix:
        """F V^-1. Only the rows that new infections enter are solved for."""
        entered = [i for i, row in enumerate(self.F) if any(row)]
        try:
            right = matrices.transposed([self.F[i] for i in entered]) or [[] for _ in self.F]
            rows = matrices.transposed(matrices.solve(matrices.transposed(self.V), right))
        except Undefined:
            raise GaveUp("singular_transitions") from None
        return [rows[entered.index(i)] if i in entered else self.F[i] for i in range(len(self.F))]

    @cached_property
    def blocks(self) -> list[Block]:
        """Those with a spectral radius other than zero. If they are large, in mean times."""
        if (available := remaining()) <= self._insufficient_work:
            raise GaveUp
        try:
            # Enough is left to say what R0 is without them.
            with allowance(available * 0.8 if len(self.F) > _MAX_SMALL_ORDER else available):
                return self._found_blocks()
        except GaveUp as failure:
            if failure.reason == "too_large":
                self._insufficient_work = 1.5 * available
            raise

    @cached_property
    def is_implicit(self) -> bool:
        """Whether R0 is a threshold for all parameters, but known only as a spectral radius."""
        if len(self.F) <= _MAX_SMALL_ORDER:
            return False
        try:
            _ = self.blocks
        except GaveUp as failure:
            is_usable = failure.reason == "too_large" and "R0" not in self.model.system.names
            return is_usable and self.free.exists == f.TRUE and self.hypotheses == f.TRUE
        return False

    def _found_blocks(self) -> list[Block]:
        found = within(budgets.NEXT_GENERATION_BLOCKS, lambda: irreducible_blocks(self.K))
        if found is not None:
            return found
        if sum(map(any, self.F)) > _MAX_FULL_ORDER:
            raise GaveUp
        routes, order = self.routes, range(len(self.F))
        try:
            K = [
                [routes.entry(i, j) if j in routes.entered else ZERO for j in order] for i in order
            ]
        except Undefined:
            raise GaveUp("singular_transitions") from None
        return irreducible_blocks(K)

    @cached_property
    def value(self) -> Rat | None:
        """R0 where F V^-1 is non-negative, or None if it has no closed form."""
        radii = [block.radius(self.region.signs) for block in self.blocks]
        closed = [radius for radius in radii if radius is not None]
        if len(closed) < len(radii):
            return None
        return (
            reduce(lambda a, b: functions.larger(a, b, self.region.signs), closed)
            if closed
            else ZERO
        )

    @cached_property
    def radius_signs(self) -> Signs:
        """R0 is positive if it is proved that some eigenvalue is not zero."""
        some = f.some(f.non_zero(c) for block in self.blocks for c in block.coefficients[1:])
        return signs.POSITIVE if self.region.proves(some) else signs.NON_NEGATIVE

    @cached_property
    def signs_hold(self) -> Formula:
        """F >= 0, and V has no positive entry off its diagonal; for a map, T >= 0."""
        order = range(len(self.V))
        transfers = self.T or [[ZERO if i == j else -self.V[i][j] for j in order] for i in order]
        return f.every(f.non_negative(entry) for row in (*self.F, *transfers) for entry in row)

    @cached_property
    def exit_minors(self) -> list[Rat]:
        """Positive exactly when V, which has that sign pattern, is a nonsingular M-matrix."""
        blocks = (matrices.submatrix(self.V, block) for block in matrices.blocks(self.V))
        return [minor for block in blocks for minor in matrices.leading_minors(block)]

    @cached_property
    def hypotheses(self) -> Formula:
        """What the threshold theorem needs of F and V, less what is proved to hold always."""
        return self.region.settled(f.every(x for x, proof in self._needs.items() if not proof))

    @cached_property
    def evidence(self) -> tuple[Obligation, ...]:
        """For F and V, and for what the threshold theorem needs of them beyond `hypotheses`."""
        model = self.model
        rates = [model.convert(rate) for rate in new_infections(model).values()]
        split = {"field": model.field, "new": rates, "point": self.point, "F": self.F, "V": self.V}
        names = named_state(model).evidence if self.point != self.free.point else ()
        proofs = filter(None, self._needs.values())
        return (*self.free.evidence, *names, computed("linearisation", **split), *proofs)

    @cached_property
    def _needs(self) -> dict[Formula, Obligation | None]:
        smooth = self.model.smooth_at(self.point)
        needs = f.both(smooth, self.signs_hold, *map(f.positive, self.exit_minors))
        return {part: self.region.require(part) for part in f.conjuncts(needs)}

    @cached_property
    def non_negative(self) -> Formula:
        """Where F V^-1 is, and so `value` and `compared` are right."""
        if self.hypotheses == f.TRUE:
            return f.TRUE
        return self.region.reduced(f.every(f.non_negative(x) for row in self.K for x in row))

    def compared(self, wanted: Signs, bound: Rat = ONE) -> Formula:
        """That R0 - bound has one of these signs, for a positive bound."""
        under, within = (
            f.every(b.below(bound, s) for b in self.blocks)
            for s in (signs.POSITIVE, signs.NON_NEGATIVE)
        )
        return {
            signs.NEGATIVE: under,
            signs.NON_POSITIVE: within,
            signs.POSITIVE: f.negated(within),
            signs.NON_NEGATIVE: f.negated(under),
            signs.ZERO: f.both(within, f.negated(under)),
            signs.NON_ZERO: f.either(under, f.negated(within)),
        }[wanted]

    def compared_with_one(self, wanted: Signs) -> Formula:
        """Like `compared`, for a theorem that says it in R0 and needs no formula for it."""
        if self.is_implicit:
            return f.Unknown(about=f"R0 {signs.OPERATOR[wanted]} 1")
        return self.compared(wanted)

    @cached_property
    def is_triangular(self) -> bool:
        """Whether the uninfected classes drop out of the linearised infected equations."""
        model, index = self.model, self.model.states.index
        corner = matrices.submatrix(
            model.jacobian, [*map(index, model.infected)], [*map(index, model.uninfected)]
        )
        entries = (entry for row in model.matrix_at(corner, self.point) for entry in row)
        return all(map(is_zero, entries)) and not set(model.eliminated) & set(model.infected)


@once
def next_generation(model: ExactModel) -> NextGeneration:
    """Gives up where R0 has no meaning, with the reason."""
    return NextGeneration(model)


@once
def thresholds(model: ExactModel) -> dict[Expr, Formula]:
    """The statements R0 < 1, R0 > 1, R0 <= 1 and R0 >= 1 with their formulas, if there are any."""
    found = thresholds_where_defined(model)
    return found if found and next_generation(model).free.exists == f.TRUE else {}


@once
def thresholds_where_defined(model: ExactModel) -> dict[Expr, Formula]:
    """Like `thresholds`, but only valid where the disease-free equilibrium exists."""
    try:
        generation = next_generation(model)
        is_usable = generation.blocks and "R0" not in model.system.names
        if not is_usable or not generation.region.proves(generation.non_negative):
            return {}
        model.state_signs("R0", generation.radius_signs)
    except GaveUp:
        return {}
    return {
        tree.compare(tree.Sym("R0"), operator, 1): generation.compared(signs.OF_OPERATOR[operator])
        for operator in ("<", ">", "<=", ">=")
    }


def transitions(V: Matrix) -> Matrix:
    """I - V, which turns a map's V into its T and back."""
    return matrices.difference(matrices.identity(len(V)), V)


def irreducible_blocks(K: Matrix) -> list[Block]:
    """Those of a non-negative matrix that have a non-zero eigenvalue."""
    found = []
    for classes in matrices.blocks(K):
        block = matrices.submatrix(K, classes)
        if is_rank_one := _has_rank_one(block):
            coefficients = [ONE, -matrices.trace(block)]
        elif len(block) > _MAX_FULL_ORDER and all(map(all, block)):
            raise GaveUp
        else:
            coefficients = matrices.monic_coefficients(matrices.characteristic(block))
        while not coefficients[-1]:
            coefficients.pop()
        found += [Block(classes, block, coefficients, is_rank_one)] if len(coefficients) > 1 else []
    return sorted(found, key=lambda block: block.classes)


def _tidy(entry: Rat) -> Rat:
    return ZERO if len(entry) < 20 and is_zero(entry) else entry


def _has_rank_one(matrix: Matrix) -> bool:
    pairs = list(combinations(range(len(matrix)), 2))
    return all(
        matrix[i][k] * matrix[j][m] == matrix[i][m] * matrix[j][k]
        for i, j in pairs
        for k, m in pairs
    )
