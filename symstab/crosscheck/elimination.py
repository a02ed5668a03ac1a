"""All positive solutions of signomial equations, by removing one unknown at a time."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from symstab.crosscheck.reals import Real
from symstab.crosscheck.roots import Exponent, positive_roots, rational_power
from symstab.crosscheck.signomials import (
    Signomial,
    TooLarge,
    added,
    is_definite,
    multiplied,
    negated,
    raised,
    unknowns_of,
    value_of,
)

Solution = dict[str, Real]
Solver = Callable[[list[Signomial], list[str]], list[Solution]]

_MAX_STEPS = 400
_MAX_DEGREE = 12
_MAX_TERMS = 40
_MAX_UNKNOWNS = 24


class Elimination:
    """With `search`, only equations of two terms are used and the rest is left to it.

    Without, the list of solutions is complete, or else `TooLarge` is raised.
    """

    def __init__(self, search: Solver | None = None) -> None:
        self.search, self.steps = search, 0

    def solve(self, equations: Sequence[Signomial], unknowns: list[str]) -> list[Solution]:
        self.steps += 1
        if self.steps > _MAX_STEPS:
            raise TooLarge("the elimination is too long")
        rest = sorted(filter(None, equations), key=len)
        if any(map(is_definite, rest)):
            return []
        if not unknowns:
            return [{}]
        for equation in rest:
            if len(equation) == 2 and (varying := _varying(equation)):
                # A unit exponent keeps the other equations polynomial.
                name = min(varying, key=lambda name: _degree(equation, name) != 1)
                return self._eliminate(equation, name, rest, unknowns)
        if self.search:
            return self.search(rest, unknowns)
        for equation in rest:
            if len(varying := _varying(equation)) == 1 and len(equation) <= _MAX_TERMS:
                return self._by_roots(equation, varying[0], rest, unknowns)
        if len(unknowns) > _MAX_UNKNOWNS:
            raise TooLarge("there are too many unknowns to choose from")
        return self._eliminate(*_cheapest_linear(rest), rest, unknowns)

    def _by_roots(
        self, equation: Signomial, name: str, equations: list[Signomial], unknowns: list[str]
    ) -> list[Solution]:
        terms = {dict(key).get(name, 0): coefficient for key, coefficient in equation.items()}
        others = [other for other in equations if other is not equation]
        left = [other for other in unknowns if other != name]
        return [
            {**solution, name: root}
            for root in positive_roots(terms)
            for solution in self.solve([_put(e, name, {(): root}) for e in others], left)
        ]

    def _eliminate(
        self, equation: Signomial, name: str, equations: list[Signomial], unknowns: list[str]
    ) -> list[Solution]:
        """Use an equation of the form `below * name^degree = above`."""
        (low, above), (high, below) = sorted(_by_power(equation, name).items())
        above, root = negated(above), 1 / Fraction(high - low)
        others = [other for other in equations if other is not equation]
        if len(equation) == 2:
            ratio = raised(multiplied(above, raised(below, -1)), root)
            reduced = [_put(other, name, ratio) for other in others]
        else:
            reduced = [_put_ratio(other, name, above, below) for other in others]
        solutions = []
        for solution in self.solve(reduced, [other for other in unknowns if other != name]):
            top, bottom = value_of(above, solution), value_of(below, solution)
            if top.sign * bottom.sign > 0:
                solutions.append({**solution, name: rational_power(top / bottom, root)})
        if not (is_definite(above) or is_definite(below)):
            solutions += self.solve([above, below, *others], unknowns)
        return solutions


def _by_power(equation: Signomial, name: str) -> dict[Exponent, Signomial]:
    groups: dict[Exponent, Signomial] = {}
    for key, coefficient in equation.items():
        rest = tuple(factor for factor in key if factor[0] != name)
        groups.setdefault(dict(key).get(name, 0), {})[rest] = coefficient
    return groups


def _degree(equation: Signomial, name: str) -> Exponent:
    powers = [dict(key).get(name, 0) for key in equation]
    return max(powers) - min(powers)


def _varying(equation: Signomial) -> list[str]:
    """The unknowns that are more than a common factor."""
    return [name for name in unknowns_of(equation) if _degree(equation, name)]


def _put(equation: Signomial, name: str, term: Signomial) -> Signomial:
    if name not in unknowns_of(equation):
        return equation
    return added(*(multiplied(p, raised(term, k)) for k, p in _by_power(equation, name).items()))


def _put_ratio(equation: Signomial, name: str, above: Signomial, below: Signomial) -> Signomial:
    groups = _by_power(equation, name)
    low, high = min(groups), max(groups)
    weights = {k: multiplied(raised(above, k - low), raised(below, high - k)) for k in groups}
    return added(*(multiplied(part, weights[k]) for k, part in groups.items()))


def _cheapest_linear(equations: list[Signomial]) -> tuple[Signomial, str]:
    """An equation and an unknown in which it is linear, chosen to keep the others short."""
    choices = []
    for name in unknowns_of(*equations):
        groups = [_by_power(equation, name) for equation in equations]
        if any((k - min(group)).denominator != 1 for group in groups for k in group):
            continue
        spans = [(min(group), max(group)) for group in groups]
        if any(high - low > _MAX_DEGREE for low, high in spans):
            continue
        for index, (low, high) in enumerate(spans):
            if high - low != 1:
                continue
            above, below = groups[index][low], groups[index][high]
            growth = sum(
                len(part) * (len(above) ** (k - min(group)) * len(below) ** (max(group) - k) - 1)
                for group in groups[:index] + groups[index + 1 :]
                for k, part in group.items()
            )
            may_branch = not (is_definite(above) or is_definite(below))
            choices.append(((growth + 1) * (4 if may_branch else 1), index, name))
    if not choices:
        raise TooLarge("no equation is linear in any unknown")
    _, index, name = min(choices)
    return equations[index], name
