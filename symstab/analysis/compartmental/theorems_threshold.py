"""R0 as a spectral radius, and what it decides about the disease-free state."""

from collections.abc import Iterator
from typing import Final

from symstab.analysis.compartmental.disease_free import free_state, linearisation
from symstab.analysis.compartmental.incidence_bound import incidence_bound
from symstab.analysis.compartmental.matrix_form import MatrixForm
from symstab.analysis.compartmental.theorems_form import BOUND, FORM
from symstab.prover.export import computed
from symstab.results.findings import Invasion
from symstab.results.theorem import Step, Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

R0, DFE = Sym("R0"), Sym("DFE")
BELOW: Final = tree.compare(R0, "<", 1)
AT_MOST: Final = tree.compare(R0, "<=", 1)
ABOVE: Final = tree.compare(R0, ">", 1)
# With more, the numerical check takes seconds for one derivative of the spectral radius.
MAX_CHECKED_FORCES = 8


def reproduction_number(form: MatrixForm) -> Iterator[Theorem]:
    free, (F, V) = free_state(form), linearisation(form)
    there: dict[str, Expr] = {state: tree.call("at", DFE, Sym(state)) for state in form.fed}
    claims = [
        tree.compare(tree.call("new_infection_matrix"), "=", tree.substitute(F, there)),
        tree.compare(tree.call("transition_matrix"), "=", V),
    ]
    present = [(Sym(state), free.point[state]) for state in form.listed(form.fed)]
    yield Theorem(
        "r0",
        "r0",
        step("r0.statement", value=None, parts=[], threshold=None, hypothesis=None),
        (
            step("large.free_state", present=present, equations=free.equations),
            step("large.threshold"),
        ),
        step("r0.summary", value=None, hypothesis=None, name=R0),
        aspect="r0",
        claim=tree.all_of(claims),
        uses=(FORM,),
        evidence=form.obligations,
    )


def existence(form: MatrixForm) -> Iterator[Theorem]:
    free = free_state(form)
    head = {"name": "DFE", "kind": "disease_free", "condition": tree.TRUE, "always": True}
    summary = step("equilibria.summary", **head, continuum=False)
    absent = tuple(state for state in form.model.states if state not in form.fed)
    claims: list[Expr] = [tree.call(word, DFE) for word in ("equilibrium", "feasible")]
    claims += [tree.compare(tree.call("at", DFE, Sym(s)), ">", 0) for s in form.listed(form.fed)]
    yield Theorem(
        "exists-DFE",
        "equilibria",
        summary,
        (step("large.only_free_state"),),
        summary,
        "DFE",
        "exists",
        tree.TRUE,
        tree.all_of(claims),
        {"DFE": free.point} if free.is_explicit else {},
        uses=(FORM,),
        is_remark=True,
        evidence=form.obligations,
        finding=Invasion(absent, ()),
    )


def stability_statement(name: str, stable: Expr | None, unstable: Expr | None) -> Step:
    """Without a condition, that the equilibrium is stable whenever it exists."""
    flags = dict.fromkeys(("several", "never", "always_unstable"), False)
    said = {"name": name, "always": name == "DFE", "condition": stable, "unstable": unstable}
    return step("stability.statement", **said, **flags)


def local_stability(form: MatrixForm) -> Iterator[Theorem]:
    statement = stability_statement("DFE", BELOW, ABOVE)
    yield Theorem(
        "stable-DFE",
        "stability",
        statement,
        (step("large.free_stability"),),
        statement,
        "DFE",
        "stable",
        BELOW,
        tree.iff(tree.call("stable", DFE), BELOW),
        uses=(FORM, "r0"),
        evidence=form.obligations,
    )


def direction(form: MatrixForm) -> Iterator[Theorem]:
    if not (bound := incidence_bound(form.model)):
        return
    statement = step(
        "direction.summary",
        direction="forward",
        backward=None,
        hypothesis=None,
        threshold=tree.compare(R0, "=", 1),
    )
    yield Theorem(
        "direction",
        "bifurcation",
        statement,
        (step("large.forward", has_totals=bool(bound.totals)),),
        statement,
        "DFE",
        "direction",
        tree.FALSE,
        _direction_claim(form),
        uses=(FORM, BOUND, "r0"),
        evidence=bound.obligations,
    )


def _direction_claim(form: MatrixForm) -> Expr:
    """That a < 0; with many groups, where R0 = 1 is hard to find, that no branch lies below 1."""
    others = {name for row in form.linear.values() for x in row.values() for name in x.symbols}
    rates = (name for _, x in form.contacts for name in sorted(x.rate.symbols - others))
    if len(form.infections) <= MAX_CHECKED_FORCES and (mover := next(rates, None)):
        return tree.compare(tree.call("coefficient_a", Sym(mover)), "<", 0)
    return tree.any_of([ABOVE, tree.compare(tree.call("endemic_count"), "=", 0)])


def global_stability(form: MatrixForm) -> Iterator[Theorem]:
    if not (bound := incidence_bound(form.model)):
        return
    said = {"name": "DFE", "condition": AT_MOST, "where_exists": False, "conserved": False}
    yield Theorem(
        "global-DFE",
        "global",
        step("attraction.statement", **said),
        (step("attraction.entire", caps=[], discrete=False), step("large.extinction")),
        step("attraction.summary", **said),
        "DFE",
        "globally_stable",
        AT_MOST,
        tree.implies(AT_MOST, tree.call("globally_stable", DFE)),
        uses=(FORM, BOUND, "r0"),
        evidence=(*bound.obligations, computed("cycle", classes=form.listed(form.cycle))),
    )
