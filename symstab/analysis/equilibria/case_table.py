"""Counts of equilibria as a table, with one alternative of their conditions to a row."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, product

from symstab.analysis.core.simplify_condition import Condition
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

_MAX_ROWS, _MAX_EXPANDED = 8, 64


def table_of_cases(counts: list[tuple[int, Condition]]) -> list[tuple[int, Expr]]:
    """The counts as a table of cases, if their conditions hold alternatives and it is short."""
    rows = [
        (count, tree.all_of(parts))
        for count, condition in counts
        for parts in _least(islice(_alternatives(condition.statement or tree.TRUE), _MAX_EXPANDED))
    ]
    is_stated = all(c.statement not in (None, tree.TRUE, tree.FALSE) for _, c in counts)
    return rows if is_stated and len(counts) < len(rows) <= _MAX_ROWS else []


def _least(cases: Iterable[tuple[Expr, ...]]) -> list[tuple[Expr, ...]]:
    """Without the cases that others take in. A list that was cut short stays too long to print."""
    listed = list(cases)
    if len(listed) >= _MAX_EXPANDED:
        return listed
    distinct = {frozenset(case): tuple(dict.fromkeys(case)) for case in listed}
    return [case for key, case in distinct.items() if not any(other < key for other in distinct)]


def _alternatives(condition: Expr) -> Iterator[tuple[Expr, ...]]:
    """The disjunctive normal form."""
    if isinstance(condition, tree.Logic) and condition.operator == "or":
        for part in condition.operands:
            yield from _alternatives(part)
    elif isinstance(condition, tree.Logic) and condition.operator == "and":
        for choice in product(*map(_alternatives, condition.operands)):
            yield tuple(chain(*choice))
    else:
        yield (condition,)
