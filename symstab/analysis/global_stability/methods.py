"""The methods in the order in which they are tried, each on every form of the model."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from symstab.algebra import signs
from symstab.algebra.rational import ZERO, Rat, Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.discretisation.continuous_limit import positivity
from symstab.analysis.global_stability.criteria.bendixson_dulac import in_the_plane
from symstab.analysis.global_stability.criteria.comparison import by_comparison, by_extinction
from symstab.analysis.global_stability.criteria.cooperative import by_monotonicity
from symstab.analysis.global_stability.criteria.demography import by_demography
from symstab.analysis.global_stability.criteria.li_muldowney import by_second_compound
from symstab.analysis.global_stability.criteria.limit_system import by_limit_system
from symstab.analysis.global_stability.criteria.linear import by_linearity
from symstab.analysis.global_stability.criteria.mixed_monotone import by_squeezing
from symstab.analysis.global_stability.criteria.scalar import on_the_line
from symstab.analysis.global_stability.lyapunov.cascade import by_volterra_network
from symstab.analysis.global_stability.lyapunov.methods import LYAPUNOV_METHODS
from symstab.analysis.invariance.problem import Argument, Inapplicable, Method, StabilityProblem
from symstab.analysis.invariance.reduced_system import (
    ReducedSystem,
    exponents,
    on_conserved_sets,
    subsystems,
    whole_system,
)
from symstab.analysis.invariance.step_bound import small_steps
from symstab.model.dynamics import FLOW
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within

T = TypeVar("T")
Point = Mapping[str, Rat]

_DIRECT: tuple[Method, ...] = (
    by_linearity,
    on_the_line,
    by_extinction,
    by_demography,
    by_comparison,
    *LYAPUNOV_METHODS,
    by_monotonicity,
    in_the_plane,
    by_second_compound,
    by_squeezing,
)
# These also decide for the solutions that start on the boundary.
_ON_CLOSED_DOMAINS = (by_comparison,)


def _attempt(
    method: Method, problem: StabilityProblem, unfinished: list[Method] | None = None
) -> Argument | None:
    try:
        with allowance(
            method.work + budgets.GLOBAL_STABILITY_STATE * len(problem.subsystem.states)
        ):
            return method(problem)
    except (Inapplicable, Undefined):
        return None
    except GaveUp:
        if unfinished is not None:
            unfinished.append(method)
        return None


def _best_direct(problem: StabilityProblem, is_only_frozen: bool) -> Argument:
    found = []
    for method in _DIRECT:
        # The method of networks has already tried the model with its totals at their limits.
        if is_only_frozen and method is by_volterra_network:
            continue
        if argument := _attempt(method, problem):
            if argument.condition == f.TRUE:
                return argument
            found.append(argument)
    if not found:
        raise Inapplicable
    return found[0]


_METHODS = (*_DIRECT, Method(partial(by_limit_system, inner=_best_direct), (FLOW,)))


def _prepared(compute: Callable[[], T]) -> T | None:
    try:
        return within(budgets.GLOBAL_STABILITY_REDUCTION, compute)
    except (Inapplicable, Undefined):
        return None


def _by_each(
    methods: Iterable[Method],
    forms: Iterable[ReducedSystem],
    point: Point,
    unfinished: list[Method] | None = None,
) -> Iterator[Argument]:
    problems = [StabilityProblem(subsystem, point) for subsystem in forms]
    for method in methods:
        for problem in problems:
            found = _attempt(method, problem, unfinished)
            if found and found.condition != f.FALSE:
                yield replace(found, steps=(*problem.subsystem.steps, *found.steps))


def arguments(
    model: ExactModel, point: Point, region: Region, unfinished: list[Method] | None = None
) -> Iterator[Argument]:
    """Proofs that the feasible equilibrium is globally stable, each under its own condition.

    The methods that ran out of work are added to `unfinished`.
    """
    signed = (x for x in f.conjuncts(region.hypotheses) if isinstance(x, f.Sign))
    parameters = set(model.system.parameters)
    if any(x == f.zero(x.value) and x.value.symbols <= parameters for x in signed):
        point = {s: ZERO if region.proves(f.zero(value)) else value for s, value in point.items()}
    forms = _prepared(lambda: list(subsystems(model, region))) or []
    yield from _by_each(_METHODS, forms, point, unfinished)
    for proviso in _provisos(model, point):
        narrower = region.given(proviso)
        if narrower is region or region.proves(proviso) or region.excludes(proviso):
            continue
        for found in arguments(model, point, narrower, unfinished):
            yield replace(found, condition=f.both(proviso, found.condition), is_exact=False)
    if model.totals:
        yield from (x for x in for_small_steps(model, point, region) if not x.starts)


def for_endemic_state(model: ExactModel, point: Point, only_networks: bool) -> Argument | None:
    """A proof without a condition, for an equilibrium whose coordinates are positive symbols."""
    region = model.region.with_signs({value.key: signs.POSITIVE for value in point.values()})
    forms = _prepared(lambda: list(subsystems(model, region))) or []
    found = _by_each((by_volterra_network,) if only_networks else _METHODS, forms, point)
    return next((argument for argument in found if argument.condition == f.TRUE), None)


def _provisos(model: ExactModel, point: Point) -> Iterator[f.Formula]:
    """Conditions without which the equations are not smooth, or leave the domain."""
    # A power of a class that is absent there is smooth only if its exponent is 1.
    absent = (state for state in model.states if not point[state])
    yield f.every(f.zero(Rat.named(name) - 1) for name in exponents(model, absent))
    if model.dynamics.is_map and (kept := _prepared(partial(positivity, model))):
        yield kept.sufficient


def for_small_steps(model: ExactModel, point: Point, region: Region) -> Iterator[Argument]:
    """For an explicit scheme: proofs about the `starts` in a region that a short step keeps."""
    if not model.dynamics.is_map or all(point.values()):
        return
    whole = _prepared(partial(whole_system, model, region))
    if not whole or not (small := _prepared(partial(small_steps, whole))):
        return
    starts = tuple(each.room for each in small.totals)
    inside = whole.given(small.condition).within(starts, small.passage)
    forms = list(on_conserved_sets(inside)) if model.totals else [inside]
    for found in _by_each(_ON_CLOSED_DOMAINS, forms, point):
        condition, steps = f.both(small.condition, found.condition), (small.passage, *found.steps)
        yield replace(found, condition=condition, steps=steps, starts=starts, lyapunov=None)


def from_starts(
    model: ExactModel, point: Point, region: Region, faces: list[Rat], is_open: bool
) -> Iterator[Argument]:
    """Proofs for the solutions that start where these affine functions are not negative.

    If the set `is_open`, they are positive at the start.
    """
    holds = f.every(f.non_negative(model.at(face, point)) for face in faces)
    whole = _prepared(partial(whole_system, model, region.given(holds)))
    if not whole:
        return
    inside = whole.within(faces)
    forms = [inside, *on_conserved_sets(inside)]
    for found in _by_each(_METHODS if is_open else _ON_CLOSED_DOMAINS, forms, point):
        condition = f.both(region.reduced(holds), found.condition)
        yield replace(found, condition=condition, is_exact=False, starts=tuple(faces))
