"""A goal with long formulas, one inequality at a time and with few hypotheses for each.

A thesis often supposes the last Hurwitz minor and derives the other conditions from short
hypotheses. Taken together, the long one would swamp every step of the prover.
"""

from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat
from symstab.claims.goals import Goal
from symstab.prover import formula as f
from symstab.prover.certificate import Certificate, Decision
from symstab.prover.explanation import endings
from symstab.prover.formula import Formula, Sign
from symstab.prover.region import NORMAL, QUICK, THOROUGH, Region
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within

_SHORT, _WORTH_IT = 60, 300


def one_at_a_time(goal: Goal) -> Step | None:
    return within(budgets.PIECEMEAL_GOAL, partial(_one_at_a_time, goal))


def _one_at_a_time(goal: Goal) -> Step | None:
    if goal.context.model.doubtful_bases or f.length(goal.failure) < _WORTH_IT:
        return None
    given = f.conjuncts(goal.hypothesis)
    few = goal.region(goal.failure).given(*(x for x in given if f.length(x) <= _SHORT))
    long = [x for x in given if isinstance(x, Sign) and f.length(x) > _SHORT]

    def refuted(formula: Formula) -> list[Certificate] | None:
        if isinstance(formula, f.All):
            return next(filter(None, map(refuted, sorted(formula.parts, key=f.length))), None)
        if isinstance(formula, f.Some):
            found: list[Certificate] = []
            for part in sorted(formula.parts, key=f.length):
                if not (more := refuted(part)):
                    return None
                found += more
            return found
        if not isinstance(formula, Sign):
            return None
        opened = f.with_values(formula, unfold)
        certificate = few.solve(
            opened, THOROUGH if f.length(opened) <= _WORTH_IT else QUICK
        ).certificate
        if certificate is None and f.length(formula) > _SHORT:
            matches = (_against(few, formula, x) for x in sorted(long, key=f.length, reverse=True))
            certificate = next(filter(None, matches), None)
        return [certificate] if certificate else None

    ends = [end for each in refuted(goal.truth.no) or () for end in endings(each)]
    decided = sum(isinstance(end, Decision) and not end.variable for end in ends)
    return step("prover.outline", cases=len(ends), decided=decided) if ends else None


def _against(region: Region, wanted: Sign, supposed: Sign) -> Certificate | None:
    """That the two signs exclude each other, if one value is a short multiple of the other."""
    if not (divisor := unfold(supposed.value)):
        return None
    ratio, stand_in = unfold(wanted.value) / divisor, Rat.named("#supposed")
    if len(ratio) > _WORTH_IT or not region.proves(f.every(f.requirements(ratio)), NORMAL):
        return None
    both = f.both(f.has_sign(stand_in, supposed.signs), f.has_sign(ratio * stand_in, wanted.signs))
    return region.with_signs({stand_in.key: signs.ANY}).solve(both, NORMAL).certificate
