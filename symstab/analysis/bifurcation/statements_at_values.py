"""Bifurcations at the file's values as theorems, with their numbers rounded."""

from fractions import Fraction

from symstab.algebra import functions, numbers
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import Rat
from symstab.algebra.simplify.to_expression import decimal
from symstab.analysis.bifurcation.at_values import BifurcationAtValues
from symstab.analysis.bifurcation.crossing import HOPF, NEIMARK_SACKER
from symstab.analysis.bifurcation.equilibrium_counts import Stretch
from symstab.analysis.bifurcation.statements import (
    SECTION,
    Stated,
    conclusion,
    crossing_assertion,
    is_on_boundary,
)
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.ranges import END_BITS, in_range
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.coordinates import written_point
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num, Sym

# A Hopf point can lie very close to a fold.
CRITICAL_DIGITS = 8
_BESIDE = Fraction(1, 10**5)


def number(value: Rat, digits: int = 6) -> tuple[str, Expr]:
    """`=` and the number if it is short, or else `~` and its first digits."""
    if value.number is not None and value.number.denominator < 100 and abs(value.number) < 10**6:
        return "=", Num(value.number)
    return "~", decimal(value, digits)


def interval(name: str, stretch: Stretch) -> Expr:
    """As a chain of comparisons, with its ends rounded."""
    lower, upper = ([] if x is None else [number(x)[1]] for x in (stretch.lower, stretch.upper))
    if not upper:
        return tree.compare(Sym(name), ">", lower[0]) if lower else tree.TRUE
    return tree.Compare((*lower, Sym(name), *upper), ("<",) * (1 + len(lower)))


def exact_interval(name: str, stretch: Stretch) -> Expr:
    def near(end: Rat) -> Fraction:
        return numbers.midpoint(numbers.ball(end, END_BITS)) if end.number is None else end.number

    low, high = (None if x is None else near(x) for x in (stretch.lower, stretch.upper))
    return in_range(name, low, high, map(near, stretch.seams))


def fixed_at_values(model: ExactModel, parameter: str) -> list[Expr]:
    """That the other parameters have the file's values."""
    system = model.system
    others = (name for name in system.parameters if name != parameter)
    return [tree.compare(Sym(name), "=", system.values[name]) for name in others]


def named_point(model: ExactModel, each: Equilibrium) -> dict[str, dict[str, Expr]] | None:
    """The `points` with which a claim can speak of the equilibrium, or None if it cannot."""
    if point := written_point(model, each):
        return {each.name: point}
    return {} if each.name == "EE" and list(each.equilibrium_count.counts) == [1] else None


def instance_theorem(
    model: ExactModel,
    each: Equilibrium,
    kind: str,
    parameter: str,
    found: BifurcationAtValues,
    index: int,
) -> Stated:
    speed, coefficient, value = found.speed, found.coefficient, found.place[parameter]
    direction = "doubtful" if found.generic else "resonant" if kind == NEIMARK_SACKER else "rough"
    if speed and coefficient:
        direction = "supercritical" if tree.is_negative(coefficient) else "subcritical"
    operator, digits = number(value, CRITICAL_DIGITS)
    head = {
        "name": each.name,
        "kind": kind,
        "equation": tree.compare(Sym(parameter), operator, digits),
        "direction": direction,
    }
    angle = functions.sqrt(found.square, numbers.sign_of_constant) if kind == HOPF else found.real
    details = step(
        "crossings.numbers",
        kind=kind,
        parameter=Sym(parameter),
        point=[tree.compare(Sym(starred(s)), *number(x)) for s, x in found.point.items()],
        angle=decimal(angle),
        speed=speed,
        coefficient=coefficient,
        state=Sym(found.state) if found.state else None,
    )
    rising = not (speed and tree.is_negative(speed))
    points = named_point(model, each)
    claim = assertion = None
    if points is not None and speed and value:
        claim = _instance_claim(model, each, parameter, found, rising, (kind, direction))
        if all(atom.kind == "sqrt" for atom in unfold(value).atoms):
            exact = tree.compare(Sym(parameter), "=", model.write(unfold(value)))
            said = crossing_assertion(model, each, parameter, rising, kind, direction, {})
            rounded = tree.compare(Sym(parameter), operator, digits)
            hypothesis = tree.all_of([*fixed_at_values(model, parameter), exact])
            assertion = said and tree.implies(hypothesis, tree.all_of([rounded, said]))
    theorem = Theorem(
        f"{kind}-{each.name}-values-{index}".replace("neimark_sacker", "neimark-sacker"),
        SECTION,
        step(
            "crossings.instance",
            **head,
            parameter=Sym(parameter),
            rising=rising,
            boundary=is_on_boundary(model, found.point),
        ),
        (details,),
        step("crossings.instance_summary", **head),
        each.name,
        f"{kind} at values",
        claim=claim,
        assertion=assertion,
        points=points or {},
        evidence=found.evidence,
    )
    return Stated(theorem, ({**head, "name": ""}, rising))


def _instance_claim(
    model: ExactModel,
    each: Equilibrium,
    parameter: str,
    found: BifurcationAtValues,
    rising: bool,
    words: tuple[str, str],
) -> Expr:
    """The direction at a critical value that can be written, or else the change of stability."""
    value, fixed, p = (
        unfold(found.place[parameter]),
        fixed_at_values(model, parameter),
        Sym(parameter),
    )
    if all(atom.kind == "sqrt" for atom in value.atoms):
        hypothesis = tree.all_of([*fixed, tree.compare(p, "=", model.write(value))])
        return tree.implies(hypothesis, conclusion(each, *words, {}))
    near = Fraction(f"{float(numbers.approximate(value)):.8g}")
    below, above = (tree.compare(p, "=", near + side * abs(near) * _BESIDE) for side in (-1, 1))
    stable = tree.iff(tree.call("stable", Sym(each.name)), below if rising else above)
    return tree.implies(tree.all_of([*fixed, tree.any_of([below, above])]), stable)
