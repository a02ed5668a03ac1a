"""The solutions of some equations, such as those of an equilibrium, in rational parametric form.

Each equation is solved for a name in which it is linear: a coordinate if possible, and otherwise
a parameter. A formula holds on the solutions if it is an identity in the names that stay free.
"""

import random
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from symstab.algebra import signs
from symstab.algebra.calculus import substitute
from symstab.algebra.rational import ZERO, Rat, product
from symstab.audit.evaluation import Exact, Number, Sample, as_tree, evident_signs, number
from symstab.runtime.budget import spend
from symstab.syntax.expression import Expr, Sym, names_in, size
from symstab.syntax.float_value import approximate

_CLIMBING_STEPS = 600


@dataclass
class Variety:
    """`solved` gives each name in terms of the later and the free ones. `left` are unsolved.

    It is `whole` unless a factor of an equation or a divisor may hide other solutions.
    """

    solved: dict[str, Rat] = field(default_factory=dict)
    left: list[Rat] = field(default_factory=list)
    whole: bool = True

    @cached_property
    def explicit(self) -> dict[str, Rat]:
        """In the free names alone."""
        values: dict[str, Rat] = {}
        for name, value in reversed(self.solved.items()):
            values[name] = substitute(value, values, evident_signs)
        return values

    @cached_property
    def trees(self) -> list[tuple[str, Expr]]:
        return [(name, as_tree(value)) for name, value in reversed(self.solved.items())]


def solved(
    equations: Sequence[tuple[int, Rat]],
    costs: Mapping[str, int],
    kept: Collection[str] = (),
    for_parameters: bool = True,
    sparsely: bool = False,
) -> Variety:
    """Equations come with a cost, and `costs` lists the unknowns. The cheap ones go first.

    Unknowns that are `kept` are not solved for. `sparsely` prefers the names that the fewest
    equations hold, so that nothing swells, and values that are evidently positive.
    """
    variety, pending = Variety(), list(equations)
    while True:
        pending = [(extra, each) for extra, each in pending if each]
        factored = [_vanishing_factors(each, costs) for _, each in pending]
        # A factor that cannot vanish is dropped before a substitution hides that.
        pending = [
            (extra, product(factors) if factors else each)
            for (extra, each), factors in zip(pending, factored, strict=True)
        ]
        options = [
            (cost + pending[index][0], index, name, value, len(factors) == 1 and is_safe)
            for index, factors in enumerate(factored)
            for factor in factors[:1]
            for cost, name, value, is_safe in _solutions(factor, costs, len(factors))
            if name not in kept and (for_parameters or name in costs)
        ]
        if sparsely:
            uses = Counter(name for _, each in pending for name in each.variables)
            options = [
                (
                    cost
                    - costs.get(name, 2000)
                    + 400 * uses[name]
                    + 2000 * (evident_signs(x) == signs.ANY),
                    k,
                    name,
                    x,
                    safe,
                )
                for cost, k, name, x, safe in options
            ]
        if not options:
            variety.left = [each for _, each in pending]
            return variety
        _, index, name, value, is_safe = min(options, key=lambda option: option[:3])
        variety.solved[name] = value
        variety.whole &= is_safe
        del pending[index]
        pending = [(c, substitute(x, {name: value}, evident_signs).numerator) for c, x in pending]


def _vanishing_factors(equation: Rat, unknowns: Collection[str]) -> list[Rat]:
    """Those that can be zero where all names are positive, or else a lone name that must be."""
    factors = equation.numerator.factors
    mixed = [each for each in factors if evident_signs(each) == signs.ANY]
    with_unknowns = [each for each in mixed if not each.symbols.isdisjoint(unknowns)]
    lone = [each for each in factors if each.variables and each == Rat.named(each.variables[0])]
    lone = [each for each in lone if each.variables[0] in unknowns] or lone
    return sorted(with_unknowns, key=len, reverse=True) or mixed or lone[:1]


def _solutions(
    factor: Rat, costs: Mapping[str, int], rivals: int
) -> Iterator[tuple[int, str, Rat, bool]]:
    inside = {name for atom in factor.atoms for name in atom.symbols}
    for name in factor.variables:
        if name in factor.symbols and name not in inside and factor.degree(name) == 1:
            constant, slope = factor.coefficients(name)
            is_safe = evident_signs(slope) != signs.ANY or all(
                evident_signs(each) != signs.ANY
                or each.symbols.isdisjoint(costs)
                or _is_exp_less_one(each)
                or _excludes(each, constant)
                for each in slope.factors
            )
            # With a slope of either sign, the constant still keeps it from vanishing.
            is_safe = is_safe or evident_signs(constant) in (signs.POSITIVE, signs.NEGATIVE)
            value = -constant / slope if constant else ZERO
            cost = costs.get(name, 2000) + len(factor) + 5000 * (not is_safe) + 9000 * (rivals > 1)
            cost += 20 * (evident_signs(value) == signs.ANY) + 40 * len(slope.symbols & {*costs})
            yield cost, name, value, is_safe


def _excludes(factor: Rat, value: Rat) -> bool:
    """Whether the value has a sign wherever the factor vanishes, as -g x has where 1 - x does."""
    definite = (signs.POSITIVE, signs.NEGATIVE)
    for name in factor.variables if len(factor) < 4 and not (factor.atoms or value.atoms) else ():
        if factor.degree(name) == 1:
            constant, slope = factor.coefficients(name)
            if evident_signs(slope) in definite:
                there = substitute(value, {name: -constant / slope}, evident_signs)
                if evident_signs(there) in definite:
                    return True
    return False


def _is_exp_less_one(value: Rat) -> bool:
    """Whether it is ±(exp(u) - 1), where u does not vanish."""
    return any(
        atom.kind == "exp"
        and value in (atom.value - 1, 1 - atom.value)
        and evident_signs(atom.argument) in (signs.POSITIVE, signs.NEGATIVE)
        for atom in value.atoms
    )


class _Values(dict[str, Number]):
    """A name that nothing constrains gets its value when it is first asked for."""

    def __init__(self, seed: int, digits: int) -> None:
        self.seed, self.digits = seed, digits
        self.free: dict[str, Fraction] = {}

    def fraction(self, name: str) -> Fraction:
        if name not in self.free:
            self.free[name] = _drawn(random.Random(f"{self.seed} {name}"), self.digits)
        return self.free[name]

    def __missing__(self, name: str) -> Number:
        self[name] = number(self.fraction(name))
        return self[name]


def _drawn(source: random.Random, digits: int) -> Fraction:
    return Fraction(source.randrange(10 ** (digits - 1), 10**digits), 10**digits)


class Point(Sample):
    """A point of a variety. It is `admissible` if each of `positive` is so there."""

    def __init__(self, variety: Variety, positive: Sequence[Expr], seed: int, digits: int) -> None:
        self.variety, self.drawn = variety, _Values(seed, digits)
        super().__init__(self.drawn)
        moving = [name for name, value in variety.solved.items() if value.number is None]
        self.admissible = self._climb([*positive, *map(Sym, moving)], random.Random(seed))
        for name, value in variety.trees:
            self.drawn[name] = self(value)

    def _climb(self, positive: list[Expr], source: random.Random) -> bool:
        trees = self.variety.trees
        names = [
            n for n in names_in(*positive, *(x for _, x in trees)) if n not in self.variety.solved
        ]
        cost = 3 * sum(map(size, [*positive, *(x for _, x in trees)])) + 10

        def violation(free: Mapping[str, Fraction]) -> float:
            spend(cost)
            values = {name: float(x) for name, x in free.items()}
            for name, value in trees:
                values[name] = approximate(value, values)
            found = (approximate(each, values) for each in positive)
            return sum(0 if x > 1e-9 else 1 + x / (x - 1) if x <= 1e-9 else 3 for x in found)

        best = {name: self.drawn.fraction(name) for name in names}
        least = violation(best)
        for _ in range(_CLIMBING_STEPS if names else 0):
            if not least:
                break
            scale = source.choice((Fraction(1, 10), 1, 1, 10))
            trial = best | {source.choice(names): _drawn(source, self.drawn.digits) * scale}
            if (found := violation(trial)) <= least or source.random() < 0.03:
                best, least = trial, found
        self.drawn.free |= best
        return not least

    def exactly(self, names: Collection[str]) -> dict[str, Rat]:
        """These names and all that the variety ties to them."""
        tied = {*self.variety.solved, *(n for x in self.variety.solved.values() for n in x.symbols)}
        free = sorted({*names, *tied} - self.variety.solved.keys())
        exact = Exact({name: Rat.of(self.drawn.fraction(name)) for name in free})
        for name, value in self.variety.trees:
            exact.symbols[name] = exact(value)
        return exact.symbols
