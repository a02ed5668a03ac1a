"""A bounded region that is positively invariant and attracts every solution, group by group."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from symstab.algebra import signs
from symstab.algebra.calculus import diff, unfold
from symstab.algebra.rational import ONE, ZERO, Rat, total
from symstab.algebra.symbols import internal
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.invariance.invariant_domain import invariant_domain
from symstab.analysis.invariance.monomials import (
    Terms,
    equations,
    monomial_table,
)
from symstab.analysis.invariance.populations import groups as groups
from symstab.analysis.invariance.populations import weightings
from symstab.analysis.invariance.problem import Inapplicable
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.analysis.invariance.state_bounds import largest, saturation_levels, walled
from symstab.analysis.invariance.weights import Row
from symstab.prover import formula as f
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_BOUND_SIZE, _MAX_CHANGE_SIZE = 10, 50


class Boundedness(Step):
    """The step which says that solutions are uniformly bounded."""


@dataclass(frozen=True)
class DissipativeTotal:
    """The weighted `total` W of a group changes by at most `inflow` - `rate` * W.

    If it `is_dependent` on earlier groups, that holds once those are within their bounds. If it
    `is_beyond`, it holds where W is above its bound. If it `is_crowded`, it rests on the vertex of
    a logistic term. `row` is the inequality as printed, in which a long bound has a name; `level`
    defines that name. It `is_visible` if a reader can see it from the signs of the terms.
    """

    total: Expr
    inflow: Expr
    rate: Expr
    bound: Expr
    obligations: tuple[Obligation, ...]
    room: Rat
    row: Mapping[str, Expr]
    level: Expr | None = None
    is_equality: bool = False
    is_dependent: bool = False
    is_beyond: bool = False
    is_crowded: bool = False
    is_visible: bool = True


@dataclass
class TotalSearch:
    """`known` bounds single states. An open least rate is a variable, defined in `minima`.

    So is a long bound of a flow, whose name and value are in `levels`.
    """

    subsystem: ReducedSystem
    known: dict[str, Rat] = field(default_factory=dict)
    minima: dict[str, Expr] = field(default_factory=dict)
    levels: dict[str, Expr] = field(default_factory=dict)

    def least(self, rates: list[Rat]) -> Rat:
        if len(rates) == 1:
            return rates[0]
        name = f"#least{len(self.minima)}"
        self.minima[name] = tree.call("min", *map(self.subsystem.model.write, rates))
        return internal(name, signs.POSITIVE)

    def write(self, value: Rat) -> Expr:
        return tree.substitute(self.subsystem.model.write(value), self.minima)

    def record(self, weights: Row, inflow: Rat, rate: Rat, evidence: Evidence) -> DissipativeTotal:
        model, top, level = self.subsystem.model, inflow / rate, None
        summed = total(weight * Rat.named(s) for s, weight in weights.items())
        whole = tree.add(*(self.write(weight) * Sym(s) for s, weight in weights.items()))
        shown = name if isinstance(name := self.write(summed), Sym) else whole
        bound, limit = self.write(top), self.write(inflow) - self.write(rate) * shown
        explicit = [tree.substitute(x, self.levels) for x in (self.write(inflow), bound)]
        if model.dynamics.is_flow and inflow and tree.size(bound) > _MAX_BOUND_SIZE:
            wishes = (f"{stem}_{len(self.levels) + 1}" for stem in "MUB")
            label = model.fresh(*wishes, taken=self.levels)
            self.levels[label], level = explicit[1], tree.compare(Sym(label), "=", bound)
            top, bound = internal(label, signs.NON_NEGATIVE), Sym(label)
            limit = self.write(rate) * (bound - shown)
        self.known = {s: top / weight for s, weight in weights.items()} | self.known
        row = {"total": shown, "limit": limit, "level": bound}
        return DissipativeTotal(
            whole,
            explicit[0],
            self.write(rate),
            explicit[1],
            (*evidence,),
            top - summed,
            row,
            level,
        )

    def run(self) -> list[DissipativeTotal]:
        """The inequalities hold on the domain; the caller shows that solutions stay there."""
        self.known, found = walled(self.subsystem), []
        table = equations(self.subsystem)
        while len(self.known) < len(self.subsystem.states):
            options = (
                kind(self, weights)
                for kinds in ((_dissipative_total, _tangent_total), (_saturation, _capacity))
                for weights in weightings(self.subsystem, table, set(self.known))
                for kind in kinds
            )
            dissipative = next(filter(None, options), None)
            if dissipative is None:
                raise Inapplicable
            found.append(dissipative)
        return found


def dissipative_totals(subsystem: ReducedSystem) -> list[DissipativeTotal]:
    """They cover the states that the domain does not bound. May raise `Inapplicable`."""
    invariant_domain(subsystem)
    return TotalSearch(subsystem).run()


def bounded(subsystem: ReducedSystem) -> Step:
    """Why the solutions that start in a bounded set are uniformly bounded."""
    found = dissipative_totals(subsystem)
    data = {"rows": rows_of(found), "discrete": subsystem.model.dynamics.is_map}
    passage = Boundedness("attraction.bounded", data | {"levels": levels_of(found)})
    return passage.resting_on(*evidence_of(found))


def evidence_of(found: list[DissipativeTotal]) -> list[Obligation]:
    return [obligation for each in found for obligation in each.obligations]


def levels_of(found: list[DissipativeTotal]) -> list[Expr]:
    return [each.level for each in found if each.level]


def rows_of(found: list[DissipativeTotal]) -> list[dict[str, object]]:
    return [
        {
            **c.row,
            "exact": c.is_equality,
            "dependent": c.is_dependent,
            "beyond": c.is_beyond,
            "crowded": c.is_crowded,
            "checked": not c.is_visible,
        }
        for c in found
    ]


def _dissipative_total(search: TotalSearch, weights: Row) -> DissipativeTotal | None:
    subsystem, region, evidence = search.subsystem, search.subsystem.region, Evidence()
    is_map = subsystem.model.dynamics.is_map
    if not evidence.proves(region, f.every(map(f.positive, weights.values()))):
        return None
    terms = [weight * term for s, weight in weights.items() for term in subsystem.terms[s]]
    table = monomial_table(subsystem, terms if subsystem.shows_flows else [total(terms)])
    table = {key: value for key, c in table.items() if (value := unfold(c, region.signs))}
    evidence.append(subsystem.computation("total", weights=weights, terms=list(table.items())))
    change = _written_change(search, table)
    rates = {s: -table.pop(Rat.named(s), ZERO) / weight for s, weight in weights.items()}
    falling = [rate for rate in rates.values() if evidence.proves(region, f.positive(rate))]
    growing = {state: rate for state, rate in rates.items() if rate not in falling}
    if not falling:
        # Any positive rate will do, and that of growth gives a logistic class its capacity.
        falling = [
            next((-x for x in rates.values() if evidence.proves(region, f.negative(x))), ONE)
        ]
    least = _least(subsystem, falling, evidence)
    if is_map and not any(evidence.proves(region, f.non_negative(1 - x)) for x in least):
        return None
    is_equality = not growing and len(set(falling)) == 1 and set(table) <= {ONE}
    rate, inflow, is_dependent = search.least(least), ZERO, False
    for own, lowest in _crowded(subsystem, weights, growing, table, evidence):
        # a x - b x^2 is at most a^2/(4b).
        square = monomial_table(subsystem, [own**2])
        key = next(iter(square))
        crowding = -table.get(key, ZERO) / square[key]
        if not evidence.proves(region, f.positive(crowding)):
            return None
        table = {key: c for key, x in table.items() if (c := x + crowding * square.get(key, ZERO))}
        inflow += (rate - lowest) ** 2 / (4 * crowding)
    for key, coefficient in table.items():
        if not signs.is_within(subsystem.closed.signs(key), signs.NON_NEGATIVE):
            return None
        if evidence.proves(region, f.non_positive(coefficient)):
            is_equality = False
            continue
        top = largest(subsystem, key, search.known, evidence)
        if top is None or not evidence.proves(region, f.non_negative(coefficient)):
            return None
        inflow, is_dependent = inflow + coefficient * top, is_dependent or key != ONE
    found = search.record(weights, inflow, rate, evidence)
    is_shown = len(weights) > 1 and not is_equality and tree.size(change) <= _MAX_CHANGE_SIZE
    return replace(
        found,
        row={**found.row, "change": change} if is_shown else found.row,
        is_equality=is_equality,
        is_dependent=is_dependent,
        is_crowded=bool(growing),
    )


def _written_change(search: TotalSearch, table: Terms) -> Expr:
    """The inflow first, and then a term for each distinct coefficient."""
    grouped: dict[Rat, list[Expr]] = {}
    for key in sorted(table, key=lambda key: key != ONE):
        grouped.setdefault(table[key], []).append(search.write(key))
    return tree.add(*(search.write(c) * tree.add(*keys) for c, keys in grouped.items()))


def _crowded(
    subsystem: ReducedSystem, weights: Row, rates: Row, table: Terms, evidence: Evidence
) -> list[tuple[Rat, Rat]]:
    """What must limit its own growth, with its rate: the total if it does, or else each state."""
    parts = {state: weights[state] * Rat.named(state) for state in rates}
    if len(parts) > 1:
        whole = total(parts.values())
        square = monomial_table(subsystem, [whole**2])
        if len({table.get(key, ZERO) / c for key, c in square.items()}) == 1:
            lowest, *more = _least(subsystem, list(rates.values()), evidence)
            if not more:
                return [(whole, lowest)]
    return [(parts[state], rate) for state, rate in rates.items()]


def _capacity(search: TotalSearch, weights: Row) -> DissipativeTotal | None:
    """For a state whose inflow has the factor 1 - x/K, as larvae in a limited habitat."""
    subsystem, (state, *more) = search.subsystem, weights
    if more or not subsystem.model.dynamics.is_flow:
        return None
    own, table = Rat.named(state), monomial_table(subsystem, subsystem.terms[state])
    rate, evidence = -table.get(own, ZERO), Evidence()
    for level in saturation_levels(table, state):
        falls = f.non_negative(rate * (level - own) - subsystem.drift[state])
        if evidence.proves(subsystem.region, f.both(f.positive(rate), f.positive(level))) and (
            evidence.proves(subsystem.closed.given(f.non_negative(own - level)), falls)
        ):
            return replace(
                search.record({state: ONE}, rate * level, rate, evidence), is_beyond=True
            )
    return None


def _tangent_total(search: TotalSearch, weights: Row) -> DissipativeTotal | None:
    """For a scheme, whose terms share a denominator: the rates at the origin, if they bound it."""
    subsystem = search.subsystem
    origin = dict.fromkeys(subsystem.states, ZERO)
    if not subsystem.model.dynamics.is_map or any(weight != 1 for weight in weights.values()):
        return None
    whole = total(map(Rat.named, weights))
    change = subsystem.change(whole)
    inflow = subsystem.at(change, origin)
    for rate in dict.fromkeys(subsystem.at(-diff(change, state), origin) for state in weights):
        shrinks = f.both(f.positive(rate), f.non_negative(1 - rate), f.non_negative(inflow))
        is_above = f.non_negative(inflow - rate * whole - change)
        evidence = Evidence()
        if evidence.proves(subsystem.region, shrinks) and evidence.proves(
            subsystem.closed, is_above
        ):
            found = search.record(weights, inflow, rate, evidence)
            margin = subsystem.closed.signs(inflow - rate * whole - change)
            return replace(found, is_visible=not signs.is_two_sided(margin))
    return None


def _saturation(search: TotalSearch, weights: Row) -> DissipativeTotal | None:
    """For a new value that levels off as its state grows: its values at 0 and at infinity."""
    subsystem, (state, *more) = search.subsystem, weights
    if more or not subsystem.model.dynamics.is_map:
        return None
    new = subsystem.image(state)
    alone = subsystem.at(new, {other: ZERO for other in subsystem.states if other != state})
    above, below = (x.coefficients(state) for x in (alone.numerator, alone.denominator))
    if len(above) > len(below) or not below[0]:
        return None
    top = above[0] / below[0] + (above[-1] / below[-1] if len(above) == len(below) > 1 else ZERO)
    evidence = Evidence()
    is_bound = not subsystem.varies(top) and evidence.proves(
        subsystem.closed, f.non_negative(top - new)
    )
    return search.record({state: ONE}, top, ONE, evidence) if is_bound else None


def _least(subsystem: ReducedSystem, rates: list[Rat], evidence: Evidence) -> list[Rat]:
    """The rates that are not proved to be at least another one."""
    kept: list[Rat] = []
    for rate in sorted(dict.fromkeys(rates), key=len):
        if not any(
            evidence.proves(subsystem.region, f.non_negative(rate - other)) for other in kept
        ):
            kept.append(rate)
    return kept
