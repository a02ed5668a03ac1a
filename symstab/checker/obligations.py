"""The hypotheses of a theorem, shown one at a time, each from the premises that it needs."""

from collections.abc import Iterator, Sequence

from symstab.checker import formulas as f
from symstab.checker import rules
from symstab.checker.case import Case
from symstab.checker.errors import require
from symstab.checker.formulas import Formula
from symstab.checker.scope import Scope

Premises = tuple[Formula, ...]


def obligations(formula: Formula, premises: Premises = ()) -> Iterator[Premises]:
    """Lists of premises. The formula holds if each list is contradictory."""
    if isinstance(formula, f.All):
        for part in formula.parts:
            yield from obligations(part, premises)
    elif isinstance(formula, f.Some) and formula.parts:
        *others, last = formula.parts
        yield from obligations(last, (*premises, *map(f.negated, others)))
    else:
        yield (*premises, f.negated(formula))


def premises_of(known: Case) -> Premises:
    """What a case knows beyond the signs of its variables."""
    return (*(f.Sign((p,), signs) for p, signs in known.facts.items()), *known.clauses)


def supposing_only(known: Case, premises: Sequence[Formula]) -> Case:
    case = Case(known.field)
    case.variables = dict(known.variables)
    return case.supposing(f.every(premises))


def show_separately(scope: Scope, formula: Formula) -> None:
    """Raises `Rejected` unless the evidence shows the formula wherever the hypotheses hold."""
    known = scope.reading.known
    for premises in obligations(formula, premises_of(known)):
        proof = scope.reading.advice.on("proof", scope, premises)
        require(isinstance(proof, dict), "a hypothesis of the theorem has no proof")
        scope.reals.ring.spend(len(premises))
        used = [premises[index] for index in proof.get("using", [])]
        rules.refute(supposing_only(known, [*used, premises[-1]]), proof.get("steps", []))
