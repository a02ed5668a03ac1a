"""The answers to the questions that the checker asks about solutions."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from symstab.certify.attraction import attraction_plan, persistence_plan
from symstab.certify.bounds import Bounds, Row
from symstab.certify.exclusion import escape_plan, exclusion_plan, multiplier_plan
from symstab.certify.lemmas import Lemmas
from symstab.checker.invariance import Motion
from symstab.checker.obligations import Premises
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point, Scope
from symstab.runtime import budgets
from symstab.syntax.expression import Expr

if TYPE_CHECKING:
    from symstab.certify.advice import Adviser


def _proof(adviser: "Adviser", scope: Scope, premises: Premises) -> Row | None:
    return Lemmas(scope, adviser.memory).proof(premises, budgets.ATTRACTION_HYPOTHESIS)


def _bounds(adviser: "Adviser", motion: Motion) -> Bounds:
    return Bounds(motion, Lemmas(motion.scope, adviser.memory), adviser.hints.limits)


def _rates(adviser: "Adviser", scope: Scope, motion: Motion, excesses: list[Quotient]) -> Any:
    return _bounds(adviser, motion).rates(excesses)


def _attraction(adviser: "Adviser", scope: Scope, motion: Motion, point: Point) -> Row | None:
    return attraction_plan(motion, point, Lemmas(scope, adviser.memory), adviser.hints)


def _persistence(adviser: "Adviser", scope: Scope, motion: Motion, point: Point) -> Row | None:
    return persistence_plan(motion, point, Lemmas(scope, adviser.memory), adviser.hints)


def _witness(adviser: "Adviser", scope: Scope, motion: Motion, state: str) -> Row | None:
    return adviser.hints.witnesses.get(state)


def _exponent(adviser: "Adviser", scope: Scope, motion: Motion) -> Row | None:
    return next(({"rate": rate} for rate in adviser.hints.rates), None)


def _escape(adviser: "Adviser", scope: Scope, motion: Motion, point: Point) -> Row | None:
    return escape_plan(_bounds(adviser, motion), point)


def _exclusion(adviser: "Adviser", scope: Scope, motion: Motion, winner: Expr, loser: Expr) -> Row:
    pair = scope.number(winner), scope.number(loser)
    return exclusion_plan(_bounds(adviser, motion), *pair, adviser.hints)


def _multiplier(adviser: "Adviser", scope: Scope, motion: Motion, rates: Point) -> Row | None:
    return multiplier_plan(_bounds(adviser, motion), rates, adviser.hints)


def _without_trace(
    answer: Callable[..., Any], adviser: "Adviser", scope: Scope, *context: Any
) -> Any:
    """What the search calculates must not add to the conditions that the checker gathers."""
    known = scope.reading.known
    try:
        with scope.reals.apart():
            return answer(adviser, scope, *context)
        return None
    finally:
        scope.reading.known = known


_SEARCHES: dict[str, Callable[..., Any]] = {
    "proof": _proof,
    "rates": _rates,
    "attraction": _attraction,
    "persistence": _persistence,
    "witness": _witness,
    "exponent": _exponent,
    "escape": _escape,
    "exclusion": _exclusion,
    "multiplier": _multiplier,
}
ANSWERS = {question: partial(_without_trace, each) for question, each in _SEARCHES.items()}
