"""A line of a derivation, in LaTeX or pasted text, as a claim about a model."""

import re
from collections.abc import Sequence
from dataclasses import replace

from symstab.model.system import System
from symstab.model.terms import varying_names
from symstab.readers.text import macros, tex, typed
from symstab.readers.text.formulas import Cursor
from symstab.readers.text.names import Symbol, is_label, symbol_of
from symstab.readers.text.nodes import RELATIONS, Node, flat, split_at
from symstab.readers.text.quantities import QuantityParser
from symstab.readers.text.statements import Display, statements
from symstab.readers.text.words import Lexicon
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Call, Expr, Sym, call
from symstab.syntax.parser import NAME, parse_claim
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import PREDICATES, QUANTITIES

_CONNECTIVES = ("iff", "implies", "or", "and", "not")
_IN_WORDS = {word: word for word in _CONNECTIVES} | {"if and only if": "iff"}
_WORDS = {*QUANTITIES, *PREDICATES}
_CALLED = re.compile(rf"(?<![\\\w{{])({'|'.join(_WORDS)})(?=\s*(?:\\left)?\()")
_BARE_CONNECTIVE = re.compile(rf"(?<=\s)({'|'.join(_CONNECTIVES)})(?=\s)(?![^{{}}]*\}})")
_STEP = re.compile(r"(.*?),?([ntk])(\+1)?")


def read(system: System, text: str) -> Expr:
    text = typed.normalised(text)
    if re.search(r"\\|\$", text):
        source = re.sub(r"(?<!\\)\\[\[\]()]", " ", macros.expanded(text))
        source = _BARE_CONNECTIVE.sub(r"\\text{ \1 }", _CALLED.sub(r"\\mathtt{\1}", source))
        nodes = tex.scan(source, 0)
    else:
        nodes = typed.scan(text, 0)
    joined: list[Node] = []
    for statement in statements(_with_connectives(nodes), Display()):
        joined += [Node("mark", "and")] * bool(joined) + statement.nodes
    try:
        return parse_claim(to_text(_ClaimParser(system, joined).parse(joined)))
    except InputError as error:
        raise InputError(error.cause, error.fix) from None


def _with_connectives(nodes: list[Node]) -> list[Node]:
    result: list[Node] = []
    for node in nodes:
        word = " ".join(node.text.split()).strip(", ")
        if node.kind in ("text", "word") and word in _IN_WORDS:
            node = Node("mark", _IN_WORDS[word])
        elif node.kind == "text":
            fix = f"Join statements with {', '.join(_CONNECTIVES)}."
            raise InputError(f"the words {word[:40]!r} are not a part of a claim", fix)
        if node.is_mark(*_CONNECTIVES[:-1]):
            while result and (result[-1].kind in ("gap", "row") or result[-1].is_mark(",")):
                result.pop()
        if not (node.kind in ("gap", "row") and result and result[-1].is_mark(*_CONNECTIVES)):
            result.append(node)
    return result


class _ClaimParser(QuantityParser):
    def __init__(self, system: System, nodes: list[Node]) -> None:
        self.system, self.varying = system, varying_names(system)
        self.points = {*system.points, "DFE", "EE"}
        self.names = {*system.names, *self.points}
        self.by_letters = {"R0": "R0"} | {
            name.replace("_", ""): name for name in sorted(self.names)
        }
        self.by_look: dict[tuple[object, ...], str] = {}
        for name, latex in system.latex.items():
            if len(look := tex.scan(latex)) == 1 and look[0].is_letters:
                self.by_look[symbol_of(look[0], labelled=True).identity] = name
        self.of_eigenvalues = any(node.text == "eigenvalues" for node in nodes)
        step = "n" if system.dynamics.is_map else ""
        super().__init__(Lexicon(map(_symbol, system.states), [nodes], step))
        for name in ("R0", *system.names):
            self.lexicon.learn(_symbol(name))

    def parse(self, nodes: Sequence[Node]) -> Expr:
        parts, marks = split_at(nodes, *RELATIONS, *_CONNECTIVES)
        if "in" in marks:
            raise InputError("membership is not a claim", "Write it as 0 < p < 1.")
        if not marks:
            whole = {*self.points, *_WORDS, *(name for name in self.names if len(name) > 1)}
            return super().parse(
                [replace(n, kind="name") if n.text in whole and n.is_letters else n for n in nodes]
            )
        texts = [self.operand(part, mark) for part, mark in zip(parts, [*marks, ""], strict=True)]
        return parse_claim(" ".join(texts))

    def operand(self, nodes: list[Node], mark: str) -> str:
        if not nodes and mark == "not":
            return mark
        return f"({to_text(self.nested(lambda _: self.parse(nodes), Cursor(nodes)))}) {mark}"

    def resolved(self, symbol: Symbol) -> str | None:
        wish = symbol.wish
        twin = wish[3:] if wish.startswith("var") else f"var{wish}"
        found = self.by_look.get(symbol.identity) or (wish if wish in self.names else None)
        return (
            found
            or self.by_letters.get(wish.replace("_", ""))
            or self.by_letters.get(twin.replace("_", ""))
        )

    def named(self, node: Node, cursor: Cursor) -> Expr:
        inside = cursor.bracket() if cursor.peek().is_mark("(") else None
        if inside is not None and node.text in {*_WORDS, "tr"} - self.names:
            return self.function(node, cursor)
        if exponential := self.exponential(node, cursor, is_parameter="e" in self.varying):
            return exponential
        labelled = symbol_of(node, labelled=True)
        name = (
            self.resolved(labelled) if is_label(node.sup) else self.by_look.get(labelled.identity)
        )
        if node.sup and name:
            return self.raised(Sym(name), replace(node, sup=[]), cursor)
        return self.of_time(node, inside, cursor)

    def of_time(self, node: Node, inside: Sequence[Node] | None, cursor: Cursor) -> Expr:
        """A name, or the rate, next value or endemic value of one."""
        symbol, order, ahead = symbol_of(node), node.dots, False
        if not self.resolved(symbol) and self.resolved(symbol._replace(primes=0)) in self.varying:
            symbol, order = symbol._replace(primes=0), order + symbol.primes
        if (
            self.system.dynamics.is_map
            and not self.resolved(symbol)
            and (step := _STEP.fullmatch(symbol.sub))
        ):
            symbol, ahead = symbol._replace(sub=step[1]), bool(step[3])
        name = self.resolved(symbol) or symbol.wish
        if (order or ahead) and name not in self.names:
            fix = "Define it in [definitions]."
            raise InputError(f"the model has no '{name[:40]}' that could change in time", fix)
        if name in self.varying and re.fullmatch(r"[nt]-.*", flat(inside or ())):
            raise InputError("delays are not supported")
        if not NAME.fullmatch(name):
            raise cursor.error(f"{name[:40]!r} cannot be a name")
        step = _STEP.fullmatch(flat(inside or ()))
        if step and not step[1] and name in self.varying and step[2] not in self.names:
            node, ahead = (
                replace(node, sup=node.sup or cursor.peek(len(inside or ()) + 1).sup),
                bool(step[3]),
            )
            cursor.enter()
        elif inside is not None and (len(inside) == 1 or split_at(inside, ",")[1]):
            raise self.unknown_function(node, cursor)
        value: Expr = call("next", Sym(name)) if ahead else Sym(name)
        for _ in range(order):
            value = call("ddt", value)
        if node.sup and is_label(node.sup):
            endemic = flat(node.sup) in ("*", "**") and name in self.varying
            if not endemic or flat(node.sup) == "**":
                cause = f"the model does not say what {flat([node])} is"
                raise InputError(cause, "Define it, or write at(P, ...) for a value at a point P.")
            value, node = call("at", Sym("EE"), value), replace(node, sup=[])
        return self.raised(value, node, cursor)

    def function(self, node: Node, cursor: Cursor) -> Expr:
        name = "trace" if node.text == "tr" else node.text
        if name not in _WORDS:
            return super().function(node, cursor)
        if not cursor.peek().is_mark("("):
            return call(name, self.nested(self.factor, cursor))
        inside, closer = cursor.enter()
        parts = _items(inside) if inside else []
        return self.raised(Call(name, tuple(map(self.parse, parts))), closer, cursor)

    def bracketed(self, cursor: Cursor) -> Expr:
        inside = cursor.bracket() or ()
        parts = split_at(inside, ",")[0] if cursor.peek().is_mark("(") else _items(inside)
        is_set = self.of_eigenvalues and cursor.peek().is_mark("{") and not cursor.position
        if len(parts) < 2 and not is_set:
            return super().bracketed(cursor)
        kind = "multiset" if cursor.peek().is_mark("{") else "vector"
        cursor.enter()
        return Call(kind, tuple(map(self.parse, parts)))


def _items(nodes: Sequence[Node]) -> list[list[Node]]:
    for node in nodes:
        if node.kind == "number" and "," in node.text:
            fix = "Write decimals with a point, and a space after each other comma."
            raise InputError(f"the comma in {node.text[:40]} is ambiguous", fix)
    return split_at(nodes, ",")[0]


def _symbol(name: str) -> Symbol:
    return symbol_of(Node("name", name))
