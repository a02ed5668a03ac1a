"""Where a part of a claim is read: which values are fixed, and what is assumed there."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.claims.values import Value
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import Region
from symstab.results.theorem import Step
from symstab.runtime.budget import GaveUp, spend
from symstab.syntax.expression import Expr

T = TypeVar("T")


@dataclass(frozen=True)
class Context:
    """`pins` are parameters fixed at constants, and `critical` one that stands for where R0 = 1.

    `supposed` are the hypotheses that led here, and it `is_valued` inside `with_values`. `used`
    gathers, for the proof, how each quantity and predicate was worked out, and `obstacles` where
    and why an equilibrium is not globally stable. With `starred_endemic`, EE is known to exist,
    and its coordinates are left as starred states for the caller to put in.
    """

    base: ExactModel
    region: Region
    pins: Mapping[str, Rat] = field(default_factory=dict)
    critical: str = ""
    supposed: tuple[Formula, ...] = ()
    is_valued: bool = False
    used: dict[Hashable, "Working"] = field(default_factory=dict)
    obstacles: list[tuple[Formula, Step]] = field(default_factory=list)
    starred_endemic: bool = False
    implicit_owners: set[int] = field(default_factory=set)

    @property
    def model(self) -> ExactModel:
        """The model with the pinned values put in, where numbers make exact answers possible."""
        values = {
            name: value for name, value in self.pins.items() if name in self.base.system.parameters
        }
        key = (Context, frozenset(values.items()))
        if not values:
            return self.base
        return self.base.remember(key, lambda: ExactModel(self.base.system, values), retry=True)

    def given(self, *formulas: Formula) -> "Context":
        region = self.region.given(*formulas)
        return replace(self, region=region, supposed=(*self.supposed, *formulas))

    def note(self, subject: Expr, say: "Callable[[Working], list[Step]]") -> "Working":
        """The record of how something is worked out here, begun if there is none."""
        key = (subject, self.supposed, self.is_valued)
        return self.used.setdefault(key, Working(subject, self, say))

    def pinned(self, values: Mapping[str, Rat]) -> "Context":
        return replace(self, pins={**self.pins, **values})

    def without(self, name: str) -> "Context":
        return replace(
            self, pins={other: value for other, value in self.pins.items() if other != name}
        )

    def claim_unknowns(self) -> None:
        """An implicit quantity is an unknown with a fixed name, which can have one meaning only."""
        self.implicit_owners.add(id(self.model))
        if len(self.implicit_owners) > 1:
            raise GaveUp("no_closed_form")


@dataclass(eq=False)
class Working:
    """How a word of a claim was worked out in a context. `say` writes that down, if asked.

    A quantity has its `values`, each with the condition of its case. A predicate has the `formula`
    that it amounts to at a feasible equilibrium.
    """

    subject: Expr
    context: Context
    say: "Callable[[Working], list[Step]]"
    values: list[tuple[Formula, Value]] = field(default_factory=list)
    formula: Formula | None = None

    def applies_in(self, context: Context) -> bool:
        return context.supposed[: len(self.context.supposed)] == self.context.supposed


@dataclass(frozen=True)
class Truth:
    """Where a statement is true and where it is false. Where neither, it is undefined.

    A starred unknown in either formula is read as "for some value".
    """

    yes: Formula
    no: Formula
    defined: Formula = f.TRUE

    def __invert__(self) -> "Truth":
        return Truth(self.no, self.yes, self.defined)

    @staticmethod
    def of(formula: Formula, defined: Formula = f.TRUE) -> "Truth":
        return Truth(f.both(defined, formula), f.both(defined, f.negated(formula)), defined)


class Path:
    """One way through the cases of a value: which root, which count, whether a base is zero."""

    def __init__(self, script: tuple[int, ...]) -> None:
        self.script = script
        self.made: dict[Hashable, int] = {}
        self.widths: list[int] = []
        self.conditions: list[Formula] = []
        self._bound: list[tuple[Hashable, Callable[[Formula], Formula]]] = []

    @contextmanager
    def binding(self, tag: Hashable, change: Callable[[Formula], Formula]) -> Iterator[None]:
        """Inside, values are worked out with some names free, and `change` binds them again."""
        self._bound.append((tag, change))
        try:
            yield
        finally:
            self._bound.pop()

    def choose(self, key: Hashable, conditions: list[Formula]) -> int:
        """The index of the case that this path follows. The cases cover all that is defined."""
        for tag, change in reversed(self._bound):
            key, conditions = (tag, key), list(map(change, conditions))
        if key not in self.made:
            possible = [i for i, condition in enumerate(conditions) if condition != f.FALSE]
            if not possible:
                raise Undefined
            depth = len(self.widths)
            self.widths.append(len(possible))
            self.made[key] = possible[self.script[depth] if depth < len(self.script) else 0]
            self.conditions.append(conditions[self.made[key]])
        return self.made[key]


def paths(compute: Callable[[Path], T]) -> Iterator[tuple[Path, T | Unknown]]:
    """The result along each path. Those on which it is undefined are left out."""
    scripts: list[tuple[int, ...]] = [()]
    while scripts:
        spend(200)
        path = Path(scripts.pop(0))
        result: list[T | Unknown] = []
        try:
            result = [compute(path)]
        except GaveUp as failure:
            result = [Unknown(failure.reason)]
        except Undefined:
            pass
        taken = path.script + (0,) * (len(path.widths) - len(path.script))
        for depth in range(len(path.script), len(path.widths)):
            scripts += [(*taken[:depth], other) for other in range(1, path.widths[depth])]
        yield from ((path, each) for each in result)
