"""The derivative along solutions, or the next value, of a total or a Lyapunov function."""

import re
from dataclasses import replace

from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.judging import Statement
from symstab.audit.kinds.chains import links
from symstab.audit.kinds.definitions import is_state
from symstab.audit.scope import key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.derivatives import with_dots
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, flat
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym


def derivative(auditor: Auditor, formula: Formula) -> bool:
    """The derivative, or next value, of a total or of a Lyapunov function."""
    head = _without_evaluation(with_dots(formula.members[0])[0])
    is_rate = any(node.dots or node.primes or node.kind == "rate" for node in head)
    is_step = auditor.system.dynamics.is_map and re.search(r"[ntk]\+1|^Δ.", formula.head)
    if not formula.relations or not (is_rate or is_step):
        return False
    scope, doubt = auditor.scope, ""
    if head[0].text == "N" and _name_total(auditor, symbol_of(head[0])._replace(primes=0)):
        is_plain = not head[0].sub and not _has_groups(auditor)
        doubt = "" if is_plain and wording.TOTAL.search(formula.context) else "undefined_total"
    if head[0].text == "Δ" and is_step:
        value = auditor.read(head[1:])
        true = tree.call("next", value) - value
    else:
        true = auditor.read(head)
    names = [name for name in tree.names_in(true) if scope.varies(name)]
    values = [scope.definitions.get(name, Sym(name)) for name in names]
    is_total = all(all(map(is_state(auditor), tree.terms_of(value))) for value in values)
    if len(names) == 1 and names[0] in auditor.system.states:
        is_row = auditor.place.first <= formula.line <= auditor.place.last
        if is_row or formula.sentence not in auditor.owned or flat(formula.members[1]) == "0":
            return True
        doubt = "own_equation"
    if formula.relations[-1] == "=" and flat(formula.members[-1]) == "0":
        doubt = doubt or "being_solved"

    def adjust(statement: Statement) -> None:
        # A chain may put in the disease-free values of the susceptibles with an equals sign.
        system, reading = auditor.system, statement.reading
        absent = [
            s
            for s in system.states
            if s not in (*system.infected, *scope.names_under(reading.given))
        ]
        if system.infected and absent and not is_total:
            limits = (
                tree.compare(Sym(s), "=", tree.call("at", Sym("DFE"), Sym(s))) for s in absent
            )
            statement.excuses.append(replace(reading, hypotheses=tuple(limits)))

    found = links(auditor, true, "total" if is_total else "lyapunov", doubt, adjust=adjust)
    is_rewritten = doubt == "own_equation" and {*formula.relations} == {"="}
    if is_rewritten and "|" not in formula.head and not any(result.holds for _, result in found):
        auditor.rewritten.append(formula)
    return True


def _without_evaluation(head: list[Node]) -> list[Node]:
    """Without the bar of 'along the solutions of (1)'."""
    is_barred = len(head) > 1 and head[-1].is_mark("|") and not head[0].is_mark("|")
    return head[:-1] if is_barred else head


def _has_groups(auditor: Auditor) -> bool:
    return any("_" in state for state in auditor.system.states)


def _name_total(auditor: Auditor, symbol: Symbol) -> bool:
    """Takes an N that the text has not defined as the sum of the states with its subscript."""
    symbol = auditor.notation.without_step(symbol)[0]
    if (
        auditor.scope.own(symbol)
        or key_of(symbol) in auditor.scope.current
        or auditor.pending(symbol, True)
    ):
        return False
    states = [
        Sym(s) for s in auditor.system.states if not symbol.sub or s.endswith(f"_{symbol.sub}")
    ]
    return bool(
        states and auditor.scope.define(symbol, tree.add(*states), doubtful=bool(symbol.sub))
    )
