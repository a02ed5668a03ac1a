"""Plain tables and counts for the terminal, which stay as they are when redirected."""

from collections import Counter
from collections.abc import Iterable, Sequence

from symstab.cli.console import printable


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(printable("  ".join(cells).rstrip()))


def tally(words: Iterable[str]) -> str:
    """As in `3 proved, 1 refuted`."""
    return ", ".join(f"{count} {word}" for word, count in Counter(words).items())
