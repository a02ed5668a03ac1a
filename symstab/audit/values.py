"""The values that a manuscript gives its parameters, in tables and in the text."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from symstab.audit import wording
from symstab.audit.notation import Notation, is_numeral
from symstab.audit.scope import Scope
from symstab.audit.sentences import Formula, Sentence, scanned
from symstab.readers.text import typed, units
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import Node, split_at
from symstab.readers.text.parameter_tables import plain, value_in
from symstab.readers.text.tabular import Cell, Tabular
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Pow, Sym
from symstab.syntax.float_value import approximate

_VALUE = re.compile(r"valu|baseline|estimate|default|nominal|wartos|hodnot")


class Given(NamedTuple):
    """`value` is None where it cannot be read. One from the text has its `sentence`."""

    value: Expr | None
    line: int
    sentence: Sentence | None = None
    unit: str = ""


class Values:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.given: dict[str, list[Given]] = {}
        self.notation = Notation(scope, self._own)

    def _own(self, symbol: Symbol) -> str:
        if not (name := self.scope.own(symbol)):
            raise InputError(f"{symbol.wish} is not in the model")
        return name

    def parameter(self, cell: Cell, alone: bool) -> Expr | None:
        """The parameter that a cell names, or its reciprocal. It may have to stand `alone`."""
        spans = re.findall(r"\$([^$]+)\$|\\\((.+?)\\\)", cell.source)
        words = re.sub(r"\$[^$]+\$|\\\(.+?\\\)|\\[a-z]+", "", cell.source) if spans else ""
        if (alone and re.search(r"\w", words)) or (not spans and len(cell.source) > 12):
            return None
        for source in ["".join(span) for span in spans[:1]] or [cell.source.strip("*")]:
            with suppress(InputError):
                found = self.notation.read(scanned(source, cell.line))
                is_inverse = isinstance(found, Pow) and found.exponent == tree.MINUS_ONE
                name = found.children[0] if is_inverse else found
                if isinstance(name, Sym) and name.name in self.scope.system.parameters:
                    return found
        return None

    def number(self, nodes: Sequence[Node]) -> Expr | None:
        """The number that the nodes are, with any unit or aside in brackets left out."""
        with suppress(InputError):
            names = self.scope.system.names
            found = nodes and units.quantity(units.without_aside(list(nodes)), names)
            if found and is_numeral(found.number) and not split_at(found.number[1:], "-", "+")[1]:
                return self.notation.read(found.number)
        return None

    def number_in(self, cell: Cell) -> Expr | None:
        with suppress(InputError):
            digits, _ = value_in(plain(cell.source))
            return self.notation.read(typed.scan(digits, cell.line)) if digits else None
        return None

    def entries(self, table: Tabular) -> Iterator[tuple[Expr, list[tuple[str, Cell]]]]:
        """Each parameter of a table, with the cells that go with it under their folded titles."""
        rows = table.rows
        if rows and sum(bool(self.parameter(cell, True)) for cell in rows[0]) > 2:
            rows = [list(column) for column in zip(*rows, strict=False)]
        titles = [wording.folded(cell.source.replace("\\", "")) for cell in rows[0]] if rows else []
        for row in rows:
            named = [(k, x) for k, cell in enumerate(row) if (x := self.parameter(cell, True))]
            named = (
                named
                or [(k, x) for k, c in enumerate(row[:2]) if (x := self.parameter(c, False))][:1]
            )
            named = [each for n, each in enumerate(named) if not n or each[0] > named[n - 1][0] + 1]
            for (start, name), (end, _) in zip(named, [*named[1:], (len(row), None)], strict=False):
                yield name, [("".join(titles[k : k + 1]), row[k]) for k in range(start + 1, end)]

    def read_table(self, table: Tabular) -> None:
        for name, cells in self.entries(table):
            titled = [cell for title, cell in cells if _VALUE.search(title) and not is_index(title)]
            if is_of_indices(table):
                titled = titled if any(is_index(title) for title, _ in cells) else []
            else:
                titled = (
                    titled or [c for t, c in cells if self.number_in(c) and not is_index(t)][:1]
                )
            words = " ".join(
                plain(c.source).lower()
                for t, c in cells
                if c in titled
                or (len(c.source) < 40 and re.search("unit|jednot|jednost|dimens", t))
            )
            unit = units.time_unit(words)
            is_duration = unit and not re.search(r"per |/|-1|na |za |daily", words)
            for cell in titled:
                value = self.number_in(cell)
                if isinstance(name, Pow):
                    self._add(name.base, Given(value and 1 / value, cell.line, None, unit))
                else:
                    self._add(
                        name, Given(value, cell.line, None, unit + " long" * bool(is_duration))
                    )

    def read_formula(self, formula: Formula) -> None:
        if not formula.is_equation or len(formula.nodes) > 30:
            return
        value = self.number(formula.members[-1])
        for member in formula.members[:-1] if value is not None else ():
            with suppress(InputError):
                name = self.notation.read(member)
                if value and isinstance(name, Pow) and name.exponent == tree.MINUS_ONE:
                    self._add(name.base, Given(1 / value, formula.line, formula.sentence))
                else:
                    self._add(name, Given(value, formula.line, formula.sentence))

    def _add(self, name: Expr, given: Given) -> None:
        if isinstance(name, Sym) and name.name in self.scope.system.parameters:
            value = given.value and units.in_scientific_form(given.value)
            self.given.setdefault(name.name, []).append(given._replace(value=value))

    def choices(self, name: str, sentence: Sentence, line: int) -> tuple[list[Given], bool]:
        """The values that the sentence may mean, the likeliest first, and whether that is sure."""
        given = self.given.get(name, [])
        if own := [each for each in given if each.sentence is sentence]:
            own.sort(key=lambda each: (each.line > line, abs(each.line - line)))
            return own, len(own) == 1

        def is_close(each: Given) -> bool:
            other = each.sentence
            return bool(
                other
                and other.section == sentence.section
                and each.line <= line
                and sentence.paragraph - other.paragraph < 2
            )

        # A parameter that a special case switched off elsewhere has not been given a value.
        general = [x for x in given if not x.sentence or x.value not in (tree.ZERO, tree.ONE)]
        given = [
            x
            for x in given
            if x in general or (is_close(x) and x.sentence and not _has_result(x.sentence))
        ] or given
        # A value that the text goes on to try is no rival of those that it has already given.
        before = [x for x in given if not x.sentence or x.line <= line]
        by_table = bool(wording.BASELINE.search(sentence.text))
        given.sort(
            key=lambda x: (
                by_table and bool(x.sentence),
                not is_close(x),
                bool(x.sentence),
                abs(x.line - line),
            )
        )
        given.sort(key=lambda x: x not in before)
        rivals = [x for x in before or given if not (by_table and x.sentence)]
        rivals = rivals or before or given
        distinct = {x.value and f"{approximate(x.value, {}):.9g}" for x in rivals}
        return given, len(distinct) == 1

    def baseline(self) -> dict[str, Expr]:
        """The first value of each parameter, one from a table if there is any."""
        usable = {
            n: [x for x in given if x.value not in (None, tree.ZERO)]
            for n, given in self.given.items()
        }
        best = {
            name: min(given, key=lambda x: bool(x.sentence))
            for name, given in usable.items()
            if given
        }
        return {name: each.value for name, each in best.items() if each.value}


def _has_result(sentence: Sentence) -> bool:
    """Whether a formula in symbols goes with the values, as in 'for p = 0 it is R = b/g'."""
    return any(
        each.is_equation and each.head[:1] == "R" and not any(map(is_numeral, each.members))
        for each in sentence.formulas
    )


def is_index(title: str) -> bool:
    pattern = (
        r"ind(?:ex|ices|eks)|upsilon|υ|partial|^\$[seγ] ?\w\$$"
        r"|(?:gamma|pi|(?<![a-z])[seγ]) ?\^?r(?!ror|ate)|[seγ] ?\^r"
    )
    return bool(wording.SENSITIVITY.search(title) or re.search(pattern, title))


def is_of_indices(table: Tabular) -> bool:
    cells = [*table.rows[0], *(row[0] for row in table.rows[1:3])] if table.rows else []
    titles = wording.folded(" ".join(cell.source.replace("\\", "") for cell in cells))
    by_caption = re.search(
        r"(?:sensitivity|elasticity) ind|elasticities"
        r"|(?:indeks|index|wspolczynnik)\w* (?:wrazliw|citliv|senzit)",
        table.caption,
    )
    by_caption = by_caption or re.search(r"\bind(?:ex|eks)\b(?! case)", titles)
    return bool(by_caption or wording.SENSITIVITY.search(titles) or "upsilon" in titles)
