"""Bifurcation points at the file's values: located exactly, and classified in ball arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import ctx

from symstab.algebra import numbers, signs
from symstab.algebra.calculus import substitute
from symstab.algebra.rational import Rat, Undefined
from symstab.algebra.simplify.to_expression import decimal
from symstab.analysis.bifurcation.branch import can_vary, rates
from symstab.analysis.bifurcation.critical_blocks import Candidate, CriticalBlocks
from symstab.analysis.bifurcation.normal_form import Jet
from symstab.analysis.bifurcation.real_solutions import solutions
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.prover import formula as f
from symstab.prover.export import computed, obligation
from symstab.prover.formula import Formula
from symstab.prover.witness import Assignment, holds
from symstab.results.obligation import Obligation
from symstab.runtime.budget import spend
from symstab.syntax.expression import Expr

_BITS = 1024


@dataclass(frozen=True)
class BifurcationAtValues:
    """A simple crossing with all other eigenvalues stable, at the `place` where `test` vanishes.

    `speed` and `coefficient`, for an eigenvector with 1 for `state`, are rounded, and their signs
    are certain. They are None where zero is not ruled out or the point is not `generic`.
    """

    place: Assignment
    point: dict[str, Rat]
    test: Rat
    real: Rat
    square: Rat
    generic: bool
    state: str = ""
    speed: Expr | None = None
    coefficient: Expr | None = None
    evidence: tuple[Obligation, ...] = ()


def _admissible(model: ExactModel, names: list[str]) -> Formula:
    """The assumptions on the equations' parameters, and the domains of these names."""
    known = {*model.system.parameters, *model.system.values}
    assumed = (x for x in f.conjuncts(model.region.hypotheses) if f.symbols_in(x) <= known)
    domains = (f.has_sign(Rat.named(name), model.region.domain(name)) for name in names)
    return f.both(*domains, *assumed)


class Instances:
    """Of one equilibrium as `parameter` varies and the others have their `values`."""

    def __init__(
        self, model: ExactModel, each: Equilibrium, parameter: str, values: Assignment
    ) -> None:
        """May raise `Undefined`."""
        put = partial(model.at, point=values)
        self.model, self.parameter, self.unknowns = model, parameter, each.family.unknowns
        self.point = {state: put(value) for state, value in each.family.coordinates.items()}
        self.equations = list(map(put, each.family.equations))
        self.names = [parameter, *self.unknowns]
        self.assumed = f.with_values(_admissible(model, [*self.names, *values]), put)
        self.allowed = f.both(self.assumed, f.with_values(each.family.conditions, put))
        self.critical_blocks = CriticalBlocks(model, self.point | values)
        # At an end of the parameter's range, one side of a crossing is no part of the model.
        ends = f.conjuncts(can_vary(model, parameter))
        known = {parameter, *values}
        self._inside = f.with_values(f.every(x for x in ends if f.symbols_in(x) <= known), put)

    def of(self, kind: str) -> Iterator[BifurcationAtValues]:
        for candidate in self.critical_blocks.candidates(kind) if self.allowed != f.FALSE else ():
            test = candidate.crossing.test
            for part in test.factors if test else ():
                if not self.model.region.signs(part) & signs.ZERO:
                    continue
                for place in solutions([*self.equations, part], self.names, self.allowed):
                    is_whole = set(place) == set(self.names)
                    needs = f.both(self.allowed, self._inside, candidate.rest_stable)
                    if is_whole and holds(needs, place):
                        yield self._classified(candidate, part, place)

    def _classified(
        self, candidate: Candidate, test: Rat, place: Assignment
    ) -> BifurcationAtValues:
        found, put = candidate.crossing, partial(substitute, values=place)
        point = {state: put(value) for state, value in self.point.items()}
        head = (place, point, test, put(found.real), put(found.square))
        crosses = f.both(*map(f.zero, (*self.equations, test)), self.allowed, candidate.rest_stable)
        generic = f.both(found.non_resonant, self.critical_blocks.smooth)
        if not holds(generic, place):
            return BifurcationAtValues(*head, generic=False, evidence=(at_point(crosses, place),))
        factor = found.factor.coefficients
        changes, regular = rates(factor, self.parameter, self.equations, self.unknowns)

        def ball(value: Rat) -> Any:
            return numbers.ball(put(value), _BITS)

        spend(400 * len(candidate.states) ** 3)
        with ctx.workprec(_BITS):
            jet = self.critical_blocks.jet(candidate).mapped(ball)
            speed = jet.speed(list(map(ball, factor)), list(map(ball, changes)))
            row, column = _scaling(jet)
            coefficient = jet.coefficient(row, column)
        rounded = _rounded(speed) if holds(regular, place) else None
        evidence = (
            at_point(f.both(crosses, generic, regular if rounded else f.TRUE), place),
            computed(
                "normal form in balls", at=place, speed=speed.str(20), result=coefficient.str(20)
            ),
        )
        return BifurcationAtValues(
            *head, True, candidate.states[row], rounded, _rounded(coefficient), evidence
        )


def at_point(formula: Formula, place: Assignment) -> Obligation:
    """The evidence for a formula that `holds` has confirmed at these exact numbers."""
    there = f.every(f.zero(Rat.named(name) - value) for name, value in place.items())
    return obligation(lambda _: signs.ANY, there, formula, {"rule": "evaluation", "at": place})


def _scaling(jet: Jet) -> tuple[int, int]:
    """The first entry of the adjugate that is certainly not zero."""
    order = range(len(jet.linear))
    columns = [jet.column(index) for index in order]
    for row in order:
        for column in order:
            if columns[column][row].norm > 0:
                return row, column
    raise Undefined


def _rounded(ball: Any) -> Expr | None:
    is_sharp = (ball > 0 or ball < 0) and ball.rel_accuracy_bits() > 30
    return decimal(Rat.of(numbers.midpoint(ball))) if is_sharp else None
