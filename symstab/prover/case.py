"""What is known in one case of a proof: signs of irreducible polynomials, and open alternatives."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

from symstab.algebra import signs
from symstab.algebra.calculus import canonical, homogenised, refresh, substitute, with_sums_open
from symstab.algebra.numbers import estimate, sign_of_constant
from symstab.algebra.rational import ATOMS, Rat, Undefined, product, shortest_first
from symstab.algebra.signs import ANY, NEGATIVE, NON_ZERO, POSITIVE, STRICT, ZERO, Signs
from symstab.prover import formula as f
from symstab.prover.certificate import Contradiction, Substitution
from symstab.prover.formula import FALSE, TRUE, All, Formula, Sign, Some, Unknown
from symstab.prover.probes import probes
from symstab.runtime.budget import spend

_MAX_OPENED_TERMS = 5000
_MAX_FACTORED_TERMS = 150
_MAX_PROBES = 5


class Opened:
    """Two polynomials equal to a given one, in which the abbreviations hide less."""

    def __init__(self, polynomial: Rat) -> None:
        self.written = with_sums_open(polynomial, _MAX_OPENED_TERMS)

    @cached_property
    def balanced(self) -> Rat:
        written = self.written
        is_open = len(written) <= _MAX_OPENED_TERMS and written.has_terms_of_both_signs()
        return homogenised(written) if is_open else written


Openings = dict[Rat, Opened]


class Closed(Exception):
    """The case is contradictory."""

    def __init__(self, contradiction: Contradiction) -> None:
        self.contradiction = contradiction


class Case:
    """`domain` gives the signs of a variable before anything is assumed.

    `facts` never holds a plain variable; those are in `variables`. `trail` lists the substitutions
    made, which lead from a solution of this case back to one of the original conditions.
    """

    def __init__(self, domain: Callable[[str], Signs], openings: Openings | None = None) -> None:
        self.domain, self.openings = domain, {} if openings is None else openings
        self.variables: dict[str, Signs] = {}
        self.facts: dict[Rat, Signs] = {}
        self.origins: dict[Rat, Formula] = {}
        self.clauses: list[tuple[Formula, Formula]] = []
        self.trail: tuple[Substitution, ...] = ()
        self.has_unknown = False
        self._known: dict[Rat, Signs] = {}
        self._sharpened: set[str] = set()
        self._changed = False

    def copy(self) -> "Case":
        spend(20)
        other = Case(self.domain, self.openings)
        other.variables, other.facts = dict(self.variables), dict(self.facts)
        other.origins, other.clauses = dict(self.origins), list(self.clauses)
        other.trail, other.has_unknown = self.trail, self.has_unknown
        return other

    def given(
        self, formula: Formula, without: Rat | None = None, origin: Formula | None = None
    ) -> "Case":
        """This case with one more condition, perhaps in place of a fact. May raise `Closed`."""
        other = self.copy()
        if without is not None:
            del other.facts[without]
        other._assume(formula, origin)
        other._settle()
        return other

    def substituted(self, move: Substitution) -> "Case":
        """May raise `Closed`."""
        other, name = self.copy(), move.name
        other.trail += (move,)
        other.facts.pop(move.fact.value, None)
        if move.slack:
            other.variables[move.slack.value.key] = move.slack.signs
        own = Sign(Rat.named(name), self.of_variable(name))
        affected: list[tuple[Formula, Formula]] = [(own, own)]
        for value in [value for value in other.facts if _mentions(value, name)]:
            affected.append((Sign(value, other.facts.pop(value)), other.origins[value]))
        affected += other.clauses
        other.clauses = []
        for formula, origin in affected:
            changed = f.with_values(
                formula, lambda v: substitute(v, {name: move.value}, other.signs)
            )
            other._assume(changed, origin)
        other._settle()
        return other

    def statements(self) -> list[Sign]:
        """The facts, shortest first."""
        return [Sign(value, self.facts[value]) for value in shortest_first(self.facts)]

    def formula(self) -> Formula:
        """All that has been assumed."""
        own = (Sign(Rat.named(name), possible) for name, possible in self.variables.items())
        unknown = Unknown() if self.has_unknown else TRUE
        return f.both(*own, *self.statements(), *(clause for clause, _ in self.clauses), unknown)

    def of_variable(self, name: str) -> Signs:
        atom = ATOMS.get(name)
        if atom is None:
            return self.variables.get(name) or self.domain(name)
        if atom.value not in self._known:
            self._known[atom.value] = self._of_atom(name) & self.facts.get(atom.value, ANY)
        return self._known[atom.value]

    def _of_atom(self, name: str) -> Signs:
        atom = ATOMS[name]
        if atom.proved in STRICT:
            return atom.proved
        if not atom.symbols:
            return sign_of_constant(atom.value)
        if atom.kind in ("exp", "sin", "cos"):
            return POSITIVE if atom.kind == "exp" else ANY
        inner = self.signs(atom.argument)
        if atom.kind == "log":
            side = {POSITIVE: 1, NEGATIVE: -1}.get(inner & NON_ZERO)
            return self.signs(atom.argument * side - 1) if side else ANY
        return inner & (atom.proved or ANY) if atom.kind == "name" else signs.raised(inner, 2)

    def signs(self, value: Rat) -> Signs:
        """The signs that the value can take where it is defined, as far as is plain to see."""
        if value.number is not None:
            return signs.sign_of(value.number)
        if value not in self._known:
            spend(20)
            result = self.of_terms(value.numerator)
            if not value.is_polynomial:
                result = signs.times(result, signs.raised(self.of_terms(value.denominator), -1))
            if result not in STRICT:
                constant, factors = value.factored
                by_factors = signs.sign_of(constant)
                for factor, power in factors:
                    by_factors = signs.times(
                        by_factors, signs.raised(self._of_factor(factor), power)
                    )
                result &= by_factors
            self._known[value] = result
        return self._known[value]

    def _of_factor(self, factor: Rat) -> Signs:
        result = self.of_terms(factor) & self.facts.get(factor, ANY)
        if result in STRICT:
            return result
        if not factor.symbols:
            return sign_of_constant(factor)
        if not any(atom.kind == "name" for atom in factor.atoms):
            return result
        if _MAX_FACTORED_TERMS < len(factor) <= _MAX_OPENED_TERMS and self._takes_both_signs(
            factor
        ):
            return result
        if (opened := self.openings.get(factor)) is None:
            opened = self.openings[factor] = Opened(factor)
        written = opened.written
        if written != factor and len(written) <= _MAX_FACTORED_TERMS:
            return result & self.signs(written)
        return result & self.of_terms(written) & self.of_terms(opened.balanced)

    def _takes_both_signs(self, polynomial: Rat) -> bool:
        """At points that may break the facts. No rewriting then shows a sign in its terms."""
        found, atoms = 0, [atom.name for atom in polynomial.atoms]
        for point in islice(probes(polynomial.symbols, self.of_variable), _MAX_PROBES):
            with suppress(Undefined):
                value = estimate(polynomial, point)
                if all(signs.sign_of(point[name]) & self.of_variable(name) for name in atoms):
                    found |= signs.sign_of(value)
            if found & NON_ZERO == NON_ZERO:
                return True
        return False

    def of_terms(self, polynomial: Rat) -> Signs:
        """The sign as read from the terms alone."""
        special = {n: s for n in polynomial.variables if (s := self.of_variable(n)) != POSITIVE}
        if all(own == signs.NON_NEGATIVE for own in special.values()):
            if polynomial.has_terms_of_both_signs():
                return ANY
            result = signs.sign_of(polynomial.leading)
            return result | ZERO if special and polynomial.vanishes_with(special) else result
        is_odd = (
            signs.is_two_sided(own) and polynomial.degree(n) % 2 for n, own in special.items()
        )
        if len(polynomial) > 1 and any(is_odd):
            return ANY

        def of_term(powers: dict[str, int], sign: Signs) -> Signs:
            for name in special.keys() & powers.keys():
                sign = signs.times(sign, signs.raised(special[name], powers[name]))
            return sign

        return signs.of_sum(of_term(powers, signs.sign_of(c)) for powers, c in polynomial.terms())

    def reduced(self, formula: Formula) -> Formula:
        """An equivalent formula here, about irreducible polynomials whose signs are still open."""
        return f.with_leaves(formula, self._reduced_leaf)

    def _reduced_leaf(self, leaf: Sign | Unknown) -> Formula:
        if isinstance(leaf, Unknown):
            return leaf
        spend(40)
        needs = f.every(map(self._reduced_sign, f.requirements(leaf.value)))
        return needs if needs == FALSE else f.both(needs, self._reduced_sign(leaf))

    def _reduced_sign(self, sign: Sign) -> Formula:
        value, wanted = sign.value, sign.signs
        if any(atom.kind in ("log", "exp") for atom in value.atoms):
            simpler = canonical(value.numerator, self.signs)
            if not simpler.atoms:
                value = simpler / value.denominator
        possible = self.signs(value)
        if not possible & wanted or signs.is_within(possible, wanted):
            return TRUE if possible & wanted else FALSE
        constant, factors = value.factored
        wanted = wanted if constant > 0 else signs.flipped(wanted)
        vanishing, two_sided = [], []
        for factor, power in factors:
            own = self._of_factor(factor)
            if power % 2 and own & NON_ZERO == NON_ZERO:
                two_sided.append(factor)
                continue
            wanted = signs.flipped(wanted) if power % 2 and own & NEGATIVE else wanted
            vanishing += [factor] if own & ZERO and power > 0 else []
        rest = _sign_of_product(two_sided, wanted)
        tests = [
            self._vanishing(factor, ZERO if wanted & ZERO else NON_ZERO) for factor in vanishing
        ]
        return f.either(*tests, rest) if wanted & ZERO else f.both(*tests, rest)

    def _vanishing(self, factor: Rat, wanted: Signs) -> Formula:
        """A root vanishes with what is under it."""
        atom = ATOMS.get(factor.key) if len(factor) == 1 else None
        if atom and atom.kind in ("sqrt", "abs"):
            return self._reduced_sign(Sign(atom.argument, wanted))
        return Sign(factor, wanted)

    def _assume(self, formula: Formula, origin: Formula | None) -> None:
        if isinstance(formula, All):
            for part in formula.parts:
                self._assume(part, origin)
            return
        origin = origin or formula
        reduced = self.reduced(formula)
        if reduced == FALSE:
            found = self.signs(formula.value) if isinstance(formula, Sign) else 0
            raise Closed(Contradiction(origin, formula, found))
        for part in f.conjuncts(reduced):
            if isinstance(part, Some):
                self.clauses.append((part, origin))
            elif isinstance(part, Sign):
                self._record(part, origin)
            else:
                self.has_unknown = True

    def _record(self, fact: Sign, origin: Formula) -> None:
        value, before = fact.value, self._of_factor(fact.value)
        now = before & fact.signs
        if not now:
            raise Closed(Contradiction(origin, fact, before))
        if now == before:
            return
        self._changed = True
        if now == ZERO and len(value) > 1 and self.of_terms(value) != ANY:
            self._assume(f.every(f.zero(Rat.from_terms([term])) for term in value.terms()), origin)
            return
        self._known.clear()
        if len(value) == 1:
            self._sharpened.add(value.key)
        if len(value) == 1 and not value.atoms:
            self.variables[value.key] = now
        else:
            self.facts[value], self.origins[value] = now, origin

    def _settle(self) -> None:
        """Look again at facts and alternatives until nothing new follows."""
        while self._changed:
            self._changed = False
            sharpened, self._sharpened = self._sharpened, set()
            for fact in self.statements():
                if len(fact.value) > 1 or fact.value.atoms:
                    self._review(fact, sharpened)
            clauses, self.clauses = self.clauses, []
            for clause, origin in clauses:
                self._assume(clause, origin)

    def _review(self, fact: Sign, sharpened: set[str]) -> None:
        value = fact.value
        has_roots = any(atom.kind in ("abs", "sqrt") for atom in value.atoms)
        if value not in self.facts or not (value.atoms or sharpened.intersection(value.variables)):
            return
        fact = replace(fact, signs=self.facts[value])
        fresh = f.with_values(fact, lambda v: refresh(v, self.signs)) if has_roots else fact
        by_terms = self.of_terms(value) if len(value) > 1 else self._of_atom(value.key)
        undecided = by_terms & fact.signs == fact.signs != by_terms
        if fresh != fact or not undecided:
            del self.facts[value]
            self._known.clear()
            self._assume(fresh, self.origins[value])


def _mentions(value: Rat, name: str) -> bool:
    return name in value.symbols or any(atom.name == name for atom in value.atoms)


def _sign_of_product(factors: list[Rat], wanted: Signs) -> Formula:
    if len(factors) < 2:
        return f.has_sign(product(factors), wanted)
    if wanted in (ZERO, NON_ZERO):
        return (f.some if wanted == ZERO else f.every)(Sign(each, wanted) for each in factors)
    first, *rest = factors
    above = POSITIVE | (wanted & ZERO)
    return f.either(
        f.both(Sign(first, above), _sign_of_product(rest, wanted)),
        f.both(Sign(first, signs.flipped(above)), _sign_of_product(rest, signs.flipped(wanted))),
    )
