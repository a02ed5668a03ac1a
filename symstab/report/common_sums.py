"""A long sum that several sensitivity indices share gets a name."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from symstab.model.system import System
from symstab.results.theorem import Theorem, with_steps_replaced
from symstab.syntax.expression import Add, Expr, Sym, rewrite, size, walk

_SHORTEST_SUM, _LEAST_SAVED = 6, 14


def with_common_sums(
    system: System, theorems: Sequence[Theorem], abbreviations: Mapping[str, Expr]
) -> tuple[list[Theorem], dict[str, Expr]]:
    """The theorems with shorter tables, and the abbreviations with the new names."""
    names = dict(abbreviations)

    def shortened(theorem: Theorem) -> Theorem:
        table = next((x for x in theorem.statement.walk() if x.kind == "sensitivity.indices"), None)
        if table is None:
            return theorem
        rows, sums = table.data["rows"], dict[str, Expr]()
        while common := _commonest(row[1] for row in rows if row[1] is not None):
            taken = [*names, *sums]
            free = (f"D_{k}" for k in count(1) if system.fresh(f"D_{k}", taken=taken) == f"D_{k}")
            name = next(free)
            swap = {common: Sym(name)}.get
            rows = [(p, x if x is None else rewrite(x, swap), *rest) for p, x, *rest in rows]
            sums[name] = common
        names.update(sums)
        other = {id(table): replace(table, data={**table.data, "rows": rows})}
        return replace(theorem, statement=with_steps_replaced(theorem.statement, other))

    return list(map(shortened, theorems)), names


def _commonest(formulas: Iterable[Expr]) -> Expr | None:
    """The sum whose name would save most, if that is worth a definition."""
    uses = Counter(x for formula in formulas for x in walk(formula) if isinstance(x, Add))
    saved = {x: (n - 1) * size(x) - n for x, n in uses.items() if size(x) >= _SHORTEST_SUM}
    best = max(saved, key=saved.__getitem__, default=None)
    return best if best is not None and saved[best] >= _LEAST_SAVED else None
