"""R0 as a quantity of claims: the spectral radius of F V^-1, whatever the signs of its entries."""

from symstab.algebra import functions, matrices, numbers, signs
from symstab.algebra.rational import ZERO, Rat, total
from symstab.analysis.reproduction.next_generation import NextGeneration, next_generation
from symstab.claims.scope import Scope
from symstab.prover import formula as f
from symstab.runtime.budget import GaveUp

# The star marks an unknown, for which a counterexample gives no value.
RADIUS = "R0*"


def generation_of(scope: Scope, word: str) -> NextGeneration:
    scope.need_infected(word)
    generation = next_generation(scope.model)
    scope.guards.append(generation.free.exists)
    return generation


def radius_case(scope: Scope) -> NextGeneration | None:
    """The next generation if its matrix is non-negative along this path, and otherwise None."""
    generation = generation_of(scope, "R0")
    scope.guards.append(f.non_zero(matrices.determinant(generation.V)))
    if not scope.system.new_infections and not generation.blocks:
        raise GaveUp("no_transmission")
    holds = scope.context.region.reduced(generation.non_negative)
    return (
        None if scope.path.choose(("K", id(generation)), [holds, f.negated(holds)]) else generation
    )


def reproduction_number(scope: Scope) -> Rat:
    radius, generation = _spectral_radius(scope), next_generation(scope.model)
    if scope.is_varied and not scope.model.region.proves(generation.non_negative):
        # Where the entries may change sign, the radius has a corner at 0, as abs has.
        cases = [scope.context.region.reduced(holds(radius)) for holds in (f.non_zero, f.zero)]
        if scope.path.choose(("corner", radius), cases):
            raise GaveUp("not_smooth")
    return radius


def _spectral_radius(scope: Scope) -> Rat:
    generation = radius_case(scope)
    if generation is None:
        blocks = next_generation(scope.model).blocks
        if any(block.rank > 1 for block in blocks):
            raise GaveUp("not_a_split")
        return scope.function(
            "max", [ZERO, *(functions.absolute(b.coefficients[1], scope.known) for b in blocks)]
        )
    if generation.value is not None and any(block.rank > 2 for block in generation.blocks):
        # Through the scope, which treats the zero of a base apart.
        radii = (
            scope.power(-b.coefficients[-1], Rat.of(1) / b.rank)
            if b.is_cycle
            else b.radius(scope.known)
            for b in generation.blocks
        )
        return scope.function("max", [radius for radius in radii if radius is not None])
    if generation.value is not None:
        return generation.value
    unknown = Rat.named(RADIUS)
    polynomials = [
        total(c * unknown**k for k, c in enumerate(b.coefficients[::-1])) for b in generation.blocks
    ]
    if all(polynomial.variables == (RADIUS,) for polynomial in polynomials):
        roots = (
            root for polynomial in polynomials for root in numbers.real_roots(polynomial, RADIUS)
        )
        return scope.function("max", list(roots))
    if generation.radius_signs & signs.ZERO:
        nilpotent = f.every(f.zero(c) for b in generation.blocks for c in b.coefficients[1:])
        if scope.path.choose(("R0", id(generation)), [f.negated(nilpotent), nilpotent]):
            if scope.is_varied:
                raise GaveUp("not_smooth")
            return ZERO
    scope.guards += [f.positive(unknown), generation.compared(signs.ZERO, unknown)]
    scope.add_unknowns((RADIUS,), polynomials)
    return unknown
