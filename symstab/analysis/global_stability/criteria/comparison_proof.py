"""The steps of a proof by comparison, and its linear Lyapunov function."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.rational import ZERO, Rat, total
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.global_stability.criteria.gap_signs import GapSigns, gap_signs
from symstab.analysis.global_stability.criteria.linear_bound import LinearBound
from symstab.analysis.global_stability.criteria.uninfected import stable_rest
from symstab.analysis.global_stability.ultimate_bounds import UltimateBound
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.monomials import states_in
from symstab.analysis.invariance.problem import GlobalThreshold, LyapunovFunction, has_evident_sign
from symstab.analysis.invariance.weights import rescalings
from symstab.analysis.reproduction.next_generation import NextGeneration, next_generation
from symstab.prover import formula as f
from symstab.prover.region import QUICK, Region
from symstab.results.findings import LinearComparison
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_PRINTED_CLASSES = 8
_MAX_FUNCTION_SIZE = 120
_MAX_GAP_SIZE = 90
_MAX_RATE_SIZE = 40


@dataclass(frozen=True)
class Leak:
    """Why a block of `classes` dies out, even at the threshold.

    Either it `is_stable`, or no positive solution follows the linear system exactly: the equation
    of `entry`, or of some class, falls short of it while the `strict` bounds are not attained.
    """

    classes: list[str]
    is_stable: bool = False
    entry: str | None = None
    strict: Sequence[UltimateBound] = ()


class ThresholdNumber(Step):
    """The step which gives the number of a bounding system, unless the statement names it."""


def threshold_step(threshold: GlobalThreshold, name: Expr | None = None) -> Step:
    data = {
        "value": name or threshold.number,
        "is_named": bool(name),
        "matrix": threshold.matrix,
        "single": threshold.is_scalar,
    }
    return ThresholdNumber("attraction.next_generation", data)


def proof(
    bound: LinearBound,
    leaks: list[Leak | None],
    function: LyapunovFunction | None,
    by_r0: bool,
    threshold: GlobalThreshold | None,
    crowded: list[str],
    needs_bounds: bool,
) -> list[Step]:
    """It `needs_bounds` if the boundedness of solutions rests on them."""
    subsystem, classes = bound.subsystem, bound.classes
    write, discrete = subsystem.model.write, subsystem.model.dynamics.is_map
    gaps = [(Sym(state), write(gap)) for state, gap in bound.gaps.items()]
    is_termwise = not by_r0 and any(tree.size(gap) > _MAX_GAP_SIZE for _, gap in gaps)
    levels = [
        tree.compare(write(each.level), "=", tree.call("max", *map(write, each.options)))
        for each in bound.bounds
        if each.options
    ]
    found = list(filter(None, leaks))
    critical = [x for x in found if not x.is_stable] if all(leaks) else []
    read = partial(within, budgets.COMPARISON_WORDING)
    seen = None if is_termwise else read(partial(gap_signs, bound, bound.bounds))
    contacts = [_contact(bound, each, seen) for each in critical]
    is_capped = any(each["strict"] for each in contacts)
    is_kept = needs_bounds or is_capped or is_termwise or levels or (seen and seen.least)
    free = None if is_kept else _without_bounds(bound, critical)
    caps = [] if free else [_row(bound, each) for each in bound.bounds]
    is_small = len(classes) <= _MAX_PRINTED_CLASSES
    return [
        *[step("attraction.levels", levels=levels)] * bool(levels),
        step("attraction.entire", caps=caps, discrete=discrete).resting_on(*free or ()),
        step(
            "attraction.linear_bound",
            classes=list(map(Sym, classes)),
            matrix=write.matrix(bound.matrix) if is_small and not by_r0 else None,
            gaps=gaps,
            by_r0=by_r0,
            discrete=discrete,
            termwise=is_termwise,
            is_visible=bool(seen),
            least=[
                tree.compare(write(factor), ">=", write(least))
                for factor, least in (seen.least.items() if seen else ())
                if least or len(states_in(subsystem, factor)) > 1
            ],
        ),
        *([threshold_step(threshold)] if threshold and not by_r0 else []),
        step(
            "attraction.perron",
            function=function and function.function,
            blocks=len(leaks),
            single=len(classes) == 1,
            critical=bool(critical),
            capped=is_capped,
            contact=contacts,
            gain=function and _gain(bound),
            by_r0=by_r0 or bool(threshold),
            discrete=discrete,
            fading=[Sym(each.classes[0]) for each in found if each.is_stable],
        ),
        step("attraction.crowded", states=list(map(Sym, crowded)))
        if crowded
        else stable_rest(subsystem, classes),
    ]


def _without_bounds(bound: LinearBound, critical: list[Leak]) -> Evidence | None:
    """The proof that the argument needs none of the bounds, which are then not printed."""
    subsystem, evidence = bound.subsystem, Evidence()
    if not bound.bounds or any(each.kind == "exact" for each in bound.bounds):
        return None
    region = invariant_domain(subsystem).region.given(bound.proviso)

    def holds() -> bool:
        goal = f.every(map(f.non_negative, bound.gaps.values()))
        return evidence.proves(region, goal) and all(
            evidence.proves(_present(bound, each, region), _leaks(bound, each)) for each in critical
        )

    return evidence if within(budgets.COMPARISON_WORDING, holds) else None


def _present(bound: LinearBound, leak: Leak, region: Region) -> Region:
    return bound.subsystem.where(map(Rat.named, leak.classes), signs.POSITIVE, region)


def _leaks(bound: LinearBound, leak: Leak) -> f.Formula:
    names = [leak.entry] if leak.entry else leak.classes
    return f.some(f.positive(gap) for state, gap in bound.gaps.items() if state in names)


def linear_comparison(bound: LinearBound, is_linearised: bool) -> LinearComparison | None:
    """In the file's own names. A level that is the largest of several values has no formula."""
    model = bound.subsystem.model

    def write(value: Rat) -> Expr:
        return model.plain(model.write(value))

    if any(each.options for each in bound.bounds):
        return None
    sides = ((x, side) for x in bound.bounds for side in (1, -1)[: 1 + (x.kind == "exact")])
    excesses = tuple(write(side * x.total) - write(side * x.level) for x, side in sides)
    rows = () if is_linearised else tuple(tuple(map(write, row)) for row in bound.matrix)
    return LinearComparison(tuple(bound.classes), rows, excesses)


def _contact(bound: LinearBound, leak: Leak, seen: GapSigns | None) -> dict[str, object]:
    """Why g does not vanish while the classes are present, with the fewest bounds that show it."""
    write = bound.subsystem.model.write
    present = _present(bound, leak, invariant_domain(bound.subsystem).region.given(bound.proviso))
    plain = [s for s in leak.classes if seen and s in bound.gaps and seen.is_positive(s, present)]
    entry, strict = (plain[0], ()) if plain else (leak.entry, leak.strict)
    data: dict[str, object] = {
        "classes": tree.add(*map(Sym, leak.classes)),
        "states": list(map(Sym, leak.classes)),
        "entry": Sym(entry) if entry else None,
        "strict": [write(-x.total if x.kind == "lower" else x.total) for x in strict],
        "is_printed": bool(plain or (seen and strict)),
    }
    if seen and strict:
        data |= within(budgets.EXPLANATION_WRITING, partial(_attained_bound, bound, leak)) or {}
    return data


def _attained_bound(bound: LinearBound, leak: Leak) -> dict[str, object]:
    """A state that falls from the bound where g = 0 puts it, if there is one."""
    subsystem, write = bound.subsystem, bound.subsystem.model.write
    present, leaks = _present(bound, leak, bound.region), _leaks(bound, leak)
    for each in leak.strict if subsystem.model.dynamics.is_flow else ():
        state, room = each.total.key, each.level - each.total
        if state not in subsystem.states or each.options:
            continue
        if not present.given(f.positive(room)).proves(leaks, QUICK):
            continue
        # The linear bound is not positive there, as the other states are within theirs.
        drift, there = subsystem.drift[state], present.given(f.zero(room))
        rates = {drift - each.linear: False, subsystem.at(drift, {state: each.level}): True}
        for rate in sorted(rates, key=lambda x: tree.size(write(x))):
            if tree.size(write(rate)) <= _MAX_RATE_SIZE and there.proves(f.negative(rate), QUICK):
                found = {"state": Sym(state), "level": write(each.level), "rate": write(rate)}
                return {**found, "is_exact": rates[rate]}
    return {}


def _gain(bound: LinearBound) -> Expr | None:
    """w M y, which is (R0 - 1) w V y."""
    model = bound.subsystem.model
    generation, index = next_generation(model), model.infected.index
    weights = _weights(bound, generation)
    exits = total(
        weight * generation.V[index(row)][index(state)] * Rat.named(state)
        for row, weight in (weights or {}).items()
        for state in bound.classes
    )
    written = model.write(exits)
    return (Sym("R0") - 1) * written if exits and tree.size(written) <= _MAX_GAP_SIZE else None


def _row(bound: LinearBound, each: UltimateBound) -> dict[str, object]:
    subsystem, side = bound.subsystem, -1 if each.kind == "lower" else 1
    write, change = subsystem.model.write, subsystem.change(each.total)
    lead = next((s for s in subsystem.states if s in each.total.symbols), "")
    others = dict.fromkeys((s for s in subsystem.states if s != lead), ZERO)
    is_concave = subsystem.is_polynomial(change) and not subsystem.is_affine(
        change.replaced(others)
    )
    return {
        "total": write(side * each.total),
        "limit": write(side * each.linear),
        "level": write(side * each.level),
        "lower": side < 0,
        "exact": each.kind == "exact",
        "beyond": each.kind == "beyond",
        "tangent": is_concave,
    }


def _weights(bound: LinearBound, generation: NextGeneration) -> dict[str, Rat] | None:
    """For F of rank one, a row of F V^-1 has w (F - V) = (R0 - 1) w V, with w V a row of F."""
    subsystem, classes = bound.subsystem, bound.classes
    if not 1 < len(classes) <= _MAX_PRINTED_CLASSES:
        return None
    rows = [row for row in generation.F if any(row)]
    if len(matrices.null_space(rows)) != len(rows[0]) - 1:
        return None
    row = next(row for row in generation.K if any(row))
    weights: dict[str, Rat] = {s: row[subsystem.model.infected.index(s)] for s in classes}
    if not all(has_evident_sign(subsystem.region, x, signs.POSITIVE) for x in weights.values()):
        return None
    return min(rescalings(weights), key=lambda x: tree.size(_weighted(bound, x)))


def _weighted(bound: LinearBound, weights: dict[str, Rat]) -> Expr:
    return tree.add(*(bound.subsystem.model.write(w) * Sym(s) for s, w in weights.items()))


def lyapunov_function(
    bound: LinearBound, generation: NextGeneration | None
) -> LyapunovFunction | None:
    if not generation or not (weights := _weights(bound, generation)):
        return None
    write, shortest = bound.subsystem.model.write, _weighted(bound, weights)
    if tree.size(shortest) > _MAX_FUNCTION_SIZE:
        return None
    inside = tree.all_of(
        tree.compare(write(x.total), "=" if x.kind == "exact" else "<=", write(x.level))
        for x in bound.bounds
    )
    return LyapunovFunction(shortest, tree.ZERO, is_bound=True, within=inside)
