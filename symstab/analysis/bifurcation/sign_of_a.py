"""Proofs that Castillo-Chavez and Song's a is negative: always, or without some mechanisms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from symstab.algebra import signs
from symstab.algebra.calculus import with_sums_open
from symstab.algebra.rational import ATOMS, ZERO, Rat, Undefined, product
from symstab.algebra.symbols import label_of
from symstab.analysis.bifurcation.null_vectors import NullVectors, strains
from symstab.analysis.bifurcation.sign_reading import differences, explained, has_difference
from symstab.analysis.bifurcation.threshold import Threshold
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.named_state import named_state
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.prover import formula as f
from symstab.prover.region import QUICK, Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import remaining, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

if TYPE_CHECKING:
    from symstab.analysis.bifurcation.sampled_sign import SampledSign

T = TypeVar("T")
_MAX_SHOWN_SIZE = 45
_MAX_TRIED, _MAX_MECHANISMS = 6, 4
_MAX_OPENED_TERMS, _MAX_PRESSED_TERMS, _MAX_SHOWN_TERMS = 4000, 120, 40


@dataclass(frozen=True)
class Mechanism:
    """With the parameters at the ends in `setting`, the bifurcation is forward."""

    setting: Expr
    negativity: Step
    evidence: tuple[Obligation, ...]


def proofs_of(found: Sequence[Mechanism]) -> Iterator[Step]:
    """Settings that lead to the same formulas share one passage."""
    for k, each in enumerate(found):
        alike = [x for x in found if x.negativity == each.negativity]
        if alike[0] is found[k]:
            setting = tree.any_of(x.setting for x in alike)
            passage = step(
                "direction.without", setting=setting, reason=each.negativity, is_first=not k
            )
            yield passage.resting_on(*(proof for x in alike for proof in x.evidence))


def curvature_name(model: ExactModel, k: int) -> Sym:
    """Of the second derivative along w of an infected equation."""
    return Sym(model.fresh(f"a_{model.infected[k]}", f"A_{model.infected[k]}"))


def optional(work: float, compute: Callable[[], T]) -> T | None:
    """Like `within`, but it leaves enough work to state the theorem."""
    return within(max(0, min(work, remaining() - budgets.SIGN_OF_A_STATEMENT)), compute)


def by_terms(model: ExactModel, vectors: NullVectors, search: bool = False) -> Step | None:
    """No equation curves upwards along w, and one that v weighs curves downwards."""
    components: list[tuple[Expr, Rat, signs.Signs]] = []
    rows: list[tuple[Expr, Rat, signs.Signs]] = []
    reasons, is_strict, known = [], False, dict[str, signs.Signs]()
    region = vectors.region
    for k, curvature in vectors.curvatures.items():
        for form in _forms(model, vectors, curvature, known, components):
            region = vectors.region.with_signs(dict(known))
            if signs.is_within(sign := region.signs(form), signs.NON_POSITIVE):
                break
        else:
            form, sign = vectors.right.in_forces(curvature), signs.NEGATIVE
            is_tried = search and len(form) <= _MAX_SHOWN_TERMS
            if not is_tried or (certificate := region.prove(f.negative(form), QUICK)) is None:
                return None
            reasons.append(model.explain(certificate, f.negative(form)))
        is_strict |= (region.signs(vectors.near.left[k]), sign) == (signs.POSITIVE, signs.NEGATIVE)
        rows.append((curvature_name(model, k), form, sign))
    used = {label_of(name) for _, form, _ in rows for name in form.variables}
    rows[:0] = [x for x in components if x[2] == signs.ZERO or used & {*tree.names_in(x[0])}]
    evidence = [region.require(f.has_sign(form, sign)) for _, form, sign in rows]
    if not is_strict or None in evidence:
        return None
    shown, opened = [], []
    for name, form, sign in rows:
        written = model.write(form) if len(form) <= _MAX_SHOWN_TERMS else None
        if written is not None and (reasons or tree.size(written) <= _MAX_SHOWN_SIZE):
            shown.append((name, written, signs.OPERATOR[sign]))
        if written is None or (not reasons and _hides_its_sign(written)):
            opened.append(tree.compare(name, signs.OPERATOR[sign], 0))
    first: dict[Expr, Rat] = {curvature_name(model, k): x for k, x in vectors.curvatures.items()}
    evident = [name for name, form, _ in rows if first.get(name) == form]
    falling = [
        tree.compare(model.write(x), signs.OPERATOR[sign], 0)
        for x in vectors.right.formulas
        if label_of(x.key) in used and x.key not in known
        if (sign := vectors.region.signs(x)) in (signs.NEGATIVE, signs.NON_POSITIVE)
    ]
    said = {"rows": shown, "opened": opened, "reasons": reasons}
    passage = step("direction.by_terms", **said, evident=evident, falling=falling)
    return passage.resting_on(*filter(None, evidence))


def _hides_its_sign(expr: Expr) -> bool:
    """Whether its sign may not be seen at a glance."""
    return has_difference(expr) or tree.size(expr) > _MAX_SHOWN_SIZE


def _forms(
    model: ExactModel,
    vectors: NullVectors,
    value: Rat,
    known: dict[str, signs.Signs],
    rows: list[tuple[Expr, Rat, signs.Signs]],
) -> Iterator[Rat]:
    """The value with ever more components put in.

    The signs that components are seen to have on the way are added to `known` and `rows`.
    """
    right, region = vectors.right, vectors.region
    yield value
    yield value.replaced(
        {x.key: right.formulas[x] for x in vectors.near.totals if x in right.formulas}
    )
    for name in reversed(right.formulas):
        if name.key in value.variables and signs.is_two_sided(region.signs(name)):
            if name.key not in known:
                exact = with_sums_open(right.in_forces(name), _MAX_OPENED_TERMS)
                if not signs.is_two_sided(sign := region.signs(exact)):
                    known[name.key] = sign
                    rows.append((model.write(name), exact, sign))
            if known.get(name.key) == signs.ZERO:
                value = value.replaced({name.key: ZERO})
            yield value
    yield (value := right.in_forces(value))
    yield with_sums_open(value, _MAX_OPENED_TERMS)
    if len(value) <= _MAX_PRESSED_TERMS:
        yield with_sums_open(value.replaced(_coordinates(model)), _MAX_OPENED_TERMS)


def _coordinates(model: ExactModel) -> dict[str, Rat]:
    """What the names of the disease-free coordinates stand for."""
    named, point = named_state(model).point, next_generation(model).point
    return {x.key: point[state] for state, x in named.items() if x.key in ATOMS}


def as_a_whole(model: ExactModel, region: Region, a: Rat) -> Step | None:
    """From a in the parameters alone."""
    opened = with_sums_open(a, _MAX_OPENED_TERMS)
    written = model.write(a) if len(a) <= _MAX_SHOWN_TERMS else None
    is_evident = region.signs(opened) == signs.NEGATIVE
    found, goal = region.require(f.negative(opened)) if is_evident else None, f.negative(a)
    if not found and (len(a) > _MAX_PRESSED_TERMS or (found := region.require(goal)) is None):
        return None
    parts = None if written is None else differences(model, region, written)
    reason = None if parts is None else explained(parts)
    return step("direction.as_a_whole", value=written, reason=reason).resting_on(found)


def negativity(model: ExactModel, vectors: NullVectors) -> Step | None:
    if found := by_terms(model, vectors, search=True):
        return found
    try:
        a = vectors.explicit(vectors.weighted(vectors.curvatures))
    except Undefined:
        return None
    return as_a_whole(model, vectors.region, a)


def deciding_part(region: Region, value: Rat) -> Rat:
    """The value without its factors of one strict sign, and with its own sign."""
    constant, factors = value.factored
    sides = {x: region.signs(x) for x, _ in factors}
    turns = sum(power for x, power in factors if sides[x] == signs.NEGATIVE) + (constant < 0)
    return product(x**power for x, power in factors if sides[x] not in signs.STRICT) * (-1) ** (
        turns % 2
    )


def mechanisms(
    found: Threshold, vectors: NullVectors, sampled: "SampledSign"
) -> Iterator[Mechanism]:
    """The smallest settings that the samples suggest, as far as they can be proved."""
    tried = islice(sampled.settings(), _MAX_TRIED)
    proved = (
        within(budgets.SIGN_OF_A_SETTING, partial(_without, found, vectors, x)) for x in tried
    )
    return islice(filter(None, proved), _MAX_MECHANISMS)


def _without(found: Threshold, general: NullVectors, setting: dict[str, int]) -> Mechanism | None:
    """The setting may lie outside the domains, so whatever it touches is proved again."""
    model, evidence = found.model, list[Obligation]()
    put = partial(model.at, point={name: Rat.of(x) for name, x in setting.items()})

    def is_touched(formula: f.Formula) -> bool:
        return not f.symbols_in(formula).isdisjoint(setting)

    stated = (*f.conjuncts(model.region.hypotheses), *found.assumed)
    given = (f.with_values(x, put) for x in stated if is_touched(x))
    kept = (x for x in f.conjuncts(general.region.hypotheses) if not is_touched(x))
    region = Region(model.region.domain, f.both(*kept, *(x for x in given if x != f.FALSE)))
    needs = filter(is_touched, [*found.facts, *f.conjuncts(found.exists)])
    if region.reduced(region.hypotheses) == f.FALSE or quickly(region, f.FALSE):
        return None
    if not all(quickly(region, f.with_values(x, put), evidence) for x in needs):
        return None
    try:
        near = general.near.mapped(put)
    except Undefined:
        return None
    parts = [x for x in strains(near) if set(x) <= set(general.strain)]
    if len(parts) != 1:
        return None
    vectors = NullVectors(near, region, parts[0])
    proof = negativity(model, vectors) if vectors.irreducible == f.TRUE else None
    if proof is None:
        return None
    written = tree.all_of(tree.compare(Sym(name), "=", x) for name, x in setting.items())
    own = (x for part in proof.walk() for x in part.obligations)
    return Mechanism(written, proof, (*evidence, *vectors.records(), *own))
