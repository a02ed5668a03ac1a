"""The ways in from above. Each runs in a worker process, so that it cannot hang its caller."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from symstab.checker import certificate
from symstab.checker.certificate import Judgement
from symstab.model.system import System
from symstab.results.theorem import Analysis, Theorem
from symstab.results.verdict import Verdict
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError, Place, WorkerError
from symstab.runtime.supervision import attempt
from symstab.runtime.worker import run_limited

Progress = Callable[[str], None] | None

_VERIFYING_SECONDS = 100


def certify_analysis(
    system: System, analysis: Analysis, is_brief: bool = False, progress: Progress = None
) -> tuple[str, Analysis]:
    """The text of a certificate, and the analysis with the checker's verdicts on its theorems.

    With `is_brief` only the verdicts are wanted, and for little work.
    """
    try:
        document, judgements = run_limited(
            "symstab.certify.documents:of_analysis", system, analysis, is_brief, progress=progress
        )
    except (InputError, WorkerError) as error:
        if not is_brief:
            raise
        return "", replace(analysis, notes=(*analysis.notes, f"the checker was not run: {error}"))
    return _text(document), with_verdicts(analysis, judgements)


def certify_claims(system: System, verdicts: Iterable[Verdict], progress: Progress = None) -> str:
    """The text of a certificate for those of the claims that are proved."""
    proved = {v.id: v.statement for v in verdicts if v.outcome == "proved" and v.statement}
    return _text(
        run_limited("symstab.certify.documents:of_claims", system, proved, progress=progress)[0]
    )


def _text(document: dict[str, Any]) -> str:
    """With one line to each theorem."""
    lines = ",\n  ".join(map(json.dumps, document["theorems"]))
    head = f'"version": {document["version"]},\n "model": {json.dumps(document["model"])}'
    return f'{{{head},\n "theorems": [\n  {lines}\n ]}}\n'


def with_verdicts(analysis: Analysis, judgements: Sequence[Judgement]) -> Analysis:
    """A rejection withdraws a theorem, and those that rest on it."""
    verdicts, withdrawn = {each.key: each.verdict for each in judgements}, set[str]()
    theorems: list[Theorem] = []
    for theorem in analysis.theorems:
        theorem = replace(theorem, certified=verdicts.get(theorem.key))
        if withdrawn.intersection(theorem.uses):
            theorem = replace(theorem, inherited="withdrawn")
        if theorem.status == "withdrawn":
            withdrawn.add(theorem.key)
        theorems.append(theorem)
    rejected = (each for each in judgements if each.verdict == "rejected")
    notes = (f"the checker rejects the theorem {x.key}, because {x.reason}" for x in rejected)
    has_r0 = analysis.has_r0 and "r0" not in withdrawn
    gone = {t.subject for t in theorems if t.aspect == "exists" and t.key in withdrawn}
    return replace(
        analysis,
        theorems=tuple(theorems),
        notes=(*analysis.notes, *notes),
        has_r0=has_r0,
        r0=analysis.r0 if has_r0 else None,
        equilibria={name: x for name, x in analysis.equilibria.items() if name not in gone},
    )


def verify_file(path: str | Path) -> list[Judgement]:
    place = Place(str(path))
    try:
        with open(path, "rb") as file:
            content = file.read(certificate.MAX_CERTIFICATE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", place=place) from None
    try:
        judgements: list[Judgement] = run_limited("symstab.certify.entry:supervised", content)
    except InputError as error:
        raise error.at(place) from None
    return judgements


def supervised(content: bytes) -> list[Judgement]:
    """The checker counts its work. This ends it if one operation of FLINT's should run away."""
    try:
        return attempt("verifying", partial(certificate.verify, content), _VERIFYING_SECONDS)
    except GaveUp:
        raise InputError("the certificate takes more time or memory than the limit") from None
