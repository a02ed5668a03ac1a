"""The equation of the force of infection as a theorem, and the value of R0 at which roots merge."""

from collections.abc import Iterator
from typing import Final

from symstab.algebra import signs
from symstab.algebra.rational import ZERO
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.core.hidden_signs import shown_signs
from symstab.analysis.equilibria.assertions import correspondence
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.equilibria.counting.force_of_infection import (
    SignedEquation,
    critical_value,
    signed_equation,
    table_of_signs,
)
from symstab.analysis.equilibria.counting.threshold import R0
from symstab.analysis.equilibria.derivation import face_step, linear_part
from symstab.results.findings import EndemicEquation
from symstab.results.theorem import Step, Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "equilibria"
_MAX_PLAIN_SIZE = 16


def equation_key(each: Equilibrium) -> str:
    return "endemic-equation" if each.name == "EE" else f"equation-{each.name}"


def _signed(model: ExactModel, each: Equilibrium) -> SignedEquation | None:
    return signed_equation(model, each.family.equation) if each.family.equation else None


def linear_root(model: ExactModel, each: Equilibrium) -> Expr | None:
    """The force of infection in the named coefficients, if its equation is linear."""
    equation, signed = each.family.equation, _signed(model, each)
    if not equation or not signed or len(signed.coefficients) != 2:
        return None
    constant, slope = signed.coefficients
    return tree.compare(Sym(equation.unknown), "=", -constant / slope)


def equation_theorem(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    equation, signed = each.family.equation, _signed(model, each)
    if not equation or not signed:
        return
    named, threshold, names = signed.named, signed.threshold, signed.coefficients[::-1]
    polynomial = tree.compare(model.write.in_powers(names, equation.unknown), "=", 0)
    needs = signed.needs.statement
    head = {
        "absent": [Sym(state) for state in model.infected if state in each.family.empty],
        "force": Sym(equation.unknown),
        "polynomial": polynomial,
        "needs": None if needs == tree.TRUE else needs,
    }
    coefficients = zip(names, signed.definitions[::-1], signed.known[::-1], strict=True)
    is_open = not each.equilibrium_count.is_complete or 2 in each.equilibrium_count.counts
    unfed = [s for s in model.uninfected if equation.system.known.get(s) == ZERO]
    lines = [*named.lines, *((Sym(starred(state)), tree.ZERO) for state in unfed)]
    statement = step(
        "endemic.equation",
        **head,
        coefficients=[(name, x, signs.OPERATOR.get(known)) for name, x, known in coefficients],
        lines=lines,
        cases=table_of_signs(signed) if is_open else [],
        is_counted=each.equilibrium_count.is_complete,
    )
    above, below = ([model.write(named.names.known(x)) for x in xs] for xs in (named.p, named.q))
    for k, value in list(enumerate(below))[1:]:
        if not named.p[k] and tree.size(value) > _MAX_PLAIN_SIZE:
            below[k] = signed.coefficients[k]
    p, q = (model.write.in_powers(side[::-1], equation.unknown) for side in (above, below))
    if not any(named.p[1:]) and threshold.number == R0 and tree.size(p) > _MAX_PLAIN_SIZE:
        # The formula for R0 has already spelt it out.
        p = model.write(named.names.known(named.q[0])) * threshold.label
    steps = (
        step(
            "endemic.linear",
            face=face_step(model, each),
            **linear_part(model, equation.system),
            lines=[],
        ),
        step(
            "endemic.closing",
            force=Sym(equation.unknown),
            value=named.force,
            p=p,
            q=q,
            start=model.write(named.p[0] / named.q[0]),
            label=threshold.label,
            beside_r0=threshold.number == R0 and "R0" not in tree.names_in(threshold.label),
            others=[Sym(x) for x in equation.system.forces if x != equation.unknown],
        ),
    )
    means = model.write(equation.system.forces[equation.unknown])
    roots = correspondence(model, each, equation.unknown, polynomial, lines)
    finding = EndemicEquation(equation.unknown.removesuffix("*"), means, tuple(names))
    yield Theorem(
        equation_key(each),
        SECTION,
        statement,
        (*steps, *_hidden_signs(model, signed, q)),
        step("endemic.equation_summary", **head, constant=(names[-1], signed.definitions[0])),
        each.name,
        "equation",
        uses=("r0",) if threshold.number == R0 and "r0" in model.theorems else (),
        evidence=signed.obligations,
        finding=finding if each.kind == "endemic" else None,
        assertion=roots and tree.implies(needs or tree.TRUE, tree.all_of([roots, *_signs(signed)])),
    )


def _signs(signed: SignedEquation) -> Iterator[Expr]:
    """Those of the coefficients, from which Descartes' table is made."""
    for name, known in zip(signed.coefficients, signed.known, strict=True):
        if operator := signs.OPERATOR.get(known):
            yield tree.compare(name, operator, 0)
    for own, other in ("<>", "><"):
        side = tree.compare(signed.threshold.number, other, 1)
        yield tree.implies(side, tree.compare(signed.coefficients[0], own, 0))


def _hidden_signs(model: ExactModel, signed: SignedEquation, q: Expr) -> list[Step]:
    """Why q and the coefficients have the signs claimed, where that does not show as printed."""
    pairs = zip(signed.definitions, signed.known, strict=True)
    claimed = [q, *(x for x, sign in pairs if sign in (signs.POSITIVE, signs.NON_NEGATIVE))]
    rows = shown_signs(model, model.region.given(signed.needs.formula), claimed)
    return [] if rows == [] else [step("endemic.differences", rows=rows)]


def fold_theorem(model: ExactModel, each: Equilibrium) -> Iterator[Theorem]:
    """Where a quadratic endemic equation may have two positive roots."""
    signed, count = _signed(model, each), each.equilibrium_count
    if each.name != "EE" or not signed or 2 not in count.counts or not count.statements:
        return
    if not signed.ends_positive or len(signed.values) != 3:
        return
    proved, label = Evidence(count.obligations), signed.threshold.label
    region = model.region.given(signed.needs.formula)
    if "R0" not in tree.names_in(label) or not (
        found := critical_value(model, region, signed, proved)
    ):
        return
    slope, start, value = found
    if label != R0:
        value = tree.call("sqrt", value) if label == R0**2 else value ** (1 / label.children[1])
    name = Sym(model.fresh("R_c", "R_f"))
    backward = tree.all_of([signed.needs.statement or tree.TRUE, tree.compare(slope, ">", start)])
    between = tree.Compare((name, R0, tree.ONE), ("<", "<"))
    number = tree.call("endemic_count")
    cases = (
        tree.iff(tree.compare(number, "=", 2), between),
        tree.implies(tree.compare(R0, "<", name), tree.compare(number, "=", 0)),
    )
    merged = tree.implies(tree.compare(R0, "=", name), tree.compare(number, "=", 1))
    head = {"backward": backward, "name": name, "between": between}
    c = signed.coefficients
    middle = tree.compare(c[1], "=", start - slope * label)
    yield Theorem(
        "fold-value",
        SECTION,
        step("endemic.fold", **head, value=value),
        (
            step(
                "endemic.fold_proof",
                middle=middle,
                discriminant=c[1] ** 2 - 4 * c[0] * c[2],
                label=label,
                zero=start / slope,
                name=name,
                slope=slope,
                product=slope * label,
            ),
        ),
        step("endemic.fold_summary", **head, value=value),
        claim=tree.implies(backward, tree.substitute(tree.all_of(cases), {name.name: value})),
        assertion=tree.implies(
            backward, tree.substitute(tree.all_of([*cases, merged]), {name.name: value})
        ),
        uses=("exists-EE",),
        evidence=tuple(proved),
    )
