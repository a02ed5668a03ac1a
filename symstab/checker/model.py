"""A model, read afresh from the text of its file."""

import re
import tomllib
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from symstab.runtime.errors import InputError
from symstab.syntax.expression import ZERO, Compare, Expr, Sym, compare, names_in
from symstab.syntax.input_limits import MAX_CHAIN, MAX_ENTRIES, MAX_STATES, Budget, beyond
from symstab.syntax.parser import NAME, parse_condition, parse_expression, parse_quantity
from symstab.syntax.vocabulary import claim_words

Table = dict[str, Expr]

_TABLES = ("equations", "definitions", "domains", "new_infections", "noise", "values", "points")
_LISTS = ("infected", "assume", "conserved")
_UNREAD = ("name", "source", "initial", "claims", "latex", "meanings", "units", "expected")
_INTERVAL = re.compile(r"([\[(])([^,]+),(.+)([\])])")


@dataclass(frozen=True)
class Model:
    """`domains` holds the comparisons that a declared domain asks for.

    `names` are those that the model itself uses, and which are thus no words of claims.
    """

    is_map: bool
    equations: Table
    infected: list[str]
    definitions: Table
    assume: list[Expr]
    conserved: list[Expr]
    domains: dict[str, list[Compare]]
    new_infections: Table
    noise: dict[str, Table]
    values: Table
    points: dict[str, Table]
    names: frozenset[str]

    @property
    def states(self) -> list[str]:
        return list(self.equations)

    def domain(self, name: str) -> list[Compare]:
        default = compare(Sym(name), ">=" if name in self.equations else ">", ZERO)
        return self.domains.get(name, [default])

    def reached(self, *exprs: Expr) -> list[str]:
        """The names in the expressions, and in the definitions that these use."""
        return _reached(self.definitions, *exprs)

    def is_elementary(self, *exprs: Expr) -> bool:
        """Whether the expressions are free of the words of claims."""
        names = self.reached(*exprs)
        inside = (self.definitions[name] for name in names if name in self.definitions)
        return not claim_words(*exprs, *inside) and not any(map(self.is_word, names))

    def on_face(self, absent: Expr) -> "Model":
        """The equations of the other states, where those of this list are zero.

        An assumption on R0 or on an equilibrium is one about the whole model, and is dropped.
        """
        gone = set(names_in(absent))
        _ensure(gone < self.equations.keys(), "has no such face")

        def kept(table: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in table.items() if name not in gone}

        return replace(
            self,
            equations=kept(self.equations),
            infected=[state for state in self.infected if state not in gone],
            definitions=self.definitions | dict.fromkeys(sorted(gone), ZERO),
            assume=list(filter(self.is_elementary, self.assume)),
            domains=kept(self.domains),
            new_infections=kept(self.new_infections),
            noise={name: kept(table) for name, table in self.noise.items()},
            points={name: kept(point) for name, point in self.points.items()},
        )

    def is_word(self, name: str) -> bool:
        is_star = name.endswith("_star") and name[:-5] in self.equations and bool(self.infected)
        return (is_star or name == "R0") and name not in self.names


def read_model(text: str) -> Model:
    try:
        data = tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the model is not TOML: {str(error)[:100]}") from None
    _ensure(data.keys() <= {"time", *_TABLES, *_LISTS, *_UNREAD}, "has an unknown key")
    _ensure(data.get("time", "discrete") in ("continuous", "discrete"), "has an unknown time")
    equations, values, new = (
        _table(data.get(key, {})) for key in ("equations", "values", "new_infections")
    )
    noise, points = (
        {name: _table(table) for name, table in _entries(data.get(key, {})).items()}
        for key in ("noise", "points")
    )
    definitions = {n: _definition(x) for n, x in _entries(data.get("definitions", {})).items()}
    domains = {n: _domain(n, x) for n, x in _entries(data.get("domains", {})).items()}
    infected, assume, conserved = (_texts(data.get(key, [])) for key in _LISTS)
    assumed, totals = ([parse_condition(text) for text in texts] for texts in (assume, conserved))
    ends = [end for conditions in domains.values() for end in conditions]
    tables = (equations, new, values, *noise.values())
    own = [*(x for table in tables for x in table.values()), *totals, *ends]
    in_points = [x for point in points.values() for x in point.values()]
    _measure(definitions, [*own, *assumed, *in_points])
    stars = (n for n in names_in(*assumed, *in_points) if n.endswith("_star"))
    names = {*equations, *definitions, *domains, *values, *_reached(definitions, *own), *stars}
    model = Model(
        data.get("time") == "discrete",
        *(equations, infected, definitions, assumed, totals, domains, new, noise, values, points),
        names=frozenset(names),
    )
    _ensure(model.is_elementary(*own), "uses the words of claims in its equations")
    _check_states(model, [*assumed, *in_points, *(end.operands[1] for end in ends)])
    return model


def _check_states(model: Model, of_parameters: list[Expr]) -> None:
    states = model.equations.keys()
    _ensure(0 < len(states) <= MAX_STATES, "has no equations, or too many")
    _ensure(states.isdisjoint([*model.definitions, *model.values]), "defines a state")
    _ensure(model.definitions.keys().isdisjoint([*model.values, *model.domains]), "defines twice")
    _ensure(len(states & set(model.infected)) == len(model.infected), "has wrong infected classes")
    _ensure(model.new_infections.keys() <= set(model.infected), "has wrong new infections")
    _ensure(all(each.keys() <= states for each in model.noise.values()), "has wrong noise")
    _ensure(all(each.keys() == states for each in model.points.values()), "has a wrong point")
    _ensure(not names_in(*model.values.values()), "has a value that is no constant")
    plain = (each for each in of_parameters if model.is_elementary(each))
    _ensure(states.isdisjoint(model.reached(*plain)), "has a state where only parameters may be")
    is_equation = (isinstance(x, Compare) and x.operators == ("=",) for x in model.conserved)
    _ensure(all(is_equation), "has a conserved set that is no equation")


def _ensure(condition: object, otherwise: str) -> None:
    if not condition:
        raise InputError(f"the model {otherwise}")


def _entries(table: Any) -> dict[str, Any]:
    _ensure(isinstance(table, dict) and len(table) <= MAX_ENTRIES, "has a table that is none")
    _ensure(all(NAME.fullmatch(name) and len(name) < 150 for name in table), "has a wrong name")
    return dict(table)


def _text(value: Any) -> str:
    _ensure(type(value) in (str, int), "has an entry that is neither text nor a number")
    _ensure(isinstance(value, str) or value.bit_length() < 10_000, "has a number that is too long")
    return str(value)


def _texts(values: Any) -> list[str]:
    _ensure(isinstance(values, list) and len(values) <= MAX_ENTRIES, "has a list that is none")
    return list(map(_text, values))


def _table(table: Any) -> Table:
    return {name: parse_expression(_text(value)) for name, value in _entries(table).items()}


def _definition(value: Any) -> Expr:
    try:
        return parse_expression(_text(value))
    except InputError:
        return parse_quantity(_text(value))


def _domain(name: str, value: Any) -> list[Compare]:
    if (text := _text(value).strip()) == "real":
        return []
    found = _INTERVAL.fullmatch(text)
    _ensure(found and len(text) < 10_000, "has a domain that is no interval")
    assert found
    opener, lower, upper, closer = (part.strip() for part in found.groups())
    ends = ((">" + "=" * (opener == "["), lower), ("<" + "=" * (closer == "]"), upper))
    finite = ((r, end) for r, end in ends if end.lower().lstrip("+-") not in ("inf", "oo"))
    return [compare(Sym(name), relation, parse_expression(end)) for relation, end in finite]


def _reached(definitions: Table, *exprs: Expr) -> list[str]:
    found = names_in(*exprs)
    seen = set(found)
    for name in found:
        new = (
            [n for n in names_in(definitions[name]) if n not in seen] if name in definitions else []
        )
        seen.update(new)
        found += new
    return found


def _measure(definitions: Table, exprs: list[Expr]) -> None:
    """Refuses circular definitions, and whatever would be huge when written out."""
    uses = {k: [n for n in names_in(v) if n in definitions] for k, v in definitions.items()}
    budget, chains = Budget(), dict[str, int]()
    try:
        for name in TopologicalSorter(uses).static_order():
            budget.known[name] = budget.measure(definitions[name])
            chains[name] = 1 + max((chains[used] for used in uses[name]), default=0)
            if chains[name] > MAX_CHAIN:
                raise beyond("a chain of definitions is longer", MAX_CHAIN)
    except CycleError:
        raise InputError("the model has circular definitions") from None
    for expr in exprs:
        budget.measure(expr)
