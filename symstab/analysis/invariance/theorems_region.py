"""A bounded region that is positively invariant; for an explicit scheme, if its step is small."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final

from symstab.algebra.rational import Undefined
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.invariance.absorbing_set import (
    dissipative_totals,
    evidence_of,
    levels_of,
    rows_of,
)
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.problem import Inapplicable
from symstab.analysis.invariance.reduced_system import whole_system
from symstab.analysis.invariance.step_bound import small_steps
from symstab.model.dynamics import FLOW, MAP
from symstab.results.findings import Boundary
from symstab.results.theorem import Theorem, step
from symstab.runtime import budgets
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym
from symstab.syntax.printing import to_text

SECTION: Final = "global"
_MAX_SUMMARY_FORMULAS = 240
_REGION_WORK = budgets.GUARD_RESULT / 3


def theorems(model: ExactModel) -> Iterator[Theorem]:
    def first() -> Iterator[Theorem]:
        for method in (_region, _small_region) if not model.totals else ():
            with suppress(Inapplicable, Undefined):
                yield from method(model)
                return

    yield from guarded("region", SECTION, None, first, work=_REGION_WORK)


def _region(model: ExactModel) -> Iterator[Theorem]:
    subsystem = whole_system(model, model.region)
    if not (found := dissipative_totals(subsystem)):
        return
    bounds = [tree.compare(each.total, "<=", each.bound) for each in found]
    shown = [tree.compare(each.row["total"], "<=", each.row["level"]) for each in found]
    statement = step("attraction.region", bounds=shown, levels=levels_of(found))
    steps = (
        invariant_domain(subsystem).passage,
        step("attraction.totals", rows=rows_of(found), discrete=model.dynamics.is_map).resting_on(
            *evidence_of(found)
        ),
    )
    is_short = len(to_text(tree.all_of(bounds))) <= _MAX_SUMMARY_FORMULAS
    claims = (
        tree.implies(
            tree.all_of(
                [*bounds[:index], *[tree.compare(each.total, ">=", each.bound)] * each.is_beyond]
            ),
            tree.compare(
                model.dynamics.change(each.total), "<=", each.inflow - each.rate * each.total
            ),
        )
        for index, each in enumerate(found)
    )
    yield Theorem(
        "region",
        SECTION,
        statement,
        steps,
        step("attraction.region", bounds=bounds)
        if is_short
        else step("attraction.region_summary", totals=[x.total for x in found]),
        subject="region",
        aspect="invariant",
        condition=tree.all_of(bounds),
        claim=tree.all_of(claims),
        finding=Boundary(tuple(map(model.write, invariant_domain(subsystem).singular_factors)), {}),
    )


def _small_region(model: ExactModel) -> Iterator[Theorem]:
    small = small_steps(whole_system(model, model.region))
    whole = whole_system(model, model.region).given(small.condition)
    domain = invariant_domain(whole.within((x.room for x in small.totals), small.passage))
    short = shortest(model, model.region, small.condition)
    found, condition = small.totals, short.statement
    if condition is None or condition == tree.FALSE:
        return
    bounds = [tree.compare(each.total, "<=", each.bound) for each in found]
    shown = None if condition == tree.TRUE else condition
    statement = step("attraction.small_region", condition=shown, bounds=bounds)
    proof = small.passage.resting_on(*short.obligations, *domain.passage.obligations)
    kept = [tree.compare(tree.call("next", each.total), "<=", each.bound) for each in found]
    kept += [tree.compare(tree.call("next", Sym(state)), ">=", 0) for state in model.states]
    claim = tree.implies(tree.all_of([condition, *bounds]), tree.all_of(kept))
    yield Theorem("region", SECTION, statement, (proof,), statement, claim=claim)


BOUNDED_REGION = Chapter(SECTION, (FLOW, MAP), theorems)
