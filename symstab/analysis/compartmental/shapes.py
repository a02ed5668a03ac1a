"""The shapes of model whose endemic equilibrium is unique, or globally stable."""

from typing import Literal

from symstab.analysis.compartmental.incidence_bound import IncidenceBound, incidence_bound
from symstab.analysis.compartmental.matrix_form import MatrixForm

# Volterra's function applies; or the system is cooperative; or the forces are a sublinear map.
Shape = Literal["volterra", "sis", "separate", "other"]


def shape_of(form: MatrixForm) -> Shape:
    bound = incidence_bound(form.model)
    if bound and _is_sis(form, bound):
        return "sis"
    if not bound or not _has_concave_forces(form, bound):
        return "other"
    if _has_constant_recruitment(form):
        return "volterra"
    return "separate" if has_separate_groups(form) else "other"


def _has_concave_forces(form: MatrixForm, bound: IncidenceBound) -> bool:
    """Whether each term of a force is, in the long run, c y or c y/(1 + a y) for one class y."""
    return all(
        bound.kind(state, x) == "constant" or (x.constant and set(x.weights) <= {x.infectious})
        for state, x in form.contacts
    )


def has_separate_groups(form: MatrixForm) -> bool:
    """Whether nobody ever passes from one susceptible class to another, infected or not."""
    return all(
        form.transfers.reached([state, *x.shares]).intersection(form.infections) == {state}
        for state, x in form.infections.items()
    )


def _has_constant_recruitment(form: MatrixForm) -> bool:
    """Whether each susceptible class gains nothing but its constant inflow."""
    return all(set(form.linear[state]) == {state} for state in form.infections)


def _is_sis(form: MatrixForm, bound: IncidenceBound) -> bool:
    """Whether each susceptible class and the one that it infects have, in the long run, a constant
    sum, the forces are then linear, and there is no other class.
    """
    pairs = {state: {state, *x.shares} for state, x in form.infections.items()}
    return (
        {first: set(members) for first, members in bound.totals.items()} == pairs
        and bound.exact == set(pairs)
        and all(len(pair) == 2 for pair in pairs.values())
        and len(form.model.states) == 2 * len(pairs)
        and all(bound.kind(s, x) == "constant" or not x.weights for s, x in form.contacts)
    )
