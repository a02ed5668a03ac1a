"""From the chosen equations and the text around them to a checked system."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from symstab.model.system import System
from symstab.model.tables import build_system, tables_of
from symstab.readers.text import leftovers, totals
from symstab.readers.text.conditions import Conditions
from symstab.readers.text.controls import Controls
from symstab.readers.text.definitions import Meanings
from symstab.readers.text.derivatives import with_dots
from symstab.readers.text.heads import Clock, Row
from symstab.readers.text.nodes import Node, closer_of, split_at
from symstab.readers.text.parameter_tables import Table
from symstab.readers.text.scope import AHEAD, SymbolTable
from symstab.readers.text.solving import explicit, solved
from symstab.readers.text.statements import Statement
from symstab.readers.text.surroundings import Surroundings, is_sum_of_symbols
from symstab.readers.text.systems import Group, state_of
from symstab.readers.text.values import Values
from symstab.readers.text.words import Lexicon
from symstab.runtime.errors import InputError, Place
from symstab.syntax.expression import Expr, Sym, compare, names_in, substitute
from symstab.syntax.float_value import agree, generic_points


@contextmanager
def _on(statement: Statement) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.at(Place(line=statement.line)) from None


class Assembly:
    def __init__(
        self,
        statements: Sequence[Statement],
        group: Group,
        others: Sequence[Group],
        file: str,
        tables: Sequence[Table] = (),
        controls: Collection[str] = (),
    ) -> None:
        self.tables, self.wished = tables, controls
        self.unknown_function = ""
        self.statements, self.group, self.file = statements, group, file
        for row in group.rows:
            if row.refusal:
                raise row.refusal
        self.clock = _common_clock(group.rows)
        self.around = Surroundings(statements, group, others, self.clock)
        leftovers.check_equations(group, statements, self.around.near)
        self.foreign = {state.letters for other in others for state in other.states.values()}
        self.foreign -= {state.letters for state in group.states.values()}
        provisional = self.scope_for(group.rows)
        self.extra = [row for row in group.rows if self.is_total(row, provisional)]
        self.rows = [row for row in group.rows if row not in self.extra]
        self.scope = self.scope_for(self.rows)
        self.notes = [note for row in group.rows for note in row.statement.notes]

    def scope_for(self, rows: Sequence[Row]) -> SymbolTable:
        states = [state_of(row) for row in rows]
        nearby = self.around.nearby()
        formulas = [*(_formulas(row)[0] for row in self.group.rows), *(e.formula for e in nearby)]
        index = self.clock.now if self.clock.place == "sub" else ""
        lexicon = Lexicon(states, formulas, index)
        for symbol in [*self.group.states.values(), *(e.symbol for e in nearby if e.is_one_name)]:
            lexicon.learn(symbol, index)
        with _on(self.group.rows[0].statement):
            return SymbolTable(lexicon, states, self.clock, self.around.function)

    def is_total(self, row: Row, scope: SymbolTable) -> bool:
        """Whether the text defines the row's state as a sum of other states."""
        for equality in self.around.about(state_of(row)):
            if equality.index != "0" and is_sum_of_symbols(equality.formula):
                with scope.tentatively():
                    parts = names_in(scope.parse(equality.formula))
                    if {*parts} <= {*scope.states} - {scope.names.get(state_of(row))}:
                        return True
        return False

    def equation(self, row: Row) -> tuple[str, Expr]:
        with _on(row.statement):
            name = self.scope.name(state_of(row), row.state)
            left, right = self.scope.parse(row.sides[0]), self.scope.parse(_formulas(row)[0])
            return name, solved(left, right, name + AHEAD)

    def system(self, derived: Sequence[Group]) -> System:
        equations = dict(map(self.equation, self.rows))
        stated = dict(map(self.equation, self.extra))
        meanings = Meanings(self.scope, self.around, self.foreign)
        meanings.equations = [] if self.clock.discrete else list(equations.values())
        meanings.controls = self.wished
        meanings.resolve([*equations.values(), *map(Sym, stated), *stated.values()])
        controls = Controls(self.scope, meanings, self.wished)
        controls.read([x for x in self.statements if x.block.chapter == self.around.chapter])
        lines = {
            f"equations.{n}": row.statement.line
            for n, row in zip(equations, self.rows, strict=True)
        }
        ahead = explicit({name + AHEAD: value for name, value in equations.items()})
        self.check_time([*ahead.values(), *meanings.definitions.values()], meanings)
        tables = {
            "time": "discrete" if self.clock.discrete else "continuous",
            "equations": {name: ahead[name + AHEAD] for name in equations},
            "definitions": meanings.definitions,
        }
        system = build_system(tables, self.file, lines | meanings.lines)
        for row in self.rows:
            self.check_chain(system, row)
        for row, (name, value) in zip(self.extra, stated.items(), strict=True):
            self.check_total(system, name, substitute(value, ahead), row.statement)
        system = self.completed(self.with_conserved(system, meanings), meanings, controls)
        for group in derived:
            self.check_derived(system, group.rows[0], ahead)
        used = meanings.used | {row.statement for row in self.group.rows}
        notes = [*self.scope.lexicon.notes([s.nodes for s in self.statements if s in used])]
        notes += [*self.scope.remarks(system.names), *meanings.remarks(), *self.notes]
        notes += leftovers.unread(self.group, self.statements, used)
        symbols = ((self.scope.symbols[name], name) for name in system.parameters)
        parameters = {symbol.letters: name for symbol, name in symbols if not symbol.label}
        leftovers.check_parameters(parameters, self.around.near, used)
        notes += [
            f"{name} is a constant here, though another system has an equation for it."
            for letters, name in parameters.items()
            if letters in self.foreign
        ]
        return replace(system, notes=tuple(dict.fromkeys([*notes, *system.notes])))

    def check_time(self, exprs: list[Expr], meanings: Meanings) -> None:
        for name in names_in(*exprs):
            place = Place(line=self.scope.timed.get(name.rstrip(AHEAD)))
            if name.endswith(AHEAD):
                cause = f"the rate or next value of {name[:-1]} is used where it is not known"
                raise InputError(cause, "Write it out.", place)
            if name in self.scope.timed and name not in meanings.definitions:
                cause = (
                    f"{name} is an unknown function of time: it has no equation or definition, "
                    "and explicit time is not supported"
                )
                self.unknown_function = name
                fix = f"Define it by the states, write it as a constant, or give --control {name}."
                raise InputError(cause, fix, place)

    def check_chain(self, system: System, row: Row) -> None:
        """Members that differ are most likely two equations that ran together."""
        formulas = _formulas(row)
        with _on(row.statement):
            members = [
                system.expand(self.scope.parse(each)) for each in formulas[:5] if formulas[1:]
            ]
        points = generic_points(names_in(*members))
        if any(agree(members[0], member, points) is False for member in members[1:]):
            fix = "Keep one formula, or part two equations with a comma."
            raise row.statement.error("the members of this chain of equalities differ", fix)

    def check_total(self, system: System, name: str, value: Expr, statement: Statement) -> None:
        differing = totals.mismatch(system, Sym(name), value)
        if differing is None:
            self.notes.append(
                f"the equation for {name} on line {statement.line} agrees with the others."
            )
            return
        cause = f"mismatch: the equation for the total {name} does not follow from the others"
        fix = f"The difference depends on {', '.join(differing)}. " * bool(differing)
        if any(statement.block is row.statement.block for row in self.rows):
            raise statement.error(cause, f"{fix}Correct one of the equations, or remove this one.")
        self.notes.append(f"line {statement.line}: {cause}. {fix}".strip())

    def check_derived(self, system: System, row: Row, ahead: dict[str, Expr]) -> None:
        """An equation elsewhere in the text, which may be for a total of this system."""
        count = len(self.notes)
        if row.statement in self.around.near and not row.refusal:
            with self.scope.tentatively():
                meanings = Meanings(self.scope, self.around, self.foreign)
                name, value = self.equation(row)
                meanings.resolve([Sym(name), value])
                if name in meanings.definitions:
                    tables = {"definitions": {**meanings.definitions, **system.definitions}}
                    wider = build_system(tables_of(system) | tables)
                    self.check_total(wider, name, substitute(value, ahead), row.statement)
        if len(self.notes) == count < 20:
            line, name = row.statement.line, state_of(row).wish
            self.notes.append(
                f"the equation for {name} on line {line} is not a part of the system."
            )

    def with_conserved(self, system: System, meanings: Meanings) -> System:
        for statement, classes, total, stated in meanings.totals[:20]:
            name = total.name if isinstance(total, Sym) else ""
            if name in system.states or not {*names_in(classes)} <= {*system.states}:
                continue
            if (name in system.definitions and not stated) or _is_taken(system, classes):
                continue
            others = {key: value for key, value in system.definitions.items() if key != name}
            constant = replace(system, definitions=others)
            if totals.is_conserved(constant, classes, total):
                system = replace(
                    constant, conserved=(*system.conserved, compare(classes, "=", total))
                )
                meanings.used.add(statement)
            elif stated and not name:
                self.notes.append(
                    f"the sum on line {statement.line} is not conserved, so is not used."
                )
                meanings.used.add(statement)
        return system

    def completed(self, system: System, meanings: Meanings, controls: Controls) -> System:
        """With the values, starts, domains and notation that the text gives."""
        conditions = Conditions(self.scope, system)
        conditions.read(self.around.near, {id(row.statement.block) for row in self.group.rows})
        system = controls.added_to(replace(system, domains=conditions.domains))
        values = Values(self.scope, self.around, system)
        tables = tables_of(system) | values.read(self.tables)
        meanings.used |= conditions.used | values.used
        self.notes += [*controls.notes, *values.notes[:20]]
        tables |= {
            "assume": conditions.assume,
            "latex": {n: text for n, text in self.scope.names.latex.items() if n in system.names},
        }
        return build_system(tables, self.file, system.lines)


def _is_taken(system: System, classes: Expr) -> bool:
    return any(total.children[0] == classes for total in system.conserved)


def _common_clock(rows: Sequence[Row]) -> Clock:
    clocks = {row.clock for row in rows}
    if len(clocks) > 1:
        clocks.discard(Clock())
    if len(clocks) > 1 or len({row.clock.discrete for row in rows}) > 1:
        cause = "the equations do not agree on how time or the step is written"
        raise rows[-1].statement.error(cause)
    return clocks.pop()


def _formulas(row: Row) -> list[list[Node]]:
    """In `S' = f_1(S, I) = ...` or `N' = S' + I' = ...`, the members that are written out."""

    def is_written_out(side: list[Node]) -> bool:
        terms = split_at(with_dots(side)[0], "+", "-")[0]
        if not side or all(not term or term[0].dots or term[0].primes for term in terms):
            return False
        applied = closer_of(side, 1) == len(side) - 1 and not split_at(side[2:-1], "+", "-")[1]
        is_title = len(side) == 1 and side[0].text[:1] in ("f", "g", "h", "F", "G", "P", "Q")
        return not (side[0].is_letters and (applied or is_title))

    return list(filter(is_written_out, row.sides[1:])) or row.sides[1:2]
