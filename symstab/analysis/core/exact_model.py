"""A model in exact algebra: what every method starts from, computed once."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial, wraps
from typing import Any, TypeVar

from symstab.algebra import signs, symbols
from symstab.algebra.calculus import diff, is_zero, substitute
from symstab.algebra.conversion import Converter
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import Rat, Undefined, atom, product, total
from symstab.algebra.signs import Signs
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.abbreviations import Abbreviations
from symstab.analysis.core.fields import derivative_along, jacobian_of, solved_for_states
from symstab.model.system import System
from symstab.prover import formula as f
from symstab.prover.certificate import Certificate
from symstab.prover.explanation import Explainer
from symstab.prover.formula import Formula, Unknown
from symstab.prover.from_formula import as_statement
from symstab.prover.region import NORMAL, Region
from symstab.prover.to_formula import as_formula
from symstab.results.theorem import Step, Theorem
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num, Sym
from symstab.syntax.printing import to_text

T = TypeVar("T")
Coordinates = Mapping[str, Rat]


def starred(name: str) -> str:
    """The name of a state's coordinate at an equilibrium."""
    return f"{name}*"


def once(compute: Callable[["ExactModel"], T]) -> Callable[["ExactModel"], T]:
    """Keep a function's result, or its giving up, with the model."""

    @wraps(compute)
    def remembered(model: "ExactModel") -> T:
        return model.remember(compute, partial(compute, model))

    return remembered


class ExactModel:
    """`values` fixes some parameters at numbers. `parameter` is the user's bifurcation parameter.

    `region` holds the domains and assumptions; a starred state has the sign of the state.
    `theorems` holds the results of the chapters that have run, by their keys, and `work` is what
    they have cost.

    >>> from symstab.model.tables import build_system
    >>> model = ExactModel(build_system({"equations": {"x": "r*x*(1 - x)"}}))
    >>> model.matrix_at(model.jacobian, {"x": Rat.of(1)})
    [[-r]]
    """

    def __init__(
        self, system: System, values: Coordinates | None = None, parameter: str | None = None
    ) -> None:
        self.system, self.values, self.parameter = system, dict(values or {}), parameter
        self.states, self.infected, self.dynamics = system.states, system.infected, system.dynamics
        self.uninfected = tuple(state for state in self.states if state not in self.infected)
        self.theorems: dict[str, Theorem] = {}
        self.work = 0.0
        self._remembered: dict[Hashable, Any] = {}
        self._stated: dict[str, Signs] = {}
        self._signs = cache(self._domain_signs)
        self.region = Region(self._signs)
        self.abbreviations = Abbreviations()
        plain = self._hypotheses()
        self.region = Region(self._signs, plain)
        self.abbreviations = Abbreviations.of(system, self.converter)
        self.region = Region(
            self._signs, f.both(self._hypotheses(), self.abbreviations.signs(self.region))
        )
        order = [
            *system.parameters,
            *self.abbreviations.order,
            *map(starred, self.states),
            *self.states,
        ]
        self.write = ExpressionBuilder(order, self.abbreviations.atoms, self.region.signs)

    def state_signs(self, name: str, possible: Signs) -> None:
        """Give a name that the model does not use the signs which are proved for its meaning."""
        assert name not in self.system.names
        self._stated[name] = possible
        self._signs.cache_clear()

    def _domain_signs(self, name: str) -> Signs:
        if name in self._stated:
            return self._stated[name]
        if symbols.is_internal(name):
            return symbols.stated_signs(name)
        if name in ("R0", starred("R0")) and "R0" not in self.system.names:
            return signs.NON_NEGATIVE
        domain = self.system.domain(
            name[:-1] if name[:-1] in self.states and name[-1] == "*" else name
        )
        possible = signs.ANY
        for end, closed, side in (
            (domain.lower, domain.lower_closed, signs.POSITIVE),
            (domain.upper, domain.upper_closed, signs.NEGATIVE),
        ):
            if isinstance(end, Num) and signs.sign_of(end.value) in (side, signs.ZERO):
                possible &= side | (signs.ZERO if closed and not end.value else 0)
        return possible or signs.ZERO

    def _hypotheses(self) -> Formula:
        """Those about a fixed value are left out: `[values]` need not meet them."""
        free = (name for name in self.system.domains if name not in self.states)
        statements = [c for name in free for c in self.system.domain(name).conditions(Sym(name))]
        parts = []
        for statement in (*statements, *self.system.assume):
            if self.values.keys() & {*self.system.parameters_in(statement)}:
                continue
            converter = self.converter()
            try:
                holds = f.both(as_formula(statement, converter), self.needs(converter))
            except Undefined:
                holds = f.FALSE
            # A power is converted for a positive base, and says nothing where that is zero.
            zeros = (
                f.zero(base) for base in converter.bases if self.region.signs(base) & signs.ZERO
            )
            parts.append(f.either(holds, f.both(f.some(zeros), Unknown("not_smooth"))))
        return f.every(parts)

    @cached_property
    def doubtful_bases(self) -> list[Rat]:
        """Parameters, or functions of them, that are raised to a power in an equation and may be 0.

        Nothing that is derived from the equations holds where one of them is.
        """
        converter = self.converter()
        for expr in (*self.system.equations.values(), *self.system.new_infections.values()):
            with suppress(Undefined):
                converter(expr)
        constant = (base for base in converter.bases if base.symbols.isdisjoint(self.states))
        return [base for base in dict.fromkeys(constant) if not self.region.excludes(f.zero(base))]

    def remember(self, key: Hashable, compute: Callable[[], T], retry: bool = False) -> T:
        """The result is kept under the key. So is giving up, unless it is worth a `retry`."""
        if key not in self._remembered:
            try:
                self._remembered[key] = compute()
            except GaveUp as failure:
                if retry:
                    raise
                self._remembered[key] = failure
        result: T = self._remembered[key]
        if isinstance(result, GaveUp):
            raise GaveUp(result.reason)
        return result

    def converter(self, values: Coordinates | None = None) -> Converter:
        known, names = self.region.signs, self.abbreviations.by_value
        return Converter(known, self.system.definitions, names, self.values | dict(values or {}))

    def convert(self, expr: Expr, values: Coordinates | None = None) -> Rat:
        """May raise `Undefined`."""
        return self.converter(values)(expr)

    @staticmethod
    def needs(converter: Converter) -> Formula:
        """That all which the converter has seen is defined."""
        return f.every(f.has_sign(*need) for need in converter.needs)

    def in_domain(self, name: str, value: Rat) -> Formula:
        conditions = self.system.domain(name).conditions(Sym("#"))
        return as_formula(tree.all_of(conditions), self.converter({"#": value}))

    def feasible(self, point: Coordinates) -> Formula:
        return f.every(self.in_domain(state, point[state]) for state in self.states)

    def right_side(self, state: str, converter: Converter) -> Rat:
        """The state's equation as written, with its exit rates abbreviated."""
        return self.abbreviations.gathered(
            state, converter(self.system.equations[state]), converter
        )

    @cached_property
    def _converted(self) -> tuple[dict[str, Rat], Formula]:
        converter, sides = self.converter(), {}
        for state in self.states:
            try:
                sides[state] = self.right_side(state, converter)
            except Undefined:
                place = self.system.place(f"equations.{state}")
                cause = "the equation is undefined everywhere"
                raise InputError(cause, "Look for a division by zero.", place) from None
        return sides, self.needs(converter)

    @property
    def field(self) -> dict[str, Rat]:
        """The right-hand sides: derivatives for a flow, next values for a map."""
        return self._converted[0]

    @property
    def defined(self) -> Formula:
        """Where the equations are defined and the bases of their powers positive."""
        return self._converted[1]

    @cached_property
    def drift(self) -> dict[str, Rat]:
        """What vanishes at an equilibrium: the derivative, or the change in one step."""
        return {s: self.dynamics.drift(v, Rat.named(s)) for s, v in self.field.items()}

    def change(self, value: Rat) -> Rat:
        """The derivative along solutions, or the change in one step."""
        if self.dynamics.is_map:
            return self.at(value, self.field) - value
        return derivative_along(self.field, value)

    def at(self, value: Rat, point: Coordinates) -> Rat:
        return substitute(value, point, self.region.signs)

    @cached_property
    def jacobian(self) -> Matrix:
        return jacobian_of(self.field, self.states)

    @cached_property
    def totals(self) -> list[Rat]:
        """The conserved sets, each as a value that vanishes on it."""
        sides = (
            self.convert(each.children[0] - each.children[1]) for each in self.system.conserved
        )
        return [side for side in sides if side]

    @cached_property
    def eliminated(self) -> dict[str, Rat]:
        """One state for each conserved set, in terms of the remaining ones."""
        order = [*self.uninfected[::-1], *self.infected[::-1]]
        solved = solved_for_states(self.totals, order, self.region, self.at)
        if solved is None:
            cause = "a conserved set cannot be solved for a state, or contradicts another"
            raise InputError(cause, place=self.system.place("conserved"))
        return solved

    @cached_property
    def free_states(self) -> tuple[str, ...]:
        return tuple(state for state in self.states if state not in self.eliminated)

    @cached_property
    def reduced_jacobian(self) -> Matrix:
        """Of the system on the conserved sets, in `free_states`; its entries use all states."""
        index = {state: i for i, state in enumerate(self.states)}
        return [
            [
                row[index[column]]
                + total(row[index[s]] * diff(v, column) for s, v in self.eliminated.items())
                for column in self.free_states
            ]
            for row in (self.jacobian[index[state]] for state in self.free_states)
        ]

    def matrix_at(self, matrix: Matrix, point: Coordinates) -> Matrix:
        """Gives up if an entry is undefined at the point whatever the parameters are.

        A factor that vanishes for some of them may cancel: `smooth_at` says where none does.
        """
        put = cache(partial(self.at, point=point))
        has_fractions = any(len(value.denominator) > 1 for value in point.values())

        def there(entry: Rat) -> Rat:
            if not has_fractions or len(entry) == 1:
                return put(entry)
            # Entries share factors, and a product of small fractions cancels far faster.
            number, factors = entry.factored
            return product([put(factor) ** power for factor, power in factors]) * number

        try:
            return [[entry and there(entry) for entry in row] for row in matrix]
        except Undefined:
            raise GaveUp("not_smooth") from None

    def smooth_at(self, point: Coordinates, order: int = 1) -> Formula:
        """Where the equations have `order` continuous derivatives at this feasible point.

        That is within the domains: abs(x) is x where x >= 0. Beyond the first order, the point
        must avoid every other corner and every zero under a root.
        """
        needs = self._smooth
        if order > 1:
            atoms = (atom for side in self.field.values() for atom in side.atoms)
            corners = (a for a in atoms if a.kind in ("abs", "sqrt") and a.symbols & {*self.states})
            needs = f.both(needs, *(f.non_zero(corner.argument) for corner in corners))
        return self.region.reduced(f.with_values(needs, partial(self.at, point=point)))

    @cached_property
    def _smooth(self) -> Formula:
        """The Jacobian's entries are continuous wherever their denominators do not vanish."""
        entries = (entry for row in self.jacobian for entry in row)
        needs = dict.fromkeys(need for entry in entries for need in f.requirements(entry))
        return self.region.reduced(f.both(self.defined, *needs))

    @cached_property
    def state_region(self) -> Region:
        """`region`, with the states in their domains and on the conserved sets."""
        own = {state: Rat.named(state) for state in self.states}
        return self.region.given(self.region.reduced(self.feasible(own)), *map(f.zero, self.totals))

    @cached_property
    def step(self) -> str:
        """A map's step size: the parameter at whose zero nothing moves. Empty if there is none."""

        def stops(name: str) -> bool:
            try:
                return all(is_zero(self.at(v, {name: Rat.of(0)})) for v in self.drift.values())
            except Undefined:
                return False

        candidates = (
            name
            for name in self.system.parameters
            if self.dynamics.is_map and name not in self.values
        )
        return next(
            (name for name in candidates if within(budgets.EXACT_MODEL_STEP, partial(stops, name))),
            "",
        )

    def validate(self) -> None:
        """Refuse a model about which every theorem would be vacuous or false."""
        if self.state_region.excludes(f.TRUE, NORMAL):
            entry = "assume" if self.system.assume else "conserved" if self.totals else "domains"
            cause = "no parameters and states meet the assumptions and domains together"
            fix = "Parameters are positive and states non-negative unless [domains] says otherwise."
            raise InputError(cause, fix, self.system.place(entry))
        for each in self.totals:
            change = self.at(self.change(each), self.eliminated)
            if not is_zero(change) and not self.state_region.proves(f.zero(change), NORMAL):
                text = to_text(self.plain(self.write(change)))
                cause = f"the set is not conserved: on it, the total changes by {text}"
                raise InputError(
                    cause, "Remove it, or check the equations.", self.system.place("conserved")
                )

    def plain(self, expr: Expr) -> Expr:
        """In the file's own names, without those that the analysis made up."""
        return self.abbreviations.written_out(expr)

    def statement(self, formula: Formula, region: Region | None = None) -> Expr:
        return as_statement(formula, self.write, self.step, (region or self.region).signs)

    def abbreviate(self, value: Rat, *wishes: str) -> Rat:
        """A new name for a value, which the report defines among its abbreviations."""
        name, written = self.fresh(*wishes), self.write(value)
        self.abbreviations.names[name] = written
        return atom("name", value, label=Sym(name))

    def explain(self, certificate: Certificate, goal: Formula) -> Step:
        """The step that says why a goal holds, from what `Region.prove` returned for it."""
        return self.explainer().proof(certificate, goal)

    def explainer(self) -> Explainer:
        return Explainer(self.write, lambda used: self.fresh("u", taken=used))

    def fresh(self, *wishes: str, taken: Iterable[str] = ()) -> str:
        """A name that neither the file nor an abbreviation uses."""
        return self.system.fresh(*wishes, taken=[*self.abbreviations.names, *taken])
