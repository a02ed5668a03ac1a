"""Uniform persistence: above the threshold, no interior solution lingers near the boundary."""

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import ZERO, Rat
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.global_stability import metzler
from symstab.analysis.global_stability.criteria.uninfected import add_convergence, stable_rest
from symstab.analysis.invariance.absorbing_set import bounded
from symstab.analysis.invariance.invariant_domain import invariant_domain, on_face
from symstab.analysis.invariance.problem import Argument, SideConditions, demand
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.prover import formula as f
from symstab.results.theorem import step
from symstab.syntax.expression import Expr, Sym, add, compare

_MAX_STATES = 16


def persistence(subsystem: ReducedSystem) -> Argument:
    """A condition under which some compact set in the interior absorbs all that starts there."""
    demand(subsystem.infected and subsystem.model.dynamics.is_flow)
    needs, classes = SideConditions(subsystem), _infectious(subsystem)
    by_r0 = add_repulsion(subsystem, subsystem, needs, classes)
    add_filling(subsystem, needs, classes)
    rest = stable_rest(subsystem, classes)
    own = list(map(Sym, classes))
    passage = step("attraction.uniform", present=any_present(classes), classes=own, rest=rest)
    domain = invariant_domain(subsystem)
    return needs.argument(domain.passage, bounded(subsystem), passage, uses_r0=by_r0)


def any_present(classes: list[str]) -> Expr:
    return compare(add(*map(Sym, classes)), ">", 0)


def _infectious(subsystem: ReducedSystem) -> list[str]:
    """The infected classes without those, such as the isolated, that lead to no new infection."""
    matrix = metzler.linearised(subsystem, subsystem.infected, disease_free(subsystem.model).point)
    cycle = max(matrices.blocks(matrix), key=len, default=[])
    return [subsystem.infected[i] for i in sorted(cycle)]


def add_repulsion(
    subsystem: ReducedSystem, limit: ReducedSystem, needs: SideConditions, classes: list[str]
) -> bool:
    """The disease-free state must be the only invariant set without the `classes` in `limit`, which
    holds on the limit sets of `subsystem`, and repel them. Says whether R0 was used.
    """
    demand(classes and len(subsystem.states) <= _MAX_STATES)
    free, empty = disease_free(subsystem.model), dict.fromkeys(classes, ZERO)
    demand(all(Rat.named(state) in limit.faces for state in classes))
    demand(all(is_zero(subsystem.at(subsystem.drift[state], empty)) for state in classes))
    demand(all(is_zero(limit.at(value, free.point)) for value in limit.drift.values()))
    add_convergence(limit, empty, needs, may_be_crowded=False)
    evidence, singular = Evidence(), invariant_domain(subsystem).singular_factors
    regular = f.every(f.positive(subsystem.at(factor, free.point)) for factor in singular)
    demand(evidence.proves(subsystem.region, f.both(free.exists, regular)))
    whole = metzler.linearised(subsystem, limit.infected, free.point)
    matrix = matrices.submatrix(whole, [limit.infected.index(state) for state in classes])
    needs.add(metzler.is_metzler(matrix, discrete=False))
    demand(metzler.is_irreducible(subsystem.region, matrix, evidence))
    # Further infected classes are among the stable linear ones, so only these can make R0 > 1.
    generation = metzler.generation_of(subsystem, limit.infected, whole, evidence)
    needs.keep(*evidence)
    if generation:
        needs.add(generation.compared(signs.POSITIVE))
        return True
    needs.add(f.negated(metzler.decays(matrix, strictly=False)))
    return False


def add_filling(subsystem: ReducedSystem, needs: SideConditions, classes: list[str]) -> None:
    """No invariant set in the boundary may hold one of the classes."""
    evidence = Evidence()
    demand(_fills_up(subsystem, classes, evidence))
    needs.keep(*evidence)


def _fills_up(subsystem: ReducedSystem, classes: list[str], evidence: Evidence) -> bool:
    """Whether an entire solution is inside the domain whenever one of the classes is present.

    It cannot be on a face from which the field points strictly inwards.
    """
    home = invariant_domain(subsystem)
    seeds = list(map(Rat.named, classes))
    for index, seed in enumerate(seeds):
        clear, done = [seed, *home.singular_factors], set(seeds[:index])
        # A class that leads to an earlier one leads wherever that does.
        while done.isdisjoint(clear) and (rest := [w for w in subsystem.faces if w not in clear]):
            region = subsystem.where(clear, signs.POSITIVE, home.region)
            rising = [
                w
                for w in rest
                if evidence.keeps(on_face(subsystem, region, w, f.positive(subsystem.change(w))))
            ]
            if not rising:
                return False
            clear += rising
    return True
