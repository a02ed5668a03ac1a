"""The ladder: from signs of factors up to z3, cheapest and most readable first.

Every step replaces conditions by consequences of them, so a certificate is sound. A point found on
the way is only a candidate, until `accept` has checked it against the original conditions.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from random import Random

from symstab.algebra import signs
from symstab.algebra.rational import Rat, Undefined
from symstab.prover import formula as f
from symstab.prover import inferences, sign_table, witness, z3_backend
from symstab.prover.case import Case, Closed
from symstab.prover.certificate import (
    Cases,
    Certificate,
    Decision,
    Inference,
    Substitution,
)
from symstab.prover.formula import Formula, Sign, Some
from symstab.prover.hill_climb import climb
from symstab.prover.pivots import Pivot, free_variables, pivots
from symstab.prover.sums_of_squares import combination
from symstab.prover.witness import Assignment
from symstab.runtime import budgets
from symstab.runtime.budget import spend, within

_MAX_DEPTH = 60


class Found(Exception):
    """The conditions have this solution."""

    def __init__(self, point: Assignment) -> None:
        self.point = point


@dataclass(frozen=True)
class Plan:
    """How one attempt goes about a case without alternatives.

    `noise` shuffles the choice of pivots, `z3` is the step limit at a dead end, and `loose` treats
    exp and log as variables, once their bounds are among the facts.
    """

    work: int
    noise: float = 0
    sums: bool = False
    z3: int = 0
    loose: bool = False
    depth: int = 0


Attempt = Callable[[], Certificate | None]
Continuation = Callable[[Case], Certificate | None]


class ProofSearch:
    """Refutes cases, or raises `Found`. What is closed stays closed from one level to the next."""

    def __init__(self, names: frozenset[str], accept: Callable[[Assignment], bool]) -> None:
        self.names, self.accept = names, accept
        self.random = Random(0)
        self.closed: dict[object, Certificate] = {}

    def refute(self, case: Case, level: int) -> Certificate | None:
        """Split the alternatives, use the equations, and attack each case that remains."""
        try:
            if move := self._equation(case):
                return self._after(move, case, lambda b: self.refute(b, level))
        except Closed as closed:
            return Certificate((), closed.contradiction)
        if (level or case.clauses) and (
            certificate := within(budgets.SEARCH_SIGN_TABLE, partial(self._on_a_line, case))
        ):
            return certificate
        if case.clauses:
            return self._alternatives(case, lambda b: self.refute(b, level), patient=True)
        key = (frozenset(case.facts.items()), frozenset(case.variables.items()), case.trail)
        if key not in self.closed:
            for work, attempt in self._attempts(case, level):
                if certificate := within(work, attempt):
                    self.closed[key] = certificate
                    break
        return self.closed.get(key)

    def _attempts(self, case: Case, level: int) -> Iterator[tuple[int, Attempt]]:
        def planned(plan: Plan, start: Case = case) -> tuple[int, Attempt]:
            return plan.work, partial(self._descend, start, plan)

        facts = case.statements()
        size = sum(len(fact.value) for fact in facts)
        if level == 0:
            yield 20_000 + 50 * size, partial(self._sample, case, 10)
            yield planned(Plan(60_000 + 300 * size))
        elif level == 1:
            yield 100_000 + 100 * size, partial(self._sample, case, 150)
            yield 300_000, partial(self._climb, case, 80)
            yield planned(Plan(400_000 + 500 * size, sums=True))
            yield 300_000, partial(self._sums, case)
            yield from (planned(Plan(100_000, noise=3)) for _ in range(2))
            yield 200_000, partial(self._decide, case, 100_000)
        else:
            # A lucky order of pivots ends at once, so short restarts come before long searches.
            yield from (planned(Plan(100_000, noise=3)) for _ in range(8))
            for fact in facts[:-5:-1] if len(facts) > 2 else ():
                fewer = case.given(f.TRUE, without=fact.value)
                yield planned(Plan(300_000, sums=True, z3=40_000), fewer)
            yield 1_000_000, partial(self._climb, case, 400)
            yield planned(Plan(2_500_000, sums=True, z3=150_000))
            yield from (planned(Plan(600_000, noise=n, sums=True, z3=50_000)) for n in (2, 4, 8))
            yield 1_600_000, partial(self._decide, case, 1_500_000)

    def _equation(self, case: Case) -> Substitution | None:
        for name, possible in case.variables.items():
            if possible == signs.ZERO and all(move.name != name for move in case.trail):
                return Substitution(Sign(Rat.named(name), signs.ZERO), name, Rat.of(0))
        equations = [fact for fact in case.statements() if fact.signs == signs.ZERO]
        options = [p for fact in equations for p in pivots(case, fact) if p.move]
        return min(options, key=_cost).move if options else None

    def _descend(self, case: Case, plan: Plan) -> Certificate | None:
        spend(100)
        if plan.depth > _MAX_DEPTH:
            return None
        deeper = partial(self._descend, plan=replace(plan, depth=plan.depth + 1))
        try:
            if move := self._equation(case):
                return self._after(move, case, deeper)
            if case.clauses:
                return self._alternatives(case, deeper)
            facts = case.statements()
            for fact in facts:
                if cases := _absolute_value(case, fact):
                    return self._cases(case, cases, deeper)
            if not plan.loose and any(
                a.kind in ("exp", "log") for s in facts for a in s.value.atoms
            ):
                return self._with_bounds(case, plan)
            for fact in facts:
                if root := inferences.outer_root(fact.value):
                    return self._after(inferences.without_root(case, fact, root), case, deeper)
            pivot = self._best_pivot(case, facts, plan)
        except Closed as closed:
            return Certificate((), closed.contradiction)
        if pivot and pivot.doubts < 0:
            return deeper(case.given(f.TRUE, without=pivot.fact.value))
        if pivot and pivot.move:
            return self._after(pivot.move, case, deeper)
        self._sample(case, 5)
        if plan.sums and (certificate := self._sums(case)):
            return certificate
        if pivot:
            return self._cases(case, pivot.cases, deeper)
        return self._dead_end(case, plan, deeper)

    def _best_pivot(self, case: Case, facts: list[Sign], plan: Plan) -> Pivot | None:
        options: list[Pivot] = []
        for fact in facts:
            # A long condition is most likely the goal, and is best left for the others to simplify.
            is_long = bool(options) and len(fact.value) > 4 * len(options[0].fact.value) + 20
            if not (is_long and min(option.doubts for option in options) <= 1):
                options += pivots(case, fact, plan.loose)
        shuffled = [
            (_cost(p) + plan.noise * self.random.gauss(0, 1), i) for i, p in enumerate(options)
        ]
        return options[min(shuffled)[1]] if options else None

    def _dead_end(self, case: Case, plan: Plan, deeper: Continuation) -> Certificate | None:
        """No inequality is linear in anything."""
        facts = case.statements()
        for fact in facts:
            quadratic = free_variables(fact.value, 2, plan.loose)
            if fact.signs == signs.ZERO and quadratic and plan.depth < 12:
                self._on_curve(case, fact, quadratic)
        if certificate := self._on_a_line(case):
            return certificate
        if plan.sums:
            self._climb(case, 60)
        for fact in reversed(facts):
            for inference in islice(inferences.by_discriminant(case, fact, plan.loose), 3):
                if certificate := within(
                    plan.work / 6, partial(self._after, inference, case, deeper)
                ):
                    return certificate
        names = sorted({name for fact in facts for name in fact.value.variables})
        open_signs = [Rat.named(n) for n in names if signs.is_two_sided(case.of_variable(n))]
        open_signs += [s.value for s in facts if s.signs == signs.NON_ZERO and len(facts) > 1]
        if plan.z3 and (certificate := self._decide(case, plan.z3)):
            return certificate
        for value in open_signs[:1]:
            return self._cases(case, (f.positive(value), f.negative(value), f.zero(value)), deeper)
        return None

    def _on_curve(self, case: Case, fact: Sign, names: list[str]) -> None:
        """Look for a solution on a quadratic equation, by its two roots."""
        for name in names[:2]:
            cases = inferences.by_quadratic_formula(fact, name).consequence
            for root in cases.parts if isinstance(cases, Some) else (cases,):
                try:
                    solved = case.given(root, without=fact.value)
                    while move := self._equation(solved):
                        solved = solved.substituted(move)
                except Closed:
                    continue
                self._sample(solved, 60)

    def _with_bounds(self, case: Case, plan: Plan) -> Certificate | None:
        self._sample(case, 20)
        loose = replace(plan, loose=True)
        for sides in ((), (1,), (-1,), (1, -1)):
            bounds = inferences.transcendental_bounds(case, sides)
            together = f.every(bound.consequence for bound in bounds)
            attempt = partial(
                self._within, partial(case.given, together), partial(self._descend, plan=loose)
            )
            if certificate := within(plan.work / 3, attempt):
                return certificate.after(*bounds)
        return None

    def _after(
        self, move: Substitution | Inference, case: Case, then: Continuation
    ) -> Certificate | None:
        if isinstance(move, Substitution):
            certificate = self._within(partial(case.substituted, move), then)
        else:
            certificate = self._within(partial(case.given, move.consequence, move.fact.value), then)
        return certificate.after(move) if certificate else None

    @staticmethod
    def _within(enter: Callable[[], Case], then: Continuation) -> Certificate | None:
        try:
            case = enter()
        except Closed as closed:
            return Certificate((), closed.contradiction)
        return then(case)

    def _alternatives(
        self, case: Case, then: Continuation, patient: bool = False
    ) -> Certificate | None:
        rest = case.copy()
        clause = min(rest.clauses, key=lambda pair: sum(1 for _ in f.leaves(pair[0])))
        rest.clauses.remove(clause)
        assert isinstance(clause[0], Some)
        return self._cases(rest, clause[0].parts, then, patient)

    def _cases(
        self, case: Case, cases: Iterable[Formula], then: Continuation, patient: bool = False
    ) -> Certificate | None:
        """With `patient`, go on past an open case, since a later one may hold a solution."""
        closed, is_open = [], False
        for alternative in cases:
            if case.reduced(alternative) == f.FALSE:
                continue
            if certificate := self._within(partial(case.given, alternative), then):
                closed.append((alternative, certificate))
            elif patient:
                is_open = True
            else:
                return None
        return None if is_open else Certificate((), Cases(tuple(closed)))

    def _on_a_line(self, case: Case) -> Certificate | None:
        whole = f.both(*case.statements(), *(clause for clause, _ in case.clauses))
        name = sign_table.lone_variable(whole)
        if not name or all(v.degree(name) < 2 and not v.atoms for v in f.values_in(whole)):
            return None
        own = f.has_sign(Rat.named(name), case.of_variable(name))
        found = list(islice(sign_table.solutions(f.both(own, whole), name), 3))
        self._offer(case, ({name: value} for value in found))
        return None if found else Certificate((), Decision(f.conjuncts(whole), name))

    def _sums(self, case: Case) -> Certificate | None:
        for fact in case.statements()[:-3:-1]:
            if found := combination(case, fact):
                return Certificate((), found)
        return None

    def _decide(self, case: Case, steps: int) -> Certificate | None:
        answer = z3_backend.decide(case, steps)
        if answer is False:
            return Certificate((), Decision(tuple(case.statements())))
        if isinstance(answer, dict):
            self._offer(case, [answer])
        return None

    def _sample(self, case: Case, count: int) -> None:
        self._offer(case, islice(witness.samples(case, count, self.random), 3))

    def _climb(self, case: Case, steps: int) -> None:
        self._offer(case, climb(case, steps, self.random))

    def _offer(self, case: Case, points: Iterable[Assignment]) -> None:
        for point in points:
            for _ in range(1 if case.facts else 3):
                try:
                    original = witness.traced_back(case, point, self.names, self.random)
                except Undefined:
                    continue
                if self.accept(original):
                    raise Found(original)


def _cost(pivot: Pivot) -> float:
    return 8 * pivot.doubts + pivot.growth + len(pivot.fact.value).bit_length()


def _absolute_value(case: Case, fact: Sign) -> tuple[Formula, ...]:
    for atom in fact.value.atoms:
        if atom.kind == "abs" and signs.is_two_sided(case.signs(atom.argument)):
            return f.non_negative(atom.argument), f.negative(atom.argument)
    return ()
