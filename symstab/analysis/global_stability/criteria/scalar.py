"""One dimension: the sign of the field; for maps, no 2-cycles or Singer's theorem."""

from collections.abc import Iterator
from contextlib import suppress

from symstab.algebra import signs
from symstab.algebra.calculus import canonical, diff, is_zero
from symstab.algebra.rational import Rat
from symstab.analysis.global_stability.visible_signs import mark_unless_visible
from symstab.analysis.invariance.problem import (
    Argument,
    Inapplicable,
    SideConditions,
    StabilityProblem,
    demand,
    method,
)
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import NORMAL
from symstab.results.theorem import step
from symstab.syntax.expression import Sym


@method(FLOW, MAP)
def on_the_line(problem: StabilityProblem) -> Argument:
    subsystem = problem.subsystem
    demand(len(subsystem.states) == 1)
    smooth = demand(subsystem.interior.require(subsystem.smooth()))
    methods = (_without_cycles, _by_schwarzian) if subsystem.model.dynamics.is_map else (_by_sign,)
    for guess in _guesses(problem):
        for criterion in methods:
            with suppress(Inapplicable):
                found = criterion(problem.given(guess))
                return Argument(
                    f.both(guess, found.condition),
                    found.steps,
                    obligations=(smooth, *found.obligations),
                )
    raise Inapplicable


def _guesses(problem: StabilityProblem) -> Iterator[Formula]:
    """Conditions to try: the linearisation is at worst neutral, or it is stable."""
    subsystem = problem.subsystem
    (state,) = subsystem.states
    slope = subsystem.at(diff(subsystem.drift[state], state), problem.point)
    margins = [-slope, 2 + slope] if subsystem.model.dynamics.is_map else [-slope]
    for first, second in (
        (f.non_negative, f.non_negative),
        (f.positive, f.non_negative),
        (f.positive, f.positive),
    ):
        guess = subsystem.region.reduced(f.both(first(margins[0]), *map(second, margins[1:])))
        if not subsystem.region.excludes(guess):
            yield guess


def _towards(problem: StabilityProblem, change: Rat, needs: SideConditions) -> Rat:
    """Proves that the change has the sign of x* - x in the interior, and returns their quotient."""
    (state,) = problem.subsystem.states
    shift = Rat.named(state) - problem.point[state]
    quotient = change / shift
    needs.add(f.negative(quotient), problem.subsystem.interior.given(f.non_zero(shift)), NORMAL)
    return quotient


def _by_sign(problem: StabilityProblem) -> Argument:
    subsystem, needs = problem.subsystem, SideConditions(problem.subsystem)
    (state,) = subsystem.states
    needs.demand(f.with_values(subsystem.smooth(), lambda v: subsystem.at(v, problem.point)))
    shift, write = Rat.named(state) - problem.point[state], subsystem.model.write
    slope = diff(subsystem.drift[state], state)
    if falls := subsystem.interior.require(f.negative(slope)):
        passage = step("attraction.falling", state=Sym(state)).resting_on(falls)
        return needs.argument(passage, *mark_unless_visible(subsystem.interior, slope))
    quotient = _towards(problem, subsystem.drift[state], needs)
    passage = step(
        "attraction.line", state=Sym(state), shift=write(shift), quotient=write(quotient)
    )
    return needs.argument(passage, *mark_unless_visible(subsystem.interior, quotient))


def _keeps_interior(problem: StabilityProblem, needs: SideConditions) -> None:
    subsystem = problem.subsystem
    needs.add(
        f.every(f.positive(face + subsystem.change(face)) for face in subsystem.faces),
        subsystem.interior,
    )


def _without_cycles(problem: StabilityProblem) -> Argument:
    subsystem, needs = problem.subsystem, SideConditions(problem.subsystem)
    (state,) = subsystem.states
    own = Rat.named(state)
    image = own + subsystem.drift[state]
    demand(not any(subsystem.varies(atom.value) for atom in image.atoms))
    needs.demand(f.with_values(subsystem.smooth(), lambda v: subsystem.at(v, problem.point)))
    _keeps_interior(problem, needs)
    quotient = _towards(problem, subsystem.at(image, {state: image}) - own, needs)
    write = subsystem.model.write
    shift = write(own - problem.point[state])
    shown = write(quotient) if len(quotient) <= 30 else None
    passage = step("attraction.cycles", state=Sym(state), shift=shift, quotient=shown)
    return needs.argument(
        passage, *mark_unless_visible(subsystem.interior, quotient) if shown else ()
    )


def _by_schwarzian(problem: StabilityProblem) -> Argument:
    """For a map of the half-line whose slope is a positive function times a falling linear one."""
    subsystem, needs = problem.subsystem, SideConditions(problem.subsystem)
    (state,) = subsystem.states
    own, inside = Rat.named(state), subsystem.interior
    demand(subsystem.is_orthant)
    needs.demand(subsystem.smooth(), subsystem.closed)
    image = own + subsystem.drift[state]
    demand(is_zero(subsystem.at(image, {state: own * 0})))
    first = diff(image, state)
    turning = [
        x for x in first.factors if subsystem.varies(x) and inside.signs(x) not in signs.STRICT
    ]
    demand(len(turning) == 1 and subsystem.is_affine(turning[0]))
    (zero,) = turning
    needs.demand(f.negative(first / zero * zero.partial(state)), inside)
    needs.demand(f.negative(zero.replaced({state: own * 0}) / zero.partial(state)), inside)
    needs.demand(f.negative(diff(image / own, state)), inside)
    second = diff(first, state)
    schwarzian = canonical(diff(second, state) / first - 3 * (second / first) ** 2 / 2)
    needs.demand(f.negative(schwarzian), inside.given(f.non_zero(zero)), NORMAL)
    _keeps_interior(problem, needs)
    slope = subsystem.at(first, problem.point)
    needs.add(f.both(f.positive(problem.point[state]), f.non_negative(1 + slope)))
    write = subsystem.model.write
    passage = step(
        "attraction.singer", state=Sym(state), schwarzian=write(schwarzian), slope=write(slope)
    )
    return needs.argument(passage, *mark_unless_visible(inside, schwarzian))
