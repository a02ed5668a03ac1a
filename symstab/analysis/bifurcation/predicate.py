"""The predicates hopf, flip, neimark_sacker, supercritical and subcritical, as formulas."""

from collections.abc import Iterator

from symstab.algebra import signs
from symstab.algebra.rational import Atom
from symstab.algebra.signs import Signs
from symstab.analysis.bifurcation.critical_blocks import Candidate, CriticalBlocks
from symstab.analysis.bifurcation.criticality import coefficients
from symstab.analysis.bifurcation.crossing import hyperbolic, kinds
from symstab.analysis.core.drop_proved import open_factors, quickly, without_proved
from symstab.analysis.core.exact_model import Coordinates, ExactModel
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign, Unknown
from symstab.prover.region import Region
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within

_SIDES = {"supercritical": signs.NEGATIVE, "subcritical": signs.POSITIVE}
_MAX_TERMS_WITH_ROOTS = 150


def holds(model: ExactModel, name: str, point: Coordinates, region: Region) -> Formula:
    """Equivalent to the predicate in a region where the point is a feasible equilibrium.

    At a strong resonance the coefficient does not tell what is born, so the direction is unknown.
    """
    try:
        with allowance(budgets.BIFURCATION_PREDICATE):
            critical_blocks = CriticalBlocks(model, point)
            return f.some(
                _case(critical_blocks, candidate, region, _SIDES.get(name))
                for kind in kinds(model.dynamics.is_map)
                if name == kind or name in _SIDES
                for candidate in critical_blocks.candidates(kind)
            )
    except GaveUp as failure:
        return Unknown(failure.reason)


def _case(
    critical_blocks: CriticalBlocks, candidate: Candidate, region: Region, side: Signs | None
) -> Formula:
    found = candidate.crossing
    crosses = region.reduced(found.holds)
    if crosses == f.FALSE or quickly(region, f.negated(crosses)):
        return f.FALSE
    crosses = without_proved(region, crosses)
    region = region.given(crosses)
    tests = (f.with_leaves(hyperbolic(x.half_plane), _unless_hopeless) for x in candidate.others)
    alone = f.every(without_proved(region, test) for test in tests)
    occurs = f.both(crosses, alone)
    if side is None or occurs == f.FALSE:
        return occurs
    regular = without_proved(
        region, f.both(found.simple, found.non_resonant, critical_blocks.smooth)
    )
    inside = region.given(alone, regular)
    signed = within(
        budgets.BIFURCATION_PREDICATE_DIRECTION,
        lambda: f.some(_signed(critical_blocks, candidate, inside, side)),
    )
    irregular = f.both(f.negated(regular), Unknown("degenerate"))
    return f.both(occurs, f.either(f.both(regular, signed or Unknown()), irregular))


def _unless_hopeless(leaf: Sign | Unknown) -> Formula:
    """A long sign with a root in it would only use up the prover's time."""
    is_long = isinstance(leaf, Sign) and len(leaf.value) > _MAX_TERMS_WITH_ROOTS
    return Unknown() if is_long and any(a.kind == "sqrt" for a in _atoms(leaf)) else leaf


def _atoms(formula: Formula) -> Iterator[Atom]:
    return (atom for value in f.values_in(formula) for atom in value.atoms if atom.symbols)


def _without_roots(region: Region, candidate: Candidate) -> Region:
    """A larger region in which signs are easier to prove.

    A hypothesis such as h = a + sqrt(b) picks one sheet of the locus. The signs of the factor's
    coefficients mostly do the same, without the root.
    """
    parts = f.conjuncts(region.hypotheses)
    kept = [part for part in parts if all(atom.kind != "sqrt" for atom in _atoms(part))]
    for value in filter(None, candidate.crossing.factor.half_plane):
        sides = (f.has_sign(value, side) for side in signs.STRICT)
        kept.append(next((side for side in sides if quickly(region, side)), f.TRUE))
    return Region(region.domain, f.every(kept))


def _signed(
    critical_blocks: CriticalBlocks, candidate: Candidate, region: Region, side: Signs
) -> Iterator[Formula]:
    """For each irreducible part of the locus, that the coefficient has this sign on it."""
    jet, test = critical_blocks.jet(candidate), candidate.crossing.test
    parts = [x for x in test.factors if region.signs(x) & signs.ZERO] if test else [test]
    for part in parts:
        on_part = region.given(f.zero(part))
        if len(parts) > 1 and quickly(on_part, f.FALSE):
            continue
        found = coefficients(jet, on_part, part)
        if any(atom.kind == "sqrt" for atom in _atoms(region.hypotheses)):
            on_part = _without_roots(on_part, candidate)
        parted = [
            (each.valid, *open_factors(on_part.given(each.valid), each.value)) for each in found
        ]
        signed = f.some(f.both(valid, needs, f.has_sign(x, side)) for valid, x, needs in parted)
        yield f.both(f.zero(part) if len(parts) > 1 else f.TRUE, signed if found else Unknown())
