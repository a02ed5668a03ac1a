"""An equilibrium at which some classes vanish, by comparing their equations with linear ones.

All solutions are uniformly bounded, so it is enough that the equilibrium is the only bounded
solution defined for all time. On such a solution the limits of totals are attained bounds. The
conclusion holds for every start in the closed domain.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero
from symstab.algebra.rational import ZERO, Rat
from symstab.analysis.global_stability import metzler
from symstab.analysis.global_stability.criteria.comparison_proof import (
    Leak,
    linear_comparison,
    lyapunov_function,
    proof,
)
from symstab.analysis.global_stability.criteria.linear_bound import LinearBound, linear_bound
from symstab.analysis.global_stability.criteria.threshold import bounding_threshold
from symstab.analysis.global_stability.criteria.uninfected import add_convergence
from symstab.analysis.global_stability.ultimate_bounds import with_strict_bounds
from symstab.analysis.invariance.absorbing_set import (
    Boundedness,
    bounded,
    dissipative_totals,
    evidence_of,
    rows_of,
)
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.problem import (
    Argument,
    GlobalThreshold,
    Inapplicable,
    SideConditions,
    StabilityProblem,
    demand,
    has_evident_sign,
    method,
)
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

_MAX_TRIED_BOUNDS = 12


@method(FLOW, MAP, work=budgets.COMPARISON_METHOD)
def by_comparison(problem: StabilityProblem) -> Argument:
    subsystem, point = problem.subsystem, metzler.in_names(problem.model, problem.point)
    classes = subsystem.infected or problem.vanishing
    demand(classes and set(classes) <= set(problem.vanishing))
    demand(all(Rat.named(state) in subsystem.faces for state in classes))
    needs, empty = SideConditions(subsystem), dict.fromkeys(classes, ZERO)
    demand(all(is_zero(subsystem.at(subsystem.drift[state], empty)) for state in classes))
    crowded = add_convergence(subsystem, empty, needs)
    subsystem = subsystem.given(needs.formula)
    domain = invariant_domain(subsystem)
    needs.demand(f.every(f.positive(subsystem.at(x, point)) for x in domain.singular_factors))
    bound = linear_bound(subsystem, point, classes)
    needs.add(bound.proviso)
    needs.add(_at_levels(bound, metzler.is_metzler(bound.matrix, subsystem.model.dynamics.is_map)))
    blocks = matrices.blocks(bound.matrix)
    leaks = [_leak(bound, block) for block in blocks]
    is_strict = not all(leaks)
    generation = metzler.generation_of(subsystem, classes, bound.matrix, bound.evidence)
    threshold: GlobalThreshold | None
    if generation:
        below = generation.compared_with_one(signs.NEGATIVE if is_strict else signs.NON_POSITIVE)
        threshold = GlobalThreshold((Sym("R0"),), below, is_strict)
    else:
        threshold = _threshold(bound, is_strict, needs)
    if threshold:
        known = subsystem.region.given(needs.formula)
        demand(threshold.is_long or not known.excludes(threshold.condition))
        needs.formula = f.both(needs.formula, threshold.condition)
    else:
        for block in blocks:
            decays = metzler.decays(matrices.submatrix(bound.matrix, block), is_strict)
            needs.add(_at_levels(bound, decays))
    dissipative = _bounded(bound, has_weights=len(blocks) == 1 or is_strict)
    needs.keep(*bound.evidence, *(x for each in bound.bounds for x in each.obligations))
    function = lyapunov_function(bound, generation) if len(blocks) == 1 else None
    by_excess = not isinstance(dissipative, Boundedness)
    steps = proof(bound, leaks, function, bool(generation), threshold, crowded, by_excess)
    found = needs.argument(domain.passage, dissipative, *steps, uses_r0=bool(generation))
    comparison = linear_comparison(bound, is_linearised=bool(generation))
    return replace(found, threshold=threshold, lyapunov=function, comparison=comparison)


def _threshold(
    bound: LinearBound, is_strict: bool, needs: SideConditions
) -> GlobalThreshold | None:
    if not bound.subsystem.infected or any(each.options for each in bound.bounds):
        return None
    parts = (bound.subsystem, bound.classes, bound.matrix, is_strict, needs)
    return within(budgets.COMPARISON_THRESHOLD, partial(bounding_threshold, *parts))


def _at_levels(bound: LinearBound, formula: Formula) -> Formula:
    """Where a level is the largest of several values, the formula for each of them."""
    open_levels = {each.level.key: each.options for each in bound.bounds if each.options}
    choices = (dict(zip(open_levels, x, strict=True)) for x in product(*open_levels.values()))
    return f.every(f.with_values(formula, partial(Rat.replaced, values=x)) for x in choices)


@method(FLOW, MAP)
def by_extinction(problem: StabilityProblem) -> Argument:
    """The origin, where every total falls exponentially."""
    subsystem = problem.subsystem
    demand(len(problem.vanishing) == len(subsystem.states) and subsystem.is_orthant)
    needs = SideConditions(subsystem)
    for state in subsystem.states:
        needs.add(f.negative(subsystem.at(diff(subsystem.drift[state], state), problem.point)))
    subsystem = subsystem.given(needs.formula)
    found, domain = dissipative_totals(subsystem), invariant_domain(subsystem)
    demand(all(each.inflow == tree.ZERO for each in found) and not domain.singular_factors)
    needs.keep(*evidence_of(found))
    is_map = subsystem.model.dynamics.is_map
    passage = step("attraction.extinction", rows=rows_of(found), discrete=is_map)
    return needs.argument(domain.passage, passage)


def _bounded(bound: LinearBound, has_weights: bool) -> Step:
    """By totals, or else because the infected equations are linear and the excess of the others
    over their bounds dies out exponentially. That bounds the growth of w y, if it `has_weights`
    w > 0 with w M <= 0.
    """
    subsystem, classes = bound.subsystem, bound.classes
    with suppress(Inapplicable):
        return bounded(subsystem)
    own, others = list(map(Rat.named, classes)), set(subsystem.states) - set(classes)
    demand(has_weights and subsystem.is_orthant)
    demand({each.total.key for each in bound.bounds} >= others)
    demand(not invariant_domain(subsystem).singular_factors)
    for state, row in zip(classes, subsystem.jacobian(classes), strict=True):
        demand(subsystem.is_polynomial(subsystem.drift[state]))
        demand(subsystem.drift[state] == matrices.dot(row, own))
    demand(all(each.total.symbols <= others for each in bound.bounds))
    return step("attraction.bounded_by_excess")


def _leak(bound: LinearBound, block: list[int]) -> Leak | None:
    """Why the block dies out even if its spectral bound is zero, if that is shown."""
    subsystem, evidence = bound.subsystem, bound.evidence
    region, own = subsystem.region, matrices.submatrix(bound.matrix, block)
    names = [bound.classes[i] for i in block]
    if len(block) == 1 and has_evident_sign(region, own[0][0], signs.NEGATIVE):
        is_stable = evidence.proves(region, f.negative(own[0][0]))
        return Leak(names, is_stable=True) if is_stable else None
    kept = f.every(f.positive(1 + row[i]) for i, row in enumerate(own))
    if subsystem.model.dynamics.is_map and not evidence.proves(region, kept):
        return None
    if not metzler.is_irreducible(region, own, evidence):
        return None
    present = subsystem.where(map(Rat.named, names), signs.POSITIVE, bound.region)
    gaps = {state: gap for state, gap in bound.gaps.items() if state in names}
    if not gaps:
        return None
    bounds = list(bound.bounds)
    if len(bounds) > _MAX_TRIED_BOUNDS:
        used = set(subsystem.states).intersection(n for x in gaps.values() for n in x.symbols)
        bounds = [each for each in bounds if used & each.total.symbols]
    present, strict = with_strict_bounds(subsystem, present, bounds, evidence)
    for state in sorted(gaps, key=lambda state: len(gaps[state])):
        if evidence.proves(present, f.positive(gaps[state])):
            return Leak(names, entry=state, strict=strict)
    if len(gaps) > 1 and evidence.proves(present, f.some(map(f.positive, gaps.values()))):
        return Leak(names, strict=strict)
    return None
