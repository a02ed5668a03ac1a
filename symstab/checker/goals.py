"""From a statement to its parts, and from a part to the conditions that must be contradictory."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.errors import Rejected, TooLarge, require
from symstab.checker.functions import Reals, under
from symstab.checker.invariance import closed
from symstab.checker.language import QUANTITIES, hypotheses_of_theorem, is_about_solutions, truth
from symstab.checker.model import Model
from symstab.checker.polynomials import Ring
from symstab.checker.scope import Advice, Reading, Scope
from symstab.checker.special_cases import inputs, require_all_cases, variable
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Logic, Sym, compare, walk
from symstab.syntax.printing import to_text

_MAX_PARTS = 1000
_SPARE_VARIABLES = 40
_MAX_NAMES = 600
# The only word that depends on the states without naming one.
_ON_STATES = {"jacobian"}
_AT_THE_THRESHOLD = {"coefficient_a", "coefficient_b"}


@dataclass(frozen=True)
class Part:
    """The conclusion is not false where the model's assumptions and the hypotheses are true.

    `sides` are those of each `iff` of which this is one direction.
    """

    assumptions: tuple[Expr, ...]
    hypotheses: tuple[Expr, ...]
    conclusion: Expr
    sides: tuple[Expr, ...] = ()

    def __str__(self) -> str:
        return to_text(tree.implies(tree.all_of(self.hypotheses), self.conclusion))

    def split(self, name: str) -> list["Part"]:
        """Where a variable is not zero, and where it is."""
        tests = (compare(Sym(name), relation, 0) for relation in ("!=", "="))
        return [replace(self, hypotheses=(*self.hypotheses, test)) for test in tests]


def _opened(statement: Expr) -> Expr:
    """With a chain written as its links, and `with_values` moved inside a connective."""
    match statement:
        case Call("with_values", (Logic(operator, parts),)):
            return Logic(operator, tuple(Call("with_values", (part,)) for part in parts))
        case Compare() if len(statement.operators) > 1:
            return Logic("and", tuple(compare(*link) for link in statement.links()))
    return statement


def _alternatives(hypothesis: Expr) -> list[tuple[Expr, ...]]:
    """Lists of hypotheses, one of which holds. An `or` is opened only if it holds an equation."""
    match hypothesis := _opened(hypothesis):
        case Logic("and", parts):
            choices = islice(product(*map(_alternatives, parts)), _MAX_PARTS + 1)
            found = [sum(choice, ()) for choice in choices]
        case Logic("or", parts) if any(_equations(hypothesis)):
            found = [each for part in parts for each in _alternatives(part)]
        case _:
            found = [(hypothesis,)]
    if len(found) > _MAX_PARTS:
        raise TooLarge
    return found


def _equations(statement: Expr) -> Iterator[tuple[Expr, Expr]]:
    for node in walk(statement):
        for left, relation, right in node.links() if isinstance(node, Compare) else ():
            yield from [(left, right), (right, left)] if relation == "=" else ()


def _divided(part: Part) -> Iterator[Part]:
    match _opened(part.conclusion):
        case Logic("and", statements):
            for statement in statements:
                yield from _divided(replace(part, conclusion=statement))
        case Logic("implies", (a, b)):
            for more in _alternatives(a):
                yield from _divided(
                    Part(part.assumptions, (*part.hypotheses, *more), b, part.sides)
                )
        case Logic("iff", (a, b)):
            for pair in ((a, b), (b, a)):
                direction = Logic("implies", pair)
                yield from _divided(replace(part, conclusion=direction, sides=(*part.sides, a, b)))
        case _:
            yield part


class Goals:
    """What must be shown of one statement about one model."""

    def __init__(self, model: Model, statement: Expr, make_ring: Callable[[int], Ring]) -> None:
        if isinstance(statement, Call) and statement.name == "on_face":
            absent, statement = statement.arguments
            model = model.on_face(absent)
        elif isinstance(statement, Call) and statement.name == "without_domains":
            freed, statement = tree.names_in(statement.arguments[0]), statement.arguments[1]
            model = replace(
                model, domains={n: x for n, x in model.domains.items() if n not in freed}
            )
        self.model, self.statement = model, statement
        tables = (
            model.equations,
            model.new_infections,
            *model.noise.values(),
            *model.points.values(),
        )
        ends = (end for domain in model.domains.values() for end in domain)
        trees = (*(x for t in tables for x in t.values()), *model.assume, *model.conserved, *ends)
        reached = model.reached(*trees, statement)
        self.names = [n for n in reached if n not in model.definitions and not model.is_word(n)]
        if len(self.names) > _MAX_NAMES:
            raise TooLarge
        size = len(self.names) + 5 * len(model.states) + _SPARE_VARIABLES
        self.reals = Reals(make_ring(size), model.states)
        for name in self.names:
            self.reals.variable(name)
        self._lasting: dict[Hashable, Any] = {}
        self._cases: dict[Hashable, Case] = {}
        self._statement_words = self._words(statement)
        self._applies = self._is_undefined = False

    def warning(self) -> str:
        """What is plain to see, once every part has been read."""
        if self._is_undefined:
            return "a comparison in it is undefined wherever its hypotheses hold"
        return "" if self._applies or not self._cases else "its hypotheses hold nowhere"

    def parts(self) -> list[Part]:
        """The statement is true if they all are."""
        supposed = _alternatives(Logic("and", tuple(self.model.assume)))
        found = (part for each in supposed for part in _divided(Part(each, (), self.statement)))
        parts = list(islice(found, _MAX_PARTS + 1))
        if len(parts) > _MAX_PARTS:
            raise TooLarge
        return parts

    def scope(self, advice: Advice) -> Scope:
        """One in which nothing is supposed yet."""
        known = Case(self.reals)
        return Scope(Reading(self.model, self.reals, QUANTITIES, advice, known, self._lasting))

    def case(self, part: Part, advice: Advice, tangents: Sequence[Expr] = ()) -> Case:
        """What holds where the part is false."""
        model, reals = self.model, self.reals
        hypotheses = [*part.assumptions, *part.hypotheses, *self.threshold()]
        scope = self.scope(advice)
        reading = scope.reading
        if isinstance(part.conclusion, Call) and part.conclusion.name == "can_leave":
            # It says that something exists, which no contradiction among assumptions can show.
            require(not part.hypotheses, "a hypothesis stands before can_leave")
            return reading.known.supposing(f.negated(hypotheses_of_theorem(scope, part.conclusion)))
        with reals.apart() as conditions:
            scope = self._with_equations(scope, part)
        require_all_cases(scope, (*part.assumptions, *part.hypotheses), part.sides, part.conclusion)
        if not all(is_need for is_need, _ in conditions):
            raise Rejected("a hypothesis cannot be read")
        plain = [each for each in hypotheses if model.is_elementary(each)]
        is_global = is_about_solutions(part.conclusion)
        key = (part.assumptions, part.hypotheses, is_global, *scope.parameters.items())
        if key not in self._cases:
            domains = self._domains(scope, is_global)
            formulas = [truth(scope, each, True) for each in (*domains, *plain)]
            self._cases[key] = reading.known.supposing(f.both(under(conditions, f.TRUE), *formulas))
        reading.known = self._cases[key]
        for each in hypotheses:
            if each not in plain and not reading.known.is_contradictory:
                formula = truth(scope, each, True)
                reading.known = reading.known.supposing(formula)
        # Both sides of an `iff` may well be false everywhere.
        self._applies |= bool(part.sides) or not reading.known.is_contradictory
        if reading.known.is_contradictory:
            return reading.known
        if isinstance(part.conclusion, Call) and is_global:
            # The states now stand for any point of the domain, so nothing may restrict them.
            outside = [tree.rewrite(each, _without_points) for each in hypotheses]
            require(
                model.equations.keys().isdisjoint(model.reached(*outside)),
                "the start is restricted",
            )
            require(_ON_STATES.isdisjoint(self._words(*outside)), "the start is restricted")
            formula = f.negated(hypotheses_of_theorem(scope, part.conclusion))
        else:
            formula = truth(scope, part.conclusion, False)
            if _is_comparison(part.conclusion) and reading.defined != f.TRUE:
                self._is_undefined |= reading.known.supposing(reading.defined).is_contradictory
            formula = f.both(formula, *(_below_tangent(scope, each) for each in tangents))
        return reading.known.supposing(formula)

    def _calls(self, *exprs: Expr) -> list[Call]:
        definitions = self.model.definitions
        used = (definitions[name] for name in self.model.reached(*exprs) if name in definitions)
        return [node for each in (*exprs, *used) for node in walk(each) if isinstance(node, Call)]

    def _words(self, *exprs: Expr) -> set[str]:
        return {call.name for call in self._calls(*exprs)}

    def threshold(self) -> list[Expr]:
        """A claim about the coefficients a and b is made where R0 = 1."""
        words = self._statement_words
        if words.isdisjoint(_AT_THE_THRESHOLD):
            return []
        varied = {
            call.arguments[0]
            for call in self._calls(self.statement)
            if call.name in _AT_THE_THRESHOLD
        }
        is_plain = len(varied) == 1 and words.isdisjoint({"diff", "sensitivity", "with_values"})
        model = self.model
        parameters = set(model.reached(*model.equations.values())) - {*model.states}
        is_plain &= varied <= set(map(Sym, parameters - model.definitions.keys()))
        require(is_plain, "a critical value is used in a way that the checker does not know")
        return [compare(Call("R0", ()), "=", 1)]

    def _domains(self, scope: Scope, with_ends: bool) -> Iterator[Expr]:
        """The default domain of a parameter that is set to a constant admits 0.

        `with_ends` closes those of the states, since a solution may tend to an open end.
        """
        model = self.model
        for name in dict.fromkeys([*self.names, *model.states]):
            if name in scope.special and name not in model.domains:
                yield compare(Sym(name), ">=", 0)
            elif with_ends and name in model.equations:
                yield from map(closed, model.domain(name))
            elif name in model.domains or name in model.equations or name in scope.parameters:
                yield from model.domain(name)
        yield from model.conserved

    def _with_equations(self, scope: Scope, part: Part) -> Scope:
        """Puts e in the place of x for each hypothesis x = e, constants first."""
        model, chosen = self.model, dict[str, Expr]()
        for is_assumed, statements in (
            (True, part.assumptions),
            (False, (*part.assumptions, *part.hypotheses)),
        ):
            simple = (s for s in statements if isinstance(s, Compare) and model.is_elementary(s))
            pairs = [(variable(model, x), e) for s in simple for x, e in _equations(s)]
            options = [(x, e, inputs(model, e)) for x, e in pairs if x]
            while constant := next(
                (
                    o
                    for o in options
                    if o[0] not in scope.special
                    and o[0] not in model.equations
                    and o[2] <= scope.special
                ),
                None,
            ):
                values = {**scope.parameters, constant[0]: scope.number(constant[1])}
                scope = replace(scope, parameters=values, special=frozenset(values))
            if is_assumed:
                scope = replace(scope, assumed=scope.special)
        scope, used = scope.with_sums(), set(scope.special)
        for name, value, own in options:
            is_state = name in model.equations
            if name not in used | own and (is_state or own.isdisjoint(model.equations)):
                used |= {name, *own}
                chosen[name] = value
        for name, value in chosen.items():
            with self.reals.apart() as conditions:
                scope.number(value)
            if not all(is_need for is_need, _ in conditions):
                continue
            if name in model.equations:
                scope = scope.at({**scope.states, name: scope.number(value)})
            else:
                scope = replace(scope, parameters={**scope.parameters, name: scope.number(value)})
        return scope


def _is_comparison(statement: Expr) -> bool:
    is_valued = isinstance(statement, Call) and statement.name == "with_values"
    return isinstance(statement.children[0] if is_valued else statement, Compare)


def _below_tangent(scope: Scope, expr: Expr) -> f.Formula:
    """Where w is positive, log w < w - 1 unless w = 1."""
    fact: f.Formula = f.TRUE
    with scope.reals.apart() as conditions:
        w = scope.number(expr)
        log = scope.reals.log(w)
        fact = f.either((w - 1 - log).is_(">"), f.both((w - 1).is_("="), log.is_("=")))
    return f.either(*(f.negated(condition) for _, condition in conditions), fact)


def _without_points(node: Expr) -> Expr | None:
    return tree.ONE if isinstance(node, Call) and node.name == "at" else None
