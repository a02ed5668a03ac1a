"""The answers to the questions that the checker asks about solutions."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from symstab.certify.attraction import attraction_plan, persistence_plan
from symstab.certify.bounds import Bounds, Row
from symstab.certify.lemmas import Lemmas
from symstab.checker.invariance import Motion
from symstab.checker.obligations import Premises
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point, Scope
from symstab.runtime import budgets

if TYPE_CHECKING:
    from symstab.certify.advice import Adviser


def _proof(adviser: "Adviser", scope: Scope, premises: Premises) -> Row | None:
    return Lemmas(scope, adviser.memory).proof(premises, budgets.ATTRACTION_HYPOTHESIS)


def _rates(adviser: "Adviser", scope: Scope, motion: Motion, excesses: list[Quotient]) -> Any:
    return Bounds(motion, Lemmas(scope, adviser.memory), adviser.hints.limits).rates(excesses)


def _attraction(adviser: "Adviser", scope: Scope, motion: Motion, point: Point) -> Row | None:
    return attraction_plan(motion, point, Lemmas(scope, adviser.memory), adviser.hints)


def _persistence(adviser: "Adviser", scope: Scope, motion: Motion, point: Point) -> Row | None:
    return persistence_plan(motion, point, Lemmas(scope, adviser.memory), adviser.hints)


def _witness(adviser: "Adviser", scope: Scope, motion: Motion, state: str) -> Row | None:
    return adviser.hints.witnesses.get(state)


def _exponent(adviser: "Adviser", scope: Scope, motion: Motion) -> Row | None:
    return next(({"rate": rate} for rate in adviser.hints.rates), None)


ANSWERS: dict[str, Callable[..., Any]] = {
    "proof": _proof,
    "rates": _rates,
    "attraction": _attraction,
    "persistence": _persistence,
    "witness": _witness,
    "exponent": _exponent,
}
