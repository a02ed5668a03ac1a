"""A verdict on each claim: a proof, a counterexample, or an honest account of neither."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from traceback import format_exc

from symstab.analysis.core.guard import reason_step
from symstab.claims.control import for_control_claims
from symstab.claims.notation import as_meant, remarks
from symstab.claims.quantities import QUANTITIES
from symstab.claims.reading import with_definitions, with_stars
from symstab.claims.special_cases import Models, SpecialClaim
from symstab.claims.trial import ONLY_SAMPLED, Trial
from symstab.model.special_case import as_equations
from symstab.model.system import System
from symstab.readers import read_claim
from symstab.results.theorem import Step, step
from symstab.results.verdict import Verdict
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance
from symstab.runtime.errors import InputError
from symstab.runtime.supervision import announce, attempt
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr
from symstab.syntax.parser import free_names
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import CLAIM_WORDS, CONTROL_WORDS, PREDICATES, claim_words

_WORST_FIRST = ("refuted", "undecided", "supported", "proved")
_NOT_JUDGED = CLAIM_WORDS.keys() - {*QUANTITIES, *PREDICATES, *CONTROL_WORDS, *ONLY_SAMPLED}


def run(
    system: System, claims: Mapping[str, str | Expr], with_proofs: bool = False
) -> list[Verdict]:
    texts = (claim if isinstance(claim, str) else to_text(claim) for claim in claims.values())
    models = Models(
        for_control_claims(replace(system, reserved=system.reserved.union(*map(free_names, texts))))
    )
    return [verdict_on(models, key, claim, with_proofs) for key, claim in claims.items()]


def verdict_on(models: Models, key: str, claim: str | Expr, with_proofs: bool) -> Verdict:
    announce(key)
    system = models.general
    blank = Verdict(key, claim if isinstance(claim, str) else to_text(claim), "undecided")
    try:
        meant = as_meant(system, read_claim(system, blank.text))
        blank = replace(blank, statement=meant)
        _check_words(tree.all_of([*system.claim_assumptions, with_definitions(system, meant)]))
        verdict = attempt(f"claim:{key}", partial(_by_cases, models, blank, with_proofs), keep=True)
    except InputError as error:
        message = str(error.at(system.place(f"claims.{key}")) if key in system.claims else error)
        return replace(blank, outcome="error", details=(step("claims.error", message=message),))
    except GaveUp as failure:
        return _undecided(blank, reason_step(failure.reason))
    except Exception:
        # A fault with one claim must not cost the verdicts on the others.
        return _undecided(blank, step("limits.fault", trace=format_exc()))
    return replace(verdict, details=verdict.details + remarks(system, meant))


def _check_words(claim: Expr) -> None:
    for word in sorted(claim_words(claim) & _NOT_JUDGED):
        fix = "The command 'symstab region' checks a region." if word == "invariant" else ""
        raise InputError(f"{word}(...) is a word of certificates, and is not judged here", fix)


def _undecided(blank: Verdict, reason: Step) -> Verdict:
    return replace(blank, details=(step("claims.undecided", reason=reason),))


def _by_cases(models: Models, blank: Verdict, with_proofs: bool) -> Verdict:
    """A claim is refuted with any of its special cases, and proved with all of them."""
    assert blank.statement is not None
    found: list[Verdict] = []
    names: dict[str, Expr] = {}
    is_empty = True
    with allowance(budgets.JUDGE_ALL_CASES):
        for case in models.cases(blank.statement, taken=names):
            trial = Trial(case, blank, with_proofs)
            try:
                found.append(_in_general(case, trial.verdict()))
            except GaveUp as failure:
                found.append(_undecided(blank, reason_step(failure.reason)))
            names |= case.model.abbreviations.names
            is_empty &= trial.is_vacuous
            if found[-1].outcome == "refuted":
                break
    names |= {n: with_stars(models.general, x) for n, x in models.general.claim_definitions.items()}
    worst = min(found, key=lambda verdict: _WORST_FIRST.index(verdict.outcome))
    if worst.outcome != "proved":
        return replace(worst, abbreviations=names)
    vacuous = any(verdict.vacuous for verdict in found)
    provisos = next((verdict.details for verdict in found if verdict.details), ())
    return replace(
        worst,
        proof=tuple(each for verdict in found for each in verdict.proof),
        details=(step("claims.vacuous", wholly=is_empty),) * vacuous + provisos,
        abbreviations=names,
        vacuous=vacuous,
    )


def _in_general(case: SpecialClaim, verdict: Verdict) -> Verdict:
    """The verdict on a special case, as one about the model of the file."""
    setting = case.model.system.setting
    if not setting:
        return verdict
    opening = step("claims.special_case", setting=as_equations(setting))
    # The counterexample comes first. What follows it holds in this case only.
    is_narrower = verdict.outcome == "refuted" and not case.is_only and verdict.details[1:]
    return replace(
        verdict,
        details=(verdict.details[0], opening, *verdict.details[1:])
        if is_narrower
        else verdict.details,
        proof=verdict.proof and (opening, *verdict.proof),
        correction=verdict.correction
        and tree.implies(tree.all_of(as_equations(setting)), verdict.correction),
    )
