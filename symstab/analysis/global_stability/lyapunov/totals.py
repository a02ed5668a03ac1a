"""The model with the totals that its equations use, such as N = S + I + R, as further variables.

Where a total has an equation of its own, the extended system is triangular. Its diagonal blocks
can then be treated one after another.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import permutations

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ZERO, Rat, monomial, product, total
from symstab.algebra.symbols import internal, label_of
from symstab.analysis.global_stability.lyapunov.blocked import removable
from symstab.analysis.invariance.monomials import Terms, monomial_table
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.prover import formula as f
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Sym


class TriangularBlock(ReducedSystem):
    """Some of the equations, in which all other variables count as positive constants."""

    def varies(self, value: Rat) -> bool:
        return not value.symbols.isdisjoint(self.terms)


@dataclass
class ExtendedSystem:
    """`totals` gives the members of each new variable.

    `leaks` has the parameters of the terms that keep a total from an equation of its own. Those
    terms are left out, so the system is the model's only if there are none. `returns` has each
    class in whose equation a term was written with a total, and both forms of the term. A total
    that is conserved is no variable: its constant in `levels` takes its place.
    """

    whole: TriangularBlock
    totals: dict[str, list[str]] = field(default_factory=dict)
    leaks: list[frozenset[str]] = field(default_factory=list)
    levels: list[tuple[list[str], Rat]] = field(default_factory=list)
    returns: list[tuple[str, Rat, Rat]] = field(default_factory=list)

    def blocks(self) -> list[TriangularBlock]:
        """Each after those that it depends on."""
        terms, names = self.whole.terms, self.whole.states
        used = {name: frozenset().union(*(x.symbols for x in terms[name])) for name in names}
        groups = matrices.blocks([[other in used[name] for other in names] for name in names])
        return [
            replace(self.whole, terms={names[i]: terms[names[i]] for i in sorted(group)})
            for group in groups
        ]


def with_totals(subsystem: ReducedSystem) -> ExtendedSystem:
    """On the open orthant."""
    model = subsystem.model
    region = subsystem.region.with_signs(dict.fromkeys(subsystem.states, signs.POSITIVE))
    found = ExtendedSystem(TriangularBlock(model, region, subsystem.terms, (), subsystem.defined))
    sums = list(_sums(subsystem))
    for label, members in sums:
        if any(_falls_apart(subsystem, members, part) for _, part in sums):
            continue
        if any(
            not set(members).isdisjoint(other)
            for other in [*found.totals.values(), *(group for group, _ in found.levels)]
        ):
            continue
        _add_total(found, _variable(found, label), members)
    return found


def with_totals_and_returns(subsystem: ReducedSystem) -> ExtendedSystem:
    found, model = with_totals(subsystem), subsystem.model
    classes = replace(found.whole, terms=dict.fromkeys(subsystem.states, ()))
    table_of = cache(partial(monomial_table, classes))
    for state, source in permutations(subsystem.states, 2):
        if source in model.infected and state not in model.infected:
            _absorb_return(found, state, source, table_of)
    return found


def _variable(found: ExtendedSystem, label: str = "") -> Rat:
    taken = list(map(label_of, found.totals))
    return internal(label or found.whole.model.fresh("N", "W", taken=taken), signs.POSITIVE)


def _absorb_return(
    found: ExtendedSystem, state: str, source: str, table_of: Callable[[tuple[Rat, ...]], Terms]
) -> None:
    """Recovery without immunity: with W = S + I, the return g I to S is g W - g S.

    If the infection cancels in W, its equation is linear. It is of use if S is a gain in it.
    """
    whole, own, other = found.whole, Rat.named(state), Rat.named(source)
    if not any(source in term.symbols for term in whole.terms[state]):
        return
    rate = table_of(whole.terms[state]).get(other)
    if not rate or not whole.region.proves(f.non_negative(rate)):
        return
    known = [name for name, members in found.totals.items() if set(members) == {state, source}]
    variable = Rat.named(known[0]) if known else _variable(found)
    terms = dict(whole.terms)
    if not known:
        change = total(unfold(x, whole.region.signs) for x in (*terms[state], *terms[source]))
        change = whole.model.at(change, {source: variable - own})
        gains = {k: c for k, c in table_of((change,)).items() if k != 1}
        is_linear = all(key.key in whole.model.uninfected for key in gains)
        if not is_linear or not whole.region.proves(f.every(map(f.non_negative, gains.values()))):
            return
        found.totals[variable.key] = [state, source]
        terms = {variable.key: (change,)} | terms
    first, *fractions = terms[state]
    terms[state] = (first + rate * (variable - own - other), *fractions)
    found.returns.append((state, rate * other, rate * (variable - own)))
    found.whole = replace(whole, terms=terms)


def _sums(subsystem: ReducedSystem) -> Iterator[tuple[str, list[str]]]:
    """The sums of states in the model's text, the longest first, each with its name if any."""
    system = subsystem.model.system
    defined = {name: system.expand(value) for name, value in system.definitions.items()}
    found: dict[tuple[str, ...], str] = {}
    for name, expr in [*defined.items(), *(("", x) for x in system.equations.values())]:
        for node in (node for node in tree.walk(expr) if isinstance(node, Add)):
            for side in (1, -1):
                members = tuple(s for s in subsystem.states if side * Sym(s) in node.terms)
                is_named = node is expr and side > 0 and len(members) == len(node.terms)
                if len(members) > 1 and not found.get(members):
                    found[members] = name if is_named else ""
    for members in sorted(found, key=lambda members: -len(members)):
        yield found[members], list(members)


def _falls_apart(subsystem: ReducedSystem, members: list[str], part: list[str]) -> bool:
    """Whether the part and the rest are populations apart, as two species of hosts are.

    Each then has an equation of its own, which their sum lacks if their death rates differ.
    """
    if not set(part) < set(members):
        return False
    rest = [state for state in members if state not in part]
    return len(rest) > 1 and all(
        total(x for state in own for x in subsystem.terms[state]).symbols.isdisjoint(others)
        for own, others in ((part, rest), (rest, part))
    )


def _add_total(found: ExtendedSystem, variable: Rat, members: list[str]) -> None:
    whole, infected = found.whole, found.whole.model.infected
    terms = {
        state: tuple(_gathered(term, variable, members) for term in parts)
        for state, parts in whole.terms.items()
    }
    used = [term for parts in terms.values() for term in parts if variable.key in term.symbols]
    divides = any(variable.key in term.denominator.symbols for term in used)
    is_population = len({state in infected for state in members}) == 2
    if not used or not (divides or is_population):
        return
    for conserved in whole.model.totals:
        slope = conserved.partial(members[0])
        level = _sum(members) - (conserved / slope if slope.number else ZERO)
        if level.symbols.isdisjoint(whole.model.states):
            found.levels.append((members, level))
            put = {s: tuple(x.replaced({variable.key: level}) for x in v) for s, v in terms.items()}
            found.whole = replace(whole, terms=put)
            return
    first = min(members, key=lambda state: state in infected)
    others = total(Rat.named(state) for state in members if state != first)
    change = total(unfold(term, whole.region.signs) for state in members for term in terms[state])
    change = whole.model.at(change, {first: variable - others})
    table = monomial_table(replace(whole, terms=dict.fromkeys(members, ())), [change])
    leaks = {key: c for key, c in table.items() if key != 1}
    if not divides and any(key.key not in members for key in leaks):
        return
    found.leaks += [removable(whole.model, c) for c in leaks.values()]
    found.totals[variable.key] = members
    own = table.get(Rat.of(1), ZERO)
    found.whole = replace(whole, terms={variable.key: (own,)} | terms)


def _sum(members: list[str]) -> Rat:
    return total(map(Rat.named, members))


def _gathered(value: Rat, variable: Rat, members: list[str]) -> Rat:
    """With the variable in the place of each multiple of the members' sum."""
    top = _gathered_polynomial(value.numerator, variable, members)
    if value.denominator.symbols.isdisjoint(members):
        return top / value.denominator
    number, factors = value.denominator.factored
    below = product(_gathered_polynomial(x, variable, members) ** k for x, k in factors)
    return top / (below * number)


def _gathered_polynomial(polynomial: Rat, variable: Rat, members: list[str]) -> Rat:
    if not set(members) <= set(polynomial.variables):
        return polynomial

    def cofactors(state: str) -> Iterator[Rat]:

        for own, number in polynomial.terms():
            if state in own:
                yield monomial(own, number) / Rat.named(state)

    first, *others = (set(cofactors(state)) for state in members)
    common = total(first.intersection(*others))
    return polynomial + common * (variable - _sum(members))
