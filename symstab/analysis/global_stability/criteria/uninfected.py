"""The equations that are left when some classes are empty."""

from collections.abc import Collection, Mapping

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, unfold
from symstab.algebra.rational import ZERO, Rat, total
from symstab.analysis.core.spectrum import Spectrum
from symstab.analysis.invariance.problem import SideConditions, demand, has_evident_sign
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.results.theorem import Step, step
from symstab.syntax.expression import Sym


def linear_stability(subsystem: ReducedSystem, sides: Mapping[str, Rat]) -> Formula:
    """Where these drifts, which must be affine in their own states, are a stable system."""
    shift = subsystem.model.dynamics.neutral
    matrix = [[diff(side, s) + shift * (row == s) for s in sides] for row, side in sides.items()]
    demand(not any(subsystem.varies(entry) for row in matrix for entry in row))
    return Spectrum(matrix, subsystem.model.dynamics).stable


def add_convergence(
    subsystem: ReducedSystem,
    empty: Mapping[str, Rat],
    needs: SideConditions,
    may_be_crowded: bool = True,
) -> list[str]:
    """With the classes `empty`, the others have only one solution that is bounded for all time.

    They are a stable linear system, unless they `may_be_crowded`: a class with an inflow may then
    limit its own growth. Such classes are returned.
    """
    sides = {s: subsystem.at(x, empty) for s, x in subsystem.drift.items() if s not in empty}
    needs.keep(subsystem.computation("restriction", empty=empty, sides=sides))
    crowded = [state for state, side in sides.items() if not subsystem.is_affine(side)]
    if crowded:
        demand(subsystem.model.dynamics.is_flow and may_be_crowded)
        sides = _without_decaying(subsystem, sides, needs)
        crowded = [state for state, side in sides.items() if not subsystem.is_affine(side)]
    for state in crowded:
        side, own = sides.pop(state), Rat.named(state)
        demand(side.symbols & set(subsystem.states) == {state} and own in subsystem.faces)
        # f - x f' > 0 says that f(0) > 0 and that f(x)/x falls.
        needs.demand(f.positive(side - own * diff(side, state)), subsystem.closed)
    needs.add(linear_stability(subsystem, sides))
    return crowded


def stable_rest(subsystem: ReducedSystem, classes: Collection[str]) -> Step:
    """The diagonal blocks of the stable linear system that is left without the classes."""
    empty, dynamics = dict.fromkeys(classes, ZERO), subsystem.model.dynamics
    sides = {s: subsystem.at(x, empty) for s, x in subsystem.drift.items() if s not in empty}
    states, matrix = list(sides), [[diff(side, s) for s in sides] for side in sides.values()]
    blocks = sorted(map(sorted, matrices.blocks(matrix)))
    groups = [block for block in blocks if len(block) > 1]
    rates = dict.fromkeys(matrix[b[0]][b[0]] + dynamics.neutral for b in blocks if len(b) == 1)

    def loses(j: int, block: list[int]) -> bool:
        region, passes = subsystem.region, (matrix[i][j] for i in block if i != j)
        change = unfold(total(matrix[i][j] for i in block), region.signs)
        return has_evident_sign(region, change, signs.NEGATIVE) and all(
            has_evident_sign(region, x, signs.NON_NEGATIVE) for x in passes
        )

    return step(
        "attraction.rest",
        any_left=len(states),
        rates=list(map(subsystem.model.write, rates)),
        groups=[[Sym(states[i]) for i in block] for block in groups],
        by_columns=dynamics.is_flow and all(loses(j, block) for block in groups for j in block),
        discrete=dynamics.is_map,
    )


def _without_decaying(
    subsystem: ReducedSystem, sides: dict[str, Rat], needs: SideConditions
) -> dict[str, Rat]:
    """Without the classes, such as the recovered, that only lose once the others are empty."""
    for state, side in sides.items():
        own = Rat.named(state)
        only_loses = own in subsystem.faces and own in side.factors
        if proved := only_loses and subsystem.closed.require(f.negative(side / own)):
            needs.keep(proved)
            left = {s: subsystem.at(x, {state: own * 0}) for s, x in sides.items() if s != state}
            return _without_decaying(subsystem, left, needs)
    return sides
