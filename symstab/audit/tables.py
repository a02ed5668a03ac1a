"""The tables of a manuscript, taken out of its prose."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symstab.audit import wording
from symstab.audit.sentences import scanned
from symstab.readers.text.nodes import Node, flat
from symstab.readers.text.tabular import Cell, Tabular, tabulars
from symstab.runtime.errors import InputError

# The letters and the subscript of each state of a system.
States = set[tuple[str, str]]

_MATH = re.compile(r"\$([^$]+)\$")
_NUMBER = re.compile(r"\$?\d+(?:(?:\.|\{,\})\d+)?\$?")


def extracted(text: str, states: Sequence[States]) -> tuple[str, list[Tabular]]:
    """The text without its tables, and those. A caption is folded, or is the sentence before.

    A table of equilibria leaves a sentence for each row. `states` are those of each system.
    """
    parts, tables, position = [], [], 0
    for table in tabulars(text):
        source = text[table.start : table.stop]
        if table.start >= position and not re.search(r"\\frac\{d|\\dot\b", source):
            caption = table.caption or re.split(r"\.\s", table.lead.strip())[-1]
            tables.append(replace(table, caption=wording.folded(caption)))
            first = text.count("\n", 0, table.start) + 1
            lines = [""] * (source.count("\n") + 1)
            for line, words in _equilibria(tables[-1], states):
                lines[line - first] += f" . {words} . "
            parts += [text[position : table.start], "\n".join(lines)]
            position = table.stop
    return "".join(parts) + text[position:], tables


def meanings(tables: Sequence[Tabular]) -> dict[str, str]:
    """The symbol for each folded description that only one symbol has."""
    found: dict[str, set[str]] = {}
    for row in (row for table in tables for row in table.rows):
        symbols = [x for cell in row if _MATH.fullmatch(cell.source) and (x := _symbol(cell))]
        for cell in row if len(symbols) == 1 else ():
            words = wording.folded(cell.source).removeprefix("the ")
            found.setdefault(words, set()).add(flat(symbols))
    return {words: min(symbols) for words, symbols in found.items() if len(symbols) == 1}


def _symbol(cell: Cell) -> Node | None:
    """The cell's only formula, if that is one symbol."""
    with suppress(InputError):
        spans = _MATH.findall(cell.source)
        nodes = scanned(spans[0], cell.line) if len(spans) == 1 else []
        return nodes[0] if len(nodes) == 1 and nodes[0].is_letters else None
    return None


def _entry(cell: Cell) -> str:
    """The formula or the number that fills the cell, if any."""
    is_whole = _MATH.fullmatch(cell.source) or _NUMBER.fullmatch(cell.source)
    return " ".join(cell.source.strip("$").split()) if is_whole else ""


def _equilibria(table: Tabular, states: Sequence[States]) -> Iterator[tuple[int, str]]:
    """The line and the sentence of each row, which is an equilibrium or a starred coordinate."""
    if len(table.rows) < 2 or len({*map(len, table.rows)}) > 1 or "=" in table.caption:
        return
    titles, *rows = table.rows
    words = f"{table.caption} {wording.folded(' '.join(cell.source for cell in titles))}"
    labels = [_symbol(row[0]) for row in rows]
    if (
        not wording.EQUILIBRIUM.search(words)
        or wording.SENSITIVITY.search(words)
        or wording.INITIAL.search(words)
        or len({flat([label]) for label in labels if label}) < len(rows)
    ):
        return
    caption = re.sub(r"\$[^$]*\$|[^a-z ,-]", "", table.caption)
    if len(titles) == 2:
        is_value = re.fullmatch(
            r"(?:[a-z-]+ )?(?:value|expression|formula)", titles[1].source.lower()
        )
        for (name, value), label in zip(rows, labels, strict=True):
            if is_value and label and flat(label.sup) == "*" and _entry(name) and _entry(value):
                yield value.line, f"Equilibrium {caption}: ${_entry(name)}={_entry(value)}$"
        return
    columns = {k: x for k, cell in enumerate(titles) if k and _entry(cell) and (x := _symbol(cell))}
    if {(x.text, x.sub) for x in columns.values()} not in states:
        return
    # A further column with numbers, or several positive points in numbers, compares scenarios.
    others = (cell.source for row in rows for k, cell in enumerate(row) if k and k not in columns)
    entries = [[_entry(row[k]) for k in columns] for row in rows]
    positive = [x for x in entries if "0" not in x and all(map(_NUMBER.fullmatch, x))]
    if positive[1:] or any(_NUMBER.fullmatch(x) or "=" in x for x in others):
        return
    names = ",".join(_entry(titles[k]) for k in columns)
    for row, values in zip(rows, entries, strict=True):
        before, point, after = _MATH.split(row[0].source)
        kind = re.sub("[^a-z -]", "", wording.folded(f"{before} {after}"))
        if all(values):
            formula = f"{point}=({names})=({','.join(values)})"
            yield row[0].line, f"Equilibria {caption}: {kind} equilibrium ${formula}$"
