"""How R0, or another quantity, answers to each parameter, and where a parameter makes R0 = 1."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Final

from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.analysis.bifurcation.sign_reading import Difference, differences, explained
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.reproduction.next_generation import Block
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.analysis.sensitivity.critical_values import critical_theorem, transmission_rates
from symstab.analysis.sensitivity.indices import (
    MONOTONIC,
    SIGN_WORDS,
    Index,
    indices_of_radius,
    radius_setting,
    supposing_free,
    where_free,
)
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import Region
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num, Sym
from symstab.syntax.printing import to_text

SECTION: Final = "sensitivity"
MOST_BLOCKS = 3
R0 = Sym("R0")
_SIGNS = {word: sign for sign, word in SIGN_WORDS.items()}
_OPERATORS = {word: signs.OPERATOR[sign] for word, sign in _SIGNS.items()}
_SUMMARY_ROOM = 240


def theorems(model: ExactModel) -> Iterator[Theorem]:
    if model.infected:
        yield from guarded("sensitivity", SECTION, None, partial(_tables, model))
        yield from guarded("critical-value", SECTION, None, partial(_critical, model))


def _tables(model: ExactModel) -> Iterator[Theorem]:
    """One for each part of R0."""
    region, blocks = radius_setting(model)
    for number, block in enumerate(blocks[:MOST_BLOCKS], start=1):
        shown = r0_formula(model).radii[number - 1]
        is_named = isinstance(shown, Sym) and shown.name in model.abbreviations.names
        name = (
            "R0"
            if len(blocks) == 1
            else to_text(shown)
            if shown and is_named
            else model.fresh(f"R_{number}", f"rho_{number}")
        )
        if theorem := _table(model, region, block, name):
            yield theorem


def _critical(model: ExactModel) -> Iterator[Theorem]:
    """Of the user's parameter, or else of a rate of transmission."""
    wanted = [model.parameter] if model.parameter else transmission_rates(model)
    found = (
        within(budgets.SENSITIVITY_CRITICAL, partial(critical_theorem, model, name))
        for name in wanted
    )
    if theorem := next(filter(None, found), None):
        yield theorem


def _table(model: ExactModel, region: Region, block: Block, name: str) -> Theorem | None:
    closed = block.radius(region.signs)
    if name != "R0" and closed is None:
        return None
    indices = indices_of_radius(model, region, block, name)
    radius = None if closed is None else model.write(closed)
    if not indices:
        return None
    quantity = R0 if name == "R0" else radius
    assert quantity is not None
    value, numbers = _numbers(model, radius or R0)
    indices.sort(key=lambda index: -round(abs(numbers.get(index.parameter, 0)), 9))
    claims: list[Expr] = []
    for index in indices:
        asked = tree.call("sensitivity", quantity, Sym(index.parameter))
        if index.formula is not None:
            claims.append(
                tree.compare(asked, "=", tree.substitute(index.formula, {name: quantity}))
            )
        if index.sign in _OPERATORS:
            claims.append(tree.compare(asked, _OPERATORS[index.sign], 0))
    rows = [
        (Sym(index.parameter), index.formula, index.sign, _rounded(numbers.get(index.parameter)))
        for index in indices
    ]
    part = None if name == "R0" else radius
    if part is not None:
        part = model.abbreviations.names.setdefault(name, part)
    positive = region.require(f.some(f.non_zero(c) for c in block.coefficients[1:]))
    evidence = [
        computed("characteristic", matrix=block.matrix, result=block.coefficients),
        positive,
    ]
    return Theorem(
        key=f"sensitivity-{name}",
        section=SECTION,
        statement=supposing_free(
            model, step("sensitivity.indices", name=Sym(name), part=part, rows=rows, value=value)
        ),
        steps=(
            step(
                "sensitivity.derivation", is_root=block.rank > 1 and not block.is_cycle, reasons=[]
            ),
            _signs(model, region, name, indices),
        ),
        summary=supposing_free(model, _summary(region, name, indices, positive is not None)),
        subject=name,
        aspect="sensitivity",
        uses=("r0",),
        claim=where_free(model, tree.all_of(claims)) if claims else None,
        assertion=tree.all_of(
            [where_free(model, tree.all_of(claims)), *_further(quantity, value, rows)]
        ),
        evidence=(*filter(None, evidence), *(x for index in indices for x in index.evidence)),
    )


def _further(
    quantity: Expr, value: Expr | None, rows: Iterable[tuple[Sym, Expr | None, str, Expr | None]]
) -> Iterator[Expr]:
    """The numbers of the table, and the indices that take either sign."""
    numbers = [(quantity, value)]
    for parameter, _, sign, number in rows:
        numbers.append((index := tree.call("sensitivity", quantity, parameter), number))
        if sign == "either":
            yield from (tree.call("somewhere", tree.compare(index, r, 0)) for r in "<>")
    yield from (
        tree.call("with_values", tree.compare(x, "~", y)) for x, y in numbers if y is not None
    )


def _signs(model: ExactModel, region: Region, name: str, indices: list[Index]) -> Step:
    """Each fixed sign is seen in its formula, follows from the matrix, or is only checked."""
    groups: dict[str, list[Sym]] = {"seen": [], "monotonic": [], "checked": [], "either": []}
    needed: list[Difference] = []
    for index in indices:
        way = "monotonic" if index.reason is MONOTONIC else "checked"
        if index.sign in _SIGNS and index.formula is not None:
            found = differences(model, region, index.formula, positive=name)
            way = way if found is None else "seen"
            needed += found or []
        if index.sign != "unknown":
            groups["either" if index.sign == "either" else way].append(Sym(index.parameter))
    return step("sensitivity.signs", **groups, differences=explained(needed))


def _summary(region: Region, name: str, indices: list[Index], is_positive: bool) -> Step:
    """The derivative has the sign of the index times that of the parameter."""
    groups: dict[signs.Signs, list[Sym]] = defaultdict(list)
    room = _SUMMARY_ROOM
    for index in indices:
        own = region.signs(Rat.named(index.parameter)) & signs.NON_ZERO
        if index.sign in _SIGNS and index.sign != "zero" and own in signs.STRICT:
            room -= len(index.parameter) + 2
            if room >= 0:
                groups[signs.times(_SIGNS[index.sign], own)].append(Sym(index.parameter))
    rising, falling = groups[signs.POSITIVE], groups[signs.NEGATIVE]
    return step(
        "sensitivity.trends",
        name=Sym(name),
        strict=step("sensitivity.summary", name=Sym(name), rising=rising, falling=falling),
        is_strict=bool(rising or falling),
        never_falling=groups[signs.NON_NEGATIVE],
        never_rising=groups[signs.NON_POSITIVE],
        is_positive=is_positive,
        is_complete=room >= 0,
    )


def _numbers(model: ExactModel, quantity: Expr) -> tuple[Expr | None, dict[str, float]]:
    """The quantity and its indices at the model's values, if it has enough of them."""
    if model.system.values:
        from symstab.numerics.quantities import Quantity

        with suppress(InputError):
            value, numbers = Quantity(model.system, model.plain(quantity)).indices()
            return Num(Fraction(f"{value:.4g}"), f"{abs(value):.4g}"), numbers
    return None, {}


def _rounded(number: float | None) -> Expr | None:
    if number is None or not abs(number) < 1e9:
        return None
    text = (
        f"{number:.4f}" if abs(number) >= 5e-5 else f"{number:.1e}" if abs(number) > 1e-12 else "0"
    )
    return Num(Fraction(text), text.lstrip("-"))


SENSITIVITY = Chapter(SECTION, (FLOW, MAP), theorems, requires=(REPRODUCTION_NUMBER,))
