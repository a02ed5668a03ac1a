"""The endemic equation in an infected class that is left at a nonlinear rate.

With that class, its nonlinear outflow and the incidence held fixed, the equations are linear.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from symstab.algebra import matrices, signs
from symstab.algebra.rational import ZERO, Rat, Undefined, total
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.force_equation import FEWEST_CLASSES, evaluated
from symstab.analysis.core.force_of_infection import nonlinear_terms
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.counting.threshold import R0, as_power, generation_in
from symstab.analysis.equilibria.derivation import written_at_rest
from symstab.analysis.equilibria.naming import NamedValues, at_rest
from symstab.prover import formula as f
from symstab.results.findings import EndemicEquation
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "equilibria"
KEY: Final = "saturation-equation"
_MAX_SIZE = 2


@dataclass(frozen=True)
class SaturatedSystem:
    """The `sides` are linear in the states and in the names of the two nonlinear `flows`.

    The first flow is the incidence, and the second depends on the infected `state` alone.
    """

    state: str
    flows: dict[str, Rat]
    sides: list[Rat]


def saturated_system(model: ExactModel) -> SaturatedSystem | None:
    """None unless every nonlinear part of an equation is made of two such flows."""
    states = set(model.states)
    if any(atom.symbols & states for drift in model.drift.values() for atom in drift.atoms):
        return None
    terms = [
        [x for x, _ in nonlinear_terms(model, model.system.equations[s], {})] for s in model.states
    ]
    alone = [total(x for x in own if len(x.symbols & states) == 1) for own in terms]
    contacts = [total(own) - part for own, part in zip(terms, alone, strict=True)]
    saturated = states.intersection(frozenset().union(*(x.symbols for x in alone)))
    lost = [x for s, x in zip(model.states, contacts, strict=True) if x and s in model.uninfected]
    if len(saturated) != 1 or not saturated <= {*model.infected} or not lost:
        return None
    (state,) = saturated
    values = (-lost[0], -alone[model.states.index(state)])
    if not all(values):
        return None
    names = [Rat.named(starred(model.fresh(*wishes))) for wishes in (("J", "F"), ("G", "U"))]
    sides = []
    for drift, *parts in zip(model.drift.values(), contacts, alone, strict=True):
        shares = [part / value for part, value in zip(parts, values, strict=True)]
        side = drift - total(parts) + matrices.dot(shares, names)
        if any(x.symbols & states for x in (*shares, *map(side.partial, model.states))):
            return None
        sides.append(side)
    return SaturatedSystem(state, {x.key: v for x, v in zip(names, values, strict=True)}, sides)


def saturation_equation_theorem(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    """The linear equations give the incidence, which must be that of the classes they give."""
    is_large = len(model.states) >= FEWEST_CLASSES and model.dynamics.is_flow and not model.totals
    if each.name != "EE" or not is_large or not (system := saturated_system(model)):
        return
    (incidence, outflow), state = system.flows, system.state
    proved, names = Evidence(), NamedValues(model)
    if not (solution := _solution(model, system, names, proved)):
        return
    point = {
        name: names.in_coefficients(
            x.replaced({outflow: system.flows[outflow]}), (state,), _MAX_SIZE
        )
        for name, x in solution.items()
        if name == incidence or name in system.flows[incidence].symbols
    }
    reproduced = evaluated(system.flows[incidence], point)
    polynomial = (point[incidence] - reproduced).numerator
    # The root 0 is the disease-free state.
    constant, *values = polynomial.coefficients(state)
    if constant or len(values) < 2:
        return
    proved.record("size_equation", force=point, balance=reproduced, polynomial=polynomial)
    definitions = list(map(model.write, values))
    with_r0 = _in_r0(model, names, values[0], reproduced / point[incidence], state, proved)
    definitions[0] = with_r0 or definitions[0]
    coefficients = [names.written(x, "cCdeb", k) for k, x in list(enumerate(definitions))[::-1]]
    head = {
        "unknown": Sym(starred(state)),
        "polynomial": tree.compare(model.write.in_powers(coefficients, starred(state)), "=", 0),
        "constant": with_r0 and tree.compare(coefficients[-1], "=", with_r0),
    }
    flows = [(Sym(name), written_at_rest(model, value)) for name, value in system.flows.items()]
    lines = [
        (Sym(name if name == incidence else starred(name)), at_rest(model, value))
        for name, value in solution.items()
    ]
    sides = [at_rest(model, side) for side in system.sides]
    yield Theorem(
        KEY,
        SECTION,
        step("endemic.in_class", **head, lines=[flows[1], *lines]),
        (step("endemic.saturated", unknown=head["unknown"], flows=flows, sides=sides),),
        step("endemic.in_class", **head, lines=[]),
        each.name,
        "equation",
        uses=("r0",) if with_r0 else (),
        evidence=tuple(proved),
        finding=EndemicEquation(state, Sym(state), tuple(coefficients)),
    )


def _solution(
    model: ExactModel, system: SaturatedSystem, names: NamedValues, proved: Evidence
) -> dict[str, Rat] | None:
    """The incidence and the other classes, as affine functions of the class and its outflow."""
    incidence, outflow = system.flows
    unknowns, held = (
        [incidence, *(s for s in model.states if s != system.state)],
        (system.state, outflow),
    )
    matrix = [[side.partial(name) for name in unknowns] for side in system.sides]
    determinant = matrices.determinant(matrix)
    # The share of a flow has a divisor, which may vanish at the closed end of a domain.
    defined = (need for side in system.sides for need in f.requirements(side))
    if not proved.proves(model.region, f.both(f.non_zero(determinant), *defined)):
        return None
    origin = dict.fromkeys((*unknowns, *held), ZERO)
    right = [[-x.replaced(origin), *(-x.partial(name) for name in held)] for x in system.sides]
    rows = matrices.solve(matrix, right)
    proved.record(
        "linear_system", states=unknowns, matrix=matrix, inflow=right, forces=system.flows
    )
    basis = [Rat.of(1), *map(Rat.named, held)]

    def named(value: Rat) -> Rat:
        side = -1 if model.region.signs(value) == signs.NEGATIVE else 1
        return value and side * names.short(side * value, _MAX_SIZE)

    return {
        name: matrices.dot(list(map(named, row)), basis)
        for name, row in zip(unknowns, rows, strict=True)
    }


def _in_r0(
    model: ExactModel, names: NamedValues, constant: Rat, ratio: Rat, state: str, proved: Evidence
) -> Expr | None:
    """The constant term as a multiple of 1 - R0, if the ratio of the incidences starts at R0."""
    generation = generation_in(model, model.region, proved) if "r0" in model.theorems else None
    if not generation or len(generation.blocks) != 1:
        return None
    try:
        start = ratio.replaced({state: ZERO})
        power = as_power(R0, generation.blocks[0], names.opened(start), proved)
        factor = constant / (1 - start)
    except Undefined:
        return None
    return power and model.write(names.indexed(factor, "qQB", 0)) * (1 - power)
