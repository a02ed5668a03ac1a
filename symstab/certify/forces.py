"""The forces of infection, and the steps that give an endemic state in terms of them."""

from functools import partial
from typing import Any

from symstab.certify.loops import nonlinear_terms
from symstab.certify.moves import Moves
from symstab.certify.refutation import Steps, followed
from symstab.certify.solving import solutions
from symstab.checker.case import Case
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Scope
from symstab.syntax.expression import Sym

MAX_FORCES = 3


def forces(there: Scope) -> list[Quotient]:
    """The rates at which infection empties the uninfected classes, but for multiples of others."""
    model, reals, found = there.model, there.reals, list[Quotient]()
    coordinates = {name for x in there.states.values() for name in x.variables}
    with reals.apart():
        for state in (s for s in model.states if s not in model.infected):
            force = (_of_map if model.is_map else _of_flow)(there, state)
            if force and all(coordinates & (force / other).variables for other in found):
                found.append(force)
    is_rational = not any(
        reals.atoms[n].argument for x in found for n in x.variables & reals.atoms.keys()
    )
    return found if is_rational and len(found) <= MAX_FORCES else []


def _of_flow(there: Scope, state: str) -> Quotient:
    place = there.model.states.index(state)
    own = ((column[place], g, h) for (g, h), column in nonlinear_terms(there).items())
    losses = (
        -c * there.number(g * h) for c, g, h in own if c and not c.pair[0].coefficient_signs[0]
    )
    return there.reals.total(losses) / there.states[state]


def _of_map(there: Scope, state: str) -> Quotient:
    """Cleared of its divisor, the equation of a fixed point is taken to be one of mass action."""
    model, ring, x = there.model, there.reals.ring, there.states[state]
    change = x - there.number(model.equations[state])
    slope = change.above.derivative(ring.places[min(x.variables)])
    infected = {ring.places[min(there.number(Sym(s)).variables)]: 0 for s in model.infected}
    force = slope - slope.subs(infected)
    if not force:
        return there.reals.zero
    # The step is a factor, and so is the coordinate if only one class infects.
    common = force.term_content().subs(dict.fromkeys(infected, 1))
    return there.reals.quotient(
        force / common * (1 if (force / common).leading_coefficient() > 0 else -1)
    )


def elimination(case: Case, names: list[str], unknowns: list[str]) -> Steps | None:
    """Each force takes the place of a parameter, after which the equations are linear."""
    if not names:
        return solutions(case, unknowns)
    moves = Moves(case)
    own = (fact for fact in moves.equations() if names[0] in fact.degrees)
    options = [
        move
        for fact in sorted(own, key=lambda p: (len(p.degrees.keys() & {*names}), len(p)))[:1]
        for move in moves.solving(fact, fact.degrees.keys() - {*names})
        if move.rule == "solve" and "force#" not in move.operands["variable"]
    ]

    def cost(move: Any) -> tuple[bool, int, float]:
        name = move.operands["variable"]
        return "#" in name, sum(name in p.degrees for p in moves.polynomials), move.growth

    if not options:
        return None
    then = partial(elimination, names=names[1:], unknowns=unknowns)
    return followed(case, min(options, key=cost).step(), then)
