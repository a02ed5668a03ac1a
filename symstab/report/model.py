"""A model as the formulas that describe it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from symstab.model.system import REAL, Interval, Point, System
from symstab.report.math.names import Names
from symstab.report.units import Mismatch, mismatches
from symstab.results.theorem import used_abbreviations
from symstab.syntax.expression import (
    Call,
    Compare,
    Expr,
    Logic,
    Mul,
    Num,
    Pow,
    Sym,
    compare,
    substitute,
)
from symstab.syntax.float_value import approximate

Formula = list[Any]
_ROUNDING = 1e-12


@dataclass(frozen=True)
class ModelView:
    """Each formula is a tree, or a list of parts for `math` and `displays`."""

    name: str
    source: str
    discrete: bool
    equations: list[Formula]
    definitions: list[Formula]
    state_domains: list[Formula]
    infected: list[Expr]
    assumptions: list[Formula]
    conserved: list[Expr]
    values: list[Expr]
    points: Mapping[str, Point]
    setting: list[Expr]
    glossary: list["Quantity"]
    mismatches: list[Mismatch]
    violated: list[Expr]


@dataclass(frozen=True)
class Quantity:
    """A row of the table of states and parameters. What the file does not give is empty."""

    symbol: Expr
    meaning: str
    unit: str
    value: Expr | str


def model_view(system: System, names: Names, shown: Collection[str] | None = None) -> ModelView:
    """`shown` are the definitions to print, by default all."""
    definitions = {n: x for n, x in system.definitions.items() if shown is None or n in shown}
    noise = [term for terms in system.noise.values() for term in terms.values()]
    others = system.parameters_in(*definitions.values(), *system.assume, *noise)
    parameters = dict.fromkeys([*system.parameters, *others])
    bracketed = [["(", a, ")"] if isinstance(a, Logic) else [a] for a in system.assume]
    return ModelView(
        name=system.name,
        source=system.source.rstrip(". "),
        discrete=system.dynamics.is_map,
        equations=_next_steps(system) if system.dynamics.is_map else _derivatives(system, names),
        definitions=[[Sym(name), "=", value] for name, value in definitions.items()],
        state_domains=_domains(system, system.states),
        infected=list(map(Sym, system.infected)),
        assumptions=_domains(system, parameters) + bracketed,
        conserved=list(system.conserved),
        values=[compare(Sym(name), "=", _scientific(x)) for name, x in system.values.items()],
        points=system.points,
        setting=[compare(Sym(name), "=", value) for name, value in system.setting.items()],
        glossary=_glossary(system, [*system.states, *definitions, *parameters, *system.values]),
        mismatches=list(mismatches(system)),
        violated=list(_violated(system)),
    )


def _scientific(value: Expr) -> Expr:
    """3.5*10^(-6) as one number, which is not set as a fraction."""
    match value:
        case Pow(Num(base), Num(power)) if (
            base == 10 and power.denominator == 1 and -99 < power < 0
        ):
            return Num(base**power.numerator, f"1e{power}")
        case Mul((Num(factor, digits), Pow() as scale)) if digits or factor.denominator == 1:
            if isinstance(ten := _scientific(scale), Num) and "e" not in digits.lower():
                return Num(factor * ten.value, f"{digits or abs(factor)}{ten.digits[1:]}")
    return value


def _violated(system: System) -> Iterator[Expr]:
    """The domains and assumed inequalities that the file's values clearly fail."""
    numbers = {name: approximate(value, {}) for name, value in system.values.items()}
    domains = (x for name in system.values for x in system.domain(name).conditions(Sym(name)))
    for condition in (x for x in (*domains, *system.assume) if isinstance(x, Compare)):
        sides = [approximate(system.expand(x), numbers) for x in condition.operands]
        for operator, (left, right) in zip(condition.operators, pairwise(sides), strict=True):
            excess = left - right if "<" in operator else right - left if ">" in operator else -1
            if excess > _ROUNDING * abs(left) or (excess == 0 and "=" not in operator):
                yield condition
                break


def _glossary(system: System, names: Iterable[str]) -> list[Quantity]:
    """Empty unless the file gives a meaning or a unit."""
    rows = [
        Quantity(
            Sym(name),
            system.meanings.get(name, ""),
            system.units.get(name, ""),
            _scientific(system.values[name]) if name in system.values else "",
        )
        for name in dict.fromkeys(names)
    ]
    is_described = any(row.meaning or row.unit for row in rows)
    return [row for row in rows if is_described and (row.meaning or row.unit or row.value != "")]


def abbreviation_equations(abbreviations: Mapping[str, Expr], steps: list[Any]) -> list[Formula]:
    used = used_abbreviations(abbreviations, steps)
    return [[Sym(name), "=", value] for name, value in used.items()]


def _derivatives(system: System, names: Names) -> list[Formula]:
    def rate(state: str) -> Any:
        if not names.is_short(state):
            return Call("ddt", (Sym(state),))
        return rf"\frac{{\mathrm{{d}}{names.symbol(state)}}}{{\mathrm{{d}}t}}"

    return [[rate(state), "=", value] for state, value in system.equations.items()]


def _next_steps(system: System) -> list[Formula]:
    step = Sym(system.fresh("n", "t", "k", "m"))
    now = {state: Call("at_step", (Sym(state), step)) for state in system.states}
    return [
        [Call("at_step", (Sym(state), step + 1)), "=", substitute(value, now)]
        for state, value in system.equations.items()
    ]


def _domains(system: System, names: Iterable[str]) -> list[Formula]:
    groups: dict[Interval, list[Expr]] = {}
    for name in names:
        groups.setdefault(system.domain(name), []).append(Sym(name))
    return [[symbols, *_membership(interval)] for interval, symbols in groups.items()]


def _membership(interval: Interval) -> Formula:
    if interval == REAL:
        return [r"\in \mathbb{R}"]
    if interval.upper is None:
        return [">=" if interval.lower_closed else ">", interval.lower]
    if interval.lower is None:
        return ["<=" if interval.upper_closed else "<", interval.upper]
    opener, closer = "(["[interval.lower_closed], ")]"[interval.upper_closed]
    return [rf"\in {opener}", interval.lower, ",", interval.upper, closer]
