"""A claim as separate things to prove, each with the hypotheses that lead to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.claims.context import Context, Truth
from symstab.claims.quantities import critical_point, with_values
from symstab.claims.translation import assuming, truth
from symstab.prover import formula as f
from symstab.prover.certificate import Certificate
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import NORMAL, QUICK, Region
from symstab.results.theorem import Step
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Logic, Sym
from symstab.syntax.vocabulary import point_names


@dataclass(frozen=True)
class Goal:
    """`statement` must hold wherever `hypothesis` does, which `assumed` says in the claim's words.

    `link` counts from 1 in a chain of comparisons. `side` is 1 or 2 for the directions of an
    `iff`, and then `outer` is the goal of that `iff`. Inside `with_values`, `unvalued` counts the
    hypotheses that stand before that word.
    """

    context: Context
    statement: Expr
    hypothesis: Formula = f.TRUE
    assumed: tuple[Expr, ...] = ()
    link: int = 0
    side: int = 0
    outer: "Goal | None" = None
    unvalued: int | None = None

    @cached_property
    def truth(self) -> Truth:
        return truth(self.context, self.statement)

    @property
    def failure(self) -> Formula:
        zeros = f.some(map(f.zero, self.context.model.doubtful_bases))
        exact = f.both(self.hypothesis, self.truth.no)
        return f.either(f.both(f.negated(zeros), exact), f.both(zeros, Unknown("not_smooth")))

    @property
    def premise(self) -> Formula:
        """The hypothesis, without the side of an `iff`: that may well be false, with the other."""
        return (self.outer or self).hypothesis

    def region(self, formula: Formula) -> Region:
        """The admissible parameters, and states too if the formula has any."""
        base = self.context.base
        return base.region if f.symbols_in(formula).isdisjoint(base.states) else base.state_region

    def is_proved(self) -> bool:
        return self.region(self.failure).excludes(self.failure, NORMAL)

    def presumes_endemic(self) -> bool:
        """Whether it bounds a value at EE, under hypotheses that are seen to allow no EE.

        `R0 > 1/2 implies I_star > 0` reads as a claim of existence, and is not one.
        """
        said, points = self.statement, self.context.base.system.points
        is_bound = isinstance(said, Compare) and said.operators[0] not in ("=", "~")
        if not (is_bound and self.assumed and "EE" in point_names(said) - points.keys()):
            return False
        exists = truth(replace(self.context, used={}), tree.call("feasible", Sym("EE")))
        without = f.both(self.hypothesis, exists.no)
        return self.region(without).solve(without, QUICK).point is not None

    def reason(self, certificate: Certificate) -> Step:
        """Why the goal holds, given a certificate that it cannot fail."""
        last = f.conjuncts(self.truth.yes)[-1:]
        return self.context.base.explain(certificate, last[0] if last else f.TRUE)

    def but(self, statement: Expr) -> "Goal":
        return replace(self, statement=statement)

    def as_claim(self) -> Expr | None:
        """A claim that says the same by itself. None if it would lose a critical value."""
        count = len(self.assumed) if self.unvalued is None else self.unvalued
        inner = tree.implies(tree.all_of(self.assumed[count:]), self.statement)
        inner = inner if self.unvalued is None else tree.call("with_values", inner)
        claim = tree.implies(tree.all_of(self.assumed[:count]), inner)
        is_whole = not self.context.critical or any(map(_is_coefficient, tree.walk(claim)))
        return self.context.base.plain(claim) if is_whole else None

    def given(self, hypothesis: Expr) -> "Goal":
        holds = truth(self.context, hypothesis).yes
        whole, assumed = f.both(self.hypothesis, holds), (*self.assumed, hypothesis)
        return replace(
            self, context=assuming(self.context, holds), hypothesis=whole, assumed=assumed
        )


def goals(model: ExactModel, claim: Expr, pins: dict[str, Rat] | None = None) -> list[Goal]:
    context = Context(model, model.region, pins or {}, _critical_parameter(model, claim))
    start = Goal(context, claim)
    if context.critical and not _is_valued(claim):
        try:
            point = critical_point(context)
            there = f.both(
                f.zero(context.pins.get(point.parameter, Rat.named(point.parameter)) - point.value),
                point.exists,
            )
        except GaveUp as failure:
            there = Unknown(failure.reason)
        start = Goal(context.given(there), claim, there)
    return list(_split(start))


def _is_valued(claim: Expr) -> bool:
    """Whether every coefficient a or b stands inside `with_values`."""
    if isinstance(claim, Call) and claim.name == "with_values":
        return True
    return not _is_coefficient(claim) and all(map(_is_valued, claim.children))


def _is_coefficient(node: Expr) -> bool:
    return isinstance(node, Call) and node.name in ("coefficient_a", "coefficient_b")


def _critical_parameter(model: ExactModel, claim: Expr) -> str:
    named = {node.children[0] for node in tree.walk(claim) if _is_coefficient(node)}
    names = [
        each.name
        for each in named
        if isinstance(each, Sym) and each.name in model.system.parameters
    ]
    if len(names) < len(named):
        raise InputError("coefficient_a and coefficient_b take a parameter of the equations")
    if len(names) > 1:
        raise InputError("a claim can have one bifurcation parameter only")
    return names[0] if names else ""


def _split(goal: Goal) -> Iterator[Goal]:
    match goal.statement:
        case Logic("and", parts) if parts:
            for part in parts:
                yield from _split(goal.but(part))
        case Logic("implies", (hypothesis, conclusion)):
            yield from _split(goal.but(conclusion).given(hypothesis))
        case Logic("iff", sides) if not goal.side:
            for side, (hypothesis, conclusion) in enumerate((sides, sides[::-1]), 1):
                directed = replace(goal, statement=conclusion, side=side, outer=goal)
                yield from _split(directed.given(hypothesis))
        case Compare(_, operators) as chain if len(operators) > 1:
            for link, (left, operator, right) in enumerate(chain.links(), 1):
                yield replace(goal, statement=tree.compare(left, operator, right), link=link)
        case Call("with_values", (inner,)):
            count = len(goal.assumed) if goal.unvalued is None else goal.unvalued
            context = with_values(goal.context)
            yield from _split(replace(goal, context=context, statement=inner, unvalued=count))
        case _:
            yield goal
