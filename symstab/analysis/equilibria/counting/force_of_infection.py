"""Counting the positive roots of q - p, where the force of infection equals itself times p/q."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise, product

from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.algebra.symbols import internal
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.force_equation import ForceEquation
from symstab.analysis.core.simplify_condition import Condition
from symstab.analysis.equilibria.conditions import stated
from symstab.analysis.equilibria.counting.count import EquilibriumCount
from symstab.analysis.equilibria.counting.threshold import (
    R0,
    FaceThreshold,
    as_power,
    generation_in,
    is_on_the_side_of_r0,
)
from symstab.analysis.equilibria.endemic_equation import (
    NamedEquation,
    named_equation,
)
from symstab.analysis.equilibria.naming import unused_letter
from symstab.analysis.equilibria.thresholds import block_numbers, threshold_names
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

_MAX_TABLED_SIGNS, _MAX_SEARCHED_TERMS, _MAX_PART_SIZE = 3, 150, 2
_DISCRIMINANT = internal("Delta")


@dataclass(frozen=True)
class SignedEquation:
    """The endemic equation with `coefficients`, lowest first, which have these `values`.

    `known` are their signs where those do not depend on the parameters. The equation applies
    where `needs` holds. If it `ends_positive`, its highest coefficient other than 0 is positive.
    """

    named: NamedEquation
    threshold: FaceThreshold
    coefficients: list[Expr]
    definitions: list[Expr]
    values: list[Rat]
    known: list[int]
    ends_positive: bool
    needs: Condition
    obligations: tuple[Obligation, ...]

    @property
    def open_signs(self) -> list[int]:
        """The powers above 0, highest first, whose coefficients may be negative."""
        powers = range(len(self.known) - 1, 0, -1)
        return [k for k in powers if self.known[k] & signs.NEGATIVE]


def signed_equation(model: ExactModel, equation: ForceEquation) -> SignedEquation | None:
    compute = partial(within, budgets.FORCE_OF_INFECTION_NAMING, partial(_signed, model, equation))
    return model.remember((signed_equation, id(equation)), compute)


def _signed(model: ExactModel, equation: ForceEquation) -> SignedEquation | None:
    named, proved = named_equation(model, equation), Evidence(equation.system.obligations)
    region, names = model.region.given(equation.system.conditions), named.names
    p, q = ([*map(names.opened, side)] for side in (named.p, named.q))
    if len(q) < 2 or not proved.proves(
        region, f.both(f.positive(q[0]), *map(f.non_negative, q[1:]))
    ):
        return None
    proved.record("force_equation", force=equation.unknown, numerator=p, denominator=q)
    values = [below - above for above, below in zip(p, q, strict=True)]
    known = [signs.ANY, *(_evident_sign(region, value, proved) for value in values[1:])]
    threshold = _threshold(model, region, equation, named, proved)

    def part(value: Rat, letters: str, k: int) -> Expr:
        is_long = tree.size(model.write(known := names.known(value))) > _MAX_PART_SIZE
        return model.write(names.indexed(value, letters, k) if is_long else known)

    definitions = [part(named.q[0], "qQB", 0) * (1 - threshold.label)]
    for k, (above, below) in list(enumerate(zip(named.p, named.q, strict=True)))[1:]:
        if above and below and known[k] == signs.ANY:
            definitions.append(part(below, "qQB", k) - part(above, "pAU", k))
        else:
            definitions.append(model.write(below - above))
    coefficients = [
        names.written(definition, "cCdeb", k)
        for k, definition in list(enumerate(definitions))[::-1]
    ][::-1]
    ends_positive = _ends_positive(region, values, proved)
    needs = stated(model, equation.system.conditions, is_crowded=True)
    if needs.statement is None:
        return None
    evidence = (*proved, *needs.obligations)
    return SignedEquation(
        named, threshold, coefficients, definitions, values, known, ends_positive, needs, evidence
    )


def _evident_sign(region: Region, value: Rat, proved: Evidence) -> int:
    possible = region.signs(value)
    is_known = not possible & signs.NEGATIVE and proved.proves(region, f.has_sign(value, possible))
    return possible if is_known else signs.ANY


def _ends_positive(region: Region, values: list[Rat], proved: Evidence) -> bool:
    for value in values[:0:-1]:
        if proved.is_evident(region, f.positive(value)):
            return True
        if not proved.is_evident(region, f.non_negative(value)):
            return False
        region = region.given(f.zero(value))
    return False


def _threshold(
    model: ExactModel,
    region: Region,
    equation: ForceEquation,
    named: NamedEquation,
    proved: Evidence,
) -> FaceThreshold:
    short = named.p[0] / named.q[0]
    value = named.names.opened(short)
    is_endemic = not any(state in equation.system.known for state in model.infected)
    generation = generation_in(model, region, proved) if is_endemic else None
    if (
        generation
        and len(generation.blocks) == 1
        and (power := as_power(R0, generation.blocks[0], value, proved))
    ):
        return FaceThreshold(value, power, R0, generation)
    for name, block in block_numbers(model):
        if power := as_power(name, block, value, proved):
            return FaceThreshold(value, power, name)
    label = threshold_names(model).of(value, model.write(short))
    if generation and is_on_the_side_of_r0(generation, region, value, proved):
        return FaceThreshold(value, label, R0, generation)
    return FaceThreshold(value, label, label)


def by_force_of_infection(model: ExactModel, equation: ForceEquation) -> EquilibriumCount | None:
    """Descartes' rule of signs, completed by the discriminant for a quadratic."""
    signed = signed_equation(model, equation)
    if signed is None:
        return None
    region, proved = model.region.given(equation.system.conditions), Evidence(signed.obligations)
    c = [internal(f"c{k}") for k in range(len(signed.values))]
    above = f.negative(c[0])
    counts: dict[int, Formula]
    if signed.ends_positive and (reason := _changes_once(model, region, signed, proved)):
        counts, some, is_complete = {1: above}, above, True
    elif signed.ends_positive and len(c) == 3:
        reason, humped = step("endemic.quadratic", c=signed.coefficients), f.negative(c[1])
        double = f.either(f.zero(c[0]), f.zero(_DISCRIMINANT))
        counts = {
            1: f.either(above, f.both(humped, double)),
            2: f.both(f.positive(c[0]), humped, f.positive(_DISCRIMINANT)),
        }
        some, is_complete = f.either(above, f.both(humped, f.non_negative(_DISCRIMINANT))), True
    else:
        reason, is_complete = step("endemic.descartes", positive=signed.ends_positive), False
        some = above if signed.ends_positive else f.FALSE
        none = f.every(f.non_negative(c[k]) for k in (0, *signed.open_signs))
        if not signed.ends_positive and signs.POSITIVE not in signed.known:
            # Where all coefficients vanish, every force of infection is a root.
            none = f.both(none, f.some(map(f.positive, c)))
        counts = {0: none, 1: f.both(some, _no_second_change(signed, c))}
    say = partial(_said, signed, c)
    formulas = {n: _meant(signed, c, formula) for n, formula in counts.items()}
    statements = {n: say(formula) for n, formula in counts.items() if formula != f.FALSE}
    if len(signed.open_signs) > _MAX_TABLED_SIGNS and not is_complete:
        statements.pop(1, None)
    if some != f.FALSE and (is_complete or counts[1] != some):
        statements[-1] = say(some)
    found = EquilibriumCount(
        formulas, is_complete, (reason,), _meant(signed, c, some), tuple(proved), statements
    )
    return found.given(equation.system.conditions, signed.needs.statement)


def _changes_once(
    model: ExactModel, region: Region, signed: SignedEquation, proved: Evidence
) -> Step | None:
    """If p_k/q_k does not rise with k, a negative coefficient has only negative ones below it."""
    named, last = signed.named, max(signed.open_signs, default=0)
    p, q = ([*map(named.names.opened, side)] for side in (named.p, named.q))
    for k in range(1, last + 1):
        gap = q[k] * p[k - 1] - q[k - 1] * p[k]
        holds = proved.proves if len(gap) <= _MAX_SEARCHED_TERMS else proved.is_evident
        if not (holds(region, f.non_negative(gap)) and proved.proves(region, f.positive(q[k]))):
            return None
    gaps = [named.q[k] * named.p[k - 1] - named.q[k - 1] * named.p[k] for k in range(1, last + 1)]
    above = tree.compare(signed.threshold.number, ">", 1)
    written = list(map(model.write, gaps))
    return step("endemic.one_change", c=signed.coefficients, gaps=written, above=above)


def _no_second_change(signed: SignedEquation, c: list[Rat]) -> Formula:
    """That no negative coefficient has a positive one below it, the constant term apart."""
    powers = range(len(c) - 1, 0, -1)
    return f.every(
        f.either(
            f.non_negative(c[high]), f.non_positive(c[low]) if low in signed.open_signs else f.FALSE
        )
        for high, low in combinations(powers, 2)
        if high in signed.open_signs
    )


def critical_value(
    model: ExactModel, region: Region, signed: SignedEquation, proved: Evidence
) -> tuple[Expr, Expr, Expr] | None:
    """b and q_1 with c_1 = q_1 - b T, and the value of the threshold T at which two roots merge.

    As c_0 = q_0 (1 - T), the discriminant is a quadratic in T, and that value is its larger root.
    """
    named, names = signed.named, signed.named.names
    if named.p[2] or not proved.proves(region, f.positive(names.opened(named.p[0]))):
        return None
    b = model.write(names.given(named.q[0] * named.p[1] / named.p[0], unused_letter(model, "bsw")))
    q0, q1 = (model.write(names.known(x)) for x in named.q[:2])
    m = signed.coefficients[2] * q0
    value = (b * q1 - 2 * m + 2 * tree.call("sqrt", m * (m + b * (b - q1)))) / b**2
    return b, q1, value


def _meant(signed: SignedEquation, c: list[Rat], formula: Formula) -> Formula:
    def meant(leaf: Sign | f.Unknown) -> Formula:
        assert isinstance(leaf, Sign)
        if leaf.value == c[0]:
            return signed.threshold.compared(signs.flipped(leaf.signs))
        if leaf.value == _DISCRIMINANT:
            low, middle, high = signed.values
            return f.has_sign(middle**2 - 4 * low * high, leaf.signs)
        return f.has_sign(signed.values[c.index(leaf.value)], leaf.signs)

    return f.with_leaves(formula, meant)


def _said(signed: SignedEquation, c: list[Rat], formula: Formula) -> Expr:
    if not isinstance(formula, Sign):
        assert isinstance(formula, f.All | f.Some)
        join = tree.all_of if isinstance(formula, f.All) else tree.any_of
        return join(_said(signed, c, part) for part in formula.parts)
    operator, names = signs.OPERATOR[formula.signs], signed.coefficients
    if formula.value == c[0]:
        return tree.compare(
            signed.threshold.number, signs.OPERATOR[signs.flipped(formula.signs)], 1
        )
    if formula.value == _DISCRIMINANT:
        return tree.compare(names[1] ** 2, operator, 4 * names[0] * names[2])
    return tree.compare(names[c.index(formula.value)], operator, 0)


def table_of_signs(signed: SignedEquation) -> list[dict[str, object]]:
    """Descartes' table: for each case of signs, its changes and the possible numbers of roots.

    With many open signs, the cases with the same number of changes share a row.
    """
    degree, free = len(signed.known) - 1, signed.open_signs
    if not signed.ends_positive and degree not in free:
        free = [degree, *free]
    rows: dict[object, dict[str, object]] = {}
    for last, *chosen in product((-1, 1), *[(1, -1)] * len(free)):
        row = [dict(zip(free, chosen, strict=True)).get(k, 1) for k in range(degree, 0, -1)]
        changes = sum(a != b for a, b in pairwise([*row, last]))
        is_listed = len(free) <= _MAX_TABLED_SIGNS
        rows[(last, changes, *row) if is_listed else (last, changes)] = {
            "signs": [*row, last] if is_listed else [],
            "side": tree.compare(signed.threshold.number, ">" if last < 0 else "<", 1),
            "changes": changes,
            "roots": list(range(changes % 2, changes + 1, 2)),
        }
    return [rows[key] for key in sorted(rows, key=repr)]
