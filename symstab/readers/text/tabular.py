"""The tables of a text, in LaTeX or Markdown, as cells with their lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

from symstab.readers.text.macros import argument

_BEGIN = re.compile(r"\\begin\{(tabular[x*y]?|longtable|tabu|tblr|xltabular)\}\s*(?:\[\w\])?")
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|addlinespace|end(?:first)?head|end(?:last)?foot|centering"
    r"|botrule|colrule)\b(?:\[[^\]\n]{0,20}\])?"
    r"|\\(?:cline|cmidrule(?:\(\w*\))?|rowcolor(?:\[\w+\])?|label)\{[^{}]{0,80}\}"
    r"|\\noalign\{[^{}]{0,40}\}|\A\*?\[[-0-9.]{1,9} ?[a-z]{2}\]"
)
_FLOAT = re.compile(r"\\(?:begin|end)\{table")
_CAPTION = re.compile(r"\\t?caption(?:of\{table\})?\*?(?:\[[^\]]{0,200}\])?")


class Cell(NamedTuple):
    source: str
    line: int


@dataclass(eq=False)
class Tabular:
    """It stands in the text from `start` to `stop`. `lead` is the text just before it."""

    rows: list[list[Cell]]
    caption: str
    lead: str
    line: int
    start: int
    stop: int


def tabulars(text: str) -> list[Tabular]:
    return sorted([*_in_latex(text), *_in_markdown(text)], key=lambda table: table.start)


def _in_latex(text: str) -> Iterator[Tabular]:
    position, line = 0, 1
    while begin := _BEGIN.search(text, position):
        start, end = begin.end(), f"\\end{{{begin[1]}}}"
        for _ in range(1 + (begin[1][-1] in "x*y" or begin[1] == "xltabular")):
            start = argument(text, start)[1]
        stop = text.find(end, start)
        if stop < 0:
            return
        line += text.count("\n", position, start)
        rows = _rows(text[start:stop], line, r"\\\\|\\tabularnewline", "&")
        before = _FLOAT.split(text[max(0, begin.start() - 600) : begin.start()])[-1]
        around = before + text[start:stop][:600] + _FLOAT.split(text[stop : stop + 600])[0]
        caption = argument(around, found.end())[0] if (found := _CAPTION.search(around)) else ""
        yield Tabular(rows, caption, before[-250:], line, begin.start(), stop + len(end))
        position, line = stop, line + text.count("\n", start, stop)


def _in_markdown(text: str) -> Iterator[Tabular]:
    lines = text.split("\n")
    starts = [0, *accumulate(len(line) + 1 for line in lines)]
    for is_table, run in groupby(range(len(lines)), lambda at: "|" in lines[at]):
        indices = list(run)
        ruled = (at for at in indices[1:-1] if re.fullmatch(r"[|: \t]*-[-|: \t]*", lines[at]))
        if is_table and (rule := next(ruled, 0)):
            first, stop = rule - 1, indices[-1] + 1
            body = "\n".join(line.strip().strip("|") for line in lines[first:stop])
            rows = _rows(body, first + 1, r"(?=\n)", r"\|")
            rows = [row for row in rows if row[0].line != rule + 1]
            titled = (x for x in lines[stop : stop + 2] if re.match(r"[*_ ]*(?:Tab\w*.{0,8})?:", x))
            lead = " ".join(x for x in lines[max(0, first - 2) : first] if not x.startswith("#"))
            yield Tabular(rows, next(titled, ""), lead, first + 1, starts[first], starts[stop] - 1)


def _rows(body: str, line: int, row_end: str, cell_end: str) -> list[list[Cell]]:
    rows = []
    for row in re.split(row_end, body):
        cells = []
        for cell in re.split(rf"(?<!\\){cell_end}", row):
            source = _RULES.sub("", cell)
            blank = source[: len(source) - len(source.lstrip())]
            cells.append(Cell(source.strip(), line + blank.count("\n")))
            line += cell.count("\n")
        rows += [cells] * (len(cells) > 1 and any(cell.source for cell in cells))
    return rows
