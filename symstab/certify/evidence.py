"""From a statement to its entry in a certificate."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf
from typing import Any

from symstab.certify.advice import Adviser
from symstab.certify.counterexamples import Values, refuting
from symstab.certify.examples import with_examples
from symstab.certify.factoring import FactoringRing
from symstab.certify.hints import Hints
from symstab.certify.refutation import Satisfiable, refutation
from symstab.checker.certificate import CERTIFICATE_WORK, Checker, Judgement, replay, seal
from symstab.checker.errors import Rejected, Undefined, Unsupported
from symstab.checker.goals import Goals, Part
from symstab.checker.language import is_about_solutions
from symstab.checker.polynomials import Polynomial
from symstab.checker.reading import read_statement
from symstab.runtime import budgets
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Call, Expr, Num, Pow, walk
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import claim_words

Entry = dict[str, Any]

_MAX_ATTEMPTS = 8
_MAX_DOUBTS = 3
_MAX_TANGENTS = 4
_MAX_UNSIFTED_TERMS = 300
_PLENTY = 1e9
NO_STATEMENT = "the whole theorem, which the checker's language cannot state"
_REASONS = {
    "globally_stable": "no proof was found by the checker's theorem on attraction",
    "endemic_count": "no proof of this count was found from a list of the equilibria",
}


class Certifier:
    """Writes the entries about one model, and has the checker judge each.

    If it `is_brief`, only the verdicts are wanted, so the parts of a `partial` proof are not kept.
    """

    def __init__(
        self, model: str, work: float = 10 * budgets.EVIDENCE_STATEMENT, is_brief: bool = False
    ) -> None:
        self.checker, self.left, self.is_brief = Checker(model), work, is_brief

    def certified(
        self,
        key: str,
        statement: str,
        unstated: str = "",
        work: float = budgets.EVIDENCE_STATEMENT,
        hints: Hints | None = None,
        may_refute: bool = True,
    ) -> tuple[Entry, Judgement]:
        """A statement that the checker cannot read gives way to one that says nothing.

        One for which the checker verifies a counterexample is left without evidence, and rejected.
        """
        granted = max(min(work, self.left), 0)
        try:
            goals, ring = self._goals(read_statement(statement), granted)
            parts = goals.parts()
        except (InputError, Rejected):
            if statement == "true":
                raise
            return self.certified(key, "true", NO_STATEMENT)
        adviser, proofs = partial(Adviser, memory={}, hints=hints or Hints()), []
        doubts: list[tuple[Part, Values]] = []
        for index, part in enumerate(parts):
            proofs.append(_on_trust(part))
            solutions: list[tuple[Part, Values]] = []
            # The first part pays for what the others share. After a failure, little is at stake.
            has_failed = any("trusted" in proof for proof in proofs[:-1])
            share = 0.1 if has_failed else 1 if index + 1 == len(parts) else 0.8
            with ring.allowance(
                min(ring.left * share, granted / len(parts) if has_failed else inf)
            ):
                proofs[-1] = _proof(goals, part, adviser, solutions) or proofs[-1]
            doubts += solutions[-1:] if "trusted" in proofs[-1] else []
        self.left -= granted - ring.left
        for part, values in doubts[: _MAX_DOUBTS * may_refute]:
            if where := self._counterexample(statement, goals, part, values, granted):
                return self.judged({"key": key, "statement": statement, "counterexample": where})
        if self.is_brief and any("trusted" in proof for proof in proofs):
            proofs = list(map(_on_trust, parts))
        factors = list(ring.found) if any("trusted" not in proof for proof in proofs) else []
        if sum(map(len, factors)) > _MAX_UNSIFTED_TERMS:
            factors = self._sifted(statement, proofs)
        entry: Entry = {"key": key, "statement": statement}
        entry |= {"unstated": unstated} if unstated else {}
        whole, judgement = self.judged(entry | {"parts": proofs, "factors": _texts(factors)})
        if judgement.verdict == "rejected":
            # Evidence that the checker cannot follow is none, and says nothing against the theorem.
            return self.judged(entry | {"parts": list(map(_on_trust, parts))})
        return whole, judgement

    def _counterexample(
        self, statement: str, goals: Goals, part: Part, values: Values, work: float
    ) -> str:
        if not values or not (found := refuting(goals, part, values)):
            return ""
        (where, claim), whole = found, read_statement(statement)
        if isinstance(whole, Call) and whole.name in ("on_face", "without_domains"):
            claim = Call(whole.name, (whole.arguments[0], claim))
        text, work = to_text(claim), min(work, budgets.EVIDENCE_COUNTEREXAMPLE)
        entry, judgement = self.certified("", text, work=work, may_refute=False)
        is_shown = judgement.verdict == "verified" and not judgement.reason
        return to_text(where) if is_shown and entry["statement"] == text else ""

    def with_examples(self, statement: Expr, work: float) -> Expr:
        """With values for each `somewhere`, as far as they are found."""
        granted = max(min(work, self.left), 0)
        with suppress(InputError, Rejected):
            goals, ring = self._goals(statement, granted)
            with ring.allowance(granted):
                statement = with_examples(goals, Adviser({}, {}, Hints()))
            self.left -= granted - ring.left
        return statement

    def judged(self, entry: Entry) -> tuple[Entry, Judgement]:
        entry |= {"seal": seal(self.checker.text, entry["statement"])}
        self.checker.left = CERTIFICATE_WORK
        return entry, self.checker.judge(entry)

    def _goals(self, statement: Expr, work: float) -> tuple[Goals, FactoringRing]:
        goals = Goals(self.checker.model, statement, lambda size: FactoringRing(size, _PLENTY))
        ring = goals.reals.ring
        assert isinstance(ring, FactoringRing)
        ring.left = work
        return goals, ring

    def _sifted(self, statement: str, proofs: list[Entry]) -> list[Polynomial]:
        """The factors that the proofs use, without those of the search's detours."""
        goals, ring = self._goals(read_statement(statement), 2 * budgets.EVIDENCE_STATEMENT)
        for part, proof in zip(goals.parts(), proofs, strict=True):
            with suppress(Rejected, Undefined, Unsupported):
                list(replay(goals, part, proof))
        return list(ring.found)


def _texts(factors: list[Polynomial]) -> list[str]:
    for each in factors:
        each.ring.left = _PLENTY
    return list(map(str, factors))


def _on_trust(part: Part) -> Entry:
    words = claim_words(part.conclusion)
    reasons = (reason for word, reason in _REASONS.items() if word in words)
    return {"trusted": next(reasons, "the search found no steps for this within its limit")}


def _proof(
    goals: Goals,
    part: Part,
    make_adviser: Callable[[dict[str, int]], Adviser],
    solutions: list[tuple[Part, Values]],
    bases: list[str] | None = None,
) -> Entry | None:
    ring = goals.reals.ring
    assert isinstance(ring, FactoringRing)
    tangents = _tangents(goals, part)
    choices: dict[str, int] | None = {}
    for attempt in range(_MAX_ATTEMPTS):
        adviser = make_adviser(choices or {})
        steps = None
        adviser.wants_sums = _wants_sums(part)
        used = tangents[attempt] if attempt < len(tangents) else []
        with (
            suppress(Rejected, Undefined, Unsupported, Satisfiable, RecursionError),
            ring.allowance(ring.left * 0.7),
        ):
            case = goals.case(part, adviser, used)
            try:
                steps = refutation(case, ring.left)
            except Satisfiable as solution:
                is_plain = not any(each.get("sums") for each in adviser.answers)
                solutions += [(part, solution.values)] * is_plain
            if steps is not None:
                extras = {"advice": adviser.needed(), "tangents": list(map(to_text, used))}
                return {key: value for key, value in extras.items() if value} | {"steps": steps}
        if (choices := adviser.next_choices()) is None and attempt + 1 >= len(tangents):
            break
    bases = _bases(goals) if bases is None else bases
    if not bases:
        return None
    cases = []
    for case_part in part.split(bases[0]):
        cases.append(_proof(goals, case_part, make_adviser, solutions, bases[1:]))
        if cases[-1] is None:
            return None
    return {"zero": bases[0], "cases": cases}


def _wants_sums(part: Part) -> bool:
    """They shorten identities. Numbers need none, and proofs by signs do better without."""
    words = claim_words(*part.hypotheses, part.conclusion)
    return words.isdisjoint(
        {"with_values", "sensitivity", "endemic_count"}
    ) and not is_about_solutions(part.conclusion)


def _tangents(goals: Goals, part: Part) -> list[list[Expr]]:
    """For each attempt, the w for which log w <= w - 1 is added: none, those written, inverses."""
    definitions, trees = goals.model.definitions, (*part.hypotheses, part.conclusion)
    inside = (definitions[name] for name in goals.model.reached(*trees) if name in definitions)
    calls = (x for each in (*trees, *inside) for x in walk(each) if isinstance(x, Call))
    found = [x.arguments[0] if x.name == "log" else x for x in calls if x.name in ("log", "exp")]
    found = list(dict.fromkeys(found))[:_MAX_TANGENTS]
    return [[], found, [1 / w for w in found]] if found else []


def _bases(goals: Goals) -> list[str]:
    """The states that are raised to a power which is no whole number, and so differ at zero."""
    model = goals.model
    trees = (*model.equations.values(), *model.definitions.values(), goals.statement)
    powers = (x for tree in trees for x in walk(tree) if isinstance(x, Pow))
    bases = (
        x.base
        for x in powers
        if not (isinstance(x.exponent, Num) and x.exponent.value.denominator <= 2)
    )
    return [name for name in model.reached(*bases) if name in model.equations][:3]
