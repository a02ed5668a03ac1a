"""The disease-free state of a matrix form, and the matrices F and V there."""

from dataclasses import dataclass

from symstab.algebra.rational import ZERO, Rat, total
from symstab.analysis.compartmental.matrix_form import MatrixForm
from symstab.analysis.compartmental.terms import combination
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


@dataclass(frozen=True)
class FreeState:
    """Unless it `is_explicit`, the `point` has unknowns, which the `equations` determine."""

    point: dict[str, Expr]
    equations: list[Expr]
    is_explicit: bool


def free_state(form: MatrixForm) -> FreeState:
    return form.model.remember(free_state, lambda: _free_state(form))


def _free_state(form: MatrixForm) -> FreeState:
    """Each class follows from those that feed it, unless they feed each other."""
    model, write = form.model, form.model.write
    order = form.transfers.in_order(form.listed(form.fed))
    point: dict[str, Expr] = dict.fromkeys(model.states, tree.ZERO)
    gains, losses, names = {}, {}, list[str]()
    for state in order or form.listed(form.fed):
        row = {s: x for s, x in form.linear[state].items() if s in form.fed and s != state}
        gains[state] = tree.add(write(form.inflow.get(state, ZERO)), write(combination(row)))
        losses[state] = write(-form.linear[state][state])
        if not row:
            point[state] = write(form.inflow[state] / -form.linear[state][state])
            continue
        names.append(model.fresh(f"{state}_bar", taken=names))
        point[state] = Sym(names[-1])
        if order:
            value = tree.substitute(gains[state], point) / losses[state]
            model.abbreviations.names[names[-1]] = value
    equations: list[Expr] = [
        tree.compare(losses[state] * point[state], "=", tree.substitute(gain, point))
        for state, gain in gains.items()
        if not order and set(tree.names_in(point[state])).intersection(names)
    ]
    return FreeState(point, equations, order is not None)


def linearisation(form: MatrixForm) -> tuple[Expr, Expr]:
    """F and V, with each class standing for its value at the disease-free state."""
    model = form.model
    gains: dict[tuple[str, str], list[Rat]] = {}
    for state, contact in form.contacts:
        absent = {s: ZERO for s in contact.weights if s not in form.fed}
        slope = contact.rate * Rat.named(state) / contact.divisor.replaced(absent)
        for entered, share in form.infections[state].shares.items():
            gains.setdefault((entered, contact.infectious), []).append(share * slope)
    F = [[total(gains.get((i, j), ())) for j in model.infected] for i in model.infected]
    V = [[-form.linear[i].get(j, ZERO) for j in model.infected] for i in model.infected]
    return model.write.matrix(F), model.write.matrix(V)
