"""Statements in floating point: whether they hold, and the curves on which that changes."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from symstab.model.system import System
from symstab.numerics.formulas import Array, Formulas, Values
from symstab.syntax.expression import (
    MINUS_ONE,
    ONE,
    Compare,
    Expr,
    Logic,
    call,
    compare,
    walk,
)

Surface = Callable[[Array, Array], Array]


def margin(statement: Expr, forced: Mapping[Expr, Expr] | None = None) -> Expr:
    """An expression that is positive where the statement holds, and negative where it fails.

    `forced` gives the margin to take for some of its comparisons.
    """
    if isinstance(statement, Compare):
        margins = [(forced or {}).get(link) or _gap(link) for link in comparisons([statement])]
        return call("min", *margins)
    assert isinstance(statement, Logic)
    parts = [margin(part, forced) for part in statement.operands]
    match statement.operator:
        case "and":
            return call("min", *parts) if parts else ONE
        case "or":
            return call("max", *parts) if parts else MINUS_ONE
        case "not":
            return -parts[0]
        case "implies":
            return call("max", -parts[0], parts[1])
    return parts[0] * parts[1]


def _gap(link: Compare) -> Expr:
    ((left, operator, right),) = link.links()
    if operator in ("=", "!="):
        return call("abs", left - right) * (-1 if operator == "=" else 1)
    return left - right if operator.startswith(">") else right - left


def comparisons(statements: Iterable[Expr]) -> list[Compare]:
    chains = (n for statement in statements for n in walk(statement) if isinstance(n, Compare))
    return list(dict.fromkeys(compare(*link) for chain in chains for link in chain.links()))


def assumption_margins(system: System, values: Values) -> dict[Expr, Array]:
    """For each assumption that the values decide, a margin that is negative where it is broken.

    It allows for rounding, and is NaN where the assumption is undefined.
    """
    margins = {each: Formulas([margin(each)], system.definitions) for each in system.assume}
    return {each: x(values)[0] + 1e-12 for each, x in margins.items() if {*x.names} <= {*values}}


def broken_assumptions(system: System, values: Values) -> list[Expr]:
    return [each for each, height in assumption_margins(system, values).items() if height < 0]


def zero_curves(surface: Surface, across: Array, up: Array) -> Array:
    """The points (x, y) along which the surface is 0, with NaN between one curve and the next."""
    from contourpy import contour_generator

    heights = surface(*np.meshgrid(across, up))
    finite = np.isfinite(heights)
    gap = np.full((1, 2), np.nan)
    if not finite.any():
        return gap
    lines = contour_generator(across, up, np.ma.array(heights, mask=~finite)).lines(0)
    points = np.vstack([gap, *(part for line in lines for part in (line, gap))])  # type: ignore[list-item]
    # The sign also changes across a pole, where the surface is large.
    is_pole = abs(surface(*points.T)) > np.median(abs(heights[finite]))
    return np.where(is_pole[:, None], np.nan, points)
