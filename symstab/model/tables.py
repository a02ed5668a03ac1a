"""From the tables of a model file, as plain data, to a checked `System`."""

import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import fields, replace
from decimal import Decimal
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any

from symstab.model import consistency
from symstab.model.advice import advice
from symstab.model.claim_entries import with_claim_entries_apart
from symstab.model.control import check_controls, objective_of
from symstab.model.dynamics import BY_TIME
from symstab.model.notation import checked_latex
from symstab.model.special_case import with_assumed_constants
from symstab.model.system import REAL, Interval, System
from symstab.runtime.errors import InputError, suggestion
from symstab.syntax.expression import Expr, Num, names_in
from symstab.syntax.input_limits import (
    MAX_DIGITS,
    MAX_ENTRIES,
    MAX_LABEL,
    beyond,
)
from symstab.syntax.parser import NAME, parse_condition, parse_expression, parse_quantity
from symstab.syntax.symbols import in_ascii
from symstab.syntax.vocabulary import QUANTITIES

KEYS = (
    *("name", "source", "time", "infected", "assume", "conserved", "equations", "definitions"),
    *("domains", "new_infections", "noise", "values", "initial", "points", "claims", "latex"),
    *("controls", "objective", "meanings", "units"),
)
# A table for the user's own record of the answers, which is not read.
_IGNORED = "expected"
_INTERVAL = re.compile(r"([\[(])([^,]+),(.+)([\])])")


def build_system(
    tables: Mapping[str, Any], file: str = "", lines: Mapping[str, int] | None = None
) -> System:
    """`lines` gives the line of each entry, such as `equations.S`. Values may be trees already."""
    return _Builder(tables, file, lines or {}).system()


def tables_of(system: System) -> dict[str, Any]:
    """What `build_system` makes the system of, to be changed and built again."""
    tables = {each.name: getattr(system, each.name) for each in fields(system) if each.name in KEYS}
    return tables | {
        "time": system.dynamics.time,
        "definitions": {**system.definitions, **system.claim_definitions},
        "assume": (*system.assume, *system.claim_assumptions),
        "domains": {n: domain for n, domain in system.domains.items() if n not in system.controls},
        "controls": {name: system.domain(name) for name in system.controls},
        "objective": system.objective.entries() if system.objective else {},
    }


def parse_interval(text: str) -> Interval:
    if text.strip().lower() == "real":
        return REAL
    found = _INTERVAL.fullmatch(in_ascii(text.replace("∞", "inf")).strip())
    if not found:
        raise InputError(f"{text[:80]!r} is not a domain", 'Write "(0, 1]", "[0, inf)" or "real".')
    opener, lower, upper, closer = (part.strip() for part in found.groups())
    low = None if lower.lower() in ("-inf", "-oo") else parse_expression(lower)
    high = None if upper.lower() in ("inf", "+inf", "oo") else parse_expression(upper)
    closed = opener == "[" and closer == "]"
    width = high.value - low.value if isinstance(low, Num) and isinstance(high, Num) else 1
    if width < 0 or (width == 0 and not closed):
        raise InputError(f"the domain {text.strip()} is empty", "Put the lower end first.")
    return Interval(low, high, opener == "[" and bool(low), closer == "]" and bool(high))


def _expression(value: Any) -> Expr:
    if isinstance(value, Expr):
        return value
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal | Fraction):
        raise InputError("an expression or a number is needed here", "Put it in quotes.")
    if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
        raise InputError(f"{value} is not a finite number")
    if isinstance(value, int | Fraction) and abs(value) > 10**MAX_DIGITS:
        raise beyond("a number has more digits", MAX_DIGITS)
    return parse_expression(str(value))


def _definition(value: Any) -> Expr:
    """It may use the words of claims. Without them, square brackets only group."""
    try:
        return _expression(value)
    except InputError:
        called = re.findall(r"(\w+)\s*\(", value) if isinstance(value, str) else []
        is_list = isinstance(value, str) and value.lstrip()[:1] in ("[", "{")
        if not is_list and QUANTITIES.keys().isdisjoint(called):
            raise
    return parse_quantity(value)


def _claim(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else _text(value)


def _condition(value: Any) -> Expr:
    return value if isinstance(value, Expr) else parse_condition(_text(value))


def _domain(value: Any) -> Interval:
    return value if isinstance(value, Interval) else parse_interval(_text(value))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError("text is needed here", "Put it in quotes.")
    return value


def _label(value: Any) -> str:
    """A meaning or a unit, on one line. The number 1 is the unit of a pure number."""
    text = " ".join(_text("1" if type(value) is int and value == 1 else value).split())
    if len(text) > MAX_LABEL:
        raise beyond("a meaning or a unit has more characters", MAX_LABEL)
    return text


class _Builder:
    def __init__(self, tables: Mapping[str, Any], file: str, lines: Mapping[str, int]) -> None:
        self.file, self.lines = file, lines
        self.tables: dict[str, Any] = {}
        self.entries = 0
        for written, value in tables.items():
            with self.reading(key := written.lower()[:80]):
                if key not in (*KEYS, _IGNORED):
                    fix = suggestion(key, (*KEYS, "indices")) or f"The keys are {', '.join(KEYS)}."
                    raise InputError(f"unknown key {written[:80]!r}", fix)
                if key in self.tables:
                    raise InputError(f"'{key}' stands twice, in two letter cases", "Keep one.")
                self.tables[key] = value

    def count(self, entries: int) -> None:
        self.entries += entries
        if self.entries > MAX_ENTRIES:
            raise beyond("the model has more entries", MAX_ENTRIES)

    def reading(self, entry: str) -> AbstractContextManager[None]:
        return consistency.placed(self.file, self.lines, entry)

    def single(self, key: str, default: str) -> str:
        with self.reading(key):
            return _text(self.tables.get(key, default))

    def listed(self, key: str, read: Callable[[Any], Any]) -> tuple[Any, ...]:
        given = self.tables.get(key, ())
        items = given if isinstance(given, list | tuple) else [given]
        with self.reading(key):
            self.count(len(items))
            return tuple(map(read, items))

    def table(self, entry: str, read: Callable[[Any], Any], named: bool = True) -> dict[str, Any]:
        given: Any = self.tables
        for key in entry.split("."):
            given = given.get(key, {})
        with self.reading(entry):
            if not isinstance(given, Mapping):
                raise InputError("a table is needed here", f"Start it with a line [{entry}].")
            self.count(len(given))
        result = {}
        for written, value in given.items():
            key = in_ascii(written) if named and entry not in ("noise", "points") else written
            with self.reading(f"{entry}.{written[:80]}"):
                is_setting = isinstance(value, list) or value in ("discrete", "continuous")
                if key.lower() in KEYS[:6] and is_setting:
                    fix = f"Move it above the first [table]: here it is a part of [{entry}]."
                    raise InputError(f"'{key}' is in the wrong place", fix)
                if named and not NAME.fullmatch(key):
                    fix = "A name has letters, digits and underscores, and starts with a letter."
                    raise InputError(f"{key[:80]!r} is not a name", fix)
                if key in result:
                    raise InputError(f"'{key}' stands twice", "Keep one.")
                result[key] = read(value)
        return result

    def nested(self, key: str) -> dict[str, dict[str, Expr]]:
        return {name: self.table(f"{key}.{name}", _expression) for name in self.table(key, id)}

    def system(self) -> System:
        time = self.single("time", "continuous").strip().lower()
        with self.reading("time"):
            if time not in ("continuous", "discrete"):
                raise InputError(f"time is {time!r}", 'Write "continuous" or "discrete".')
        domains, controls = self.table("domains", _domain), self.table("controls", _domain)
        for name in (name for name in controls if name in domains):
            with self.reading(f"domains.{name}"):
                raise InputError(f"'{name}' is a control", "Its bounds belong in [controls] alone.")
        goal = self.table("objective", _expression)
        with self.reading("objective"):
            objective = objective_of(goal) if goal else None
        system = System(
            equations=self.table("equations", _expression),
            name=self.single("name", ""),
            source=self.single("source", ""),
            dynamics=BY_TIME[time],
            infected=self.listed("infected", lambda name: in_ascii(_text(name)).strip()),
            definitions=self.ordered(self.table("definitions", _definition)),
            assume=self.listed("assume", _condition),
            conserved=self.listed("conserved", _condition),
            domains=domains | controls,
            new_infections=self.table("new_infections", _expression),
            noise=self.nested("noise"),
            values=self.table("values", _expression),
            initial=self.table("initial", _expression),
            points=self.nested("points"),
            claims=self.table("claims", _claim, named=False),
            latex=self.table("latex", lambda value: checked_latex(_text(value))),
            controls=tuple(controls),
            objective=objective,
            meanings=self.table("meanings", _label),
            units=self.table("units", _label),
            file=self.file,
            lines=self.lines,
        )
        consistency.check_limits(system)
        consistency.check_states(system)
        system = with_claim_entries_apart(system)
        consistency.check_letter_case(system)
        consistency.check_tables_of_states(system)
        check_controls(system)
        consistency.check_conditions(system)
        consistency.check_values(system)
        points = {n: {s: point[s] for s in system.states} for n, point in system.points.items()}
        system = replace(system, points=points, notes=advice(system))
        return with_assumed_constants(system)

    def ordered(self, definitions: dict[str, Expr]) -> dict[str, Expr]:
        uses = {k: [n for n in names_in(v) if n in definitions] for k, v in definitions.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            with self.reading(f"definitions.{cycle[0]}"):
                cause = f"circular definitions: {' uses '.join(cycle)}"
                raise InputError(cause, "Write one of them without the others.") from None
        position = {name: index for index, name in enumerate(definitions)}
        if all(position[used] < position[name] for name in uses for used in uses[name]):
            return definitions
        return {name: definitions[name] for name in order}
