"""The headings of a CSV file: which row holds them, and what each column means in the model."""

import re
from collections.abc import Mapping

from symstab.model.system import System
from symstab.model.terms import varying_names
from symstab.numerics import calendar_codes
from symstab.numerics.rows import Row
from symstab.runtime.errors import InputError, Place, suggestion
from symstab.syntax.expression import Expr, Sym, names_in
from symstab.syntax.parser import parse_expression
from symstab.syntax.printing import to_text

_TIME = re.compile(r"t|n|time|step|(hour|day|week|month|year)s?|date|czas|rok|data|datum|fecha")
_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])$")
# A unit that changes the numbers, or what they count.
_SCALE = re.compile(
    r"[%‰×]|\d\d|\de\d|percent|per ?mille|hundred|thousand|illion|lakh|\b(k|tys|tis|mln|mil|ln)\b"
    r"|log|cumul|\b(new|daily|weekly|monthly|yearly)\b",
    re.I,
)
HEADER_WITHIN = 50


class Meanings:
    """What a heading stands for in the model, if anything."""

    def __init__(self, system: System, observe: Mapping[str, str]) -> None:
        self.system, self.varying = system, varying_names(system)
        self.given = {_key(heading): parse_expression(text) for heading, text in observe.items()}
        for heading, expr in self.given.items():
            if not self.varying.intersection(names_in(expr)):
                fix = suggestion(next(iter(names_in(expr)), ""), self.varying)
                raise InputError(f"what is observed in '{heading}' holds no state", fix)

    def of(self, heading: str) -> Expr | None:
        spellings = (heading, _UNIT.sub("", heading).lstrip("# "))
        if self.given:
            return next((self.given[_key(s)] for s in spellings if _key(s) in self.given), None)
        if written := self._written(spellings[0]) or self._written(spellings[1]):
            return written
        alike = [name for name in self.varying if name.lower() == spellings[1].lower()]
        return Sym(alike[0]) if len(alike) == 1 and not _is_time(heading) else None

    def checked(self, observed: Mapping[str, Expr]) -> list[str]:
        """Notes on the units that are left aside. Refuses those that would change the fit."""
        notes, first = [], dict[Expr, str]()
        for heading, expr in observed.items():
            place, text = Place(entry=f"column {heading}"), to_text(expr)
            is_explicit = _key(heading) in self.given
            other = first.setdefault(expr, heading)
            if other != heading and not (is_explicit and _key(other) in self.given):
                cause = f"both '{other}' and '{heading}' would be fitted to {text}"
                raise InputError(cause, f"Name the one to fit: --observe '{other}={text}'.", place)
            unit = _UNIT.search(heading)
            if is_explicit or not unit or self._written(heading):
                continue
            if _SCALE.search(unit[1]):
                cause = f"{unit[1]} says that the numbers are not {text} itself"
                fix = f"Say what they are, as in --observe '{heading}={text}/1000'."
                raise InputError(cause, fix, place)
            notes.append(f"the column '{heading}' is fitted to {text}, in the model's units")
        return notes

    def _written(self, heading: str) -> Expr | None:
        """The heading as an expression in the model's names."""
        try:
            names = set(names_in(expr := parse_expression(heading)))
        except InputError:
            return None
        return expr if names & self.varying and names <= self.system.names else None


def _key(heading: str) -> str:
    return " ".join(heading.replace("_", " ").casefold().split())


def _is_time(heading: str) -> bool:
    return bool(_TIME.fullmatch(_UNIT.sub("", heading).lstrip("# ").lower()))


def header(rows: list[Row], meanings: Meanings) -> tuple[list[str], list[Row]]:
    """The row near the top that names most of the model, and the rows under it."""
    if not rows:
        raise InputError("the file is empty")
    scores = [
        (sum(meanings.of(cell) is not None for cell in row), any(map(_is_time, row)), len(row))
        for _, row in rows[:HEADER_WITHIN]
    ]
    best = scores.index(max(scores))
    line, headings = rows[best]
    found = {_key(spelling) for h in headings for spelling in (h, _UNIT.sub("", h))}
    if absent := [heading for heading in meanings.given if heading not in found]:
        fix = suggestion(absent[0], headings) or f"The columns are {', '.join(headings)[:200]}."
        raise InputError(f"there is no column '{absent[0]}'", fix, Place(line=line))
    if not scores[best][0]:
        state = (meanings.system.infected or meanings.system.states)[-1]
        fix = f"Head a column {state}, or say what one holds: --observe 'HEADING={state}'."
        raise InputError("no column is headed by a state of the model", fix, Place(line=line))
    return headings, rows[best + 1 :]


def time_column(
    headings: list[str], observed: Mapping[int, Expr], chosen: str | None, rows: list[Row]
) -> int:
    keys = list(map(_key, headings))
    if chosen is not None:
        if _key(chosen) not in keys:
            raise InputError(f"there is no column '{chosen}'", suggestion(chosen, headings))
        return headings.index(chosen) if chosen in headings else keys.index(_key(chosen))
    free = [k for k in range(len(headings)) if k not in observed]
    free = [
        k
        for k in free
        if any(calendar_codes.looks_like_time(r[k]) for _, r in rows[:9] if k < len(r))
    ]
    named = [k for k in free if _is_time(headings[k])]
    candidates = named or [k for k in free if headings[k]] or free
    if len(candidates) != 1:
        listed = " or ".join(headings[k] or str(k + 1) for k in candidates)
        cause = f"the time may be in column {listed}" if listed else "no column holds the times"
        raise InputError(cause, "Head it t, or name it with --time.")
    return candidates[0]
