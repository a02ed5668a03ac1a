"""Competitive exclusion: one class dies out because another always does better.

If x' = g x and y' = h y with a g - h >= c > 0, then y/x^a falls exponentially, and x is bounded.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

from symstab.algebra import signs
from symstab.algebra.calculus import diff, unfold
from symstab.algebra.rational import ZERO, Rat, Undefined
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.equilibria.catalogue import equilibria
from symstab.analysis.invasion.conditions import formula_of, proved
from symstab.analysis.invasion.faces import SECTION
from symstab.analysis.invasion.numbers import invariant_part, transverse
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.results.findings import Exclusion
from symstab.results.theorem import Step, Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_COMPETITORS, _MAX_CONDITION_SIZE = 4, 40


def exclusions(model: ExactModel) -> Iterator[Theorem]:
    region = proved(model, "region", "invariant")
    species = [state for state in model.states if invariant_part(model, [state])]
    is_orthant = all(model.region.domain(s) == signs.NON_NEGATIVE for s in model.states)
    if not (region and is_orthant and model.dynamics.is_flow) or len(species) > _MAX_COMPETITORS:
        return
    for winner, loser in permutations(species, 2):
        with suppress(Undefined):
            yield from filter(None, [_exclusion(model, winner, loser)])


def _growth(model: ExactModel, state: str) -> Rat:
    return model.drift[state] / Rat.named(state)


def _exponents(model: ExactModel, winner: str, loser: str) -> list[Rat]:
    """Each constant a for which a resource, or a competitor, drops out of a g - h."""
    slopes = ([diff(_growth(model, x), s) for x in (loser, winner)] for s in model.states)
    ratios = (h / g for h, g in slopes if g and h)
    return [a for a in dict.fromkeys(ratios) if a.symbols.isdisjoint(model.states)]


def _comparisons(
    model: ExactModel, winner: str, loser: str, evidence: Evidence
) -> Iterator[tuple[Formula, Step, Expr]]:
    """Where an affine a g - h has a positive constant term and no negative one, with that claim."""
    x, y, change = Sym(winner), Sym(loser), model.dynamics.change
    for a in _exponents(model, winner, loser):
        gap = a * _growth(model, winner) - _growth(model, loser)
        slopes = [diff(gap, state) for state in model.states]
        if any(slope.symbols & {*model.states} for slope in slopes):
            continue
        least = model.at(gap, dict.fromkeys(model.states, ZERO))
        needed = f.both(f.positive(least), *map(f.non_negative, slopes))
        condition = model.statement(model.region.settled(needed))
        if model.region.excludes(needed) or not evidence.proves(model.region, f.positive(a)):
            continue
        evidence.record("growth_rates", exponent=a, difference=gap, least=least)
        exponent, bound = model.write(a), model.write(least)
        data = {"exponent": exponent, "gap": model.write(gap), "least": bound}
        passage = step("invasion.ratio", winner=x, loser=y, condition=condition, **data)
        rates = exponent * change(x) / x - change(y) / y
        given = tree.all_of([condition, tree.compare(x, ">", 0), tree.compare(y, ">", 0)])
        yield (
            needed,
            passage,
            tree.implies(given, tree.Compare((rates, bound, tree.ZERO), (">=", ">"))),
        )


def _exclusion(model: ExactModel, winner: str, loser: str) -> Theorem | None:
    evidence = Evidence()
    if not (cases := list(_comparisons(model, winner, loser, evidence))):
        return None
    needed = f.some(case[0] for case in cases)
    parts = (part for case in cases for part in f.conjuncts(case[0]))
    common = f.every(x for x in parts if model.region.given(needed).proves(x))
    if len(cases) > 1 and evidence.proves(model.region.given(common), needed):
        needed = common
    short = shortest(model, model.region, needed)
    condition = _in_numbers(model, winner, loser, needed, evidence) or short.statement
    if not condition or condition == tree.FALSE or tree.size(condition) > _MAX_CONDITION_SIZE:
        return None
    pair = {"winner": Sym(winner), "loser": Sym(loser)}
    passage = step(
        "invasion.excluded", **pair, condition=None if condition == tree.TRUE else condition
    )
    return Theorem(
        f"exclusion-{winner}-{loser}",
        SECTION,
        passage,
        (
            step(
                "invasion.comparison",
                cases=[case[1] for case in cases],
                is_restated=condition != tree.TRUE,
                **pair,
            ),
        ),
        passage,
        claim=tree.all_of(case[2] for case in cases),
        uses=("region",),
        evidence=(*evidence, *short.obligations),
        finding=Exclusion((winner, loser), condition),
    )


def _in_numbers(
    model: ExactModel, winner: str, loser: str, needed: Formula, evidence: Evidence
) -> Expr | None:
    """That the winner has the larger reproduction number, if the condition is just that."""
    free = equilibria(model).named("DFE")
    found = transverse(model, free) if free else None
    names = {x.classes: x.name for x in (found.numbers if found else ()) if not x.derivation}
    if (winner,) not in names or (loser,) not in names:
        return None
    larger = tree.compare(names[winner,], ">", names[loser,])
    formula, written = formula_of(model, larger), f.with_values(needed, unfold)
    is_same = evidence.proves(model.region.given(formula), written) and evidence.proves(
        model.region.given(written), formula
    )
    return larger if is_same else None
