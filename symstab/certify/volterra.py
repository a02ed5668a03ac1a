"""Volterra's function for a positive equilibrium, from the terms of the equations.

Write h(w) = w - 1 - log w and u = x/x*. A term a r of the equation of x, where r is 1 at the
equilibrium, adds a (h(r) - h(u) - h(r/u)) to the derivative of x* h(u). The weights make the
positive multiples of h cancel (Shuai and van den Driessche 2013).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import permutations, product
from math import prod
from zlib import crc32

from symstab.certify.bounds import Bounds, Row, text_of
from symstab.checker.errors import Unsupported
from symstab.checker.quotients import Quotient
from symstab.syntax.expression import Add, Expr, Mul, Num, Pow, Sym, walk

Weights = dict[str, Quotient]

_MAX_TERMS = 200


def sampled_sign(value: Quotient) -> int:
    """Where every variable is small and positive, as a share is."""

    def at_sample(terms: Iterable[tuple[dict[str, int], int]]) -> float:
        small = lambda name: 0.1 + crc32(name.encode()) / 2**36  # noqa: E731
        return sum(int(c) * prod(small(n) ** k for n, k in powers.items()) for powers, c in terms)

    above, below = (at_sample(p.terms()) for p in value.pair)
    return (above > 0) - (above < 0) if below > 0 else (above < 0) - (above > 0)


class ExtendedEquations:
    """The terms of each equation, in which some `totals` of states are variables of their own.

    The `limits` among them converge by themselves, and are taken at their values there.
    """

    def __init__(self, bounds: Bounds) -> None:
        self.bounds, self.reals, self.scope = bounds, bounds.reals, bounds.motion.scope
        self.totals: dict[str, Quotient] = {}
        self.limits: list[str] = []
        model = self.scope.model
        trees = (*model.equations.values(), *model.definitions.values())
        sums = (x for tree in trees for x in walk(tree) if isinstance(x, Add))
        named = (x for x in sums if all(isinstance(t, Sym) and t.name in bounds.x for t in x.terms))
        for form in dict.fromkeys([*bounds.divisors(), *map(self.scope.number, named)]):
            if self._converges(form):
                self.limits.append(self._named(form))
        self.rooms = {
            self._named(-face): -face for face in bounds.motion.faces if self._is_written(-face)
        }
        self.terms = {state: self._expanded(side) for state, side in model.equations.items()}
        for name, room in self.rooms.items():
            self.terms[name] = self._of_room(name, room)
        for state, source in permutations(model.states, 2):
            is_exposed = any({state} < self.moving(x) - {*self.limits} for x in self.terms[state])
            if is_exposed and source in model.infected and state not in model.infected:
                self._absorb_return(state, source)

    def _named(self, form: Quotient) -> str:
        name = next((n for n, x in self.totals.items() if x == form), f"total#{len(self.totals)}")
        self.totals[name] = form
        return name

    def _is_written(self, room: Quotient) -> bool:
        """Whether the equations have a factor such as 1 - x, for the share that is not infected."""
        sides = (x for side in self.scope.model.equations.values() for x in walk(side))
        sums = (x for x in sides if isinstance(x, Add) and len(x.terms) == 2)
        return len(room.above) == 2 and room in map(self.scope.number, sums)

    def _of_room(self, name: str, room: Quotient) -> list[Quotient]:
        """Where x' has the loss g x, the room w = K - x has the gain g K and the loss g w."""
        (state,), own = self.moving(room), self.reals.variable(name)
        x, terms = self.bounds.x[state], list[Quotient]()
        for term in self.terms[state]:
            rate = -term / x
            terms += [-term] if self.moving(rate) else [rate * (room + x), -rate * own]
        return terms

    def _converges(self, form: Quotient) -> bool:
        """Whether its derivative depends on itself alone, or it is conserved."""
        motion = self.bounds.motion
        members = [s for s, slope in zip(motion.states, motion.slopes(form), strict=True) if slope]
        if any(self.scope.gradient(form) == self.scope.gradient(x) for x in motion.totals):
            return True
        own, last = self.reals.variable("total#"), members[-1]
        value = self.reals.substituted(
            motion.change(form), {last: self.bounds.x[last] + own - form}
        )
        return bool(value) and self.reals.states.isdisjoint(self.reals.within(value.variables))

    def moving(self, value: Quotient) -> set[str]:
        return self.reals.within(value.variables) & {*self.bounds.x, *self.totals}

    def _expanded(self, expr: Expr) -> list[Quotient]:
        value, definitions = self.scope.number(expr), self.scope.model.definitions
        if not self.moving(value):
            return [value] if value else []
        if value in self.totals.values():
            return [self.reals.variable(self._named(value))]
        match expr:
            case Sym(name) if name in definitions:
                return self._expanded(definitions[name])
            case Add(terms):
                return [term for each in terms for term in self._expanded(each)]
            case Mul(factors):
                choices = list(map(self._expanded, factors))
                if prod(map(len, choices)) > _MAX_TERMS:
                    raise Unsupported
                return [prod(choice, start=self.reals.one) for choice in product(*choices)]
            case Pow(base, Num(power)) if power.denominator == 1:
                return [self.reals.total(self._expanded(base)) ** int(power)]
        return [value]

    def _absorb_return(self, state: str, source: str) -> None:
        """Recovery without immunity: with W = S + I, the return g I to S is g W - g S."""
        x, reals = self.bounds.x, self.reals
        returns = [t for t in self.terms[state] if not self.moving(t / x[source])]
        form, rate = x[state] + x[source], reals.total(returns) / x[source]
        change = self.bounds.motion.change(form)
        if not returns or any(self.moving(slope) for slope in self.scope.gradient(change)):
            return
        is_new, converges = form not in self.totals.values(), self._converges(form)
        whole = reals.variable(name := self._named(form))
        kept = [term for term in self.terms[state] if term not in returns]
        self.terms[state] = [*kept, rate * whole, -rate * x[state]]
        if is_new and converges:
            self.limits.append(name)
        elif is_new:
            change = reals.substituted(change, {source: whole - x[state]})
            own = [
                reals.derivative(change, n) * reals.variable(n) for n in sorted(self.moving(change))
            ]
            self.terms[name] = list(filter(None, [*own, change - reals.total(own)]))

    def active(self) -> list[str]:
        """Without the states that only follow the others."""
        names = list(self.terms)
        used = {n: set().union(*map(self.moving, terms)) - {n} for n, terms in self.terms.items()}
        while unused := [n for n in names if not any(n in used[other] for other in names)]:
            if len(names) == 1:
                break
            names.remove(unused[0])
        return names


@dataclass
class Derivative:
    """That of x* h(u): less each of the `means` h(w) times its weight, less the `losses`.

    `inflow` is the sum of the terms at the equilibrium, and so zero. It may be taken off the weight
    of h(u), whose sign then shows.
    """

    own: Quotient
    means: dict[Quotient, Quotient] = field(default_factory=dict)
    losses: list[Quotient] = field(default_factory=list)
    inflow: Quotient | None = None

    def weight(self, w: Quotient) -> Quotient:
        weight = self.means.get(w, self.own.field.zero)
        return weight - self.inflow if w == self.own and self.inflow is not None else weight


class VolterraNetwork:
    def __init__(self, equations: ExtendedEquations) -> None:
        self.equations, self.reals = equations, equations.reals
        self.nodes = equations.active()
        names = [*self.nodes, *equations.limits]
        self.stars = {
            name: self.reals.parameter(f"{name.replace('#', '_')}#P", True) for name in names
        }
        self.frozen = {name: self.stars[name] for name in equations.limits}
        self.derivatives = {name: self._derivative(name) for name in self.nodes}

    def _relative(self, name: str) -> Quotient:
        return self.reals.variable(name) / self.stars[name]

    def _derivative(self, name: str) -> Derivative:
        equations, reals, u = self.equations, self.reals, self._relative(name)
        found, flows = Derivative(u), dict[Quotient, Quotient]()
        for term in equations.terms[name]:
            star = reals.substituted(term, self.stars)
            flows[term / star] = flows.get(term / star, reals.zero) + star
        for r, a in flows.items():
            frozen = reals.substituted(r, self.frozen)
            if not a or frozen == u:
                continue
            if equations.moving(frozen) == {name}:
                found.losses.append(-a * (reals.one - u**-1) * (frozen - u))
                continue
            # A quotient that is singular on the boundary must be that of the equations themselves.
            is_singular = name in equations.moving(reals.quotient((frozen / u).below))
            for w, weight in ((frozen, -a), (u, a), ((r if is_singular else frozen) / u, a)):
                self._add(found, w, weight)
        if name not in equations.scope.model.infected:
            found.inflow = reals.total(flows.values())
        return found

    def _add(self, found: Derivative, w: Quotient, weight: Quotient) -> None:
        """For a concave force w of one class, h(w) = h(u) + (w - u)(1 - 1/w) - h(u/w)."""
        names = self.equations.moving(w)
        u = self._relative(min(names)) if len(names) == 1 else w
        if u != w and sampled_sign(weight) < 0:
            found.losses.append(weight * (w - u) * (self.reals.one - w**-1))
            found.means[u / w] = found.means.get(u / w, self.reals.zero) - weight
            w = u
        if names:
            found.means[w] = found.means.get(w, self.reals.zero) + weight

    def total(self, w: Quotient, weights: Weights) -> Quotient:
        return self.reals.total(c * self.derivatives[n].weight(w) for n, c in weights.items())

    def arguments(self) -> list[Quotient]:
        """Products first, then the infected classes and the totals, then the others."""
        uninfected = self.equations.bounds.x.keys() - self.equations.scope.model.infected
        uninfected |= self.equations.rooms.keys()
        singles = {self._relative(name): 1 + (name in uninfected) for name in self.nodes}
        found = dict.fromkeys(w for each in self.derivatives.values() for w in each.means)
        return sorted(found, key=lambda w: singles.get(w, 0))

    def weights(self) -> Weights:
        """By the elimination of Fourier and Motzkin, which only adds positive multiples."""
        basis = [{name: self.reals.one} for name in self.nodes]
        for w in self.arguments():
            self._without_needless_balance(w, basis)
            rows = [(x, total, sampled_sign(total)) for x in basis for total in [self.total(w, x)]]
            gains, losses = ([(x, t) for x, t, s in rows if s == side] for side in (-1, 1))
            if gains:
                mixed = (self._mixed(x, y, -s / t) for (x, s), (y, t) in product(gains, losses))
                basis = [*(x for x, _, sign in rows if not sign), *mixed]
        whole: Weights = {}
        for each in basis:
            whole = self._mixed(whole, self._cleared(each), self.reals.one)
        if whole.keys() != set(self.nodes):
            raise Unsupported
        return whole

    def _without_needless_balance(self, w: Quotient, basis: list[Weights]) -> None:
        """The equation of the equilibrium is left out where h(u) cancels without it."""
        for each in self.derivatives.values():
            if each.own == w and (inflow := each.inflow) is not None:
                each.inflow = None
                each.inflow = inflow if any(self.total(w, x) for x in basis) else None

    def _mixed(self, x: Weights, y: Weights, times: Quotient) -> Weights:
        zero = self.reals.zero
        return {name: x.get(name, zero) + y.get(name, zero) * times for name in x | y}

    def _cleared(self, weights: Weights) -> Weights:
        for name in weights:
            below = self.reals.quotient(weights[name].below)
            scale = below * sampled_sign(below)
            weights = {other: weight * scale for other, weight in weights.items()}
        return weights

    def text(self, value: Quotient) -> str:
        totals = {name: f"({text_of(form)})" for name, form in self.equations.totals.items()}
        stars = {f"{name.replace('#', '_')}#P": f"at(P, {text})" for name, text in totals.items()}
        return text_of(value, totals | stars)

    def terms(self, weights: Weights) -> Iterator[Row]:
        for name, each in self.derivatives.items():
            means = [
                {"of": self.text(w), "weight": self.text(weight)}
                | ({"zero": "-1"} if w == each.own and each.inflow is not None else {})
                for w, weight in each.means.items()
            ]
            form, losses = self.reals.variable(name), list(map(self.text, each.losses))
            term = {"kind": "volterra", "weight": self.text(weights[name]), "of": self.text(form)}
            yield term | {"means": means} | ({"losses": losses} if losses else {})


def volterra_plan(bounds: Bounds, base: Row) -> tuple[Row, list[str]]:
    """With the states that only follow the others. May raise `Unsupported`."""
    equations = ExtendedEquations(bounds)
    network, motion = VolterraNetwork(equations), bounds.motion
    weights = network.weights()
    totals = ((w, network.total(w, weights)) for w in network.arguments())
    strict = [w for w, total in totals if total and bounds.proves(total.is_(">"))]
    forms = (equations.totals[name] for name in equations.limits)
    limits = [text_of(form) for form in forms if motion.change(form) and not motion.totals]
    plan = {
        "positive": [network.text(bounds.reals.variable(name)) for name in network.nodes],
        "floors": [row for row in base.get("floors", []) if row["of"] not in limits],
        "bounds": base.get("bounds", []),
        "limits": limits,
        "function": list(network.terms(weights)),
        "strict": list(map(network.text, strict)),
    }
    passive = [state for state in motion.states if state not in network.nodes]
    return {key: value for key, value in plan.items() if value}, passive
