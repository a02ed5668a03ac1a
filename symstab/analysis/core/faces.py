"""The faces of the orthant on which a model can have equilibria, by the signs of its equations."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, permutations

from symstab.algebra import signs
from symstab.algebra.rational import ZERO, Undefined
from symstab.algebra.signs import Signs
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.prover import formula as f
from symstab.prover.export import obligation
from symstab.results.obligation import Obligation
from symstab.runtime.budget import GaveUp, spend

_MAX_FACES = 40
_MAX_FEW_CLASSES, _MAX_CHAINED = 5, 8
Choice = dict[str, Signs]


@once
def exclusions(model: ExactModel) -> list[Obligation]:
    """The evidence, gathered so far, for each case that was found to hold no equilibrium."""
    return []


def sorted_classes(model: ExactModel) -> list[str]:
    """The states by whose vanishing equilibria are sorted: the infected ones, if any are named."""
    return list(model.infected) or _one_sided(model)


@once
def patterns(model: ExactModel) -> list[frozenset[str]]:
    """The sets of sorted classes that the signs of the equations allow to be the empty ones."""
    return _possible(model, sorted_classes(model), {})


def subfaces(model: ExactModel, empty: frozenset[str]) -> list[tuple[frozenset[str], ...]]:
    """The uninfected states that vanish and those that do not, in each case of this pattern.

    Only those that stay empty once empty, as predators and immune cells do, are told apart.
    """
    whole: list[tuple[frozenset[str], ...]] = [(frozenset(), frozenset())]
    others = [state for state in _one_sided(model) if state not in sorted_classes(model)]
    if not (mortal := _largest_invariant(model, empty, others)):
        return whole
    chosen = {s: _sides(model, s)[s in empty] for s in sorted_classes(model)}
    found = _possible(model, mortal, chosen)
    if len(found) < 2 or any(len(_largest_invariant(model, empty, [*x])) < len(x) for x in found):
        return whole
    return [(absent, frozenset(mortal) - absent) for absent in found]


def vanishing_chains(model: ExactModel) -> tuple[list[list[str]], list[str]] | None:
    """Chains of classes, each of which vanishes with the one before, and the states never empty.

    None unless the chains alone exclude every set of empty classes that is not in `patterns`.
    """
    classes = sorted_classes(model)
    if not 1 < len(classes) <= _MAX_CHAINED or any(not all(_sides(model, s)) for s in classes):
        return None
    filled = {s: side for s, side in _forced(model, {}, classes) if side != signs.ZERO}

    def forces(first: str, second: str, known: Choice) -> bool:
        chosen = known | {first: signs.ZERO, second: _sides(model, second)[0]}
        return any(_never_rests(model, state, chosen) for state in (first, second))

    def closed_sets(arrows: list[tuple[str, str]]) -> set[frozenset[str]]:
        proper = (x for k in range(1, len(classes)) for x in combinations(classes, k))
        spend(len(arrows) * 2 ** len(classes) // 8)
        return {frozenset(x) for x in proper if all(b in x for a, b in arrows if a in x)}

    arrows = [(a, b) for a, b in permutations(classes, 2) if forces(a, b, filled)]
    allowed = closed_sets(arrows)
    if not allowed <= set(patterns(model)):
        return None
    for arrow in arrows[::-1]:
        if closed_sets(fewer := [x for x in arrows if x != arrow]) == allowed:
            arrows = fewer
    used = [
        state
        for state in filled
        if not all(forces(*x, {s: v for s, v in filled.items() if s != state}) for x in arrows)
    ]
    is_enough = all(forces(*x, {state: filled[state] for state in used}) for x in arrows)
    chains: list[list[str]] = []
    while arrows:
        onward = next((x for x in arrows if chains and x[0] == chains[-1][-1]), None)
        arrows.remove(arrow := onward or arrows[0])
        chains += [] if onward else [[arrow[0]]]
        chains[-1].append(arrow[1])
    return chains, used if is_enough else list(filled)


def signed_infected(model: ExactModel) -> list[str]:
    """The infected classes whose domains let them be negative."""
    return [state for state in model.infected if model.region.domain(state) & signs.NEGATIVE]


def _one_sided(model: ExactModel) -> list[str]:
    return [s for s in model.states if not signs.is_two_sided(model.region.domain(s))]


def _sides(model: ExactModel, state: str) -> tuple[Signs, Signs]:
    possible = model.region.domain(state)
    return possible & signs.NON_ZERO, possible & signs.ZERO


def _largest_invariant(model: ExactModel, empty: frozenset[str], states: list[str]) -> list[str]:
    """The most of these states that do not change where they and the empty ones all vanish."""
    changes = {s: model.drift[s].numerator for s in states}
    with suppress(Undefined):
        changes = {s: model.drift[s].replaced(dict.fromkeys(empty, ZERO)) for s in states}
    still = [s for s, x in changes.items() if x.vanishes_with({*empty, *states} & {*x.variables})]
    return states if still == states else _largest_invariant(model, empty, still)


def _possible(model: ExactModel, classes: Sequence[str], start: Choice) -> list[frozenset[str]]:
    watched: Sequence[str] = model.states
    if len(classes) > _MAX_FEW_CLASSES and not start:
        # Knowing that the susceptibles cannot vanish cuts most branches off at their roots.
        start = dict(_forced(model, {}, classes))
        watched = classes if start.keys() >= set(model.states).difference(classes) else watched
    found, pending = [], [start]
    while pending:
        spend(100)
        chosen = pending.pop()
        latest = set(list(chosen)[-1:])
        touched = (state for state in watched if latest & model.drift[state].symbols)
        if watched is classes:
            touched = (
                state for state in touched if chosen.get(state) == signs.ZERO or state in latest
            )
        if any(_never_rests(model, state, chosen) for state in touched):
            continue
        if undecided := [state for state in classes if state not in chosen]:
            pending += [chosen | {undecided[0]: x} for x in _sides(model, undecided[0]) if x]
            continue
        empty = frozenset(state for state in classes if chosen[state] == signs.ZERO)
        if len(empty) in (0, len(classes)) or not _is_contradicted(model, chosen):
            found.append(empty)
        if len(found) > _MAX_FACES:
            raise GaveUp
    return sorted(found, key=lambda empty: -len(empty))


def _is_contradicted(model: ExactModel, chosen: Choice) -> bool:
    """Whether the signs that the choice forces on the other states leave an equation unmet."""
    chosen = dict(chosen)
    while forced := next(_forced(model, chosen), None):
        chosen[forced[0]] = forced[1]
        touched = (state for state in model.states if forced[0] in model.drift[state].symbols)
        if any(_never_rests(model, state, chosen) for state in touched if state in chosen):
            return True
    return False


def _forced(
    model: ExactModel, chosen: Choice, skipped: Sequence[str] = ()
) -> Iterator[tuple[str, Signs]]:
    for state in _one_sided(model):
        sides = _sides(model, state)
        if state not in chosen and state not in skipped and all(sides):
            for side, other in (sides[::-1], sides):
                if _never_rests(model, state, chosen | {state: side}):
                    yield state, other


def _never_rests(model: ExactModel, state: str, chosen: Choice) -> bool:
    """Whether these signs leave the state's equation with terms of one sign only."""
    value = model.drift[state]
    # A power with a zero base may be defined, though its atom and the fraction are not.
    if any(atom.symbols.intersection(model.states) for atom in value.atoms):
        return False
    region, value = model.region.with_signs(chosen), value.numerator
    value = value.replaced({s: ZERO for s, side in chosen.items() if side == signs.ZERO})
    if not value or region.signs(value) & signs.ZERO:
        return False
    goal = f.non_zero(model.drift[state].numerator)
    exclusions(model).append(obligation(region.domain, region.hypotheses, goal, {"rule": "signs"}))
    return True
