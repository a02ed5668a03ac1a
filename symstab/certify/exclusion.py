"""The search for a solution that escapes, for a ratio that falls, and for Dulac's multiplier."""

from collections.abc import Mapping

from symstab.certify.bounds import Bounds, Row, text_of
from symstab.certify.hints import Hints
from symstab.checker import formulas as f
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point


def escape_plan(bounds: Bounds, point: Point) -> Row | None:
    """From below a total that never rises, from beyond a distance that never falls, or at rest."""
    motion, reals, states = bounds.motion, bounds.reals, bounds.motion.states
    share = reals.total(point.values()) / (2 * len(states))
    distance = reals.total((x - point[state]) ** 2 for state, x in bounds.x.items())
    options = (
        (-reals.total(bounds.x.values()), [share] * len(states)),
        (distance, [point[state] + 1 for state in states]),
    )
    for function, start in options:
        if bounds.proves(f.implication(motion.is_defined, motion.change(function).is_(">="))):
            return {"of": text_of(function), "start": list(map(text_of, start))}
    for name in motion.scope.model.points:
        with reals.apart():
            other = motion.scope.named_point(name)
            inside = f.every(reals.substituted(face, other).is_("<") for face in motion.faces)
            if other != point and bounds.proves(
                f.both(inside, motion.scope.at(other).is_at_rest())
            ):
                return {"start": [text_of(other[state]) for state in states]}
    return None


def exclusion_plan(bounds: Bounds, winner: Quotient, loser: Quotient, hints: Hints) -> Row:
    """Each exponent for which a state drops out of the difference of the rates of growth."""
    motion, exponents = bounds.motion, list[Quotient]()
    g, h = (motion.change(x) / x for x in (winner, loser))
    for below, above in zip(*map(motion.scope.gradient, (g, h)), strict=True):
        with bounds.reals.apart():
            if below and above and motion.linear(motion.constant(above / below) * g - h):
                exponents.append(above / below)
    rows = next(map(bounds.of_region, hints.regions), [])
    return {"exponents": list(map(text_of, dict.fromkeys(exponents))), "bounds": rows}


def multiplier_plan(bounds: Bounds, rates: Mapping[str, Quotient], hints: Hints) -> Row | None:
    """The analysis gives the multiple of an equation."""
    for state, text in hints.multiples.items():
        if rates.get(state):
            return {"of": text_of(bounds.motion.quantity(text) / rates[state])}
    return None
