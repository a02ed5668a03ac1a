"""The printed proof for a network: a table of its flows, the balance of weights, the derivative."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from symstab.algebra import signs
from symstab.algebra.rational import ONE, ZERO, Rat, total
from symstab.algebra.symbols import internal, label_of
from symstab.analysis.core.exact_model import starred
from symstab.analysis.global_stability.lyapunov.flows import Inflow
from symstab.analysis.global_stability.lyapunov.lasalle import (
    Deductions,
    differences,
    equal_ratios,
)
from symstab.analysis.global_stability.lyapunov.network import Form, Network
from symstab.analysis.global_stability.lyapunov.notation import h, numbered, relative, without_h
from symstab.analysis.invariance.problem import LyapunovFunction, StabilityProblem
from symstab.analysis.invariance.weights import cancelling_weights
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_CHECKED_TERMS = 40


def _name(state: str) -> Sym:
    return Sym(label_of(state))


@dataclass
class NetworkProof:
    """`stars` has the symbol of each variable at the equilibrium."""

    problem: StabilityProblem
    network: Network
    stars: Mapping[str, Rat]
    deduced: Deductions

    def __post_init__(self) -> None:
        model, network = self.problem.model, self.network
        self.write, self.diagram, self.states = (
            self.problem.write,
            network.diagram,
            network.block.states,
        )
        self.flows = sorted(network.flows, key=lambda flow: self.states.index(flow.target))
        taken = list(map(label_of, self.stars))
        weights = numbered(model, "wcvb", len(network.cycle), taken)
        taken += [x.name for x in weights]
        self.values = numbered(model, "aFJb", len(self.flows), taken)
        self.ratios = numbered(
            model, "ruzy", len(self.flows), taken + [x.name for x in self.values]
        )
        self.free = {
            state: internal(name.name, signs.POSITIVE) if len(weights) > 1 else ONE
            for state, name in zip(network.cycle, weights, strict=True)
        }
        used = frozenset().union(*(x.symbols for x in network.block.drift.values()))
        self.frozen = [_name(s) for s in self.stars if s in used and s not in self.states]

    def _at_equilibrium(self, value: Rat, but: tuple[str, ...] = ()) -> Rat:
        stars = {s: x for s, x in self.stars.items() if s in value.symbols and s not in but}
        return self.problem.model.at(value, stars)

    def _relative(self, monomial: Rat) -> Expr:
        return relative(monomial, self._at_equilibrium, self.write, self.states)

    def _weight(self, form: Form) -> Expr:
        value = total(self._at_equilibrium(c) * self.free[state] for state, c in form.items())
        return self.write(value)

    def _star(self, state: str) -> Expr:
        return Sym(starred(label_of(state)))

    def _value(self, flow: Inflow) -> Expr:
        crowding = self._at_equilibrium(self.diagram.crowding.get(flow.target, ONE))
        return self.write(self._at_equilibrium(flow.coefficient * flow.monomial) * crowding)

    def _share(self, flow: Inflow, state: str) -> Rat:
        """The part of the flow's driver that is the class's, at the equilibrium."""
        return self._at_equilibrium(flow.driver.partial(state) * Rat.named(state) / flow.driver)

    def _balances(self) -> dict[str, Form]:
        """For each class on the cycle: the flows that it drives, less those that it receives."""
        rows: dict[str, Form] = {state: {} for state in self.network.cycle}
        for flow, name in zip(self.flows, self.values, strict=True):
            for state in self.network.drivers(flow):
                if state in rows and state != flow.target:
                    part = internal(name.name, signs.POSITIVE) * self._share(flow, state)
                    for row, change in ((rows[state], part), (rows[flow.target], -part)):
                        row[flow.target] = row.get(flow.target, ZERO) + change
        return rows

    def _written_balances(self) -> Iterator[Expr]:
        rows = list(self._balances().items())
        # For two classes, both equations are the same.
        for state, row in rows[:1] if len(rows) == 2 else rows:
            if row:
                sides = {s: self.write(self.free[s]) * self.write(x) for s, x in row.items()}
                received = self.write(self.free[state]) * self.write(-row[state])
                yield tree.compare(received, "=", tree.add(*(sides[s] for s in row if s != state)))

    def _function(self) -> Expr:
        return tree.add(
            *(
                self._weight(self.network.weights[s])
                * self._star(s)
                * h(self._relative(Rat.named(s)))
                for s in self.states
            )
        )

    def _derivative(self) -> Expr:
        """Its terms class by class, without the differences that concavity makes negative."""
        network, terms = self.network, []
        grouped: dict[Expr, list[Expr]] = {}
        for state in self.states:
            own, weight = h(self._relative(Rat.named(state))), self._weight(network.weights[state])
            rows = zip(self.flows, self.values, self.ratios, strict=True)
            entering = [row for row in rows if row[0].target == state]
            parts = [value * h(ratio) for _, value, ratio in entering]
            if state in network.cycle:
                outside = [
                    a for x, a, _ in entering if set(network.drivers(x)).isdisjoint(network.cycle)
                ]
                parts += [tree.add(*outside) * own] if outside else []
            else:
                terms.append(-self._weight(network.surplus[state]) * self._star(state) * own)
            grouped.setdefault(weight, []).extend([*parts, *self._self_limitation(state)])
        return tree.add(*terms, *(-weight * tree.add(*parts) for weight, parts in grouped.items()))

    def _self_limitation(self, state: str) -> Iterator[Expr]:
        """What is lost by taking the class's decreasing factors at the equilibrium."""
        own, rate = Rat.named(state), self.diagram.rates[state]
        rate = self._at_equilibrium(rate, but=(state,))
        change = self._at_equilibrium(rate) - rate
        if crowding := self.diagram.crowding.get(state):
            gains = total(x.coefficient * x.monomial for x in self.flows if x.target == state)
            change += gains * (self._at_equilibrium(crowding) - crowding) / own
        if change:
            slope = self.write(change / (own - self.stars[state]))
            yield slope * (_name(state) - self._star(state)) ** 2

    def _concave(self) -> list[Inflow]:
        return list({x.force: x for x in self.flows if x.force != x.driver}.values())

    def steps(self, is_first: bool, is_alone: bool) -> Iterator[Step]:
        network = self.network
        rows = [
            {
                "origin": _name(flow.source) if flow.source else self._origin(flow),
                "target": _name(flow.target),
                "value": tree.compare(value, "=", self._value(flow)),
                "ratio": tree.compare(ratio, "=", self._ratio(flow)),
            }
            for flow, value, ratio in zip(self.flows, self.values, self.ratios, strict=True)
        ]
        limited = [s for s in self.states if any(True for _ in self._self_limitation(s))]
        yield step(
            "lyapunov.network",
            states=None if is_alone else list(map(_name, self.states)),
            frozen=self.frozen,
            is_first=is_first,
            function=self._function(),
            flows=rows,
            limited=list(map(_name, limited)),
            crowded=bool(self.diagram.crowding),
            cycle=list(map(_name, network.cycle)),
            balances=list(self._written_balances()),
            susceptible=list(map(_name, self.diagram.infections)),
            concave=[(self._relative(x.force), self._relative(x.driver)) for x in self._concave()],
            has_sums=any(len(network.drivers(flow)) > 1 for flow in self.flows),
            derivative=self._derivative(),
            others=[_name(state) for state in self.states if self._causes_flows(state)],
        )
        proportional = equal_ratios(network.proportional, self._relative)
        (_, outright), *later = self.deduced
        yield step(
            "lyapunov.network_invariance",
            outright=[*map(self._fixed, outright), *proportional],
            later=[(_name(state), list(map(self._fixed, states))) for state, states in later],
            is_alone=is_alone,
            equations=differences(
                self.deduced, network.block.drift, self._at_equilibrium, self.write
            ),
        )

    def _causes_flows(self, state: str) -> bool:
        """Of a class off the cycle."""
        network = self.network
        return state not in network.cycle and any(state in network.drivers(x) for x in self.flows)

    def _origin(self, flow: Inflow) -> Expr | None:
        drivers = self.network.drivers(flow)
        return tree.add(*map(_name, drivers)) if drivers else None

    def _ratio(self, flow: Inflow) -> Expr:
        return self._relative(flow.monomial / Rat.named(flow.target))

    def _fixed(self, state: str) -> Expr:
        return tree.compare(_name(state), "=", self._star(state))

    def function(self, totals: Mapping[str, list[str]]) -> LyapunovFunction | None:
        """For the numerical check, if the balance equations have a short solution."""
        cycle, rows = self.network.cycle, list(self._balances().values())

        def side(value: Rat) -> int:
            return 1 if value.leading > 0 else -1

        weights = within(
            budgets.NETWORK_PROOF_CHECKED_WEIGHTS, lambda: cancelling_weights(cycle, rows, side)
        )
        if weights is None or max(map(len, weights.values())) > _MAX_CHECKED_TERMS:
            return None
        definitions: dict[str, Expr] = {}
        for name, members in totals.items():
            definitions[label_of(name)] = tree.add(*map(Sym, members))
            definitions[starred(label_of(name))] = tree.add(*map(self._star, members))
        for flow, value, ratio in zip(self.flows, self.values, self.ratios, strict=True):
            definitions |= {value.name: self._value(flow), ratio.name: self._ratio(flow)}
        if len(cycle) > 1:
            definitions |= {label_of(self.free[s].key): self.write(x) for s, x in weights.items()}
        function, change = without_h(self._function()), without_h(self._derivative())
        return LyapunovFunction(function, change, bool(self._concave()), definitions=definitions)
