"""The tables of a manuscript, taken out of its prose."""

import re
from dataclasses import replace

from symstab.audit import wording
from symstab.readers.text.tabular import Tabular, tabulars


def extracted(text: str) -> tuple[str, list[Tabular]]:
    """The text without its tables, and those. A caption is folded, or is the sentence before."""
    parts, tables, position = [], [], 0
    for table in tabulars(text):
        source = text[table.start : table.stop]
        if table.start >= position and not re.search(r"\\frac\{d|\\dot\b", source):
            caption = table.caption or re.split(r"\.\s", table.lead.strip())[-1]
            tables.append(replace(table, caption=wording.folded(caption)))
            parts += [text[position : table.start], "\n" * source.count("\n")]
            position = table.stop
    return "".join(parts) + text[position:], tables
