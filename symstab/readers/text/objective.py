"""The objective of a control problem as texts write it: J(u) = B I(T) + ∫_0^T (A I + u²) dt."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from symstab.readers.text import commands
from symstab.readers.text.nodes import Node, closer_of, flat, split_at, unbracketed
from symstab.readers.text.scope import SymbolTable
from symstab.readers.text.statements import Statement
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Expr, Sym, add

_SENSES = {"minimize": r"\bmin|\bcost|koszt|náklad", "maximize": r"\bma(?:x|ksym)"}


def is_integral(statement: Statement) -> bool:
    return any(map(_starts_at_zero, statement.nodes))


def _starts_at_zero(node: Node) -> bool:
    return node.text == commands.refusal("int") and node.sub in ("0", "t_0") and bool(node.sup)


class Integral(NamedTuple):
    """The terms before it, its upper limit, its integrand with any factor, and what follows."""

    earlier: list[list[Node]]
    upper: list[Node]
    integrand: list[Node]
    later: list[Node]


def integral_in(formula: Sequence[Node]) -> Integral:
    side = next((x for x in split_at(formula, "=")[0] if any(map(_starts_at_zero, x))), None)
    if not side:
        raise InputError("there is no integral from 0")
    side = side[side[0].kind == "function" and side[0].text in ("min", "max") :]
    at = next(at for at, node in enumerate(side) if _starts_at_zero(node))
    nodes = side[at + 1 :]
    spans = ((n, n + width) for n in range(len(nodes)) for width in (1, 2))
    end, after = next((x for x in spans if flat(nodes[x[0] : x[1]]) == "dt"), (0, 0))
    if not end:
        raise InputError("the integral has no dt")
    *earlier, factor = _terms(side[:at])
    inside = [*factor, Node("mark", "("), *unbracketed(nodes[:end]), Node("mark", ")")]
    return Integral(earlier, side[at].sup, inside, nodes[after:])


def objective_in(statement: Statement, scope: SymbolTable) -> dict[str, Expr]:
    """The entries of [objective], or an error if the formula or its sense is not evident."""
    earlier, upper, inside, later = integral_in(statement.nodes)
    integrand = scope.parse(inside)
    if later and not later[0].is_mark("+", "-"):
        raise InputError("more than a terminal cost follows the integral")
    final = flat(upper)
    terminal = [scope.parse(_at_the_end(term, final)) for term in (*earlier, later) if term]
    horizon = scope.parse(upper)
    if isinstance(horizon, Sym) and horizon.name in scope.states:
        horizon = scope.parse([Node("name", "t", statement.line, sub="f")])
    entries = {_sense(statement): integrand, "until": horizon}
    return entries | ({"terminal": add(*terminal)} if terminal else {})


def _terms(nodes: Sequence[Node]) -> list[list[Node]]:
    parts, signs = split_at(nodes, "+", "-")
    signed = ([Node("mark", sign), *part] for sign, part in zip(signs, parts[1:], strict=True))
    return [parts[0], *signed]


def _at_the_end(nodes: Sequence[Node], final: str) -> list[Node]:
    """I(T) as I."""
    result: list[Node] = []
    at = 0
    while at < len(nodes):
        end = closer_of(nodes, at) or at
        if result and result[-1].is_letters and end > at and flat(nodes[at + 1 : end]) == final:
            result[-1], at = replace(result[-1], sup=result[-1].sup or nodes[end].sup), end
        else:
            result.append(nodes[at])
        at += 1
    return result


def _sense(statement: Statement) -> str:
    """The sign min or max comes before the words of the sentence."""
    for text in (flat(statement.nodes), f"{statement.lead} {statement.sequel}".lower()):
        found = [sense for sense, words in _SENSES.items() if re.search(words, text)]
        if len(found) == 1:
            return found[0]
    raise InputError("its sentence says neither minimize nor maximize")
