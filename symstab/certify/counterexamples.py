"""From a solution of a case to a statement which, once verified, shows that a part is false."""

from contextlib import suppress
from fractions import Fraction
from math import isqrt, prod

from symstab.certify.moves import Step
from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.goals import Goals, Part
from symstab.checker.language import is_about_solutions
from symstab.checker.polynomials import Raw
from symstab.checker.reading import WORDS_OF_A_POINT
from symstab.checker.special_cases import inputs, variable
from symstab.syntax import expression as tree
from symstab.syntax.expression import Compare, Expr, Logic, Sym, all_of, call, compare
from symstab.syntax.vocabulary import claim_words, point_names

Values = dict[str, Fraction]


def default(case: Case, name: str) -> Fraction:
    """For a variable of which only the sign is known."""
    return Fraction(next(k for k in (1, -1, 0) if case.of(name) & f.OF_NUMBER[k]))


def before(case: Case, step: Step, values: Values) -> Values:
    """The solution of the case from which a step led to this one. Empty if it is not rational."""
    ring, name, rule = case.ring, step.get("variable", ""), step["rule"]

    def value(raw: Raw) -> Fraction:
        terms = ring(raw).terms()
        return Fraction(0) + sum(
            (
                int(c) * prod(values.get(n, default(case, n)) ** k for n, k in p.items())
                for p, c in terms
            ),
            Fraction(0),
        )

    def coefficients(key: str) -> list[Fraction]:
        return [*map(value, ring.coefficients(ring.parse(step[key]).raw, name)), Fraction(0)]

    if not values or rule not in ("solve", "quadratic", "change", "homogenise", "forget"):
        return values
    with suppress(ZeroDivisionError):
        t = values.get(name, Fraction(1))
        if rule == "forget":
            return values | {
                name: t if name in case.mentioned() and t != 1 else default(case, name) / 2
            }
        if rule == "change":
            (b, a, *_), (d, c, *_) = coefficients("above"), coefficients("below")
            return values | {name: (d * t - b) / (a - c * t)}
        if rule == "homogenise":
            b, a, _ = coefficients("by")
            return values | {name: b * t / (values.get(f"{name}#rest", Fraction(1)) - a * t)}
        c, b, a, *_ = coefficients("equation")
        if rule == "solve":
            return values | {name: -c / b}
        square = b * b - 4 * a * c
        root = Fraction(isqrt(abs(square.numerator)), isqrt(square.denominator))
        roots = ((side * root - b) / (2 * a) for side in (1, -1) if root**2 == square)
        allowed = (x for x in roots if case.of(name) & f.OF_NUMBER[(x > 0) - (x < 0)])
        # A root in the model's own formulas is calculated afresh from the parameters.
        return values | {name: next(allowed, t)}
    return {}


def refuting(goals: Goals, part: Part, values: Values) -> tuple[Expr, Expr] | None:
    """The values of the model's names, and the statement that the part is false there.

    None for a part that holds more than the theorem may: an example, or the last digit of a number.
    """
    model, hypotheses = goals.model, [*part.hypotheses, *goals.threshold()]
    is_rounded = any(
        isinstance(x, Compare) and "~" in x.operators for x in tree.walk(part.conclusion)
    )
    if (
        is_rounded
        or is_about_solutions(part.conclusion)
        or "witness" in claim_words(part.conclusion)
    ):
        return None
    tests = (x for x in part.hypotheses if isinstance(x, Compare) and x.operators == ("=",))
    given = {variable(model, x.operands[0]): x.operands[1] for x in tests if model.is_elementary(x)}
    given = {name: x for name, x in given.items() if name and name not in model.equations}
    constants = [compare(Sym(name), "=", x) for name, x in given.items() if not inputs(model, x)]
    fails = all_of([*hypotheses, Logic("not", (part.conclusion,))])
    for name, x in given.items():
        fails = call("witness", compare(Sym(name), "=", x), fails) if inputs(model, x) else fails
    points = point_names(goals.statement, words=WORDS_OF_A_POINT)
    free = (name for name in goals.names if name not in (*given, *model.points, *points))
    chosen = all_of(compare(Sym(name), "=", values.get(name, Fraction(1))) for name in free)
    claim = call("witness", chosen, fails)
    return all_of([*constants, chosen]), tree.implies(all_of(constants), claim)
