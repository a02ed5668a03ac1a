"""The equation of the force of infection in named quantities, as one derives it by hand.

Later stages are multiples of the classes that feed them. What is left is a small linear system,
whose solution gives the force. Whatever grows long on the way gets a name, so nothing is expanded.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.rational import ONE, ZERO, Rat, common_factor, total
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.force_equation import ForceEquation, common_divisor, evaluated
from symstab.analysis.core.linear_system import LinearSystem
from symstab.analysis.equilibria.naming import NamedValues, at_rest, by_monomials, in_powers
from symstab.syntax.expression import Expr, Sym

_MAX_FACTOR_SIZE, _MAX_WEIGHT_SIZE, _MAX_RATIO_SIZE = 7, 2, 1
_MAX_UNNAMED_TERMS = 24


@dataclass(frozen=True)
class NamedEquation:
    """The force equals itself times p/q, for polynomials with these coefficients, lowest first.

    `lines` give the starred states and the other forces in turn. `force` is the value of the force
    in the classes that are not later stages.
    """

    names: NamedValues
    lines: list[tuple[Sym, Expr]]
    force: Expr
    p: list[Rat]
    q: list[Rat]


def named_equation(model: ExactModel, equation: ForceEquation) -> NamedEquation:
    system, names, unknown = equation.system, NamedValues(model), equation.unknown
    forces = tuple(system.forces)
    stages, rows, solution = _solved_in_turn(system, names)
    core = tuple(rows)
    is_long = len(equation.polynomial) > _MAX_UNNAMED_TERMS
    longest = _MAX_WEIGHT_SIZE if is_long else _MAX_FACTOR_SIZE
    values = {
        name: names.in_coefficients(value.replaced(stages), core, longest)
        for name, value in system.forces.items()
    }
    lines = _core_lines(model, names, rows, solution, forces)

    def ratio_of(
        compose: Callable[[Rat], Rat], name: Callable[[Rat], Rat]
    ) -> tuple[dict[str, Rat], Rat]:
        others: dict[str, Rat] = {}
        for other in equation.others:
            others[other] = name(compose(values[other]).replaced(others))
        return others, compose(values[unknown]).replaced(others) / Rat.named(unknown)

    plain = partial(evaluated, point=solution)
    others, ratio = ratio_of(
        partial(_composed, names, solution, forces) if is_long else plain,
        partial(names.in_coefficients, variables=(unknown,), longest=longest),
    )
    if ratio.degree(unknown) > equation.ratio.degree(unknown):
        # The names hide a common factor.
        others, ratio = ratio_of(plain, lambda value: value)
    p, q = (side.coefficients(unknown) for side in (ratio.numerator, ratio.denominator))
    scale = Rat.of(ratio.denominator.factored[0].denominator)
    if model.region.given(system.conditions).signs(names.opened(q[0])) == signs.NEGATIVE:
        scale = -scale
    p, q = [x * scale for x in p], [x * scale for x in q]
    degree = max(len(p), len(q))
    shown = [(Sym(name), in_powers(model, value, unknown)) for name, value in others.items()]
    shown += [(Sym(starred(s)), x) for s, x in lines.items()]
    shown += [(Sym(starred(s)), at_rest(model, x)) for s, x in stages.items()]
    force = at_rest(model, values[unknown])
    return NamedEquation(names, shown, force, *((x + [ZERO] * degree)[:degree] for x in (p, q)))


def _composed(
    names: NamedValues, solution: Mapping[str, Rat], forces: tuple[str, ...], value: Rat
) -> Rat:
    """The value at the solution, whose numerators over one divisor get names for coefficients."""
    used = {state: x for state, x in solution.items() if state in value.symbols}
    divisor = common_divisor(used.values())
    shared = common_factor(x * divisor for x in used.values())

    def named(polynomial: Rat) -> Rat:
        table = by_monomials(names.in_coefficients(polynomial, forces, _MAX_FACTOR_SIZE), forces)
        return total(names.short(c, _MAX_FACTOR_SIZE) * power for power, c in table.items())

    is_ratio = value.replaced({s: 2 * Rat.named(s) for s in used}) == value
    scale = (
        ONE
        if is_ratio
        else names.in_coefficients(shared, forces, _MAX_WEIGHT_SIZE) / named(divisor)
    )
    return evaluated(
        value, {state: named(x * divisor / shared) * scale for state, x in used.items()}
    )


def in_turn_by_forces(
    model: ExactModel, system: LinearSystem, names: NamedValues
) -> tuple[list[tuple[Sym, Expr]], dict[str, Rat]]:
    """Each starred state in terms of the forces and of the states before it; and in the forces."""
    stages, rows, solution = _solved_in_turn(system, names)
    lines = _core_lines(model, names, rows, solution, tuple(system.forces))
    lines |= {state: at_rest(model, value) for state, value in stages.items()}
    solution |= {state: evaluated(value, solution) for state, value in stages.items()}
    return [(Sym(starred(state)), value) for state, value in lines.items()], solution


def _solved_in_turn(
    system: LinearSystem, names: NamedValues
) -> tuple[dict[str, Rat], dict[str, Rat], dict[str, Rat]]:
    """The later stages in the other classes; the equations of those; and their solution."""
    states, forces = system.states, tuple(system.forces)
    x = list(map(Rat.named, states))
    sides = [matrices.dot(row, x) + b for row, b in zip(system.matrix, system.inflow, strict=True)]
    later = [
        i for i, b in enumerate(system.inflow) if not b and sides[i].symbols.isdisjoint(forces)
    ]
    core = tuple(state for i, state in enumerate(states) if i not in later)
    stages: dict[str, Rat] = {}
    for block in matrices.blocks(matrices.submatrix(system.matrix, later)):
        own = [later[i] for i in block]
        fed = [sides[i].replaced(stages | {states[j]: ZERO for j in own}) for i in own]
        right = [[-value.partial(state) for state in core] for value in fed]
        ratios = matrices.solve(matrices.submatrix(system.matrix, own), right)
        for i, row in zip(own, ratios, strict=True):
            short = [names.short(r, _MAX_RATIO_SIZE, "rutvyz") if r else r for r in row]
            stages[states[i]] = matrices.dot(short, list(map(Rat.named, core)))
    rows = {}
    for state in core:
        table = by_monomials(sides[states.index(state)].replaced(stages), (*core, *forces))
        rows[state] = total(names.short(c) * power for power, c in table.items())
    matrix = [[row.partial(state) for state in core] for row in rows.values()]
    inflow = [[-row.replaced(dict.fromkeys(core, ZERO))] for row in rows.values()]
    solution = {s: row[0] for s, row in zip(core, matrices.solve(matrix, inflow), strict=True)}
    return stages, rows, solution


def _core_lines(
    model: ExactModel,
    names: NamedValues,
    rows: Mapping[str, Rat],
    solution: Mapping[str, Rat],
    forces: tuple[str, ...],
) -> dict[str, Expr]:
    """Each class from its own equation, but for one in each cycle, which is given outright."""
    lines: dict[str, Expr] = {}
    while pending := [state for state in rows if state not in lines]:
        needs = {s: rows[s].symbols.intersection(pending) - {s} for s in pending}
        if ready := [state for state in pending if not needs[state]]:
            state = ready[0]
            gain, loss = rows[state].coefficients(state)
            lines[state] = at_rest(model, -gain / loss)
        else:
            state = min(
                pending, key=lambda s: (-sum(s in x for x in needs.values()), len(solution[s]))
            )
            named = names.in_coefficients(solution[state], forces, _MAX_FACTOR_SIZE)
            lines[state] = (
                in_powers(model, named, forces[0]) if len(forces) == 1 else model.write(named)
            )
    return lines
