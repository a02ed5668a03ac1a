"""The conditions (A1) to (A5) of van den Driessche and Watmough, and their analogues for a map."""

from functools import partial

from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import ZERO, Rat, Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.disease_free import stable_without_infection
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.analysis.reproduction.next_generation import NextGeneration
from symstab.model.terms import flows
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.prover.region import NORMAL, Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

# True if proved, False if refuted, and otherwise None.
Truth = bool | None


def conditions_step(model: ExactModel, generation: NextGeneration) -> Step:
    check = _Check(model)

    def stable() -> Truth:
        region, point = generation.region, generation.free.point

        def holds(formula: Formula) -> Truth:
            return _all([check.holds(region, x) for x in f.conjuncts(region.reduced(formula))])

        uninfected = holds(stable_without_infection(model, point))
        exits = holds(generation.hypotheses)
        # The minors of V decide its stability only if it has the signs of an M-matrix.
        if exits is not True and not holds(f.both(model.smooth_at(point), generation.signs_hold)):
            return None
        return _all([uninfected, exits])

    verdicts: dict[str, Truth] = {
        "A3": True,
        "A5": within(budgets.NEXT_GENERATION_CONDITION, stable),
    }
    verdicts |= within(budgets.NEXT_GENERATION_CONDITION, check.of_terms) or dict.fromkeys(
        ("A1", "A2", "A4")
    )
    if model.dynamics.is_map:
        del verdicts["A2"]
        signs = partial(check.holds, generation.region, generation.signs_hold)
        verdicts["A1"] = within(budgets.NEXT_GENERATION_CONDITION, signs)
    passage = step(
        "r0.conditions", verdicts=dict(sorted(verdicts.items())), discrete=model.dynamics.is_map
    )
    return passage.resting_on(*generation.evidence, *check.evidence)


class _Check:
    def __init__(self, model: ExactModel) -> None:
        self.model = model
        self.evidence: list[Obligation] = []

    def holds(self, region: Region, goal: Formula) -> Truth:
        if found := region.require(goal, NORMAL):
            self.evidence.append(found)
            return True
        return False if region.solve(f.negated(goal), NORMAL).point is not None else None

    def of_terms(self) -> dict[str, Truth]:
        """The gains and losses of each equation are its terms with a plus and a minus sign."""
        model, split = self.model, new_infections(self.model)
        rates: list[Rat] = [model.convert(rate) for rate in split.values()]
        empties, stays_free = [], []
        for state in model.states:
            terms = flows(model.system, model.system.equations[state])
            gains, losses = (tree.add(*(t.rate for t in terms if t.sign == s)) for s in (1, -1))
            new = split.get(state, tree.ZERO)
            rates += [model.convert(gains) - model.convert(new), model.convert(losses)]
            empties.append(self._vanishes(losses, (state,)))
            if state in split:
                stays_free += [self._vanishes(part, model.infected) for part in (gains, new)]
        inside = model.state_region.given(model.defined)
        signs: list[Truth] = []
        for rate in rates if model.dynamics.is_flow else ():
            signs.append(self.holds(inside, f.non_negative(rate)))
            if signs[-1] is False:
                break
        return {"A1": _all(signs), "A2": _all(empties), "A4": _all(stays_free)}

    def _vanishes(self, rate: Expr, empty: tuple[str, ...]) -> Truth:
        try:
            value = self.model.convert(rate, dict.fromkeys(empty, ZERO))
        except Undefined:
            return None
        if not is_zero(value):
            return False
        self.evidence.append(computed("vanishing", value=self.model.convert(rate), empty=empty))
        return True


def _all(verdicts: list[Truth]) -> Truth:
    return False if False in verdicts else None if None in verdicts else True
