"""A whole audit: every system follows the manuscript, and each statement goes with its own."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from symstab.audit import assertion, model_file, paraphrases, tables
from symstab.audit.auditor import Auditor
from symstab.audit.findings import Audit, AuditedSystem, Finding, PassedOver
from symstab.audit.judging import Result
from symstab.audit.kinds import KINDS, definitions, reproduction, sensitivity, verdicts
from symstab.audit.sentences import Formula, Sentence, sentences
from symstab.audit.sources import Manuscript
from symstab.audit.systems import Located, located, owners
from symstab.model.system import System
from symstab.readers.text.document import Document
from symstab.readers.text.tabular import Tabular
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within
from symstab.runtime.errors import InputError, Place
from symstab.runtime.supervision import announce
from symstab.syntax.expression import Expr

# How many later systems the text may display and still come back to an earlier one unannounced.
_REACH = 3
_LONGEST_SENTENCE = 400


def audit(manuscript: Manuscript) -> Audit:
    announce("reading the manuscript")
    try:
        document = Document(manuscript.text, manuscript.is_markdown)
        states = [{(s.letters, s.sub) for s in g.states.values()} for g in document.groups]
        prose, found_tables = tables.extracted(document.text, states)
        said = sentences(prose, {name for group in document.groups for name in group.written})
        meanings = tables.meanings(found_tables)
        for sentence in said:
            paraphrases.completed(sentence, meanings)
        places = located(document, manuscript.file, said)
    except InputError as error:
        if error.cause == "no equations were found":
            hint = "An audit needs the model, written as dS/dt = ..., S' = ... or S_{n+1} = ..."
            error = InputError(error.cause, " ".join(manuscript.notes) or hint)
        raise _placed(manuscript, error) from None
    result = Audit(manuscript.file, manuscript.files, notes=list(manuscript.notes))
    owner = owners(places, said)
    auditors = {}
    for place in places:
        if isinstance(place.system, System):
            owned = {sentence for sentence, each in owner.items() if each is place}
            auditors[place] = Auditor(place, place.system, said, owned, KINDS)
        else:
            origin = manuscript.origin(place.first)
            result.passed_over.append(PassedOver(origin, "", "system", place.system.cause))
    if not auditors:
        errors = [place.system for place in places if isinstance(place.system, InputError)]
        raise _placed(manuscript, errors[0] if errors else InputError("no equations were found"))
    if not any(sentence.formulas for sentence in said):
        result.notes.append("the text has no formulas between $ signs, and only those are judged.")
    with allowance(budgets.RUN_FORMULAS):
        by_table: dict[Located, list[Result]] = {}
        for place, auditor in auditors.items():
            for earlier in by_table:
                reproduction.inherit(auditor, auditors[earlier])
            by_table[place] = _follow(auditor, places, found_tables, manuscript)
    with allowance(budgets.RUN_THEOREMS):
        deferred = [each for auditor in auditors.values() for each in auditor.deferred]
        for _, judge in sorted(deferred, key=lambda each: each[0]):
            judge()
    chosen = _attributed(said, owner, auditors)
    chosen += [(place, None, each) for place, results in by_table.items() for each in results]
    _report(result, manuscript, places, auditors, _trusted(_asserted(chosen)))
    return result


def _placed(manuscript: Manuscript, error: InputError) -> InputError:
    origin = manuscript.origin(error.place.line) if error.place.line else None
    place = Place(origin.file, origin.line) if origin else Place(manuscript.file)
    return InputError(error.cause, error.fix, place)


def _follow(
    auditor: Auditor, places: Sequence[Located], found: Sequence[Tabular], manuscript: Manuscript
) -> list[Result]:
    """Runs through the text that may be about the system, and returns the results on its tables."""
    index = places.index(auditor.place)
    start = places[index - 1].last if index else 0
    end = (
        places[index + _REACH + 1].first if places[index + _REACH + 1 :] else len(manuscript.lines)
    )
    # What the part on an earlier system defines is not about this one.
    foreign = {each.part for each in places[:index]} - {auditor.place.part}
    passage = [
        s
        for s in auditor.sentences
        if (start <= s.line <= end and s.part not in foreign) or s in auditor.owned
    ]
    # A system may use, as its parameters, the abbreviations of an earlier one.
    for sentence in (s for s in auditor.sentences if s.line < start):
        definitions.inherit(auditor, sentence)
    after = {
        table: next(
            (s for s in reversed(auditor.sentences) if s.line <= table.line), auditor.sentences[0]
        )
        for table in found
    }
    is_own = {t: s in auditor.owned or s.part == auditor.place.part for t, s in after.items()}
    for table in sorted(found, key=lambda each: not is_own[each]):
        # The table of another system gives only the values that this one's own tables lack.
        known = {name: list(given) for name, given in auditor.values.given.items()}
        auditor.values.read_table(table)
        auditor.values.given |= {} if is_own[table] else known
    for sentence in passage:
        for formula in sentence.formulas if sentence in auditor.owned or len(places) == 1 else ():
            auditor.values.read_formula(formula)
    results = []
    for sentence in (each for each in passage if len(each.formulas) <= _LONGEST_SENTENCE):
        if sentence.formulas and sentence in auditor.owned:
            announce(str(manuscript.origin(sentence.line)))
        auditor.follow(sentence)
        for table in (t for t in found if after[t] is sentence and sentence in auditor.owned):
            with suppress(GaveUp, InputError):
                results += sensitivity.table(auditor, table, sentence)
    return results


Attributed = tuple[Located, Formula | None, Result]


def _attributed(
    said: Sequence[Sentence], owner: dict[Sentence, Located], auditors: dict[Located, Auditor]
) -> list[Attributed]:
    """The results of each formula's own system, unless it is true of another that may be meant."""
    chosen: list[Attributed] = []
    for formula in (formula for sentence in said for formula in sentence.formulas):
        own = owner.get(formula.sentence)
        results = {p: a.results.get(formula, []) for p, a in reversed(auditors.items())}
        mine = results.get(own, []) if own else []
        holding = [p for p, found in results.items() if found and all(r.holds for r in found)]
        if own and any(r.is_refuted for r in mine) and own.part == formula.sentence.part:
            holding = [place for place in holding if place.part == own.part]
        if own and mine and (own in holding or not holding):
            chosen += [(own, formula, each) for each in mine]
        elif holding:
            chosen += [(holding[0], formula, each) for each in results[holding[0]]]
    return chosen


def _asserted(chosen: list[Attributed]) -> list[Attributed]:
    """A second formula for a quantity is that of a variant, unless its words say otherwise."""
    stated: dict[object, list[tuple[Formula, Result]]] = {}
    for place, formula, r in chosen:
        if formula and r.subject:
            stated.setdefault((place, r.subject), []).append((formula, r))

    def is_variant(place: Located, formula: Formula, r: Result) -> bool:
        fellows = [(f, x) for f, x in stated.get((place, r.subject), ()) if f is not formula]
        earlier = [f for f, _ in fellows if f.number < formula.number]
        others = earlier[-1:] or [f for f, x in fellows if x.holds and not x.conditional][:1]
        is_step = r.kind == "lyapunov" and formula.is_displayed
        is_said = r.conditional or is_step or not others or assertion.continues(formula, others[0])
        return not is_said

    return [
        (place, formula, r._replace(verdict=None, reason="variant"))
        if r.is_refuted and formula and is_variant(place, formula, r)
        else (place, formula, r)
        for place, formula, r in chosen
    ]


def _trusted(chosen: list[Attributed]) -> list[Attributed]:
    """Where more of a system's statements fail than hold, the system may have been misread."""
    slips = Counter(place for place, _, r in chosen if r.is_refuted and not r.follows)
    right = Counter(place for place, _, r in chosen if r.holds)
    return [
        (place, formula, r._replace(verdict=None, reason="misread"))
        if r.is_refuted and slips[place] > max(2, right[place])
        else (place, formula, r)
        for place, formula, r in chosen
    ]


def _report(
    result: Audit,
    manuscript: Manuscript,
    places: Sequence[Located],
    auditors: dict[Located, Auditor],
    chosen: list[Attributed],
) -> None:
    claims: dict[Located, dict[str, Expr]] = {place: {} for place in auditors}
    seen, counts = set(), Counter[int]()
    for place, _, each in sorted(chosen, key=lambda item: item[2].line):
        origin, verdict = manuscript.origin(each.line), each.verdict
        key = (each.line, verdict.text if verdict else (each.reason, each.detail))
        if key in seen:
            continue
        seen.add(key)
        if verdict is None:
            text = " ".join(manuscript.lines[each.line - 1].split())
            result.passed_over.append(PassedOver(origin, text, each.reason, each.detail))
            continue
        counts[origin.line] += 1
        name = f"line_{origin.line}" + f"_{counts[origin.line]}" * (counts[origin.line] > 1)
        claims[place] |= {name: verdict.statement} if verdict.statement else {}
        follows = manuscript.origin(each.follows) if each.follows else None
        finding = Finding(
            origin, each.kind, replace(verdict, id=name), places.index(place) + 1, follows
        )
        result.findings.append(finding)
    for place, auditor in auditors.items():
        scope = auditor.scope
        shown = replace(auditor.system, latex=scope.latex, points=scope.named_points)
        try:
            written = _with_claims(auditor, claims[place])
        except InputError as error:
            written = auditor.system
            result.notes.append(f"the claims cannot be put in a model file: {error.cause}.")
        origin = manuscript.origin(place.first)
        result.systems.append(AuditedSystem(places.index(place) + 1, origin, shown, written))


def _with_claims(auditor: Auditor, claims: dict[str, Expr]) -> System:
    as_r0 = within(
        budgets.RUN_NAMING, partial(verdicts.names_for_r0, auditor, [*auditor.thresholds])
    )
    return model_file.with_claims(auditor.scope, claims, auditor.values.baseline(), as_r0 or ())
