"""Characteristic and endemic polynomials: their unknown, and what each should be."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from symstab.algebra import signs
from symstab.algebra.matrices import EIGENVALUE
from symstab.algebra.rational import Rat, product, total
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.evaluation import Exact, as_tree, evident_signs, symbols_in
from symstab.audit.judging import judged
from symstab.audit.kinds import spectra
from symstab.audit.kinds.coefficients import Target, judge, name_of, out_of_proportion
from symstab.audit.notation import has_matrix, is_numeral
from symstab.audit.scope import key_of
from symstab.audit.sentences import Formula
from symstab.audit.varieties import solved
from symstab.readers.text.derivatives import with_dots
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, everywhere, flat
from symstab.runtime.budget import GaveUp, spend
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Pow, Sym

_LABEL = re.compile(r"0|[^\W\d]\w{0,4}(?:\^.)?\([^-+]{1,8}\)|det.*|\|.*\||[^\W\d](?:_\w)?")
_WHOSE = re.compile(
    r"(?: (?:of|at|macierzy|matice|w punkcie|v bode) ⟦\d+⟧)+"
    r"(?= (?:is|equals|reads|to|jest|je|ma postac|ma tvar)[ :]*$)"
)


def polynomial(auditor: Auditor, formula: Formula) -> bool:
    # In 'the characteristic polynomial of J at E_0 is', the formulas only say which one is meant.
    lead = _WHOSE.sub("", formula.lead[-90:])[-70:]
    is_bare = not formula.relations and wording.CHARACTERISTIC.search(lead.rpartition("⟧")[2])
    if (
        not (is_bare or formula.is_equation)
        or set(formula.relations) - {"="}
        or has_matrix(formula.nodes)
    ):
        return False
    bodies = [
        m
        for m in formula.members
        if len(m) > 2 and not _LABEL.fullmatch(flat(m)) and not any(n.kind == "matrix" for n in m)
    ]
    is_zero = bool(is_bare) or "0" in map(flat, formula.members)
    if not bodies or not (
        is_zero or (_LABEL.fullmatch(formula.head) and len(formula.members[0]) > 1)
    ):
        return False
    if any(n.dots or n.primes or n.kind == "rate" for n in with_dots(formula.nodes)[0]):
        return False
    variable = _variable(auditor, bodies[-1], is_zero)
    if not variable:
        return False
    symbol, is_spectral = variable
    _shadow(auditor, bodies[-1], symbol)
    name = auditor.scope.fresh(symbol) if is_spectral else auditor.resolve(symbol)
    auditor.local[key_of(symbol)] = name
    for nodes in bodies:
        body = auditor.read(nodes)
        if any(isinstance(x, tree.Call) and x.name not in tree.FUNCTIONS for x in tree.walk(body)):
            continue
        if not is_spectral:
            _endemic(auditor, body, name, nodes[0].line)
            continue
        head = formula.members[0]
        if len(head) == 4 and head[0].is_letters and head[1].is_mark("("):
            auditor.scope.functions[key_of(symbol_of(head[0]))] = name, body
        for factor in tree.factors_of(body):
            base = factor.base if isinstance(factor, Pow) else factor
            if name in tree.names_in(base):
                power = factor.exponent if isinstance(factor, Pow) else tree.ONE
                times = int(power.value) if isinstance(power, tree.Num) else 1
                _characteristic(auditor, _coefficients(base, name), nodes[0].line, min(times, 9))
    return True


def _variable(auditor: Auditor, body: Sequence[Node], is_zero: bool) -> tuple[Symbol, bool] | None:
    """The unknown, and whether it is an eigenvalue rather than a coordinate."""
    scope, sentence = auditor.scope, auditor.formula.sentence
    words = f"{sentence.earlier(2)} . {sentence.text}"
    is_spectral = (
        wording.CHARACTERISTIC.search(words)
        or wording.EIGENVALUE.search(words)
        or re.match(r"det|\|", auditor.formula.head)
    )
    nodes = (n for row in everywhere(body) for n in auditor.notation.lexicon.split(row))
    symbols = Counter(
        symbol_of(auditor.notation.labelled(n)[0], True) for n in nodes if n.kind == "name"
    )
    plain = [
        s
        for s in symbols
        if s.base in "λxzsrξσχωψημXΛyuwζθνφ" and not (s.sub or s.label or s.accent)
    ]
    free = [s for s in plain if not scope.own(s) and key_of(s) not in scope.current]
    lambdas = [s for s in plain if s.base == "λ" and scope.own(s) not in auditor.system.parameters]
    if (is_spectral and (free or lambdas)) or (
        Symbol("λ") in free and wording.JACOBIAN.search(words)
    ):
        return max(free or lambdas, key=lambda s: (s.base == "λ", symbols[s])), True
    moving = [
        s
        for s in symbols
        if not auditor.pending(s, False)
        and (
            scope.varies(scope.own(s) or "")
            or (
                not scope.own(s)
                and s.letters[:1] != "R"
                and scope.marked(s)
                and "0" not in (scope.marked(s) or ("", ""))[1]
            )
        )
    ]
    if (
        len(moving) == 1
        and "," not in auditor.formula.head
        and (is_zero or scope.focus == "EE")
        and not is_spectral
        and scope.focus != "DFE"
    ):
        return moving[0], False
    return None


def _shadow(auditor: Auditor, body: Sequence[Node], variable: Symbol) -> None:
    """A coefficient may have the letter of a parameter or state, if the sentence defines it."""
    scope, sentence = auditor.scope, auditor.formula.sentence
    used = {
        key_of(symbol_of(n))
        for row in everywhere(body)
        for n in auditor.notation.lexicon.split(row)
        if n.kind == "name"
    }
    for later in auditor.following(12):
        symbol = auditor.head(later)
        is_clause = sentence in (later.sentence, later.sentence.previous) and not is_numeral(
            later.members[-1]
        )
        if (
            symbol
            and symbol != variable
            and is_clause
            and key_of(symbol) in used
            and later not in auditor.results
        ):
            if scope.own(symbol) or scope.marked(symbol):
                outer, auditor.local = auditor.local, {}
                name = scope.hidden(symbol, auditor.read(later.members[1]))
                auditor.local = outer | {key_of(symbol): name}
                auditor.defined_by[name], auditor.results[later] = later, []
            else:
                auditor.settle(later)


def _coefficients(body: Expr, name: str) -> list[Expr]:
    value = Exact()(body)
    if value.denominator.degree(name) or any(name in atom.symbols for atom in value.atoms):
        raise InputError("this is not a polynomial")
    write = ExpressionBuilder(tree.names_in(body))
    return [
        write(each / value.denominator) for each in reversed(value.numerator.coefficients(name))
    ]


def _characteristic(auditor: Auditor, given: list[Expr], line: int, times: int) -> None:
    if len(given) == 2 and not name_of(auditor, given[1]):
        spectra.judge_root(auditor, -given[1] / given[0], line, times)
        return
    found, doubt = spectra.candidates(auditor, *given)
    targets: list[Target] = []
    for candidate in found:
        factors = spectra.factors(auditor, candidate)
        for coefficients in _products(factors, len(given) - 1):
            trees = [spectra.on_locus(auditor, candidate, each) for each in coefficients]
            targets.append(Target(trees, candidate.point, candidate.role, candidate.follows))
            if candidate.role == "others" and not out_of_proportion(auditor, targets[-1], given)[0]:
                judge(auditor, "characteristic", given, targets[-1:], line, doubt)
                return
    judge(auditor, "characteristic", given, targets, line, doubt)


def _products(factors: list[list[Rat]], degree: int) -> Iterator[list[Rat]]:
    z = Rat.named(EIGENVALUE)
    polynomials = [total(c * z**k for k, c in enumerate(reversed(each))) for each in factors]
    subsets = (c for n in range(1, degree + 1) for c in combinations(range(len(factors)), n))
    seen: set[object] = set()
    for chosen in subsets:
        spend(5)
        key = (
            tuple(sorted(polynomials[k].key for k in chosen))
            if sum(len(factors[k]) - 1 for k in chosen) == degree
            else None
        )
        if key and key not in seen and len(seen) < 30:
            seen.add(key)
            whole = product(polynomials[k] for k in chosen)
            yield [
                each / whole.denominator
                for each in reversed(whole.numerator.coefficients(EIGENVALUE))
            ]


def _endemic(auditor: Auditor, body: Expr, name: str, line: int) -> None:
    scope = auditor.scope
    state, _, point = scope.coordinates.get(name, (name, "", "EE"))
    given = _coefficients(body, name)
    while len(given) > 2 and given[-1] == tree.ZERO:
        given.pop()
    is_named = any(name_of(auditor, each) for each in given)
    doubt = "" if is_named or (len(given) > 2 and name in scope.coordinates) else "being_solved"
    x = tree.call("at", Sym(point), Sym(state))
    value = tree.add(*(c * x**k if k else c for k, c in enumerate(reversed(given))))
    statement = auditor.statement(
        line, "endemic_equation", Reading(value, tree.ZERO, at=point), "being_solved"
    )
    result = judged(auditor.comparer, statement)
    if result.holds:
        defined = [auditor.defined_by[n] for each in given if (n := name_of(auditor, each))]
        for formula in defined:
            auditor.record(result._replace(line=formula.members[1][0].line), formula)
        auditor.memory |= {("coefficient", name_of(auditor, each)): True for each in given}
        auditor.record(result) if not defined else None
        return
    targets = []
    with suppress(GaveUp, ArithmeticError):
        targets = list(_eliminated(auditor, state, point, len(given) - 1))
    moves = any(
        n[-1] == "*" or n in auditor.system.states
        for c in given
        for n in symbols_in(scope.expansion().scalar(c))
    )
    judge(auditor, "endemic_equation", given, targets, line, doubt or "being_solved" * moves)


def _eliminated(auditor: Auditor, state: str, point: str, degree: int) -> Iterator[Target]:
    """The equation for one coordinate that is left when the others are eliminated."""
    found = auditor.scope.equilibrium(point)
    value = Exact()(auditor.scope.expansion(at=point).scalar(Sym(state)))
    name = (
        value.variables[0] if value.variables and value == Rat.named(value.variables[0]) else "#x*"
    )
    equations = [*found.equations, (0, value - Rat.named(name))]
    variety = solved(equations, found.unknowns | {name: 0}, kept=[name], for_parameters=False)
    for left in variety.left if len(variety.left) == 1 else ():
        for factor in left.factors:
            is_alone = factor.symbols.isdisjoint(found.unknowns.keys() - {name})
            if is_alone and factor.degree(name) == degree and evident_signs(factor) == signs.ANY:
                yield Target([as_tree(each) for each in reversed(factor.coefficients(name))])
