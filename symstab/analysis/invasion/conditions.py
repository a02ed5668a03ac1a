"""Statements in invasion numbers, and what they mean in the parameters."""

from symstab.algebra.rational import Undefined
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.invasion.numbers import Invader, transverse
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.prover.to_formula import as_formula
from symstab.results.theorem import Theorem
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


def proved(model: ExactModel, name: str, aspect: str) -> Theorem | None:
    """An earlier theorem that gives the condition for this."""
    found = (t for t in model.theorems.values() if (t.subject, t.aspect) == (name, aspect))
    return next((t for t in found if t.status == "proved" and t.condition is not None), None)


def in_parameters(model: ExactModel, each: Equilibrium, invader: Invader) -> Expr | None:
    """The number, if the equilibrium's coordinates are known or it needs none."""
    if invader.derivation is None:
        return invader.name
    if invader.value is None:
        return None
    value = in_states(model, invader.value)
    point = written_point(model, each) if each.point is not None else None
    if point is None:
        return value if is_in_parameters(model, value) else None
    return tree.substitute(value, point)


def in_states(model: ExactModel, value: Expr) -> Expr:
    """With those abbreviations and definitions written out that hold a state."""
    meanings = {name: model.system.expand(model.plain(Sym(name))) for name in tree.names_in(value)}
    holding = {n: x for n, x in meanings.items() if {*tree.names_in(x)} & {*model.states}}
    return tree.substitute(value, holding)


def is_in_parameters(model: ExactModel, statement: Expr) -> bool:
    names = tree.names_in(model.system.expand(model.plain(statement)))
    return not any(name.endswith("*") or name in model.states for name in names)


def formula_of(model: ExactModel, statement: Expr) -> Formula:
    """For a statement in the parameters, the abbreviations and R0."""
    plain = model.plain(statement)
    if "R0" in tree.names_in(plain):
        if (value := r0_formula(model).value) is None:
            return Unknown()
        plain = tree.substitute(plain, {"R0": model.plain(value)})
    try:
        return as_formula(plain, model.converter())
    except Undefined:
        return Unknown()


def existence_by_invasion(
    model: ExactModel, each: Equilibrium, evidence: Evidence
) -> tuple[Expr, Expr, list[str]] | None:
    """The condition for existence in invasion numbers and in parameters, and where they are taken.

    They are those, at the equilibria with fewer classes, of the classes that this one has present.
    """
    if each.exists is None or not f.is_exact(each.exists.formula) or each.exists.formula == f.TRUE:
        return None
    options = []
    for other in equilibria(model).found:
        found = transverse(model, other) if {*other.absent} > {*each.absent} else None
        there = proved(model, other.name, "exists")
        for invader in found.numbers if found else ():
            value = in_parameters(model, other, invader)
            if there and there.condition and value and not {*invader.classes} <= {*each.absent}:
                named, meant = (tree.compare(x, ">", 1) for x in (invader.name, value))
                options.append((other, there.condition, named, meant))
    fewest = min((len(other.absent) for other, *_ in options), default=0)
    nearest = [x for x in options if len(x[0].absent) == fewest]
    for chosen in [*([x] for x in nearest), *[nearest] * (len(nearest) > 1)]:
        given = tree.all_of(x[1] for x in chosen)
        beyond = tree.all_of(x[3] for x in chosen)
        condition, trial = formula_of(model, tree.all_of([given, beyond])), Evidence()
        if trial.proves(model.region.given(each.exists.formula), condition) and trial.proves(
            model.region.given(condition), each.exists.formula
        ):
            evidence += trial
            needed = (existence(model, x[0], evidence) or x[1] for x in chosen)
            stated = tree.all_of([*needed, *(x[2] for x in chosen)])
            return stated, tree.all_of([given, beyond]), [x[0].name for x in chosen]
    return None


def existence(model: ExactModel, each: Equilibrium, evidence: Evidence) -> Expr | None:
    """The condition, in invasion numbers where that is proved to be the same."""
    found = existence_by_invasion(model, each, evidence)
    theorem = proved(model, each.name, "exists")
    return found[0] if found else theorem.condition if theorem else None
