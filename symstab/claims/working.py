"""How the words of a claim were worked out, as steps of its proof."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from flint import arb

from symstab.algebra import matrices
from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.exact_points.enclosure import digits
from symstab.analysis.core.exact_points.equilibria import EnclosedEquilibrium
from symstab.analysis.local_stability.linearisation import printable, printable_matrix
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.claims.context import Context, Working
from symstab.claims.values import Array, Multiset, Value
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Sym
from symstab.syntax.parser import parse_expression
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import QUANTITIES

_MAX_TERMS = 60
_DIGITS = 6
# The subject of the working that encloses the endemic equilibria.
ENCLOSED = Sym("EE")


def written(model: ExactModel, value: Value) -> Expr | None:
    """None if it is too long, or is a multiset whose members have no short form."""
    if isinstance(value, Rat):
        return printable(model, value)
    if isinstance(value, Array):
        rows = printable_matrix(
            model, matrices.transposed(value.rows) if value.is_vector else value.rows
        )
        return rows.children[0] if rows and value.is_vector else rows
    return members(value, partial(printable, model))


def members(value: Multiset, write: Callable[[Rat], Expr | None]) -> Expr | None:
    """None if some are the roots of a polynomial of degree 3 or more, or cannot be written."""
    found: list[Expr] = []
    for factor, power in value.polynomial.factored[1]:
        _, *rest = matrices.monic_coefficients(factor)
        if not rest:
            continue
        total = write(-rest[0]) if len(rest) <= 2 else None
        square = write(rest[0] ** 2 - 4 * rest[1]) if len(rest) == 2 else tree.ZERO
        if total is None or square is None:
            return None
        roots = [(total + side * tree.call("sqrt", square)) / 2 for side in (1, -1)]
        found += (roots if len(rest) == 2 else [total]) * power
    return Call("multiset", tuple(found))


def said_together(workings: Sequence[Working], said: Sequence[Step]) -> list[Step]:
    """Their steps, but for those already `said`. Plain formulas share one display."""
    steps: list[Step] = []
    formulas = [(each, _one_formula(each)) for each in workings]
    plain = [(_named(each), value) for each, value in formulas if value is not None]
    if len(plain) > 1:
        steps.append(
            step("claims.quantities", formulas=[tree.compare(q, "=", x) for q, x in plain])
        )
    for each, value in formulas:
        if value is None or len(plain) == 1:
            steps += within(budgets.WORKING_STEP, partial(each.say, each)) or []
    return [x for i, x in enumerate(steps) if x not in said and x not in steps[:i]]


def _named(working: Working) -> Expr:
    subject = working.subject
    return tree.call("with_values", subject) if working.context.is_valued else subject


def _is_evident(working: Working) -> bool:
    """An equation of the model, or a word whose argument has its own working."""
    match working.subject:
        case Call("ddt" | "next", (Sym(name),)):
            return name in working.context.base.states
        case Call("with_values", (inner,)):
            return inner == Sym("R0") or (isinstance(inner, Call) and inner.name in QUANTITIES)
    return False


def _cases(working: Working) -> list[tuple[Formula, Value]]:
    """The different values that the hypotheses allow, each with its condition."""
    found: list[tuple[Formula, Value]] = []
    for _, value in working.values:
        if all(value != other for _, other in found):
            found.append((f.some(where for where, x in working.values if x == value), value))
    region = working.context.region
    return [case for case in found if len(found) == 1 or not region.excludes(case[0])]


def _one_formula(working: Working) -> Expr | None:
    def formula() -> Expr | None:
        cases = _cases(working)
        return written(working.context.model, cases[0][1]) if len(cases) == 1 else None

    is_quantity = isinstance(working.subject, Call) and working.subject.name in QUANTITIES
    is_plain = is_quantity and not _is_evident(working)
    return within(budgets.WORKING_STEP, formula) if is_plain else None


def quantity_steps(working: Working) -> list[Step]:
    context, model, name = working.context, working.context.model, _named(working)
    if _is_evident(working):
        return []
    if working.subject == Sym("R0") and context.region.proves(next_generation(model).non_negative):
        formula = r0_formula(model)
        if context.is_valued and formula.value is not None:
            return [step("claims.quantity", quantity=name, value=formula.value)]
        return [step("claims.r0", value=formula.value, threshold=formula.threshold)]
    cases = [(where, written(model, value)) for where, value in _cases(working)]
    if len(cases) > 1:
        listed = [(_condition(context, where), value) for where, value in cases]
        if all(where is not None and value is not None for where, value in listed):
            return [step("claims.cases", quantity=name, cases=listed)]
    return [step("claims.quantity", quantity=name, value=cases[0][1] if len(cases) == 1 else None)]


def _condition(context: Context, formula: Formula) -> Expr | None:
    """None unless it is short, and a real restriction here."""
    reduced = context.region.reduced(formula)
    is_short = f.is_exact(reduced) and f.length(reduced) <= _MAX_TERMS
    is_shown = is_short and reduced not in (f.TRUE, f.FALSE)
    return context.model.statement(reduced) if is_shown else None


def note_enclosures(context: Context, found: Sequence[EnclosedEquilibrium]) -> None:
    def say(_: Working) -> list[Step]:
        points = [
            [tree.compare(Sym(s), "~", rounded(x, _DIGITS)) for s, x in each.point.items()]
            for each in found
        ]
        spectra = [each.spectrum.is_stable for each in found]
        return [step("claims.enclosed", equilibria=list(zip(points, spectra, strict=True)))]

    context.note(ENCLOSED, say)


def rounded(value: arb, count: int) -> Expr:
    """To so many digits."""
    return parse_expression(digits(value, count))


def note_point(context: Context, name: Expr, point: Mapping[str, Rat]) -> None:
    """The coordinates of DFE or EE, if they have one short formula."""

    def say(working: Working) -> list[Step]:
        is_explicit = not any(n.endswith("*") for x in point.values() for n in x.symbols)
        cases = _cases(working) if is_explicit else []
        vector = written(context.model, cases[0][1]) if len(cases) == 1 else None
        if vector is None:
            return []
        coordinates = dict(zip(point, vector.children, strict=True))
        return [step("claims.located", name=to_text(name), coordinates=coordinates)]

    if to_text(name) not in context.base.system.points:
        column = Array([[value] for value in point.values()], is_vector=True)
        context.note(tree.call("coordinates", name), say).values.append((f.TRUE, column))


def note_obstacles(context: Context, call: Call, reasons: Sequence[tuple[Formula, Step]]) -> None:
    """Where an equilibrium is not globally stable, and why."""

    def say(_: Working) -> list[Step]:
        steps: list[Step] = []
        covered: Formula = f.FALSE
        for where, why in reasons:
            if f.is_exact(where) and not context.region.given(where).proves(covered):
                covered, condition = f.either(covered, where), _condition(context, where)
                if condition is not None or context.region.proves(where):
                    steps.append(step("claims.barred", predicate=call, where=condition, reason=why))
        return steps

    context.note(tree.call("obstacles", call), say)


def note_predicate(context: Context, call: Call, formula: Formula, steps: tuple[Step, ...]) -> None:
    """`formula` is equivalent to the predicate at a feasible equilibrium, and `steps` say why."""

    def say(working: Working) -> list[Step]:
        assert working.formula is not None
        passage = step(
            "claims.predicate",
            predicate=call,
            name=call.name,
            steps=steps,
            condition=_condition(context, working.formula),
            holds={f.TRUE: True, f.FALSE: False}.get(context.region.reduced(working.formula)),
            discrete=context.model.dynamics.is_map,
            supposed=bool(context.supposed),
        )
        return [passage]

    working = context.note(call, say)
    # A point with several formulas has a condition for each, and none is that of the predicate.
    working.formula = formula if working.formula in (None, formula) else Unknown("no_method")
