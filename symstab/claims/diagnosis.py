"""What is right, where a claim is wrong."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from symstab.algebra.rational import Rat
from symstab.algebra.simplify.to_expression import decimal
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.reproduction.next_generation import thresholds
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.claims import slips
from symstab.claims.goals import Goal
from symstab.claims.values import Array
from symstab.claims.working import written
from symstab.prover import formula as f
from symstab.prover import witness
from symstab.prover.witness import Assignment
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Sym
from symstab.syntax.vocabulary import claim_words

_MAX_CONDITION_SIZE = 60
_MAX_ENTRIES = 4
_MAX_EXACT_LENGTH = 12
_DIGITS = 8
# A longer formula is not printed again once its slip has been located.
_MAX_REPEATED_SIZE = 35
_MAX_COEFFICIENT_GUESSES = 4
_WEAKER = {"<": "<=", ">": ">="}
_REVERSED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "!=": "="}

# A line for the user, and a goal that is proved in the place of the failing one.
Remark = tuple[Step, Goal | None]


def diagnosis(goal: Goal, point: Assignment) -> tuple[tuple[Step, ...], Expr | None]:
    """Lines for the user, and a claim proved in the place of the failing part, if any."""
    remarks: list[Remark] = []
    for method in (_sides, _obstacle, _formula, _relation):
        # Each method keeps what it has found when its work runs out.
        within(budgets.DIAGNOSIS_METHOD, partial(_gather, remarks, method(goal, point)))
    mended = next((each for _, each in remarks if each), None)
    return tuple(passage for passage, _ in remarks), mended.as_claim() if mended else None


def _gather(remarks: list[Remark], more: Iterator[Remark]) -> None:
    with suppress(ArithmeticError):
        for remark in more:
            remarks.append(remark)


def place(goals: list[Goal], index: int, proved: Collection[int] | None) -> list[Step]:
    """Which part of the claim fails. With `proved`, also which parts beside it hold."""
    goal = goals[index]

    def all_hold(others: Sequence[int]) -> bool:
        return (
            proved is not None
            and bool(others)
            and all(i in proved or goals[i].is_proved() for i in others)
        )

    if outer := goal.outer:
        converse = [i for i, g in enumerate(goals) if g.outer is outer and g.side != goal.side]
        hypothesis = tree.all_of(goal.assumed[len(outer.assumed) :])
        sides = {"hypothesis": hypothesis, "conclusion": goal.statement}
        return [step("diagnosis.direction", **sides, converse=all_hold(converse))]
    if goal.link:
        link = goal.statement if tree.size(goal.statement) <= _MAX_REPEATED_SIZE else None
        earlier = all_hold(range(index - goal.link + 1, index))
        return [step("diagnosis.link", number=goal.link, link=link, earlier=earlier)]
    return [step("diagnosis.part", part=goal.statement)] * (len(goals) > 1)


def _proved(goal: Goal, statement: Expr) -> Goal | None:
    other = goal.but(statement)
    return other if other.is_proved() else None


def _shown(goal: Goal, value: Rat, point: Assignment) -> Expr:
    """Exactly if that is short, and otherwise as a decimal."""
    there = witness.value_at(value, point)
    return (
        goal.context.base.write(there)
        if there.number is not None and len(there.key) <= _MAX_EXACT_LENGTH
        else decimal(there, _DIGITS)
    )


def _sides(goal: Goal, point: Assignment) -> Iterator[Remark]:
    if isinstance(goal.statement, Compare):
        left, right = (slips.value_at(goal, side, point) for side in goal.statement.operands)
        if isinstance(left, Rat) and isinstance(right, Rat):
            sides = zip(goal.statement.operands, (left, right), strict=True)
            shown = [x if isinstance(x, tree.Num) else _shown(goal, v, point) for x, v in sides]
            yield step("diagnosis.sides", left=shown[0], right=shown[1]), None


def _obstacle(goal: Goal, point: Assignment) -> Iterator[Remark]:
    for condition, passage in goal.context.obstacles:
        if f.symbols_in(condition) <= point.keys() and witness.holds(condition, point, False):
            yield passage, None
            return


def _formula(goal: Goal, point: Assignment) -> Iterator[Remark]:
    """For an equation: the right formula, and the slip that leads to the wrong one."""
    statement, context = goal.statement, goal.context
    if not isinstance(statement, Compare) or statement.operators[0] not in ("=", "~"):
        return
    source, claimed = sorted(statement.operands, key=lambda side: not slips.is_computed(goal, side))
    right, wrong = (slips.value_at(goal, side, point) for side in (source, claimed))
    if right is None or wrong is None:
        return
    if isinstance(right, Array) and isinstance(wrong, Array) and right.shape == wrong.shape:
        yield from _entries(goal, right, wrong, claimed, point)
    elif isinstance(right, Rat) and isinstance(wrong, Rat) and statement.operators[0] == "=":
        is_formula = bool(tree.names_in(claimed)) and not context.pins
        found = list(_slip(goal, source, claimed, right, wrong, point)) if is_formula else []
        if claimed == tree.ZERO:
            found = _coefficient(goal, source, point)
        yield from found
        mended = next((each for _, each in found if each), None)
        if mended and source != Sym("R0"):
            # The user's own arrangement, mended, is easier to recognise than ours.
            if tree.size(mended.statement) <= _MAX_REPEATED_SIZE:
                yield step("diagnosis.correct", equation=mended.statement), mended
            return
    model = context.model
    is_r0 = source == Sym("R0") and not context.pins and thresholds(model)
    correct = r0_formula(model).value if is_r0 else written(model, right)
    # The value must be the same in every case, and not only in that of the counterexample.
    is_constant = isinstance(right, Rat) and not right.symbols and not f.symbols_in(goal.truth.no)
    is_rounded = statement.operators[0] == "~"
    if (
        is_constant
        and isinstance(right, Rat)
        and (len(right.key) > _MAX_EXACT_LENGTH or is_rounded)
    ):
        yield step("diagnosis.value", quantity=source, value=decimal(right, _DIGITS)), None
    elif correct is not None and not any(name[-1] == "*" for name in tree.names_in(correct)):
        equation = tree.compare(source, "=", model.plain(correct))
        if equation.operands[0] != equation.operands[1] and (mended := _proved(goal, equation)):
            yield step("diagnosis.correct", equation=equation), mended


def _coefficient(goal: Goal, source: Expr, point: Assignment) -> list[Remark]:
    """The wrong coefficient of an equation that an equilibrium should satisfy."""
    if goal.context.pins or not isinstance(source, Call) or source.name != "at":
        return []
    guesses = slips.in_vanishing_sum(goal, source, slips.general_point(goal, point))
    for name, (kind, data, candidate) in islice(guesses, _MAX_COEFFICIENT_GUESSES):
        if mended := _proved(goal, tree.compare(candidate, "=", 0)):
            slip: Remark = (step(f"diagnosis.{kind}", **data), mended)
            return [(step("diagnosis.coefficient", name=name), None), slip] if name else [slip]
    return []


def _entries(
    goal: Goal, right: Array, wrong: Array, claimed: Expr, point: Assignment
) -> Iterator[Remark]:
    """Those that differ at the counterexample, or at a point near it without coincidences."""
    model, points = goal.context.model, [point, slips.general_point(goal, point)]
    differing = (
        (i, j, (correct, given))
        for i, rows in enumerate(zip(right.rows, wrong.rows, strict=True))
        for j, (correct, given) in enumerate(zip(*rows, strict=True))
        if (correct.symbols | given.symbols) <= point.keys()
        and any(witness.holds(f.non_zero(correct - given), each) for each in points)
    )
    for i, j, sides in islice(differing, _MAX_ENTRIES):
        correct, given = (written(model, side) for side in sides)
        if isinstance(claimed, Call) and claimed.name == "vector":
            row = claimed.arguments[i]
            is_typed = isinstance(row, Call) and row.name == "vector"
            given = row if right.is_vector else row.children[j] if is_typed else given
        passage = step(
            "diagnosis.entry",
            row=i + 1,
            column=j + 1,
            correct=correct and model.plain(correct),
            given=given,
            there=[_shown(goal, side, point) for side in sides],
        )
        yield passage, None


def _slip(
    goal: Goal, source: Expr, claimed: Expr, right: Rat, wrong: Rat, point: Assignment
) -> Iterator[Remark]:
    def fits(candidate: Expr) -> Goal | None:
        return _proved(goal, tree.compare(source, "=", candidate))

    words, general = claim_words(source), slips.general_point(goal, point)
    for name, (kind, data, candidate) in slips.candidates(goal, claimed, right, general):
        if mended := fits(candidate):
            is_half = kind == "factor" and data["factor"] in (tree.as_expr(2), 1 / tree.as_expr(2))
            if name:
                yield step("diagnosis.definition", name=name), None
            is_convention = is_half and "coefficient_a" in words and data["part"] is None
            yield (
                step("diagnosis.half") if is_convention else step(f"diagnosis.{kind}", **data),
                mended,
            )
            return
    if source == Sym("R0"):
        if _proved(goal, tree.iff(tree.compare(claimed, "<", 1), tree.compare(source, "<", 1))):
            yield step("diagnosis.other_split"), None
    elif (
        words & {"coefficient_a", "coefficient_b"}
        and wrong
        and _proved(goal, tree.compare(source / claimed, ">", 0))
    ):
        yield step("diagnosis.other_scaling"), None
    model = goal.context.model
    gap, whole = written(model, right - wrong), written(model, right)
    # A term that is no shorter than the right formula explains nothing.
    longest = min(tree.size(each) for each in (claimed, whole and model.plain(whole)) if each)
    if gap and tree.size(term := model.plain(gap)) < longest and (mended := fits(claimed + term)):
        yield step("diagnosis.difference", term=term), mended


def _relation(goal: Goal, point: Assignment) -> Iterator[Remark]:
    """For an inequality or a predicate: the relation that does hold, or the hypothesis it lacks."""
    statement = goal.statement
    if isinstance(statement, Compare):
        (operator,) = statement.operators
        if operator in ("=", "~"):
            return
        weaker = _WEAKER.get(operator)
        for kind, other in (
            ("weaker", weaker),
            ("reversed", _REVERSED[operator]),
            ("reversed", _REVERSED.get(weaker or "")),
        ):
            relation = Compare(statement.operands, (other or operator,))
            if other and not goal.side and (mended := _proved(goal, relation)):
                yield step(f"diagnosis.{kind}", statement=relation), mended
                return
    if outer := goal.outer:
        subject = next((x for x in outer.statement.children if isinstance(x, Call)), None)
        goal = outer.but(subject) if subject else goal
    yield from _exact_condition(goal)


def _exact_condition(goal: Goal) -> Iterator[Remark]:
    model, holds = goal.context.base, goal.truth.yes
    if (
        not f.is_exact(holds)
        or any(name[-1] == "*" for name in f.symbols_in(holds))
        or goal.context.pins
    ):
        return
    region = goal.region(holds).given(goal.hypothesis, goal.truth.defined)
    condition = shortest(
        model, region, holds, thresholds(model) if model.infected else None
    ).statement
    if condition is None or condition in (goal.statement, tree.TRUE):
        return
    # A comparison of plain formulas is explained only by a shorter one.
    is_plain = not claim_words(goal.statement) and not slips.is_computed(goal, goal.statement)
    if tree.size(condition) > (tree.size(goal.statement) - 1 if is_plain else _MAX_CONDITION_SIZE):
        return
    if mended := _proved(goal, tree.iff(goal.statement, model.plain(condition))):
        passage = step(
            "diagnosis.condition",
            statement=goal.statement,
            condition=None if condition == tree.FALSE else model.plain(condition),
            assumed=bool(goal.assumed or goal.context.critical or model.system.setting),
        )
        yield passage, mended
