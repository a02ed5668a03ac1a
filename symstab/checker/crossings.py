"""Where an equilibrium loses or gains its stability as a parameter moves."""

from collections.abc import Callable

from symstab.checker import formulas as f
from symstab.checker import matrices, spectra
from symstab.checker.errors import Unsupported
from symstab.checker.formulas import Formula
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point, Scope


def crossing(
    scope: Scope, point: Callable[[Scope], Point], name: str, kinds: str, relation: str
) -> Formula:
    """One simple eigenvalue or pair is critical and moves at a speed; the others are stable.

    The critical factor q of the characteristic polynomial has a test that is positive where q is
    stable: its last coefficient for `steady`, its first for `flip`, and its last Hurwitz minor but
    one for `pair` (Liu 1994). The test vanishes, and its slope has this relation to zero.
    """
    is_map = scope.model.is_map

    def factors(free: Scope) -> list[list[Quotient]]:
        there = free.at(point(free))
        found = spectra.spectrum(there)
        # The point must be an equilibrium for the values nearby too.
        if there.is_at_rest() != f.TRUE or any(isinstance(x, spectra.Enclosed) for x in found):
            raise Unsupported
        rows = [x.q for x in found if isinstance(x, spectra.Roots)]
        is_wanted = [len(q) > 2 and "pair" in kinds for q in rows]
        return [
            [*q, matrices.hurwitz(q, len(q) - 2) if wanted else q[0]]
            for q, wanted in zip(rows, is_wanted, strict=True)
        ]

    if name in scope.model.equations:
        raise Unsupported
    values, slopes = scope.by_parameter(name, factors, with_value=True, on_branch=True)
    found = []
    for index, ((*q, minor), slope) in enumerate(zip(values, slopes, strict=True)):
        lower = (matrices.hurwitz(q, k).is_(">") for k in range(1, len(q) - 2))
        own: list[Formula] = []
        if "steady" in kinds:
            own += [f.both(q[-1].is_("="), spectra.is_hurwitz(q[:-1]), slope[-2].is_(relation))]
        if "flip" in kinds and is_map:
            own += [f.both(q[0].is_("="), spectra.is_hurwitz(q[1:]), slope[0].is_(relation))]
        if "pair" in kinds and len(q) > 2:
            ends = (q[0].is_(">"), q[-1].is_(">"))
            own += [f.both(minor.is_("="), *ends, *lower, slope[-1].is_(relation))]
        others = (spectra.is_hurwitz(row[:-1]) for k, row in enumerate(values) if k != index)
        found.append(f.both(f.some(own), *others))
    return f.between(f.both(scope.at(point(scope)).is_feasible(), f.some(found)), f.TRUE)
