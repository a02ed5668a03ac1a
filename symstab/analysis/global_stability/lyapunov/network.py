"""Volterra's function on a network of flows, with weights from the matrix-tree theorem.

With h(u) = u - 1 - log u, take the sum of w x* h(x/x*) over the classes x. A susceptible class
has the mean weight of the classes that its infections enter, which cancels the products. What is
left of a flow of value a into x is w a times h of its force, less h of its ratio r. On a strongly
connected graph, Kirchhoff's theorem gives positive weights under which the former cancel against
the outflows (Guo, Li and Shuai 2008; Shuai and van den Driessche 2013). They are never computed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.rational import ONE, ZERO, Rat, total
from symstab.analysis.global_stability.lyapunov.blocked import Blocked, removable
from symstab.analysis.global_stability.lyapunov.flows import FlowDiagram, Inflow
from symstab.analysis.global_stability.lyapunov.lasalle import Deductions, InvariantSet, deductions
from symstab.analysis.invariance.monomials import states_in
from symstab.analysis.invariance.problem import demand
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.obligation import Obligation

Form = dict[str, Rat]


@dataclass
class Network:
    """Raises `Blocked` unless the derivative of the function has no positive term.

    `cycle` holds the classes on the cycles of transmission. Each weight is a linear form in
    theirs. So is the `surplus` of any other class: the rate at which its weighted outflow exceeds
    what others gain from it. Where the derivative is zero, the states of a group in `proportional`
    have one ratio x/x*.
    """

    diagram: FlowDiagram
    cycle: list[str] = field(default_factory=list)
    weights: dict[str, Form] = field(default_factory=dict)
    surplus: dict[str, Form] = field(default_factory=dict)
    proportional: list[list[str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.block, self.flows = self.diagram.block, self.diagram.flows
        self._refuse(self._reinfections())
        self.cycle = self._cycle()
        self._refuse(self._returns())
        if self._leaving():
            raise Blocked
        self.weights = {state: {state: ONE} for state in self.cycle}
        self._refuse(self._weigh_susceptibles())
        self._weigh_reservoirs()
        self._refuse(self._find_surplus())

    @staticmethod
    def _refuse(terms: Iterable[frozenset[str]]) -> None:
        if listed := list(terms):
            raise Blocked(*listed)

    def drivers(self, flow: Inflow) -> list[str]:
        return states_in(self.block, flow.driver)

    def _parameters(self, *values: Rat) -> frozenset[str]:
        return removable(self.block.model, *values)

    def _has_inflow(self, state: str) -> bool:
        return ONE in self.diagram.table[state]

    def _transmission(self, but: str) -> frozenset[str]:
        """The parameters of the first infections: those of the other classes with an inflow."""
        losses = self.diagram.infections
        first = (state for state in losses if state != but and self._has_inflow(state))
        return self._parameters(*(c for state in first for c in losses[state].values()))

    def _susceptibility(self, state: str) -> frozenset[str]:
        """The parameters of a class's infection, without those of the first infections."""
        own = self._parameters(*self.diagram.infections[state].values())
        return own - self._transmission(state) or own

    def _reinfections(self) -> Iterator[frozenset[str]]:
        """The susceptible classes that are also infected, or infect."""
        for flow in (flow for flow in self.flows if flow.source):
            for state in (flow.target, *self.drivers(flow)):
                if state in self.diagram.infections:
                    yield self._susceptibility(state)

    def _components(self, states: list[str], arcs: set[tuple[str, str]]) -> list[list[str]]:
        graph = [[(y, x) in arcs for y in states] for x in states]
        return [[states[i] for i in sorted(group)] for group in matrices.blocks(graph)]

    def _cycle(self) -> list[str]:
        others = [state for state in self.block.states if state not in self.diagram.infections]
        arcs = {(y, flow.target) for flow in self.flows for y in self.drivers(flow)}
        infectious = {y for flow in self.flows if flow.source for y in self.drivers(flow)}
        found = [group for group in self._components(others, arcs) if infectious <= set(group)]
        if len(found) != 1:
            losses = self.diagram.infections
            raise Blocked(*(self._susceptibility(s) for s in losses if not self._has_inflow(s)))
        return found[0]

    def _leaving(self) -> list[Inflow]:
        outside = (flow for flow in self.flows if flow.target not in self.cycle)
        return [flow for flow in outside if not set(self.drivers(flow)).isdisjoint(self.cycle)]

    def _returns(self) -> Iterator[frozenset[str]]:
        """The flows that leave the cycle, by the last steps of their ways back."""
        leaving, seen = self._leaving(), set()
        for flow in leaving:
            state = flow.target
            if self._has_inflow(state):
                yield self._parameters(flow.coefficient)
            elif state in self.diagram.infections:
                own = self._susceptibility(state)
                yield own if own - self._transmission(state) else self._parameters(flow.coefficient)
            elif state not in seen:
                seen.add(state)
                onward = [x for x in self.flows if state in self.drivers(x)]
                leaving += [x for x in onward if x.target not in self.cycle]
                yield from (
                    self._parameters(x.coefficient) for x in onward if x.target in self.cycle
                )

    def _weigh_susceptibles(self) -> Iterator[frozenset[str]]:
        for state, losses in self.diagram.infections.items():
            for key, loss in losses.items():
                shares = {x.target: x.coefficient / loss for x in self.flows if x.monomial == key}
                known = self.weights.setdefault(state, shares)
                goals = [*map(f.non_negative, shares.values()), f.positive(total(shares.values()))]
                is_same = all(
                    is_zero(shares.get(s, ZERO) - known.get(s, ZERO)) for s in shares | known
                )
                is_fixed = not any(map(self.diagram.changes, shares.values()))
                if not (is_same and is_fixed and self.diagram.holds(f.every(goals))):
                    yield self._parameters(*losses.values())

    def _weigh_reservoirs(self) -> None:
        """Any other class has the least weight that pays for what it feeds, or else that of one
        class that it feeds.
        """
        while len(self.weights) < len(self.block.states):
            fed = [
                (state, flow.target)
                for flow in self.flows
                for state in self.drivers(flow)
                if state not in self.weights and flow.target in self.weights
            ]
            if not fed:
                raise Blocked
            state, target = min(fed, key=lambda pair: pair[1] in self.cycle)
            self.weights[state] = self._balanced(state) or self.weights[target]

    def _balanced(self, state: str) -> Form | None:
        rate, own = -self.diagram.rates[state], Rat.named(state)
        onward = [flow for flow in self.flows if state in self.drivers(flow)]
        if any(flow.target not in self.weights or flow.monomial != own for flow in onward):
            return None
        form = {name: gain / rate for name, gain in self._gained(onward).items() if rate}
        if any(self.diagram.changes(x) or self.block.varies(x) for x in form.values()):
            return None
        goals = (f.positive(total(form.values())), *map(f.non_negative, form.values()))
        return form if self.diagram.holds(f.every(goals)) else None

    def _gained(self, flows: list[Inflow]) -> Form:
        form: Form = {}
        for flow in flows:
            for name, share in self.weights[flow.target].items():
                form[name] = form.get(name, ZERO) + flow.coefficient * share
        return form

    def _find_surplus(self) -> Iterator[frozenset[str]]:
        for state in (state for state in self.block.states if state not in self.cycle):
            rate, own = self.diagram.rates[state], Rat.named(state)
            onward = [flow for flow in self.flows if state in self.drivers(flow)]
            if nonlinear := [flow.coefficient for flow in onward if flow.monomial != own]:
                yield self._parameters(*nonlinear)
                continue
            if state in self.diagram.crowding or any(
                x.target in self.diagram.crowding for x in onward
            ):
                raise Blocked
            form = {name: -rate * share for name, share in self.weights[state].items()}
            for name, gain in self._gained(onward).items():
                form[name] = form.get(name, ZERO) - gain
            self.surplus[state] = form = {name: self._shortest(x) for name, x in form.items()}
            for value in form.values():
                if not self.diagram.holds(f.non_negative(value)):
                    terms = unfold(value).terms()
                    gains = (Rat.from_terms([term]) for term in terms if term[1] < 0)
                    exposed = (x.target for x in onward if x.target in self.diagram.infections)
                    leaks = (
                        self._susceptibility(s) - self._transmission(s)
                        for s in exposed
                        if not self._has_inflow(s)
                    )
                    yield self._parameters(*gains).union(*leaks)

    def _shortest(self, value: Rat) -> Rat:
        """In a form whose sign can be seen, if writing out the abbreviations gives one."""
        known = self.block.region
        is_plain = signs.is_within(known.signs_by_terms(value), signs.NON_NEGATIVE)
        return value if is_plain else unfold(value, known.signs)

    def is_positive(self, flow: Inflow) -> bool:
        """Whether the flow is proved not to vanish, whatever the classes are at the equilibrium."""
        return self.diagram.holds(f.positive(flow.coefficient))

    def _is_present(self, flow: Inflow) -> bool:
        """At a positive equilibrium, the only gain of a class makes up for its losses."""
        if self.is_positive(flow):
            return True
        is_alone = sum(other.target == flow.target for other in self.flows) == 1
        return is_alone and self.diagram.holds(f.negative(self.diagram.rates[flow.target]))

    def conclude(self) -> tuple[Deductions, list[Obligation]]:
        """LaSalle's deductions, and the evidence for the whole argument."""
        diagram, block = self.diagram, self.block
        present = [flow for flow in self.flows if self._is_present(flow)]
        arcs = {
            (state, flow.target)
            for flow in present
            for state in self.drivers(flow)
            if diagram.holds(f.positive(flow.driver.partial(state)))
        }
        demand(len(self._components(self.cycle, arcs)) == 1)
        # The equation of a crowded class makes its factor positive at the equilibrium.
        demand(all(diagram.holds(f.negative(diagram.rates[s])) for s in diagram.crowding))
        falling = [s for s, x in diagram.rates.items() if diagram.holds(f.negative(diff(x, s)))]
        leaking = [
            s for s, x in self.surplus.items() if diagram.holds(f.positive(total(x.values())))
        ]
        level = InvariantSet(block, block.region, ())
        level.learn(map(Rat.named, [*falling, *leaking, *diagram.crowding]))
        ratios = (flow.monomial / Rat.named(flow.target) for flow in present)
        level.learn(ratio for ratio in ratios if ratio != 1)
        self.proportional = level.proportional()
        deduced = demand(deductions(level, diagram.table))
        goals = dict.fromkeys(goal for goal in diagram.hypotheses if goal != f.TRUE)
        proved = [demand(block.region.require(goal)) for goal in goals]
        derivative = computed(
            "volterra_network",
            equations=block.drift,
            flows=self.flows,
            strongly_connected=sorted(arcs),
            weights=self.weights,
            surplus=self.surplus,
        )
        return deduced, [*proved, *level.obligations, derivative]
