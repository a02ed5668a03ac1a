"""The shortest statement of a condition, in terms of R0 where that is proved to be the same."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod

from symstab.algebra import signs
from symstab.analysis.core.exact_model import ExactModel
from symstab.prover import formula as f
from symstab.prover.explanation import is_plain
from symstab.prover.export import computed
from symstab.prover.formula import Formula, Sign, Some
from symstab.prover.inferences import outer_root
from symstab.prover.region import NORMAL, QUICK, Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

MAX_CONDITION_TERMS = 150

Thresholds = Mapping[Expr, Formula]


@dataclass(frozen=True)
class Condition:
    """`statement` is None if it is too long to write. `steps` lead to it from the formula given.

    `obligations` are the evidence that the two are equivalent.
    """

    formula: Formula
    statement: Expr | None
    steps: tuple[Step, ...] = ()
    obligations: tuple[Obligation, ...] = field(default=(), compare=False, repr=False)


def shortest(
    model: ExactModel,
    region: Region,
    formula: Formula,
    thresholds: Thresholds | None = None,
) -> Condition:
    """A condition that is equivalent to the formula in the region.

    `thresholds` are statements such as R0 < 1, each with its formula, to be used where they fit.
    """
    simplifier = _Simplifier(model, region, thresholds or {})
    start = region.settled(formula)
    found = within(budgets.SIMPLIFY_CONDITION_SIMPLIFYING, lambda: simplifier.simplified(start))
    evidence = (region.same(formula, start), *(simplifier.evidence if found else ()))
    return replace(found or Condition(start, simplifier.written(start)), obligations=evidence)


class _Simplifier:
    def __init__(self, model: ExactModel, region: Region, thresholds: Thresholds) -> None:
        self.model, self.region = model, region
        # The signs to divide by in solving for the step may come from the other parts.
        self.known = region
        self.thresholds = {name: region.settled(formula) for name, formula in thresholds.items()}
        self.evidence: list[Obligation] = []

    def _holds(self, region: Region, goal: Formula, effort: int = QUICK) -> bool:
        found = region.require(goal, effort)
        self.evidence += [found] if found else []
        return found is not None

    def _excluded(self, region: Region, formula: Formula) -> bool:
        found = region.exclusion(formula)
        self.evidence += [found] if found else []
        return found is not None

    def _settled(self, region: Region, formula: Formula) -> Formula:
        simpler = region.settled(formula)
        self.evidence += [region.same(formula, simpler)] if simpler != formula else []
        return simpler

    def say(self, formula: Formula) -> Expr:
        """With each comparison of the threshold's own polynomial said in R0."""
        if isinstance(formula, f.All | Some):
            parts = sorted(
                map(self.say, formula.parts),
                key=lambda x: "R0" not in tree.names_in(x) or tree.size(x) > 2,
            )
            return tree.all_of(parts) if isinstance(formula, f.All) else tree.any_of(parts)
        for name, threshold in self.thresholds.items():
            if (
                isinstance(threshold, Sign)
                and isinstance(formula, Sign)
                and threshold.value == formula.value
            ):
                assert isinstance(name, tree.Compare)
                is_same_way = threshold.signs == signs.OF_OPERATOR[name.operators[0]]
                operator = signs.OPERATOR[
                    formula.signs if is_same_way else signs.flipped(formula.signs)
                ]
                if threshold.signs in signs.STRICT and self._decides(name, threshold):
                    return tree.Compare(name.operands, (operator,))
        return self.model.statement(formula, self.known)

    def _decides(self, name: tree.Compare, threshold: Sign) -> bool:
        """Whether the polynomial tells both sides of 1, which fails if another strain is at 1."""
        below = self.thresholds.get(tree.Compare(name.operands, ("<",)), threshold)
        return isinstance(below, Sign) and below.value == threshold.value

    def written(self, formula: Formula) -> Expr | None:
        is_long = f.length(formula) > MAX_CONDITION_TERMS
        return None if is_long or not f.is_exact(formula) else self.say(formula)

    def simplified(self, start: Formula) -> Condition:
        if start in (f.TRUE, f.FALSE):
            return Condition(start, self.say(start))
        for name, threshold in self.thresholds.items():
            if threshold == start:
                return Condition(start, name)
        if certificate := self.region.prove(f.negated(start), QUICK):
            self._holds(self.region, f.negated(start))
            reason = self.model.explain(certificate, f.negated(start))
            return Condition(f.FALSE, tree.FALSE, (step("conditions.never", reason=reason),))
        name, threshold = self._threshold(start)
        region = self.region.given(threshold)
        rest = self._distributed(region, self._pruned(region, self._settled(region, start)))
        whole = f.both(threshold, rest)
        self.known = self.region.given(
            *(p for p in f.conjuncts(whole) if self.model.step not in f.symbols_in(p))
        )
        remainder = self.written(rest)
        statement = None if remainder is None else tree.all_of([name, remainder])
        self.known = self.region
        return Condition(whole, statement, self._steps(start, whole, statement, (name, threshold)))

    def _steps(
        self, start: Formula, whole: Formula, statement: Expr | None, named: tuple[Expr, Formula]
    ) -> tuple[Step, ...]:
        """Both directions of the equivalence. If the machine did either, that is said once."""
        name, threshold = named
        questions = [(start, None, threshold, name, False)] * (threshold not in f.conjuncts(start))
        questions = [x for x in questions if threshold != f.TRUE]
        since = None if statement == tree.TRUE else statement
        dropped = (part for part in f.conjuncts(start) if part not in f.conjuncts(whole))
        answers = [
            self._implied(*question)
            for question in (
                *questions,
                *((whole, since, x, self.written(x), True) for x in dropped),
            )
        ]
        steps = tuple(passage for passage, _ in filter(None, answers))
        if statement is not None and not all(is_shown for _, is_shown in filter(None, answers)):
            return (step("conditions.equivalent", statement=since, steps=steps),)
        return steps

    def _threshold(self, start: Formula) -> tuple[Expr, Formula]:
        """The first threshold that follows from the condition and takes a part of it over."""
        for name, threshold in self.thresholds.items():
            if threshold in (f.TRUE, f.FALSE) or not self.region.given(start).proves(threshold):
                continue
            inside = self.region.given(threshold)
            if any(
                inside.proves(part) and not self.region.proves(part) for part in f.conjuncts(start)
            ):
                self._holds(self.region.given(start), threshold)
                return name, threshold
        return tree.TRUE, f.TRUE

    def _implied(
        self,
        hypothesis: Formula,
        since: Expr | None,
        goal: Formula,
        written: Expr | None,
        is_converse: bool,
    ) -> tuple[Step, bool] | None:
        """The step, and whether it gives a reason that can be followed. None if it needs none."""
        certificate = self.region.given(hypothesis).prove(goal, QUICK)
        if certificate and is_plain(certificate):
            return None
        explainer = self.model.explainer()
        reason = self._margin(hypothesis, goal) if certificate else None
        reason = reason or (explainer.proof(certificate, goal) if certificate else None)
        passage = step(
            "conditions.implied",
            hypothesis=since,
            goal=written,
            reason=reason,
            converse=is_converse,
        )
        return passage, bool(reason and written and not explainer.is_by_machine)

    def _margin(self, hypothesis: Formula, goal: Formula) -> Step | None:
        """Where what is to be positive plainly exceeds something that is assumed to be."""
        strict = [x for x in f.conjuncts(hypothesis) if isinstance(x, Sign)]
        if not isinstance(goal, Sign) or goal.signs not in signs.STRICT:
            return None
        larger = goal.value if goal.signs == signs.POSITIVE else -goal.value
        for each in (x for x in strict if x.signs in signs.STRICT):
            smaller = each.value if each.signs == signs.POSITIVE else -each.value
            gap = larger - smaller
            if len(gap) <= 2 and self.region.signs_by_terms(gap) == signs.POSITIVE:
                sides = {"larger": larger, "smaller": smaller, "gap": gap}
                return step(
                    "conditions.margin", **{k: self.model.write(x) for k, x in sides.items()}
                )
        return None

    def _pruned(self, region: Region, formula: Formula) -> Formula:
        """Without parts that the others imply, and without alternatives that cannot occur."""
        parts = sorted(f.conjuncts(formula), key=lambda part: -f.length(part))
        for index, part in enumerate(parts):
            others = region.given(*parts[:index], *parts[index + 1 :])
            if self._holds(others, part, NORMAL if f.length(part) <= 12 else QUICK):
                parts[index] = f.TRUE
            elif isinstance(part, Some):
                parts[index] = self._alternatives(others, part)
            elif isinstance(part, Sign) and (root := outer_root(part.value)):
                squared = self._settled(
                    others, f.both(*f.requirements(part.value), others.without_root(part, root))
                )
                squared = self._pruned(others, squared)
                if f.length(squared) <= len(part.value) + len(root.argument):
                    self.evidence.append(computed("squaring", before=part, after=squared))
                    parts[index] = squared
            elif isinstance(part, Sign) and part.signs in (
                signs.NON_NEGATIVE,
                signs.NON_POSITIVE,
                signs.NON_ZERO,
            ):
                possible = part.signs & others.sign(part.value)
                if possible != part.signs:
                    self._excluded(others, f.has_sign(part.value, part.signs & ~possible))
                parts[index] = f.has_sign(part.value, possible)
        pruned = f.every(reversed(parts))
        return (
            pruned
            if pruned == formula or len(f.values_in(pruned)) >= len(f.values_in(formula))
            else self._pruned(region, pruned)
        )

    def _distributed(self, region: Region, formula: Formula) -> Formula:
        """Two or three sets of alternatives as one, if few of their combinations can occur."""
        parts = f.conjuncts(formula)
        choices = [part.parts for part in parts if isinstance(part, Some)]
        if len(choices) < 2 or prod(map(len, choices)) > 8:
            return formula
        fixed = f.every(part for part in parts if not isinstance(part, Some))
        cases = Some(tuple(f.every(choice) for choice in product(*choices)))
        spread = f.both(fixed, self._alternatives(region.given(fixed), cases))
        return spread if f.length(spread) < f.length(formula) else formula

    def _alternatives(self, region: Region, formula: Some) -> Formula:
        kept = [self._pruned(region, x) for x in formula.parts if not self._excluded(region, x)]
        for index in reversed(range(len(kept))):
            if self._holds(region.given(kept[index]), f.either(*kept[:index], *kept[index + 1 :])):
                kept[index] = f.FALSE
        return f.some(kept)
