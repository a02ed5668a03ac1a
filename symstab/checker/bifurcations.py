"""The coefficients of normal forms, at a point with a critical eigenvalue."""

from collections.abc import Sequence
from functools import reduce
from itertools import product

from symstab.checker import formulas as f
from symstab.checker import matrices, reproduction, spectra
from symstab.checker.errors import Unsupported
from symstab.checker.formulas import Formula
from symstab.checker.matrices import Matrix, dot
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Scope
from symstab.syntax.expression import Expr, Sym

Vector = list[Quotient]


def form(scope: Scope, *directions: Sequence[Quotient]) -> Vector:
    """The multilinear form D^k f (u_1, ..., u_k) at the states of the scope."""
    order, size = len(directions), len(scope.model.states)

    def derivatives(free: Scope) -> list[Vector]:
        rows = [[rate] for rate in free.rates()]
        for _ in range(order):
            scope.reals.ring.spend(size * len(rows[0]) * size * 20)
            rows = [[slope for x in row for slope in free.gradient(x)] for row in rows]
        return rows

    rows = scope.in_states(derivatives, ("derivatives", order))
    for direction in directions:
        rows = [
            [dot(row[i : i + size], direction) for i in range(0, len(row), size)] for row in rows
        ]
    return [row[0] for row in rows]


def _null_vector(scope: Scope, a: Matrix, place: int) -> Vector:
    """The only solution of A w = 0 that is 1 at this place."""
    reals = scope.reals
    unit = [reals.number(i == place) for i in range(len(a))]
    bordered = [unit if i == place else row for i, row in enumerate(a)]
    for determinant in matrices.block_determinants(bordered):
        reals.proviso(determinant.is_("!="))
    w = [row[0] for row in matrices.solution(bordered, [[x] for x in unit])]
    reals.proviso(dot(a[place], w).is_("="))
    return w


def _vectors(scope: Scope, given: Sequence[Expr], first: int = 0) -> tuple[Scope, Vector, Vector]:
    """The disease-free state, with the two vectors of Castillo-Chavez and Song (2004)."""
    there = scope.at(reproduction.disease_free(scope))
    if given:
        w, v = map(scope.vector, given)
        return there, w, v
    reals, size = scope.reals, len(scope.model.states)
    places = reproduction.infected_places(scope)
    a = reproduction.growth(scope, there.jacobian())
    block = matrices.part(a, places)
    if any(x for i in places for j, x in enumerate(a[i]) if j not in places):
        raise Unsupported
    left = _null_vector(scope, matrices.transposed(block), first)
    reduced, kept = spectra.linearisation(there)
    if not set(places) <= set(kept):
        raise Unsupported
    right = _null_vector(scope, reproduction.growth(scope, reduced), kept.index(places[first]))
    w = [dot(row, right) for row in spectra.tangents(there)]
    v = [left[places.index(i)] if i in places else reals.zero for i in range(size)]
    reals.proviso(f.both(dot(v, w).is_("!="), *(w[i].is_(">=") for i in places)))
    return there, w, [x / dot(v, w) for x in v]


def _at_threshold(scope: Scope) -> None:
    """A claim about a and b supposes R0 = 1, but a witness has other values."""
    if scope.in_witness:
        scope.reals.proviso((reproduction.r0(scope) - 1).is_("="))


def coefficient_a(scope: Scope, _: Expr, *given: Expr) -> Quotient:
    _at_threshold(scope)
    there, w, v = _vectors(scope, given)
    return dot(v, form(there, w, w))


def coefficient_b(scope: Scope, parameter: Expr, *given: Expr) -> Quotient:
    _at_threshold(scope)
    return _b(scope, parameter, *_vectors(scope, given)[1:])


def _b(scope: Scope, parameter: Expr, w: Vector, v: Vector) -> Quotient:
    """The theorem keeps the equilibrium at the origin, so the derivative follows it as it moves."""
    if not isinstance(parameter, Sym) or parameter.name in scope.model.equations:
        raise Unsupported
    slope = scope.by_parameter(
        parameter.name,
        lambda free: free.at(reproduction.disease_free(free)).jacobian(),
        on_branch=True,
    )
    return dot(v, [dot(row, w) for row in slope])


def is_curved(scope: Scope) -> Formula:
    """That v D^2 f(w, w) is not zero. At a simple zero, the adjugate is a multiple of w v."""
    a, advice = reproduction.growth(scope, scope.jacobian()), scope.reading.advice
    if scope.model.conserved or not advice.offers("place"):
        raise Unsupported
    w, v = _null_pair(scope, a)
    return dot(v, form(scope, w, w)).is_("!=")


def _null_pair(scope: Scope, a: Matrix) -> tuple[Vector, Vector]:
    """A column and a row of the adjugate, at a place that the certificate chooses."""
    place = scope.reading.advice.on("place", scope, a)
    if type(place) is not int or not 0 <= place < len(a):
        raise Unsupported
    right = [matrices.cofactor(a, place, j) for j in range(len(a))]
    return right, [matrices.cofactor(a, i, place) for i in range(len(a))]


def direction(scope: Scope, *parameter: Expr, relation: str) -> Formula:
    """Castillo-Chavez and Song (2004), Theorem 4.1: forward if a < 0, and backward if a > 0.

    Zero is a simple eigenvalue at the disease-free state, the others are stable, w >= 0 on the
    infected classes, v w = 1, and b is not zero for the parameter, if there is one.
    """
    first = scope.reading.advice.on("class", scope)
    if first not in scope.model.infected:
        raise Unsupported
    there, w, v = _vectors(scope, (), scope.model.infected.index(first))
    moves = (_b(scope, each, w, v).is_("!=") for each in parameter)
    scope.reals.proviso(f.both(spectra.is_neutral(there), *moves))
    return dot(v, form(there, w, w)).is_(relation)


def transcritical(scope: Scope, at: Expr, parameter: Expr) -> Formula:
    """Sotomayor's conditions at the disease-free state: a simple zero eigenvalue, and a b != 0."""
    formula: Formula = f.UNKNOWN
    with scope.reals.apart() as conditions:
        first = scope.reading.advice.on("class", scope)
        if at == Sym("DFE") and first in scope.model.infected:
            there, w, v = _vectors(scope, (), scope.model.infected.index(first))
            a, b = dot(v, form(there, w, w)), _b(scope, parameter, w, v)
            formula = f.both(spectra.is_neutral(there), a.is_("!="), b.is_("!="))
    return f.between(f.both(*(condition for _, condition in conditions), formula), f.TRUE)


def criticality(scope: Scope, relation: str) -> Formula:
    """`supercritical` for the relation `<`, and `subcritical` for `>`.

    The formulas are those of Kuznetsov (2004), sections 3.5, 4.7 and 5.4.
    """
    if scope.model.conserved:
        raise Unsupported
    found = []
    for how, coefficient in (("flip", _flip), ("pair", _pair))[not scope.model.is_map :]:
        is_critical = spectra.only_critical(scope, how)
        if not scope.reading.known.supposing(is_critical).is_contradictory:
            sign: Formula = f.UNKNOWN
            with scope.reals.apart() as conditions:
                if scope.reading.advice.on("normal form", scope, is_critical):
                    sign = coefficient(scope).is_(relation)
            found.append(f.both(is_critical, f.provided(f.every(c for _, c in conditions), sign)))
    return f.some(found)


def _solved(scope: Scope, a: Matrix, b: Vector) -> Vector:
    scope.reals.proviso(f.every(d.is_("!=") for d in matrices.block_determinants(a)))
    return [row[0] for row in matrices.solution(a, [[x] for x in b])]


def _flip(scope: Scope) -> Quotient:
    """-c, where c = <p, C(q, q, q) - 3 B(q, (A - I)^-1 B(q, q))>/6 and <p, q> = 1.

    Where -1 is a simple eigenvalue, the adjugate of A + I is a multiple of the product q p.
    """
    a = scope.jacobian()
    shifted = matrices.difference(a, matrices.scalar(-scope.reals.one, len(a)))
    q, p = _null_pair(scope, shifted)
    scope.reals.proviso(dot(p, q).is_("!="))
    h = _solved(scope, reproduction.growth(scope, a), form(scope, q, q))
    return (dot(p, form(scope, q, h)) * 3 - dot(p, form(scope, q, q, q))) / dot(p, q)


def _pair(scope: Scope) -> Quotient:
    """A positive multiple of the first Lyapunov coefficient, in the plane.

    A complex number is x + y L, where L is the critical eigenvalue: L^2 = t L - d.
    """
    reals, a = scope.reals, scope.jacobian()
    if len(a) != 2:
        raise Unsupported
    zero, one = reals.zero, reals.one
    t, d = (a[0][0] + a[1][1], one) if scope.model.is_map else (zero, matrices.determinant(a))
    Complex = tuple[Quotient, Quotient]

    def times(u: Complex, v: Complex) -> Complex:
        return u[0] * v[0] - d * u[1] * v[1], u[0] * v[1] + u[1] * v[0] + t * u[1] * v[1]

    def conjugate(u: Complex) -> Complex:
        return u[0] + t * u[1], -u[1]

    def over(u: Complex, v: Complex) -> Complex:
        norm = times(v, conjugate(v))[0]
        reals.proviso(norm.is_("!="))
        x, y = times(u, conjugate(v))
        return x / norm, y / norm

    def real(u: Complex) -> Quotient:
        return u[0] + t * u[1] / 2

    # A q = L q and p A = L p.
    q = [(a[0][1], zero), (-a[0][0], one)]
    p = [(a[1][0], zero), (-a[0][0], one)]
    bar = list(map(conjugate, q))

    def projected(vector: list[Complex]) -> Complex:
        u, v = map(times, p, vector)
        return u[0] + v[0], u[1] + v[1]

    def g(*vectors: list[Complex]) -> Complex:
        total = [(zero, zero)] * 2
        for choice in product((0, 1), repeat=len(vectors)):
            unit = reduce(times, [(zero, one)] * sum(choice), (one, zero))
            parts = form(scope, *([x[k] for x in u] for u, k in zip(vectors, choice, strict=True)))
            total = [
                (s[0] + unit[0] * x, s[1] + unit[1] * x) for s, x in zip(total, parts, strict=True)
            ]
        return over(projected(total), projected(q))

    g20, g11, g02, g21 = g(q, q), g(q, bar), g(bar, bar), g(q, q, bar)
    if not scope.model.is_map:
        return real(g21) - real(over(times(g20, g11), (zero, one)))
    # No resonance of order three or four.
    reals.proviso(f.both(t.is_("!="), (t + 1).is_("!=")))
    back = conjugate((zero, one))
    weight = over(times((one, -one * 2), times(back, back)), (one, -one))
    moduli = times(g11, conjugate(g11))[0] + times(g02, conjugate(g02))[0] / 2
    return real(times(back, g21)) - real(times(weight, times(g20, g11))) - moduli
