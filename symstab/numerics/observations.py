"""A CSV file as observations: the times since the model starts, and the numbers at them."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from symstab.model.system import System
from symstab.numerics import calendar_codes, cells
from symstab.numerics.cells import Cell
from symstab.numerics.formulas import Array
from symstab.numerics.headings import HEADER_WITHIN, Meanings, header, time_column
from symstab.numerics.rows import data_rows, spaced_headings, split_rows
from symstab.readers.decoding import decode
from symstab.runtime.errors import InputError, Place
from symstab.syntax.expression import Expr

MAX_BYTES, MAX_LINES, MAX_NUMBERS = 20_000_000, 100_000, 300_000
_THIN_OUT = "Keep the rows and columns that you need, or take means over longer intervals."


@dataclass(frozen=True)
class Reading:
    """How to read a file. `observe` says what a column holds where its heading does not.

    `start` is the time or date at which the model is in its initial state.
    """

    observe: Mapping[str, str] = field(default_factory=dict)
    time: str | None = None
    start: str | None = None
    unit: str = "days"
    decimal: str | None = None
    dates: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "unit": cells.TIME_UNITS,
            "decimal": ("point", "comma"),
            "dates": cells.DATE_ORDERS,
        }
        for option, allowed in choices.items():
            if getattr(self, option) not in (*allowed, None):
                raise InputError(f"{option} must be one of {', '.join(allowed)}")


@dataclass(frozen=True)
class Observations:
    """`values[row, column]` is NaN where missing. The file's times are `times + origin`."""

    times: Array
    columns: tuple[Expr, ...]
    values: Array
    origin: float = 0.0
    notes: tuple[str, ...] = ()


def read_observations(path: str | Path, system: System, reading: Reading) -> Observations:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", place=Place(str(path))) from None
    try:
        if len(data) > MAX_BYTES:
            raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB", _THIN_OUT)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is a workbook, not text", "Save the sheet as CSV.")
        return parse_observations(decode(data)[0], system, reading)
    except InputError as error:
        raise error.at(Place(str(path))) from None


def table_observations(
    columns: Mapping[str, Iterable[Any]], system: System, reading: Reading
) -> Observations:
    """From columns in memory, under the rules for a file."""
    table = [[heading, *columns[heading]] for heading in columns]
    if len(set(map(len, table))) > 1:
        raise InputError("the columns have different lengths")
    text = io.StringIO()
    csv.writer(text).writerows(zip(*table, strict=True))
    return parse_observations(text.getvalue(), system, reading)


def parse_observations(text: str, system: System, reading: Reading) -> Observations:
    if max(map(text.count, "\r\n")) > MAX_LINES + HEADER_WITHIN:
        raise InputError(f"there are more than {MAX_LINES:,} rows", _THIN_OUT)
    delimiter, rows = split_rows(text)
    meanings = Meanings(system, reading.observe)
    headings, rows = header(rows, meanings)
    if delimiter == " ":
        headings = spaced_headings(headings, rows)
    if not rows:
        raise InputError("there are no rows of data under the headings")
    observed = {k: expr for k, heading in enumerate(headings) if (expr := meanings.of(heading))}
    clock = time_column(headings, observed, reading.time, rows)
    observed.pop(clock, None)
    unused = [h for k, h in enumerate(headings) if h and k != clock and k not in observed]
    notes = [f"columns that are not fitted: {', '.join(unused)}"] if unused else []
    notes += meanings.checked({headings[k]: expr for k, expr in observed.items()})
    rows = data_rows(rows, headings, clock, notes)
    if len(rows) * len(observed) > MAX_NUMBERS:
        raise InputError(f"there are more than {MAX_NUMBERS:,} observations", _THIN_OUT)

    def column(k: int) -> list[Cell]:
        return [
            Cell(row[k], Place(line=n, entry=f"column {headings[k] or k + 1}")) for n, row in rows
        ]

    moments = calendar_codes.as_dates(column(clock), headings[clock])
    are_dates = cells.is_date(moments[0].text)
    numeric = [*observed, *([] if are_dates else [clock])]
    everything = [cell for k in numeric for cell in column(k)]
    usual = "." if delimiter in ", " and not any("," in cell.text for cell in everything) else None
    mark = {"point": ".", "comma": ",", None: None}[reading.decimal]
    table = np.reshape(cells.numbers(everything, mark, usual), (len(numeric), -1))
    if are_dates:
        times, origin = _since(moments, headings[clock], reading, notes), 0.0
    else:
        origin = _origin(table[-1], headings[clock], reading.start, notes)
        times = table[-1] - origin
    _check_times(times, column(clock), system.dynamics.is_map)
    order = np.argsort(times, kind="stable")
    filled = [k for k in range(len(observed)) if np.isfinite(table[k]).any()]
    if not filled:
        raise InputError("the columns to be fitted hold no numbers")
    if empty := [headings[k] for n, k in enumerate(observed) if n not in filled]:
        notes.append(f"columns without numbers: {', '.join(empty)}")
    columns = tuple(list(observed.values())[k] for k in filled)
    times = np.rint(times) if system.dynamics.is_map else times
    return Observations(times[order], columns, table[filled].T[order], origin, tuple(notes))


def _check_times(times: Array, column: Sequence[Cell], discrete: bool) -> None:
    for cell, time in zip(column, times, strict=True):
        if time < 0:
            cause = f"the time {cell.text} is before the model starts"
            raise InputError(cause, "Say when it starts with --start.", cell.place)
        if discrete and abs(time - round(time)) > 1e-9:
            cause = f"the time {cell.text} is not a whole step of the map"
            raise InputError(cause, place=cell.place)


def _origin(times: Array, heading: str, start: str | None, notes: list[str]) -> float:
    if start is not None:
        (origin,) = cells.numbers([Cell(start, Place(entry="--start"))], None, ".")
        if np.isnan(origin):
            raise InputError("--start needs a time")
        return origin
    first = float(times.min())
    # Calendar years, or a spreadsheet's numbers for dates.
    if first > 1000 and (first > 3 * np.ptp(times) or heading.lower() == "year"):
        notes.append(f"the model starts at the first time, {first:g}; change that with --start")
        return first
    return 0.0


def _since(column: Sequence[Cell], heading: str, reading: Reading, notes: list[str]) -> Array:
    dates = cells.dates(column, reading.dates)
    start = min(dates)
    if reading.start is not None:
        given = calendar_codes.as_dates([Cell(reading.start, Place(entry="--start"))], heading)
        (start,) = cells.dates(given, reading.dates)
    notes.append(f"time is in {reading.unit} since {start:%Y-%m-%d}; see --unit and --start")
    return np.array([cells.elapsed(start, date, reading.unit) for date in dates])
