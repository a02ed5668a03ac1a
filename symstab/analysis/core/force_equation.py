"""The equations that the forces of infection meet at an equilibrium of a face."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial, reduce

from symstab.algebra.rational import ONE, Rat
from symstab.algebra.symbols import internal
from symstab.analysis.core.closed_populations import closed_populations, named_totals
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.linear_system import LinearSystem, linear_system
from symstab.runtime import budgets
from symstab.runtime.budget import within

# In a smaller model, elimination in the states themselves reads better.
FEWEST_CLASSES = 5
_USUAL_CLASSES = 16


@dataclass(frozen=True)
class ForceEquation:
    """One force, the `unknown`, gives the `others` in turn, and they the `coordinates`.

    The equilibria are those at which it is positive and the `ratio` of its value to itself is 1.
    """

    system: LinearSystem
    unknown: str
    others: Mapping[str, Rat]
    coordinates: Mapping[str, Rat]
    ratio: Rat

    @property
    def polynomial(self) -> Rat:
        return self.ratio.denominator - self.ratio.numerator


def face_system(model: ExactModel, empty: frozenset[str]) -> LinearSystem | None:
    """The linear system of a large model, on the face where these infected classes vanish."""
    if len(model.states) < FEWEST_CLASSES:
        return None
    work = budgets.FORCE_EQUATION_SYSTEM * max(1, len(model.states) / _USUAL_CLASSES)
    compute = partial(within, work, partial(linear_system, model, empty))
    return model.remember((linear_system, empty), compute)


def crowded_system(model: ExactModel, empty: frozenset[str]) -> LinearSystem | None:
    """Failing `face_system`, one that is linear once the size of one population is fixed too."""
    if len(model.states) < FEWEST_CLASSES:
        return None
    closed = {state for each in closed_populations(model) for state in each.members}
    totals = (name for name, members in named_totals(model).items() if closed.isdisjoint(members))
    found = (
        within(budgets.FORCE_EQUATION_SYSTEM, partial(linear_system, model, empty, name))
        for name in totals
    )
    return next((x for x in found if x and len(x.forces) > 1), None)


def force_equation(model: ExactModel, empty: frozenset[str]) -> ForceEquation | None:
    """None unless the face comes down to one equation in one force of infection."""
    system = face_system(model, empty)
    if system is None or (order := substitution_order(system)) is None:
        return None
    compute = partial(within, budgets.FORCE_EQUATION, partial(_reduced, system, order))
    return model.remember((force_equation, empty), compute)


def dependence(system: LinearSystem) -> dict[str, set[str]]:
    """For each force, the forces on which its value depends through the states."""
    found = {}
    for name, value in system.forces.items():
        rows = [i for i, state in enumerate(system.states) if state in value.symbols]
        for i in rows:
            rows += [j for j, entry in enumerate(system.matrix[i]) if entry and j not in rows]
        used = (entry for i in rows for entry in (*system.matrix[i], system.inflow[i]))
        found[name] = {x for entry in used for x in entry.symbols if x in system.forces}
    return found


def substitution_order(system: LinearSystem) -> list[str] | None:
    """The forces, each but the first a function of the earlier ones alone, as a vector's is."""
    held = {system.held_size}
    needs = {name: x - held for name, x in dependence(system).items() if name not in held}
    for first in needs:
        order = [first]
        while ready := [x for x in needs if x not in order and needs[x] <= {*order}]:
            order += ready
        if len(order) == len(needs):
            return order
    return None


def common_divisor(fractions: Iterable[Rat]) -> Rat:
    """The least common denominator."""
    return reduce(lambda found, value: found * (value * found).denominator, fractions, ONE)


def evaluated(value: Rat, point: Mapping[str, Rat]) -> Rat:
    """The value at a point whose coordinates are fractions with divisors in common."""
    used = {name: point[name] for name in value.variables if name in point}
    divisor, scale = common_divisor(used.values()), internal("scale")
    graded = value.replaced({name: Rat.named(name) / scale for name in used})
    sides = {name: coordinate * divisor for name, coordinate in used.items()}
    return graded.replaced(sides | {scale.key: divisor})


def _reduced(system: LinearSystem, order: list[str]) -> ForceEquation:
    (unknown, *rest), solution = order, system.solution()
    others: dict[str, Rat] = {}
    for name in rest:
        others[name] = evaluated(system.forces[name], solution).replaced(others)
    ratio = evaluated(system.forces[unknown], solution).replaced(others) / Rat.named(unknown)
    coordinates = {state: value.replaced(others) for state, value in solution.items()}
    return ForceEquation(system, unknown, others, {**coordinates, **system.known}, ratio)
