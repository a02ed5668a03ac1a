"""Chains of equalities, and identities such as that for a trace."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.judging import Result, Statement, judged
from symstab.audit.kinds import bounds, numbers
from symstab.audit.notation import has_matrix, is_numeral
from symstab.audit.paraphrases import LAST_MATRIX
from symstab.audit.scope import spelling
from symstab.audit.sentences import Formula
from symstab.readers.text.nodes import Node
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Sym

Link = tuple[Expr, Result]


def links(
    auditor: Auditor,
    true: Expr,
    kind: str,
    doubt: str = "",
    start: int = 1,
    adjust: Callable[[Statement], object] = id,
    skip: Callable[[Sequence[Node]], object] = lambda _: False,
) -> list[Link]:
    """Judges the members from `start` on against `true`, and returns each with its result.

    After an inequality, the members are judged against its right side.
    """
    formula, found = auditor.formula, list[Link]()
    base: Expr | None = true
    for relation, nodes in zip(
        formula.relations[start - 1 :], formula.members[start:], strict=True
    ):
        if not nodes or skip(nodes) or relation in ("in", "!="):
            continue
        line = nodes[0].line
        if relation not in ("=", "~") and is_numeral(nodes):
            break
        given: Expr | None
        try:
            given = auditor.read(nodes)
        except InputError as error:
            given = auditor.values.number(nodes) if nodes[0].kind == "number" else None
            if given is None:
                auditor.pass_over(line, "unreadable", error.cause)
                base = base if relation == "=" else None
                continue
        if base is None or relation not in ("=", "~"):
            if base is not None:
                bounds.inequality(auditor, line, kind, base, relation, given)
            base, found = given, [*found, (given, Result(line, kind))]
            continue
        statement = auditor.statement(line, kind, Reading(base, given), doubt)
        adjust(statement)
        last = found[-1] if found else None
        if isinstance(given, Sym) and is_numeral(formula.members[-1]):
            # Two quantities may share a value at the numbers of an example.
            statement.doubt = statement.doubt or "which_values"
        if last and last[1].is_refuted:
            statement.granted.append(
                Reading(last[0], given, follows=last[1].follows or last[1].line)
            )
        elif last and last[1].reason not in ("", "rounding"):
            statement.doubt = statement.doubt or last[1].reason
        if not tree.names_in(given) and (relation == "~" or numbers.is_decimal(given)):
            result = numbers.judged_at_values(auditor, statement)
        else:
            statement.doubt = statement.doubt or "approximate" * (
                relation == "~" or numbers.is_decimal(given)
            )
            # An expression set to zero at the end of a chain is an equation to be solved.
            if given == tree.ZERO and (found or kind != "sensitivity"):
                statement.doubt = statement.doubt or "supposed"
            result = judged(auditor.comparer, statement)
            if not result.holds and not tree.names_in(given) and given != tree.ZERO:
                at_values = numbers.judged_at_values(auditor, statement)
                result = at_values if at_values.holds or kind != "sensitivity" else result
        is_repeated = (
            last and last[1].is_refuted and result.follows == (last[1].follows or last[1].line)
        )
        found.append((given, result if is_repeated else auditor.record(result)))
    return found


def identity(auditor: Auditor, formula: Formula) -> bool:
    """An equation between formulas, such as that for a trace or a Hurwitz determinant."""
    if not formula.is_equation or len(formula.members[0]) < 2 or has_matrix(formula.nodes):
        return False
    scope, head = auditor.scope, formula.members[0]
    is_barred = len(head) > 2 and head[0].is_mark("|") and head[-1].is_mark("|")
    if is_barred and spelling(head[1:-1]) in scope.matrices:
        true: Expr = tree.call("det", Sym(scope.matrices[spelling(head[1:-1])]))
    else:
        true = auditor.read(head)
    equalities(auditor, true)
    return True


def equalities(auditor: Auditor, true: Expr, start: int = 1) -> None:
    """Only a chain for a trace, a determinant or known coefficients can be refuted."""
    scope = auditor.scope
    is_invariant = isinstance(true, Call) and true.name in ("det", "trace")
    names = tree.names_in(true)
    is_derived = len(names) > 1 and all(("coefficient", name) in auditor.memory for name in names)
    # As in Jury's 1 - tr J + det J.
    invariants = [x for x in tree.walk(true) if isinstance(x, Call) and x.name in ("det", "trace")]
    is_combined = invariants[1:] and names == tree.names_in(*invariants) and len(names) == 1
    is_small = is_invariant and (
        true.children[0] not in [Sym(scope.matrices.get(key, "")) for key in ("J", LAST_MATRIX)]
        or len(scope.expansion().square(true.children[0])) < 4
        or len(auditor.system.states) < 4
    )

    # Once the text has turned to another equilibrium, 'the trace' is not that of the last matrix.
    last = auditor.last_matrix
    is_stale = (
        last
        and last[1] in names
        and len({last[2], scope.focus} - {""}) > 1
        and not scope.point_in(auditor.formula.members[start - 1])
    )

    def adjust(statement: Statement) -> None:
        statement.doubt = statement.doubt or "unknown_matrix" * bool(is_stale)
        if scope.focus:
            statement.others.append(replace(statement.reading, at=scope.focus))
        if (
            is_invariant
            and not any(map(scope.varies, tree.names_in(statement.reading.given)))
            and scope.focus
        ):
            statement.reading = statement.others.pop()
        statement.near = bool(is_combined) or (
            is_invariant and len(scope.expansion().square(true.children[0])) > 2
        )

    kind = (
        true.name
        if isinstance(true, Call) and is_invariant
        else "hurwitz"
        if is_derived
        else "identity"
    )
    links(
        auditor,
        true,
        kind,
        "" if is_small or is_derived or is_combined else "supposed",
        start,
        adjust,
    )
