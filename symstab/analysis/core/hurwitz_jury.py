"""The stability tests of a polynomial or a matrix that belongs to no model."""

from symstab.algebra import matrices
from symstab.algebra.conversion import Converter
from symstab.algebra.functions import nothing_known
from symstab.algebra.matrices import EIGENVALUE
from symstab.algebra.rational import Rat, Undefined, total
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.spectrum import Factor
from symstab.model.dynamics import Dynamics
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.errors import InputError
from symstab.syntax.expression import FUNCTIONS, Call, Expr, names_in, walk


def conditions(subject: Expr, variable: str | None, dynamics: Dynamics) -> list[Expr]:
    def compute() -> list[Expr] | None:
        polynomial = _polynomial(subject, variable)
        if not polynomial.degree(EIGENVALUE):
            raise InputError("the polynomial is constant")
        values = [
            test.value for test in Factor(matrices.monic_coefficients(polynomial), dynamics).tests
        ]
        write = ExpressionBuilder(names_in(subject))
        return (
            None if any(v is None for v in values) else [write(v) for v in values if v is not None]
        )

    try:
        found = within(budgets.HURWITZ_JURY_CONDITIONS, compute)
    except Undefined:
        raise InputError("an entry divides by zero") from None
    if found is None:
        raise InputError("the conditions are too large to compute")
    return found


def _polynomial(subject: Expr, variable: str | None) -> Rat:
    z = Rat.named(EIGENVALUE)
    if not _is_vector(subject):
        value = _number(subject)
        if (
            variable is None
            or variable in value.denominator.symbols
            or any(variable in a.symbols for a in value.atoms)
        ):
            raise InputError("a polynomial and the name of its variable are needed")
        return value.replaced({variable: z})
    rows = subject.children
    if not any(map(_is_vector, rows)):
        return total(_number(c) * z**k for k, c in enumerate(reversed(rows)))
    if not all(_is_vector(row) and len(row.children) == len(rows) for row in rows):
        raise InputError("a square matrix is needed")
    return matrices.characteristic([[_number(entry) for entry in row.children] for row in rows])


def _is_vector(expr: Expr) -> bool:
    return isinstance(expr, Call) and expr.name == "vector"


def _number(expr: Expr) -> Rat:
    if any(isinstance(node, Call) and node.name not in FUNCTIONS for node in walk(expr)):
        raise InputError("each entry must be a plain expression")
    return Converter(nothing_known)(expr)
