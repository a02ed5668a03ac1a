"""The differences in printed formulas whose signs a reader cannot see, in forms that show them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from symstab.algebra import signs
from symstab.algebra.rational import Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.prover.explanation import signed_form
from symstab.prover.region import Region
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Expr, Num, Sym

_MAX_SIGNED_SIZE, _MAX_SHOWN = 60, 4


def differences(model: ExactModel, formulas: Iterable[Expr]) -> list[Expr]:
    """The sums with a negative term, also behind made-up names. Those such as 1 - p are plain."""
    names, seen = model.abbreviations.names, set[str]()

    def inside(formula: Expr) -> Iterator[Expr]:
        for node in tree.walk(formula):
            if isinstance(node, Sym) and node.name in names and node.name not in seen:
                seen.add(node.name)
                yield from inside(names[node.name])
            elif isinstance(node, Add) and any(map(tree.is_negative, node.terms)):
                yield from [] if any(isinstance(x, Num) for x in node.terms) else [node]

    return list(dict.fromkeys(x for formula in formulas for x in inside(formula)))


def shown_signs(model: ExactModel, region: Region, formulas: Iterable[Expr]) -> list[Expr] | None:
    """Each difference as a positive form; None if one of them has no short such form."""
    hidden = differences(model, formulas)
    if len(hidden) > _MAX_SHOWN:
        return None
    found = [within(budgets.HIDDEN_SIGN, partial(_shown, model, region, x)) for x in hidden]
    return None if None in found else list(filter(None, found))


def _shown(model: ExactModel, region: Region, difference: Expr) -> Expr | None:
    plain = model.plain(difference)
    if not set(tree.names_in(plain)) <= set(model.system.names):
        return None
    with suppress(Undefined):
        value = model.convert(plain)
        form = signed_form(value, signs.POSITIVE, region.signs)
        if form is not None and region.signs(form) == signs.POSITIVE:
            written = model.write.verbatim()(form)
            if tree.size(written) <= _MAX_SIGNED_SIZE:
                return tree.Compare((difference, written, tree.ZERO), ("=", ">"))
    return None
