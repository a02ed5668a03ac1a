"""The bifurcation diagram along one parameter, the others being at their values.

Each branch of equilibria is a rational curve. Between the finitely many points at which a branch
begins, ends, turns or has a critical eigenvalue, nothing changes, so one sample tells all.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise

from flint import ctx

from symstab.algebra import matrices, signs
from symstab.algebra.numbers import exact
from symstab.algebra.rational import ZERO, Rat, Undefined, product
from symstab.analysis.core.exact_points.eigenvalues import enclosed_spectrum
from symstab.analysis.core.exact_points.enclosure import (
    BITS,
    Enclosure,
    between,
    centre,
    enclosed,
    in_one_variable,
    is_exact,
    real_roots,
    sign,
)
from symstab.analysis.core.exact_points.equilibria import EnclosedEquilibrium, equilibria_at_values
from symstab.analysis.core.exact_points.isolation import candidates, eliminants
from symstab.analysis.core.exact_points.polynomial_system import NotAlgebraic, PolynomialSystem
from symstab.analysis.core.exact_points.substitution import Remainder, remainders
from symstab.analysis.core.spectrum import Factor
from symstab.model.system import System
from symstab.runtime.budget import GaveUp
from symstab.syntax.expression import Compare, Num, Sym, names_in, operands_of

_MAX_CUTS = 16


@dataclass(frozen=True)
class Regime:
    """Between `low` and `high`, which are None at infinity, the equilibria are as at `sample`.

    If it `has_seams`, finitely many values in between are excepted.
    """

    low: Enclosure | None
    high: Enclosure | None
    sample: Fraction
    equilibria: tuple[EnclosedEquilibrium, ...]
    seams: tuple[Enclosure, ...] = ()

    @property
    def has_seams(self) -> bool:
        return bool(self.seams)

    @property
    def pattern(self) -> list[tuple[list[str], bool | None]]:
        return [(each.absent, each.spectrum.is_stable) for each in self.equilibria]


def regimes(system: System, parameter: str) -> list[Regime]:
    """Where the parameter is admissible. Gives up unless every branch is a rational curve."""
    polynomials = PolynomialSystem(system, [parameter])
    if any(each.order > 1 for each in polynomials.auxiliaries.values()):
        raise GaveUp("no_method")
    with ctx.workprec(BITS):
        cases = (case for face in polynomials.faces() for case in remainders(polynomials, face))
        cuts = [cut for case in cases for cut in _cuts(polynomials, case, parameter)]
        bounds = _bounds(polynomials, parameter)
        parts = (part for value, _ in bounds for part in (value.numerator, value.denominator))
        ends = [x for part in parts if part.symbols for x in _roots(part, parameter, False)]
        clusters = _clusters([*cuts, *ends])
        found: list[Regime] = []
        for below, above in pairwise([[], *clusters, []]):
            low, high = below[-1] if below else None, above[0] if above else None
            sample = between(low, high)
            there = {parameter: exact(sample)}
            if not all(sign(enclosed(value, there)) & wanted for value, wanted in bounds):
                continue
            values = {**system.values, parameter: Num(sample)}
            solved = equilibria_at_values(replace(system, values=values))
            if not solved.is_complete:
                raise GaveUp
            regime = Regime(low, high, sample, solved.equilibria)
            is_next = found and len(below) == 1 and found[-1].high is low
            if is_next and found[-1].pattern == regime.pattern:
                found[-1] = replace(found[-1], high=high, seams=(*found[-1].seams, below[0]))
            else:
                found.append(regime)
    if not found:
        raise GaveUp("no_method")
    return found


def _bounds(polynomials: PolynomialSystem, parameter: str) -> list[tuple[Rat, signs.Signs]]:
    """The signs that the domains and the assumed inequalities ask of functions of the parameter."""
    system, found = polynomials.system, [(Rat.named(parameter), polynomials.domains[parameter])]
    found += [each for each in polynomials.margins if each[0].variables == (parameter,)]
    chains = [x for each in system.assume for x in operands_of(each, "and")]
    for name in (name for name in system.parameters if name != parameter):
        ends = (system.domain(name).lower, Sym(name), system.domain(name).upper)
        chains += [Compare((a, b), ("<=",)) for a, b in pairwise(ends) if a and b]
    for chain in (x for x in chains if isinstance(x, Compare)):
        for (a, b), operator in zip(pairwise(chain.operands), chain.operators, strict=True):
            if operator[0] in "<>" and parameter in names_in(system.expand(a - b)):
                with suppress(NotAlgebraic):
                    value = polynomials.in_free_parameters(a - b)
                    found += [(value, signs.OF_OPERATOR[operator])] * bool(value.symbols)
    return found


def _roots(polynomial: Rat, name: str, positive: bool) -> list[Enclosure]:
    return real_roots(in_one_variable(polynomial, name), positive)


def _cuts(polynomials: PolynomialSystem, case: Remainder, parameter: str) -> Iterator[Enclosure]:
    """The values of the parameter at which the equilibria of this case may change."""
    point = case.in_unknowns()
    loose = [name for name in case.unknowns if not any(x.degree(name) for x in case.equations)]
    if len(case.equations) >= len(case.unknowns) and not loose:
        yield from (enclosed(point[parameter], place) for place in candidates(case))
    elif point[parameter].number is not None:
        yield exact(point[parameter].leading)
    elif len(loose) == 1 and point[parameter].variables == (loose[0],):
        yield from _cuts_of_branch(polynomials, case, point, loose[0], point[parameter])
    else:
        raise GaveUp("no_method")


def _cuts_of_branch(
    polynomials: PolynomialSystem, case: Remainder, point: dict[str, Rat], t: str, parameter: Rat
) -> Iterator[Enclosure]:
    """Along the branch, all is a rational function of t and of the roots of fixed equations."""
    there = partial(Rat.replaced, values=point)
    bounded = [(point[name], wanted) for name, wanted in case.face.items()]
    bounded += [(there(value), wanted) for value, wanted in polynomials.margins]
    real_tests, minors = _crossing_tests(polynomials.jacobian(there) or [], polynomials)
    tests = [*(value for value, _ in bounded), *case.non_zero, parameter.partial(t), *real_tests]

    def is_unstable(place: Enclosure) -> bool:
        """There, a pair of eigenvalues with the sum zero changes nothing."""
        at = {name: enclosed(value, {t: place}) for name, value in point.items()}
        jacobian = polynomials.jacobian(partial(enclosed, point=at)) or []
        return enclosed_spectrum(jacobian, polynomials.system.dynamics).is_stable is False

    events = _vanishing(case, tests, t)
    pairs = _roots_of(case, _vanishing(case, minors, t) - events, t)
    places = [exact(Fraction(0)), *_roots_of(case, events, t)]
    places += [place for place in pairs if case.equations or not is_unstable(place)]
    for place in places:
        if case.equations or not _is_beyond(bounded, {t: place}):
            yield from _finite(parameter, {t: place})
    yield from _finite(parameter.replaced({t: 1 / Rat.named(t)}), {t: exact(Fraction(0))})


def _vanishing(case: Remainder, tests: list[Rat], t: str) -> set[Rat]:
    """Irreducible polynomials in t, one of which vanishes where a test is zero or undefined."""
    anywhere = replace(case, non_zero=frozenset())
    parts = (part for test in tests if test for part in (test.numerator, test.denominator))
    factors = {x for part in parts for x in anywhere.vanishing_factors(part) if x.degree(t)}
    return {x for each in factors for x in eliminants(anywhere, [*case.equations, each], t)}


def _roots_of(case: Remainder, polynomials: set[Rat], t: str) -> list[Enclosure]:
    is_positive = case.face[t] == signs.POSITIVE
    return [root for each in polynomials for root in _roots(each, t, is_positive)]


def _is_beyond(bounded: list[tuple[Rat, signs.Signs]], place: dict[str, Enclosure]) -> bool:
    """Whether the branch is certainly infeasible all around this place."""
    return any(
        sign(number) in signs.STRICT and not sign(number) & wanted
        for value, wanted in bounded
        for number in _finite(value, place)
    )


def _finite(value: Rat, place: dict[str, Enclosure]) -> list[Enclosure]:
    """The value, unless its divisor vanishes here, or is too near zero to tell."""
    try:
        number = enclosed(value, place)
    except Undefined:
        return []
    if is_exact(number) or number.is_finite():
        return [number]
    # A pole is a root of the divisor itself, and the dividend is then certainly not zero.
    if sign(enclosed(value.numerator, place)) not in signs.STRICT:
        raise GaveUp("degenerate")
    return []


def _crossing_tests(
    jacobian: matrices.Matrix, polynomials: PolynomialSystem
) -> tuple[list[Rat], list[Rat]]:
    """What vanishes at a real critical eigenvalue, and by Orlando's formula at a critical pair."""
    ends, minors = [], []
    for coefficients in matrices.characteristic_factors(jacobian):
        shifted = Factor(coefficients, polynomials.system.dynamics).half_plane
        ends += [shifted[0], shifted[-1]]
        minors.append(_last_but_one_minor(shifted))
    if not all([*ends, *minors]):
        raise GaveUp("degenerate")
    return ends, minors


def _last_but_one_minor(coefficients: matrices.Vector) -> Rat:
    """Hurwitz's minor of order n - 1, as the product of the first column of Routh's table."""
    upper, lower, column = coefficients[::2], coefficients[1::2], []
    for _ in range(len(coefficients) - 2):
        if not lower[0]:
            raise GaveUp("degenerate")
        column.append(lower[0])
        ratio, rest = upper[0] / lower[0], [*lower[1:], ZERO]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], rest, strict=False)]
    return product(column)


def _clusters(cuts: list[Enclosure]) -> list[list[Enclosure]]:
    """In rising order, those that balls cannot tell apart together."""
    clusters: list[list[Enclosure]] = []
    for cut in sorted(cuts, key=centre):
        last = clusters[-1][-1] if clusters else None
        if last is None or sign(cut - last) == signs.POSITIVE:
            clusters.append([cut])
        elif sign(cut - last) != signs.ZERO:
            clusters[-1].append(cut)
    if len(clusters) > _MAX_CUTS:
        raise GaveUp
    return clusters
