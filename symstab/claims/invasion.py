"""The invasion number of some absent classes at an equilibrium, as a quantity of claims."""

from symstab.algebra import matrices
from symstab.algebra.calculus import diff
from symstab.algebra.rational import ZERO, Rat, Undefined
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.analysis.reproduction.next_generation import irreducible_blocks
from symstab.claims.scope import Scope
from symstab.model.births import births, group_in
from symstab.prover import formula as f
from symstab.runtime.budget import GaveUp
from symstab.syntax.expression import Expr


def invasion_number(scope: Scope, name: Expr, classes: Expr) -> Rat:
    """The spectral radius of F V^-1, with a value only where F V^-1 is non-negative.

    The point must be a feasible equilibrium at which the classes vanish.
    """
    model, group, point = scope.model, group_in(scope.system, classes), scope.point(name)
    rates = births(scope.system, group, new_infections(model) if model.infected else {})
    slopes = [[diff(model.convert(rate), state) for state in group] for rate in rates]
    index = [model.states.index(state) for state in group]
    whole = matrices.submatrix(scope.jacobian(point, reduced=False), index)
    F = model.matrix_at(slopes, point)
    V = matrices.difference(F, whole)
    for i, row in enumerate(V):
        row[i] += model.dynamics.neutral
    there = scope.inner(states=point)
    drifts = (model.dynamics.drift(there.right_side(s), point[s]) for s in model.states)
    scope.guards += [
        *(f.zero(point[state]) for state in group),
        *map(f.zero, drifts),
        model.feasible(point),
        model.smooth_at(point),
        f.non_zero(matrices.determinant(V)),
    ]
    try:
        K = matrices.multiplied(F, matrices.inverse(V))
    except Undefined:
        return ZERO
    scope.guards += [f.non_negative(entry) for row in K for entry in row]
    blocks = irreducible_blocks(K)
    if any(block.rank > 2 for block in blocks):
        raise GaveUp("no_closed_form")
    radii = [radius for block in blocks if (radius := block.radius(scope.known))]
    return scope.function("max", radii or [ZERO])
