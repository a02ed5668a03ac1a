"""Values of the parameters at which a solution of a flow provably misses an equilibrium.

Both arguments use the equations as written, on the whole space. So they hold although the solution
may leave the domain, or exist for a finite time only.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product

from symstab.algebra import signs
from symstab.algebra.conversion import Converter
from symstab.algebra.functions import nothing_known
from symstab.algebra.rational import Rat, Undefined, total
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.fields import derivative_along
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Sign, Unknown
from symstab.prover.region import QUICK, Region
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym
from symstab.transforms.scaling_symmetries import scalings

_MAX_STATES = 4


def escaping_orbit(
    model: ExactModel, point: Mapping[str, Rat], region: Region, known: Formula
) -> tuple[Formula, Step] | None:
    """Parameters at which the point does not attract every interior solution, and the reason.

    They are sought where `known`, the condition for global stability so far, leaves that open.
    """
    if f.is_exact(known) or not model.dynamics.is_flow or model.totals:
        return None
    used = f.symbols_in(f.both(region.hypotheses, known)).union(
        *(x.symbols for x in point.values())
    )
    if len(model.states) > _MAX_STATES or any(n in model.states or n[-1] == "*" for n in used):
        return None
    with suppress(Undefined):
        return within(budgets.ESCAPING_ORBIT, partial(_example, model, point, region, known, used))
    return None


def _example(
    model: ExactModel,
    point: Mapping[str, Rat],
    region: Region,
    known: Formula,
    used: frozenset[str],
) -> tuple[Formula, Step] | None:
    perhaps = f.negated(surely(f.negated(known)))
    names = sorted(used.union(model.system.parameters) - model.values.keys())
    mentioned = f.every(Sign(Rat.named(name), signs.ANY) for name in names)
    values = region.solve(f.both(mentioned, perhaps, f.negated(surely(known)))).point
    if values is None or any(n not in values or values[n].number is None for n in names):
        return None
    flow = _Flow.at(model, {name: values[name] for name in names})
    target = {state: model.at(value, values) for state, value in point.items()}
    reason = flow and (flow.exponential_solution() or flow.rising_form(target))
    there = f.every(f.zero(Rat.named(name) - values[name]) for name in names)
    return (there, reason) if reason else None


def surely(formula: Formula) -> Formula:
    """Where it holds, whatever its unknown parts are."""
    return f.with_leaves(formula, lambda leaf: f.FALSE if isinstance(leaf, Unknown) else leaf)


@dataclass(frozen=True)
class _Flow:
    """The equations at numbers. `space` is where they are defined, and `interior` of the domain."""

    model: ExactModel
    field: Mapping[str, Rat]
    space: Region
    interior: Formula

    @staticmethod
    def at(model: ExactModel, values: Mapping[str, Rat]) -> "_Flow | None":
        system = model.system
        convert = Converter(nothing_known, system.definitions, values={**model.values, **values})
        field = {state: convert(rate) for state, rate in system.equations.items()}
        interior = f.every(
            f.positive(side * (Rat.named(state) - convert(end)))
            for state in model.states
            for end, side in ((system.domain(state).lower, 1), (system.domain(state).upper, -1))
            if end is not None
        )
        if convert.bases or not f.symbols_in(interior) <= {*model.states}:
            return None
        return _Flow(model, field, Region(lambda _: signs.ANY, model.needs(convert)), interior)

    def exponential_solution(self) -> Step | None:
        """An unbounded solution x_i = c_i exp(a_i t), where the a_i are weights of a symmetry.

        As f_i(exp(a t) c) = exp(a_i t) f_i(c), it solves the equations if f_i(c) = a_i c_i.
        """
        model, system = self.model, self.model.system
        sides = (tree.compare(Sym(s), "=", system.expand(x)) for s, x in system.equations.items())
        basis = list(enumerate(scalings(sides, model.states)))
        if not basis:
            return None
        rates = {s: total(Rat.named(f"#a{k}") * w[s] for k, w in basis) for s in model.states}
        solves = f.every(f.zero(self.field[s] - a * Rat.named(s)) for s, a in rates.items())
        grows = f.some(f.both(f.positive(a), f.non_zero(Rat.named(s))) for s, a in rates.items())
        # A shift of time makes one coordinate 1 or -1. The lowest weight needs no root for that.
        moving = sorted(
            (s for s in rates if rates[s]), key=lambda s: sum(abs(w[s]) for _, w in basis)
        )
        units = (f.zero(Rat.named(s) - side) for s in moving for side in (1, -1))
        starts = (self.space.solve(f.both(self.interior, solves, grows, x)).point for x in units)
        found = next(
            (x for x in starts if x and all(v.number is not None for v in x.values())), None
        )
        if found is None or not all({s, *a.symbols} <= found.keys() for s, a in rates.items()):
            return None
        time, write = Sym(model.fresh("t", "tau")), model.write
        growth = {s: tree.call("exp", write(model.at(a, found)) * time) for s, a in rates.items()}
        solution = [tree.compare(Sym(s), "=", write(found[s]) * x) for s, x in growth.items()]
        return step("claims.unbounded", solution=solution)

    def rising_form(self, target: Mapping[str, Rat]) -> Step | None:
        """A linear form that never decreases, and can start above its value at the target."""
        for form in self._forms():
            above = f.both(self.interior, f.positive(form - self.model.at(form, target)))
            rises = f.non_negative(derivative_along(dict(self.field), form))
            if self.space.proves(rises, QUICK) and self.space.solve(above, QUICK).point is not None:
                return step("claims.rising", quantity=self.model.write(form))
        return None

    def _forms(self) -> Iterator[Rat]:
        for count in (1, 2):
            for chosen in combinations(map(Rat.named, self.model.states), count):
                for sides in product((1, -1), repeat=count):
                    yield total(x * side for x, side in zip(chosen, sides, strict=True))
