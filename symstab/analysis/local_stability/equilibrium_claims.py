"""What a theorem about one equilibrium says in the claim language, for the numerical check."""

from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.equilibria.assertions import any_point as any_point
from symstab.analysis.equilibria.assertions import is_starred, opened, without_forces
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.reproduction.disease_free import is_exceptional
from symstab.model.system import Point
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


def points_of(model: ExactModel, each: Equilibrium) -> dict[str, Point]:
    point = written_point(model, each)
    return {each.name: point} if point else {}


def in_parameters(model: ExactModel, each: Equilibrium, statement: Expr | None) -> Expr | None:
    """The statement without coordinates of the equilibrium, or None if it needs them."""
    if statement is None or not is_starred(statement := opened(model, statement)):
        return statement
    point = written_point(model, each)
    if point is None or each.point is None:
        return None
    values = {starred(state): value for state, value in point.items()}
    return tree.substitute(without_forces(model, each, statement), values)


def equivalence(
    model: ExactModel,
    each: Equilibrium,
    predicate: str,
    condition: Expr,
    hypothesis: Expr = tree.TRUE,
) -> Expr | None:
    """Where the equilibrium exists and the hypothesis holds: predicate iff condition."""
    exists = each.exists.statement if each.exists else None
    is_unique = each.name == "EE" and list(each.equilibrium_count.counts) == [1]
    given, pasted = (in_parameters(model, each, x) for x in (hypothesis, condition))
    if exists and given and pasted and (is_unique or written_point(model, each)):
        verdict = tree.iff(tree.call(predicate, Sym(each.name)), pasted)
        return tree.implies(tree.all_of([exists, given]), verdict)
    others = (x for x in equilibria(model).found if x is not each and not is_exceptional(x.family))
    if any(other.family.empty == each.family.empty for other in others):
        return None
    verdict = tree.iff(tree.call(predicate, any_point(model)), condition)
    claim = for_every(model, each, hypothesis, verdict)
    return tree.implies(exists, claim) if exists and exists != tree.TRUE else claim


def for_every(model: ExactModel, each: Equilibrium, hypothesis: Expr, conclusion: Expr) -> Expr:
    """At every feasible equilibrium with the same empty classes as this one."""
    pattern = [
        tree.compare(Sym(state), "!=" if each.family.coordinates[state] else "=", 0)
        for state in model.infected or model.states
    ]
    statement = tree.implies(tree.all_of([*pattern, hypothesis]), conclusion)
    return tree.call(
        "every_equilibrium",
        any_point(model),
        without_forces(model, each, opened(model, statement)),
    )
