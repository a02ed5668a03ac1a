"""R0 as a careful person writes it: a sum over routes, a square root, or a maximum."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ATOMS, ONE, ZERO, Rat, Undefined, atom, common_factor, total
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.reproduction.naming import Namer, unused_letter
from symstab.analysis.reproduction.next_generation import (
    Block,
    NextGeneration,
    next_generation,
    thresholds,
)
from symstab.prover import formula as f
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, size
from symstab.syntax.printing import to_text

_MAX_THRESHOLD_TERMS = 120
_MAX_UNNAMED_SIZE = 16
_MAX_PLAIN_SIZE = 12
_MAX_NAMED_ENTRIES, _MAX_MINORS = 16, 4


@dataclass(frozen=True)
class R0Formula:
    """`value` is None without a closed form; then `threshold` is equivalent to R0 < 1.

    `shown` is the same value in terms of the named `parts`, each an equation. `radii` are the
    spectral radii of the blocks as shown, and `by_routes` says whether mean times were used.
    Where numbers alone decide R0 < 1, `is_below_one` takes the place of `threshold`.
    """

    value: Expr | None
    shown: Expr | None
    parts: list[Expr]
    threshold: Expr | None
    steps: list[Step]
    radii: list[Expr | None]
    by_routes: bool
    evidence: tuple[Obligation, ...]
    is_below_one: bool | None = None


@once
def r0_formula(model: ExactModel) -> R0Formula:
    generation = next_generation(model)
    if generation.is_implicit:
        return R0Formula(None, None, [], None, [], [], False, ())
    _name_long_factors(model, generation)
    try:
        return _Writer(model, generation).formula()
    except Undefined:
        raise GaveUp("singular_transitions") from None


@once
def writer_with_r0(model: ExactModel) -> ExpressionBuilder:
    """Like `model.write`, but it may use R0 if that, or a power of it, is a rational function."""
    blocks = next_generation(model).blocks if thresholds(model) else []
    if len(blocks) != 1 or not blocks[0].is_cycle:
        return model.write
    power = atom("name", -blocks[0].coefficients[-1], label=Sym("R0") ** blocks[0].rank)
    return model.write.using(ATOMS[power.key])


def _has_routes(generation: NextGeneration, block: Block) -> bool:
    """Whether more than one class transmits."""
    rows = [generation.F[i] for i in block.classes]
    return sum(any(column) for column in zip(*rows, strict=True)) > 1


def _name_long_factors(model: ExactModel, generation: NextGeneration) -> None:
    """Those of R0 come back in every later formula, unless R0 is shorter as a sum over routes."""
    for block in generation.blocks:
        if block.rank > 1 or _has_routes(generation, block):
            continue
        for factor, _ in sorted(block.coefficients[1].factored[1], key=lambda pair: len(pair[0])):
            side = model.region.signs(factor)
            value = -factor if side == signs.NEGATIVE else factor
            if len(factor) > 1 and (own := _own_name(model, value)):
                model.write.name(value, own)
            elif len(factor) > 1 and size(model.write(value)) > _MAX_UNNAMED_SIZE:
                model.write.name(value, model.write(model.abbreviate(value, "G", "H", "W", "Z")))


def _own_name(model: ExactModel, value: Rat) -> Sym | None:
    """The author's definition that has this value, if there is one."""
    for name, definition in model.system.expansions.items():
        is_alike = {*tree.names_in(definition)} == value.symbols
        if is_alike and within(
            budgets.R0_FORMULA_PLAIN, partial(_equals, model, definition, value)
        ):
            return Sym(name)
    return None


class _Writer:
    """A short radius is written as it is, and any other in named routes."""

    def __init__(self, model: ExactModel, generation: NextGeneration) -> None:
        self.model, self.generation, self.namer = model, generation, Namer(model)
        self.steps: list[Step] = []
        self.by_routes = False

    def formula(self) -> R0Formula:
        model, blocks = self.model, self.generation.blocks
        if len(blocks) > 1:
            groups = [[Sym(model.infected[i]) for i in block.classes] for block in blocks]
            self.steps.append(step("r0.blocks", groups=groups))
        plain = [within(budgets.R0_FORMULA_PLAIN, partial(self._plain, block)) for block in blocks]
        radii = [self._radius(block, short) for block, short in zip(blocks, plain, strict=True)]
        value = shown = threshold = None
        if all(radius is not None for radius in radii):
            forms = (filter(None, pair) for pair in zip(plain, radii, strict=True))
            value = _largest([min(pair, key=partial(_plain_size, model)) for pair in forms])
            if len(radii) > 1:
                radii = [self._numbered(k, x) for k, x in enumerate(filter(None, radii))]
            shown = _largest(list(filter(None, radii)))
        else:
            threshold = self._threshold(radii)
        is_below = threshold == tree.TRUE if threshold in (tree.TRUE, tree.FALSE) else None
        threshold = threshold if is_below is None else None
        parts = self.namer.equations
        if value is not None:
            pairs = ((to_text(x.children[0]), x.children[1]) for x in parts)
            own = model.abbreviations.names
            value = tree.written_out(value, {name: x for name, x in pairs if name in own})
        evidence = tuple(self.namer.evidence)
        return R0Formula(
            value, shown, parts, threshold, self.steps, radii, self.by_routes, evidence, is_below
        )

    def _numbered(self, index: int, radius: Expr) -> Expr:
        """The author's own name for the radius of this block, or else a new one."""
        model, block = self.model, self.generation.blocks[index]
        value = block.radius(self.generation.region.signs)
        if value and (own := _own_name(model, value)):
            self.namer.equations.append(tree.compare(own, "=", radius))
            return own
        return self.namer.define(radius, f"R_{index + 1}", f"R_0{index + 1}")

    def _plain(self, block: Block) -> Expr | None:
        if block.rank == 1:
            return _shortest_sum(self.model, list(self._plain_routes(block).values()))
        if block.is_cycle:
            return _root(self.model.write(-block.coefficients[-1]), block.rank)
        return None

    def _plain_routes(self, block: Block) -> dict[int, Rat]:
        """The trace of the block, split by the class in which the infecting individual is."""
        F, order = self.generation.F, range(len(self.generation.V))
        entered = [[ONE if i == j else ZERO for j in block.classes] for i in order]
        stays = matrices.solve(self.generation.V, entered)
        shares = {j: matrices.dot([F[i][j] for i in block.classes], stays[j]) for j in order}
        return {j: share for j, share in shares.items() if share}

    def _radius(self, block: Block, plain: Expr | None) -> Expr | None:
        is_short = plain is not None and size(plain) <= _MAX_PLAIN_SIZE
        if block.rank == 1:
            # Names do not make a product shorter.
            is_product = len(block.coefficients[1]) == 1
            return self._trace(block, plain if is_short or is_product else None)
        if block.is_cycle:
            is_single = len(block.classes) == block.rank
            self.steps.append(step("r0.cycle" if is_single else "r0.cycles", order=block.rank))
            if is_short or not (K := self._entries(block)):
                return plain or _root(self.model.write(-block.coefficients[-1]), block.rank)
            power = -matrices.monic_coefficients(matrices.characteristic(K))[block.rank]
            return _root(self.model.write(power), block.rank)
        if len(block.classes) == 2 and (K := self._entries(block)):
            states = [Sym(self.model.infected[i]) for i in block.classes]
            self.steps.append(step("r0.two_groups", states=states))
            a, b, c, d = (self.model.write(entry) for row in K for entry in row)
            gap = a - d if tree.ZERO not in (a, d) else a + d
            return (a + d + tree.call("sqrt", gap**2 + 4 * b * c)) / 2
        if block.rank == 2:
            return self._rank_two(block)
        return None

    def _trace(self, block: Block, plain: Expr | None) -> Expr:
        model = self.model
        if plain is not None:
            self._explain_trace(block, self.generation.F, self._plain_routes(block))
            return plain
        self.by_routes = True
        rows = [self.generation.routes.terms(i, i) for i in block.classes]
        terms = {j: [row[j] for row in rows if j in row] for j in sorted(set().union(*rows))}
        written = {j: _shortest_sum(model, each) for j, each in terms.items()}
        self._explain_trace(
            block, self.generation.routes.F, {j: total(x) for j, x in terms.items()}
        )
        if len(terms) == 1:
            return next(iter(written.values()))
        names = {
            j: model.write(self.namer(total(each), f"R_{model.infected[j]}", written=written[j]))
            for j, each in terms.items()
        }
        return tree.add(*names.values())

    def _explain_trace(self, block: Block, F: Matrix, shares: dict[int, Rat]) -> None:
        """Each share of the trace as a rate of infection times a mean time."""
        model, stays = self.model, []
        for j, share in shares.items():
            # The rates are non-negative, and one of them is a factor of the share.
            rate = total(F[i][j] for i in block.classes) or ONE
            state = model.infected[j]
            meaning = model.system.meanings.get(state)
            stays.append((Sym(state), meaning, model.write(rate), model.write(share / rate)))
        is_single = len(block.classes) == 1
        among = [Sym(model.infected[i]) for i in block.classes] * (len(self.generation.blocks) > 1)
        self.steps.append(
            step(
                "r0.trace",
                stays=stays,
                single=is_single,
                classes=among,
                is_rank_one=block.has_proportional_rows,
                is_scalar=len(F) == 1,
            )
        )

    def _entries(self, block: Block) -> Matrix | None:
        """The block with a name for each entry, unless there are too many."""
        if sum(bool(entry) for row in block.matrix for entry in row) > _MAX_NAMED_ENTRIES:
            return None
        self.by_routes = True
        routes, letter = self.generation.routes, unused_letter(self.model, "K", "M", "R")

        def named(i: int, j: int) -> Rat:
            terms = list(routes.terms(i, j).values())
            if not total(terms):
                return ZERO
            row, column = routes.entered.index(i) + 1, routes.entered.index(j) + 1
            wish = f"{letter}_{row}{'_' * (len(routes.entered) > 9)}{column}"
            return self.namer(total(terms), wish, written=_shortest_sum(self.model, terms))

        K = [[named(i, j) for j in block.classes] for i in block.classes]
        states = [Sym(self.model.infected[i]) for i in block.classes]
        self.steps.insert(
            len(self.steps) - block.is_cycle,
            step("r0.entries", states=states, matrix=self.model.write.matrix(K)),
        )
        return K

    def _rank_two(self, block: Block) -> Expr:
        trace, minors = -block.coefficients[1], block.coefficients[2]
        if K := self._entries(block):
            pairs = combinations(range(len(K)), 2)
            trace = matrices.trace(K)
            minors = total(matrices.determinant(matrices.submatrix(K, pair)) for pair in pairs)
        self.steps.append(step("r0.rank_two"))
        b, c = self.model.write(self.namer(trace, "T")), self.model.write(self.namer(minors, "D"))
        return (b + tree.call("sqrt", b**2 - 4 * c)) / 2

    def _threshold(self, radii: list[Expr | None]) -> Expr | None:
        pairs = zip(self.generation.blocks, radii, strict=True)
        parts = [self._below(b) if x is None else _radius_below(b, x) for b, x in pairs]
        return None if None in parts else tree.all_of(filter(None, parts))

    def _below(self, block: Block) -> Expr | None:
        """That the radius of the block is less than 1."""
        if len(block.classes) <= _MAX_MINORS and (K := self._entries(block)):
            K = [
                [name if x.number is None else x for name, x in zip(*rows, strict=True)]
                for rows in zip(K, block.matrix, strict=True)
            ]
            if large := [row[i] for i, row in enumerate(K) if (row[i].number or 0) >= 1]:
                self.steps.append(step("r0.large_entry", entry=self.model.write(large[0])))
                return tree.FALSE
            self.steps.append(step("r0.minors"))
            # With each diagonal entry kept whole, a minor reads as a sum over cycles.
            rows = matrices.difference(matrices.identity(len(K)), K)
            for i, row in enumerate(rows):
                if row[i].number is None:
                    row[i] = atom("name", row[i], label=self.model.write(row[i]))
            minors = matrices.leading_minors(rows)
            if failed := [x for x in minors if f.positive(x) == f.FALSE]:
                self.steps.append(step("r0.failed_minor", minor=self.model.write(failed[0])))
                return tree.FALSE
            write = self.model.write.verbatim().expanded
            return tree.all_of(tree.compare(write(x), ">", 0) for x in minors if x.number is None)
        self.steps.append(step("r0.radius", order=block.rank))
        below = self.generation.region.settled(block.below(ONE, signs.POSITIVE))
        return self.model.statement(below) if f.length(below) <= _MAX_THRESHOLD_TERMS else None


def _radius_below(block: Block, radius: Expr) -> Expr:
    """That the radius is less than 1, decided if it is a number."""
    if any(x.number is None for x in block.coefficients):
        return tree.compare(radius, "<", 1)
    below = block.below(ONE, signs.POSITIVE)
    return {f.TRUE: tree.TRUE, f.FALSE: tree.FALSE}.get(below, tree.compare(radius, "<", 1))


def _equals(model: ExactModel, definition: Expr, value: Rat | None) -> bool:
    with suppress(Undefined):
        return value is not None and is_zero(model.convert(definition) - value, model.region.signs)
    return False


def _plain_size(model: ExactModel, expr: Expr) -> int:
    """With the abbreviations written out, which is not done: each may double the length."""
    sizes: dict[str, int] = {}

    def measured(written: Expr) -> int:
        names = (node.name for node in tree.walk(written) if isinstance(node, Sym))
        return size(written) + sum(sizes.get(name, 1) - 1 for name in names)

    for name, definition in model.abbreviations.names.items():
        sizes[name] = measured(definition)
    return measured(expr)


def _largest(radii: list[Expr]) -> Expr:
    return tree.call("max", *radii) if len(radii) > 1 else radii[0] if radii else tree.ZERO


def _root(power: Expr, order: int) -> Expr:
    return tree.call("sqrt", power) if order == 2 else power ** Fraction(1, order)


def _shortest_sum(model: ExactModel, terms: list[Rat]) -> Expr:
    """The terms with their common factor taken out, or one fraction if that is shorter."""
    forms = [model.write(total(terms))]
    if len(terms) > 1:
        common = common_factor(terms)
        common = -common if tree.is_negative(model.write(common)) else common
        forms.insert(0, model.write(common) * tree.add(*(model.write(t / common) for t in terms)))
    return min(forms, key=size)
