"""The results of a smaller model or a special case, brought back under the model's names."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.renaming import renamed
from symstab.model.system import Point, System
from symstab.syntax import expression as tree
from symstab.syntax.constants import with_constants
from symstab.syntax.expression import Expr, Sym

T = TypeVar("T")
_MAX_COMPARED_SIZE = 40


def reserving(model: ExactModel, system: System) -> System:
    """The system, for which no name is made up that the model already uses."""
    taken = (*model.system.names, *model.system.reserved, *model.abbreviations.names)
    return replace(system, reserved=frozenset(taken))


def are_equal(model: ExactModel, one: Expr, other: Expr) -> bool:
    """For trees in the model's names and abbreviations."""
    one, other = model.plain(one), model.plain(other)
    if {*tree.names_in(one)} == {*tree.names_in(other)}:
        with suppress(Undefined):
            return one == other or is_zero(model.convert(one - other), model.region.signs)
    return False


def _is_same(model: ExactModel, one: Expr, other: Expr) -> bool:
    """Only short trees in the same names are worth converting."""
    is_alike = {*tree.names_in(one)} == {*tree.names_in(other)}
    is_short = is_alike and tree.size(model.plain(one)) <= _MAX_COMPARED_SIZE
    return one == other or (is_short and are_equal(model, one, other))


def adopted(
    model: ExactModel,
    abbreviations: Mapping[str, Expr],
    results: T,
    inlined: Collection[str] = (),
    names: Mapping[str, str] | None = None,
    setting: Point | None = None,
) -> T:
    """The results, whose `abbreviations` become the model's own unless they are `inlined`.

    One that the model already has, with the constants of the `setting` put in, keeps the model's
    name. `names` are further changes of name.
    """
    known = model.abbreviations.names
    trees: dict[str, Expr] = {old: Sym(new) for old, new in (names or {}).items()}
    for name, written in abbreviations.items():
        value = tree.substitute(written, trees)
        forms = {x: with_constants(known[x], setting or {}) for x in known}
        if same := next((x for x in known if _is_same(model, forms[x], value)), None):
            trees[name] = Sym(same)
        elif name in inlined:
            trees[name] = value
        else:
            trees[name] = Sym(model.fresh(name))
            known[model.fresh(name)] = value
    return renamed(results, names or {}, trees=trees)
