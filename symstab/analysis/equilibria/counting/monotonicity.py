"""Counting the roots of a monotone function of one unknown."""

from dataclasses import dataclass, replace
from itertools import product

from symstab.algebra import functions, matrices, rational, signs
from symstab.algebra.calculus import diff, solve_linear, substitute, unfold
from symstab.algebra.rational import ONE, ZERO, Rat
from symstab.algebra.symbols import internal
from symstab.analysis.core.equilibrium_families import EquilibriumFamily
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.quadratic_roots import is_polynomial
from symstab.analysis.equilibria.counting.count import (
    EquilibriumCount,
    admissible_interval,
    onto_half_line,
)
from symstab.analysis.equilibria.counting.descartes import no_change
from symstab.analysis.equilibria.naming import oriented
from symstab.analysis.equilibria.thresholds import threshold_names
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.inferences import by_exponentials
from symstab.prover.region import NORMAL, Region
from symstab.results.theorem import Step, step
from symstab.syntax import expression as tree

_MAX_DIVISORS = 4


@dataclass(frozen=True)
class Limit:
    """Towards an end, a function tends to infinity if `growth` is positive and to 0 if it is
    negative, and otherwise to `value`. `above` and `below` say when that is above 1 and below it.
    """

    growth: Rat
    value: Rat
    above: Formula
    below: Formula


def by_monotonicity(
    model: ExactModel, region: Region, family: EquilibriumFamily, proved: Evidence
) -> EquilibriumCount | None:
    """An equation H(x) = 1 between powers of linear functions, where H is strictly monotone."""
    if len(family.unknowns) != 1 or len(family.equations) != 1:
        return None
    groups = list(by_exponentials(family.equations[0]).items())
    if len(groups) != 2:
        return None
    (u, a), (v, b), (name,) = *groups, family.unknowns
    ratio = -a * u / (b * v)
    if is_narrow := not region.given(family.conditions).proves(f.positive(ratio)):
        # The equation itself confines its roots to where the quotient is positive.
        family = replace(
            family, solution=family.solution.restricted(region.settled(f.positive(ratio)))
        )
    ends = admissible_interval(region, family, proved, is_narrow)
    if ends is None:
        return None
    x, t = Rat.named(name), internal("t", signs.POSITIVE)
    inside = region.given(
        f.positive(x - ends[0]), f.TRUE if ends[1] is None else f.positive(ends[1] - x)
    )
    if not proved.proves(inside, f.positive(ratio)):
        return None
    logarithm = functions.split_log(ratio)
    logs = [atom for atom in logarithm.atoms if name in atom.symbols]
    weights = [logarithm.partial(atom.name) for atom in logs]
    constant = logarithm - matrices.dot(weights, [atom.value for atom in logs])
    is_plain = all(atom.kind == "log" and solve_linear(atom.argument, name) for atom in logs)
    if not is_plain or any(name in value.symbols for value in (constant, *weights)):
        return None
    slope = diff(logarithm, name).replaced({name: onto_half_line(*ends, t)})
    if not proved.is_evident(region, f.non_zero(slope.denominator)):
        return None
    c = slope.numerator.coefficients(t.key)
    monotone = f.both(no_change(c), f.some(map(f.non_zero, c)))
    arguments = [atom.argument for atom in logs]
    # An argument grows or vanishes at an end only if its slope is not zero.
    moving = (x for x in arguments if any(e is None or not x.replaced({name: e}) for e in ends))
    sloped = f.every(f.non_zero(argument.partial(name)) for argument in moving)
    limits = [
        _limit(region, name, end, constant, list(zip(weights, arguments, strict=True)), proved)
        for end in ends
    ]
    if limits[0] is None or limits[1] is None:
        return None
    low, high = limits[0], limits[1]
    one = f.either(f.both(low.above, high.below), f.both(low.below, high.above))
    monotone = f.both(sloped, monotone)
    is_complete = proved.proves(region, monotone, NORMAL)
    for power, alike in ((1, (low.below, high.below)), (-1, (low.above, high.above))):
        if not is_complete and proved.proves(region, f.both(sloped, *alike)):
            shown = {"unknown": x, "function": ratio**power, "slope": diff(logarithm, name) * power}
            if found := _with_one_maximum(model, inside, region, shown, ends, proved):
                return replace(
                    found, steps=(*found.steps, _limits(model, region, (low, high), power))
                )
    passage = step(
        "census.monotone",
        unknown=model.write(x),
        function=oriented(model.write, inside.hypotheses)(ratio),
        slope=model.write(diff(logarithm, name)),
        ends=[None if end is None else model.write(end) for end in ends],
        always=is_complete,
    )
    steps = (passage, _limits(model, region, (low, high)))
    if is_complete:
        return EquilibriumCount({1: one}, True, steps)
    return EquilibriumCount(
        {0: f.both(monotone, f.negated(one)), 1: f.both(monotone, one)},
        False,
        steps,
        f.both(sloped, one),
    )


def _limits(model: ExactModel, region: Region, ends: tuple[Limit, Limit], power: int = 1) -> Step:
    """Those of this power of the function, at the lower end and at the upper."""
    rows, cases = [], []
    for end in ends:
        growth = end.growth * power
        possible = region.sign(growth)
        value = model.write(end.value**power) if possible & signs.ZERO else None
        rows.append((model.write(growth), signs.OPERATOR.get(possible), value))
        sides = {x: f.has_sign(unfold(growth), signs.OF_OPERATOR[x]) for x in "><="}
        cases.append({x: model.statement(side) for x, side in sides.items()})
    return step("census.limits", ends=rows, conditions=cases)


def _with_one_maximum(
    model: ExactModel,
    inside: Region,
    region: Region,
    shown: dict[str, Rat],
    ends: tuple[Rat, Rat | None],
    proved: Evidence,
) -> EquilibriumCount | None:
    """For an H that ends below 1 on both sides, and rises up to one point and falls after it."""
    x, (lower, upper) = shown["unknown"], ends
    if not (solved := solve_linear(shown["slope"], x.key)):
        return None
    top = solved[0]
    between = f.both(f.positive(top - lower), f.TRUE if upper is None else f.positive(upper - top))
    if not (
        proved.proves(region, between)
        and proved.proves(inside, f.positive(shown["slope"] / (top - x)))
    ):
        return None
    peak = substitute(shown["function"], {x.key: top}, region.signs)
    passage = step(
        "census.one_maximum",
        **{key: model.write(value) for key, value in (shown | {"top": top, "peak": peak}).items()},
        ends=[None if end is None else model.write(end) for end in ends],
    )
    label = threshold_names(model).of(peak, model.write(peak))
    operators = {1: "=", 2: ">", -1: ">="}
    formulas = {n: f.has_sign(peak - 1, signs.OF_OPERATOR[x]) for n, x in operators.items()}
    some, said = formulas.pop(-1), {n: tree.compare(label, x, 1) for n, x in operators.items()}
    return EquilibriumCount(formulas, True, (passage,), some, statements=said)


def _limit(
    region: Region,
    name: str,
    end: Rat | None,
    constant: Rat,
    logs: list[tuple[Rat, Rat]],
    proved: Evidence,
) -> Limit | None:
    """Of the exponential of the constant plus the sum of weight * log|argument|."""
    growth, finite = ZERO, constant
    for weight, argument in logs:
        there = None if end is None else argument.replaced({name: end})
        if there and not proved.is_evident(region, f.non_zero(there)):
            return None
        growth += weight if there is None else ZERO if there else -weight
        finite += weight * functions.split_log(there or argument.partial(name))
    for symbol in sorted(growth.symbols):
        if (solved := solve_linear(growth, symbol)) and solved[1].number:
            finite = finite.replaced({symbol: solved[0]})
            break
    excess = functions.exp(finite, region.signs) - 1
    above, below = (
        f.either(holds(growth), f.both(f.zero(growth), holds(excess)))
        for holds in (f.positive, f.negative)
    )
    return Limit(growth, excess + 1, above, below)


def _is_unbounded(region: Region, rising: Rat, name: str, proved: Evidence) -> bool:
    """If it is convex, or at least the rising line that is left of it without its exponentials."""
    if proved.proves(region, f.non_negative(diff(diff(rising, name), name))):
        return True
    line = rising.replaced({atom.name: ONE for atom in rising.atoms if name in atom.symbols})
    slope = diff(line, name)
    is_above = f.both(f.positive(slope), f.non_negative(rising - line))
    return name not in slope.symbols and proved.proves(region, is_above, NORMAL)


def by_slope(
    model: ExactModel, region: Region, family: EquilibriumFamily, proved: Evidence
) -> EquilibriumCount | None:
    """An equation F(x) = 0 with exponentials, where F rises strictly and, if need be, for ever."""
    if len(family.unknowns) != 1 or len(family.equations) != 1:
        return None
    (name,), (equation,) = family.unknowns, family.equations
    moving = [atom for atom in equation.atoms if name in atom.symbols]
    kinds = {atom.kind for atom in moving}
    if kinds != {"exp"} or not (ends := admissible_interval(region, family, proved)):
        return None
    (lower, upper), x = ends, Rat.named(name)
    closed = region.with_signs({name: signs.ANY}).given(
        f.non_negative(x - lower), f.TRUE if upper is None else f.non_negative(upper - x)
    )
    if not proved.proves(closed, f.every(f.non_zero(atom.argument.denominator) for atom in moving)):
        return None
    for scale, side in product(dict.fromkeys([ONE, *by_exponentials(equation)]), (1, -1)):
        function = side * equation.numerator / scale
        slope = diff(function, name)
        if proved.proves(closed, f.positive(slope)) and (
            upper is not None or _is_unbounded(closed, function, name, proved)
        ):
            start, *end = (model.at(function, {name: e}) for e in ends if e is not None)
            passage = step(
                "census.rising",
                unknown=model.write(x),
                function=model.write(function),
                slope=model.write(slope),
                ends=[None if e is None else model.write(e) for e in ends],
                values=list(map(model.write, (start, *end))),
            )
            return EquilibriumCount(
                {1: f.both(f.negative(start), *map(f.positive, end))}, True, (passage,)
            )
    return None


def by_quotient(
    model: ExactModel, region: Region, family: EquilibriumFamily, proved: Evidence
) -> EquilibriumCount | None:
    """A polynomial that rises strictly once it is divided by factors of the coordinates."""
    ends = admissible_interval(region, family, proved) if is_polynomial(family) else None
    if ends is None or ends[1] is not None:
        return None
    (name,), (equation,), lower = family.unknowns, family.equations, ends[0]
    x = Rat.named(name)
    closed = region.with_signs({name: signs.ANY}).given(f.non_negative(x - lower))
    factors = (u for value in family.coordinates.values() for u, _ in value.factored[1])
    divisors = [
        u for u in dict.fromkeys(factors) if u.degree(name) and closed.signs(u) == signs.POSITIVE
    ]
    if region.signs(equation.coefficients(name)[-1]) == signs.NEGATIVE:
        equation = -equation
    for powers in product(range(2), repeat=min(len(divisors), _MAX_DIVISORS)):
        divisor = rational.product(u**k for u, k in zip(divisors, powers, strict=False))
        function = equation / divisor
        if divisor.degree(name) >= equation.degree(name):
            continue
        slope, leads = diff(function, name), (u.coefficients(name)[-1] for u in (equation, divisor))
        if proved.is_evident(closed, f.every(map(f.positive, (divisor, slope, *leads)))):
            start = model.at(function, {name: lower})
            passage = step(
                "census.quotient",
                unknown=model.write(x),
                lower=model.write(lower),
                function=model.write(equation) / model.write(divisor),
                start=model.write(start),
            )
            return EquilibriumCount({1: f.negative(start)}, True, (passage,))
    return None
