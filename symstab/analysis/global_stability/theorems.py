"""The equilibria that attract the whole interior, and what is left where none is shown to."""

from collections.abc import Iterator
from functools import cache, partial

from symstab.algebra.rational import ZERO, Rat
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.global_stability.criteria.comparison_proof import (
    ThresholdNumber,
    threshold_step,
)
from symstab.analysis.global_stability.methods import arguments, for_small_steps
from symstab.analysis.global_stability.obstructions import Obstacle, is_never_stable, obstacles
from symstab.analysis.global_stability.theorems_dynamics import (
    SECTION,
    citing_region,
    partial_results,
)
from symstab.analysis.global_stability.wording import WrittenCondition, written, written_argument
from symstab.analysis.invariance.problem import Argument, LyapunovFunction, Method
from symstab.analysis.invariance.theorems_region import BOUNDED_REGION
from symstab.analysis.reproduction.disease_free import is_exceptional
from symstab.analysis.reproduction.next_generation import thresholds, thresholds_where_defined
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.theorem import Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

_ASPECT = "globally_stable"
_MAX_EQUILIBRIA = 6
_MAX_EXISTS_SIZE = 30
# In a larger model, no Lyapunov function is sought to improve on a comparison.
_MAX_SEARCHED_STATES = 5
_MAX_CHECKED_STATES = 12
_MAX_SUMMARY_FORMULAS = 260

Proof = tuple[Argument, WrittenCondition]


def theorems(model: ExactModel) -> Iterator[Theorem]:
    listed: list[Equilibrium] = []

    def start() -> Iterator[Theorem]:
        every = equilibria(model).found
        listed.extend(
            x for x in every if not is_exceptional(x.family) and not x.family.is_continuum
        )
        yield from ()

    guarded("global", SECTION, None, start)
    found: dict[str, list[Theorem]] = {each.name: [] for each in listed[:_MAX_EQUILIBRIA]}
    # The disease-free state comes first, so that harder ones cannot use up its work.
    for each in sorted(listed[:_MAX_EQUILIBRIA], key=lambda each: each.name != "DFE"):
        is_first = not any(theorem.steps for group in found.values() for theorem in group)
        topic = step("attraction.topic", name=each.name)
        key, work = (
            f"global-{each.name}",
            budgets.GUARD_RESULT + budgets.THEOREMS_STATE * len(model.states),
        )
        compute = partial(_global, model, each, is_first)
        found[each.name] = guarded(key, SECTION, topic, compute, each.name, _ASPECT, work)
        yield from found[each.name]
    interior = [x.name for x in listed if not x.family.empty and x.name in found]
    about = [theorem for name in interior for theorem in found[name]]
    yield from partial_results(
        model,
        is_open=any(theorem.status != "proved" for theorem in about),
        is_partial=any(theorem.condition != tree.TRUE for theorem in about),
    )


def _global(model: ExactModel, each: Equilibrium, is_first: bool) -> Iterator[Theorem]:
    family = each.family
    outer = model.region.given(each.exists.formula if each.exists else f.TRUE)
    # Without a root in them, the coordinates keep the algebra rational.
    point, region = family.coordinates, outer.given(family.constraints)
    if each.kind != "disease_free" and family.empty and is_never_stable(model, point, region):
        return

    @cache
    def barred() -> list[Obstacle]:
        found: list[Obstacle] = []
        within(
            budgets.GLOBAL_STABILITY_OBSTACLE, lambda: found.extend(obstacles(model, point, region))
        )
        return found

    def proofs(found: Iterator[Argument]) -> Iterator[Proof]:
        names = thresholds_where_defined(model) if each.name == "DFE" else thresholds(model)
        for argument in found:
            if f.symbols_in(argument.condition).isdisjoint(family.unknowns) and (
                condition := written_argument(model, outer, argument, names)
            ):
                yield argument, condition

    best: Proof | None = None
    unfinished: list[Method] = []
    gave_up = False
    try:
        for argument, condition in proofs(arguments(model, point, region, unfinished)):
            if best is None or condition.is_sharp or _is_wider(region, argument, best[0]):
                best = argument, condition
            if condition.is_sharp or argument.uses_r0 or argument.is_exact:
                break
            if argument.threshold and len(model.states) > _MAX_SEARCHED_STATES:
                break
            if region.proves(f.either(best[0].condition, *(x.condition for x in barred()))):
                break
    except GaveUp:
        gave_up = True
    if best := best or next(proofs(for_small_steps(model, point, region)), None):
        yield _theorem(model, each, *best, is_first)
    else:
        yield from _remark(model, each, region, barred(), gave_up or bool(unfinished))


def _remark(
    model: ExactModel, each: Equilibrium, region: Region, barred: list[Obstacle], gave_up: bool
) -> Iterator[Theorem]:
    """That the equilibrium is never globally stable, or that this is open."""
    remark = partial(Theorem, f"global-{each.name}", SECTION, subject=each.name, aspect=_ASPECT)
    for obstacle in barred if not each.family.unknowns else ():
        if f.is_exact(obstacle.condition) and (always := region.require(obstacle.condition)):
            passage = step("attraction.never", name=each.name, reason=obstacle.passage)
            passage = passage.resting_on(always)
            # The section on local stability has said so already.
            if not obstacle.is_local:
                yield remark(
                    statement=passage, summary=passage, condition=tree.FALSE, is_remark=True
                )
            return
    if not any(other.family.is_continuum and other.exists for other in equilibria(model).found):
        passage = gap("attraction.open", name=each.name, unfinished=gave_up)
        yield remark(statement=passage, summary=passage, is_remark=True)


def _is_wider(region: Region, new: Argument, old: Argument) -> bool:
    covers = region.given(old.condition).proves(new.condition)
    return covers and not region.given(new.condition).proves(old.condition)


def _hypothesis(
    model: ExactModel, each: Equilibrium, argument: Argument, condition: Expr
) -> tuple[Expr, bool]:
    """The condition, joined to that of existence if the two are short; and whether they are."""
    exists = each.exists.statement if each.exists else None
    forms = [] if exists is None else [tree.all_of([exists, condition])]
    if each.exists and exists != tree.TRUE and condition != tree.TRUE and not argument.threshold:
        formula = f.both(each.exists.formula, argument.condition)
        if joined := written(model, model.region, formula, thresholds(model)):
            forms.insert(0, joined.explicit)
    whole = min(forms, key=tree.size, default=None)
    is_short = (
        condition == tree.TRUE
        or tree.size(whole or condition) <= tree.size(condition) + _MAX_EXISTS_SIZE
    )
    return (whole, True) if whole and is_short else (condition, False)


def _theorem(
    model: ExactModel,
    each: Equilibrium,
    argument: Argument,
    found: WrittenCondition,
    is_first: bool,
) -> Theorem:
    number = Sym(model.fresh("R_g", "R_u", "R_max")) if found.number else None
    hypothesis, is_joined = _hypothesis(model, each, argument, found.using(number))
    starts = [_as_bound(model, face) for face in argument.starts]
    said = {
        "name": each.name,
        "condition": None if hypothesis == tree.TRUE else hypothesis,
        "where_exists": not is_joined,
        "conserved": bool(model.totals),
        "starts": starts,
        "number": number,
        "settles_local": _is_locally_open(model, each.name) and not starts,
    }
    is_short = found.number and len(to_text(found.explicit)) <= _MAX_SUMMARY_FORMULAS
    summary = step("attraction.summary", **said, value=found.number if is_short else None)
    point, condition = written_point(model, each), tree.all_of([found.explicit, *starts])
    steps, uses = citing_region(model, argument, hypothesis)
    if number and argument.threshold:
        named = threshold_step(argument.threshold, number)
        steps = tuple(named if isinstance(x, ThresholdNumber) else x for x in steps)
    # A certificate states stability under the two conditions, so the printed one must give both.
    needed = tree.all_of([(each.exists and each.exists.statement) or tree.TRUE, found.explicit])
    is_restated = is_joined and not number and hypothesis != needed
    return Theorem(
        f"global-{each.name}",
        SECTION,
        step("attraction.statement", **said, value=found.number, is_first=is_first),
        steps,
        summary,
        each.name,
        _ASPECT,
        condition,
        _claim(model, each, argument, condition) if point or each.name == "EE" else None,
        {each.name: point} if point else {},
        uses,
        evidence=(*argument.obligations, *found.obligations),
        finding=argument.comparison,
        assertion=tree.implies(hypothesis, needed) if is_restated else None,
    )


def _as_bound(model: ExactModel, face: Rat) -> Expr:
    level = face.replaced(dict.fromkeys(model.states, ZERO))
    return tree.compare(model.write(level - face), "<=", model.write(level))


def _is_locally_open(model: ExactModel, name: str) -> bool:
    local = [t for t in model.theorems.values() if (t.subject, t.aspect) == (name, "stable")]
    return bool(local) and all(theorem.status != "proved" for theorem in local)


def _claim(model: ExactModel, each: Equilibrium, argument: Argument, condition: Expr) -> Expr:
    """Global stability, and the change of the proof's function if it has one."""
    point = Sym(each.name)
    claims: list[Expr] = [tree.call("globally_stable", point)]
    if argument.lyapunov and len(model.states) <= _MAX_CHECKED_STATES:
        claims.insert(0, _change(model, point, argument.lyapunov))
    exists = (each.exists and each.exists.statement) or tree.call("feasible", point)
    return tree.implies(tree.all_of([exists, condition]), tree.all_of(claims))


def _change(model: ExactModel, point: Sym, found: LyapunovFunction) -> Expr:
    change = model.dynamics.change(found.function)
    claim = tree.implies(
        found.within, tree.compare(change, "<=" if found.is_bound else "=", found.change)
    )
    stars = {starred(state): tree.call("at", point, Sym(state)) for state in model.states}
    return tree.substitute(tree.written_out(claim, found.definitions), stars)


GLOBAL_STABILITY = Chapter(
    SECTION,
    (FLOW, MAP),
    theorems,
    requires=(EQUILIBRIA, BOUNDED_REGION),
    least_work=budgets.GLOBAL_STABILITY_LEAST,
)
