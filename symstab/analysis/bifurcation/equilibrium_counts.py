"""How many equilibria one polynomial gives as a parameter varies, the others being numbers."""

from dataclasses import dataclass
from typing import Any

from symstab.algebra import signs
from symstab.algebra.calculus import substitute
from symstab.algebra.rational import Rat
from symstab.analysis.bifurcation.at_values import Instances
from symstab.analysis.bifurcation.real_solutions import cells, roots, unfold_symbols
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.witness import holds, sign_at
from symstab.results.obligation import Obligation


@dataclass(frozen=True)
class Stretch:
    """An open interval of the parameter (None is an infinite end), with one finding throughout.

    If it `is_joined` from several, the finding may fail at the finitely many seams.
    """

    lower: Rat | None
    upper: Rat | None
    sample: Rat
    finding: Any
    seams: tuple[Rat, ...] = ()

    @property
    def is_joined(self) -> bool:
        return bool(self.seams)


def joined(cuts: list[Rat], samples: list[Rat], findings: list[Any]) -> list[Stretch]:
    """Neighbours with the same finding as one stretch. Those with the finding None are left out."""
    ends: list[Rat | None] = [None, *cuts, None]
    found: list[Stretch] = []
    for index, (sample, finding) in enumerate(zip(samples, findings, strict=True)):
        if index and findings[index - 1] == finding:
            seams = (*found[-1].seams, cuts[index - 1])
            found[-1] = Stretch(found[-1].lower, ends[index + 1], found[-1].sample, finding, seams)
        else:
            found.append(Stretch(ends[index], ends[index + 1], sample, finding))
    return [stretch for stretch in found if stretch.finding is not None]


def counts(branch: Instances) -> tuple[list[Stretch], list[Rat], list[Obligation]]:
    """The number of equilibria on each stretch, and the ends at which two of them merge.

    The number changes only where roots merge, escape, or meet the edge of a condition.
    """
    (name,), parameter = branch.unknowns, branch.parameter
    equation = unfold_symbols(branch.equations[0]).numerator
    allowed = f.with_values(branch.allowed, unfold_symbols)
    edges = [x for value in f.values_in(allowed) for x, _ in value.factored[1]]
    edges += [
        x for value in branch.point.values() for x in unfold_symbols(value).denominator.factors
    ]
    merging = equation.resultant(equation.partial(name), name)
    critical = [merging, equation.coefficients(name)[-1]]
    critical += [x.resultant(equation, name) if name in x.symbols else x for x in edges]
    if not all(critical):
        return [], [], []
    found = cells(critical, parameter)
    own = f.every(x for x in f.conjuncts(branch.assumed) if f.symbols_in(x) <= {parameter})

    def count(sample: Rat) -> int | None:
        if not holds(own, {parameter: sample}):
            return None
        there = substitute(equation, {parameter: sample})
        return sum(holds(allowed, {parameter: sample, name: x}) for x in roots(there, name))

    numbers = list(map(count, found.samples))
    stretches = joined(found.cuts, found.samples, numbers)
    # At a simple root of the discriminant one pair merges and the branch turns; at a pitchfork
    # the root is multiple.
    others = [x for x in (*critical[1:], merging.partial(parameter)) if x.symbols]
    folds = [
        cut
        for cut in (stretch.upper for stretch in stretches[:-1])
        if cut is not None and all(sign_at(x, {parameter: cut}) in signs.STRICT for x in others)
    ]
    table = {"cuts": found.cuts, "samples": found.samples, "counts": numbers}
    return (
        stretches,
        folds,
        [computed("root counts", equation=equation, where=allowed, critical=critical, **table)],
    )
