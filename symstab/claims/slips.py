"""Guessing the one slip of the pen that turns the right formula into a wrong one.

At a point without coincidences, each part of the formula is asked what value it would need to make
the whole right. Floating point only proposes here; the caller proves or discards each guess.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import combinations, islice, product
from math import isclose, isfinite, pow, prod
from typing import Any

from symstab.algebra import numbers
from symstab.algebra.rational import Rat
from symstab.claims.context import Path, paths
from symstab.claims.goals import Goal
from symstab.claims.quantities import QUANTITIES
from symstab.claims.scope import Scope
from symstab.claims.values import Value
from symstab.prover import formula as f
from symstab.prover import witness
from symstab.prover.formula import Unknown
from symstab.prover.witness import Assignment
from symstab.runtime.budget import spend
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Expr, Mul, Num, Pow, Sym
from symstab.syntax.float_value import FLOAT_FUNCTIONS

Guess = tuple[str, dict[str, Any], Expr]

_NUMBERS = [Fraction(n, d) for n, d in ((2, 1), (1, 2), (3, 1), (1, 3), (4, 1), (1, 4))]
_HOLE = "#hole"
_MAX_GUESSES = 6
_MAX_COEFFICIENT = 24


def is_computed(goal: Goal, expr: Expr) -> bool:
    """Whether the program works the expression out from the model."""
    return any(_is_quantity(goal, node) for node in tree.walk(expr))


def _is_quantity(goal: Goal, node: Expr) -> bool:
    is_r0 = node == Sym("R0") and "R0" not in goal.context.base.system.names
    return is_r0 or (isinstance(node, Call) and node.name in QUANTITIES)


def value_at(goal: Goal, expr: Expr, point: Assignment) -> Value | None:
    """The formula for the expression in the case to which the point belongs."""

    def along(path: Path) -> Value:
        return Scope(goal.context, path, QUANTITIES).value(expr)

    for path, value in paths(along):
        conditions = [c for c in path.conditions if f.symbols_in(c) <= point.keys()]
        is_known = not isinstance(value, Unknown) and not (
            isinstance(value, Rat) and value.symbols - point.keys()
        )
        if (
            is_known
            and len(conditions) == len(path.conditions)
            and witness.holds(f.every(conditions), point)
        ):
            assert not isinstance(value, Unknown)
            return value
    return None


def general_point(goal: Goal, point: Assignment) -> Assignment:
    formula = goal.failure
    return witness.scattered(
        formula, point, partial(goal.region(formula).contains, formula=formula)
    )


def candidates(
    goal: Goal, claimed: Expr, right: Rat, point: Assignment
) -> Iterator[tuple[Sym | None, Guess]]:
    """Formulas one slip away from `claimed` that have the right value at the point.

    Each comes with the definition that holds the slip, if one does.
    """
    system = goal.context.base.system
    if isinstance(claimed, Sym) and claimed.name in system.definitions:
        claimed = system.definitions[claimed.name]
    known: dict[Expr, float] = {}
    names = [Sym(name) for name in sorted({*point, *system.definitions}) if name[-1] != "*"]
    for expr in [*names, *(node for node in tree.walk(claimed) if _is_quantity(goal, node))]:
        with suppress(ArithmeticError):
            if isinstance(value := value_at(goal, expr, point), Rat):
                known[expr] = _float(value, point)
    search = SlipSearch(claimed, _float(right, point), known)
    yield from ((None, guess) for guess in islice(search.guesses(), _MAX_GUESSES))
    # A definition that the equations use is right by definition.
    of_model = {node for x in system.equations.values() for node in tree.walk(system.expand(x))}
    for name in map(Sym, tree.names_in(claimed)):
        if name.name in system.definitions and system.expand(name) not in of_model:
            within_name = search.guesses_in(name, system.definitions[name.name])
            yield from ((name, guess) for guess in within_name[:_MAX_GUESSES])


def in_vanishing_sum(
    goal: Goal, source: Call, point: Assignment
) -> Iterator[tuple[Sym | None, Guess]]:
    """For a sum that should vanish at an equilibrium: a slip in one term, or in its named factor.

    Each guess holds the whole of `source`, mended.
    """
    where, whole = source.arguments
    definitions = goal.context.base.system.definitions
    used = tree.names_in(whole, *(definitions.get(x, tree.ZERO) for x in tree.names_in(whole)))
    known: dict[Expr, float] = {}
    for letter in map(Sym, dict.fromkeys(used)):
        with suppress(ArithmeticError):
            if isinstance(value := value_at(goal, tree.call("at", where, letter), point), Rat):
                known[letter] = _float(value, point)
    terms = whole.terms if isinstance(whole, Add) else ()
    for index, term in enumerate(terms):
        others = tree.add(*terms[:index], *terms[index + 1 :])
        target = -SlipSearch(others, 0, known).value(others)
        named = [x for x in tree.factors_of(term) if isinstance(x, Sym) and x.name in definitions]
        for name in (*named, None):
            cofactor = tree.substitute(term, {name.name: tree.ONE}) if name else tree.ONE
            scale = SlipSearch(cofactor, 0, known).value(cofactor)
            if scale:
                search = SlipSearch(definitions[name.name] if name else term, target / scale, known)
                for kind, data, mended in islice(search.guesses(), _MAX_GUESSES):
                    if name or data.get("part"):
                        yield name, (kind, data, tree.call("at", where, others + mended * cofactor))


def _float(value: Rat, point: Assignment) -> float:
    return float(numbers.approximate(witness.value_at(value, point)))


class SlipSearch:
    """The changes of one part that give `claimed` the value `target`, with names as `known`."""

    def __init__(self, claimed: Expr, target: float, known: dict[Expr, float]) -> None:
        self.claimed, self.target, self.known = claimed, target, known
        self.names = [expr for expr in known if isinstance(expr, Sym)]

    def value(self, expr: Expr, hole: float = 0) -> float:
        """Not a number where it is undefined."""
        spend(tree.size(expr) * 3)
        try:
            return self._value(expr, hole)
        except (ArithmeticError, ValueError, KeyError, TypeError):
            return float("nan")

    def _value(self, expr: Expr, hole: float) -> float:
        if isinstance(expr, Num | Sym) or (
            isinstance(expr, Call) and expr.name not in FLOAT_FUNCTIONS
        ):
            return (
                float(expr.value)
                if isinstance(expr, Num)
                else hole
                if expr == Sym(_HOLE)
                else self.known[expr]
            )
        parts = [self._value(child, hole) for child in expr.children]
        if isinstance(expr, Call):
            return FLOAT_FUNCTIONS[expr.name](*parts)
        return (
            sum(parts)
            if isinstance(expr, Add)
            else prod(parts)
            if isinstance(expr, Mul)
            else pow(*parts)
        )

    def is_right(self, expr: Expr) -> bool:
        return _close(self.value(expr), self.target)

    def guesses(self) -> Iterator[Guess]:
        whole = self.claimed
        for kind, candidate in (("square", whole**2), ("root", tree.call("sqrt", whole))):
            if self.is_right(candidate):
                yield kind, {}, candidate
        yield from self._of_parts(whole, lambda x: x)
        for a, b in combinations(
            [name for name in self.names if name.name in tree.names_in(whole)], 2
        ):
            if self.is_right(swapped := tree.substitute(whole, {a.name: b, b.name: a})):
                yield "exchanged", {"first": a, "second": b}, swapped

    def guesses_in(self, name: Sym, definition: Expr) -> list[Guess]:
        """Changes of the name's definition. Each guess holds the whole formula, mended."""

        def put(part: Expr) -> Expr:
            return tree.substitute(self.claimed, {name.name: part})

        found = self._of_parts(definition, put)
        return [guess for guess in found if name.name not in tree.names_in(guess[2])]

    def _of_parts(self, whole: Expr, put: Callable[[Expr], Expr]) -> list[Guess]:
        found = [
            guess for part, put_part in _parts(whole, put) for guess in self._at(part, put_part)
        ]
        return sorted(found, key=lambda guess: _LIKELIEST_FIRST.index(guess[0]))

    def _at(self, part: Expr, put: Callable[[Expr], Expr]) -> Iterator[Guess]:
        own = self.value(part)
        needed = self._needed(put(Sym(_HOLE)), own)
        options: list[tuple[str, dict[str, Any], Expr, float]] = [
            ("sign", {}, -part, -own),
            ("extra_term", {}, tree.ZERO, 0),
            ("extra_factor", {}, tree.ONE, 1),
        ]
        for quotient, flipped, whole in _inversions(part):
            data = {"ratio": quotient, "right": flipped}
            options.append(("inverted", data, whole, self.value(whole)))
        if own and (ratio := _small_fraction(needed / own)) and ratio not in _NUMBERS:
            if isinstance(part, Num):
                # The sign of a term is printed apart from its coefficient.
                sizes = {"wrong": Num(abs(part.value)), "right": Num(abs(part.value) * ratio)}
                options.append(("number", sizes, Num(part.value * ratio), needed))
            else:
                options.append(("factor", {"factor": Num(ratio)}, Num(ratio) * part, needed))
        for other in (*self.names, *map(tree.as_expr, _NUMBERS)):
            size = self.known[other] if isinstance(other, Sym) else self._value(other, 0)
            options += [
                ("factor", {"factor": other}, other * part, size * own),
                ("term", {"term": other}, part + other, own + size),
            ]
            if isinstance(other, Sym):
                options.append(("term", {"term": -other}, part - other, own - size))
                options += (
                    [("factor", {"factor": 1 / other}, part / other, own / size)] if size else []
                )
            if isinstance(part, Sym | Num):
                options.append(("symbol", {"right": other}, other, size))
        for kind, data, replacement, size in options:
            if isclose(size, needed, rel_tol=1e-6, abs_tol=1e-9 * abs(own)) and self.is_right(
                mended := put(replacement)
            ):
                yield kind, data | {"part": None if part is self.claimed else part}, mended

    def _needed(self, holed: Expr, start: float) -> float:
        """The value for the hole that gives the target, by fitting a ratio of linear functions."""
        step = abs(start) / 50 or 0.01
        xs = [start, start + step, start - step]
        for _ in range(4):
            ys = [self.value(holed, x) - self.target for x in xs]
            try:
                slopes = [(ys[k] - ys[0]) / (xs[k] - xs[0]) for k in (1, 2)]
                guess = xs[0] - ys[0] * (ys[2] - ys[1]) / (slopes[0] * ys[2] - slopes[1] * ys[1])
            except ZeroDivisionError:
                break
            xs = [guess, *xs[:2]]
            if _close(self.value(holed, guess), self.target):
                break
        return xs[0]


def _inversions(part: Expr) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Each quotient in a product, the same upside down, and the product with that in its place."""
    sign = -1 if tree.is_negative(part) else 1
    above, below = [], list[Expr]()
    for factor in tree.factors_of(-part if sign < 0 else part):
        if isinstance(factor, Pow) and factor.exponent == tree.MINUS_ONE:
            below += tree.factors_of(factor.base)
        else:
            above.append(factor)
    if not above or not below:
        return
    turned = _quotient(below, above)
    yield _quotient(above, below), turned, sign * turned
    for (i, x), (j, y) in product(enumerate(above), enumerate(below)):
        top, bottom = [*above[:i], y, *above[i + 1 :]], [*below[:j], x, *below[j + 1 :]]
        if len(above) + len(below) > 2:
            yield x / y, y / x, sign * _quotient(top, bottom)


def _quotient(above: list[Expr], below: list[Expr]) -> Expr:
    return tree.mul(*above) / tree.mul(*below)


def _small_fraction(value: float) -> Fraction | None:
    """The positive fraction of small whole numbers that the value is, unless that is 1."""
    if not isfinite(value):
        return None
    found = Fraction(value).limit_denominator(_MAX_COEFFICIENT)
    is_small = 0 < found.numerator <= _MAX_COEFFICIENT and found != 1
    return found if is_small and isclose(found, value, rel_tol=1e-7) else None


_LIKELIEST_FIRST = (
    "sign",
    "symbol",
    "inverted",
    "number",
    "extra_term",
    "extra_factor",
    "factor",
    "term",
)


def _close(a: float, b: float) -> bool:
    return isclose(a, b, rel_tol=1e-9, abs_tol=1e-300)


def _parts(
    expr: Expr, put: Callable[[Expr], Expr]
) -> Iterator[tuple[Expr, Callable[[Expr], Expr]]]:
    """Each part, outermost first, with the function that rebuilds the whole around another."""
    yield expr, put
    if isinstance(expr, Call) and expr.name not in FLOAT_FUNCTIONS:
        return
    children = expr.children
    for index, child in enumerate(children):
        if child != tree.MINUS_ONE:
            yield from _parts(child, partial(_put_child, put, expr, index))


def _put_child(put: Callable[[Expr], Expr], parent: Expr, index: int, child: Expr) -> Expr:
    return put(
        tree.rebuilt(parent, [*parent.children[:index], child, *parent.children[index + 1 :]])
    )
