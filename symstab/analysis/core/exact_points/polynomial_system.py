"""A model with numbers for parameters, as polynomials of low degree in a few more variables.

Each total, force of infection, divisor and root gets a variable of its own. The equations are then
nearly linear in the states, which keeps their elimination small.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from symstab.algebra import signs
from symstab.algebra.calculus import solve_linear
from symstab.algebra.rational import ONE, ZERO, Rat, product, total
from symstab.algebra.signs import Signs
from symstab.analysis.core.exact_points.enclosure import is_zero, sign
from symstab.model.system import System
from symstab.prover.region import Region
from symstab.runtime.budget import spend
from symstab.syntax.expression import Add, Call, Expr, Mul, Num, Pow, Sym

_MAX_ROOT_ORDER = 10


class NotAlgebraic(Exception):
    """A parameter has no value, or an equation holds a function other than a root."""


@dataclass(frozen=True)
class Auxiliary:
    """A variable that equals `value`, or its non-negative root of this `order`."""

    value: Rat
    order: int = 1


class PolynomialSystem:
    """`sides` are the right-hand sides of the states that the conserved sets leave free.

    The other states are among the `auxiliaries`, each of which follows those that it uses. The
    equations as written are defined where no divisor vanishes, and each of the `margins` has its
    signs within the domains. The parameters in `free` stay variables.
    """

    def __init__(self, system: System, free: Collection[str] = ()) -> None:
        self.system, self.free = system, tuple(free)
        self.auxiliaries: dict[str, Auxiliary] = {}
        self.divisors: list[Rat] = []
        self._converted = cache(self._convert)
        self._solve_conserved()
        self.sides = {
            state: self._converted(equation)
            for state, equation in system.equations.items()
            if state not in self.auxiliaries
        }
        self.margins: list[tuple[Rat, Signs]] = []
        self.domains = {name: self._domain(name) for name in (*system.states, *free)}

    def _convert(self, expr: Expr) -> Rat:
        system = self.system
        match expr:
            case Num(value):
                return Rat.of(value)
            case Sym(name) if name in system.equations or name in self.free:
                return Rat.named(name)
            case Sym(name) if name in system.definitions:
                return self._named(self._converted(system.definitions[name]))
            case Sym(name) if name in system.values:
                return self._converted(system.values[name])
            case Add(terms):
                return total(map(self._converted, terms))
            case Mul(factors):
                return self._product(factors)
            case Pow(base, exponent):
                return self._power(self._converted(base), self._converted(exponent))
            case Call("sqrt", (argument,)):
                return self._power(self._converted(argument), Rat.of(1) / 2)
        raise NotAlgebraic

    def in_free_parameters(self, expr: Expr) -> Rat:
        """A rational function of the parameters, the others being at their values."""
        scratch = PolynomialSystem(self.system, self.free)
        value = scratch._converted(expr)
        for name, each in reversed(scratch.auxiliaries.items()):
            value = value.replaced({name: each.value}) if each.order == 1 else value
        if not value.symbols <= {*self.free}:
            raise NotAlgebraic
        return value

    def _product(self, factors: Sequence[Expr]) -> Rat:
        """A free parameter goes with an infected class, as a force of infection."""
        whole = product(map(self._converted, factors))
        rates = [Rat.named(name) for name in self.free if Sym(name) in factors]
        infected = [Rat.named(state) for state in self.system.infected if Sym(state) in factors]
        if not (rates and infected):
            return whole
        force = rates[0] * infected[0]
        return whole / force * self._named(force)

    def _power(self, base: Rat, exponent: Rat) -> Rat:
        power = exponent.number
        if power is None or power.denominator > _MAX_ROOT_ORDER:
            raise NotAlgebraic
        if power.denominator > 1 or power < 0:
            base = self._named(base, power.denominator)
        if power < 0:
            self.divisors.append(base)
        return base**power.numerator

    def _named(self, value: Rat, order: int = 1) -> Rat:
        if order == 1 and len(value) < 2 and len(value.variables) < 2 and value.is_polynomial:
            return value
        wanted = Auxiliary(value, order)
        known = (name for name, each in self.auxiliaries.items() if each == wanted)
        name = next(known, f"#z{len(self.auxiliaries)}")
        self.auxiliaries[name] = wanted
        return Rat.named(name)

    def _solve_conserved(self) -> None:
        solved: dict[str, Rat] = {}
        for each in self.system.conserved:
            left, right = (self._converted(self.system.expand(side)) for side in each.children)
            if not (equation := (left - right).replaced(solved)):
                continue
            options = ((s, solve_linear(equation, s)) for s in reversed(self.system.states))
            usable = [(s, found[0]) for s, found in options if found and found[1].number]
            if not usable or self.auxiliaries:
                raise NotAlgebraic
            solved = {s: value.replaced(dict(usable[:1])) for s, value in solved.items()}
            solved |= dict(usable[:1])
        self.auxiliaries |= {state: Auxiliary(value) for state, value in solved.items()}

    def _domain(self, name: str) -> Signs:
        """The signs that the domain allows. Its other ends become margins."""
        domain, possible = self.system.domain(name), signs.ANY
        for end, is_closed, side in (
            (domain.lower, domain.lower_closed, signs.POSITIVE),
            (domain.upper, domain.upper_closed, signs.NEGATIVE),
        ):
            if end is not None:
                level, wanted = self._converted(end), side | (signs.ZERO * is_closed)
                if level:
                    self.margins.append((Rat.named(name) - level, wanted))
                if level.number is not None and signs.sign_of(level.number) & (side | signs.ZERO):
                    possible &= side if level else wanted
        return possible

    @cached_property
    def drift(self) -> list[Rat]:
        """What vanishes at an equilibrium, beside the definitions of the auxiliaries."""
        dynamics = self.system.dynamics
        return [dynamics.drift(side, Rat.named(s)).numerator for s, side in self.sides.items()]

    @cached_property
    def equations(self) -> list[Rat]:
        defining = (Rat.named(n) ** x.order - x.value for n, x in self.auxiliaries.items())
        return [*self.drift, *(each.numerator for each in defining)]

    def faces(self) -> Iterator[dict[str, Signs]]:
        """The signs of all variables, for each set of empty classes that the signs allow."""
        pending = [self.domains]
        while pending:
            spend(300)
            face = pending.pop()
            known = self._implied(face)
            open_ends = (s for s in face if face[s] in (signs.NON_NEGATIVE, signs.NON_POSITIVE))
            if known and (state := next(open_ends, "")):
                pending += [face | {state: face[state] & x} for x in (signs.NON_ZERO, signs.ZERO)]
            elif known:
                yield known

    def _implied(self, face: Mapping[str, Signs]) -> dict[str, Signs] | None:
        """With the signs of the auxiliaries, unless the terms of an equation cannot cancel."""
        known = dict(face)

        def of(value: Rat) -> Signs:
            return Region(known.__getitem__).signs_by_terms(value)

        for name, each in self.auxiliaries.items():
            allowed = signs.NON_NEGATIVE if each.order > 1 else face.get(name, signs.ANY)
            known[name] = of(each.value) & allowed
            if not known[name]:
                return None
        is_defined = all(of(divisor) & signs.NON_ZERO for divisor in self.divisors)
        return known if is_defined and all(of(x) & signs.ZERO for x in self.drift) else None

    def jacobian(self, there: Callable[[Rat], Any]) -> list[list[Any]] | None:
        """On the conserved sets, by the chain rule, at the point where `there` evaluates.

        None if a root is taken of zero there.
        """
        gradients: dict[str, dict[str, Any]] = {name: {} for name in self.free}
        gradients |= {state: {state: there(ONE)} for state in self.sides}

        def gradient(value: Rat) -> dict[str, Any]:
            result: dict[str, Any] = {}
            for name in value.variables:
                if not is_zero(slope := there(value.partial(name))):
                    for state, entry in gradients[name].items():
                        result[state] = result.get(state, 0) + slope * entry
            return result

        for name, each in self.auxiliaries.items():
            gradients[name] = gradient(each.value)
            if each.order > 1:
                if sign(root := there(Rat.named(name))) != signs.POSITIVE:
                    return None
                divisor = each.order * root ** (each.order - 1)
                gradients[name] = {s: entry / divisor for s, entry in gradients[name].items()}
        rows = map(gradient, self.sides.values())
        return [[row.get(state, there(ZERO)) for state in self.sides] for row in rows]
