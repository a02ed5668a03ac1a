"""The equilibria of a system, each known by which of its coordinates are zero."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

from symstab.algebra.rational import Rat
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.audit.evaluation import Exact, symbols_in
from symstab.audit.expansion import Expansion
from symstab.audit.varieties import solved
from symstab.model.system import System
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax.expression import ZERO, Expr, Sym, names_in

_DEFINITION_COST = 300


@dataclass(eq=False)
class Equilibrium:
    """A coordinate without a formula is one of the `unknowns`, which satisfy the `equations`.

    It is `isolated` unless a choice was made among a line of equilibria.
    """

    name: str
    zeros: frozenset[str]
    coordinates: dict[str, Expr]
    unknowns: dict[str, int] = field(default_factory=dict)
    equations: list[tuple[int, Rat]] = field(default_factory=list)
    isolated: bool = True


def varying_definitions(system: System) -> list[str]:
    """Those that depend on the states, such as a total or a force of infection."""
    return [n for n, x in system.expansions.items() if not {*system.states}.isdisjoint(names_in(x))]


def residuals(system: System, there: Expansion) -> list[tuple[Expr, Expr]]:
    """The two sides of each equation that an equilibrium satisfies."""
    at_rest = [(x, Sym(s) if system.dynamics.is_map else ZERO) for s, x in system.equations.items()]
    totals = [(total.children[0], total.children[1]) for total in system.conserved]
    return [(there.scalar(left), there.scalar(right)) for left, right in at_rest + totals]


def implicit(system: System, name: str, zeros: Collection[str]) -> Equilibrium:
    """The equilibria at which these states vanish and the others do not."""
    tag = "" if name == "EE" else f"_{name}"
    # With a force of infection as an unknown of its own, the states' equations are linear.
    varying = [] if zeros else varying_definitions(system)
    point: dict[str, Expr] = {
        s: ZERO if s in zeros else Sym(f"{s}{tag}*") for s in (*system.states, *varying)
    }
    there, exact = Expansion(system, system.definitions, {}, point), Exact()
    # A counter, such as that of the doses given, keeps growing while the others rest.
    used = symbols_in(*map(system.expand, (*system.equations.values(), *system.conserved)))
    counters = [k for k, s in enumerate(system.states) if system.dynamics.is_flow and s not in used]
    sides = (pair for k, pair in enumerate(residuals(system, there)) if k not in counters)
    equations = [(0, exact(left - right)) for left, right in sides]
    equations += [
        (_DEFINITION_COST, exact(there.scalar(system.definitions[each]) - point[each]))
        for each in varying
    ]
    unknowns = {f"{s}{tag}*": _DEFINITION_COST * (s in varying) for s in point if s not in zeros}
    return Equilibrium(name, frozenset(zeros), point, unknowns, equations)


def explicit(system: System, name: str, zeros: Collection[str]) -> Equilibrium:
    """With formulas for its coordinates, if the equations can be solved one by one."""
    found = implicit(system, name, zeros)
    variety = within(
        budgets.EQUILIBRIA_SOLVING, partial(solved, found.equations, found.unknowns, (), False)
    )
    if variety is None or variety.left or not variety.whole:
        return found
    free = found.unknowns.keys() - variety.solved.keys()
    idle = [
        s for s, x in found.coordinates.items() if free and _is_idle(system, s, zeros) and x != ZERO
    ]
    if idle:
        # On a line of disease-free states, papers take the one where nobody has recovered.
        found = explicit(system, name, [*zeros, *idle])
        found.isolated &= bool(system.conserved)
        return found
    write = ExpressionBuilder(system.parameters)
    point = {
        state: write(variety.explicit.get(x.name, Rat.named(x.name))) if isinstance(x, Sym) else x
        for state, x in found.coordinates.items()
    }
    zero = frozenset(state for state, x in point.items() if x == ZERO)
    return Equilibrium(name, zero, point, dict.fromkeys(free, 0), isolated=not free)


def _is_idle(system: System, state: str, zeros: Collection[str]) -> bool:
    """Whether the state is fed by the absent classes, and does not feed them."""
    sources = symbols_in(system.expand(system.equations[state]))
    written = symbols_in(*(system.equations[each] for each in zeros))
    return state not in written and not sources.isdisjoint(zeros)


def boundary_faces(system: System) -> list[frozenset[str]]:
    """The sets of absent classes at which one strain, or one species, may be left alone."""
    exact, faces = Exact(), []
    rates = {s: exact(system.expand(rate)).numerator for s, rate in system.equations.items()}
    candidates = system.infected or system.states
    for present in candidates:
        absent = set(candidates) - {present}
        while fed := {
            s for s in absent if not rates[s].vanishes_with(absent & {*rates[s].variables})
        }:
            absent -= fed
        faces += [frozenset(absent)] * bool(absent)
    return list(dict.fromkeys(faces))
