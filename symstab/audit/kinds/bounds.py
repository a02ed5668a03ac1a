"""A link of a chain that is an inequality.

A paper says in words where such a bound holds, so that a point at which it fails may be excluded.
It is therefore refuted only if it fails in the smallest region that papers use, and one slip
separates it from the bound that is attained at the disease-free equilibrium.
"""

from contextlib import suppress
from dataclasses import replace

from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.judging import Result, judged
from symstab.audit.kinds.verdicts import verdict_on
from symstab.audit.sentences import Formula
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Expr, Sym


def inequality(
    auditor: Auditor, line: int, kind: str, left: Expr, relation: str, right: Expr
) -> None:
    formula, scope, system = auditor.formula, auditor.scope, auditor.system
    claim = tree.compare(left, f"{relation[0]}=", right)
    region: list[Expr] = []
    with suppress(InputError):
        free = scope.equilibrium("DFE")
        totals = [x for x in scope.varying if isinstance(system.definitions.get(x), Add)]
        bounded = [s for s in system.states if s not in free.zeros] + totals
        used = scope.names_under(left, right, *map(Sym, system.states))
        region = [
            tree.compare(Sym(x), "<=", tree.call("at", Sym("DFE"), Sym(x)))
            for x in bounded
            if x in used
        ]

    def judge() -> None:
        for hypotheses in dict.fromkeys([(), tuple(region)]):
            verdict = verdict_on(
                auditor, tree.implies(tree.all_of(hypotheses), claim), budgets.AUDITED_BOUND
            )
            if verdict.outcome == "proved" and not verdict.vacuous:
                auditor.record(Result(line, kind, verdict), formula)
                return
        if is_slip and _is_unconditional(auditor, formula):
            hypothesis = tree.all_of(_smallest_region(auditor))
            verdict = verdict_on(auditor, tree.implies(hypothesis, claim), budgets.AUDITED_BOUND)
            if verdict.outcome == "refuted":
                auditor.record(Result(line, kind, replace(verdict, correction=None)), formula)
                return
        auditor.record(Result(line, kind, None, "bound"), formula)

    if kind in ("total", "lyapunov") and formula.sentence in auditor.owned:
        is_slip = False
        with suppress(InputError, GaveUp, ArithmeticError):
            is_slip = _misses_by_a_slip(auditor, line, kind, left, right)
        auditor.deferred.append((2, judge))


def _misses_by_a_slip(auditor: Auditor, line: int, kind: str, left: Expr, right: Expr) -> bool:
    """Whether the sides differ by one slip where a sharp bound makes them equal."""
    scope, system = auditor.scope, auditor.system
    if not system.infected or any(
        x[2] != "DFE" for n, x in scope.coordinates.items() if n in scope.names_under(left, right)
    ):
        return False
    free = scope.equilibrium("DFE")
    fixed: dict[str, Expr]
    if kind == "total":
        fixed = dict.fromkeys(system.infected, tree.ZERO)
    else:
        fixed = {s: free.coordinates[s] for s in system.states if s not in system.infected}
    sharp = tuple(tree.compare(Sym(state), "=", value) for state, value in fixed.items())
    statement = auditor.statement(line, kind, Reading(left, right, hypotheses=sharp))
    statement.near, statement.excuses, statement.parts = True, [], {}
    if statement.supposed or statement.ambient or statement.special or free.unknowns:
        return False
    result = judged(auditor.comparer, statement)
    return result.is_refuted and not result.follows


def _is_unconditional(auditor: Auditor, formula: Formula) -> bool:
    """Whether the section compares no parameters with each other, as in 'since δ ≥ μ'."""
    for each in (f for f in auditor.formulas if f.sentence.section == formula.sentence.section):
        if each is not formula and each.relations and {*each.relations} <= {"<", "<=", ">", ">="}:
            with suppress(InputError):
                sides = [auditor.values.notation.read(member) for member in each.members]
                if tree.ZERO not in sides and not any(map(auditor.scope.moves, sides)):
                    return False
    return True


def _smallest_region(auditor: Auditor) -> list[Expr]:
    """Below the threshold, with no class and no population above its disease-free size."""
    scope, system = auditor.scope, auditor.system
    free = scope.equilibrium("DFE")
    sizes: list[Expr] = [Sym(s) for s in system.states if s not in free.zeros]
    sizes.append(tree.add(*map(Sym, system.states)))
    below = [tree.compare(x, "<=", tree.call("at", Sym("DFE"), x)) for x in sizes]
    return [*below, tree.compare(Sym("R0"), "<", 1)]
