"""The theorem that an equilibrium is linearly stable if and only if a condition holds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from symstab.algebra import matrices
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.hidden_signs import differences
from symstab.analysis.core.short_condition import worded
from symstab.analysis.core.simplify_condition import Condition, shortest
from symstab.analysis.equilibria.assertions import wherever_it_exists
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.local_stability.block_criteria import Linearisation, by_hypothesis
from symstab.analysis.local_stability.equilibrium_claims import (
    equivalence,
    in_parameters,
    points_of,
)
from symstab.analysis.local_stability.evidence import Premises
from symstab.analysis.local_stability.linearisation import (
    in_coordinates,
    proof_steps,
    stability_condition,
    under_threshold_theorem,
)
from symstab.analysis.local_stability.named_criteria import named_criteria
from symstab.analysis.local_stability.printing import printable
from symstab.analysis.reproduction.next_generation import next_generation, thresholds
from symstab.prover import formula as f
from symstab.prover.explanation import is_plain
from symstab.prover.region import QUICK
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

# In characters, so that a summary fits a few lines of the terminal.
_MAX_CONDITION_LENGTH = 270
_REVERSED = {"<": ">", ">": "<"}


def exact_condition(
    model: ExactModel, each: Equilibrium, found: Linearisation, may_change_variables: bool = True
) -> Theorem | None:
    """In the parameters or coordinates if that is short, and else in named coefficients."""
    condition = stability_condition(model, found)
    if condition.statement is not None and is_short(condition.statement):
        reverse = within(
            budgets.CONDITIONS_INSTABILITY, partial(instability, model, found, condition)
        )
        if reverse and not is_short(tree.all_of([condition.statement, reverse[0], reverse[0]])):
            reverse = None
        closing = _concluded(model, found, condition) + ([reverse[1]] if reverse else [])
        if reverse and reverse[0] == tree.TRUE:
            growing = _growing(model, found)
            always = step("stability.always_reversed", discrete=model.dynamics.is_map)
            found = replace(found, steps=[]) if growing else found
            closing = [growing or always.resting_on(*reverse[1].obligations)]
        return _theorem(model, each, found, condition.statement, closing, reverse and reverse[0])
    named = named_criteria(model, found)
    if (
        named is None
        and may_change_variables
        and (other := within(budgets.CONDITIONS_COORDINATES, partial(in_coordinates, model, each)))
    ):
        found, named = other, named_criteria(model, other)
    if named is None:
        return None
    found = replace(found, steps=named.steps)
    return _theorem(model, each, found, named.condition, [named.step], meaning=named.meaning)


def _growing(model: ExactModel, found: Linearisation) -> Step | None:
    """One real eigenvalue that is always unstable is the whole proof."""
    region = found.parametrisation.region
    blocks = ([model.free_states[i] for i in x] for x in matrices.blocks(found.jacobian))
    whole = [set(states) for states in blocks]
    for states, factor in found.open_factors:
        value = -factor.coefficients[1]
        if factor.degree > 1 or {*states} not in whole or not (written := printable(model, value)):
            continue
        goal = f.positive(growth := value - model.dynamics.neutral)
        if (certificate := region.prove(goal, QUICK)) and (proof := region.require(goal)):
            is_seen = is_plain(certificate) and not differences(model, [written])
            reason = by_hypothesis(model, region, growth) or model.explain(certificate, goal)
            return step(
                "stability.growing",
                states=list(map(Sym, states)),
                value=written,
                discrete=model.dynamics.is_map,
                reason=None if is_seen else reason,
            ).resting_on(proof)
    return None


def _concluded(model: ExactModel, found: Linearisation, condition: Condition) -> list[Step]:
    """From the inequalities that are left open to the condition stated."""
    if not found.needed:
        return []
    names = tree.names_in(condition.statement or tree.TRUE)
    passage = step(
        "stability.conclusion",
        by_threshold=found.by_threshold and len(found.needed) == 1,
        size=Sym(model.step) if model.step in names else None,
        is_simplified=bool(condition.steps),
        never=condition.formula == f.FALSE,
    )
    return [passage.resting_on(*condition.obligations), *condition.steps]


def is_short(statement: Expr) -> bool:
    return len(to_text(statement)) <= _MAX_CONDITION_LENGTH


def _theorem(
    model: ExactModel,
    each: Equilibrium,
    found: Linearisation,
    condition: Expr,
    closing: list[Step],
    unstable: Expr | None = None,
    meaning: Step | None = None,
) -> Theorem | None:
    smooth = smoothness_hypothesis(model, found)
    if smooth.statement is None or (
        smooth.statement != tree.TRUE and not is_short(tree.all_of([smooth.statement, condition]))
    ):
        return None
    statement = step(
        "stability.statement",
        name=each.name,
        always=each.exists is not None and each.exists.formula == f.TRUE,
        several=not _is_unique(each),
        condition=_unless_decided(condition),
        never=condition == tree.FALSE,
        unstable=_unless_decided(unstable or tree.FALSE),
        always_unstable=unstable == tree.TRUE,
    )
    if meaning:
        statement = step("stability.with_meaning", statement=statement, meaning=meaning)
    if smooth.statement != tree.TRUE:
        statement = step("stability.where_smooth", hypothesis=smooth.statement, statement=statement)
    steps = [*proof_steps(model, each, found), *closing]

    def says(point: Sym) -> Expr:
        verdicts = [tree.iff(tree.call("stable", point), condition)]
        verdicts += [tree.implies(unstable, tree.call("unstable", point))] if unstable else []
        return tree.implies(smooth.statement or tree.TRUE, tree.all_of(verdicts))

    needs_r0 = found.by_threshold or "R0" in tree.names_in(condition)
    return Theorem(
        f"stable-{each.name}",
        "stability",
        statement,
        tuple(steps),
        statement,
        each.name,
        "stable",
        in_parameters(model, each, condition) if smooth.statement == tree.TRUE else None,
        equivalence(model, each, "stable", condition, smooth.statement),
        points_of(model, each),
        existence_key(each, found) + ("r0",) * needs_r0,
        evidence=smooth.obligations,
        assertion=wherever_it_exists(model, each, says),
    )


def _is_unique(each: Equilibrium) -> bool:
    """A count that is open for some parameters may be larger there."""
    count = each.equilibrium_count
    return each.point is not None or (count.is_complete and max(count.counts, default=0) == 1)


def existence_key(each: Equilibrium, found: Linearisation) -> tuple[str, ...]:
    """The theorem that gives the coordinates, if the argument uses them."""
    return (f"exists-{each.name}",) * (each.point is not None and not found.by_loop)


def smoothness_hypothesis(model: ExactModel, found: Linearisation) -> Condition:
    """What the argument assumes, so that the equations have a derivative at the point."""
    if found.smooth == f.TRUE:
        return Condition(f.TRUE, tree.TRUE)
    parametrisation = found.parametrisation
    region = parametrisation.unassumed or model.region
    return shortest(model, region, found.smooth, parametrisation.thresholds)


def _unless_decided(statement: Expr) -> Expr | None:
    return None if statement in (tree.TRUE, tree.FALSE) else statement


def instability(
    model: ExactModel, found: Linearisation, stable: Condition
) -> tuple[Expr, Step] | None:
    """A sufficient condition for instability: some inequality of the theorem, strictly reversed."""
    region, named = found.parametrisation.region, found.parametrisation.thresholds
    if found.by_threshold and next_generation(model).is_implicit:
        return tree.compare(Sym("R0"), ">", 1), step("stability.above_threshold")
    if stable.statement is None or not f.is_exact(stable.formula):
        return None
    passage = step("stability.reversed", discrete=model.dynamics.is_map)
    fails = f.some(f.negative(test.value) for test in found.open_tests if test.value is not None)
    if stable.formula == f.FALSE:
        beyond = shortest(model, region, fails, named)
        if beyond.formula == f.FALSE or beyond.statement is None:
            return None
        return beyond.statement, passage.resting_on(*beyond.obligations)
    parts = tree.operands_of(stable.statement, "and")
    if not all(isinstance(x, tree.Compare) and x.operators[0] in _REVERSED for x in parts):
        return None
    if found.by_threshold:
        above = tree.compare(Sym("R0"), ">", 1)
        is_possible = above in named and region.reduced(named[above]) != f.FALSE
        return (above, step("stability.above_threshold")) if is_possible else None
    if len(parts) != 1 or not isinstance(only := parts[0], tree.Compare):
        return None
    flipped = tree.Compare(only.operands, (_REVERSED[only.operators[0]],))
    if flipped in named:
        beyond_formula = named[flipped]
    elif isinstance(stable.formula, f.Sign):
        beyond_formula = f.has_sign(-stable.formula.value, stable.formula.signs)
    else:
        return None
    hypotheses = Premises(region.given(beyond_formula))
    if region.excludes(beyond_formula) or not hypotheses.hold(fails):
        return None
    return flipped, passage.resting_on(*hypotheses.obligations)


def by_threshold(model: ExactModel, free: Equilibrium) -> Iterator[Theorem]:
    """What R0 still decides, where the exact condition is long."""
    found = under_threshold_theorem(model, free) if thresholds(model) else None
    if found is None or found.smooth != f.TRUE:
        return
    evidence: list[Obligation] = []
    needed = next_generation(model).hypotheses
    hypothesis = worded(model, model.region, needed, model.step, evidence=evidence)
    condition = stability_condition(model, found)
    if hypothesis is None or hypothesis == tree.FALSE or condition.statement is None:
        return
    if not is_short(tree.all_of([hypothesis, condition.statement])):
        return
    passage = step("stability.by_threshold", hypothesis=hypothesis, condition=condition.statement)
    claim = equivalence(model, free, "stable", condition.statement, hypothesis)
    yield Theorem(
        "stable-by-threshold",
        "stability",
        passage,
        (*proof_steps(model, free, found), *_concluded(model, found, condition)),
        passage,
        claim=claim,
        assertion=claim,
        points=points_of(model, free),
        uses=("r0",),
        evidence=(*evidence, *condition.obligations),
    )
