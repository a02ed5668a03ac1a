"""Equilibria and conditions written down, with R0 in them where that makes them shorter."""

from collections import Counter
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import is_zero, solve_linear, unfold
from symstab.algebra.rational import Rat
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.family import EquilibriumFamily
from symstab.analysis.core.force_equation import ForceEquation
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.naming import oriented
from symstab.analysis.reproduction.named_state import has_root
from symstab.analysis.reproduction.r0_formula import writer_with_r0
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign
from symstab.prover.region import Region
from symstab.syntax.expression import (
    ZERO,
    Add,
    Expr,
    Pow,
    Sym,
    compare,
    factors_of,
    is_negative,
    rewrite,
    size,
    substitute,
)

_MAX_COORDINATE_TERMS = 120
_MAX_COORDINATE_SIZE = 150
_MAX_UNNAMED_SIZE, _MAX_PLAIN_SIZE = 16, 40
_MAX_TRIED = 2
_MAX_POINT_SIZE = 80


def as_bound_on_r0(model: ExactModel, region: Region, condition: Formula) -> Expr | None:
    """An inequality with R0 alone on its left, equivalent to the condition in the region."""
    if not isinstance(condition, Sign) or not (rewrites := writer_with_r0(model).rewrites):
        return None
    (power,), stand_in, found = rewrites, Rat.named("#r"), []
    number, value = unfold(power.argument), unfold(condition.value)
    for name in number.numerator.variables[:_MAX_TRIED]:
        parameter = solve_linear((number - stand_in).numerator, name)
        bound = parameter and solve_linear(model.at(value, {name: parameter[0]}).numerator, "#r")
        if not bound or power.label is None:
            continue
        for wanted in (condition.signs, signs.flipped(condition.signs)):
            same = f.has_sign(number - bound[0], wanted)
            if region.given(same).proves(condition) and region.given(condition).proves(same):
                found.append(compare(power.label, signs.OPERATOR[wanted], model.write(bound[0])))
    return min(found, key=size, default=None)


def in_turn(model: ExactModel, each: Equilibrium) -> dict[str, Expr] | None:
    """The starred coordinates and forces, each in terms of the earlier ones, if all are known."""
    steps = each.family.solution.steps[::-1]
    known: set[str] = set()
    for _, name, value in steps:
        unknown = {symbol for symbol in value.symbols if symbol.endswith("*")} - known
        if unknown or not _is_exact_and_short(value):
            return None
        known.add(name)
    write = _writer(model, each)
    return {name: write(value) for _, name, value in steps} if steps else None


def simplified_point(model: ExactModel, each: Equilibrium) -> dict[str, Expr] | None:
    """Each coordinate by itself and in lowest terms, if all are short."""
    if each.point is None or not all(map(_is_exact_and_short, each.point.values())):
        return None
    write, longest_first = _writer(model, each), sorted(each.point.values(), key=len, reverse=True)
    if any(size(write(value)) > _MAX_COORDINATE_SIZE for value in longest_first):
        return None
    return _with_divisor_named(model, {state: write(value) for state, value in each.point.items()})


def _with_divisor_named(model: ExactModel, point: dict[str, Expr]) -> dict[str, Expr]:
    """A long sum by which three or more coordinates are divided is written once."""
    divisors = Counter(
        factor.base
        for value in point.values()
        for factor in factors_of(value)
        if isinstance(factor, Pow) and isinstance(factor.base, Add) and is_negative(factor.exponent)
    )
    long = [x for x, count in divisors.items() if count >= 3 and size(x) > _MAX_UNNAMED_SIZE]
    names = model.abbreviations.names
    for divisor in (divisor for divisor in long if divisor not in names.values()):
        names[model.fresh("D", "D_1", "D_2", "Q")] = divisor
    labels: dict[Expr, Expr] = {x: Sym(name) for name, x in names.items() if x in long}
    return {state: rewrite(value, labels.get) for state, value in point.items()}


def _as_multiples(model: ExactModel, each: Equilibrium, point: dict[str, Expr]) -> dict[str, Expr]:
    """The long coordinates that are far shorter as multiples of a short one, by starred names."""
    values, found = each.point or {}, {}
    short = [state for state, x in point.items() if values[state] and size(x) <= _MAX_PLAIN_SIZE]
    for state in (state for state, x in point.items() if size(x) > _MAX_PLAIN_SIZE):
        ratios = ((other, values[state] / values[other]) for other in short)
        forms = [
            model.write(ratio) * Sym(starred(other))
            for other, ratio in ratios
            if len(ratio) < len(values[state])
            and not model.region.signs(ratio.denominator) & signs.ZERO
        ]
        if forms and 3 * size(best := min(forms, key=size)) < 2 * size(point[state]):
            found[starred(state)] = best
    return found


def shown_coordinates(
    model: ExactModel, each: Equilibrium, point: dict[str, Expr] | None
) -> dict[Expr, Expr] | None:
    """Each coordinate by itself, unless it is far shorter to give one in terms of another."""
    shown = {starred(state): value for state, value in (point or {}).items()}
    length = sum(map(size, shown.values()))
    turns = in_turn(model, each) if not point or length > _MAX_POINT_SIZE else None
    if turns and (not point or 2 * sum(map(size, turns.values())) < length):
        shown = turns | {starred(state): ZERO for state in model.states if state in each.absent}
    elif point and length > _MAX_POINT_SIZE and any(map(has_root, (each.point or {}).values())):
        shown = _from_the_root(model, each, shown)
    elif point:
        shown |= _as_multiples(model, each, point)
    # The endemic equation has already named the force of infection.
    equation, forces = each.family.equation, list(each.family.forces)
    names: dict[str, Expr] = {}
    if equation and len(forces) == 1 and _is_same_force(model, each.family, equation):
        names[forces[0]] = Sym(equation.unknown)
    renamed = ((names.get(name, Sym(name)), substitute(x, names)) for name, x in shown.items())
    return dict(renamed) or None


def _from_the_root(model: ExactModel, each: Equilibrium, shown: dict[str, Expr]) -> dict[str, Expr]:
    """The root of a quadratic is written once, and the coordinates that follow from it after it."""
    later = {
        name: min(shown[name], model.write(value), key=size)
        for _, name, value in each.family.solution.steps[::-1]
        if name in shown
        and _is_exact_and_short(value)
        and all(x in shown for x in value.symbols if x.endswith("*"))
    }
    return {name: x for name, x in shown.items() if name not in later} | later


def _is_same_force(model: ExactModel, family: EquilibriumFamily, equation: ForceEquation) -> bool:
    (force,) = family.forces.values()
    plain = model.at(force, {starred(state): Rat.named(state) for state in model.states})
    return is_zero(plain - equation.system.forces[equation.unknown])


def written_point(model: ExactModel, each: Equilibrium) -> dict[str, Expr] | None:
    """None unless every coordinate has an exact form of a length that can be read."""
    if point := simplified_point(model, each):
        return point
    turns = None if each.point is None else in_turn(model, each)
    if turns is None:
        return None
    composed: dict[str, Expr] = {}
    for name, value in turns.items():
        composed[name] = substitute(value, composed)
        if size(composed[name]) > 4 * _MAX_COORDINATE_SIZE:
            return None
    return {state: composed.get(starred(state), ZERO) for state in model.states}


def _writer(model: ExactModel, each: Equilibrium) -> ExpressionBuilder:
    write = writer_with_r0(model) if each.kind == "endemic" else model.write
    if not each.exists or each.exists.formula == f.TRUE:
        return write
    return model.remember((_writer, each.name), partial(oriented, write, each.exists.formula))


def _is_exact_and_short(value: Rat) -> bool:
    return len(value) <= _MAX_COORDINATE_TERMS and all(atom.kind != "root" for atom in value.atoms)
