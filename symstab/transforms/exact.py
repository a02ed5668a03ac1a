"""Exact algebra for building a model from another, in the file's own names."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from symstab.algebra.conversion import Converter
from symstab.algebra.rational import Rat, Undefined
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.exact_model import ExactModel
from symstab.model.system import System
from symstab.model.tables import build_system
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance
from symstab.runtime.errors import InputError, Place
from symstab.runtime.supervision import attempt
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr
from symstab.syntax.parser import parse_expression

T = TypeVar("T")


class FileWriter(ExpressionBuilder):
    """For model files, which print a divisor where it stands: it stands last."""

    def __call__(self, value: Rat) -> Expr:
        return _divisors_last(super().__call__(value))


def _divisors_last(expr: Expr) -> Expr:
    children = [_divisors_last(child) for child in expr.children]
    if isinstance(expr, tree.Mul):
        children.sort(key=lambda x: isinstance(x, tree.Pow) and tree.is_negative(x.exponent))
    return tree.rebuilt(expr, children) if children else expr


class Algebra:
    """Converts without abbreviations, so that equal values look equal."""

    def __init__(self, system: System) -> None:
        self.system, self.model = system, ExactModel(system)
        self.known = self.model.region.signs
        self.write = FileWriter([*system.parameters, *system.states], known=self.known)

    def __call__(self, expr: Expr) -> Rat:
        return Converter(self.known, self.system.definitions)(expr)


def bounded(system: System, compute: Callable[[], T]) -> T:
    """The result, or the reason as an error of the input."""
    try:
        with allowance(budgets.EXACT_BUILDING):
            return attempt("building", compute)
    except GaveUp:
        cause = "the new equations are too large to work with exactly"
    except Undefined:
        cause = "an expression is undefined everywhere: look for a division by zero"
    raise InputError(cause, place=Place(system.file))


def parsed(text: str, place: Place) -> Expr:
    """An option's expression. An error in it names the option."""
    try:
        return parse_expression(text)
    except InputError as error:
        raise error.at(place) from None


def built(tables: dict[str, Any], notes: list[str]) -> System:
    """A checked system, whose notes say what was not carried over."""
    return replace(build_system(tables), notes=tuple(notes))
