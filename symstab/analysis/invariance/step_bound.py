"""For an explicit scheme: how small the step must be for a bounded region to be invariant."""

from dataclasses import dataclass

from symstab.algebra.rational import ZERO, Rat
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.invariance.absorbing_set import (
    DissipativeTotal,
    TotalSearch,
    evidence_of,
    rows_of,
)
from symstab.analysis.invariance.monomials import equations
from symstab.analysis.invariance.problem import Inapplicable, SideConditions, demand
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.analysis.invariance.state_bounds import largest
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.results.theorem import Step, step
from symstab.syntax.expression import Sym


@dataclass(frozen=True)
class StepBound:
    """Under `condition`, the part of the orthant where the `totals` have room is invariant."""

    totals: list[DissipativeTotal]
    condition: Formula
    passage: Step


def small_steps(subsystem: ReducedSystem) -> StepBound:
    """The condition says that within the bounds no step removes more than a whole class."""
    totals = subsystem.model.totals
    demand(subsystem.model.dynamics.is_map and subsystem.is_orthant and subsystem.is_faithful)
    demand(not any(subsystem.varies(a.value) for x in subsystem.drift.values() for a in x.atoms))
    demand(all(map(subsystem.is_affine, totals)))
    table, region, evidence = equations(subsystem), subsystem.region, Evidence()
    gentle = f.every(f.non_negative(1 + table[s].get(Rat.named(s), ZERO)) for s in subsystem.states)
    search = TotalSearch(subsystem.given(gentle).within([*totals, *(-x for x in totals)]))
    found, shares = search.run(), dict.fromkeys(subsystem.states, ZERO)
    demand(not search.minima)
    keys = dict.fromkeys(key for equation in table.values() for key in equation)
    positive = subsystem.closed.given(subsystem.smooth())
    demand(evidence.proves(positive, f.every(map(f.non_negative, keys))))
    for state, equation in table.items():
        for key, coefficient in equation.items():
            if not evidence.proves(region, f.non_negative(coefficient)):
                top = largest(subsystem, key / Rat.named(state), search.known, evidence)
                if top is None or not evidence.proves(region, f.non_positive(coefficient)):
                    raise Inapplicable
                shares[state] -= coefficient * top
    needs = SideConditions(subsystem)
    needs.add(f.every(f.non_negative(1 - share) for share in shares.values()))
    needs.add(gentle)
    written = [(Sym(state), subsystem.model.write(share)) for state, share in shares.items()]
    passage = step("attraction.small_steps", rows=rows_of(found), shares=written)
    obligations = (*evidence_of(found), *evidence, *needs.obligations)
    return StepBound(found, needs.formula, passage.resting_on(*obligations))
