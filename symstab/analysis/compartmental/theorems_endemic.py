"""The endemic equilibria of a matrix form: their existence, their number and their stability."""

from collections.abc import Iterator
from functools import partial

from symstab.algebra.rational import Rat
from symstab.analysis.compartmental.incidence_bound import incidence_bound
from symstab.analysis.compartmental.matrix_form import MatrixForm
from symstab.analysis.compartmental.shapes import has_separate_groups, shape_of
from symstab.analysis.compartmental.theorems_form import BOUND, FORM
from symstab.analysis.compartmental.theorems_threshold import ABOVE, DFE, R0, stability_statement
from symstab.analysis.core.exact_model import starred
from symstab.analysis.global_stability.methods import for_endemic_state
from symstab.analysis.global_stability.theorems_dynamics import citing_region
from symstab.analysis.local_stability.small_gain import endemic_stability
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

EE, _COUNT = Sym("EE"), tree.call("endemic_count")


def _grounds(form: MatrixForm) -> tuple[tuple[str, ...], tuple[Obligation, ...]]:
    """The theorems that are used, and the evidence."""
    bound = incidence_bound(form.model)
    return ((FORM, BOUND, "r0"), bound.obligations) if bound else ((FORM, "r0"), form.obligations)


def _saturates(form: MatrixForm) -> bool:
    return any(contact.constant and contact.weights for _, contact in form.contacts)


def existence(form: MatrixForm) -> Iterator[Theorem]:
    shape, is_sharp = shape_of(form), incidence_bound(form.model) is not None
    count, (uses, evidence) = -1 if shape == "other" else 1, _grounds(form)
    statement = summary = step(
        "equilibria.counted",
        name="EE",
        kind="endemic",
        counts=[(count, ABOVE, False)],
        complete=is_sharp,
        subject=step("equilibria.subject", name="EE", kind="endemic"),
    )
    steps = [*[step("large.no_endemic")] * is_sharp, step("large.fixed_point")]
    claims: list[Expr] = [tree.implies(ABOVE, tree.compare(_COUNT, "=" if count > 0 else ">=", 1))]
    claims += [tree.any_of([ABOVE, tree.compare(_COUNT, "=", 0)])] * is_sharp
    if shape == "sis":
        steps.append(step("large.cooperative"))
    elif shape != "other":
        steps.append(step("large.sublinear", has_totals=form.has_totals))
    if shape == "volterra" and len(form.infections) == 1 and not _saturates(form):
        (state,) = form.infections
        inflow, rate = map(form.model.write, (form.inflow[state], -form.linear[state][state]))
        value = inflow / (rate * R0)
        point = {"state": Sym(starred(state)), "value": value, "rate": inflow * (1 - 1 / R0)}
        statement = step("large.one_force", count=summary, **point)
        steps.append(step("large.one_force_proof"))
        claims.append(
            tree.implies(ABOVE, tree.compare(tree.call("at", EE, Sym(state)), "=", value))
        )
    yield Theorem(
        "exists-EE",
        "equilibria",
        statement,
        tuple(steps),
        summary,
        "EE",
        "exists",
        ABOVE if is_sharp else None,
        tree.all_of(claims),
        uses=uses,
        evidence=evidence,
    )


def completeness(form: MatrixForm) -> Iterator[Theorem]:
    passage = step("equilibria.complete", names=["DFE", "EE"])
    yield Theorem(
        "equilibria",
        "equilibria",
        passage,
        (step("large.exhausted"),),
        passage,
        aspect="complete",
        condition=tree.TRUE,
        uses=(FORM,),
        is_remark=True,
        evidence=form.obligations,
    )


def local_stability(form: MatrixForm) -> Iterator[Theorem]:
    theorem = partial(Theorem, "stable-EE", "stability", subject="EE", aspect="stable")
    shape, (uses, evidence) = shape_of(form), _grounds(form)
    proofs = {
        "volterra": step("large.small_gain", has_totals=form.has_totals),
        "sis": step("large.cooperative_jacobian"),
    }
    # With returns to the susceptibles, the general argument looks at their routes.
    proof = endemic_stability(form.model) if shape == "separate" else proofs.get(shape)
    if proof is None:
        passage = gap("stability.open", name="EE", corner=False)
        yield theorem(statement=passage, summary=passage, is_remark=True)
        return
    statement = stability_statement("EE", None, None)
    yield theorem(
        statement=statement,
        steps=(proof,),
        summary=statement,
        condition=tree.TRUE,
        claim=tree.implies(ABOVE, tree.call("stable", EE)),
        uses=(*uses, "exists-EE"),
        evidence=evidence,
    )


def persistence(form: MatrixForm) -> Iterator[Theorem]:
    passage = step("attraction.persistent", condition=ABOVE, rests=False)
    yield Theorem(
        "persistence",
        "global",
        passage,
        (step("large.persistent"),),
        passage,
        claim=tree.implies(ABOVE, tree.call("unstable", DFE)),
        uses=(FORM, "r0"),
        evidence=form.obligations,
    )


def global_stability(form: MatrixForm) -> Iterator[Theorem]:
    shape, (uses, evidence) = shape_of(form), _grounds(form)
    if shape == "sis":
        steps = [step("large.attractor"), step("large.largest_ratio")]
        yield _global(form, steps, (*uses, "persistence"), evidence)
    elif shape == "volterra":
        steps = [step("large.attractor")] * form.has_totals
        steps += [step("large.volterra", saturates=_saturates(form), has_totals=form.has_totals)]
        yield _global(form, steps, (*uses, *["persistence"] * form.has_totals), evidence)


def by_general_methods(form: MatrixForm) -> Iterator[Theorem]:
    """Where no shape settles it. Most of them are hopeless once susceptibles change groups."""
    model, is_separate = form.model, has_separate_groups(form)
    point = {state: Rat.named(starred(state)) for state in model.states}
    search = partial(for_endemic_state, model, point, only_networks=not is_separate)
    if found := within(budgets.LARGE_MODEL_LYAPUNOV, search):
        steps, uses = citing_region(model, found, ABOVE)
        yield _global(form, list(steps), uses, found.obligations)
        return
    passage = gap("attraction.open", name="EE", unfinished=False)
    yield Theorem(
        "global-EE", "global", passage, (), passage, "EE", "globally_stable", is_remark=True
    )


def _global(
    form: MatrixForm, steps: list[Step], uses: tuple[str, ...], evidence: tuple[Obligation, ...]
) -> Theorem:
    local = form.model.theorems.get("stable-EE")
    said = {
        "name": "EE",
        "condition": ABOVE,
        "where_exists": False,
        "conserved": False,
        "settles_local": local is not None and local.status != "proved",
    }
    return Theorem(
        "global-EE",
        "global",
        step("attraction.statement", **said, is_first=False),
        tuple(steps),
        step("attraction.summary", **said),
        "EE",
        "globally_stable",
        ABOVE,
        tree.implies(ABOVE, tree.call("globally_stable", EE)),
        uses=(*uses, "exists-EE"),
        evidence=evidence,
    )
