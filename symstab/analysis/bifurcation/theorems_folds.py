"""Where equilibria merge in pairs, and how many there are on either side."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Final

from symstab.algebra import signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat, Undefined
from symstab.algebra.simplify.to_expression import decimal
from symstab.analysis.bifurcation.at_values import Instances
from symstab.analysis.bifurcation.backward import backward_fold, polynomial_in
from symstab.analysis.bifurcation.branch import apart_from, parameter_of, preferred
from symstab.analysis.bifurcation.branch_slope import branch_slope
from symstab.analysis.bifurcation.brief import briefly
from symstab.analysis.bifurcation.castillo_chavez_song import CriticalPoint, natural_parameter
from symstab.analysis.bifurcation.equilibrium_counts import counts
from symstab.analysis.bifurcation.merging import Merger, mergers
from symstab.analysis.bifurcation.null_vectors import strains
from symstab.analysis.bifurcation.real_solutions import given_values
from symstab.analysis.bifurcation.statements_at_values import (
    CRITICAL_DIGITS,
    fixed_at_values,
    interval,
    number,
)
from symstab.analysis.bifurcation.theorems_threshold import THRESHOLD_BIFURCATION, direction_of
from symstab.analysis.bifurcation.threshold import threshold
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.guard import guarded
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.local_stability.linearisation import printable
from symstab.analysis.reproduction.next_generation import next_generation, thresholds
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime import budgets
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "bifurcation"
_MAX_THRESHOLD_SIZE = 120
_MAX_SLOPE_STATES = 5
_SUMMARY_ROOM = 260


def theorems(model: ExactModel) -> Iterator[Theorem]:
    # What other chapters share must not be given up under the small allowances below.
    yield from guarded("folds", SECTION, None, partial(_shared, model))
    for key, method, work in (
        ("folds-slope", _slope, budgets.FOLDS_SLOPE),
        ("folds-backward", _backward, budgets.FOLDS_BACKWARD),
        ("folds-pairs", _pairs, budgets.FOLDS_PAIRS),
        ("folds-counted", _counted, budgets.FOLDS_COUNT),
    ):
        yield from guarded(key, SECTION, None, partial(method, model), work=work)


def _shared(model: ExactModel) -> list[Theorem]:
    equilibria(model)
    preferred(model)
    thresholds(model)
    return []


def _endemic(model: ExactModel) -> Equilibrium | None:
    """The endemic family, if it is known to be the only one with infection."""
    found = equilibria(model)
    infected = [x for x in found.found if any(x.family.coordinates[s] for s in model.infected)]
    is_alone = len(infected) == 1 and not found.unsolved
    return found.named("EE") if is_alone and thresholds(model) else None


def _slope(model: ExactModel) -> Iterator[Theorem]:
    each = _endemic(model) if len(model.states) <= _MAX_SLOPE_STATES else None
    if each is None or len(each.family.unknowns) > 1:
        return
    point = CriticalPoint(model, natural_parameter(model))
    chosen = (direction_of(model, x).crossing.parameter for x in strains(threshold(model).near))
    if "direction" not in model.theorems or list(chosen) != [point.parameter]:
        return
    if quickly(apart_from(model.region, point.parameter), f.negated(point.exists)):
        return
    w, v = point.right, point.left
    state = next(s for s in model.infected if w[model.states.index(s)])
    slope = branch_slope(model, each.family, point, state)
    if slope is None or any(atom.kind != "name" for atom in slope.atoms):
        return
    excess = point.critical(point.a(w, v)) + 2 * slope * point.critical(point.b(w, v))
    passage = (step if is_zero(excess) else gap)(
        "folds.slope",
        parameter=Sym(point.parameter),
        state=Sym(starred(state)),
        agrees=is_zero(excess),
    )
    summary = passage if passage.is_gap else None
    yield Theorem("slope", SECTION, passage, summary=summary, uses=("direction",), is_remark=True)


def _may_be_several(each: Equilibrium) -> bool:
    is_single = (
        each.equilibrium_count.is_complete and max(each.equilibrium_count.counts, default=0) < 2
    )
    return bool(polynomial_in(each.family)) and each.point is None and not is_single


def _backward(model: ExactModel) -> Iterator[Theorem]:
    each = _endemic(model)
    # The chapter on equilibria gives the fold of an equation in the force of infection.
    if each is None or not _may_be_several(each) or "fold-value" in model.theorems:
        return
    parameter = natural_parameter(model)
    fold = backward_fold(model, each.family, parameter)
    if fold is None or tree.size(fold.threshold) > _MAX_THRESHOLD_SIZE:
        return
    found = shortest(model, model.region, fold.backward)
    backward = found.statement
    if backward is None or backward == tree.FALSE:
        return
    r0, count, turn = Sym("R0"), tree.call("endemic_count"), fold.threshold

    def rows(value: Expr) -> list[tuple[Expr, int]]:
        between = tree.Compare((value, r0, tree.ONE), ("<", "<"))
        below, at = (tree.compare(r0, operator, value) for operator in ("<", "="))
        return [(below, 0), (at, 1), (between, 2), (tree.compare(r0, ">=", 1), 1)]

    name = Sym(model.fresh("R_c", "R_f"))
    head = {
        "backward": None if backward == tree.TRUE else backward,
        "turn": tree.compare(name, "=", turn),
    }
    proof = step(
        "folds.quadratic",
        parameter=tree.compare(Sym(parameter), "=", model.write(fold.value)),
        unknown=model.write(Rat.named(each.family.unknowns[0])),
        coefficients=[printable(model, x) for x in fold.coefficients],
        name=name,
        falling=_in_r0(model, fold.falling),
        discriminant=_in_r0(model, fold.discriminant),
    )
    short = briefly(model, [backward, tree.compare(name, "=", turn)], _SUMMARY_ROOM)
    parts = (tree.implies(where, tree.compare(count, "=", n)) for where, n in rows(turn))
    claim = tree.implies(backward, tree.all_of(parts))
    yield Theorem(
        "backward-fold",
        SECTION,
        step("folds.backward", **head, rows=rows(name)),
        (proof,),
        step(
            "folds.backward_summary",
            backward=short[0] if head["backward"] else None,
            turn=short[1],
            between=rows(name)[2][0],
        ),
        "EE",
        "fold",
        rows(turn)[2][0],
        claim,
        assertion=claim,
        uses=("r0",),
        evidence=(*fold.evidence, *found.obligations),
    )


def _in_r0(model: ExactModel, value: Rat) -> Expr | None:
    powers = [printable(model, x / value.denominator) for x in value.numerator.coefficients("R0")]
    terms = [x * Sym("R0") ** k if k else x for k, x in enumerate(powers) if x is not None]
    return tree.add(*reversed(terms)) if len(terms) == len(powers) else None


def _pairs(model: ExactModel) -> Iterator[Theorem]:
    for merger in mergers(model):
        written = {starred(s): printable(model, x) for s, x in merger.point.items()}
        if None not in written.values():
            yield _merger_theorem(model, merger, written)


def _merger_theorem(
    model: ExactModel, merger: Merger, written: Mapping[str, Expr | None]
) -> Theorem:
    (first, second), locus, name = merger.pair, merger.locus, Sym(merger.parameter)
    condition = locus.condition or tree.TRUE

    def passage(equation: Expr, condition: Expr, **data: object) -> Step:
        data |= {"names": [first.name, second.name], "equation": equation}
        data["condition"] = None if condition == tree.TRUE else condition
        if merger.cubic is None:
            return step("folds.saddle_node", **data)
        words = {signs.NEGATIVE: "supercritical", signs.POSITIVE: "subcritical"}
        return step("folds.pitchfork", **data, direction=words.get(merger.cubic_sign))

    curve = step(
        "folds.merging", radicand=model.write(merger.radicand), coordinates=written, parameter=name
    )
    if merger.cubic is None:
        word, reason = "saddle_node", step("folds.sotomayor", discrete=model.dynamics.is_map)
    else:
        value = printable(model, merger.cubic)
        word, reason = (
            "pitchfork",
            step("folds.third_branch", value=value, discrete=model.dynamics.is_map),
        )
    given = written_point(model, first)
    claim = tree.implies(
        tree.all_of([locus.equation, condition]), tree.call(word, Sym(first.name), name)
    )
    return Theorem(
        f"{word.replace('_', '-')}-{first.name}",
        SECTION,
        passage(locus.equation, condition, parameter=name, side=merger.side),
        (curve, reason),
        passage(
            *briefly(model, [locus.equation, condition], _SUMMARY_ROOM), parameter=None, side=0
        ),
        first.name,
        "fold" if merger.cubic is None else "pitchfork",
        claim=claim if given else None,
        points={first.name: given} if given else {},
        evidence=merger.evidence,
    )


def _counted(model: ExactModel) -> Iterator[Theorem]:
    for each in filter(_may_be_several, equilibria(model).found):
        equation = each.family.equations[0]
        parameter = parameter_of(model, equation)
        values = given_values(model, parameter) if parameter in equation.symbols else None
        if values is None:
            continue
        try:
            stretches, folds, evidence = counts(Instances(model, each, parameter, values))
        except Undefined:
            continue
        if not any(stretch.finding not in (0, 1) for stretch in stretches):
            continue
        reproduction = next_generation(model).value if thresholds(model) else None
        turns = [
            (
                tree.compare(Sym(parameter), *number(cut, CRITICAL_DIGITS)),
                reproduction
                and tree.compare(
                    Sym("R0"), "~", decimal(model.at(reproduction, values | {parameter: cut}))
                ),
            )
            for cut in folds
        ]
        samples = [
            (tree.compare(Sym(parameter), "=", model.write(s.sample)), s.finding) for s in stretches
        ]
        count = tree.call("endemic_count")
        claim = tree.implies(
            tree.all_of([*fixed_at_values(model, parameter), tree.any_of(at for at, _ in samples)]),
            tree.all_of(tree.implies(at, tree.compare(count, "=", n)) for at, n in samples),
        )
        passage = step(
            "folds.counted",
            name=each.name,
            parameter=Sym(parameter),
            rows=[(interval(parameter, s), s.finding) for s in stretches],
            seams=any(s.is_joined for s in stretches),
            turns=turns,
        )
        yield Theorem(
            f"count-{each.name}",
            SECTION,
            passage,
            (step("folds.cells", unknown=model.write(Rat.named(each.family.unknowns[0]))),),
            step("folds.folds_at", name=each.name, turns=turns, brief=True) if turns else None,
            each.name,
            "fold at values",
            claim=claim if each is _endemic(model) else None,
            evidence=tuple(evidence),
        )


FOLDS = Chapter(SECTION, (FLOW, MAP), theorems, requires=(EQUILIBRIA, THRESHOLD_BIFURCATION))
