"""Sensitivity indices, in formulas and in tables, and plain derivatives by a parameter."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from symstab.audit import wording
from symstab.audit.auditor import Auditor, is_reproduction_name
from symstab.audit.comparison import Reading
from symstab.audit.judging import Result, Statement, judged
from symstab.audit.kinds import numbers
from symstab.audit.kinds.chains import links
from symstab.audit.kinds.reproduction import name_of
from symstab.audit.sentences import Formula, Sentence, scanned
from symstab.audit.values import is_index, is_of_indices
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, closer_of, everywhere, flat
from symstab.readers.text.tabular import Cell, Tabular
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_OF_ANOTHER = re.compile(
    r"(?:ind(?:ex|ices)|elasticit\w+|sensitivit\w+) of (?:the )?"
    r"(?:endemic|equilibrium|prevalence|incidence|peak|final|infect\w+|number of)"
)
_EXAMPLE = re.compile(r"for (?:example|instance)|e\.g|na przyklad|napriklad|\bnp\.|\bnapr\.")
_MEANS = re.compile(r" ?(?P<would>would |by )?(?:mean|say|tell|indicat|impl|oznacza|znamen)")


def _is_illustration(formula: Formula) -> bool:
    """Whether a value only shows how an index is read, as in 'for example, Y_p = 0.5 means'."""
    means = _MEANS.match(formula.sentence.text.partition(f"⟦{formula.number}⟧")[2])
    return bool(means and (means["would"] or _EXAMPLE.search(formula.lead)))


def _has_partial(nodes: Sequence[Node]) -> bool:
    return any(node.text == "partial" for row in everywhere(nodes) for node in row)


def _as_partial(auditor: Auditor, node: Node) -> Node:
    """dR_0/dp, written as a fraction, is a derivative by the parameter p."""
    if node.kind != "frac" or not all(part and part[0].text[:1] == "d" for part in node.parts):
        return node
    above, below = (
        [replace(p[0], text=p[0].text[1:])] * bool(p[0].text[1:]) + p[1:] for p in node.parts
    )
    if flat(above)[:1] != "R" or not _parameter(auditor, flat(below)):
        return node
    sign = Node("name", "partial", node.line)
    return replace(node, parts=([sign, *above], [sign, *below]))


def _subject(auditor: Auditor) -> tuple[Expr, str]:
    """The reproduction number that an index is of, unless it names another, and any doubt."""
    names = [
        name
        for name in auditor.thresholds
        if name in auditor.scope.current.values() and "_K" not in name
    ]
    names = [name for name in names if auditor.thresholds[name]] or names
    names = [name for name in names if name not in auditor.scope.doubtful] or names
    name = names[-1] if names else name_of(auditor, Symbol("R", "0"))
    others = {key for key in auditor.scope.current if str(key[0])[:1] == "R"}
    return Sym(name), "other_number" * (
        len(names) > 1 or (len(others) > 1 and not auditor.thresholds.get(name))
    )


def _parameter(auditor: Auditor, text: str) -> Expr | None:
    base, _, sub = text.replace(",", "_").partition("_")
    name = auditor.scope.own(Symbol(base, sub)) or auditor.scope.own(
        Symbol(text[:1], text[1:].strip("_,"))
    )
    return Sym(name) if name in auditor.system.parameters else None


def _named_index(auditor: Auditor, head: Sequence[Node]) -> tuple[Expr, str] | None:
    """For Y_p, Y_p^R, Y^p_R, Y(p) and the like."""
    if not head or not head[0].is_letters or (head[1:] and closer_of(head, 1) != len(head) - 1):
        return None
    node, inside = head[0], flat(head[2:-1])
    scripts = [text for text in (node.sub, flat(node.sup), *inside.split(",")) if text]
    parameters = [found for text in scripts if (found := _parameter(auditor, text))]
    others = [text for text in scripts if not _parameter(auditor, text)]
    if len(parameters) != 1 or len(others) > 1 or auditor.scope.own(symbol_of(node)):
        return None
    subject, doubt = _subject(auditor)
    doubt = doubt or "other_number" * bool(_OF_ANOTHER.search(auditor.formula.context))
    if others and others[0] == flat(node.sup):
        _mention(auditor, node.sup)
        subject, doubt = auditor.read(node.sup), ""
    elif others and not re.fullmatch(r"R[_,]?\w+", others[0]):
        return None
    return tree.call("sensitivity", subject, parameters[0]), doubt


def _mention(auditor: Auditor, nodes: Sequence[Node]) -> None:
    for node in (node for row in everywhere(nodes) for node in row if node.is_letters):
        if is_reproduction_name(symbol_of(node), auditor):
            name_of(auditor, symbol_of(node))


def index(auditor: Auditor, formula: Formula) -> bool:
    if not formula.is_equation:
        return False
    sentence, head = formula.sentence, formula.members[0]
    head[:] = [_as_partial(auditor, node) for node in head]
    if _has_partial(head):
        _mention(auditor, head)
        true, doubt = auditor.read(head), ""
        slopes = [x for x in tree.walk(true) if isinstance(x, tree.Call) and x.name == "diff"]
        if not slopes or not all(
            x.children[0] in [*map(Sym, auditor.scope.definitions)]
            and x.children[1] in [*map(Sym, auditor.system.parameters)]
            for x in slopes
        ):
            return True
        quantity, parameter = slopes[0].children
        if auditor.comparer.holds(
            Reading(normalised := tree.call("sensitivity", quantity, parameter), true)
        ):
            true = normalised
    else:
        is_said = wording.SENSITIVITY.search(
            f"{sentence.heading} . {sentence.earlier(4)} . {sentence.text}"
        )
        found = (
            is_said or formula.head[:1] in "Υϒ" or _has_partial(formula.nodes)
        ) and _named_index(auditor, head)
        if not found:
            return False
        true, doubt = found
        doubt = doubt or "not_asserted" * _is_illustration(formula)
        equal = [_named_index(auditor, member) for member in formula.members[1:-1]]
        if equal and all(equal):
            # As in Y_a = Y_b = 1.
            for each, _ in filter(None, [found, *equal]):
                links(auditor, each, "sensitivity", doubt, len(formula.members) - 1)
            return True
        with suppress(InputError):
            # The paper's own definition decides whether the index is normalised.
            defined = [auditor.read(m) for m in formula.members[1:2] if _has_partial(m)]
            if defined and auditor.comparer.holds(
                Reading(plain := tree.call("diff", *true.children), defined[0])
            ):
                true = plain
    links(
        auditor,
        true,
        "sensitivity",
        doubt,
        adjust=lambda statement: _excuse(auditor, statement),
        skip=lambda m: (
            _has_partial(m) and m is not formula.members[-1] and len(formula.members) > 3
        ),
    )
    return True


def _excuse(auditor: Auditor, statement: Statement) -> None:
    true = statement.reading.true
    if (
        isinstance(true, tree.Call)
        and true.name == "sensitivity"
        and not _has_partial(auditor.formula.nodes)
    ):
        statement.excuses.append(replace(statement.reading, true=tree.call("diff", *true.children)))
    if not tree.names_in(statement.reading.given):
        statement.special = False


def table(auditor: Auditor, found: Tabular, sentence: Sentence) -> list[Result]:
    """The indices of a table, at the values of the parameters."""
    if not is_of_indices(found) or re.search(
        r"prcc|rank|sobol|correlation|equilibri", found.caption
    ):
        return []
    results = []
    place = replace(sentence, text=f"table {found.caption}", formulas=[])
    entries = list(auditor.values.entries(found))
    # Indices for parameters that the equations lack show that those hide abbreviations.
    rows = (row for row in found.rows[1:] if "$" in row[0].source and "R" not in row[0].source)
    is_foreign = sum(any(map(auditor.values.number_in, row[1:])) for row in rows) > len(entries)
    for name, cells in entries:
        chosen = [cell for title, cell in cells if is_index(title)]
        is_titled = bool(chosen)
        chosen = chosen or [cell for _, cell in cells if auditor.values.number_in(cell) is not None]
        for cell in chosen if isinstance(name, Sym) else ():
            with suppress(InputError, GaveUp, ArithmeticError):
                subject, doubt = _subject(auditor)
                is_clear = sum(auditor.values.number_in(c) is not None for c in chosen) <= 1
                doubt = doubt or "which_values" * (
                    not is_clear or (not is_titled and len(chosen) > 1)
                )
                doubt = doubt or "other_reading" * is_foreign
                doubt = doubt or "other_system" * (sentence not in auditor.owned)
                results.append(
                    _entry(auditor, tree.call("sensitivity", subject, name), cell, doubt, place)
                )
    wrong = [each for each in results if each.is_refuted and not each.follows]
    if len(wrong) > 2 and 2 * len(wrong) > len(results):
        # So many differences mean other values or another quantity, and not so many slips.
        return [
            r._replace(verdict=None, reason="which_values") if r.is_refuted else r for r in results
        ]
    return results


def _entry(auditor: Auditor, true: Expr, cell: Cell, doubt: str, place: Sentence) -> Result:
    given = auditor.values.number_in(cell)
    if given is None:
        given = auditor.read(scanned(re.sub(r"\$|\\[()]", "", cell.source), cell.line))
    statement = Statement(cell.line, "sensitivity", Reading(true, given), doubt=doubt)
    if tree.names_in(given):
        return judged(auditor.comparer, statement)
    if auditor.comparer.holds(statement.reading):
        return judged(auditor.comparer, statement)
    result = numbers.judged_at_values(auditor, statement, place)
    return (
        judged(auditor.comparer, statement)
        if result.reason == "no_values"
        and not numbers.is_decimal(given)
        and _is_constant(auditor, true)
        else result
    )


def _is_constant(auditor: Auditor, true: Expr) -> bool:
    found = auditor.comparer.compare(Reading(true, tree.ZERO))
    first, second = (found.values(found.locus.point(seed))[0][0] for seed in (0, 1))
    return bool(abs(first - second) < 1e-30)
