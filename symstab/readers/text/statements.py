"""From the nodes of a display, or of lines of text, to its separate statements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from symstab.readers.text.derivatives import with_dots
from symstab.readers.text.nodes import (
    CLOSERS,
    OPERATORS,
    RELATIONS,
    Node,
    flat,
    split_at,
)
from symstab.runtime.errors import InputError, Place
from symstab.syntax.input_limits import MAX_FORMULAS, beyond

_EQUATION_NUMBER = re.compile(r"\((?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z]?\)")
FULL_STOP = re.compile(r"(?<!e\.g)(?<!i\.e)(?<!\bnp)(?<!nap[rř])[.!?]\s|\n\s*\n")
_JOINING = (*OPERATORS, *RELATIONS, "↦")


@dataclass
class Display:
    """A display, an inline formula or a run of lines. A heading or theorem starts a new `zone`.

    It is `bare` if it has no delimiters, and `barless` if copying turned its dS/dt into dS dt.
    """

    zone: int = 0
    inline: bool = False
    label: str = ""
    bare: bool = False
    barless: bool = False
    chapter: int = 0


@dataclass(eq=False)
class Statement:
    """`lead` is the sentence up to here, and `after` what parts it from the statement before.

    `trail` is the text that follows inside its display, and `sequel` the prose after the display.
    Statements of one sentence have the same number `sentence`.
    """

    nodes: list[Node]
    block: Display
    lead: str = ""
    after: str = "row"
    trail: str = ""
    notes: list[str] = field(default_factory=list)
    sequel: str = ""
    sentence: int = 0

    @property
    def line(self) -> int:
        return self.nodes[0].line

    @property
    def relates(self) -> bool:
        return _relates(self.nodes)

    def sides(self) -> list[list[Node]]:
        """The members of a chain of equalities, or nothing if this is not one."""
        parts, marks = split_at(self.nodes, *RELATIONS, "↦")
        return parts if marks and set(marks) <= {"=", "↦"} else []

    def error(self, cause: str, fix: str = "") -> InputError:
        return InputError(cause, fix, Place(line=self.line))


def check_count(found: list[Statement]) -> None:
    if len(found) > MAX_FORMULAS:
        raise beyond("the text has more formulas", MAX_FORMULAS)


def _relates(nodes: list[Node]) -> bool:
    return any(node.is_mark(*RELATIONS, "↦") for node in nodes)


def statements(nodes: list[Node], block: Display, lead: str = "") -> list[Statement]:
    found: list[Statement] = []
    depth, related = 0, False
    for (before, piece), following in pairwise([*_pieces(_parted(nodes)), ([], [])]):
        last = found[-1] if found else None
        kinds = [node.text if node.kind == "mark" else node.kind for node in before]
        prose = " ".join(node.text for node in before if node.kind == "text")
        lead = FULL_STOP.split(f"{lead} {prose}" + ". " * ("." in kinds[-1:]))[-1][-300:]
        if last and not last.trail and kinds[:1] == ["text"]:
            last.trail = before[0].text
        if not piece:
            continue
        # After a line end, what has a relation of its own is new, however the last line ended.
        later = [] if piece[0].is_mark(*_JOINING) else following[1]
        has_relation = _relates([*piece[1:], *later[:1]]) and not piece[0].is_mark("=")
        is_new = "row" in kinds and related and has_relation
        goes_on = last and (
            _is_broken_sum(last.nodes, piece, kinds)
            or (not is_new and _continues(last.nodes, piece, depth, kinds))
        )
        if last and not prose and goes_on:
            _join(last, piece, kinds)
        else:
            after = next(
                (kind for kind in (":", "text", "row", ",", ";", ".") if kind in kinds), "gap"
            )
            found.append(Statement(piece, block, lead, after))
            depth, related = 0, False
        depth += sum(node.nesting for node in piece)
        related |= _relates(piece)
        check_count(found)
    for statement in found:
        _strip(statement.nodes)
    return [statement for statement in found if statement.nodes]


def _parted(nodes: list[Node]) -> list[Node]:
    """With a gap before each derivative that starts an equation where another has just ended."""
    result: list[Node] = []
    related = False
    for node in nodes:
        lengths = range(1, min(len(result), 9)) if related and node.is_mark("=") else ()
        for length in lengths:
            head = with_dots(result[-length:])[0]
            is_rate = head[0].is_letters and (head[0].dots or head[0].primes)
            if is_rate and flat(head[1:]) in ("", "(t)") and result[-length - 1].ends_operand:
                result.insert(-length, Node("gap"))
                break
        related = node.is_mark("=") or (related and node.kind not in ("row", "text"))
        result.append(node)
    return result


def _pieces(nodes: list[Node]) -> Iterator[tuple[list[Node], list[Node]]]:
    """Each run of nodes between separators, with the separators before it."""
    before: list[Node] = []
    piece: list[Node] = []
    depth = 0
    for position, node in enumerate(nodes):
        is_punctuation = node.is_mark(",", ";", ".", ":") and depth <= 0
        # Some write a product as a.b, and that full stop ends nothing.
        ahead = nodes[position + 1 : position + 2]
        if (
            node.is_mark(".")
            and piece
            and ahead
            and ahead[0].starts_operand
            and not ahead[0].spaced
        ):
            piece.append(Node("mark", "·", node.line))
        elif node.kind in ("row", "text") or (node.kind == "gap" and depth <= 0) or is_punctuation:
            if piece:
                yield before, _without_number(piece, before)
                before, piece = [], []
            before.append(node)
            depth = 0 if node.kind == "row" else depth
        elif node.kind != "gap":
            # A brace that gathers the equations is no bracket.
            gathers = (
                node.is_mark("{") and not piece and not before[1:] and _is_unclosed(nodes, position)
            )
            depth += 0 if gathers else node.nesting
            piece += [] if gathers else [node]
    yield before, _without_number(piece, before)


def _is_unclosed(nodes: list[Node], start: int) -> bool:
    """Whether an equals sign comes before the closing brace."""
    ahead = (node for node in nodes[start : start + 40] if node.is_mark("=", "}"))
    return next(ahead, nodes[start]).text == "="


def _without_number(piece: list[Node], before: list[Node]) -> list[Node]:
    """Without an equation's number, such as (2.1a), at its end."""
    for length in range(3, min(len(piece), 6) + 1):
        rest, tail = piece[:-length], piece[-length:]
        apart = tail[0].spaced and rest[-1].ends_operand if rest else bool(before)
        if apart and _EQUATION_NUMBER.fullmatch(flat(tail).replace("·", ".")):
            return rest
    return piece


def _is_broken_sum(nodes: list[Node], piece: list[Node], kinds: list[str]) -> bool:
    """Whether a line such as '- d I <= 0' holds the last terms of the formula above it."""
    if not piece[0].is_mark("+", "-") or {*kinds} - {"row", "gap"} or "row" not in kinds:
        return False
    (left, *right), terms = split_at(nodes, *RELATIONS)[0], split_at(piece, *RELATIONS)[0][0]
    is_named = right and not split_at(left, "+", "-")[1] and "0" not in map(flat, (left, right[-1]))
    has_rate = any(node.dots or node.primes for node in with_dots(terms)[0])
    return bool(is_named and _relates(piece) and not has_rate)


def _continues(nodes: list[Node], piece: list[Node], depth: int, kinds: list[str]) -> bool:
    if piece[0].is_mark("+", "-") and "=" in (node.text for node in piece) and _relates(nodes):
        return nodes[-1].is_mark(*_JOINING)
    unfinished = nodes[-1].is_mark(*_JOINING) and not {",", ";", "."}.intersection(kinds)
    return depth > 0 or unfinished or piece[0].is_mark(*_JOINING, *CLOSERS)


def _join(statement: Statement, piece: list[Node], kinds: list[str]) -> None:
    # In much of Europe the sign at which a line is broken is repeated on the next.
    repeated = piece[0].is_mark(*_JOINING) and statement.nodes[-1].is_mark(piece[0].text)
    if repeated and "row" in kinds:
        if piece[0].text == "-":
            statement.notes.append(f"the minus repeated on line {piece[0].line} is read as one.")
        piece = piece[1:]
    statement.nodes += piece


def _strip(nodes: list[Node]) -> None:
    """Removes a number before the equation, and a brace that gathered equations after it."""
    for length in range(2, min(len(nodes) - 1, 6)):
        number = flat(nodes[:length]).replace("·", ".")
        apart = nodes[length].spaced and nodes[length].starts_operand
        if apart and _EQUATION_NUMBER.fullmatch(number if number[:1] == "(" else f"({number}"):
            del nodes[:length]
            break
    if nodes and nodes[-1].is_mark("}") and not any(node.is_mark("{") for node in nodes):
        nodes.pop()
