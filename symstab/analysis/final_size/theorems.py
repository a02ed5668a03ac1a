"""An epidemic without births: its first integral, threshold, peak and final size."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.final_size.first_integral import TOTAL, Outbreak, outbreak
from symstab.analysis.invariance.problem import Inapplicable
from symstab.analysis.invariance.reduced_system import whole_system
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.model.dynamics import FLOW
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "global"
_KEY = "outbreak"


def theorems(model: ExactModel) -> Iterator[Theorem]:
    yield from guarded(_KEY, SECTION, None, partial(_outbreak, model))


def _outbreak(model: ExactModel) -> Iterator[Theorem]:
    try:
        found = outbreak(whole_system(model, model.region))
    except (Inapplicable, Undefined):
        return
    yield _final_size(model, found, found.load) if found.load else _logistic(model, found)


def _written(model: ExactModel, found: Outbreak, value: Rat) -> Expr:
    totals = dict(zip([TOTAL], map(model.write, found.totals), strict=False))
    return tree.substitute(model.write(value), totals)


def _initially(expr: Expr, model: ExactModel) -> Expr:
    starts = {s: tree.call("at_step", Sym(s), tree.ZERO) for s in model.states}
    return tree.substitute(expr, starts)


def _final_size(model: ExactModel, found: Outbreak, load: Rat) -> Theorem:
    write, own = partial(_written, model, found), Rat.named(found.susceptible)
    number, level = write(found.reach * own), write(1 / found.reach)
    weighted = tree.add(*(write(load.partial(s)) * Sym(s) for s in model.infected))
    integral = number + weighted - tree.call("log", Sym(found.susceptible))
    # With one infected class it is the class itself that peaks, and otherwise the weighted sum.
    is_single = len(model.infected) == 1
    scale = load.partial(model.infected[0]) if is_single else Rat.of(1)
    peaking = Sym(model.infected[0]) if is_single else weighted
    peak = peaking + write(1 / scale) * (number - 1 - tree.call("log", number))
    start = partial(_initially, model=model)
    data = {
        "susceptible": Sym(found.susceptible),
        "peaking": peaking,
        "number": start(number),
        "level": start(level),
        "start": start(weighted),
    }
    return Theorem(
        _KEY,
        SECTION,
        step("outbreak.statement", **data, integral=integral, load=weighted, peak=start(peak)),
        (step("outbreak.proof", susceptible=data["susceptible"], load=weighted, number=number),),
        step("outbreak.summary", number=number, peaking=peaking if is_single else None),
        claim=tree.compare(tree.call("ddt", integral), "=", 0),
        evidence=found.obligations,
    )


def _logistic(model: ExactModel, found: Outbreak) -> Theorem:
    susceptible, infected = Sym(found.susceptible), Sym(model.infected[0])
    whole, rate = susceptible + infected, _written(model, found, found.reach)
    time = Sym(model.fresh("t", "tau"))
    decay = tree.call("exp", -rate * whole * time)
    curve = _initially(infected * whole / (infected + susceptible * decay), model)
    passage = step("outbreak.logistic", infected=tree.call("at_step", infected, time), curve=curve)
    proof = step("outbreak.separable", total=whole, infected=infected)
    claim = tree.compare(tree.call("ddt", infected), "=", rate * susceptible * infected)
    return Theorem(
        _KEY,
        SECTION,
        passage,
        (proof,),
        step("outbreak.solved", infected=infected),
        claim=claim,
        evidence=found.obligations,
    )


FINAL_SIZE = Chapter(SECTION, (FLOW,), theorems, requires=(REPRODUCTION_NUMBER,))
