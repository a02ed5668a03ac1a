"""Two dimensions: a Dulac multiplier, and the theorem of Poincare and Bendixson."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from symstab.algebra import matrices
from symstab.algebra.calculus import diff
from symstab.algebra.rational import ONE, ZERO, Rat, Undefined, product, total
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.global_stability import metzler
from symstab.analysis.global_stability.visible_signs import are_visible
from symstab.analysis.invariance.absorbing_set import bounded
from symstab.analysis.invariance.invariant_domain import invariant_domain, on_face
from symstab.analysis.invariance.monomials import equations, states_in
from symstab.analysis.invariance.problem import (
    Argument,
    Inapplicable,
    SideConditions,
    StabilityProblem,
    demand,
    method,
)
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.model.dynamics import FLOW
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import NORMAL, QUICK
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


@dataclass(frozen=True)
class Dulac:
    """Where `condition` holds, `multiplier` times the field has a negative divergence inside."""

    multiplier: Expr
    divergence: Expr
    condition: Formula
    obligations: tuple[Obligation, ...]
    is_visible: bool

    @property
    def passage(self) -> Step:
        criterion = step("plane.dulac", multiplier=self.multiplier, value=self.divergence)
        marked = step("attraction.checked", passage=criterion)
        return (criterion if self.is_visible else marked).resting_on(*self.obligations)


def divergence(subsystem: ReducedSystem, multiplier: Rat) -> Rat:
    return total(diff(multiplier * subsystem.drift[state], state) for state in subsystem.states)


def _multipliers(subsystem: ReducedSystem) -> Iterator[Rat]:
    own = [Rat.named(state) for state in subsystem.states if Rat.named(state) in subsystem.faces]
    mixed = [
        k for row in equations(subsystem).values() for k in row if len(states_in(subsystem, k)) > 1
    ]
    forces = (key / x for key in mixed for x in own if x in key.factors)
    for divisor in dict.fromkeys([ONE, *own[::-1], product(own), *mixed, *forces]):
        if subsystem.interior.proves(f.both(f.positive(divisor), subsystem.smooth([divisor]))):
            yield 1 / divisor


def _options(
    subsystem: ReducedSystem, point: Mapping[str, Rat] | None
) -> Iterator[tuple[Rat, str, Rat, Rat]]:
    """A multiplier B, a state y, an exponent k, and the divergence for B y^k over y^k.

    With the equilibrium known, k is also chosen to make the divergence stationary there, where its
    sign is that of the trace. That is sharp for a predator with a saturating response.
    """
    multipliers = list(_multipliers(subsystem))
    yield from (
        (each, subsystem.states[0], ZERO, divergence(subsystem, each)) for each in multipliers
    )
    for (x, y), multiplier in itertools.product(
        itertools.permutations(subsystem.states), multipliers
    ):
        own = Rat.named(y)
        base, change = divergence(subsystem, multiplier), multiplier * subsystem.drift[y] / own
        if (
            point
            and own in subsystem.faces
            and y not in (own * base).symbols | (own * change).symbols
        ):
            with suppress(Undefined):
                k = -subsystem.at(diff(base, x), point) / subsystem.at(diff(change, x), point)
                if subsystem.region.proves(f.every(f.requirements(k))):
                    yield multiplier, y, k, base + k * change


def dulac(subsystem: ReducedSystem, point: Mapping[str, Rat] | None = None) -> Dulac:
    """The first multiplier that needs no condition, or else the one that needs the least."""
    demand(len(subsystem.states) == 2 and subsystem.model.dynamics.is_flow)
    # Dulac's criterion needs a simply connected set, and affine faces bound a convex one.
    demand(all(map(subsystem.is_affine, subsystem.faces)))
    smooth = demand(subsystem.interior.require(subsystem.smooth()))
    found: list[Dulac] = []
    write = subsystem.model.write
    for multiplier, state, exponent, value in _options(subsystem, point):
        needs, power = (
            SideConditions(subsystem),
            Sym(state) ** write(exponent) if exponent else tree.ONE,
        )
        if exponent and point:
            # Stationary at the equilibrium, it can at best be negative wherever it is there.
            needs.formula = subsystem.region.reduced(f.negative(subsystem.at(value, point)))
        with suppress(Inapplicable):
            demand(needs.formula == f.TRUE or not subsystem.region.excludes(needs.formula))
            needs.add(f.negative(value), subsystem.interior, NORMAL if exponent else QUICK)
            needs.demand(
                f.both(f.positive(multiplier), subsystem.smooth([multiplier])), subsystem.interior
            )
            needs.keep(
                smooth,
                subsystem.computation(
                    "divergence", multiplier=multiplier, state=state, exponent=exponent, value=value
                ),
            )
            each = Dulac(
                write(multiplier) * power,
                power * write(value),
                needs.formula,
                needs.obligations,
                are_visible(subsystem.interior, [value]),
            )
            if always := subsystem.region.require(needs.formula):
                return replace(each, condition=f.TRUE, obligations=(*each.obligations, always))
            found = [each] if exponent else [*found, each]
    demand(found)
    return min(found, key=lambda each: len(f.values_in(each.condition)))


@method(FLOW)
def in_the_plane(problem: StabilityProblem) -> Argument:
    subsystem = problem.subsystem
    demand(len(subsystem.states) == 2)
    home, dissipative = invariant_domain(subsystem), bounded(subsystem)
    jacobian = subsystem.jacobian()
    determinant, trace = matrices.determinant(jacobian), matrices.trace(jacobian)
    heights = [subsystem.at(face, problem.point) for face in subsystem.faces]
    needs, is_inside = SideConditions(subsystem), all(heights)
    needs.add(f.every(f.positive(subsystem.at(x, problem.point)) for x in home.singular_factors))
    needs.add(f.every(map(f.positive, heights if is_inside else ())))
    multiplier = dulac(subsystem.given(needs.formula), problem.point) if is_inside else None
    needs.add(
        multiplier.condition if multiplier else f.negative(subsystem.at(trace, problem.point))
    )
    needs.add(f.positive(subsystem.at(determinant, problem.point)))
    closed = [
        face
        for face in subsystem.faces
        if face in subsystem.change(face).factors or -face in subsystem.change(face).factors
    ]
    evidence = Evidence()
    _check_boundary_is_no_loop(subsystem, closed, evidence)
    resting = home.region.given(needs.formula, *map(f.zero, subsystem.drift.values()))
    itself = f.every(f.zero(Rat.named(s) - problem.point[s]) for s in subsystem.states)
    repels = f.some(f.both(f.zero(w), f.positive(subsystem.change(w) / w)) for w in closed)
    corner = _repelling_corner(subsystem.given(needs.formula), evidence)
    for face in (face for face in subsystem.faces if face not in home.singular_factors):
        harmless = f.either(f.both(repels, f.non_zero(determinant)), corner)
        goal = harmless if is_inside else f.either(itself, harmless)
        demand(evidence.proves(resting.given(f.zero(face)), goal, NORMAL))
    inner = resting.given(*map(f.positive, subsystem.faces))
    sinks = (
        inner.require(f.positive(determinant), NORMAL)
        if is_inside
        else inner.exclusion(f.TRUE, NORMAL)
    )
    needs.keep(demand(sinks), *evidence, subsystem.computation("jacobian", jacobian=jacobian))
    write = subsystem.model.write
    rates = [(write(face), write(subsystem.change(face) / face)) for face in closed]
    passage = step("plane.bendixson", rates=rates, inside=is_inside, corner=corner != f.FALSE)
    excluded = (multiplier.passage,) if multiplier else ()
    return needs.argument(
        home.passage, dissipative, *excluded, passage, step("attraction.boundary_checked")
    )


def _repelling_corner(subsystem: ReducedSystem, evidence: Evidence) -> Formula:
    """That both states are zero, if a positive combination of them grows near there; else false."""
    own, origin = list(map(Rat.named, subsystem.states)), dict.fromkeys(subsystem.states, ZERO)
    if not set(own) <= set(subsystem.faces) or invariant_domain(subsystem).singular_factors:
        return f.FALSE
    if any(subsystem.at(drift, origin) for drift in subsystem.drift.values()):
        return f.FALSE
    matrix = metzler.linearised(subsystem, subsystem.states, origin)
    grows = f.negated(metzler.decays(matrix, strictly=False))
    is_repelling = metzler.is_irreducible(subsystem.region, matrix, evidence) and evidence.proves(
        subsystem.region, grows, NORMAL
    )
    return f.every(map(f.zero, own)) if is_repelling else f.FALSE


def _check_boundary_is_no_loop(
    subsystem: ReducedSystem, invariant: list[Rat], evidence: Evidence
) -> None:
    """A polygon of invariant sides could be a limit set; one side that is crossed prevents that."""

    def is_crossed(face: Rat) -> bool:
        others = (f.positive(other) for other in subsystem.faces if other != face)
        side = invariant_domain(subsystem).region.given(*others)
        return evidence.keeps(on_face(subsystem, side, face, f.positive(subsystem.change(face))))

    # The axes are sides whatever the parameters; another face may miss the domain.
    origin = dict.fromkeys(subsystem.states, ZERO)
    axes = [face for face in subsystem.faces if face.key in subsystem.states]
    outer = (face.replaced(origin) for face in subsystem.faces if face not in axes)
    has_corner = len(axes) == 2 and all(
        evidence.proves(subsystem.region, f.positive(x)) for x in outer
    )
    crossed = (is_crossed(face) for face in axes if face not in invariant)
    demand(len(subsystem.faces) <= 2 or (has_corner and any(crossed)))
