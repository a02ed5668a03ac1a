"""The theorems on local stability."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Final, TypeVar

from symstab.algebra.rational import Undefined
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.local_stability.block_criteria import Linearisation
from symstab.analysis.local_stability.conditions import by_threshold, exact_condition
from symstab.analysis.local_stability.equilibrium_claims import any_point
from symstab.analysis.local_stability.euler_step import stable_for_short_steps
from symstab.analysis.local_stability.linearisation import (
    LARGE_BLOCK,
    largest_block,
    linearisation,
)
from symstab.analysis.local_stability.lower_branch import (
    by_determinant,
    by_force_equation,
    may_be_several,
)
from symstab.analysis.local_stability.oscillation import failed_test, oscillation
from symstab.analysis.local_stability.planar import planar_kinds
from symstab.analysis.local_stability.printing import printable_matrix
from symstab.analysis.local_stability.singular_origin import origin_stability
from symstab.analysis.local_stability.small_gain import endemic_stability
from symstab.analysis.local_stability.transverse import transverse_stability
from symstab.analysis.local_stability.vanishing_power import by_exponent
from symstab.analysis.reproduction.disease_free import is_exceptional
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.results.theorem import Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "stability"
_MAX_EQUILIBRIA = 10
_MAX_PLAIN_SIZE = 60
_MAX_CONTINUA = 4
_FULL = ("endemic", "interior")

T = TypeVar("T")


def theorems(model: ExactModel) -> Iterator[Theorem]:
    listed: list[Equilibrium] = []

    def start() -> Iterator[Theorem]:
        listed.extend(each for each in equilibria(model).found if not is_exceptional(each.family))
        if general := printable_matrix(model, model.reduced_jacobian):
            passage = step(
                "stability.jacobian",
                matrix=general,
                states=list(map(Sym, model.free_states)),
                reduced=bool(model.eliminated),
                discrete=model.dynamics.is_map,
            )
            yield Theorem("jacobian", SECTION, passage, is_remark=True)

    yield from guarded("jacobian", SECTION, None, start)
    # The equilibria that matter most are examined first, while there is work left.
    listed = listed[:_MAX_EQUILIBRIA]
    found: dict[str, list[Theorem]] = {}
    for each in sorted(listed, key=lambda x: (x.name != "DFE", x.name != "EE")):
        topic, compute = step("stability.topic", name=each.name), partial(_stability, model, each)
        found[each.name] = guarded(
            f"stable-{each.name}", SECTION, topic, compute, each.name, "stable"
        )
    yield from (theorem for each in listed for theorem in found[each.name])
    yield from guarded(
        "stable-degenerate", SECTION, None, partial(_without_linear_stability, model)
    )


def _without_linear_stability(model: ExactModel) -> Iterator[Theorem]:
    """The equilibria whose Jacobian is singular or undefined for all parameters."""
    continua = [each for each in equilibria(model).found if each.family.is_continuum]
    methods = [partial(transverse_stability, model, each) for each in continua[:_MAX_CONTINUA]]
    for method in (*methods, partial(origin_stability, model)):
        yield from filter(None, [_attempted(method, budgets.LOCAL_STABILITY_DEGENERATE)])


def _stability(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    key = f"stable-{each.name}"
    # Hurwitz's minors of a large block say nothing that a witness of oscillation does not.
    is_large = largest_block(model) >= LARGE_BLOCK and each.kind == "endemic"
    if is_large and not endemic_stability(model) and (witness := _witness(model, each, key)):
        yield witness
        yield from _lower_branch(model, each, None)
        return
    found, has_corner = None, False
    try:
        found = linearisation(model, each)
    except GaveUp as failure:
        has_corner = failure.reason == "not_smooth"
    if has_corner and (cases := _attempted(lambda: list(by_exponent(model, each)))):
        yield from cases
        return
    exact = _attempted(partial(exact_condition, model, each, found)) if found else None
    yield from [exact] if exact else ()
    if not exact or (found and found.open_tests and not _is_plain(model, exact)):
        keys = [f"{topic}-{each.name}" if exact else key for topic in ("short-step", "oscillation")]
        theorem = _attempted(partial(stable_for_short_steps, model, each, keys[0]))
        theorem = theorem or _attempted(
            partial(_witness, model, each, keys[1], found), budgets.GUARD_RESULT
        )
        if theorem or not exact:
            yield theorem or _open_question(each, key, has_corner)
    yield from (_without_repetition(x, exact) for x in _lower_branch(model, each, found))
    is_planar = len(model.free_states) == 2 and not each.family.is_continuum
    if exact and found and is_planar and found.smooth == f.TRUE:
        yield from (
            within(budgets.LOCAL_STABILITY_FURTHER, lambda: list(planar_kinds(model, each, found)))
            or ()
        )
    is_long = not exact or not _is_plain(model, exact)
    if (
        each.name == "DFE"
        and is_long
        and found
        and not found.by_threshold
        and found.smooth == f.TRUE
    ):
        yield from (
            within(budgets.LOCAL_STABILITY_FURTHER, lambda: list(by_threshold(model, each))) or ()
        )


def _is_plain(model: ExactModel, theorem: Theorem) -> bool:
    """Whether its condition is a short one on the parameters."""
    condition = theorem.condition
    return condition is not None and tree.size(model.plain(condition)) <= _MAX_PLAIN_SIZE


def _without_repetition(theorem: Theorem, earlier: Theorem | None) -> Theorem:
    """A linearisation that the earlier proof has shown is only referred to."""
    *opening, last = theorem.steps
    if not earlier or not opening or any(each not in earlier.steps for each in opening):
        return theorem
    pointer = step("stability.as_before", steps=opening, key=earlier.key)
    return replace(theorem, steps=(pointer, last))


def _lower_branch(
    model: ExactModel, each: Equilibrium, found: Linearisation | None
) -> Iterator[Theorem]:
    if each.kind != "endemic" or not may_be_several(each) or (found and found.is_settled):
        return
    methods = (
        [partial(by_determinant, model, each, found)] if found and len(found.jacobian) < 5 else []
    )
    if each.family.equation:
        methods.append(partial(by_force_equation, model, each, each.family.equation))
    yield from islice(
        filter(None, (_attempted(x, budgets.LOCAL_STABILITY_BRANCH) for x in methods)), 1
    )


def _attempted(compute: Callable[[], T], work: float = budgets.LOCAL_STABILITY_FURTHER) -> T | None:
    """None where the work runs out, or the equations have no derivative."""
    try:
        return within(work, compute)
    except Undefined:
        return None


def _open_question(each: Equilibrium, key: str, has_corner: bool) -> Theorem:
    passage = gap("stability.open", name=each.name, corner=has_corner)
    return Theorem(key, SECTION, passage, (), passage, each.name, "stable", is_remark=True)


def _witness(
    model: ExactModel, each: Equilibrium, key: str, found: Linearisation | None = None
) -> Theorem | None:
    """For the first family with every class present, at values where no other such one exists."""
    full = [x for x in equilibria(model).found if x.kind in _FULL and not x.family.absent]
    if not full or full[0] is not each:
        return None
    given = f.every(map(_absence, full[1:]))
    if given == f.FALSE:
        return None
    witness = oscillation(model, given) or (failed_test(model, found, given) if found else None)
    if witness is None:
        return None
    values = [tree.compare(Sym(name), "=", value) for name, value in witness.values.items()]
    head = {"name": each.name, "above": witness.above_threshold, "pair": witness.is_pair}
    summary = step("stability.oscillates", **head, values=None, unique=witness.is_unique)
    point = any_point(model)
    present = (tree.compare(Sym(state), ">", 0) for state in model.infected or model.states)
    inside = tree.all_of(present)
    there = tree.all_of([inside, tree.call("unstable", point)])
    grows = tree.all_of([inside, tree.call("spirals_out" if witness.is_pair else "escapes", point)])
    facts: list[Expr] = [tree.call("some_equilibrium", point, grows)]
    facts += [tree.compare(Sym("R0"), ">", 1)] * witness.above_threshold
    if witness.is_unique and witness.is_pair:
        facts.append(tree.compare(tree.call("equilibrium_count", point, inside), "=", 1))
    return Theorem(
        key,
        SECTION,
        step("stability.oscillates", **head, values=values, unique=witness.is_unique),
        (witness.proof,),
        summary,
        each.name,
        "stable" if key.startswith("stable") else "oscillation",
        claim=tree.implies(tree.all_of(values), tree.call("some_equilibrium", point, there)),
        uses=("r0",) * witness.above_threshold,
        finding=witness.finding,
        assertion=tree.call("witness", tree.all_of(values), tree.all_of(facts)),
    )


def _absence(each: Equilibrium) -> Formula:
    """A condition on the parameters under which the family does not exist."""
    needs = f.conjuncts(
        f.both(each.family.conditions, each.exists.formula if each.exists else f.TRUE)
    )
    equations = (x for x in needs if isinstance(x, f.Sign) and x == f.zero(x.value))
    return f.some(
        f.non_zero(x.value) for x in equations if x.value.symbols.isdisjoint(each.family.unknowns)
    )


LOCAL_STABILITY = Chapter(
    SECTION, (FLOW, MAP), theorems, requires=(REPRODUCTION_NUMBER, EQUILIBRIA)
)
