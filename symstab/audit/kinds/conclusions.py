"""The verdict on a theorem, which is refuted only if no tacit hypothesis could save it."""

from typing import NamedTuple

from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.judging import Result
from symstab.audit.kinds.verdicts import verdict_on
from symstab.audit.sentences import Formula
from symstab.runtime import budgets
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Sym
from symstab.syntax.printing import to_text

_OPPOSITE = {"<": ">", ">": "<"}


class StatedClaim(NamedTuple):
    """One that `is_narrower` may have further hypotheses. The text before it has the `ambient`."""

    claim: Expr
    line: int
    doubt: str
    is_narrower: bool
    ambient: list[Expr]


def strict(condition: Expr) -> Expr:
    """At a threshold itself, linearisation says nothing."""
    if isinstance(condition, Compare):
        return Compare(
            condition.operands, tuple(op[0] if op[0] in "<>" else op for op in condition.operators)
        )
    return tree.rebuilt(condition, list(map(strict, condition.children)))


def negated(condition: Expr | None) -> Expr | None:
    if (
        isinstance(condition, Compare)
        and len(condition.operators) == 1
        and condition.operators[0][0] in "<>"
    ):
        return Compare(condition.operands, (_OPPOSITE[condition.operators[0][0]],))
    return None


def judge_theorem(auditor: Auditor, formula: Formula, stated: StatedClaim) -> None:
    claim, line, doubt, is_narrower, ambient = stated
    scope, is_result = auditor.scope, formula.sentence.environment == "result"
    work = budgets.KINDS_THEOREM if is_result else budgets.KINDS_REMARK
    verdict = verdict_on(auditor, claim, work)
    reason = ""
    if verdict.outcome == "refuted":
        names = scope.names_under(claim)
        known = {*scope.definitions, *auditor.system.names, *scope.equilibria, "DFE", "EE"}
        has_ambient = bool(wording.SPECIAL_CASE.search(formula.sentence.heading))
        if ambient:
            narrower = verdict_on(
                auditor,
                tree.implies(tree.all_of([*ambient, claim.children[0]]), claim.children[1]),
                work,
            )
            if narrower.outcome == "proved" and not narrower.vacuous:
                auditor.record(Result(line, "theorem", narrower), formula)
                return
            has_ambient = has_ambient or narrower.outcome != "refuted"
        is_loose = not all(
            scope.equilibrium(n).isolated for n in ("DFE",) if auditor.system.infected
        )
        reason = doubt or "qualified" * bool(
            names - known
            or names & scope.doubtful
            or has_ambient
            or is_loose
            or not (_is_reversed if is_narrower else _is_robust)(auditor, claim, work)
        )
    elif verdict.outcome in ("error", "undecided") or verdict.vacuous:
        reason = "undecided"
    if not reason:
        auditor.record(Result(line, "theorem", verdict), formula)
    elif is_result:
        auditor.record(Result(line, "theorem", None, reason, to_text(claim)), formula)


def _is_reversed(auditor: Auditor, claim: Expr, work: int) -> bool:
    """Whether the contrary follows from the condition, so that no further hypothesis can help."""
    condition, conclusion = claim.children
    if isinstance(conclusion, Call):
        contrary: Expr = tree.call(
            "stable" if conclusion.name == "unstable" else "unstable", *conclusion.arguments
        )
    else:
        count, number = conclusion.children
        contrary = tree.compare(count, ">" if number == tree.ZERO else "=", 0)
    verdict = verdict_on(auditor, tree.implies(strict(condition), contrary), work)
    return verdict.outcome == "proved" and not verdict.vacuous


def _is_robust(auditor: Auditor, claim: Expr, work: int) -> bool:
    """Whether the claim fails for a reason that the paper's tacit assumptions would not remove."""
    condition, conclusion = claim.children
    if auditor.system.dynamics.is_map:
        # A map is usually meant for steps that keep it positive, so only a reversed claim counts.
        opposite = negated(condition)
        return (
            bool(opposite)
            and verdict_on(auditor, tree.implies(opposite or condition, conclusion), work).outcome
            == "proved"
        )
    if conclusion.children != (Sym("EE"),):
        return True
    alone = tree.all_of([condition, tree.compare(tree.call("endemic_count"), "=", 1)])
    verdict = verdict_on(auditor, tree.implies(alone, conclusion), work)
    return verdict.outcome == "refuted" or verdict.vacuous
