"""That infections never exceed their linearisation at the disease-free state, in the long run.

Some classes are added up into totals T, one to each class that feeds a susceptible one. If then
T' <= inflow + A T, with the matrix A of those classes, each total stays below the disease-free
value of its class.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ONE, ZERO, Rat
from symstab.analysis.compartmental.graph import Graph
from symstab.analysis.compartmental.matrix_form import MatrixForm, matrix_form
from symstab.analysis.compartmental.terms import Contact, Row
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.prover import formula as f
from symstab.results.obligation import Obligation

# A divisor is least without infection; or a total that tends to a constant; or one that holds
# the susceptible class and, without infection, nothing else.
Divisor = Literal["least", "constant", "share"]


@dataclass(frozen=True)
class IncidenceBound:
    """`totals` lists the members of each total under its first, and `exact` those with equality.

    `divisors` says why each divisor keeps the bound, by the susceptible class and the divisor.
    """

    totals: dict[str, list[str]]
    exact: set[str]
    divisors: dict[tuple[str, Rat], Divisor]
    obligations: tuple[Obligation, ...]

    def kind(self, susceptible: str, contact: Contact) -> Divisor:
        return self.divisors[susceptible, contact.divisor]


@once
def incidence_bound(model: ExactModel) -> IncidenceBound | None:
    form = matrix_form(model)
    candidates = (_with_totals(form, x) for x in _assignments(form)) if form else ()
    return next(filter(None, candidates), None)


def _is_share(form: MatrixForm, susceptible: str, contact: Contact) -> bool:
    return not contact.constant and form.fed.intersection(contact.weights) == {susceptible}


def _assignments(form: MatrixForm) -> Iterator[dict[str, str]]:
    """Ways to give classes their totals: everyone if totals divide, and else as few as may be."""
    arcs = (arc for arc in form.transfers.arcs if form.fed.isdisjoint(arc))
    onward = Graph([*form.entries, *(arc for arc in arcs if arc[1] not in form.reservoirs)])
    if form.has_totals:
        yield onward.nearest(form.listed(form.fed))
    bounded = (s for s, contact in form.contacts if not _is_share(form, s, contact))
    upstream = form.transfers.reversed().reached(bounded)
    nearest = onward.nearest(form.listed(upstream & form.fed))
    yield {state: first for state, first in nearest.items() if state in upstream}


def _with_totals(form: MatrixForm, first_of: dict[str, str]) -> IncidenceBound | None:
    totals: dict[str, list[str]] = {s: [] for s in form.listed(set(first_of.values()))}
    for state in form.listed(first_of):
        totals[first_of[state]].append(state)
    gaps = {first: _gap(form, first_of, totals, first) for first in totals}
    if not all(form.holds(f.non_negative(x)) for gap in gaps.values() for x in gap.values()):
        return None
    feeding = Graph(arc for arc in form.transfers.arcs if form.fed.issuperset(arc))
    exact = set(totals) - feeding.reached(first for first, gap in gaps.items() if gap)
    divisors: dict[tuple[str, Rat], Divisor] = {}
    for state, contact in form.contacts:
        if (state, contact.divisor) in divisors:
            continue
        firsts = form.fed.intersection(contact.weights)
        is_whole = firsts <= exact and {x for s in firsts for x in totals[s]} == {*contact.weights}
        if state in totals and contact.constant and not firsts:
            divisors[state, contact.divisor] = "least"
        elif state in totals and not contact.constant and is_whole:
            divisors[state, contact.divisor] = "constant"
        elif _is_share(form, state, contact):
            divisors[state, contact.divisor] = "share"
        else:
            return None
    # Totals that bound nothing are left to a later choice.
    if totals and set(divisors.values()) == {"share"}:
        return None
    return IncidenceBound(totals, exact, divisors, form.evidence("totals", gaps=gaps))


def _gap(
    form: MatrixForm, first_of: dict[str, str], totals: dict[str, list[str]], first: str
) -> Row:
    """The coefficients in inflow + A T - T' of each class, and of the infections out of each."""
    gap: defaultdict[str, Rat] = defaultdict(lambda: ZERO)
    for source, rate in form.linear[first].items():
        for state in totals.get(source, ()):
            gap[state] += rate
    for member in totals[first]:
        for state, rate in form.linear[member].items():
            gap[state] -= rate
    if first in form.infections:
        gap[f"infected {first}"] = ONE
    for susceptible, entered in form.entries:
        if first_of.get(entered) == first:
            gap[f"infected {susceptible}"] -= form.infections[susceptible].shares[entered]
    return {name: value for name, x in gap.items() if x and (value := unfold(x))}
