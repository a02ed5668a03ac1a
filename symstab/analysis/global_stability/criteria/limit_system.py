"""Totals that tend to a constant: the limit system decides, once the infection cannot die out."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, permutations

from symstab.algebra import matrices
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ONE, ZERO, Rat, total
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.global_stability.persistence import add_filling, add_repulsion, any_present
from symstab.analysis.global_stability.ultimate_bounds import frozen
from symstab.analysis.invariance.absorbing_set import bounded
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.monomials import equations, monomial_table, states_in
from symstab.analysis.invariance.populations import groups
from symstab.analysis.invariance.problem import (
    Argument,
    Inapplicable,
    SideConditions,
    StabilityProblem,
    demand,
)
from symstab.analysis.invariance.reduced_system import ReducedSystem, restricted, without_passive
from symstab.prover import formula as f
from symstab.results.theorem import step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

_MAX_STATES = 16


def by_limit_system(
    problem: StabilityProblem, inner: Callable[[StabilityProblem, bool], Argument]
) -> Argument:
    """`inner` proves global stability in the interior of a limit system.

    It is told whether that differs from the model only by constant divisors.
    """
    subsystem = problem.subsystem
    demand(subsystem.infected and not problem.vanishing)
    demand(len(subsystem.states) <= _MAX_STATES and subsystem.is_orthant)
    evidence = Evidence()
    limits = _limits(subsystem, evidence)
    demand(limits)
    for smaller, is_only_frozen in _limit_systems(subsystem, limits):
        with suppress(Inapplicable):
            # In the order of their costs: most searches for a function fail by the model's form.
            needs = SideConditions(subsystem)
            by_r0 = add_repulsion(subsystem, smaller, needs, smaller.infected)
            found = inner(StabilityProblem(smaller, problem.point), is_only_frozen)
            add_filling(smaller, needs, smaller.infected)
            home, dissipative = invariant_domain(subsystem), bounded(subsystem)
            needs.include(found)
            needs.keep(*evidence)
            needs.add(
                f.every(f.positive(subsystem.at(x, problem.point)) for x in home.singular_factors)
            )
            needs.add(f.every(f.positive(subsystem.at(w, problem.point)) for w in smaller.faces))
            write = subsystem.model.write
            totals = [tree.compare(write(whole), "=", write(x)) for whole, x in limits.items()]
            opening = step("attraction.limit", totals=totals)
            present, classes = any_present(smaller.infected), list(map(Sym, smaller.infected))
            closing = step("attraction.persistence", present=present, classes=classes)
            steps = (home.passage, dissipative, opening, *smaller.steps, *found.steps, closing)
            return needs.argument(*steps, uses_r0=by_r0)
    raise Inapplicable


def _limits(subsystem: ReducedSystem, evidence: Evidence) -> dict[Rat, Rat]:
    """The totals N with N' = a - b N for positive a and b, each with its limit."""
    found: dict[Rat, Rat] = {}
    for group in groups(subsystem, equations(subsystem)):
        if len(group) < 2 or not all(other.symbols.isdisjoint(group) for other in found):
            continue
        plain = total(map(Rat.named, group))
        rate = -unfold(subsystem.change(plain), subsystem.region.signs).partial(group[0])
        if subsystem.varies(rate) or not subsystem.region.proves(f.positive(rate)):
            continue
        for whole in chain([plain], _weighted(subsystem, group, rate)):
            inflow = unfold(subsystem.change(whole), subsystem.region.signs) + rate * whole
            if not subsystem.varies(inflow) and evidence.proves(
                subsystem.region, f.both(f.positive(rate), f.positive(inflow))
            ):
                evidence.append(
                    subsystem.computation("total", total=whole, inflow=inflow, rate=rate)
                )
                found[whole] = inflow / rate
                break
    return found


def _weighted(subsystem: ReducedSystem, group: list[str], rate: Rat) -> Iterator[Rat]:
    """Where deaths from the disease keep step with recoveries, the recovered count for both."""
    table = [
        monomial_table(subsystem, [*subsystem.terms[state], rate * Rat.named(state)])
        for state in group
    ]
    keys = dict.fromkeys(key for row in table for key in row if key != ONE)
    rows = [[unfold(row.get(key, ZERO), subsystem.region.signs) for row in table] for key in keys]
    for weights in matrices.null_space(rows) if rows else ():
        if all(weights) and all(
            subsystem.region.proves(f.positive(w / weights[0])) for w in weights
        ):
            yield matrices.dot(weights, list(map(Rat.named, group))) / weights[0]


def _limit_systems(
    subsystem: ReducedSystem, limits: dict[Rat, Rat]
) -> Iterator[tuple[ReducedSystem, bool]]:
    """Systems that agree with the model where the totals have their limits, the plainest first."""
    start = replace(subsystem, steps=())
    steady = _with_constant_divisors(start, limits)
    if steady is not start:
        yield without_passive(steady), True
    others = [state for state in subsystem.states if state not in subsystem.infected]
    options = (
        restricted(subsystem, [n - x for n, x in limits.items()], o) for o in (others[::-1], others)
    )
    for solved in {tuple(option): option for option in options if option}.values():
        write = subsystem.model.write
        written = [tree.compare(Sym(state), "=", write(value)) for state, value in solved.items()]
        yield start.eliminating(solved).saying(step("attraction.eliminated", solved=written)), False
    if (unfed := _without_returns(steady, limits)) is not steady:
        yield without_passive(unfed), False


def _with_constant_divisors(subsystem: ReducedSystem, limits: dict[Rat, Rat]) -> ReducedSystem:
    terms = {s: tuple(frozen(x, limits) for x in parts) for s, parts in subsystem.terms.items()}
    if terms == subsystem.terms:
        return subsystem
    needs = f.conjuncts(subsystem.defined)
    defined = f.every(x for x in needs if not (isinstance(x, f.Sign) and x.value in limits))
    return replace(subsystem, terms=terms, defined=defined).saying(step("attraction.frozen"))


def _without_returns(subsystem: ReducedSystem, limits: dict[Rat, Rat]) -> ReducedSystem:
    """Where S + I = K, the recoveries g I that return to S are an inflow g K and a loss g S."""
    table, write = equations(subsystem), subsystem.model.write
    for whole, level in limits.items():
        members = states_in(subsystem, whole)
        for state, source in permutations(members) if len(members) == 2 else ():
            rate = table[state].get(Rat.named(source))
            if (
                rate
                and state not in subsystem.infected
                and subsystem.region.proves(f.positive(rate))
            ):
                shortfall = rate * (level - whole) / whole.partial(source)
                terms = {**subsystem.terms, state: (*subsystem.terms[state], shortfall)}
                term = rate * Rat.named(source)
                equal = tree.compare(write(term), "=", write(term + shortfall))
                passage = step("attraction.returned", state=Sym(state), equal=equal)
                subsystem = replace(subsystem, terms=terms).saying(passage)
    return subsystem
