"""Long conditions of existence, said in named quotients that are compared with 1."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from symstab.algebra import signs
from symstab.algebra.rational import ONE, Rat
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.core.simplify_condition import Condition
from symstab.analysis.equilibria.naming import oriented
from symstab.analysis.reproduction.named_state import named_state
from symstab.analysis.reproduction.next_generation import Block, next_generation, thresholds
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.reproduction.theorems import proviso
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign
from symstab.results.theorem import step
from symstab.runtime.budget import GaveUp
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, size

_MAX_UNNAMED_SIZE, _MAX_NAMED_TERMS, _MAX_TRIED = 9, 150, 8


class ThresholdNames:
    """One name for each quotient, however often it comes up."""

    def __init__(self, model: ExactModel) -> None:
        self.model = model
        self.labels: dict[Rat, Expr] = {}
        self.comparisons: dict[Rat, tuple[Expr, int]] = {}

    def of(self, value: Rat, written: Expr) -> Expr:
        if value not in self.labels:
            name = self.model.fresh(*(f"T_{k}" for k in range(1, 99)))
            self.model.abbreviations.names[name] = written
            self.labels[value] = Sym(name)
        return self.labels[value]


@once
def threshold_names(model: ExactModel) -> ThresholdNames:
    return ThresholdNames(model)


def block_numbers(model: ExactModel) -> list[tuple[Expr, Block]]:
    """The reproduction numbers of the strains, where R0 is the largest of several."""
    if not thresholds(model) or len(blocks := next_generation(model).blocks) < 2:
        return []
    pairs = zip(r0_formula(model).radii, blocks, strict=True)
    return [(name, block) for name, block in pairs if isinstance(name, Sym)]


@once
def known_thresholds(model: ExactModel) -> dict[Expr, Formula]:
    """The comparisons with 1 of the numbers that the chapter on R0 has named."""
    found = dict(thresholds(model))
    with suppress(GaveUp):
        for name, block in block_numbers(model):
            found[tree.compare(name, ">", 1)] = f.negated(block.below(ONE, signs.NON_NEGATIVE))
        if model.infected and (second := named_state(model).threshold):
            found[tree.compare(model.write(second.number), ">", 1)] = f.positive(second.excess)
        if model.infected and not found:
            found |= _under_proviso(model)
    return found


def demographic_thresholds(model: ExactModel) -> dict[Expr, Formula]:
    """Both strict comparisons with 1 of the number on which the disease-free state depends."""
    with suppress(GaveUp):
        if model.infected and (found := named_state(model).threshold):
            number, excess = model.write(found.number), found.excess
            sides = {"<": f.negative(excess), ">": f.positive(excess)}
            return {tree.compare(number, side, 1): formula for side, formula in sides.items()}
    return {}


def _under_proviso(model: ExactModel) -> dict[Expr, Formula]:
    """R0 > 1 together with what R0 needs, as where infected births may outnumber the exits."""
    generation, valid = next_generation(model), proviso(model)
    if not model.dynamics.is_flow or generation.hypotheses == f.TRUE or "R0" in model.system.names:
        return {}
    above = f.both(valid.formula, generation.compared(signs.POSITIVE))
    if valid.statement is None or not isinstance(model.region.settled(above), f.All):
        return {}
    return {tree.all_of([valid.statement, tree.compare(Sym("R0"), ">", 1)]): above}


def named_thresholds(model: ExactModel, condition: Condition) -> Condition:
    """The same condition, with a name for each long inequality in it."""
    if not f.is_exact(condition.formula):
        return condition
    if condition.statement is not None and size(condition.statement) <= _MAX_UNNAMED_SIZE:
        return condition
    proved = Evidence(condition.obligations)
    statement = _said(model, condition.formula, proved)
    if statement is None or (condition.statement and size(statement) >= size(condition.statement)):
        return condition
    renaming = (step("conditions.in_thresholds", statement=statement),) * bool(condition.steps)
    steps = (*condition.steps, *renaming)
    return replace(condition, statement=statement, steps=steps, obligations=tuple(proved))


def _said(
    model: ExactModel, formula: Formula, proved: Evidence, beside: Formula = f.TRUE
) -> Expr | None:
    for name, threshold in known_thresholds(model).items():
        if model.region.settled(threshold) == formula:
            return name
    if isinstance(formula, f.All | f.Some):
        parts = [_said(model, part, proved, formula) for part in formula.parts]
        join = tree.all_of if isinstance(formula, f.All) else tree.any_of
        return None if None in parts else join(sorted(filter(None, parts), key=size))
    if not isinstance(formula, Sign) or len(formula.value) > _MAX_NAMED_TERMS:
        return None
    value, known = formula.value, threshold_names(model)
    plain = model.statement(formula)
    if value not in known.comparisons:
        if size(plain) <= _MAX_UNNAMED_SIZE or f.requirements(value):
            return plain
        side = -1 if formula.signs in (signs.NEGATIVE, signs.NON_POSITIVE) else 1
        divisor = min(
            _divisors(model, value * side),
            key=lambda x: size(model.write(value * side / x + 1)),
            default=None,
        )
        if divisor is None or not proved.proves(model.region, f.positive(divisor)):
            return plain
        quotient = value * side / divisor + 1
        written = oriented(model.write, beside)(quotient)
        known.comparisons[value] = known.of(quotient, written), side
    label, side = known.comparisons[value]
    wanted = formula.signs if side > 0 else signs.flipped(formula.signs)
    return tree.compare(label, signs.OPERATOR[wanted], 1)


def _divisors(model: ExactModel, value: Rat) -> Iterator[Rat]:
    """Positive values that the polynomial subtracts from something."""
    options = [-Rat.from_terms(term for term in value.terms() if term[1] < 0)]
    for name in [name for name in value.variables if value.degree(name) == 1][:_MAX_TRIED]:
        rest = value.coefficients(name)[0]
        options += [-rest, rest - value]
    return (x for x in dict.fromkeys(options) if model.region.signs(x) == signs.POSITIVE)
