"""Cooperative, irreducible and strictly subhomogeneous systems: the largest ratio x/x* falls."""

from symstab.algebra import matrices, signs
from symstab.algebra.rational import ZERO, Rat
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.global_stability.metzler import is_irreducible
from symstab.analysis.global_stability.visible_signs import are_visible
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.problem import (
    Argument,
    SideConditions,
    StabilityProblem,
    demand,
    method,
)
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.results.theorem import Step, step
from symstab.syntax.expression import Sym

_MAX_PRINTED_STATES = 4


@method(FLOW, MAP)
def by_monotonicity(problem: StabilityProblem) -> Argument:
    subsystem, needs = problem.subsystem, SideConditions(problem.subsystem)
    demand(not problem.vanishing and (problem.model.dynamics.is_map or len(subsystem.states) > 1))
    steps = subhomogeneous(subsystem)
    needs.add(f.every(f.positive(subsystem.at(face, problem.point)) for face in subsystem.faces))
    return needs.argument(*steps)


def subhomogeneous(subsystem: ReducedSystem) -> tuple[Step, Step]:
    """Why an equilibrium in the interior is globally stable. May raise `Inapplicable`."""
    own, interior = list(map(Rat.named, subsystem.states)), subsystem.interior
    discrete, evidence = subsystem.model.dynamics.is_map, Evidence()
    # Shrinking a point of the domain towards the origin must take it into the interior.
    origin = dict.fromkeys(subsystem.states, ZERO)
    outer = (face.replaced(origin) for face in subsystem.faces if face not in own)
    demand(set(own) <= set(subsystem.faces))
    demand(evidence.proves(subsystem.region, f.every(map(f.positive, outer))))
    jacobian = subsystem.jacobian()
    entries = [x for i, row in enumerate(jacobian) for j, x in enumerate(row) if x and i != j]
    demand(not any(interior.signs(entry) == signs.NEGATIVE for entry in entries))
    demand(all(evidence.proves(interior, f.non_negative(entry)) for entry in entries))
    demand(is_irreducible(interior, jacobian, evidence))
    if discrete:
        jacobian = [[x + int(i == j) for j, x in enumerate(row)] for i, row in enumerate(jacobian)]
        demand(all(evidence.proves(interior, f.positive(row[i])) for i, row in enumerate(jacobian)))
    excess = [
        subsystem.drift[state] + int(discrete) * Rat.named(state) - matrices.dot(row, own)
        for state, row in zip(subsystem.states, jacobian, strict=True)
    ]
    demand(all(evidence.proves(interior, f.non_negative(value)) for value in excess))
    demand(any(evidence.proves(interior, f.positive(value)) for value in excess))
    domain = invariant_domain(subsystem)
    demand(not domain.singular_factors)
    write, is_small = subsystem.model.write, len(own) <= _MAX_PRINTED_STATES
    diagonal = [row[i] for i, row in enumerate(jacobian) if discrete]
    passage = step(
        "attraction.monotone_map" if discrete else "attraction.monotone",
        states=list(map(Sym, subsystem.states)),
        jacobian=write.matrix(jacobian) if is_small else None,
        excess=write.vector(excess),
        is_visible=is_small and are_visible(interior, [*entries, *excess, *diagonal]),
    )
    computed = subsystem.computation("jacobian", jacobian=jacobian, excess=excess)
    return domain.passage, passage.resting_on(computed, *evidence)
