"""What an earlier theorem of the same document has printed, a later one refers to."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from symstab.results.theorem import Step, Theorem, step
from symstab.results.verdict import Verdict

# For each kind of passage, the data in which two must agree for the second to cite the first.
_SHARED = {
    "crossings.locus": ("name", "coefficients"),
    "crossings.coefficient": ("kind", "discrete"),
    "crossings.numbers": ("kind", "parameter", "state"),
    "direction.vectors": ("uninfected",),
    "direction.coefficients": (),
    "direction.signs": ("b_sign",),
    "noise.weighted_sum": (),
    "sensitivity.indices": (),
}
# A passage that lacks one of these says less than a later one would cite it for.
_NEEDED = {"crossings.numbers": ("speed", "coefficient")}


def without_repetition(theorems: Sequence[Theorem]) -> list[Theorem]:
    """Of the theorems that the document shows, in its order."""
    first: dict[Hashable, str] = {}

    def shortened(passage: Step, theorem: Theorem) -> Step:
        if passage.kind not in _SHARED or theorem.status != "proved" or theorem.is_remark:
            return passage
        if any(passage.data[name] is None for name in _NEEDED.get(passage.kind, ())):
            return passage
        if passage.kind == "crossings.locus":
            is_first = first.setdefault(passage.kind, theorem.key) == theorem.key
            passage = replace(passage, data={**passage.data, "is_first": is_first})
        shared = (repr(passage.data[name]) for name in _SHARED[passage.kind])
        earlier = first.setdefault((theorem.section, passage.kind, *shared), theorem.key)
        if earlier == theorem.key or None in passage.data.get("coefficients", ()):
            return passage
        if passage.kind == "noise.weighted_sum":
            return replace(passage, kind="noise.weighted_sum_again", data={"earlier": earlier})
        return replace(passage, data={**passage.data, "earlier": earlier})

    solved = {
        part.data["parameter"]
        for theorem in theorems
        for part in theorem.statement.walk()
        if part.kind == "direction.statement" and part.data["value"] is not None
    }
    kept = []
    for theorem in theorems:
        said = theorem.statement
        is_critical = said.kind == "sensitivity.critical" and theorem.status == "proved"
        if is_critical and said.data["parameter"] in solved and not said.data["hypothesis"]:
            if said.data["value"] is not None:
                data = {name: said.data[name] for name in ("parameter", "operator")}
                if said.data["is_unattained"]:
                    short = step("sensitivity.unattained", **data)
                else:
                    short = step("sensitivity.critical_at_values", **data, value=said.data["value"])
                kept.append(
                    replace(theorem, statement=short, steps=(), evidence=theorem.obligations)
                )
            continue
        steps = tuple(shortened(x, theorem) for x in theorem.steps)
        kept.append(replace(theorem, statement=shortened(said, theorem), steps=steps))
    return kept


def without_answered(theorems: Sequence[Theorem]) -> list[Theorem]:
    """A question is not open if another theorem gives the exact condition that it asks for."""
    answered = {
        (theorem.subject, theorem.aspect)
        for theorem in theorems
        if (theorem.status, theorem.section, theorem.aspect) == ("proved", "invasion", "stable")
        and theorem.condition is not None
        and theorem.key == f"invasion-{theorem.subject}"
    }
    return [t for t in theorems if t.status != "undecided" or (t.subject, t.aspect) not in answered]


def with_r0_once(verdicts: Sequence[Verdict]) -> Iterator[Verdict]:
    """No proof repeats a formula for R0 that an earlier one gave."""
    given: list[Step] = []
    for verdict in verdicts:
        yield replace(verdict, proof=tuple(x for x in verdict.proof if x not in given))
        given += [x for x in verdict.proof if x.kind == "claims.r0"]
