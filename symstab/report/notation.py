"""Which abbreviations a document defines, and where: each once, before its first use."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from symstab.model.system import System
from symstab.report.math.parts import Part, restated
from symstab.results.theorem import Step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax.expression import Add, Compare, Expr, Sym, names_in, size, substitute

T = TypeVar("T")
# The equations of one display, or the one formula between two dollar signs.
Printed = Sequence[Sequence[Part]]

# "R = K^2, where K = ..." defines K in time.
_FORMULAS_AHEAD = 3
_LARGEST_RATE, _LARGEST_DUPLICATE = 9, 40


class Notation:
    """The model's definitions and the made-up abbreviations, with those defined so far."""

    def __init__(self, system: System, abbreviations: Mapping[str, Expr]) -> None:
        self.system = system
        self.values = {**system.definitions, **abbreviations}
        self.defined: set[str] = set()

    def of_the_model(self) -> list[str]:
        """The definitions without which the model cannot be read."""
        tables = ("equations", "noise", "assume", "conserved", "domains")
        stated = (x for entry, x in self.system.entries() if entry.startswith(tables))
        return self.introduce(names_in(*stated))

    def needed(self, formulas: Sequence[Printed], anywhere: bool = False) -> list[str]:
        """What to define before a passage. With `anywhere`, its own definitions may come late."""
        first: dict[str, int] = {}
        own = set()
        for place, printed in enumerate(formulas):
            for name in self.used([printed]):
                first.setdefault(name, place)
            for name, value in (pair for parts in printed for pair in _equated(parts)):
                is_definition = self.values.get(name) == value
                if is_definition and (anywhere or place - first[name] <= _FORMULAS_AHEAD):
                    own.add(name)
        names = self.introduce(name for name in first if name not in own)
        self.defined |= own
        return names

    def repeated(self, formulas: Sequence[Printed]) -> dict[str, Expr]:
        """The definitions already given of which some display of a passage consists."""
        given = {name: self.values[name] for name in self.defined}
        return {x.name: given[x.name] for printed in formulas for x in restated(printed, given)}

    def used(self, formulas: Iterable[Printed]) -> list[str]:
        trees = (x for each in formulas for parts in each for x in parts if isinstance(x, Expr))
        return [name for name in map(self._unstarred, names_in(*trees)) if name in self.values]

    def _unstarred(self, name: str) -> str:
        plain = name.rstrip("*+")
        return plain if plain in self.system.definitions and name not in self.values else name

    def introduce(self, names: Iterable[str]) -> list[str]:
        """Those not yet defined, with the ones that they use, in the order of their definitions."""
        new, pending = set(), list(names)
        while pending:
            name = self._unstarred(pending.pop())
            if name in self.values and name not in self.defined and name not in new:
                new.add(name)
                pending += names_in(self.values[name])
        self.defined |= new
        return [name for name in self.values if name in new]

    def is_rate(self, name: str) -> bool:
        """Whether it is a short sum of parameters, such as the rate at which a class is left."""
        value = self.values[name]
        is_short = isinstance(value, Add) and size(value) <= _LARGEST_RATE
        return is_short and set(names_in(value)) <= set(self.system.parameters)

    def equations(self, names: Iterable[str]) -> list[list[Any]]:
        return [[Sym(name), "=", self.values[name]] for name in names]


def _equated(parts: Sequence[Part]) -> Iterator[tuple[str, Expr]]:
    match parts:
        case [Sym(name), "=", Expr() as value, *rest] if not rest or _ends_a_value(rest[0]):
            yield name, value.children[0] if isinstance(value, Compare) else value
        case [Compare((Sym(name), value, *_), ("=", *_)), *_]:
            yield name, value


def _ends_a_value(part: Part) -> bool:
    return isinstance(part, str) and part.lstrip().startswith(("=", "<", ">", r"\ge", r"\le"))


def duplicates(system: System, abbreviations: Mapping[str, Expr]) -> dict[str, Expr]:
    """The author's own name for each made-up abbreviation that has one."""
    if not (system.definitions and abbreviations):
        return {}
    from symstab.algebra.conversion import Converter
    from symstab.algebra.rational import Rat, Undefined
    from symstab.algebra.signs import ANY

    values = {**system.definitions, **abbreviations}
    found: dict[str, Expr] = {}

    def compare() -> None:
        convert = Converter(lambda _: ANY, values)
        own: dict[Rat, str] = {}
        lengths: dict[str, int] = {}
        for name, value in values.items():
            lengths[name] = size(value) + sum(lengths.get(used, 0) for used in names_in(value))
            if isinstance(value, Sym) or lengths[name] > _LARGEST_DUPLICATE:
                continue
            with suppress(Undefined, TypeError, KeyError):
                if name in system.definitions:
                    own.setdefault(convert(value), name)
                elif convert(value) in own:
                    found[name] = Sym(own[convert(value)])

    within(budgets.NOTATION_DUPLICATES, compare)
    return found


def renamed(value: T, names: Mapping[str, Expr]) -> T:
    """Steps, trees and collections of them, with other symbols in the place of these names."""
    return _renamed(value, names) if names else value


def _renamed(value: Any, names: Mapping[str, Expr]) -> Any:
    if isinstance(value, Expr):
        return substitute(value, names)
    if isinstance(value, Step):
        data = {key: _renamed(item, names) for key, item in value.data.items()}
        return Step(value.kind, data, value.is_gap, value.obligations)
    if isinstance(value, Mapping):
        return {
            names_in(names[key])[0] if key in names else key: _renamed(item, names)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        items = [_renamed(item, names) for item in value]
        return getattr(value, "_make", type(value))(items)
    return value
