"""A flow as a map: the explicit Euler scheme, and Mickens' non-standard ones."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from symstab.algebra import signs
from symstab.algebra.calculus import diff, is_zero
from symstab.algebra.rational import ZERO, Undefined
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.model.system import System
from symstab.model.tables import tables_of
from symstab.model.terms import flows
from symstab.runtime.errors import InputError, Place, suggestion
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.parser import NAME
from symstab.syntax.printing import to_text
from symstab.transforms.exact import Algebra, bounded, built, parsed
from symstab.transforms.nonlocal_terms import LOSSES, Advancing, coming
from symstab.transforms.solve_implicit import Updates

SCHEMES = {"euler": "explicit Euler scheme", "mickens": "non-standard scheme"}


def discretize(
    system: System,
    scheme: str = "euler",
    step: str | None = None,
    advance: Sequence[str] = (),
    sequential: bool = False,
    denominator: str | None = None,
) -> System:
    """`step` is a name, a value, or `name=value`. The result's notes say what was left behind."""
    if system.dynamics.is_map:
        raise InputError("the model is a map already", place=system.place("time"))
    if scheme not in SCHEMES:
        fix = suggestion(scheme, SCHEMES) or f"The schemes are {' and '.join(SCHEMES)}."
        raise InputError(f"there is no scheme '{scheme}'", fix)
    if scheme == "euler" and (advance or sequential or denominator):
        cause = "the explicit Euler scheme has nothing to choose"
        raise InputError(cause, "Advanced terms, sequence and denominator belong to 'mickens'.")
    wishes = advance or ([LOSSES] if scheme == "mickens" else [])
    return bounded(system, partial(_map, system, scheme, step, wishes, sequential, denominator))


def _map(
    system: System,
    scheme: str,
    step: str | None,
    wishes: Sequence[str],
    sequential: bool,
    denominator: str | None,
) -> System:
    algebra, (name, value) = Algebra(system), _step(system, step)
    definitions, scale = dict(system.definitions), name
    if denominator is not None:
        function = _denominator(algebra, denominator, name)
        scale = system.fresh("phi", "psi", taken=[name, *tree.names_in(function)])
        definitions[scale] = function
    rule = Advancing(algebra, wishes, sequential)
    terms = {state: rule.advanced(state, rule.terms[state]) for state in system.states}
    updates = Updates(algebra, terms, scale)
    solved, infections = updates.solved(system.states), dict[str, Expr]()
    definitions |= updates.divisors
    for state in (state for state in system.states if terms[state] == rule.terms[state]):
        solved[state] = Sym(state) + Sym(scale) * system.equations[state]
    if system.infected:
        split = new_infections(algebra.model)
        fresh = {state: rule.advanced(state, flows(system, rate)) for state, rate in split.items()}
        infections = updates.new_infections(fresh)
    used = tree.names_in(*solved.values(), *infections.values())
    names: dict[str, Expr] = {}
    for state in (state for state in solved if coming(state) in used):
        label = system.fresh(f"{state}_new", taken=[name, *definitions])
        definitions[label] = tree.substitute(solved[state], names)
        names[coming(state)] = solved[state] = Sym(label)
    tables = tables_of(system) | {
        "name": ", ".join(filter(None, [system.name, SCHEMES[scheme]])),
        "time": "discrete",
        "equations": {state: tree.substitute(solved[state], names) for state in system.states},
        "definitions": definitions,
        "new_infections": {state: tree.substitute(x, names) for state, x in infections.items()},
        "values": {**system.values, **({} if value is None else {name: value})},
    }
    return _finished(system, tables)


def _finished(system: System, tables: Mapping[str, Any]) -> System:
    notes = [
        f"the [{table}] table is about the flow, and is left out"
        for table in ("claims", "noise")
        if tables[table]
    ]
    tables = {**tables, "claims": {}, "noise": {}}
    if not system.conserved:
        return built(tables, notes)
    model, kept = Algebra(built(tables, [])).model, []
    for statement in system.conserved:
        change = model.change(model.convert(statement.children[0] - statement.children[1]))
        if is_zero(model.at(change, model.eliminated)):
            kept.append(statement)
        else:
            notes.append(f"the scheme does not conserve {to_text(statement)}, which is left out")
    return built({**tables, "conserved": kept}, notes)


def _step(system: System, text: str | None) -> tuple[str, Expr | None]:
    place, default = Place(entry="step"), system.fresh("h", "tau", "dt")
    name, _, value = (part.strip() for part in (default if text is None else text).partition("="))
    if not value and not NAME.fullmatch(name):
        name, value = default, name
    if not NAME.fullmatch(name):
        raise InputError(f"'{name}' is not a name", "Write h, 0.1 or h=0.1.", place)
    if name in system.names:
        raise InputError(f"the model uses '{name}' already", f"Call the step {default}.", place)
    if text is None or text.strip() == name:
        return name, None
    number = parsed(value, place)
    algebra = Algebra(system)
    if tree.names_in(number) or algebra.known(algebra(number)) != signs.POSITIVE:
        raise InputError(
            f"{to_text(number)} is not a positive number", "Write h, 0.1 or h=0.1.", place
        )
    return name, number


def _denominator(algebra: Algebra, text: str, step: str) -> Expr:
    """A function of the step and the parameters that is h + O(h^2), as consistency needs."""
    place = Place(entry="denominator")
    function = parsed(text, place)
    value = algebra(function)
    if not value.symbols.isdisjoint(algebra.system.states):
        raise InputError("it may not depend on the states", place=place)
    try:
        errors = (value, diff(value, step) - 1)
        is_consistent = all(is_zero(algebra.model.at(x, {step: ZERO})) for x in errors)
    except Undefined:
        is_consistent = False
    if not is_consistent:
        cause = f"it must vanish at {step} = 0 and have the slope 1 there"
        raise InputError(cause, f"An example is (1 - exp(-mu*{step}))/mu.", place)
    return function
