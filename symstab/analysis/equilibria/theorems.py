"""Which equilibria there are, and when."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.faces import (
    exclusions,
    patterns,
    sorted_classes,
    subfaces,
    vanishing_chains,
)
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.assertions import completeness
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.existence import existence, subject_step
from symstab.analysis.equilibria.saturation_equation import KEY, saturation_equation_theorem
from symstab.analysis.equilibria.size_equation import size_equation_theorem
from symstab.analysis.equilibria.theorems_endemic import (
    equation_key,
    equation_theorem,
    fold_theorem,
)
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.findings import EndemicEquation
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

SECTION: Final = "equilibria"


def theorems(model: ExactModel) -> Iterator[Theorem]:
    closing = guarded("equilibria", SECTION, step("equilibria.topic"), partial(_complete, model))
    if closing[0].aspect != "complete":
        yield from closing
        return
    for each in equilibria(model).found:
        topic = step("equilibria.introduced", name=each.name, kind=each.kind)
        yield from guarded(
            equation_key(each), SECTION, None, partial(equation_theorem, model, each)
        )
        yield from guarded(
            "endemic-equation",
            SECTION,
            None,
            partial(size_equation_theorem, model, each),
            work=budgets.EQUILIBRIA_SIZE,
        )
        compute = partial(map, partial(existence, model), [each])
        yield from guarded(f"exists-{each.name}", SECTION, topic, compute, each.name, "exists")
        if not _has_endemic_equation(model):
            saturated = partial(saturation_equation_theorem, model, each)
            yield from guarded(KEY, SECTION, None, saturated, work=budgets.EQUILIBRIA_SIZE)
        yield from guarded("fold-value", SECTION, None, partial(fold_theorem, model, each))
    yield from closing


def _has_endemic_equation(model: ExactModel) -> bool:
    proved = (each for each in model.theorems.values() if each.status == "proved")
    return any(isinstance(each.finding, EndemicEquation) for each in proved)


def _complete(model: ExactModel) -> Iterator[Theorem]:
    listed = equilibria(model)
    names = [each.name for each in listed.found]
    if listed.unsolved:
        unsolved = [
            [Sym(s) for s in model.states if s in empty]
            for empty in listed.unsolved
            if empty is not None
        ]
        passage = gap("equilibria.incomplete", unsolved=[] if None in listed.unsolved else unsolved)
        yield Theorem(
            "equilibria", SECTION, passage, summary=passage, aspect="complete", is_remark=True
        )
    else:
        unstated = [x.name for x in _implicit(model) if not _is_counted(x)]
        passage = step("equilibria.complete", names=names, unstated=unstated)
        cases = computed("cases", absent=[each.absent for each in listed.found])
        reason = _exhausted(model)
        yield Theorem(
            "equilibria",
            SECTION,
            passage,
            (reason,),
            passage,
            aspect="complete",
            condition=tree.TRUE,
            assertion=completeness(model),
            evidence=(
                *exclusions(model),
                *(x for each in listed.found for x in each.family.solution.obligations),
                cases,
            ),
            is_remark=True,
        )


def _exhausted(model: ExactModel) -> Step:
    """Which classes can vanish together, and whether each such case holds an equilibrium."""
    classes, possible = sorted_classes(model), patterns(model)
    families = [each.family for each in equilibria(model).found]
    solved = {frozenset(classes) & family.empty for family in families}
    is_split = any(len(subfaces(model, empty)) > 1 for empty in possible)
    chains, present = within(budgets.VANISHING_CHAINS, partial(vanishing_chains, model)) or ((), ())
    implicit = _implicit(model)
    ends = {frozenset(), frozenset(classes)}
    return step(
        "equilibria.exhausted",
        arrows=[list(map(Sym, chain)) for chain in chains],
        present=list(map(Sym, present)),
        subjects=[subject_step(model, x) for x in implicit if not _is_counted(x)],
        classes=list(map(Sym, classes)),
        partial=[
            [Sym(state) for state in classes if state in empty]
            for empty in possible
            if 0 < len(empty) < len(classes)
        ],
        implicit=[x.name for x in implicit if not _is_counted(x)],
        barren=is_split or not solved >= {*possible, *ends},
    )


def _implicit(model: ExactModel) -> list[Equilibrium]:
    return [x for x in equilibria(model).found if x.point is None and not x.exists]


def _is_counted(each: Equilibrium) -> bool:
    """Whether a theorem on their number introduces these equilibria."""
    count = each.equilibrium_count
    if each.family.is_continuum:
        return False
    return count.exists != f.FALSE or any(x != f.FALSE for x in count.counts.values())


EQUILIBRIA = Chapter(SECTION, (FLOW, MAP), theorems, requires=(REPRODUCTION_NUMBER,))
