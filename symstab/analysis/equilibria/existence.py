"""The theorem on one equilibrium: its coordinates, and when it exists or how many there are."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Final

from symstab.algebra.rational import Rat
from symstab.analysis.core.equilibrium_families import is_exceptional
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.quadratic_roots import is_polynomial
from symstab.analysis.core.simplify_condition import Condition, shortest
from symstab.analysis.equilibria.assertions import (
    continuum_existence,
    counted_existence,
    explicit_existence,
)
from symstab.analysis.equilibria.case_table import table_of_cases
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.conditions import is_long, on_its_face, stated
from symstab.analysis.equilibria.coordinates import (
    shown_coordinates,
    simplified_point,
    written_point,
)
from symstab.analysis.equilibria.derivation import (
    admissibility,
    derivation,
    prerequisite,
    present_classes,
)
from symstab.analysis.equilibria.theorems_endemic import equation_key, linear_root
from symstab.analysis.reproduction.named_state import has_root, named_state
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.model.system import Point
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.findings import EndemicEquation
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime.budget import remaining, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "equilibria"
_MAX_COORDINATE_TERMS = 30
_MAX_CASE_SIZE = 30
_MAX_REPEATED_SIZE = 80


def existence(model: ExactModel, each: Equilibrium) -> Theorem:
    family, exists, count = each.family, each.exists, each.equilibrium_count
    condition, point = exists.statement if exists else None, written_point(model, each)
    head = {
        "name": each.name,
        "kind": each.kind,
        "condition": condition,
        "always": condition == tree.TRUE,
    }
    where = {"absent": _named_absent(model, each)}
    uses = [key for key in (equation_key(each),) if key in model.theorems]
    steps = [step("endemic.by_equation", key=uses[0]) if uses else derivation(model, each)]
    steps += prerequisite(model, each) if count.steps and not uses else ()
    steps += count.steps or (() if uses else admissibility(model, each))
    steps += [step("endemic.at_root")] * bool(uses and count.steps and each.point)
    steps += exists.steps if exists else ()
    is_root = bool(count.steps and exists and not exists.steps) and not (uses or family.unknowns)
    if is_root and condition not in (None, tree.TRUE):
        steps.append(step("conditions.equivalent", statement=condition, steps=()))
    if family.equations and condition and "R0" in tree.names_in(condition) and not count.statements:
        steps.append(step("equilibria.in_r0", by_machine=len(family.unknowns) > 1))
    evidence = [
        *family.solution.obligations,
        *count.obligations,
        *(exists.obligations if exists else ()),
    ]
    evidence.append(computed("equilibrium", point=family.coordinates, equations=family.equations))
    points: dict[str, Point] = {each.name: point} if point else {}
    is_apart = False
    if each.point is not None and (condition or _needs_only_signs(model, each)):
        coordinates = shown_coordinates(model, each, simplified_point(model, each))
        is_apart = _is_kept_apart(model, each)
        statement = step("equilibria.explicit", **head, coordinates=coordinates, apart=is_apart)
        is_lengthy = sum(map(tree.size, (coordinates or {}).values())) > _MAX_REPEATED_SIZE
        if is_lengthy and uses and not is_apart and (root := linear_root(model, each)):
            statement = step("equilibria.from_root", **head, key=uses[0], root=root)
        summary = step("equilibria.summary", **head, **where, continuum=False, apart=is_apart)
        claim = (
            _explicit_claim(model, each, condition, is_apart)
            if point
            else _counted_claim(model, each, [(1, exists)] if exists else [])
        )
        rivals = _siblings(model, each) if is_apart else []
        assertion = explicit_existence(model, each, coordinates or {}, rivals)
    elif family.is_continuum:
        statement, summary = _continuum(model, each, head)
        steps += [_spread(model, each)] if exists and condition != tree.TRUE else []
        claim, points = _continuum_claim(model, each)
        assertion = continuum_existence(model, each, claim)
    else:
        # If the exact counts take too long, enough must be left to say that there is one.
        counts = within(remaining() / 2, partial(_counts, model, each))
        if not counts:
            counts = [(-1, exists)] if exists and condition else []
        are_all, rows = _are_all_cases(each, counts), table_of_cases(counts)
        statement = _counted(model, each, counts, are_all, rows)
        is_brief = count.is_complete and not is_long(*(Condition(f.TRUE, x) for _, x in rows))
        summary = _counted(model, each, counts, are_all, rows * is_brief, in_words=True)
        if is_long(*(c for _, c in counts)):
            brief = [(-1, exists)] if exists and condition else counts[-1:]
            summary = _counted(model, each, brief, is_whole=condition is not None)
        claim = _counted_claim(model, each, counts)
        is_whole = exists is not None and _are_all_cases(each, counts)
        cases = (c.statement or tree.TRUE for n, c in counts if n)
        assertion = counted_existence(claim, cases if is_whole else None)
        evidence += [x for _, c in counts for x in c.obligations]
    # The section on R0 has shown this point. Where it always exists, its derivation is routine.
    is_shown = each.name == "DFE" and _has_r0(model) and bool(point and condition)
    is_shown = is_shown and not (family.equations or family.unknowns or is_apart)
    if is_shown and (named := _named_point(model, each)):
        statement = step("equilibria.known", **head, coordinates=named)
    has_roots = any(map(has_root, (each.point or {}).values()))
    if is_known := is_shown and condition == tree.TRUE:
        steps = steps if has_roots else [step("equilibria.routine", steps=steps)]
    if "r0" in model.theorems and any("R0" in tree.names_in(x) for x in (condition, claim) if x):
        uses.append("r0")
    return Theorem(
        f"exists-{each.name}",
        SECTION,
        statement,
        tuple(steps),
        summary,
        each.name,
        "exists",
        condition,
        claim,
        points,
        uses=tuple(uses),
        is_remark=is_known,
        assertion=assertion,
        evidence=tuple(evidence),
        finding=None if equation_key(each) in uses else _endemic_equation(model, each),
    )


def _has_r0(model: ExactModel) -> bool:
    return "r0" in model.theorems and model.theorems["r0"].status == "proved"


def _named_point(model: ExactModel, each: Equilibrium) -> Point | None:
    """As the section on R0 prints it, if that is this point."""
    if next_generation(model).free.point != each.point:
        return written_point(model, each)
    return {state: model.write(value) for state, value in named_state(model).point.items()}


def _endemic_equation(model: ExactModel, each: Equilibrium) -> EndemicEquation | None:
    """The polynomial that elimination has left, if every endemic equilibrium solves it."""
    family = each.family
    is_alone = sum(other.kind == "endemic" for other in equilibria(model).found) == 1
    if each.name != "EE" or not is_alone or not is_polynomial(family):
        return None
    (unknown,), name = family.unknowns, family.unknowns[0].removesuffix("*")
    coefficients = family.equations[0].coefficients(unknown)[::-1]
    if max(map(len, coefficients)) > 2 * _MAX_COORDINATE_TERMS:
        return None
    means: Expr = Sym(name)
    if unknown in family.forces:
        states = {starred(state): Rat.named(state) for state in model.states}
        means = model.write(model.at(family.forces[unknown], states))
    return EndemicEquation(name, means, tuple(map(model.write, coefficients)))


def _needs_only_signs(model: ExactModel, each: Equilibrium) -> bool:
    """Whether the point is an equilibrium wherever it is admissible.

    That may fail on a branch of an absolute value, or after an equation was squared.
    """
    atoms = (atom for value in model.drift.values() for atom in value.atoms)
    is_rational = all(atom.symbols.isdisjoint(model.states) for atom in atoms)
    return is_rational and not is_exceptional(each.family)


def _are_all_cases(each: Equilibrium, counts: list[tuple[int, Condition]]) -> bool:
    """Whether there is no equilibrium where none of these conditions holds."""
    listed, count = {n for n, _ in counts}, each.equilibrium_count
    return -1 in listed or (count.is_complete and (1 in listed or not count.statements))


def _siblings(model: ExactModel, each: Equilibrium) -> list[Equilibrium]:
    """The other cases on the same face."""
    face = (each.family.empty, each.family.occupied)
    others = (other for other in equilibria(model).found if other is not each)
    return [x for x in others if (x.family.empty, x.family.occupied) == face]


def _named_absent(model: ExactModel, each: Equilibrium) -> list[Expr]:
    """The absent classes that tell the equilibrium from others of its kind."""
    is_alone = sum(other.kind == each.kind for other in equilibria(model).found) == 1
    if each.kind == "trivial" or each.name == "DFE" or (is_alone and each.kind != "boundary"):
        return []
    known = model.infected if each.kind == "disease_free" else ()
    return [Sym(state) for state in each.absent if state not in known]


def _is_kept_apart(model: ExactModel, each: Equilibrium) -> bool:
    """Whether the condition may also leave out where the point coincides with another."""
    is_chosen = each.name == "DFE" and not any(map(has_root, (each.point or {}).values()))
    if is_chosen or not each.exists or not _siblings(model, each):
        return False
    if each.family.unknowns:
        return True
    admissible = model.region.given(on_its_face(model, each.family))
    return not admissible.proves(each.exists.formula)


def _continuum(
    model: ExactModel, each: Equilibrium, head: Mapping[str, object]
) -> tuple[Step, Step]:
    family, exists = each.family, each.exists
    inside = model.region.given(exists.formula if exists else f.TRUE).settled(family.constraints)
    restriction = None if inside == f.TRUE else shortest(model, model.region, inside).statement
    is_short = all(len(value) <= _MAX_COORDINATE_TERMS for value in family.coordinates.values())
    coordinates = {s: model.write(x) for s, x in family.coordinates.items()} if is_short else None
    shown = {"coordinates": coordinates, "restriction": restriction}
    is_brief = (
        coordinates
        and sum(map(tree.size, [*coordinates.values(), restriction or tree.TRUE])) <= _MAX_CASE_SIZE
    )
    brief = shown if is_brief else dict.fromkeys(shown)
    if exists is None:
        return (
            gap("equilibria.underdetermined", name=each.name, **shown),
            gap("equilibria.underdetermined", name=each.name, **brief),
        )
    dimension = len(family.unknowns) - len(family.equations)
    return (
        step("equilibria.continuum", **head, dimension=dimension, **shown),
        step("equilibria.summary", **head, continuum=True, **brief),
    )


def _spread(model: ExactModel, each: Equilibrium) -> Step:
    needed = each.family.conditions
    is_short = f.is_exact(needed) and f.length(needed) <= _MAX_COORDINATE_TERMS
    return step("equilibria.spread", condition=model.statement(needed) if is_short else None)


def _continuum_claim(model: ExactModel, each: Equilibrium) -> tuple[Expr | None, dict[str, Point]]:
    """That each point of it is an equilibrium, with the states themselves as its unknowns."""
    family = each.family
    states = {starred(state): Rat.named(state) for state in model.states}
    if (
        family.equations
        or not states.keys() >= {*family.unknowns}
        or not f.is_exact(family.conditions)
    ):
        return None, {}
    name, put = model.fresh("X", "X_0"), partial(model.at, point=states)
    inside = model.statement(f.with_values(family.conditions, put))
    there = (tree.call(word, Sym(name)) for word in ("equilibrium", "feasible"))
    point = {state: model.write(put(value)) for state, value in family.coordinates.items()}
    return tree.implies(inside, tree.all_of(there)), {name: point}


def subject_step(model: ExactModel, each: Equilibrium) -> Step:
    """What the name of implicit equilibria stands for."""
    is_one_case = bool(_siblings(model, each))
    case = _case(model, each) if is_one_case else None
    # A state of either sign may vanish at such an equilibrium.
    is_inside = each.kind != "interior" or present_classes(model, each) == list(model.states)
    return step(
        "equilibria.subject",
        name=each.name,
        kind=each.kind,
        absent=_named_absent(model, each),
        present=[
            Sym(s)
            for s in present_classes(model, each)
            if each.kind == "boundary" or s in each.family.occupied or not is_inside
        ],
        case=case if case and tree.size(case) <= _MAX_CASE_SIZE else None,
        one_case=is_one_case,
        inside=is_inside,
    )


def _counted(
    model: ExactModel,
    each: Equilibrium,
    counts: list[tuple[int, Condition]],
    is_whole: bool = True,
    cases: Sequence[tuple[int, Expr]] = (),
    in_words: bool = False,
) -> Step:
    return (step if counts else gap)(
        "equilibria.counted",
        name=each.name,
        kind=each.kind,
        counts=[(n, c.statement, c.formula == f.TRUE) for n, c in counts],
        complete=each.exists is not None and is_whole,
        subject=subject_step(model, each),
        cases=cases,
        in_words=in_words,
    )


def _case(model: ExactModel, each: Equilibrium) -> Expr | None:
    """What singles out this case among the equilibria of its face, in their coordinates."""
    family = each.family
    ties = [Rat.named(name) - value for _, name, value in family.solution.steps]
    whole = model.region.settled(family.constraints)
    if (
        family.forces
        or not f.is_exact(whole)
        or f.length(whole) + sum(map(len, ties)) > _MAX_COORDINATE_TERMS
    ):
        return None
    lines = [tree.compare(Sym(name), "=", model.write(x)) for _, name, x in family.solution.steps]
    return tree.all_of([*lines, model.statement(whole)])


def _counts(model: ExactModel, each: Equilibrium) -> list[tuple[int, Condition]]:
    """Conditions for exactly n, where n = -1 stands for at least one."""
    count = each.equilibrium_count
    formulas = sorted(count.counts.items())
    if each.exists and each.exists.statement and not count.is_complete:
        return [(-1, each.exists)]
    if count.is_complete and each.exists and count.counts.get(2, f.FALSE) == f.FALSE:
        return [(1, each.exists)] if each.exists.statement else []
    is_told = count.is_complete and (not count.statements or 1 in count.statements)
    if not is_told and (
        some := count.exists if count.is_complete else count.at_least_one
    ) != count.counts.get(1):
        formulas.append((-1, some))
    if count.statements:
        return [
            (n, Condition(x, count.statements[n])) for n, x in formulas if n in count.statements
        ]
    found = [(n, stated(model, formula)) for n, formula in formulas]
    if count.is_complete:
        possible = [(n, c) for n, c in found if c.formula != f.FALSE]
        return possible if all(c.statement for _, c in possible) else []
    return [(n, c) for n, c in found if c.formula != f.FALSE and c.statement]


def _explicit_claim(
    model: ExactModel, each: Equilibrium, condition: Expr | None, is_apart: bool
) -> Expr | None:
    name = Sym(each.name)
    there = [tree.call("equilibrium", name), tree.call("feasible", name)]
    if condition is None:
        return None
    if each.kind != "endemic" or is_exceptional(each.family) or is_apart:
        return tree.implies(condition, tree.all_of(there))
    infected = (
        tree.compare(tree.call("at", name, Sym(s)), ">", 0) for s in present_classes(model, each)
    )
    return tree.iff(tree.all_of([there[1], *infected, there[0]]), condition)


def _counted_claim(
    model: ExactModel, each: Equilibrium, counts: list[tuple[int, Condition]]
) -> Expr | None:
    if not counts or not all(c.statement for _, c in counts) or _siblings(model, each):
        return None
    count: Expr = tree.call("endemic_count")
    if each.name != "EE" or each.family.occupied:
        face = [tree.compare(Sym(s), "=", 0) for s in each.absent]
        face += [tree.compare(Sym(s), "!=", 0) for s in present_classes(model, each)]
        count = tree.call("equilibrium_count", Sym(model.fresh("X", "X_0")), tree.all_of(face))
    join = (lambda a, b: tree.iff(b, a)) if each.exists else tree.implies
    return tree.all_of(
        join(c.statement, tree.compare(count, "=" if n >= 0 else ">=", abs(n)))
        for n, c in counts
        if c.statement
    )
