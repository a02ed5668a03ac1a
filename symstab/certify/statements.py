"""The statement in the claim language that stands for each theorem of an analysis."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from symstab.analysis.core.renaming import renamed
from symstab.analysis.verification.implied_claims import Assertions
from symstab.certify.algebraic import with_exact_ends
from symstab.certify.evidence import NO_STATEMENT
from symstab.certify.hints import Hints
from symstab.certify.statements_global import claim_of, hints_of
from symstab.checker.reading import WORDS, WORDS_OF_A_POINT
from symstab.model.special_case import as_equations
from symstab.model.system import Interval, Point, System
from symstab.results.findings import (
    EquilibriaAtValues,
    SpecialCase,
    Submodel,
)
from symstab.results.theorem import Analysis, Theorem
from symstab.syntax import expression as tree
from symstab.syntax.expression import TRUE, Call, Expr, Sym, all_of, call
from symstab.syntax.vocabulary import (
    BINDING_A_POINT,
    claim_words,
    point_names,
    with_numbers,
)

SAYS_MORE = "what the printed theorem says beyond this statement"
_KNOWN_WORDS = {*WORDS, "vector", "multiset", "somewhere"}


@dataclass(frozen=True)
class Statement:
    """`unstated` says what of the printed theorem it leaves out. A claim is no theorem."""

    key: str
    claim: Expr
    unstated: str = ""
    hints: Hints = field(default_factory=Hints)
    is_theorem: bool = True


def asserts_something(theorem: Theorem) -> bool:
    """A plain remark only shows."""
    return not theorem.is_remark or bool(theorem.summary or theorem.claim or theorem.aspect)


class Statements:
    """`points`, `definitions` and `domains` gather what the text of the model must hold."""

    def __init__(
        self,
        system: System,
        analysis: Analysis,
        general: "Statements | None" = None,
        suffix: str = "",
    ) -> None:
        self.system, self.analysis = system, analysis
        self.assertions = Assertions(system, analysis.theorems, analysis.abbreviations)
        self.points: dict[str, Point] = general.points if general else dict(system.points)
        self.definitions: dict[str, Expr] = general.definitions if general else {}
        self.domains: dict[str, Interval] = general.domains if general else dict(system.domains)
        self.suffix = suffix
        self.states: Sequence[str] = general.states if general else system.states
        self.bound = Sym(system.fresh("X", taken=[*analysis.abbreviations, *analysis.equilibria]))
        # The names that quantifiers bind are kept free of points.
        self.reserved = {"X", "Y", "Z", "X_0", self.bound.name}

    def __iter__(self) -> Iterator[Statement]:
        inner: dict[str, Statement] = {}
        for theorem in self.analysis.theorems:
            if isinstance(theorem.finding, SpecialCase | Submodel):
                own = self._of_smaller_model(theorem.finding)
                inner |= {(key := f"{theorem.key}-{x.key}"): replace(x, key=key) for x in own}
            if theorem.status == "proved" and asserts_something(theorem):
                yield inner.get(theorem.key) or self.of(theorem)

    def _of_smaller_model(self, found: SpecialCase | Submodel) -> Iterator[Statement]:
        if isinstance(found, SpecialCase):
            statements = Statements(self.system, found.analysis, self, "_special")
            placed: Callable[[Expr], Expr] = partial(self._in_special_case, found.setting)
        else:
            # Without formulas, the equilibrium is the endemic one of its submodel.
            names = {} if found.analysis.equilibria.get(found.name) else {found.name: "EE"}
            analysis = replace(
                renamed(found.analysis, names), abbreviations=self.analysis.abbreviations
            )
            statements = Statements(found.system, analysis, self, "_face")
            absent = tree.vector(Sym(s) for s in self.states if s not in found.system.states)
            placed = partial(call, "on_face", absent)
        for each in statements:
            yield each if each.claim == TRUE else replace(each, claim=placed(each.claim))

    def _in_special_case(self, setting: Point, claim: Expr) -> Expr:
        """Its values may be ends that the declared domains leave out."""
        claim = tree.implies(all_of(as_equations(setting)), claim)
        declared = [Sym(name) for name in setting if name in self.system.domains]
        return call("without_domains", tree.vector(declared), claim) if declared else claim

    def of(self, theorem: Theorem) -> Statement:
        """Failing all that it says, the claim that the numerical check tests."""
        for claim, is_whole in (self._assertion(theorem), (theorem.claim, False)):
            if claim is not None and claim_words(claim := with_exact_ends(claim)) <= _KNOWN_WORDS:
                claim, theorem = self._on_continuum(claim, theorem)
                claim, unstated = self.readable(claim, theorem), "" if is_whole else SAYS_MORE
                return Statement(theorem.key, claim, unstated, hints_of(self, theorem))
        return Statement(theorem.key, TRUE, NO_STATEMENT)

    def _assertion(self, theorem: Theorem) -> tuple[Expr | None, bool]:
        """With whether it is all that the theorem says."""
        if about_solutions := claim_of(self, theorem):
            return about_solutions
        if isinstance(theorem.finding, EquilibriaAtValues):
            return call("with_values", next(self.assertions.implied(theorem)).statement), True
        return theorem.assertion, True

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
        if name == "DFE" and name in self.points and not self.suffix:
            return name
        point = {
            state: self._with_definitions(point.get(state, tree.ZERO)) for state in self.states
        }
        name += self.suffix or "_point" * (name in self.reserved)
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
