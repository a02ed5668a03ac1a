"""The answers to the questions that the checker asks about solutions."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from symstab.certify import attraction
from symstab.checker.invariance import Motion
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point, Scope

if TYPE_CHECKING:
    from symstab.certify.advice import Adviser


def _rates(adviser: "Adviser", scope: Scope, motion: Motion, excesses: list[Quotient]) -> Any:
    return attraction.Planner(motion).rates(excesses)


def _attraction(adviser: "Adviser", scope: Scope, motion: Motion, point: Point) -> Any:
    return attraction.plan(motion, point, adviser.hints.functions, adviser.hints.regions)


ANSWERS: dict[str, Callable[..., Any]] = {"rates": _rates, "attraction": _attraction}
