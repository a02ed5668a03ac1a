"""Whether solutions stay in the states' domains; conserved totals; equations that decouple."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Final

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ZERO, Rat, Undefined, total
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.invariance.invariant_domain import invariant_domain, rate_at_zero
from symstab.analysis.invariance.problem import Inapplicable
from symstab.analysis.invariance.reduced_system import whole_system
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

SECTION: Final = "well-posedness"
_MAX_CHANGE_SIZE = 60


def theorems(model: ExactModel) -> Iterator[Theorem]:
    yield from guarded("invariance", SECTION, step("posedness.topic"), partial(_invariance, model))
    yield from guarded("structure", SECTION, None, partial(_structure, model))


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
    is_smooth = is_defined and not any(_has_state_atoms(model, v) for v in model.field.values())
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
        finding=Boundary(tuple(floor.children[0] for floor in floors), witnesses),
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


def _has_state_atoms(model: ExactModel, value: Rat) -> bool:
    return any(
        atom.kind not in ("sin", "cos") and atom.symbols.intersection(model.states)
        for atom in value.atoms
    )


def _claim(model: ExactModel, state: str, end: Expr, operator: str) -> Expr:
    if model.dynamics.is_map:
        return tree.compare(tree.call("next", Sym(state)), operator, end)
    inward = tree.compare(tree.call("ddt", Sym(state)), operator, 0)
    on_face = tree.implies(tree.compare(Sym(state), "=", end), inward)
    if model.totals:
        return on_face
    equation = model.system.expand(model.system.equations[state])
    return tree.compare(tree.substitute(equation, {state: end}), operator, 0)


def _structure(model: ExactModel) -> Iterator[Theorem]:
    steps: list[Step] = []
    claims = []
    word = "next" if model.dynamics.is_map else "ddt"
    conserved = within(budgets.WELL_POSEDNESS_TOTALS, partial(conserved_totals, model)) or []
    for weights in conserved:
        written = _combination(model, weights)
        steps.append(step("posedness.conserved", total=written, discrete=model.dynamics.is_map))
        claims.append(
            tree.compare(tree.call(word, written), "=", written if model.dynamics.is_map else 0)
        )
    whole = total(model.field.values())
    if model.infected and len(model.states) > 1 and not conserved and _is_linear(model, whole):
        everyone = tree.add(*map(Sym, model.states))
        rate = _by_state(model, whole)
        steps.append(
            step("posedness.total", total=everyone, rate=rate, discrete=model.dynamics.is_map)
        )
        claims.append(tree.compare(tree.call(word, everyone), "=", rate))
    solved = [tree.compare(Sym(s), "=", model.write(v)) for s, v in model.eliminated.items()]
    if solved:
        steps.append(
            step(
                "posedness.reduced",
                sets=list(model.system.conserved),
                solved=solved,
                states=list(map(Sym, model.free_states)),
            )
        )
    if passive := decoupled(model):
        steps.append(step("posedness.decoupled", states=list(map(Sym, passive))))
    if steps:
        claim = tree.all_of(claims) if claims else None
        active = (tree.call(word, Sym(s)) for s in model.states if s not in passive)
        idle = (tree.call("diff", rate, Sym(state)) for rate in active for state in passive)
        further = [*solved, *(tree.compare(slope, "=", 0) for slope in idle)]
        sums = computed("totals", field=model.field, conserved=conserved, total=whole)
        yield Theorem(
            "structure",
            SECTION,
            steps[0],
            tuple(steps[1:]),
            claim=claim,
            assertion=tree.all_of([*claims, *further]),
            is_remark=True,
            evidence=(sums,),
        )


def _combination(model: ExactModel, weights: list[Rat]) -> Expr:
    return tree.add(*(model.write(w) * Sym(s) for w, s in zip(weights, model.states, strict=True)))


def _is_linear(model: ExactModel, value: Rat) -> bool:
    slopes = (unfold(value.partial(state)) for state in model.states)
    return not _has_state_atoms(model, value) and all(
        s.symbols.isdisjoint(model.states) for s in slopes
    )


def _by_state(model: ExactModel, linear: Rat) -> Expr:
    """A linear function as its constant and then a term for each distinct coefficient."""
    linear = unfold(linear)
    groups: dict[Rat, list[Expr]] = {}
    for state in model.states:
        groups.setdefault(linear.partial(state), []).append(Sym(state))
    constant = linear.replaced(dict.fromkeys(model.states, ZERO))
    return tree.add(
        model.write(constant), *(model.write(c) * tree.add(*names) for c, names in groups.items())
    )


def conserved_totals(model: ExactModel) -> list[list[Rat]]:
    """A basis of the weights, numbers or parameters, with which a sum of states never changes."""
    if not model.infected and len(model.states) > 8:
        return []
    weights = [Rat.named(f"#w{i}") for i in range(len(model.states))]
    rows = [unfold(matrices.dot(weights, list(model.drift.values()))).numerator]
    moving = [n for n in rows[0].variables if Rat.named(n).symbols.intersection(model.states)]
    for name in moving:
        rows = [part for row in rows for part in row.coefficients(name) if part]
    table = [[row.partial(weight.key) for weight in weights] for row in rows]
    basis = matrices.null_space(table) if table else []
    scaled = ([entry / next(filter(None, vector)) for entry in vector] for vector in basis)
    return [v for v in scaled if all(model.region.signs(x.denominator) in signs.STRICT for x in v)]


def decoupled(model: ExactModel) -> list[str]:
    """The states that no other equation depends on, even through further such states."""
    active = list(model.states)
    while unused := [
        s for s in active if not any(s in model.field[t].symbols for t in active if t != s)
    ]:
        active = [state for state in active if state not in unused]
    return [state for state in model.states if state not in active] if active else []


WELL_POSEDNESS = Chapter(SECTION, (FLOW, MAP), theorems)
