"""The choices that are made for the checker while it reads a statement."""

from collections.abc import Collection
from itertools import combinations
from typing import Any

from symstab.certify.advice_global import ANSWERS
from symstab.certify.factoring import FactoringRing
from symstab.certify.forces import elimination, forces
from symstab.certify.hints import Hints
from symstab.certify.loops import loops
from symstab.certify.solving import solutions
from symstab.certify.substitutions import exit_rates, is_generic, triangular, vanishing
from symstab.checker import formulas as f
from symstab.checker import matrices, reproduction
from symstab.checker.case import Case
from symstab.checker.errors import require
from symstab.checker.formulas import Formula
from symstab.checker.matrices import Matrix
from symstab.checker.obligations import Premises, supposing_only
from symstab.checker.scope import Scope
from symstab.runtime import budgets
from symstab.syntax.expression import ZERO, Expr, Sym, call

_MAX_HURWITZ_SIZE = 4
_MAX_CUT_SIZE = 8
_MAX_DOMAIN_TERMS = 6
_OPTIONAL = ("forces", "sums", "loops", "solved", "branch")


class Adviser:
    """Answers the checker's questions, and writes the answers down.

    `choices` has, for each question, which of its options to take. The first is the default.
    """

    def __init__(self, choices: dict[str, int], memory: dict[Any, Any], hints: Hints) -> None:
        self.choices, self.memory, self.hints = choices, memory, hints
        self.answers: list[dict[str, Any]] = []
        self.wants_sums = False
        self._asked: list[str] = []
        self._options: dict[str, int] = {}

    def on(self, question: str, scope: Scope, *context: Any) -> Any:
        entry: dict[str, Any] = {}
        self.answers.append(entry)
        self._asked.append(question)
        answer = ANSWERS.get(question) or getattr(Adviser, "_" + question.replace(" ", "_"))
        try:
            entry[question] = answer(self, scope, *context)
        finally:
            self._asked.pop()
        return entry[question]

    def next_choices(self) -> dict[str, int] | None:
        """Another option for the last question that has one, or None if all have been tried."""
        taken = {question: self.choices.get(question, 0) for question in self._options}
        while taken:
            question, choice = taken.popitem()
            if choice + 1 < self._options[question]:
                return taken | {question: choice + 1}
        return None

    def offers(self, question: str) -> bool:
        return True

    def needed(self) -> list[dict[str, Any]]:
        """The answers, without those optional questions that were all passed over."""
        idle = {q for q in _OPTIONAL if not any(each.get(q) for each in self.answers)}
        return [each for each in self.answers if idle.isdisjoint(each)]

    def choose(self, *options: Any) -> Any:
        question = self._asked[-1]
        self._options[question] = max(self._options.get(question, 0), len(options))
        return options[min(self.choices.get(question, 0), len(options) - 1)]

    def _threshold(self, scope: Scope, block: Matrix) -> bool:
        if _is_constant(block) or not scope.model.new_infections or "DFE" not in scope.model.points:
            return False
        is_free = False
        with scope.reals.apart():
            is_free = dict(scope.named_point("DFE")) == dict(scope.states)
        if not is_free or max(map(len, matrices.blocks(block))) == 1:
            return False
        return bool(self.choose(True, False))

    def _criterion(self, scope: Scope, block: Matrix, word: str) -> dict[str, Any] | None:
        names = {name for row in block for x in row for name in x.variables}
        if _is_constant(block) or len(names) == 1:
            return None
        direct = None if len(block) <= _MAX_HURWITZ_SIZE else {"by": "nothing"}
        if not scope.model.is_map and self._metzler(scope, block):
            return self.choose({"by": "metzler"}, direct)  # type: ignore[no-any-return]
        if word == "unstable":
            return self.choose({"by": "determinant"}, direct)  # type: ignore[no-any-return]
        if not scope.model.is_map and len(block) > 3 and (group := _weakest_cut(block)):
            return self.choose({"by": "moduli", "group": group}, direct)  # type: ignore[no-any-return]
        return direct

    def _equilibria(
        self, scope: Scope, case: Case, unknowns: list[str], endemic: bool, is_needed: bool
    ) -> Any:
        polynomials = (*case.facts, *(p for each in case.clauses for p in f.polynomials_in(each)))
        names = {
            n for p in polynomials if not p.degrees.keys().isdisjoint(unknowns) for n in p.degrees
        }
        of_model = scope.model.reached(*scope.model.equations.values())
        is_numeric = not any(name in of_model or name.startswith("sum#") for name in names)
        is_listed_first = endemic or len(unknowns) < _MAX_HURWITZ_SIZE or is_needed
        if not is_numeric and not self.choose(is_listed_first, not is_listed_first):
            return None
        key = case.content()
        if key not in self.memory:
            assert isinstance(case.ring, FactoringRing)
            self.memory[key] = None
            with case.ring.allowance(budgets.ADVICE_SOLVING):
                self.memory[key] = solutions(case, unknowns)
        return self.memory[key]

    def _metzler(self, scope: Scope, block: Matrix) -> bool:
        minus = [[-x for x in row] for row in block]
        return _is_plausible(scope.reading.known, reproduction.is_z_matrix(minus))

    def _loops(self, scope: Scope) -> Any:
        if not is_generic(scope) or len(scope.states) < _MAX_HURWITZ_SIZE:
            return None
        if not (found := loops(scope)):
            return None
        return self.choose(found, [each | {"lagging": True} for each in found], None)

    def _solved(self, scope: Scope, hypothesis: Expr, conclusion: Expr) -> Any:
        if not is_generic(scope):
            return None
        zeros = vanishing(scope, hypothesis)
        options = [[*zeros, *triangular(scope, zeros)], zeros]
        is_loop = conclusion == call("stable", Sym(min(scope.points)))
        return self.choose(*(options[::-1] if is_loop else options)) or None

    def _sums(self, scope: Scope) -> Any:
        if len(scope.model.states) <= _MAX_HURWITZ_SIZE or not self.wants_sums:
            return None
        found = exit_rates(scope)
        return self.choose(found, None) if len(found) > 2 else None

    def _forces(self, there: Scope) -> Any:
        found = forces(there)
        names: set[str] = set()
        with there.reals.apart():
            names = {name for x in there.rates() for name in x.variables}
        parameters = {name for name in names if not name.endswith("#")}
        if not found or len(parameters) < 2:
            return None
        texts = [list(map(str, force.pair)) for force in found]
        is_large = len(there.states) >= _MAX_HURWITZ_SIZE
        return self.choose(*((texts, None) if is_large else (None, texts)))

    def _elimination(
        self,
        scope: Scope,
        premises: Premises,
        formula: Formula,
        names: list[str],
        unknowns: list[str],
    ) -> Any:
        """From the domains alone, so that the parts of a statement can share it."""
        using = [
            k
            for k, x in enumerate(premises)
            if isinstance(x, f.Sign)
            and len(x.product[0]) <= _MAX_DOMAIN_TERMS
            and x.signs != f.ZERO
            and scope.reals.relations.keys().isdisjoint(f.variables_in(x))
        ]
        case = supposing_only(scope.reading.known, [*(premises[k] for k in using), formula])
        if (key := ("forces", case.content())) not in self.memory:
            self.memory[key] = None
            self.memory[key] = elimination(case, names, unknowns)
        require(self.memory[key] is not None, "the equations are not linear in the states")
        return {"using": using, "steps": self.memory[key]}

    def _branch(self, scope: Scope, at: Expr) -> bool:
        return at != Sym("DFE") or not scope.model.infected

    def _class(self, scope: Scope) -> str:
        """One that is entered by infection, in which the critical eigenvector may not vanish."""
        model = scope.model
        return str(
            self.choose(
                *([s for s in model.infected if model.new_infections.get(s, ZERO) != ZERO] or [""])
            )
        )

    def _normal_form(self, scope: Scope, is_critical: Formula) -> bool:
        return True

    def _place(self, scope: Scope, shifted: Matrix) -> int:
        return int(self.choose(*range(len(shifted))))


def _weakest_cut(block: Matrix) -> list[int]:
    """A group of states such that it and the others each act through one of their states only."""
    size = len(block)

    def is_narrow(source: Collection[int]) -> bool:
        outside = [i for i in range(size) if i not in source]
        return sum(any(block[i][j] for i in outside) for j in source) == 1

    groups = (g for k in range(size // 2, 1, -1) for g in combinations(range(size), k))
    narrow = (g for g in groups if is_narrow(g) and is_narrow(set(range(size)) - set(g)))
    return list(next(narrow, ())) if size <= _MAX_CUT_SIZE else []


def _is_constant(block: Matrix) -> bool:
    return all(x.field.is_constant(x.variables) for row in block for x in row)


def _is_plausible(known: Case, formula: Formula) -> bool:
    """Whether it is plain to see that the formula holds, or nearly so."""
    case = known.supposing(formula)
    return not case.is_contradictory and len(case.facts) <= len(known.facts) + 1
