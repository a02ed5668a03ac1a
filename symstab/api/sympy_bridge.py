"""Trees to and from SymPy objects, node by node. Only the Python API imports this."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy

from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Compare, Expr, Logic, Mul, Num, Pow, Sym
from symstab.syntax.parser import NAME, parse_expression
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import CLAIM_WORDS

Symbols = Mapping[str, sympy.Symbol]
PLAIN: Symbols = {}
_LEAST_DIGITS = 6

_FUNCTIONS = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tanh": sympy.tanh,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
}
_CONNECTIVES = {
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
    "implies": sympy.Implies,
    "iff": sympy.Equivalent,
}


def symbols_in(value: Any) -> dict[str, sympy.Symbol]:
    """The symbols with assumptions in some tables, by name."""
    if isinstance(value, Mapping):
        value = [*value.items()]
    if isinstance(value, list | tuple):
        return {name: x for entry in value for name, x in symbols_in(entry).items()}
    found = value.free_symbols if isinstance(value, sympy.Basic | sympy.MatrixBase) else ()
    ordered = sorted((x for x in found if isinstance(x, sympy.Symbol)), key=sympy.srepr)
    return {x.name: x for x in ordered if x != sympy.Symbol(x.name)}


def symbol(name: str, symbols: Symbols = PLAIN) -> sympy.Symbol:
    return symbols[name] if name in symbols else sympy.Symbol(name)


def to_sympy(expr: Expr, symbols: Symbols = PLAIN, is_rounded: bool = False) -> Any:
    """A name becomes the user's own symbol, or else a plain one, which `Symbol("beta")` matches.

    If the tree `is_rounded`, its decimals become floats.
    """
    parts = [to_sympy(child, symbols, is_rounded) for child in expr.children]
    match expr:
        case Num(value, digits) if digits and is_rounded:
            return sympy.Float(
                sympy.Rational(value), max(_LEAST_DIGITS, len(Decimal(digits).as_tuple().digits))
            )
        case Num(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Sym(name):
            return symbol(name, symbols)
        case Add():
            return sympy.Add(*parts)
        case Mul():
            return sympy.Mul(*parts)
        case Pow():
            return sympy.Pow(*parts)
        case Call("vector"):
            return sympy.ImmutableMatrix([list(p) if p.is_Matrix else p for p in parts])
        case Call("multiset"):
            return sympy.Tuple(*parts)
        case Call("sqrt"):
            return sympy.sqrt(*parts)
        case Call(name):
            return (_FUNCTIONS.get(name) or sympy.Function(name))(*parts)
        case Compare(_, operators):
            links = zip(parts, parts[1:], operators, strict=False)
            return sympy.And(*(sympy.Rel(a, b, "==" if op == "=" else op) for a, b, op in links))
        case Logic(operator):
            return _CONNECTIVES[operator](*parts)
    raise TypeError(expr)


def from_sympy(value: Any) -> Expr:
    """Symbols count by name alone. A float is read as the decimal that it prints as."""
    if isinstance(value, bool | sympy.logic.boolalg.BooleanAtom):
        return tree.TRUE if value else tree.FALSE
    if isinstance(value, int | Fraction | sympy.Rational):
        return Num(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, float | sympy.Float) and abs(value) < float("inf"):
        return Num(Fraction(repr(float(value))), repr(abs(float(value))))
    if isinstance(value, sympy.MatrixBase):
        rows = [[from_sympy(entry) for entry in row] for row in value.tolist()]
        return (
            tree.matrix(rows)
            if value.cols > 1 or value.rows == 1
            else tree.vector(r[0] for r in rows)
        )
    if isinstance(value, sympy.Symbol) and NAME.fullmatch(value.name):
        return Sym(value.name)
    if value is sympy.E:
        return tree.call("exp", 1)
    if isinstance(value, sympy.Basic) and value.args:
        return _compound(value)
    raise _unusable(value)


def as_text(value: Any) -> str:
    """An argument that may be text, a number or a SymPy object, in the syntax of model files."""
    is_object = isinstance(value, sympy.Basic | sympy.MatrixBase | bool)
    return to_text(from_sympy(value)) if is_object else str(value)


def as_formula(value: Any) -> Expr:
    """An argument that is an arithmetic expression, as text or in SymPy."""
    return parse_expression(value) if isinstance(value, str) else from_sympy(value)


def _compound(value: Any) -> Expr:
    if value.is_Add:
        return tree.add(*map(from_sympy, value.as_ordered_terms()))
    parts = tuple(map(from_sympy, value.args))
    if value.is_Mul:
        return tree.product(parts)
    if value.is_Pow:
        return tree.call("sqrt", parts[0]) if value.exp == sympy.S.Half else tree.power(*parts)
    if value.is_Relational:
        return Compare(parts, ("=" if value.rel_op == "==" else value.rel_op,))
    if isinstance(value, sympy.Equivalent):
        return tree.all_of(Logic("iff", pair) for pair in pairwise(parts))
    for operator, connective in _CONNECTIVES.items():
        if isinstance(value, connective):
            return Logic(operator, parts)
    name = next((n for n, f in _FUNCTIONS.items() if value.func is f), value.func.__name__)
    if len(parts) in CLAIM_WORDS.get(name, ()):
        return Call(name, parts)
    raise _unusable(value)


def _unusable(value: Any) -> InputError:
    fix = f"Use symbols, real numbers and the functions {', '.join(tree.FUNCTIONS)}."
    return InputError(f"{str(value)[:60]} cannot be used in a model", fix)
