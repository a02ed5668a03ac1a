"""Floating-point values of trees, for questions about a model's shape. No proof rests on them."""

import builtins
import math
import random
from collections.abc import Callable, Iterable, Mapping

from symstab.syntax.expression import FUNCTIONS, Add, Call, Expr, Mul, Num, Pow, Sym

FLOAT_FUNCTIONS: dict[str, Callable[..., float]] = {
    name: getattr(math, name, None) or getattr(builtins, name) for name in FUNCTIONS
}


def approximate(expr: Expr, values: Mapping[str, float]) -> float:
    """The value, or NaN where there is none."""

    def of(node: Expr) -> float:
        match node:
            case Num(value):
                return float(value)
            case Sym(name):
                return values[name]
            case Add(terms):
                return math.fsum(map(of, terms))
            case Mul(factors):
                return math.prod(map(of, factors))
            case Pow(base, exponent):
                return math.pow(of(base), of(exponent))
            case Call(name, arguments):
                return FLOAT_FUNCTIONS[name](*map(of, arguments))
        return math.nan

    try:
        return of(expr)
    except (ArithmeticError, ValueError, KeyError):
        return math.nan


def generic_points(names: Iterable[str]) -> list[dict[str, float]]:
    """A few fixed points in (0, 1), at which different formulas have different values."""
    source, ordered = random.Random(0), sorted(names)
    return [
        {name: source.uniform(0.1, 0.9) * scale for name in ordered} for scale in (1, 1, 0.5, 0.1)
    ]


def agree(left: Expr, right: Expr, points: Iterable[Mapping[str, float]]) -> bool | None:
    """Whether the two are equal wherever both are defined; None if that is at no point."""
    pairs = [(approximate(left, point), approximate(right, point)) for point in points]
    defined = [pair for pair in pairs if all(map(math.isfinite, pair))]
    if not defined:
        return None
    return all(math.isclose(*pair, rel_tol=1e-11, abs_tol=1e-13) for pair in defined)
