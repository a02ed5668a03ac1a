"""The inverse of V, and the next-generation matrix."""

import re
from collections.abc import Sequence
from contextlib import suppress

from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.expansion import shape
from symstab.audit.judging import judged
from symstab.audit.kinds.next_generation import default_matrices, default_split
from symstab.audit.kinds.radius import is_threshold, radius
from symstab.audit.notation import has_matrix, tuple_in
from symstab.audit.scope import Printed, spelling
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, everywhere
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


def product(auditor: Auditor, formula: Formula) -> bool:
    """An inverse or a product of matrices that are known, or the next-generation matrix by name."""
    scope, head = auditor.scope, formula.members[0]
    shown = [member for member in formula.members if has_matrix(member)]
    true, doubt, is_spelt = None, "", True
    for member in (m for m in formula.members if m and not has_matrix(m) and formula.is_equation):
        is_compound = len(member) > 1 or member[0].sup or len(member[0].text) > 1
        is_compound = is_compound and not tuple_in(member)
        with suppress(InputError):
            value = auditor.read(member, of_matrices=True)
            if (
                true is None
                and is_compound
                and not isinstance(value, Sym)
                and value != tree.call("jacobian", *value.children[:1])
                and shape(scope.expansion()(value))
            ):
                true = value
    if true is None and shown and auditor.split and _is_generation(formula):
        true, is_spelt = auditor.split[0] * tree.call("inv", auditor.split[1]), False
        doubt = "" if wording.NEXT_GENERATION.search(formula.sentence.text) else "unknown_matrix"
    if true is None and shown and (_is_generation(formula) or formula.head == "FV^-1"):
        return _without_factors(auditor, shown[-1])
    if true is None or formula.head[:1] == "J":
        return False
    true = tree.rewrite(true, _as_inverse)
    if len(head) == 1 and head[0].is_letters and len(head[0].text) == 1 and not head[0].sup:
        scope.matrices[spelling(head)] = scope.hidden(symbol_of(head[0]), true)
    for nodes in shown:
        _judge_product(auditor, true, nodes, doubt, is_spelt)
    auditor.last_matrix = formula, scope.hidden(Symbol("K"), true), "DFE"
    return True


def _without_factors(auditor: Auditor, nodes: Sequence[Node]) -> bool:
    """A next-generation matrix without its F and V. That of another split has its threshold."""
    scope, formula, states = auditor.scope, auditor.formula, auditor.system.infected
    is_said = wording.NEXT_GENERATION.search(formula.context)
    if not is_said or not default_split(auditor):
        return False
    given = auditor.read(nodes)
    rows = scope.expansion(at="DFE").matrix(given)
    if shape(rows) != (len(states),) * 2:
        return False
    F, V = map(tree.matrix, default_matrices(auditor, states))
    name = scope.hidden(Symbol("K"), F * tree.call("inv", V))
    reading = Reading(Sym(name), given, at="DFE")
    statement = auditor.statement(nodes[0].line, "next_generation", reading)
    wrong = auditor.comparer.compare(reading).wrong()
    if wrong[1:] or (wrong and is_threshold(auditor, radius(auditor, rows)[0])):
        return False
    result = auditor.judge(statement)
    if result.holds or result.is_refuted:
        auditor.split, auditor.last_matrix = (F, V), (formula, name, "DFE")
        scope.matrices[spelling(formula.members[0])] = name
    return True


def _as_inverse(node: Expr) -> Expr | None:
    is_inverse = isinstance(node, tree.Pow) and node.exponent == tree.MINUS_ONE
    return tree.call("inv", node.children[0]) if is_inverse else None


def _is_generation(formula: Formula) -> bool:
    is_named = re.fullmatch(r"[KG](?:_L)?|NGM", formula.head)
    return bool(
        is_named
        or (
            len(formula.members[0]) == 1
            and re.search("generat|pokolen|generac", formula.lead[-90:])
        )
    )


def _judge_product(
    auditor: Auditor, true: Expr, nodes: Sequence[Node], doubt: str, is_spelt: bool
) -> None:
    """Unless the product `is_spelt` out, its factors may stand in either order."""
    given = auditor.read(nodes)
    if sum(node.kind == "matrix" for row in everywhere(nodes) for node in row) > 1:
        doubt = doubt or "not_asserted"
    kind = "inverse" if isinstance(true, tree.Call) else "next_generation"
    reading = Reading(true, given, at="DFE")
    statement = auditor.statement(nodes[0].line, kind, reading, doubt)
    if auditor.split and kind != "inverse":
        F, V = auditor.split
        if not is_spelt:
            statement.excuses.append(Reading(tree.call("inv", V) * F, given, at="DFE"))
        for name in auditor.scope.printed:
            if ("inverse", name) in auditor.memory:
                slip = auditor.scope.printed[name]
                statement.granted.append(
                    Reading(F * slip.value, given, at="DFE", follows=slip.line)
                )
    result = auditor.record(judged(auditor.comparer, statement))
    if result.is_refuted:
        name = auditor.scope.hidden(Symbol("K"), true)
        auditor.scope.printed[name] = Printed(given, result.follows or result.line)
        auditor.memory[kind, name] = True
