"""A model as z' = inflow + M z + infections, with M a stable Metzler matrix and one cycle of
transmission through all its groups.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ONE, ZERO, Rat, Undefined, total
from symstab.analysis.compartmental.graph import Arc, Graph
from symstab.analysis.compartmental.proviso import least_proviso, region_of
from symstab.analysis.compartmental.terms import Contact, SortedTerms
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.invariance.problem import Inapplicable, demand
from symstab.model.system import NON_NEGATIVE
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax.expression import Expr


@once
def matrix_form(model: ExactModel) -> "MatrixForm | None":
    system = model.system
    is_plain = (
        model.dynamics.is_flow
        and model.infected
        and not system.conserved
        and all(system.domain(state) == NON_NEGATIVE for state in model.states)
        and f.symbols_in(model.region.hypotheses).isdisjoint(model.states)
        and {"R0", "DFE", "EE"}.isdisjoint([*system.names, *system.points])
    )
    with suppress(Inapplicable, Undefined):
        return within(budgets.MATRIX_FORM, lambda: MatrixForm(model)) if is_plain else None
    return None


class MatrixForm(SortedTerms):
    """Raises `Inapplicable` unless all hypotheses are proved for all admissible parameters.

    `fed` are the classes that are present without infection. `reservoirs`, as of a pathogen, are
    infected classes that are filled without emptying another. `removal` is the rate at which each
    class leaves its population. Positive terms lead from each class of `cycle` to every infected
    class, where the `proviso` holds. `transfers` has an arc for each linear gain, also for one
    that may vanish.
    """

    def __init__(self, model: ExactModel) -> None:
        super().__init__(model)
        self._proofs: dict[f.Formula, Obligation | None] = {}
        gains = {(j, i): x for i, row in self.linear.items() for j, x in row.items() if i != j}
        self.transfers = Graph(gains)
        self._require(map(f.non_negative, [*self.inflow.values(), *gains.values()]))
        self._require(self._signs_of_infections())
        infected = set(model.infected)
        demand(infected.isdisjoint(self.inflow))
        demand(all(tail in infected for tail, head in gains if head in infected))
        self.reservoirs = self._reservoirs(gains)
        self.removal = {
            state: unfold(-total(x for s, x in column.items() if self._are_alike(s, state)))
            for state, column in self.columns().items()
        }
        self._require(map(f.positive, self.removal.values()))
        self.positive_transfers = Graph(arc for arc, x in gains.items() if self.is_positive(x))
        self.fed = self.transfers.reached(self.inflow)
        inflows = (state for state, inflow in self.inflow.items() if self.is_positive(inflow))
        demand(self.positive_transfers.reached(inflows) == self.fed >= set(self.infections))
        self.proviso: list[Expr] = []
        self._under_proviso = Evidence()
        self.cycle = demand(self._cycle(self.is_positive) or self._cycle_under_proviso())
        self._check_divisors()
        self.obligations = self.evidence(
            "matrix_form", inflow=self.inflow, linear=self.linear, infections=self.infections
        )

    def holds(self, goal: f.Formula) -> bool:
        """Whether the goal is proved, which makes it a hypothesis."""
        if goal not in self._proofs:
            self._proofs[goal] = self.model.region.require(goal)
        return self._proofs[goal] is not None

    def is_positive(self, value: Rat) -> bool:
        return self.holds(f.positive(value))

    def evidence(self, rule: str, **operands: object) -> tuple[Obligation, ...]:
        """All that has been proved, and the record of a computation."""
        proofs = filter(None, self._proofs.values())
        return (*proofs, *self._under_proviso, computed(rule, **operands))

    def _require(self, goals: Iterable[f.Formula]) -> None:
        demand(all(map(self.holds, goals)))

    @cached_property
    def contacts(self) -> list[tuple[str, Contact]]:
        """Each with its susceptible class."""
        return [(s, x) for s, infection in self.infections.items() for x in infection.contacts]

    @cached_property
    def entries(self) -> list[Arc]:
        """From each susceptible class to the classes that its infections may enter."""
        return [(s, entered) for s, x in self.infections.items() for entered in x.shares]

    def listed(self, states: Collection[str]) -> list[str]:
        """In the order of the model."""
        return [state for state in self.model.states if state in states]

    def _signs_of_infections(self) -> Iterator[f.Formula]:
        for infection in self.infections.values():
            yield from map(f.non_negative, infection.shares.values())
            yield f.non_negative(unfold(1 - total(infection.shares.values())))
            for contact in infection.contacts:
                yield from map(f.non_negative, [contact.rate, *contact.weights.values()])
                yield f.positive(contact.constant) if contact.constant else f.TRUE

    def _reservoirs(self, gains: dict[Arc, Rat]) -> set[str]:
        """Those that only gain at rates which the classes that fill them do not lose."""

        def is_paid(arc: Arc) -> bool:
            loss = unfold(self.linear[arc[0]].get(arc[0], ZERO)).symbols
            rate = unfold(gains[arc]).symbols
            return not rate or not rate.isdisjoint(loss)

        hosts = Graph([*filter(is_paid, gains), *self.entries]).reached(self.inflow)
        found = self.transfers.reached(set(self.model.infected) - hosts)
        is_apart = found <= {*self.model.infected} and found.isdisjoint(x for _, x in self.entries)
        return found if is_apart else set()

    def _are_alike(self, one: str, other: str) -> bool:
        return (one in self.reservoirs) == (other in self.reservoirs)

    def _cycle(self, is_present: Callable[[Rat], bool]) -> set[str]:
        """Wherever the parameters lie, it is part of the one cycle that holds all that infect.

        It is empty if the terms that are present do not join all groups.
        """
        # A susceptible class stands here for its force of infection.
        arcs = [(j, i) for j, i in self.transfers.arcs if self.fed.isdisjoint((j, i))]
        arcs = [(j, i) for j, i in arcs if is_present(self.linear[i][j])]
        arcs += [(x.infectious, state) for state, x in self.contacts if is_present(x.rate)]
        arcs += [(s, x) for s, x in self.entries if is_present(self.infections[s].shares[x])]
        graph = Graph(arcs)
        cycle = graph.component(next(iter(self.infections)))
        is_whole = graph.reached(cycle) | self.fed == set(self.model.states)
        return cycle - self.fed if cycle > set(self.infections) and is_whole else set()

    def _cycle_under_proviso(self) -> set[str]:
        """A share such as p or 1 - p may vanish at a closed end of a domain, and cut the cycle."""
        values = [self.linear[i][j] for j, i in self.transfers.arcs]
        values += [x for infection in self.infections.values() for x in infection.shares.values()]
        values += [contact.rate for _, contact in self.contacts]
        unsure = {value for value in values if not self.is_positive(value)}

        def cycle_in(region: Region) -> set[str]:
            proves = partial(self._under_proviso.proves, region)
            return self._cycle(cache(lambda x: x not in unsure or proves(f.positive(x))))

        self.proviso = demand(least_proviso(self.model, unsure, cycle_in))
        self._under_proviso.clear()
        return cycle_in(region_of(self.model, self.proviso))

    def _check_divisors(self) -> None:
        """One without a constant must be a total of classes that cannot come near zero."""
        totals = {x.divisor: x.weights for _, x in self.contacts if not x.constant}
        for weights in totals.values():
            demand(set(weights.values()) == {ONE} and not self.fed.isdisjoint(weights))
        replenished = {key for key, weights in totals.items() if self._is_replenished(weights)}
        for _, x in self.contacts:
            demand(x.constant or x.infectious in x.weights or x.divisor in replenished)
        # Nothing else may be needed, as it is where a class cancels out of a quotient.
        allowed = {f.non_zero(x.divisor) for _, x in self.contacts}
        self._require(need for need in f.conjuncts(self.defined) if need not in allowed)

    def _is_replenished(self, members: Collection[str]) -> bool:
        """Whether the total has an inflow, and infection takes nothing out of it."""
        losses = (
            unfold(1 - total(x for s, x in self.infections[state].shares.items() if s in members))
            for state in members
            if state in self.infections
        )
        inflows = (self.inflow[state] for state in members if state in self.inflow)
        return not any(losses) and any(map(self.is_positive, inflows))

    @cached_property
    def has_totals(self) -> bool:
        """Whether a force of infection is divided by a total, and undefined where that is zero."""
        return any(not contact.constant for _, contact in self.contacts)

    @cached_property
    def populations(self) -> list[list[str]]:
        """The smallest sets of classes that no individual leaves for another class."""
        arcs = (arc for arc in self.transfers.arcs if self._are_alike(*arc))
        graph, found, seen = Graph([*arcs, *self.entries]).undirected(), [], set[str]()
        for state in self.model.states:
            if state not in seen:
                found.append(self.listed(graph.reached([state])))
                seen.update(found[-1])
        return found

    def least_removal(self, states: Iterable[str]) -> list[Rat]:
        """Their rates of removal, without those that are plainly at least another."""
        kept: list[Rat] = []
        for rate in sorted(dict.fromkeys(self.removal[state] for state in states), key=len):
            excesses = (rate - other for other in kept if other.symbols <= rate.symbols)
            known = self.model.region.signs_by_terms
            plain = (x for x in excesses if signs.is_within(known(x), signs.NON_NEGATIVE))
            if not any(self.holds(f.non_negative(x)) for x in plain):
                kept.append(rate)
        return kept
