"""The fold of a backward bifurcation, where the endemic equation is a quadratic A x^2 + B x + C.

Let A > 0, let C have the sign of 1 - R0, and let B have that of a linear function which falls from
a positive value at R0 = 0. If B < 0 at R0 = 1, the discriminant is negative where B vanishes and
positive at 1. Having the sign of a polynomial of degree at most two, it has one root between.
"""

from dataclasses import dataclass
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import solve_linear, unfold
from symstab.algebra.rational import ONE, ZERO, Rat, product
from symstab.analysis.bifurcation.locus import root
from symstab.analysis.core.equilibrium_families import EquilibriumFamily
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.local_stability.reparametrisation import R0
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.syntax.expression import Expr


@dataclass(frozen=True)
class Fold:
    """With the parameter at `value`, a function of R0, the endemic equation has `coefficients`.

    Where `backward` holds, the two positive roots merge at R0 = `threshold`. As polynomials in R0,
    `falling` has the sign of B, and `discriminant` that of B^2 - 4 A C.
    """

    value: Rat
    coefficients: list[Rat]
    backward: Formula
    threshold: Expr
    falling: Rat
    discriminant: Rat
    evidence: list[Obligation]


def polynomial_in(family: EquilibriumFamily) -> str:
    """The unknown, if there is one and its equation is a polynomial in it."""
    if len(family.unknowns) != 1 or len(family.equations) != 1:
        return ""
    (name,) = family.unknowns
    values = [*family.equations, *f.values_in(family.conditions)]
    return "" if any(name in atom.symbols for x in values for atom in x.atoms) else name


def backward_fold(model: ExactModel, family: EquilibriumFamily, parameter: str) -> Fold | None:
    """None unless the hypotheses above are proved, and the positive roots are the feasible ones."""
    name, reproduction = polynomial_in(family), next_generation(model).value
    solved = solve_linear(reproduction - R0, parameter) if reproduction else None
    region = model.region
    if not name or not solved or family.equations[0].degree(name) != 2:
        return None
    is_free = parameter not in f.symbols_in(region.hypotheses)
    is_positive = region.domain(parameter) == region.signs(solved[0]) == signs.POSITIVE
    if not (is_free and is_positive) or None in (
        proofs := _positive_roots_are_feasible(region, family)
    ):
        return None
    c, b, a = model.at(family.equations[0], {parameter: solved[0]}).coefficients(name)
    common = product(x for x in a.factors if x in b.factors and x in c.factors) / a.denominator
    if region.signs(common) not in signs.STRICT:
        return None
    common *= 1 if region.proves(f.positive(a / common)) else -1
    a, b, c = a / common, b / common, c / common
    falling, discriminant = (_open_part(region, x) for x in (b, b * b - 4 * a * c))
    if falling.degree("R0") != 1 or discriminant.degree("R0") not in (1, 2):
        return None
    at = [partial(model.at, point={"R0": end}) for end in (ZERO, ONE)]
    excess = unfold(c) / (1 - R0)
    needs = [a, excess, at[0](falling), -falling.partial("R0")]
    proofs += (region.require(f.positive(x)) for x in needs)
    if None in proofs:
        return None
    evidence = [
        *filter(None, proofs),
        computed(
            "substitution",
            polynomial=family.equations[0],
            at={parameter: solved[0]},
            result=[c, b, a],
            factor=common,
        ),
    ]
    backward = f.negative(at[1](falling))
    if discriminant.degree("R0") == 1:
        low, high = discriminant.coefficients("R0")
        threshold: Expr | None = model.write(-low / high)
    else:
        threshold = root(model, region.given(backward), discriminant, "R0", 1, evidence)
    if threshold is None:
        return None
    return Fold(solved[0], [a, b, c], backward, threshold, falling, discriminant, evidence)


def _positive_roots_are_feasible(
    region: Region, family: EquilibriumFamily
) -> list[Obligation | None]:
    on_root = region.with_signs({family.unknowns[0]: signs.ANY}).given(f.zero(family.equations[0]))
    positive = f.positive(Rat.named(family.unknowns[0]))
    own = f.has_sign(Rat.named(family.unknowns[0]), region.domain(family.unknowns[0]))
    feasible = f.both(own, family.conditions)
    return [on_root.given(positive).require(feasible), on_root.given(feasible).require(positive)]


def _open_part(region: Region, value: Rat) -> Rat:
    """With the same sign, but without the factors whose signs are plain."""
    constant, factors = value.factored
    result = Rat.of(1 if constant > 0 else -1 if constant else 0)
    for factor, power in factors:
        sign = region.signs(factor)
        if sign not in signs.STRICT:
            result *= factor**power
        elif sign == signs.NEGATIVE and power % 2:
            result = -result
    return result if "R0" not in result.denominator.symbols else ZERO
