"""Sums of squares and of multiples of hypotheses, as the prover finds them, made into a step."""

from fractions import Fraction
from math import lcm, prod

from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.certify.moves import Step
from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.polynomials import Polynomial, Raw
from symstab.prover import case as prover
from symstab.prover.formula import Sign
from symstab.prover.sums_of_squares import combination
from symstab.runtime import budgets
from symstab.runtime.budget import within

_MAX_TERMS = 1500
_SIGNS = {f.RELATIONS[operator]: own for own, operator in signs.OPERATOR.items()}


def by_squares(case: Case, goal: Polynomial) -> Step | None:
    """A step that gives the polynomial a sign which its fact excludes."""
    ring, usable = case.ring, [p for p in case.facts if p is goal or len(p) <= 60]
    usable = [p for p in usable if p is goal or case.facts[p] not in (f.ZERO, f.NON_ZERO)]
    names = sorted({name for p in usable for name in p.degrees})
    if len(goal) > _MAX_TERMS or ring.left < budgets.SQUARES_WORTHWHILE:
        return None
    ring.spend(30_000 + 200 * len(goal))
    plain = {name: f"v{index}" for index, name in enumerate(names)}
    original = {new: name for name, new in plain.items()}

    def converted(p: Polynomial) -> Rat:
        terms = (
            ({plain[n]: k for n, k in powers.items()}, Fraction(int(c))) for powers, c in p.terms()
        )
        return Rat.from_terms(terms)

    def cleared(value: Rat) -> tuple[Raw, int]:
        terms = list(value.terms())
        below, above = lcm(*(c.denominator for _, c in terms)), ring.zero
        for powers, c in terms:
            above += ring.times(
                *(ring.variable(original[n]) ** k for n, k in powers.items())
            ) * int(c * below)
        return above, below

    def search() -> list[list[tuple[Raw, int]]] | None:
        theirs = prover.Case(lambda name: _SIGNS.get(case.of(original[name]), signs.ANY))
        theirs.facts = {converted(p): _SIGNS[case.facts[p]] for p in usable}
        found = combination(theirs, Sign(converted(goal), _SIGNS[case.facts[goal]]))
        if found is None or any(kind == "mean" for kind, *_ in found.parts):
            return None
        parts = ([w, root, root][: 2 + (kind == "square")] for kind, w, root in found.parts)
        return [list(map(cleared, factors)) for factors in (*parts, [found.rest]) if factors[0]]

    if not (terms := within(budgets.SQUARES_COMBINATION, search)):
        return None
    scales = [prod(below for _, below in factors) for factors in terms]
    texts = [
        [str(lcm(*scales) // scale), *(str(ring(above)) for above, _ in factors)]
        for scale, factors in zip(scales, terms, strict=True)
    ]
    return {"rule": "add", "terms": texts}
