"""What the names in a claim stand for: definitions, starred states, the analysis's equilibria."""

from collections.abc import Iterable

from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.claims.control import without_control_words
from symstab.model.system import Point, System
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError, suggestion
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Logic, Sym
from symstab.syntax.vocabulary import (
    BINDING_A_POINT,
    OF_A_POINT,
    claim_words,
    point_names,
    with_numbers,
)


def with_stars(system: System, claim: Expr) -> Expr:
    """With `S_star` as `at(EE, S)`, and `N_star` likewise, in a model that has an EE."""
    if not system.infected and "EE" not in system.points:
        return claim
    stars = {**system.stars, **starred_definitions(system)}
    return with_numbers(claim, {n: tree.call("at", Sym("EE"), Sym(s)) for n, s in stars.items()})


def starred_definitions(system: System) -> dict[str, str]:
    """The names such as `N_star` that the model leaves free, each with a function of the states."""
    free = (name for name in system.definitions if f"{name}_star" not in system.names)
    return {f"{name}_star": name for name in free if has_free_states(system, Sym(name))}


def with_definitions(system: System, claim: Expr) -> Expr:
    """With the definitions that only claims can read written out."""
    written: dict[str, Expr] = {}
    for name, value in system.claim_definitions.items():
        written[name] = with_numbers(value, written)
    return with_numbers(claim, written)


def resolved(system: System, claim: Expr) -> Expr:
    """In the model's own names, and under the assumptions that only claims can read."""
    whole = tree.implies(tree.all_of(system.claim_assumptions), claim)
    whole = without_control_words(system, with_stars(system, with_definitions(system, whole)))
    return _admissible_at_values(system, whole)


def _admissible_at_values(system: System, claim: Expr) -> Expr:
    """The names that `with_values` leaves free meet their restrictions with the values put in.

    With N = 1000 among the values, the conserved set S + I = N is S + I = 1000 there.
    """
    match claim:
        case Logic("and", parts) if parts:
            return Logic("and", tuple(_admissible_at_values(system, part) for part in parts))
        case Logic("implies", (hypothesis, conclusion)) if not uses_values(hypothesis):
            return Logic("implies", (hypothesis, _admissible_at_values(system, conclusion)))
    valued = system.values.keys() - set(system.states)
    calls = (x for x in tree.walk(claim) if isinstance(x, Call) and x.name == "with_values")
    free = {name for each in calls for name in _depends_on(system, each.arguments[0])} - valued
    if not free:
        return claim
    ends = (x for name, domain in system.domains.items() for x in domain.conditions(Sym(name)))
    left = [
        (x, {*tree.names_in(system.expand(x))}) for x in (*system.assume, *system.conserved, *ends)
    ]
    linked: list[Expr] = []
    while near := [(x, names) for x, names in left if names & free]:
        left = [each for each in left if each not in near]
        linked += [x for x, names in near if names & valued]
        free = free.union(*(names for _, names in near)) - valued
    return tree.implies(tree.call("with_values", tree.all_of(linked)), claim) if linked else claim


def _depends_on(system: System, expr: Expr) -> set[str]:
    """The parameters and free states, as far as the words tell."""
    points = [x for name in point_names(expr) for x in system.points.get(name, {}).values()]
    names = {*system.parameters_in(expr, *points)}
    is_of_model = claim_words(expr) - {"vector", "multiset"} or "R0" in names - system.names
    states = system.states if has_free_states(system, expr) else ()
    return names.union(system.parameters if is_of_model else (), states)


def uses_values(claim: Expr) -> bool:
    return "with_values" in claim_words(claim)


def has_free_states(system: System, expr: Expr) -> bool:
    if isinstance(expr, Call) and expr.name in ("at", "invasion", "jacobian", "ddt", "next", "ito"):
        return expr.name not in OF_A_POINT or not expr.arguments
    if isinstance(expr, Sym):
        return not set(tree.names_in(system.expand(expr))).isdisjoint(system.states)
    return any(has_free_states(system, child) for child in expr.children)


def foreign_names(system: System, claim: Expr) -> list[str]:
    """Those that neither the model nor the claim language has."""
    known = {*system.names, *system.points, *point_names(claim), "R0", "DFE", "EE"}
    return [name for name in tree.names_in(claim) if name not in known]


def unknown_points(system: System, claim: Expr) -> list[str]:
    bound = point_names(claim, words=BINDING_A_POINT)
    return sorted(point_names(claim) - {*system.points, *bound, "DFE", "EE"})


def named_equilibrium(model: ExactModel, name: str) -> Equilibrium:
    """The one to which `analyze` gives this name."""
    found = equilibria(model)
    if each := found.named(name):
        return each
    known = [*model.system.points, *(each.name for each in found.found)]
    known += ["DFE", "EE"] * bool(model.infected)
    fix = suggestion(name, known) or "Give it in a table [points.NAME]."
    raise InputError(f"'{name}' is not a point", fix)


def analysis_points(model: ExactModel, names: Iterable[str]) -> dict[str, Point]:
    """The coordinates of equilibria that `analyze` names. Gives up on one without a formula."""
    points: dict[str, Point] = {}
    for name in names:
        point = named_equilibrium(model, name).point
        if point is None or any(a.kind == "root" for x in point.values() for a in x.atoms):
            raise GaveUp("no_closed_form")
        points[name] = {state: model.plain(model.write(point[state])) for state in model.states}
    return points
