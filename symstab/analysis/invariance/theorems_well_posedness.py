"""Whether solutions stay in the states' domains."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.invariance.invariant_domain import invariant_domain, rate_at_zero
from symstab.analysis.invariance.problem import Inapplicable
from symstab.analysis.invariance.reduced_system import whole_system
from symstab.analysis.invariance.theorems_structure import SECTION, has_state_atoms, structure
from symstab.model.dynamics import FLOW, MAP
from symstab.model.system import NON_NEGATIVE, Point
from symstab.model.terms import varying_names
from symstab.prover import formula as f
from symstab.prover.explanation import is_plain
from symstab.prover.export import computed
from symstab.prover.region import NORMAL, Region
from symstab.results.findings import Boundary
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.constants import UNDEFINED, with_constants
from symstab.syntax.expression import Expr, Sym

_MAX_CHANGE_SIZE = 60


def theorems(model: ExactModel) -> Iterator[Theorem]:
    yield from guarded("invariance", SECTION, step("posedness.topic"), partial(_invariance, model))
    yield from guarded("structure", SECTION, None, partial(structure, model))


def _faces(model: ExactModel) -> Iterator[tuple[str, Expr, int]]:
    """Each state with a finite end of its domain, and the side on which the domain lies."""
    for state in model.states:
        domain = model.system.domain(state)
        yield from (
            (state, end, side) for end, side in ((domain.lower, 1), (domain.upper, -1)) if end
        )


def _admissible(model: ExactModel, face: Mapping[str, Rat]) -> Region:
    """The states on a face of the domain. For a flow that domain is taken with its open ends, as a
    solution may leave it through a corner.
    """
    others = [state for state in model.states if state not in face]
    conserved = [f.zero(model.at(each, face)) for each in model.totals]
    if model.dynamics.is_map or not any(_is_open(model, s, side) for s, _, side in _faces(model)):
        return model.region.given(*(model.in_domain(s, Rat.named(s)) for s in others), *conserved)
    closure = {s: model.region.domain(s) | signs.ZERO for s in others}
    margins = (
        side * (Rat.named(state) - model.at(model.convert(end), face))
        for state, end, side in _faces(model)
        if state not in face
    )
    return model.region.with_signs(closure).given(*map(f.non_negative, margins), *conserved)


def _is_open(model: ExactModel, state: str, side: int) -> bool:
    domain = model.system.domain(state)
    return not (domain.lower_closed if side > 0 else domain.upper_closed)


def _invariance(model: ExactModel) -> Iterator[Theorem]:
    """Nagumo's condition on each face for a flow; the image of the whole domain for a map."""
    faces, failures, claims, evidence = [], [], [], Evidence()
    leaving: dict[str, Expr] = {}
    witnesses: dict[str, Point] = {}
    floors: list[Expr] = []
    for state, end, side in _faces(model):
        face = {} if model.dynamics.is_map else {state: model.convert(end)}
        converter = model.converter(face)
        try:
            value = model.right_side(state, converter)
        except Undefined:
            failures.append(gap("posedness.undefined", face=tree.compare(Sym(state), "=", end)))
            continue
        is_open = model.dynamics.is_map and _is_open(model, state, side)
        wanted = signs.POSITIVE if is_open else signs.NON_NEGATIVE
        goal = f.has_sign(
            side * (value - (model.convert(end) if model.dynamics.is_map else 0)), wanted
        )
        region = _admissible(model, face).given(model.needs(converter))
        data = {
            "state": Sym(state),
            "end": end,
            "value": _on_face(model, state, end, value),
            "discrete": model.dynamics.is_map,
        }
        data["operator"] = signs.OPERATOR[wanted if side > 0 else signs.flipped(wanted)]
        answer = region.solve(f.negated(goal), NORMAL)
        if answer.certificate and evidence.keeps(region.require(goal, NORMAL)):
            faces.append(
                data
                | {
                    "reason": None
                    if is_plain(answer.certificate)
                    else model.explain(answer.certificate, goal)
                }
            )
            claims.append(_claim(model, state, end, str(data["operator"])))
        elif answer.point is not None:
            example = [
                tree.compare(Sym(n), "=", model.write(v))
                for n, v in answer.point.items()
                if n in value.symbols
            ]
            witness = computed(
                "witness", point=answer.point, formula=f.both(region.hypotheses, f.negated(goal))
            )
            failures.append(step("posedness.leaves", **data, example=example).resting_on(witness))
            leaving[state] = _at_witness(model, answer.point | face, state, end, side)
            values = (answer.point | face).items()
            witnesses[state] = {
                name: model.write(x) for name, x in values if name in model.system.names
            }
        else:
            failures.append(gap("posedness.open_face", **data))
    if not faces and not failures:
        return
    is_orthant = all(model.system.domain(state) == NON_NEGATIVE for state in model.states)
    is_defined = evidence.proves(_admissible(model, {}), model.defined)
    is_smooth = is_defined and not any(has_state_atoms(model, v) for v in model.field.values())
    shape = {"orthant": is_orthant, "conserved": bool(model.totals)}
    steps: tuple[Step, ...] = (
        (step("posedness.faces", faces=faces, discrete=model.dynamics.is_map),) if faces else ()
    )
    if not failures:
        steps += () if model.dynamics.is_map else (step("posedness.nagumo", smooth=is_smooth),)
        is_open = model.dynamics.is_flow and not is_smooth
        compute = partial(_singularities, model)
        if is_open and (found := within(budgets.WELL_POSEDNESS_SMOOTHNESS, compute)):
            floors, passage = found
            steps, is_smooth = (*steps, passage), True
        discrete = model.dynamics.is_map
        steps += (_kept_totals(model),) if model.totals else ()
        statement = step(
            "posedness.invariant", **shape, discrete=discrete, smooth=is_smooth, floors=floors
        )
    elif certain := [each for each in failures if not each.is_gap]:
        statement, steps, claims = (
            step("posedness.not_invariant", **shape, states=list(map(Sym, leaving))),
            tuple(certain),
            list(leaving.values()),
        )
    else:
        statement, steps = gap("posedness.open", **shape), tuple(failures)
    yield Theorem(
        "invariance",
        SECTION,
        statement,
        steps,
        statement,
        aspect="invariant",
        condition=tree.FALSE
        if failures and not statement.is_gap
        else None
        if failures
        else tree.TRUE,
        claim=tree.all_of(claims) if claims else None,
        evidence=tuple(evidence),
        finding=Boundary(tuple(floor.children[0] for floor in floors), witnesses, is_smooth),
    )


def _kept_totals(model: ExactModel) -> Step:
    """The change of each expression that vanishes on the conserved set."""
    subsystem = whole_system(model, model.region)
    changes = ((each, unfold(subsystem.change(each))) for each in model.totals)
    rows = [(model.write(each), model.write(change)) for each, change in changes]
    is_short = all(tree.size(change) <= _MAX_CHANGE_SIZE for _, change in rows)
    return step("posedness.kept", rows=rows if is_short else [], discrete=model.dynamics.is_map)


def _on_face(model: ExactModel, state: str, end: Expr, value: Rat) -> Expr:
    """For a flow, in the author's own terms if they are shorter and none of them is subtracted."""
    written = model.write(value)
    if model.dynamics.is_map or end != tree.ZERO:
        return written
    own = with_constants(model.system.equations[state], {state: end})
    varying = varying_names(model.system)
    sums = (x for x in tree.walk(own) if isinstance(x, tree.Add) and varying & {*tree.names_in(x)})
    terms = (own, *(term for x in sums for term in x.terms))
    is_plain = own != UNDEFINED and not any(map(tree.is_negative, terms))
    return own if is_plain and tree.size(own) < tree.size(written) else written


def _singularities(model: ExactModel) -> tuple[list[Expr], Step] | None:
    """What must be positive at the start for the field to be smooth along a solution, and why."""
    with suppress(Inapplicable, Undefined):
        subsystem = whole_system(model, model.region)
        domain = invariant_domain(subsystem)
        floors = list(map(model.write, domain.singular_factors))
        rates = [rate_at_zero(subsystem, factor) for factor in domain.singular_factors]
        passage = step("attraction.singular", floors=floors, rates=rates)
        passage = passage if floors else step("posedness.smooth")
        positive: list[Expr] = [tree.compare(floor, ">", 0) for floor in floors]
        return positive, passage.resting_on(*domain.passage.obligations)
    return None


def _at_witness(model: ExactModel, point: dict[str, Rat], state: str, end: Expr, side: int) -> Expr:
    """That at these values the equation points out of the domain, or at least not into it."""
    equation = model.system.expand(model.system.equations[state])
    outward = tree.compare(
        equation, "<=" if side > 0 else ">=", end if model.dynamics.is_map else 0
    )
    fixed = {name: model.write(value) for name, value in point.items()}
    return tree.substitute(tree.substitute(outward, fixed), fixed)


def _claim(model: ExactModel, state: str, end: Expr, operator: str) -> Expr:
    if model.dynamics.is_map:
        return tree.compare(tree.call("next", Sym(state)), operator, end)
    inward = tree.compare(tree.call("ddt", Sym(state)), operator, 0)
    on_face = tree.implies(tree.compare(Sym(state), "=", end), inward)
    if model.totals:
        return on_face
    equation = model.system.expand(model.system.equations[state])
    return tree.compare(tree.substitute(equation, {state: end}), operator, 0)


WELL_POSEDNESS = Chapter(SECTION, (FLOW, MAP), theorems)
