"""Whether two formulas agree: at a few points with 50 digits, and then exactly."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat
from symstab.audit.equilibria import Equilibrium
from symstab.audit.evaluation import Exact, Number, is_close, nodes_in, symbols_in
from symstab.audit.expansion import entries, shape
from symstab.audit.scope import Scope
from symstab.audit.varieties import Point, Variety, solved
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Sym

_LONGEST_COORDINATE = 400
_SAMPLES = 3
_SAMPLES_OF_BRANCHES = 20
_HYPOTHESIS_COST = -20_000


@dataclass(frozen=True)
class Reading:
    """One way to understand a statement: that `true` equals `given`.

    The states are taken `at` an equilibrium, if one is named. The `hypotheses` are equations, and
    `meanings` replace the definitions of some names. `follows` is the line of a slip granted.
    """

    true: Expr
    given: Expr
    at: str = ""
    hypotheses: tuple[Expr, ...] = ()
    meanings: Mapping[str, Expr] = field(default_factory=dict)
    follows: int = 0


@dataclass
class Locus:
    """Where a reading is to hold. It is `isolated` if the equations determine its equilibria."""

    variety: Variety
    positive: list[Expr]
    isolated: bool
    points: dict[tuple[int, int], Point] = field(default_factory=dict)

    def point(self, seed: int = 0, digits: int = 4) -> Point:
        if (seed, digits) not in self.points:
            self.points[seed, digits] = Point(self.variety, self.positive, seed, digits)
        return self.points[seed, digits]


@dataclass
class Comparison:
    """A reading written out, entry by entry."""

    reading: Reading
    pairs: list[tuple[Expr, Expr]]
    shape: tuple[int, ...]
    locus: Locus

    def values(self, point: Point) -> list[tuple[Number, Number]]:
        return [(point(true), point(given)) for true, given in self.pairs]

    def wrong(self, point: Point | None = None) -> list[int]:
        """The entries that differ at a point."""
        values = self.values(point or self.locus.point())
        return [index for index, pair in enumerate(values) if not is_close(*pair)]

    def truth(self) -> bool | None:
        """True if it holds at every sample, False if at none, and otherwise None."""
        nodes = nodes_in(x for pair in self.pairs for x in pair)
        has_branches = any(isinstance(x, Call) and x.name in ("max", "min", "abs") for x in nodes)
        try:
            found = {not self.wrong(self.locus.point(seed)) for seed in range(_SAMPLES)}
            # Two functions may agree on one branch alone.
            if has_branches and found == {True}:
                more = range(_SAMPLES, _SAMPLES_OF_BRANCHES)
                found |= {not self.wrong(self.locus.point(seed)) for seed in more}
        except ArithmeticError:
            return None
        return found.pop() if len(found) == 1 else None


class Comparer:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.system = scope, scope.system
        self._loci: dict[object, Locus | None] = {}
        lowest = (each.lower for each in self.system.domains.values())
        self.is_positive = all(x is not None and not tree.is_negative(x) for x in lowest)

    def compare(self, reading: Reading) -> Comparison:
        expansion = self.scope.expansion(reading.meanings, reading.at)
        true, given = expansion(reading.true), expansion(reading.given)
        if shape(true) != shape(given):
            raise InputError("the two sides differ in shape")
        pairs = list(zip(entries(true), entries(given), strict=True))
        hypotheses = [expansion.scalar(h.children[0] - h.children[1]) for h in reading.hypotheses]
        locus = self.locus([x for pair in pairs for x in pair], hypotheses)
        return Comparison(reading, pairs, shape(true), locus)

    def holds(self, reading: Reading) -> Comparison | None:
        """The comparison, if the reading holds at every sample."""
        with suppress(InputError, GaveUp, ArithmeticError):
            found = self.compare(reading)
            return found if not found.wrong() and found.truth() else None
        return None

    def involved(self, exprs: Sequence[Expr]) -> list[Equilibrium]:
        names = symbols_in(*exprs)
        return [e for e in self.scope.equilibria.values() if not names.isdisjoint(e.unknowns)]

    def locus(self, exprs: Sequence[Expr], hypotheses: Sequence[Expr] = ()) -> Locus:
        """For trees that are written out. Each of the hypotheses is zero there."""
        involved = self.involved([*exprs, *hypotheses])
        has_states = not symbols_in(*exprs).isdisjoint(self.system.states)
        totals = [
            self.system.expand(total.children[0] - total.children[1])
            for total in (self.system.conserved if has_states else ())
        ]
        equations = tuple(map(Exact(), [*hypotheses, *totals]))
        key = (tuple(involved), equations)
        if key not in self._loci:
            self._loci[key] = within(
                budgets.COMPARISON_SOLVING, partial(self._solved, involved, equations)
            )
        if (found := self._loci[key]) is None:
            raise GaveUp
        return found

    def _solved(self, involved: Sequence[Equilibrium], hypotheses: Sequence[Rat]) -> Locus | None:
        unknowns = {name: cost for each in involved for name, cost in each.unknowns.items()}
        equations = [(_HYPOTHESIS_COST, each) for each in hypotheses]
        equations += [equation for each in involved for equation in each.equations]
        solve = partial(solved, equations, unknowns | dict.fromkeys(self.system.states, 0))
        variety = within(budgets.COMPARISON_COORDINATES, lambda: _small(solve())) or solve(
            sparsely=True
        )
        for each in involved:
            # A hypothesis that empties the infected classes leaves no such equilibrium.
            present = [each.coordinates[s] for s in self.system.infected if s not in each.zeros]
            names = [x.name for x in present if isinstance(x, Sym)]
            if names and hypotheses and all(variety.explicit.get(name) == 0 for name in names):
                return None
        if variety.left:
            return None
        is_determined = len(variety.solved) >= len(unknowns) and all(e.isolated for e in involved)
        fixed = {name for name, value in variety.solved.items() if value.number is not None}
        positive = [x for x in self.bounds() if fixed.isdisjoint(tree.names_in(x))]
        return Locus(variety, positive, is_determined and variety.whole)

    def bounds(self) -> list[Expr]:
        """What the domains and assumptions keep positive."""
        system = self.system
        conditions = [c for n, domain in system.domains.items() for c in domain.conditions(Sym(n))]
        chains = (c for c in (*conditions, *system.assume) if isinstance(c, Compare))
        return [
            system.expand(left - right if operator[0] == ">" else right - left)
            for chain in chains
            for left, operator, right in chain.links()
            if operator[0] in "<>"
        ]

    def exact(self, locus: Locus) -> Exact:
        return Exact(locus.variety.explicit, self.is_positive)

    def proves(self, found: Comparison) -> bool:
        """Whether the two sides are the same function of the free names."""

        def identical(exact: Exact) -> bool:
            return all(is_zero(exact(a) - exact(b), exact.known) for a, b in found.pairs)

        def attempt() -> bool:
            if identical(Exact(positive=self.is_positive)):
                return True
            return found.locus.variety.whole and identical(self.exact(found.locus))

        with suppress(ArithmeticError):
            return bool(within(budgets.COMPARISON_PROOF, attempt))
        return False


def _small(variety: Variety) -> Variety | None:
    """The variety, if formulas for its coordinates are short enough to compute with."""
    is_short = all(len(value) <= _LONGEST_COORDINATE for value in variety.explicit.values())
    return variety if is_short and variety.whole and not variety.left else None
