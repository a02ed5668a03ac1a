"""Whole certificates, for an analysis and for claims. These functions run in a worker."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from symstab.analysis.core.preparation import prepared
from symstab.analysis.run import run
from symstab.certify.evidence import Certifier, Entry
from symstab.certify.hints import Hints
from symstab.certify.model_text import model_text, with_choices
from symstab.certify.statements import SAYS_MORE, Statement, Statements
from symstab.certify.statements_global import hints_of
from symstab.checker.certificate import VERSION, Judgement
from symstab.claims.reading import analysis_points, unknown_points
from symstab.model.system import Point, System
from symstab.results.theorem import Analysis
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.runtime.supervision import announce, attempt
from symstab.syntax.expression import TRUE, Call, Expr, rewrite
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import claim_words, point_names

Document = dict[str, Any]


def entry_for(certifier: Certifier, each: Statement, work: float) -> tuple[Entry, Judgement]:
    claim, unstated = each.claim, each.unstated
    if "somewhere" in claim_words(claim):
        claim = certifier.with_examples(claim, work / 2)
    if "somewhere" in claim_words(claim):
        claim, unstated = rewrite(claim, _without_somewhere), SAYS_MORE
    entry, judgement = certifier.certified(each.key, to_text(claim), unstated, work, each.hints)
    if each.is_theorem and judgement.verdict == "verified" and judgement.reason:
        return certifier.judged(entry | {"unstated": f"the whole theorem, as {judgement.reason}"})
    return entry, judgement


def _without_somewhere(node: Expr) -> Expr | None:
    return TRUE if isinstance(node, Call) and node.name == "somewhere" else None


def _document(
    text: str, statements: Sequence[Statement], is_brief: bool
) -> tuple[Document, list[Judgement]]:
    certifier = Certifier(text, budgets.BRIEF_DOCUMENT if is_brief else budgets.DOCUMENT, is_brief)
    found: dict[str, tuple[Entry, Judgement]] = {}
    # What is quick comes first, so that a hard theorem does not take the work of the others.
    for work in (
        (budgets.DOCUMENTS_BRIEF_THEOREM / 5, budgets.DOCUMENTS_BRIEF_THEOREM)
        if is_brief
        else (budgets.DOCUMENTS_THEOREM,)
    ):
        for each in statements:
            is_open = each.key not in found or any(
                "trusted" in p for p in found[each.key][0].get("parts", ())
            )
            if not is_open or (each.key in found and certifier.left < work / 4):
                continue
            # No evidence would change the verdict on a statement that is not the whole theorem.
            granted = 0 if is_brief and each.unstated else work
            announce(f"certifying {each.key}")
            certified = partial(entry_for, certifier, each)
            try:
                found[each.key] = attempt(
                    f"certifying {each.key}", partial(certified, work=granted)
                )
            except GaveUp:
                found[each.key] = certified(work=0)
    entries = [entry for entry, _ in found.values()]
    return {"version": VERSION, "model": text, "theorems": entries}, [x for _, x in found.values()]


def of_analysis(
    system: System, analysis: Analysis, is_brief: bool = False
) -> tuple[Document, list[Judgement]]:
    """With `is_brief`, little work is spent, so that more is left on trust."""
    chosen = with_choices(prepared(system))
    statements = Statements(chosen, analysis)
    listed = list(statements)
    chosen = replace(chosen, domains=statements.domains)
    return _document(
        model_text(chosen, statements.points, statements.definitions), listed, is_brief
    )


def of_claims(system: System, claims: Mapping[str, Expr]) -> tuple[Document, list[Judgement]]:
    model = prepared(system)
    chosen = with_choices(model)
    points, definitions, hints = dict(chosen.points), dict[str, Expr](), Hints()
    for claim in claims.values():
        with suppress(GaveUp, InputError):
            points |= analysis_points(model, unknown_points(chosen, claim))
    if "globally_stable" in claim_words(*claims.values()):
        with suppress(GaveUp, InputError):
            analysis = attempt("functions", partial(run, system, ["global"]))
            # The claims keep their own EE, so the formulas of the analysis get other names.
            taken: dict[str, Point] = {name: {} for name in point_names(*claims.values()) | {"EE"}}
            statements = Statements(replace(chosen, points=taken | points), analysis)
            for found in (hints_of(statements, theorem) for theorem in analysis.theorems):
                hints = hints.joined(found)
            points, definitions = (
                {n: p for n, p in statements.points.items() if p},
                statements.definitions,
            )
    listed = [Statement(key, claim, hints=hints, is_theorem=False) for key, claim in claims.items()]
    return _document(model_text(chosen, points, definitions), listed, is_brief=False)
