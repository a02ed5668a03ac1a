"""The predicates that the eigenvalues at an equilibrium decide, by the cheapest argument."""

from collections.abc import Mapping
from functools import partial

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.spectrum import Spectrum
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.local_stability.krasnoselskii import by_moduli
from symstab.analysis.local_stability.linearisation import linearisation, linearised_step
from symstab.analysis.local_stability.small_gain import endemic_stability
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import Region
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax.expression import Call, Sym
from symstab.syntax.printing import to_text

SIDES = ("stable", "unstable", "saddle")
_SPECTRAL = (*SIDES, "node", "focus")
# Below this order, the criteria of Routh and Hurwitz give the shorter proof.
_FEEDBACK_FROM = 4


def by_feedback(model: ExactModel, region: Region, name: str) -> tuple[Step, ...]:
    """A proof, if there is one, that every endemic equilibrium is stable in the region."""
    if len(model.free_states) < _FEEDBACK_FROM:
        return ()
    known = f.conjuncts(model.region.hypotheses)
    further = (x for x in f.conjuncts(region.hypotheses) if x not in known and f.is_exact(x))
    given = f.every(x for x in further if f.symbols_in(x) <= {*model.system.parameters})
    passage = endemic_stability(model) or endemic_stability(model, given)
    return (step("stability.at_endemic", name=name), passage) if passage else ()


def of_jacobian(
    model: ExactModel,
    call: Call,
    point: Mapping[str, Rat],
    jacobian: matrices.Matrix,
    region: Region,
) -> tuple[Formula, tuple[Step, ...]]:
    """A formula equivalent to the predicate where the point is a feasible equilibrium, and why."""
    name, label = call.name, to_text(call.arguments[0])
    if name not in _SPECTRAL:
        from symstab.analysis.bifurcation.predicate import holds

        return holds(model, name, point, region), ()
    if name in ("stable", "unstable") and (
        found := within(
            budgets.EIGENVALUES_SPECTRUM,
            partial(_by_threshold, model, name, point, jacobian, region),
        )
    ):
        return found
    present = f.every(f.positive(point[state]) for state in model.infected)
    is_endemic = bool(model.infected) and not model.totals and region.reduced(present) == f.TRUE
    if name in SIDES and is_endemic and (steps := by_feedback(model, region, label)):
        return f.TRUE if name == "stable" else f.FALSE, steps
    if len(jacobian) >= 4 and name in SIDES:
        passage = within(
            budgets.EIGENVALUES_SPECTRUM,
            partial(by_moduli, model, region, model.free_states, jacobian, point),
        )
        if passage:
            return f.TRUE if name == "stable" else f.FALSE, (passage,)
    known = _always_stable(model, point) if len(jacobian) > 2 and name in SIDES else None
    if known is None:
        return _by_spectrum(model, name, jacobian), ()
    exists, steps = known
    if region.proves(exists):
        return f.TRUE if name == "stable" else f.FALSE, steps
    direct = _by_spectrum(model, name, jacobian) if len(jacobian) <= 5 else Unknown()
    if name != "stable":
        return f.both(f.negated(exists), direct), steps
    shifted = (
        matrices.difference(jacobian, matrices.identity(len(jacobian)))
        if model.dynamics.is_map
        else jacobian
    )
    return f.either(exists, f.both(f.non_zero(matrices.determinant(shifted)), direct)), steps


def _by_spectrum(model: ExactModel, name: str, jacobian: matrices.Matrix) -> Formula:
    key = (Spectrum, tuple(map(tuple, jacobian)))
    spectrum = model.remember(
        key,
        lambda: within(budgets.EIGENVALUES_SPECTRUM, partial(Spectrum, jacobian, model.dynamics)),
    )
    return (
        within(budgets.EIGENVALUES_SPECTRUM, partial(getattr, spectrum, name)) if spectrum else None
    ) or Unknown()


def _is_same(point: Mapping[str, Rat], other: Mapping[str, Rat]) -> bool:
    return all(is_zero(value - other[state]) for state, value in point.items())


def _by_threshold(
    model: ExactModel,
    name: str,
    point: Mapping[str, Rat],
    jacobian: matrices.Matrix,
    region: Region,
) -> tuple[Formula, tuple[Step, ...]] | None:
    """At the disease-free equilibrium, by van den Driessche and Watmough's theorem."""
    if not model.infected or any(point[state] for state in model.infected):
        return None
    generation = next_generation(model)
    applies = _is_same(point, generation.free.point) and generation.is_triangular
    if not applies or not region.proves(f.both(generation.hypotheses, generation.free.exists)):
        return None
    others = [i for i, state in enumerate(model.free_states) if state in model.uninfected]
    rest = _by_spectrum(model, name, matrices.submatrix(jacobian, others))
    passage = step(
        "stability.threshold",
        infected=list(map(Sym, model.infected)),
        discrete=model.dynamics.is_map,
    )
    if name == "stable":
        return f.both(generation.compared(signs.NEGATIVE), rest), (passage,)
    return f.either(generation.compared(signs.POSITIVE), rest), (passage,)


def _always_stable(
    model: ExactModel, point: Mapping[str, Rat]
) -> tuple[Formula, tuple[Step, ...]] | None:
    """If the point is an endemic equilibrium that is stable wherever it exists: that condition."""
    if (
        not model.infected
        or not all(point[state] for state in model.infected)
        or not any(v.symbols for v in point.values())
    ):
        return None

    def matching() -> Equilibrium | None:
        endemic_ones = (each for each in equilibria(model).found if each.kind == "endemic")
        forms = ((each, x) for each in endemic_ones for x in (each.family.coordinates, each.point))
        return next((each for each, form in forms if form and _is_same(point, form)), None)

    each = within(budgets.EIGENVALUES_MATCHING, matching)
    found = (
        within(budgets.EIGENVALUES_LINEARISATION, partial(linearisation, model, each))
        if each
        else None
    )
    if each is None or found is None or not found.is_settled or found.needed:
        return None
    is_root = each.exists and not _is_same(point, each.family.coordinates)
    exists = each.exists.formula if each.exists and is_root else each.family.constraints
    return exists, (linearised_step(model, each, found), *found.steps)
