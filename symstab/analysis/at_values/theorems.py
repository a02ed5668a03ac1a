"""The theorems at the file's values: all equilibria, and their diagram along one parameter."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from math import isclose
from typing import Any, Final

from flint import ctx

from symstab.algebra import numbers, signs
from symstab.algebra.rational import Undefined
from symstab.analysis.at_values.diagram import Regime, regimes
from symstab.analysis.at_values.transcendental import counted_equilibria
from symstab.analysis.bifurcation.castillo_chavez_song import natural_parameter
from symstab.analysis.bifurcation.statements_at_values import fixed_at_values
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.exact_points.enclosure import BITS, Enclosure, centre, digits, is_exact
from symstab.analysis.core.exact_points.equilibria import (
    EnclosedEquilibrium,
    SolvedEquilibria,
    equilibria_at_values,
)
from symstab.analysis.core.exact_points.isolation import NotIsolated
from symstab.analysis.core.exact_points.polynomial_system import NotAlgebraic
from symstab.analysis.core.guard import guarded
from symstab.analysis.core.ranges import in_range
from symstab.analysis.equilibria.assertions import any_point
from symstab.analysis.equilibria.catalogue import equilibria
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.model.dynamics import FLOW, MAP
from symstab.prover.export import computed
from symstab.results.findings import DecimalEquilibrium, EquilibriaAtValues
from symstab.results.obligation import Obligation
from symstab.results.theorem import Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num, Sym

SECTION: Final = "at-values"
_KEY = "at-values"
_JSON_DIGITS, _PRINTED_DIGITS = 17, 6


def theorems(model: ExactModel) -> Iterator[Theorem]:
    system = model.system
    if system.parameters and all(name in system.values for name in system.parameters):
        yield from guarded(_KEY, SECTION, step("values.topic"), partial(_equilibria, model))
        if _KEY in model.theorems and model.theorems[_KEY].finding:
            yield from guarded(
                "diagram", SECTION, None, partial(_diagram, model), work=budgets.AT_VALUES_DIAGRAM
            )


def _equilibria(model: ExactModel) -> Iterator[Theorem]:
    uses: tuple[str, ...] = ()
    try:
        try:
            solved = equilibria_at_values(model.system)
        except NotAlgebraic:
            solved = counted_equilibria(model)
            uses = ("equilibria", *(f"exists-{each.name}" for each in equilibria(model).found))
    except (NotAlgebraic, Undefined):
        return
    if not all(key in model.theorems and model.theorems[key].status == "proved" for key in uses):
        return
    kinds = [each.spectrum.kind for each in solved.equilibria]
    # The ends of a curve of equilibria say nothing without the curve.
    if not solved.is_complete and not (kinds and all(kinds)):
        return
    named = dict(zip(_names(model, solved), solved.equilibria, strict=True))
    rows = [_row(name, each) for name, each in named.items()]
    head = {"rows": rows, "complete": solved.is_complete}
    decimals = tuple(_decimals(name, each) for name, each in named.items())
    degrees = [max(x.degrees.values()) for case in solved.cases for x in case.equations]
    proof = (
        step("values.counted", keys=uses[1:])
        if uses
        else step(
            "values.elimination",
            complete=solved.is_complete,
            degree=max(degrees, default=0),
            several=any(len(case.unknowns) > 1 for case in solved.cases),
        ),
        step("values.eigenvalues", rows=rows, discrete=model.dynamics.is_map),
    )
    yield Theorem(
        _KEY,
        SECTION,
        step("values.statement", states=list(map(Sym, model.states)), **head),
        proof,
        step("values.summary", **head),
        claim=_claim(model, named) if solved.is_complete else None,
        uses=uses,
        evidence=tuple(_evidence(solved)),
        finding=EquilibriaAtValues(decimals, solved.is_complete),
    )


def _evidence(solved: SolvedEquilibria) -> Iterator[Obligation]:
    for case in solved.cases:
        excluded = sorted(case.non_zero, key=str)
        yield computed("elimination", solved=case.solved, left=case.equations, non_zero=excluded)
    for each in solved.equilibria:
        discs = [x.ball for x in each.spectrum.eigenvalues]
        yield computed("enclosure", point=each.point, eigenvalues=discs)
    if not (solved.cases or solved.equilibria):
        yield computed("elimination", left=[1])


def _is_endemic(model: ExactModel, each: EnclosedEquilibrium) -> bool:
    return bool(model.infected) and all(each.point[state] > 0 for state in model.infected)


def _names(model: ExactModel, solved: SolvedEquilibria) -> Iterator[str]:
    """The name that the general theorems give to a point, where they single it out."""
    known = within(budgets.AT_VALUES_NAMING, partial(_general_points, model)) or {}
    endemic = [each for each in solved.equilibria if _is_endemic(model, each)]
    taken = [theorem.subject for theorem in model.theorems.values()]
    for each in solved.equilibria:
        place = [centre(value) for value in each.point.values()]
        same = (name for name, point in known.items() if all(map(isclose, point, place)))
        is_endemic = any(each is other for other in endemic)
        if (
            is_endemic
            and len(endemic) == 1
            and solved.is_complete
            and "EE" not in model.system.points
        ):
            name = "EE"
        elif (name := next(same, "")) in ("", "EE"):
            stem = "EE" if is_endemic else "P"
            name = model.fresh(*(f"{stem}_{k}" for k in range(1, 99)), taken=taken)
        known.pop(name, None)
        taken.append(name)
        yield name


def _general_points(model: ExactModel) -> dict[str, list[Fraction]]:
    values = {name: model.convert(model.system.values[name]) for name in model.system.parameters}
    found = {}
    for each in equilibria(model).found:
        with suppress(Undefined):
            place = [model.at(each.point[s], values) for s in model.states] if each.point else []
            if place and not any(value.symbols for value in place):
                found[each.name] = list(map(numbers.approximate, place))
    return found


def _decimals(name: str, each: EnclosedEquilibrium) -> DecimalEquilibrium:
    point = {state: digits(value, _JSON_DIGITS) for state, value in each.point.items()}
    return DecimalEquilibrium(name, point, each.spectrum.is_stable, each.spectrum.kind)


def _rounded(number: Enclosure) -> Expr:
    text = digits(number, _PRINTED_DIGITS)
    return Num(Fraction(text), text.lstrip("-"))


def _row(name: str, each: EnclosedEquilibrium) -> dict[str, Any]:
    eigenvalues = each.spectrum.eigenvalues
    leading = next(iter(eigenvalues), None)
    parts = [leading.ball.real, leading.ball.imag] if leading else []
    with ctx.workprec(BITS):
        shown = [tree.ZERO if part.contains(0) else _rounded(part) for part in parts]
    return {
        "name": name,
        "point": list(map(_rounded, each.point.values())),
        "stable": each.spectrum.is_stable,
        "kind": each.spectrum.kind,
        "leading": shown,
        "counts": [
            *(
                sum(x.side == side for x in eigenvalues)
                for side in (signs.NEGATIVE, signs.POSITIVE)
            ),
            sum(x.is_real is False for x in eigenvalues),
        ],
    }


def _claim(model: ExactModel, named: Mapping[str, EnclosedEquilibrium]) -> Expr | None:
    if not model.infected:
        return None
    count = sum(_is_endemic(model, each) for each in named.values())
    parts: list[Expr] = [tree.compare(tree.call("endemic_count"), "=", count)]
    for name in (name for name in ("DFE", "EE") if name in named):
        if (is_stable := named[name].spectrum.is_stable) is not None:
            parts.append(tree.call("stable" if is_stable else "unstable", Sym(name)))
    return tree.call("with_values", tree.all_of(parts))


def _diagram(model: ExactModel) -> Iterator[Theorem]:
    if not (model.parameter or model.infected):
        return
    parameter = natural_parameter(model)
    try:
        found = regimes(model.system, parameter)
    except (NotAlgebraic, NotIsolated, Undefined):
        raise GaveUp("no_method") from None
    rows = [
        {
            "range": _range(parameter, regime),
            "sample": tree.compare(Sym(parameter), "=", Num(regime.sample, _text(regime.sample))),
            "equilibria": [_described(model, each, regime) for each in regime.equilibria],
        }
        for regime in found
    ]
    seams = any(regime.has_seams for regime in found)
    changes = [_change(parameter, regime.high) for regime in found[:-1]]
    evidence = [
        computed("sample", low=x.low, high=x.high, at=x.sample, pattern=x.pattern) for x in found
    ]
    yield Theorem(
        "diagram",
        SECTION,
        step("values.diagram", parameter=Sym(parameter), rows=rows, seams=seams),
        (step("values.branches", parameter=Sym(parameter), samples=[x["sample"] for x in rows]),),
        step("values.changes", parameter=Sym(parameter), changes=changes, seams=seams),
        claim=_counts(model, parameter, found) if model.infected else None,
        assertion=tree.implies(
            tree.all_of(fixed_at_values(model, parameter)),
            tree.all_of(_regime(model, parameter, x) for x in found),
        ),
        evidence=tuple(evidence),
    )


def _regime(model: ExactModel, parameter: str, regime: Regime) -> Expr:
    """How many equilibria there are in all, and of each kind."""
    point = any_point(model)

    def kind(each: EnclosedEquilibrium) -> Expr:
        signs = {
            s: "=" if s in each.absent else ">" if x > 0 else "<" for s, x in each.point.items()
        }
        word = {True: "stable", False: "unstable"}.get(each.spectrum.is_stable)  # type: ignore[arg-type]
        verdict = tree.call(word, point) if word else tree.TRUE
        return tree.all_of([*(tree.compare(Sym(s), r, 0) for s, r in signs.items()), verdict])

    kinds = {**Counter(map(kind, regime.equilibria)), tree.TRUE: len(regime.equilibria)}
    counts = (
        tree.compare(tree.call("equilibrium_count", point, x), "=", n) for x, n in kinds.items()
    )
    low, high = (None if x is None else centre(x) for x in (regime.low, regime.high))
    return tree.implies(
        in_range(parameter, low, high, map(centre, regime.seams)), tree.all_of(counts)
    )


def _text(sample: Fraction) -> str:
    return digits(numbers.exact(abs(sample)), _JSON_DIGITS * 3)


def _described(model: ExactModel, each: EnclosedEquilibrium, regime: Regime) -> dict[str, Any]:
    absent = [state for state in each.absent if state in model.infected or not model.infected]
    others = (x for x in regime.equilibria if {*x.absent} >= {*model.infected})
    present = {state for x in others for state in model.states if state not in x.absent}
    is_free = bool(model.infected) and len(absent) == len(model.infected)
    return {
        "kind": "endemic" if _is_endemic(model, each) else "disease_free" if is_free else "other",
        "absent": list(map(Sym, absent)),
        "also_absent": [Sym(state) for state in each.absent if state in present],
        "lacking": list(map(Sym, each.absent)),
        "stable": each.spectrum.is_stable,
    }


def _range(parameter: str, regime: Regime) -> Expr:
    if regime.high is None:
        above = (
            [] if regime.low is None else [tree.compare(Sym(parameter), ">", _rounded(regime.low))]
        )
        return tree.all_of(above)
    ends = [] if regime.low is None else [_rounded(regime.low)]
    return tree.Compare((*ends, Sym(parameter), _rounded(regime.high)), ("<",) * (1 + len(ends)))


def _change(parameter: str, cut: Enclosure) -> Expr:
    is_whole = is_exact(cut) and _rounded(cut) == Num(centre(cut))
    return tree.compare(Sym(parameter), "=" if is_whole else "~", _rounded(cut))


def _counts(model: ExactModel, parameter: str, found: list[Regime]) -> Expr:
    """The number of endemic states at the samples, for the numerical check."""
    system, count = model.system, tree.call("endemic_count")
    others = (name for name in system.parameters if name != parameter)
    fixed = [tree.compare(Sym(name), "=", system.values[name]) for name in others]
    cases = {
        tree.compare(Sym(parameter), "=", Num(regime.sample)): tree.compare(
            count, "=", sum(_is_endemic(model, each) for each in regime.equilibria)
        )
        for regime in found
    }
    counted = tree.all_of(tree.implies(*case) for case in cases.items())
    return tree.implies(tree.all_of([*fixed, tree.any_of(cases)]), counted)


AT_VALUES = Chapter(SECTION, (FLOW, MAP), theorems, requires=(EQUILIBRIA,))
