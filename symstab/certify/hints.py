"""What the analysis has found about attraction, in the form in which a certificate gives it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symstab.syntax import expression as tree
from symstab.syntax.derivative import derivative
from symstab.syntax.expression import Call, Compare, Expr, Num, Pow, Sym, terms_of, walk
from symstab.syntax.printing import to_text

_HOLE = Sym("#hole")


@dataclass
class Hints:
    """`regions` are statements of bounds, and `limits` the linear bounds on their totals' changes.

    `functions` are tables of a function and its means. Each of the `comparisons` has `states`,
    `excesses` and perhaps a `matrix`. `witnesses` are values at which each state leaves its domain,
    `multiples` are equations times Dulac's multiplier, and `rates` those of growth or decay.
    """

    regions: list[str] = field(default_factory=list)
    limits: list[str] = field(default_factory=list)
    functions: list[dict[str, Any]] = field(default_factory=list)
    comparisons: list[dict[str, Any]] = field(default_factory=list)
    witnesses: dict[str, dict[str, str]] = field(default_factory=dict)
    multiples: dict[str, str] = field(default_factory=dict)
    rates: list[str] = field(default_factory=list)

    def joined(self, other: "Hints") -> "Hints":
        """For claims, which may be about any of the equilibria."""
        functions, comparisons = (
            self.functions + other.functions,
            self.comparisons + other.comparisons,
        )
        return Hints(
            other.regions or self.regions, other.limits or self.limits, functions, comparisons
        )


def _coefficient(term: Expr, node: Expr) -> Expr:
    """Of a node in which the term is linear. Words of claims are constants here."""
    hidden: dict[Expr, Expr] = {node: _HOLE}

    def hide(each: Expr) -> Expr | None:
        if each == node or isinstance(each, Call):
            return hidden.setdefault(each, Sym(f"#{len(hidden)}"))
        return None

    slope = derivative(tree.rewrite(term, hide), _HOLE.name)
    return tree.substitute(
        slope, {s.name: each for each, s in hidden.items() if isinstance(s, Sym)}
    )


def _logarithms(expr: Expr) -> list[Call]:
    return list(dict.fromkeys(x for x in walk(expr) if isinstance(x, Call) and x.name == "log"))


def has_states(expr: Expr, states: Iterable[str]) -> bool:
    plain = tree.rewrite(
        expr, lambda x: tree.ONE if isinstance(x, Call) and x.name == "at" else None
    )
    return not set(states).isdisjoint(tree.names_in(plain))


def _terms(function: Expr, states: Iterable[str]) -> Iterator[dict[str, str]]:
    for term in terms_of(function):
        squares = [x for x in walk(term) if isinstance(x, Pow) and x.exponent == Num(Fraction(2))]
        squares = [x for x in dict.fromkeys(squares) if has_states(x, states)]
        logarithms = _logarithms(term)
        for log in logarithms:
            # The weight is that of l - l* - l* log(l/l*), and the argument is l/l*.
            yield {
                "kind": "volterra",
                "weight": to_text(-_coefficient(term, log)),
                "of": to_text(log.arguments[0]),
            }
        for square in squares:
            yield {
                "kind": "square",
                "weight": to_text(_coefficient(term, square)),
                "of": to_text(square.base),
            }
        if not logarithms and not squares:
            yield {"kind": "linear", "weight": "1", "of": to_text(term)}


def functions_in(claim: Expr, states: Iterable[str]) -> Iterator[dict[str, Any]]:
    """One for each comparison of the change of a function in a theorem's claim."""
    for node in walk(claim):
        if isinstance(node, Compare):
            change = terms_of(node.operands[0])[0]
            if isinstance(change, Call) and change.name in ("ddt", "next"):
                value = node.operands[1]
                means = [
                    {"weight": to_text(_coefficient(value, log)), "of": to_text(log.arguments[0])}
                    for log in _logarithms(value)
                ]
                yield {"function": list(_terms(change.arguments[0], list(states))), "means": means}
