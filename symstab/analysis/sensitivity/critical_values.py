"""The critical value of a parameter, at which R0 = 1."""

from fractions import Fraction
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import solve_linear
from symstab.algebra.rational import Rat, Undefined, total
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.bifurcation.brief import briefly
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.next_generation import Block, next_generation
from symstab.analysis.sensitivity.indices import (
    number_at_values,
    parameters_of,
    radius_setting,
    supposing_free,
    where_free,
)
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

LONGEST_FORMULA = 90
_SUMMARY_ROOM = 325


def transmission_rates(model: ExactModel) -> list[str]:
    """A few parameters of F, first those that neither V nor the disease-free equilibrium holds."""
    generation = next_generation(model)
    exits = [entry for row in generation.V for entry in row]
    others = parameters_of(model, [*generation.free.point.values(), *exits])
    gains = parameters_of(model, [entry for row in generation.F for entry in row])
    return sorted(gains, key=lambda name: name in others)[:3]


def _proviso(block: Block, parameter: str) -> f.Formula | None:
    """Under which the block's polynomial at 1 has the sign of 1 - R0."""
    if block.is_cycle:
        return f.TRUE
    diagonal = [row[k] for k, row in enumerate(block.matrix) if parameter not in row[k].symbols]
    return f.positive(1 - diagonal[0]) if diagonal and len(block.matrix) == 2 else None


def _holds_at_values(model: ExactModel, provided: f.Formula, parameter: str) -> bool:
    """The values of the other parameters may lie outside the domains, where nothing is proved."""
    others = {*model.system.values} - {parameter}
    domains = (f.has_sign(Rat.named(x), model.region.domain(x)) for x in sorted(others))
    assumed = (x for x in f.conjuncts(model.region.hypotheses) if f.symbols_in(x) <= others)
    try:
        values = {name: model.convert(x) for name, x in model.system.values.items()}
        there = f.with_values(f.both(provided, *domains, *assumed), partial(model.at, point=values))
    except Undefined:
        return False
    return not f.symbols_in(there) and model.region.proves(there)


def _rounds_to(formula: tree.Expr, value: float) -> tree.Expr:
    number = tree.Num(Fraction(f"{value:.6g}"), f"{abs(value):.6g}")
    return tree.call("with_values", tree.compare(formula, "~", number))


def critical_theorem(model: ExactModel, parameter: str) -> Theorem | None:
    """If that polynomial has a numerator that is linear in the parameter."""
    region, blocks = radius_setting(model)
    provided = _proviso(blocks[0], parameter) if len(blocks) == 1 else None
    if provided is None:
        return None
    variable = Rat.named(parameter)
    gap = model.at(total(blocks[0].coefficients), {parameter: variable})
    solved, below = solve_linear(gap, parameter), region.sign(gap.denominator) & signs.NON_ZERO
    if not solved or below not in signs.STRICT:
        return None
    root, slope = solved[0], solved[1] / gap.denominator
    direction = region.given(provided).sign(slope)
    if direction not in signs.STRICT:
        direction = signs.NEGATIVE if (number_at_values(model, slope) or 0) < 0 else signs.POSITIVE
        provided = f.both(provided, f.has_sign(solved[1], signs.times(direction, below)))
    evidence = [
        region.require(f.has_sign(gap.denominator, below | signs.ZERO)),
        region.given(provided).require(f.has_sign(slope, direction)),
        computed("linear equation", zero=gap, solution={parameter: root}, slope=slope),
    ]
    if None in evidence:
        return None
    write = ExpressionBuilder(
        model.write.order, model.abbreviations.atoms, region.given(provided).signs
    )
    formula, operator = write(root), signs.OPERATOR[direction]
    if tree.size(formula) > LONGEST_FORMULA or region.excludes(provided):
        return None
    hypothesis = model.statement(region.reduced(provided))
    name, r0 = Sym(parameter), Sym("R0")
    condition = tree.compare(name, operator, formula)
    equivalences = [
        tree.iff(tree.compare(r0, "<", 1), condition),
        tree.iff(tree.compare(r0, "=", 1), tree.compare(name, "=", formula)),
    ]
    data = {"parameter": name, "operator": operator, "formula": formula}
    data["hypothesis"] = None if hypothesis == tree.TRUE else hypothesis
    stated, bound = briefly(model, [hypothesis, condition], _SUMMARY_ROOM)
    short = {"hypothesis": None if stated == tree.TRUE else stated, "formula": bound.children[1]}
    proof = step(
        "sensitivity.linear",
        parameter=name,
        power=blocks[0].rank if blocks[0].is_cycle else 0,
        slope=write(slope),
        is_positive=direction == signs.POSITIVE,
    )
    value = number_at_values(model, root) if _holds_at_values(model, provided, parameter) else None
    is_unattained = (value or 0) < 0 and not model.region.sign(variable) & signs.NEGATIVE
    at_values = {"value": value, "is_unattained": is_unattained}
    claim = where_free(model, tree.implies(hypothesis, tree.all_of(equivalences)))
    return Theorem(
        key=f"critical-{parameter}",
        section="sensitivity",
        statement=supposing_free(model, step("sensitivity.critical", **data, **at_values)),
        steps=(proof,),
        summary=supposing_free(model, step("sensitivity.critical_summary", **{**data, **short})),
        evidence=tuple(filter(None, evidence)),
        subject=parameter,
        aspect="critical",
        uses=("r0",),
        is_remark=True,
        condition=tree.all_of([hypothesis, condition]),
        claim=claim,
        assertion=claim if value is None else tree.all_of([claim, _rounds_to(formula, value)]),
    )
