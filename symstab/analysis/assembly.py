"""Chapters run in turn on a model, and their theorems checked and gathered into an analysis."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symstab.analysis.compartmental.chapters import completed, has_symbolic_r0, is_replaced
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.verification import verified
from symstab.results.theorem import Analysis, Status, Theorem
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, remaining
from symstab.runtime.supervision import announce

_WORST_FIRST: tuple[Status, ...] = ("withdrawn", "undecided", "conditional", "proved")


def analysed(model: ExactModel, chapters: Sequence[Chapter], is_shown: bool = False) -> Analysis:
    """The theorems of these chapters. Those that they require are computed, and left out.

    If it `is_shown`, each result is announced as soon as it is found, before it is checked.
    """
    found = _theorems(model, dict.fromkeys(_with_required(chapters)), is_shown)
    wanted = {chapter.section for chapter in chapters}
    theorems = [t for t in _with_inherited(verified(model, found)) if t.section in wanted]
    standing = {theorem.key: theorem for theorem in theorems if theorem.status != "withdrawn"}
    has_formula = "r0" in standing and standing["r0"].status == "proved"
    return Analysis(
        tuple(theorems),
        model.abbreviations.names,
        has_r0=has_formula,
        r0=r0_formula(model).value if has_formula and not has_symbolic_r0(model) else None,
        equilibria={
            t.subject: t.points.get(t.subject) for t in standing.values() if t.aspect == "exists"
        },
        setting=model.system.setting,
    )


def _with_required(chapters: Iterable[Chapter]) -> Iterator[Chapter]:
    for chapter in chapters:
        yield from _with_required(chapter.requires)
        yield chapter


def _theorems(model: ExactModel, chapters: Iterable[Chapter], is_shown: bool) -> list[Theorem]:
    found: list[Theorem] = []
    start = remaining()
    for chapter in (each for each in chapters if model.dynamics in each.kinds):
        # A hard model shares one budget among the chapters, yet each gets enough for what is easy.
        model.work = start - remaining()
        left = budgets.ASSEMBLY_ANALYSIS - model.work
        own: list[Theorem] = []
        if not is_replaced(chapter, model):
            with allowance(max(chapter.least_work, min(chapter.work, left))), suppress(GaveUp):
                for theorem in chapter.theorems(model):
                    own.append(theorem)
                    model.theorems[theorem.key] = theorem
                    _show(theorem, is_shown)
        for theorem in completed(chapter, model, own):
            found.append(theorem)
            _show(theorem, is_shown and not any(theorem is each for each in own))
    return found


def _show(theorem: Theorem, is_shown: bool) -> None:
    if is_shown and theorem.summary and theorem.status == "proved":
        announce(theorem.summary)


def _with_inherited(theorems: Iterable[Theorem]) -> Iterator[Theorem]:
    """A theorem is no better proved than those that it uses, which come before it.

    To cite one that was never computed is a fault, and withdraws it.
    """
    statuses: dict[str, Status] = {}
    for theorem in theorems:
        used = [statuses.get(key, "withdrawn") for key in theorem.uses]
        theorem = replace(
            theorem, inherited=min([theorem.inherited, *used], key=_WORST_FIRST.index)
        )
        statuses[theorem.key] = theorem.status
        yield theorem
