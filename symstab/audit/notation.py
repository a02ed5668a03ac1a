"""A member of a formula as a tree, in the names of a `Scope`."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from symstab.audit.scope import Scope, key_of, spelling
from symstab.audit.sentences import Formula
from symstab.readers.text.formulas import Cursor
from symstab.readers.text.names import Symbol, is_label, symbol_of
from symstab.readers.text.nodes import Node, closer_of, everywhere, flat, split_at
from symstab.readers.text.quantities import QuantityParser, cells
from symstab.readers.text.words import Lexicon
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, call

_STEP = re.compile(r"(.*?),?([ntkm])(\+1)?")


class Notation(QuantityParser):
    """`resolve` gives the name for a symbol that is not a function or a matrix."""

    def __init__(self, scope: Scope, resolve: Callable[[Symbol], str]) -> None:
        self.scope, self.resolve = scope, resolve
        self.of_matrices = False
        system = scope.system
        states = [symbol_of(Node("name", state)) for state in system.states]
        super().__init__(Lexicon(states, [], "n" * system.dynamics.is_map))
        for name in system.names:
            self.lexicon.learn(symbol_of(Node("name", name)))

    def read(self, nodes: Sequence[Node], of_matrices: bool = False) -> Expr:
        """With `of_matrices`, a name such as V is a matrix rather than a state."""
        outer = self.of_matrices, self.depth
        self.of_matrices, self.depth = of_matrices, 0
        try:
            return self.parse(nodes)
        finally:
            self.of_matrices, self.depth = outer

    def symbol(self, nodes: Sequence[Node]) -> Symbol | None:
        """The symbol that the nodes are, with any arguments such as (t) or (S, I) left out."""
        if not nodes or not nodes[0].is_letters or nodes[0].dots or nodes[0].primes:
            return None
        if nodes[1:] and not (closer_of(nodes, 1) == len(nodes) - 1 and nodes[-1].is_bare):
            return None
        if nodes[1:] and not self.are_arguments(nodes[2:-1], nodes[0].text):
            return None
        node, power = self.labelled(nodes[0])
        if power or (
            len(self.lexicon.split([node])) > 1 and not node.font and node.text not in ("DFE", "EE")
        ):
            return None
        symbol, ahead = self.without_step(symbol_of(node, labelled=True))
        return None if ahead else symbol

    def head(self, formula: Formula) -> Symbol | None:
        """The symbol on the left, if the formula is an equation for one."""
        with suppress(InputError):
            return self.symbol(formula.members[0]) if formula.is_equation else None
        return None

    def parameters_in(self, formulas: Iterable[Formula]) -> set[str]:
        """Those that are written on the right sides."""
        rows = (row for f in formulas for member in f.members[1:] for row in everywhere(member))
        nodes = (node for row in rows for node in self.lexicon.split(row) if node.kind == "name")
        names = {self.scope.own(symbol_of(node)) for node in nodes}
        return {name for name in self.scope.system.parameters if name in names}

    def labelled(self, node: Node) -> tuple[Node, list[Node]]:
        """The node with its label alone, and its exponent."""
        stars = next((n for n, each in enumerate(node.sup) if not each.is_mark("*")), len(node.sup))
        if stars:
            return replace(node, sup=node.sup[:stars]), node.sup[stars:]
        if not node.sup or is_label(node.sup) or self.scope.own(symbol_of(node, labelled=True)):
            return node, []
        are_letters = all(each.is_letters and each.is_bare for each in node.sup)
        is_power = node.text == "e" or (
            node.text != "R" and all(self.scope.own(symbol_of(each)) for each in node.sup)
        )
        return (node, []) if are_letters and not is_power else (replace(node, sup=[]), node.sup)

    def without_step(self, symbol: Symbol) -> tuple[Symbol, bool]:
        """The symbol without the index of a map, and whether that is the next one."""
        if not self.scope.system.dynamics.is_map or self.scope.own(symbol):
            return symbol, False
        if (step := _STEP.fullmatch(symbol.label.strip("()"))) and not step[1]:
            return symbol._replace(label=""), bool(step[3])
        step = _STEP.fullmatch(symbol.sub)
        return (symbol._replace(sub=step[1]), bool(step[3])) if step else (symbol, False)

    def are_arguments(self, inside: Sequence[Node], name: str = "") -> bool:
        """Whether a bracket after a name only says what that depends on."""
        is_lone = (
            name[:1] == "R" and len(inside) == 1 and inside[0].is_letters and not inside[0].sup
        )
        if is_lone and self.scope.own(symbol_of(inside[0])) in self.scope.system.parameters:
            return True
        parts = split_at(inside, ",", ";")[0]
        is_time = flat(inside) in ("t", "τ", "n", "k") and not self.scope.own(symbol_of(inside[0]))
        return is_time or (len(parts) > 1 and all(
            part and part[0].is_letters and flat(part[1:]) in ("", "(t)") and not part[0].sup
            for part in parts
        ))  # fmt: skip

    def named(self, node: Node, cursor: Cursor) -> Expr:
        inside = cursor.bracket() if cursor.peek().is_mark("(") else None
        if node.text == "diag" and inside:
            diagonal = list(map(self.parse, items(cursor.enter()[0])))
            indices = range(len(diagonal))
            return tree.matrix(
                [diagonal[i] if i == j else tree.ZERO for j in indices] for i in indices
            )
        if self.of_matrices:
            return self.matrix_named(node, inside, cursor)
        is_parameter = "e" in self.scope.varying
        if exponential := self.exponential(node, cursor, is_parameter):
            return exponential
        node, power = self.labelled(node)
        symbol, order = symbol_of(node, labelled=True), node.dots
        if symbol.primes and not self.scope.own(symbol):
            symbol, order = symbol._replace(primes=0), order + symbol.primes
        symbol, ahead = self.without_step(symbol)
        if inside and (function := self.scope.functions.get(key_of(symbol))) and not order:
            inside, closer = cursor.enter()
            applied = tree.substitute(function[1], {function[0]: self.parse(inside)})
            return self.raised(applied, closer, cursor)
        name = self.resolve(symbol)
        if inside and (step := self.time_in(name, inside)) is not None:
            closer = cursor.enter()[1]
            power, ahead, order = power or closer.sup, ahead or step, order + closer.primes
        if (order or ahead) and not self.scope.varies(name):
            raise InputError(f"{symbol.wish} is not known as a function of the states")
        if order > 1:
            raise InputError("second derivatives are not read")
        value = call("next" if ahead else "ddt", Sym(name)) if order or ahead else Sym(name)
        return self.raised(value, Node("name", sup=power), cursor)

    def time_in(self, name: str, inside: Sequence[Node]) -> bool | None:
        """Whether a bracket after the name holds the next step. None if it is a factor."""
        scope, text = self.scope, flat(inside)
        if self.are_arguments(inside, name) and (
            name in {*scope.definitions, *scope.varying, *scope.free, *scope.system.controls}
        ):
            return False
        if text in ("x", "X") and scope.varies(name) and not scope.own(Symbol(text)):
            return False
        if scope.system.dynamics.is_map and re.fullmatch(r"[ntk]\+1", text) and scope.varies(name):
            return True
        is_lone = len(inside) == 1 and inside[0].kind != "frac" and not inside[0].sup
        if re.match(r"[tn]-", text) or (is_lone and name not in scope.system.parameters):
            raise InputError(f"{name}({text[:20]}) is the value of a function that is not known")
        return None

    def matrix_named(self, node: Node, inside: Sequence[Node] | None, cursor: Cursor) -> Expr:
        nodes = []
        if node.text == "D" and node.is_bare and cursor.peek().text in ("F", "f", "G", "g"):
            nodes, node = [node], cursor.advance()
            inside = cursor.bracket() if cursor.peek().is_mark("(") else None
        label = node.sup if is_label(node.sup) else []
        nodes += [replace(node, sup=label)]
        if inside is not None and (self.scope.point_in(inside) or self.are_arguments(inside)):
            nodes += cursor.nodes[cursor.position : cursor.position + len(inside) + 2]
            node = cursor.enter()[1]
        elif label:
            node = replace(node, sup=[])
        point = self.scope.point_in(nodes) if nodes[0].text in ("J", "D") else ""
        if name := self.scope.matrices.get(spelling(nodes)):
            return self.raised(Sym(name), Node("name", sup=node.sup), cursor)
        if point and not node.sup:
            return call("jacobian", Sym(point))
        if spelling(nodes) == "J" and not node.sup and len(self.scope.system.states) == 2:
            return call("jacobian")
        raise InputError(f"the matrix {flat(nodes)[:20]} is not known")

    def function(self, node: Node, cursor: Cursor) -> Expr:
        if node.text not in ("det", "tr"):
            return super().function(node, cursor)
        outer, self.of_matrices = self.of_matrices, True
        try:
            closer = Node("mark")
            if cursor.peek().is_mark("(", "[", "{"):
                inside, closer = cursor.enter()
                inner = self.parse(inside)
            else:
                inner = self.nested(self.factor, cursor)
        finally:
            self.of_matrices = outer
        value = call("det" if node.text == "det" else "trace", inner)
        return self.raised(self.raised(value, closer, cursor), node, cursor)

    def entry(self, nodes: Sequence[Node]) -> Expr:
        return self.read(nodes)

    def bracketed(self, cursor: Cursor) -> Expr:
        """A tuple is a column."""
        inside = cursor.bracket() or ()
        closer = cursor.peek(len(inside) + 1)
        if inside and closer.primes == 1 and not closer.sup:
            return call("ddt", self.parse(cursor.enter()[0]))
        if not split_at(inside, ",")[1] or not cursor.peek().is_mark("(", "["):
            return super().bracketed(cursor)
        return tree.matrix([self.read(item)] for item in items(cursor.enter()[0]))


def items(nodes: Sequence[Node]) -> list[list[Node]]:
    """The entries of a tuple. Unless semicolons part them, no comma is a decimal one."""
    nodes = [node for node in nodes if node.kind not in ("gap", "row")]
    if split_at(nodes, ";")[1]:
        return split_at(nodes, ";")[0]
    parted = []
    for node in nodes:
        left, comma, right = node.text.partition(",")
        if node.kind == "number" and comma:
            parted += [
                Node("number", left, node.line),
                Node("mark", ","),
                replace(node, text=right),
            ]
        else:
            parted.append(node)
    return split_at(parted, ",")[0]


def tuple_in(nodes: Sequence[Node]) -> tuple[Sequence[Node], list[list[Node]]] | None:
    """The name before a tuple or a column, which may be empty, and its entries."""
    if len(nodes) == 1 and nodes[0].kind == "matrix":
        rows = cells(nodes[0])
        is_line = len(rows) == 1 or all(len(row) == 1 for row in rows)
        return ([], [cell for row in rows for cell in row]) if is_line else None
    start = int(bool(nodes) and nodes[0].is_letters)
    if closer_of(nodes, start) != len(nodes) - 1 or flat(nodes[-1].sup) not in ("", "T"):
        return None
    found = items(nodes[start + 1 : -1])
    return (nodes[:start], found) if len(found) > 1 and all(found) else None


def has_matrix(nodes: Sequence[Node]) -> bool:
    return any(node.kind == "matrix" and node.text != "vmatrix" for node in nodes) or any(
        node.text == "diag" for node in nodes
    )


def is_numeral(nodes: Sequence[Node]) -> bool:
    kinds = {node.kind for row in everywhere(nodes) for node in row}
    return "number" in kinds and kinds <= {"number", "mark", "frac"}
