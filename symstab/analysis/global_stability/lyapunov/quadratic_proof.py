"""The search for a quadratic Lyapunov function over choices of coordinates, and its proof."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations

from symstab.algebra import signs
from symstab.algebra.rational import Rat, total
from symstab.analysis.global_stability.lyapunov.lasalle import lasalle_step
from symstab.analysis.global_stability.lyapunov.notation import h, weight_names, without_h
from symstab.analysis.global_stability.lyapunov.quadratic import Definiteness, QuadraticForm
from symstab.analysis.global_stability.lyapunov.regions import is_large_and_implicit
from symstab.analysis.invariance.monomials import equations
from symstab.analysis.invariance.populations import groups
from symstab.analysis.invariance.problem import (
    Argument,
    Inapplicable,
    LyapunovFunction,
    StabilityProblem,
    demand,
    has_evident_sign,
    method,
)
from symstab.model.dynamics import FLOW
from symstab.prover import formula as f
from symstab.results.theorem import step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, allowance, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym, size

_MAX_STATES = 6
_MAX_PRINTED_SIZE = 200


@method(FLOW)
def by_quadratic_form(problem: StabilityProblem) -> Argument:
    subsystem = problem.subsystem
    demand(len(subsystem.states) <= _MAX_STATES)
    demand(not any(subsystem.varies(a.value) for v in subsystem.drift.values() for a in v.atoms))
    demand(not is_large_and_implicit(problem))
    found: list[tuple[f.Formula, Callable[[], Argument]]] = []
    for coordinates in _coordinates(problem):
        for order in (subsystem.states[::-1], subsystem.states)[
            : 1 if len(subsystem.states) < 3 else 2
        ]:
            with suppress(Inapplicable, GaveUp), allowance(budgets.QUADRATIC_FORM):
                form = QuadraticForm(problem, coordinates, order)
                written = partial(_written, form, form.solved())
                found.append((form.needs.formula, written))
            if found and found[-1][0] == f.TRUE:
                return found[-1][1]()
    demand(found)
    return min(found, key=lambda each: f.length(each[0]))[1]()


def _coordinates(problem: StabilityProblem) -> Iterator[dict[str, Rat]]:
    """Each under the name of the state that it replaces."""
    subsystem = problem.subsystem
    own = {state: Rat.named(state) for state in subsystem.states}
    yield own
    linked = [group for group in groups(subsystem, equations(subsystem)) if len(group) > 1]
    for group in linked[:2] if subsystem.is_orthant else ():
        yield own | {group[0]: total(own[state] for state in group)}


def _short(found: QuadraticForm, value: Rat) -> Expr | None:
    """With the coordinates put in, if that is worth printing."""
    there = found.problem.placed(value)
    written = within(budgets.LYAPUNOV_WORDING, partial(found.problem.write, there))
    return written if written and size(written) <= _MAX_PRINTED_SIZE else None


def _written(found: QuadraticForm, solved: Definiteness) -> Argument:
    form, absent, deduced = solved.form, solved.absent, solved.deduced
    write, states, model = found.problem.write, found.subsystem.states, found.problem.model
    merged = {s: model.fresh("N", "W") for s, y in found.coordinates.items() if y.key != s}
    shown = {state: Sym(merged.get(state, state)) for state in states}
    level = {
        s: (Sym(f"{merged[s]}*") if s in merged else write(x)) if x else tree.ZERO
        for s, x in found.centre.items()
    }
    shifts = [shown[state] - level[state] for state in states]
    long = list(dict.fromkeys(w for w in found.weights.values() if size(write(w)) > 9))
    names = dict(zip(long, weight_names(model, len(long)), strict=True))

    def part(state: str, shift: Expr) -> Expr:
        weight = found.weights[state]
        if state not in found.scaled:
            return names[weight] * shift**2 / 2 if weight in names else write(weight / 2) * shift**2
        inner = shift if state in absent else level[state] * h(shown[state] / level[state])
        return (names.get(weight) or write(weight)) * inner

    crossed = [(i, j) for i, j in combinations(range(len(states)), 2) if form[i][j]]
    derivative = tree.add(
        *(-write(form[i][i]) * shift**2 for i, shift in enumerate(shifts)),
        *(write(-2 * form[i][j]) * shifts[i] * shifts[j] for i, j in crossed),
        *(write(found.weights[state] * rate) * Sym(state) for state, rate in absent.items()),
    )
    function, minors = tree.add(*map(part, states, shifts)), list(map(write, found.minors))
    with_stars = found.problem.with_stars(found.space)
    passage = step(
        "lyapunov.quadratic",
        totals=[tree.compare(shown[s], "=", write(found.coordinates[s])) for s in merged],
        function=function,
        weights=[tree.compare(name, "=", write(weight)) for weight, name in names.items()],
        logarithmic=bool(found.occupied),
        derivative=derivative,
        crossed=bool(crossed),
        linear=bool(absent),
        deviations=[shift for shift, row in zip(shifts, form, strict=True) if any(row)],
        minors=minors if sum(map(size, minors)) <= _MAX_PRINTED_SIZE else [],
        rates=[(Sym(state), x) for state, rate in absent.items() if (x := _short(found, rate))],
        differences=[
            (names.get(weight) or write(weight), _short(found, weight))
            for weight in dict.fromkeys(found.weights.values())
            if not has_evident_sign(with_stars, weight, signs.POSITIVE)
        ],
        conditional=found.is_conditional or bool(absent and not crossed),
    )

    def equation(state: str, moving: list[str]) -> Expr:
        row = zip(states, found.slopes[states.index(state)], shifts, strict=True)
        return tree.add(*(write(slope) * shift for name, slope, shift in row if name in moving))

    closing = lasalle_step(
        deduced,
        lambda s: tree.compare(shown[s], "=", level[s]),
        shown=shown.__getitem__,
        equations=[equation(*each) for each in deduced[1:]],
    )
    definitions = {name.name: write(weight) for weight, name in names.items()}
    totals = {name: write(found.coordinates[s]) for s, name in merged.items()}
    totals |= {f"{name}*": write(found.centre[s]) for s, name in merged.items()}
    checked = LyapunovFunction(
        tree.substitute(without_h(function), totals),
        tree.substitute(derivative, totals),
        definitions=definitions,
    )
    return Argument(
        found.needs.formula,
        (*found.home, passage, closing),
        obligations=(*found.needs.obligations, *found.proved),
        lyapunov=checked,
    )
