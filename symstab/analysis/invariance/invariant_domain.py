"""Whether solutions stay in the domain, and away from where the equations are not smooth."""

from dataclasses import dataclass

from symstab.algebra import signs
from symstab.algebra.calculus import solve_linear, unfold
from symstab.algebra.rational import ATOMS, ZERO, Rat
from symstab.algebra.symbols import internal
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.invariance.monomials import states_in
from symstab.analysis.invariance.problem import Inapplicable, demand
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step
from symstab.syntax.expression import Expr


class Invariance(Step):
    """The step which says that no solution leaves the domain."""


@dataclass(frozen=True)
class InvariantDomain:
    """The closed domain without the zeros of `singular_factors`.

    It is invariant, and the field is smooth on it. A bounded solution ends at a distance from those
    zeros, as each factor rises there.
    """

    region: Region
    singular_factors: tuple[Rat, ...]
    passage: Step


def invariant_domain(subsystem: ReducedSystem) -> InvariantDomain:
    """Raises `Inapplicable` unless all of this is proved."""

    def compute() -> InvariantDomain | None:
        try:
            return _invariant_domain(subsystem)
        except Inapplicable:
            return None

    found = subsystem.model.remember((invariant_domain, subsystem), compute, retry=True)
    if found is None:
        raise Inapplicable
    return found


def _invariant_domain(subsystem: ReducedSystem) -> InvariantDomain:
    demand(all(map(subsystem.is_affine, subsystem.faces)))
    smooth, evidence, is_map = subsystem.smooth(), Evidence(), subsystem.model.dynamics.is_map
    doubts = (part for part in f.conjuncts(smooth) if not subsystem.closed.proves(part))
    factors = (x for d in doubts for v in f.values_in(d) for x, _ in v.factored[1])
    singular = (
        x for x in factors if subsystem.varies(x) and subsystem.closed.signs(x) & signs.ZERO
    )
    singular_factors = tuple(dict.fromkeys(singular))
    demand(not (singular_factors and is_map and not subsystem.invariance))
    demand(all(_rises_from_zero(subsystem, factor, evidence) for factor in singular_factors))
    region = subsystem.where(singular_factors, signs.POSITIVE, subsystem.closed)
    demand(evidence.proves(region, smooth))
    faces = () if subsystem.invariance else subsystem.faces
    for face in (face for face in faces if face not in singular_factors):
        if is_map:
            demand(evidence.proves(region, f.non_negative(face + subsystem.change(face))))
        else:
            inward = f.non_negative(subsystem.change(face))
            demand(evidence.keeps(on_face(subsystem, region, face, inward)))
    written: list[Expr] = [subsystem.model.write(factor) for factor in singular_factors]
    known = subsystem.invariance.obligations if subsystem.invariance else ()
    data = {
        "floors": written,
        "rates": [] if is_map else [rate_at_zero(subsystem, x) for x in singular_factors],
        "discrete": is_map,
        "is_part": bool(subsystem.invariance),
        "is_visible": is_map and all(_stays_visibly(subsystem, face) for face in faces),
    }
    passage = Invariance("attraction.habitat", data).resting_on(*known, *evidence)
    return InvariantDomain(region, singular_factors, passage)


def _stays_visibly(subsystem: ReducedSystem, face: Rat) -> bool:
    """Whether the face's next value has no negative term, without any hypothesis."""
    known = subsystem.model.region.signs(face + subsystem.change(face))
    return signs.is_within(known, signs.NON_NEGATIVE)


def rate_at_zero(subsystem: ReducedSystem, factor: Rat) -> Expr:
    """The derivative of a singular factor, where the states that surely count in it vanish."""
    members = states_in(subsystem, factor)
    counted = [s for s in members if subsystem.region.proves(f.positive(factor.partial(s)))]
    rate = unfold(subsystem.change(factor), subsystem.region.signs)
    powers = [n for n in rate.variables if any(is_power(subsystem, n, state) for state in counted)]
    there = subsystem.at(rate.replaced(dict.fromkeys(powers, ZERO)), dict.fromkeys(counted, ZERO))
    return subsystem.model.write(there)


def on_face(
    subsystem: ReducedSystem, region: Region, face: Rat, goal: f.Formula
) -> Obligation | None:
    """The proof of the goal where the face vanishes."""
    state = states_in(subsystem, face)[-1]
    solved = solve_linear(face, state)
    if solved and solved[1].number:
        there = f.with_values(goal, lambda value: subsystem.at(value, {state: solved[0]}))
        if region.reduced(there) == f.TRUE:
            return region.require(there)
    return region.given(f.zero(face)).require(goal)


def _rises_from_zero(subsystem: ReducedSystem, factor: Rat, evidence: Evidence) -> bool:
    """For a positive sum of states: its derivative is continuous, and positive at its zeros.

    For a map, its next value is at least a positive constant.
    """
    members = states_in(subsystem, factor)
    corner = dict.fromkeys(members, ZERO)
    if not subsystem.is_affine(factor) or factor.replaced(corner):
        return False
    if not all(Rat.named(s) in subsystem.faces for s in members):
        return False
    weights = {state: factor.partial(state) for state in members}
    if not evidence.proves(subsystem.region, f.every(map(f.positive, weights.values()))):
        return _rises_with_weights(subsystem, factor, weights, evidence)
    # Written out, shares such as p and 1 - p of a flow add up, and its divisor cancels.
    rate = unfold(subsystem.change(factor), subsystem.region.signs)
    if subsystem.model.dynamics.is_map:
        least = subsystem.at(rate, corner)
        stays = f.both(f.positive(least), f.non_negative(factor + rate - least))
        return not subsystem.varies(least) and evidence.proves(subsystem.closed, stays)
    powers = [n for n in rate.variables if any(is_power(subsystem, n, state) for state in members)]
    stand_ins = {name: internal(f"power{i}", signs.NON_NEGATIVE) for i, name in enumerate(powers)}
    if not set(powers).isdisjoint(rate.denominator.variables):
        return False
    if not evidence.proves(subsystem.closed, subsystem.smooth([rate.replaced(stand_ins)])):
        return False
    there = subsystem.at(rate.replaced(dict.fromkeys(powers, ZERO)), corner)
    return evidence.proves(subsystem.closed, f.positive(there))


def _rises_with_weights(
    subsystem: ReducedSystem, factor: Rat, weights: dict[str, Rat], evidence: Evidence
) -> bool:
    """The same where a weight may be zero, as in N - theta Q for 0 <= theta <= 1.

    At a zero of the sum, each of its terms vanishes.
    """
    region = subsystem.region
    if subsystem.model.dynamics.is_map or not evidence.proves(
        region, f.every(map(f.non_negative, weights.values()))
    ):
        return False
    counted = [s for s, weight in weights.items() if evidence.proves(region, f.positive(weight))]
    rate = unfold(subsystem.change(factor), region.signs)
    if not counted or not evidence.proves(subsystem.closed, subsystem.smooth([rate])):
        return False
    terms = (f.zero(weights[s] * Rat.named(s)) for s in weights if s not in counted)
    there = subsystem.at(rate, dict.fromkeys(counted, ZERO))
    return evidence.proves(subsystem.closed.given(*terms), f.positive(there))


def is_power(subsystem: ReducedSystem, name: str, state: str) -> bool:
    """Whether the variable is an atom that stands for a positive power of the state."""
    atom, own = ATOMS.get(name), Rat.named(state)
    if atom is None or atom.kind not in ("exp", "sqrt"):
        return False
    if atom.kind == "sqrt":
        return atom.argument == own
    logs = [a for a in atom.argument.atoms if a.kind == "log" and a.argument == own]
    exponent = atom.argument / logs[0].value if logs else own
    return not subsystem.varies(exponent) and subsystem.region.proves(f.positive(exponent))
