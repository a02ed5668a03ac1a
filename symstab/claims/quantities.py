"""The quantities of the claim language, one function to a word."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product

from symstab.algebra import hurwitz, matrices
from symstab.algebra.matrices import EIGENVALUE
from symstab.algebra.rational import ZERO, Rat
from symstab.analysis.bifurcation.castillo_chavez_song import CriticalPoint
from symstab.claims import at_numbers, endemic, values
from symstab.claims.context import Context
from symstab.claims.invasion import invasion_number
from symstab.claims.radius import generation_of, reproduction_number
from symstab.claims.scope import Quantity, Scope
from symstab.claims.values import Array, Multiset, Value
from symstab.claims.working import note_enclosures, quantity_steps
from symstab.claims.working_count import note_endemic_equation
from symstab.model.dynamics import FLOW, MAP, Dynamics
from symstab.prover import formula as f
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Call, Expr, names_in, walk

QUANTITIES: dict[str, Quantity] = {}
# The star marks an unknown, for which a counterexample gives no value.
COUNT = "#count*"


def _word(name: str, *kinds: Dynamics) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Declares the function below as the meaning of a word, for these kinds of model."""

    def register(function: Callable[..., Value]) -> Callable[..., Value]:
        def quantity(scope: Scope, expr: Expr) -> Value:
            scope.need_kind(name, kinds)
            value = function(scope, *expr.children)
            if not scope.states and not (scope.is_varied and scope.context.is_valued):
                case = (f.every(scope.path.conditions), value)
                scope.context.note(expr, quantity_steps).values.append(case)
            return value

        QUANTITIES[name] = quantity
        return function

    return register


_word("R0", FLOW, MAP)(reproduction_number)


@_word("new_infection_matrix", FLOW, MAP)
def _new_infection_matrix(scope: Scope) -> Value:
    return Array(generation_of(scope, "new_infection_matrix").F)


@_word("transition_matrix", FLOW, MAP)
def _transition_matrix(scope: Scope) -> Value:
    generation = generation_of(scope, "transition_matrix")
    return Array(generation.T or generation.V)


@_word("next_generation_matrix", FLOW, MAP)
def _next_generation_matrix(scope: Scope) -> Value:
    generation = generation_of(scope, "next_generation_matrix")
    scope.guards.append(f.non_zero(matrices.determinant(generation.V)))
    return Array(generation.K)


def _linearised(scope: Scope, point: Mapping[str, Rat], reduced: bool) -> matrices.Matrix:
    """Undefined at a corner of the equations, even where that cancels from the entries."""
    jacobian = scope.jacobian(point, reduced)
    if point and scope.cornered_states:
        scope.guards.append(scope.model.smooth_at(point))
    return jacobian


@_word("jacobian", FLOW, MAP)
def _jacobian(scope: Scope, *point: Expr) -> Value:
    return Array(_linearised(scope, scope.point(*point) if point else scope.states, reduced=False))


@_word("trace", FLOW, MAP)
def _trace(scope: Scope, matrix: Expr) -> Value:
    return matrices.trace(values.square(scope.value(matrix)))


@_word("det", FLOW, MAP)
def _det(scope: Scope, matrix: Expr) -> Value:
    return matrices.determinant(values.square(scope.value(matrix)))


@_word("inv", FLOW, MAP)
def _inv(scope: Scope, matrix: Expr) -> Value:
    return Array(scope.inverse(values.square(scope.value(matrix))))


@_word("compound", FLOW, MAP)
def _compound(scope: Scope, matrix: Expr, order: Expr) -> Value:
    rows = values.square(scope.value(matrix))
    return Array(matrices.additive_compound(rows, scope.whole(scope(order), 1, len(rows))))


def _characteristic(scope: Scope, point: Expr) -> Rat:
    jacobian = _linearised(scope, scope.point(point), reduced=True)
    key, base = (_characteristic, tuple(map(tuple, jacobian))), scope.context.base
    return base.remember(key, lambda: matrices.characteristic(jacobian), retry=True)


@_word("eigenvalues", FLOW, MAP)
def _eigenvalues(scope: Scope, point: Expr) -> Value:
    return Multiset(_characteristic(scope, point))


@_word("coefficient", FLOW, MAP)
def _coefficient(scope: Scope, point: Expr, index: Expr) -> Value:
    k = scope.whole(scope(index), 0, len(scope.model.free_states))
    return _characteristic(scope, point).coefficients(EIGENVALUE)[-1 - k]


@_word("hurwitz", FLOW, MAP)
def _hurwitz(scope: Scope, point: Expr, index: Expr) -> Value:
    k = scope.whole(scope(index), 1, len(scope.model.free_states))
    return hurwitz.hurwitz_minor(_characteristic(scope, point).coefficients(EIGENVALUE)[::-1], k)


_word("invasion", FLOW, MAP)(invasion_number)


@_word("at", FLOW, MAP)
def _at(scope: Scope, point: Expr, expr: Expr) -> Value:
    return scope.inner(states=scope.point(point)).value(expr)


@_word("diff", FLOW, MAP)
def _diff(scope: Scope, expr: Expr, variable: Expr) -> Value:
    return scope.derivative(expr, [scope.variable(variable)])


@_word("sensitivity", FLOW, MAP)
def _sensitivity(scope: Scope, expr: Expr, variable: Expr) -> Value:
    slope = values.number(scope.derivative(expr, [scope.variable(variable)]))
    return slope * scope(variable) * scope.power(scope(expr), Rat.of(-1))


def _moving(scope: Scope, expr: Expr) -> list[str]:
    """The states on which the expression may depend."""
    is_plain = not any(isinstance(node, Call) and node.name in QUANTITIES for node in walk(expr))
    used = names_in(scope.system.expand(expr))
    return [state for state in scope.system.states if state in used or not is_plain]


@_word("ddt", FLOW)
def _ddt(scope: Scope, expr: Expr) -> Value:
    result = values.mapped(lambda _: ZERO, scope.value(expr))
    for state in _moving(scope, expr):
        term = values.multiplied(scope.derivative(expr, [state]), scope.right_side(state))
        result = values.added(result, term)
    return result


@_word("ito", FLOW)
def _ito(scope: Scope, expr: Expr) -> Value:
    moving, result = _moving(scope, expr), values.number(_ddt(scope, expr))
    for noise in scope.system.noise.values():
        sizes = {state: scope(term) for state, term in noise.items() if state in moving}
        for first, second in product(sizes, sizes):
            result += (
                values.number(scope.derivative(expr, [first, second]))
                * sizes[first]
                * sizes[second]
                / 2
            )
    return result


@_word("next", MAP)
def _next(scope: Scope, expr: Expr) -> Value:
    return scope.inner(
        states={state: scope.right_side(state) for state in scope.system.states}
    ).value(expr)


@_word("endemic_count", FLOW, MAP)
def _endemic_count(scope: Scope) -> Value:
    scope.need_infected("endemic_count")
    if scope.is_varied:
        raise GaveUp("no_method")
    if (found := at_numbers.endemic_equilibria(scope.context)) is not None:
        note_enclosures(scope.context, found)
        return Rat.of(len(found))
    table = endemic.counts(scope.model)
    note_endemic_equation(scope.context)
    if any(name.endswith("*") for condition in table.values() for name in f.symbols_in(condition)):
        scope.context.claim_unknowns()
    count = list(table)[scope.path.choose(("count", id(scope.model)), list(table.values()))]
    if count != endemic.SEVERAL:
        return Rat.of(count)
    scope.guards.append(f.non_negative(Rat.named(COUNT) - 3))
    return Rat.named(COUNT)


@_word("equilibrium_count", FLOW, MAP)
def _equilibrium_count(*_: object) -> Value:
    raise GaveUp("no_method")


def critical_point(context: Context) -> CriticalPoint:
    model = context.without(context.critical).model
    key = (CriticalPoint, context.critical)
    return model.remember(key, lambda: CriticalPoint(model, context.critical), retry=True)


def _centre_coefficient(which: str, scope: Scope, parameter: Expr, *given: Expr) -> Value:
    scope.need_infected(f"coefficient_{which}")
    point = critical_point(scope.context)
    if scope.context.is_valued:
        # Elsewhere this is a hypothesis of the whole claim.
        scope.guards.append(point.exists)
    if given:
        vectors = [scope.value(each) for each in given]
        if not all(
            isinstance(v, Array) and v.shape == (len(scope.system.states), 1) for v in vectors
        ):
            raise InputError("w and v must be vectors with an entry for each state")
        w, v = ([x for (x,) in each.rows] for each in vectors if isinstance(each, Array))
    else:
        w, v = point.right, point.left
        first = w[scope.system.states.index(scope.system.infected[0])]
        scope.guards += [f.non_zero(first), f.non_zero(matrices.dot(v, w))]
        v = [entry / matrices.dot(v, w) for entry in v]
    return point.critical(point.a(w, v) if which == "a" else point.b(w, v))


for _which in "ab":
    _word(f"coefficient_{_which}", FLOW, MAP)(partial(_centre_coefficient, _which))


def with_values(context: Context) -> Context:
    """The context with `[values]` put in; a bifurcation parameter stays critical."""
    system = context.base.system
    if not system.values and not system.setting:
        raise InputError("with_values needs a table [values]")
    valued = replace(context, is_valued=True).pinned(
        {name: context.base.convert(value) for name, value in system.values.items()}
    )
    return (
        valued.pinned({context.critical: critical_point(valued).value})
        if context.critical
        else valued
    )


@_word("with_values", FLOW, MAP)
def _with_values(scope: Scope, expr: Expr) -> Value:
    if scope.context.starred_endemic and not scope.context.is_valued:
        raise GaveUp("no_method")
    if any(name.endswith("*") for value in scope.states.values() for name in value.symbols):
        # The values would not reach the equations that determine these coordinates.
        raise GaveUp("no_closed_form")
    context = with_values(scope.context)
    states = {s: scope.context.base.at(value, context.pins) for s, value in scope.states.items()}
    return scope.inner(context, states).value(expr)
