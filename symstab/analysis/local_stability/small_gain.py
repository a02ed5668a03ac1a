"""Linear stability of every endemic state, from the gain of its feedback loop.

Suppose that an eigenvalue has Re z >= 0, and let M be the largest relative change of an incidence
in its eigenvector. Linear transitions change no infected class by more than the fraction M, nor
does a sublinear force of infection change by more. The loss of susceptibles then makes every
incidence change by strictly less than M, which is absurd.
"""

from collections.abc import Callable
from functools import partial

from symstab.algebra import matrices
from symstab.algebra.calculus import diff
from symstab.algebra.rational import ZERO, Rat, Undefined, total
from symstab.algebra.symbols import internal
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.local_stability.closed_totals import with_constant_totals
from symstab.analysis.local_stability.damping import (
    Damping,
    by_real_part,
    by_routes,
    by_squares,
    function_name,
)
from symstab.analysis.local_stability.evidence import Premises, off_diagonal
from symstab.analysis.local_stability.feedback_loop import FeedbackLoop, Incidence, feedback_loop
from symstab.analysis.local_stability.smoothness import smooth_at
from symstab.prover import formula as f
from symstab.prover.formula import Formula
from symstab.prover.region import Region
from symstab.results.theorem import Step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_REPEATED_SIZE = 24


def endemic_stability(model: ExactModel, given: Formula = f.TRUE) -> Step | None:
    """A proof that each feasible equilibrium with all infected classes positive is linearly stable.

    It holds for all parameters that meet `given`, and needs no formula for the equilibrium. None
    if the method does not apply, which is found out cheaply.
    """
    if not model.dynamics.is_flow or not model.infected:
        return None

    def attempt() -> Step | None:
        try:
            return within(budgets.SMALL_GAIN_LOOP, partial(_argument, model, given))
        except Undefined:
            return None

    return model.remember((endemic_stability, given), attempt)


def _argument(model: ExactModel, given: Formula) -> Step | None:
    hypotheses = _at_endemic_state(model, given)
    region = hypotheses.region
    loop = feedback_loop(model, with_constant_totals(model, region))
    if loop is None or not _are_apart(loop):
        return None
    own = {state: Rat.named(state) for state in model.states}
    forces = [force for each in loop.incidences for force in each.parts.values()]
    carriers = loop.upstream(x for force in forces for x in loop.states_in(force))
    if not (
        _carries(loop, hypotheses, carriers)
        and all(_is_sublinear(loop, hypotheses, each) for each in loop.incidences)
        and hypotheses.hold(smooth_at(model, own))
        and (transitions := _stable_transitions(loop, region))
    ):
        return None
    z = internal(model.fresh("z", "zeta", "s"))
    names, passages, amplitudes = _names(loop), [], []
    for name, incidence in zip(names, loop.incidences, strict=True):
        found = _damped(loop, region, incidence, carriers, z)
        if found is None:
            return None
        first, factors = found
        amplitudes.append((Sym(first or name.name), Sym(starred(first or name.name))))
        rate = first and loop.written(-loop.entry(first, first))
        passages.append(
            {"name": name, "star": Sym(starred(name.name)), "rate": rate, "factors": factors}
        )
    hypotheses.obligations.record(
        "linear_part",
        transitions=loop.transitions,
        inflows=loop.inflows,
        incidences=[(each.shares, list(each.parts.items())) for each in loop.incidences],
    )
    return hypotheses.step(
        "stability.small_gain",
        totals=loop.totals.steps,
        incidences=[(n, _written(loop, x)) for n, x in zip(names, loop.incidences, strict=True)],
        transitions=transitions,
        carriers=[Sym(x) for x in carriers if Sym(x) not in dict(amplitudes)],
        amplitudes=amplitudes,
        passages=passages,
        z=model.write(z),
        phi=function_name(model),
        forces=[
            (
                _if_short(model.write(x)),
                model.write(excess) if (excess := _excess(loop, x)) else None,
            )
            for x in dict.fromkeys(forces)
        ],
    )


def _at_endemic_state(model: ExactModel, given: Formula) -> Premises:
    """The states stand for the coordinates. One whose equation fails at zero is positive."""
    infected = (f.positive(Rat.named(state)) for state in model.infected)
    found = Premises(model.state_region.given(given, *infected))
    pending = list(model.uninfected)
    for _ in model.uninfected:
        for state in list(pending):
            try:
                moves = f.non_zero(model.at(model.drift[state], {state: ZERO}))
            except Undefined:
                continue
            if found.region.reduced(moves) == f.TRUE and found.hold(moves):
                found.region = found.region.given(f.non_zero(Rat.named(state)))
                pending.remove(state)
    return found


def _are_apart(loop: FeedbackLoop) -> bool:
    """Whether no incidence moves a class in the susceptible factor of another."""
    for each in loop.incidences:
        moved = set(loop.downstream(each.vector))
        factors = (x for other in loop.incidences if other is not each for _, x in other.parts)
        if any(moved & factor.symbols for factor in factors):
            return False
    return True


def _carries(loop: FeedbackLoop, hypotheses: Premises, carriers: list[str]) -> bool:
    """Whether the classes that lead to transmission gain nothing negative, and lose linearly."""
    if any(x in carriers for each in loop.incidences for x in each.sources):
        return False
    shares = (share for each in loop.incidences for share in each.shares.values())
    inflows = (loop.inflows[x] for x in carriers)
    rates = (*off_diagonal(loop.matrix(carriers)), *shares, *inflows)
    return hypotheses.hold(*map(f.non_negative, rates))


def _is_sublinear(loop: FeedbackLoop, hypotheses: Premises, incidence: Incidence) -> bool:
    """Whether it is positive, and each force grows with the infected at most in proportion."""
    needs: list[Formula] = []
    for force in incidence.parts.values():
        needs += (f.non_negative(diff(force, x)) for x in loop.states_in(force))
        needs.append(f.non_negative(_excess(loop, force)))
    if not hypotheses.hold(*needs):
        return False
    signed = [f.positive(factor) for _, factor in incidence.parts]
    signed.append(f.positive(total(incidence.parts.values())))
    if hypotheses.hold(*signed):
        return True
    # A remainder such as 1 - I is positive only through the equation of the class that it feeds.
    balanced = (f.zero(loop.model.drift[x]) for x in incidence.shares)
    inner = Premises(hypotheses.region.given(*balanced))
    if not inner.hold(*signed):
        return False
    hypotheses.obligations += inner.obligations
    hypotheses.region = hypotheses.region.given(*signed)
    return True


def _excess(loop: FeedbackLoop, force: Rat) -> Rat:
    """Zero for a linear force, and non-negative for one that grows at most in proportion."""
    return force - total(Rat.named(x) * diff(force, x) for x in loop.states_in(force))


def _stable_transitions(loop: FeedbackLoop, region: Region) -> Step | None:
    """That A is stable: each block is a Metzler matrix with negative column sums, or like one."""
    states, hypotheses = list(loop.transitions), Premises(region)
    cycles, by_minors = [], False
    for block in matrices.blocks(loop.matrix(states)):
        names = [states[i] for i in block]
        matrix = loop.matrix(names)
        if not hypotheses.hold(*map(f.non_negative, off_diagonal(matrix))):
            return None
        if not hypotheses.hold(*(f.negative(loop.column_sum(x, names)) for x in names)):
            minors = matrices.leading_minors(matrices.mapped(Rat.__neg__, matrix))
            if not (by_minors := hypotheses.hold(*map(f.positive, minors))):
                return None
        cycles += [list(map(Sym, names))] * (len(names) > 1)
    return hypotheses.step("stability.transitions", cycles=cycles, by_minors=by_minors)


def _damped(
    loop: FeedbackLoop, region: Region, incidence: Incidence, carriers: list[str], z: Rat
) -> tuple[str | None, list[tuple[Expr | None, Step]]] | None:
    """The class by which the incidence is measured, if any, and why each factor damps it."""
    if len({source for source, _ in incidence.parts}) > 1:
        passage = by_squares(loop, region, incidence, z)
        return (None, [(None, passage)]) if passage else None
    region = region.given(*(f.positive(factor) for _, factor in incidence.parts))
    frequency = internal(loop.model.fresh("omega", "w", "y"))
    methods: list[Callable[[Damping], Step | None]] = [by_routes]
    methods.append(lambda each: by_routes(each) or by_real_part(each, frequency))
    for method in methods:
        for first in dict.fromkeys([None, _first_class(loop, incidence, carriers)]):
            found: list[tuple[Expr | None, Step]] = []
            for _, factor in incidence.parts:
                if not (passage := method(Damping(loop, region, incidence, factor, z, first))):
                    break
                found.append((loop.model.write(factor), passage))
            else:
                return first, found
    return None


def _first_class(loop: FeedbackLoop, incidence: Incidence, carriers: list[str]) -> str | None:
    """The only class that leads from the incidence to transmission, if nothing else feeds it."""
    entered = [x for x in incidence.shares if x in carriers]
    if len(entered) != 1 or sum(entered[0] in each.shares for each in loop.incidences) > 1:
        return None
    (first,) = entered
    is_alone = list(loop.transitions[first]) == [first] and not loop.inflows[first]
    return first if is_alone and first in loop.model.infected else None


def _if_short(written: Expr) -> Expr | None:
    return written if tree.size(written) <= _MAX_REPEATED_SIZE else None


def _names(loop: FeedbackLoop) -> list[Sym]:
    model, count = loop.model, len(loop.incidences)
    taken = {name.partition("_")[0] for name in model.system.names}
    stem = next((stem for stem in ("F", "G", "U", "Y") if stem not in taken), "F")
    return [Sym(model.fresh(f"{stem}_{k + 1}" if count > 1 else stem)) for k in range(count)]


def _written(loop: FeedbackLoop, incidence: Incidence) -> Expr:
    write = loop.model.write
    return tree.add(*(write(force) * write(x) for (_, x), force in incidence.parts.items()))
