"""The values of expressions, where some names have been given values."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Protocol, TypeVar

from symstab.checker import formulas as f
from symstab.checker import matrices
from symstab.checker.case import Case
from symstab.checker.errors import Undefined, Unsupported, require
from symstab.checker.formulas import Formula
from symstab.checker.functions import Conditions, Reals
from symstab.checker.matrices import Matrix
from symstab.checker.model import Model
from symstab.checker.polynomials import Polynomial
from symstab.checker.quotients import Quotient
from symstab.syntax.expression import (
    FUNCTIONS,
    Add,
    Call,
    Compare,
    Expr,
    Mul,
    Num,
    Pow,
    Sym,
)

T = TypeVar("T")
Point = Mapping[str, Quotient]
# A number, a vector, a matrix, or a multiset as the polynomial that has those roots.
Value = Quotient | list[Quotient] | Matrix | tuple[Quotient]


class Advice(Protocol):
    """The choices that a certificate makes while a statement is read. None is trusted."""

    def on(self, question: str, scope: "Scope", *context: Any) -> Any: ...

    def offers(self, question: str) -> bool:
        """Whether there is an answer to a question that a certificate may pass over."""


@dataclass
class Reading:
    """What all scopes of one part of a statement share.

    `known` holds the hypotheses that have been read. `lasting` keeps what depends on the model
    alone, and `passing` what may depend on those hypotheses. `defined` says where the comparison
    that was read last has a meaning.
    """

    model: Model
    reals: Reals
    words: Mapping[str, Callable[..., Any]]
    advice: Advice
    known: Case
    lasting: dict[Hashable, Any]
    passing: dict[Hashable, Any] = field(default_factory=dict)
    defined: Formula = f.TRUE


@dataclass(frozen=True, eq=False)
class Scope:
    """`parameters` and `states` have values, and `points` are those that quantifiers have bound.

    `special` names the parameters that are set to constants, and `assumed` those of them that the
    model's own assumptions set. `in_witness`, what may be undefined must not pass for true.
    """

    reading: Reading
    parameters: Point = field(default_factory=dict)
    states: Point = field(default_factory=dict)
    points: Mapping[str, Point] = field(default_factory=dict)
    special: frozenset[str] = frozenset()
    assumed: frozenset[str] = frozenset()
    in_witness: bool = False

    @property
    def model(self) -> Model:
        return self.reading.model

    @property
    def reals(self) -> Reals:
        return self.reading.reals

    def at(self, point: Point) -> "Scope":
        return replace(self, states=point)

    def once(self, key: Hashable, calculate: Callable[[], T], lasting: bool = True) -> T:
        """Remembers what depends on the values of the parameters, and not on the states."""
        table = self.reading.lasting if lasting else self.reading.passing
        values = frozenset(self.parameters.items())
        return self.reals.once(table, (key, values, self.special), calculate)

    def number(self, expr: Expr) -> Quotient:
        if not isinstance(value := self.value(expr), Quotient):
            raise Unsupported
        return value

    def vector(self, expr: Expr) -> list[Quotient]:
        value = self.value(expr)
        if not isinstance(value, list) or not all(isinstance(x, Quotient) for x in value):
            raise Unsupported
        return [x for x in value if isinstance(x, Quotient)]

    def value(self, expr: Expr) -> Any:
        reals = self.reals
        reals.ring.spend(3)
        match expr:
            case Num(number):
                return reals.number(number)
            case Sym(name):
                return self._of_name(name)
            case Add(terms):
                return reduce(_sum, map(self.value, terms))
            case Mul(factors):
                if any(map(self._vanishes, factors)):
                    return reals.zero
                return reduce(_product, map(self.value, factors))
            case Pow(base, exponent):
                return reals.power(self.number(base), self.number(exponent))
            case Call(name, arguments) if name in FUNCTIONS:
                return reals.applied(name, *map(self.number, arguments))
            case Call(name, arguments) if name in self.reading.words:
                return self.reading.words[name](self, *arguments)
        raise Unsupported

    def _vanishes(self, factor: Expr) -> bool:
        """In a special case, a term with a factor that has become zero is deleted."""
        if not self.special or isinstance(factor, Pow):
            return False
        names = set(self.model.reached(factor)) - self.model.definitions.keys()
        if not names or not names <= self.special or not self.model.is_elementary(factor):
            return False
        return not self.number(factor)

    def _of_name(self, name: str) -> Any:
        model = self.model
        if name in model.equations:
            return self.states[name] if name in self.states else self.reals.variable(name)
        if name in self.parameters:
            return self.parameters[name]
        if name in model.definitions:
            key = (name, frozenset(self.states.items()))
            is_plain = self.once(("plain", name), lambda: model.is_elementary(Sym(name)))
            if not is_plain and self.points:
                return self.value(model.definitions[name])
            return self.once(key, lambda: self.value(model.definitions[name]), is_plain)
        if name == "R0" and model.is_word(name):
            return self.value(Call("R0", ()))
        if model.is_word(name):
            return self.value(Call("at", (Sym("EE"), Sym(name.removesuffix("_star")))))
        lower = [c.operands[1] for c in model.domain(name) if c.operators == (">",)]
        return self.reals.parameter(name, any(isinstance(x, Num) and x.value >= 0 for x in lower))

    def advised(self, text: Any, with_functions: bool = True) -> Polynomial:
        """A polynomial that the certificate gives, in the parameters and the point's coordinates.

        A root is refused, since the arithmetic takes its relation for granted.
        """
        reals, polynomial = self.reals, self.reals.ring.parse(text)
        own = {name for x in self.states.values() for name in x.variables} - reals.states
        names = reals.within(polynomial.degrees) - own
        functions = {n for n in names if n in reals.atoms and reals.atoms[n].argument is not None}
        made_up = {name for name in names - functions if "#" in name and name[:4] != "sum#"}
        is_plain = not made_up and reals.states.isdisjoint(names)
        has_root = not reals.relations.keys().isdisjoint(names)
        if not is_plain or has_root or reals.varying or (functions and not with_functions):
            raise Unsupported
        return polynomial

    def restated(self, formula: Callable[["Scope"], Formula], *context: Expr) -> Formula:
        """The formula, with variables eliminated first by linear equations of the certificate.

        Nothing is known where one of these fails. The equations of an equilibrium, solved for some
        of the parameters, thus make a long identity a short one.
        """
        advice, reals, inner = self.reading.advice, self.reals, self
        if not advice.offers("solved") or not (steps := advice.on("solved", self, *context)):
            return formula(self)
        with reals.apart() as conditions:
            for step in steps:
                name, equation = step["variable"], self.advised(step["equation"], False)
                require(equation.degrees.get(name) == 1, "the equation is not linear")
                b, a = map(reals.quotient, reals.ring.coefficients(equation.raw, name))
                reals.proviso(f.both(f.has_sign([equation], f.ZERO), a.is_("!=")))
                inner = inner._replacing(name, -b / a)
        return f.provided(f.every(each for _, each in conditions), formula(inner))

    def with_sums(self) -> "Scope":
        """With sums that the certificate chooses, such as rates of exit, as parameters.

        A parameter p of a sum p + q gives way to x - q, where x is a new variable.
        """
        advice, reals, inner = self.reading.advice, self.reals, self
        for step in advice.on("sums", self) or () if advice.offers("sums") else ():
            name, total = step["variable"], reals.quotient(self.advised(step["sum"], False).raw)
            require("#" not in "".join(total.variables), "a sum is not of parameters")
            rest = total - {n: self.number(Sym(n)) for n in sorted(total.variables)}[name]
            is_free = name not in {*self.parameters, *rest.variables}
            require(is_free, "the parameter is no term of the sum")
            x = reals.parameter(reals.named("sum", total), total.is_(">") == f.TRUE)
            inner = inner._replacing(name, x - rest)
        return inner

    def _replacing(self, name: str, value: Quotient) -> "Scope":
        def changed(point: Point) -> Point:
            return {key: self.reals.substituted(x, {name: value}) for key, x in point.items()}

        self.reals.ring.spend(10 * (len(self.parameters) + 2 * len(self.states)))
        parameters = {**({} if "#" in name else {name: value}), **changed(self.parameters)}
        points = {key: changed(point) for key, point in self.points.items()}
        return replace(self, parameters=parameters, states=changed(self.states), points=points)

    def comparison(self, statement: Compare) -> Formula:
        """Of numbers, in a statement of the model's own, such as a domain."""
        return f.every((self.number(a) - self.number(b)).is_(r) for a, r, b in statement.links())

    @contextmanager
    def _varying(self, names: Sequence[str]) -> Iterator[Conditions]:
        outer, self.reals.varying = self.reals.varying, self.reals.varying | set(names)
        try:
            with self.reals.apart() as conditions:
                yield conditions
        finally:
            self.reals.varying = outer

    def in_states(self, calculate: Callable[["Scope"], T], key: Hashable = None) -> T:
        """Calculates with the states as variables to differentiate by, then puts values in."""
        free, result = self.at({}), None
        with self._varying(self.model.states) as conditions:
            result = free.once(key, lambda: calculate(free)) if key else calculate(free)
        return self._put(result, conditions, self.states)  # type: ignore[no-any-return]

    def by_parameter(
        self,
        name: str,
        calculate: Callable[["Scope"], Any],
        with_value: bool = False,
        on_branch: bool = False,
    ) -> Any:
        """The derivative of a value by a parameter, with all else held fixed, or else both.

        `on_branch`, the equations that the value rests on must hold for the values nearby too.
        """
        if name in self.model.definitions or self.model.is_word(name):
            raise Unsupported
        # A stand-in, of which nothing is known, so that no hypothesis on the parameter is used.
        variable = f"{name}#{len(self.reals.varying)}"
        values = {variable: self.number(Sym(name)), **self.states}
        parameters = {**self.parameters, name: self.reals.variable(variable)}
        free, result = replace(self, parameters=parameters, states={}, points={}), None
        free = replace(free, special=self.special - {name}, assumed=self.assumed - {name})
        with self._varying([variable]) as conditions:
            value = calculate(free)
            result = entrywise(lambda x: self.reals.derivative(x, variable), value)
            result = [value, result] if with_value else result

        def nearby(sign: f.Sign) -> Formula:
            moves = variable in self.reals.within(f.variables_in(sign))
            return f.FALSE if moves and sign.signs == f.ZERO else sign

        if on_branch:
            conditions = {
                (need, c if need else f.mapped(c, nearby)): None for need, c in conditions
            }
        return self._put(result, conditions, values)

    def _put(self, result: Any, conditions: Conditions, values: Point) -> Any:
        self.reals.restate(conditions, values)
        return entrywise(lambda x: self.reals.substituted(x, values), result)

    def rates(self) -> list[Quotient]:
        """The right-hand sides."""
        key = ("rates", frozenset(self.states.items()))
        return self.once(key, lambda: [self.number(x) for x in self.model.equations.values()])

    def coordinates(self) -> list[Quotient]:
        return [self.number(Sym(state)) for state in self.model.states]

    def gradient(self, value: Quotient) -> list[Quotient]:
        """For use inside `in_states`."""
        return [self.reals.derivative(value, state) for state in self.model.states]

    def jacobian(self) -> Matrix:
        return self.in_states(lambda free: list(map(free.gradient, free.rates())), "jacobian")

    def is_at_rest(self) -> Formula:
        pairs = zip(self.rates(), self.coordinates(), strict=True)
        return f.every((rate - x if self.model.is_map else rate).is_("=") for rate, x in pairs)

    def is_feasible(self) -> Formula:
        return f.every(self.comparison(c) for s in self.model.states for c in self.model.domain(s))

    def is_on_conserved_set(self) -> Formula:
        totals = (each for each in self.model.conserved if isinstance(each, Compare))
        return f.every(map(self.comparison, totals))

    def named_point(self, name: str) -> Point:
        """One of the file's. Its coordinates depend on the parameters alone."""
        if name not in self.model.points:
            raise Unsupported
        table = self.model.points[name]
        plain = replace(self, states={}, points={})

        def coordinates() -> Point:
            try:
                point = {state: plain.number(table[state]) for state in self.model.states}
            except Undefined:
                # A special case in which the formula fails may have another for this point.
                raise (Unsupported if self.special else Undefined) from None
            # Nor may a state decide where the point is defined.
            needed = (name for _, each in self.reals.conditions for name in f.variables_in(each))
            inside = self.reals.within([*needed, *(n for x in point.values() for n in x.variables)])
            if not self.reals.states.isdisjoint(inside):
                self.reals.conditions.clear()
                raise Unsupported
            return point

        return self.once(("point", name), coordinates, self.model.is_elementary(*table.values()))


def entrywise(change: Callable[[Quotient], Quotient], value: Any) -> Any:
    if isinstance(value, Quotient):
        return change(value)
    if not isinstance(value, list):
        raise Unsupported
    return [entrywise(change, each) for each in value]


def _sum(a: Value, b: Value) -> Any:
    if isinstance(a, Quotient) and isinstance(b, Quotient):
        return a + b
    if not (isinstance(a, list) and isinstance(b, list) and len(a) == len(b)):
        raise Unsupported
    return list(map(_sum, a, b))


def is_matrix(value: Any) -> bool:
    if not (isinstance(value, list) and value and all(isinstance(row, list) for row in value)):
        return False
    is_flat = all(isinstance(x, Quotient) for row in value for x in row)
    return is_flat and {len(row) for row in value} == {len(value[0])} != {0}


def _product(a: Any, b: Any) -> Any:
    if isinstance(a, Quotient):
        return entrywise(lambda x: a * x, b)
    if isinstance(b, Quotient):
        return entrywise(lambda x: x * b, a)
    if is_matrix(a) and is_matrix(b):
        return matrices.product(a, b)
    if is_matrix(a) and is_matrix([b]):
        return [matrices.dot(row, b) for row in a]
    raise Unsupported
