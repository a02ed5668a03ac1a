"""The statement in the claim language that stands for each theorem of an analysis."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from symstab.analysis.verification.implied_claims import Assertions, uses_word
from symstab.certify.evidence import NO_STATEMENT
from symstab.certify.hints import Hints
from symstab.certify.statements_global import claim_of, hints_of
from symstab.checker.reading import WORDS, WORDS_OF_A_POINT
from symstab.model.special_case import as_equations
from symstab.model.system import Interval, Point, System
from symstab.results.findings import EndemicEquation, EquilibriaAtValues, Oscillation, SpecialCase
from symstab.results.theorem import Analysis, Theorem
from symstab.syntax import expression as tree
from symstab.syntax.expression import TRUE, Call, Expr, Logic, Sym, all_of, call, compare
from symstab.syntax.vocabulary import (
    BINDING_A_POINT,
    claim_words,
    point_names,
    with_numbers,
)

_SAYS_MORE = "what the printed theorem says beyond this statement"
# The theorems whose claim is all that they say, by how their keys begin.
_WHOLE = (
    *("r0", "structure", "exists-", "stable-", "plane-", "sensitivity-", "critical-", "step-"),
    *("scheme-r0", "scheme-equilibria", "scheme-positivity", "flip-", "hopf-", "neimark"),
    *("backward-fold", "invasion-", "coexistence"),
)


@dataclass(frozen=True)
class Statement:
    """`unstated` says what of the printed theorem it leaves out."""

    key: str
    claim: Expr
    unstated: str = ""
    hints: Hints = field(default_factory=Hints)


def asserts_something(theorem: Theorem) -> bool:
    """A plain remark only shows."""
    return not theorem.is_remark or bool(theorem.summary or theorem.claim or theorem.aspect)


class Statements:
    """`points`, `definitions` and `domains` gather what the text of the model must hold."""

    def __init__(
        self, system: System, analysis: Analysis, general: "Statements | None" = None
    ) -> None:
        self.system, self.analysis = system, analysis
        self.assertions = Assertions(system, analysis.theorems, analysis.abbreviations)
        self.points: dict[str, Point] = general.points if general else dict(system.points)
        self.definitions: dict[str, Expr] = general.definitions if general else {}
        self.domains: dict[str, Interval] = general.domains if general else dict(system.domains)
        self.is_special = general is not None
        self.bound = Sym(system.fresh("X", taken=[*analysis.abbreviations, *analysis.equilibria]))

    def __iter__(self) -> Iterator[Statement]:
        special: dict[str, Statement] = {}
        for theorem in self.analysis.theorems:
            if isinstance(theorem.finding, SpecialCase):
                special = self._of_special_case(theorem.key, theorem.finding)
            if theorem.status == "proved" and asserts_something(theorem):
                yield special.get(theorem.key) or self.of(theorem)

    def _of_special_case(self, prefix: str, case: SpecialCase) -> dict[str, Statement]:
        setting, found = all_of(as_equations(case.setting)), {}
        for each in Statements(self.system, case.analysis, self):
            key = f"{prefix}-{each.key}"
            claim = each.claim if each.claim == TRUE else tree.implies(setting, each.claim)
            found[key] = replace(each, key=key, claim=claim)
        return found

    def of(self, theorem: Theorem) -> Statement:
        claim, is_whole = self._claim(theorem)
        words = {x.name for x in tree.walk(claim or TRUE) if isinstance(x, Call)}
        if claim is None or not words <= {*WORDS, "vector", "multiset"}:
            return Statement(theorem.key, TRUE, NO_STATEMENT)
        claim, theorem = self._on_continuum(claim, theorem)
        claim = self.readable(claim, theorem)
        return Statement(
            theorem.key, claim, "" if is_whole else _SAYS_MORE, hints_of(self, theorem)
        )

    def _on_continuum(self, claim: Expr, theorem: Theorem) -> tuple[Expr, Theorem]:
        """The free coordinates of a point become parameters, with the domains of their states."""
        coordinates = (x for point in theorem.points.values() for x in point.values())
        free = [name for name in tree.names_in(*coordinates) if name in self.system.equations]
        if not free or claim_words(claim) & {*BINDING_A_POINT, "ddt", "next", "at", "jacobian"}:
            return claim, theorem
        names = {state: self.system.fresh(f"{state}_free") for state in free}
        self.domains.update({new: self.system.domain(state) for state, new in names.items()})
        values = {state: Sym(new) for state, new in names.items()}
        points = {
            n: {s: tree.substitute(x, values) for s, x in p.items()}
            for n, p in theorem.points.items()
        }
        return with_numbers(claim, values), replace(theorem, points=points)

    def _claim(self, theorem: Theorem) -> tuple[Expr | None, bool]:
        """With whether it is all that the theorem says."""
        key, claim, condition = theorem.key, theorem.claim, theorem.condition
        implied = list(self.assertions.implied(theorem))
        if about_solutions := claim_of(self, theorem):
            return about_solutions
        if isinstance(theorem.finding, EquilibriaAtValues):
            return call("with_values", implied[0].statement), True
        if isinstance(theorem.finding, Oscillation):
            return claim, False
        if isinstance(theorem.finding, EndemicEquation) and claim is None:
            return implied[0].statement, False
        if claim is None:
            return (
                (implied[-1].statement, True) if implied and not theorem.finding else (None, False)
            )
        if key.startswith("direction"):
            return self._with_bifurcation(claim), True
        if theorem.aspect == "exists" and condition not in (None, TRUE):
            return self._with_converse(theorem, claim, condition or TRUE)
        if theorem.aspect == "stable" and condition == compare(Sym("R0"), "<", 1):
            above = tree.implies(compare(Sym("R0"), ">", 1), call("unstable", Sym(theorem.subject)))
            claim = (
                all_of([claim, above])
                if isinstance(claim, Logic) and claim.operator == "iff"
                else claim
            )
        if theorem.aspect == "stable" and theorem.subject == "EE" and "EE" not in theorem.points:
            claim = self._of_every_endemic(claim)
        is_sampled = "-values" in key and not uses_word(claim, "supercritical") | uses_word(
            claim, "subcritical"
        )
        return claim, key.startswith(_WHOLE) and not is_sampled

    def _with_converse(self, theorem: Theorem, claim: Expr, condition: Expr) -> tuple[Expr, bool]:
        """A condition of existence is necessary too, where no further coordinate has vanished."""
        if any(isinstance(x, Logic) and x.operator == "iff" for x in tree.walk(claim)):
            return claim, True
        point, name = theorem.points.get(theorem.subject), Sym(theorem.subject)
        if not point or not self.is_fixed(point):
            return claim, False
        present = (
            compare(call("at", name, Sym(s)), "!=", 0) for s in point if point[s] != tree.ZERO
        )
        there = all_of([call("equilibrium", name), call("feasible", name), *present])
        return all_of([claim, tree.implies(there, condition)]), True

    def _of_every_endemic(self, claim: Expr) -> Expr:
        """That EE exists is another theorem."""
        if not (
            isinstance(claim, Logic)
            and claim.operator == "implies"
            and claim.operands[1] == call("stable", Sym("EE"))
        ):
            return claim
        endemic = all_of(compare(Sym(x), ">", 0) for x in self.system.infected)
        inner = tree.implies(endemic, call("stable", self.bound))
        return tree.implies(claim.operands[0], call("every_equilibrium", self.bound, inner))

    def _with_bifurcation(self, claim: Expr) -> Expr:
        """The signs of a and b give the direction only at a simple zero with a stable rest."""
        if isinstance(claim, Logic) and claim.operator == "implies":
            return tree.implies(claim.operands[0], self._with_bifurcation(claim.operands[1]))
        words = (x for x in tree.walk(claim) if isinstance(x, Call) and x.name == "coefficient_a")
        if (word := next(words, None)) is None:
            return claim
        parameter = word.arguments[0]
        is_generic = compare(word, "!=", 0)
        return all_of(
            [claim, tree.implies(is_generic, call("transcritical", Sym("DFE"), parameter))]
        )

    def readable(self, expr: Expr, theorem: Theorem) -> Expr:
        """With names that the model's text will have, and no starred coordinate."""
        known = {**self.assertions.points, **theorem.points}
        names = {
            name: self._point_name(name, known[name])
            for name in point_names(expr, words=WORDS_OF_A_POINT) & known.keys()
            if known[name] and self.is_fixed(known[name])
        }

        def rule(node: Expr, is_bound: bool = False) -> Expr | None:
            if isinstance(node, Sym) and node.name.endswith("*"):
                state = Sym(node.name[:-1])
                return (
                    state
                    if is_bound
                    else call("at", Sym(names.get(theorem.subject, theorem.subject or "EE")), state)
                )
            if isinstance(node, Call) and node.name in WORDS_OF_A_POINT and node.arguments:
                point, *rest = node.arguments
                name = point.name if isinstance(point, Sym) else ""
                inner = partial(rule, is_bound=is_bound or node.name in BINDING_A_POINT)
                point = self.bound if name.startswith("#") else Sym(names.get(name, name))
                return Call(node.name, (point, *(tree.rewrite(each, inner) for each in rest)))
            return None

        return tree.rewrite(self._with_definitions(expr), rule)

    def is_fixed(self, point: Point) -> bool:
        names = tree.names_in(
            *(tree.written_out(x, self.analysis.abbreviations) for x in point.values())
        )
        return not any(name.endswith("*") or name in self.system.equations for name in names)

    def _point_name(self, name: str, point: Point) -> str:
        if name == "DFE" and name in self.points and not self.is_special:
            return name
        point = {state: self._with_definitions(x) for state, x in point.items()}
        name += "_special" * self.is_special
        while self.points.setdefault(name, point) != point:
            name += "_"
        return name

    def _with_definitions(self, expr: Expr) -> Expr:
        """An abbreviation becomes a definition, unless it has a star or a second meaning."""
        abbreviations = self.analysis.abbreviations
        replaced = {}
        for name in tree.names_in(expr):
            if name in abbreviations:
                value = self._with_definitions(abbreviations[name])
                is_plain = not any(n.endswith("*") for n in (name, *tree.names_in(value)))
                if not is_plain or self.definitions.setdefault(name, value) != value:
                    replaced[name] = value
        return tree.substitute(expr, replaced)
