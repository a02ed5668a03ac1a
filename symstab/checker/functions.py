"""Real functions of quotients, their derivatives, and the conditions under which both are right.

A calculation leaves a list of conditions, in order. Where a *need* fails, the expression is
undefined. Where a *proviso* fails, it may have a value other than the one that was calculated.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from hashlib import sha256
from typing import Any, TypeVar

from flint import arb, fmpz, fmpz_poly

from symstab.checker import formulas as f
from symstab.checker.errors import TooLarge, Undefined, Unsupported
from symstab.checker.formulas import Formula, Sign
from symstab.checker.polynomials import Polynomial, Ring
from symstab.checker.quotients import Atom, Field, Quotient
from symstab.checker.roots import RealRoots

T = TypeVar("T")
Conditions = dict[tuple[bool, Formula], None]  # each with whether it is a need

_MAX_ROOT_DEGREE = 60
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13)


def under(conditions: Conditions, formula: Formula) -> Formula:
    """That an expression with these conditions is defined, and the formula holds of it."""
    for is_need, condition in reversed(conditions):
        formula = f.both(condition, formula) if is_need else f.provided(condition, formula)
    return formula


class Reals(Field):
    """`varying` holds the variables by which what is being calculated will be differentiated."""

    def __init__(self, ring: Ring, states: Iterable[str] = ()) -> None:
        super().__init__(ring)
        self.states = frozenset(states)
        self.conditions: Conditions = {}
        self.varying: frozenset[str] = frozenset()
        self._names: dict[Hashable, str] = {}

    def need(self, condition: Formula) -> None:
        self._note(True, condition)

    def proviso(self, condition: Formula) -> None:
        self._note(False, condition)

    def _note(self, is_need: bool, condition: Formula) -> None:
        if condition == f.FALSE:
            raise Undefined if is_need else Unsupported
        if condition != f.TRUE:
            self.conditions[is_need, condition] = None

    @contextmanager
    def apart(self) -> Iterator[Conditions]:
        """Gathers the conditions of what is calculated inside, which ends at one that is false."""
        outer, self.conditions = self.conditions, {}
        try:
            yield self.conditions
        except (Undefined, Unsupported) as failure:
            self.conditions[isinstance(failure, Undefined), f.FALSE] = None
        finally:
            self.conditions = outer

    def holds(self, formula: Callable[[], Formula]) -> Formula:
        """That all which is calculated for the formula is defined, and that it is true."""
        result: Formula = f.UNKNOWN
        with self.apart() as conditions:
            result = formula()
        return under(conditions, result)

    def holds_so_far(self, formula: Formula) -> Formula:
        """The formula, and all conditions of the calculation that is under way."""
        return f.both(*(condition for _, condition in self.conditions), formula)

    def once(self, table: dict[Hashable, Any], key: Hashable, calculate: Callable[[], T]) -> T:
        """Remembers a value with its conditions."""
        key = (key, self.varying)
        if key not in table:
            value = None
            with self.apart() as conditions:
                value = calculate()
            table[key] = value, conditions
        for is_need, condition in table[key][1]:
            self._note(is_need, condition)
        result: T = table[key][0]
        return result

    def named(self, kind: str, *arguments: Quotient, label: str = "") -> str:
        """One name for each thing, which does not depend on when it is first asked for."""
        key = (kind, arguments, label)
        if key not in self._names:
            pairs = (argument.pair for argument in arguments)
            marks = [
                int(a.value * b.value % (2**61 - 1)) + int(abs(b.value) % 9973) for a, b in pairs
            ]
            name = f"{kind}#{sha256(repr((marks, label)).encode()).hexdigest()[:6]}"
            while name in self.ring.places:
                name += "_"
            self.ring.variable(name)
            self._names[key] = name
        return self._names[key]

    def parameter(self, name: str, is_positive: bool) -> Quotient:
        value = self.variable(name)
        if is_positive and name not in self.positive:
            self.atoms[name] = Atom("parameter", axiom=value.is_(">"))
            self.positive.add(name)
        return value

    def divided(self, above: Quotient, below: Quotient) -> Quotient:
        self.need(below.is_("!="))
        return above / below

    def _atom(self, kind: str, u: Quotient, axiom: Callable[[Quotient], Formula]) -> Quotient:
        name = self.named(kind, u)
        x = self.variable(name)
        if name not in self.atoms:
            relation = self.ring(x.above**2 - u.above) if kind == "sqrt" else None
            is_constant = self.is_constant(u.variables)
            # A constant without a value gets no enclosure, so that its relation is never used.
            is_constant &= u.is_(">" if kind == "sqrt" else "!=") == f.TRUE
            enclosure = (lambda: _BALLS[kind](u.enclosure())) if is_constant else None
            self.define(name, Atom(kind, u, axiom(x), relation, enclosure))
            if kind == "exp" or (kind == "sqrt" and u.is_(">") == f.TRUE):
                self.positive.add(name)
        return x

    def _is_varying(self, u: Quotient) -> bool:
        return bool(self.varying) and not self.varying.isdisjoint(self.within(u.variables))

    def _factors(self, u: Quotient) -> tuple[Fraction, list[tuple[Quotient, int]]]:
        """A number and powers of polynomials, whose product is u."""
        powers = [
            (self.quotient(factor.raw), side * power)
            for side, polynomial in zip((1, -1), u.pair, strict=True)
            for factor, power in polynomial.factors[1]
        ]
        number = Fraction(1)
        for side, polynomial in zip((1, -1), u.pair, strict=True):
            leader = Fraction(int(polynomial.raw.leading_coefficient()))
            for factor, power in polynomial.factors[1]:
                leader /= int(factor.raw.leading_coefficient()) ** power
            number *= leader**side
        return number, powers

    def abs(self, u: Quotient) -> Quotient:
        if self._is_varying(u):
            self.proviso(u.is_("!="))
        if not u:
            return u
        number, powers = self._factors(u)
        result = self.number(abs(number))
        for factor, power in powers:
            result *= (self._modulus(factor) if power % 2 else factor) ** power
        return result

    def _modulus(self, u: Quotient) -> Quotient:
        if u.is_(">") in (f.TRUE, f.FALSE):
            return u if u.is_(">") == f.TRUE else -u

        def axiom(x: Quotient) -> Formula:
            sides = (("<", x + u), (">=", x - u))
            return f.both(x.is_(">="), f.some(f.both(u.is_(r), d.is_("=")) for r, d in sides))

        return self._atom("abs", u, axiom)

    def sqrt(self, u: Quotient) -> Quotient:
        """Squares that cannot vanish are taken out of the root."""
        self.need(u.is_(">="))
        if self._is_varying(u):
            self.proviso(u.is_(">"))
        if not u:
            return u
        number, powers = self._factors(u)
        whole, outside = number.numerator * number.denominator, Fraction(1, number.denominator)
        for root in (*_SMALL_PRIMES, 0):
            root = root or int(fmpz(abs(whole)).isqrt())
            while root > 1 and whole % root**2 == 0:
                self.ring.spend(1 + whole.bit_length() / 100)
                whole, outside = whole // root**2, outside * root
        result, inside = self.number(outside), self.number(whole)
        is_square = whole > 0 and all(power % 2 == 0 for _, power in powers)
        for factor, power in powers:
            if power < 0 or is_square or factor.is_("!=") == f.TRUE:
                result *= self._modulus(factor) ** (power // 2) if power // 2 else 1
                power %= 2
            inside *= factor**power
        if inside == self.one:
            return result

        def axiom(x: Quotient) -> Formula:
            square = f.has_sign([self.ring(x.above**2 - inside.above)], f.ZERO)
            strict = f.either(inside.is_("<="), x.is_(">"))
            return f.both(x.is_(">="), strict, f.either(inside.is_("<"), square))

        return result * self._atom("sqrt", inside, axiom)

    def log(self, u: Quotient) -> Quotient:
        self.need(u.is_(">"))
        return self._log_of_modulus(u)

    def _log_of_modulus(self, u: Quotient) -> Quotient:
        """A sum over the factors. The atom `log` of a polynomial p is log |p|."""
        if not u:
            raise Undefined
        number, powers = self._factors(u)
        for side, whole in ((1, abs(number.numerator)), (-1, number.denominator)):
            for prime in _SMALL_PRIMES:
                while whole % prime == 0:
                    self.ring.spend(50)
                    whole, powers = whole // prime, [*powers, (self.number(prime), side)]
            powers += [(self.number(whole), side)] * (whole > 1)

        def atom(p: Quotient) -> Quotient:
            if (inner := self._argument(p, "exp")) is not None:
                return inner
            if (inner := self._argument(p, "abs")) is not None:
                return self._log_of_modulus(inner)
            if (inner := self._argument(p, "sqrt")) is not None:
                return self._log_of_modulus(inner) / 2
            # Not reduced by any relation, so that it is true where a root inside has no value.
            excess = Quotient(self, self.ring.times(p.above, p.above) - 1, self.ring.one)
            return self._atom("log", p, lambda x: f.either(p.is_("="), _alike(x, excess)))

        return self.total(atom(factor) * power for factor, power in powers)

    def _argument(self, u: Quotient, kind: str) -> Quotient | None:
        """That of the atom which u is, if it is one of this kind."""
        name = min(u.variables, default="")
        is_atom = name in self.atoms and self.atoms[name].kind == kind and u == self.variable(name)
        return self.atoms[name].argument if is_atom else None

    def exp(self, u: Quotient) -> Quotient:
        """A product over the terms, so that the laws of exponents hold among the atoms."""
        result = self.one
        for powers, coefficient in u.pair[0].terms():
            monomial = self.ring.times(*(self.ring.variable(n) ** k for n, k in powers.items()))
            times = int(coefficient) if abs(coefficient) < 9 else 1 if coefficient > 0 else -1
            term = self.quotient(monomial * (coefficient // times), u.below)

            def axiom(x: Quotient, term: Quotient = term) -> Formula:
                undefined = f.has_sign(term.pair[1:], f.ZERO)
                return f.both(x.is_(">"), f.either(undefined, _alike(x - 1, term)))

            if (inner := self._argument(term, "log")) is not None:
                result *= self._modulus(inner) ** times
            elif (inner := self._argument(-term, "log")) is not None:
                result /= self._modulus(inner) ** times
            else:
                result *= self._atom("exp", term, axiom) ** times
        return result

    def power(self, base: Quotient, exponent: Quotient) -> Quotient:
        number = exponent.number
        if number is not None and number.denominator <= 2:
            base = base if number.denominator == 1 else self.sqrt(base)
            if number <= 0:
                (self.need if number else self.proviso)(base.is_("!="))
            return base**number.numerator
        if not base:
            self.proviso(exponent.is_(">"))
            return base
        self.proviso(base.is_(">"))
        constant = [c for powers, c in exponent.pair[0].terms() if not powers]
        whole = int(constant[0]) if constant and exponent.below.is_one() else 0
        return base**whole * self.exp((exponent - whole) * self.log(base))

    def applied(self, name: str, *arguments: Quotient) -> Quotient:
        u = arguments[0]
        if name in ("min", "max"):
            for v in arguments[1:]:
                u = (u + v + self.abs(u - v) * (1 if name == "max" else -1)) / 2
            return u
        if name in ("sin", "cos"):
            if not u:
                return self.number(name == "cos")
            return self._atom(name, u, lambda x: f.both((x - 1).is_("<="), (x + 1).is_(">=")))
        if name == "tanh":
            return (self.exp(u * 2) - 1) / (self.exp(u * 2) + 1)
        return {"sqrt": self.sqrt, "abs": self.abs, "exp": self.exp, "log": self.log}[name](u)

    def real_roots(self, polynomial: Polynomial, name: str) -> list[Quotient]:
        """Those of a polynomial in one variable. An atom is the root of a monic polynomial."""
        whole = [
            c.leading_coefficient() if c else 0
            for c in self.ring.coefficients(polynomial.raw, name)
        ]
        degree, leader = len(whole) - 1, int(whole[-1])
        if degree > _MAX_ROOT_DEGREE:
            raise TooLarge
        if degree == 1:
            return [self.number(Fraction(-int(whole[0]), leader))]
        monic = [c * fmpz(leader) ** (degree - 1 - k) for k, c in enumerate(whole[:-1])] + [1]

        isolated = RealRoots(fmpz_poly(whole), self.ring.spend)

        def ball(index: int) -> arb:
            return isolated.ball(index) * leader

        roots = []
        for index in range(len(isolated.intervals)):
            root = self.named("root", *(self.number(int(c)) for c in whole), label=str(index))
            x = self.ring.variable(root)
            relation = self.ring(sum((c * x**k for k, c in enumerate(monic)), self.ring.zero))
            atom = Atom("root", None, f.TRUE, relation, partial(ball, index))
            self.define(root, self.atoms.get(root, atom))
            roots.append(self.variable(root) / leader)
        return roots

    def _depends(self, atom: str, names: Mapping[str, object] | set[str]) -> bool:
        """Whether a variable is a function of these. An implicit one may be, of any parameter."""
        inside = self.within([atom])
        is_implicit = any(n in self.atoms and self.atoms[n].kind == "implicit" for n in inside)
        if is_implicit and not self.states.issuperset(names):
            raise Unsupported
        return any(name in names for name in inside)

    def derivative(self, u: Quotient, name: str) -> Quotient:
        """By the chain rule. The value u must have been calculated with `name` as varying."""
        result, times = self.zero, self.ring.times
        for variable in sorted(u.variables):
            if self._depends(variable, {name}):
                place = self.ring.places[variable]
                above, below = u.above.derivative(place), u.below.derivative(place)
                if below.is_zero():
                    slope = self.quotient(above, u.below)
                else:
                    above = times(above, u.below) - times(u.above, below)
                    slope = self.quotient(above, times(u.below, u.below))
                result += slope if variable == name else slope * self._chain(variable, name)
        return result

    def _chain(self, variable: str, name: str) -> Quotient:
        kind, u, x = (
            self.atoms[variable].kind,
            self.atoms[variable].argument,
            self.variable(variable),
        )
        assert u is not None
        outer = {
            "sqrt": lambda: x / (u * 2),
            "abs": lambda: x / u,
            "log": lambda: u**-1,
            "exp": lambda: x,
            "sin": lambda: self.applied("cos", u),
            "cos": lambda: -self.applied("sin", u),
        }
        return outer[kind]() * self.derivative(u, name)

    def substituted(self, u: Quotient, values: Mapping[str, Quotient]) -> Quotient:
        """With values put in for variables, all at once, also inside functions."""
        pairs = {}
        for name in sorted(u.variables) if values else ():
            if self._depends(name, values):
                value = values[name] if name in values else self._remade(name, values)
                pairs[name] = value.above, value.below
        if not pairs:
            return u
        (a, b), (c, d) = (self.ring.substituted(raw, pairs) for raw in (u.above, u.below))
        common = self.gcd(b, d)
        return self.quotient(self.ring.times(a, d / common), self.ring.times(c, b / common))

    def _remade(self, name: str, values: Mapping[str, Quotient]) -> Quotient:
        kind, argument = self.atoms[name].kind, self.atoms[name].argument
        assert argument is not None
        u = self.substituted(argument, values)
        return self._log_of_modulus(u) if kind == "log" else self.applied(kind, u)

    def restate(self, conditions: Conditions, values: Mapping[str, Quotient]) -> None:
        """Take over conditions, with values put in for variables."""

        def changed(sign: Sign) -> Formula:
            new = (Quotient(self, each.raw, self.ring.one) for each in sign.product)
            pairs = [p for each in new for p in self.substituted(each, values).pair]
            signs = f.POSITIVE
            for polynomial in pairs:
                signs = f.of_product(signs, self.evident_signs(polynomial))
            if signs in f.OF_NUMBER.values():
                return f.TRUE if signs & sign.signs else f.FALSE
            return f.has_sign(pairs, sign.signs)

        for is_need, condition in conditions:
            # A function in one alternative of a condition need not be defined in another.
            with self.apart() as inner:
                new = f.mapped(condition, changed) if values else condition
            if isinstance(condition, Sign):
                for each in inner:
                    self._note(*each)
            else:
                self.proviso(f.every(each for _, each in inner))
            self._note(is_need, new)


def _alike(a: Quotient, b: Quotient) -> Formula:
    return f.some(f.both(a.is_(relation), b.is_(relation)) for relation in "<=>")


_BALLS: dict[str, Callable[[arb], arb]] = {
    "sqrt": arb.sqrt,
    "abs": abs,
    "log": lambda ball: abs(ball).log(),
    "exp": arb.exp,
    "sin": arb.sin,
    "cos": arb.cos,
}
