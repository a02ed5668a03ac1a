"""Certificates as the steps that a reader follows."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from itertools import starmap
from typing import Any

from symstab.algebra import signs
from symstab.algebra.calculus import substitute, unfold, with_sums_open
from symstab.algebra.rational import Rat, Undefined
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.prover import formula as f
from symstab.prover.certificate import (
    Cases,
    Certificate,
    Combination,
    Contradiction,
    Decision,
    Move,
    Substitution,
)
from symstab.prover.formula import Formula, Sign
from symstab.prover.from_formula import as_statement
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

MAX_PRINTED_TERMS = 40
_MAX_PRINTED_SIZE = 70
_MAX_CASES, _MAX_MOVES = 3, 4
_MAX_GLANCED_TERMS = 4


def is_plain(certificate: Certificate) -> bool:
    """Whether the signs of factors and coefficients are the whole proof."""
    end = certificate.end
    return not certificate.moves and isinstance(end, Contradiction) and not end.split


def visible_signs(value: Rat, known: Callable[[Rat], signs.Signs]) -> signs.Signs:
    """The signs that a reader sees in the factors, from those of their variables alone."""

    def of_product(number: Fraction, powers: Iterable[tuple[signs.Signs, int]]) -> signs.Signs:
        return reduce(signs.times, starmap(signs.raised, powers), signs.sign_of(number))

    def of_factor(factor: Rat) -> signs.Signs:
        return signs.of_sum(
            of_product(number, ((known(Rat.named(name)), k) for name, k in powers.items()))
            for powers, number in factor.terms()
        )

    number, factors = value.factored
    return of_product(number, ((of_factor(factor), k) for factor, k in factors))


def signed_form(value: Rat, sign: signs.Signs, known: Callable[[Rat], signs.Signs]) -> Rat | None:
    """The value, with as few abbreviations written out as lets its sign be seen."""
    if not value or len(value) > MAX_PRINTED_TERMS:
        return None
    forms = (value, with_sums_open(value, MAX_PRINTED_TERMS), unfold(value))
    short = (form for form in forms if form and len(form) <= MAX_PRINTED_TERMS)
    fitting = (x for x in short if signs.is_within(visible_signs(x, known), sign | signs.ZERO))
    return next(fitting, None)


def endings(certificate: Certificate) -> list[Contradiction | Combination | Decision]:
    if isinstance(certificate.end, Cases):
        return [end for _, case in certificate.end.cases for end in endings(case)]
    return [certificate.end]


class Explainer:
    """`fresh` gives a name that the model does not use, avoiding those listed.

    `is_by_machine` says that the last proof only refers to its certificate.
    """

    def __init__(self, write: ExpressionBuilder, fresh: Callable[[list[str]], str]) -> None:
        self.write, self.fresh = write.verbatim(), fresh
        self.slacks: dict[str, Expr] = {}
        self.slack_signs: dict[Rat, signs.Signs] = {}
        self.is_by_machine = False

    def proof(self, certificate: Certificate, goal: Formula) -> Step:
        """Why the goal holds, given a certificate that its negation has no solution."""
        self.slacks, self.is_by_machine = {}, False
        written = within(budgets.EXPLANATION_WRITING, lambda: self._proof(certificate, goal))
        return written or self._outline(certificate, goal)

    def _proof(self, certificate: Certificate, goal: Formula) -> Step | None:
        """None where a reader could not follow the argument by eye."""
        certificate = _without_lone_cases(certificate)
        end = certificate.end
        if is_plain(certificate) and isinstance(end, Contradiction):
            return self._plain(goal, end)
        if isinstance(goal, Sign) and (shown := self._signed(goal.value, goal.signs, exact=True)):
            return step("prover.evident", **shown)
        if (
            isinstance(goal, Sign)
            and within(budgets.EXPLANATION_REPLAY, lambda: _needs_no_contrary(goal, certificate))
            and (direct := self._direct(_relevant(certificate), goal))
        ):
            return direct
        steps = self._steps(certificate) if len(endings(certificate)) <= _MAX_CASES else None
        is_whole = goal != f.TRUE and not (isinstance(end, Cases) and isinstance(goal, Sign))
        denial = self.statement(f.opposite(goal)) if is_whole else None
        if not steps:
            return None
        passage = step("prover.indirect", denial=denial, steps=steps)
        # The steps do not record which alternative of a denial remains.
        is_definite = all(isinstance(part, Sign) for part in f.conjuncts(f.opposite(goal)))
        is_followed = denial is not None and is_definite and _is_self_contained(certificate)
        return passage if is_followed else self._outline(certificate, goal, passage)

    def _plain(self, goal: Formula, end: Contradiction) -> Step | None:
        if not isinstance(goal, Sign):
            return step("prover.plain")
        if goal.signs == signs.ZERO and not unfold(goal.value):
            return step("prover.identity")
        if shown := self._signed(goal.value, goal.signs):
            return step("prover.evident", **shown)
        if not isinstance(end.origin, Sign):
            return step("prover.plain")
        # The hypotheses give the signs of short factors at a glance.
        whole = unfold(goal.value) if len(goal.value) <= MAX_PRINTED_TERMS else None
        if whole and all(len(factor) <= _MAX_GLANCED_TERMS for factor, _ in whole.factored[1]):
            written, operator = self.value(whole), signs.OPERATOR.get(goal.signs)
            if written is not None and operator:
                return step("prover.evident", value=written, operator=operator)
        return None

    def _outline(self, certificate: Certificate, goal: Formula, sketch: Step | None = None) -> Step:
        """With a form of the value whose factors show its sign, if only their zeros are hidden."""
        form = None
        if isinstance(goal, Sign) and any(atom.kind == "sqrt" for atom in goal.value.atoms):
            form = within(budgets.EXPLANATION_REPLAY, lambda: self._signed(goal.value, goal.signs))
        ends, self.is_by_machine = endings(certificate), True
        decided = sum(isinstance(end, Decision) and not end.variable for end in ends)
        return step("prover.outline", cases=len(ends), decided=decided, sketch=sketch, form=form)

    def _signed(self, value: Rat, sign: signs.Signs, exact: bool = False) -> dict[str, Any] | None:
        """The value in a form in which each factor has terms of one sign.

        With `exact`, the form must also show that the value is not zero, if that is claimed.
        """
        is_inequality = sign in signs.OPERATOR and sign not in (signs.ZERO, signs.NON_ZERO)
        form = signed_form(value, sign, self._known) if is_inequality else None
        if form is not None and exact and visible_signs(form, self._known) & ~sign:
            return None
        written = None if form is None else self.value(form)
        if written is None or tree.size(written) > _MAX_PRINTED_SIZE:
            return None
        return {"value": written, "operator": signs.OPERATOR[sign]}

    def _known(self, variable: Rat) -> signs.Signs:
        return self.slack_signs.get(variable) or self.write.known(variable)

    def _direct(self, moves: list[Move], goal: Sign) -> Step | None:
        value = within(budgets.EXPLANATION_REPLAY, lambda: _after(goal.value, moves))
        steps = self._moves(moves)
        shown = None if value is None else self._signed(value, goal.signs)
        if not shown or steps is None:
            return None
        return (
            step("prover.direct", moves=steps, **shown)
            if steps
            else step("prover.evident", **shown)
        )

    def _steps(self, certificate: Certificate) -> list[Step] | None:
        certificate = _without_lone_cases(certificate)
        moves = self._moves(_relevant(certificate))
        end = None if moves is None else self._end(certificate)
        return [*(moves or ()), end] if end else None

    def _moves(self, moves: list[Move]) -> list[Step] | None:
        steps = list(filter(None, map(self._move, moves))) if len(moves) <= _MAX_MOVES else []
        return steps if len(steps) == len(moves) else None

    def _move(self, move: Move) -> Step | None:
        data: dict[str, Any] = {"fact": self.statement(move.fact)}
        if isinstance(move, Substitution):
            data |= {"name": self.value(Rat.named(move.name)), "value": self.value(move.value)}
            slack = self.statement(move.slack) if move.slack else None
            self.slack_signs |= {move.slack.value: move.slack.signs} if move.slack else {}
            passage = step("prover.substitution", **data, slack=slack)
        else:
            data["consequence"] = self.statement(move.consequence)
            if move.variable:
                data["variable"] = self.value(Rat.named(move.variable))
            passage = step(f"prover.{move.rule}", **data)
        return None if None in data.values() else passage

    def _end(self, certificate: Certificate) -> Step | None:
        end = certificate.end
        if isinstance(end, Cases):
            found = [(self.statement(when), self._steps(case)) for when, case in end.cases]
            if not found or any(None in pair for pair in found):
                return None
            cases = [step("prover.case", condition=when, steps=steps) for when, steps in found]
            return step("prover.cases", cases=cases)
        if isinstance(end, Combination):
            return self._combination(end)
        if isinstance(end, Decision) or not isinstance(end.formula, Sign):
            return None
        if end.split:
            return self._by_coefficients(end, end.formula.value)
        origin, shown = self.statement(end.origin), self._signed(end.formula.value, end.found)
        return step("prover.contradiction", origin=origin, **shown) if origin and shown else None

    def _by_coefficients(self, end: Contradiction, value: Rat) -> Step | None:
        """The value as a x + b, where the signs of a and b are quickly seen."""
        origin = self.statement(end.origin) if isinstance(end.origin, Sign) else None
        if origin is None or end.found not in signs.OPERATOR or not value.is_polynomial:
            return None
        coefficients, variable = value.coefficients(end.split), Rat.named(end.split)
        if max(map(len, coefficients)) > _MAX_GLANCED_TERMS:
            return None
        terms = [self.write(x) * self.write(variable**k) for k, x in enumerate(coefficients) if x]
        return step(
            "prover.coefficients",
            origin=origin,
            value=self._renamed(tree.add(*terms[::-1])),
            operator=signs.OPERATOR[end.found],
            variable=self.value(variable),
        )

    def _combination(self, end: Combination) -> Step | None:
        length = sum(len(base) for _, _, base in end.parts) + len(end.rest)
        if length > MAX_PRINTED_TERMS or (fact := self.statement(end.fact)) is None:
            return None
        parts = [
            self.write(weight) * self.write.expanded(base) ** (2 if kind == "square" else 1)
            for kind, weight, base in end.parts
        ]
        whole = self._renamed(tree.add(*parts, self.write(end.rest)))
        return step("prover.combination", fact=fact, whole=whole)

    def value(self, value: Rat) -> Expr | None:
        """None if it is too long to print."""
        return self._renamed(self.write(value)) if len(value) <= MAX_PRINTED_TERMS else None

    def statement(self, formula: Formula) -> Expr | None:
        if not f.is_exact(formula) or f.length(formula) > MAX_PRINTED_TERMS:
            return None
        return self._renamed(as_statement(formula, self.write))

    def _renamed(self, expr: Expr) -> Expr:
        for name in tree.names_in(expr):
            if name.startswith("~") and name not in self.slacks:
                self.slacks[name] = tree.Sym(self.fresh(tree.names_in(*self.slacks.values())))
        return tree.substitute(expr, self.slacks)


def _needs_no_contrary(goal: Sign, certificate: Certificate) -> bool:
    """Whether every move substitutes a hypothesis, and none what only denying the goal gave."""
    end = certificate.end
    if not isinstance(end, Contradiction) or end.split:
        return False
    # The denial is what fails in the end, so no move has used it up.
    denied = f.values_in(end.origin)
    if goal.value not in denied and {*map(_shape, denied)}.isdisjoint([_shape(goal.value)]):
        return False
    value: Rat | None = goal.value
    for move in certificate.moves:
        if not isinstance(move, Substitution) or value is None:
            return False
        fact = move.fact.value
        if len(value) <= MAX_PRINTED_TERMS:
            if {fact, -fact} & {*value.factors} or (not move.value and move.name in value.symbols):
                return False
            value = _after(value, [move])
    return True


def _shape(value: Rat) -> frozenset[tuple[Rat, int]]:
    """The same for values that differ by abbreviations and a constant factor."""
    return frozenset(unfold(value).factored[1])


def _is_self_contained(certificate: Certificate) -> bool:
    """Whether each step by contradiction follows from what is printed before it.

    An equality, a case or a split of coefficients may rest on deductions that are not recorded.
    """
    end = certificate.end
    if any(isinstance(move, Substitution) and not move.slack for move in certificate.moves):
        return False
    if isinstance(end, Combination):
        return all(kind != "fact" for kind, _, _ in end.parts)
    return isinstance(end, Contradiction) and isinstance(end.origin, Sign) and not end.split


def _after(value: Rat, moves: list[Move]) -> Rat | None:
    try:
        for move in moves:
            assert isinstance(move, Substitution)
            value = substitute(value, {move.name: move.value})
    except Undefined:
        return None
    return value


def _without_lone_cases(certificate: Certificate) -> Certificate:
    """A split of which only one case is possible reads better as no split."""
    while isinstance(certificate.end, Cases) and len(certificate.end.cases) == 1:
        certificate = certificate.end.cases[0][1].after(*certificate.moves)
    return certificate


def _relevant(certificate: Certificate) -> list[Move]:
    """The moves that touch the condition which fails in the end."""
    end = certificate.end
    if not isinstance(end, Contradiction) or not all(
        isinstance(m, Substitution) for m in certificate.moves
    ):
        return list(certificate.moves)
    live = {name for value in f.values_in(end.origin) for name in _mentioned(value)}
    kept: list[Move] = []
    for move in certificate.moves:
        if isinstance(move, Substitution) and move.name in live:
            kept.append(move)
            live |= _mentioned(move.value)
    return kept


def _mentioned(value: Rat) -> set[str]:
    return {*value.symbols, *(atom.name for atom in value.atoms)}
