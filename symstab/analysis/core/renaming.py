"""Names changed throughout a model or an analysis."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from symstab.results.obligation import Obligation
from symstab.results.theorem import Analysis
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

T = TypeVar("T")


def renamed(
    whole: T,
    names: Mapping[str, str],
    nested: Callable[[Analysis], Analysis] | None = None,
    trees: Mapping[str, Expr] | None = None,
) -> T:
    """With these names changed in every tree, key and text. `nested` treats inner analyses.

    The names in `trees` are replaced in trees alone.
    """
    symbols = {**{old: Sym(new) for old, new in names.items()}, **(trees or {})}

    def changed(part: Any) -> Any:
        if isinstance(part, Expr):
            return tree.substitute(part, symbols)
        if isinstance(part, str):
            # The key of a theorem may end in the name of a parameter.
            stem, dash, last = part.rpartition("-")
            return (
                stem + dash + names[last]
                if stem and names.get(last) == "R0"
                else names.get(part, part)
            )
        if isinstance(part, Mapping):
            return {changed(key): changed(value) for key, value in part.items()}
        if type(part) in (list, tuple, frozenset):
            return type(part)(map(changed, part))
        if isinstance(part, Analysis) and part is not whole and nested:
            return nested(part)
        if is_dataclass(part) and not isinstance(part, Obligation | type) and fields(part):
            return replace(part, **{x.name: changed(getattr(part, x.name)) for x in fields(part)})
        return part

    result: T = changed(whole)
    return result
