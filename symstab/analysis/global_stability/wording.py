"""The condition of a global theorem, as short as it can be written."""

from dataclasses import dataclass
from functools import partial

from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.simplify_condition import Thresholds, shortest
from symstab.analysis.equilibria.coordinates import as_bound_on_r0
from symstab.analysis.invariance.problem import Argument, GlobalThreshold
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_CONDITION_SIZE, _MAX_SCHEME_SIZE, _MAX_NUMBER_SIZE = 120, 300, 600
_MAX_BOUND_SIZE, _MAX_BOUND_TERMS = 30, 120


@dataclass(frozen=True)
class WrittenCondition:
    """It is `others`, and if there is a `number`, that this is below 1 or at most 1."""

    others: Expr
    obligations: tuple[Obligation, ...]
    number: Expr | None = None
    operator: str = "<="

    def using(self, name: Expr | None) -> Expr:
        below = [tree.compare(name, self.operator, 1)] if name and self.number else []
        return tree.all_of([*below, self.others])

    @property
    def explicit(self) -> Expr:
        return self.using(self.number)

    @property
    def is_sharp(self) -> bool:
        """Whether it asks nothing, or only that R0 is at most 1: no method can do better."""
        return self.explicit in (tree.TRUE, tree.compare(Sym("R0"), "<=", 1))


def written(
    model: ExactModel, region: Region, formula: f.Formula, names: Thresholds
) -> WrittenCondition | None:
    """None unless the condition can be met and be read."""
    found = shortest(model, region, formula, names)
    if found.formula == f.FALSE or found.statement is None:
        return None
    statement = found.statement
    if "R0" not in tree.names_in(statement):
        bound = within(budgets.WORDING_BOUND, partial(as_bound_on_r0, model, region, found.formula))
        statement = min(statement, bound or statement, key=tree.size)
    limit = _MAX_SCHEME_SIZE if model.step else _MAX_CONDITION_SIZE
    return WrittenCondition(statement, found.obligations) if tree.size(statement) <= limit else None


def written_argument(
    model: ExactModel, region: Region, argument: Argument, names: Thresholds
) -> WrittenCondition | None:
    """A threshold beyond R0 is said as a short bound on R0 if it is one, and else by its name."""
    threshold, r0 = argument.threshold, model.theorems.get("r0")
    if not threshold or (argument.uses_r0 and not (r0 and r0.status == "proved")):
        return written(model, region, argument.condition, names)
    own = f.conjuncts(threshold.condition)
    rest = f.every(part for part in f.conjuncts(argument.condition) if part not in own)
    if not (others := written(model, region, rest, names)):
        return None
    if holds := not threshold.is_long and region.given(rest).require(threshold.condition):
        return WrittenCondition(others.others, (*others.obligations, holds))
    operator = "<" if threshold.is_strict else "<="
    if argument.uses_r0:
        bound: Expr | None = tree.compare(Sym("R0"), operator, 1)
    else:
        bound = _bound_on_r0(model, region, threshold)
    if bound:
        return WrittenCondition(tree.all_of([bound, others.others]), others.obligations)
    number = threshold.number
    if tree.size(number) > _MAX_NUMBER_SIZE:
        return None
    return WrittenCondition(others.others, others.obligations, number, operator)


def _bound_on_r0(model: ExactModel, region: Region, threshold: GlobalThreshold) -> Expr | None:
    if f.length(threshold.condition) > _MAX_BOUND_TERMS:
        return None
    bound = within(
        budgets.WORDING_BOUND,
        partial(as_bound_on_r0, model, region, region.reduced(threshold.condition)),
    )
    return bound if bound and tree.size(bound) <= _MAX_BOUND_SIZE else None
