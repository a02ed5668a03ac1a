"""Following a manuscript, formula by formula, with one of its systems in mind."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from symstab.audit import alternatives, assertion, wording
from symstab.audit.comparison import Comparer, Reading
from symstab.audit.judging import Result, Statement, judged
from symstab.audit.notation import Notation, has_matrix, is_numeral, tuple_in
from symstab.audit.paraphrases import LAST_MATRIX
from symstab.audit.scope import Key, Scope, key_of, spelling
from symstab.audit.sentences import Formula, Sentence
from symstab.audit.systems import Located
from symstab.audit.values import Values
from symstab.model.system import System
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import Node, flat
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, spend
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

Kind = Callable[["Auditor", Formula], bool]

_LOOKAHEAD = 30
_MAX_AMBIENT = 6
_AT_A_POINT = ("equilibrium", "jacobian", "eigenvalue", "characteristic", "trace", "det", "hurwitz")


class Auditor:
    """Each of `kinds` judges a formula and returns True, if the formula is of that kind.

    Only formulas in `owned` sentences can be refuted. `results` has what became of each.
    """

    def __init__(
        self,
        place: Located,
        system: System,
        sentences: Sequence[Sentence],
        owned: set[Sentence],
        kinds: Sequence[Kind],
    ) -> None:
        self.place, self.system, self.owned, self.kinds = place, system, owned, kinds
        self.sentences = sentences
        self.scope = Scope(system)
        self.comparer = Comparer(self.scope)
        self.notation = Notation(self.scope, self.resolve)
        self.head = self.notation.head
        self.values = Values(self.scope)
        self.formulas = [formula for sentence in sentences for formula in sentence.formulas]
        self.position = {formula: index for index, formula in enumerate(self.formulas)}
        self.results: dict[Formula, list[Result]] = {}
        self.active: list[Formula] = []
        self.defined_by: dict[str, Formula] = {}
        self.ambient: list[tuple[Expr, int | None]] = []
        self.local: dict[Key, str] = {}
        self.unknown: dict[Key, str] = {}
        # What the kinds remember from one formula to the next.
        self.split: tuple[Expr, Expr] | None = None
        self.last_matrix: tuple[Formula, str, str] | None = None
        self.rewritten: list[Formula] = []
        self.eigenvalues: list[Expr] = []
        self.thresholds: dict[str, bool] = {}
        self.memory: dict[object, Any] = {}
        self.deferred: list[tuple[int, Callable[[], None]]] = []
        for alias, state in place.aliases.items():
            self.scope.define(alias, Sym(state))

    def follow(self, sentence: Sentence) -> None:
        if not sentence.previous or sentence.previous.section != sentence.section:
            self.scope.focus = ""
            self.attend(sentence.heading)
        pieces = re.split(r"⟦\d+⟧", sentence.text)
        for words, formula in zip(pieces, sentence.formulas, strict=False):
            self.attend(words)
            with suppress(InputError):
                self.scope.focus = (
                    self.scope.point_in(formula.members[0][:5])
                    if self.is_mention(formula)
                    else self.scope.focus
                )
            self.settle(formula)
        self.attend(pieces[-1])

    def is_mention(self, formula: Formula) -> bool:
        head = formula.members[0]
        return (
            0 < len(head) < 6
            and bool(self.scope.point_in(head))
            and (not formula.relations or len(head) > 1)
        )

    def attend(self, words: str) -> None:
        """Notes which equilibrium the words speak of last."""
        patterns = (("DFE", wording.DISEASE_FREE), ("EE", wording.ENDEMIC))
        found = [(m.start(), name) for name, pattern in patterns for m in pattern.finditer(words)]
        if found and (self.system.infected or max(found)[1] == "EE"):
            self.scope.focus = max(found)[1]

    def settle(self, formula: Formula) -> None:
        """Judges the formula, unless that has been done for the sake of an earlier one."""
        if formula in self.results:
            return
        self.results[formula] = []
        self.active.append(formula)
        self.scope.matrices |= {LAST_MATRIX: self.last_matrix[1]} if self.last_matrix else {}
        outer, self.local = self.local, {}
        try:
            with allowance(budgets.AUDITOR_FORMULA):
                spend(200)
                any(kind(self, formula) for kind in self.kinds)
        except InputError as error:
            # Starting values, sets and pieces of a formula are no statements to be judged.
            is_piece = sum(node.nesting for node in formula.nodes) or "(0)" in formula.head
            if not is_piece and not any(
                member[0].is_mark("{") for member in formula.members if member
            ):
                self.pass_over(formula.line, "unreadable", error.cause)
        except (GaveUp, ArithmeticError, RecursionError):
            self.pass_over(formula.line, "undecided")
        except Exception as error:
            # A fault with one formula must not cost the verdicts on the others.
            self.pass_over(formula.line, "fault", repr(error))
        finally:
            self.active.pop()
            self.local = outer

    @property
    def formula(self) -> Formula:
        return self.active[-1]

    def following(self, count: int = _LOOKAHEAD) -> list[Formula]:
        start = self.position[self.formula] + 1
        return self.formulas[start : start + count]

    def pending(self, symbol: Symbol, is_new: bool) -> Formula | None:
        """The definition of the symbol that the formula's own 'where' holds, or a later one."""
        here = self.formula.sentence
        if (own := self.head(self.formula)) and key_of(own) == key_of(symbol):
            return None
        skipped = self.formulas[self.position[self.active[0]] + 1 : self.position[self.formula]]
        for later in [*(each for each in skipped if each not in self.results), *self.following()]:
            sentence, head = later.sentence, self.head(later)
            between = later.lead.rpartition(f"⟦{self.formula.number}⟧")[2]
            is_clause = (sentence is here and wording.WHERE.search(between)) or (
                sentence.previous is here and wording.WHERE.match(sentence.text)
            )
            is_near = is_clause or later in skipped or (is_new and sentence.section == here.section)
            if head and key_of(head) == key_of(symbol) and is_near and not has_matrix(later.nodes):
                is_open = later not in self.results and not tuple_in(later.members[1])
                return (
                    later if is_open and (is_clause or not is_numeral(later.members[1])) else None
                )
        return None

    def resolve(self, symbol: Symbol) -> str:
        """The name that a symbol has in the formula at hand."""
        scope, key = self.scope, key_of(symbol)
        if key in self.local:
            return self.local[key]
        own = scope.own(symbol)
        if own and own not in self.system.definitions:
            return own
        if scope.current.get(key) in {*scope.free, *scope.derived}:
            return scope.current[key]
        marked = None if own or is_reproduction_name(symbol, self) else scope.marked(symbol)
        is_new = not (own or key in scope.current or marked)
        if (
            self.active
            and not marked
            and len(self.active) < 8
            and (later := self.pending(symbol, is_new))
        ):
            self.settle(later)
        if name := scope.current.get(key) or own:
            return name
        if marked and (point := self.point_of(marked[1])):
            return scope.coordinate(symbol, *marked, point)
        if key not in self.unknown:
            self.unknown[key] = scope.fresh(symbol)
        return self.unknown[key]

    def point_of(self, mark: str) -> str:
        """The equilibrium that a mark stands for here. A star is used for one after another."""
        scope = self.scope
        bound = scope.marks.get(mark, "")
        if mark in ("0", "_0", "_o", "_DFE", "_dfe"):
            return bound or "DFE" * bool(self.system.infected)
        section = self.formula.sentence.section if self.active else -1
        is_taken = any(
            point == scope.focus != bound for m, point in scope.marks.items() if m != mark
        )
        if bound and (
            scope.bound_in.get(mark) == section or is_taken or scope.focus != "EE" or bound != "DFE"
        ):
            return bound
        return scope.focus or ("" if mark.startswith("_") and mark != "_*" else "EE")

    def read(self, nodes: Sequence[Node], of_matrices: bool = False) -> Expr:
        return self.notation.read(nodes, of_matrices)

    def doubt(self, formula: Formula) -> str:
        """A reason why the formula may not be asserted of this system."""
        sentence = formula.sentence
        if sentence not in self.owned or formula.line < self.place.first:
            return "other_system"
        if formula.is_supposed and formula.is_equation:
            return "supposed"
        # Other equations for the states: one governs its sentence, and several their section.
        others = Counter(each.sentence for each in self.rewritten if each.number < formula.number)
        if any(
            x is sentence or (n > 1 and x.section == sentence.section) for x, n in others.items()
        ):
            return "other_system"
        return "not_asserted" * assertion.is_disowned(
            formula, self.system.states, bool(self.supposed(formula))
        )

    def supposed(self, formula: Formula) -> tuple[Expr, ...]:
        """The equations for parameters that the formula's sentence states."""
        found = map(self.setting, formula.fellows)
        return tuple(equation for equations in found for equation in equations)

    def setting(self, formula: Formula) -> list[Expr]:
        """The formula as hypotheses, if it is like p = 0, p = q = 0, p = q or R_0 = 1."""
        if not formula.is_equation or set(formula.relations) != {"="} or len(formula.nodes) > 14:
            return []
        symbol = self.head(formula)
        name = symbol and (self.scope.own(symbol) or self.scope.current.get(key_of(symbol)))
        is_critical = name in self.thresholds and flat(formula.members[-1]) == "1"
        if name not in self.system.parameters and not is_critical:
            return []
        with suppress(InputError):
            *names, value = map(self.read, formula.members)
            known = self.system.names | self.scope.definitions.keys()
            if {*tree.names_in(*names, value)} <= known and not any(
                map(self.scope.varies, tree.names_in(value))
            ):
                return [tree.compare(each, "=", value) for each in names]
        return []

    def statement(self, line: int, kind: str, reading: Reading, doubt: str = "") -> Statement:
        """With what the words around the formula at hand say of it."""
        formula = self.formula
        sentence = formula.sentence
        ambient = [x for x, section in self.ambient if section in (None, sentence.section)]
        free = self.scope.equilibria.get("DFE")
        if free and not free.equations and len(free.unknowns) == 1:
            # A closed population is usually scaled to 1.
            state = next(s for s, x in free.coordinates.items() if x in [*map(Sym, free.unknowns)])
            ambient.append(tree.compare(tree.call("at", Sym("DFE"), Sym(state)), "=", 1))
        words = f"{sentence.heading} . {formula.so_far}"
        if kind == "equilibrium" and reading.at == "DFE":
            words = wording.WITHOUT_DISEASE.sub("", words)
        if wording.THEN.match(sentence.text):
            words += formula.context
        return Statement(
            line,
            kind,
            reading,
            others=alternatives.at_other_points(self.scope, formula, reading),
            excuses=[
                *alternatives.without_disease(self.notation, formula, reading),
                *alternatives.at_threshold(self.thresholds, formula, reading),
            ],
            doubt=self.doubt(formula) or doubt,
            supposed=self.supposed(formula),
            ambient=list(dict.fromkeys(ambient))[-_MAX_AMBIENT:],
            parts={
                n: f.line
                for n, f in self.defined_by.items()
                if f.sentence is sentence and f.number > formula.number
            },
            present=self.notation.parameters_in(
                f for f in formula.fellows if f.number > formula.number and f.is_displayed
            ),
            special=bool(wording.SPECIAL_CASE.search(words)),
            aside=assertion.is_aside(formula, self.upheld()) and not self.supposed(formula),
        )

    def upheld(self) -> Formula | None:
        """The last formula of the sentence, before the one at hand, that was found to hold."""
        earlier = (f for f in reversed(self.formula.fellows) if f.number < self.formula.number)
        return next((f for f in earlier if any(r.holds for r in self.results.get(f, ()))), None)

    def judge(self, statement: Statement, formula: Formula | None = None) -> Result:
        """The result is recorded for `formula`, by default the one at hand."""
        return self.record(judged(self.comparer, statement), formula)

    def record(self, result: Result, formula: Formula | None = None) -> Result:
        formula = formula or self.formula
        if result.verdict and self.active and result.kind != "theorem":
            point = self.scope.focus * (result.kind in _AT_A_POINT)
            form = "~" in result.verdict.text, bool(tuple_in(formula.members[-1]))
            subject = (result.kind, spelling(formula.members[0]), point, *form)
            is_conditional = bool(self.supposed(formula))
            result = result._replace(subject=subject, conditional=is_conditional)
        self.results.setdefault(formula, []).append(result)
        return result

    def pass_over(self, line: int, reason: str, detail: str = "") -> Result:
        return self.record(Result(line, "", None, reason, detail))


def is_reproduction_name(symbol: Symbol, auditor: Auditor) -> bool:
    """R_0 is the recovered class's coordinate only in a tuple, or beside its fellows."""
    if symbol.sub not in ("0", "o") and not symbol.font and f"_{symbol.sub}" in auditor.scope.marks:
        return False
    return symbol.letters[:1] == "R" and bool(symbol.sub) and not symbol.accent and (
        symbol.font == "mathcal" or (not symbol.label.startswith(("*", "0")) and symbol.sub != "*")
    ) and key_of(symbol) not in auditor.local and not auditor.scope.own(symbol)  # fmt: skip
