"""The rules of arithmetic, one to a function.

A rule turns a case into a list of cases. If the first has a solution, so has one of the others.
"""

from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import pairwise
from math import prod
from typing import Any

from flint import fmpq, fmpz_poly

from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.errors import Rejected, TooLarge, require
from symstab.checker.formulas import Formula, Sign, Some
from symstab.checker.polynomials import Polynomial, Raw
from symstab.checker.roots import RealRoots

Step = Mapping[str, Any]
_THREE_WAYS = (f.POSITIVE, f.NEGATIVE, f.ZERO)
_MAX_TABLE_DEGREE = 200


def cases(case: Case, step: Step) -> list[Case]:
    """The alternatives of a clause, or the signs of the first factor of a product."""
    index = step.get("clause")
    require(type(index) is int and 0 <= index < len(case.clauses), "there is no such clause")
    clause = case.clauses[step["clause"]]
    if isinstance(clause, Sign):
        return [case.given(Sign(clause.product[:1], signs)) for signs in _THREE_WAYS]
    assert isinstance(clause, Some)
    rest, found = case.copy(), []
    rest.clauses.remove(clause)
    for part in clause.parts:
        found.append(rest.given(part))
        if isinstance(part, Sign) and len(part.product) == 1:
            rest = rest.given(f.negated(part))
    return found


def split(case: Case, step: Step) -> list[Case]:
    """A polynomial is positive, negative or zero."""
    polynomial = case.ring.parse(step.get("on"))
    return [case.given(f.has_sign([polynomial], signs)) for signs in _THREE_WAYS]


def split_zero(case: Case, step: Step) -> list[Case]:
    """A polynomial is not zero, or is."""
    polynomial = case.ring.parse(step.get("on"))
    return [case.given(f.has_sign([polynomial], signs)) for signs in (f.NON_ZERO, f.ZERO)]


def _variable(case: Case, step: Step) -> str:
    name = step.get("variable")
    require(isinstance(name, str) and name in case.ring.places, "an unknown variable")
    require(not case.field.is_constant([str(name)]), "a constant is taken for a variable")
    return str(name)


def equation(case: Case, step: Step) -> tuple[str, Polynomial, list[Raw]]:
    """A variable, a polynomial that is zero, and its coefficients, of which the last is not."""
    name, polynomial = _variable(case, step), case.ring.parse(step.get("equation"))
    require(name in polynomial.degrees, "the equation lacks its variable")
    require(case.signs(polynomial) == f.ZERO, "the equation is not known to hold")
    coefficients = case.ring.coefficients(polynomial.raw, name)
    require(not case.signs(case.ring(coefficients[-1])) & f.ZERO, "a divisor may be zero")
    return name, polynomial, coefficients


def _replaced(
    case: Case, name: str, value: Callable[[Polynomial], list[Raw]]
) -> Callable[[Sign], Formula]:
    """Each polynomial in the variable becomes a product that has the same sign."""

    @cache
    def product(polynomial: Polynomial) -> list[Polynomial]:
        if name not in polynomial.degrees:
            return [polynomial]
        return [
            case.ring(case.field.reduced(raw, constants_only=True)) for raw in value(polynomial)
        ]

    return lambda sign: f.has_sign([p for each in sign.product for p in product(each)], sign.signs)


def _substituted(case: Case, name: str, above: Raw, below: Raw, signs: int) -> Case:
    def value(polynomial: Polynomial) -> list[Raw]:
        numerator = case.ring.substituted(polynomial.raw, {name: (above, below)})[0]
        return [numerator, *[below] * (polynomial.degrees[name] % 2)]

    return case.rewritten(name, _replaced(case, name, value), signs)


def solve(case: Case, step: Step) -> list[Case]:
    """From a x + b = 0, with a not zero, x is -b/a."""
    name, _, coefficients = equation(case, step)
    require(len(coefficients) == 2, "the equation is not linear")
    b, a = coefficients
    result = _substituted(case, name, -b, a, f.ANY)
    result.solved = None if case.solved is None else (*case.solved, (name, -b, a))
    return [result]


def change(case: Case, step: Step) -> list[Case]:
    """The name x passes to t = (a x + b)/(c x + d), where neither c x + d nor a d - b c is zero.

    Every x is then (d t - b)/(a - c t), and a - c t is (a d - b c)/(c x + d).
    """
    ring, name = case.ring, _variable(case, step)
    above, below = ring.parse(step.get("above")), ring.parse(step.get("below"))
    require(max(p.degrees.get(name, 0) for p in (above, below)) == 1, "the change is not linear")
    (b, a, *_), (d, c, *_) = ([*ring.coefficients(p.raw, name), ring.zero] for p in (above, below))
    divisor = f.of_product(case.signs(ring(ring.times(a, d) - ring.times(b, c))), case.signs(below))
    require(not divisor & f.ZERO, "the change of variable may be singular")
    t, signs = ring.variable(name), f.of_product(case.signs(above), case.signs(below))
    result = _substituted(case, name, d * t - b, a - c * t, signs)
    result.solved = None
    return [result.given(f.has_sign([ring(a - c * t)], divisor))]


def homogenise(case: Case, step: Step) -> list[Case]:
    """With a new variable y = b - a x, where b is not zero, x equals b x/(a x + y)."""
    ring, name, polynomial = case.ring, _variable(case, step), case.ring.parse(step.get("by"))
    require(polynomial.degrees.get(name) == 1, "the polynomial is not linear")
    b, minus_a = ring.coefficients(polynomial.raw, name)
    signs, partner = case.signs(ring(b)), f"{name}#rest"
    is_new = partner not in case.mentioned() | polynomial.degrees.keys()
    require(is_new and not signs & f.ZERO, "the change of variable may be singular")
    x, y = ring.variable(name), ring.variable(partner)
    start = case.rewritten(partner, lambda sign: f.TRUE, case.signs(polynomial))
    below = y - minus_a * x
    result = _substituted(start, name, b * x, below, case.of(name))
    result.solved = None
    return [result.given(f.has_sign([ring(below)], signs))]


def forget(case: Case, step: Step) -> list[Case]:
    """What is known of a variable, beyond its sign, is dropped."""
    name = _variable(case, step)
    return [case.rewritten(name, lambda sign: f.TRUE, case.of(name))]


def drop(case: Case, step: Step) -> list[Case]:
    """The facts at these places in the list are dropped."""
    other, places = case.copy(), set(step["facts"])
    other.facts = {p: signs for i, (p, signs) in enumerate(case.facts.items()) if i not in places}
    return [other]


def remainder(case: Case, step: Step) -> list[Case]:
    """Where a polynomial is zero, every other has the value of its remainder."""
    name, divisor, coefficients = equation(case, step)

    def value(polynomial: Polynomial) -> list[Raw]:
        rest, steps = case.ring.remainder(polynomial.raw, divisor.raw, name)
        return [rest, *coefficients[-1:] * (steps % 2)]

    result = case.rewritten(name, _replaced(case, name, value), case.of(name))
    return [result.given(f.has_sign([divisor], f.ZERO))]


def quadratic(case: Case, step: Step) -> list[Case]:
    """From a x^2 + b x + c = 0, 2 a x + b is the root of the discriminant D, or its negative.

    The sign of u + v sqrt(D) follows from those of u, v and u^2 - v^2 D.
    """
    ring, (name, divisor, coefficients) = case.ring, equation(case, step)
    require(len(coefficients) == 3, "the equation is not quadratic")
    (c, b, a), times = coefficients, ring.times
    discriminant = times(b, b) - 4 * times(a, c)

    def at_root(side: int, sign: Sign) -> Formula:
        others = [p for p in sign.product if name not in p.degrees]
        inside = times(*(p.raw for p in sign.product if name in p.degrees))
        rest, steps = ring.remainder(inside, divisor.raw, name)
        constant, slope, *_ = *ring.coefficients(rest, name), ring.zero
        u, v = 2 * times(a, constant) - times(b, slope), side * slope
        others += [ring(a)] * ((steps + 1) % 2)
        norm = ring(times(u, u) - times(v, v, discriminant))

        def is_(raw: Raw, signs: int) -> Formula:
            return f.has_sign([*others, ring(raw)], signs)

        def has(strict: int) -> Formula:
            u_leads = f.both(is_(u, strict), f.has_sign([norm], f.POSITIVE))
            v_leads = f.both(is_(v, strict), f.has_sign([norm], f.NEGATIVE))
            return f.either(f.both(is_(u, strict), is_(v, strict | f.ZERO)), u_leads, v_leads)

        if sign.signs in (f.ZERO, f.NON_ZERO):
            opposed = f.both(
                f.has_sign([norm], f.ZERO), f.has_sign([ring(u), ring(v)], f.NON_POSITIVE)
            )
            zero = f.either(f.has_sign(others, f.ZERO), opposed)
            return zero if sign.signs == f.ZERO else f.negated(zero)
        return f.negated(has(f.ANY - sign.signs)) if sign.signs & f.ZERO else has(sign.signs)

    found = []
    for side, signs in ((1, f.NON_NEGATIVE), (-1, f.POSITIVE)):
        slope = ring(2 * a * ring.variable(name) + b)
        real = case.given(
            f.has_sign([ring(discriminant)], signs),
            f.has_sign([slope], signs if side > 0 else f.NEGATIVE),
        )
        found.append(
            real if real.is_contradictory else real.rewritten(name, cache(partial(at_root, side)))
        )
    return found


def collect(case: Case, step: Step) -> list[Case]:
    """The sign of a polynomial follows from those of its coefficients in one variable."""
    name, found = _variable(case, step), []
    for polynomial in (p for p in case.facts if name in p.degrees):
        terms = (
            f.of_product(
                case.signs(case.ring(c)), f.of_power(case.of(name), k) if k else f.POSITIVE
            )
            for k, c in enumerate(case.ring.coefficients(polynomial.raw, name))
        )
        found.append(f.has_sign([polynomial], f.of_sum(terms)))
    return [case.given(*found)]


def add(case: Case, step: Step) -> list[Case]:
    """The sign of a sum of products follows from those of the factors. A square is listed twice."""
    ring, terms = case.ring, step.get("terms")
    require(isinstance(terms, list) and all(isinstance(t, list) for t in terms), "no list of terms")
    total, signs = ring.zero, []
    for term in step["terms"]:
        factors = [ring.parse(text) for text in term]
        ring.spend(len(factors) ** 2 + len(total) / 20)
        total += ring.times(*(factor.raw for factor in factors))
        signs.append(f.POSITIVE)
        for factor in dict.fromkeys(factors):
            signs[-1] = f.of_product(
                signs[-1], f.of_power(case.signs(factor), factors.count(factor))
            )
    return [case.given(f.has_sign([ring(total)], f.of_sum(signs)))]


def sign_table(case: Case, step: Step) -> list[Case]:
    """The conditions on one variable alone fail at each of their real roots, and between them."""
    ring, name = case.ring, _variable(case, step)
    own = f.has_sign([ring(ring.variable(name))], case.of(name))
    known = (own, *(Sign((p,), signs) for p, signs in case.facts.items()), *case.clauses)
    formula = f.every(each for each in known if f.variables_in(each) == [name])
    single = {
        p: fmpz_poly([c.leading_coefficient() if c else 0 for c in ring.coefficients(p.raw, name)])
        for p in f.polynomials_in(formula)
    }
    product = prod(single.values(), start=fmpz_poly([0, 1]))
    if product.degree() > _MAX_TABLE_DEGREE:
        raise TooLarge
    ends = RealRoots(product, ring.spend).intervals
    gaps = [ends[0][0], *(high for _, high in ends)]
    ring.spend(len(single) * len(gaps) * (product.degree() + product.height_bits() / 100))
    # A polynomial vanishes at the root between two gaps if its squarefree part changes sign there.
    simple = {p: q // q.gcd(q.derivative()) for p, q in single.items()}
    rows = [{p: _sign(q(x)) for p, q in single.items()} for x in gaps]
    for row, (x, y) in zip(list(rows), pairwise(gaps), strict=False):
        rows.append({p: 0 if simple[p](x) * simple[p](y) < 0 else row[p] for p in single})

    def decided(row: dict[Polynomial, int], sign: Sign) -> Formula:
        return f.TRUE if f.OF_NUMBER[prod(row[p] for p in sign.product)] & sign.signs else f.FALSE

    is_empty = all(f.mapped(formula, partial(decided, row)) == f.FALSE for row in rows)
    require(is_empty, "the table of signs has a solution")
    return []


def _sign(value: fmpq) -> int:
    return (value > 0) - (value < 0)


RULES: dict[str, Callable[[Case, Step], list[Case]]] = {
    rule.__name__: rule
    for rule in (
        cases,
        split,
        split_zero,
        solve,
        change,
        homogenise,
        forget,
        drop,
        remainder,
        quadratic,
        collect,
        add,
        sign_table,
    )
}


def refute(case: Case, steps: Any, at_end: Callable[[Case, Step], None] | None = None) -> None:
    """Follow the steps until every case is contradictory, or has a step `point` for `at_end`.

    A step that leaves several cases is the last of its list, and holds a list of steps for each.
    """
    pending = [(case, steps)]
    while pending:
        case, steps = pending.pop()
        require(isinstance(steps, list), "a proof is not a list of steps")
        for step in steps:
            if case.is_contradictory:
                break
            require(
                isinstance(step, dict) and isinstance(step.get("rule"), str), "a step has no rule"
            )
            case.ring.spend(50)
            if step["rule"] == "point" and at_end:
                at_end(case, step)
                break
            require(step["rule"] in RULES, f"there is no rule {step['rule'][:40]!r}")
            found = RULES[step["rule"]](case, step)
            if len(found) != 1:
                proofs = step.get("cases", [])
                require(isinstance(proofs, list) and len(proofs) == len(found), "a case is missing")
                pending += zip(found, proofs, strict=True)
                break
            (case,) = found
        else:
            if not case.is_contradictory:
                raise Rejected("a case is left without a contradiction")
