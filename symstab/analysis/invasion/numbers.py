"""The invasion numbers of the classes that are absent at an equilibrium.

With the residents held fixed, each irreducible block of absent classes obeys a linear model, and
its invasion number is the reproduction number of that model.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ATOMS, ZERO, Rat, Undefined, atom
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.adoption import adopted, reserving
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.faces import sorted_classes
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.analysis.reproduction.next_generation import next_generation, transitions
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.model.births import births, gains_of
from symstab.model.system import POSITIVE, System
from symstab.model.terms import varying_names
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.constants import with_constants
from symstab.syntax.expression import Expr, Sym

_MAX_PLAIN_SIZE, _MAX_ENTERED = 30, 3


@dataclass(frozen=True)
class Invader:
    """A block of absent classes. `value` is its invasion number `name`, in the states.

    Without a `value`, the block is one class that gains and never loses. `derivation` is None for a
    number that is a part of R0.
    """

    classes: tuple[str, ...]
    name: Expr
    value: Expr | None
    derivation: Step | None


@dataclass(frozen=True)
class Transverse:
    """The linearisation of the absent `classes`, which the others do not enter, in `region`.

    Its blocks are the `invaders`, those that are `fading` whatever the parameters, and those of
    unknown sign.
    """

    classes: tuple[str, ...]
    matrix: Matrix
    region: Region
    invaders: tuple[Invader, ...]
    fading: tuple[str, ...]
    evidence: tuple[Obligation, ...]

    @property
    def numbers(self) -> list[Invader]:
        return [each for each in self.invaders if each.value is not None]

    @property
    def is_complete(self) -> bool:
        return len(self.classes) == len(self.fading) + sum(len(x.classes) for x in self.invaders)

    @property
    def is_always_invaded(self) -> bool:
        return len(self.numbers) < len(self.invaders)


def transverse(model: ExactModel, each: Equilibrium) -> Transverse | None:
    """None unless some classes are absent, and the equations are differentiable there."""

    def compute() -> Transverse | None:
        try:
            return _transverse(model, each)
        except (InputError, Undefined):
            return None

    return model.remember((transverse, each.name), compute)


def invariant_part(model: ExactModel, states: Collection[str]) -> tuple[str, ...]:
    """The most of these non-negative states that stay zero where they all are."""
    kept = [s for s in states if model.region.domain(s) == signs.NON_NEGATIVE]
    still = [s for s in kept if model.drift[s].vanishes_with({*kept} & {*model.drift[s].variables})]
    return tuple(still) if len(still) == len(states) else invariant_part(model, still)


def _transverse(model: ExactModel, each: Equilibrium) -> Transverse | None:
    classes, proved = invariant_part(model, each.absent), Evidence()
    if not classes:
        return None
    point = dict.fromkeys(each.absent, ZERO)
    positive = _positive_states(model, each, proved)
    region = model.region.with_signs(dict.fromkeys(positive, signs.POSITIVE))
    index = [model.states.index(state) for state in classes]
    rows = model.matrix_at([model.jacobian[i] for i in index], point)
    corner = (x for row in rows for j, x in enumerate(row) if j not in index)
    if not proved.proves(region, model.smooth_at(point)) or not all(map(is_zero, corner)):
        return None
    matrix = matrices.submatrix(rows, range(len(rows)), index)
    proved.record("jacobian", point=point, rows=classes, matrix=rows)
    invaders: list[Invader] = []
    fading: list[str] = []
    for block in sorted(matrices.blocks(matrix)):
        group, part = tuple(classes[i] for i in block), matrices.submatrix(matrix, block)
        if _fades(model, region, part, proved):
            fading += group
        elif known := _part_of_r0(model, each, group):
            invaders.append(known)
        elif found := within(
            budgets.INVASION_NUMBER, partial(_invader, model, each, group, part, region, proved)
        ):
            invaders.append(found)
    return Transverse(classes, matrix, region, tuple(invaders), tuple(fading), (*proved,))


def _positive_states(model: ExactModel, each: Equilibrium, proved: Evidence) -> list[str]:
    """Those that the equilibrium's face has present, and those whose equation forbids a zero."""
    family, zeros = each.family, dict.fromkeys(each.absent, ZERO)
    present = [s for s in model.states if s not in zeros]
    present = [s for s in present if signs.is_within(model.region.domain(s), signs.NON_NEGATIVE)]
    is_sorted = each.name != "DFE" and not family.is_continuum
    found = [s for s in present if is_sorted and s in (*sorted_classes(model), *family.occupied)]
    there = model.region.given(family.constraints, each.exists.formula if each.exists else f.TRUE)

    def is_fed(state: str) -> bool:
        region = model.region.with_signs(dict.fromkeys(found, signs.POSITIVE))
        inflow = model.drift[state].numerator
        return not any(a.symbols & {*model.states} for a in inflow.atoms) and proved.is_evident(
            region, f.non_zero(inflow.replaced(zeros | {state: ZERO}))
        )

    for _ in present:
        found += [state for state in present if state not in found and is_fed(state)]
    doubtful = (state for state in present if state not in found)
    return found + [s for s in doubtful if proved.proves(there, f.positive(family.coordinates[s]))]


def _fades(model: ExactModel, region: Region, block: Matrix, proved: Evidence) -> bool:
    """Whether it is plainly a matrix of transitions: -J, or for a map I - J, is an M-matrix."""
    is_map = model.dynamics.is_map
    exits = transitions(block) if is_map else matrices.mapped(lambda x: -x, block)
    passes = (x for i, row in enumerate(block) for j, x in enumerate(row) if is_map or i != j)
    plain = f.both(*map(f.non_negative, passes), *(f.positive(x[i]) for i, x in enumerate(exits)))
    if region.reduced(plain) != f.TRUE or (len(block) > 1 and _has_states(model, block)):
        return False
    return proved.proves(region, f.both(plain, *map(f.positive, matrices.leading_minors(exits))))


def _has_states(model: ExactModel, block: Matrix) -> bool:
    """Off the diagonal, where they mean births by contact."""
    others = (x for i, row in enumerate(block) for j, x in enumerate(row) if i != j)
    return any(not entry.symbols.isdisjoint(model.states) for entry in others)


def _part_of_r0(model: ExactModel, each: Equilibrium, group: tuple[str, ...]) -> Invader | None:
    theorem = model.theorems.get("r0")
    if each.name != "DFE" or not theorem or theorem.status != "proved":
        return None
    generation, formula = next_generation(model), r0_formula(model)
    if generation.hypotheses != f.TRUE or not {*group} <= {*model.infected} or not formula.shown:
        return None
    own = [
        radius
        for block, radius in zip(generation.blocks, formula.radii, strict=True)
        if model.infected[block.classes[0]] in group
    ]
    if len(own) != 1 or own[0] is None:
        return None
    return Invader(group, own[0] if len(formula.radii) > 1 else Sym("R0"), own[0], None)


def _splits(model: ExactModel, group: Sequence[str]) -> Iterator[list[Expr]]:
    """The natural births first. With those of one class alone, the number is rational."""
    yield births(model.system, group, new_infections(model) if model.infected else {})
    yield from (gains_of(model.system, group, state) for state in group[:_MAX_ENTERED])


def _invader(
    model: ExactModel,
    each: Equilibrium,
    group: tuple[str, ...],
    block: Matrix,
    region: Region,
    proved: Evidence,
) -> Invader | None:
    point = dict.fromkeys(each.absent, ZERO)
    stem = "_".join(["R", *(name.replace("_", "") for name in (group[0], each.name))])
    name = Sym(model.fresh(stem))
    for rates in _splits(model, group):
        slopes = [[diff(model.convert(rate), state) for state in group] for rate in rates]
        F = model.matrix_at(slopes, point)
        others = matrices.mapped(_tidy, matrices.difference(block, F))
        if model.dynamics.is_flow and others == [[ZERO]]:
            if not proved.proves(region, f.positive(block[0][0])):
                return None
            rate = model.write(block[0][0])
            return Invader(group, name, None, step("invasion.grows", state=Sym(*group), rate=rate))
        linear = ExactModel(_linear_system(model, point, region, group, F, others))
        exit_rates = dict(linear.abbreviations.names)
        generation = next_generation(linear)
        if generation.hypotheses != f.TRUE or len(generation.blocks) != 1:
            continue
        formula = r0_formula(linear)
        if formula.shown is None or formula.value is None:
            continue
        plain = linear.plain(formula.value)
        if generation.blocks[0].rank == 1:
            cancelled = linear.plain(linear.write(-generation.blocks[0].coefficients[1]))
            plain = min(plain, cancelled, key=tree.size)
        is_short = tree.size(plain) <= _MAX_PLAIN_SIZE
        shown = generation if is_short else generation.routes
        derivation = step(
            "invasion.split",
            name=name,
            classes=list(map(Sym, group)),
            F=linear.write.matrix(shown.F),
            V=linear.write.matrix(shown.V),
            reasons=[] if is_short else formula.steps,
        )
        proved += [*generation.evidence, *formula.evidence]
        proved.record("next_generation", F=F, others=others, K=generation.blocks[0].matrix)
        inlined = linear.abbreviations.names if is_short else exit_rates
        value, derivation = adopted(
            model,
            linear.abbreviations.names,
            (plain if is_short else formula.shown, derivation),
            inlined,
        )
        return Invader(group, name, value, derivation)
    return None


def _tidy(entry: Rat) -> Rat:
    return ZERO if is_zero(entry) else entry


def _linear_system(
    model: ExactModel,
    zeros: dict[str, Rat],
    region: Region,
    group: Sequence[str],
    F: Matrix,
    others: Matrix,
) -> System:
    """The group's linearised equations, in which the residents are parameters."""
    system, write = model.system, _writer(model, zeros)
    emptied = dict.fromkeys(zeros, tree.ZERO)

    def rows(matrix: Matrix) -> dict[str, Expr]:
        return {
            state: tree.add(*(write(x) * Sym(s) for x, s in zip(row, group, strict=True) if x))
            for state, row in zip(group, matrix, strict=True)
        }

    new, rest = rows(F), rows(others)
    equations = {state: new[state] + rest[state] for state in group}
    meanings = {n: system.expand(model.plain(Sym(n))) for n in tree.names_in(*equations.values())}
    residents = {
        state: POSITIVE if region.domain(state) == signs.POSITIVE else system.domain(state)
        for state in system.states
        if state not in zeros
    }
    fixed = (x for x in system.assume if not varying_names(system) & {*tree.names_in(x)})
    linear = System(
        equations,
        dynamics=system.dynamics,
        infected=tuple(group),
        definitions={n: with_constants(x, emptied) for n, x in meanings.items() if x != Sym(n)},
        assume=tuple(map(system.expand, fixed)),
        domains={
            name: replace(
                domain,
                lower=domain.lower and system.expand(domain.lower),
                upper=domain.upper and system.expand(domain.upper),
            )
            for name, domain in (dict(system.domains) | residents).items()
            if name not in zeros
        },
        new_infections=new,
        points={"DFE": dict.fromkeys(group, tree.ZERO)},
    )
    return reserving(model, linear)


def _writer(model: ExactModel, zeros: dict[str, Rat]) -> ExpressionBuilder:
    """It keeps the author's names for totals and forces, though some of their terms vanish."""
    varying, own = varying_names(model.system), list(model.abbreviations.atoms)
    for name in (name for name in model.system.definitions if name in varying):
        if len(value := model.at(model.convert(Sym(name)), zeros)) > 1:
            own.append(ATOMS[atom("name", value, label=Sym(name)).key])
    return ExpressionBuilder(model.write.order, own, model.region.signs)
