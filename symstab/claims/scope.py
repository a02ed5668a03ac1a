"""The value of an expression of the claim language, along one path through its cases."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial, reduce

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, substitute
from symstab.algebra.conversion import Converter
from symstab.algebra.functions import nothing_known
from symstab.algebra.rational import Rat
from symstab.algebra.signs import Signs
from symstab.analysis.core.equilibrium_families import EquilibriumFamily
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.claims import endemic, values
from symstab.claims.context import Context, Path
from symstab.claims.values import Array, Multiset, Value
from symstab.model.dynamics import Dynamics
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError, suggestion
from symstab.syntax.expression import FUNCTIONS, Add, Call, Expr, Mul, Num, Pow, Sym, names_in, walk

Quantity = Callable[["Scope", Expr], Value]

_INSTEAD = {"ddt": "Use next(...).", "ito": "Use next(...).", "next": "Use ddt(...)."}


def _has_corner(node: Expr) -> bool:
    if isinstance(node, Pow):
        return isinstance(node.exponent, Num) and node.exponent.value.denominator == 2
    return isinstance(node, Call) and node.name in ("abs", "min", "max", "sqrt")


class Scope(Converter):
    """`states` binds the states, as inside `at` and `next`. `quantities` gives the other words.

    `guards` and the converter's `needs` say where the value is defined. `implicit` lists the
    unknowns in it, with the equations that determine them. It `is_varied` inside a derivative.
    """

    def __init__(
        self,
        context: Context,
        path: Path,
        quantities: Mapping[str, Quantity],
        states: Mapping[str, Rat] | None = None,
    ) -> None:
        self.context, self.path, self.quantities = context, path, quantities
        self.system, self.states = context.base.system, dict(states or {})
        names = context.base.abbreviations.by_value
        super().__init__(
            context.region.signs, self.system.definitions, names, {**context.pins, **self.states}
        )
        self.guards: list[Formula] = []
        self.implicit: list[tuple[tuple[str, ...], list[Rat]]] = []
        self.has_zero_base = self.is_varied = False
        self.family: EquilibriumFamily | None = None
        self.vanishes = self._vanishes

    @property
    def model(self) -> ExactModel:
        return self.context.model

    @property
    def defined(self) -> Formula:
        return f.both(ExactModel.needs(self), *self.guards)

    def inner(
        self, context: Context | None = None, states: Mapping[str, Rat] | None = None
    ) -> "Scope":
        """A scope whose conditions are ours too."""
        other = Scope(
            context or self.context,
            self.path,
            self.quantities,
            self.states if states is None else states,
        )
        other.needs, other.guards, other.implicit = self.needs, self.guards, self.implicit
        if self.is_varied:
            other.is_varied, other.bases = True, self.bases
            other.known, other.vanishes = self.known, self.vanishes
        return other

    def _vanishes(self, base: Rat) -> bool:
        cases = [self.context.region.reduced(holds(base)) for holds in (f.positive, f.zero)]
        is_zero = bool(self.path.choose(base, cases))
        self.has_zero_base |= is_zero
        return is_zero

    def power(self, base: Rat, exponent: Rat) -> Rat:
        self.has_zero_base |= not base and exponent.number is None
        return super().power(base, exponent)

    def __call__(self, expr: Expr) -> Rat:
        return values.number(self.value(expr))

    def value(self, expr: Expr) -> Value:
        match expr:
            case Sym("R0") if "R0" not in self.system.names:
                return self.quantities["R0"](self, expr)
            case Sym(name) if name in self.system.points or name in ("DFE", "EE"):
                if name not in self.system.names:
                    raise InputError(
                        f"the point {name} stands where a number is needed",
                        f"Write at({name}, ...).",
                    )
            case Add(terms):
                total = reduce(values.added, map(self.value, terms))
                return self.abbreviated(total) if isinstance(total, Rat) else total
            case Mul(factors):
                return reduce(values.multiplied, map(self.value, factors))
            case Pow(base, exponent):
                return self._raised(self.value(base), self(exponent))
            case Call("vector", entries):
                return values.array([self.value(entry) for entry in entries])
            case Call("multiset", members):
                return Multiset.of([self(member) for member in members])
            case Call(name) if name not in FUNCTIONS:
                return self.quantities[name](self, expr)
        return super().__call__(expr)

    def _raised(self, base: Value, exponent: Rat) -> Value:
        if not isinstance(base, Array):
            return self.power(values.number(base), exponent)
        count = self.whole(exponent, -20, 20)
        start = self.inverse(values.square(base)) if count < 0 else values.square(base)
        return Array(
            reduce(matrices.multiplied, [start] * abs(count), matrices.identity(len(start)))
        )

    def inverse(self, matrix: matrices.Matrix) -> matrices.Matrix:
        self.guards.append(f.non_zero(matrices.determinant(matrix)))
        return matrices.inverse(matrix)

    @staticmethod
    def whole(value: Rat, lowest: int, highest: int) -> int:
        number = value.number
        if number is None or number.denominator != 1 or not lowest <= number <= highest:
            raise InputError(f"a whole number from {lowest} to {highest} is needed here")
        return int(number)

    def point(self, expr: Expr) -> dict[str, Rat]:
        """The coordinates of a named point, DFE or EE."""
        name = expr.name if isinstance(expr, Sym) else ""
        if name in self.system.points:
            return {state: self(value) for state, value in self.system.points[name].items()}
        if name not in ("DFE", "EE"):
            fix = (
                suggestion(name, [*self.system.points, "DFE", "EE"])
                or "Give it in a table [points.NAME]."
            )
            raise InputError(
                f"'{name}' is not a point" if name else "the name of a point is needed here", fix
            )
        self.need_infected(name)
        if name == "DFE":
            free = disease_free(self.model)
            self.guards.append(free.exists)
            return free.point
        if self.context.starred_endemic:
            return {state: Rat.named(starred(state)) for state in self.system.states}
        cases, _ = endemic.unique_cases(self.model)
        self.family = cases[self.path.choose(("EE", id(self.model)), [c for c, _ in cases])][1]
        self.add_unknowns(self.family.unknowns, self.family.equations)
        return dict(self.family.coordinates)

    def need_infected(self, word: str) -> None:
        if not self.system.infected:
            raise InputError(
                f"{word} needs infected classes", 'Name them, as in infected = ["E", "I"].'
            )

    def add_unknowns(self, names: tuple[str, ...], equations: list[Rat]) -> None:
        if names and (names, equations) not in self.implicit:
            self.context.claim_unknowns()
            self.implicit.append((names, equations))

    def right_side(self, state: str) -> Rat:
        # The exit rates are gathered in the general model's names, which pinned values would undo.
        return (
            self(self.system.equations[state])
            if self.context.pins
            else self.context.base.right_side(state, self)
        )

    def derivative(self, expr: Expr, names: list[str]) -> Value:
        """By each of the names in turn. What they are bound to is put in afterwards."""
        fixed = {name: value for name, value in self.context.pins.items() if name in names}
        bound = {**fixed, **self.states}
        put = partial(substitute, values=bound, known=self.known)
        free = Scope(reduce(Context.without, names, self.context), self.path, self.quantities, {})
        free.is_varied, free.vanishes = True, lambda _: False
        free.known = partial(self._known_nearby, {*names, *bound})
        change = partial(f.with_values, change=partial(substitute, values=fixed))
        with self.path.binding(frozenset(fixed.items()), change) if fixed else nullcontext():
            result = free.value(expr)
        for name in names:
            result = values.mapped(partial(free.total_derivative, name=name), result)
        if any(not put(base) or self._vanishes(put(base)) for base in free.bases):
            raise GaveUp("not_smooth")
        self.guards.append(f.with_values(free.defined, put))
        if free.implicit and fixed:
            raise GaveUp("no_closed_form")
        self.implicit += [each for each in free.implicit if each not in self.implicit]
        return values.mapped(put, result)

    def _known_nearby(self, varied: set[str], value: Rat) -> Signs:
        """A derivative looks beside the point, where only a strict sign is sure to last."""
        if varied.isdisjoint(value.symbols):
            return self.known(value)
        is_bound = not value.symbols.isdisjoint({*self.states, *self.context.pins})
        possible = signs.ANY if is_bound else self.context.region.signs(value)
        if possible in signs.STRICT and not value.atoms:
            return possible
        return self.context.base.region.signs(value) if not is_bound else nothing_known(value)

    def total_derivative(self, value: Rat, name: str) -> Rat:
        """With the unknowns following the name, by the implicit function theorem."""
        result = diff(value, name)
        for unknowns, equations in self.implicit:
            if not value.symbols.isdisjoint(unknowns) and name not in self.system.states:
                slopes = [
                    [diff(equation, unknown) for unknown in unknowns] for equation in equations
                ]
                if len(equations) != len(unknowns) or not self.context.region.given(
                    *self.path.conditions, *self.guards
                ).proves(f.non_zero(matrices.determinant(slopes))):
                    raise GaveUp("no_closed_form")
                moves = matrices.solve(slopes, [[-diff(equation, name)] for equation in equations])
                result += matrices.dot(
                    [diff(value, unknown) for unknown in unknowns], [m for (m,) in moves]
                )
        return result

    def variable(self, expr: Expr) -> str:
        """The name of a state or a parameter."""
        if not isinstance(expr, Sym) or (expr.name == "R0" and "R0" not in self.system.names):
            raise InputError("the name of a state or a parameter is needed here")
        if expr.name in self.system.definitions:
            raise InputError(
                f"'{expr.name}' is a definition, and cannot be varied by itself",
                "Use one of the names that it is made of.",
            )
        return expr.name

    @property
    def cornered_states(self) -> list[str]:
        """Those under `abs`, `min`, `max` or a root in the equations."""
        sides = map(self.system.expand, self.system.equations.values())
        under = names_in(*(node for side in sides for node in walk(side) if _has_corner(node)))
        return [state for state in self.system.states if state in under]

    def need_kind(self, word: str, kinds: tuple[Dynamics, ...]) -> None:
        if self.system.dynamics not in kinds:
            meant = " and ".join(kind.plural for kind in kinds)
            cause = f"{word} is for {meant}, not for {self.system.dynamics.plural}"
            raise InputError(cause, _INSTEAD.get(word, ""))

    def jacobian(self, point: Mapping[str, Rat], reduced: bool) -> matrices.Matrix:
        there = self.inner(states=point)
        for state in self.system.states:
            there.right_side(state)
        model = self.model
        # The exact model has its corners resolved for states within the domains.
        is_outside = (
            point and self.cornered_states and not self.context.region.proves(model.feasible(point))
        )
        if there.has_zero_base or is_outside:
            raise GaveUp("not_smooth")
        return model.matrix_at(model.reduced_jacobian if reduced else model.jacobian, point)
