"""Where the eigenvalues at a point lie, as conditions on the entries of the Jacobian."""

from collections.abc import Callable, Iterable
from functools import cached_property
from math import comb
from typing import Any

from flint import acb_mat, ctx

from symstab.checker import formulas as f
from symstab.checker import matrices, reproduction
from symstab.checker.errors import Rejected, Unsupported, require
from symstab.checker.feedback import small_gain
from symstab.checker.formulas import Formula
from symstab.checker.matrices import EIGENVALUE, Matrix
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Scope

_PRECISION = 1024


def _tangent_space(scope: Scope) -> tuple[Matrix, list[int]]:
    """The derivatives of all states by those that remain free on the conserved set, and these."""
    reals, model = scope.reals, scope.model
    basis, kept = matrices.scalar(reals.one, len(model.states)), list(range(len(model.states)))
    reals.proviso(scope.is_on_conserved_set())

    def gradients(free: Scope) -> Matrix:
        sides = (map(free.number, total.children) for total in model.conserved)
        return [free.gradient(left - right) for left, right in sides]

    for gradient in scope.in_states(gradients, "normals"):
        (normal,) = matrices.product([gradient], basis)
        places = [i for i, x in enumerate(normal) if x.is_("!=") == f.TRUE]
        if not places or len(kept) == 1:
            raise Unsupported
        gone = max(places, key=lambda i: (model.states[kept[i]] not in model.infected, i))
        rest = [i for i in range(len(kept)) if i != gone]
        basis = [[row[j] - row[gone] * normal[j] / normal[gone] for j in rest] for row in basis]
        kept = [kept[i] for i in rest]
    return basis, kept


def tangents(scope: Scope) -> Matrix:
    return _tangent_space(scope)[0]


def linearisation(scope: Scope) -> tuple[Matrix, list[int]]:
    """The Jacobian of the system on the conserved set, and the places of the states that remain."""
    jacobian = scope.jacobian()
    if not scope.model.conserved:
        return jacobian, list(range(len(jacobian)))
    basis, kept = _tangent_space(scope)
    image = matrices.product(jacobian, basis)
    reduced = [image[i] for i in kept]
    # The Jacobian must map the tangent space into itself.
    excess = matrices.difference(image, matrices.product(basis, reduced))
    scope.reals.proviso(f.every(x.is_("=") for row in excess for x in row))
    return reduced, kept


def characteristic(scope: Scope) -> Quotient:
    jacobian, result = linearisation(scope)[0], scope.reals.one
    for block in matrices.blocks(jacobian):
        result *= matrices.characteristic(matrices.part(jacobian, block))
    return result


class Roots:
    """Those of one factor p of the characteristic polynomial.

    For a map, z = (1 + w)/(1 - w) takes the unit disc to the left half-plane, and the tests are
    made on q(w) = (1 - w)^n p(z). Its first coefficient is zero when -1 is a root of p.
    """

    def __init__(self, p: list[Quotient], is_map: bool) -> None:
        self.p, self.q, n = p, p, len(p) - 1
        if is_map:
            self.q = [
                p[0].field.total(a * _cayley(n, k, n - i) for k, a in enumerate(p))
                for i in range(n + 1)
            ]

    @cached_property
    def stable(self) -> Formula:
        return is_hurwitz(self.q)

    @cached_property
    def repelling(self) -> Formula:
        """Every root is unstable."""
        mirrored = [a * (-1) ** i for i, a in enumerate(self.q)]
        return f.either(is_hurwitz(mirrored), is_hurwitz([-a for a in mirrored]))

    @cached_property
    def unstable(self) -> Formula:
        """A polynomial with no unstable root is a limit of stable ones.

        Up to degree three, the weak inequalities of Routh and Hurwitz are also enough for that.
        """
        q = self.q
        signs = f.some(a.is_("<") for a in q)
        if signs == f.TRUE or len(q) <= 3:
            return signs
        minors = [matrices.hurwitz(q, k) for k in range(2, len(q) - 1)]
        violated = f.either(signs, *(minor.is_("<") for minor in minors))
        return violated if len(q) == 4 else f.between(violated, f.negated(self.stable))

    @cached_property
    def hyperbolic(self) -> Formula:
        return _is_hyperbolic(self.q)

    @cached_property
    def real(self) -> Formula:
        if len(self.p) == 3:
            return (self.p[1] ** 2 - self.p[2] * 4).is_(">=")
        if len(self.p) == 4:
            _, a, b, c = self.p
            return ((a * b) ** 2 + a * b * c * 18 - b**3 * 4 - a**3 * c * 4 - c * c * 27).is_(">=")
        return f.TRUE if len(self.p) == 2 else f.UNKNOWN

    @cached_property
    def spirals_out(self) -> Formula:
        """An unstable root is not real."""
        return f.both(self.unstable, f.negated(self.real)) if len(self.p) < 4 else f.UNKNOWN

    @cached_property
    def escapes(self) -> Formula:
        """An unstable root is real."""
        ends = (self.q[0].is_("<"), self.q[-1].is_("<"))
        return f.between(f.either(*ends, f.both(self.unstable, self.real)), self.unstable)

    @cached_property
    def flip(self) -> Formula:
        """The only critical root is a simple -1."""
        return f.both(self.q[0].is_("="), _is_hyperbolic(self.q[1:]))

    @cached_property
    def neutral(self) -> Formula:
        """There is a simple 0, or 1 for a map, and the other roots are stable."""
        return f.both(self.q[-1].is_("="), is_hurwitz(self.q[:-1]))

    @cached_property
    def pair(self) -> Formula:
        """The only critical roots are a simple pair that is not real (Liu 1994, for degree > 3)."""
        q, n = self.q, len(self.q) - 1
        if n < 2:
            return f.FALSE
        orlando = f.both(q[0].is_("!="), q[n].is_("!="), matrices.hurwitz(q, n - 1).is_("="))
        if n <= 3:
            return f.both(orlando, (q[0] * q[2]).is_(">"))
        lower = (matrices.hurwitz(q, k).is_(">") for k in range(1, n - 1))
        return f.between(f.both(orlando, q[0].is_(">"), q[n].is_(">"), *lower), orlando)


def _cayley(n: int, k: int, power: int) -> int:
    """The coefficient of w^power in (1 + w)^(n - k) (1 - w)^k."""
    return sum((-1) ** j * comb(k, j) * comb(n - k, power - j) for j in range(power + 1))


def is_hurwitz(q: list[Quotient]) -> Formula:
    """Lienard and Chipart: the coefficients are positive, and every other Hurwitz minor."""
    signs = f.every(a.is_(">") for a in q)
    if signs == f.FALSE:
        return signs
    return f.both(signs, *(matrices.hurwitz(q, k).is_(">") for k in range(len(q) - 2, 1, -2)))


def _is_hyperbolic(q: list[Quotient]) -> Formula:
    """By Orlando's formula, the last minor but one is zero if two roots have the sum zero."""
    ends, n = f.both(q[0].is_("!="), q[-1].is_("!=")), len(q) - 1
    if n < 2:
        return ends
    apart = matrices.hurwitz(q, n - 1).is_("!=")
    if n <= 3:
        return f.both(ends, f.either(apart, (q[0] * q[2]).is_("<=")))
    return f.between(f.both(ends, apart), ends)


class Enclosed:
    """The eigenvalues of a constant matrix, each alone in a ball with no critical point."""

    def __init__(self, are_stable: list[bool], are_real: list[bool]) -> None:
        def formula(holds: bool) -> Formula:
            return f.TRUE if holds else f.FALSE

        self.stable, self.unstable = formula(all(are_stable)), formula(not all(are_stable))
        self.repelling, self.real = formula(not any(are_stable)), formula(all(are_real))
        unstable = [real for real, stable in zip(are_real, are_stable, strict=True) if not stable]
        self.escapes, self.spirals_out = formula(any(unstable)), formula(not all(unstable))
        self.hyperbolic: Formula = f.TRUE
        self.flip = self.pair = self.neutral = formula(False)


def _enclosed(block: Matrix, is_map: bool) -> Enclosed | None:
    """A ball that meets no conjugate ball but its own holds a real eigenvalue."""
    field = block[0][0].field
    if len(block) < 3 or not all(field.is_constant(x.variables) for row in block for x in row):
        return None
    field.ring.spend(200 * len(block) ** 3)
    with ctx.workprec(_PRECISION):
        try:
            balls = acb_mat([[x.enclosure() for x in row] for row in block]).eig()
        except ValueError:
            return None
        sides = [abs(z) - 1 if is_map else z.real for z in balls]
        mirrors = [[z.conjugate().overlaps(other) for other in balls] for z in balls]
        if not all(x < 0 or x > 0 for x in sides) or any(sum(row) != 1 for row in mirrors):
            return None
        return Enclosed([x < 0 for x in sides], [row[i] for i, row in enumerate(mirrors)])


def roots_of(block: Matrix, is_map: bool) -> list[Roots | Enclosed]:
    """One for each factor. The leading coefficients divide a denominator, so none is zero."""
    if enclosed := _enclosed(block, is_map):
        return [enclosed]
    field, polynomial = block[0][0].field, matrices.characteristic(block)
    factors = polynomial.pair[0].factors[1] if len(block) > 1 else [(polynomial.pair[0], 1)]
    return [
        Roots(matrices.monic(field.quotient(factor.raw)), is_map)
        for factor, power in factors
        if EIGENVALUE in factor.degrees
        for _ in range(power)
    ]


def spectrum(scope: Scope) -> list[Roots | Enclosed]:
    jacobian = linearisation(scope)[0]
    parts = (matrices.part(jacobian, block) for block in matrices.blocks(jacobian))
    return [roots for block in parts for roots in roots_of(block, scope.model.is_map)]


def stability(scope: Scope, word: str) -> Formula:
    """`stable` or `unstable`, of the point at which the scope stands."""
    jacobian, kept = linearisation(scope)
    advice, is_map, found = scope.reading.advice, scope.model.is_map, []
    may_be_loop = word == "stable" and not is_map and len(jacobian) > 2
    if may_be_loop and advice.offers("loops") and (loops := advice.on("loops", scope)):
        return f.between(scope.reals.holds(lambda: small_gain(scope, loops)), f.TRUE)
    places = _infected_block(scope, jacobian, kept)
    if places and advice.on("threshold", scope, matrices.part(jacobian, places)):
        infected = matrices.part(jacobian, places)
        hypotheses, excess = reproduction.threshold_theorem(scope, infected)
        verdict = excess.is_("<" if word == "stable" else ">")
        otherwise = _by_roots(infected, word, True) if is_map and len(places) < 3 else f.UNKNOWN
        found.append(
            f.either(f.both(hypotheses, verdict), f.both(f.negated(hypotheses), otherwise))
        )
        jacobian = matrices.part(jacobian, [i for i in range(len(kept)) if i not in places])
    return _join(word)([*found, of_matrix(scope, jacobian, word)])


def _join(word: str) -> Callable[[Iterable[Formula]], Formula]:
    return f.every if word == "stable" else f.some


def _by_roots(a: Matrix, word: str, is_map: bool) -> Formula:
    parts = (matrices.part(a, block) for block in matrices.blocks(a))
    return _join(word)(getattr(roots, word) for part in parts for roots in roots_of(part, is_map))


def of_matrix(scope: Scope, matrix: Matrix, word: str) -> Formula:
    """`stable` or `unstable`, by a criterion that the certificate names for each diagonal block."""
    found = []
    for block in matrices.blocks(matrix) if matrix else ():
        a = matrices.part(matrix, block)
        criterion = scope.reading.advice.on("criterion", scope, a, word) if len(a) > 2 else None
        if criterion is None:
            found.append(_by_roots(a, word, scope.model.is_map))
        elif isinstance(criterion, dict) and criterion.get("by") in list(CRITERIA):
            found.append(CRITERIA[criterion["by"]](scope, a, word, criterion))
        else:
            raise Rejected("there is no such criterion of stability")
    return _join(word)(found)


def is_neutral(scope: Scope) -> Formula:
    """Sufficient for a simple eigenvalue 0, or 1 for a map, with all others stable.

    A Z-matrix whose determinant is zero, and whose other leading minors are positive, is a
    singular M-matrix with a simple zero (Berman and Plemmons 1994, chapter 6).
    """
    jacobian, found = linearisation(scope)[0], list[tuple[Formula, Formula]]()
    for block in matrices.blocks(jacobian):
        a = matrices.part(jacobian, block)
        if len(a) > 2 and scope.reading.advice.on("metzler", scope, a):
            signs, minors = _metzler(scope, a)
            smaller = f.both(signs, *(minor.is_(">") for minor in minors[:-1]))
            is_alone = _is_aperiodic(a) if scope.model.is_map else f.TRUE
            neutral = f.both(smaller, minors[-1].is_("="), is_alone)
            found.append((neutral, f.both(smaller, minors[-1].is_(">"))))
        else:
            found += [(r.neutral, r.stable) for r in roots_of(a, scope.model.is_map)]
    return f.some(
        f.both(neutral, *(stable for j, (_, stable) in enumerate(found) if j != i))
        for i, (neutral, _) in enumerate(found)
    )


def _is_aperiodic(a: Matrix) -> Formula:
    """Sufficient for the radius of a block A >= 0 to be its only eigenvalue of that modulus.

    The diagonal is positive, or the block keeps all its links and is primitive: by Wielandt's
    bound, a power of at least (n - 1)^2 + 1 then has no zero.
    """
    reach = [{j for j, x in enumerate(row) if x} for row in a]
    for _ in range(((len(a) - 1) ** 2).bit_length()):
        a[0][0].field.ring.spend(len(a) ** 2)
        reach = [{k for j in row for k in reach[j]} for row in reach]
    is_primitive = all(len(row) == len(a) for row in reach)
    links = f.every(x.is_(">") for row in a for x in row if x) if is_primitive else f.FALSE
    return f.either(f.every(row[i].is_(">") for i, row in enumerate(a)), links)


def _metzler(scope: Scope, a: Matrix) -> tuple[Formula, list[Quotient]]:
    """That A is a Metzler matrix, or non-negative for a map, and the minors of -A or I - A."""
    minus = [[-x for x in row] for row in reproduction.growth(scope, a)]
    diagonal = (row[i].is_(">=") for i, row in enumerate(a) if scope.model.is_map)
    return f.both(reproduction.is_z_matrix(minus), *diagonal), reproduction.leading_minors(minus)


def _infected_block(scope: Scope, jacobian: Matrix, kept: list[int]) -> list[int]:
    """The places of the infected classes, if they are empty and the others do not act on them."""
    wanted = reproduction.infected_places(scope)
    if not set(wanted) <= set(kept) or any(scope.coordinates()[i] for i in wanted):
        return []
    places = [kept.index(i) for i in wanted]
    outside = (x for i in places for j, x in enumerate(jacobian[i]) if j not in places)
    return [] if any(outside) else places


def metzler(scope: Scope, a: Matrix, word: str, _: object) -> Formula:
    """A Metzler matrix A is stable exactly when -A is a non-singular M-matrix.

    If it is not unstable, no principal minor of -A is negative (Berman and Plemmons 1994, ch. 6).
    A map's matrix J >= 0 has the radius 1 + s(J - I).
    """
    signs, minors = _metzler(scope, a)
    stable = f.every(minor.is_(">") for minor in minors)
    semistable = f.both(*(minor.is_(">") for minor in minors[:-1]), minors[-1].is_(">="))
    unstable = f.between(f.some(minor.is_("<") for minor in minors), f.negated(semistable))
    return f.provided(signs, stable if word == "stable" else unstable)


def moduli(scope: Scope, a: Matrix, word: str, criterion: dict[str, Any]) -> Formula:
    """Rouche: P = D - N is stable if D is, and |N| < |D| on the imaginary axis.

    D belongs to the matrix in which the states of `group` no longer act on the others. For a
    polynomial, |D(iw)|^2 is D(z) D(-z) at z^2 = -w^2.
    """
    group = criterion.get("group")
    require(isinstance(group, list) and not scope.model.is_map, "the criterion is malformed")
    parts = [[i for i in range(len(a)) if (i in criterion["group"]) == x] for x in (True, False)]
    require(all(parts), "the criterion is malformed")
    first, second = (matrices.part(a, places) for places in parts)
    open_loop = matrices.characteristic(first) * matrices.characteristic(second)
    squares = [
        p * matrices.mirrored(p) for p in (open_loop, open_loop - matrices.characteristic(a))
    ]
    stable = f.both(
        *(r.stable for block in (first, second) for r in roots_of(block, False)),
        matrices.is_positive_on_axis(squares[0] - squares[1]),
    )
    return f.between(stable, f.TRUE) if word == "stable" else f.between(f.FALSE, f.negated(stable))


def determinant(scope: Scope, a: Matrix, word: str, _: object) -> Formula:
    """If det(-A), or det(I - A) for a map, is negative, a real eigenvalue is unstable."""
    value = matrices.determinant([[-x for x in row] for row in reproduction.growth(scope, a)])
    if word == "stable":
        return f.between(f.FALSE, value.is_(">"))
    return f.between(value.is_("<"), f.TRUE)


def nothing(scope: Scope, a: Matrix, word: str, _: object) -> Formula:
    """For a block that the proof does not need."""
    return f.UNKNOWN


CRITERIA: dict[str, Callable[[Scope, Matrix, str, dict[str, Any]], Formula]] = {
    "metzler": metzler,
    "moduli": moduli,
    "determinant": determinant,
    "nothing": nothing,
}


def kind(scope: Scope, word: str) -> Formula:
    """`saddle`, `node` or `focus`."""
    found = spectrum(scope)
    one_side = f.either(f.every(r.stable for r in found), f.every(r.repelling for r in found))
    if word == "saddle":
        return f.both(*(r.hyperbolic for r in found), f.negated(one_side))
    real = f.every(r.real for r in found)
    return f.both(one_side, real if word == "node" else f.negated(real))


def escapes(scope: Scope) -> Formula:
    """A real eigenvalue is unstable. Of a large block with variables, the determinant must tell."""
    jacobian, found = linearisation(scope)[0], list[Formula]()
    for a in (matrices.part(jacobian, block) for block in matrices.blocks(jacobian)):
        if len(a) < 3 or all(scope.reals.is_constant(x.variables) for row in a for x in row):
            found += [roots.escapes for roots in roots_of(a, scope.model.is_map)]
        else:
            found.append(determinant(scope, a, "unstable", None))
    return f.some(found)


def is_stable_across(scope: Scope, zeros: int) -> Formula:
    """Zero is an eigenvalue so many times, and the others are stable."""
    found = spectrum(scope)
    others = [x for x in found if not (isinstance(x, Roots) and len(x.q) == 2 and not x.q[1])]
    is_counted = len(found) - len(others) == zeros
    return f.between(f.every(x.stable for x in others) if is_counted else f.FALSE, f.TRUE)


def only_critical(scope: Scope, how: str) -> Formula:
    """One factor has a `pair` or a `flip`, and the others have no critical root."""
    found = spectrum(scope)
    return f.some(
        f.both(getattr(one, how), *(other.hyperbolic for other in found if other is not one))
        for one in found
    )
