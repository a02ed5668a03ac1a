"""An equilibrium whose global stability is in question, and what a method finds about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

from symstab.algebra import signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import ZERO, Rat
from symstab.algebra.signs import Signs
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.model.dynamics import Dynamics
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import QUICK, Region
from symstab.results.findings import LinearComparison
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

T = TypeVar("T")

_MAX_DECIDED_TERMS = 40


class Inapplicable(Exception):
    """A hypothesis of the method fails, or could not be proved."""


@dataclass(frozen=True)
class LyapunovFunction:
    """Where `within` holds, the change of `function` along the model's solutions is `change`.

    If it `is_bound`, the change is at most that. The trees may use starred coordinates, `next`, and
    the names in `definitions`.
    """

    function: Expr
    change: Expr
    is_bound: bool = False
    within: Expr = tree.TRUE
    definitions: Mapping[str, Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class GlobalThreshold:
    """R0, or the reproduction number of a linear system that bounds the infected classes.

    It is the largest of the `numbers`, and `condition` says that it is below 1, or at most 1.
    With several forces of infection, `matrix` is their next-generation matrix. It `is_scalar`
    if the system has one class.
    """

    numbers: tuple[Expr, ...]
    condition: Formula
    is_strict: bool
    matrix: Expr | None = None
    is_scalar: bool = False

    @property
    def number(self) -> Expr:
        first, *more = self.numbers
        return tree.call("max", first, *more) if more else first

    @property
    def is_long(self) -> bool:
        """Whether it is not worth asking if the condition always holds, or never."""
        return f.length(self.condition) > _MAX_DECIDED_TERMS


@dataclass(frozen=True)
class Argument:
    """Where `condition` holds, `steps` prove global stability.

    It `is_exact` if the condition is also necessary. `obligations` are those that no step
    carries, and `lyapunov` is the function of the proof, for the numerical check. `starts` are
    further faces of the domain, if the proof is only about the solutions within them. `threshold`
    is a name for a part of the condition, and `comparison` the linear bound, for a certificate.
    """

    condition: Formula
    steps: tuple[Step, ...]
    is_exact: bool = False
    uses_r0: bool = False
    obligations: tuple[Obligation, ...] = ()
    lyapunov: LyapunovFunction | None = None
    starts: tuple[Rat, ...] = ()
    threshold: GlobalThreshold | None = None
    comparison: LinearComparison | None = None


@dataclass(frozen=True, eq=False)
class StabilityProblem:
    """`point` is an equilibrium in the closed domain, wherever the system's region holds."""

    subsystem: ReducedSystem
    point: Mapping[str, Rat]

    @property
    def model(self) -> ExactModel:
        return self.subsystem.model

    @cached_property
    def vanishing(self) -> list[str]:
        """A zero that goes unnoticed costs only the result, as positivity is then not proved."""
        states, point = self.subsystem.states, self.point
        return [s for s in states if within(budgets.INVARIANCE_ZERO, partial(is_zero, point[s]))]

    @cached_property
    def star(self) -> dict[str, Rat]:
        """Each coordinate as a symbol, or 0. The hypotheses may use S* for another equilibrium."""
        used = f.symbols_in(self.subsystem.region.hypotheses).union(
            *(value.symbols for value in self.point.values())
        )
        is_taken = any(starred(s) in used and v.key != starred(s) for s, v in self.point.items())
        names = {s: starred(starred(s)) if is_taken else starred(s) for s in self.subsystem.states}
        return {s: ZERO if s in self.vanishing else Rat.named(n) for s, n in names.items()}

    def with_stars(self, region: Region) -> Region:
        """The region, in which the starred symbols have the signs of the coordinates."""
        known = self.subsystem.region.signs
        own = {
            star.key: known(self.point[s]) & self.model.region.domain(s) or signs.ANY
            for s, star in self.star.items()
            if star
        }
        return region.with_signs(own)

    def placed(self, value: Rat) -> Rat:
        """With the coordinates in the place of their symbols."""
        values = {star.key: self.point[s] for s, star in self.star.items() if star}
        return self.model.at(value, {n: v for n, v in values.items() if v.key != n})

    def write(self, value: Rat) -> Expr:
        names = {star.key: Sym(starred(s)) for s, star in self.star.items() if star}
        return tree.substitute(self.model.write(value), names)

    def given(self, *formulas: Formula) -> "StabilityProblem":
        subsystem = self.subsystem.given(*formulas)
        return self if subsystem is self.subsystem else replace(self, subsystem=subsystem)


@dataclass(frozen=True)
class Method:
    """A theorem on global stability about these `kinds` of model, which may cost `work`."""

    prove: Callable[[StabilityProblem], Argument]
    kinds: tuple[Dynamics, ...]
    work: float = budgets.INVARIANCE_METHOD

    def __call__(self, problem: StabilityProblem) -> Argument:
        """Raises `Inapplicable` unless all hypotheses are proved."""
        demand(problem.model.dynamics in self.kinds)
        return self.prove(problem)


def method(
    *kinds: Dynamics, work: float = budgets.INVARIANCE_METHOD
) -> Callable[[Callable[[StabilityProblem], Argument]], Method]:
    """Declares the function below as a `Method`."""
    return partial(Method, kinds=kinds, work=work)


class SideConditions:
    """The conditions on parameters that an argument has gathered, and what it has proved."""

    def __init__(self, subsystem: ReducedSystem) -> None:
        self.subsystem = subsystem
        self.formula: Formula = f.TRUE
        self.obligations: tuple[Obligation, ...] = ()

    def add(self, goal: Formula, region: Region | None = None, effort: int = QUICK) -> None:
        """The goal is proved throughout the region, or becomes a condition if it can be one."""
        known = (region or self.subsystem.region).given(self.formula)
        reduced = known.reduced(goal)
        if reduced not in (goal, f.TRUE):
            self.obligations += (known.same(goal, reduced),)
        for part in f.conjuncts(reduced) or f.conjuncts(goal):
            if proved := known.require(part, effort):
                self.obligations += (proved,)
                continue
            if any(map(self.subsystem.varies, f.values_in(part))):
                part, proved = _by_coefficients(self.subsystem, known, part)
                self.obligations += (proved,)
            if not f.is_exact(part) or self.subsystem.region.given(self.formula).excludes(part):
                raise Inapplicable
            self.formula = f.both(self.formula, part)

    def demand(self, goal: Formula, region: Region | None = None, effort: int = QUICK) -> None:
        """The goal is proved throughout the region, under the conditions so far."""
        known = (region or self.subsystem.region).given(self.formula)
        self.keep(demand(known.require(goal, effort)))

    def keep(self, *obligations: Obligation) -> None:
        self.obligations += obligations

    def include(self, argument: Argument) -> None:
        """The condition and the evidence of an argument that is part of this one."""
        self.add(argument.condition)
        self.keep(*argument.obligations)

    def argument(self, *steps: Step, uses_r0: bool = False) -> Argument:
        return Argument(self.formula, steps, uses_r0=uses_r0, obligations=self.obligations)


def _by_coefficients(
    subsystem: ReducedSystem, region: Region, goal: Formula
) -> tuple[Formula, Obligation]:
    """Conditions under which a polynomial in non-negative states has a sign term by term."""
    if not isinstance(goal, f.Sign) or not subsystem.is_polynomial(goal.value):
        raise Inapplicable
    side = goal.signs & signs.NON_ZERO
    parts, leading = [goal.value], goal.value
    for state in (state for state in subsystem.states if state in goal.value.symbols):
        if region.signs(Rat.named(state)) & signs.NEGATIVE or side not in signs.STRICT:
            raise Inapplicable
        parts = [c for part in parts for c in part.coefficients(state) if c]
        leading = leading.coefficients(state)[0]
    weak = f.every(f.has_sign(part, side | signs.ZERO) for part in parts)
    for condition in (weak, f.both(weak, f.has_sign(leading, side))):
        if proved := region.given(condition).require(goal):
            return subsystem.region.reduced(condition), proved
    raise Inapplicable


def has_evident_sign(region: Region, value: Rat, wanted: Signs) -> bool:
    """Whether the value is defined and has the sign, by its factors and their terms."""
    return region.reduced(f.has_sign(value, wanted)) == f.TRUE


def strict_sign(region: Region, value: Rat) -> int:
    """1 or -1 if the value is proved to have that sign, and otherwise 0."""
    if has_evident_sign(region, value, signs.NEGATIVE):
        return -1
    return next((side for side in (1, -1) if region.proves(f.positive(side * value))), 0)


def demand(holds: T | None) -> T:
    """The value, such as an obligation, if it is there and true."""
    if not holds:
        raise Inapplicable
    return holds
