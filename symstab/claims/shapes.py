"""Proofs that use the shape of an inequality, which is lost once it is one large fraction."""

from symstab.algebra import signs
from symstab.analysis.global_stability.predicate import sign_by_means
from symstab.claims.goals import Goal
from symstab.prover import formula as f
from symstab.prover.certificate import Certificate
from symstab.prover.explanation import endings
from symstab.prover.formula import Sign
from symstab.prover.region import NORMAL
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Compare, Sym


def by_shape(goal: Goal) -> Step | None:
    statement = goal.statement
    if not isinstance(statement, Compare) or statement.operators[0] not in ("<=", ">="):
        return None
    return within(budgets.SHAPES_GOAL, lambda: _term_by_term(goal, statement) or _by_means(goal))


def readable_reason(goal: Goal, certificate: Certificate) -> Step:
    """The inequality of the means, if it applies, reads better than a proof by cases."""
    is_long = len(endings(certificate)) > 1
    means = within(budgets.SHAPES_READABLE, lambda: _by_means(goal)) if is_long else None
    return means or goal.reason(certificate)


def _term_by_term(goal: Goal, statement: Compare) -> Step | None:
    """A sum, as written or defined, each of whose terms has the sign by itself."""
    definitions = goal.context.base.system.definitions
    left, right = (
        definitions.get(x.name, x) if isinstance(x, Sym) else x for x in statement.operands
    )
    terms = [*tree.terms_of(left), *(-term for term in tree.terms_of(right))]
    parts = [goal.but(tree.compare(t, statement.operators[0], 0)) for t in terms if t != tree.ZERO]
    if len(parts) < 2:
        return None
    proved = []
    for part in parts:
        certificate = part.region(part.failure).solve(part.failure, NORMAL).certificate
        if certificate is None:
            return None
        proved.append((part.statement, readable_reason(part, certificate)))
    return step("claims.termwise", terms=proved)


def _by_means(goal: Goal) -> Step | None:
    """An inequality in the states, by the AM-GM certificate of Volterra functions."""
    base, parts = goal.context.base, f.conjuncts(goal.truth.no)
    last = parts[-1] if parts else None
    if (
        goal.context.model.doubtful_bases
        or not isinstance(last, Sign)
        or last.signs not in signs.STRICT
        or len(last.value.symbols & {*base.states}) < 2
    ):
        return None
    value = last.value if last.signs == signs.POSITIVE else -last.value
    return sign_by_means(
        goal.context.model, value, base.state_region.given(goal.hypothesis, *parts[:-1])
    )
