"""Stability across a continuum of equilibria, whose own directions give zero eigenvalues."""

from collections.abc import Mapping
from functools import partial

from symstab.algebra import matrices
from symstab.algebra.calculus import is_zero, solve_linear
from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.spectrum import Factor
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.local_stability.block_criteria import factor_step
from symstab.analysis.local_stability.conditions import instability, is_short
from symstab.analysis.local_stability.linearisation import (
    linearised_step,
    stability_condition,
    started,
)
from symstab.analysis.local_stability.printing import printable
from symstab.analysis.local_stability.reparametrisation import Reparametrisation
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import Region
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


def transverse_stability(model: ExactModel, each: Equilibrium) -> Theorem | None:
    """For a flow, and a continuum that is a graph over some of its coordinates."""
    family, free = each.family, {starred(state): state for state in model.states}
    is_graph = not family.equations and all(
        name in free and family.coordinates[free[name]] == Rat.named(name)
        for name in family.unknowns
    )
    if not model.dynamics.is_flow or not is_graph or not each.exists or not each.exists.statement:
        return None
    found = started(model, parametrisation := _on_continuum(model, each))
    point, solved = parametrisation.point, parametrisation.solved
    residuals = (model.at(model.at(x, point), solved) for x in model.drift.values())
    written = {state: printable(model, value) for state, value in point.items()}
    if found.smooth != f.TRUE or not all(map(is_zero, residuals)) or not all(written.values()):
        return None
    factors = matrices.characteristic_factors(found.jacobian)
    zeros = [x for x in factors if len(x) == 2 and is_zero(x[1])]
    others = [x for x in factors if x not in zeros]
    if len(zeros) != len(family.unknowns) or not others:
        return None
    found.evidence.append(computed("characteristic", matrix=found.jacobian, factors=factors))
    tests = [factor_step(model, found, [], Factor(x, model.dynamics)) for x in others]
    condition = stability_condition(model, found)
    reverse = instability(model, found, condition)
    stable, unstable = condition.statement, reverse[0] if reverse else tree.FALSE
    if stable is None or not is_short(tree.all_of([stable, stable, stable])):
        return None
    if stable == unstable == tree.FALSE:
        return None
    statement = step(
        "stability.transverse",
        name=each.name,
        stable=None if stable in (tree.TRUE, tree.FALSE) else stable,
        never=stable == tree.FALSE,
        unstable=None if unstable in (tree.TRUE, tree.FALSE) else unstable,
        always_unstable=unstable == tree.TRUE,
    )
    steps = (
        step("stability.continuum", name=each.name, point=written, count=len(zeros)),
        linearised_step(model, each, found),
        step("stability.across"),
        *tests,
        *condition.steps,
        *([step("stability.normally_stable")] if stable != tree.FALSE else []),
        *([reverse[1]] if reverse else []),
    )
    own = partial(tree.substitute, values={name: Sym(state) for name, state in free.items()})
    return Theorem(
        f"transverse-{each.name}",
        "stability",
        statement,
        steps,
        statement,
        each.name,
        "transverse",
        claim=own(_claim(model, each, stable, unstable)),
        assertion=own(_assertion(model, each, stable, unstable)),
        points={each.name: {state: own(x) for state, x in written.items() if x}},
        evidence=condition.obligations,
    )


def _on_continuum(model: ExactModel, each: Equilibrium) -> Reparametrisation:
    """The equations that the parameters must meet are solved for some of them."""
    family, solved = each.family, dict[str, Rat]()
    region = model.region.given(family.conditions)
    for part in f.conjuncts(family.conditions):
        if isinstance(part, f.Sign) and part == f.zero(part.value):
            solved = _with_solved(model, region, model.at(part.value, solved), solved)
    put = partial(model.at, point=solved)
    ranges = (f.has_sign(Rat.named(name), region.domain(name)) for name in solved)
    hypotheses = f.with_values(f.both(region.hypotheses, *ranges), put)
    point = {state: put(value) for state, value in family.coordinates.items()}
    return Reparametrisation(point, solved, Region(region.domain, hypotheses), {})


def _with_solved(
    model: ExactModel, region: Region, equation: Rat, solved: Mapping[str, Rat]
) -> dict[str, Rat]:
    for name in (name for name in equation.variables if name in model.system.parameters):
        if (root := solve_linear(equation, name)) and region.proves(f.non_zero(root[1])):
            return {n: model.at(x, {name: root[0]}) for n, x in solved.items()} | {name: root[0]}
    return dict(solved)


def _assertion(model: ExactModel, each: Equilibrium, stable: Expr, unstable: Expr) -> Expr:
    name, dimension = Sym(each.name), tree.ONE * len(each.family.unknowns)
    sides = (
        (stable, tree.call("stable_across", name, dimension)),
        (unstable, tree.call("unstable", name)),
    )
    parts = (tree.implies(given, verdict) for given, verdict in sides if given != tree.FALSE)
    return tree.implies(model.statement(each.family.conditions), tree.all_of(parts))


def _claim(model: ExactModel, each: Equilibrium, stable: Expr, unstable: Expr) -> Expr:
    grows = tree.call("unstable", Sym(each.name))
    parts = [tree.implies(stable, tree.iff(grows, tree.FALSE))] * (stable != tree.FALSE)
    parts += [tree.implies(unstable, grows)] * (unstable != tree.FALSE)
    return tree.implies(model.statement(each.family.conditions), tree.all_of(parts))
