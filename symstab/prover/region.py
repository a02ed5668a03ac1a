"""A set of parameters and states, and the questions that can be asked about it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Atom, Rat
from symstab.algebra.signs import Signs
from symstab.prover import export, inferences, witness
from symstab.prover import formula as f
from symstab.prover.case import Case, Closed, Openings
from symstab.prover.certificate import Certificate
from symstab.prover.formula import Formula
from symstab.prover.search import Found, ProofSearch
from symstab.prover.witness import Assignment
from symstab.results.obligation import Obligation
from symstab.runtime import budgets
from symstab.runtime.budget import MILLION, GaveUp, within

QUICK, NORMAL, THOROUGH = 0, 1, 2
_WORK = {QUICK: 0.6 * MILLION, NORMAL: 3 * MILLION, THOROUGH: 12 * MILLION}
_MIN_PROBED_TERMS = 40


@dataclass(frozen=True)
class Answer:
    """A certificate that there is no solution, or a solution checked exactly, or neither."""

    certificate: Certificate | None = None
    point: Assignment | None = None


class Region:
    """The points whose variables have the signs that `domain` gives and that meet `hypotheses`.

    >>> x = Rat.named("x")
    >>> region = Region(lambda name: signs.NON_NEGATIVE)
    >>> region.proves(f.positive(x)), region.given(f.positive(x - 1)).proves(f.positive(x))
    (False, True)
    """

    def __init__(
        self,
        domain: Callable[[str], Signs],
        hypotheses: Formula = f.TRUE,
        openings: Openings | None = None,
    ) -> None:
        self._openings = {} if openings is None else openings
        self.domain, self.hypotheses = domain, hypotheses
        self._answers: dict[tuple[Formula, int], Answer] = {}
        self._probed: dict[Formula, bool] = {}

    def given(self, *formulas: Formula) -> "Region":
        hypotheses = f.both(self.hypotheses, *formulas)
        return (
            self
            if hypotheses == self.hypotheses
            else Region(self.domain, hypotheses, self._openings)
        )

    def with_signs(self, changed: dict[str, Signs]) -> "Region":
        return Region(
            lambda name: changed.get(name) or self.domain(name), self.hypotheses, self._openings
        )

    @cached_property
    def _plain(self) -> Case:
        try:
            return Case(self.domain, self._openings).given(self.hypotheses)
        except Closed:
            return Case(self.domain, self._openings)

    def signs(self, value: Rat) -> Signs:
        """The signs that are not plainly ruled out where the value is defined. Quick."""
        return self._plain.signs(value)

    def signs_by_terms(self, value: Rat) -> Signs:
        """Like `signs`, from the terms alone and without factoring."""
        above, below = map(self._plain.of_terms, (value.numerator, value.denominator))
        return signs.times(above, signs.raised(below, -1))

    def reduced(self, formula: Formula) -> Formula:
        """An equivalent formula here, without the factors whose signs are plain. Quick."""
        return self._plain.reduced(formula)

    def without_root(self, sign: f.Sign, root: Atom) -> Formula:
        """An equivalent formula, where the square root is defined."""
        return inferences.without_root(self._plain, sign, root).consequence

    def settled(self, formula: Formula) -> Formula:
        """Like `reduced`, with the parts of the formula also simplifying one another."""
        if isinstance(formula, f.Unknown) or (self._plain.has_unknown and not f.is_exact(formula)):
            # What is unknown in the formula is not what is unknown about the region.
            return self.reduced(formula)
        try:
            whole = self._plain.given(formula).formula()
        except Closed:
            return f.FALSE
        before = f.conjuncts(self._plain.formula())
        return self.reduced(f.every(part for part in f.conjuncts(whole) if part not in before))

    def prove(self, goal: Formula, effort: int = NORMAL) -> Certificate | None:
        """A proof that the goal is defined and true at every point."""
        return self._refutation(f.negated(goal), effort)

    def _refutation(self, formula: Formula, effort: int) -> Certificate | None:
        return None if self._holds_at_a_probe(formula) else self.solve(formula, effort).certificate

    def _holds_at_a_probe(self, formula: Formula) -> bool:
        """A few numbers spare the search, which would begin by factoring a long formula."""
        if f.length(formula) < _MIN_PROBED_TERMS:
            return False
        if formula not in self._probed:
            probe = partial(witness.probed, self._plain, self.hypotheses, formula)
            self._probed[formula] = bool(within(budgets.REGION_PROBING, probe))
        return self._probed[formula]

    def require(self, goal: Formula, effort: int = QUICK) -> Obligation | None:
        """The evidence for a hypothesis of a theorem, or None if the goal is not proved."""
        certificate = {"rule": "signs"} if self._is_evident(goal) else self.prove(goal, effort)
        if certificate is None:
            return None
        return export.obligation(self.domain, self.hypotheses, goal, certificate)

    def exclusion(self, formula: Formula, effort: int = QUICK) -> Obligation | None:
        """The evidence that the formula holds nowhere here, or None if that is not proved."""
        certificate = self._refutation(formula, effort)
        if certificate is None:
            return None
        return export.obligation(self.domain, self.hypotheses, f.negated(formula), certificate)

    def same(self, formula: Formula, simpler: Formula) -> Obligation:
        """The evidence that what `reduced` or `settled` returned is equivalent to the formula."""
        goal = {"equivalent": (formula, simpler)}
        return export.obligation(self.domain, self.hypotheses, goal, {"rule": "signs"})

    def proves(self, goal: Formula, effort: int = QUICK) -> bool:
        """Guides a search. What a theorem rests on is asked by `require`."""
        return self._is_evident(goal) or self.prove(goal, effort) is not None

    def _is_evident(self, goal: Formula) -> bool:
        if f.length(goal) >= _MIN_PROBED_TERMS and self._holds_at_a_probe(f.negated(goal)):
            return False
        return within(_WORK[QUICK], lambda: self.reduced(goal)) == f.TRUE

    def excludes(self, formula: Formula, effort: int = QUICK) -> bool:
        return self._refutation(formula, effort) is not None

    def sign(self, value: Rat, effort: int = QUICK) -> Signs:
        """The signs that the prover cannot rule out."""
        possible = self.signs(value)
        for sign in (signs.NEGATIVE, signs.POSITIVE, signs.ZERO):
            if (
                possible != sign
                and possible & sign
                and self.excludes(f.has_sign(value, sign), effort)
            ):
                possible &= ~sign
        return possible

    def solve(
        self,
        formula: Formula,
        effort: int = NORMAL,
        accept: Callable[[Assignment], bool] | None = None,
    ) -> Answer:
        """Whether the formula holds anywhere here.

        A point must meet the formula exactly. With `accept`, what is `Unknown` is left to that.
        """
        if accept or (formula, effort) not in self._answers:
            answer = (
                within(_WORK[effort], partial(self._solve, formula, effort, accept)) or Answer()
            )
            if accept:
                return answer
            self._answers[formula, effort] = answer
        return self._answers[formula, effort]

    def contains(self, point: Assignment, formula: Formula, unknown: bool = False) -> bool:
        ranges = (f.has_sign(value, self.domain(name)) for name, value in point.items())
        return witness.holds(f.both(*ranges, self.hypotheses, formula), point, unknown)

    def _solve(
        self, formula: Formula, effort: int, accept: Callable[[Assignment], bool] | None
    ) -> Answer:
        whole = f.both(self.hypotheses, formula)

        def works(point: Assignment) -> bool:
            return self.contains(point, formula, bool(accept)) and (not accept or accept(point))

        search = ProofSearch(f.symbols_in(whole), works)
        forms = [whole]
        try:
            for level in range(effort + 1):
                for form in forms:
                    try:
                        certificate = search.refute(
                            Case(self.domain, self._openings).given(form), level
                        )
                    except GaveUp:
                        certificate = None
                    if certificate:
                        return Answer(certificate)
                    if form is whole and level == 0:
                        forms += self._unfolded(whole)
                if len(forms) > 1 and f.length(forms[1]) < 3 * f.length(whole) + 30:
                    forms = forms[1:]
        except Closed as closed:
            return Answer(Certificate((), closed.contradiction))
        except Found as found:
            return Answer(point=found.point)
        return Answer()

    def _unfolded(self, formula: Formula) -> list[Formula]:
        """Abbreviations forget how they are related, so they are also tried written out."""
        written = within(
            budgets.REGION_UNFOLDING,
            lambda: f.with_values(formula, lambda v: unfold(v, self.signs)),
        )
        return [written] if written and written != formula else []
