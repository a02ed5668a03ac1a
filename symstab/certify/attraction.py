"""The search for the plans that prove global stability and persistence."""

import json
import re
from collections.abc import Iterator

from symstab.certify.bounds import Bounds, Row
from symstab.certify.hints import Hints
from symstab.certify.lemmas import Lemmas
from symstab.certify.narrowing import Narrowing, closed_walk
from symstab.certify.volterra import volterra_plan
from symstab.checker import formulas as f
from symstab.checker import matrices, reproduction
from symstab.checker.attraction import setting
from symstab.checker.invariance import Motion
from symstab.checker.metzler import Comparison
from symstab.checker.scope import Point
from symstab.runtime import budgets


def _dissipation(bounds: Bounds, hints: Hints) -> Row:
    """The floors and the bounds, where there are any."""
    compared = (" and ".join(f"{e} <= 0" for e in x["excesses"]) for x in hints.comparisons)
    rows = next(filter(None, map(bounds.of_region, hints.regions or filter(None, compared))), [])
    found = {"floors": list(map(bounds.floor, bounds.divisors())), "bounds": rows}
    return {key: value for key, value in found.items() if value}


def _narrowing(motion: Motion, point: Point, lemmas: Lemmas, plan: Row) -> Narrowing | None:
    """If the hypotheses hold. Those on the signs of the coordinates are left to the checker."""
    with motion.reals.apart():
        hypotheses, limit = setting(motion, point, plan)
        forms = (
            motion.reals.substituted(motion.quantity(x), point) for x in plan.get("positive", [])
        )
        signs = [x.is_(">=") for x in point.values() if "positive" in plan]
        given = f.both(*(form.is_(">") for form in forms), *signs)
        if lemmas.proves(f.implication(given, hypotheses), budgets.ATTRACTION_HYPOTHESIS):
            return Narrowing(lemmas, limit)
    return None


def _is_affine(motion: Motion) -> bool:
    with motion.reals.apart():
        return bool(list(map(motion.linear, motion.rates)))
    return False


def _linear_functions(motion: Motion, point: Point) -> Iterator[Row]:
    """For the origin, the sum of the states."""
    if not any(point.values()):
        yield {"function": [{"kind": "linear", "weight": "1", "of": " + ".join(motion.states)}]}


def _with_stand_ins(motion: Motion, function: Row) -> Row:
    """The same function, with variables for the coordinates, which keeps its derivative short."""
    renamed: Row = json.loads(re.sub(r"\bat\(\w+,", "at(P,", json.dumps(function)))
    return renamed | {"positive": motion.states}


def attraction_plan(motion: Motion, point: Point, lemmas: Lemmas, hints: Hints) -> Row | None:
    """By comparison where classes are empty, and else by a Lyapunov function."""
    if _is_affine(motion) and motion.region == f.TRUE:
        return {"linear": True}
    bounds, infected = Bounds(motion, lemmas, hints.limits), motion.scope.model.infected
    base = _dissipation(bounds, hints)
    unaided = [{"states": infected, "excesses": []}] if infected else []
    for comparison in hints.comparisons or unaided:
        if not any(point[state] for state in comparison["states"]):
            narrowing = _narrowing(motion, point, lemmas, base)
            if narrowing and narrowing.without(comparison) and narrowing.finish(motion.states):
                return base | {"steps": narrowing.steps}
    if all(point.values()) and not motion.is_map:
        with motion.reals.apart():
            plan, passive = volterra_plan(bounds, base)
            narrowing = _narrowing(motion, point, lemmas, plan)
            if narrowing and narrowing.finish(passive):
                return plan | {"steps": narrowing.steps}
    plain: list[Row] = [] if infected else [{}]
    symbolic = [_with_stand_ins(motion, x) for x in hints.functions if all(point.values())]
    for hint in (
        *symbolic * (not motion.is_map),
        *hints.functions,
        *_linear_functions(motion, point),
        *plain,
    ):
        narrowing = _narrowing(motion, point, lemmas, base | hint)
        if narrowing and narrowing.finish():
            return base | hint | {"steps": narrowing.steps}
    return None


def persistence_plan(motion: Motion, point: Point, lemmas: Lemmas, hints: Hints) -> Row | None:
    """With the largest irreducible block of the infected classes."""
    model, base = motion.scope.model, _dissipation(Bounds(motion, lemmas, hints.limits), hints)
    narrowing = _narrowing(motion, point, lemmas, base)
    if not narrowing or not model.infected:
        return None
    places = reproduction.infected_places(motion.scope)
    blocks = matrices.blocks(matrices.part(motion.scope.at(point).jacobian(), places))
    row: Row = {"states": [model.infected[i] for i in max(blocks, key=len)]}
    near, limit = Comparison(motion, point, row), narrowing.limit
    row |= {"R0": True} if model.new_infections else {}
    row["walk"] = closed_walk(lemmas, near)
    row["faces"] = [_filling(motion, lemmas, f.both(limit.facts, y.is_(">"))) for y in near.classes]
    limit.facts = f.both(limit.facts, *(y.is_("=") for y in near.classes))
    narrowing.left = [state for state in narrowing.left if state not in near.names]
    return base | row | {"steps": narrowing.steps} if narrowing.finish(motion.states) else None


def _filling(motion: Motion, lemmas: Lemmas, clear: f.Formula) -> list[int]:
    """The faces, in an order in which the field crosses each once the earlier ones are left."""
    order, size = list[int](), -1
    while size < (size := len(order)):
        for index, face in enumerate(motion.faces):
            crosses = f.implication(f.both(clear, face.is_("=")), motion.change(face).is_("<"))
            if index not in order and lemmas.proves(crosses):
                clear = f.both(clear, face.is_("<"))
                order.append(index)
    return order
