"""Whether a reader can see the sign of a printed formula, and what must be added if not."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce

from symstab.algebra import signs
from symstab.algebra.rational import ATOMS, Rat, Undefined
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.named_state import named_state
from symstab.prover import formula as f
from symstab.prover.explanation import signed_form
from symstab.prover.region import Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, remaining, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Expr, Mul, Num, Pow, Sym

_MAX_SHOWN_SIZE = 40


@dataclass(frozen=True)
class Difference:
    """The sign of a sum with terms of both signs. If it `is_shown`, another form displays it."""

    relation: Expr
    is_shown: bool
    evidence: tuple[Obligation, ...]


def has_difference(expr: Expr) -> bool:
    """Other than a complement such as 1 - p."""
    sums = (node for node in tree.walk(expr) if isinstance(node, Add))
    return any(len({*map(tree.is_negative, x.terms)}) > 1 and not _is_complement(x) for x in sums)


def _is_complement(node: Add) -> bool:
    return tree.ONE in node.terms and all(x == tree.ONE or isinstance(-x, Sym) for x in node.terms)


def differences(
    model: ExactModel, region: Region, formula: Expr, positive: str = ""
) -> list[Difference] | None:
    """Those whose signs give the formula one sign, term by term. None if no such were found.

    `positive` is a name in the formula that the region does not know.
    """
    work = min(budgets.SIGN_READING, remaining() / 20)
    return within(work, partial(_differences, model, region, formula, positive))


def explained(found: list[Difference]) -> Step:
    unique = {each.relation: each for each in found}.values()
    shown, checked = ([x.relation for x in unique if x.is_shown == kind] for kind in (True, False))
    passage = step("direction.differences", shown=shown, checked=checked)
    return passage.resting_on(*(x for each in unique for x in each.evidence))


def _differences(
    model: ExactModel, region: Region, formula: Expr, positive: str
) -> list[Difference] | None:
    known = {name: Rat.named(name) for name in tree.names_in(formula) if name.endswith("*")}
    with suppress(GaveUp):
        point = named_state(model).point.values() if model.infected else ()
        atoms = (ATOMS[key] for x in point for key in x.variables if key in ATOMS)
        known |= {x.label.name: x.value for x in atoms if isinstance(x.label, Sym)}
    others = {name: x for name, x in model.abbreviations.names.items() if name not in known}

    def exact(node: Expr) -> Rat | None:
        plain = tree.written_out(node, others)
        if not {*tree.names_in(plain)} <= {*model.system.names, *known}:
            return None
        try:
            return model.convert(plain, known)
        except Undefined:
            return None

    def read(node: Expr, found: list[Difference]) -> signs.Signs:
        match node:
            case Num(value):
                return signs.sign_of(value)
            case Mul():
                return reduce(signs.times, (read(x, found) for x in node.children))
            case Pow(base, Num(value)) if value.denominator == 1:
                return signs.raised(read(base, found), int(value)) if value % 2 else signs.POSITIVE
            case Pow(_, Num()) | Call("sqrt" | "exp", _):
                return signs.POSITIVE
            case Sym(name) if name == positive:
                return signs.POSITIVE
            case Add() if not _is_complement(node):
                inner: list[Difference] = []
                if not signs.is_two_sided(sign := signs.of_sum(read(x, inner) for x in node.terms)):
                    found += inner
                    return sign
                whole = None if node is formula else exact(node)
                return signs.ANY if whole is None else _noted(model, region, node, whole, found)
        rest = exact(node)
        if rest is None:
            return signs.ANY
        sign = region.signs(rest)
        return _noted(model, region, node, rest, found) if signs.is_two_sided(sign) else sign

    needed: list[Difference] = []
    return None if signs.is_two_sided(read(formula, needed)) else needed


def _noted(
    model: ExactModel, region: Region, node: Expr, value: Rat, found: list[Difference]
) -> signs.Signs:
    for sign in signs.STRICT:
        evidence: list[Obligation] = []
        if quickly(region, f.has_sign(value, sign), evidence):
            form, operator = signed_form(value, sign, region.signs), signs.OPERATOR[sign]
            shown = None if form is None else model.write.verbatim()(form)
            if shown is None or has_difference(shown) or tree.size(shown) > _MAX_SHOWN_SIZE:
                found.append(Difference(tree.compare(node, operator, 0), False, (*evidence,)))
            else:
                chain = tree.Compare((node, shown, tree.ZERO), ("=", operator))
                found.append(Difference(chain, True, (*evidence,)))
            return sign
    return signs.ANY
