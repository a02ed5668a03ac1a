"""Coordinates in which an equilibrium's Jacobian is short and its signs are plain.

No root is substituted. R0, the force of infection or the equilibrium's own coordinates are taken as
free, and the equations that tie them are solved for parameters instead.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import solve_linear
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ATOMS, Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.simplify_condition import Thresholds
from symstab.analysis.equilibria.catalogue import Equilibrium, star_point
from symstab.analysis.equilibria.thresholds import demographic_thresholds
from symstab.analysis.reproduction.next_generation import (
    next_generation,
    thresholds,
    thresholds_where_defined,
)
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import Region
from symstab.runtime.budget import GaveUp
from symstab.syntax import expression as tree

R0 = Rat.named("R0")


@dataclass(frozen=True)
class Reparametrisation:
    """`point` and `solved` (parameters or abbreviations) in the new variables.

    `region` holds wherever the equilibrium exists. Unless it `is_exact` it may be larger,
    as it forgets what a solved abbreviation stands for. If it was narrowed to where the equations
    are smooth, `unassumed` is the region before that.
    """

    point: Mapping[str, Rat]
    solved: Mapping[str, Rat]
    region: Region
    thresholds: Thresholds
    is_exact: bool = True
    unassumed: Region | None = None

    def jacobian(self, model: ExactModel) -> Matrix:
        return model.matrix_at(model.matrix_at(model.reduced_jacobian, self.point), self.solved)


def parametrisations(model: ExactModel, equilibrium: Equilibrium) -> Iterator[Reparametrisation]:
    """The most readable first."""
    family, exists = equilibrium.family, equilibrium.exists
    known = exists.formula if exists else f.TRUE
    if not family.unknowns:
        defined = f.every(need for x in family.coordinates.values() for need in f.requirements(x))
        yield from _in_r0(model, equilibrium, known) if equilibrium.kind == "endemic" else ()
        point, named = family.coordinates, thresholds(model)
        if equilibrium.name == "DFE" and (named := thresholds_where_defined(model)):
            point = next_generation(model).point
        elif equilibrium.name != "DFE" and equilibrium.kind in ("trivial", "disease_free"):
            named = named or demographic_thresholds(model)
        yield Reparametrisation(point, {}, model.region.given(known, defined), named)
    else:
        yield solved_for_parameters(
            model, family.coordinates, family.equations, family.conditions, names=False
        )
    yield from starred_parametrisations(model, equilibrium)


def starred_parametrisations(
    model: ExactModel, equilibrium: Equilibrium
) -> Iterator[Reparametrisation]:
    """Those whose variables are the equilibrium's own coordinates."""
    family = equilibrium.family
    if equilibrium.kind not in ("endemic", "interior", "boundary") or any(
        a.kind == "root" for v in family.coordinates.values() for a in v.atoms
    ):
        return
    point = star_point(model, family)
    converter = model.converter(point)
    equations = [
        model.dynamics.drift(model.right_side(s, converter), point[s]) for s in model.free_states
    ]
    equations += [model.at(total, point) for total in model.totals]
    signed = (
        f.has_sign(point[s], model.region.given(family.conditions).sign(v))
        for s, v in family.coordinates.items()
    )
    conditions = f.both(model.feasible(point), model.needs(converter), *signed)
    for names in (False, True):
        yield solved_for_parameters(model, point, equations, conditions, names)


def _in_r0(
    model: ExactModel, equilibrium: Equilibrium, exists: Formula
) -> Iterator[Reparametrisation]:
    try:
        blocks = next_generation(model).blocks if thresholds(model) else []
    except GaveUp:
        return
    if len(blocks) != 1 or not blocks[0].is_cycle or not blocks[0].coefficients[-1].symbols:
        return
    relation = R0 ** blocks[0].rank + blocks[0].coefficients[-1]
    for names in (False, True):
        parametrisation = solved_for_parameters(
            model, equilibrium.family.coordinates, [relation], exists, names
        )
        if parametrisation.solved and parametrisation.is_exact != names:
            own: Thresholds = {
                s: f.has_sign(R0 - 1, signs.OF_OPERATOR[s.operators[0]])
                for s in thresholds(model)
                if isinstance(s, tree.Compare)
            }
            yield Reparametrisation(
                parametrisation.point,
                parametrisation.solved,
                parametrisation.region,
                own,
                parametrisation.is_exact,
            )


def solved_for_parameters(
    model: ExactModel,
    point: Mapping[str, Rat],
    equations: Sequence[Rat],
    conditions: Formula,
    names: bool,
) -> Reparametrisation:
    """Each equation is solved for a parameter that it makes positive, or else kept as it is.

    With `names`, an abbreviation may be solved for too.
    """
    region, solved = model.region.given(conditions), dict[str, Rat]()
    entries = [
        entry for row in model.matrix_at(model.reduced_jacobian, point) for entry in row if entry
    ]
    for equation in sorted(equations, key=len):
        equation = model.at(equation, solved).numerator
        options = list(_options(model, region, equation, entries, names))
        if not options:
            region = region.given(f.zero(equation))
            continue
        _, name, value = min(options, key=lambda option: option[0])
        put = partial(model.at, point={name: value})
        own = f.has_sign(Rat.named(name), region.signs(Rat.named(name)))
        region = Region(region.domain, f.with_values(f.both(region.hypotheses, own), put))
        solved = {n: put(v) for n, v in solved.items()} | {name: value}
        entries = [put(entry) for entry in entries]
    placed = {state: model.at(value, solved) for state, value in point.items()}
    return Reparametrisation(placed, solved, region, {}, not any(name in ATOMS for name in solved))


def _options(
    model: ExactModel, region: Region, equation: Rat, entries: list[Rat], names: bool
) -> Iterator[tuple[tuple[bool, bool, int], str, Rat]]:
    inside = {name for entry in entries for atom in entry.atoms for name in atom.argument.variables}
    for name in equation.variables:
        is_name = (
            name in ATOMS and ATOMS[name].kind == "name" and isinstance(ATOMS[name].label, tree.Sym)
        )
        if not (name in model.system.parameters or (names and is_name)) or name == model.step:
            continue
        found = solve_linear(equation, name)
        if not found or region.signs(found[1]) & signs.ZERO:
            continue
        holders = [entry for entry in entries if name in entry.symbols or name in entry.variables]
        is_positive = region.signs(found[0]) == signs.POSITIVE
        if (
            is_positive
            or not holders
            or (not names and R0.key not in equation.variables and name not in inside)
        ):
            growth = sum(len(e.replaced({name: found[0]}).key) - len(e.key) for e in holders)
            yield (name in inside, not is_positive and bool(holders), growth), name, found[0]
