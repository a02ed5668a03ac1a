"""The statements of a manuscript as the claims of a model file."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from symstab.audit.scope import Scope
from symstab.model.system import System
from symstab.model.tables import build_system, tables_of
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, spend
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Sym
from symstab.syntax.printing import to_text

_LONGEST_CLAIM = 4000


def checkable(scope: Scope, claim: Expr, as_r0: Collection[str] = ()) -> Expr:
    """In the system's own names and those of the claim language."""
    stars = {
        value.name: tree.call("at", Sym(point.name), Sym(state))
        for point in scope.equilibria.values()
        for state, value in point.coordinates.items()
        if isinstance(value, Sym) and value.name[-1] == "*"
    }

    def rule(node: Expr) -> Expr | None:
        spend(3)
        if (
            isinstance(node, Call)
            and node.name == "vector"
            and all(
                len(row.children) == 1 and isinstance(row, Call) and row.name == "vector"
                for row in node.children
            )
            and len(node.children) > 1
        ):
            return tree.vector(tree.rewrite(row.children[0], rule) for row in node.children)
        if not isinstance(node, Sym) or node.name in scope.system.names:
            return None
        if node.name in scope.free:
            raise InputError("the claim has a name that the model lacks")
        if node.name in as_r0:
            return Sym("R0")
        if node.name in scope.definitions:
            return tree.rewrite(scope.definitions[node.name], rule)
        return stars.get(node.name) or Sym(node.name.replace("#", "_v"))

    found = tree.rewrite(claim, rule)
    if tree.size(found) > _LONGEST_CLAIM or any(name[-1] == "*" for name in tree.names_in(found)):
        raise InputError("the claim cannot be written in a model file")
    return found


def with_names(scope: Scope, claims: Sequence[Expr]) -> System:
    """The system with the points that these checkable claims name."""
    points = {}
    named = {name.replace("#", "_v"): point for name, point in scope.named_points.items()}
    for name in tree.names_in(*claims):
        known = scope.equilibria.get(name)
        if given := named.get(name):
            points[name] = {state: scope.expansion().scalar(x) for state, x in given.items()}
        elif known and not known.unknowns and (name != "DFE" or name in scope.adopted):
            points[name] = known.coordinates
        elif known and name not in ("DFE", "EE"):
            raise InputError("an equilibrium of the claim has no formula")
    system = scope.system
    return replace(system, points={**system.points, **points})


def with_claims(
    scope: Scope, claims: Mapping[str, Expr], values: Mapping[str, Expr], as_r0: Collection[str]
) -> System:
    """The system with those of the claims that a model file can hold."""
    plain = {}
    for key, claim in claims.items():
        with suppress(InputError, GaveUp), allowance(budgets.MODEL_FILE_WRITING):
            written = checkable(scope, claim, as_r0)
            with_names(scope, [written])
            plain[key] = written
    system = with_names(scope, list(plain.values()))
    tables = tables_of(system) | {"values": {**system.values, **values}}
    return replace(build_system(tables), claims={key: to_text(x) for key, x in plain.items()})
