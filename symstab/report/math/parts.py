"""The parts that templates hand to `math` and `display`, joined into one row."""

import re
from collections.abc import Iterator, Mapping, Sequence

from symstab.report.math import pieces
from symstab.report.math.metrics import width
from symstab.report.math.pieces import Piece, Row, led, trailed
from symstab.report.math.printer import RELATIONS, Printer
from symstab.syntax.expression import Compare, Expr, Sym

Part = str | Expr

_RELATION = r"(?:[=<>]|\\(?:leq?|geq?|neq?|approx|equiv|in|iff|implies|to)(?![A-Za-z]))"
_BREAK = re.compile(rf"{_RELATION}|\\q?quad|[-+]")
_NESTING = re.compile(r"\\(?:begin|end|left|right)(?![A-Za-z])|\\[{}]|[{}]")
_SHORT = 8.0


def is_relation(latex: str) -> bool:
    return bool(re.match(_RELATION, latex.lstrip()))


def joined(parts: Sequence[Part], printer: Printer) -> Row:
    """Nothing breaks inside a group that the template's own LaTeX opens and closes."""
    row: Row = []
    depth, attached = 0, False
    for part in parts:
        if isinstance(part, Expr):
            following = led(
                printer.row(part), " " * bool(row and row[-1].latex[-1:] not in "([{"), pieces.COMMA
            )
            for number, piece in enumerate(following):
                glued = depth or (attached and not number)
                row[-1:] = trailed(row[-1:], piece.latex) if glued else [*row[-1:], piece]
            attached = False
            continue
        for text in _cut(RELATIONS.get(part, part)):
            if row and (depth or not _BREAK.match(text)):
                row[-1:] = trailed(row[-1:], text if text[0] in ",.;^_)]}" else f" {text}")
            else:
                cost = pieces.RELATION if is_relation(text) else pieces.TERM
                row.append(Piece(f" {text}", pieces.CONNECTIVE if "quad" in text else cost))
            depth += _opened(text)
            attached = not text.endswith((",", ";"))
    return row or [Piece("")]


def _opened(latex: str) -> int:
    marks = _NESTING.findall(latex)
    opened = sum(mark in ("{", r"\begin", r"\left") for mark in marks)
    return opened - sum(mark in ("}", r"\end", r"\right") for mark in marks)


def _cut(latex: str) -> Iterator[str]:
    """Long LaTeX in pieces that each start with an operator."""
    latex = latex.strip()
    start = 0
    for found in _BREAK.finditer(latex):
        before = latex[start : found.start()]
        worthwhile = is_relation(found[0]) or width(latex) > _SHORT
        if before.endswith(" ") and worthwhile and not _opened(before):
            yield before.strip()
            start = found.start()
    if latex:
        yield latex[start:]


def restated(equations: Sequence[Sequence[Part]], definitions: Mapping[str, Expr]) -> list[Sym]:
    """The names on the left, if each of the equations is one of the definitions."""
    names = []
    for parts in equations if definitions else ():
        match parts:
            case [Sym() as name, "=", value] | [Compare((Sym() as name, value), ("=",))] if (
                definitions.get(name.name) == value
            ):
                names.append(name)
            case _:
                return []
    return names
