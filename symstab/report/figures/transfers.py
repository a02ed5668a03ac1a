"""The equations as arrows between compartments. The arrows always add up to the equations."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product as choices

import numpy as np

from symstab.model.system import System
from symstab.model.terms import flows, varying_names
from symstab.numerics.conditions import margin
from symstab.numerics.formulas import Formulas
from symstab.numerics.setting import Box
from symstab.syntax.expression import (
    ONE,
    ZERO,
    Add,
    Expr,
    Mul,
    Num,
    Sym,
    add,
    as_fraction,
    mul,
    names_in,
    power,
    terms_of,
)
from symstab.syntax.printing import to_text

MOST_MONOMIALS = 200


@dataclass(frozen=True)
class Arrow:
    """An end that is None is the outside world."""

    source: str | None
    target: str | None
    rate: Expr


def arrows(system: System) -> list[Arrow]:
    found: dict[tuple[str | None, str | None], list[Expr]] = defaultdict(list)
    for carrier, changes in _by_carrier(system).items():
        gains = {state: add(*parts) for (state, sign), parts in changes.items() if sign > 0}
        losses = {state: add(*parts) for (state, sign), parts in changes.items() if sign < 0}
        for source, loss in losses.items():
            for target in [state for state in gains if state != source]:
                # A gain is a transfer only if the source can always afford it.
                rest = _collected(system.expand(loss - gains[target]))
                if _is_never_negative(system, rest):
                    found[source, target].append(mul(gains.pop(target), carrier))
                    loss = rest
            if loss != ZERO:
                found[source, None].append(mul(_factored(loss), carrier))
        for target, gain in gains.items():
            found[None, target].append(mul(gain, carrier))
    return [Arrow(*ends, _factored(add(*rates))) for ends, rates in found.items()]


def contacts(system: System, found: list[Arrow]) -> list[tuple[str, int]]:
    """Each infected class, with the index of each arrow of new infections that it drives.

    Such an arrow carries nothing without infection, and something once that class is present.
    """
    entering = [
        k
        for k, arrow in enumerate(found)
        if arrow.target in system.infected and arrow.source not in system.infected
    ]
    # Beside infections of a susceptible class, an inflow that only the infected set is shedding.
    if any(found[k].source for k in entering):
        entering = [k for k in entering if not _is_shedding(system, found[k])]
    if not entering:
        return []
    random, cases = np.random.default_rng(0), 1 + len(system.infected)
    values = {
        name: np.full(cases, random.uniform(0.2, 0.4))
        for name in (*system.states, *system.parameters)
    }
    values |= {state: 0.1 * np.eye(cases)[k] for k, state in enumerate(system.infected, 1)}
    rates = Formulas([found[k].rate for k in entering], system.definitions)(values)
    return [
        (state, k)
        for k, (without, *present) in zip(entering, rates, strict=True)
        for state, rate in zip(system.infected, present, strict=True)
        if without == 0 and abs(rate) > 0
    ]


def _is_shedding(system: System, arrow: Arrow) -> bool:
    states = {*names_in(system.expand(arrow.rate))}.intersection(system.states)
    return arrow.source is None and states <= {*system.infected} - {arrow.target}


def _by_carrier(system: System) -> dict[Expr, dict[tuple[str, int], list[Expr]]]:
    """The constant factors of the terms, by the rest of the term, the state and the sign."""
    varying = varying_names(system)
    # A definition such as the force of infection stays whole, as a state does.
    opaque = replace(system, equations=dict.fromkeys(varying, ZERO), definitions={})
    spelling: dict[tuple[str, ...], Expr] = {}
    groups: dict[Expr, dict[tuple[str, int], list[Expr]]] = defaultdict(lambda: defaultdict(list))
    for state, equation in system.equations.items():
        for term in flows(opaque, system.dynamics.drift(equation, Sym(state))):
            factors = _factors(term.rate)
            moving = [factor for factor in factors if varying.intersection(names_in(factor))]
            carrier = spelling.setdefault(tuple(sorted(map(to_text, moving))), mul(*moving))
            groups[carrier][state, term.sign].append(mul(*(f for f in factors if f not in moving)))
    for changes in groups.values():
        for state in system.states:
            gains, losses = changes.get((state, 1), []), changes.get((state, -1), [])
            for part in (Counter(gains) & Counter(losses)).elements():
                gains.remove(part)
                losses.remove(part)
    return {c: {k: parts for k, parts in group.items() if parts} for c, group in groups.items()}


def _factors(term: Expr) -> list[Expr]:
    above, below = as_fraction(term)
    return [factor for factor in above if factor != ONE] + [power(factor, -1) for factor in below]


def _factored(total: Expr) -> Expr:
    """The sum with the factors that all its terms share taken out."""
    terms = terms_of(total)
    shared = Counter(factor for factor in _factors(terms[0]) if not isinstance(factor, Num))
    for term in terms[1:]:
        shared &= Counter(_factors(term))
    if len(terms) == 1 or not shared:
        return total
    rests = []
    for term in terms:
        sign = -1 if to_text(term).startswith("-") else 1
        rests.append(mul(sign, *(Counter(_factors(term)) - shared).elements()))
    return mul(add(*rests), *shared.elements())


def _monomials(expr: Expr) -> list[tuple[Fraction, list[Expr]]]:
    if isinstance(expr, Add):
        return [monomial for term in expr.terms for monomial in _monomials(term)]
    if isinstance(expr, Mul):
        parts = list(map(_monomials, expr.factors))
        if np.prod([float(len(part)) for part in parts]) <= MOST_MONOMIALS:
            return [
                (np.prod([c for c, _ in chosen]), [f for _, factors in chosen for f in factors])  # type: ignore[misc,arg-type]
                for chosen in choices(*parts)
            ]
    return [(expr.value, [])] if isinstance(expr, Num) else [(Fraction(1), [expr])]


def _collected(expr: Expr) -> Expr:
    """Multiplied out, with like terms gathered and the positive ones first."""
    totals: dict[tuple[str, ...], tuple[Fraction, list[Expr]]] = {}
    for coefficient, factors in _monomials(expr):
        key = tuple(sorted(map(to_text, factors)))
        earlier, spelt = totals.get(key, (Fraction(0), factors))
        totals[key] = (earlier + coefficient, spelt)
    return add(
        *(mul(c, *factors) for c, factors in sorted(totals.values(), key=lambda t: t[0] < 0))
    )


def _is_never_negative(system: System, expr: Expr) -> bool:
    """At samples of the domains and assumptions, which is enough to choose how to draw."""
    names = system.parameters_in(expr, *system.assume)
    box, random = Box.of(system, names, {}), np.random.default_rng(0)
    values = {"": np.zeros(400)}
    for name, low, high in zip(names, box.lower, box.upper, strict=True):
        shares = random.random(400)
        values[name] = max(low, -10) + (
            shares * (high - max(low, -10)) if high < np.inf else 1e4**shares / 100
        )
    value, *assumed = Formulas([expr, *map(margin, system.assume)], system.definitions)(values)
    allowed = np.all([np.ones(400), *(height > 0 for height in assumed)], axis=0)
    return bool(((value[allowed] if allowed.any() else value) >= -1e-12).all())
