"""What a report holds, in order, with its numbers and labels."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count

from symstab.results.sections import SECTIONS
from symstab.results.theorem import Step, Theorem
from symstab.runtime.errors import InputError, suggestion

OPEN = "open"


@dataclass(frozen=True)
class Entry:
    """A remark has the number and the label of its section."""

    theorem: Theorem
    number: int
    anchor: str


@dataclass(frozen=True)
class PlacedFigure:
    """`file` is without its suffix."""

    number: int
    file: str
    caption: Step
    section: str


@dataclass(frozen=True)
class Section:
    """The section `figures` has no heading or number: it holds those that belong nowhere else.

    The section `open` holds the undecided results of all the others, as remarks.
    """

    name: str
    number: int
    anchor: str
    entries: list[Entry]
    figures: list[PlacedFigure]


def chosen_sections(sections: Collection[str] | None) -> list[str]:
    for name in sections or ():
        if name not in SECTIONS:
            fix = suggestion(name, SECTIONS) or f"Choose from {', '.join(SECTIONS)}."
            raise InputError(f"unknown section '{name}'", fix)
    return [name for name in SECTIONS if sections is None or name in sections]


def outline(
    theorems: Sequence[Theorem], figures: Sequence[PlacedFigure], chosen: Sequence[str], prefix: str
) -> list[Section]:
    """The chosen sections that have something to say."""
    sections: list[Section] = []
    section_numbers, theorem_numbers, anchors = count(1), count(1), set[str]()
    shown = [theorem for theorem in theorems if theorem.section in chosen]
    place = {t.key: OPEN if t.status == "undecided" else t.section for t in shown}
    filled = {"model", *place.values()}
    filled |= {"verification"} if any(theorem.checks for theorem in shown) else set()
    # A chart of indices is a result in itself, even where no formula was found.
    filled |= {figure.section for figure in figures} & {"sensitivity"}
    home = {f.number: f.section if f.section in filled & {*chosen} else "figures" for f in figures}
    order = sorted([*chosen, OPEN], key=lambda name: name == "verification")
    for name in (name for name in order if name in filled or name in home.values()):
        number, anchor = next(section_numbers) if name != "figures" else 0, f"{prefix}:sec:{name}"
        entries = []
        for theorem in (theorem for theorem in shown if place[theorem.key] == name):
            if theorem.is_remark or name == OPEN:
                entries.append(Entry(replace(theorem, is_remark=True), number, anchor))
                continue
            # Keys that differ only in what a label cannot hold must still get two labels.
            own = f"{prefix}:{slug(theorem.key)}"
            own += f"-{len(anchors)}" * (own in anchors)
            anchors.add(own)
            entries.append(Entry(theorem, next(theorem_numbers), own))
        here = [figure for figure in figures if home[figure.number] == name]
        sections.append(Section(name, number, anchor, entries, here))
    return sections


def slug(text: str) -> str:
    """The text as part of a label or a file's name, safe in TeX and on any system."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", letters))[:40]
