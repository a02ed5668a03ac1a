"""From a point at which a goal fails to a counterexample: small, complete and checked twice."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial

from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.claims.goals import Goal, goals
from symstab.claims.reading import has_free_states
from symstab.prover import formula as f
from symstab.prover import witness
from symstab.prover.formula import Formula
from symstab.prover.region import NORMAL
from symstab.prover.witness import Assignment
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr
from symstab.syntax.vocabulary import point_names

_DIGITS = (2, 4, 6)


def with_all_names(model: ExactModel, claim: Expr, formula: Formula) -> Formula:
    """The same formula, but a solution of it gives a value to every name in the claim."""
    system = model.system
    points = [x for name in tree.names_in(claim) for x in system.points.get(name, {}).values()]
    noise = [term for table in system.noise.values() for term in table.values()]
    special = {"R0", "DFE", "EE", *system.points, *point_names(claim)} - system.names
    names = [
        n
        for n in system.parameters_in(claim, *points, *noise, *map(tree.Sym, system.parameters))
        if n not in special
    ]
    if not f.symbols_in(formula).isdisjoint(model.states) or has_free_states(system, claim):
        names += model.states
    return f.both(
        formula, *(f.has_sign(Rat.named(name), model.region.domain(name)) for name in names)
    )


def failing_goal(model: ExactModel, claim: Expr, point: Assignment) -> int | None:
    """The index of the first goal that fails, with the model worked out afresh at these numbers."""

    def first() -> int | None:
        pins = {
            name: value
            for name, value in point.items()
            if name not in model.states and name[-1] != "*"
        }
        states = {name: value for name, value in point.items() if name in model.states}
        region = model.state_region if states else model.region
        if not region.contains({**pins, **states}, f.TRUE):
            return None
        for index, goal in enumerate(goals(model, claim, pins)):
            failure = f.with_values(goal.failure, partial(model.at, point={**pins, **states}))
            if failure != f.FALSE and model.region.solve(failure, NORMAL).point is not None:
                return index
        return None

    try:
        return within(budgets.COUNTEREXAMPLES_CONFIRMING, first)
    except (Undefined, KeyError):
        return None


def simplified(goal: Goal, formula: Formula, point: Assignment) -> Assignment:
    """The point with numbers as small as will do."""
    works = partial(goal.region(formula).contains, formula=formula)
    found = [point]
    if works(point):
        # The list keeps what was found before the work ran out.
        within(
            budgets.COUNTEREXAMPLES_SIMPLIFYING,
            lambda: found.extend(witness.simplest(formula, point, works)),
        )
    return found[-1]


def roundings(values: Mapping[str, Fraction]) -> Iterator[Assignment]:
    """With ever more significant digits."""
    for count in _DIGITS:
        yield {name: Rat.of(Fraction(f"{float(x):.{count}g}")) for name, x in values.items()}


def as_trees(model: ExactModel, point: Assignment) -> dict[str, Expr] | None:
    """In the model's order, without implicit unknowns. None if a value has no closed form."""
    order = [*model.system.parameters, *sorted(point.keys() - model.states), *model.states]
    names = [name for name in dict.fromkeys(order) if name in point and not name.endswith("*")]
    if any(atom.kind == "root" for name in names for atom in point[name].atoms):
        return None
    return {name: model.write.verbatim()(point[name]) for name in names}
