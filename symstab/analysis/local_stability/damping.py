"""That the loss of susceptibles damps an incidence, at every eigenvalue z with Re z >= 0.

A perturbation e^(zt) of an incidence changes its susceptible factor g by the fraction -Phi(z) for
each unit. It is damped if Phi has a positive real part. Where all who are infected pass through one
class that they leave at the rate k, it is enough that (z + k) Phi(z) has.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, homogenised, solve_linear, with_sums_open
from symstab.algebra.rational import ONE, ZERO, Rat, product, total
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.local_stability.evidence import Premises, cancelled, off_diagonal
from symstab.analysis.local_stability.feedback_loop import FeedbackLoop, Incidence, Sparse
from symstab.analysis.local_stability.printing import printable
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.theorem import Step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_RESPONDING = 7
_MAX_OPEN_TERMS = 30_000


@dataclass(frozen=True)
class Damping:
    """The function Phi of one susceptible `factor`. `first` is the class that all pass through."""

    loop: FeedbackLoop
    region: Region
    incidence: Incidence
    factor: Rat
    z: Rat
    first: str | None

    @property
    def slopes(self) -> Sparse:
        """The row d, for which Phi(z) = d (z - A)^-1 s."""
        return {s: -diff(self.factor, s) / self.factor for s in self.loop.states_in(self.factor)}

    @property
    def multiplier(self) -> Rat:
        return self.z - self.loop.entry(self.first, self.first) if self.first else ONE

    @property
    def names(self) -> dict[str, Expr | None]:
        """How a proof writes the eigenvalue, the function and the multiplier."""
        z, first = self.loop.written(self.z), self.first
        multiplier = z + self.loop.written(-self.loop.entry(first, first)) if first else None
        return {"z": z, "phi": function_name(self.loop.model), "multiplier": multiplier}


def function_name(model: ExactModel) -> Sym:
    return Sym(model.fresh("Phi", "Psi", "Theta"))


def by_routes(damping: Damping) -> Step | None:
    """Where nobody returns or dies later than two stages after infection, or after `first`.

    Then Phi = a (1 - G(z))/(z + mu), where G is a mean of products of (k - mu)/(z + k) with at most
    two factors, and each such product gives a positive real part.
    """
    loop, d, s = damping.loop, damping.slopes, damping.incidence.vector
    if not damping.incidence.sources:
        return None
    (source,), hypotheses = damping.incidence.sources, Premises(damping.region)
    mu, scale = -loop.entry(source, source), cancelled(total(d[x] * s[x] for x in d if x in s))
    if not hypotheses.hold(f.positive(mu), f.positive(scale)):
        return None
    # The rates at which each class gives back to the susceptible factor.
    sums = {
        x: cancelled(-total(d[y] * (loop.entry(y, x) + (mu if x == y else 0)) for y in d)) / scale
        for x in loop.downstream(s)
    }
    returns = {x: rate for x, rate in sums.items() if rate}
    passed = [x for x in loop.downstream(s) if x in loop.upstream(returns)]
    shares = {x: s[x] for x in passed if x in s}
    if source in passed or (damping.first and list(shares) != [damping.first]):
        return None
    longest = 3 if damping.first else 2
    routes = [route for x in shares for route in _routes(loop, [x], passed, longest + 1)]
    if any(len(route) > longest for route in routes):
        return None
    spare = (cancelled(-loop.column_sum(x, passed) - mu) - returns.get(x, ZERO) for x in passed)
    rates = (*returns.values(), *shares.values(), *off_diagonal(loop.matrix(passed)))
    if not hypotheses.hold(*map(f.non_negative, (*rates, *spare, 1 - total(shares.values())))):
        return None
    terms = [
        _route_term(damping, route, shares[route[0]] * returns[route[-1]])
        for route in routes
        if route[-1] in returns
    ]
    hypotheses.obligations.record(
        "response", slopes=d, vector=s, shift=mu, scale=scale, returns=returns
    )
    below = loop.written(damping.z) + loop.written(mu)
    return hypotheses.step(
        "stability.routes",
        leading=loop.written(scale) / below,
        terms=terms,
        shift=loop.written(mu),
        **damping.names,
    )


def _routes(
    loop: FeedbackLoop, route: list[str], passed: list[str], longest: int
) -> Iterator[list[str]]:
    yield route
    for state in passed if len(route) < longest else ():
        if state != route[-1] and loop.entry(state, route[-1]):
            yield from _routes(loop, [*route, state], passed, longest)


def _route_term(damping: Damping, route: list[str], ends: Rat) -> Expr:
    loop, z = damping.loop, damping.loop.written(damping.z)
    weight = ends * product(map(loop.entry, route[1:], route))
    return loop.written(weight) / tree.mul(*(z + loop.written(-loop.entry(x, x)) for x in route))


def by_real_part(damping: Damping, frequency: Rat) -> Step | None:
    """From the signs of the coefficients of Re P(iw) Q(-iw), where the function is P/Q."""
    return within(budgets.DAMPING_REAL_PART, partial(_by_real_part, damping, frequency))


def _by_real_part(damping: Damping, frequency: Rat) -> Step | None:
    loop, d, s, z = damping.loop, damping.slopes, damping.incidence.vector, damping.z
    states = [x for x in loop.downstream(s) if x in loop.upstream(d)]
    if not states or len(states) > _MAX_RESPONDING:
        return None
    shift = matrices.mapped(lambda _: z, matrices.identity(len(states)))
    pencil = matrices.difference(shift, loop.matrix(states))
    response = matrices.solve(pencil, [[s.get(x, ZERO)] for x in states])
    phi = total(d[x] * row[0] for x, row in zip(states, response, strict=True) if x in d)
    phi = loop.model.at(phi, balances := _balances(damping))
    function, hypotheses = phi * damping.multiplier, Premises(damping.region)
    coefficients = [
        _signed(damping.region, each)
        for each in _real_part(function.numerator, function.denominator, z)
    ]
    goals = (f.positive(coefficients[0]), *map(f.non_negative, coefficients[1:]))
    if not hypotheses.hold(*goals):
        return None
    hypotheses.obligations.record(
        "real_part", function=function, variable=z, coefficients=coefficients
    )
    polynomial = total(c * frequency ** (2 * k) for k, c in enumerate(coefficients))
    is_short = printable(loop.model, phi) is not None
    return hypotheses.step(
        "stability.real_part",
        value=loop.written(phi) if is_short else None,
        slopes=[(Sym(x), loop.written(d[x])) for x in states if x in d],
        balances=[
            tree.compare(loop.written(Rat.named(x)), "=", loop.written(value))
            for x, value in balances.items()
        ],
        **damping.names,
        frequency=loop.written(frequency),
        polynomial=printable(loop.model, polynomial) and loop.written(polynomial),
        degree=2 * len(coefficients) - 2,
    )


def _balances(damping: Damping) -> Sparse:
    """The classes beside the susceptible one that no infection reaches, from their equations."""
    loop, found = damping.loop, Sparse()
    touched = {x for each in loop.incidences for x in (*each.sources, *each.shares)}
    for x in (x for x in loop.states_in(damping.factor) if x not in touched):
        if set(loop.transitions[x]) == {x, *damping.incidence.sources}:
            side = total(rate * Rat.named(y) for y, rate in loop.transitions[x].items())
            if solved := solve_linear(side + loop.inflows[x], x):
                found[x] = solved[0]
    return found


def _real_part(top: Rat, bottom: Rat, z: Rat) -> list[Rat]:
    """The coefficients of 1, w^2, w^4, ... in the real part of top(iw) bottom(-iw)."""
    even = (top * bottom.replaced({z.key: -z})).coefficients(z.key)[::2]
    return [coefficient * (-1) ** k for k, coefficient in enumerate(even)]


def _signed(region: Region, value: Rat) -> Rat:
    """An equal polynomial, with abbreviations opened as far as it takes to show its sign."""
    if signs.is_within(region.signs_by_terms(value), signs.NON_NEGATIVE):
        return value
    return homogenised(with_sums_open(value, _MAX_OPEN_TERMS))


def by_squares(loop: FeedbackLoop, region: Region, incidence: Incidence, z: Rat) -> Step | None:
    """Several susceptible classes under mass action, which exchange members but get none back."""
    states, hypotheses = loop.upstream(incidence.sources), Premises(region)
    others = (x for each in loop.incidences if each is not incidence for x in each.sources)
    entered = (x for each in loop.incidences for x in each.shares)
    if {*others, *entered}.intersection(states) or any(
        source is None or factor != Rat.named(source) for source, factor in incidence.parts
    ):
        return None
    rates = (*off_diagonal(loop.matrix(states)), *(loop.inflows[x] for x in states))
    if not hypotheses.hold(
        *map(f.non_negative, rates),
        *(f.positive(Rat.named(x)) for x in states),
        *(f.negative(loop.column_sum(x, states)) for x in states),
    ):
        return None
    return hypotheses.step("stability.squares", states=list(map(Sym, states)), z=loop.written(z))
