"""Giving each name in the equations the meaning that the text gives it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from symstab.readers.text import cues
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import Node, everywhere, flat, split_at, words_of
from symstab.readers.text.scope import AHEAD, SymbolTable
from symstab.readers.text.statements import Statement
from symstab.readers.text.surroundings import Equality, Surroundings, is_sum_of_symbols
from symstab.readers.text.totals import holds_at_equilibria
from symstab.readers.text.values import is_value
from symstab.runtime.errors import InputError, Place
from symstab.syntax.expression import (
    MINUS_ONE,
    ZERO,
    Add,
    Expr,
    Mul,
    Num,
    Sym,
    add,
    names_in,
    power,
    substitute,
    terms_of,
    walk,
)
from symstab.syntax.float_value import agree, generic_points
from symstab.syntax.input_limits import MAX_ENTRIES, beyond


class Total(NamedTuple):
    """`S + I + R = N`. It is `stated` as a fact about the sum, or else it defines the name."""

    statement: Statement
    classes: Add
    total: Expr
    stated: bool


class Meanings:
    def __init__(self, scope: SymbolTable, around: Surroundings, foreign: Collection[str]) -> None:
        """`foreign` holds the letters of the states that only other systems have."""
        self.scope, self.around, self.foreign = scope, around, foreign
        self.definitions: dict[str, Expr] = {}
        self.lines: dict[str, int] = {}
        self.used: set[Statement] = set()
        self.seen = set(scope.states)
        self.notes: list[str] = []
        self.passed_over: dict[str, int] = {}
        self.from_prose: dict[str, int] = {}
        self.controls: Collection[str] = ()
        self.equations: list[Expr] = []
        self.totals = [total for each in around.near for total in self.totals_in(each)]

    def resolve(self, exprs: Iterable[Expr]) -> None:
        pending = names_in(*exprs)
        for written in pending:
            if (name := written.rstrip(AHEAD)) not in self.seen:
                self.seen.add(name)
                if len(self.seen) > MAX_ENTRIES:
                    raise beyond("the model has more names", MAX_ENTRIES)
                if name not in self.controls:
                    self.define(name)
                pending += names_in(self.definitions.get(name, ZERO))

    def remarks(self) -> list[str]:
        passed = (item for item in self.passed_over.items() if item[0] not in self.definitions)
        listed = ", ".join(f"{name} (line {line})" for name, line in passed)
        taken = ", ".join(f"{name} (line {line})" for name, line in self.from_prose.items())
        return [
            *[f"defined in the text: {taken}."] * bool(taken),
            *self.notes,
            *[f"the equations for {listed} are not used as definitions."] * bool(listed),
        ]

    def define(self, name: str) -> None:
        found = [each for each in self.around.about(self.scope.symbols[name]) if each.index != "0"]
        for equality in found[:20]:
            if (value := self.definition(name, equality)) is not None:
                self.accept(name, value, equality.statement)
                self.note_others(name, equality, found)
                return
        for total in self.totals:
            # R is N - S - I, if the equations use R and the text says that N = S + I + R.
            if self.missing_from(total.classes) == [name]:
                rest = (-term for term in total.classes.terms if term != Sym(name))
                self.accept(name, add(total.total, *rest), total.statement)
                return
        if any(is_value(each) and not (each.index or each.conditional) for each in found):
            self.scope.timed.pop(name, None)

    def definition(self, name: str, equality: Equality) -> Expr | None:
        formula, line = equality.formula, equality.statement.line
        # λ(I, N) = βI/N also defines λ, but f(x) = x/(1 + x) does not define f.
        formals = (node for node in equality.formals if not self.scope.is_state(node))
        if not formula or not all(self.around.about(self.scope.symbol(node)) for node in formals):
            return None
        if not self.applies(name, equality):
            self.passed_over.setdefault(name, line)
            self.used.add(equality.statement)
            return None
        try:
            value = self.scope.parse(formula)
        except InputError as error:
            written = (node.text for row in everywhere(formula) for node in row if node.is_letters)
            is_of_time = "t" in written or "piecewise" in error.cause
            if name in self.scope.timed and is_of_time and not self.varies(equality):
                cause = f"explicit time is not supported, and {name} depends on it"
                raise InputError(cause, place=Place(line=line)) from None
            raise error.at(Place(line=line)) from None
        letters = {self.scope.symbols[each.rstrip(AHEAD)].letters for each in names_in(value)}
        if name in names_in(value) or (not equality.near and not letters.isdisjoint(self.foreign)):
            return None
        # The total of a smaller model is not that of this one.
        is_total = is_sum_of_symbols(formula) and {*names_in(value)} < {*self.scope.states}
        if is_total and equality.borrowed and not equality.near:
            self.notes.append(f"line {line} gives {name} for another system, and is not used.")
            return None
        if missing := self.missing_from(value) or self.eliminated_by(name, value):
            self.used.add(equality.statement)
            self.notes.append(f"{missing[0]} has no equation, so the total {name} is a constant.")
            self.scope.timed.pop(name, None)
            return None
        if self.is_balance(name, value, equality):
            self.passed_over.setdefault(name, line)
            return None
        if equality.values[1:] and not equality.number:
            self.notes.append(f"line {line} is a chain of equalities; {name} is its first formula.")
        if equality.borrowed or not equality.near:
            self.notes.append(f"{name} is taken from line {line}, away from the system.")
        elif not equality.own:
            self.from_prose[name] = line
        return value

    def applies(self, name: str, equality: Equality) -> bool:
        statement, varies = equality.statement, self.varies(equality)
        if equality.formals and not self.around.is_general(equality):
            return False
        if name in self.scope.timed and (varies or equality.index):
            is_alone = varies and len(self.around.about(equality.symbol)) == 1
            return equality.own or is_alone or not equality.in_passing
        if not varies:
            return equality.near and self.is_abbreviation(equality)
        if is_sum_of_symbols(equality.formula):
            return equality.near or self.is_total(name, equality)
        if equality.near:
            earlier = statement.line < self.around.first_line
            if equality.own or (not earlier and cues.is_solved_for(statement)):
                return equality.own
            is_result = equality.deduced and not earlier and not cues.is_named(statement)
            is_case = cues.is_example(statement) or cues.is_supposed(statement)
            is_shown = earlier or cues.is_defining(statement) or not statement.lead.strip()
            return self.is_linear() or (is_shown and not (is_result or is_case))
        is_announced = statement.line < self.around.first_line and cues.is_named(statement)
        is_needed = is_announced or name.startswith("lambda") or self.is_linear()
        return is_needed and equality.introduced and not equality.deduced

    def is_linear(self) -> bool:
        """Then a rate that the text makes depend on the states is what couples the equations."""
        states = {*self.scope.states}
        products = (node for rate in self.equations for node in walk(rate) if isinstance(node, Mul))
        counts = (sum(bool(states & {*names_in(x)}) for x in each.factors) for each in products)
        return all(count < 2 for count in counts)

    def is_abbreviation(self, equality: Equality) -> bool:
        """For a formula of parameters. One of the model's own alone is more likely a relation."""
        statement, formula = equality.statement, equality.formula
        if equality.conditional or equality.deduced or equality.in_passing:
            return False
        if statement.block.inline and statement.block.bare:
            # Without dollars, in a text that has them, it may be a line of a program.
            return bool(words_of(statement.lead)) and cues.is_defining(statement)
        if equality.own or cues.is_named(statement):
            return True
        names = {self.scope.symbol(node).letters for node in self.names_in(formula)}
        if names - self.around.written:
            return "R0" not in names - self.around.written
        is_shown = not statement.block.inline or is_sum_of_symbols(formula)
        return cues.is_explained(statement) or (is_shown and cues.is_defining(statement))

    def is_total(self, name: str, equality: Equality) -> bool:
        """Whether a sum from afar is of this system's classes, and its name is used as a total."""
        terms = [term[0] for term in split_at(equality.formula, "+")[0]]
        counted = sum(map(self.scope.is_state, terms))
        divisor = power(Sym(name), MINUS_ONE)
        divides = any(divisor in walk(x) for x in (*self.equations, *self.definitions.values()))
        is_whole = equality.in_chapter or counted == len(terms)
        return counted > 0 and is_whole and (divides or name[0] == "N")

    def is_balance(self, name: str, value: Expr, equality: Equality) -> bool:
        """Whether `name = value` only says that the equations, or one of them, are at rest."""
        for equation in self.equations:
            if name in names_in(equation) and value != ZERO:
                points = generic_points(names_in(equation, value))
                if agree(substitute(equation, {name: value}), ZERO, points):
                    return True
        statement = equality.statement
        is_stated = equality.own or (cues.is_named(statement) and words_of(statement.lead))
        if is_stated or is_sum_of_symbols(equality.formula) or not self.varies(equality):
            return False
        return holds_at_equilibria(self.equations, Sym(name), value)

    def varies(self, equality: Equality, depth: int = 2) -> bool:
        """Whether the value is written with a state, or with a symbol that is."""
        names = self.names_in(equality.formula)
        if any(map(self.scope.is_state, names)):
            return True
        symbols: set[Symbol] = set(map(self.scope.symbol, names[:30])) if depth else set()
        inner = (each for symbol in symbols for each in self.around.about(symbol)[:1])
        return any(self.varies(each, depth - 1) for each in inner)

    def names_in(self, formula: list[Node]) -> list[Node]:
        """Without a start such as S(0)."""
        try:
            rows = [self.scope.lexicon.split(row) for row in everywhere(formula)]
        except InputError:
            return []
        return [
            node
            for row in rows
            for at, node in enumerate(row)
            if node.kind == "name" and flat(row[at + 1 : at + 4]) != "(0)"
        ]

    def accept(self, name: str, value: Expr, statement: Statement) -> None:
        self.definitions[name] = value
        self.lines[f"definitions.{name}"] = statement.line
        self.used.add(statement)

    def note_others(self, name: str, taken: Equality, found: list[Equality]) -> None:
        for other in found[:5]:
            if other.near and other.formula and other.statement is not taken.statement:
                self.used.add(other.statement)
                if flat(other.formula) != flat(taken.formula):
                    lines = f"line {taken.statement.line}, not line {other.statement.line}"
                    self.notes.append(f"{name} is taken from {lines}.")

    def missing_from(self, total: Expr) -> list[str]:
        """The classes in a sum of classes that have no equation, as R may in S + I + R."""
        terms = terms_of(total)
        if len(terms) < 2 or not all(isinstance(term, Sym) for term in terms):
            return []
        others = [name for name in names_in(total) if name not in self.scope.states]
        undefined = [
            name
            for name in others
            if not any(
                e.index != "0" for e in self.around.about(self.scope.symbols[name.rstrip(AHEAD)])
            )
        ]
        states = [name for name in names_in(total) if name in self.scope.states]
        alike = len({name[0].isupper() for name in (*states, *undefined)}) == 1
        timed = all(name in self.scope.timed for name in undefined)
        return undefined if states and alike and (len(states) > 1 or timed) else []

    def eliminated_by(self, total: str, value: Expr) -> list[str]:
        """The classes of this sum that the text gives in terms of it, as it does by S = N - I."""
        if not all(isinstance(term, Sym) for term in terms_of(value)):
            return []
        symbols, letters = self.scope.symbols, self.scope.symbols[total].letters
        return [
            name
            for name in names_in(value)
            if name in symbols and name not in self.scope.states
            for each in self.around.about(symbols[name])[:5]
            if letters in (self.scope.symbol(node).letters for node in self.names_in(each.formula))
        ]

    def totals_in(self, statement: Statement) -> list[Total]:
        sides, found = statement.sides(), []
        for number, side in enumerate(sides if len(sides) <= 3 else ()):
            other = sides[-1 if number < len(sides) - 1 else 0]
            if is_sum_of_symbols(side) and len(other) <= 4:
                with self.scope.tentatively():
                    classes, total = self.scope.parse(side), self.scope.parse(other)
                    counted = not set(names_in(classes)).isdisjoint(self.scope.states)
                    if counted and isinstance(classes, Add) and isinstance(total, Sym | Num):
                        found.append(Total(statement, classes, total, number < len(sides) - 1))
        return found
