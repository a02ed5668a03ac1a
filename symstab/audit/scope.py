"""What the names of a manuscript mean, at one place in it and for one of its systems."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

from symstab.audit import equilibria
from symstab.audit.equilibria import Equilibrium
from symstab.audit.expansion import Expansion
from symstab.model.system import System
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, flat
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Call, Expr, Sym, as_expr, call, matrix, names_in
from symstab.syntax.parser import NAME
from symstab.syntax.vocabulary import PREDICATES, QUANTITIES

Key = tuple[object, ...]

_SUFFIXES = ("0", "*", "e", "eq", "ss", "∞", "o", "DFE", "dfe", "EE", "+", "1", "2", "3")


class Printed(NamedTuple):
    """The formula that a refuted statement gives for a name."""

    value: Expr
    line: int


class Scope:
    """A symbol that is defined again gets a new name, so that earlier formulas keep their meaning.

    `definitions` has the right value of each name, and `printed` what a slip made of it. No formula
    that uses a `doubtful` name is refuted. A `free` name, such as a costate, may have any value.
    A `derived` one has its value from the system, whatever formula the text goes on to give.
    A mark, such as a star or a bar, turns a state into its
    coordinate at the equilibrium in `marks`, as said in the section in `bound_in`. `focus` is the
    equilibrium last spoken of.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.definitions = dict(system.definitions)
        self.latex = dict(system.latex)
        self.printed: dict[str, Printed] = {}
        self.doubtful: set[str] = set()
        self.free: set[str] = set()
        self.derived: set[str] = set()
        self.current: dict[Key, str] = {}
        self.matrices: dict[str, str] = {}
        self.functions: dict[Key, tuple[str, Expr]] = {}
        self.equilibria: dict[str, Equilibrium] = {}
        self.points = _Points(self)
        self.point_names: dict[str, str] = {}
        self.named_points: dict[str, dict[str, Expr]] = {}
        self.adopted: set[str] = set()
        self.marks: dict[str, str] = {}
        self.bound_in: dict[str, int] = {}
        self.coordinates: dict[str, tuple[str, str, str]] = {}
        self.focus = ""
        self.taken = {*system.names, *QUANTITIES, *PREDICATES, "R0", "DFE", "EE"}
        self.varying = [*system.states, *equilibria.varying_definitions(system)]
        self._by_letters = {symbol_of(Node("name", n)).letters: n for n in sorted(system.names)}
        self._varies: dict[str, bool] = {}
        self._expansion: Expansion | None = None

    def own(self, symbol: Symbol) -> str | None:
        """The name that the system has for this symbol."""
        wish, names = symbol.wish, self.system.names
        twin = wish[3:] if wish.startswith("var") else f"var{wish}"
        is_plain = not (symbol.label or symbol.accent or symbol.primes)
        name = wish if wish in names else self._by_letters.get(symbol.letters) if is_plain else None
        name = name or (twin if twin in names and "epsilon" in twin else None)
        return (
            name
            if name and ("mathcal" in self.latex.get(name, "")) == (symbol.font == "mathcal")
            else None
        )

    def is_new(self, symbol: Symbol) -> bool:
        return not (self.own(symbol) or key_of(symbol) in self.current or self.marked(symbol))

    def fresh(self, symbol: Symbol) -> str:
        wish = symbol.wish.replace("*", "star").replace("+", "plus").replace("∞", "inf")
        wish = wish.replace("^", "")
        if not NAME.fullmatch(wish) or len(wish) > 60:
            raise InputError(f"{wish[:60]!r} cannot be a name")
        wish += "_cal" * (symbol.font == "mathcal" and symbol.base != "R")
        numbered = (wish if n == 1 else f"{wish}#{n}" for n in count(1))
        name = next(name for name in numbered if name not in self.taken)
        self.taken.add(name)
        self.latex |= {name: symbol.latex} if symbol.latex else {}
        return name

    def define(self, symbol: Symbol, value: Expr, doubtful: bool = False) -> str:
        name = self.current[key_of(symbol)] = self.hidden(symbol, value, doubtful)
        return name

    def hidden(self, symbol: Symbol, value: Expr, doubtful: bool = False) -> str:
        """A new name, which the symbol does not yet refer to."""
        name = self.fresh(symbol)
        self.definitions[name] = value
        self.doubtful |= {name} if doubtful else set()
        return name

    def declare(self, symbol: Symbol) -> str:
        """From now on the symbol is a free name."""
        if self.current.get(key_of(symbol)) not in self.free:
            self.current[key_of(symbol)] = self.fresh(symbol)
            self.free.add(self.current[key_of(symbol)])
        return self.current[key_of(symbol)]

    def identity(self, order: int) -> Expr:
        if (key := f"identity {order}") not in self.matrices:
            rows = ([as_expr(int(i == j)) for j in range(order)] for i in range(order))
            self.matrices[key] = self.hidden(Symbol("Id"), matrix(rows))
        return Sym(self.matrices[key])

    def correct(self, name: str, value: Expr, line: int) -> None:
        """From now on the name has its right value, and not that which this line gave it."""
        self.printed[name] = Printed(self.definitions[name], line)
        self.definitions[name] = value
        self._expansion, self._varies = None, {}

    def expansion(self, meanings: Mapping[str, Expr] | None = None, at: str = "") -> Expansion:
        """Among the `meanings`, one for `S@DFE` replaces that coordinate of that equilibrium."""
        if meanings:
            points = _Points(self)
            for key, value in meanings.items():
                state, _, point = key.partition("@")
                if point:
                    points[point] = {**points[point], state: self.expansion().scalar(value)}
            return Expansion(self.system, {**self.definitions, **meanings}, points).there(at)
        self._expansion = self._expansion or Expansion(self.system, self.definitions, self.points)
        return self._expansion.there(at)

    def names_under(self, *exprs: Expr) -> set[str]:
        """The names in these, and in their definitions."""
        found = names_in(*exprs)
        for name in found:
            inner = names_in(self.definitions[name]) if name in self.definitions else []
            found += [each for each in inner if each not in found]
        return set(found)

    def equilibrium(self, name: str) -> Equilibrium:
        if name not in self.equilibria:
            if name == "DFE" and not self.system.infected:
                raise InputError("the infected classes are not evident")
            zeros = self.system.infected if name == "DFE" else ()
            make = equilibria.explicit if zeros else equilibria.implicit
            self.equilibria[name] = make(self.system, name, zeros)
        return self.equilibria[name]

    def on_face(self, zeros: Collection[str]) -> str:
        """The name of the equilibrium at which these states are zero."""
        infected = set(self.system.infected)
        if not zeros:
            return "EE"
        if infected and infected <= set(zeros) and len(zeros) < len(self.system.states):
            return "DFE"
        for each in self.equilibria.values():
            if each.zeros == set(zeros):
                return each.name
        name = self.fresh(Symbol("P", str(len(self.equilibria))))
        self.equilibria[name] = equilibria.explicit(self.system, name, zeros)
        return name

    def adopt(self, name: str, point: dict[str, Expr], zeros: Collection[str]) -> None:
        """Takes the paper's own equilibrium, which has been verified."""
        self.equilibria[name] = Equilibrium(name, frozenset(zeros), point)
        self.adopted.add(name)
        self._expansion = None

    @cached_property
    def boundary(self) -> list[str]:
        return [self.on_face(zeros) for zeros in equilibria.boundary_faces(self.system)[:4]]

    def marked(self, symbol: Symbol) -> tuple[str, str] | None:
        """The state, or varying definition, and its mark, if the symbol has that form."""
        bare = symbol._replace(label="", accent="")
        decoration = symbol.accent + symbol.label.replace("o", "0")
        forms = [(bare, decoration)]
        if symbol.label and (symbol.sub or symbol.accent):
            # A state such as T^* keeps its star.
            forms.insert(0, (symbol._replace(accent=""), symbol.accent))
        for form, mark in forms if not symbol.primes else ():
            options = [(form, "")] * bool(mark)
            for suffix in _SUFFIXES:
                for rest in (form.sub.removesuffix(suffix), form.sub.removeprefix(suffix)):
                    options += [(form._replace(sub=rest.strip(",_")), suffix)] * (rest != form.sub)
            for plain, suffix in options:
                name = self.own(plain) or self.current.get(key_of(plain), "") * (form is bare)
                if self.varies(name):
                    return name, mark + f"_{suffix}" * bool(suffix)
        return None

    def varies(self, name: str) -> bool:
        if name in self.varying or name not in self.definitions:
            return name in self.varying
        if name not in self._varies:
            self._varies[name] = self.moves(self.definitions[name])
        return self._varies[name]

    def moves(self, expr: Expr) -> bool:
        """Whether the value depends on the states."""
        if isinstance(expr, Call) and expr.name in ("at", "jacobian"):
            return not expr.arguments
        return (
            self.varies(expr.name) if isinstance(expr, Sym) else any(map(self.moves, expr.children))
        )

    def coordinate(self, symbol: Symbol, state: str, mark: str, point: str) -> str:
        """The name for this coordinate of an equilibrium."""
        known = (n for n, meaning in self.coordinates.items() if meaning == (state, mark, point))
        if not (name := next(known, "")):
            name = self.hidden(symbol, call("at", Sym(point), Sym(state)))
            self.coordinates[name] = state, mark, point
        return name

    def name_point(self, nodes: Sequence[Node], point: str) -> None:
        self.point_names[spelling(nodes)] = point
        self.point_names.setdefault(spelling(nodes, accents=False), point)

    def point_in(self, nodes: Sequence[Node]) -> str:
        """The equilibrium that these nodes name, as in E_0, J(E_0), J_{E_0} or J|_{E_0}."""
        subscripts = (_squeezed(node.sub) for node in nodes if len(node.sub) > 1)
        inner = [
            spelling([node])
            for node in nodes
            if node.is_letters and (len(nodes) == 1 or node is not nodes[0])
        ]
        names = {"DFE": "DFE", "EE": "EE", **self.point_names}
        return next((names[each] for each in (*inner, *subscripts) if each in names), "")


class _Points(dict[str, Mapping[str, Expr]]):
    """The coordinates of each equilibrium, worked out when they are first needed."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def __missing__(self, name: str) -> Mapping[str, Expr]:
        return self.scope.equilibrium(name).coordinates


def key_of(symbol: Symbol) -> Key:
    """Papers are not consistent in the font of a reproduction number, or in its zero."""
    if symbol.letters[:1] == "R" and symbol.sub:
        return symbol._replace(font="", sub="0" if symbol.sub == "o" else symbol.sub).identity
    return symbol.identity


def spelling(nodes: Sequence[Node], accents: bool = True) -> str:
    return "".join(node.accent * accents + _squeezed(flat([node])) for node in nodes)


def _squeezed(text: str) -> str:
    return re.sub("[_,^]", "", text)
