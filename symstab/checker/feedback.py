"""A theorem of small gain, for the stability of an endemic state with any number of classes."""

from functools import reduce
from typing import Any

from symstab.checker import formulas as f
from symstab.checker import matrices
from symstab.checker.formulas import Formula
from symstab.checker.matrices import EIGENVALUE, Matrix, dot
from symstab.checker.quotients import Quotient
from symstab.checker.reproduction import is_m_matrix
from symstab.checker.scope import Scope

Vector = list[Quotient]


def small_gain(scope: Scope, loops: Any) -> Formula:
    """Sufficient for every eigenvalue of the Jacobian J to have a negative real part.

    Let J = A + the sum of s (c - d) over the loops, with columns s and rows c and d. Let K hold
    the states that the rows c reach through A, and let x be the point. Suppose that

    1. each diagonal block of -A is a non-singular M-matrix, and A is a Metzler matrix on K;
    2. on K, s >= 0, c >= 0, x > 0, c x <= w for the loop's level w, and A x + sum(s w) <= 0;
    3. d (z - A)^-1 s is zero for two different loops. For one loop, call it Phi;
    4. where s enters a state i of K, Phi or (z - A_ii) Phi has a positive real part on the
       imaginary axis, and so to the right of it.

    Proof. Let J v = z v with Re z >= 0, u = (c - d) v, and M = max |v_i|/x_i on K. By 3,
    (1 + Phi) u = c v. By 2 and 4, |u/(z - A_ii)| <= t M w/|A_ii| for some t < 1. The rows K then
    give -A |v| <= t M sum(s w) <= -t M A x, and so |v| <= t M x. Thus M = 0, u = 0 and v = 0.
    """
    reals, states, x = scope.reals, scope.model.states, scope.coordinates()

    def number(texts: Any) -> Quotient:
        above, below = (reals.quotient(scope.advised(text).raw) for text in texts)
        reals.proviso(below.is_("!="))
        return above / below

    def vector(table: Any) -> Vector:
        return [number(table[s]) if s in table else reals.zero for s in states]

    reals.ring.spend(len(loops) * (len(loops) + 2) * len(states) ** 2)
    a, levels = scope.jacobian(), [number(loop["level"]) for loop in loops]
    parts = [[vector(loop[key]) for key in ("shares", "force", "damping")] for loop in loops]
    for s, c, d in parts:
        a = matrices.difference(a, [[k * (p - q) for p, q in zip(c, d, strict=True)] for k in s])
    carriers = _reached(a, [any(c[i] for _, c, _ in parts) for i in range(len(a))])
    blocks = (matrices.part(a, block) for block in matrices.blocks(a))
    found = [is_m_matrix([[-entry for entry in row] for row in block]) for block in blocks]
    for i in carriers:
        found += [x[i].is_(">"), *(a[i][j].is_(">=") for j in carriers if j != i)]
        found.append((dot(a[i], x) + dot([s[i] for s, _, _ in parts], levels)).is_("<="))
    for k, (s, c, _) in enumerate(parts):
        found += [
            (dot(c, x) - levels[k]).is_("<="),
            *(v[i].is_(">=") for v in (s, c) for i in carriers),
        ]
        responses = [_response(a, s, d) for _, _, d in parts]
        phi, z = responses.pop(k), reals.variable(EIGENVALUE)
        found.append(f.FALSE if any(responses) else f.TRUE)
        entered = [i for i in carriers if s[i]]
        if loops[k].get("lagging") and entered:
            found += [_is_positive_real(phi * (z - a[i][i])) for i in entered]
        else:
            found.append(_is_positive_real(phi))
    return f.every(found)


def _reached(a: Matrix, start: list[Any]) -> list[int]:
    """The places where the start is not zero, and those on which their rows depend."""
    found = [i for i, entry in enumerate(start) if entry]
    for i in found:
        found += [j for j, entry in enumerate(a[i]) if entry and j not in found]
    return sorted(found)


def _response(a: Matrix, s: Vector, d: Vector) -> Quotient:
    """d (z - A)^-1 s, to which only the states on a way from s to d contribute."""
    field = s[0].field
    places = sorted({*_reached(a, d)} & {*_reached(matrices.transposed(a), s)})
    if not places:
        return field.zero
    shift = matrices.scalar(field.variable(EIGENVALUE), len(places))
    pencil = matrices.difference(shift, matrices.part(a, places))
    column = matrices.solution(pencil, [[s[i]] for i in places])
    return dot([d[i] for i in places], [row[0] for row in column])


def _is_positive_real(function: Quotient) -> Formula:
    """On the imaginary axis, the real part of P/Q has the sign of that of P(z) Q(-z).

    The factors of P and Q that are free of z are kept apart, since they are long.
    """
    field, factors, sides = function.field, [], []
    for raw in (function.above, function.below):
        common = reduce(field.gcd, field.ring.coefficients(raw, EIGENVALUE))
        factors.append(field.ring(common))
        sides.append(field.quotient(raw / common if common else raw))
    is_positive = matrices.is_positive_on_axis(sides[0] * matrices.mirrored(sides[1]))
    return f.both(f.has_sign(factors, f.POSITIVE), is_positive)
