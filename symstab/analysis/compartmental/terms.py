"""The terms of a flow, sorted into inflows, linear terms and infections."""

from collections import defaultdict
from dataclasses import dataclass

from symstab.algebra.calculus import is_zero
from symstab.algebra.conversion import Converter
from symstab.algebra.rational import ONE, ZERO, Rat, total
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.invariance.monomials import Terms, monomial_table
from symstab.analysis.invariance.problem import demand
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.model.terms import flows
from symstab.prover import formula as f
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

Row = dict[str, Rat]


@dataclass(frozen=True)
class Contact:
    """The term `rate` * `infectious` / `divisor` of a force of infection.

    The divisor is `constant`, plus each class in `weights` times its weight.
    """

    infectious: str
    rate: Rat
    divisor: Rat
    constant: Rat
    weights: Row

    @property
    def force(self) -> Rat:
        return self.rate * Rat.named(self.infectious) / self.divisor


@dataclass(frozen=True)
class Infection:
    """The force on one susceptible class, and the share of its infections that each class gains."""

    contacts: list[Contact]
    shares: Row


class SortedTerms:
    """Raises `Inapplicable` unless every term has a place. No sign is looked at.

    `linear[i][j]` is the coefficient of j in the equation of i. `infections` are listed by their
    susceptible classes, and `defined` is what the equations need as they are written.
    """

    def __init__(self, model: ExactModel) -> None:
        self.model, converter = model, model.converter()
        self._states = frozenset(model.states)
        self._plain = ReducedSystem(model, model.region, {}, (), f.TRUE)
        self._tables = {s: self._table(x, converter) for s, x in model.system.equations.items()}
        self.defined = f.both(model.needs(converter), *map(f.non_zero, converter.bases))
        self.inflow: Row = {}
        self.linear: dict[str, Row] = {state: {} for state in model.states}
        contacts: defaultdict[Rat, Row] = defaultdict(dict)
        for state, table in self._tables.items():
            for key, coefficient in table.items():
                if key == ONE:
                    self.inflow[state] = coefficient
                elif key.key in self._states:
                    self.linear[state][key.key] = coefficient
                else:
                    contacts[key][state] = coefficient
        self.infections: dict[str, Infection] = {}
        for key, changes in contacts.items():
            self._add_contact(key, changes)
        demand(self.infections and self._has_the_models_split())

    def _table(self, expr: Expr, converter: Converter) -> Terms:
        """Term by term, as a sum over many divisors cannot be put over one."""
        terms = [converter(term.signed) for term in flows(self.model.system, expr)]
        demand(all(a.symbols.isdisjoint(self._states) for term in terms for a in term.atoms))
        return monomial_table(self._plain, terms)

    def _add_contact(self, key: Rat, changes: Row) -> None:
        """One uninfected class loses itself times an infected one, and infected classes gain."""
        infected, above, divisor = self.model.infected, key.numerator, key.denominator
        pair = sorted(above.variables, key=infected.__contains__)
        demand([state in infected for state in pair] == [False, True])
        susceptible, infectious = pair
        scale = above / (Rat.named(susceptible) * Rat.named(infectious))
        demand(scale.number is not None and susceptible in changes)
        loss = -changes[susceptible]
        shares = {state: gain / loss for state, gain in changes.items() if state != susceptible}
        infection = self.infections.setdefault(susceptible, Infection([], shares))
        demand(shares == infection.shares and all(state in infected for state in shares))
        weights = {s: divisor.partial(s) for s in divisor.variables if s in self._states}
        demand(all(weight.symbols.isdisjoint(self._states) for weight in weights.values()))
        constant = divisor.replaced(dict.fromkeys(weights, ZERO))
        infection.contacts.append(Contact(infectious, loss * scale, divisor, constant, weights))

    def _has_the_models_split(self) -> bool:
        """Whether the model's new infections are just these gains, so that R0 is the same.

        Unless it names them, they are the nonlinear terms that are written with a plus.
        """
        system, converter = self.model.system, self.model.converter()
        for state in self.model.infected:
            if system.new_infections:
                named = self._table(system.new_infections.get(state, tree.ZERO), converter)
            else:
                written = flows(system, system.equations[state])
                gains = (converter(term.signed) for term in written if term.sign > 0)
                nonlinear = [gain for gain in gains if not self._plain.is_affine(gain)]
                named = monomial_table(self._plain, nonlinear)
            own = {k: x for k, x in self._tables[state].items() if k.key not in self._states}
            if named.keys() != own.keys() or not all(is_zero(named[k] - own[k]) for k in own):
                return False
        return True

    def columns(self) -> dict[str, Row]:
        """The transpose of `linear`."""
        found: dict[str, Row] = {state: {} for state in self.model.states}
        for state, row in self.linear.items():
            for source, coefficient in row.items():
                found[source][state] = coefficient
        return found


def combination(row: Row) -> Rat:
    return total(coefficient * Rat.named(state) for state, coefficient in row.items())
