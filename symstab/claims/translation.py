"""Statements as formulas over the signs of rational functions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import is_zero, solve_linear
from symstab.algebra.rational import Rat
from symstab.claims import at_numbers, values
from symstab.claims.context import Context, Path, Truth, paths
from symstab.claims.predicates import predicate
from symstab.claims.quantities import QUANTITIES, with_values
from symstab.claims.radius import radius_case
from symstab.claims.scope import Scope
from symstab.claims.working import note_enclosures, quantity_steps
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign, Unknown
from symstab.prover.to_formula import rounds_to, without_extreme
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Call, Compare, Expr, Logic, Num, Sym
from symstab.syntax.vocabulary import claim_words, point_names, varied_names


def truth(context: Context, statement: Expr) -> Truth:
    match statement:
        case Compare():
            return _all([_link(context, *link) for link in statement.links()])
        case Call("with_values", (inner,)):
            return truth(with_values(context), inner)
        case Call():
            return predicate(context, statement)
        case Logic("implies", (left, right)):
            hypothesis = truth(context, left)
            conclusion = truth(assuming(context, hypothesis.yes), right)
            yes = f.either(hypothesis.no, f.both(hypothesis.yes, conclusion.yes))
            return Truth(yes, f.both(hypothesis.yes, conclusion.no), hypothesis.defined)
    assert isinstance(statement, Logic)
    parts = [truth(context, part) for part in statement.operands]
    if statement.operator == "and":
        return _all(parts)
    if statement.operator == "iff":
        a, b = parts
        yes = f.either(f.both(a.yes, b.yes), f.both(a.no, b.no))
        return Truth(
            yes, f.either(f.both(a.yes, b.no), f.both(a.no, b.yes)), f.both(a.defined, b.defined)
        )
    return ~parts[0] if statement.operator == "not" else ~_all([~part for part in parts])


def _all(parts: list[Truth]) -> Truth:
    defined = f.some(part.defined for part in parts) if parts else f.TRUE
    return Truth(f.every(part.yes for part in parts), f.some(part.no for part in parts), defined)


def assuming(context: Context, hypothesis: Formula) -> Context:
    """The context where the hypothesis holds, with the parameters that it fixes pinned."""
    pins: dict[str, Rat] = {}
    for part in f.conjuncts(hypothesis):
        if isinstance(part, Sign) and part.signs == signs.ZERO and len(part.value.symbols) == 1:
            (name,) = part.value.symbols
            solved = solve_linear(part.value, name)
            is_free = name in context.base.system.parameters and name != context.critical
            if is_free and solved and solved[0].number is not None:
                pins[name] = solved[0]
    return context.given(hypothesis).pinned(pins)


def _link(context: Context, left: Expr, operator: str, right: Expr) -> Truth:
    if plain := without_extreme(left, operator, right):
        parts = [truth(context, part) for part in plain.operands]
        whole = _all(parts) if plain.operator == "and" else ~_all([~part for part in parts])
        defined = f.every(part.defined for part in parts)
        return Truth(f.both(defined, whole.yes), f.both(defined, whole.no), defined)
    compute = partial(_compared, left, operator, right)
    enclose = partial(_by_enclosures, context, Compare((left, right), (operator,)), compute)
    return within(budgets.TRANSLATION_ENCLOSURE, enclose) or _over_paths(context, compute)


def _by_enclosures(
    context: Context, link: Compare, compute: Callable[[Scope], Formula]
) -> Truth | None:
    """A comparison of values at EE, if the parameters are numbers and it is not a close call."""
    is_of_endemic = "EE" in point_names(link) and "EE" not in context.base.system.points
    if not is_of_endemic or varied_names(link) or "with_values" in claim_words(link):
        return None
    found = at_numbers.endemic_equilibria(context)
    if not found or len(found) > 1:
        return None if found is None else Truth(f.FALSE, f.FALSE, f.FALSE)
    general = _over_paths(replace(context, starred_endemic=True, used={}), compute)
    parts = [at_numbers.decided(x, found[0]) for x in (general.yes, general.no, general.defined)]
    if not all(map(f.is_exact, parts)):
        return None
    note_enclosures(context, found)
    return Truth(*parts)


def _over_paths(context: Context, compute: Callable[[Scope], Formula]) -> Truth:
    def along(path: Path) -> Truth:
        scope = Scope(context, path, QUANTITIES)
        formula = compute(scope)
        defined = f.both(
            scope.defined,
            *(need for value in f.values_in(formula) for need in f.requirements(value)),
        )
        return Truth(f.both(defined, formula), f.both(defined, f.opposite(formula)), defined)

    cases = []
    for path, result in paths(along):
        known = Truth(result, result) if isinstance(result, Unknown) else result
        cases.append(
            [f.both(*path.conditions, part) for part in (known.yes, known.no, known.defined)]
        )
    return Truth(*(f.some(case[i] for case in cases) for i in range(3)))


def _compared(left: Expr, operator: str, right: Expr, scope: Scope) -> Formula:
    if operator == "~":
        if isinstance(right, Num) and not right.digits and right.value.denominator != 1:
            raise InputError("~ needs a decimal number on its right", "Use = for a fraction.")
        return rounds_to(scope(left), right)
    wanted = signs.OF_OPERATOR[operator]
    for side, other, sign in ((left, right, wanted), (right, left, signs.flipped(wanted))):
        is_threshold = (
            side == Sym("R0")
            and "R0" not in scope.system.names
            and isinstance(other, Num)
            and other.value > 0
        )
        if is_threshold and (generation := radius_case(scope)):
            scope.context.note(side, quantity_steps)
            return generation.compared(sign, scope(other))
    sides = scope.value(left), scope.value(right)
    if operator not in ("=", "!=") and not all(isinstance(side, Rat) for side in sides):
        raise InputError(f"{operator} compares numbers only")
    gaps = [a - b for a, b in values.pairs(*sides)]
    gaps = [
        Rat.of(0)
        if within(budgets.TRANSLATION_IDENTITY, partial(is_zero, gap, scope.known))
        else gap
        for gap in gaps
    ]
    join = f.some if operator == "!=" else f.every
    return join(f.has_sign(gap, wanted) for gap in gaps)
