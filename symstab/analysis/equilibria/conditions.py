"""The condition under which an equilibrium exists, so that it says neither more nor less."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, solve_linear
from symstab.algebra.rational import ZERO, Rat, Undefined
from symstab.algebra.symbols import internal
from symstab.analysis.core.equilibrium_families import EquilibriumFamily, is_exceptional
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.faces import signed_infected, sorted_classes
from symstab.analysis.core.simplify_condition import Condition, shortest
from symstab.analysis.equilibria.thresholds import known_thresholds, named_thresholds
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.printing import to_text

_MAX_PLAIN_SIZE, _MAX_GUESSED, _MAX_LETTERS = 40, 3, 220
_GUESSES = tuple(Rat.of(Fraction(halves, 2)) for halves in (0, 2, 1))


def stated(model: ExactModel, formula: Formula, is_crowded: bool = False) -> Condition:
    """In its shortest form, with the sign of each radicand.

    Long inequalities are named, and among many equilibria those of middle length are too.
    """
    found = _with_radicands(model, shortest(model, model.region, formula, known_thresholds(model)))
    if (
        is_crowded
        or found.statement is None
        or tree.size(found.statement) > _MAX_PLAIN_SIZE
        or is_long(found)
    ):
        return within(budgets.CONDITIONS_NAMING, lambda: named_thresholds(model, found)) or found
    return found


def is_long(*conditions: Condition) -> bool:
    """Whether they would not fit into a summary together."""
    texts = [to_text(x.statement) for x in conditions if x.statement is not None]
    return len(texts) < len(conditions) or sum(map(len, texts)) > _MAX_LETTERS


def _with_radicands(model: ExactModel, found: Condition) -> Condition:
    """A comparison is false where its root is undefined, which a reader cannot be left to see."""
    atoms = (atom for value in f.values_in(found.formula) for atom in value.atoms)
    radicands = dict.fromkeys(atom.argument for atom in atoms if atom.kind == "sqrt")
    parts = f.conjuncts(found.formula)
    plain = model.region.given(*(part for part in parts if not _has_root(part)))
    hidden = [real for x in radicands if not plain.proves(real := f.non_negative(x))]
    if not hidden or not f.is_exact(found.formula):
        return found

    def shown(leaf: Sign | f.Unknown) -> Formula:
        needs = f.requirements(leaf.value) if isinstance(leaf, Sign) else []
        return f.both(*(model.region.reduced(x) for x in needs if x in hidden), leaf)

    formula = f.with_leaves(found.formula, shown)
    statement = found.statement and model.statement(formula)
    return replace(found, formula=formula, statement=statement)


def _has_root(formula: Formula) -> bool:
    return any(atom.kind == "sqrt" for value in f.values_in(formula) for atom in value.atoms)


def on_its_face(model: ExactModel, family: EquilibriumFamily) -> Formula:
    """That the explicit point is admissible, has its classes present, and meets its equalities."""
    point = family.coordinates
    present = [s for s in (*sorted_classes(model), *family.occupied) if s not in family.empty]
    parts = f.conjuncts(family.conditions)
    return f.both(
        model.feasible(point),
        *(need for value in point.values() for need in f.requirements(value)),
        f.with_values(model.defined, lambda value: model.at(value, point)),
        *(f.non_zero(point[state]) for state in present),
        _has_its_signs(model, family),
        *(x for x in parts if (x.signs == signs.ZERO if isinstance(x, Sign) else _is_closed(x))),
    )


def _is_closed(formula: Formula) -> bool:
    """A strict inequality among alternatives may only keep the point apart from another."""
    if isinstance(formula, f.All | f.Some):
        return all(map(_is_closed, formula.parts))
    return isinstance(formula, Sign) and bool(formula.signs & signs.ZERO)


def _has_its_signs(model: ExactModel, family: EquilibriumFamily) -> Formula:
    values = [] if family.empty else [family.coordinates[s] for s in signed_infected(model)]
    if family.has_negative_class:
        return f.some(map(f.negative, values))
    return f.every(map(f.positive, values))


def with_coincidences(model: ExactModel, family: EquilibriumFamily) -> EquilibriumFamily:
    """An explicit point stays an equilibrium where it merely meets one of another case."""
    parts = f.conjuncts(family.conditions)
    unequal = [x for x in parts if isinstance(x, Sign) and x.signs == signs.NON_ZERO]
    is_rational = all(a.kind == "name" for x in family.coordinates.values() for a in x.atoms)
    if family.unknowns or not unequal or not is_rational or is_exceptional(family):
        return family
    if any(
        atom.symbols.intersection(model.states) for x in model.drift.values() for atom in x.atoms
    ):
        return family
    kept, proved = [x for x in parts if x not in unequal], Evidence()
    if not proved.proves(model.region.given(*kept), on_its_face(model, family)):
        return family
    try:
        changes = [
            model.at(value, family.coordinates) for value in (*model.drift.values(), *model.totals)
        ]
    except Undefined:
        return family
    if not proved.proves(model.region.given(*kept), f.every(map(f.zero, changes))):
        return family
    solution = replace(family.solution, conditions=f.every(kept)).resting_on(*proved)
    return replace(family, solution=solution)


def continuum_exists(model: ExactModel, family: EquilibriumFamily) -> Condition | None:
    """The conditions on parameters alone, if they make the family a set of its full dimension.

    That is shown by a point of it from which each unknown can move, and at which the equations
    have independent gradients. Fewer equations than unknowns are not enough over the reals.
    """
    parts = f.conjuncts(family.conditions)
    fixed = f.every(part for part in parts if f.symbols_in(part).isdisjoint(family.unknowns))
    if found := _with_a_point(model, family, fixed, Evidence()):
        return found
    # The bounds on the unknowns may leave room for them only under a further condition.
    origin, proved = dict.fromkeys(family.unknowns, ZERO), Evidence()
    there, further = model.region.given(family.conditions), list[Formula]()
    for part in (x for x in parts if isinstance(x, Sign) and x not in f.conjuncts(fixed)):
        with suppress(Undefined):
            room = f.has_sign(model.at(part.value, origin), part.signs)
            further += [room] if room != f.TRUE and proved.proves(there, room) else []
    return _with_a_point(model, family, f.both(fixed, *further), proved) if further else None


def _with_a_point(
    model: ExactModel, family: EquilibriumFamily, fixed: Formula, proved: Evidence
) -> Condition | None:
    """The necessary condition `fixed`, if a regular point shows it to be sufficient."""
    parts, region = f.conjuncts(family.conditions), model.region.given(fixed)
    free = [Rat.named(name) for name in family.unknowns]
    domains = (f.has_sign(x, model.region.domain(x.key)) for x in free)
    inside = f.both(*(part for part in parts if part not in f.conjuncts(fixed)), *domains)
    goal = f.both(_strict(inside), *map(f.zero, family.equations), _is_regular(family))
    for place in _candidates(model, family):
        if proved.proves(region, f.with_values(goal, lambda value: model.at(value, place))):  # noqa: B023
            found = shortest(model, model.region, fixed)
            return replace(found, obligations=(*found.obligations, *proved))
    return None


def _strict(formula: Formula) -> Formula:
    def strict(leaf: Sign | f.Unknown) -> Formula:
        return (
            f.has_sign(leaf.value, leaf.signs & signs.NON_ZERO) if isinstance(leaf, Sign) else leaf
        )

    return f.with_leaves(formula, strict)


def _is_regular(family: EquilibriumFamily) -> Formula:
    gradients = [[diff(value, name) for name in family.unknowns] for value in family.equations]
    if not gradients:
        return f.TRUE
    gram = matrices.multiplied(gradients, matrices.transposed(gradients))
    return f.non_zero(matrices.determinant(gram))


def _candidates(model: ExactModel, family: EquilibriumFamily) -> Iterator[dict[str, Rat]]:
    """Values for the unknowns: small numbers, and equal shares of what bounds them."""
    names, t = family.unknowns, internal("t")
    for guess in _GUESSES[1:]:
        yield dict.fromkeys(names, guess)
    for value in f.values_in(family.conditions):
        with suppress(Undefined):
            if solved := solve_linear(model.at(value, dict.fromkeys(names, t)), t.key):
                yield from (dict.fromkeys(names, solved[0] * k) for k in (Fraction(1, 2), 2))
    if len(names) <= _MAX_GUESSED:
        yield from (dict(zip(names, x, strict=True)) for x in product(_GUESSES, repeat=len(names)))
