"""A Lyapunov function that the user proposes: its open weights, its shape, and LaSalle's step.

The function need not be positive definite. If the solutions from a bounded set stay in a compact
one, their limit set is compact and invariant. A function that does not rise there is constant at
both ends of each orbit in it. If that leaves only the equilibrium, the limit set is this point,
which therefore attracts uniformly and is stable.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.functions import with_logs_split
from symstab.algebra.rational import ONE, ZERO, Rat, product, total
from symstab.analysis.core.spectrum import Spectrum
from symstab.analysis.global_stability.lyapunov.am_gm import is_sum_of_means
from symstab.analysis.global_stability.lyapunov.lasalle import InvariantSet, deductions
from symstab.analysis.invariance.absorbing_set import dissipative_totals
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.monomials import equations, monomial_table, states_in
from symstab.analysis.invariance.problem import Inapplicable, demand, strict_sign
from symstab.analysis.invariance.reduced_system import ReducedSystem, without_passive
from symstab.analysis.invariance.state_bounds import walled
from symstab.analysis.invariance.weights import cancelling_weights
from symstab.prover import formula as f
from symstab.prover.region import NORMAL, Region
from symstab.syntax.expression import Expr, Sym, compare

Point = Mapping[str, Rat]
_FIXED = "#fixed"
_MAX_DIFFERENTIATIONS = 2


def proposed_weights(
    subsystem: ReducedSystem, function: Rat, point: Point, names: list[str]
) -> Iterator[dict[str, Rat]]:
    """Values of the open weights that cancel terms of the derivative, or its cross terms."""
    change, known = subsystem.change(function), subsystem.region.signs
    shifted = subsystem.at(change, {s: Rat.named(s) + point[s] for s in subsystem.states})
    for value, is_crossed in ((change, False), (shifted, True)):
        table, rows = monomial_table(subsystem, [value]), []
        for key in sorted(table, key=lambda key: -len(states_in(subsystem, key))):
            coefficient = unfold(table[key], known)
            row = {name: diff(coefficient, name) for name in names}
            if any(not entry.symbols.isdisjoint(names) for entry in row.values()):
                return
            row[_FIXED] = subsystem.at(coefficient, dict.fromkeys(names, ZERO))
            if len(states_in(subsystem, key)) > int(is_crossed):
                rows.append({name: entry for name, entry in row.items() if entry})
        found = cancelling_weights(
            [*names, _FIXED], rows, lambda x: strict_sign(subsystem.region, x)
        )
        yield {name: found[name] / found[_FIXED] for name in names}


def is_strict_minimum(subsystem: ReducedSystem, function: Rat, point: Point) -> bool:
    """Whether the function is convex, and has its only minimum over the domain at the point.

    It must be strictly convex in some states, and rise linearly from zero in the others.
    """
    slopes = {state: diff(function, state) for state in subsystem.states}
    curved = [state for state, slope in slopes.items() if subsystem.varies(slope)]
    for state, slope in slopes.items():
        there = subsystem.at(slope, point)
        is_edge = not point[state] and Rat.named(state) in subsystem.faces
        if state not in curved:
            holds = is_edge and subsystem.region.proves(f.positive(there))
        else:
            holds = is_zero(there) or (is_edge and subsystem.region.proves(f.non_negative(there)))
        if not holds:
            return False
    space = _where_finite(subsystem, function, subsystem.closed)
    hessian = [[diff(slopes[row], column) for column in curved] for row in curved]
    blocks = (matrices.submatrix(hessian, block) for block in matrices.blocks(hessian))
    minors = (minor for block in blocks for minor in matrices.leading_minors(block))
    at_point = f.every(f.positive(point[x.key]) for x in _logarithms(subsystem, function))
    return subsystem.region.proves(at_point) and space.proves(
        f.both(subsystem.smooth([with_logs_split(function)]), *map(f.positive, minors)), NORMAL
    )


def _logarithms(subsystem: ReducedSystem, function: Rat) -> dict[Rat, Rat]:
    """The non-negative states under a logarithm, each with the logarithm's coefficient."""
    split = with_logs_split(function)
    logs = (a for a in split.atoms if a.kind == "log" and a.argument in subsystem.faces)
    return {a.argument: split.partial(a.name) for a in logs if a.argument.key in subsystem.states}


def _where_finite(subsystem: ReducedSystem, function: Rat, region: Region) -> Region:
    return subsystem.where(_logarithms(subsystem, function), signs.POSITIVE, region)


def is_coercive(subsystem: ReducedSystem, function: Rat) -> bool:
    """Whether a polynomial tends to infinity with the states, whatever logarithms are added.

    If the highest power of x alone is x^d, then x has the weight 1/d. No term may have a weighted
    degree above 1, and those of degree 1 must be positive off the origin.
    """
    polynomial, states = _without_logarithms(subsystem, function), subsystem.states
    if not subsystem.is_polynomial(polynomial):
        return False
    terms: dict[tuple[int, ...], Rat] = {(): polynomial}
    for state in states:
        terms = {
            (*powers, k): c
            for powers, term in terms.items()
            for k, c in enumerate(term.coefficients(state))
            if c
        }
    tops = [max((p[i] for p in terms if p[i] == sum(p)), default=0) for i in range(len(states))]
    if not all(tops):
        return False
    degrees = {powers: sum(map(Fraction, powers, tops)) for powers in terms}
    variables = list(map(Rat.named, states))
    leading = total(
        c * product(map(pow, variables, p)) for p, c in terms.items() if degrees[p] == 1
    )
    one_sided = (x for x in variables if x in subsystem.faces)
    cone = subsystem.where(one_sided, signs.NON_NEGATIVE, subsystem.region)
    return max(degrees.values()) == 1 and all(
        cone.given(f.non_zero(x)).proves(f.positive(leading), NORMAL) for x in variables
    )


def _without_logarithms(subsystem: ReducedSystem, function: Rat) -> Rat:
    logs, split = _logarithms(subsystem, function), with_logs_split(function)
    atoms = (a for a in split.atoms if a.kind == "log" and a.argument in logs)
    return split.replaced({atom.name: ZERO for atom in atoms})


def has_barrier(subsystem: ReducedSystem, function: Rat) -> bool:
    """Whether the function has the logarithm of a state, and so is infinite on a face."""
    return bool(_logarithms(subsystem, function))


def is_bounded(subsystem: ReducedSystem, margins: Sequence[Rat]) -> bool:
    """Whether solutions from a bounded set stay in one, if they keep the margins non-negative."""
    totals = (side * each for each in subsystem.model.totals for side in (1, -1))
    flat = (each for each in (*margins, *totals) if subsystem.is_affine(each))
    if walled(replace(subsystem, faces=(*subsystem.faces, *flat))).keys() >= {*subsystem.states}:
        return True
    if any(subsystem.is_polynomial(x) and is_coercive(subsystem, -x) for x in margins):
        return True
    dissipative_totals(subsystem)
    return True


def confinement(
    subsystem: ReducedSystem, function: Rat, point: Point, margins: Sequence[Rat] = ()
) -> Region:
    """A set on which equations and function are smooth, and whose edge no solution approaches
    while it and the function are bounded.

    `margins` are non-negative on a part of the domain that is known to be positively invariant.
    """
    logs = _logarithms(subsystem, function)
    closed = subsystem.closed.given(*map(f.non_negative, margins))
    demand(not any(map(subsystem.varies, logs.values())))
    demand(closed.proves(subsystem.smooth([_without_logarithms(subsystem, function)])))
    demand(subsystem.region.proves(f.every(map(f.negative, logs.values()))))
    demand(subsystem.region.proves(f.every(f.positive(point[x.key]) for x in logs)))
    demand(
        subsystem.region.proves(f.with_values(subsystem.smooth(), lambda x: subsystem.at(x, point)))
    )
    if subsystem.model.dynamics.is_flow and set(subsystem.faces) <= set(logs):
        space = _where_finite(subsystem, function, closed)
        demand(space.proves(subsystem.smooth()))
        return space
    if not margins or not closed.proves(subsystem.smooth()):
        closed = invariant_domain(subsystem).region.given(*map(f.non_negative, margins))
    space = _where_finite(subsystem, function, closed)
    if not subsystem.model.dynamics.is_flow:
        demand(space.proves(f.every(f.positive(x + subsystem.change(x)) for x in logs)))
    return space


def limit_bounds(subsystem: ReducedSystem, point: Point, space: Region) -> list[Expr]:
    """Inequalities that hold on every compact invariant set in `space`, so on every limit set."""
    model, found = subsystem.model, []
    with suppress(Inapplicable):
        found = [compare(x.total, "<=", x.bound) for x in dissipative_totals(subsystem)]
    level = space.given(*map(f.zero, model.totals))
    pending = [state for state in subsystem.states if point[state]]
    while bounded := [s for s in pending if _stays_on_side(subsystem, level, s, point[s], 1)]:
        pending = [state for state in pending if state not in bounded]
        level = level.given(*(f.non_negative(point[s] - Rat.named(s)) for s in bounded))
        found += [compare(Sym(state), "<=", model.write(point[state])) for state in bounded]
    return [model.plain(each) for each in dict.fromkeys(found)]


def _stays_on_side(
    subsystem: ReducedSystem, level: Region, state: str, value: Rat, side: int
) -> bool:
    """Whether side*state <= side*value on every compact invariant set in `level`.

    Where it is largest on that set, a flow is at rest in it, and a map has just not decreased it.
    """
    drift = subsystem.drift[state]
    if subsystem.model.dynamics.is_flow:
        return level.given(f.zero(drift)).proves(f.non_negative(side * (value - Rat.named(state))))
    below = f.non_negative(side * (value - subsystem.image(state)))
    return level.given(f.non_negative(side * drift)).proves(below)


def rests_only_at(subsystem: ReducedSystem, function: Rat, point: Point, space: Region) -> bool:
    """Whether the point is the only compact invariant set in `space` with a constant function."""
    change, smaller = subsystem.change(function), without_passive(subsystem)
    with suppress(Inapplicable):
        ignores_the_rest = function.symbols & {*subsystem.states} <= {*smaller.states}
        if _by_monomials(smaller if ignores_the_rest else subsystem, change, point, space):
            return True
    level = space.given(f.zero(change), *map(f.zero, subsystem.model.totals))
    moving, differentiations = list(subsystem.states), 0
    while moving and not _relaxes(subsystem, moving, point):
        resting = [s for s in moving if level.proves(f.zero(Rat.named(s) - point[s]), NORMAL)] or [
            state
            for state in moving
            if all(_stays_on_side(subsystem, level, state, point[state], k) for k in (1, -1))
        ]
        moving = [state for state in moving if state not in resting]
        level = level.given(
            *(f.zero(Rat.named(state) - point[state]) for state in resting),
            *(f.zero(subsystem.drift[state]) for state in resting),
        )
        if not resting:
            if differentiations == _MAX_DIFFERENTIATIONS or not subsystem.model.dynamics.is_flow:
                return False
            change, differentiations = subsystem.change(change), differentiations + 1
            level = level.given(f.zero(change))
    return True


def _relaxes(subsystem: ReducedSystem, moving: list[str], point: Point) -> bool:
    """Whether these states obey a stable linear system while the others are at the point."""
    rest = subsystem.eliminating({s: point[s] for s in subsystem.states if s not in moving})
    if not all(map(rest.is_affine, rest.drift.values())):
        return False
    dynamics = subsystem.model.dynamics
    jacobian = [
        [entry + dynamics.neutral * int(i == j) for j, entry in enumerate(row)]
        for i, row in enumerate(rest.jacobian())
    ]
    return subsystem.region.proves(Spectrum(jacobian, dynamics).stable)


def _by_monomials(subsystem: ReducedSystem, change: Rat, point: Point, space: Region) -> bool:
    """Where the derivative is a sum of differences of means, each of which must vanish."""
    demand(
        subsystem.model.dynamics.is_flow
        and all(map(subsystem.is_polynomial, subsystem.drift.values()))
    )
    demand(all(space.signs(Rat.named(state)) == signs.POSITIVE for state in subsystem.states))
    table = monomial_table(subsystem, [change])
    demand(is_sum_of_means(subsystem.model, table, point, space))
    level = InvariantSet(subsystem, space, ())
    level.learn(key for key, c in table.items() if key != ONE and space.proves(f.negative(c)))
    return deductions(level, equations(subsystem)) is not None
