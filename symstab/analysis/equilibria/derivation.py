"""How the equilibria of one case are derived, as steps of a proof."""

from contextlib import suppress
from functools import partial
from operator import neg

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat, total
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.faces import sorted_classes
from symstab.analysis.core.linear_system import LinearSystem
from symstab.analysis.core.m_matrix import m_matrix_step
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.counting.descartes import written_equation
from symstab.analysis.equilibria.endemic_equation import in_turn_by_forces
from symstab.analysis.equilibria.naming import NamedValues
from symstab.analysis.reproduction.named_state import named_state
from symstab.model.terms import varying_names
from symstab.prover import formula as f
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_STEP_TERMS = 30


def derivation(model: ExactModel, each: Equilibrium) -> Step:
    family, face = each.family, face_step(model, each)
    linear = (family.linear or family.crowded) if len(family.unknowns) > 1 else None
    if linear and (
        solved := within(
            budgets.DERIVATION_LINES, partial(in_turn_by_forces, model, linear, NamedValues(model))
        )
    ):
        found = step("endemic.linear", face=face, **linear_part(model, linear), lines=solved[0])
        return found.resting_on(*family.solution.obligations)
    if len(family.equations) > 1 and not family.solution.steps:
        return face
    return _elimination(model, each).resting_on(*family.solution.obligations)


def face_step(model: ExactModel, each: Equilibrium) -> Step:
    return step(
        "equilibria.face",
        empty=[Sym(state) for state in model.states if state in each.family.empty],
        occupied=[Sym(starred(state)) for state in present_classes(model, each)],
    )


def present_classes(model: ExactModel, each: Equilibrium) -> list[str]:
    """Those that the case supposes not to vanish."""
    supposed = {*sorted_classes(model), *each.family.occupied} - each.family.empty
    return [state for state in model.states if state in supposed]


def linear_part(model: ExactModel, system: LinearSystem) -> dict[str, object]:
    """The forces of infection, the sizes that are known beforehand, and why the rest is solved."""
    region = model.region.given(system.conditions)
    region = region.with_signs(dict.fromkeys(system.forces, signs.POSITIVE))
    return {
        "reason": m_matrix_step(model, region, matrices.mapped(neg, system.matrix)),
        "stages": [Sym(state) for each in system.populations for state in each.stages],
        "balances": [each.balance(model) for each in system.populations],
        "forces": [
            tree.compare(
                Sym(name), "=", _total(x) if name == system.held_size else written_at_rest(model, x)
            )
            for name, x in system.forces.items()
        ],
        "sizes": [
            tree.compare(
                tree.add(*(Sym(starred(s)) for s in states)),
                "=",
                _as_when_free(model, states, value),
            )
            for each in system.populations
            for states, value in (
                (each.members, each.size),
                *(((s,), x) for s, x in each.stages.items()),
            )
        ],
    }


def _as_when_free(model: ExactModel, states: tuple[str, ...], value: Rat) -> Expr:
    """The sum of these states, in the names of the disease-free equilibrium if it is the same."""
    forms = [model.write(value)]
    with suppress(GaveUp):
        named = total(named_state(model).point[state] for state in states)
        if len(named) == 1 and is_zero(named - value):
            forms.insert(0, model.write.verbatim()(named))
    return min(forms, key=tree.size)


def _elimination(model: ExactModel, each: Equilibrium) -> Step:
    """The elimination, one line for each equation used."""
    family = each.family
    lines = []
    for label, name, value in family.solution.steps:
        source = Sym(label[:-1]) if label[:-1] in model.states and label[-1] == "*" else None
        lines.append(
            {
                "source": source,
                "name": Sym(name),
                "value": model.write(value) if len(value) <= _MAX_STEP_TERMS else None,
            }
        )
    solved = {*family.unknowns, *(name for _, name, _ in family.solution.steps)}
    left = [written_equation(model, value, family.unknowns) for value in family.equations]
    return step(
        "equilibria.derivation",
        empty=[
            Sym(state)
            for state in model.states
            if state in family.empty or (state in family.absent and starred(state) not in solved)
        ],
        occupied=[Sym(starred(state)) for state in present_classes(model, each)],
        forces=[
            tree.compare(Sym(name), "=", written_at_rest(model, value))
            for name, value in family.forces.items()
        ],
        lines=lines,
        remaining=left if all(left) and not each.equilibrium_count.shows_equation else [],
        finished=not family.equations and not each.equilibrium_count.steps,
        always=bool(each.exists and each.exists.formula == f.TRUE),
    )


def prerequisite(model: ExactModel, each: Equilibrium) -> list[Step]:
    """What the case asks of the parameters alone, under which its roots are counted."""
    family = each.family
    parts = (
        x for x in f.conjuncts(family.conditions) if f.symbols_in(x).isdisjoint(family.unknowns)
    )
    fixed = model.region.settled(f.every(parts))
    if not family.unknowns or fixed == f.TRUE or not f.is_exact(fixed):
        return []
    written = model.statement(fixed) if f.length(fixed) <= _MAX_STEP_TERMS else None
    return [step("equilibria.prerequisite", condition=written)]


def admissibility(model: ExactModel, each: Equilibrium) -> list[Step]:
    """What the signs of explicit coordinates ask of the parameters, and the bounds that hold."""
    family, exists = each.family, each.exists
    if family.unknowns or family.equations or not exists or exists.formula == f.TRUE:
        return []
    needed = model.region.settled(family.conditions)
    if not f.is_exact(needed) or f.length(needed) > _MAX_STEP_TERMS or not exists.statement:
        return [step("equilibria.admissible", condition=None, margins=[], stated=None)]
    written, margins = model.statement(needed), list[Expr]()
    for state, value in family.coordinates.items():
        upper = model.system.domain(state).upper
        if value and upper is not None and set(tree.names_in(upper)).isdisjoint(model.states):
            gap = model.convert(upper) - value
            is_plain = model.region.signs(gap) == signs.POSITIVE and len(gap) <= _MAX_STEP_TERMS
            if is_plain:
                sides = (upper - Sym(starred(state)), model.write(gap), tree.ZERO)
                margins.append(tree.Compare(sides, ("=", ">")))
    is_renamed = not exists.steps and written != exists.statement
    return [
        step(
            "equilibria.admissible",
            condition=written,
            margins=margins,
            stated=exists.statement if is_renamed else None,
        )
    ]


def _total(value: Rat) -> Expr:
    return tree.add(*(Sym(starred(state)) for state in value.variables))


def written_at_rest(model: ExactModel, value: Rat) -> Expr:
    unstarred = model.at(value, {starred(state): Rat.named(state) for state in model.states})
    written = model.write(unstarred)
    return tree.substitute(
        written, {name: Sym(starred(name)) for name in varying_names(model.system)}
    )
