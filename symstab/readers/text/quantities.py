"""What a derivation has beyond a model's equations: derivatives of formulas, and matrices."""

from collections.abc import Sequence

from symstab.readers.text.formulas import Cursor, Parser
from symstab.readers.text.nodes import Node, flat
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, call


class QuantityParser(Parser):
    def entry(self, nodes: Sequence[Node]) -> Expr:
        """An entry of a matrix."""
        return self.parse(nodes)

    def factor(self, cursor: Cursor) -> Expr:
        node = cursor.peek()
        if node.kind == "frac" and all(part and is_partial(part[0]) for part in node.parts):
            cursor.advance()
            above, below = node.parts[0][1:], self.parse(node.parts[1][1:])
            inner = self.parse(above) if above else self.nested(self.factor, cursor)
            if all(isinstance(x, tree.Call) and x.name == "log" for x in (inner, below)):
                inner, below = inner.children[0], below.children[0]
                return call("diff", inner, below) * below / inner
            if node.parts[0][0].sup or not isinstance(below, Sym):
                raise InputError("higher derivatives are not read")
            return call("diff", inner, below)
        return super().factor(cursor)

    def other(self, cursor: Cursor) -> Expr:
        node = cursor.peek()
        if node.kind == "rate":
            return call("ddt", self.parse(cursor.advance().parts[0]))
        if node.kind != "matrix":
            return super().other(cursor)
        rows = [[self.entry(cell) for cell in row] for row in cells(cursor.advance())]
        if not rows or len({len(row) for row in rows}) > 1:
            raise InputError("the rows of the matrix differ in length")
        if flat(node.sup) in ("T", "t"):
            return tree.matrix(zip(*rows, strict=True))
        value = tree.matrix(rows)
        return self.raised(call("det", value) if node.text == "vmatrix" else value, node, cursor)


def cells(matrix: Node) -> list[list[list[Node]]]:
    rows: list[list[list[Node]]] = [[[]]]
    for node in matrix.parts[0]:
        if node.kind == "row":
            rows.append([[]])
        elif node.kind == "gap":
            rows[-1].append([])
        else:
            rows[-1][-1].append(node)
    return [[cell for cell in row if cell] for row in rows if any(row)]


def is_partial(node: Node) -> bool:
    """The sign ∂, which a model's equations may not have."""
    return node.text == "partial" or (node.kind == "bad" and "PDE" in node.text and node.is_bare)
