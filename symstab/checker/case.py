"""One case of a proof by contradiction: what is supposed, and what plainly follows from it."""

from collections.abc import Callable, Hashable

from symstab.checker import formulas as f
from symstab.checker.formulas import All, Formula, Sign, Some
from symstab.checker.polynomials import Polynomial, Raw
from symstab.checker.quotients import Field

_MAX_READ_TERMS = 80


class Case:
    """`facts` are the signs of single polynomials, and `clauses` all else that is supposed.

    `solved` lists the variables that were eliminated, each with a numerator and a denominator.
    After a change of variables it is None, since the names no longer mean what they did.
    """

    def __init__(self, field: Field) -> None:
        self.field, self.ring = field, field.ring
        self.facts: dict[Polynomial, int] = {}
        self.variables: dict[str, int] = {}
        self.clauses: list[Formula] = []
        self.is_contradictory = False
        self.solved: tuple[tuple[str, Raw, Raw], ...] | None = ()
        self._explained: frozenset[str] = frozenset()
        self._signs: dict[Polynomial, int] = {}
        self._is_settled = True

    def copy(self) -> "Case":
        self.ring.spend(10)
        other = Case(self.field)
        other.facts, other.variables = dict(self.facts), dict(self.variables)
        other.clauses, other.is_contradictory = list(self.clauses), self.is_contradictory
        other.solved, other._explained, other._signs = (
            self.solved,
            self._explained,
            dict(self._signs),
        )
        return other

    def supposing(self, formula: Formula) -> "Case":
        """With a formula and the axioms of its atoms. No rule may have been applied yet."""
        axioms, explained, pending = [], set(self._explained), f.variables_in(formula)
        while pending:
            if (name := pending.pop()) not in explained and name in self.field.atoms:
                explained.add(name)
                axioms.append(self.field.atoms[name].axiom)
                pending += f.variables_in(axioms[-1])
        other = self.given(*sorted(axioms, key=lambda each: not isinstance(each, Sign)), formula)
        other._explained = frozenset(explained)
        return other

    def given(self, *formulas: Formula) -> "Case":
        other = self.copy()
        for formula in formulas:
            other._assume(formula)
        other._settle()
        return other

    def rewritten(self, name: str, change: Callable[[Sign], Formula], signs: int = f.ANY) -> "Case":
        """With each sign that mentions a variable changed. The variable gets new `signs`."""
        other = self.copy()
        old: list[Formula] = [f.has_sign([self.ring(self.ring.variable(name))], self.of(name))]
        old += [Sign((p,), other.facts.pop(p)) for p in self.facts if name in p.degrees]
        old.sort(key=lambda each: sum(map(len, f.polynomials_in(each))))
        old += other.clauses
        other.clauses, other._signs, other.variables[name] = [], {}, signs

        def changed(sign: Sign) -> Formula:
            return change(sign) if any(name in p.degrees for p in sign.product) else sign

        for formula in old:
            if not other.is_contradictory:
                other._assume(f.mapped(formula, changed))
        other._settle()
        return other

    def content(self) -> Hashable:
        """The same for two cases that suppose the same, in the same order."""
        return (*self.facts.items(), *self.variables.items(), *self.clauses, self.is_contradictory)

    def mentioned(self) -> set[str]:
        """The variables of the facts and clauses."""
        polynomials = (*self.facts, *(p for each in self.clauses for p in f.polynomials_in(each)))
        return {name for polynomial in polynomials for name in polynomial.degrees}

    def of(self, name: str) -> int:
        """The signs of a variable."""
        if name not in self.variables and self.field.is_constant([name]):
            return self.field.constant_signs(self.ring(self.ring.variable(name)))
        return self.variables.get(name, f.ANY)

    def signs(self, polynomial: Polynomial) -> int:
        """Those that are not ruled out by its terms, by its factors, or by a fact."""
        signs = self._of_factor(polynomial)
        if signs in f.OF_NUMBER.values():
            return signs
        unit, factors = polynomial.factors
        product = f.OF_NUMBER[unit]
        for factor, power in factors:
            product = f.of_product(product, f.of_power(self._of_factor(factor), power))
        return signs & product

    def _of_factor(self, polynomial: Polynomial) -> int:
        return self.of_terms(polynomial) & self.facts.get(polynomial, f.ANY)

    def of_terms(self, polynomial: Polynomial) -> int:
        if polynomial not in self._signs:
            self.ring.spend(8)
            self._signs[polynomial] = self._of_terms(polynomial)
        return self._signs[polynomial]

    def _of_terms(self, polynomial: Polynomial) -> int:
        if polynomial.degrees and self.field.is_constant(polynomial.degrees):
            lowest = self.ring(self.field.reduced(polynomial.raw, constants_only=True))
            return self.field.constant_signs(lowest) if len(lowest) else f.ZERO
        special = {n: s for n in polynomial.degrees if (s := self.of(n)) != f.POSITIVE}
        if all(signs == f.NON_NEGATIVE for signs in special.values()):
            above, below = polynomial.coefficient_signs
            if above and below:
                return f.ANY
            self.ring.spend(len(special) * (5 + len(polynomial) / 10))
            zeros = {self.ring.places[name]: 0 for name in special}
            may_vanish = bool(zeros) and polynomial.raw.subs(zeros).is_zero()
            return f.OF_NUMBER[above - below] | (f.ZERO if may_vanish else 0)
        is_odd = (
            s & f.NON_ZERO == f.NON_ZERO and polynomial.degrees[n] % 2 for n, s in special.items()
        )
        if len(polynomial) > _MAX_READ_TERMS or (len(polynomial) > 1 and any(is_odd)):
            return f.ANY
        terms = []
        for powers, coefficient in polynomial.terms():
            terms.append(f.POSITIVE if coefficient > 0 else f.NEGATIVE)
            for name in special.keys() & powers.keys():
                terms[-1] = f.of_product(terms[-1], f.of_power(special[name], powers[name]))
        return f.of_sum(terms)

    def simplified(self, formula: Formula) -> Formula:
        """An equivalent formula here, without the factors whose signs are known."""
        return f.mapped(formula, self._simplified)

    def _simplified(self, sign: Sign) -> Formula:
        self.ring.spend(12)
        wanted, possible = sign.signs, f.POSITIVE
        for polynomial in sign.product:
            possible = f.of_product(possible, self.signs(polynomial))
        if not possible & wanted or not possible & ~wanted:
            return f.TRUE if possible & wanted else f.FALSE
        powers: dict[Polynomial, int] = {}
        for polynomial in sign.product:
            own = self._of_factor(polynomial)
            is_strict = own in (f.POSITIVE, f.NEGATIVE)
            unit, factors = (
                (1 if own == f.POSITIVE else -1, []) if is_strict else polynomial.factors
            )
            wanted = wanted if unit > 0 else f.flipped(wanted)
            for factor, power in factors:
                powers[factor] = powers.get(factor, 0) + power
        two_sided, vanishing = [], []
        for factor, power in powers.items():
            own = self._of_factor(factor)
            if power % 2 and own & f.NON_ZERO == f.NON_ZERO and wanted not in (f.ZERO, f.NON_ZERO):
                two_sided.append(factor)
                continue
            wanted = f.flipped(wanted) if power % 2 and own & f.NEGATIVE else wanted
            vanishing += [factor] if own & f.ZERO else []
        rest = f.has_sign(sorted(two_sided, key=lambda p: (len(p), p.value)), wanted)
        if wanted & f.ZERO:
            return f.either(*(Sign((each,), f.ZERO) for each in vanishing), rest)
        return f.both(*(Sign((each,), f.NON_ZERO) for each in vanishing), rest)

    def _assume(self, formula: Formula) -> None:
        if self.is_contradictory:
            return
        if isinstance(formula, All):
            for part in formula.parts:
                self._assume(part)
            return
        formula = self.simplified(_without_unknowns(formula))
        for part in formula.parts if isinstance(formula, All) else (formula,):
            if part == f.FALSE:
                self.is_contradictory = True
            elif isinstance(part, Sign) and len(part.product) == 1:
                self._record(part.product[0], part.signs)
            elif part not in self.clauses:
                self.clauses.append(part)

    def _record(self, polynomial: Polynomial, signs: int) -> None:
        before = self._of_factor(polynomial)
        signs &= before
        self.is_contradictory |= not signs
        if signs in (0, before):
            return
        self._is_settled = False
        if len(polynomial) == 1 and polynomial.raw == self.ring.variable(min(polynomial.degrees)):
            (name,) = polynomial.degrees
            self.variables[name] = signs
            self._signs = {p: s for p, s in self._signs.items() if name not in p.degrees}
            return
        self.facts[polynomial] = signs
        if signs == f.ZERO and self.of_terms(polynomial) != f.ANY and len(polynomial) > 1:
            # Terms of one sign have the sum zero only if each is zero.
            for powers, _ in polynomial.terms():
                self._assume(f.has_sign([self.ring(self.ring.variable(n)) for n in powers], f.ZERO))

    def _settle(self) -> None:
        """Read the facts and clauses again, until nothing new is known."""
        while not (self._is_settled or self.is_contradictory):
            self._is_settled = True
            for polynomial, signs in list(self.facts.items()):
                own = self.of_terms(polynomial)
                if own & signs != signs or own == signs:
                    del self.facts[polynomial]
                    self._record(polynomial, signs)
            clauses, self.clauses = self.clauses, []
            for clause in clauses:
                self._assume(clause)


def _without_unknowns(formula: Formula) -> Formula:
    """A consequence of the formula."""
    if isinstance(formula, All | Some):
        return (f.every if isinstance(formula, All) else f.some)(
            map(_without_unknowns, formula.parts)
        )
    return formula if isinstance(formula, Sign) else f.TRUE
