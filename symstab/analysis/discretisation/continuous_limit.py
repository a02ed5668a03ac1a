"""The flow of which a map is a time step, and what the step keeps of it."""

from dataclasses import dataclass
from functools import cached_property

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ZERO, Monomial, Rat, Undefined
from symstab.analysis.core.exact_model import Coordinates, ExactModel, once
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.model.system import NON_NEGATIVE
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.runtime.budget import GaveUp
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr


@dataclass(frozen=True)
class Term:
    """A term of the numerator of a state's new value, whose coefficient may be negative.

    If it can outweigh all others, it does so where its states have the size `level` and the other
    states are zero.
    """

    state: str
    powers: Monomial
    coefficient: Rat
    level: Expr | None


@dataclass(frozen=True)
class Positivity:
    """The orthant is mapped into itself if `sufficient` holds, and only if `necessary` does."""

    sufficient: Formula
    necessary: Formula
    evidence: tuple[Obligation, ...] = ()
    doubtful: tuple[Term, ...] = ()


class Limit:
    """The flow is the derivative of one step by the step size, at the size 0.

    `evidence` gathers what was proved about it.
    """

    def __init__(self, model: ExactModel) -> None:
        self.model = model
        self.field = {state: self.of(change) for state, change in model.drift.items()}
        self.evidence = [
            computed("derivative at zero", of=model.drift, by=model.step, result=self.field)
        ]

    def _holds(self, region: Region, goal: Formula) -> bool:
        found = region.require(goal)
        self.evidence += [found] if found else []
        return found is not None

    def of(self, value: Rat) -> Rat:
        try:
            return self.model.at(diff(value, self.model.step), {self.model.step: ZERO})
        except Undefined:
            raise GaveUp("not_smooth") from None

    @cached_property
    def is_euler(self) -> bool:
        size = Rat.named(self.model.step)
        return all(is_zero(x - size * self.field[s]) for s, x in self.model.drift.items())

    @cached_property
    def may_have_poles(self) -> bool:
        """Whether the map may be undefined at a state where the flow is defined."""
        return not (self.is_euler or self._holds(self.model.state_region, self.model.defined))

    def jacobian(self, point: Coordinates) -> Matrix:
        """Of the flow, on the conserved sets."""
        linear = self.model.reduced_jacobian
        return self.model.matrix_at(matrices.mapped(self.of, linear), point)

    @cached_property
    def weights(self) -> dict[str, Rat] | None:
        """The change of each state as a multiple of its rate, if these are never zero."""
        model = self.model
        if any(not rate for rate in self.field.values()):
            return None
        region = model.state_region.given(model.defined)
        found = {s: unfold(x) / unfold(self.field[s]) for s, x in model.drift.items()}
        return found if all(self._holds(region, f.non_zero(x)) for x in found.values()) else None

    def keeps_r0(self) -> bool:
        """Whether the next-generation matrices have the same non-zero eigenvalues."""
        generation = next_generation(self.model)
        start = {self.model.step: ZERO}
        entries = [x for row in (*generation.F, *generation.V) for x in row]
        try:
            if any(self.model.step in x.symbols for x in generation.free.point.values()):
                return False
            if not all(is_zero(self.model.at(x, start)) for x in entries):
                return False
            exits = matrices.determinant(matrices.mapped(self.of, generation.V))
        except Undefined:
            return False
        is_free = all(
            is_zero(diff(c, self.model.step)) for b in generation.blocks for c in b.coefficients
        )
        return is_free and self._holds(generation.region, f.non_zero(exits))


@once
def limit(model: ExactModel) -> Limit:
    return Limit(model)


def positivity(model: ExactModel) -> Positivity | None:
    """From the coefficients of each new value's numerator, as a polynomial in the states.

    None unless the states range over the orthant, on which the denominators are positive.
    """
    if any(model.system.domain(state) != NON_NEGATIVE for state in model.states):
        return None
    sufficient, necessary, evidence = [], [], []
    doubtful = []
    for state, value in model.field.items():
        if any(not atom.symbols.isdisjoint(model.states) for atom in value.atoms):
            return None
        region = model.state_region.given(f.non_zero(value.denominator))
        proofs = ((s, region.require(f.positive(value.denominator * s))) for s in (1, -1))
        side, proof = next((pair for pair in proofs if pair[1]), (0, None))
        if proof is None:
            return None
        terms = _by_states(value.numerator * side, model.states)
        evidence += [proof, computed("coefficients", of=value.numerator * side, result=terms)]
        for powers, coefficient in terms:
            sufficient.append(f.non_negative(coefficient))
            can_dominate = not model.totals and _can_dominate(powers, [p for p, _ in terms])
            necessary += [f.non_negative(coefficient)] * can_dominate
            if model.region.signs(coefficient) & signs.NEGATIVE:
                level = _level(model, powers, coefficient, terms) if can_dominate else None
                doubtful.append(Term(state, powers, coefficient, level))
    return Positivity(f.every(sufficient), f.every(necessary), tuple(evidence), tuple(doubtful))


def _level(
    model: ExactModel, powers: Monomial, own: Rat, terms: list[tuple[Monomial, Rat]]
) -> Expr:
    """Beyond Cauchy's bound for the roots, the extreme term gives a polynomial its sign."""
    rivals = [(m, c) for m, c in terms if m != powers and m.keys() <= powers.keys()]
    bound = tree.add(2, *(tree.call("abs", model.write(c / own)) for _, c in rivals))
    return bound if all(sum(m.values()) < sum(powers.values()) for m, _ in rivals) else 1 / bound


def _by_states(polynomial: Rat, states: tuple[str, ...]) -> list[tuple[Monomial, Rat]]:
    terms: list[tuple[Monomial, Rat]] = [({}, polynomial)]
    for state in states:
        terms = [
            (powers | ({state: k} if k else {}), part)
            for powers, value in terms
            for k, part in enumerate(value.coefficients(state))
            if part
        ]
    return terms


def _can_dominate(powers: Monomial, monomials: list[Monomial]) -> bool:
    """With all other states zero, it is the only term of the highest degree, or of the lowest."""
    degree = sum(powers.values())
    rivals = [sum(m.values()) for m in monomials if m != powers and m.keys() <= powers.keys()]
    return all(x < degree for x in rivals) or all(x > degree for x in rivals)
