"""Normalised sensitivity indices (p / Q) dQ/dp, as short formulas with proved signs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import isfinite

from symstab.algebra import signs
from symstab.algebra.calculus import diff, is_zero
from symstab.algebra.numbers import approximate
from symstab.algebra.rational import Atom, Rat, Undefined, total
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.algebra.symbols import internal
from symstab.analysis.bifurcation.sign_reading import has_difference
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.next_generation import Block, next_generation
from symstab.prover import formula as f
from symstab.prover.export import computed, obligation
from symstab.prover.region import QUICK, Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

LONGEST_FORMULA = 45
MOST_PARAMETERS = 40
_SHORT_ROOT = 30
_WORTH_OF_A_SIGN = 10
MONOTONIC = step("sensitivity.monotonic")

SIGN_WORDS = {
    signs.POSITIVE: "positive",
    signs.NEGATIVE: "negative",
    signs.NON_NEGATIVE: "non-negative",
    signs.NON_POSITIVE: "non-positive",
    signs.ZERO: "zero",
}


@dataclass(frozen=True)
class Index:
    """`formula` is None if it is long. `sign` is one of `SIGN_WORDS`, `either` or `unknown`.

    `either` means that exact parameters were found for both signs. The `reason` is for a sign that
    does not come from the index itself.
    """

    parameter: str
    formula: Expr | None = None
    sign: str = "unknown"
    reason: Step | None = None
    evidence: tuple[Obligation, ...] = field(default=(), compare=False, repr=False)


def radius_setting(model: ExactModel) -> tuple[Region, list[Block]]:
    """Gives up unless the next-generation matrix is non-negative wherever the DFE exists."""
    generation = next_generation(model)
    if not generation.region.proves(generation.non_negative):
        raise GaveUp
    entries = (entry for row in generation.K for entry in row)
    defined = (need for entry in entries for need in f.requirements(entry))
    return generation.region.given(*defined), generation.blocks


def where_free(model: ExactModel, claim: Expr) -> Expr:
    return tree.implies(model.statement(next_generation(model).free.exists), claim)


def supposing_free(model: ExactModel, passage: Step) -> Step:
    """Where there is no disease-free equilibrium, the formula of R0 may still have a value."""
    if next_generation(model).free.exists == f.TRUE:
        return passage
    return step("sensitivity.if_free", passage=passage)


def number_at_values(model: ExactModel, value: Rat) -> float | None:
    """None if [values] lacks a parameter, or the value is undefined there."""
    if not value.symbols <= set(model.system.values):
        return None
    try:
        numbers = {name: model.convert(model.system.values[name]) for name in value.symbols}
        number = float(approximate(model.at(value, numbers)))
    except (Undefined, OverflowError, GaveUp):
        return None
    return number if isfinite(number) else None


def parameters_of(model: ExactModel, values: Sequence[Rat]) -> list[str]:
    used = set().union(*(value.symbols for value in values)) - set(model.states)
    return list(dict.fromkeys([*(p for p in model.system.parameters if p in used), *sorted(used)]))


def writer(model: ExactModel, region: Region, *rewrites: Atom) -> ExpressionBuilder:
    """One that asks the prover which way round to write a short factor."""

    def known(value: Rat) -> signs.Signs:
        proved = (
            within(budgets.INDICES_INDEX / 10, partial(region.sign, value))
            if len(value) == 2
            else None
        )
        return proved or region.signs(value)

    write = model.write.using(*rewrites)
    write.known = known
    return write


def index_of(
    model: ExactModel, region: Region, value: Rat, parameter: str, write: ExpressionBuilder
) -> Index:
    """The index of a product is the sum of those of its factors, which often have one sign."""

    def compute() -> Index:
        factors = [pair for pair in value.factored[1] if parameter in pair[0].symbols]
        parts = [part for x, power in factors if (part := power * _scaled(x, parameter) / x)]
        plain = signs.of_sum(map(region.signs, parts)) if parts else signs.ZERO
        if plain in (*signs.STRICT, signs.ZERO):
            proofs = (region.same(f.has_sign(x, region.signs(x)), f.TRUE) for x in parts)
            found = Index(parameter, sign=SIGN_WORDS[plain], evidence=tuple(proofs))
        else:
            index = total(parts)
            found = _signed(region.given(*f.requirements(index)), parameter, index)
        forms = _forms(write, region, parts, _turn(found))
        record = computed("sensitivity index", of=value, parameter=parameter, terms=parts)
        formula = within(budgets.INDICES_INDEX, partial(_shortest, forms, found))
        return replace(found, formula=formula, evidence=(record, *found.evidence))

    return within(2 * budgets.INDICES_INDEX, compute) or Index(parameter)


def indices_of_radius(model: ExactModel, region: Region, block: Block, name: str) -> list[Index]:
    names = parameters_of(model, block.coefficients)[:MOST_PARAMETERS]
    write = writer(model, region)
    with allowance(budgets.INDICES_TABLE):
        return [
            _index_of_radius(model, region, block, name, parameter, write) for parameter in names
        ]


def _index_of_radius(
    model: ExactModel, region: Region, block: Block, name: str, p: str, write: ExpressionBuilder
) -> Index:
    """The radius is a simple root of the block's polynomial, and grows with each entry."""
    # An index is defined only where the radius is positive.
    radius, closed = internal(name, signs.POSITIVE), block.radius(region.signs)
    found = (
        None
        if block.is_cycle
        else within(budgets.INDICES_INDEX, partial(_monotonic, region, block, p))
    )
    if found is None and closed is not None and (block.is_cycle or _terms(closed) <= _SHORT_ROOT):
        found = index_of(model, region, closed, p, write)
    known = found or Index(p)

    def implicit() -> Expr | None:
        polynomial = total(c * radius ** (block.rank - k) for k, c in enumerate(block.coefficients))
        top, bottom = -_scaled(polynomial, p), radius * polynomial.partial(radius.key)
        if len(top) > 2 * LONGEST_FORMULA:
            return None
        turn, forms = _turn(known), [known.formula] if known.formula else []
        forms.append(turn * write(turn * top / bottom))
        forms.append(turn * write(turn * top) / write(bottom))
        if block.rank == 1:
            forms.append(1 - write((closed or radius) - top) / tree.Sym(name))
        return _shortest(iter(forms), known)

    if known.formula and tree.size(known.formula) <= 4:
        return known
    return replace(known, formula=within(budgets.INDICES_INDEX, implicit) or known.formula)


def _monotonic(region: Region, block: Block, parameter: str) -> Index | None:
    """The derivative is v dK w, and the Perron vectors of an irreducible matrix are positive."""
    entries = [entry for row in block.matrix for entry in row if entry]
    slopes = [_scaled(entry, parameter) for entry in entries]
    for strict in signs.STRICT:
        evidence: list[Obligation] = []
        holds = partial(quickly, region, evidence=evidence)
        if all(holds(f.has_sign(slope, strict | signs.ZERO)) for slope in slopes):
            is_strict = all(holds(f.positive(entry)) for entry in entries) and any(
                holds(f.has_sign(slope, strict)) for slope in slopes
            )
            sign = SIGN_WORDS[strict if is_strict else strict | signs.ZERO]
            return Index(parameter, sign=sign, reason=MONOTONIC, evidence=tuple(evidence))
    return None


def _terms(value: Rat) -> int:
    return len(value) + sum(len(atom.argument) for atom in value.atoms)


def _scaled(value: Rat, parameter: str) -> Rat:
    return Rat.named(parameter) * diff(value, parameter)


def _turn(index: Index) -> int:
    """A negative index is written as minus a positive one."""
    return -1 if index.sign in ("negative", "non-positive") else 1


def _forms(write: ExpressionBuilder, region: Region, parts: list[Rat], turn: int) -> Iterator[Expr]:
    """As a sum, and as one fraction."""
    terms: list[Expr] = []
    for part in parts:
        side = -1 if region.sign(part) in (signs.NEGATIVE, signs.NON_POSITIVE) else 1
        terms += [side * term for term in tree.terms_of(write(side * part))]
    if 1 < len(parts) <= 4:
        yield tree.add(*(turn * term for term in tree.terms_of(write(turn * total(parts)))))
    yield tree.add(*sorted(terms, key=tree.is_negative))


def _shortest(forms: Iterator[Expr], index: Index) -> Expr | None:
    """A form that shows a fixed sign may be somewhat longer."""

    def cost(form: Expr) -> int:
        hides = index.sign in SIGN_WORDS.values() and has_difference(form)
        return tree.size(form) + hides * _WORTH_OF_A_SIGN * (1 + isinstance(form, tree.Add))

    return min((x for x in forms if tree.size(x) <= LONGEST_FORMULA), key=cost, default=None)


def _signed(region: Region, parameter: str, index: Rat) -> Index:
    if is_zero(index):
        return Index(parameter, sign="zero")
    solve = partial(region.solve, effort=QUICK)
    seen = 0
    for sign, weak in ((signs.POSITIVE, signs.NON_NEGATIVE), (signs.NEGATIVE, signs.NON_POSITIVE)):
        if region.signs(index) == signs.flipped(sign):
            continue
        answer = within(
            budgets.INDICES_INDEX, partial(solve, f.has_sign(index, signs.flipped(sign)))
        )
        if answer and answer.certificate:
            strict = region.prove(f.has_sign(index, sign), QUICK)
            certificate, proved = (strict, sign) if strict else (answer.certificate, weak)
            goal = f.has_sign(index, proved)
            proof = obligation(region.domain, region.hypotheses, goal, certificate)
            return Index(parameter, sign=SIGN_WORDS[proved], evidence=(proof,))
        seen += bool(answer and answer.point is not None)
    return Index(parameter, sign="either" if seen == 2 else "unknown")
