"""The file of a certificate, and the verdict on each of its theorems."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Literal

from symstab.checker import rules
from symstab.checker.errors import Rejected, require
from symstab.checker.goals import Goals, Part
from symstab.checker.model import Model, read_model
from symstab.checker.polynomials import Ring
from symstab.checker.reading import read_statement
from symstab.checker.scope import Scope
from symstab.runtime.errors import InputError
from symstab.syntax.expression import vector
from symstab.syntax.input_limits import MAX_BYTES, Budget
from symstab.syntax.parser import parse_quantity

VERSION = 1
MAX_CERTIFICATE_BYTES = 30_000_000
MAX_THEOREMS = 2000
# Later releases may raise these, and never lower them.
THEOREM_WORK = 12_000_000
CERTIFICATE_WORK = 50_000_000


@dataclass(frozen=True)
class Judgement:
    """`trusted` names the steps of a `partial` proof that were not replayed.

    `reason` says why it is rejected, or warns that it holds only because it says nothing.
    """

    key: str
    statement: str
    verdict: Literal["verified", "partial", "rejected"]
    trusted: tuple[str, ...] = ()
    reason: str = ""


def read_certificate(text: str | bytes) -> dict[str, Any]:
    """The content of a file, if it has the outline of a certificate of this version."""
    if len(text) > MAX_CERTIFICATE_BYTES:
        raise InputError(f"the certificate is longer than {MAX_CERTIFICATE_BYTES:,} bytes")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_small)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"the certificate is not JSON, or is damaged: {str(error)[:100]}"
        ) from None
    version = data.get("version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("this is not a certificate: it has no version")
    if version > VERSION:
        cause = f"the certificate has version {version}, and this release reads version {VERSION}"
        raise InputError(cause, "Upgrade symstab.")
    model, theorems = data.get("model"), data.get("theorems")
    if not isinstance(model, str) or len(model) > MAX_BYTES:
        raise InputError("the certificate has no model, or one that is too long")
    if not isinstance(theorems, list) or len(theorems) > MAX_THEOREMS:
        raise InputError("the certificate has no list of theorems, or one that is too long")
    for entry in theorems:
        if not isinstance(entry, dict) or {type(entry.get(k)) for k in ("key", "statement")} != {
            str
        }:
            raise InputError("a theorem of the certificate lacks its key or its statement")
    return dict(data)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        raise ValueError("a key stands twice")
    return table


def _small(text: str) -> int:
    if len(text) > 18:
        raise ValueError("a number is too long")
    return int(text)


def seal(model: str, statement: str) -> str:
    """Ties what is taken on trust to the model and the statement for which it was written."""
    text = re.sub(r"\s+", "", model) + "\n" + re.sub(r"\s+", "", statement)
    return sha256(text.encode(errors="replace")).hexdigest()[:32]


class Recorded:
    """The advice of one part, given out in order."""

    def __init__(self, answers: Any) -> None:
        require(isinstance(answers, list), "the advice is not a list")
        self.answers = answers[::-1]

    def offers(self, question: str) -> bool:
        return any(isinstance(x, dict) and question in x for x in self.answers[-1:])

    def on(self, question: str, scope: Scope, *context: Any) -> Any:
        answer = self.answers.pop() if self.answers else None
        is_apt = isinstance(answer, dict) and list(answer) == [question]
        require(is_apt, f"the evidence has nothing on the question '{question}'")
        assert isinstance(answer, dict)
        return answer[question]


def replay(goals: Goals, part: Part, proof: Any) -> Iterator[str]:
    """Checks the proof of a part, and yields the steps that it takes on trust."""
    require(isinstance(proof, dict), "the proof of a part is not a table")
    if "trusted" in proof:
        require(isinstance(proof["trusted"], str), "a step on trust has no name")
        yield f"{str(part)[:300]} ({proof['trusted'][:200]})"
    elif "zero" in proof:
        name, proofs = proof["zero"], proof.get("cases")
        require(
            name in goals.names and isinstance(proofs, list) and len(proofs) == 2,
            "a case is missing",
        )
        for half, own in zip(part.split(name), proofs, strict=True):
            yield from replay(goals, half, own)
    else:
        texts = proof.get("tangents", [])
        goals.reals.ring.spend(10 * sum(map(len, texts)))
        Budget().measure(tangents := vector(map(parse_quantity, texts)))
        case = goals.case(part, Recorded(proof.get("advice", [])), tangents.arguments)
        rules.refute(case, proof.get("steps"))


class Checker:
    """Judges the theorems about one model, which share a limit on work."""

    def __init__(self, text: str) -> None:
        self.text, self.left = text, float(CERTIFICATE_WORK)
        self.model: Model = read_model(text)

    def judge(self, entry: dict[str, Any]) -> Judgement:
        key, statement, rings = entry["key"], entry["statement"], list[Ring]()
        granted = min(THEOREM_WORK, self.left)

        def make_ring(size: int) -> Ring:
            divisors = entry.get("factors", [])
            is_list = isinstance(divisors, list) and all(isinstance(x, str) for x in divisors)
            require(is_list, "the factors are not a list of polynomials")
            rings.append(Ring(size, granted, divisors))
            rings[0].spend(len(self.text) + 20 * size)
            return rings[0]

        try:
            require(self.left > 0, "the certificate takes more work than the limit")
            trusted, warning = self._replayed(entry, make_ring)
        except (Rejected, InputError) as error:
            return Judgement(key, statement, "rejected", reason=str(error))
        except Exception:  # Whatever goes wrong, nothing has been shown.
            return Judgement(key, statement, "rejected", reason="the evidence cannot be followed")
        finally:
            self.left -= sum(granted - ring.left for ring in rings)
        return Judgement(key, statement, "partial" if trusted else "verified", trusted, warning)

    def _replayed(
        self, entry: dict[str, Any], make_ring: Callable[[int], Ring]
    ) -> tuple[tuple[str, ...], str]:
        statement = read_statement(entry["statement"])
        Budget().measure(statement)
        goals = Goals(self.model, statement, make_ring)
        parts, proofs, beyond = goals.parts(), entry.get("parts"), entry.get("unstated", "")
        if proofs is None and isinstance(where := entry.get("counterexample"), str):
            raise Rejected(f"it was found to be false where {where[:1000]}")
        fits = isinstance(proofs, list) and len(proofs) == len(parts) and isinstance(beyond, str)
        require(fits, "the evidence does not have the parts that the statement has")
        pairs = zip(parts, entry["parts"], strict=True)
        trusted = [step for part, proof in pairs for step in replay(goals, part, proof)]
        trusted += [beyond[:300]] if beyond else []
        is_sealed = not trusted or entry.get("seal") == seal(self.text, entry["statement"])
        require(is_sealed, "what is taken on trust was written for another statement or model")
        return tuple(trusted), "" if trusted else goals.warning()


def verify(text: str | bytes) -> list[Judgement]:
    """A verdict on each theorem. Raises `InputError` for a file that is no certificate."""
    data = read_certificate(text)
    return list(map(Checker(data["model"]).judge, data["theorems"]))
