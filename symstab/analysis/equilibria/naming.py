"""Names for the long coefficients of a derivation."""

from string import ascii_letters

from symstab.algebra import signs
from symstab.algebra.rational import ATOMS, ONE, Rat, monomial, product, total
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.reproduction.stage_ratios import name_stage_ratios
from symstab.prover.formula import Formula, Sign, conjuncts
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, size

_MAX_FACTOR_SIZE = 7


def unused_letter(model: ExactModel, wishes: str) -> str:
    """One that is no name, with or without a number, of the model or of an abbreviation."""
    names = (*model.system.names, *model.abbreviations.names)
    taken = {name.rstrip("0123456789_") for name in names}
    letters = (x for x in (*wishes, *ascii_letters) if x not in taken)
    # The claims may use a numbered name too.
    free = (x for x in letters if all(model.fresh(f"{x}_{k}") == f"{x}_{k}" for k in range(3)))
    return next(free, wishes[0])


class NamedValues:
    """Names for long values, which can be taken out again to ask for a sign."""

    def __init__(self, model: ExactModel) -> None:
        name_stage_ratios(model)
        self.model = model
        self._named: dict[Rat, Rat] = {}
        self._values: dict[str, Rat] = {}
        self._letters: dict[str, str] = {}
        for ratio in model.write.ratios:
            self._keep(ATOMS[ratio.value.key].argument, ratio.value)

    def _keep(self, value: Rat, name: Rat) -> Rat:
        self._named[value], self._values[name.key] = name, self.opened(value)
        return name

    def opened(self, value: Rat) -> Rat:
        return value.replaced(self._values)

    def short(self, value: Rat, longest: int = _MAX_FACTOR_SIZE, letters: str = "amuwgh") -> Rat:
        """The value, or the next name with the first free one of the letters."""
        if value in self._named:
            return self._named[value]
        if size(self.model.write(value)) <= longest:
            return value
        if (
            value.numerator.coefficient_signs()[0] == 0
            and value.denominator.coefficient_signs()[1] == 0
        ):
            return -self.short(-value, longest, letters)
        letter = self._letter(letters)
        return self.given(value, self.model.fresh(*(f"{letter}_{k}" for k in range(1, 99))))

    def indexed(self, value: Rat, letters: str, index: int) -> Rat:
        return self.given(value, f"{self._letter(letters)}_{index}")

    def written(self, definition: Expr, letters: str, index: int) -> Expr:
        """A name for a value that is to be shown in this very form."""
        name = self.model.fresh(f"{self._letter(letters)}_{index}")
        self.model.abbreviations.names[name] = definition
        return Sym(name)

    def known(self, value: Rat) -> Rat:
        return self._named.get(value, value)

    def given(self, value: Rat, *wishes: str) -> Rat:
        name, definitions = self.model.abbreviate(value, *wishes), self.model.abbreviations.names
        *earlier, (label, written) = definitions.items()
        sums: dict[Expr, Expr] = {x: Sym(n) for n, x in earlier if isinstance(x, tree.Add)}
        definitions[label] = tree.rewrite(written, lambda x: None if x is written else sums.get(x))
        return self._keep(value, name)

    def _letter(self, letters: str) -> str:
        if letters not in self._letters:
            self._letters[letters] = unused_letter(self.model, letters)
        return self._letters[letters]

    def in_coefficients(self, value: Rat, variables: tuple[str, ...], longest: int) -> Rat:
        """With names for the long coefficients of each factor, as a polynomial in the variables."""

        def named(polynomial: Rat) -> Rat:
            table = by_monomials(polynomial, variables)
            return total(self.short(c, longest) * power for power, c in table.items())

        number, factors = value.factored
        moving = [(x, k) for x, k in factors if x.symbols.intersection(variables)]
        constant = product(x**k for x, k in factors if (x, k) not in moving) * number
        oriented = [(-x if self._is_negative(x) else x, k) for x, k in moving]
        sign = product(
            Rat.of(-1) ** k for (x, k), (y, _) in zip(moving, oriented, strict=True) if x != y
        )
        return self.short(constant * sign, longest) * product(named(x) ** k for x, k in oriented)

    def _is_negative(self, value: Rat) -> bool:
        return not self.model.region.signs(self.opened(value)) & signs.POSITIVE


def by_monomials(polynomial: Rat, variables: tuple[str, ...]) -> dict[Rat, Rat]:
    """The coefficient of each product of powers of the variables."""
    table = {ONE: polynomial}
    for name in (name for name in variables if name in polynomial.variables):
        table = {
            power * monomial({name: k}): c
            for power, value in table.items()
            for k, c in enumerate(value.coefficients(name))
            if c
        }
    return table


def oriented(write: ExpressionBuilder, given: Formula) -> ExpressionBuilder:
    """A writer that turns each difference so that it is positive where the condition holds."""
    facts = (x for x in conjuncts(given) if isinstance(x, Sign) and x.signs in signs.STRICT)
    sides = {x.value: x.signs for x in facts}
    sides |= {-value: signs.flipped(side) for value, side in sides.items()}
    other = write.using(*write.rewrites)
    other.known = lambda value: sides.get(value) or write.known(value)
    return other


def at_rest(model: ExactModel, value: Rat) -> Expr:
    """With a star on each state."""
    return model.write(value.replaced({s: Rat.named(starred(s)) for s in model.states}))


def _starts_negative(model: ExactModel, polynomial: Rat, name: str) -> bool:
    lowest = next(filter(None, polynomial.coefficients(name)))
    return not lowest.coefficient_signs()[0] or model.region.signs(lowest) == signs.NEGATIVE


def in_powers(model: ExactModel, value: Rat, name: str) -> Expr:
    """A product of polynomials in one variable, each in falling powers unless it is linear."""
    high = [(x, k) for x, k in value.factored[1] if x.degree(name) > 1]
    high = [(-x if _starts_negative(model, x, name) else x, k) for x, k in high]
    rest = model.write(value / product(x**k for x, k in high))
    written = (
        tree.power(model.write.in_powers([*map(model.write, x.coefficients(name)[::-1])], name), k)
        for x, k in high
    )
    return tree.mul(rest, *written)
