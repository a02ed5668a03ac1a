"""The value of a quantity of the claim language, as a formula for the reader."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from symstab.algebra import matrices
from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.bifurcation.castillo_chavez_song import CriticalPoint, natural_parameter
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.guard import reason_step
from symstab.analysis.core.preparation import prepared, without_doubtful_powers
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.reproduction.theorems import proviso
from symstab.claims import at_numbers, control
from symstab.claims.context import Context, Path, paths
from symstab.claims.goals import goals
from symstab.claims.quantities import COUNT, QUANTITIES, with_values
from symstab.claims.radius import RADIUS
from symstab.claims.reading import (
    analysis_points,
    foreign_names,
    unknown_points,
    with_definitions,
    with_stars,
)
from symstab.claims.scope import Scope
from symstab.claims.values import Array, Multiset, Value
from symstab.claims.working import members, rounded
from symstab.model.system import System
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.results.theorem import Step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance
from symstab.runtime.errors import InputError, suggestion
from symstab.runtime.supervision import attempt
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Sym
from symstab.syntax.parser import parse_quantity
from symstab.syntax.vocabulary import point_names, with_numbers

_DIGITS = 15
_MAX_TERMS = 20_000


@dataclass(frozen=True)
class Evaluated:
    """A formula for each of some conditions, or else the `failure` that says why there is none.

    The formulas may use the `abbreviations`, and `S_star` for a coordinate of EE. Their decimals
    are exact, unless the value `is_rounded`.
    """

    cases: tuple[tuple[Expr, Expr], ...] = ()
    abbreviations: Mapping[str, Expr] = field(default_factory=dict)
    is_rounded: bool = False
    failure: Step | None = None


def abbreviations(system: System) -> dict[str, Expr]:
    """The names for exit rates, which are the same for every quantity of a model."""
    return dict(prepared(system).abbreviations.names)


def evaluate(system: System, text: str) -> Evaluated:
    return _guarded(system, partial(_quantity, system, parse_quantity(text)))


def centre_manifold(system: System, parameter: str | None) -> Evaluated:
    """The vector of the parameter, its critical value, a, b, and the null vectors w and v."""

    def compute(names: Mapping[str, Expr]) -> Evaluated:
        model = without_doubtful_powers(prepared(system, parameter))
        if not model.infected:
            raise GaveUp("no_infected")
        point = CriticalPoint(model, natural_parameter(model))
        w, scale = point.right, matrices.dot(point.left, point.right)
        v = [entry / scale for entry in point.left]
        write = partial(_written, model, names)
        numbers = (point.value, point.critical(point.a(w, v)), point.critical(point.b(w, v)))
        vectors = (tree.vector(map(write, each)) for each in (w, v))
        parts = Call("multiset", (Sym(point.parameter), *map(write, numbers), *vectors))
        return Evaluated(((tree.TRUE, parts),), names)

    return _guarded(system, compute)


def _guarded(system: System, compute: Callable[[Mapping[str, Expr]], Evaluated]) -> Evaluated:
    try:
        with allowance(budgets.EVALUATION_QUANTITY):
            return attempt("quantity", lambda: compute(abbreviations(system)))
    except GaveUp as failure:
        return Evaluated(failure=reason_step(failure.reason))
    except Undefined:
        return Evaluated(failure=reason_step("undefined"))


def _quantity(system: System, typed: Expr, names: Mapping[str, Expr]) -> Evaluated:
    if (formula := control.formula_of(system, typed)) is not None:
        return Evaluated(((tree.TRUE, formula),))
    system = control.for_control_claims(system)
    expr = tree.written_out(with_definitions(system, with_numbers(typed, system.replaced)), names)
    expr = control.without_control_words(system, with_stars(system, expr))
    for name in foreign_names(system, expr):
        raise InputError(f"the model has no '{name}'", suggestion(name, system.names))
    model = without_doubtful_powers(prepared(system))
    if expr == Sym("R0") and "R0" not in system.names:
        proviso(model)
        if (value := r0_formula(model).value) is None:
            raise GaveUp("no_closed_form")
        return Evaluated(((tree.TRUE, _renamed(model, names, value)),), names)
    if points := analysis_points(model, unknown_points(system, expr)):
        model = prepared(replace(system, points={**system.points, **points}))
    context = goals(model, tree.compare(expr, "=", 0))[0].context
    return _in_context(context, expr, names)


def _in_context(context: Context, expr: Expr, names: Mapping[str, Expr]) -> Evaluated:
    model = context.base
    if isinstance(expr, Call) and expr.name == "with_values":
        return _in_context(with_values(context), expr.arguments[0], names)
    is_endemic = "EE" in point_names(expr) and "EE" not in model.system.points
    enclosed = at_numbers.endemic_equilibria(context) if is_endemic else None
    if enclosed is not None and len(enclosed) != 1:
        cause = f"at these values there are {len(enclosed)} endemic equilibria, so EE is undefined"
        raise InputError(cause, "An analysis lists all equilibria at the values.")
    cases = _endemic_cases(context, expr) if is_endemic else _cases(context, expr)
    if not cases:
        raise Undefined
    for unknown, reason in ((RADIUS, "no_closed_form"), (COUNT, "uncounted")):
        if any(unknown in _unknowns(value) for _, value in cases):
            raise GaveUp(reason)
    written = [_value_written(model, names, value) for _, value in cases]
    is_rounded = any(a.kind == "root" for _, v in cases for x in _entries(v) for a in x.atoms)
    if enclosed and any(_unknowns(value) for _, value in cases):
        point = {f"{s}_star": rounded(x, _DIGITS) for s, x in enclosed[0].point.items()}
        written, is_rounded = [tree.substitute(each, point) for each in written], True
    if len(set(written)) == 1:
        return Evaluated(((tree.TRUE, written[0]),), names, is_rounded)
    conditions = [_condition(model, names, formula) for formula, _ in cases]
    return Evaluated(tuple(zip(conditions, written, strict=True)), names, is_rounded)


def _cases(context: Context, expr: Expr) -> list[tuple[Formula, Value]]:
    """The value along each path that is not shown to be impossible."""

    def along(path: Path) -> tuple[Value, Formula]:
        scope = Scope(context, path, QUANTITIES)
        return scope.value(expr), scope.defined

    found, region = [], context.base.state_region
    for path, result in paths(along):
        condition = f.every(path.conditions)
        defined = f.TRUE if isinstance(result, Unknown) else result[1]
        if region.excludes(f.both(condition, defined)):
            continue
        if isinstance(result, Unknown):
            raise GaveUp(result.reason)
        found.append((condition, result[0]))
    return found


def _endemic_cases(context: Context, expr: Expr) -> list[tuple[Formula, Value]]:
    """In the parameters if EE has one formula, and otherwise in its coordinates."""
    with suppress(GaveUp), allowance(budgets.EVALUATION_EXPLICIT):
        cases = _cases(context, expr)
        if len(cases) == 1 and not _unknowns(cases[0][1]):
            return cases
    for node in tree.walk(expr):
        is_derivative = isinstance(node, Call) and node.name in ("diff", "sensitivity")
        if is_derivative and "EE" in point_names(node):
            # The coordinates would pass for constants.
            raise GaveUp("no_method")
    return _cases(replace(context, starred_endemic=True), expr)


def _entries(value: Value) -> list[Rat]:
    if isinstance(value, Array):
        return [entry for row in value.rows for entry in row]
    return [value.polynomial if isinstance(value, Multiset) else value]


def _unknowns(value: Value) -> set[str]:
    return {name for entry in _entries(value) for name in entry.symbols if name.endswith("*")}


def _value_written(model: ExactModel, names: Mapping[str, Expr], value: Value) -> Expr:
    write = partial(_written, model, names)
    if isinstance(value, Rat):
        return write(value)
    if isinstance(value, Array):
        rows = [[write(entry) for entry in row] for row in value.rows]
        return tree.vector(x for (x,) in rows) if value.is_vector else tree.matrix(rows)
    if (found := members(value, write)) is None:
        degree = (
            max(len(matrices.monic_coefficients(x)) for x, _ in value.polynomial.factored[1]) - 1
        )
        cause = f"some eigenvalues are the roots of a polynomial of degree {degree}"
        raise InputError(cause, "Ask for its coefficients, as in coefficient(DFE, 1).")
    return found


def _condition(model: ExactModel, names: Mapping[str, Expr], formula: Formula) -> Expr:
    if not f.is_exact(formula) or any(name.endswith("*") for name in f.symbols_in(formula)):
        raise GaveUp("no_method")
    return _renamed(model, names, model.statement(model.region.reduced(formula)))


def _written(model: ExactModel, names: Mapping[str, Expr], value: Rat) -> Expr:
    if len(value) > _MAX_TERMS:
        raise GaveUp("too_large")
    return _renamed(model, names, model.write(value))


def _renamed(model: ExactModel, names: Mapping[str, Expr], expr: Expr) -> Expr:
    """With no abbreviations but `names`, and with coordinates as a claim writes them."""
    others = {n: x for n, x in model.abbreviations.names.items() if names.get(n) != x}
    stars = {starred(state): Sym(f"{state}_star") for state in model.states}
    return tree.substitute(tree.written_out(expr, others), stars)
