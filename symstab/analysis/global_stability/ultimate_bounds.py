"""Bounds of states and totals that hold on every limit set."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.rational import ONE, ZERO, Rat, total
from symstab.algebra.symbols import internal
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.global_stability import metzler
from symstab.analysis.invariance.invariant_domain import invariant_domain, is_power
from symstab.analysis.invariance.monomials import equations, monomial_table, states_in
from symstab.analysis.invariance.populations import groups, written_totals
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.analysis.invariance.state_bounds import saturation_levels
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.obligation import Obligation

Point = Mapping[str, Rat]


@dataclass(frozen=True)
class UltimateBound:
    """`total` is at most `level` on every solution that is bounded for all time.

    Its change is at most `linear`, which vanishes at the levels: `always`, or only `beyond` the
    level. If it is `exact`ly that, the total equals its level. A `lower` bound is an upper bound of
    the total's negative. With `options`, the level is a symbol for the largest of them.
    """

    total: Rat
    level: Rat
    linear: Rat
    kind: Literal["exact", "always", "beyond", "lower"]
    obligations: tuple[Obligation, ...]
    options: tuple[Rat, ...] = ()


def within_bounds(
    subsystem: ReducedSystem, region: Region, bounds: Iterable[UltimateBound]
) -> Region:
    for bound in bounds:
        holds = f.zero if bound.kind == "exact" else f.non_negative
        region = region.given(*map(holds, _rooms(subsystem, bound)))
    return region


def _rooms(subsystem: ReducedSystem, bound: UltimateBound) -> list[Rat]:
    """What the total lacks of its level; for a state, also what its powers lack of theirs."""
    state = bound.total.key
    names = dict.fromkeys(n for value in subsystem.drift.values() for n in value.variables)
    powers = [
        Rat.named(n) for n in names if state in subsystem.states and is_power(subsystem, n, state)
    ]
    return [
        bound.level - bound.total,
        *(subsystem.at(x, {state: bound.level}) - x for x in powers),
    ]


def frozen(value: Rat, levels: Mapping[Rat, Rat]) -> Rat:
    """With each of these totals at its level wherever it divides."""
    for factor, power in value.denominator.factored[1] if levels else ():
        value *= (factor / levels[factor]) ** power if factor in levels else ONE
    return value


def sets_of_bounds(
    subsystem: ReducedSystem, point: Point, classes: list[str]
) -> Iterator[list[UltimateBound]]:
    """Bounds that the point, whose classes are empty, attains: none, of states, of totals, both."""
    yield []
    present = [state for state in subsystem.states if state not in classes and point[state]]
    single = _cooperative(subsystem, point, present) or [
        bound for state in present for bound in _cooperative(subsystem, point, [state])
    ]
    yield from filter(None, [single])
    found = (_of_total(subsystem, point, group, classes) for group in _populations(subsystem))
    summed = list(filter(None, found))
    # A part says nothing new if its whole has the same level, and nor does a sum of other totals.
    summed = [c for c in summed if not any(_is_part(c, d) and c.level == d.level for d in summed)]
    summed = [c for c in summed if not _is_sum(c, summed)]
    yield from filter(None, [summed])
    covered = {bound.total.key for bound in single}
    others = (
        _beyond(subsystem, point, state, point[state])
        or _of_total(subsystem, point, [state], classes)
        for state in present
        if state not in covered
    )
    yield [*single, *filter(None, others), *summed]


def _populations(subsystem: ReducedSystem) -> list[list[str]]:
    linked = groups(subsystem, equations(subsystem))
    every = linked + [group for group in written_totals(subsystem) if group not in linked]
    return [group for group in every if len(group) > 1]


def lower_bounds(subsystem: ReducedSystem) -> list[UltimateBound]:
    """For each total that divides and has an inflow: its level if all died at the highest rate."""
    found = []
    for whole in invariant_domain(subsystem).singular_factors:
        change = unfold(subsystem.change(whole), subsystem.region.signs)
        members = dict.fromkeys(states_in(subsystem, whole), ZERO)
        inflow = change.replaced(members)
        rates = [-change.partial(state) / whole.partial(state) for state in members]
        if subsystem.varies(inflow) or any(map(subsystem.varies, rates)):
            continue
        lowest = min(rates, key=len)
        # With several extra rates of death, their sum is above each.
        for rate in (*rates, lowest + total(x - lowest for x in dict.fromkeys(rates))):
            linear = rate * whole - inflow
            if proved := _require(subsystem, rate, subsystem.closed, linear + change):
                found.append(UltimateBound(-whole, -inflow / rate, linear, "lower", proved))
                break
    return found


def loose_bounds(subsystem: ReducedSystem) -> list[UltimateBound]:
    """For each total with an inflow: its level if all died at the lowest rate."""
    found = []
    for group in groups(subsystem, equations(subsystem)):
        whole = total(map(Rat.named, group))
        change = unfold(subsystem.change(whole), subsystem.region.signs)
        if not subsystem.is_polynomial(change):
            continue
        inflow = subsystem.at(change, dict.fromkeys(subsystem.states, ZERO))
        rates = (-change.partial(state) for state in group)
        # Every class may have a way out of its own, beside the rate that they share.
        shared = (Rat.from_terms([term]) / x.denominator for x in rates for term in x.terms())
        for rate in dict.fromkeys(x for x in shared if not subsystem.varies(x)):
            linear = inflow - rate * whole
            if proved := _require(subsystem, rate, subsystem.closed, linear - change):
                found.append(UltimateBound(whole, inflow / rate, linear, "always", proved))
                break
    return [bound for bound in found if not _is_sum(bound, found)]


def _is_part(part: UltimateBound, whole: UltimateBound) -> bool:
    return part.total.symbols < whole.total.symbols


def _is_sum(whole: UltimateBound, bounds: list[UltimateBound]) -> bool:
    parts = (part.total.symbols for part in bounds if _is_part(part, whole))
    return frozenset().union(*parts) == whole.total.symbols


def _require(
    subsystem: ReducedSystem, rate: Rat, region: Region, *margins: Rat
) -> tuple[Obligation, ...]:
    """The proofs that the rate is one of decay and the margins are not negative, or none."""
    at_most_one = f.non_negative(1 - rate) if subsystem.model.dynamics.is_map else f.TRUE
    evidence = Evidence()
    holds = evidence.proves(subsystem.region, f.both(f.positive(rate), at_most_one)) and all(
        evidence.proves(region, f.non_negative(margin)) for margin in margins
    )
    return tuple(evidence) if holds else ()


def _of_total(
    subsystem: ReducedSystem, point: Point, group: list[str], classes: list[str]
) -> UltimateBound | None:
    """By the tangent at the point of the total's change, which may be logistic."""
    whole, region = total(map(Rat.named, group)), invariant_domain(subsystem).region
    change = unfold(subsystem.change(whole), subsystem.region.signs)
    level, leads = subsystem.at(whole, point), [state for state in group if state not in classes]
    for rate, lead in {subsystem.at(-diff(change, s), point): s for s in leads}.items():
        linear = rate * (level - whole)
        loss = unfold(linear - change, subsystem.region.signs)
        if subsystem.is_polynomial(change) and change.degree(lead) > 1:
            # What is zero at the level is taken off, so that the square can be seen.
            alone = change.replaced(dict.fromkeys(subsystem.states, ZERO) | {lead: whole})
            rest = subsystem.at(alone, point)
            margins = (alone - change, linear - alone + rest)
            # The same rate, written with the inflow so that its sign can be seen.
            tangent = rate + rest / level if level else rate
            proved = _require(subsystem, tangent, region, *margins) if is_zero(rest) else ()
        else:
            proved = _require(subsystem, rate, region, loss) if len(group) > 1 else ()
        if proved:
            return UltimateBound(whole, level, linear, "always" if loss else "exact", proved)
    return None


def _cooperative(subsystem: ReducedSystem, point: Point, states: list[str]) -> list[UltimateBound]:
    """If the states' equations are at most their linear parts, a stable cooperative system."""
    matrix, evidence = metzler.linearised(subsystem, states, point), Evidence()
    shifts = [Rat.named(state) - point[state] for state in states]
    linear = {state: matrices.dot(row, shifts) for state, row in zip(states, matrix, strict=True)}
    losses = [value - subsystem.drift[state] for state, value in linear.items()]
    region = invariant_domain(subsystem).region
    if not states or not all(evidence.proves(region, f.non_negative(x)) for x in losses):
        return []
    is_metzler = metzler.is_metzler(matrix, subsystem.model.dynamics.is_map)
    if not evidence.proves(subsystem.region, f.both(is_metzler, metzler.decays(matrix, True))):
        return []
    kind: Literal["always", "exact"] = "always" if any(losses) else "exact"
    return [UltimateBound(Rat.named(s), point[s], x, kind, (*evidence,)) for s, x in linear.items()]


def _beyond(
    subsystem: ReducedSystem, point: Point, state: str, level: Rat, options: tuple[Rat, ...] = ()
) -> UltimateBound | None:
    """For a state that others feed, but too little to lift it over the level."""
    own, drift = Rat.named(state), subsystem.drift[state]
    region = invariant_domain(subsystem).region.given(*(f.non_negative(level - x) for x in options))
    rate, room = subsystem.at(-diff(drift, state), point), level - own
    proved = _require(subsystem, rate, region.given(f.non_positive(room)), rate * room - drift)
    if proved and subsystem.model.dynamics.is_map:
        stays = region.given(f.non_negative(room)).require(f.non_negative(room - drift))
        proved = (*proved, stays) if stays else ()
    return UltimateBound(own, level, rate * room, "beyond", proved, options) if proved else None


def saturation_bounds(
    subsystem: ReducedSystem, point: Point, classes: list[str]
) -> list[UltimateBound]:
    """For a scheme in which recovery feeds a state: the larger of its value at the point and the
    level at which infection takes as much from it.
    """
    found, labels = [], list[str]()
    for state in subsystem.states if subsystem.model.dynamics.is_map else ():
        table = monomial_table(subsystem, [subsystem.drift[state].numerator])
        options = (point[state], *saturation_levels(table, state))
        if state not in classes and len(options) > 1:
            labels.append(subsystem.model.fresh("m", "M", "u", "U", taken=labels))
            level = internal(labels[-1], signs.POSITIVE)
            some = subsystem.region.require(f.positive(point[state]))
            if some and (bound := _beyond(subsystem, point, state, level, options)):
                found.append(replace(bound, obligations=(*bound.obligations, some)))
    return found


def with_strict_bounds(
    subsystem: ReducedSystem, region: Region, bounds: Iterable[UltimateBound], evidence: Evidence
) -> tuple[Region, list[UltimateBound]]:
    """Sharpens a region that a solution is in at all times, by the bounds that it cannot touch."""
    strict = []
    for bound in (bound for bound in bounds if bound.kind != "exact"):
        room, change = bound.level - bound.total, subsystem.change(bound.total)
        if subsystem.model.dynamics.is_map:
            is_strict = evidence.proves(region, f.positive(room - change))
        else:
            is_strict = evidence.proves(region.given(f.zero(room)), f.negative(change))
        if is_strict:
            region = region.given(*map(f.positive, _rooms(subsystem, bound)))
            strict.append(bound)
    return region, strict
