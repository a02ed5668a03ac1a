"""Conditions on the roots of a quadratic, said in names for the roots."""

from dataclasses import dataclass, replace

from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.analysis.core.equilibrium_families import EquilibriumFamily
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.quadratic_roots import is_polynomial
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.equilibria.counting.count import EquilibriumCount
from symstab.analysis.equilibria.naming import unused_letter
from symstab.prover import formula as f
from symstab.results.obligation import Obligation
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_COEFFICIENT_TERMS = 60


@dataclass(frozen=True)
class NamedRoots:
    """Where `fixed` holds and the `discriminant` is not negative, each root, in the order of
    `quadratic_roots`, gives an equilibrium exactly where it is `admissible`."""

    fixed: Expr
    discriminant: Expr
    admissible: tuple[Expr, ...]
    obligations: tuple[Obligation, ...]

    def exists(self, index: int) -> Expr:
        """A double root counts as the first."""
        return self._real(">" if index else ">=", self.admissible[index])

    def counted(self, count: EquilibriumCount) -> EquilibriumCount:
        """The count of both roots together, with its conditions for two and for at least one."""
        some, both = tree.any_of(self.admissible), tree.all_of(self.admissible)
        statements = {-1: self._real(">=", some), 2: self._real(">", both)}
        return replace(count, statements=statements).resting_on(*self.obligations)

    def _real(self, operator: str, then: Expr) -> Expr:
        return tree.all_of([self.fixed, tree.compare(self.discriminant, operator, 0), then])


def named_roots(model: ExactModel, family: EquilibriumFamily) -> NamedRoots | None:
    """None unless the equation is a quadratic whose square never drops out."""
    if not is_polynomial(family) or family.equations[0].degree(family.unknowns[0]) != 2:
        return None
    (name,), proved = family.unknowns, Evidence()
    coefficients = family.equations[0].coefficients(name)
    parts = f.conjuncts(family.conditions)
    constant = f.every(part for part in parts if name not in f.symbols_in(part))
    region = model.region.given(constant)
    if max(map(len, coefficients)) > _MAX_COEFFICIENT_TERMS or not proved.proves(
        region, f.non_zero(coefficients[2])
    ):
        return None
    # What a root asks of the parameters alone is said once, and not for each root.
    x, possible = Rat.named(name), model.region.given(family.conditions).signs(Rat.named(name))
    inside = region.given(f.has_sign(x, possible))
    moving = shortest(model, inside, f.every(p for p in parts if name in f.symbols_in(p)))
    implied = [p for p in f.conjuncts(moving.formula) if name not in f.symbols_in(p)]
    if implied:
        rest = f.every(p for p in f.conjuncts(moving.formula) if p not in implied)
        moving = replace(moving, statement=moving.statement and model.statement(rest))
    fixed = shortest(model, model.region, f.both(constant, *implied))
    if fixed.statement is None or moving.statement is None:
        return None
    names, letter = model.abbreviations.names, unused_letter(model, "cCdeb")

    def defined(value: Expr, *wishes: str) -> Expr:
        names[label := model.fresh(*wishes)] = value
        return Sym(label)

    c, b, a = (defined(model.write(v), f"{letter}_{k}") for k, v in enumerate(coefficients))
    discriminant = defined(b**2 - 4 * a * c, "Delta")
    root, stem = tree.call("sqrt", discriminant), unused_letter(model, "xzwu")
    values = [defined(top / (2 * a), f"{stem}_{k}") for k, top in ((1, root - b), (2, -root - b))]
    own = [tree.compare(Sym(name), signs.OPERATOR[possible], 0)] if possible != signs.ANY else []
    admissible = tree.all_of([*own, moving.statement])
    return NamedRoots(
        fixed.statement,
        discriminant,
        tuple(tree.substitute(admissible, {name: value}) for value in values),
        (*proved, *fixed.obligations, *moving.obligations),
    )
