"""The closed ends of domains that must be left out for some terms to be positive."""

from collections.abc import Callable, Iterable

from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.model.system import Interval
from symstab.prover import formula as f
from symstab.prover.region import QUICK, Region
from symstab.prover.to_formula import as_formula
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

# A longer proviso is said in words, so nothing is gained by shortening it.
_MAX_TRIED = 8


def region_of(model: ExactModel, proviso: Iterable[Expr]) -> Region:
    return model.region.given(*(as_formula(each, model.converter()) for each in proviso))


def least_proviso(
    model: ExactModel, values: Iterable[Rat], suffices: Callable[[Region], object]
) -> list[Expr]:
    """That some parameters of these values lie inside their domains. Empty if that is no help."""
    names = frozenset().union(*(value.symbols for value in values))
    domains = {name: model.system.domain(name) for name in model.system.parameters if name in names}
    found = [_inside(name, x) for name, x in domains.items() if x.lower_closed or x.upper_closed]
    region = region_of(model, found)
    if not found or not suffices(region) or region.solve(f.TRUE, QUICK).point is None:
        return []
    for condition in list(found) if len(found) <= _MAX_TRIED else ():
        fewer = [other for other in found if other != condition]
        found = fewer if suffices(region_of(model, fewer)) else found
    return found


def _inside(name: str, domain: Interval) -> Expr:
    if domain.lower is not None and domain.upper is not None:
        return tree.Compare((domain.lower, Sym(name), domain.upper), ("<", "<"))
    return Interval(domain.lower, domain.upper).conditions(Sym(name))[0]
