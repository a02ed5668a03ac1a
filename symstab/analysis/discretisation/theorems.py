"""What a time step keeps of its flow: equilibria, positivity, R0 and local stability."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from symstab.algebra import signs
from symstab.algebra.rational import monomial
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.core.short_condition import worded
from symstab.analysis.discretisation.continuous_limit import Term, limit, positivity
from symstab.analysis.discretisation.step_size_bounds import largest_step, types_at_values
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.local_stability.linearisation import printable
from symstab.analysis.reproduction.disease_free import is_exceptional
from symstab.analysis.reproduction.next_generation import next_generation, thresholds
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.model.dynamics import MAP
from symstab.prover import formula as f
from symstab.prover.region import NORMAL
from symstab.results.theorem import Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "discretisation"
_MAX_EQUILIBRIA = 4


def theorems(model: ExactModel) -> Iterator[Theorem]:
    listed: list[Equilibrium] = []

    def start() -> Iterator[Theorem]:
        if model.step and any(limit(model).field.values()):
            yield _flow(model)
            thresholds(model)
            found = equilibria(model).found
            listed.extend(
                x for x in found if not (is_exceptional(x.family) or x.family.is_continuum)
            )

    opening = guarded("scheme", SECTION, None, start)
    yield from opening
    methods = {"scheme-equilibria": _equilibria, "scheme-positivity": _positivity, "scheme-r0": _r0}
    for key, method in methods.items() if opening else ():
        yield from guarded(
            key, SECTION, None, partial(method, model), work=budgets.DISCRETISATION_SCHEME
        )
    for each in listed[:_MAX_EQUILIBRIA]:
        topic = step("scheme.topic", name=each.name)
        yield from guarded(
            f"step-{each.name}",
            SECTION,
            topic,
            partial(largest_step, model, each),
            work=budgets.DISCRETISATION_SCHEME,
        )
        yield from guarded(
            f"types-{each.name}",
            SECTION,
            None,
            partial(types_at_values, model, each),
            work=budgets.DISCRETISATION_SCHEME,
        )


def _flow(model: ExactModel) -> Theorem:
    found = limit(model)
    rates = [(Sym(state), printable(model, rate)) for state, rate in found.field.items()]
    is_short = all(rate is not None for _, rate in rates)
    passage = step(
        "scheme.flow", size=Sym(model.step), rates=rates if is_short else [], euler=found.is_euler
    )
    return Theorem("scheme", SECTION, passage, is_remark=True)


def _equilibria(model: ExactModel) -> Iterator[Theorem]:
    found = limit(model)
    fixed_point, equilibrium = (
        f.every(map(f.zero, x.values())) for x in (model.drift, found.field)
    )
    weights, proofs = found.weights, []
    if weights is None:
        region = model.state_region.given(model.defined)
        for given, goal in ((fixed_point, equilibrium), (equilibrium, fixed_point)):
            if (implied := region.given(given).require(goal, NORMAL)) is None:
                return
            proofs.append(implied)
    written = [printable(model, x) for x in (weights or {}).values()]
    proof = step(
        "scheme.weights",
        weights=written if all(written) else [],
        by_weights=bool(weights),
        euler=found.is_euler,
    )
    claims = [
        tree.compare(
            tree.call("next", Sym(s)) - Sym(s), "=", model.write(x) * model.write(found.field[s])
        )
        for s, x in (weights or {}).items()
    ]
    passage = step("scheme.equilibria", poles=found.may_have_poles)
    still = (tree.compare(model.write(x), "=", 0) for x in found.field.values())
    fixed = (tree.compare(tree.call("next", Sym(s)), "=", Sym(s)) for s in model.states)
    sides = (tree.all_of(still), tree.all_of(fixed))
    claim = tree.all_of(claims) if claims else tree.implies(*sides)
    non_zero = (tree.compare(model.write(x), "!=", 0) for x in (weights or {}).values())
    yield Theorem(
        "scheme-equilibria",
        SECTION,
        passage,
        (proof,),
        passage,
        aspect="keeps equilibria",
        condition=tree.TRUE,
        claim=claim,
        assertion=tree.all_of([claim, *non_zero]) if claims else tree.iff(*sides),
        evidence=(*found.evidence, *proofs),
    )


def _positivity(model: ExactModel) -> Iterator[Theorem]:
    found, region = positivity(model), model.region
    if found is None:
        return
    evidence, excluded = list(found.evidence), region.exclusion(found.necessary)
    never = excluded is not None
    condition = (
        tree.FALSE if never else worded(model, region, found.sufficient, model.step, (), evidence)
    )
    if condition is None or (condition == tree.FALSE and not never):
        return
    converse = excluded or region.given(found.necessary).require(found.sufficient)
    is_sharp = converse is not None
    passage = step(
        "scheme.positivity",
        never=never,
        condition=None if condition in (tree.TRUE, tree.FALSE) else condition,
        sharp=is_sharp,
    )
    kept = tree.all_of(tree.compare(tree.call("next", Sym(s)), ">=", 0) for s in model.states)
    terms = [x for x in found.doubtful if x.level is not None or not never]
    if never:
        terms = [x for x in terms if region.signs(x.coefficient) == signs.NEGATIVE][:1] or terms
    shown = [(Sym(x.state), printable(model, x.coefficient * monomial(x.powers))) for x in terms]
    proof = step(
        "scheme.coefficients",
        never=never,
        sharp=is_sharp and condition != tree.TRUE,
        terms=shown if all(term is not None for _, term in shown) else [],
    )
    said = [] if never else [tree.implies(condition, kept)]
    if is_sharp and condition != tree.TRUE:
        escapes = tree.any_of(_witness(model, x) for x in terms if x.level is not None)
        said.append(escapes if never else tree.any_of([condition, escapes]))
    yield Theorem(
        "scheme-positivity",
        SECTION,
        passage,
        (proof,),
        passage,
        aspect="keeps positivity",
        claim=tree.any_of(_escape(model, x) for x in terms)
        if never
        else tree.implies(condition, kept),
        assertion=tree.all_of(said),
        evidence=(*evidence, *filter(None, [converse])),
    )


def _witness(model: ExactModel, term: Term) -> Expr:
    assert term.level is not None
    point = (tree.compare(Sym(s), "=", term.level if s in term.powers else 0) for s in model.states)
    falls = tree.compare(tree.call("next", Sym(term.state)), "<", 0)
    return tree.call("witness", tree.all_of(point), falls)


def _escape(model: ExactModel, term: Term) -> Expr:
    """That the model's own equation is negative at the point where the term outweighs the rest."""
    assert term.level is not None
    point = {s: term.level if s in term.powers else tree.ZERO for s in model.states}
    image = tree.substitute(model.system.expand(model.system.equations[term.state]), point)
    return tree.compare(image, "<", 0)


def _r0(model: ExactModel) -> Iterator[Theorem]:
    generation = next_generation(model)
    if not generation.blocks or not limit(model).keeps_r0():
        return
    evidence = [*limit(model).evidence, *generation.evidence]
    condition = worded(model, generation.region, generation.hypotheses, model.step, (), evidence)
    if condition is None or condition == tree.FALSE:
        raise GaveUp
    value = r0_formula(model).value
    passage = step(
        "scheme.r0", number=Sym("R0"), condition=None if condition == tree.TRUE else condition
    )
    claim = value and tree.implies(condition, tree.compare(Sym("R0"), "=", value))
    # R0 tends to that of the flow with the step, so it is that number if the step does not move it.
    is_kept = tree.compare(tree.call("diff", Sym("R0"), Sym(model.step)), "=", 0)
    if value and model.step not in tree.names_in(model.plain(value)):
        is_kept = tree.compare(Sym("R0"), "=", value)
    applies = tree.implies(condition, tree.call("threshold_theorem"))
    yield Theorem(
        "scheme-r0",
        SECTION,
        passage,
        (step("scheme.generations", size=Sym(model.step)),),
        passage,
        aspect="keeps R0",
        claim=claim,
        assertion=tree.all_of([is_kept, tree.TRUE if condition == tree.TRUE else applies]),
        uses=("r0",),
        evidence=tuple(evidence),
    )


DISCRETISATION = Chapter(SECTION, (MAP,), theorems, requires=(EQUILIBRIA,))
