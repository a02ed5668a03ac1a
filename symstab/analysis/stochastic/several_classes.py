"""Almost sure extinction with several infected classes, from the logarithm of a weighted sum W.

The noise of log W need not be bounded. By the exponential martingale inequality, its integral is
at most any fixed share of its quadratic variation, plus o(t), and Ito's correction absorbs that.
"""

from collections.abc import Iterator
from contextlib import suppress

from symstab.algebra import matrices
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.rational import ZERO, Rat, Undefined, total
from symstab.analysis.bifurcation.sign_reading import has_difference
from symstab.analysis.local_stability.linearisation import printable
from symstab.analysis.reproduction.next_generation import next_generation, thresholds
from symstab.analysis.stochastic.positivity import KEY, Polyhedron
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


def extinction_theorems(polyhedron: Polyhedron) -> Iterator[Theorem]:
    """If the polyhedron is not invariant, they are about the paths that stay in it."""
    model, diffusion = polyhedron.model, polyhedron.diffusion
    sizes = f.every(f.positive(Rat.named(state)) for state in model.infected)
    if not set(model.infected) <= set(diffusion.states) or not polyhedron.is_smooth:
        return
    if positive := polyhedron.region.require(sizes):
        for method in (_by_linear_bound, _by_large_noise):
            with suppress(Undefined):
                yield from method(polyhedron, [positive])


def _theorem(
    polyhedron: Polyhedron,
    key: str,
    bound: Step,
    condition: Step,
    proof: Step,
    claim: Expr,
    evidence: list[Obligation],
) -> Theorem:
    model = polyhedron.model
    is_kept = bool(polyhedron.repulsions) and polyhedron.is_global
    data = {
        "total": tree.add(*map(Sym, model.infected)),
        "conditions": polyhedron.conditions,
        "is_kept": is_kept,
        "condition": condition,
    }
    return Theorem(
        key=f"noise-{key}",
        section="noise",
        statement=step("noise.several", **data, bound=bound),
        steps=(step("noise.weighted_sum"), proof),
        summary=step("noise.several_summary", **data),
        subject="infected",
        aspect=key,
        claim=tree.implies(polyhedron.statement, claim),
        uses=((KEY,) if is_kept else ()) + (("r0",) if key == "extinction" else ()),
        evidence=(*evidence, *polyhedron.evidence),
    )


def _by_linear_bound(polyhedron: Polyhedron, evidence: list[Obligation]) -> Iterator[Theorem]:
    """The drift of the infected classes x is at most (F - V) x."""
    model, diffusion, region = polyhedron.model, polyhedron.diffusion, polyhedron.region
    if not thresholds(model) or (generation := next_generation(model)).hypotheses != f.TRUE:
        return
    sizes = list(map(Rat.named, model.infected))
    linear = [matrices.dot(row, sizes) for row in matrices.difference(generation.F, generation.V)]
    for state, bound in zip(model.infected, linear, strict=True):
        if (found := region.require(f.non_negative(bound - diffusion.drift[state]))) is None:
            return
        evidence.append(found)
    intensities = _own_intensities(polyhedron, evidence)
    gain = 1 / (2 * tree.add(*(model.write(x**-2) for x in intensities))) if intensities else None
    yield _theorem(
        polyhedron,
        "extinction",
        step("noise.spectral_bound", gain=gain),
        step("noise.below_threshold", gain=gain),
        step(
            "noise.comparison",
            intensities=list(map(model.write, intensities)),
            excess=_excess(polyhedron, linear),
        ),
        tree.all_of(
            tree.compare(tree.call("ito", Sym(state)), "<=", model.write(bound))
            for state, bound in zip(model.infected, linear, strict=True)
        ),
        [*evidence, *generation.evidence],
    )


def _excess(polyhedron: Polyhedron, linear: list[Rat]) -> list[Expr] | None:
    """Each non-zero difference of the bound and the drift, if all show their signs."""
    model, drift = polyhedron.model, polyhedron.diffusion.drift
    gaps = (bound - drift[state] for state, bound in zip(model.infected, linear, strict=True))
    written = [printable(model, gap) for gap in gaps if not is_zero(gap)]
    shown = [x for x in written if x is not None and not has_difference(x)]
    return [tree.compare(x, ">=", 0) for x in shown] if len(shown) == len(written) else None


def _own_intensities(polyhedron: Polyhedron, evidence: list[Obligation]) -> list[Rat]:
    """The constants s_X, if each infected class X has a noise s_X X dB that no other one shares."""
    model, diffusion, found = polyhedron.model, polyhedron.diffusion, []
    for state in model.infected:
        alone = (c for c in diffusion.columns if [s for s in model.infected if c[s]] == [state])
        ratios = filter(diffusion.is_constant, (c[state] / Rat.named(state) for c in alone))
        ratio = next(ratios, ZERO)
        if (proof := model.region.require(f.non_zero(ratio))) is None:
            return []
        evidence.append(proof)
        found.append(ratio)
    return found


def _by_large_noise(polyhedron: Polyhedron, evidence: list[Obligation]) -> Iterator[Theorem]:
    """The drift of the sum is a multiple of each of its noise terms, less linear losses."""
    model, diffusion, write = polyhedron.model, polyhedron.diffusion, polyhedron.model.write
    whole = total(map(Rat.named, model.infected))
    remainder, pairs = diffusion.generator(whole), []
    for noise in map(unfold, filter(None, diffusion.diffusion_coefficients(whole))):
        if factor := _multiple(polyhedron, remainder, noise):
            remainder -= factor * noise
            pairs.append((factor, noise))
    rates = [-diff(remainder, state) for state in model.infected]
    if not pairs or not all(map(diffusion.is_constant, rates)):
        return
    excess = remainder + matrices.dot(rates, list(map(Rat.named, model.infected)))
    defined = (need for c, _ in pairs for need in f.requirements(c))
    if (found := polyhedron.region.require(f.both(f.non_positive(excess), *defined))) is None:
        return
    least = list(dict.fromkeys(map(write, rates)))
    loss = tree.call("min", *least) if len(least) > 1 else least[0]
    gain = tree.add(*(write(c**2 / 2) for c, _ in pairs))
    record = computed("generator", of=whole, multiples=pairs, rates=rates, excess=excess)
    yield _theorem(
        polyhedron,
        "large",
        step("noise.formula", value=gain - loss),
        step("noise.formula", value=tree.compare(gain, "<", loss)),
        step("noise.losses", pairs=[(write(c), write(g)) for c, g in pairs], loss=loss),
        tree.compare(tree.call("ito", tree.call("log", write(whole))), "<=", gain - loss),
        [*evidence, found, record],
    )


def _multiple(polyhedron: Polyhedron, drift: Rat, noise: Rat) -> Rat | None:
    """A constant c for which some class infects c times as much in the drift as in the noise."""
    model, diffusion = polyhedron.model, polyhedron.diffusion
    for state in (state for state in model.infected if state in noise.symbols):
        alone = {other: ZERO for other in model.infected if other != state}
        above, below = (model.at(x, alone) for x in (drift, noise))
        for other in (other for other in model.uninfected if other in below.symbols):
            ratio = diff(above, other) / diff(below, other)
            if ratio and diffusion.is_constant(ratio):
                return ratio
    return None
