"""The numbers that a text gives: values of parameters, starts of states, meanings and units."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symstab.model.system import System
from symstab.readers.text import cues, typed, units
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import Node, flat
from symstab.readers.text.parameter_tables import INITIAL, Entry, Table
from symstab.readers.text.scope import SymbolTable
from symstab.readers.text.statements import Statement
from symstab.readers.text.surroundings import Equality, Surroundings
from symstab.runtime.errors import InputError
from symstab.syntax.expression import ONE, ZERO, Expr, Sym, names_in, substitute
from symstab.syntax.float_value import agree, approximate
from symstab.syntax.printing import to_text


def is_value(equality: Equality) -> bool:
    """Whether the text chooses this number, and does not only speak of it."""
    if not equality.near or not equality.number:
        return False
    is_extreme = re.fullmatch(r"[01](?:[.,]0+)?", flat(equality.number)) and equality.index != "0"
    return equality.own or not (is_extreme and cues.is_limiting_case(equality.statement))


class Values:
    """A table is believed before a sentence, which may be about one figure only."""

    def __init__(self, scope: SymbolTable, around: Surroundings, system: System) -> None:
        self.scope, self.around, self.system = scope, around, system
        goal = system.objective.entries().values() if system.objective else ()
        ends = [x for name in system.controls for x in system.domain(name).conditions(Sym(name))]
        self.parameters = tuple(
            dict.fromkeys([*system.parameters, *system.parameters_in(*goal, *ends)])
        )
        self.values: dict[str, Expr] = {}
        self.initial: dict[str, Expr] = {}
        self.meanings: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.notes: list[str] = []
        self.used: set[Statement] = set()

    def read(self, tables: Sequence[Table]) -> dict[str, Any]:
        system, by_entry = self.system, []
        for table in self.around.ordered(tables):
            named = [(self.scope.names.get(entry.symbol) or "", entry) for entry in table]
            own = [(name, entry) for name, entry in named if name in system.names]
            # A table that is mostly about other symbols belongs to another model.
            if own and 2 * len(own) >= min(len(named), len(system.parameters)):
                by_entry += own
                self.notes.append(f"the table on lines {table[0].line}-{table[-1].line} is read.")
        for name, entry in by_entry:
            self.from_table(name, entry)
        for name in self.parameters:
            self.from_sentences(name, self.scope.symbols[name])
        self.starts(tables)
        times = {units.time_unit(self.units.get(name, "")) for name in self.values} - {""}
        if len(times) > 1:
            listed = " and the ".join(sorted(times))
            self.notes.append(f"values are given by the {listed}, and are not converted.")
        return {name: getattr(self, name) for name in ("values", "initial", "meanings", "units")}

    def number(self, name: str, nodes: list[Node], line: int) -> Expr | None:
        try:
            value = self.scope.parse(nodes)
        except InputError as error:
            self.notes.append(f"line {line} gives {name} no value: {error.cause}.")
            return None
        return units.in_scientific_form(value) if abs(approximate(value, {})) >= 0 else None

    def give(self, table: dict[str, Expr], name: str, value: Expr, line: int) -> bool:
        if agree(table.setdefault(name, value), value, [{}]) is False:
            taken = f"{to_text(table[name])} is taken, not that of line {line}"
            self.notes.append(f"{name} has several values; {taken}.")
        return table[name] is value

    def from_table(self, name: str, entry: Entry) -> None:
        is_state = name in self.system.states
        is_start = is_state and (entry.at_start or bool(INITIAL.search(entry.meaning)))
        if entry.meaning and not (is_state and INITIAL.search(entry.meaning)):
            meaning = f"1/({entry.meaning})" if entry.reciprocal else entry.meaning
            self.meanings.setdefault(name, meaning[:400])
        is_duration = entry.unit.isalpha() and units.time_unit(entry.unit) and not entry.reciprocal
        if is_duration and re.search(r"\brate\b", entry.meaning.lower()):
            self.notes.append(f"line {entry.line} gives the rate {name} a duration, not a value.")
            return
        if entry.unit:
            unit = entry.unit[:400]
            self.units.setdefault(name, units.inverse(unit) if entry.reciprocal else unit)
        if entry.value and (is_start or name in self.parameters):
            value = self.number(name, typed.scan(entry.value, entry.line), entry.line)
            if value is not None and not (entry.reciprocal and value == ZERO):
                table = self.initial if is_state else self.values
                self.give(table, name, ONE / value if entry.reciprocal else value, entry.line)

    def from_sentences(self, name: str, symbol: Symbol) -> None:
        found = [each for each in self.around.about(symbol) if each.near and each.number][:20]
        for equality in found:
            statement = equality.statement
            self.used.add(statement)
            rivals = (each for each in found if each.statement.sentence == statement.sentence)
            is_alone = all(flat(each.number) == flat(equality.number) for each in rivals)
            if not is_value(equality) or not (is_alone or statement.block.bare):
                self.notes.append(f"line {statement.line} has a case of {name}, not its value.")
                continue
            value = self.number(name, equality.number, statement.line)
            if value is None or (equality.conditional and approximate(value, {}) <= 0):
                continue
            if self.give(self.values, name, value, statement.line) and equality.unit:
                self.units.setdefault(name, equality.unit)

    def starts(self, tables: Sequence[Table]) -> None:
        """S(0) may be a number, or a formula of parameters and other starts such as I_0."""
        formulas: dict[str, Expr] = {}
        for name in self.system.states:
            for equality in self.around.about(self.scope.symbols[name])[:20]:
                if not equality.near or equality.index != "0":
                    continue
                self.used.add(equality.statement)
                if equality.number:
                    line = equality.statement.line
                    if (value := self.number(name, equality.number, line)) is not None:
                        self.give(self.initial, name, value, line)
                elif equality.formula and name not in formulas:
                    with self.scope.tentatively():
                        formulas[name] = self.scope.parse(_with_subscripts(equality.formula))
        # S(0) = S_0 alone says nothing, but in S(0) = 1 - a the a is one more parameter.
        compound = names_in(*(x for x in formulas.values() if not isinstance(x, Sym)))
        further = {name: Sym(name) for name in compound if name not in self.system.names}
        for name in [name for name in formulas if name not in self.initial] * 2:
            known = {
                n: self.constant(n, tables) or further.get(n) for n in names_in(formulas[name])
            }
            given = {used: value for used, value in known.items() if value is not None}
            if len(given) == len(known):
                self.initial[name] = substitute(formulas[name], given)
        for name, formula in formulas.items():
            if name not in self.initial and not isinstance(formula, Sym):
                self.notes.append(f"the start {to_text(formula)} of {name} has unknown symbols.")
        self.initial = {n: self.initial[n] for n in self.system.states if n in self.initial}

    def constant(self, name: str, tables: Sequence[Table]) -> Expr | None:
        """What a name in a start stands for."""
        system, symbol = self.system, self.scope.symbols.get(name)
        if name in system.names and {*names_in(system.expand(Sym(name)))} <= {*system.parameters}:
            return Sym(name)
        if symbol is None or name in system.states:
            return None
        state = self.scope.names.get(symbol._replace(sub=re.sub(r",?0$", "", symbol.sub)))
        if state in self.initial:
            return self.initial[state]
        for equality in self.around.about(symbol):
            if equality.near and equality.number:
                self.used.add(equality.statement)
                return self.number(name, equality.number, equality.statement.line)
        for entry in (entry for table in self.around.ordered(tables) for entry in table):
            if entry.symbol.identity == symbol.identity and entry.value and not entry.reciprocal:
                return self.number(name, typed.scan(entry.value, entry.line), entry.line)
        return None


def _with_subscripts(nodes: list[Node]) -> list[Node]:
    """I(0) as I_0."""
    result: list[Node] = []
    for node in nodes:
        result.append(node)
        if flat(result[-3:]) == "(0)" and result[3:] and result[-4].is_letters:
            result[-4:] = [replace(result[-4], sub=f"{result[-4].sub},0".lstrip(","))]
    return result
