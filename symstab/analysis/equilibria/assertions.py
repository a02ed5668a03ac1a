"""All that the theorems on equilibria say, in the language of certificates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.family import is_exceptional
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.equilibria.derivation import present_classes
from symstab.model.system import Point
from symstab.prover import formula as f
from symstab.syntax import expression as tree
from symstab.syntax.expression import TRUE, Expr, Sym, all_of, call, compare, implies

# With more states, the formulas of an equilibrium are far longer than its equations.
_MAX_EXPLICIT_STATES = 3


def any_point(model: ExactModel) -> Sym:
    return Sym(model.fresh("X", "Y", "Z"))


def is_starred(statement: Expr) -> bool:
    return any(name.endswith("*") for name in tree.names_in(statement))


def opened(model: ExactModel, statement: Expr) -> Expr:
    """With those abbreviations written out that hold coordinates."""
    names = model.abbreviations.names
    used = (name for name in tree.names_in(statement) if name in names)
    holding = {name: names[name] for name in used if is_starred(model.plain(names[name]))}
    return opened(model, tree.substitute(statement, holding)) if holding else statement


def without_forces(model: ExactModel, each: Equilibrium, statement: Expr) -> Expr:
    forces = {name: model.write(force) for name, force in each.family.forces.items()}
    return tree.substitute(statement, forces)


def in_states(model: ExactModel, each: Equilibrium, statement: Expr) -> Expr:
    """With the states in the place of the starred coordinates, and of the forces of infection."""
    statement = without_forces(model, each, opened(model, statement))
    if equation := each.family.equation:
        forces = equation.system.forces.items()
        used = tree.names_in(statement)
        statement = tree.substitute(statement, {n: model.write(x) for n, x in forces if n in used})
    return tree.substitute(statement, {starred(state): Sym(state) for state in model.states})


def on_its_face(model: ExactModel, each: Equilibrium) -> Expr:
    """That the states which vanish at the equilibrium do, and the classes that it holds do not."""
    relation = "!=" if each.family.has_negative_class or not model.infected else ">"
    present = present_classes(model, each)
    return all_of(
        [
            *(compare(Sym(state), "=", 0) for state in each.absent),
            *(compare(Sym(s), relation if s in model.infected else "!=", 0) for s in present),
        ]
    )


def is_alone(model: ExactModel, each: Equilibrium) -> bool:
    """Whether no other entry of the catalogue can lie on its face."""
    present, absent = {*present_classes(model, each)}, {*each.absent}
    others = (x for x in equilibria(model).found if x is not each)
    return all(present & {*x.absent} or absent & {*present_classes(model, x)} for x in others)


def _coordinates(model: ExactModel, each: Equilibrium) -> Expr | None:
    """That the states are those of the equilibrium, if it has formulas."""
    family, states = each.family, {starred(state): Rat.named(state) for state in model.states}
    inside: Expr = TRUE
    if written_point(model, each):
        values: Point = {state: call("at", Sym(each.name), Sym(state)) for state in model.states}
    elif family.is_continuum and not family.equations and states.keys() >= {*family.unknowns}:
        put = partial(model.at, point=states)
        values = {state: model.write(put(x)) for state, x in family.coordinates.items()}
        if not f.is_exact(family.conditions):
            return None
        inside = model.statement(f.with_values(family.conditions, put))
    else:
        return None
    return all_of([*(compare(Sym(s), "=", x) for s, x in values.items() if x != Sym(s)), inside])


def completeness(model: ExactModel) -> Expr | None:
    """That every equilibrium is one of those listed."""
    cases, formulas = [], []
    for each in equilibria(model).found:
        face, coordinates = on_its_face(model, each), _coordinates(model, each)
        if is_alone(model, each) and not (coordinates and each.family.is_continuum):
            cases.append(face)
            formulas += [implies(face, coordinates)] if coordinates else []
        elif coordinates is None:
            return None
        else:
            cases.append(coordinates)
    return call("every_equilibrium", any_point(model), all_of([tree.any_of(cases), *formulas]))


def wherever_it_exists(
    model: ExactModel, each: Equilibrium, says: Callable[[Sym], Expr]
) -> Expr | None:
    """What is said of a point, perhaps in starred coordinates, holds of this equilibrium.

    The theorem that has it as its assertion must hold the point's formulas, if it has any.
    """
    exists, name = each.exists.statement if each.exists else None, Sym(each.name)
    point, own = written_point(model, each), opened(model, says(name))
    others = (x for x in equilibria(model).found if x is not each and not is_exceptional(x.family))
    is_single = is_alone(model, each) or all(x.family.empty != each.family.empty for x in others)
    is_large = len(model.free_states) > _MAX_EXPLICIT_STATES and each.name != "DFE"
    if exists and point and not (is_alone(model, each) and (is_large or is_starred(own))):
        values = {starred(state): call("at", name, Sym(state)) for state in model.states}
        return implies(exists, tree.substitute(without_forces(model, each, own), values))
    known = TRUE if is_single and not each.family.is_continuum else _coordinates(model, each)
    if known is None and not is_single:
        return None
    is_described = each.family.is_continuum and known is not None
    where = all_of([TRUE if is_described else on_its_face(model, each), known or TRUE])
    inner = implies(where, in_states(model, each, says(any_point(model))))
    every = call("every_equilibrium", any_point(model), inner)
    # Of an endemic state it is said without its threshold, which would only lengthen the proof.
    return every if is_alone(model, each) or not exists else implies(exists, every)


def explicit_existence(
    model: ExactModel, each: Equilibrium, shown: Mapping[Expr, Expr], rivals: Sequence[Equilibrium]
) -> Expr | None:
    """The coordinates as `shown`, and the condition under which it exists apart from the rivals."""
    name, condition = Sym(each.name), each.exists.statement if each.exists else None
    if not all(written_point(model, x) for x in (each, *rivals)):
        return None

    def at(point: Equilibrium, expr: Expr) -> Expr:
        return call("at", Sym(point.name), expr)

    def is_there(point: Equilibrium) -> Expr:
        present = (compare(at(point, Sym(s)), "!=", 0) for s in present_classes(model, point))
        return all_of([call("feasible", Sym(point.name)), *present])

    if condition is None:
        return implies(is_there(each), call("equilibrium", name))
    point = written_point(model, each) or {}
    formulas = (
        compare(at(each, in_states(model, each, left)), "=", at(each, in_states(model, each, x)))
        for left, x in shown.items()
        if not isinstance(left, Sym) or point.get(left.name.removesuffix("*")) != x
    )
    apart = (
        tree.any_of(compare(at(each, Sym(s)), "!=", at(x, Sym(s))) for s in model.states)
        for x in rivals
    )
    there = all_of([is_there(each), call("equilibrium", name)])
    converse = TRUE if condition == TRUE else implies(all_of([there, *apart]), condition)
    return all_of([implies(condition, all_of([there, *formulas])), converse])


def counted_existence(claim: Expr | None, conditions: Iterable[Expr] | None) -> Expr | None:
    """With `conditions`, there is none where they all fail."""
    if claim is None or conditions is None:
        return claim
    words = ("endemic_count", "equilibrium_count")
    count = next(x for x in tree.walk(claim) if isinstance(x, tree.Call) and x.name in words)
    some = tree.any_of(conditions)
    return all_of([claim, TRUE if some == TRUE else implies(compare(count, "!=", 0), some)])


def continuum_existence(model: ExactModel, each: Equilibrium, claim: Expr | None) -> Expr | None:
    """The claim, which is of the form `inside implies ...`, and that there are such points."""
    condition = each.exists.statement if each.exists else None
    if claim is None or condition is None:
        return None
    is_restricted = isinstance(claim, tree.Logic) and claim.operator == "implies"
    inside, there = claim.children if is_restricted else (TRUE, claim)
    free = [Sym(name.removesuffix("*")) for name in each.family.unknowns]
    tries = (all_of(compare(x, "=", k) for x in free) for k in (tree.ONE, tree.ZERO, tree.ONE / 2))
    examples = tree.any_of(call("witness", values, all_of([inside, there])) for values in tries)
    return all_of([implies(inside, all_of([there, condition])), implies(condition, examples)])


def correspondence(
    model: ExactModel,
    each: Equilibrium,
    unknown: str,
    polynomial: Expr,
    lines: Sequence[tuple[Sym, Expr]],
) -> Expr | None:
    """That the equilibria of a face are those which the `lines` give at the positive roots."""
    force, face = Sym(unknown), on_its_face(model, each)
    equations = (compare(name, "=", value) for name, value in lines)
    found = all_of([compare(force, ">", 0), polynomial, *equations])
    onto = call("every_equilibrium", any_point(model), implies(face, in_states(model, each, found)))
    root = Sym(model.fresh(f"{unknown.removesuffix('*')}_root"))
    known = {unknown: root, **{starred(state): tree.ZERO for state in each.absent}}
    values = _in_turn(known, {name.name: opened(model, value) for name, value in lines})
    if not all(starred(s) in values and not is_starred(values[starred(s)]) for s in model.states):
        return None
    point = all_of(compare(Sym(state), "=", values[starred(state)]) for state in model.states)
    at_rest = (
        compare(call("next", Sym(s)), "=", Sym(s))
        if model.dynamics.is_map
        else compare(call("ddt", Sym(s)), "=", 0)
        for s in model.states
    )
    own = all_of([face, *at_rest, compare(in_states(model, each, force), "=", root)])
    is_root = tree.substitute(opened(model, polynomial), {unknown: root})
    return all_of([onto, implies(is_root, call("witness", point, own))])


def _in_turn(known: Point, lines: Point) -> Point:
    """Each line with the others put in, whatever their order."""
    return {name: tree.written_out(Sym(name), {**lines, **known}) for name in {**lines, **known}}
