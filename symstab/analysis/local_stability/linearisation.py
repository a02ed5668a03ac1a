"""The Jacobian at an equilibrium, in the variables in which its stability is easiest to see."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.core.simplify_condition import Condition, shortest
from symstab.analysis.equilibria.catalogue import Equilibrium, star_point
from symstab.analysis.local_stability.block_criteria import Linearisation, examine_blocks
from symstab.analysis.local_stability.evidence import Premises
from symstab.analysis.local_stability.printing import (
    MAX_WHOLE_ORDER,
    printable,
    printable_matrix,
    with_totals,
)
from symstab.analysis.local_stability.reparametrisation import (
    Reparametrisation,
    parametrisations,
    starred_parametrisations,
)
from symstab.analysis.local_stability.small_gain import endemic_stability
from symstab.analysis.local_stability.smoothness import smooth_at, within_domain
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

__all__ = ["Linearisation", "linearisation", "linearised_step", "printable", "printable_matrix"]

_LOOP_FIRST = 4
LARGE_BLOCK = 5


def linearisation(model: ExactModel, equilibrium: Equilibrium) -> Linearisation:
    """In the first variables that settle every sign, or else in the first that could be used."""
    key = (linearisation, equilibrium.name)
    return model.remember(key, partial(_best, model, equilibrium))


@once
def largest_block(model: ExactModel) -> int:
    """The order of the largest irreducible block of the Jacobian at a general point."""
    return max(map(len, matrices.blocks(model.reduced_jacobian)), default=0)


def under_threshold_theorem(model: ExactModel, free: Equilibrium) -> Linearisation | None:
    """Where F and V have the signs that make R0 a threshold, as they do for a short step."""
    generation, parametrisation = next_generation(model), next(parametrisations(model, free))
    if not generation.blocks or not generation.is_triangular:
        return None
    region = parametrisation.region.given(generation.hypotheses)
    return argued(model, replace(parametrisation, region=region), by_threshold=True)


def _best(model: ExactModel, equilibrium: Equilibrium) -> Linearisation:
    order = largest_block(model)
    if order >= _LOOP_FIRST and (found := _by_loop(model, equilibrium)):
        return found
    if order >= LARGE_BLOCK and equilibrium.name != "DFE":
        work = (
            budgets.LINEARISATION_LARGE_FACE
            if equilibrium.family.absent
            else budgets.LINEARISATION_LARGE_BLOCK
        )
        # Not `within`, which would lose the reason for giving up.
        with allowance(work):
            return _by_criteria(model, equilibrium)
    found = _by_criteria(model, equilibrium)
    is_enough = (found.is_settled and found.is_short) or found.failure
    return found if is_enough else _by_loop(model, equilibrium) or found


def _by_loop(model: ExactModel, equilibrium: Equilibrium) -> Linearisation | None:
    passage = endemic_stability(model) if equilibrium.kind == "endemic" else None
    if passage is None:
        return None
    plain = Reparametrisation(star_point(model, equilibrium.family), {}, model.region, {})
    return Linearisation(plain, plain.jacobian(model), [passage], by_loop=True)


def _by_criteria(model: ExactModel, equilibrium: Equilibrium) -> Linearisation:
    if short := within(budgets.LINEARISATION_SHORTCUT, partial(_shortcut, model, equilibrium)):
        return short
    by_threshold = equilibrium.name == "DFE" and _threshold_applies(model)
    tried: list[Linearisation] = []
    remaining: Iterator[Reparametrisation] = parametrisations(model, equilibrium)
    is_large = len(model.free_states) > 5
    try:
        while each := next(remaining, None):
            earlier = (found.parametrisation for found in tried)
            if any((each.solved, each.point) == (x.solved, x.point) for x in earlier):
                continue
            if found := within(
                budgets.LINEARISATION_VARIABLES, partial(argued, model, each, by_threshold)
            ):
                tried.append(found)
                is_hopeless = is_large and not all(map(f.is_exact, found.needed))
                if (found.is_settled and found.is_short) or found.failure or is_hopeless:
                    break
            elif is_large:
                break
    except (GaveUp, Undefined) as failure:
        if not tried:
            raise failure if isinstance(failure, GaveUp) else GaveUp("not_smooth") from None
    if not tried:
        raise GaveUp
    settled = [each for each in tried if each.is_settled]
    return min(settled, key=lambda x: (x.smooth != f.TRUE, x.length)) if settled else tried[0]


def _shortcut(model: ExactModel, equilibrium: Equilibrium) -> Linearisation | None:
    """Explicit coordinates with several long denominators only swell a large Jacobian."""
    family = equilibrium.family
    divisors = {value.denominator for value in family.coordinates.values()}
    if family.unknowns or len(model.free_states) <= 5 or sum(len(x) > 1 for x in divisors) < 2:
        return None
    found = in_coordinates(model, equilibrium)
    return found if found and found.is_settled and found.is_short else None


def in_coordinates(model: ExactModel, equilibrium: Equilibrium) -> Linearisation | None:
    """With the equilibrium's own coordinates as variables."""
    with suppress(Undefined):
        if parametrisation := next(starred_parametrisations(model, equilibrium), None):
            return argued(model, parametrisation)
    return None


def argued(
    model: ExactModel, parametrisation: Reparametrisation, by_threshold: bool = False
) -> Linearisation:
    """What stability needs in these variables. R0 may decide the infected block."""
    result = started(model, parametrisation)
    states, jacobian = list(model.free_states), result.jacobian
    if by_threshold:
        others = [i for i, state in enumerate(states) if state in model.uninfected]
        states, jacobian = [states[i] for i in others], matrices.submatrix(jacobian, others)
        result.needed.append(next_generation(model).compared_with_one(signs.NEGATIVE))
        result.evidence += next_generation(model).evidence
        result.by_threshold = True
    examine_blocks(model, result, states, jacobian)
    return result


def started(model: ExactModel, parametrisation: Reparametrisation) -> Linearisation:
    """With the Jacobian, and the proof or else the assumption that it is the derivative."""
    try:
        jacobian: Matrix = parametrisation.jacobian(model)
    except GaveUp as failure:
        if failure.reason == "not_smooth":
            raise Undefined from None
        raise
    region, point = parametrisation.region, parametrisation.point
    there = f.with_values(smooth_at(model, point), partial(model.at, point=parametrisation.solved))
    formulas = (need for row in jacobian for entry in row for need in f.requirements(entry))
    hypotheses = Premises(region)
    needs = f.conjuncts(f.both(there, *formulas))
    smooth = region.settled(f.every(need for need in needs if not hypotheses.hold(need)))
    if smooth != f.TRUE and region.excludes(smooth):
        raise Undefined
    record = computed("jacobian", point=point, solved=parametrisation.solved, matrix=jacobian)
    return Linearisation(
        replace(parametrisation, region=region.given(smooth), unassumed=region),
        jacobian,
        evidence=[record, *hypotheses.obligations],
        smooth=smooth,
    )


def _threshold_applies(model: ExactModel) -> bool:
    try:
        generation = next_generation(model)
        has_r0 = generation.is_implicit or bool(generation.blocks)
        return has_r0 and generation.hypotheses == f.TRUE and generation.is_triangular
    except GaveUp:
        return False


def linearised_step(model: ExactModel, equilibrium: Equilibrium, found: Linearisation) -> Step:
    """The opening of the argument: the new variables, and the Jacobian in them."""
    if found.by_loop:
        return step("stability.at_endemic", name=equilibrium.name)
    solved = (
        (model.write(Rat.named(n)), printable(model, v))
        for n, v in found.parametrisation.solved.items()
    )
    return step(
        "stability.linearised",
        name=equilibrium.name,
        solved=[tree.compare(name, "=", with_totals(model, x)) for name, x in solved if x],
        matrix=printable_matrix(model, found.jacobian),
        blocks=len(matrices.blocks(found.jacobian)),
        is_large=len(found.jacobian) > MAX_WHOLE_ORDER,
        by_r0=bool(found.parametrisation.thresholds),
    ).resting_on(*found.evidence)


def proof_steps(model: ExactModel, equilibrium: Equilibrium, found: Linearisation) -> list[Step]:
    """From the Jacobian to the tests that stability needs."""
    steps = [*filter(None, [within_domain(model)]), linearised_step(model, equilibrium, found)]
    if found.by_threshold:
        infected = list(map(Sym, model.infected))
        is_known = next_generation(model).hypotheses == f.TRUE
        steps.append(
            step(
                "stability.threshold",
                infected=infected,
                discrete=model.dynamics.is_map,
                is_known=is_known,
            )
        )
    return [*steps, *found.steps]


def stability_condition(model: ExactModel, found: Linearisation) -> Condition:
    """Necessary and sufficient where the equilibrium exists, in the new variables."""
    region, named = found.parametrisation.region, found.parametrisation.thresholds
    if found.by_threshold and next_generation(model).is_implicit:
        rest = shortest(model, region, f.every(found.needed[1:]))
        statement = rest.statement and tree.all_of(
            [tree.compare(Sym("R0"), "<", 1), rest.statement]
        )
        return replace(rest, formula=f.both(found.needed[0], rest.formula), statement=statement)
    if not found.by_threshold or not named:
        return shortest(model, region, f.every(found.needed), named)
    threshold, *others = found.needed
    rest = shortest(model, region, f.every(others), named)
    if len(others) and (whole := shortest(model, region, f.every(found.needed), named)).statement:
        in_r0 = tree.all_of([next(iter(named)), rest.statement or whole.statement])
        if tree.size(whole.statement) <= tree.size(in_r0):
            return whole
    statement = rest.statement and tree.all_of([next(iter(named)), rest.statement])
    return replace(rest, formula=f.both(threshold, rest.formula), statement=statement)
