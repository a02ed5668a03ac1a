"""A proof that no theorem of stability holds: exact values at which the equilibrium is unstable."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat, Undefined
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.exact_points.enclosure import Enclosure, digits, sign
from symstab.analysis.core.exact_points.equilibria import equilibria_at_values
from symstab.analysis.core.exact_points.polynomial_system import NotAlgebraic
from symstab.analysis.core.faces import sorted_classes
from symstab.analysis.local_stability.block_criteria import Linearisation
from symstab.analysis.reproduction.next_generation import next_generation, thresholds_where_defined
from symstab.analysis.reproduction.theorems import proviso
from symstab.model.system import POSITIVE
from symstab.prover import formula as f
from symstab.prover import witness
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.results.findings import Oscillation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num, Sym


@dataclass(frozen=True)
class InstabilityWitness:
    """At `values`, the equilibrium `point` is positive and has an unstable eigenvalue.

    `is_pair` says that this is not real, `above_threshold` that R0 > 1 there, and `is_unique` that
    no other equilibrium has the same classes present.
    """

    values: Mapping[str, Expr]
    point: Mapping[str, str]
    is_pair: bool
    above_threshold: bool
    is_unique: bool
    proof: Step

    @property
    def finding(self) -> Oscillation | None:
        is_wanted = self.is_pair and self.above_threshold
        return Oscillation(self.values, self.point) if is_wanted else None


def oscillation(model: ExactModel, given: Formula = f.TRUE) -> InstabilityWitness | None:
    """Values that meet `given`, with an unstable complex pair, for a flow of three states or more.

    Where the model has an R0, that exceeds 1.
    """
    if not model.dynamics.is_flow or model.values or len(model.free_states) < 3:
        return None
    if not model.system.parameters:
        return None
    search = partial(within, budgets.OSCILLATION_SEARCH, partial(_searched, model, given))
    return model.remember((oscillation, given), search)


def failed_test(
    model: ExactModel, found: Linearisation, given: Formula
) -> InstabilityWitness | None:
    """From a point at which the prover saw a criterion fail, rounded as far as can be."""
    point, solved = found.failure or {}, found.parametrisation.solved
    values = {
        n: model.at(solved.get(n, Rat.named(n)), point).number for n in model.system.parameters
    }
    numbers = {name: value for name, value in values.items() if value is not None}
    if not point or len(numbers) < len(values):
        return None
    best = _checked(model, numbers, given, wants_pair=False)
    for name, value in list(numbers.items()) if best else ():
        rounded = (Fraction(f"{float(value):.{count}g}") for count in (1, 2, 3))
        for option in dict.fromkeys([Fraction(1), *rounded]):
            if shorter := _checked(model, numbers | {name: option}, given, wants_pair=False):
                best, numbers[name] = shorter, option
                break
    return best


def _above_threshold(model: ExactModel) -> Formula:
    above = thresholds_where_defined(model).get(tree.compare(Sym("R0"), ">", 1))
    if above:
        return f.both(next_generation(model).free.exists, above)
    with suppress(GaveUp):
        if "r0" in model.theorems and "R0" not in model.system.names:
            # R0 has a proviso, as where infected births may outnumber the exits.
            return f.both(proviso(model).formula, next_generation(model).compared(signs.POSITIVE))
    return f.TRUE


def _searched(model: ExactModel, given: Formula) -> InstabilityWitness | None:
    # Most models never get here, and NumPy is slow to import.
    from symstab.analysis.local_stability.oscillation_search import unstable_foci

    above = _above_threshold(model)
    written = model.plain(model.statement(f.both(above, given)))
    transmission = _transmission(model) if above != f.TRUE else []
    candidates = unstable_foci(model.system, list(model.eliminated), written, transmission)
    found = (_checked(model, values, given, wants_pair=True) for values in candidates)
    return next(filter(None, found), None)


def _transmission(model: ExactModel) -> list[str]:
    """The positive parameters that are factors of new infections, and have no other part."""
    generation = next_generation(model)
    gains = [unfold(entry) for row in generation.F for entry in row if entry]
    others = [x for row in generation.V for x in row] + list(generation.free.point.values())
    elsewhere = {name for x in (*others, *(x.denominator for x in gains)) for name in x.symbols}
    factors = {name for x in gains for name in x.symbols} - elsewhere if model.uninfected else ()
    system = model.system
    return [n for n in system.parameters if n in factors and system.domain(n) == POSITIVE]


def _checked(
    model: ExactModel, numbers: Mapping[str, Fraction], given: Formula, wants_pair: bool
) -> InstabilityWitness | None:
    try:
        return within(
            budgets.OSCILLATION_WITNESS, partial(_proved, model, numbers, given, wants_pair)
        )
    except (NotAlgebraic, Undefined):
        return None


def _proved(
    model: ExactModel, numbers: Mapping[str, Fraction], given: Formula, wants_pair: bool
) -> InstabilityWitness | None:
    exact, above = {name: Rat.of(x) for name, x in numbers.items()}, _above_threshold(model)
    ranges = (f.has_sign(value, model.region.domain(name)) for name, value in exact.items())
    needs = f.both(*ranges, model.region.hypotheses, above, given)
    if not f.symbols_in(needs) <= exact.keys() or not witness.holds(needs, exact):
        return None
    values: dict[str, Expr] = {name: Num(value) for name, value in numbers.items()}
    solved = equilibria_at_values(replace(model.system, values=values))
    positive = [
        each
        for each in solved.equilibria
        if all(sign(each.point[s]) == signs.POSITIVE for s in model.infected or model.states)
    ]
    unstable = [
        (each.point, z)
        for each in positive
        for z in each.spectrum.eigenvalues
        if z.side == signs.POSITIVE
        and (
            not wants_pair
            if z.is_real
            else model.dynamics.is_flow and z.is_real is False and z.ball.imag > 0
        )
        and all(sign(x) in signs.STRICT for x in each.point.values())
    ]
    if not unstable:
        return None
    point, z = unstable[0]
    # A state that may have either sign does not tell one family from another.
    alike = [
        each
        for each in solved.equilibria
        if all(sign(each.point[s]) & signs.POSITIVE for s in sorted_classes(model))
    ]
    is_unique = solved.is_complete and len(alike) == 1
    proof = step(
        "stability.unstable_pair",
        point=[tree.compare(Sym(starred(s)), "=", _decimal(x)) for s, x in point.items()],
        real=_decimal(z.ball.real),
        imaginary=None if z.is_real else _decimal(z.ball.imag),
        is_unique=is_unique and not z.is_real,
    ).resting_on(
        computed("evaluation", values=exact, holds=needs),
        computed("enclosure", values=exact, point=point, eigenvalues=[z.ball]),
    )
    decimals = {state: digits(x, 17) for state, x in point.items()}
    return InstabilityWitness(values, decimals, not z.is_real, above != f.TRUE, is_unique, proof)


def _decimal(number: Enclosure) -> Expr:
    text = digits(number, 6)
    return Num(Fraction(text), text.lstrip("-"))
