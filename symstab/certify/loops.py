"""The feedback loops of an endemic state, as the checker's theorem of small gain takes them."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from symstab.checker.matrices import dot
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Scope
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Expr, Mul, Sym

Vector = tuple[Quotient, ...]
_MAX_TERMS = 200


def loops(scope: Scope) -> list[dict[str, Any]]:
    """One for each incidence: the terms g h that enter the classes in the same shares.

    The force h depends on the infected classes alone, and g is the susceptible factor.
    """
    model, reals, found = scope.model, scope.reals, dict[Vector, list[Any]]()
    with reals.apart():
        for (g, h), column in nonlinear_terms(scope).items():
            pairs = zip(column, model.states, strict=True)
            gains = [x for x, s in pairs if s in model.infected and x.pair[0].coefficient_signs[0]]
            losses = [-x for x in column if x and not x.pair[0].coefficient_signs[0]]
            if not gains:
                continue
            scale = losses[0] if len(losses) == 1 else gains[0]
            found.setdefault(tuple(x / scale for x in column), []).append((scale, g, h))
        return [_loop(scope, shares, parts) for shares, parts in found.items()]
    return []


def _loop(scope: Scope, shares: Vector, parts: list[tuple[Quotient, Expr, Expr]]) -> dict[str, Any]:
    def gradient(expr: Expr) -> list[Quotient]:
        return scope.in_states(lambda free: free.gradient(free.number(expr)))

    def table(vector: Any) -> dict[str, list[str]]:
        return {s: _texts(x) for s, x in zip(scope.model.states, vector, strict=True) if x}

    def combined(pairs: list[tuple[Quotient, Expr]]) -> Iterator[Quotient]:
        columns = zip(*(gradient(expr) for _, expr in pairs), strict=True)
        return (dot([weight for weight, _ in pairs], column) for column in columns)

    level = scope.reals.total(c * scope.number(g) * scope.number(h) for c, g, h in parts)
    return {
        "level": _texts(level),
        "shares": table(shares),
        "force": table(combined([(c * scope.number(g), h) for c, g, h in parts])),
        "damping": table(combined([(-c * scope.number(h), g) for c, g, h in parts])),
    }


def _texts(value: Quotient) -> list[str]:
    return list(map(str, value.pair))


def nonlinear_terms(scope: Scope) -> dict[tuple[Expr, Expr], list[Quotient]]:
    """For each g and h, the coefficient of g h in each equation."""
    model, found = scope.model, dict[tuple[Expr, Expr], list[Quotient]]()
    states = set(model.states)
    varying = {n: x for n, x in model.definitions.items() if states & {*model.reached(x)}}
    for place, side in enumerate(model.equations.values()):
        for factors in terms(tree.written_out(side, varying), states):
            kinds: tuple[list[Expr], ...] = ([], [], [])
            for factor in factors:
                used = states.intersection(tree.names_in(factor))
                is_force = used <= {*model.infected} and not _is_remainder(factor, states)
                kinds[0 if not used else 2 if is_force else 1].append(factor)
            constant, g, h = (tree.mul(1, *sorted(each, key=repr)) for each in kinds)
            if kinds[2] and (kinds[1] or not isinstance(h, Sym)):
                column = found.setdefault((g, h), [scope.reals.zero] * len(states))
                column[place] += scope.number(constant)
    return {key: column for key, column in found.items() if any(column)}


def _is_remainder(factor: Expr, states: set[str]) -> bool:
    """Such as N - I, which stands for a susceptible class."""
    terms = tree.terms_of(factor)
    has_constant = any(states.isdisjoint(tree.names_in(term)) for term in terms)
    return has_constant and any(-Sym(state) in terms for state in states)


def terms(expr: Expr, states: set[str]) -> list[tuple[Expr, ...]]:
    """The factors of each term, with the sums that hold states multiplied out."""
    if isinstance(expr, Add) and not states.isdisjoint(tree.names_in(expr)):
        return [factors for term in expr.terms for factors in terms(term, states)][:_MAX_TERMS]
    if not isinstance(expr, Mul):
        return [(expr,)]
    choices = ([(x,)] if _is_remainder(x, states) else terms(x, states) for x in expr.factors)
    return [
        sum(choice, ()) for choice, _ in zip(product(*choices), range(_MAX_TERMS), strict=False)
    ]
