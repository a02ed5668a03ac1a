"""The split into new infections F and transitions V, as vectors or as matrices.

Any split is the author's to choose. What is judged is that F - V is the infected subsystem.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from itertools import product as pairs
from typing import NamedTuple

from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.evaluation import is_close
from symstab.audit.expansion import Matrix, block, shape
from symstab.audit.judging import Result
from symstab.audit.kinds.jacobians import numeric, without_point
from symstab.audit.kinds.orders import best_order, tolerated
from symstab.audit.notation import has_matrix, tuple_in
from symstab.audit.scope import Printed, spelling
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol, symbol_of
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import ZERO, Expr, Sym

_HEAD = re.compile(r"(?:D|J_?\(?)?([FfTVvΣW])(?:_[\w,]{1,3})?\)?(?:\|?(?:\(.*\)|_.*))?")
_PARTNERS = {"F": "VTΣW", "f": "v", "T": "ΣV"}


class _Part(NamedTuple):
    formula: Formula
    given: Expr
    rows: Matrix
    line: int


def _letter(formula: Formula) -> str:
    found = _HEAD.fullmatch(formula.head) if formula.is_equation else None
    is_array = has_matrix(formula.members[-1]) or tuple_in(formula.members[-1])
    return found[1] if found and is_array and "^-" not in formula.head else ""


def _part(auditor: Auditor, formula: Formula) -> _Part:
    nodes = formula.members[-1]
    given = auditor.read(without_point(nodes))
    rows = auditor.scope.expansion().matrix(given)
    if len(rows) == 1 and len(rows[0]) > 1:
        given = tree.matrix([x] for x in given.children[0].children)
    return _Part(formula, given, auditor.scope.expansion().matrix(given), nodes[0].line)


def split(auditor: Auditor, formula: Formula) -> bool:
    letter = _letter(formula)
    if not letter:
        return False
    is_first = letter in _PARTNERS and letter != "T"
    wanted = _PARTNERS.get(letter, "") + "".join(k for k, v in _PARTNERS.items() if letter in v)
    if not is_first and not any(
        _letter(each) in wanted for each in auditor.following(8) if _letter(each)
    ):
        return False
    auditor.scope.matrices.pop(spelling(formula.members[0]), None)
    own = _part(auditor, formula)
    for later in auditor.following(14):
        if later not in auditor.results and _letter(later) and _letter(later) in wanted:
            with suppress(InputError):
                other = _part(auditor, later)
                if shape(other.rows) == shape(own.rows):
                    auditor.results[later] = []
                    is_swapped = letter in "VvΣW" or _letter(later) == "F"
                    parts = (other, own) if is_swapped else (own, other)
                    (_matrices if len(own.rows) == len(own.rows[0]) else _vectors)(auditor, *parts)
                    return True
    return letter == "F" and _alone(auditor, own)


def _alone(auditor: Auditor, new: _Part) -> bool:
    """An F that comes without its V, and is made of terms of the equations. V is what is left."""
    scope, system, states = auditor.scope, auditor.system, auditor.system.infected
    if shape(new.rows) != (len(states),) * 2 or not default_split(auditor):
        return False
    there = scope.expansion(at="DFE")
    given, rows = there.matrix(new.given), list[list[Expr]]()
    value = auditor.comparer.locus([x for row in given for x in row]).point()
    for state, row in zip(states, given, strict=True):
        rows.append([])
        for other, entry in zip(states, row, strict=True):
            terms = tree.terms_of(system.equations[state])[:10]
            slopes = [there.scalar(tree.call("diff", x, Sym(other))) for x in terms]
            gains = [x for x in slopes if value(x) > 0]
            sums = (tree.add(*c) for n in range(len(gains) + 1) for c in combinations(gains, n))
            rows[-1] += [x for x in sums if is_close(value(x), value(entry))][:1]
    if any(len(row) < len(states) for row in rows):
        return False
    usual_F, usual_V = map(tree.matrix, default_matrices(auditor, states))
    F = tree.matrix(rows)
    V = F - usual_F + usual_V
    head = new.formula.members[0]
    names = {"F": scope.hidden(symbol_of(head[0]), F), "V": scope.hidden(Symbol("V"), V)}
    reading = Reading(Sym(names["F"]), new.given, at="DFE")
    auditor.judge(auditor.statement(new.line, "new_infections", reading))
    scope.matrices |= names | {spelling(head): names["F"]}
    auditor.split = Sym(names["F"]), Sym(names["V"])
    return True


def default_split(auditor: Auditor) -> dict[str, Expr]:
    """The rates of new infection that symstab itself would take."""
    if "new infections" not in auditor.memory:
        auditor.memory["new infections"] = {}
        with suppress(InputError, GaveUp):
            model = ExactModel(auditor.system)
            rates = new_infections(model) if auditor.system.infected else {}
            auditor.memory["new infections"] = {s: model.plain(x) for s, x in rates.items()}
    found = auditor.memory["new infections"]
    assert isinstance(found, dict)
    return found


def default_matrices(auditor: Auditor, states: Sequence[str]) -> tuple[Matrix, Matrix]:
    """F and V for these classes, at the disease-free equilibrium."""
    rates, there = default_split(auditor), auditor.scope.expansion(at="DFE")
    order = list(map(auditor.system.states.index, states))
    linear = block(there.matrix(tree.call("jacobian")), order)
    new = [
        [there.scalar(tree.call("diff", rates.get(s, ZERO), Sym(t))) for t in states]
        for s in states
    ]
    is_map = auditor.system.dynamics.is_map
    return new, [
        [int(is_map and i == j) + x - linear[i][j] for j, x in enumerate(row)]
        for i, row in enumerate(new)
    ]


def _matrices(auditor: Auditor, new: _Part, other: _Part) -> None:
    scope, system = auditor.scope, auditor.system
    size, is_map = len(new.rows), system.dynamics.is_map
    identity = scope.identity(size)
    there = scope.expansion(at="DFE")
    linear = there.matrix(tree.call("jacobian"))
    # V is what is subtracted, what is added, or for a map what is subtracted from the identity.
    forms = [(-1, ZERO), (1, ZERO)] if not is_map else [(1, ZERO), (-1, identity)]
    natural = [system.states.index(state) for state in system.infected]
    matches = []
    for sign, rest in forms:
        whole = new.given + sign * other.given + rest
        expected, printed = numeric(auditor, linear, there.square(whole))
        most = tolerated(printed) + (size > 1)
        # Other classes than the infected ones are believed only if they fit exactly.
        is_usual, infected = (
            len(natural) == size,
            [[expected[i][j] for j in natural] for i in natural],
        )
        if found := best_order(expected, printed, 0 if is_usual else most):
            matches.append((found[1], found[0], sign, rest))
        elif is_usual and (found := best_order(infected, printed, most)):
            matches.append((found[1], [natural[k] for k in found[0]], sign, rest))
    doubt = "" if matches else "too_different"
    if not matches and len(natural) != size:
        raise InputError("the classes of these matrices cannot be told")
    wrong, order, sign, rest = min(
        matches, key=lambda each: each[0], default=(0, natural, *forms[0])
    )
    if (wrong and wrong >= size * size - 1) or not {*order} & {*natural}:
        doubt = "too_different"
    states = [system.states[i] for i in order]
    target = tree.matrix(block(scope.expansion().matrix(tree.call("jacobian")), order))
    right = [new.given, other.given]
    if wrong and not doubt:
        right = _shared_out(auditor, new, other, states, sign, target - rest)
    results = []
    for part, true, kind in (
        (new, target - rest - sign * right[1], "new_infections"),
        (other, sign * (target - rest - right[0]), "transitions"),
    ):
        name = scope.hidden(
            symbol_of(part.formula.members[0][0]), tree.call("at", Sym("DFE"), true)
        )
        statement = auditor.statement(
            part.line, kind, Reading(Sym(name), part.given, at="DFE"), doubt
        )
        for slipped, slip in scope.printed.items():
            if (
                slipped in scope.matrices.values()
                and len(scope.expansion().matrix(slip.value)[0]) == 1
            ):
                statement.granted += _from_vector(auditor, part, slip, states)
        results.append((part, name, auditor.judge(statement, part.formula)))
    is_settled = all(r.is_refuted or (r.holds and not doubt) for *_, r in results)
    for part, name, result in results:
        if result.is_refuted:
            scope.printed[name] = Printed(
                tree.call("at", Sym("DFE"), part.given), result.follows or part.line
            )
        elif not is_settled:
            name = scope.hidden(
                symbol_of(part.formula.members[0][0]), tree.call("at", Sym("DFE"), part.given), True
            )
        head = part.formula.members[0]
        scope.matrices |= dict.fromkeys(
            (spelling(head), spelling(head[:1]), _letter(part.formula)), name
        )
    first, second = (Sym(scope.matrices[_letter(part.formula)]) for part in (new, other))
    auditor.split = first, (identity - second if is_map else -second) if sign > 0 else second
    scope.matrices |= dict.fromkeys(("I", "Id", f"I{size}"), tree.names_in(identity)[0])


def _from_vector(
    auditor: Auditor, part: _Part, slip: Printed, states: Sequence[str]
) -> list[Reading]:
    rates = [row[0] for row in auditor.scope.expansion().matrix(slip.value)][: len(states)]
    slopes = tree.matrix([tree.call("diff", rate, Sym(s)) for s in states] for rate in rates)
    return [Reading(slopes, part.given, at="DFE", follows=slip.line)]


def _shared_out(
    auditor: Auditor, new: _Part, other: _Part, states: Sequence[str], sign: int, target: Expr
) -> list[Expr]:
    """F and V, with each wrong entry of their sum mended in the one that is to blame."""
    there = auditor.scope.expansion(at="DFE")
    F, V, true = (there.matrix(x) for x in (new.given, other.given, target))
    F, V = [row[:] for row in F], [row[:] for row in V]
    usual = default_matrices(auditor, states)[0]
    value = auditor.comparer.locus(
        [x for matrix in (F, V, true) for row in matrix for x in row]
    ).point()
    for i, j in pairs(range(len(F)), repeat=2):
        needed = true[i][j] - sign * V[i][j]
        if is_close(value(F[i][j]), value(needed)):
            continue
        rate = auditor.system.equations[states[i]]
        slopes = [
            value(there.scalar(tree.call("diff", x, Sym(states[j])))) for x in tree.terms_of(rate)
        ]
        is_usual = is_close(value(F[i][j]), value(usual[i][j]))
        is_possible = bool(value(F[i][j])) and _is_partial_sum(value(F[i][j]), slopes)
        if is_close(value(needed), value(usual[i][j])) or not (
            is_usual or is_possible or (not value(usual[i][j]) and not value(F[i][j]))
        ):
            F[i][j] = (
                needed
                if is_close(value(needed), value(usual[i][j]))
                or _is_partial_sum(value(needed), slopes)
                else usual[i][j]
            )
        V[i][j] = sign * (true[i][j] - F[i][j])
    return [tree.matrix(F), tree.matrix(V)]


def _is_partial_sum(value: object, terms: Sequence[object]) -> bool:
    terms = [term for term in terms if term][:10]
    subsets = (chosen for n in range(len(terms) + 1) for chosen in combinations(terms, n))
    return any(is_close(value, sum(chosen)) for chosen in subsets)


def _vectors(auditor: Auditor, new: _Part, other: _Part) -> None:
    scope, system = auditor.scope, auditor.system
    if len(new.rows[0]) > 1:
        raise InputError("the matrix is not square")
    rates = {s: scope.expansion().scalar(x) for s, x in system.equations.items()}
    F, V = ([row[0] for row in part.rows] for part in (new, other))
    value = auditor.comparer.locus([*F, *V, *rates.values()]).point()

    def matched(sign: int) -> list[str]:
        sums = (value(f) + sign * value(v) for f, v in zip(F, V, strict=True))
        return [
            next((s for s, x in rates.items() if is_close(value(x), each)), "") for each in sums
        ]

    sign = max((-1, 1), key=lambda each: sum(map(bool, matched(each))))
    states = matched(sign)
    spare = [
        s
        for s in (system.infected if len(F) <= len(system.infected) else system.states)
        if s not in states
    ]
    is_clear = not states.count("") or (states.count("") == len(spare) == 1 and len(F) > 1)
    if len(spare) < states.count(""):
        raise InputError("the classes of these vectors cannot be told")
    right = [F[:], V[:]]
    for i in (i for i, state in enumerate(states) if not state):
        state = spare.pop(0)
        terms = [value(scope.expansion().scalar(x)) for x in tree.terms_of(system.equations[state])]
        needed = rates[state] - sign * V[i]
        is_new = (
            _is_partial_sum(value(needed), terms)
            and value(needed) > 0
            and (
                (
                    not value(F[i])
                    and state in default_split(auditor)
                    and default_split(auditor)[state] != ZERO
                )
                or not _is_partial_sum(value(F[i]), terms)
            )
        )
        right[0][i] = needed if is_new else F[i]
        right[1][i] = sign * (rates[state] - right[0][i])
    for part, column, kind in ((new, right[0], "new_infections"), (other, right[1], "transitions")):
        name = scope.hidden(symbol_of(part.formula.members[0][0]), tree.matrix([x] for x in column))
        statement = auditor.statement(part.line, kind, Reading(Sym(name), part.given))
        if not is_clear:
            auditor.record(Result(part.line, kind, None, "too_different"), part.formula)
        elif auditor.judge(statement, part.formula).is_refuted:
            scope.printed[name] = Printed(part.given, part.line)
            scope.matrices[f"vector {kind}"] = name
