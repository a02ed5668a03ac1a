"""A long condition for stability, said in the named coefficients of characteristic polynomials."""

from collections.abc import Iterator
from dataclasses import dataclass

from symstab.algebra.rational import ONE, Rat
from symstab.algebra.symbols import internal
from symstab.analysis.core.abbreviations import unused_stem
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.core.spectrum import Factor
from symstab.analysis.local_stability.block_criteria import Linearisation
from symstab.prover import formula as f
from symstab.results.theorem import Step, step, with_steps_replaced
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_DEGREE = {"continuous": 4, "discrete": 3}
_MAX_FACTORS = 4
_MAX_COEFFICIENT_TERMS = 150
_MAX_COEFFICIENT_SIZE = 260


@dataclass(frozen=True)
class NamedCriteria:
    """`meaning` says what the names in the `condition` are, and `step` leads to it.

    `steps` are those of the linearisation, in the same names.
    """

    condition: Expr
    meaning: Step
    step: Step
    steps: list[Step]


def named_criteria(model: ExactModel, found: Linearisation) -> NamedCriteria | None:
    """None unless each factor with an open test has a low degree and short coefficients."""
    factors = list({tuple(x.coefficients): x for _, x in found.open_factors}.values())
    is_known = all(map(f.is_exact, found.needed)) and 0 < len(factors) <= _MAX_FACTORS
    if not is_known or any(x.degree > _MAX_DEGREE[model.dynamics.time] for x in factors):
        return None
    if found.by_threshold and not found.parametrisation.thresholds:
        return None
    values = [c for factor in factors for c in factor.coefficients[1:]]
    if max(map(len, values)) > _MAX_COEFFICIENT_TERMS or any(
        tree.size(model.write(c)) > _MAX_COEFFICIENT_SIZE for c in values
    ):
        return None
    z = Sym(model.fresh("z", "x", "zeta"))
    parts = [next(iter(found.parametrisation.thresholds))] if found.by_threshold else []
    polynomials, reworded = [], dict[int, Step]()
    for factor in factors:
        named = Factor([ONE, *(_named(model, c) for c in factor.coefficients[1:])], model.dynamics)
        for test, short in zip(factor.tests, named.tests, strict=True):
            if test in found.open_tests and short.value is not None:
                content = abs(short.value.factored[0])
                parts.append(model.statement(f.positive(short.value / content)))
        terms = enumerate(map(model.write, named.coefficients[::-1]))
        polynomials.append(tree.add(*[c * z**k if k else c for k, c in terms][::-1]))
        reworded |= _in_names(model, found, factor, named, polynomials[-1])
    is_whole = factors[0].degree == len(found.jacobian)
    return NamedCriteria(
        tree.all_of(parts),
        step("stability.named", polynomials=polynomials, whole=is_whole),
        step("stability.by_names", polynomials=polynomials),
        [with_steps_replaced(passage, reworded) for passage in found.steps],
    )


def _in_names(
    model: ExactModel, found: Linearisation, factor: Factor, named: Factor, polynomial: Expr
) -> Iterator[tuple[int, Step]]:
    """Each use of Routh and Hurwitz on the factor, without the formulas that now have names."""
    names, last = list(map(model.write, named.coefficients[1:])), named.tests[-1].value
    for other, passage, tests in found.criteria:
        if other == factor and last is not None:
            rows = [x | {"value": None, "is_defined": x["kind"] == "coefficient"} for x in tests]
            yield (
                id(passage),
                step(
                    "stability.hurwitz",
                    variable=None,
                    degree=factor.degree,
                    coefficients=names,
                    tests=rows,
                    named=(polynomial, names, model.write.expanded(last)),
                ),
            )


def _named(model: ExactModel, value: Rat) -> Rat:
    if value.number is not None:
        return value

    def define() -> Rat:
        name = model.fresh(*(f"{_stem(model)}_{k}" for k in range(1, 200)))
        model.abbreviations.names[name] = model.write(value)
        return internal(name)

    # Two roots of one equation have the same coefficients in their own coordinates.
    return model.remember((_named, value), define, retry=True)


@once
def _stem(model: ExactModel) -> str:
    taken = {name.partition("_")[0] for name in model.abbreviations.names}
    return unused_stem(model.system, *(x for x in "acphu" if x not in taken), "e")
