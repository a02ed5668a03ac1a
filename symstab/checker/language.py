"""What each word of the claim language means, and where a statement is true or false."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import prod
from typing import Any

from symstab.checker import (
    bifurcations,
    equilibria,
    matrices,
    reproduction,
    spectra,
)
from symstab.checker import formulas as f
from symstab.checker.crossings import crossing
from symstab.checker.errors import Unsupported
from symstab.checker.formulas import Formula
from symstab.checker.functions import under
from symstab.checker.matrices import EIGENVALUE, Matrix
from symstab.checker.obligations import show_separately
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point, Scope, entrywise, is_matrix
from symstab.checker.solutions import ABOUT_SOLUTIONS
from symstab.syntax.expression import Call, Compare, Expr, Logic, Num, Pow, Sym, operands_of, walk
from symstab.syntax.vocabulary import PREDICATES


def _name(expr: Expr) -> str:
    if not isinstance(expr, Sym):
        raise Unsupported
    return expr.name


def _whole(scope: Scope, expr: Expr, most: int) -> int:
    if (number := scope.number(expr).number or 0) not in range(1, most + 1):
        raise Unsupported
    return int(number)


def point(scope: Scope, expr: Expr) -> Point:
    name = _name(expr)
    if name in scope.points:
        return scope.points[name]
    if name == "EE" and name not in scope.model.points:
        return equilibria.endemic_point(replace(scope, states={}, points={}))
    return scope.named_point(name)


def _square(scope: Scope, expr: Expr) -> Matrix:
    value: Matrix = scope.value(expr)
    if not is_matrix(value) or len(value) != len(value[0]):
        raise Unsupported
    return value


def _inverse(scope: Scope, expr: Expr) -> Matrix:
    a = _square(scope, expr)
    scope.reals.need(f.every(d.is_("!=") for d in matrices.block_determinants(a)))
    return matrices.solution(a, matrices.scalar(scope.reals.one, len(a)))


def _compound(scope: Scope, expr: Expr, order: Expr) -> Matrix:
    a = _square(scope, expr)
    return matrices.additive_compound(a, _whole(scope, order, len(a)))


def _coefficients(scope: Scope, at: Expr) -> list[Quotient]:
    return matrices.monic(spectra.characteristic(scope.at(point(scope, at))))


def _coefficient(scope: Scope, at: Expr, index: Expr) -> Quotient:
    a = _coefficients(scope, at)
    return a[_whole(scope, index, len(a) - 1)]


def _hurwitz(scope: Scope, at: Expr, index: Expr) -> Quotient:
    a = _coefficients(scope, at)
    return matrices.hurwitz(a, _whole(scope, index, len(a) - 1))


def _multiset(scope: Scope, *entries: Expr) -> tuple[Quotient]:
    z = scope.reals.variable(EIGENVALUE)
    return (prod((z - scope.number(entry) for entry in entries), start=scope.reals.one),)


def _diff(scope: Scope, expr: Expr, by: Expr) -> Any:
    if (name := _name(by)) not in scope.model.equations:
        return scope.by_parameter(name, lambda free: free.value(expr))
    slope = partial(scope.reals.derivative, name=name)
    return scope.in_states(lambda free: entrywise(slope, free.value(expr)))


def _sensitivity(scope: Scope, expr: Expr, by: Expr) -> Quotient:
    value, slope = scope.number(expr), _diff(scope, expr, by)
    return scope.reals.divided(scope.number(by) * slope, value)


def _ddt(scope: Scope, expr: Expr, with_noise: bool = False) -> Quotient:
    """With noise, the drift by Ito's formula."""
    model, reals = scope.model, scope.reals
    if model.is_map:
        raise Unsupported

    def derivatives(free: Scope) -> Matrix:
        gradient = free.gradient(free.number(expr))
        return [gradient, *(map(free.gradient, gradient) if with_noise else ())]

    gradient, *hessian = scope.in_states(derivatives)
    pairs = zip(gradient, model.equations.values(), strict=True)
    total = reals.total(slope * scope.number(rate) for slope, rate in pairs if slope)
    for table in model.noise.values() if with_noise else ():
        g = [scope.number(table[s]) if s in table else reals.zero for s in model.states]
        total += matrices.dot(g, [matrices.dot(row, g) for row in hessian]) / 2
    return total


def _next(scope: Scope, expr: Expr) -> Any:
    model = scope.model
    if not model.is_map:
        raise Unsupported
    is_plain = model.is_elementary(expr)
    used = [s for s in model.states if not is_plain or s in model.reached(expr)]
    return scope.at({state: scope.number(model.equations[state]) for state in used}).value(expr)


def with_values(scope: Scope) -> Scope:
    values = {name: scope.number(value) for name, value in scope.model.values.items()}
    for name in values.keys() & scope.parameters.keys():
        # It is not said which prevails: a value, or what a hypothesis or a derivative asks for.
        if name in scope.assumed:
            values[name] = scope.parameters[name]
        elif values[name] != scope.parameters[name] and (
            name in scope.special or scope.reals.varying
        ):
            raise Unsupported
    return replace(scope, parameters={**scope.parameters, **values})


def _equilibrium_count(scope: Scope, name: Expr, statement: Expr) -> Quotient:
    found = equilibria.listed(scope, endemic=False, is_needed=True)
    if found is None:
        raise Unsupported
    inner = ((c, equilibria.bound(scope, _name(name), at)) for at, c in found)
    return equilibria.count(scope, [f.both(c, truth(s, statement, True)) for c, s in inner])


QUANTITIES: dict[str, Callable[..., Any]] = {
    "vector": lambda scope, *entries: list(map(scope.value, entries)),
    "multiset": _multiset,
    "R0": reproduction.r0,
    "new_infection_matrix": lambda scope: reproduction.split(scope)[0],
    "transition_matrix": reproduction.transitions,
    "next_generation_matrix": reproduction.next_generation_matrix,
    "jacobian": lambda scope, *at: (scope.at(point(scope, *at)) if at else scope).jacobian(),
    "trace": lambda scope, a: scope.reals.total(r[i] for i, r in enumerate(_square(scope, a))),
    "det": lambda scope, a: matrices.determinant(_square(scope, a)),
    "inv": _inverse,
    "compound": _compound,
    "eigenvalues": lambda scope, at: (spectra.characteristic(scope.at(point(scope, at))),),
    "coefficient": _coefficient,
    "hurwitz": _hurwitz,
    "at": lambda scope, at, expr: scope.at(point(scope, at)).value(expr),
    "diff": _diff,
    "sensitivity": _sensitivity,
    "ddt": _ddt,
    "ito": partial(_ddt, with_noise=True),
    "next": _next,
    "endemic_count": lambda scope: equilibria.endemic_count(replace(scope, states={}, points={})),
    "equilibrium_count": _equilibrium_count,
    "coefficient_a": bifurcations.coefficient_a,
    "coefficient_b": bifurcations.coefficient_b,
    "with_values": lambda scope, expr: with_values(scope).value(expr),
}


def _critical(scope: Scope, how: str, is_map: bool) -> Formula:
    if scope.model.is_map != is_map:
        raise Unsupported
    return spectra.only_critical(scope, how)


# What is asked of a feasible equilibrium.
OF_EQUILIBRIA: dict[str, Callable[[Scope], Formula]] = {
    **{word: partial(spectra.stability, word=word) for word in ("stable", "unstable")},
    **{word: partial(spectra.kind, word=word) for word in ("saddle", "node", "focus")},
    "hopf": partial(_critical, how="pair", is_map=False),
    "neimark_sacker": partial(_critical, how="pair", is_map=True),
    "flip": partial(_critical, how="flip", is_map=True),
    "supercritical": partial(bifurcations.criticality, relation="<"),
    "subcritical": partial(bifurcations.criticality, relation=">"),
    "spirals_out": lambda scope: f.some(x.spirals_out for x in spectra.spectrum(scope)),
    "escapes": spectra.escapes,
}


def _predicate(scope: Scope, word: str, at: Expr, is_true: bool) -> Formula:
    """False where the point is not real, and undefined where it divides by zero."""
    reals = scope.reals

    def formula() -> Formula:
        there = scope.at(point(scope, at))
        if word == "positive":
            return f.every(x.is_(">") for x in there.coordinates())
        if word == "feasible":
            return there.is_feasible()
        if word == "equilibrium":
            return there.is_at_rest()
        if word not in OF_EQUILIBRIA:
            raise Unsupported
        reals.need(there.is_feasible())
        reals.need(there.is_at_rest())
        return OF_EQUILIBRIA[word](there)

    if is_true:
        return reals.holds(formula)
    table = scope.model.points.get(at.name, {}) if isinstance(at, Sym) else {}
    defined: Formula = f.TRUE
    if table and _is_rational(scope, *table.values()):
        defined = reals.holds(lambda: f.TRUE if point(scope, at) else f.FALSE)
    if scope.in_witness:
        defined = f.both(defined, f.between(_is_surely_defined(scope, word, at), f.TRUE))
    return f.both(defined, f.negated(reals.holds(formula)))


def _is_surely_defined(scope: Scope, word: str, at: Expr) -> Formula:
    """Neither the point nor the equations at it divide by zero. EE may be absent."""

    def is_defined(with_rates: bool) -> Formula:
        there = scope.at(point(scope, at))
        if with_rates:
            there.rates()
        return f.TRUE

    exists = scope.reals.holds(partial(is_defined, False))
    whole = scope.reals.holds(partial(is_defined, word not in ("positive", "feasible")))
    return whole if _name(at) in scope.model.points else f.implication(exists, whole)


def _is_rational(scope: Scope, *exprs: Expr) -> bool:
    model = scope.model
    inside = (model.definitions[n] for n in model.reached(*exprs) if n in model.definitions)
    return model.is_elementary(*exprs) and not any(
        isinstance(node, Call) or (isinstance(node, Pow) and not _is_whole(node.exponent))
        for expr in (*exprs, *inside)
        for node in walk(expr)
    )


def _is_whole(expr: Expr) -> bool:
    return isinstance(expr, Num) and expr.value.denominator == 1


def _are_equal(a: Any, b: Any) -> Formula:
    if isinstance(a, Quotient) and isinstance(b, Quotient):
        return f.TRUE if a == b else (a - b).is_("=")
    if isinstance(a, tuple) and isinstance(b, tuple):
        a, b = matrices.monic(a[0]), matrices.monic(b[0])
    if not (isinstance(a, list) and isinstance(b, list) and len(a) == len(b)):
        return f.UNKNOWN
    return f.every(map(_are_equal, a, b))


def _related(a: Any, relation: str, b: Any, written: Expr) -> Formula:
    if relation in ("=", "!="):
        return _are_equal(a, b) if relation == "=" else f.negated(_are_equal(a, b))
    if not (isinstance(a, Quotient) and isinstance(b, Quotient)):
        return f.UNKNOWN
    if relation != "~":
        return (a - b).is_(relation)
    assert isinstance(written, Num)
    if not written.digits and written.value.denominator != 1:
        return f.UNKNOWN
    half = Fraction(10) ** int(Decimal(written.digits or 0).as_tuple().exponent) / 2
    return f.between(*(f.both((a - b - half).is_(r), (b - a - half).is_(r)) for r in ("<", "<=")))


def _comparison(scope: Scope, left: Expr, relation: str, right: Expr, is_true: bool) -> Formula:
    values, conditions = [], []
    for side in (left, right):
        with scope.reals.apart() as own:
            conditions.append(own)
            values.append(scope.value(side))
    formula = _related(values[0], relation, values[1], right) if len(values) == 2 else f.UNKNOWN
    scope.reading.defined = f.both(*(under(own, f.TRUE) for own in conditions))
    formula = under(conditions[1], formula if is_true else f.negated(formula))
    return f.both(under(conditions[1], f.TRUE), under(conditions[0], formula))


def _quantified(scope: Scope, statement: Call, is_true: bool) -> Formula:
    """Where the inner statement is undefined at an equilibrium, the whole may be true or false.

    In a witness it is therefore true only where it cannot be false, and conversely.
    """
    if scope.in_witness:
        return f.negated(_possibly(scope, statement, not is_true))
    return _possibly(scope, statement, is_true)


def _possibly(scope: Scope, statement: Call, is_true: bool) -> Formula:
    name, inner = _name(statement.arguments[0]), statement.arguments[1]
    is_some = statement.name == "some_equilibrium"

    def exists(negate: bool, wanted: bool) -> Formula:
        def condition(bound: Scope) -> Formula:
            return f.negated(truth(bound, inner, wanted)) if negate else truth(bound, inner, wanted)

        label = repr((name, inner, negate, wanted)) + "witness" * scope.in_witness
        return equilibria.exists(scope, name, label, condition)

    if is_some == is_true:
        return scope.reals.holds(partial(exists, True, not is_true))
    return f.negated(scope.reals.holds(partial(exists, False, is_some)))


def truth(scope: Scope, statement: Expr, is_true: bool) -> Formula:
    """Where the statement is defined and true, or defined and false."""
    scope.reals.ring.spend(10)
    yes, no = partial(truth, scope, is_true=True), partial(truth, scope, is_true=False)
    match statement:
        case Logic("not", (a,)):
            return truth(scope, a, not is_true)
        case Logic("implies", (a, b)) if scope.points and is_true:
            return f.either(no(a), scope.restated(lambda inner: truth(inner, b, True), a, b))
        case Logic("implies", (a, b)):
            return f.either(no(a), yes(b)) if is_true else f.both(yes(a), no(b))
        case Logic("iff", (a, b)):
            same = (
                f.both(truth(scope, a, x), truth(scope, b, x == is_true)) for x in (True, False)
            )
            return f.some(same)
        case Logic(operator, parts):
            join = f.every if (operator == "and") == is_true else f.some
            return join(truth(scope, part, is_true) for part in parts)
        case Compare():
            links = (_comparison(scope, *link, is_true) for link in statement.links())
            return f.every(links) if is_true else f.some(links)
        case Call("with_values", (inner,)):
            return scope.reals.holds(lambda: truth(with_values(scope), inner, is_true))
        case Call("every_equilibrium" | "some_equilibrium"):
            return _quantified(scope, statement, is_true)
        case Call(word, (at,)) if word in PREDICATES or word in OF_EQUILIBRIA:
            return _predicate(scope, word, at, is_true)
        case Call("transcritical", (at, parameter)):
            holds = _transcritical(scope, at, parameter)
            return holds if is_true else f.negated(holds)
        case Call(word, arguments) if word in OF_CERTIFICATES:
            holds = scope.reals.holds(lambda: OF_CERTIFICATES[word](scope, *arguments))
            return holds if is_true else f.negated(holds)
    return f.UNKNOWN


def _transcritical(scope: Scope, at: Expr, parameter: Expr) -> Formula:
    """Along a known branch, a real eigenvalue crosses, and the quadratic term is not zero."""
    advice = scope.reading.advice
    if not (advice.offers("branch") and advice.on("branch", scope, at)):
        return bifurcations.transcritical(scope, at, parameter)

    def formula() -> Formula:
        crosses = _crossing(scope, at, parameter, kinds="steady", relation="!=")
        return f.both(crosses, bifurcations.is_curved(scope.at(point(scope, at))))

    return f.between(scope.reals.holds(formula), f.TRUE)


def _crossing(scope: Scope, at: Expr, parameter: Expr, kinds: str, relation: str) -> Formula:
    return crossing(scope, lambda free: point(free, at), _name(parameter), kinds, relation)


def _witness(scope: Scope, settings: Expr, statement: Expr) -> Formula:
    """These values are admissible, and the statement is defined and true at them."""
    model, values = scope.model, dict[str, Quotient]()
    for each in operands_of(settings, "and"):
        if not isinstance(each, Compare) or each.operators != ("=",) or scope.points:
            raise Unsupported
        name, value = _name(each.operands[0]), scope.number(each.operands[1])
        is_taken = name in (*values, *scope.special, *model.definitions) or model.is_word(name)
        if is_taken or not scope.reals.within(value.variables).isdisjoint(model.states):
            raise Unsupported
        values[name] = value
    states = {name: values.pop(name) for name in model.states if name in values}
    inner = replace(
        scope, parameters={**scope.parameters, **values}, states=states, in_witness=True
    )
    names = dict.fromkeys([*values, *(name for name in model.domains if name not in model.states)])
    bounds = [*(c for name in names for c in model.domain(name)), *model.assume]
    inside = (inner.is_feasible(), inner.is_on_conserved_set()) if states else ()
    return f.both(*inside, *(truth(inner, each, True) for each in (*bounds, statement)))


def _invades(scope: Scope, at: Expr, *classes: Expr) -> Formula:
    """The classes are absent at the equilibrium, and their block of its Jacobian is unstable."""
    there, states = scope.at(point(scope, at)), scope.model.states
    if not {*map(_name, classes)} <= {*states} or len({*classes}) < len(classes):
        raise Unsupported
    absent = (there.number(each).is_("=") for each in classes)
    block = matrices.part(there.jacobian(), [states.index(_name(each)) for each in classes])
    grows = spectra.of_matrix(there, block, "unstable")
    return f.both(there.is_feasible(), there.is_at_rest(), *absent, grows)


def _of_flow(scope: Scope, matrix: Expr, word: str) -> Formula:
    """Of the half-plane, even where the model is a map."""
    parts = matrices.blocks(a := _square(scope, matrix))
    found = (x for part in parts for x in spectra.roots_of(matrices.part(a, part), is_map=False))
    return (
        f.every(x.stable for x in found) if word == "stable" else f.some(x.unstable for x in found)
    )


def _stable_across(scope: Scope, at: Expr, dimension: Expr) -> Formula:
    there = scope.at(point(scope, at))
    is_stable = spectra.is_stable_across(there, _whole(scope, dimension, len(scope.model.states)))
    return f.both(there.is_feasible(), there.is_at_rest(), is_stable)


def _has_threshold(scope: Scope) -> Formula:
    jacobian = scope.at(reproduction.disease_free(scope)).jacobian()
    block = matrices.part(jacobian, reproduction.infected_places(scope))
    return f.between(reproduction.threshold_theorem(scope, block)[0], f.TRUE)


# The predicates that claims do not have. Each is false where it is not defined.
OF_CERTIFICATES: dict[str, Callable[..., Formula]] = {
    "witness": _witness,
    "invades": _invades,
    "loses_stability": partial(_crossing, kinds="steady flip pair", relation="<"),
    "gains_stability": partial(_crossing, kinds="steady flip pair", relation=">"),
    "stable_matrix": partial(_of_flow, word="stable"),
    "unstable_matrix": partial(_of_flow, word="unstable"),
    "stable_across": _stable_across,
    "forward": partial(bifurcations.direction, relation="<"),
    "backward": partial(bifurcations.direction, relation=">"),
    "threshold_theorem": _has_threshold,
}


def is_about_solutions(statement: Expr) -> bool:
    return isinstance(statement, Call) and statement.name in ABOUT_SOLUTIONS


def hypotheses_of_theorem(scope: Scope, statement: Call) -> Formula:
    """A statement about solutions is true if this holds at every point of the domain."""
    predicate = ABOUT_SOLUTIONS[statement.name]

    def formula() -> Formula:
        arguments: list[Any] = list(statement.arguments)
        if predicate.is_of_a_point:
            arguments[0] = point(scope, arguments[0])
        return predicate.hypotheses(scope, *arguments)

    hypotheses: Formula = f.UNKNOWN
    with scope.reals.apart() as conditions:
        hypotheses = formula()
    if not scope.reading.advice.offers("proof"):
        return under(conditions, hypotheses)
    show_separately(scope, f.both(*(condition for _, condition in conditions), hypotheses))
    return f.TRUE
