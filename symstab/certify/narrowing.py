"""The search for deductions about an invariant set, which end in its being the equilibrium."""

from collections.abc import Sequence
from itertools import product

from symstab.certify.bounds import Row, text_of
from symstab.certify.lemmas import Lemmas
from symstab.checker import formulas as f
from symstab.checker import matrices
from symstab.checker.attraction import InvariantSet
from symstab.checker.metzler import Comparison
from symstab.runtime import budgets

_MAX_DERIVATIVES = 2


class Narrowing:
    """Adds steps for as long as they say something new. `left` are the states not yet fixed."""

    def __init__(self, lemmas: Lemmas, limit: InvariantSet) -> None:
        self.lemmas, self.limit, self.steps = lemmas, limit, list[Row]()
        self.motion, infected = limit.motion, limit.motion.scope.model.infected
        self.left = sorted(self.motion.states, key=infected.__contains__)
        self.sides: set[tuple[str, str]] = set()

    def attempt(self, step: Row, work: float = budgets.ATTRACTION_TRIAL) -> bool:
        old, hypotheses = self.limit, list[f.Formula]()
        new = InvariantSet(old.motion, old.point, old.facts, old.last_zero)
        with self.motion.reals.apart() as conditions:
            hypotheses = new.after([step]).hypotheses
        if not self.lemmas.proves(f.both(*(x for _, x in conditions), *hypotheses), work):
            return False
        self.limit = new
        self.steps.append(step)
        return True

    def gap(self, state: str) -> str:
        """The distance from the equilibrium."""
        return f"{state} - ({text_of(self.limit.point[state])})"

    def by_vanishing(self, states: Sequence[str]) -> bool:
        found = [s for s in states if self.attempt({"rule": "vanishes", "of": self.gap(s)})]
        self.left = [state for state in self.left if state not in found]
        return bool(found)

    def by_comparison(self, states: list[str], sides: Sequence[str] = ("below", "above")) -> bool:
        motion, point, found = self.motion, self.limit.point, False
        if not states:
            return False
        places = list(map(motion.states.index, states))
        jacobian = matrices.part(motion.scope.at(point).jacobian(), places)
        for block, side in product(reversed(matrices.blocks(jacobian)), sides):
            names = [states[i] for i in block]
            if (names[0], side) in self.sides:
                continue
            gap = self.gap(names[0]) if side == "below" else f"-({self.gap(names[0])})"
            steps: list[Row] = [{"rule": "compare", "states": names, "side": side}]
            steps += [{"rule": "maximum", "of": gap}] * (len(names) == 1)
            is_plain = side == "above" and all(self._is_lowest(name) for name in names)
            if is_plain or any(map(self.attempt, steps)):
                self.sides.update((name, side) for name in names)
                found = True
        fixed = [s for s in self.left if {(s, "below"), (s, "above")} <= self.sides]
        self.left = [state for state in self.left if state not in fixed]
        return found

    def _is_lowest(self, state: str) -> bool:
        known = self.motion.scope.reading.known
        return not self.limit.point[state] and not known.of(state) & f.NEGATIVE

    def finish(self, linear: Sequence[str] = ()) -> bool:
        """The `linear` states follow the others, by comparison."""
        for _ in range(_MAX_DERIVATIVES + 1):
            while self.by_vanishing([s for s in self.left if s not in linear]) or (
                self.by_comparison(self.left) or self.by_vanishing(self.left)
            ):
                pass
            if not self.left or not self.limit.last_zero:
                break
            self.attempt({"rule": "again"})
        return not self.left

    def within(self, excesses: Sequence[str]) -> None:
        """Each is shown not to be positive by itself, or with the other states that it feeds."""
        model = self.motion.scope.model
        steps = ({"rule": "maximum", "of": excess} for excess in excesses)
        left = [step for step in steps if not self.attempt(step)]
        if left or not excesses:
            present = [s for s in model.states if s not in model.infected and self.limit.point[s]]
            self.by_comparison(present, ["below"])
        for step in left:
            self.attempt(step, budgets.ATTRACTION_HYPOTHESIS)

    def without(self, comparison: Row) -> bool:
        """Empties the classes of a comparison: all at once, or else block by block."""
        self.within(excesses := comparison["excesses"])
        states, rows = comparison["states"], comparison.get("matrix")
        model, work = self.motion.scope.model, budgets.ATTRACTION_HYPOTHESIS
        by_r0: Row = {"R0": True} if model.new_infections and not rows else {}

        def step(places: Sequence[int]) -> Row:
            # Without the classes that infection enters, the minors are plainly positive.
            order = sorted(places, key=lambda i: states[i] in model.new_infections)
            matrix = {"matrix": [[rows[i][j] for j in order] for i in order]} if rows else {}
            return {"rule": "perron", "states": [states[i] for i in order]} | matrix

        whole = Comparison(self.motion, self.limit.point, comparison)
        everything = step(range(len(states))) | by_r0
        is_strict = self._decays(everything, "<", work if rows else budgets.ATTRACTION_TRIAL)
        if not (is_strict and self.attempt(everything, work)):
            for block in reversed(matrices.blocks(whole.matrix)):
                if not any(self._empties(step(block), x, excesses) for x in ({}, by_r0)):
                    return False
        self.left = [state for state in self.left if state not in states]
        return True

    def _decays(
        self, step: Row, relation: str, work: float = budgets.ATTRACTION_HYPOTHESIS
    ) -> bool:
        bound = Comparison(self.motion, self.limit.point, step)
        return self.lemmas.proves(bound.has_bound(relation), work)

    def _empties(self, step: Row, by_r0: Row, excesses: Sequence[str]) -> bool:
        model, work = self.motion.scope.model, budgets.ATTRACTION_HYPOTHESIS
        is_entered = not model.new_infections.keys().isdisjoint(step["states"])
        if is_entered and not by_r0 and "matrix" not in step and len(step["states"]) > 1:
            return False
        if not by_r0 and self._decays(step, "<", budgets.ATTRACTION_TRIAL):
            return self.attempt(step, work)
        step = step | by_r0
        step["walk"] = closed_walk(self.lemmas, Comparison(self.motion, self.limit.point, step))
        if not self._decays(step, "<="):
            return False
        classes = (self.motion.quantity(name).is_(">") for name in step["states"])
        present = f.both(self.limit.facts, *classes)
        inner = InvariantSet(self.motion, self.limit.point, present, self.motion.reals.zero)
        subset = Narrowing(self.lemmas, inner)
        compared = (self.gap(state) for state, side in sorted(self.sides) if side == "below")
        forms = {self.motion.quantity(excess): excess for excess in excesses or compared}
        for excess in (text for form, text in forms.items() if -form not in forms):
            subset.attempt({"rule": "strictly", "of": excess})
        return self.attempt(step | {"steps": subset.steps}, work)


def closed_walk(lemmas: Lemmas, bound: Comparison) -> list[str]:
    """Through every class, along positive entries of the matrix, if there is one."""
    places, matrix = range(len(bound.names)), bound.matrix
    feeds = {
        j: [i for i in places if i != j and matrix[i][j] and lemmas.proves(matrix[i][j].is_(">"))]
        for j in places
    }
    walk = [0]
    for target in (*places, 0):
        paths, reached = {walk[-1]: list[int]()}, [walk[-1]]
        for j in reached:
            new = [i for i in feeds[j] if i not in paths]
            paths |= {i: [*paths[j], i] for i in new}
            reached += new
        walk += paths.get(target, [target]) if not target or target not in walk else []
    return [bound.names[i] for i in walk]
