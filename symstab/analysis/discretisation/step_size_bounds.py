"""The steps for which an equilibrium of the flow keeps its stability, as theorems."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Final

from symstab.algebra import matrices
from symstab.algebra.matrices import Vector
from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.bifurcation.at_values import Instances
from symstab.analysis.bifurcation.branch import apart_from, presence
from symstab.analysis.bifurcation.equilibrium_counts import Stretch
from symstab.analysis.bifurcation.real_solutions import given_values
from symstab.analysis.bifurcation.statements_at_values import (
    exact_interval,
    fixed_at_values,
    interval,
    named_point,
    number,
)
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.short_condition import worded
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.core.spectrum import Factor, Spectrum
from symstab.analysis.discretisation.continuous_limit import limit
from symstab.analysis.discretisation.step_table import tables
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.local_stability.linearisation import linearisation, printable
from symstab.analysis.reproduction.next_generation import thresholds
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "discretisation"
_MAX_CONDITION_SIZE = 90
_MAX_STATES = 8


def largest_step(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    """For a positive step, at an equilibrium that it does not move and that has a Jacobian."""
    family = each.family
    if any(model.step in x.symbols for x in (*family.coordinates.values(), *family.equations)):
        return
    needs = f.both(f.positive(Rat.named(model.step)), model.smooth_at(family.coordinates))
    if (proof := presence(model, each).require(needs)) is None:
        return
    evidence = [proof, *limit(model).evidence]
    if limit(model).is_euler:
        yield from _euler(model, each, evidence)
    elif not family.unknowns and len(model.free_states) <= _MAX_STATES:
        yield from _other(model, each, evidence)


def _theorem(
    model: ExactModel,
    each: Equilibrium,
    passage: Step,
    proof: Step,
    summary: Step | None,
    claim: Expr | None,
    evidence: list[Obligation],
    said: Expr | None,
) -> Theorem:
    points, exists = named_point(model, each), each.exists and each.exists.statement
    is_checked = (
        claim
        and exists
        and points is not None
        and not any(n.endswith("*") for n in tree.names_in(claim))
    )
    return Theorem(
        f"step-{each.name}",
        SECTION,
        passage,
        (proof,),
        summary,
        each.name,
        "keeps stability",
        claim=tree.implies(exists, claim) if is_checked and exists and claim else None,
        assertion=tree.implies(exists, said) if is_checked and exists and said else None,
        points=points or {},
        evidence=tuple(evidence),
    )


def _euler(model: ExactModel, each: Equilibrium, evidence: list[Obligation]) -> Iterator[Theorem]:
    """The eigenvalues are 1 + h z for those of the flow, so each z has its own critical step."""
    size, point = Sym(model.step), each.family.coordinates
    factors: list[Vector] = []
    if not each.family.unknowns and len(model.free_states) <= _MAX_STATES:
        jacobian = limit(model).jacobian(point)
        factors = matrices.characteristic_factors(jacobian)
        evidence.append(computed("characteristic factors", matrix=jacobian, result=factors))
    if quickly(
        presence(model, each),
        f.negated(f.every(Factor(x, FLOW).stable for x in factors if len(x) <= 3)),
    ):
        return
    written = [[printable(model, c) for c in factor[1:]] for factor in factors]
    is_short = bool(factors) and all(len(x) <= 2 and None not in x for x in written)
    short = [tuple(filter(None, x)) for x in written] if is_short else []
    lines = list(dict.fromkeys(x for x in short if len(x) == 1))
    pairs = list(dict.fromkeys(x for x in short if len(x) == 2))
    bounds = [
        tree.compare(size, "<", model.write(2 / x[1])) for x in factors if len(x) == 2 and x[1]
    ]
    bounds = list(dict.fromkeys(bounds)) if is_short else []
    in_flow = [tree.compare(c, ">", 0) for factor in (*lines, *pairs) for c in factor]
    kept = tree.all_of([*bounds, *(_below_critical(size, *pair) for pair in pairs)])
    claim = tree.iff(tree.call("stable", Sym(each.name)), tree.all_of([*in_flow, kept]))
    is_planar = len(model.free_states) == 2 and len(pairs) == 1
    passage = step(
        "scheme.euler",
        name=each.name,
        size=size,
        bounds=bounds,
        pairs=pairs,
        planar=is_planar,
    )
    summary = (
        step("scheme.euler_summary", name=each.name, condition=kept)
        if bounds and not pairs
        else None
    )
    theorem = _theorem(
        model,
        each,
        passage,
        step("scheme.circle", size=size, pairs=bool(pairs), eigenvalues=[-x for (x,) in lines]),
        summary,
        claim if is_short else None,
        evidence,
        _euler_assertion(model, each, kept, bounds, pairs if is_planar else []),
    )
    # Without formulas for the eigenvalues, all that is said of this model is that it is Euler's.
    steps = (
        tree.compare(tree.call("next", Sym(s)), "=", Sym(s) + size * model.write(rate))
        for s, rate in limit(model).field.items()
    )
    yield theorem if theorem.claim else replace(theorem, claim=tree.all_of(steps))


def _flow_jacobian(model: ExactModel, each: Equilibrium) -> Expr | None:
    rates = map(model.write, limit(model).field.values())
    rows = (tree.vector(tree.call("diff", x, Sym(s)) for s in model.states) for x in rates)
    return None if model.totals else tree.call("at", Sym(each.name), tree.vector(rows))


def _is_of_type(name: Expr, kind: str) -> Expr:
    if kind != "source":
        return tree.call({"sink": "stable"}.get(kind, kind), name)
    one_sided = tree.any_of(tree.call(word, name) for word in ("node", "focus"))
    return tree.all_of([tree.call("unstable", name), one_sided])


def _euler_assertion(
    model: ExactModel,
    each: Equilibrium,
    kept: Expr,
    bounds: list[tree.Compare],
    planar: Sequence[tuple[Expr, ...]],
) -> Expr | None:
    if (flow := _flow_jacobian(model, each)) is None:
        return None
    name, size = Sym(each.name), Sym(model.step)
    places = range(1, len(model.states) + 1)
    terms = ((-1) ** k * tree.call("coefficient", name, tree.ONE * k) for k in places)
    has_flip = tree.compare(tree.add(1, *terms), "=", 0)
    parts = [tree.iff(tree.call("stable", name), kept)]
    parts += [tree.implies(tree.compare(size, "=", x.operands[1]), has_flip) for x in bounds]
    for a, b in planar:
        square = a**2 - 4 * b
        # Between the two critical steps, b h^2 - 2 a h + 4 is negative.
        test, real = b * size**2 - 2 * a * size + 4, tree.compare(square, ">=", 0)
        rows = {
            "saddle": tree.all_of([real, tree.compare(test, "<", 0)]),
            "source": tree.all_of([tree.compare(test, ">", 0), tree.compare(b * size, ">", a)]),
        }
        parts += [tree.implies(given, _is_of_type(name, kind)) for kind, given in rows.items()]
        parts += [tree.implies(tree.compare(test, "=", 0), has_flip)]
        numbers = (("trace", -a), ("det", b))
        parts += [tree.compare(tree.call(word, flow), "=", x) for word, x in numbers]
        on_circle = tree.all_of([tree.compare(square, "<", 0), tree.compare(b * size, "=", a)])
        parts += [tree.implies(on_circle, tree.call("neimark_sacker", name))]
    stays = tree.implies(tree.call("unstable_matrix", flow), tree.call("unstable", name))
    return tree.all_of([stays, tree.implies(tree.call("stable_matrix", flow), tree.all_of(parts))])


def _below_critical(size: Expr, first: Expr, second: Expr) -> Expr:
    """The table of the theorem, for the numerical check."""
    square = first**2 - 4 * second
    real = tree.compare(size * (first + tree.call("sqrt", tree.call("abs", square))), "<", 4)
    complex_ = tree.compare(size * second, "<", first)
    cases = ((">=", real), ("<", complex_))
    return tree.any_of(tree.all_of([tree.compare(square, sign, 0), x]) for sign, x in cases)


def _other(model: ExactModel, each: Equilibrium, evidence: list[Obligation]) -> Iterator[Theorem]:
    point, region = each.family.coordinates, presence(model, each)
    flow = Spectrum(limit(model).jacobian(point), FLOW).stable
    simplify = partial(shortest, model, apart_from(region, model.step), flow, thresholds(model))
    in_flow = within(budgets.STEP_SIZE_BOUNDS_FLOW, simplify)
    if not in_flow or in_flow.statement is None or in_flow.formula == f.FALSE:
        return
    found = linearisation(model, each)
    evidence += [
        *in_flow.obligations,
        *(x for s in found.steps for part in s.walk() for x in part.obligations),
    ]
    stepped = f.every(found.needed)
    if found.needed and (found.parametrisation.solved or found.parametrisation.point != point):
        stepped = Spectrum(model.matrix_at(model.reduced_jacobian, point), MAP).stable
    condition = worded(model, region.given(in_flow.formula), stepped, model.step, (), evidence)
    if (
        condition is None
        or max(map(tree.size, (condition, in_flow.statement))) > _MAX_CONDITION_SIZE
    ):
        return
    passage = step(
        "scheme.stability",
        name=each.name,
        flow=None if in_flow.statement == tree.TRUE else in_flow.statement,
        condition=None if condition == tree.TRUE else condition,
    )
    claim = tree.implies(
        in_flow.statement, tree.iff(tree.call("stable", Sym(each.name)), condition)
    )
    jacobian = _flow_jacobian(model, each)
    limiting = jacobian and tree.iff(tree.call("stable_matrix", jacobian), in_flow.statement)
    proof, said = (
        step("scheme.jury", size=Sym(model.step)),
        limiting and tree.all_of([limiting, claim]),
    )
    yield _theorem(model, each, passage, proof, passage, claim, evidence, said)


def types_at_values(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    values = given_values(model, model.step)
    if values is None or len(model.free_states) > _MAX_STATES:
        return
    with suppress(Undefined):
        branch = Instances(model, each, model.step, values)
        for index, (place, stretches) in enumerate(tables(branch), 1):
            rows = [(interval(model.step, x), x.finding) for x in stretches]
            if not rows:
                continue
            where = [
                tree.compare(Sym(starred(s)), *number(model.at(x, place)))
                for s, x in branch.point.items()
            ]
            seams = any(x.is_joined for x in stretches)
            poles = seams and limit(model).may_have_poles
            record = computed(
                "types of equilibria",
                matrix=branch.critical_blocks.jacobian,
                at=place,
                stretches=stretches,
            )
            passage = step(
                "scheme.types",
                name=each.name,
                where=where if place else [],
                rows=rows,
                seams=seams,
                poles=poles,
            )
            points = named_point(model, each)
            yield Theorem(
                f"types-{each.name}-{index}",
                SECTION,
                passage,
                summary=step(
                    "scheme.types_summary", name=each.name, rows=rows, seams=seams, poles=poles
                ),
                subject=each.name,
                aspect="types at values",
                claim=None
                if points is None
                else _types_claim(model, each, [(x.sample, x.finding) for x in stretches]),
                assertion=None
                if points is None
                else _types_assertion(model, each, stretches, where if place else []),
                points=points or {},
                is_remark=True,
                evidence=(record,),
            )


def _types_assertion(
    model: ExactModel, each: Equilibrium, stretches: list[Stretch], where: list[tree.Compare]
) -> Expr:
    name = Sym(each.name)
    rows = (
        tree.implies(
            exact_interval(model.step, x), tree.all_of([_is_of_type(name, x.finding), *where])
        )
        for x in stretches
    )
    return tree.implies(tree.all_of(fixed_at_values(model, model.step)), tree.all_of(rows))


def _types_claim(model: ExactModel, each: Equilibrium, samples: list[tuple[Rat, str]]) -> Expr:
    def at(kind: str | None = None) -> Expr:
        chosen = (x for x, found in samples if kind in (None, found))
        return tree.any_of(tree.compare(Sym(model.step), "=", model.write(x)) for x in chosen)

    words = {"stable": "sink", "saddle": "saddle"}
    parts = (tree.iff(tree.call(word, Sym(each.name)), at(kind)) for word, kind in words.items())
    return tree.implies(
        tree.all_of([*fixed_at_values(model, model.step), at()]), tree.all_of(parts)
    )
