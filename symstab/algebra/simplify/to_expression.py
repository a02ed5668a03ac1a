"""From rational functions to trees that are as short as a careful person would write them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from symstab.algebra import signs
from symstab.algebra.calculus import unfold, with_sums_open
from symstab.algebra.functions import Known, nothing_known
from symstab.algebra.matrices import Matrix
from symstab.algebra.numbers import approximate
from symstab.algebra.rational import ATOMS, Atom, Monomial, Rat, Undefined, shortest_first
from symstab.algebra.simplify.fold_abbreviations import Folding, folded, folds
from symstab.algebra.simplify.ratios import Ratio, with_ratios
from symstab.algebra.symbols import label_of
from symstab.runtime import budgets
from symstab.runtime.budget import unlimited, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num, Sym, size

_MAX_GROUPED_TERMS = 150
_MAX_REFOLDED_TERMS = 40
_MAX_OPENED_ATOMS, _MAX_OPENED_TERMS, _MAX_PLAIN_TERMS = 6, 2000, 12


class ExpressionBuilder:
    """Writes values with names in the given `order`, and with `abbreviations` where they help.

    `rewrites` are abbreviations such as R0 that replace a parameter throughout. With `fold` off, a
    value keeps exactly the names that it has.
    """

    def __init__(
        self,
        order: Iterable[str] = (),
        abbreviations: Sequence[Atom] = (),
        known: Known = nothing_known,
        rewrites: Sequence[Atom] = (),
        fold: bool = True,
    ) -> None:
        self.order = list(order)
        self.rank = {name: index for index, name in enumerate(self.order)}
        self.abbreviations, self.known, self.rewrites = abbreviations, known, rewrites
        self.fold = fold
        self.names: dict[Rat, Expr] = {}
        self.ratios: list[Ratio] = []
        self._written: dict[Rat, Expr] = {}
        self._polynomials: dict[Rat, Expr] = {}

    def using(self, *rewrites: Atom) -> "ExpressionBuilder":
        other = ExpressionBuilder(self.order, self.abbreviations, self.known, rewrites)
        other.names, other.ratios = self.names, self.ratios
        return other

    def name(self, polynomial: Rat, label: Expr) -> None:
        """From now on, write this irreducible polynomial as `label`."""
        self.names |= {polynomial: label, -polynomial: -label}
        self._written.clear()
        self._polynomials.clear()

    def add_ratios(self, ratios: Iterable[Ratio], sums: Iterable[Atom]) -> None:
        """`sums` are abbreviations in terms of the ratios."""
        self.ratios += ratios
        self.abbreviations = [*self.abbreviations, *sums]
        self.__dict__.pop("_folds", None)
        self._written.clear()
        self._polynomials.clear()

    def verbatim(self) -> "ExpressionBuilder":
        return ExpressionBuilder(self.order, (), self.known, fold=False)

    def __call__(self, value: Rat) -> Expr:
        if value.number is not None:
            return Num(value.number)
        if value not in self._written:
            found: list[Expr] = []
            if len(value) <= _MAX_GROUPED_TERMS:
                within(budgets.TO_EXPRESSION_SEARCH, lambda: found.extend(self._candidates(value)))
            self._written[value] = min(found, key=size) if found else self._in_haste(value)
        return self._written[value]

    def matrix(self, rows: Matrix) -> Expr:
        return tree.matrix([self(entry) for entry in row] for row in rows)

    def vector(self, entries: Iterable[Rat]) -> Expr:
        return tree.vector(map(self, entries))

    def expanded(self, value: Rat) -> Expr:
        """As a plain sum of terms over the denominator."""
        top = _sum(self._term(*term) for term in self._sorted(value))
        return top if value.is_polynomial else top * _raised(self(value.denominator), -1)

    def in_powers(self, coefficients: Sequence[Expr], name: str) -> Expr:
        """The polynomial with these coefficients, highest first."""
        degree = len(coefficients) - 1
        powers = [tree.power(Sym(name), k) if k else tree.ONE for k in range(degree, -1, -1)]
        return tree.add(*(c * power for c, power in zip(coefficients, powers, strict=True)))

    def _in_haste(self, value: Rat) -> Expr:
        """For a value too long to search: common variables are taken out, and no more."""
        if value.is_polynomial:
            return self._nested(self._sorted(value))
        side = -1 if self._oriented(value.denominator) is not value.denominator else 1
        top = self._nested(self._sorted(value.numerator * side))
        return self._merged([top, _raised(self(value.denominator * side), -1)])

    def _nested(self, terms: list[tuple[Monomial, Fraction]]) -> Expr:
        parts: list[Expr] = []
        while terms:
            counts = Counter(n for powers, _ in terms for n in powers if _kind(n) != "exp")
            name, count = counts.most_common(1)[0] if counts else ("", 0)
            if count < 2:
                return _sum([*parts, *(self._term(*term) for term in terms)])
            inside = [term for term in terms if name in term[0]]
            terms = [term for term in terms if name not in term[0]]
            shared = {
                n: k
                for n in inside[0][0]
                if n in counts and (k := min(p.get(n, 0) for p, _ in inside))
            }
            side = -1 if all(c < 0 for _, c in inside) else 1
            rest = [
                ({n: k - shared.get(n, 0) for n, k in p.items() if k > shared.get(n, 0)}, c * side)
                for p, c in inside
            ]
            parts.append(self._term(shared, Fraction(side)) * self._nested(rest))
        return _sum(parts)

    def _candidates(self, value: Rat) -> Iterator[Expr]:
        if len(value) > _MAX_PLAIN_TERMS and self.fold:
            # A factor that cancels can hide behind the abbreviations.
            opened = within(
                budgets.TO_EXPRESSION_SEARCH / 3, lambda: with_sums_open(value, _MAX_OPENED_TERMS)
            )
            value = opened if opened is not None and 2 * len(opened) <= len(value) else value
        yield self._factored(with_ratios(value, self.ratios, self.names))
        forms = [value]
        for atom in self.rewrites:
            forms += self._rewritten(value, atom)
        for form in forms:
            if form is not value:
                yield self._factored(with_ratios(form, self.ratios, self.names))
            if not form.is_polynomial and 1 < len(form.numerator) <= 6 and len(form.variables) < 20:
                yield from self._split(form)

    def _rewritten(self, value: Rat, atom: Atom) -> list[Rat]:
        forms = []
        pairs = [(value, atom.argument)]
        if 0 < len(value.atoms) <= _MAX_OPENED_ATOMS and (
            open_value := within(budgets.TO_EXPRESSION_UNFOLDING, lambda: unfold(value, self.known))
        ):
            pairs.append(
                (
                    open_value,
                    within(budgets.TO_EXPRESSION_UNFOLDING, lambda: unfold(atom.argument))
                    or atom.argument,
                )
            )
        for start, definition in pairs:
            excess = (definition - 1).numerator
            if len(excess) > 1 and len(share := start / excess) < len(start):
                forms.append(share * definition.denominator * (atom.value - 1))
            relation = (definition - atom.value).numerator
            linear = [n for n in definition.numerator.variables if n in start.variables]
            for name in [n for n in linear if relation.degree(n) == 1][
                : 3 if len(linear) < 12 else 1
            ]:
                constant, coefficient = relation.coefficients(name)
                form = start.replaced({name: -constant / coefficient})
                if len(form) <= len(start) and self._same_domain(form, start):
                    forms.append(form)
        return forms

    def _same_domain(self, form: Rat, start: Rat) -> bool:
        """Whether `form` divides by nothing new that may vanish."""
        new = set(form.denominator.factors) - set(start.denominator.factors)
        return all(not self.known(factor) & signs.ZERO for factor in new)

    def _split(self, value: Rat) -> Iterator[Expr]:
        """A fraction as a sum: term by term, or with its whole part taken out."""
        parts = [Rat.from_terms([term]) / value.denominator for term in self._sorted(value)]
        yield _sum(map(self._factored, parts))
        for part in parts:
            if part.is_polynomial and len(parts) > 2:
                yield _sum([self._factored(part), self._factored(value - part)])

    def _factored(self, value: Rat) -> Expr:
        constant, factors = value.factored
        oriented = [(self._oriented(factor), power) for factor, power in factors]
        for (factor, power), (chosen, _) in zip(factors, oriented, strict=True):
            constant *= -1 if chosen is not factor and power % 2 else 1
        flippable = [i for i, (f, p) in enumerate(oriented) if p % 2 and self._is_two_sided(f)]
        if constant < 0 and flippable:
            factor, power = oriented[flippable[-1]]
            constant, oriented[flippable[-1]] = -constant, (-factor, power)
        oriented.sort(key=lambda pair: self._factor_rank(pair[0]))
        exponentials = {f.key: p for f, p in oriented if len(f) == 1 and _kind(f.key) == "exp"}
        parts = [
            _raised(self._polynomial(factor), power)
            for factor, power in oriented
            if len(factor) > 1 or factor.key not in exponentials
        ]
        whole = self._merged([Num(constant), *parts, *self._exponentials(exponentials)])
        return self._with_names_in_order(whole)

    def _with_names_in_order(self, whole: Expr) -> Expr:
        """Refolding can put k_2 before k_1."""
        factors = list(tree.factors_of(whole))
        labels = [atom.label.name for atom in self.abbreviations if isinstance(atom.label, Sym)]
        bases = (x.base if isinstance(x, tree.Pow) else x for x in factors)
        places = {
            i: labels.index(base.name)
            for i, base in enumerate(bases)
            if isinstance(base, Sym) and base.name in labels
        }
        ordered = [factors[i] for i in sorted(places, key=places.__getitem__)]
        for place, factor in zip(places, ordered, strict=True):
            factors[place] = factor
        return tree.mul(*factors) if len(places) > 1 else whole

    @staticmethod
    def _merged(parts: list[Expr]) -> Expr:
        """The product, with equal bases gathered: refolding can reveal common factors."""
        exponents: dict[Expr, Expr] = {}
        numbers = []
        for factor in tree.factors_of(tree.mul(*parts)):
            if isinstance(factor, Num):
                numbers.append(factor)
                continue
            base, exponent = factor.children if isinstance(factor, tree.Pow) else (factor, tree.ONE)
            earlier = exponents.get(base, tree.ZERO)
            exponents[base] = exponent + earlier if isinstance(earlier, Num) else earlier + exponent
        return tree.mul(*numbers, *(b**e for b, e in exponents.items() if e != tree.ZERO))

    def _is_two_sided(self, factor: Rat) -> bool:
        return all(factor.coefficient_signs()) and signs.is_within(
            signs.NON_ZERO, self.known(factor)
        )

    def _oriented(self, factor: Rat) -> Rat:
        if len(factor) == 1:
            return factor
        possible = self.known(factor) & signs.NON_ZERO
        positive, negative = factor.coefficient_signs()
        if possible in signs.STRICT and positive and negative:
            return factor if possible == signs.POSITIVE else -factor
        first = self._sorted(factor)[0][1]
        return -factor if (negative, first < 0) > (positive, False) else factor

    def _polynomial(self, polynomial: Rat) -> Expr:
        """The shortest form found of an irreducible polynomial."""
        if name := self.names.get(polynomial):
            return name
        if polynomial not in self._polynomials:
            best = self._polynomials[polynomial] = self._grouped(
                _without_bare_sums(polynomial) if self.fold else polynomial
            )
            if self.fold and len(polynomial) > 1:
                for form in (
                    within(budgets.TO_EXPRESSION_SEARCH / 5, lambda: self._refoldings(polynomial))
                    or []
                ):
                    if size(written := self._factored(form)) < size(best):
                        best = self._polynomials[polynomial] = written
        return self._polynomials[polynomial]

    def _refoldings(self, polynomial: Rat) -> list[Rat]:
        """Equal polynomials with fewer terms, found by writing abbreviations out and in."""
        if len(polynomial) > _MAX_REFOLDED_TERMS:
            return []
        starts = [polynomial]
        named = [ATOMS[n] for n in polynomial.variables if _kind(n) == "name"]
        named = [a for a in named if a.argument.is_polynomial and a not in self.rewrites]
        if named and len(named) <= _MAX_OPENED_ATOMS:
            starts.append(polynomial.replaced({a.name: a.argument for a in named}))
            starts += [polynomial.replaced({a.name: a.argument}) for a in named if len(named) > 1]
        forms = {
            folded(start, self._folds) for start in starts if len(start) <= 4 * _MAX_REFOLDED_TERMS
        }
        fewer = [form for form in forms if len(form) <= len(polynomial) and form != polynomial]
        return shortest_first(fewer)[:2]

    @cached_property
    def _folds(self) -> list[Folding]:
        """Free of charge: with many abbreviations no search could pay for them, and each would
        start on them again.
        """
        with unlimited():
            return [fold for atom in self.abbreviations for fold in folds(atom)]

    def _grouped(self, polynomial: Rat) -> Expr:
        """The shorter of the plain sum and the sum with its commonest variables taken out."""
        terms = self._sorted(polynomial)
        best = _sum(self._term(*term) for term in terms)
        counts = Counter(name for powers, _ in terms for name in powers)
        common = [name for name, count in counts.most_common() if 1 < count < len(terms)]
        roots = [name for name in common if _kind(name) in ("sqrt", "abs")]
        for name in (roots or common)[: 1 if len(terms) > 8 else 3]:
            inside = Rat.from_terms(term for term in terms if name in term[0])
            parts = [inside, polynomial - inside]
            parts = parts if name in terms[0][0] else parts[::-1]
            candidate = _sum(self._factored(part) for part in parts)
            best = candidate if size(candidate) < size(best) else best
        return best

    def _sorted(self, value: Rat) -> list[tuple[Monomial, Fraction]]:
        def rank(term: tuple[Monomial, Fraction]) -> tuple[bool, bool, list[tuple[float, str]]]:
            has_root = any(_kind(name) == "sqrt" for name in term[0])
            return term[1] < 0, has_root, sorted(map(self._rank, term[0]))

        return sorted(value.terms(), key=rank)

    def _rank(self, name: str) -> tuple[float, str]:
        if name in self.rank:
            return self.rank[name], name
        if _kind(name) == "name":
            return len(self.rank) + self.rank.get(str(ATOMS[name].label), 0), str(ATOMS[name].label)
        return (3 if name in ATOMS else 2) * (len(self.rank) + 1), name

    def _factor_rank(self, factor: Rat) -> tuple[bool, int, list[tuple[float, str]]]:
        return len(factor) > 1, len(factor), sorted(map(self._rank, factor.variables))

    def _term(self, powers: Monomial, coefficient: Fraction) -> Expr:
        exponentials = {name: power for name, power in powers.items() if _kind(name) == "exp"}
        names = sorted(powers.keys() - exponentials, key=self._rank)
        parts = [_raised(self._variable(name), powers[name]) for name in names]
        if not exponentials:
            return tree.mul(coefficient, *parts)
        return self._merged([Num(coefficient), *parts, *self._exponentials(exponentials)])

    def _exponentials(self, powers: Monomial) -> list[Expr]:
        """A product of exponential atoms as powers of their bases and one exp."""
        exponent = sum((ATOMS[name].argument * k for name, k in powers.items()), Rat.of(0))
        parts = []
        for name in sorted(exponent.variables, key=self._log_rank):
            if _kind(name) == "log" and exponent.degree(name) == 1:
                if exponent.denominator.degree(name):
                    continue
                exponent, coefficient = exponent.coefficients(name)
                parts.append(self._magnitude(ATOMS[name].argument) ** self(coefficient))
        return parts + ([tree.call("exp", self(exponent))] if exponent else [])

    def _log_rank(self, name: str) -> list[tuple[float, str]]:
        return sorted(map(self._rank, ATOMS[name].argument.variables)) if name in ATOMS else []

    def _magnitude(self, value: Rat) -> Expr:
        possible = self.known(value) & signs.NON_ZERO
        if possible in signs.STRICT:
            return self(value if possible == signs.POSITIVE else -value)
        return tree.call("abs", self(value))

    def _variable(self, name: str) -> Expr:
        if name not in ATOMS:
            return Sym(label_of(name))
        atom = ATOMS[name]
        if atom.label is not None:
            return atom.label
        if atom.kind == "root":
            return decimal(atom.value)
        if atom.kind == "log":
            return tree.call("log", self._magnitude(atom.argument))
        return tree.call(atom.kind, self(atom.argument))


def decimal(constant: Rat, digits: int = 6) -> Expr:
    """A constant rounded to significant digits."""
    number = approximate(constant)
    if number and not 1e-300 < abs(number) < 1e300:
        raise Undefined
    text = f"{float(number):.{digits}g}"
    return Num(Fraction(text), text.lstrip("-"))


def _without_bare_sums(polynomial: Rat) -> Rat:
    """A bracket such as (1 - p) that is a term by itself is opened, so that like terms meet."""
    if len(polynomial) < 2 or not polynomial.atoms:
        return polynomial
    for powers, coefficient in polynomial.terms():
        atom = ATOMS.get(next(iter(powers))) if list(powers.values()) == [1] else None
        if atom and isinstance(atom.label, tree.Add) and atom.argument.is_polynomial:
            polynomial += (atom.argument - atom.value) * coefficient
    return polynomial


def _kind(name: str) -> str:
    return ATOMS[name].kind if name in ATOMS else ""


def _raised(base: Expr, power: int) -> Expr:
    if power == 1 or not isinstance(base, tree.Mul | tree.Pow):
        return tree.power(base, power)
    if isinstance(base, tree.Pow):
        return tree.power(base.base, base.exponent * power)
    parts = base.factors
    return tree.mul(
        *(Num(p.value**power) if isinstance(p, Num) else _raised(p, power) for p in parts)
    )


def _sum(parts: Iterable[Expr]) -> Expr:
    """With the positive terms first."""
    terms = [term for part in parts for term in tree.terms_of(part)]
    return tree.add(*sorted(terms, key=tree.is_negative))
