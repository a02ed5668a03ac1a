"""Values at which a statement is true, for the `somewhere` of an assertion."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from random import Random
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from symstab.checker import formulas as f
from symstab.checker.goals import Goals
from symstab.checker.language import truth
from symstab.checker.polynomials import Polynomial
from symstab.checker.scope import Advice, Scope
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Sym, all_of, call, compare

_SAMPLES = 300
_SIZES = tuple(Fraction(k) ** side for k in (1, 2, 10, 100, 1000) for side in (1, -1))
_NUMBERS = (*_SIZES, Fraction(9, 10), Fraction(99, 100))
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "abs": abs,
    "log": lambda x: math.log(abs(x)),
    **{name: getattr(math, name) for name in ("sqrt", "exp", "sin", "cos")},
}


def with_examples(goals: Goals, advice: Advice) -> Expr:
    """The statement, with a `witness` for each `somewhere` for which one is found."""
    scope = goals.scope(advice)

    def rule(node: Expr) -> Expr | None:
        if not (isinstance(node, Call) and node.name == "somewhere"):
            return None
        values = next(_examples(scope, node.arguments[0]), None)
        return values and call("witness", values, node.arguments[0])

    return tree.rewrite(goals.statement, rule)


def _examples(scope: Scope, statement: Expr) -> Iterator[Expr]:
    model, reals, random = scope.model, scope.reals, Random(0)
    ends = (c for conditions in model.domains.values() for c in conditions)
    used = model.reached(*model.equations.values(), *model.assume, *ends)
    names = [
        n for n in used if n not in (*model.definitions, *model.states) and not model.is_word(n)
    ]
    bounds = [*(c for name in names for c in model.domain(name)), *model.assume]
    formula = f.every(truth(scope, each, True) for each in (*bounds, statement))
    context = fmpq_mpoly_ctx.get(reals.ring.context.names(), "lex")

    @cache
    def rational(polynomial: Polynomial) -> Any:
        reals.ring.spend(20 * len(polynomial))
        return context.from_dict(polynomial.raw.to_dict())

    def holds(formula: f.Formula, values: dict[str, Fraction]) -> bool:
        point = [fmpq(0)] * context.nvars()

        def value(polynomial: Polynomial) -> Any:
            reals.ring.spend(15 + len(polynomial))
            for name in polynomial.degrees:
                if name not in values:
                    atom = reals.atoms[name]
                    above, below = map(value, atom.argument.pair)  # type: ignore[union-attr]
                    values[name] = Fraction(_FUNCTIONS[atom.kind](float(above / below)))
                point[reals.ring.places[name]] = fmpq(*values[name].as_integer_ratio())
            return rational(polynomial)(*point)

        def decided(sign: f.Sign) -> f.Formula:
            signs = (f.OF_NUMBER[(x > 0) - (x < 0)] for x in map(value, sign.product))
            return f.TRUE if reduce(f.of_product, signs) & sign.signs else f.FALSE

        with suppress(KeyError, AttributeError, ArithmeticError, ValueError):
            return f.mapped(formula, decided) == f.TRUE
        return False

    def allowed(name: str) -> list[Fraction]:
        own = f.every(
            truth(scope, c, True) for c in model.domain(name) if tree.names_in(c) == [name]
        )
        return [
            x
            for size in _NUMBERS
            for x in (size, -size)
            if holds(own, {name: x}) and (x > 0 or name not in reals.positive)
        ]

    choices = {name: allowed(name) for name in names}
    for _ in range(_SAMPLES if all(choices.values()) else 0):
        values = {name: random.choice(options) for name, options in choices.items()}
        if holds(formula, dict(values)):
            yield all_of(compare(Sym(name), "=", x) for name, x in values.items())
