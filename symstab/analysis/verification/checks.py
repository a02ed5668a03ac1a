"""Running the numerical check, and recording its outcome on each theorem."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from symstab.analysis.compartmental.chapters import has_symbolic_r0
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.analysis.verification.consistency import agreements
from symstab.analysis.verification.implied_claims import Assertions
from symstab.model.system import System
from symstab.results.theorem import Check, Theorem
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.runtime.supervision import announce, attempt
from symstab.syntax.expression import Expr

if TYPE_CHECKING:
    from symstab.crosscheck.sampling import Row, Sampler

_CHECK_SECONDS = 15
_SAMPLES, _FEW_SAMPLES, _MANY_STATES = 6, 2, 12
# Once so many steps are spent on one model, its other theorems get few samples.
_CHECK_WORK = 250_000
# The row of a check that raised an exception. It counts as a sample that disagreed.
_FAULT = ("fault", 1, 0)


@once
def for_verifier(model: ExactModel) -> System:
    """The model with the choices that define R0 written in, since the verifier makes none."""
    system = model.system
    if has_symbolic_r0(model):
        # There was no choice: the verifier finds the new infections and the state by itself.
        return system
    if model.infected:
        system = replace(
            system,
            new_infections=within(budgets.CHECKS_SPLIT, partial(new_infections, model)) or {},
        )
        free = within(budgets.CHECKS_DISEASE_FREE, partial(disease_free, model))
        if free and free.choice != "given":
            point = {state: model.plain(model.write(value)) for state, value in free.point.items()}
            system = replace(system, points={**system.points, "DFE": point})
    return system


def verified(model: ExactModel, theorems: Sequence[Theorem]) -> Iterator[Theorem]:
    """The theorems with the rows of their checks. One that has none was not checked."""
    announce("checking with numbers")
    try:
        system = attempt("verifier", partial(for_verifier, model))
    except GaveUp:
        return iter(theorems)
    except Exception:
        return (_with(t, [_FAULT] if t.claim or t.finding else []) for t in theorems)
    return iter(checked(system, theorems, model.abbreviations.names))


def checked(
    system: System, theorems: Sequence[Theorem], abbreviations: Mapping[str, Expr]
) -> list[Theorem]:
    """Each theorem against the model, and then those that still stand against each other."""
    from symstab.crosscheck.sampling import Sampler

    sampler, assertions = (
        Sampler(system, follows_dfe=True),
        Assertions(system, theorems, abbreviations),
    )
    standing = []
    for theorem in theorems:
        tally = partial(_tally, sampler, assertions, theorem)
        standing.append(_with(theorem, [] if theorem.checks else _rows(theorem.key, tally)))
        if (
            standing[-1].status == "withdrawn"
            and assertions.existence.get(theorem.subject) is theorem
        ):
            assertions.existence[theorem.subject] = standing[-1]
    against: defaultdict[str, list[Row]] = defaultdict(list)
    for index, (one, other, claim) in enumerate(agreements(assertions, standing)):
        points = {**assertions.points, **one.points, **other.points}
        tally = partial(_tally_pair, sampler, claim, points, abbreviations)
        rows = _rows(f"{one.key}:{other.key}:{index}", tally)
        against[one.key] += rows
        against[other.key] += rows
    return [_with(theorem, against[theorem.key]) for theorem in standing]


def _tally(sampler: "Sampler", assertions: Assertions, theorem: Theorem) -> list["Row"]:
    names, rows = assertions.abbreviations, []
    is_costly = len(sampler.system.states) > _MANY_STATES or sampler.work > _CHECK_WORK
    count = _FEW_SAMPLES if is_costly else _SAMPLES
    if theorem.claim is not None:
        rows += sampler.tally(theorem.claim, theorem.condition, theorem.points, names, count)
    points = {**assertions.points, **theorem.points}
    for claim, condition, values in assertions.implied(theorem):
        if values is None:
            rows += sampler.tally(
                claim, condition, points, names, count if condition else count // 2
            )
        else:
            rows += sampler.tally_at(values, claim, names)
    return rows


def _tally_pair(sampler: "Sampler", claim: Expr, *names: Any) -> list["Row"]:
    samples, agreed = sampler.tally_known(claim, *names)
    return [("theorems", samples, agreed)] if samples else []


def _rows(key: str, tally: Callable[[], list["Row"]]) -> list["Row"]:
    try:
        return attempt(f"check:{key}", tally, _CHECK_SECONDS, keep=True)
    except (GaveUp, MemoryError):
        return []
    except Exception:
        return [_FAULT]


def _with(theorem: Theorem, rows: Sequence[Any]) -> Theorem:
    """The theorem with more rows. Those of one kind are added up."""
    totals = {check.where: check for check in theorem.checks}
    for where, samples, agreed in rows:
        old = totals.get(where, Check(where, 0, 0))
        totals[where] = Check(where, old.samples + samples, old.agreed + agreed)
    return replace(theorem, checks=tuple(totals.values()))
