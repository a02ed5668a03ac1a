"""Bifurcations for general parameters as theorems."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Final

from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.analysis.bifurcation.brief import briefly
from symstab.analysis.bifurcation.criticality import Coefficient
from symstab.analysis.bifurcation.crossing import HOPF, NEIMARK_SACKER, STEADY
from symstab.analysis.bifurcation.sign_reading import differences, explained, has_difference
from symstab.analysis.bifurcation.symbolic import SymbolicBifurcation
from symstab.analysis.bifurcation.two_cycle import two_cycle
from symstab.analysis.core.drop_proved import open_factors
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.short_condition import as_it_is
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.local_stability.linearisation import printable
from symstab.prover import formula as f
from symstab.prover.region import QUICK, Region
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "bifurcation"
_MAX_COEFFICIENT_TERMS = 400
_MAX_CONDITION_SIZE = 60
_SUMMARY_ROOM = 200
_MAX_SHOWN_TERMS = 150
_MAX_SHOWN_SIZE = 160
_UNCLASSIFIED = ("unknown", "doubtful", "resonant", "rough")
_MAX_ENTRY_SIZE = 25


@dataclass(frozen=True)
class Stated:
    """`content` is the same for the theorems of mirror images.

    It `is_definite` if it gives one direction for all parameters.
    """

    theorem: Theorem
    content: object = None
    is_definite: bool = False


def symbolic_theorem(
    model: ExactModel, each: Equilibrium, bifurcation: SymbolicBifurcation, index: int
) -> Stated:
    found, locus = bifurcation.candidate.crossing, bifurcation.locus
    kind, coefficient = found.kind, bifurcation.coefficient
    generic = bifurcation.proviso
    direction, conditions, reason = _direction(model, bifurcation)
    head = {
        "name": each.name,
        "kind": coefficient.jet.kind
        if coefficient and direction not in ("degenerate", "unknown")
        else kind,
        "parameter": Sym(bifurcation.parameter),
        "equation": locus.equation,
        "condition": None if locus.condition == tree.TRUE else locus.condition,
        "generic": None if generic == tree.TRUE else generic,
        "direction": direction,
        "conditions": conditions,
        "admissible": locus.is_admissible,
    }
    forms = (
        x.square if kind == HOPF else x.real for x in (found, coefficient and coefficient.jet) if x
    )
    angle = min(filter(None, (printable(model, x) for x in forms)), key=tree.size, default=None)
    coefficients = [printable(model, c) for c in found.factor.coefficients[1:]]
    speed = printable(model, bifurcation.speed)
    steps = [
        step(
            "crossings.locus",
            kind=kind,
            parameter=Sym(bifurcation.parameter),
            chosen=not model.parameter,
            name=each.name,
            coefficients=coefficients,
            whole=not bifurcation.candidate.others,
            test=printable(model, found.test),
            discrete=model.dynamics.is_map,
            solved=_solved(model, bifurcation),
            angle=angle,
            others=_other_eigenvalues(model, bifurcation),
            is_evident=_is_evidently_a_pair(kind, coefficients),
        ),
        step(
            "crossings.speed",
            kind=kind,
            parameter=Sym(bifurcation.parameter),
            speed=speed,
            is_evident=speed is not None and not has_difference(speed),
            operator=signs.OPERATOR[bifurcation.side],
        ),
    ]
    if coefficient:
        steps.append(_coefficient_step(model, bifurcation, reason))
    always = bool(each.exists and each.exists.formula == f.TRUE)
    # A condition that is free of the parameter is not repeated beside its critical value.
    is_present = always or bool(
        locus.is_admissible
        and each.exists
        and not each.family.unknowns
        and all(bifurcation.parameter in f.symbols_in(x) for x in f.conjuncts(each.exists.formula))
    )
    point = written_point(model, each)
    statement = step(
        "crossings.statement",
        **head,
        rising=signs.OPERATOR[bifurcation.side],
        boundary=is_on_boundary(model, each.family.coordinates),
        always=always,
    )
    condition = tree.all_of([locus.equation, locus.condition or tree.TRUE])
    is_plain_text = not any(name.endswith("*") for name in tree.names_in(condition))
    claim = assertion = None
    if point and is_plain_text and each.exists and each.exists.statement:
        hypothesis = tree.all_of([each.exists.statement, condition, generic])
        claim = tree.implies(hypothesis, conclusion(each, kind, direction, conditions))
        rising = {signs.POSITIVE: True, signs.NEGATIVE: False}.get(bifurcation.side)
        said = crossing_assertion(
            model, each, bifurcation.parameter, rising, kind, direction, conditions
        )
        assertion = said and tree.implies(hypothesis, said)
        if assertion and locus.is_admissible:
            given = tree.all_of([each.exists.statement, locus.condition or tree.TRUE])
            assertion = _with_admissible_value(assertion, locus.equation, given)
    theorem = Theorem(
        f"{kind}-{each.name}-{index}".replace("neimark_sacker", "neimark-sacker"),
        SECTION,
        statement,
        tuple(steps),
        _summary(model, each, head, is_present),
        each.name,
        kind,
        claim=claim,
        assertion=assertion,
        points={each.name: point} if point else {},
        uses=tuple({f"exists-{each.name}"} & model.theorems.keys())
        if each.point is not None
        else (),
        evidence=tuple(bifurcation.evidence),
    )
    content = (
        {**head, "name": ""},
        bifurcation.side,
        each.family.empty,
        each.exists and each.exists.formula,
    )
    return Stated(theorem, content, direction not in ("unknown", "either"))


def _is_evidently_a_pair(kind: str, coefficients: list[Expr | None]) -> bool:
    """Whether a quadratic factor shows that its roots are complex, where that is needed."""
    if len(coefficients) != 2 or kind not in (HOPF, NEIMARK_SACKER):
        return True
    first, second = coefficients
    if kind == HOPF:
        return second is not None and not has_difference(second)
    return isinstance(first, tree.Num)


def is_on_boundary(model: ExactModel, point: Mapping[str, Rat]) -> bool:
    """Whether a coordinate is an end of its state's domain."""
    domains = {state: model.system.domain(state) for state in point}
    ends = ((s, end) for s, x in domains.items() for end in (x.lower, x.upper) if end is not None)
    return any(point[state] == model.convert(end) for state, end in ends)


def _summary(model: ExactModel, each: Equilibrium, head: dict[str, Any], is_present: bool) -> Step:
    shown = {key: head[key] for key in ("equation", "condition", "generic") if head[key]}
    shown |= head["conditions"]
    short = dict(zip(shown, briefly(model, [*shown.values()], _SUMMARY_ROOM), strict=True))
    sides = {word: short.pop(word) for word in head["conditions"]}
    summary = step("crossings.summary", **{**head, **short, "conditions": sides})
    return summary if is_present else step("crossings.if_present", name=each.name, summary=summary)


def _other_eigenvalues(model: ExactModel, bifurcation: SymbolicBifurcation) -> list[Expr]:
    """Those outside the critical factor, if all are short rational formulas."""
    others = bifurcation.candidate.others
    roots = [printable(model, -x.coefficients[1]) if x.degree == 1 else None for x in others]
    return [] if None in roots else list(dict.fromkeys(x for x in roots if x is not None))


def _with_signs(model: ExactModel, region: Region, value: Rat, kind: str) -> Step:
    """That the factors of the value keep their signs, with the reasons."""
    written = _shown(model, value)
    found = None if written is None else differences(model, region, written)
    reasons = None if found is None else explained(found)
    return step("crossings.with_signs", passage=step(f"crossings.{kind}"), differences=reasons)


def _solved(model: ExactModel, bifurcation: SymbolicBifurcation) -> list[Expr]:
    solved = bifurcation.coefficient.solved if bifurcation.coefficient else {}
    written = {
        name: printable(model, v) for name, v in solved.items() if name != bifurcation.parameter
    }
    return [tree.compare(model.write(Rat.named(n)), "=", v) for n, v in written.items() if v]


def _direction(
    model: ExactModel, bifurcation: SymbolicBifurcation
) -> tuple[str, dict[str, Expr], Step | None]:
    """A word, the conditions of each direction if the word is `either`, and a reason otherwise."""
    if (
        bifurcation.coefficient is None
        or len(bifurcation.coefficient.value) > _MAX_COEFFICIENT_TERMS
    ):
        return "unknown", {}, None
    value, region = bifurcation.coefficient.value, bifurcation.solved_region
    evidence = bifurcation.evidence
    if not value:
        return "degenerate", {}, None
    sides = {"supercritical": signs.NEGATIVE, "subcritical": signs.POSITIVE}
    if bifurcation.coefficient.jet.kind == STEADY:
        sides = {"transcritical": signs.NON_ZERO}
    rest, needs = open_factors(region, value, evidence)
    for word, side in sides.items():
        goal = f.both(needs, f.has_sign(rest, side))
        if goal == f.TRUE:
            is_number = value.number is not None
            return word, {}, None if is_number else _with_signs(model, region, value, "by_factors")
        if goal != f.FALSE and (
            certificate := within(budgets.STATEMENTS_SIGN, partial(region.prove, goal, QUICK))
        ):
            evidence += filter(None, [region.require(goal)])
            return word, {}, model.explain(certificate, goal)
    if len(rest) > _MAX_CONDITION_SIZE:
        return ("either" if _shown(model, value) else "unknown"), {}, None
    conditions = {
        word: as_it_is(
            model, region, f.both(needs, f.has_sign(rest, side)), model.step, (), evidence
        )
        for word, side in sides.items()
    }
    is_short = all(tree.size(x) <= _MAX_CONDITION_SIZE for x in conditions.values())
    if not is_short and not _shown(model, value):
        return "unknown", {}, None
    is_pruned = is_short and len(rest.factors) < len(value.factors)
    return (
        "either",
        conditions if is_short else {},
        _with_signs(model, region, value / rest, "other_factors") if is_pruned else None,
    )


def _coefficient_step(
    model: ExactModel, bifurcation: SymbolicBifurcation, reason: Step | None
) -> Step:
    assert bifurcation.coefficient
    found, states = bifurcation.coefficient, bifurcation.candidate.states
    parts = [
        [printable(model, Rat.of(x)) for x in (z.real, z.imag)]
        for z in found.jet.eigenvector(found.row, found.column)
    ]
    is_short = (
        all(x and tree.size(x) <= _MAX_ENTRY_SIZE for pair in parts for x in pair)
        and len(states) > 1
    )
    nodes = (node for pair in parts for x in pair if x for node in tree.walk(x))
    is_short = is_short and not any(isinstance(node, tree.Call) for node in nodes)
    real, imaginary = ([x or tree.ZERO for x in side] for side in zip(*parts, strict=True))
    is_real = is_short and all(x == tree.ZERO for x in imaginary)
    left = within(budgets.STATEMENTS_SIGN, partial(_left, model, found)) if is_real else None
    return step(
        "crossings.coefficient",
        kind=found.jet.kind,
        states=list(map(Sym, states)),
        whole=len(states) == len(model.free_states),
        state=Sym(states[found.row]),
        real=tree.vector(real) if is_short else None,
        imaginary=tree.vector(imaginary) if is_short else None,
        left=left,
        value=_shown(model, found.value),
        terms=len(found.value.numerator) if found.value else 0,
        reason=reason,
        discrete=model.dynamics.is_map,
    )


def _left(model: ExactModel, found: Coefficient) -> Expr | None:
    entries = (printable(model, Rat.of(z.real)) for z in found.jet.left_eigenvector(found.row))
    short = [x for x in entries if x is not None and tree.size(x) <= _MAX_ENTRY_SIZE]
    return tree.vector(short) if len(short) == len(found.jet.linear) else None


def _shown(model: ExactModel, value: Rat) -> Expr | None:
    """A coefficient is worth more room than other formulas, as nobody would work it out."""
    written = model.write(value) if len(value) <= _MAX_SHOWN_TERMS else None
    return written if written and tree.size(written) <= _MAX_SHOWN_SIZE else None


def conclusion(each: Equilibrium, kind: str, direction: str, conditions: dict[str, Expr]) -> Expr:
    def says(predicate: str) -> Expr:
        return tree.call(predicate, Sym(each.name))

    if kind == STEADY:
        return tree.all_of(tree.iff(says(word), tree.FALSE) for word in ("stable", "unstable"))
    parts = [tree.iff(says(word), condition) for word, condition in conditions.items()]
    is_one_way = direction in ("supercritical", "subcritical")
    return tree.all_of([says(kind), *parts, says(direction) if is_one_way else tree.TRUE])


def crossing_assertion(
    model: ExactModel,
    each: Equilibrium,
    parameter: str,
    rising: bool | None,
    kind: str,
    direction: str,
    conditions: dict[str, Expr],
) -> Expr | None:
    """The kind and direction, and on which side the equilibrium is stable. None for a pitchfork."""
    name, varied = Sym(each.name), Sym(parameter)
    cases = conditions or ({} if direction in _UNCLASSIFIED else {direction: tree.TRUE})
    if cases.keys() - ({"transcritical"} if kind == STEADY else {"supercritical", "subcritical"}):
        return None
    places = range(1, len(model.free_states) + 1)
    coefficients = [tree.call("coefficient", name, tree.ONE * k) for k in places]
    test = tree.add(1, *coefficients) if model.dynamics.is_map else coefficients[-1]
    sides = {"loses_stability": True, "gains_stability": False}
    words = (word for word, side in sides.items() if rising in (None, side))
    arguments = (name, varied) if kind == STEADY else (name,)
    parts = [
        tree.compare(test, "=", 0) if kind == STEADY else tree.call(kind, name),
        tree.any_of(tree.call(word, name, varied) for word in words),
        *(tree.implies(given, tree.call(word, *arguments)) for word, given in cases.items()),
    ]
    return tree.all_of(parts)


def _with_admissible_value(assertion: Expr, equation: Expr, condition: Expr) -> Expr | None:
    if not isinstance(equation.children[0], Sym):
        return None
    admissible = tree.implies(condition, tree.call("witness", equation, tree.TRUE))
    return tree.all_of([assertion, admissible])


def cycle_theorem(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    if cycle := two_cycle(model):
        (state,), (first, second, discriminant, evidence) = model.states, cycle
        points = [printable(model, x) for x in (first, second)]
        defined = f.every(x for y in (first, second, model.field[state]) for x in f.requirements(y))
        found = shortest(model, model.region, f.both(f.positive(discriminant), defined))
        real = found.statement
        if real and real != tree.FALSE and points[0] and points[1]:
            image = tree.substitute(
                model.system.expand(model.system.equations[state]), {state: points[0]}
            )
            passage = step(
                "crossings.two_cycle", points=points, condition=None if real == tree.TRUE else real
            )
            claim = tree.implies(real, tree.compare(image, "=", points[1]))
            yield Theorem(
                f"two-cycle-{each.name}",
                SECTION,
                passage,
                claim=claim,
                is_remark=True,
                evidence=(*evidence, *found.obligations),
            )
