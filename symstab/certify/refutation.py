"""The search for steps that lead a case to a contradiction."""

import re
from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial, reduce
from random import Random

from symstab.certify.counterexamples import Values, before, default
from symstab.certify.factoring import FactoringRing
from symstab.certify.moves import Move, Moves, Step
from symstab.certify.squares import by_squares
from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.errors import Rejected, TooLarge
from symstab.checker.polynomials import Polynomial
from symstab.checker.rules import RULES
from symstab.runtime import budgets

Steps = list[Step]
Continuation = Callable[[Case], Steps | None]

_MAX_DEPTH = 90
_MAX_GOAL_DEPTH = 3
_LONG_CLAUSE, _LONG_FACT = 300, 30
_SAMPLES = 3
_COORDINATE = re.compile(r"(?!abs#|sqrt#)\w+#(\w{6}|EE#\d+)")


class Satisfiable(Exception):
    """A case has a solution, so no search can refute what it came from."""

    def __init__(self, values: Values) -> None:
        self.values = values


def followed(case: Case, step: Step, then: Continuation) -> Steps | None:
    """The step, and the proofs of the cases that it leaves."""
    try:
        found = RULES[step["rule"]](case, step)
    except TooLarge:
        raise
    except Rejected:
        return None
    proofs = []
    for each in found:
        try:
            proof = [] if each.is_contradictory else then(each)
        except Satisfiable as solution:
            raise Satisfiable(before(case, step, solution.values)) from None
        if proof is None:
            return None
        proofs.append(proof)
    return [step, *proofs[0]] if len(proofs) == 1 else [step | {"cases": proofs}]


def shortest_clause(case: Case, among: Iterable[int]) -> Step:
    def size(index: int) -> tuple[int, int]:
        clause = case.clauses[index]
        width = len(clause.parts) if isinstance(clause, f.Some) else 3
        return width, sum(map(len, f.polynomials_in(clause)))

    return {"rule": "cases", "clause": min(among, key=size)}


@dataclass
class Attempt:
    """One descent. `noise` shuffles the moves, and `patience` says how long a clause may wait.

    With `roots`, a square root is removed by its own equation before that is solved otherwise.
    """

    patience: int
    roots: bool
    noise: float
    random: Random

    def best(self, moves: Iterable[Move]) -> Move | None:
        def cost(move: Move) -> float:
            # The coordinates of an equilibrium are best kept, and parameters solved for.
            is_kept = (
                move.rule == "solve"
                and self.roots
                and _COORDINATE.fullmatch(move.operands["variable"])
            )
            return (
                8 * move.doubts
                + 12 * bool(is_kept)
                + move.growth
                + self.noise * self.random.gauss(0, 1)
            )

        return min(moves, key=cost, default=None)

    def descend(self, case: Case, depth: int = 0, is_weakened: bool = False) -> Steps | None:
        if case.is_contradictory:
            return []
        if depth > _MAX_DEPTH:
            return None

        def then(each: Case) -> Steps | None:
            return self.descend(each, depth + 1, is_weakened)

        moves = Moves(case)
        if not moves.equations() and (values := _solution(case, self.random)):
            if is_weakened:
                return None
            raise Satisfiable(values)
        equations = moves.equations()
        roots = [move for fact in equations for move in _removing_roots(moves, fact)]
        of_roots = {move.operands.get("equation") for move in roots if self.roots}
        solving = self.best(
            m for fact in equations if fact not in of_roots for m in moves.solving(fact)
        )
        if move := (solving if solving and solving.doubts < 2 else self.best(moves.turning())):
            return followed(case, move.step(), then)
        if idle := moves.idle():
            return followed(case, {"rule": "forget", "variable": idle}, then)
        if proof := _by_table(case, moves):
            return proof
        freeing = self.best(self._freeing(moves))
        is_quick = freeing and freeing.doubts <= 0 and len(_fact_of(freeing)) <= self.patience
        if freeing and (freeing.doubts < 0 or (is_quick and not roots)):
            return followed(case, freeing.step(), then)
        in_clauses = {name for clause in case.clauses for name in f.variables_in(clause)}
        if roots and roots[-1].operands.get("variable") not in in_clauses:
            return followed(case, roots[-1].step(), then)
        if case.clauses:
            return followed(case, shortest_clause(case, range(len(case.clauses))), then)
        reducing = solving or self.best(moves.remainders(moves.polynomials))
        if reducing or (freeing and freeing.doubts == 0):
            return followed(case, (reducing or freeing or roots[0]).step(), then)
        return self._dead_end(case, moves, freeing, depth, then)

    def goal_first(self, case: Case, depth: int = 0) -> Steps | None:
        """Each alternative of the longest clause apart, from as few facts as will do."""
        if case.is_contradictory:
            return []
        wide = [i for i, clause in enumerate(case.clauses) if isinstance(clause, f.Some)]
        if wide and depth < _MAX_GOAL_DEPTH:
            index = max(wide, key=lambda i: _terms(case.clauses[i]))
            if depth == 0 or _terms(case.clauses[index]) > _LONG_CLAUSE:
                step = {"rule": "cases", "clause": index}
                return followed(case, step, partial(self.goal_first, depth=depth + 1))
        facts = list(case.facts)
        equations = [i for i, p in enumerate(facts) if case.facts[p] == f.ZERO]
        long = [i for i, p in enumerate(facts) if i not in equations and len(p) > _LONG_FACT]
        has_zero = f.ZERO in case.variables.values()
        assert isinstance(case.ring, FactoringRing)
        for places in (equations if long and not has_zero else [], long if equations else []):
            with case.ring.allowance(case.ring.left / 2):
                weaker = partial(self.descend, is_weakened=True)
                if places and (proof := followed(case, {"rule": "drop", "facts": places}, weaker)):
                    return proof
        return self.descend(case)

    def _freeing(self, moves: Moves) -> Iterator[Move]:
        """A long condition is most likely the goal, and is left for the others to simplify."""
        shortest = 0
        for fact in sorted(moves.case.facts, key=len):
            if shortest and len(fact) > 4 * shortest + 20:
                return
            for move in moves.freeing(fact):
                shortest = shortest or (len(fact) if move.doubts <= 1 else 0)
                yield move

    def _dead_end(
        self, case: Case, moves: Moves, freeing: Move | None, depth: int, then: Continuation
    ) -> Steps | None:
        facts = sorted(case.facts, key=len, reverse=True)
        inequalities = [p for p in facts if case.facts[p] not in (f.ZERO, f.NON_ZERO)]
        if freeing and freeing.doubts == 1:
            return followed(case, freeing.step(), then)
        for fact in moves.equations():
            for name in moves.variables(fact, 2):
                if move := moves.reducing(fact, name, "quadratic"):
                    return followed(case, move.step(), then)
        for name in sorted(case.mentioned()):
            others = (p.degrees.keys() - {name} for p in facts if name in p.degrees)
            collect = {"rule": "collect", "variable": name}
            if any(map(case.field.is_constant, others)) and (
                proof := followed(case, collect, _nothing)
            ):
                return proof
        for fact in inequalities[: 2 if self.noise else 0]:
            if (step := by_squares(case, fact)) and (proof := followed(case, step, _nothing)):
                return proof
        if freeing:
            return followed(case, freeing.step(), then)
        for fact in inequalities[:2]:
            for first, second in moves.discriminants(fact):
                weaker = partial(self.descend, depth=depth + 20, is_weakened=True)
                if proof := followed(case, first, partial(followed, step=second, then=weaker)):
                    return proof
        for name in sorted(case.mentioned()):
            if case.of(name) & f.NON_ZERO == f.NON_ZERO and not case.field.is_constant([name]):
                return followed(case, {"rule": "split", "on": name}, then)
        for fact in facts:
            if case.facts[fact] == f.NON_ZERO and inequalities and moves.variables(fact, 1):
                return followed(case, {"rule": "split", "on": str(fact)}, then)
        return None


def _solution(case: Case, random: Random) -> Values:
    """One of a few points with whole coordinates, if all holds there."""
    ring, names = case.ring, sorted(case.mentioned())
    if any(case.field.is_constant([name]) for name in names):
        return {}
    facts = sorted(case.facts, key=len)
    for _ in range(_SAMPLES):
        point = [0] * ring.context.nvars()
        for name in names:
            sides = [side for side in (1, -1) if case.of(name) & f.OF_NUMBER[side]]
            point[ring.places[name]] = random.choice(sides) * random.randint(
                1, 10 ** random.randint(0, 4)
            )

        @cache
        def signs(polynomial: Polynomial, point: list[int] = point) -> int:
            ring.spend(15 + len(polynomial) / 2)
            value = polynomial.raw(*point)
            return f.OF_NUMBER[(value > 0) - (value < 0)]

        def decided(sign: f.Sign, signs: Callable[[Polynomial], int] = signs) -> f.Formula:
            return (
                f.TRUE if reduce(f.of_product, map(signs, sign.product)) & sign.signs else f.FALSE
            )

        if all(signs(p) & case.facts[p] for p in facts) and all(
            f.mapped(c, decided) == f.TRUE for c in case.clauses
        ):
            values = {name: default(case, name) for name in ring.places}
            return values | {name: Fraction(point[ring.places[name]]) for name in names}
    return {}


def _terms(formula: f.Formula) -> int:
    return sum(map(len, f.polynomials_in(formula)))


def _nothing(case: Case) -> None:
    return None


def _fact_of(move: Move) -> Sized:
    return max((x for x in move.operands.values() if not isinstance(x, str)), key=len, default="")


def _removing_roots(moves: Moves, fact: Polynomial) -> Iterator[Move]:
    for name in moves.variables(fact, 2):
        if name.startswith("sqrt#") and not moves.ring.coefficients(fact.raw, name)[1]:
            inside = (p for p in moves.equations() if p is not fact and name in p.degrees)
            is_outermost = not any(
                other != name and other.startswith("sqrt#")
                for p in inside
                for other in moves.variables(p, 2)
            )
            if is_outermost and (move := moves.reducing(fact, name, "quadratic")):
                yield move


def _by_table(case: Case, moves: Moves) -> Steps | None:
    single = (p for p in moves.polynomials if len(p.degrees) == 1 and max(p.degrees.values()) > 1)
    for name in sorted(
        {min(p.degrees) for p in single if p in case.facts or len(case.mentioned()) == 1}
    ):
        if proof := followed(case, {"rule": "sign_table", "variable": name}, _nothing):
            return proof
    return None


def refutation(case: Case, work: float, attempts: int = 12) -> Steps | None:
    """Several descents, the later ones more at random. Raises `Satisfiable`."""
    ring = case.ring
    assert isinstance(ring, FactoringRing)
    random, floor = Random(0), max(ring.left - work, 0)
    plans = (
        (3, True, 0),
        (10**6, False, 0),
        (0, True, 1),
        (10**6, True, 3),
        (3, False, 3),
        (0, False, 6),
    )
    # Solving the equations would lengthen every alternative of a long goal.
    apart = (
        0 if attempts > 3 and any(_terms(clause) > _LONG_CLAUSE for clause in case.clauses) else 3
    )
    for index, (patience, roots, noise) in enumerate((plans * 2)[:attempts]):
        if ring.left <= floor:
            break
        with ring.allowance(
            min(
                ring.left - floor,
                max(work / min(3, attempts - index), budgets.REFUTATION_FIRST_ATTEMPT),
            )
        ):
            attempt = Attempt(patience, roots, noise + 2 * (index >= len(plans)), random)
            descend = attempt.goal_first if index % 6 == apart else attempt.descend
            if (proof := descend(case)) is not None:
                return proof
    return None
