"""The proof of a claim, put together from the working of its words and its goals."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from symstab.claims.context import Working
from symstab.claims.goals import Goal
from symstab.claims.shapes import readable_reason
from symstab.claims.working import ENCLOSED, said_together
from symstab.prover import formula as f
from symstab.prover.certificate import Certificate
from symstab.prover.explanation import is_plain
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree

# A longer link of a chain is referred to by its number.
_MAX_REPEATED_SIZE = 25

Reasons = Mapping[int, Certificate | Step]


def proof(goals: Sequence[Goal], reasons: Reasons) -> tuple[Step, ...]:
    """`reasons` has, for the index of each goal, why it cannot fail."""
    return within(budgets.PROOF_WRITING, lambda: tuple(_steps(goals, reasons))) or ()


def _steps(goals: Sequence[Goal], reasons: Reasons) -> Iterator[Step]:
    """What rests on the hypotheses of one goal is said after that goal has been stated."""
    workings = list(goals[0].context.used.values())
    left = [each for each in workings if not any(_covers(other, each) for other in workings)]
    said: list[Step] = []

    def worked_out(*among: Goal) -> list[Step]:
        chosen = [each for each in left if all(each.applies_in(g.context) for g in among)]
        left[:] = [each for each in left if each not in chosen]
        steps = said_together(chosen, said)
        said.extend(steps)
        return steps

    yield from worked_out(*goals)
    shared = min(_shared(goals[0].assumed, goal.assumed) for goal in goals)
    is_enclosed = any(each.subject == ENCLOSED for each in workings)
    is_one_chain = sum(goal.link == 1 for goal in goals) == 1
    for index, goal in enumerate(goals):
        say = partial(
            step,
            "claims.goal",
            statement=goal.statement,
            assumed=[],
            alone=True,
            comparison=isinstance(goal.statement, tree.Compare),
        )
        own = list(goal.assumed[shared:])
        if (
            goal.link
            and is_one_chain
            and not own
            and tree.size(goal.statement) > _MAX_REPEATED_SIZE
        ):
            yield step("claims.link", number=goal.link)
        elif len(goals) > 1:
            is_marked = goal.context.is_valued and not all(g.context.is_valued for g in goals)
            aim = tree.call("with_values", goal.statement) if is_marked else goal.statement
            yield step("claims.aim", statement=aim, assumed=own)
        yield from worked_out(goal)
        if any(_settles(each, goal) for each in workings):
            yield step("claims.feasibility")
        reason = reasons[index]
        if isinstance(reason, Step):
            yield say(reason=reason)
        elif not _needs_no_inequality(goal, reason):
            yield say(reason=readable_reason(goal, reason))
        elif not (is_enclosed and len(goals) == 1):
            yield say(reason=None)


def _needs_no_inequality(goal: Goal, certificate: Certificate) -> bool:
    """Whether working out the words of the goal already shows it."""
    is_substituted = isinstance(goal.statement, tree.Call) and goal.statement.name == "equilibrium"
    return goal.truth.no == f.FALSE or (is_substituted and is_plain(certificate))


def _shared(first: Sequence[tree.Expr], second: Sequence[tree.Expr]) -> int:
    """The length of their common beginning."""
    differing = (i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differing, min(len(first), len(second)))


def _covers(general: Working, special: Working) -> bool:
    """Whether the same word was worked out completely under fewer hypotheses."""
    return (
        general is not special
        and general.subject == special.subject
        and general.context.is_valued == special.context.is_valued
        and general.applies_in(special.context)
        and (general.formula is None or f.is_exact(general.formula))
    )


def _settles(working: Working, goal: Goal) -> bool:
    """Whether it shows that the goal's predicate holds at every feasible equilibrium."""
    is_about = working.subject == goal.statement and working.applies_in(goal.context)
    formula = working.formula
    return is_about and formula is not None and working.context.region.reduced(formula) == f.TRUE
