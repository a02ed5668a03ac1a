"""Notes on a model that can be used as it is, but may not say what was meant."""

import math

from symstab.model.special_case import equalities
from symstab.model.system import System
from symstab.runtime.errors import suggestion
from symstab.syntax.expression import (
    ONE,
    ZERO,
    Add,
    Compare,
    Sym,
    is_negative,
    names_in,
    operands_of,
    walk,
)
from symstab.syntax.float_value import approximate
from symstab.syntax.printing import to_text

_MAX_NOTES = 20


def advice(system: System) -> tuple[str, ...]:
    notes = [
        *_unused_names(system),
        *_shares(system),
        *_excluded_zeros(system),
        *_values_outside(system),
    ]
    if "t" in system.parameters:
        notes.append("'t' is taken as a constant parameter: explicit time is not supported.")
    for each in system.claim_assumptions[:_MAX_NOTES]:
        notes.append(f"{to_text(each)} is assumed in claims only, not in the analysis.")
    for name in system.points:
        if name != "DFE" and name.upper() == "DFE":
            notes.append(f"the point '{name}' does not say where R0 is taken. Did you mean 'DFE'?")
    return tuple(notes)


def _unused_names(system: System) -> list[str]:
    """Parameters that the equations lack, since each may be a typing slip."""
    noise = [term for table in system.noise.values() for term in table.values()]
    goal = system.objective.entries().values() if system.objective else ()
    bounds = [x for name in system.controls for x in system.domain(name).conditions(Sym(name))]
    used = {*system.parameters, *system.parameters_in(*noise, *goal, *bounds)}
    others = system.parameters_in(*map(Sym, sorted(system.names - {*system.claim_definitions})))
    notes = [
        f"'{name}' is in no equation and is taken as a parameter. {suggestion(name, used)}".strip()
        for name in [name for name in others if name not in used][:_MAX_NOTES]
    ]
    written = set(names_in(*system.equations.values(), *system.definitions.values()))
    unvalued = {name.lower(): name for name in system.parameters if name not in system.values}
    notes += [
        f"'{name}' is defined and not used, while '{unvalued[name.lower()]}' is a parameter. "
        "Names differ by letter case."
        for name in system.definitions
        if name not in written and name.lower() in unvalued
    ]
    known = system.names | set(system.points) | {"R0", "DFE", "EE"}
    labels = {"latex": system.latex, "meanings": system.meanings, "units": system.units}
    return notes + [
        f"[{title}] sets '{name}', which the model lacks. {suggestion(name, known)}".strip()
        for title, table in labels.items()
        for name in [name for name in table if name not in known][:_MAX_NOTES]
    ]


def _shares(system: System) -> list[str]:
    """Factors such as (1 - p), whose sign is unknown unless p is bounded."""
    bounded = {*system.domains, *system.parameters_in(*system.assume)}
    free = {Sym(name) for name in system.parameters if name not in bounded}
    notes = {}
    for expr in (*system.equations.values(), *system.definitions.values()):
        for node in walk(expr):
            if not isinstance(node, Add) or node.terms[0] != ONE:
                continue
            shares = [-term for term in node.terms[1:] if is_negative(term)]
            if len(shares) == len(node.terms) - 1 and free.issuperset(shares):
                total = " + ".join(map(to_text, shares))
                table = f', or {total} = "(0, 1)" in [domains]' if len(shares) == 1 else ""
                notes[total] = (
                    f"({to_text(node)}) may be negative, as parameters are only taken to be "
                    f'positive. If {total} is a fraction, give --assume "{total} < 1"{table}.'
                )
    return list(notes.values())[:_MAX_NOTES]


def _excluded_zeros(system: System) -> list[str]:
    """An assumption only narrows a domain, so 0 <= c leaves a positive c positive."""
    chains = (x for each in system.assume for x in operands_of(each, "and"))
    links = (link for each in chains if isinstance(each, Compare) for link in each.links())
    bounds = ((a, b) if sign == "<=" else (b, a) for a, sign, b in links if sign in ("<=", ">="))
    names = dict.fromkeys(x.name for low, x in bounds if low == ZERO and isinstance(x, Sym))
    return [
        f"0 <= {name} does not admit {name} = 0, as parameters are positive unless their domain "
        f'says otherwise. Give --assume "{name} in [0, inf)", or {name} = "[0, inf)" in [domains].'
        for name in names
        if name in system.parameters and name not in system.domains
    ][:_MAX_NOTES]


def _values_outside(system: System) -> list[str]:
    numbers = {name: approximate(value, {}) for name, value in system.values.items()}
    setting, _ = equalities(system, system.assume)
    notes = [
        f"the value of '{name}' is not used, as {name} = {to_text(constant)} is assumed."
        for name, constant in setting.items()
        if system.values.get(name, constant) != constant
    ]
    for name in (name for name in system.values if name not in setting):
        for condition in system.domain(name).conditions(Sym(name)):
            assert isinstance(condition, Compare)
            value, end = (approximate(side, numbers) for side in condition.operands)
            if (value < end) == (">" in condition.operators[0]) and abs(value - end) > 0:
                notes.append(
                    f"the value of '{name}' is outside its domain, {to_text(condition)}, "
                    "so the theorems do not cover it. Widen the domain in [domains]."
                )
        if math.isnan(numbers[name]):
            notes.append(f"the value of '{name}' is not a real number of ordinary size.")
    return notes[:_MAX_NOTES]
