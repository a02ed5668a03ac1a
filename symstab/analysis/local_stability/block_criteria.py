"""The eigenvalues of a Jacobian, block by block and factor by factor, as signs to be proved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import neg

from symstab.algebra import matrices, signs
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ONE, Rat, atom
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.hidden_signs import differences
from symstab.analysis.core.spectrum import Factor, Test
from symstab.analysis.local_stability.deflation import deflated
from symstab.analysis.local_stability.evidence import Premises, off_diagonal
from symstab.analysis.local_stability.krasnoselskii import by_moduli
from symstab.analysis.local_stability.printing import (
    MAX_MATRIX_TERMS,
    MAX_PRINTED_TERMS,
    MAX_WHOLE_ORDER,
    printable,
    printable_matrix,
)
from symstab.analysis.local_stability.reparametrisation import R0, Reparametrisation
from symstab.prover import formula as f
from symstab.prover.explanation import is_plain, visible_signs
from symstab.prover.export import computed
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import NORMAL, QUICK, Region
from symstab.prover.witness import Assignment
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

_MODULI_FIRST = 4
_SHORT_ENOUGH = 25


@dataclass
class Linearisation:
    """The argument in one reparametrisation, in whose region stability is equivalent to `needed`.

    `open_tests` are the tests that were not proved to hold, `open_factors` the factors that they
    belong to, each with its block's states, and `failure` a point where one fails. `by_threshold`
    says that the infected block was settled by R0, and `by_loop` that all was settled by the gain
    of the feedback loop. The region assumes `smooth`, where that is not proved. `length` counts the
    terms to be read. `criteria` are the factors that went to Routh and Hurwitz, each with its step
    and what that says of each test.
    """

    parametrisation: Reparametrisation
    jacobian: Matrix
    steps: list[Step] = field(default_factory=list)
    needed: list[Formula] = field(default_factory=list)
    open_tests: list[Test] = field(default_factory=list)
    open_factors: list[tuple[list[str], Factor]] = field(default_factory=list)
    criteria: list[tuple[Factor, Step, list[dict[str, object]]]] = field(default_factory=list)
    evidence: list[Obligation] = field(default_factory=list)
    failure: Assignment | None = None
    smooth: Formula = f.TRUE
    by_threshold: bool = False
    by_loop: bool = False
    length: int = 0
    is_too_large: bool = False

    @property
    def is_settled(self) -> bool:
        return not self.open_tests and all(map(f.is_exact, self.needed))

    @property
    def is_short(self) -> bool:
        return self.length <= max(_SHORT_ENOUGH, len(self.jacobian) ** 2)


def examine_blocks(
    model: ExactModel, result: Linearisation, states: Sequence[str], jacobian: Matrix
) -> None:
    """Adds to the result what the eigenvalues of this part of its Jacobian need."""
    while max(map(len, matrices.blocks(jacobian)), default=0) > 3 and (
        smaller := deflated(model, states, jacobian)
    ):
        factor = Factor([ONE, -smaller.eigenvalue], model.dynamics)
        record = computed("deflation", matrix=jacobian, group=smaller.group, left=smaller.matrix)
        result.steps.append(
            step(
                "stability.total",
                total=tree.add(*map(Sym, smaller.group)),
                removed=Sym(smaller.removed),
                eigenvalue=factor_step(model, result, smaller.group, factor),
                matrix=printable_matrix(model, smaller.matrix),
                is_large=len(result.jacobian) > MAX_WHOLE_ORDER,
            ).resting_on(record)
        )
        states, jacobian = smaller.states, smaller.matrix
    blocks, hypotheses = matrices.blocks(jacobian), Premises(result.parametrisation.region)
    plain = sorted(
        i
        for i, *more in blocks
        if not more and _is_plainly_stable(model, hypotheses, jacobian[i][i])
    )
    if plain:
        result.steps.append(
            hypotheses.step(
                "stability.diagonal",
                states=[Sym(states[i]) for i in plain],
                values=[model.write(jacobian[i][i]) for i in plain],
                discrete=model.dynamics.is_map,
            )
        )
    for block in (block for block in blocks if block[0] not in plain):
        names = [states[i] for i in block]
        own = matrices.submatrix(jacobian, block)
        if steps := _block_steps(model, result, names, own):
            alone = len(block) == len(result.jacobian)
            is_unseen = not alone and len(block) > 1 and len(result.jacobian) > MAX_WHOLE_ORDER
            shown = {"alone": alone, "matrix": printable_matrix(model, own) if is_unseen else None}
            result.steps.append(
                step("stability.block", states=list(map(Sym, names)), steps=steps, **shown)
            )


def _is_plainly_stable(model: ExactModel, hypotheses: Premises, eigenvalue: Rat) -> bool:
    if len(eigenvalue) > MAX_PRINTED_TERMS:
        return False
    stable = Factor([ONE, -eigenvalue], model.dynamics).stable
    return hypotheses.region.reduced(stable) == f.TRUE and hypotheses.hold(stable)


def _block_steps(
    model: ExactModel, result: Linearisation, states: list[str], block: Matrix
) -> list[Step]:
    region, point = result.parametrisation.region, result.parametrisation.point
    if len(block) >= _MODULI_FIRST and (passage := by_moduli(model, region, states, block, point)):
        result.length += sum(len(entry) for row in block for entry in row)
        return [passage]
    polynomials = within(
        budgets.BLOCK_CRITERIA_POLYNOMIAL, partial(matrices.characteristic_factors, block)
    )
    if polynomials is None:
        result.needed.append(Unknown())
        return []
    result.evidence.append(computed("characteristic", matrix=block, factors=polynomials))
    factors = [Factor(x, model.dynamics) for x in polynomials]
    if len(factors) == 1 and (
        passage := _by_leading_minors(model, result, states, block, *factors)
    ):
        return [passage]
    return [factor_step(model, result, states, factor) for factor in factors]


def _by_leading_minors(
    model: ExactModel, result: Linearisation, states: list[str], block: Matrix, factor: Factor
) -> Step | None:
    """A Metzler matrix is stable exactly when its negative has positive leading minors.

    This is used where only the last can fail, which is also the last coefficient of the factor.
    """
    hypotheses = Premises(result.parametrisation.region)
    gains = f.every(map(f.non_negative, off_diagonal(block)))
    if len(block) < 3 or not model.dynamics.is_flow or hypotheses.region.reduced(gains) != f.TRUE:
        return None
    negative = matrices.mapped(neg, block)
    minors = within(budgets.BLOCK_CRITERIA_POLYNOMIAL, partial(matrices.leading_minors, negative))
    if minors is None or not hypotheses.hold(gains, *map(f.positive, minors[:-1])):
        return None
    hypotheses.obligations.record("leading_minors", matrix=negative, minors=minors)
    tests = [Test("leading", k, minor) for k, minor in enumerate(minors[:-1], 1)]
    tests.append(Test("coefficient", factor.degree, factor.coefficients[-1]))
    before = len(result.open_tests)
    rows = [_test_step(model, result, test) for test in tests]
    result.open_factors += [(states, factor)] * (len(result.open_tests) > before)
    return hypotheses.step("stability.metzler", tests=rows)


def factor_step(
    model: ExactModel, result: Linearisation, states: list[str], factor: Factor
) -> Step:
    """Adds to the result what one factor of the characteristic polynomial needs."""
    before = len(result.open_tests)
    if any(test.value is None for test in factor.tests):
        result.open_tests += [test for test in factor.tests if test.value is None]
        result.is_too_large = True
    tests = [_test_step(model, result, test) for test in factor.tests]
    result.open_factors += [(states, factor)] * (len(result.open_tests) > before)
    if factor.degree == 1:
        return step(
            "stability.eigenvalue",
            value=printable(model, -factor.coefficients[1]),
            tests=tests,
            discrete=model.dynamics.is_map,
        )
    data = {
        "variable": Sym(model.fresh("z", "x", "zeta")),
        "degree": factor.degree,
        "coefficients": [printable(model, c) for c in factor.coefficients[1:]],
        "tests": tests,
    }
    if model.dynamics.is_map:
        return step("stability.jury", **data)
    result.criteria.append((factor, passage := step("stability.hurwitz", **data), tests))
    return passage


def _above_one(value: Rat, region: Region) -> Rat | None:
    """The value in powers of (R0 - 1), if that makes its sign plain when it is not as it stands."""
    if (
        R0.key not in value.variables
        or region.signs(value) == signs.POSITIVE
        or region.signs(R0 - 1) != signs.POSITIVE
    ):
        return None
    shifted = value.replaced({R0.key: 1 + atom("name", R0 - 1, label=Sym("R0") - 1)})
    is_plain = (
        not shifted.numerator.coefficient_signs()[1] and region.signs(shifted) == signs.POSITIVE
    )
    return shifted if is_plain else None


def by_hypothesis(model: ExactModel, region: Region, value: Rat) -> Step | None:
    """The hypotheses that give the signs of all factors in which none can be seen, if any do."""
    given = (x for x in f.conjuncts(region.hypotheses) if isinstance(x, f.Sign))
    facts = {side * x.value: x for x in given if x.signs in signs.STRICT for side in (1, -1)}
    hidden = [x for x in value.factors if visible_signs(x, region.signs) not in signs.STRICT]
    if not hidden or not facts.keys() >= {*hidden}:
        return None
    return step("stability.by_hypothesis", facts=[model.statement(facts[x]) for x in hidden])


def _test_step(model: ExactModel, result: Linearisation, test: Test) -> dict[str, object]:
    """What a template needs to know of one inequality; `reason` is None if it is still open."""
    region, value = result.parametrisation.region, test.value
    data: dict[str, object] = {
        "kind": test.kind,
        "index": test.index,
        "value": printable(model, value),
    }
    data |= {
        "terms": len(value.numerator) if value is not None else 0,
        "reason": None,
        "plain": False,
    }
    if value is None:
        result.needed.append(Unknown())
        return data
    if (
        result.is_too_large
        and len(value) > MAX_MATRIX_TERMS
        and region.signs_by_terms(value) != signs.POSITIVE
    ):
        result.needed.append(Unknown())
        result.open_tests.append(test)
        return data
    result.length += len(value)
    shifted = _above_one(value, region) if result.parametrisation.thresholds else None
    if shifted is not None and (obligation := region.require(f.positive(shifted))):
        result.evidence += [computed("identity", left=value, right=shifted), obligation]
        written = printable(model, shifted, model.write.verbatim())
        return data | {
            "value": written,
            "terms": len(shifted.numerator),
            "reason": step("prover.plain"),
            "plain": True,
            "one_signed": True,
            "shifted": True,
        }
    goal = f.positive(value)
    effort = QUICK if result.open_tests else NORMAL
    answer = region.solve(f.negated(goal), effort)
    if answer.certificate and (obligation := region.require(goal, effort)):
        result.evidence.append(obligation)
        is_one_signed = not all(value.numerator.coefficient_signs())
        explainer, written = model.explainer(), printable(model, value)
        is_hidden = written is not None and bool(differences(model, [written]))
        if is_hidden and (assumed := by_hypothesis(model, region, value)):
            return data | {"reason": assumed}
        reason = explainer.proof(answer.certificate, goal)
        return data | {
            "reason": reason,
            "by_machine": explainer.is_by_machine
            and (is_hidden or not is_plain(answer.certificate)),
            "plain": is_plain(answer.certificate) and not is_hidden,
            "one_signed": is_one_signed,
        }
    result.needed.append(goal)
    result.open_tests.append(test)
    if answer.point and result.parametrisation.is_exact:
        result.failure = result.failure or answer.point
    return data
