"""The search for the proof of each hypothesis of a theorem, from as few premises as will do."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from typing import Any

from symstab.certify.moves import Moves
from symstab.certify.refutation import Satisfiable, Steps, followed, refutation
from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.formulas import Formula
from symstab.checker.obligations import Premises, obligations, premises_of, supposing_only
from symstab.checker.scope import Scope
from symstab.runtime import budgets

_ATTEMPTS = 3
_MAX_PLAIN_TERMS = 3
_MAX_CONDITION_TERMS = 12


class Lemmas:
    """`memory` keeps what was proved, so that the checker's own question costs nothing more."""

    def __init__(self, scope: Scope, memory: dict[Any, Any]) -> None:
        self.scope, self.memory = scope, memory

    def proves(self, formula: Formula, work: float = budgets.ATTRACTION_TRIAL) -> bool:
        each = obligations(formula, premises_of(self.scope.reading.known))
        return all(self.proof(premises, work) is not None for premises in each)

    def proof(self, premises: Premises, work: float) -> dict[str, Any] | None:
        known = self.scope.reading.known
        *others, goal = premises
        key = ("lemma", frozenset(known.variables.items()), goal)
        tried = self.memory.setdefault(key, {})
        places = {premise: index for index, premise in enumerate(others)}
        proved = (used for used, (steps, _) in tried.items() if steps is not None)
        earlier = [used for used in proved if all(each in places for each in used)]
        for used in earlier[:1] or dict.fromkeys(self._selections(others, goal, work)):
            if used not in tried or (tried[used][0] is None and tried[used][1] < work):
                tried[used] = None, float("inf")
                with suppress(Satisfiable):
                    case = supposing_only(known, [*used, goal])
                    tried[used] = self._refutation(case, work), work
            if (steps := tried[used][0]) is not None:
                found = {"using": [places[each] for each in used], "steps": steps}
                return {key: value for key, value in found.items() if value}
        return None

    def _refutation(self, case: Case, work: float) -> Steps | None:
        """An equation of one or two terms is first solved for a state, which keeps all short."""
        if case.is_contradictory:
            return []
        moves, states = Moves(case), set(self.scope.reals.states)
        short = (p for p in moves.equations() if len(p) <= 2)
        solving = (m for p in short for m in moves.solving(p, states) if m.rule == "solve")
        if move := next(solving, None):
            return followed(case, move.step(), partial(self._refutation, work=work))
        return refutation(case, work, _ATTEMPTS)

    def _names(self, *formulas: Formula) -> set[str]:
        polynomials = (p for each in formulas for p in f.polynomials_in(each))
        return self.scope.reals.within(name for p in polynomials for name in p.degrees)

    def _selections(
        self, premises: Sequence[Formula], goal: Formula, work: float
    ) -> Iterator[Premises]:
        """Signs of variables; inequalities in the goal's states; equations too; long conditions."""
        reals = self.scope.reals
        reals.ring.spend(5 * len(premises))
        names = {each: self._names(each) for each in premises}
        moving = {
            name for own in names.values() for name in own if _is_coordinate(name, reals.states)
        }
        wanted = self._names(goal)

        def with_domains(chosen: list[Formula], most: float = _MAX_PLAIN_TERMS) -> Premises:
            used = wanted | self._names(*chosen)
            short = (x for x in premises if _terms(x) <= most and not names[x] & moving)
            plain = [x for x in short if names[x] <= used and x not in chosen and not _is_zero(x)]
            return (*chosen, *plain)

        def connected(chosen: list[Formula], through: set[str]) -> list[Formula]:
            while more := [
                x
                for x in premises
                if x not in chosen and names[x] & through & (wanted | self._names(*chosen))
            ]:
                chosen = chosen + more
            return chosen

        signs = [x for x in premises if _terms(x) == 1 and names[x] <= wanted]
        yield tuple(signs)
        yield with_domains(signs)
        linked = connected(signs, moving)
        if not wanted & moving:
            yield with_domains(signs, inf)
            yield (*signs, *(x for x in premises if not names[x] & moving and x not in signs))
        elif not (isinstance(goal, f.Sign) and goal.signs == f.NON_ZERO):
            bounds = (x for x in linked if isinstance(x, f.Sign) and not _is_zero(x))
            near = [x for x in bounds if names[x] & moving <= wanted]
            yield with_domains([*near, *filter(_is_zero, signs)])
        if any(_is_zero(x) for x in linked):
            yield with_domains([x for x in linked if _is_zero(x) or _terms(x) == 1])
        yield with_domains(linked)
        yield with_domains(linked, _MAX_CONDITION_TERMS)
        if work > budgets.ATTRACTION_TRIAL:
            yield tuple(connected(linked, set().union(*names.values())))


def _is_coordinate(name: str, states: frozenset[str]) -> bool:
    """A state, or a coordinate of an equilibrium that is not known."""
    stem, _, mark = name.partition("#")
    return stem in states and mark not in ("P", "Q")


def _terms(formula: Formula) -> int:
    return sum(map(len, f.polynomials_in(formula)))


def _is_zero(formula: Formula) -> bool:
    return isinstance(formula, f.Sign) and formula.signs == f.ZERO
