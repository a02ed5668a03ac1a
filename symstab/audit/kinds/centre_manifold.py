"""The null vectors w and v of the Jacobian at R0 = 1, and Castillo-Chavez and Song's a and b.

a is the sum of v_k w_i w_j ∂²f_k/∂x_i∂x_j, and b that of v_k w_i ∂²f_k/∂x_i∂p for a parameter p.
Each vector is known up to a factor, which is a free name until the text fixes it.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from symstab.algebra import matrices
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.evaluation import Exact, symbols_in
from symstab.audit.judging import Result
from symstab.audit.kinds.jacobians import frozen_totals
from symstab.audit.kinds.radius import default_radius
from symstab.audit.notation import tuple_in
from symstab.audit.scope import Printed, key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import Node, everywhere, flat
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_SIDE = re.compile(r"(?<![a-z])(?:(?P<left>left|lew|lev|lav)|right|praw|prav)(?![- ]hand)")


@dataclass
class _Vector:
    """The names of its entries, its free factor, and the equations that may fix that."""

    names: list[str]
    factor: str
    scalings: list[Expr] = field(default_factory=list)
    is_sure: bool = True


def coefficient(auditor: Auditor, formula: Formula) -> bool:
    symbol, sentence = auditor.head(formula), formula.sentence
    system, scope = auditor.system, auditor.scope
    if not symbol or not system.infected or system.dynamics.is_map or symbol.label:
        return False
    vectors: dict[str, _Vector] = auditor.memory.setdefault(("vectors", sentence.section), {})
    if symbol.base in "wvuωνzy" and not scope.own(symbol) and sentence in auditor.owned:
        words = f"{sentence.earlier(1)} {formula.lead}"
        sides = list(_SIDE.finditer(words)) if wording.EIGENVECTOR.search(words) else []
        side = sides and ("left" if sides[-1]["left"] else "right")
        known = next((x for x in vectors.values() if _entry(auditor, symbol) in x.names), None)
        if not known and side and side not in vectors and _is_critical(auditor):
            known = vectors[side] = _null_vector(auditor, symbol.base, side == "left")
        if known:
            for name, nodes in _entries(auditor, formula, known):
                _judge_entry(auditor, known, name, nodes)
        return bool(known)
    return symbol.letters in ("a", "b") and len(vectors) == 2 and _sum(auditor, symbol, vectors)


def _is_critical(auditor: Auditor) -> bool:
    """Whether the passage has put the reproduction number at 1."""
    section = auditor.formula.sentence.section
    at_one = (x.children[0] for x, where in auditor.ambient if where in (section, None))
    return any(isinstance(x, Sym) and auditor.thresholds.get(x.name) for x in at_one)


def _threshold(auditor: Auditor) -> Expr:
    named = [name for name, is_whole in auditor.thresholds.items() if is_whole]
    radius = default_radius(auditor)[0]
    is_root = isinstance(radius, tree.Call) and radius.name == "sqrt"
    return tree.compare(radius.children[0] if is_root else Sym(named[-1]), "=", 1)


def _entry(auditor: Auditor, symbol: Symbol) -> str:
    return auditor.scope.current.get(key_of(symbol), "")


def _null_vector(auditor: Auditor, letter: str, is_left: bool) -> _Vector:
    """By cofactors, which give a null vector wherever the determinant vanishes."""
    scope, system, exact = auditor.scope, auditor.system, Exact()
    linear = scope.expansion(at="DFE").matrix(tree.call("jacobian"))
    rows = [[exact(x) for x in row] for row in linear]
    rows = matrices.transposed(rows) if is_left else rows
    k = system.states.index(system.infected[0])
    cofactors = [matrices.cofactor(rows, k, j) for j in range(len(rows))]
    if not cofactors[k] or len(default_radius(auditor)[1]) > 1:
        raise InputError("the zero eigenvalue may not be simple")
    factor, write = scope.declare(Symbol(letter, "scale")), ExpressionBuilder(system.parameters)
    names = [
        scope.define(Symbol(letter, str(j)), Sym(factor) * write(x / cofactors[k]))
        for j, x in enumerate(cofactors, 1)
    ]
    scope.derived.update(names)
    vector = _Vector(names, factor)
    _scale(auditor, vector)
    return vector


def _entries(
    auditor: Auditor, formula: Formula, vector: _Vector
) -> Iterator[tuple[str, list[Node]]]:
    """Each entry that the formula gives, as w_1 = w_2 = 0 and w = (1, 0) do."""
    if not formula.is_equation or not (head := auditor.head(formula)):
        return
    listed = tuple_in(formula.members[-1])
    if listed and _entry(auditor, head._replace(sub="1")) == vector.names[0]:
        is_whole = len(listed[1]) == len(vector.names)
        yield from zip(vector.names, listed[1], strict=True) if is_whole else ()
        return
    equal = next((n for n, x in enumerate(formula.relations) if x != "="), len(formula.relations))
    for member in formula.members[:equal]:
        symbol = auditor.notation.symbol(member)
        if symbol and (name := _entry(auditor, symbol)) in vector.names:
            yield name, formula.members[equal]


def _read(auditor: Auditor, nodes: Sequence[Node]) -> Expr:
    """Here every marked state is a coordinate of the disease-free equilibrium."""
    scope, given = auditor.scope, auditor.read(nodes)
    marked = (name for name in tree.names_in(given) if name in scope.coordinates)
    free = {n: tree.call("at", Sym("DFE"), Sym(scope.coordinates[n][0])) for n in marked}
    return tree.substitute(
        given, {n: x for n, x in free.items() if scope.coordinates[n][2] != "DFE"}
    )


def _scale(auditor: Auditor, vector: _Vector) -> None:
    """An entry that is given without the others fixes the factor. The majority decides."""
    stated = []
    for formula in [auditor.formula, *auditor.following(25)]:
        with suppress(InputError):
            for name, nodes in _entries(auditor, formula, vector):
                given, value = _read(auditor, nodes), auditor.scope.definitions[name]
                is_free = vector.factor in auditor.scope.names_under(given)
                if not is_free and tree.ZERO not in (given, value):
                    stated.append(Reading(Sym(name), given, "DFE"))

    def votes(reading: Reading) -> int:
        hypotheses = (_threshold(auditor), tree.compare(reading.true, "=", reading.given))
        return sum(bool(auditor.comparer.holds(replace(x, hypotheses=hypotheses))) for x in stated)

    stated = [
        x
        for x in stated
        if symbols_in(x.given) <= auditor.scope.taken - {*auditor.unknown.values()}
    ]
    if best := max(stated, key=lambda x: (votes(x), x.given == tree.ONE), default=None):
        vector.scalings = [tree.compare(best.true, "=", best.given)]
        vector.is_sure = 2 * votes(best) > len(stated) or best.given == tree.ONE


def _judge(
    auditor: Auditor, kind: str, reading: Reading, line: int, doubt: str, *others: Expr
) -> Result:
    reading = replace(reading, hypotheses=(_threshold(auditor), *reading.hypotheses))
    statement = auditor.statement(line, kind, reading, doubt)
    statement.supposed, statement.ambient = (), ()
    statement.special = statement.aside = False
    statement.others = [replace(reading, true=each) for each in others]
    # Papers that hold a total constant while they differentiate get other sums.
    statement.near = kind != "eigenvector" and bool(frozen_totals(auditor, ""))
    if statement.doubt == "supposed":
        statement.doubt = doubt
    return auditor.judge(statement)


def _judge_entry(auditor: Auditor, vector: _Vector, name: str, nodes: list[Node]) -> None:
    given = _read(auditor, nodes)
    if given == Sym(name) or tree.compare(Sym(name), "=", given) in vector.scalings:
        return
    reading = Reading(Sym(name), given, "DFE", tuple(vector.scalings))
    # In a tuple, entries out of proportion are a slip whichever of them fixes the factor.
    is_tuple = tuple_in(auditor.formula.members[-1])
    doubt = "" if vector.is_sure or is_tuple else "other_reading"
    if (result := _judge(auditor, "eigenvector", reading, nodes[0].line, doubt)).is_refuted:
        auditor.scope.printed[name] = Printed(given, result.follows or result.line)


def _sum(auditor: Auditor, symbol: Symbol, vectors: dict[str, _Vector]) -> bool:
    scope, system, nodes = auditor.scope, auditor.system, auditor.formula.members[-1]
    if flat(nodes) == "0":
        nodes = auditor.formula.members[-2]
    if any(
        node.kind == "bad" or node.text == "partial" for row in everywhere(nodes) for node in row
    ):
        return True
    w, v = (list(map(Sym, vectors[side].names)) for side in ("right", "left"))

    def along_w(value: Expr) -> Expr:
        slopes = (tree.call("diff", value, Sym(state)) for state in system.states)
        return tree.add(*map(tree.mul, w, slopes))

    parameter = auditor.memory.get("bifurcation parameter", "")
    if symbol.base == "b" and not parameter:
        return True
    # The vectors are constants here, though their entries hold the parameter.
    terms = (
        x
        * along_w(along_w(rate) if symbol.base == "a" else tree.call("diff", rate, Sym(parameter)))
        for x, rate in zip(v, system.equations.values(), strict=True)
        if scope.definitions[x.name] != tree.ZERO
    )
    true = tree.call("at", Sym("DFE"), tree.add(*terms))
    given = _read(auditor, nodes)
    scalings = tuple(x for each in vectors.values() for x in each.scalings)
    used = scope.names_under(given, *scalings)
    is_sure = all(each.is_sure and each.factor in used for each in vectors.values())
    name = Sym(scope.hidden(symbol, true))
    # Van den Driessche and Watmough halve a.
    halved = [name / 2] * (symbol.base == "a")
    reading = Reading(name, given, "DFE", scalings)
    _judge(
        auditor, "centre_manifold", reading, nodes[0].line, "other_reading" * (not is_sure), *halved
    )
    return True
