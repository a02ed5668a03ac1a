"""Populations whose size does not depend on the infection, such as logistic or aquatic vectors.

Their totals follow equations of their own and converge. On every limit set they are constant, and
there the comparison of the infected classes decides.
"""

from collections.abc import Iterator
from dataclasses import replace

from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat, total
from symstab.analysis.global_stability import metzler
from symstab.analysis.global_stability.criteria.comparison import by_comparison
from symstab.analysis.global_stability.criteria.cooperative import subhomogeneous
from symstab.analysis.invariance.absorbing_set import bounded
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.monomials import equations, states_in
from symstab.analysis.invariance.populations import written_totals
from symstab.analysis.invariance.problem import (
    Argument,
    SideConditions,
    StabilityProblem,
    demand,
    method,
)
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.analysis.invariance.state_bounds import saturation_levels
from symstab.model.dynamics import FLOW
from symstab.prover import formula as f
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym


@method(FLOW, work=budgets.DEMOGRAPHY_METHOD)
def by_demography(problem: StabilityProblem) -> Argument:
    whole = smaller = problem.subsystem
    demand(whole.infected and set(whole.infected) <= set(problem.vanishing) and whole.is_orthant)
    point, write = metzler.in_names(problem.model, problem.point, always=True), problem.model.write
    needs, steps, levels = SideConditions(whole), list[Step](), []
    used: set[str] = set()
    # A population that another one drives could die out before that has settled, so none may.
    for members, population in _closed_populations(whole):
        if not used.isdisjoint([*members, *population.states]):
            continue
        used.update(members, population.states)
        lead, others = members[0], total(map(Rat.named, members[1:]))
        values = {state: point[state] for state in population.states}
        values[lead] = total(point[state] for state in members)
        needs.add(f.every(f.positive(problem.point[state]) for state in population.states))
        summed = tree.add(*map(Sym, members))
        shown = {state: summed if state == lead else Sym(state) for state in values}
        levels += [tree.compare(shown[state], "=", write(x)) for state, x in values.items()]
        steps += _convergence(population, Sym(lead), summed, needs)
        values[lead] -= others
        smaller = smaller.eliminating(values).given(needs.formula)
    demand(steps)
    domain, dissipative = invariant_domain(whole), bounded(whole)
    needs.demand(f.every(f.positive(whole.at(x, point)) for x in domain.singular_factors))
    inner = by_comparison(StabilityProblem(smaller, point))
    # The limit sets lie in the full system's bounded region, so that is not said again.
    invariance, boundedness, *comparison = inner.steps
    needs.keep(*inner.obligations, *invariance.obligations, *boundedness.obligations)
    opening = step("attraction.settled", levels=levels)
    return replace(
        inner,
        condition=f.both(needs.formula, inner.condition),
        steps=(
            domain.passage,
            dissipative,
            *steps,
            opening,
            *comparison,
            step("attraction.cascade"),
        ),
        obligations=needs.obligations,
        lyapunov=None,
    )


def _closed_populations(subsystem: ReducedSystem) -> Iterator[tuple[list[str], ReducedSystem]]:
    """The members of a total, and a nonlinear system of its own for it and some uninfected states.

    In that system the first member stands for the total.
    """
    infected = set(subsystem.infected)
    alone = ([state] for state in subsystem.states)
    for group in (*written_totals(subsystem), *alone):
        members = sorted(group, key=infected.__contains__)
        lead, others = members[0], total(map(Rat.named, members[1:]))
        barred, drift, pending = infected | set(members[1:]), {}, [lead]
        while pending and barred.isdisjoint(pending):
            state = pending.pop()
            parts = members if state == lead else [state]
            side = total(subsystem.drift[part] for part in parts)
            if len(parts) > 1:
                side = unfold(side, subsystem.region.signs)
            drift[state] = subsystem.at(side, {lead: Rat.named(lead) - others})
            pending += [
                s for s in states_in(subsystem, drift[state]) if s not in (*drift, *pending)
            ]
        if not pending and not all(map(subsystem.is_affine, drift.values())):
            terms = {state: (drift[state],) for state in subsystem.states if state in drift}
            faces = tuple(map(Rat.named, terms))
            yield members, ReducedSystem(subsystem.model, subsystem.region, terms, faces, f.TRUE)


def _convergence(
    population: ReducedSystem, lead: Sym, summed: tree.Expr, needs: SideConditions
) -> list[Step]:
    """Why its positive solutions tend to its positive equilibrium, which is stable."""
    write, capacities = population.model.write, {}
    for state, table in equations(population).items():
        own = Rat.named(state)
        for level in saturation_levels(table, state)[:1]:
            above = population.closed.given(f.non_negative(own - level))
            needs.demand(f.negative(population.drift[state]), above)
            capacities[state] = level
    box = population.within(level - Rat.named(state) for state, level in capacities.items())
    invariance, passage = subhomogeneous(box)
    needs.keep(*invariance.obligations, *passage.obligations)
    if len(population.states) == 1:
        return [step("attraction.self_limiting", total=summed)]
    limits = [tree.compare(Sym(state), "<", write(level)) for state, level in capacities.items()]
    states = list(map(Sym, population.states))
    cycle = step("attraction.life_cycle", total=summed, states=states, limits=limits, lead=lead)
    return [cycle, passage]
