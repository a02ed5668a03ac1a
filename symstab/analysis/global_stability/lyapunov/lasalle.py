"""The largest invariant set on which given monomials keep their values at the equilibrium."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.invariance.monomials import Terms, elasticity, powers_of, states_in
from symstab.analysis.invariance.problem import strict_sign
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.prover import formula as f
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import spend, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

Vector = dict[Rat, Fraction]
Deductions = list[tuple[str, list[str]]]

_MAX_DIFFERENCE_SIZE = 60


class InvariantSet:
    """What is known on the set: which monomials are constant, and which states are `fixed` at
    their equilibrium values.

    Logarithms make this linear algebra on exponents. `vanishing` states are zero at the
    equilibrium; `region` has the others positive. `obligations` are the signs that were used.
    """

    def __init__(self, subsystem: ReducedSystem, region: Region, vanishing: Iterable[str]) -> None:
        self.subsystem, self.region, self.vanishing = subsystem, region, set(vanishing)
        self.fixed: set[str] = set()
        self.obligations: list[Obligation] = []
        self._basis: dict[Rat, Vector] = {}
        self._factors: dict[Rat, None] = dict.fromkeys(map(Rat.named, subsystem.states))

    def residue(self, key: Rat) -> Vector:
        vector = {x: Fraction(power) for x, power in powers_of(key).items()}
        self._factors |= dict.fromkeys(vector)
        return self._reduced({x: k for x, k in vector.items() if not self._is_fixed(x)})

    def proportional(self) -> list[list[str]]:
        """The groups of states, not yet fixed, that have one ratio to the equilibrium."""
        groups: dict[frozenset[tuple[Rat, Fraction]], list[str]] = {}
        for state in self.subsystem.states:
            if state not in self.fixed | self.vanishing:
                residue = frozenset(self.residue(Rat.named(state)).items())
                groups.setdefault(residue, []).append(state)
        return [group for group in groups.values() if len(group) > 1]

    def _sign(self, value: Rat) -> int:
        side = strict_sign(self.region, value)
        proved = self.region.require(f.positive(side * value)) if side else None
        self.obligations += [proved] if proved and value.number is None else []
        return side if proved else 0

    def _is_fixed(self, factor: Rat) -> bool:
        return self.fixed.issuperset(states_in(self.subsystem, factor))

    def _reduced(self, vector: Vector) -> Vector:
        spend(5 + len(self._basis))
        for pivot, row in self._basis.items() if vector else ():
            if scale := vector.get(pivot):
                vector = vector | {x: vector.get(x, 0) - scale * k for x, k in row.items()}
        return {x: k for x, k in vector.items() if k}

    def _add(self, vector: Vector) -> None:
        if vector := self._reduced(vector):
            pivot = next(iter(vector))
            self._basis[pivot] = {x: k / vector[pivot] for x, k in vector.items()}

    def learn(self, keys: Iterable[Rat]) -> None:
        """Each monomial has its value at the equilibrium: 0 if it holds a vanishing state."""
        listed = list(keys)
        for key in listed:
            zeros = self.vanishing & key.symbols
            if not zeros:
                self._add(self.residue(key))
            self.fixed |= zeros if len(zeros) == 1 else set()
        self._close(listed)

    def _close(self, keys: list[Rat]) -> None:
        """A state is fixed once a strictly monotone function of it alone is."""
        before = None
        while before != self.fixed:
            before = set(self.fixed)
            for key in dict.fromkeys([*self._factors, *keys]):
                moving = [s for s in states_in(self.subsystem, key) if s not in self.fixed]
                if not self.vanishing.isdisjoint(key.symbols):
                    continue
                if not moving and key in self._factors:
                    self._add({key: Fraction(1)})
                elif len(moving) == 1 and not self.residue(key):
                    slope = self._sign(elasticity(key, moving[0]))
                    self.fixed |= set(moving) if slope else set()

    def use_equation(self, state: str, equation: Terms) -> None:
        """The state is fixed, so the changes of its terms add up to zero."""
        live = {k: c for k, c in equation.items() if not self.vanishing & self.fixed & k.symbols}
        small = {k: c for k, c in live.items() if not self.vanishing.isdisjoint(k.symbols)}
        moving = {k: r for k in live if k not in small and (r := self.residue(k))}
        sides = {self._sign(coefficient) for coefficient in small.values()}
        if small and not moving and sides in ({1}, {-1}):
            self.learn(small)
        if small or not moving:
            return
        # If all are powers of one quantity and move the sum one way, that quantity is constant.
        first = next(iter(moving.values()))
        pivot, slopes = next(iter(first)), []
        for key, vector in moving.items():
            scale = vector.get(pivot, 0) / first[pivot]
            is_parallel = vector == {x: k * scale for x, k in first.items()}
            if not is_parallel:
                return
            slopes.append(live[key] * scale)
        sides = set(map(self._sign, slopes)) - {0}
        if len(sides) != 1:
            return
        # A coefficient may vanish at a closed end of its domain, as long as one does not.
        if proved := self.region.require(f.every(f.non_negative(min(sides) * x) for x in slopes)):
            self.obligations.append(proved)
            self.learn(moving)


def deductions(level: InvariantSet, table: Mapping[str, Terms]) -> Deductions | None:
    """Which states each equation fixes, after those that are fixed outright; None if not all."""
    states = level.subsystem.states
    found = [("", [state for state in states if state in level.fixed])]
    while len(level.fixed) < len(states):
        before = set(level.fixed)
        for state in (state for state in states if state in before):
            level.use_equation(state, table[state])
            if level.fixed != before:
                found.append((state, [s for s in states if s in level.fixed - before]))
                break
        else:
            return None
    return found


def equal_ratios(groups: Iterable[list[str]], ratio: Callable[[Rat], Expr]) -> list[Expr]:
    """That the states of each group have one ratio to the equilibrium."""
    return [
        tree.Compare(tuple(ratio(Rat.named(s)) for s in group), ("=",) * (len(group) - 1))
        for group in groups
    ]


def differences(
    deduced: Deductions,
    drift: Mapping[str, Rat],
    at_equilibrium: Callable[[Rat, tuple[str, ...]], Rat],
    write: Callable[[Rat], Expr],
) -> list[Expr | None]:
    """The equation of each deduction less that at the equilibrium, where it is short.

    `at_equilibrium` puts in the equilibrium for all states but the given ones.
    """

    def difference(index: int) -> Expr | None:
        side = drift[deduced[index][0]]
        moving = tuple(state for _, states in deduced[index:] for state in states)
        with suppress(Undefined):
            found = write(at_equilibrium(side, moving) - at_equilibrium(side, ()))
            return found if tree.size(found) <= _MAX_DIFFERENCE_SIZE else None
        return None

    indices = range(1, len(deduced))
    return [within(budgets.LYAPUNOV_WORDING, partial(difference, index)) for index in indices]


def lasalle_step(
    deduced: Deductions,
    fixed: Callable[[str], Expr],
    ratios: bool = False,
    relations: Sequence[Expr] = (),
    shown: Callable[[str], Expr] = Sym,
    equations: Sequence[Expr | None] = (),
) -> Step:
    """`fixed` says that a state has its equilibrium value.

    The deductions also use that every argument of h is 1, if `ratios`, and the `relations`.
    Each deduction rests on one of the `equations`.
    """
    (_, outright), *later = deduced
    return step(
        "lyapunov.lasalle",
        ratios=ratios,
        outright=[*map(fixed, outright), *relations],
        later=[(shown(state), list(map(fixed, states))) for state, states in later],
        equations=list(equations),
        relations=[] if later else list(relations),
    )
