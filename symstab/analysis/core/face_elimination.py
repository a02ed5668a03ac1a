"""The equilibria of one face, by elimination in the states, the forces or the totals."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.numbers import real_roots
from symstab.algebra.rational import ZERO, Rat, Undefined, total
from symstab.analysis.core.closed_populations import named_totals
from symstab.analysis.core.elimination import Elimination, Eliminator
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.faces import exclusions, sorted_classes
from symstab.analysis.core.family import EquilibriumFamily
from symstab.analysis.core.force_of_infection import with_forces
from symstab.analysis.core.linear_system import totals_attract
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import Region
from symstab.runtime import budgets
from symstab.runtime.budget import allowance, within


def face_eliminator(model: ExactModel, **options: Any) -> Eliminator:
    """One whose empty cases count towards the completeness of the list of equilibria."""
    return Eliminator(model.region, excluded=exclusions(model), **options)


def coordinates_of(model: ExactModel, solution: Elimination) -> dict[str, Rat]:
    values = solution.values(model.region)
    return {state: values.get(starred(state), ZERO) for state in model.states}


def are_quadratic(solutions: list[Elimination]) -> bool:
    """Whether no equation is more than quadratic in an unknown."""
    return all(v.degree(u) <= 2 for s in solutions for _, v in s.equations for u in s.unknowns)


def implicit_family(model: ExactModel, empty: frozenset[str]) -> EquilibriumFamily | None:
    """The equilibria with this pattern as the solutions of the model's own equations."""
    point, conditions = _face(model, empty, frozenset(), frozenset())
    cases = list(_equations_at(model, point, model.region.given(conditions)))
    if len(cases) != 1:
        return None
    ((equations, defined),) = cases
    unknowns = tuple(value.key for value in point.values() if value)
    listed = tuple((label, value.numerator) for label, value in equations.items() if value)
    solution = Elimination(unknowns, listed, model.region.settled(f.both(conditions, defined)))
    return EquilibriumFamily(empty, solution, point)


def _face(
    model: ExactModel, empty: frozenset[str], absent: frozenset[str], occupied: frozenset[str]
) -> tuple[dict[str, Rat], Formula]:
    """Its general point, and what the coordinates of that must meet."""
    point = {s: ZERO if s in empty | absent else Rat.named(starred(s)) for s in model.states}
    present = [s for s in (*sorted_classes(model), *sorted(occupied)) if s not in empty]
    return point, f.both(model.feasible(point), *(f.non_zero(point[s]) for s in present))


def eliminated(
    model: ExactModel,
    empty: frozenset[str],
    absent: frozenset[str] = frozenset(),
    occupied: frozenset[str] = frozenset(),
) -> Iterator[EquilibriumFamily]:
    """The equilibria with this pattern, where also the uninfected `absent` states vanish."""
    point, conditions = _face(model, empty, absent, occupied)
    region = model.region.given(conditions)
    unknowns = tuple(value.key for value in point.values() if value)
    for equations, defined in _equations_at(model, point, region):
        start = Elimination(unknowns, tuple(equations.items()), f.both(conditions, defined))
        is_regular = region.reduced(defined) == f.TRUE
        solutions, forces = _solved(model, start, point, is_regular)
        if not all(_is_plain(model, each) for each in solutions) and totals_attract(model):
            # The totals then follow from the equations, whose own signs may be plainer.
            own = tuple((starred(s), model.at(model.drift[s], point)) for s in model.states)
            retry = partial(_solved, model, replace(start, equations=own), point, is_regular)
            other = within(budgets.FACE_ELIMINATION / 3, retry) if is_regular else None
            if other and all(_is_plain(model, each) for each in other[0]):
                solutions, forces = other
        if is_regular and any(len(each.equations) > 1 for each in solutions):
            sized = within(budgets.FACE_ELIMINATION / 3, partial(_in_totals, model, start, empty))
            if sized is not None and all(len(each.equations) < 2 for each in sized):
                solutions, forces = sized, {}
        if empty or absent or not model.infected:
            solutions = [
                each for solution in solutions for each in _truly_quadratic(model, solution)
            ]
        for solution in solutions:
            coordinates = coordinates_of(model, solution)
            family = EquilibriumFamily(empty, solution, coordinates, forces, occupied)
            yield from _with_numbers(model, family)


def _in_totals(
    model: ExactModel, start: Elimination, empty: frozenset[str]
) -> list[Elimination] | None:
    """With the sizes of the populations as unknowns, each in place of one of its classes.

    Crowding makes the equations nonlinear in these sizes alone.
    """
    equations, sizes = dict(start.equations), []
    for name, members in named_totals(model).items():
        labels = [starred(state) for state in members if starred(state) in start.unknowns]
        is_present = any(state in model.infected and state not in empty for state in members)
        is_untouched = {name for _, name, _ in start.steps}.isdisjoint(map(starred, members))
        if len(labels) < 2 or not (is_present and is_untouched and equations.keys() >= {*labels}):
            continue
        first, *others = labels
        size, rest = starred(name), total(map(Rat.named, others))
        put = partial(model.at, point={first: Rat.named(size) - rest})
        equations[size] = unfold(put(total(map(equations.__getitem__, labels))))
        equations = {label: put(value) for label, value in equations.items() if label != first}
        start = Elimination(
            (*(x for x in start.unknowns if x != first), size),
            tuple(equations.items()),
            f.both(f.with_values(start.conditions, put), f.non_negative(put(Rat.named(first)))),
            (*start.steps, (size, first, put(Rat.named(first)))),
        )
        sizes.append(size)
    return face_eliminator(model, favoured=sizes).solve(start) if sizes else None


def _is_plain(model: ExactModel, solution: Elimination) -> bool:
    """Whether it is explicit, or every positive root of its equations is admissible."""
    if not model.totals or not solution.equations:
        return True
    positive = model.region.with_signs(dict.fromkeys(solution.unknowns, signs.POSITIVE))
    return positive.reduced(solution.conditions) == f.TRUE


def _equations_at(
    model: ExactModel, point: Mapping[str, Rat], region: Region
) -> Iterator[tuple[dict[str, Rat], Formula]]:
    """The equations and what they need, for each choice of the bases of powers that are zero."""
    bases: list[Rat] = []
    choices: list[tuple[Rat, ...]] = [()]
    for vanishing in choices:
        converter = model.converter(point)
        converter.vanishes, converter.known = vanishing.__contains__, region.signs
        try:
            sides = {state: model.right_side(state, converter) for state in model.states}
            totals = [model.at(total, point) for total in model.totals]
        except Undefined:
            continue
        if not vanishing:
            bases = [b for b in dict.fromkeys(converter.bases) if region.signs(b) & signs.ZERO]
            subsets = product(*(((), (base,)) for base in bases))
            choices += [sum(subset, ()) for subset in subsets][1:]
        equations = {
            starred(s): model.dynamics.drift(sides[s], point[s]) for s in model.free_states
        }
        equations |= {f"total {i}": total for i, total in enumerate(totals)}
        yield (
            equations | {f"base {i}": base for i, base in enumerate(vanishing)},
            model.needs(converter),
        )


def _solved(
    model: ExactModel, start: Elimination, point: Mapping[str, Rat], is_regular: bool
) -> tuple[list[Elimination], dict[str, Rat]]:
    """Directly if that is short, and otherwise through the forces of infection."""
    states = set(model.states)
    is_polynomial = all(states.isdisjoint(v.denominator.symbols) for v in model.field.values())
    is_infected = any(point[state] for state in model.infected)
    direct, eliminator = None, face_eliminator(model, favoured=list(map(starred, model.infected)))
    if is_polynomial or not is_infected or model.dynamics.is_map:
        direct = within(budgets.FACE_ELIMINATION / 3, lambda: eliminator.solve(start))
        if direct is not None and not any(solution.equations for solution in direct):
            return direct, {}
    if (
        is_infected
        and is_regular
        and (found := within(budgets.FACE_ELIMINATION / 2, lambda: _by_forces(model, start, point)))
    ):
        return found
    with allowance(budgets.FACE_ELIMINATION / 2):
        solutions = eliminator.solve(start) if direct is None else direct
    return [each for solution in solutions for each in _pressed(model, solution)], {}


def _by_forces(
    model: ExactModel, start: Elimination, point: Mapping[str, Rat]
) -> tuple[list[Elimination], dict[str, Rat]] | None:
    used = dict(start.equations)
    sides = {state: value for state, value in model.drift.items() if starred(state) in used}
    if model.step and model.region.domain(model.step) & signs.ZERO:
        return None  # The step cannot be divided out.
    if model.dynamics.is_map:
        sides = {state: _without_step(model, value) for state, value in sides.items()}
    found = with_forces(model, sides)
    if found is None:
        return None
    region = model.region.given(start.conditions)
    forces = {name: model.at(value, point) for name, value in found[1].items()}
    absent = {name: ZERO for name, value in forces.items() if not value}
    forces = {name: value for name, value in forces.items() if value}
    if not forces or any(region.signs(value) != signs.POSITIVE for value in forces.values()):
        return None
    equations = dict(start.equations)
    equations |= {starred(s): model.at(value, {**point, **absent}) for s, value in found[0].items()}
    equations |= {name: Rat.named(name) - value for name, value in forces.items()}
    extended = Elimination((*start.unknowns, *forces), tuple(equations.items()), start.conditions)
    solutions = []
    for reduced in face_eliminator(model, kept=list(forces)).solve(extended):
        further = within(
            budgets.FACE_ELIMINATION_PRESSING, partial(face_eliminator(model).solve, reduced)
        )
        # Two short equations in two forces say more than one long equation in one of them.
        solutions += (
            further
            if further is not None and (are_quadratic(further) or len(reduced.unknowns) < 2)
            else [reduced]
        )
    return solutions, forces


def _without_step(model: ExactModel, change: Rat) -> Rat:
    """The change times what keeps its sign, so that a scheme has the equations of its flow."""
    value = (
        change * change.denominator
        if model.region.signs(change.denominator) == signs.POSITIVE
        else change
    )
    return value / Rat.named(model.step) if model.step else value


def _truly_quadratic(model: ExactModel, solution: Elimination) -> list[Elimination]:
    """Where the square drops out of the last equation is a case of its own."""
    if len(solution.unknowns) != 1 or len(solution.equations) != 1:
        return [solution]
    (name,), (equation,) = solution.unknowns, solution.equations
    *lower, lead = equation[1].coefficients(name)
    if (
        len(lower) != 2
        or name in lead.symbols
        or model.region.given(solution.conditions).proves(f.non_zero(lead))
    ):
        return [solution]
    linear = solution.with_equations(equation, lead, lower[0] + lower[1] * Rat.named(name))
    return [solution.restricted(f.non_zero(lead)), *face_eliminator(model).solve(linear)]


def _pressed(model: ExactModel, solution: Elimination) -> list[Elimination]:
    """Down to one unknown if that can be done, whatever cases it takes."""
    if len(solution.equations) < 2:
        return [solution]
    further = within(
        budgets.FACE_ELIMINATION_PRESSING,
        lambda: face_eliminator(model, eager=True).solve(solution),
    )
    return [solution] if further is None else further


def _with_numbers(model: ExactModel, family: EquilibriumFamily) -> Iterator[EquilibriumFamily]:
    """Equations whose coefficients are all numbers are solved outright."""
    is_numeric = all(set(family.unknowns).issuperset(value.variables) for value in family.equations)
    if not family.equations or family.is_continuum or not is_numeric:
        yield family
        return
    for solution in _pressed(model, family.solution):
        narrowed = replace(family, solution=solution, coordinates=coordinates_of(model, solution))
        if len(solution.unknowns) != 1 or len(solution.equations) != 1:
            yield narrowed
            continue
        for root in real_roots(narrowed.equations[0], solution.unknowns[0]):
            try:
                solved = narrowed.at(model, {solution.unknowns[0]: root})
            except Undefined:
                continue
            if solved.conditions != f.FALSE:
                yield solved
