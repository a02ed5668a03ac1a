"""The equilibria at the file's values, where an equation holds an exponential or a logarithm.

The general theorems say how many equilibria of each kind there are. As many changes of sign of
the one equation that remains then enclose them all.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

from flint import arb, ctx, fmpq

from symstab.algebra import numbers, signs
from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.exact_points.eigenvalues import enclosed_spectrum
from symstab.analysis.core.exact_points.enclosure import (
    BITS,
    Enclosure,
    Enclosures,
    enclosed,
    is_exact,
    is_zero,
    sign,
)
from symstab.analysis.core.exact_points.equilibria import EnclosedEquilibrium, SolvedEquilibria
from symstab.analysis.core.exact_points.polynomial_system import NotAlgebraic
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.prover import formula as f
from symstab.runtime.budget import spend

_OCTAVES, _HALVINGS = 80, 320


def counted_equilibria(model: ExactModel) -> SolvedEquilibria:
    """Raises `NotAlgebraic` unless the general theorems count them all, and all are enclosed."""
    catalogue = equilibria(model)
    if catalogue.unsolved or model.totals:
        raise NotAlgebraic
    found = []
    with ctx.workprec(BITS):
        system = model.system
        values = {
            name: _value(model.convert(system.values[name]), {}) for name in system.parameters
        }
        # The values need not lie in the domains, but the general theorems hold only there.
        domains = (f.has_sign(Rat.named(name), model.region.domain(name)) for name in values)
        if not _holds(f.both(model.region.hypotheses, *domains), values):
            raise NotAlgebraic
        for each in catalogue.found:
            for place in _places(each, values):
                point = {s: _value(x, place) for s, x in each.family.coordinates.items()}
                if any(sign(x) == signs.ANY for x in point.values()):
                    raise NotAlgebraic
                jacobian = [[_value(x, {**values, **point}) for x in row] for row in model.jacobian]
                found.append(
                    EnclosedEquilibrium(point, enclosed_spectrum(jacobian, model.dynamics))
                )
        if any(_may_coincide(a.point, b.point) for a, b in combinations(found, 2)):
            raise NotAlgebraic
    return SolvedEquilibria(tuple(found), (), True)


def _may_coincide(first: Enclosures, second: Enclosures) -> bool:
    """Two formulas may give one point at these values."""
    return all(sign(value - second[state]) & signs.ZERO for state, value in first.items())


def _value(value: Rat, point: Enclosures) -> Enclosure:
    """Raises `NotAlgebraic` unless the value is smooth all over the balls."""
    spend(len(value))
    known = dict(point)
    if not value.symbols <= known.keys():
        raise NotAlgebraic
    for atom in value.atoms:
        if atom.kind == "root":
            known[atom.name] = numbers.ball(atom.value, BITS)
            continue
        inner = _finite(enclosed(atom.argument, known))
        if atom.kind in ("abs", "sqrt", "log") and sign(inner) not in signs.STRICT:
            raise NotAlgebraic
        if atom.kind == "exp" and is_zero(inner):
            known[atom.name] = fmpq(1)
        else:
            known[atom.name] = numbers.applied(atom, inner if atom.kind == "name" else arb(inner))
    return _finite(enclosed(value, known))


def _finite(number: Enclosure) -> Enclosure:
    if not (is_exact(number) or number.is_finite()):
        raise NotAlgebraic
    return number


def _holds(formula: f.Formula, point: Enclosures) -> bool:
    """Raises `NotAlgebraic` where balls cannot tell."""
    if isinstance(formula, f.All | f.Some):
        join = all if isinstance(formula, f.All) else any
        return join(_holds(part, point) for part in formula.parts)
    if (
        not isinstance(formula, f.Sign)
        or (found := sign(_value(formula.value, point))) == signs.ANY
    ):
        raise NotAlgebraic
    return bool(found & formula.signs)


def _places(each: Equilibrium, values: Mapping[str, Enclosure]) -> list[Enclosures]:
    """The values with those of the family's unknown, for each of its equilibria."""
    family, count = each.family, each.equilibrium_count
    if not family.unknowns:
        return [values] * _holds(family.conditions, values)
    if each.exists and not _holds(each.exists.formula, values):
        return []
    number = next((n for n, formula in count.counts.items() if _holds(formula, values)), None)
    if number == 0:
        return []
    if not number or len(family.unknowns) != 1 or len(family.equations) != 1:
        raise NotAlgebraic
    (name,), found = family.unknowns, list[Enclosures]()
    for root in _roots(family.equations[0], name, values):
        if _holds(family.conditions, place := {**values, name: root}):
            found.append(place)
        if len(found) == number:
            return found
    raise NotAlgebraic


def _roots(equation: Rat, name: str, values: Enclosures) -> Iterator[Enclosure]:
    """A ball about one root for each change of sign between two powers of 2."""

    def side(x: Enclosure) -> signs.Signs:
        try:
            return sign(_value(equation, {**values, name: arb(x)}))
        except NotAlgebraic:
            return signs.ANY

    grid = ((x, side(x)) for x in (fmpq(2) ** k for k in range(-_OCTAVES, _OCTAVES)))
    for (low, below), (high, above) in pairwise(x for x in grid if x[1] in signs.STRICT):
        if below == above:
            continue
        for _ in range(_HALVINGS):
            # Off the middle, so that a round root is not met exactly.
            middle = arb(low + (high - low) * fmpq(500, 1001)).mid()
            if (found := side(middle)) not in signs.STRICT:
                break
            low, high = (middle, high) if found == below else (low, middle)
        root = arb(low).union(arb(high))
        # Finite on the ball, the equation is continuous there, so this is no pole.
        _value(equation, {**values, name: root})
        yield root
