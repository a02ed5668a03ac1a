"""The search for a proof or a counterexample of one special case, with ever more effort."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from symstab.algebra.rational import Rat
from symstab.analysis.local_stability.oscillation import oscillation
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.analysis.verification import for_verifier
from symstab.claims import counterexamples
from symstab.claims.diagnosis import diagnosis, place
from symstab.claims.goals import Goal, goals
from symstab.claims.piecemeal import one_at_a_time
from symstab.claims.proof import proof
from symstab.claims.reading import has_free_states, uses_values
from symstab.claims.shapes import by_shape
from symstab.claims.special_cases import SpecialClaim
from symstab.model.special_case import as_equations
from symstab.prover import formula as f
from symstab.prover.certificate import Certificate
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import NORMAL, QUICK, THOROUGH
from symstab.prover.witness import Assignment
from symstab.results.theorem import Step, step
from symstab.results.verdict import Verdict
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr
from symstab.syntax.vocabulary import BINDING_A_POINT, BRANCHINGS, claim_words, point_names

# The words that only the numerical check can evaluate.
ONLY_SAMPLED = {*BRANCHINGS, *BINDING_A_POINT}
_MAX_CANDIDATES = 6
_CROSS_CHECKS = 3
_FEWEST_SAMPLES = 10
_AT_THE_DFE = {"R0", "new_infection_matrix", "transition_matrix", "next_generation_matrix"}


class Trial:
    """`blank` is the undecided verdict, which `verdict` fills in."""

    def __init__(self, case: SpecialClaim, blank: Verdict, with_proofs: bool) -> None:
        self.model, self.claim, self.blank = case.model, case.statement, blank
        self.with_proofs, self.is_only_case = with_proofs, case.is_only
        self.goals: list[Goal] = []
        self.proofs: dict[int, Certificate | Step] = {}
        self.suspect: dict[str, Expr] = {}
        self.candidates, self.is_disputed, self.is_vacuous = 0, False, False

    def verdict(self) -> Verdict:
        with allowance(budgets.JUDGE_CLAIM):
            with allowance(budgets.JUDGE_TRANSLATION):
                self.goals = goals(self.model, self.claim)
                failures = [goal.failure for goal in self.goals]
            samples = 0
            for effort in (QUICK, NORMAL, THOROUGH):
                if effort == NORMAL and (refuted := self._by_oscillation()):
                    return refuted
                if effort == THOROUGH:
                    refuted, samples = self._hunt()
                    if refuted:
                        return refuted
                    if self._is_too_large():
                        break
                for index, failure in enumerate(failures):
                    if index not in self.proofs and (
                        refuted := self._attack(index, failure, effort)
                    ):
                        return refuted
                if len(self.proofs) == len(failures):
                    return self._proved()
        if self.is_disputed:
            raise GaveUp("disagreement")
        if self.suspect:
            values = as_equations({**self.model.system.setting, **self.suspect})
            return replace(self.blank, details=(step("claims.unconfirmed", values=values),))
        if samples >= _FEWEST_SAMPLES:
            return replace(
                self.blank,
                outcome="supported",
                samples=samples,
                details=(step("claims.supported", samples=samples),),
            )
        open_leaves = (
            leaf for i, x in enumerate(failures) if i not in self.proofs for leaf in f.leaves(x)
        )
        raise GaveUp(
            next((leaf.reason for leaf in open_leaves if isinstance(leaf, Unknown)), "no_proof")
        )

    def _is_too_large(self) -> bool:
        open_goals = (goal for index, goal in enumerate(self.goals) if index not in self.proofs)
        return any(Unknown() in f.leaves(goal.failure) for goal in open_goals)

    def _attack(self, index: int, failure: Formula, effort: int) -> Verdict | None:
        """Records a proof of the goal, or returns the refutation of the claim."""
        goal = self.goals[index]
        formula = counterexamples.with_all_names(self.model, self.claim, failure)
        region = goal.region(formula)

        def accept(point: Assignment) -> bool:
            values = counterexamples.as_trees(self.model, point)
            if values is None:
                return False
            if region.contains(point, formula):
                # On a boundary the two may read a degenerate case differently; look further.
                self.is_disputed |= bool(disputed := self._second_opinion(values))
                return not disputed
            self.candidates += 1
            is_worth_it = self.candidates <= _MAX_CANDIDATES * (effort + 1)
            return (
                is_worth_it
                and counterexamples.failing_goal(self.model, self.claim, point) is not None
            )

        answer = region.solve(formula, effort, accept)
        if answer.certificate:
            self.proofs[index] = answer.certificate
        elif answer.point is not None:
            simple = counterexamples.simplified(goal, formula, answer.point)
            return self._refuted(index, simple) or self._refuted(index, answer.point)
        elif effort == QUICK and (passage := by_shape(goal)):
            self.proofs[index] = passage
        elif effort == NORMAL and (empty := region.solve(goal.hypothesis, NORMAL).certificate):
            self.proofs[index] = empty
        elif effort == NORMAL and (passage := one_at_a_time(goal)):
            self.proofs[index] = passage
        return None

    def _by_oscillation(self) -> Verdict | None:
        """At values where the endemic equilibrium has an unstable complex pair."""
        is_open = (g.statement for i, g in enumerate(self.goals) if i not in self.proofs)
        words = ("stable", "unstable", "node", "globally_stable")
        if "EE" not in point_names(*is_open, words=words) or uses_values(self.claim):
            return None
        found = oscillation(self.model)
        needed = set(self.model.system.parameters_in(self.claim)) - {"R0", *point_names(self.claim)}
        has_states = has_free_states(self.model.system, self.claim)
        if found is None or has_states or not needed <= found.values.keys():
            return None
        return self._refuted_near(
            {n: x.value for n, x in found.values.items() if isinstance(x, tree.Num)}
        )

    def _hunt(self) -> tuple[Verdict | None, int]:
        """A search with numbers alone, whose finds are confirmed exactly."""
        from symstab.crosscheck.search import WORK, hunt

        # The prover's own search has been thorough, unless it could not see the whole claim.
        work = 2 * WORK if self._is_too_large() else WORK // 6
        found = hunt(for_verifier(self.model), self._as_sampled, work=work)
        for candidate in found.candidates[:_MAX_CANDIDATES]:
            if refuted := self._refuted_near(candidate):
                return refuted, 0
        if found.candidates and claim_words(self.claim) & ONLY_SAMPLED:
            self.suspect = {name: tree.Num(x) for name, x in found.candidates[0].items()}
        return None, 0 if found.candidates or found.approximate else found.samples

    def _refuted_near(self, candidate: Mapping[str, Fraction]) -> Verdict | None:
        """At these values if the claim fails there, with as few digits as will do."""
        fails = partial(counterexamples.failing_goal, self.model, self.claim)
        exact = {name: Rat.of(value) for name, value in candidate.items()}
        if (index := fails(exact)) is None:
            return None
        for point in counterexamples.roundings(candidate):
            if point == exact:
                break
            if fails(point) == index and (found := self._refuted(index, point)):
                return found
        return self._refuted(index, exact)

    def _refuted(self, index: int, point: Assignment) -> Verdict | None:
        goal = self.goals[index]
        if uses_values(self.claim):
            point = self._at_file_values(goal, point)
        values = counterexamples.as_trees(self.model, point)
        if values is None:
            return None
        opinion = self._second_opinion(values)
        if opinion:
            self.is_disputed = True
            return None
        values = {**self.model.system.setting, **values}
        # Global stability fails for the set of starts, and perhaps not for the one that was drawn.
        is_global = isinstance(said := goal.statement, tree.Call) and said.name == "globally_stable"
        shown = {n: x for n, x in values.items() if not (is_global and n in self.model.states)}
        found = step(
            "claims.counterexample",
            values=as_equations(shown),
            twice=opinion is False,
        )
        # What is proved of the other parts is proved in this special case alone.
        where = place(self.goals, index, self.proofs.keys() if self.is_only_case else None)
        details, correction = diagnosis(goal, point)
        return replace(
            self.blank,
            outcome="refuted",
            counterexample=values,
            details=(found, *where, *details),
            correction=correction,
        )

    def _second_opinion(self, values: dict[str, Expr]) -> bool | None:
        from symstab.crosscheck.evaluation import Evaluator

        return Evaluator(for_verifier(self.model), values).truth(self._as_sampled)

    @cached_property
    def _as_sampled(self) -> Expr:
        """The claim for the verifier, which would take R0 at an infeasible DFE too."""
        points = self.model.system.points
        used = [x for name in point_names(self.claim) for x in points.get(name, {}).values()]
        nodes = (node for each in (self.claim, *used) for node in tree.walk(each))
        words = {node.name for node in nodes if isinstance(node, tree.Sym | tree.Call)}
        needs_free = (words - self.model.system.names) & _AT_THE_DFE and "with_values" not in words
        free = (
            within(budgets.TRIAL_DISEASE_FREE, partial(disease_free, self.model))
            if needs_free
            else None
        )
        if free is None or free.exists == f.TRUE or not f.is_exact(free.exists):
            return self.claim
        return tree.implies(self.model.plain(self.model.statement(free.exists)), self.claim)

    def _at_file_values(self, goal: Goal, point: Assignment) -> Assignment:
        """The point with the file's own values where any would do: the claim is about those."""
        used, given = f.symbols_in(goal.failure), self.model.system.values
        moved = point | {n: self.model.convert(x) for n, x in given.items() if n not in used}
        return moved if not used or goal.region(goal.failure).contains(moved, f.TRUE) else point

    def _proved(self) -> Verdict:
        impossible = [self._never(goal, goal.hypothesis) for goal in self.goals]
        vacuous = [self._never(g, g.premise) for g in self.goals]
        if any(
            not empty and self._never(g, f.both(g.hypothesis, g.truth.defined))
            for g, empty in zip(self.goals, impossible, strict=True)
        ):
            raise GaveUp("undefined")
        self._cross_check()
        steps = proof(self.goals, self.proofs) if self.with_proofs else ()
        self.is_vacuous = all(vacuous)
        presumes = any(within(budgets.HYPOTHESIS_EXISTENCE, g.presumes_endemic) for g in self.goals)
        details = (step("claims.presumes_endemic"),) * presumes
        return replace(
            self.blank, outcome="proved", details=details, proof=steps, vacuous=any(vacuous)
        )

    @staticmethod
    def _never(goal: Goal, formula: Formula) -> bool:
        return (
            formula != f.TRUE
            and goal.region(formula).solve(formula, NORMAL, lambda _: True).certificate is not None
        )

    def _cross_check(self) -> None:
        from symstab.crosscheck.sampling import Sampler

        sampler = self.model.remember(
            Sampler, lambda: Sampler(for_verifier(self.model)), retry=True
        )
        rows = sampler.tally(self._as_sampled, count=_CROSS_CHECKS)
        if any(agreed < samples for _, samples, agreed in rows):
            raise GaveUp("disagreement")
