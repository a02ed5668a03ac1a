"""What noise does to a model: positivity, the disease-free state, extinction and persistence."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat, total
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.core.guard import guarded
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.analysis.stochastic.extinction import bound_theorems
from symstab.analysis.stochastic.ito import Diffusion
from symstab.analysis.stochastic.mean_square import linear_theorems
from symstab.analysis.stochastic.positivity import (
    Polyhedron,
    domain_polyhedra,
    invariant_polyhedra,
    region_theorem,
)
from symstab.analysis.stochastic.several_classes import extinction_theorems
from symstab.model.dynamics import FLOW
from symstab.prover.export import computed
from symstab.results.theorem import Theorem, gap, step
from symstab.runtime import budgets
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

SECTION: Final = "noise"
_MOST_LOGARITHMS = 3


def theorems(model: ExactModel) -> Iterator[Theorem]:
    if not model.system.noise:
        return
    yield from guarded("noise-ito", SECTION, None, partial(_opening, model))
    for key, compute in (("region", _region), ("linear", _linear), ("bounds", _bounds)):
        topic = step(f"noise.{key}_topic")
        yield from guarded(
            f"noise-{key}", SECTION, topic, partial(compute, model), work=budgets.STOCHASTIC_NOISE
        )


@once
def _diffusion(model: ExactModel) -> Diffusion:
    return Diffusion(model)


@once
def _polyhedra(model: ExactModel) -> list[Polyhedron]:
    return invariant_polyhedra(_diffusion(model)) if _diffusion(model).keeps_totals else []


def _opening(model: ExactModel) -> Iterator[Theorem]:
    yield _ito_formula(_diffusion(model))
    if not _diffusion(model).keeps_totals:
        yield Theorem("noise-totals", SECTION, step("noise.leaves_totals"), is_remark=True)


def _region(model: ExactModel) -> Iterator[Theorem]:
    diffusion = _diffusion(model)
    if diffusion.keeps_totals and (theorem := region_theorem(diffusion, _polyhedra(model))):
        yield theorem


def _linear(model: ExactModel) -> Iterator[Theorem]:
    if _diffusion(model).keeps_totals:
        yield from linear_theorems(_diffusion(model))


def _bounds(model: ExactModel) -> Iterator[Theorem]:
    invariant, diffusion = _polyhedra(model)[-1:], _diffusion(model)
    if len(model.infected) < 2 or not diffusion.keeps_totals:
        yield from (theorem for each in invariant for theorem in bound_theorems(each))
        return
    found: dict[str, Theorem] = {}
    for polyhedron in invariant or domain_polyhedra(diffusion):
        found = {x.key: x for x in extinction_theorems(polyhedron)} | found
    infected = tree.add(*map(Sym, model.infected))
    undecided = gap("noise.bounds_unknown", state=infected)
    yield from found.values() or [
        Theorem("noise-extinction", SECTION, undecided, summary=undecided)
    ]


def _ito_formula(diffusion: Diffusion) -> Theorem:
    """With the drift of the logarithm of each noisy class."""
    model, system = diffusion.model, diffusion.model.system
    noisy = [
        s for s in model.infected or model.states if any(s in c for c in system.noise.values())
    ]
    drifts = []
    for name in noisy[:_MOST_LOGARITHMS]:
        size, terms = Rat.named(name), (c[name] for c in system.noise.values() if name in c)
        losses = (model.write((model.convert(term) / size) ** 2 / 2) for term in terms)
        drifts.append(
            (Sym(name), tree.add(model.write(model.field[name] / size), *(-x for x in losses)))
        )
    everyone = total(map(Rat.named, model.states))
    is_quiet = len(model.states) > 1 and all(
        map(is_zero, diffusion.diffusion_coefficients(everyone))
    )
    identities = [
        tree.implies(
            tree.compare(x, ">", 0), tree.compare(tree.call("ito", tree.call("log", x)), "=", drift)
        )
        for x, drift in drifts
    ]
    square = tree.add(*map(Sym, model.states)) ** 2
    quiet = [tree.compare(tree.call("ito", square), "=", tree.call("ddt", square))] * is_quiet
    return Theorem(
        key="noise-ito",
        section=SECTION,
        statement=step(
            "noise.ito",
            drifts=drifts,
            states=list(map(Sym, model.states)),
            columns=[
                tree.vector(c.get(s, tree.ZERO) for s in model.states)
                for c in system.noise.values()
            ],
            total=tree.add(*map(Sym, model.states)) if is_quiet else None,
        ),
        claim=tree.all_of(identities) if drifts else None,
        assertion=tree.all_of([*identities, *quiet]) if drifts else None,
        is_remark=True,
        evidence=(computed("generator", drift=diffusion.drift, noise=diffusion.columns),),
    )


NOISE = Chapter(SECTION, (FLOW,), theorems, requires=(REPRODUCTION_NUMBER,))
