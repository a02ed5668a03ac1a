"""Counting the roots of a polynomial by the signs of its coefficients."""

from contextlib import suppress
from typing import Any

from symstab.algebra import signs
from symstab.algebra.rational import ONE, Rat, Undefined
from symstab.algebra.simplify.ratios import in_ratios
from symstab.algebra.symbols import internal
from symstab.analysis.core.equilibrium_families import EquilibriumFamily
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.hidden_signs import shown_signs
from symstab.analysis.core.quadratic_roots import is_polynomial, quadratic_roots
from symstab.analysis.equilibria.counting.count import (
    EquilibriumCount,
    admissible_interval,
    onto_half_line,
)
from symstab.analysis.reproduction.r0_formula import writer_with_r0
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import NORMAL, Region
from symstab.results.theorem import step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

_MAX_PRINTED_TERMS = 60


def by_signs(
    model: ExactModel, region: Region, family: EquilibriumFamily, proved: Evidence
) -> EquilibriumCount | None:
    """Descartes' rule of signs, completed by the discriminant for a quadratic."""
    ends = admissible_interval(region, family, proved) if is_polynomial(family) else None
    if ends is None:
        return None
    (name,), t = family.unknowns, internal("t")
    moved = onto_half_line(*ends, t)
    degree = family.equations[0].degree(name)
    c = (
        family.equations[0].replaced({name: moved})
        * (ONE if ends[1] is None else (1 + t) ** degree)
    ).coefficients(t.key)[::-1]
    if region.sign(c[0]) == signs.NEGATIVE:
        c = [-each for each in c]
    if not proved.proves(region, f.some(map(f.non_zero, c)), NORMAL):
        return None
    variable = model.fresh("t", "s", "y")
    write = model.write if family.empty else writer_with_r0(model)
    scale = in_ratios(family.equations[0], write.ratios)[0]
    written = [write(each / scale) if len(each) <= _MAX_PRINTED_TERMS else None for each in c]
    change = None if moved == t else model.write(moved.replaced({t.key: Rat.named(variable)}))
    x = Rat.named(name)
    inside = region.given(f.positive(x - ends[0]), *(f.positive(u - x) for u in ends[1:] if u))
    data: dict[str, Any] = {
        "unknown": model.write(Rat.named(name)),
        "variable": model.write(Rat.named(name if change is None else variable)),
        "change": change,
        "is_plain": inside.reduced(family.conditions) == f.TRUE,
        "coefficients": written,
        "signs": [signs.OPERATOR.get(region.sign(each)) for each in c],
    }
    signed = (x for x, sign in zip(written, data["signs"], strict=True) if x and sign)
    data["differences"] = shown_signs(model, region, signed)
    for each in (each for each in c if region.sign(each) in signs.OPERATOR):
        proved.proves(region, f.has_sign(each, region.sign(each)))
    proved.record("substitution", polynomial=family.equations[0], value=moved, coefficients=c)
    one = f.some(_one_change([each * side for each in c]) for side in (1, -1))
    if len(c) <= 2 or proved.proves(region, f.either(one, no_change(c)), NORMAL):
        return EquilibriumCount(
            {1: one}, True, (step("census.descartes", **data, method="one_change"),)
        )
    if len(c) == 3:
        return _quadratic(model, region, c, scale, data, proved)
    steps = (step("census.descartes", **data, method="partial"),)
    return EquilibriumCount({0: no_change(c), 1: one}, False, steps, f.negative(c[0] * c[-1]))


def _quadratic(
    model: ExactModel,
    region: Region,
    c: list[Rat],
    scale: Rat,
    data: dict[str, Any],
    proved: Evidence,
) -> EquilibriumCount:
    """The coefficients get names if they can be printed, as the conditions repeat them."""
    if None not in data["coefficients"]:
        named = [
            model.abbreviate(value / scale, f"c_{k}", f"C_{k}", f"d_{k}")
            for k, value in zip((2, 1, 0), c, strict=True)
        ]
        names, defined = [model.write(x) for x in named], model.abbreviations.names.values()
        others = [None if x in defined else x for x in data["coefficients"]]
        data = data | {"names": names, "coefficients": others}
    else:
        named = c
    passage = (step("census.descartes", **data, method="quadratic"),)
    discriminant, humped = named[1] ** 2 - 4 * named[0] * named[2], f.negative(named[0] * named[1])
    two = f.both(f.positive(c[0] * c[2]), humped, f.positive(discriminant))
    if not proved.proves(region, f.positive(c[0])):
        one = f.some(_one_change([each * side for each in c]) for side in (1, -1))
        return EquilibriumCount(
            {1: f.either(one, f.both(humped, f.zero(discriminant))), 2: two}, True, passage
        )
    one = f.either(f.negative(c[2]), f.both(humped, f.either(f.zero(c[2]), f.zero(discriminant))))
    any_at_all = f.either(f.negative(c[2]), f.both(humped, f.non_negative(discriminant)))
    return EquilibriumCount({1: one, 2: two}, True, passage, any_at_all)


def no_change(c: list[Rat]) -> Formula:
    return f.either(f.every(map(f.non_negative, c)), f.every(map(f.non_positive, c)))


def _one_change(c: list[Rat]) -> Formula:
    """Positive coefficients, then negative ones, with zeros anywhere."""
    return f.some(
        f.both(
            *map(f.non_negative, c[:k]),
            f.some(map(f.positive, c[:k])),
            f.negative(c[k]),
            *map(f.non_positive, c[k + 1 :]),
        )
        for k in range(1, len(c))
    )


def by_roots(
    model: ExactModel, region: Region, family: EquilibriumFamily, proved: Evidence
) -> EquilibriumCount | None:
    """Each root of a quadratic by its formula, and the one root where the square drops out."""
    if not is_polynomial(family) or family.equations[0].degree(family.unknowns[0]) != 2:
        return None
    c, b, a = family.equations[0].coefficients(family.unknowns[0])
    roots = quadratic_roots(model, region.given(f.non_zero(a)), family)
    if roots is None or not proved.proves(region, f.some(map(f.non_zero, (a, b, c))), NORMAL):
        return None
    first, second = (f.both(region.reduced(f.non_zero(a)), root.conditions) for root in roots)
    one = f.either(f.both(first, f.negated(second)), f.both(second, f.negated(first)))
    may_be_linear = not proved.proves(region, f.non_zero(a))
    if may_be_linear:
        # A root at which a coordinate is undefined is no equilibrium.
        with suppress(Undefined):
            linear = family.at(model, {family.unknowns[0]: -c / b}, f.zero(a), f.non_zero(b))
            one = f.either(one, linear.conditions)
    proved.record("quadratic_formula", unknown=family.unknowns[0], coefficients=(a, b, c))
    passage = step("census.formula", may_be_linear=may_be_linear)
    return EquilibriumCount({1: one, 2: f.both(first, second)}, True, (passage,))


def written_equation(model: ExactModel, value: Rat, unknowns: tuple[str, ...]) -> Expr | None:
    if len(value) > _MAX_PRINTED_TERMS:
        return None
    if len(unknowns) == 1 and not any(unknowns[0] in a.symbols for a in value.atoms):
        coefficients = [model.write(c) for c in value.coefficients(unknowns[0])[::-1]]
        return tree.compare(model.write.in_powers(coefficients, unknowns[0]), "=", 0)
    return model.statement(f.zero(value))
