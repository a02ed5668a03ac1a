"""Which of two endemic equilibria is unstable: the one at which the endemic equation falls."""

from symstab.algebra import matrices
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.force_equation import ForceEquation
from symstab.analysis.equilibria.assertions import wherever_it_exists
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.counting.force_of_infection import signed_equation
from symstab.analysis.local_stability.block_criteria import Linearisation
from symstab.analysis.local_stability.equilibrium_claims import any_point, for_every
from symstab.analysis.local_stability.evidence import Premises
from symstab.analysis.local_stability.linearisation import linearised_step
from symstab.analysis.local_stability.printing import printable
from symstab.prover import formula as f
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr


def may_be_several(each: Equilibrium) -> bool:
    count = each.equilibrium_count
    is_implicit = len(each.family.unknowns) == len(each.family.equations) == 1 and not each.point
    return is_implicit and (not count.is_complete or max(count.counts, default=0) > 1)


def by_force_equation(
    model: ExactModel, each: Equilibrium, equation: ForceEquation
) -> Theorem | None:
    """With fixed forces the Jacobian is stable, so their feedback decides its determinant."""
    signed, hypotheses = signed_equation(model, equation), Premises(model.region)
    if signed is None or not signed.open_signs or not signed.ends_positive:
        return None
    # A conserved total must attract, so that the unstable eigenvalue is not its own.
    if not hypotheses.hold(*(f.negative(unfold(model.change(x) / x)) for x in model.totals)):
        return None
    force = model.write(Rat.named(equation.unknown))
    terms = list(enumerate(signed.coefficients))[::-1]
    polynomial = tree.add(*(c * _power(force, k) for k, c in terms))
    slope = tree.add(*(k * c * _power(force, k - 1) for k, c in terms if k))
    statement = step(
        "stability.lower",
        name=each.name,
        variable=force,
        falling=tree.compare(slope, "<", 0) if len(terms) > 3 else None,
        saddle=False,
        upper=False,
    )
    hypotheses.obligations += signed.obligations
    proof = hypotheses.step(
        "stability.slope",
        force=force,
        polynomial=polynomial,
        totals=bool(equation.system.populations),
        others=[model.write(Rat.named(name)) for name in equation.others],
        quadratic=len(terms) == 3,
        conserved=bool(model.totals),
    )
    value = {equation.unknown: model.write(equation.system.forces[equation.unknown])}
    falls = tree.compare(tree.substitute(slope, value), "<", 0)
    # Of two roots of a quadratic that opens upwards, it falls at the smaller.
    is_root = [tree.compare(polynomial, "=", 0), tree.compare(signed.coefficients[-1], ">=", 0)]
    assertion = wherever_it_exists(
        model, each, lambda x: tree.all_of([*is_root, tree.implies(falls, tree.call("escapes", x))])
    )
    claim = for_every(model, each, falls, tree.call("unstable", any_point(model)))
    return Theorem(
        f"lower-{each.name}",
        "stability",
        statement,
        (proof,),
        statement,
        each.name,
        "branches",
        claim=tree.implies(signed.needs.statement or tree.TRUE, claim),
        assertion=assertion and tree.implies(signed.needs.statement or tree.TRUE, assertion),
        uses=("endemic-equation",),
    )


def _power(base: Expr, exponent: int) -> Expr:
    return base**exponent if exponent else tree.ONE


def by_determinant(model: ExactModel, each: Equilibrium, found: Linearisation) -> Theorem | None:
    """For a small model with a quadratic equation, from the Jacobian itself."""
    family, parametrisation = each.family, found.parametrisation
    (name,), (equation,) = family.unknowns, family.equations
    is_polynomial = not any(name in atom.symbols for atom in equation.atoms)
    if equation.numerator.degree(name) != 2 or not is_polynomial or found.smooth != f.TRUE:
        return None
    if not any(name in value.symbols for value in parametrisation.point.values()):
        return None
    _, linear, leading = equation.numerator.coefficients(name)
    # Positive at the larger of two roots, and negative at the smaller.
    side = leading * (2 * leading * Rat.named(name) + linear)
    placed, region = model.at(side, parametrisation.solved), parametrisation.region
    shift = matrices.mapped(
        lambda x: x * model.dynamics.neutral, matrices.identity(len(found.jacobian))
    )
    determinant = matrices.determinant(matrices.difference(shift, found.jacobian))
    lower, upper = (Premises(region.given(sign(placed))) for sign in (f.negative, f.positive))
    if not printable(model, determinant) or not lower.hold(f.negative(determinant)):
        return None
    is_upper_stable = upper.hold(*found.needed)
    statement = step(
        "stability.lower",
        name=each.name,
        variable=model.write(Rat.named(name)),
        falling=None,
        saddle=model.dynamics.is_flow and len(found.jacobian) == 2,
        upper=is_upper_stable,
    )
    lower.obligations.record("determinant", matrix=found.jacobian, value=determinant)
    lower.obligations += upper.obligations
    proof = lower.step(
        "stability.smaller_root",
        falling=tree.compare(model.write(side), "<", 0),
        determinant=model.write(determinant),
        discrete=model.dynamics.is_map,
        upper=is_upper_stable,
    )
    point, written = any_point(model), model.write(side)

    def says(at: Expr) -> Expr:
        word = "saddle" if model.dynamics.is_flow and len(found.jacobian) == 2 else "escapes"
        sides = {"<": word, **({">": "stable"} if is_upper_stable else {})}.items()
        verdicts = (tree.implies(tree.compare(written, r, 0), tree.call(x, at)) for r, x in sides)
        return tree.all_of([tree.compare(model.write(equation), "=", 0), *verdicts])

    claims = [for_every(model, each, tree.compare(written, "<", 0), tree.call("unstable", point))]
    if is_upper_stable:
        claims += [
            for_every(model, each, tree.compare(written, ">", 0), tree.call("stable", point))
        ]
    return Theorem(
        f"lower-{each.name}",
        "stability",
        statement,
        (linearised_step(model, each, found), *(found.steps if is_upper_stable else ()), proof),
        statement,
        each.name,
        "branches",
        claim=tree.all_of(claims),
        assertion=wherever_it_exists(model, each, says),
    )
