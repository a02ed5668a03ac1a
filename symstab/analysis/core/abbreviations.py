"""Sums of parameters that stay whole: the user's definitions, exit rates, and factors as (1 - p).

Each becomes one variable, which keeps the algebra small and the formulas short.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from symstab.algebra import signs
from symstab.algebra.conversion import Converter
from symstab.algebra.rational import ATOMS, Atom, Rat, Undefined, atom, total
from symstab.model.system import System
from symstab.model.terms import flows, has_many_divisors, varying_names
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import Region
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Expr, Sym


@dataclass
class Abbreviations:
    """`names` are those made up here, and `by_value` gives the variable for each sum."""

    by_value: dict[Rat, Rat] = field(default_factory=dict)
    names: dict[str, Expr] = field(default_factory=dict)
    atoms: list[Atom] = field(default_factory=list)
    _scattered: dict[str, Rat] = field(default_factory=dict)

    @staticmethod
    def of(system: System, converter: Callable[[], Converter]) -> "Abbreviations":
        found = Abbreviations()

        def convert(expr: Expr) -> Rat:
            fresh = converter()
            fresh.abbreviations = found.by_value
            return fresh(expr)

        # An undefined equation is reported where the equations are converted.
        with suppress(Undefined):
            varying = varying_names(system)
            used = _definitions_used(system)
            for name in (name for name in used if name not in varying):
                found._add(convert(system.definitions[name]), Sym(name))
            found._add_exit_rates(system, varying, convert)
            for expr in (*system.equations.values(), *(system.definitions[name] for name in used)):
                for node in _constant_sums(expr, varying):
                    # In a map, 1 - h*mu must be free to cancel against the state itself.
                    if system.dynamics.is_flow or all(tree.size(term) == 1 for term in node.terms):
                        found._add(convert(node), node)
            for name in (name for name in used if name in varying):
                if not has_many_divisors(system.definitions[name], varying):
                    found._add(convert(system.definitions[name]), Sym(name), only_written=True)
        return found

    def _add(self, value: Rat, label: Expr, only_written: bool = False) -> None:
        if len(value) > 1 and value.symbols and value not in self.by_value:
            variable = atom("name", value, label=label)
            self.atoms.append(ATOMS[variable.key])
            if not only_written:
                self.by_value[value] = variable

    def _add_exit_rates(
        self, system: System, varying: set[str], convert: Callable[[Expr], Rat]
    ) -> None:
        rates: dict[Rat, Expr] = {}
        scattered: dict[str, Rat] = {}
        for state in system.states:
            losses = list(_linear_losses(system, state, varying))
            is_spread = len(losses) > 1 and system.dynamics.is_flow
            sums = (
                [tree.add(*losses)]
                if is_spread
                else [s for x in losses for s in tree.factors_of(x)]
            )
            for rate in (rate for rate in sums if isinstance(rate, Add)):
                if (
                    not any(isinstance(term, tree.Num) for term in rate.terms)
                    or len(rate.terms) > 2
                ):
                    value = convert(rate)
                    rates.setdefault(value, rate)
                    scattered |= {state: value} if is_spread else {}
        rates = {value: rate for value, rate in rates.items() if len(value) > 1 and value.symbols}
        deserve_names = len(rates) > 1 or any(tree.size(rate) > 3 for rate in rates.values())
        stem = unused_stem(system, "k", "q", "m", "kappa")
        own = _own_names(system, rates.values(), convert)
        for value, written in rates.items():
            if value in own:
                self._add(value, Sym(own[value]))
                continue
            name = system.fresh(f"{stem}_{len(self.names) + 1}", taken=self.names)
            self.names |= {name: written} if deserve_names else {}
            self._add(value, Sym(name) if deserve_names else written)
        self._scattered = {s: value for s, value in scattered.items() if value in self.by_value}

    @property
    def order(self) -> list[str]:
        return [each.name for each in self.atoms]

    def gathered(self, state: str, side: Rat, converter: Converter) -> Rat:
        """The right-hand side, with exit rates that were written apart under their one name."""
        if state not in self._scattered:
            return side
        rate, own = self._scattered[state], converter.symbol(state)
        written = [name for name in rate.variables if name not in side.variables]
        return side if written and own else total([side, (rate - self.by_value[rate]) * own])

    def signs(self, region: Region) -> Formula:
        """The signs of abbreviations that follow from the hypotheses, but not at a glance."""
        hidden = [v for v in self.by_value.values() if region.signs(v) not in signs.STRICT]
        # To give a sign is also to say that the value is defined.
        total_ones = (
            v for v in hidden if not f.requirements(v) and not any(a.kind == "exp" for a in v.atoms)
        )
        found = ((value, region.sign(value)) for value in total_ones)
        return f.every(
            f.has_sign(value, sign) for value, sign in found if sign not in (0, signs.ANY)
        )

    def written_out(self, expr: Expr) -> Expr:
        return tree.written_out(expr, self.names)


def _own_names(
    system: System, rates: Iterable[Expr], convert: Callable[[Expr], Rat]
) -> dict[Rat, str]:
    """The author's names for sums like these, though her equations may spell them out."""
    letters = [set(tree.names_in(rate)) for rate in rates]
    found: dict[Rat, str] = {}
    for name, value in system.definitions.items():
        if isinstance(value, Add) and set(tree.names_in(value)) in letters:
            with suppress(Undefined):
                found.setdefault(convert(value), name)
    return found


def _definitions_used(system: System) -> list[str]:
    used = set(tree.names_in(*system.equations.values()))
    for name in reversed(list(system.definitions)):
        used |= set(tree.names_in(system.definitions[name])) if name in used else set()
    return [name for name in system.definitions if name in used]


def _constant_sums(expr: Expr, varying: set[str]) -> Iterator[Add]:
    """Those that are factors of a product, outermost first."""
    for node in tree.walk(expr):
        for factor in node.factors if isinstance(node, tree.Mul) else ():
            if isinstance(factor, Add) and varying.isdisjoint(tree.names_in(factor)):
                yield factor


def _linear_losses(system: System, state: str, varying: set[str]) -> Iterator[Expr]:
    """The per-capita rates at which the state is left, whatever the other states are."""
    for term in flows(system, system.equations[state]):
        rest = [factor for factor in tree.factors_of(term.rate) if factor != Sym(state)]
        is_linear = len(rest) == len(tree.factors_of(term.rate)) - 1
        if term.sign < 0 and is_linear and varying.isdisjoint(tree.names_in(*rest)):
            yield tree.mul(1, *rest)


def unused_stem(system: System, *wishes: str) -> str:
    """A letter that the model does not already use with numbers."""
    taken = {stem for name in system.names if (stem := name.rstrip("0123456789_")) != name}
    return next((stem for stem in wishes if stem not in taken), wishes[0])
