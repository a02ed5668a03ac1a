"""The statements of the theorems about solutions: regions, attraction and persistence."""

from typing import TYPE_CHECKING

from symstab.certify.hints import Hints, functions_in
from symstab.results.theorem import Theorem
from symstab.syntax import expression as tree
from symstab.syntax.expression import FALSE, TRUE, Expr, Sym, all_of, call
from symstab.syntax.printing import to_text

if TYPE_CHECKING:
    from symstab.certify.statements import Statements


def claim_of(statements: "Statements", theorem: Theorem) -> tuple[Expr | None, bool] | None:
    """With whether it is all that the theorem says. None for a theorem of another kind."""
    condition = theorem.condition
    if theorem.aspect == "globally_stable" and condition not in (None, FALSE):
        exists = statements.assertions.exists(theorem.subject) or TRUE
        stable = call("globally_stable", Sym(theorem.subject))
        return tree.implies(all_of([exists, condition or TRUE]), stable), True
    if theorem.aspect == "invariant" and condition not in (None, FALSE):
        return call("absorbing" if theorem.subject == "region" else "invariant", condition), True
    if theorem.key == "region" and theorem.claim is not None:
        return theorem.claim, statements.system.dynamics.is_map and not theorem.aspect
    return None


def hints_of(statements: "Statements", theorem: Theorem) -> Hints:
    if theorem.aspect not in ("globally_stable", "invariant"):
        return Hints()
    system, region = statements.system, statements.analysis.about("region", "invariant")
    has_region = region and region.condition
    regions = [to_text(statements.readable(region.condition, region))] if has_region else []  # type: ignore[arg-type, union-attr]
    varying = {
        name: value
        for name, value in system.definitions.items()
        if not set(system.states).isdisjoint(tree.names_in(system.expand(Sym(name))))
    }
    claim = tree.written_out(statements.readable(theorem.claim or TRUE, theorem), varying)
    return Hints(regions, list(functions_in(claim, system.states)))
