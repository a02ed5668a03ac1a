"""Equations as sums of flows: the terms that a modeller would draw as arrows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product as combinations

from symstab.model.system import System
from symstab.runtime.errors import InputError
from symstab.syntax.expression import (
    ONE,
    ZERO,
    Add,
    Expr,
    Mul,
    Pow,
    Sym,
    is_negative,
    mul,
    names_in,
    walk,
)

MAX_TERMS = 5000
_MAX_DIVISORS = 4


@dataclass(frozen=True)
class Term:
    """`rate` is written without a minus sign; `sign` is 1 for a gain and -1 for a loss."""

    sign: int
    rate: Expr

    @property
    def signed(self) -> Expr:
        return self.rate if self.sign > 0 else -self.rate


def varying_names(system: System) -> set[str]:
    """The states, and the definitions that depend on them."""
    varying = set(system.states)
    for name, value in system.definitions.items():
        if varying.intersection(names_in(value)):
            varying.add(name)
    return varying


def has_many_divisors(expr: Expr, varying: Collection[str]) -> bool:
    """Whether it divides by so many varying sums that its common denominator is out of reach."""
    bases = {x.base for x in walk(expr) if isinstance(x, Pow) and is_negative(x.exponent)}
    return sum(any(name in varying for name in names_in(x)) for x in bases) > _MAX_DIVISORS


def flows(system: System, expr: Expr) -> list[Term]:
    """The terms of `expr`, with products multiplied out over every sum that holds a state.

    Sums of parameters, such as (1 - p), stay whole, and so do denominators. So does a sum that
    subtracts states and multiplies something that varies, as in `I*(N - S - I)`: it stands for a
    class of its own.
    """
    varying = varying_names(system)
    known: dict[str, list[Expr]] = {}
    for name in _opened(system, expr, varying):
        known[name] = _spread(system.definitions[name], known, varying)
    signed = _spread(expr, known, varying)
    return [Term(-1, -term) if is_negative(term) else Term(1, term) for term in signed]


def _opened(system: System, expr: Expr, varying: Collection[str]) -> list[str]:
    """The definitions to multiply out, in order. A chain of them can be too long to recurse on."""
    reached, pending = set(), [expr]
    while pending:
        match node := pending.pop():
            case Add() | Mul():
                pending += node.children
            case Sym(name) if name in varying and name in system.definitions:
                pending += [] if name in reached else [system.definitions[name]]
                reached.add(name)
    return [name for name in system.definitions if name in reached]


def _spread(expr: Expr, known: Mapping[str, list[Expr]], varying: Collection[str]) -> list[Expr]:
    def varies(part: Expr) -> bool:
        return any(name in varying for name in names_in(part))

    match expr:
        case Sym(name) if name in known:
            return known[name]
        case Add(terms):
            return [flow for term in terms for flow in _spread(term, known, varying)]
        case Mul(factors):
            nonlinear = sum(map(varies, factors)) > 1
            choices, count = [], 1
            for factor in factors:
                parts = _spread(factor, known, varying) if varies(factor) else [factor]
                whole = nonlinear and _is_remainder(parts, varying)
                choices.append([factor] if whole else parts)
                count *= len(choices[-1])
            if count > MAX_TERMS:
                raise InputError(f"an equation has more terms than the limit of {MAX_TERMS}")
            return [mul(ONE, *choice) for choice in combinations(*choices)]
    return [] if expr == ZERO else [expr]


def _is_remainder(parts: list[Expr], varying: Collection[str]) -> bool:
    """Whether the sum is a constant less some states."""
    constants = [part for part in parts if not any(name in varying for name in names_in(part))]
    return len(constants) == 1 and [part for part in parts if not is_negative(part)] == constants
