"""Populations whose size obeys equations of its own, and so is known at every equilibrium.

Such are hosts that do not die of the disease, and vectors with logistic growth or aquatic stages.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat, total
from symstab.algebra.symbols import internal
from symstab.analysis.core.elimination import Elimination, Eliminator
from symstab.analysis.core.exact_model import ExactModel, once, starred
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Expr, Sym

_SIZE = internal("N", signs.POSITIVE)


@dataclass(frozen=True)
class ClosedPopulation:
    """The `members` add up to `size` at every equilibrium at which they do not all vanish.

    That needs `exists`, and gives the values of the `stages` that feed the population. `change`
    is the sum of the members' equations, in their total.
    """

    members: tuple[str, ...]
    size: Rat
    stages: Mapping[str, Rat]
    exists: Formula
    change: Rat

    def balance(self, model: ExactModel) -> Expr:
        """That the total is at rest, in starred states."""
        stars: dict[str, Expr] = {state: Sym(starred(state)) for state in model.states}
        whole = tree.add(*(stars[state] for state in self.members))
        change = self.change.replaced({_SIZE.key: Rat.named(self.members[0])})
        written = model.write.verbatim()(change)
        return tree.compare(tree.substitute(written, stars | {self.members[0]: whole}), "=", 0)

    def put_into(self, expr: Expr, label: Expr) -> Expr:
        """With each sum of all the members replaced by the label."""
        members = set(map(Sym, self.members))

        def replaced(node: Expr) -> Expr | None:
            if not isinstance(node, Add) or any(node.terms.count(x) != 1 for x in members):
                return None
            others = (self.put_into(x, label) for x in node.terms if x not in members)
            return tree.add(label, *others)

        return tree.rewrite(expr, replaced)


@once
def closed_populations(model: ExactModel) -> list[ClosedPopulation]:
    """Disjoint ones, among the sums of states that the model itself writes."""
    found: list[ClosedPopulation] = []
    for members in dict.fromkeys(_sums_of_states(model)):
        taken = {state for each in found for state in (*each.members, *each.stages)}
        each = within(budgets.CLOSED_POPULATION, lambda: _closed(model, members))  # noqa: B023
        if each and taken.isdisjoint((*members, *each.stages)):
            found.append(each)
    return found


def named_totals(model: ExactModel) -> dict[str, tuple[str, ...]]:
    """The author's names for sums of states that cannot be negative, with those states."""
    states: dict[Expr, str] = {
        Sym(s): s for s in model.states if not model.region.domain(s) & signs.NEGATIVE
    }
    return {
        name: tuple(states[term] for term in value.terms)
        for name, value in model.system.definitions.items()
        if isinstance(value, Add) and len(states.keys() & {*value.terms}) == len(value.terms)
    }


def _sums_of_states(model: ExactModel) -> Iterator[tuple[str, ...]]:
    for expr in (*model.system.definitions.values(), *model.system.equations.values()):
        for node in (node for node in tree.walk(expr) if isinstance(node, Add)):
            members = {s for s in model.states if Sym(s) in node.terms}
            if members.intersection(model.infected) and members.intersection(model.uninfected):
                yield tuple(s for s in model.states if s in members)


def _closed(model: ExactModel, members: tuple[str, ...]) -> ClosedPopulation | None:
    first, *others = members
    change = {first: _SIZE - total(map(Rat.named, others))}
    equations = {_SIZE.key: model.at(total(model.drift[s] for s in members), change)}
    if not equations[_SIZE.key].symbols.isdisjoint(members):
        equations[_SIZE.key] = unfold(equations[_SIZE.key])
    while fed := [
        s
        for s in model.states
        if s not in equations and any(s in value.symbols for value in equations.values())
    ]:
        if any(s in members or s in model.infected for s in fed):
            return None
        equations |= {s: model.at(model.drift[s], change) for s in fed}
    start = Elimination(tuple(equations), tuple(equations.items()), f.TRUE)
    solutions = Eliminator(model.region).solve(start)
    if len(solutions) != 1 or solutions[0].unknowns:
        return None
    values = solutions[0].values(model.region)
    size = values.pop(_SIZE.key)
    if len(size) > 1:
        size = model.abbreviate(size, "N_0", "M_0", "K_0")
    return ClosedPopulation(members, size, values, solutions[0].conditions, equations[_SIZE.key])
