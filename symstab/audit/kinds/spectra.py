"""Eigenvalues, and the factors of a characteristic polynomial that they are the roots of."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from symstab.algebra import matrices
from symstab.algebra.rational import Rat, product, total
from symstab.audit import corrections, wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.evaluation import as_tree
from symstab.audit.expansion import entries
from symstab.audit.judging import Statement, judged
from symstab.audit.kinds import numbers
from symstab.audit.kinds.jacobians import frozen_totals
from symstab.audit.notation import has_matrix, is_numeral, items
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import closer_of
from symstab.results.theorem import step
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.derivative import derivative
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

_LISTED = re.compile(
    rf"(?:{wording.EIGENVALUE.pattern})"
    rf"(?: (?:of|at|w|v|dla|pro|pre|macierzy|matice)(?: [a-z-]+){{0,5}}(?: ?⟦\d+⟧)?){{0,2}}"
    r"(?:[ ,:]+(?:are|is|equals?|namely|equal to|given by|then|thus|therefore|simply|clearly"
    r"|again|still|to|sa|jest|rowne|jsou|je|su))*"
    r"(?:(?: (?!not|if|when|satisf|root|real|sum|product)[a-z]+){1,7} ?:)?"
    r"[ ,:]*(?:⟦\d+⟧(?: ?\([^()⟦]*\))?[ ,]*(?:twice)?[ ,]*(?:and|oraz|i|a)?[ ,]*)*$"
)


_ARE_EIGENVALUES = r"(?:[ ,]*(?:and )?⟦\d+⟧)* ?(?:is|are) (?:(?!not|no )\w+ ){0,3}eigenvalue"


class Candidate(NamedTuple):
    """A matrix that the text may mean. `role` is a list of a `Statement`, such as `excuses`."""

    matrix: Expr
    point: str
    role: str = "others"
    follows: int = 0


def candidates(auditor: Auditor, *given: Expr) -> tuple[list[Candidate], str]:
    """The likeliest first, and a doubt if the text does not say which is meant."""
    scope, formula = auditor.scope, auditor.formula
    last = auditor.last_matrix
    marked = [scope.coordinates[n][2] for n in scope.names_under(*given) if n in scope.coordinates]
    point = scope.focus or next(iter(marked), "")
    found, doubt = [], ""
    is_generation = re.search(
        r"FV|next[- ]generation|spectral radius|dominant|pokolen|generac",
        formula.context + "".join(f.head for f in formula.sentence.formulas),
    )
    is_recent = last and (last[0].sentence.section == formula.sentence.section or last[2] == point)
    if is_generation and auditor.split and not wording.JACOBIAN.search(formula.sentence.text):
        found.append(Candidate(auditor.split[0] * tree.call("inv", auditor.split[1]), "DFE"))
    if (last and is_recent and last[2] in (point, "")) or (last and is_recent and not point):
        assert last
        name, at = last[1], last[2] or point
        role = "excuses" if name in scope.doubtful else "others"
        found.append(Candidate(Sym(name), at, role))
        doubt = "unknown_matrix" * (name in scope.doubtful and not last[2])
        if name in scope.printed:
            found.append(
                Candidate(scope.printed[name].value, at, "granted", scope.printed[name].line)
            )
    points = [point] if point else ["DFE", "EE"][not auditor.system.infected :]
    found += [Candidate(tree.call("jacobian"), each) for each in dict.fromkeys([*points, *marked])]
    if frozen := frozen_totals(auditor, ""):
        found.append(Candidate(frozen, points[0], "excuses"))
    if auditor.split:
        found.append(
            Candidate(auditor.split[0] * tree.call("inv", auditor.split[1]), "DFE", "excuses")
        )
    if _is_of_a_part(formula):
        doubt = "unknown_matrix"
    is_clear = point or (is_generation and auditor.split)
    found.sort(key=lambda each: each.role != "others")
    return found, doubt or (
        "" if is_clear and not (is_generation and not auditor.split) else "unknown_matrix"
    )


def _is_of_a_part(formula: Formula) -> bool:
    """Whether the spectrum is that of F or V alone, as in 'the eigenvalues of -V'."""
    named = (f for f in formula.fellows if re.search(r"\b(?:of|matrix|macierzy|matice) $", f.lead))
    is_named = any(
        f.number < formula.number and re.fullmatch(r"-?[FVTΣ](?:\^-1)?", f.head) for f in named
    )
    is_part = is_named or re.match(r"(?:det\(|\|)-?[FV]-λ", formula.head)
    return bool(is_part) and not wording.JACOBIAN.search(formula.context)


def factors(auditor: Auditor, candidate: Candidate) -> list[list[Rat]]:
    """The monic irreducible factors of the characteristic polynomial, highest power first."""
    key = ("factors", candidate.matrix, candidate.point)
    if key not in auditor.memory:
        auditor.memory[key] = []
        with suppress(InputError, GaveUp, ArithmeticError):
            rows = auditor.scope.expansion(at=candidate.point).square(candidate.matrix)
            exact = auditor.comparer.exact(locus := auditor.comparer.locus(entries(rows)))
            found = matrices.characteristic_factors([[exact(x) for x in row] for row in rows])
            auditor.memory[key] = found if locus.variety.whole else []
    return auditor.memory[key]


def on_locus(auditor: Auditor, candidate: Candidate, value: Rat) -> Expr:
    """A value from `factors` as a tree, which stays tied to its equilibrium."""
    unknowns = auditor.scope.equilibrium(candidate.point).unknowns if candidate.point else ()
    found = as_tree(value)
    return (
        tree.Add((found, tree.Mul((tree.ZERO, Sym(next(iter(unknowns))))))) if unknowns else found
    )


def roots(auditor: Auditor, candidate: Candidate) -> Iterator[Expr]:
    for _, *rest in factors(auditor, candidate):
        if len(rest) == 1:
            yield on_locus(auditor, candidate, -rest[0])
        elif len(rest) == 2:
            half = on_locus(auditor, candidate, -rest[0] / 2)
            root = tree.call("sqrt", as_tree(rest[0] ** 2 / 4 - rest[1]))
            yield from (half + root, half - root)


def eigenvalue(auditor: Auditor, formula: Formula) -> bool:
    scope, sentence = auditor.scope, formula.sentence
    if has_matrix(formula.nodes) or not formula.members[0]:
        return False
    if not formula.is_equation:
        after = sentence.text.partition(f"⟦{formula.number}⟧")[2]
        is_listed = _LISTED.search(formula.lead[-300:]) or re.match(_ARE_EIGENVALUES, after)
        is_value = (
            formula.nodes[0].is_mark("-")
            or len(formula.members[0]) > 2
            or formula.nodes[0].kind == "frac"
            or (
                formula.nodes[0].is_letters
                and scope.own(symbol_of(formula.nodes[0])) in auditor.system.parameters
            )
        )
        if (
            not is_listed
            or not is_value
            or scope.point_in(formula.nodes)
            or formula.head[0] in "J|"
            or "^-1" in formula.head
            or (
                formula.relations
                and formula.members[1:] != []
                and not is_numeral(formula.members[1])
            )
        ):
            return False
        values = [formula.members[0]]
        if closer_of(values[0], 0) == len(values[0]) - 1:
            values = items(values[0][1:-1])
    else:
        head = formula.members[0][0]
        words = f"{sentence.earlier(2)} . {sentence.text}"
        is_said = wording.EIGENVALUE.search(words) or wording.CHARACTERISTIC.search(words)
        if head.text == "λ" and head.sub and not scope.own(symbol_of(head)):
            is_said = is_said or wording.JACOBIAN.search(words)
        if (
            len(formula.members[0]) > 1
            or head.sup
            or not is_said
            or head.text not in "λμxzsrξσΛχωψη"
        ):
            return False
        symbol = auditor.head(formula)
        if (
            not symbol
            or (scope.own(symbol) and head.text != "λ")
            or not re.fullmatch(r"[\d,+-]*|.*pm.*", head.sub)
        ):
            return False
        if not head.sub and (
            head.text != "λ" or (scope.own(symbol) and not wording.EIGENVALUE.search(sentence.text))
        ):
            return False
        equal = 1 + next(
            (n for n, r in enumerate(formula.relations) if r not in "=~"), len(formula.relations)
        )
        values = [
            m for m in formula.members[1:equal] if not (len(m) == 1 and m[0].text == head.text)
        ]
    times = _multiplicity(formula) if len(values) == 1 else 1
    auditor.local[Symbol("pm").identity] = "#sign"
    for nodes in values:
        given = auditor.read(nodes)
        units = {auditor.unknown.get(Symbol(letter).identity, "") for letter in "ij"} - {""}
        given = tree.substitute(given, dict.fromkeys(units, tree.call("sqrt", -1)))
        signs = (1, -1) if "#sign" in tree.names_in(given) else (1,)
        for sign in signs:
            value = tree.substitute(given, {"#sign": tree.as_expr(sign)})
            judge_root(auditor, value, nodes[0].line, times if len(signs) == 1 else 1)
    return True


def _multiplicity(formula: Formula) -> int:
    """As in λ_1 = λ_2 = -μ, λ_{1,2} = -μ, 'the double eigenvalue -μ' and '-μ (twice)'."""
    head, after = formula.members[0][0], formula.sentence.text.partition(f"⟦{formula.number}⟧")[2]
    before = " ".join(
        re.split(r"[⟧,)]|\b(?:and|oraz|i|a) (?!doub|trip)", formula.lead)[-1].split()[-3:]
    )
    words = f"{before} {re.split('⟦|[,;.] | and | oraz ', after.lstrip(' ,'))[0][:36]}"
    said = next((k for k, pattern in wording.MULTIPLE.items() if pattern.search(words)), 1)
    if not formula.is_equation:
        return said
    named = [m[0].sub for m in formula.members if len(m) == 1 and m[0].text == head.text]
    return max(said, sum(len(re.findall(r"\d+", each)) for each in named))


def judge_root(auditor: Auditor, given: Expr, line: int, times: int = 1) -> None:
    scope, comparer = auditor.scope, auditor.comparer
    found, doubt = candidates(auditor, given)
    main = found[0]
    if numbers.is_decimal(given):
        statements = (
            [
                auditor.statement(line, "eigenvalue", Reading(root, given), "which_values")
                for root in roots(auditor, main)
            ]
            if not tree.names_in(given)
            else []
        )
        results = [numbers.judged_at_values(auditor, each) for each in statements]
        auditor.pass_over(line, "which_values") if not any(r.holds for r in results) else None
        return

    def singular(candidate: Candidate) -> Reading:
        order = len(scope.expansion(at=candidate.point).square(candidate.matrix))
        shifted = tree.call("det", candidate.matrix - given * scope.identity(order))
        return Reading(shifted, tree.ZERO, at=candidate.point, follows=candidate.follows)

    statement = auditor.statement(line, "eigenvalue", singular(main), doubt)
    for each in found[1:]:
        with suppress(InputError, GaveUp):
            getattr(statement, each.role).append(singular(each))
    is_tried = given == tree.ZERO and not auditor.formula.members[0][0].sub
    if is_tried or tree.call("sqrt", -1) in tree.walk(given):
        statement.doubt = statement.doubt or "supposed"
    if not statement.doubt and not any(map(comparer.holds, [statement.reading, *statement.others])):
        _aim(auditor, statement, main, given)
    if auditor.judge(statement).holds:
        auditor.eigenvalues.append(given)
        if times > 1:
            _judge_repeated(auditor, found, given, line, times, doubt)


def _judge_repeated(
    auditor: Auditor, found: list[Candidate], given: Expr, line: int, times: int, doubt: str
) -> None:
    """A root of multiplicity m is a root of the polynomial's first m - 1 derivatives too."""
    z = auditor.scope.declare(Symbol("z", "root"))

    def readings(candidate: Candidate) -> Iterator[Reading]:
        value = product(
            total(c * Rat.named(z) ** k for k, c in enumerate(reversed(each)))
            for each in factors(auditor, candidate)
        )
        slope = on_locus(auditor, candidate, value)
        for order in range(1, times if factors(auditor, candidate) else 0):
            slope = derivative(slope, z)
            shown = Symbol("χ", "J", primes=order)
            name = auditor.scope.hidden(shown, tree.substitute(slope, {z: given}))
            yield Reading(Sym(name), tree.ZERO, candidate.point)

    failing = [[x for x in readings(each) if not auditor.comparer.holds(x)] for each in found]
    if all(failing):
        # The value itself is right, so its verdict gives way to that on its multiplicity.
        statement = auditor.statement(line, "multiplicity", failing[0][0], doubt)
        statement.aside = False
        result = judged(auditor.comparer, statement)
        if result.verdict and result.is_refuted:
            count = sum(
                bool(auditor.comparer.holds(Reading(x, given, found[0].point)))
                for x in roots(auditor, found[0])
            )
            text = f"{to_text(given)} is an eigenvalue of multiplicity {times}"
            details = (step("audit.multiplicity", value=given, count=count),)
            verdict = replace(result.verdict, text=text, correction=None, details=details)
            result = result._replace(verdict=verdict)
        auditor.results[auditor.formula].pop()
        auditor.record(result)


def _aim(auditor: Auditor, statement: Statement, main: Candidate, given: Expr) -> None:
    """Compares the value with the root that it was most likely meant to be."""
    comparer = auditor.comparer
    options = []
    for root in roots(auditor, main):
        found = comparer.compare(Reading(root, given, at=main.point))
        true, printed = found.values(found.locus.point())[0]
        is_explained = bool(next(corrections.slips(comparer, found), None))
        is_used = any(
            comparer.holds(Reading(root, x, main.point)) for x in auditor.eigenvalues[-8:]
        )
        shared = len({*tree.names_in(root)} ^ auditor.scope.names_under(given))
        options.append(((not is_explained, is_used, shared, abs(true - printed)), root))
    if not options:
        statement.near = True
        return
    key, root = min(options, key=lambda option: option[0])
    name = auditor.scope.hidden(auditor.head(auditor.formula) or Symbol("λ"), root)
    statement.excuses.append(statement.reading)
    statement.reading = replace(statement.reading, true=Sym(name), given=given)
    statement.near = not auditor.formula.is_equation and key[0]
