"""Rational functions with rational coefficients, in lowest terms.

What is not rational (a root, a logarithm, an abbreviation) is an atom: one more variable, whose
name is derived from its meaning, so that equal atoms are the same variable.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, reduce
from hashlib import blake2b
from operator import mul
from typing import TYPE_CHECKING, Any

from flint import fmpq

from symstab.algebra.polynomials import (
    as_fraction,
    cancelled,
    coefficient_length,
    coefficients_in,
    irreducible_factors,
    joint_names,
    moved,
    one_in,
    ring_of,
    times,
)
from symstab.runtime.budget import GaveUp, spend, unlimited
from symstab.syntax.expression import Expr

MAX_DEGREE = 2000
# To print more terms than this costs more than to compare and count them in other ways.
_FEW_TERMS = 12
_NOUGHT = fmpq(0)
Monomial = dict[str, int]
Factored = tuple[Fraction, tuple[tuple["Rat", int], ...]]


class Undefined(ArithmeticError):
    """The value is undefined everywhere: a division by zero, or the root of a negative number."""


if TYPE_CHECKING:
    from functools import cached_property as _kept
else:

    class _kept:
        """`cached_property` without the lock that makes it slow before Python 3.12."""

        def __init__(self, compute: Any) -> None:
            self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

        def __get__(self, instance: Any, _: Any = None) -> Any:
            return (
                self
                if instance is None
                else instance.__dict__.setdefault(self.name, self.compute(instance))
            )


class Rat:
    """An immutable rational function. Equality is of the stored form, atoms taken as variables.

    >>> x = Rat.named("x")
    >>> (x**2 - 1) / (x - 1)
    x + 1
    """

    def __init__(self, names: tuple[str, ...], top: Any, bottom: Any) -> None:
        """`top` and `bottom` are coprime polynomials in `names`, and `bottom` is monic."""
        self._names, self._top, self._bottom = names, top, bottom

    @staticmethod
    def of(value: "Rat | int | Fraction") -> "Rat":
        if isinstance(value, Rat):
            return value
        return Rat((), ring_of(()).constant(fmpq(value.numerator, value.denominator)), one_in(()))

    @staticmethod
    def named(name: str) -> "Rat":
        return _variable(name)

    @staticmethod
    def from_terms(terms: Iterable[tuple[Monomial, Fraction]]) -> "Rat":
        """The polynomial with these terms, whose monomials are distinct."""
        listed = list(terms)
        names = tuple(sorted({name for monomial, _ in listed for name in monomial}))
        spend(10 + len(listed) * (3 + len(names) / 2))
        table = {
            tuple(monomial.get(name, 0) for name in names) or (0,): fmpq(c.numerator, c.denominator)
            for monomial, c in listed
        }
        return Rat(names, ring_of(names).from_dict(table), one_in(names))

    def _polynomial(self, poly: Any) -> "Rat":
        return Rat(self._names, poly, one_in(self._names))

    def _in(self, names: tuple[str, ...]) -> tuple[Any, Any]:
        if names == self._names:
            return self._top, self._bottom
        return moved(self._top, self._names, names), moved(self._bottom, self._names, names)

    def _trimmed(self) -> "Rat":
        return (
            self
            if self.variables == self._names
            else Rat(self.variables, *self._in(self.variables))
        )

    @_kept
    def key(self) -> str:
        spend(3 + len(self._top) * (0.5 + len(self._names) / 10))
        return str(self._top) if self.is_polynomial else f"({self._top})/({self._bottom})"

    def __repr__(self) -> str:
        return self.key

    def __hash__(self) -> int:
        return self._hash

    @_kept
    def _hash(self) -> int:
        top = self._top
        if len(top) <= _FEW_TERMS:
            return hash(self.key)
        spread = (top.coefficient(i) for i in range(0, len(top), len(top) // 4))
        return hash((len(top), len(self._bottom), *self.degrees.items(), *(c.p for c in spread)))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | Fraction):
            return self.number == other
        if not isinstance(other, Rat) or len(self._top) != len(other._top):
            return False
        if self._names == other._names:
            return bool(self._top == other._top and self._bottom == other._bottom)
        return self._hash == other._hash and self.key == other.key

    def __bool__(self) -> bool:
        return bool(self._top)

    def __len__(self) -> int:
        """The number of terms, those of the denominator beyond its first included."""
        return len(self._top) + len(self._bottom) - 1

    @_kept
    def degrees(self) -> dict[str, int]:
        """The highest power of each variable, above or below the bar."""
        if not self._top:
            return {}
        highest = self._top.degrees()
        if not self.is_polynomial:
            highest = map(max, highest, self._bottom.degrees())
        return {name: int(k) for name, k in zip(self._names, highest, strict=False) if k}

    @_kept
    def variables(self) -> tuple[str, ...]:
        """The variables and atoms that occur, without looking inside atoms."""
        return tuple(self.degrees)

    @_kept
    def atoms(self) -> tuple["Atom", ...]:
        """Every atom at any depth, each after those inside it."""
        outer = [ATOMS[name] for name in self.variables if name in ATOMS]
        return tuple(dict.fromkeys(a for atom in outer for a in (*atom.argument.atoms, atom)))

    @_kept
    def symbols(self) -> frozenset[str]:
        """The variables that the value depends on, those inside atoms included."""
        inside = (ATOMS[name].symbols if name in ATOMS else {name} for name in self.variables)
        return frozenset().union(*inside)

    @_kept
    def _in_powers(self) -> tuple[str, ...]:
        """The variables that can occur in its powers, as x does in the square of sqrt(x)."""
        roots = (ATOMS[name] for name in self.variables if name in ATOMS)
        return (*self.variables, *(n for a in roots for c in a.relation for n in c._in_powers))

    @_kept
    def is_polynomial(self) -> bool:
        return bool(self._bottom.is_one())

    @_kept
    def number(self) -> Fraction | None:
        """The value, if it is a rational number."""
        return self.leading if self._top.is_constant() and self.is_polynomial else None

    @property
    def leading(self) -> Fraction:
        return as_fraction(self._top.leading_coefficient()) if self._top else Fraction(0)

    @_kept
    def numerator(self) -> "Rat":
        return self if self.is_polynomial else self._polynomial(self._top)

    @_kept
    def denominator(self) -> "Rat":
        return self._polynomial(self._bottom)

    def __add__(self, other: "Rat | int | Fraction") -> "Rat":
        other = Rat.of(other)
        if not (self and other):
            return self or other
        names = joint_names(self._names, other._names)
        (a, b), (c, d) = self._in(names), other._in(names)
        spend(15 + (len(a) + len(c)) / 10)
        if b == d:
            return _quotient(names, *cancelled(a + c, b))
        only_b, only_d = cancelled(b, d)
        top, shared = cancelled(times(a, only_d) + times(c, only_b), b / only_b)
        return _quotient(names, top, times(times(only_b, only_d), shared))

    def __mul__(self, other: "Rat | int | Fraction") -> "Rat":
        other = Rat.of(other)
        if not (self and other):
            return ZERO
        if not (self._names and other._names):
            value, number = (self, other) if self._names else (other, self)
            spend(20 + len(value._top) * coefficient_length(value._top) / 12)
            return Rat(value._names, value._top * number._top.leading_coefficient(), value._bottom)
        names = joint_names(self._names, other._names)
        (a, b), (c, d) = self._in(names), other._in(names)
        (a, d), (c, b) = cancelled(a, d), cancelled(c, b)
        spend(15)
        return _quotient(names, times(a, c), times(b, d))

    def __pow__(self, exponent: int) -> "Rat":
        if exponent < 0:
            return _quotient(self._names, self._bottom, self._top) ** -exponent
        if exponent < 2:
            return self if exponent else ONE
        if exponent * max(self.degrees.values(), default=0) > MAX_DEGREE:
            raise GaveUp
        spend((exponent * self.leading.numerator.bit_length() / 1000) ** 1.5)
        spend((exponent * self.leading.denominator.bit_length() / 1000) ** 1.5)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __neg__(self) -> "Rat":
        return Rat(self._names, -self._top, self._bottom)

    def __sub__(self, other: "Rat | int | Fraction") -> "Rat":
        return self + -other

    def __rsub__(self, other: "int | Fraction") -> "Rat":
        return -self + other

    def __truediv__(self, other: "Rat | int | Fraction") -> "Rat":
        return self * Rat.of(other) ** -1

    def __rtruediv__(self, other: "int | Fraction") -> "Rat":
        return self**-1 * other

    __radd__, __rmul__ = __add__, __mul__

    def degree(self, name: str) -> int:
        return self.degrees.get(name, 0)

    def coefficients(self, name: str) -> list["Rat"]:
        """Of 1, x, x^2, ... for the variable x, which the denominator must not hold."""
        if name not in self.degrees:
            return [self]
        assert name not in self.denominator.degrees
        parts = coefficients_in(self._top, self._names.index(name))
        return [_quotient(self._names, *cancelled(part, self._bottom)) for part in parts]

    def terms(self) -> Iterator[tuple[Monomial, Fraction]]:
        """The terms of the numerator."""
        spend(5 + len(self._top) * (4 + len(self._names) / 1.5))
        for powers, coefficient in self._top.terms():
            pairs = zip(self._names, powers, strict=False)
            yield {name: int(power) for name, power in pairs if power}, as_fraction(coefficient)

    def coefficient_signs(self) -> tuple[int, int]:
        """How many terms of the numerator are positive, and how many negative."""
        spend(1 + len(self._top) / 20)
        return len(self._top) - self._negative_terms, self._negative_terms

    @_kept
    def _negative_terms(self) -> int:
        spend(len(self._top) / 2)
        return sum(map(_NOUGHT.__gt__, self._top.coeffs()))

    def has_terms_of_both_signs(self) -> bool:
        """In the numerator. A few terms of a long one mostly show it."""
        if (count := len(self._top)) > 2 * _FEW_TERMS:
            spend(8)
            places = range(0, count, count // _FEW_TERMS)
            if len({self._top.coefficient(i) > _NOUGHT for i in places}) > 1:
                return True
        return all(self.coefficient_signs())

    def vanishes_with(self, names: Iterable[str]) -> bool:
        """Whether the numerator is zero when these variables are."""
        spend(5 + len(self._top) / 2)
        return not self._top.subs({self._names.index(name): 0 for name in names})

    def partial(self, name: str) -> "Rat":
        """The derivative with all other variables, atoms too, held fixed."""
        if name not in self.degrees:
            return ZERO
        index = self._names.index(name)
        top = self._polynomial(self._top.derivative(index))
        return (top - self * self._polynomial(self._bottom.derivative(index))) / self.denominator

    def replaced(self, values: Mapping[str, "Rat"]) -> "Rat":
        """With variables replaced all at once, without looking inside atoms."""
        used = {name: values[name] for name in self.variables if name in values}
        if not used:
            return self
        if len(used) > 1 and any(n in used for value in used.values() for n in value._in_powers):
            apart = {name: Rat.named(f"#old{name}") for name in used}
            return self.replaced(apart).replaced({f"#old{n}": value for n, value in used.items()})
        top, bottom = self.numerator, self.denominator
        for name, value in sorted(used.items(), key=lambda item: len(item[1])):
            if value.number is None and name in top.degrees:
                # One move to the widest ring serves all the values.
                names = reduce(joint_names, (each._names for each in used.values()), top._names)
                top = top if names == top._names else Rat(names, *top._in(names))
            top, bottom = top._replaced(name, value), bottom._replaced(name, value)
        return (top if self.is_polynomial else top / bottom)._trimmed()

    def _replaced(self, name: str, value: "Rat") -> "Rat":
        if name not in self.degrees:
            return self
        if value.number is not None:
            spend(10 + len(self) / 2)
            index, number = self._names.index(name), fmpq(*value.number.as_integer_ratio())
            top, bottom = self._top.subs({index: number}), self._bottom.subs({index: number})
            return _quotient(self._names, *cancelled(top, bottom))
        names = joint_names(self._names, value._names)
        (top, bottom), (above, below) = self._in(names), value._in(names)
        *lower, result = coefficients_in(top, names.index(name))
        scale = one_in(names)
        for coefficient in reversed(lower):
            scale = times(scale, below)
            result = times(result, above) + times(coefficient, scale)
        return _quotient(names, *cancelled(result, times(bottom, scale), (bottom, below)))

    def at(self, values: Mapping[str, Any]) -> Any:
        """The value as an `fmpq`, given one for each variable and atom."""
        spend(5 + len(self._names) / 3 + len(self) * (1 + len(self._names) / 8))
        point = [values.get(name, 0) for name in self._names] or [0]
        bottom = self._bottom(*point)
        if not bottom:
            raise Undefined
        return self._top(*point) / bottom

    @_kept
    def factored(self) -> Factored:
        """A number and irreducible polynomials with their powers, negative below the bar.

        Each polynomial has coprime integer coefficients, the first of them positive.
        """
        if self.is_polynomial:
            return _factored(self)
        (above, factors), (below, divisors) = self.numerator.factored, self.denominator.factored
        return above / below, factors + tuple((factor, -power) for factor, power in divisors)

    @property
    def factors(self) -> list["Rat"]:
        """The distinct irreducible factors of the numerator."""
        return [factor for factor, power in self.factored[1] if power > 0]

    def resultant(self, other: "Rat", name: str) -> "Rat":
        """Of the numerators."""
        names = joint_names(self._names, other._names)
        spend(
            len(self) ** min(other.degree(name), 3) * len(other) ** min(self.degree(name), 3) / 50
        )
        top = self._in(names)[0].resultant(other._in(names)[0], name)
        return _quotient(names, top, one_in(names))


@cache
def _variable(name: str) -> Rat:
    ring = ring_of((name,))
    variable = Rat((name,), ring.gen(0), ring.constant(1))
    variable.__dict__ |= {"factored": (Fraction(1), ((variable, 1),)), "key": name}
    return variable


def _factored(polynomial: Rat) -> Factored:
    if not polynomial.variables:
        return polynomial.leading, ()
    # The price does not depend on the cache, so neither does what a limit on work allows.
    terms, width = len(polynomial), len(polynomial.variables)
    spend(
        10 * width
        if terms == 1
        else 150 + terms * (6 + width * max(polynomial.degrees.values()) / 4)
    )
    return _irreducibles(polynomial)


@lru_cache(maxsize=4096)
def _irreducibles(polynomial: Rat) -> Factored:
    with unlimited():
        content = polynomial._polynomial(polynomial._top.term_content())
        found = {_variable(name): power for name, power in content.degrees.items()}
        if len(polynomial) == 1:
            return polynomial.leading, tuple(found.items())
        trimmed = polynomial._polynomial(polynomial._top / content._top)._trimmed()
        number, factors = irreducible_factors(trimmed._top)
        for factor, power in factors:
            part = trimmed._polynomial(factor)._trimmed()
            part.__dict__["factored"] = (Fraction(1), ((part, 1),))
            found[part] = int(power)
        return as_fraction(number), tuple(
            (factor, found[factor]) for factor in shortest_first(found)
        )


def _quotient(names: tuple[str, ...], top: Any, bottom: Any) -> Rat:
    """From coprime polynomials. Powers of roots are lowered here, so every `Rat` is reduced."""
    for index, atom in _roots_among(names):
        order = len(atom.relation)
        if max(top.degrees()[index], bottom.degrees()[index]) >= order:
            return _lowered(names, top, index, atom) / _lowered(names, bottom, index, atom)
    if not bottom:
        raise Undefined
    if not top:
        return ZERO
    if bottom.is_one():
        return Rat(names, top, bottom)
    scale = bottom.leading_coefficient()
    return Rat(names, top, bottom) if scale == 1 else Rat(names, top / scale, bottom / scale)


def _lowered(names: tuple[str, ...], poly: Any, index: int, atom: "Atom") -> Rat:
    parts = [_quotient(names, part, one_in(names)) for part in coefficients_in(poly, index)]
    order = len(atom.relation)
    while len(parts) > order:
        highest = parts.pop()
        for offset, coefficient in enumerate(atom.relation, len(parts) - order):
            parts[offset] += highest * coefficient
    return total(part * atom.value**power for power, part in enumerate(parts))


@cache
def _roots_among(names: tuple[str, ...]) -> list[tuple[int, "Atom"]]:
    return [(i, ATOMS[n]) for i, n in enumerate(names) if n in ATOMS and ATOMS[n].relation]


@dataclass(frozen=True, eq=False)
class Atom:
    """A variable that stands for a function of `argument`.

    The kinds are `sqrt`, `abs`, `exp`, `log` (of the absolute value), `sin`, `cos`, `name` (an
    abbreviation, shown as `label`) and `root` (the real root number `index` of a polynomial with
    numbers for coefficients). A `relation` c says that x^n = c_0 + ... + c_(n-1) x^(n-1).
    An abbreviation with `proved` signs is defined and has one of them throughout its model.
    """

    name: str
    kind: str
    argument: Rat
    relation: tuple[Rat, ...] = ()
    label: Expr | None = None
    index: int = 0
    proved: int = 0

    @_kept
    def value(self) -> Rat:
        return Rat.named(self.name)

    @property
    def symbols(self) -> frozenset[str]:
        return frozenset() if self.kind == "root" else self.argument.symbols


ATOMS: dict[str, Atom] = {}


def atom(
    kind: str,
    argument: Rat,
    relation: tuple[Rat, ...] = (),
    label: Expr | None = None,
    index: int = 0,
    proved: int = 0,
) -> Rat:
    meaning = f"{argument.key}|{label}|{index}" + f"|{proved}" * bool(proved)
    name = f"#{kind}{blake2b(meaning.encode(), digest_size=12).hexdigest()}"
    return ATOMS.setdefault(name, Atom(name, kind, argument, relation, label, index, proved)).value


def shortest_first(values: Collection[Rat]) -> list[Rat]:
    """In an order that depends on nothing but the values."""
    lengths = Counter(map(len, values))
    return sorted(values, key=lambda x: (len(x), x.key if lengths[len(x)] > 1 else ""))


def total(values: Iterable[Rat]) -> Rat:
    return sum(values, ZERO)


def product(values: Iterable[Rat]) -> Rat:
    return reduce(mul, values, ONE)


def common_factor(values: Iterable[Rat]) -> Rat:
    """The product of the factors that all have above the bar, or all below it."""
    tables = [dict(value.factored[1]) for value in values]
    return product(
        factor ** min((table.get(factor, 0) for table in tables), key=abs)
        for factor in tables[0]
        if len({table.get(factor, 0) > 0 for table in tables}) == 1
    )


def monomial(powers: Mapping[str, int], coefficient: Fraction = Fraction(1)) -> Rat:
    """Powers may be negative."""
    above = Rat.from_terms([({n: p for n, p in powers.items() if p > 0}, coefficient)])
    below = {name: -power for name, power in powers.items() if power < 0}
    return above / Rat.from_terms([(below, Fraction(1))]) if below else above


ZERO, ONE = Rat.of(0), Rat.of(1)
