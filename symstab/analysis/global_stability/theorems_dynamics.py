"""What can be said of all solutions where no equilibrium is shown to attract them."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Final

from symstab.algebra.rational import Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.catalogue import equilibria
from symstab.analysis.global_stability.criteria.bendixson_dulac import dulac
from symstab.analysis.global_stability.criteria.competitive import competitive
from symstab.analysis.global_stability.growth import exponential_rates
from symstab.analysis.global_stability.persistence import persistence
from symstab.analysis.global_stability.wording import written
from symstab.analysis.invariance.absorbing_set import Boundedness
from symstab.analysis.invariance.invariant_domain import Invariance
from symstab.analysis.invariance.problem import Argument, Inapplicable
from symstab.analysis.invariance.reduced_system import subsystems, whole_system
from symstab.analysis.reproduction.next_generation import thresholds
from symstab.prover import formula as f
from symstab.results.findings import Exponential
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "global"


def partial_results(model: ExactModel, is_open: bool, is_partial: bool) -> Iterator[Theorem]:
    """An interior equilibrium `is_open` without a global theorem, and `is_partial` without one
    for all parameters.
    """
    if not model.dynamics.is_flow:
        return
    if is_open or (is_partial and model.infected):
        yield from guarded("persistence", SECTION, None, partial(_persistence, model))
    if is_open:
        yield from guarded("no-cycles", SECTION, None, partial(_no_cycles, model))
    if is_partial:
        yield from guarded(
            "competitive", SECTION, None, partial(_competitive, model), work=budgets.DYNAMICS_SIGNS
        )
    if not model.totals and not _has_region(model):
        yield from guarded(
            "growth", SECTION, None, partial(_growth, model), work=budgets.DYNAMICS_SIGNS
        )


def _has_region(model: ExactModel) -> bool:
    """Whether a theorem bounds all solutions; that of an explicit scheme bounds only some."""
    return "region" in model.theorems and model.theorems["region"].aspect == "invariant"


def citing_region(
    model: ExactModel, argument: Argument, hypothesis: Expr
) -> tuple[tuple[Step, ...], tuple[str, ...]]:
    """The steps, with the theorem on the region cited and not proved again; and the keys cited."""
    steps = argument.steps
    uses = ("r0",) * (argument.uses_r0 or "R0" in tree.names_in(hypothesis))
    region = model.theorems.get("region")
    if argument.starts and region and region.steps == steps[:1]:
        cited = step("attraction.by_small_region").resting_on(*steps[0].obligations)
        return (cited, *steps[1:]), (*uses, "region")
    for index, (first, second) in enumerate(pairwise(steps)):
        if isinstance(first, Invariance) and isinstance(second, Boundedness) and _has_region(model):
            cited = step("attraction.by_region").resting_on(*first.obligations, *second.obligations)
            return (*steps[:index], cited, *steps[index + 2 :]), (*uses, "region")
    return steps, uses


def _persistence(model: ExactModel) -> Iterator[Theorem]:
    with suppress(Inapplicable, Undefined):
        subsystem = whole_system(model, model.region)
        found = persistence(subsystem.eliminating(model.eliminated) if model.totals else subsystem)
        if not (short := written(model, model.region, found.condition, thresholds(model))):
            return
        condition = short.explicit
        endemic = (x for x in equilibria(model).found if x.kind == "endemic")
        is_new = any(not (x.exists and x.exists.statement) for x in endemic)
        passage = step("attraction.persistent", condition=_shown(condition), rests=is_new)
        steps, uses = citing_region(model, found, condition)
        consequences: list[Expr] = [tree.call("unstable", Sym("DFE"))]
        consequences += [tree.compare(tree.call("endemic_count"), ">=", 1)] * is_new
        yield Theorem(
            "persistence",
            SECTION,
            passage,
            steps + (step("attraction.browder"),) * is_new,
            passage,
            claim=tree.implies(condition, tree.all_of(consequences)),
            uses=uses,
            evidence=(*found.obligations, *short.obligations),
        )


def _shown(condition: Expr) -> Expr | None:
    return None if condition == tree.TRUE else condition


def _no_cycles(model: ExactModel) -> Iterator[Theorem]:
    """What is left of the planar argument where another of its hypotheses is missing."""
    for subsystem in subsystems(model, model.region):
        with suppress(Inapplicable, Undefined):
            found, write = dulac(subsystem), model.write
            if not (short := written(model, model.region, found.condition, thresholds(model))):
                continue
            states = list(map(Sym, subsystem.states))
            passage = step("plane.no_cycles", condition=_shown(short.explicit), states=states)
            scaled = {x: found.multiplier * write(subsystem.drift[x.name]) for x in states}
            divergence = tree.add(*(tree.call("diff", side, x) for x, side in scaled.items()))
            inside = (tree.compare(write(face), ">", 0) for face in subsystem.faces)
            claim = tree.implies(
                tree.all_of([short.explicit, *inside]), tree.compare(divergence, "<", 0)
            )
            steps = (*subsystem.steps, found.passage)
            yield Theorem(
                "no-cycles",
                SECTION,
                passage,
                steps,
                passage,
                claim=claim,
                evidence=short.obligations,
            )
            return


def _competitive(model: ExactModel) -> Iterator[Theorem]:
    for subsystem in subsystems(model, model.region):
        with suppress(Inapplicable, Undefined):
            found = competitive(subsystem)
            states = list(map(Sym, subsystem.states))
            passage = step("attraction.competitive", states=states, orbital=found.is_contracting)
            steps = (*subsystem.steps, *found.steps)
            yield Theorem("competitive", SECTION, passage, steps, passage, claim=found.claim)
            return


def _growth(model: ExactModel) -> Iterator[Theorem]:
    """Populations without a bound: where they grow, and where they die out, exponentially."""
    with suppress(Inapplicable, Undefined):
        has_limit = any(each.kind == "trivial" for each in equilibria(model).found)
        for found in exponential_rates(whole_system(model, model.region)):
            if not found.grows and has_limit:
                continue
            total, rate = model.write(found.total), model.write(found.rate)
            condition = tree.compare(rate, ">" if found.grows else "<", 0)
            always = model.region.require((f.positive if found.grows else f.negative)(found.rate))
            passage = step(
                "attraction.exponential",
                total=total,
                condition=None if always else condition,
                grows=found.grows,
            )
            excess = model.write(found.excess)
            proof = step(
                "attraction.rate", total=total, rate=rate, excess=excess, grows=found.grows
            )
            claim = tree.compare(
                tree.call("ddt", total), ">=" if found.grows else "<=", rate * total
            )
            key, evidence = (
                "growth" if found.grows else "decay",
                (found.obligation, *filter(None, [always])),
            )
            said = Exponential(
                total,
                rate if found.grows else -rate,
                found.grows,
                tree.TRUE if always else condition,
            )
            yield Theorem(
                key,
                SECTION,
                passage,
                (proof,),
                passage,
                claim=claim,
                evidence=evidence,
                finding=said,
            )
