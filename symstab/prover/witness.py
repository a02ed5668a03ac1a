"""Looking for points at which conditions hold, and checking them exactly."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import Any

from symstab.algebra import numbers, signs
from symstab.algebra.calculus import solve_linear, substitute
from symstab.algebra.rational import ATOMS, Rat, Undefined
from symstab.algebra.signs import Signs
from symstab.prover import formula as f
from symstab.prover.case import Case
from symstab.prover.formula import All, Formula, Sign, Some
from symstab.prover.probes import probes
from symstab.runtime.budget import spend

Assignment = dict[str, Rat]

_SIMPLE = tuple(map(Fraction, ("1", "2", "1/2", "3", "4", "1/3", "1/4", "5", "10", "1/10")))


def value_at(value: Rat, point: Mapping[str, Rat]) -> Rat:
    """Exactly. May raise `Undefined`."""
    own = {name: point[name] for name in value.symbols}
    if value.atoms or any(each.number is None for each in own.values()):
        return substitute(value, own, numbers.sign_of_constant)
    number = value.at({name: numbers.exact(each.leading) for name, each in own.items()})
    return Rat.of(Fraction(int(number.p), int(number.q)))


def sign_at(value: Rat, point: Mapping[str, Rat]) -> Signs:
    """Rigorously: no sign where the value is undefined, several where it cannot be told."""
    try:
        for need in f.requirements(value):
            found = numbers.sign_of_constant(value_at(need.value, point))
            if not signs.is_within(found, need.signs):
                return signs.ANY if found & need.signs else 0
        return numbers.sign_of_constant(value_at(value, point))
    except Undefined:
        return 0


def holds(formula: Formula, point: Mapping[str, Rat], unknown: bool = False) -> bool:
    """Whether the formula certainly holds, taking what is `Unknown` as `unknown`."""
    if isinstance(formula, All | Some):
        join = all if isinstance(formula, All) else any
        return join(holds(part, point, unknown) for part in formula.parts)
    if not isinstance(formula, Sign):
        return unknown
    found = sign_at(formula.value, point)
    return bool(found) and signs.is_within(found, formula.signs)


def draw(random: Random, possible: Signs, decades: float) -> Fraction:
    """A number with one of these signs: simple, or of one digit within so many decades of 1."""
    if possible == signs.ZERO or (possible & signs.ZERO and random.random() < 0.1):
        return Fraction(0)
    size = random.choice(_SIMPLE)
    if decades:
        size = random.randint(1, 9) * Fraction(10) ** round(random.uniform(-decades, decades) - 0.5)
    sides = [side for side, sign in ((1, signs.POSITIVE), (-1, signs.NEGATIVE)) if possible & sign]
    return size * random.choice(sides)


def samples(case: Case, count: int, random: Random) -> Iterator[Assignment]:
    """Those of `count` random points, over more and more decades, that seem to meet the facts."""
    facts = case.statements()
    names = sorted({name for fact in facts for name in fact.value.symbols})
    if any(fact.signs == signs.ZERO for fact in facts):
        return
    for index in range(count if names else 1):
        spend(10 + 8 * len(names))
        decades = (0, 0, 1, 2, 4)[index % 5]
        drawn = {name: draw(random, case.of_variable(name), decades) for name in names}
        point = {name: numbers.exact(value) for name, value in drawn.items()}
        try:
            if all(signs.sign_of(numbers.estimate(s.value, point)) & s.signs for s in facts):
                yield {name: Rat.of(value) for name, value in drawn.items()}
        except Undefined:
            continue


def probed(case: Case, hypotheses: Formula, formula: Formula) -> bool:
    """Whether the formula is seen to hold at one of a few points that meet the hypotheses.

    `case` is what the hypotheses say. Signs with roots or logarithms are taken to fail.
    """
    equations = [fact.value for fact in case.statements() if fact.signs == signs.ZERO]
    for point in probes(f.symbols_in(formula) | f.symbols_in(hypotheses), case.of_variable):
        with suppress(Undefined):
            if (
                all(_solve_at(case, equation, point) for equation in equations)
                and _holds_rationally(hypotheses, point)
                and _holds_rationally(formula, point)
            ):
                return True
    return False


def _solve_at(case: Case, equation: Rat, point: dict[str, Any]) -> bool:
    """Moves one coordinate so that the point meets the equation, if that keeps its sign."""
    inside = {name for atom in equation.atoms for name in atom.symbols}
    for name in (n for n in equation.variables if n not in ATOMS and n not in inside):
        if equation.degree(name) == 1:
            at_zero, at_one = (numbers.estimate(equation, point | {name: k}) for k in (0, 1))
            if at_zero != at_one:
                root = at_zero / (at_zero - at_one)
                if signs.sign_of(root) & case.of_variable(name):
                    point[name] = root
                    return True
    return False


def _holds_rationally(formula: Formula, point: dict[str, Any]) -> bool:
    if isinstance(formula, All | Some):
        join = all if isinstance(formula, All) else any
        return join(_holds_rationally(part, point) for part in formula.parts)
    if not isinstance(formula, Sign):
        return False
    # A rounded value may hide that the exact one is zero.
    if any(atom.kind not in ("name", "abs") for atom in formula.value.atoms):
        return False
    return bool(signs.sign_of(numbers.estimate(formula.value, point)) & formula.signs)


def traced_back(case: Case, point: Assignment, names: frozenset[str], random: Random) -> Assignment:
    """Values of `names` from those of the case's own variables. May raise `Undefined`."""
    point = dict(point)

    def fill(wanted: frozenset[str]) -> None:
        for name in sorted(wanted - point.keys()):
            point[name] = Rat.of(draw(random, case.of_variable(name), 0))

    for move in reversed(case.trail):
        fill(move.value.symbols)
        if move.name not in ATOMS:
            point[move.name] = value_at(move.value, point)
    fill(names)
    return {name: point[name] for name in sorted(names)}


def simplest(
    formula: Formula, point: Assignment, works: Callable[[Assignment], bool]
) -> Iterator[Assignment]:
    """Ever simpler points at which the formula `works`, keeping the equations that hold here."""
    tied = _tied(formula, point)
    for _ in range(2):
        for name in (name for name in point if name not in tied):
            for number in _simpler(point[name]):
                trial = _moved(point, name, Rat.of(number), tied)
                if trial and works(trial):
                    point = trial
                    yield point
                    break


def scattered(
    formula: Formula, point: Assignment, works: Callable[[Assignment], bool]
) -> Assignment:
    """A nearby point that also works, without the coincidences of simple numbers."""
    tied, random = _tied(formula, point), Random(0)
    for name in (name for name in point if name not in tied):
        for spread in (300, 10):
            nudge = Fraction(random.randint(spread, 2 * spread), 1009)
            moved = _moved(
                point, name, point[name] * (1 - nudge) if point[name] else Rat.of(nudge), tied
            )
            if moved and works(moved):
                point = moved
                break
    return point


def _moved(point: Assignment, name: str, value: Rat, tied: dict[str, Rat]) -> Assignment | None:
    trial = point | {name: value}
    try:
        return trial | {other: value_at(formula, trial) for other, formula in tied.items()}
    except Undefined:
        return None


def _tied(formula: Formula, point: Assignment) -> dict[str, Rat]:
    """Variables given by the others through the equations that the point needs."""
    tied: dict[str, Rat] = {}
    for sign in _support(formula, point):
        if sign_at(sign.value, point) != signs.ZERO:
            continue
        equation = substitute(sign.value, tied)
        for factor in (x for x in equation.factors if sign_at(x, point) == signs.ZERO):
            untidy_first = sorted(factor.symbols, key=lambda name: (-len(point[name].key), name))
            for name in untidy_first:
                solved = solve_linear(factor, name)
                if solved and sign_at(solved[1], point) in signs.STRICT:
                    tied = {n: substitute(v, {name: solved[0]}) for n, v in tied.items()}
                    tied[name] = solved[0]
                    break
            break
    return tied


def _support(formula: Formula, point: Assignment) -> list[Sign]:
    if isinstance(formula, All):
        return [sign for part in formula.parts for sign in _support(part, point)]
    if isinstance(formula, Some):
        return next((_support(p, point) for p in formula.parts if holds(p, point, True)), [])
    return [formula] if isinstance(formula, Sign) else []


def _simpler(value: Rat) -> list[Fraction]:
    number = numbers.approximate(value)
    side = -1 if number < 0 else 1
    options = [Fraction(1), *(side * simple for simple in _SIMPLE)]
    if 1e-300 < abs(number) < 1e300:
        options += [Fraction(f"{float(number):.{digits}e}") for digits in range(5)]
    options = list(dict.fromkeys(options)) if number else []
    return options[: options.index(value.number)] if value.number in options else options
