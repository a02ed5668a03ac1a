"""The matrix form as a lemma, and the regions that it keeps invariant."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Final

from symstab.algebra.rational import ZERO, Rat, common_factor, total
from symstab.analysis.compartmental.incidence_bound import IncidenceBound
from symstab.analysis.compartmental.matrix_form import MatrixForm
from symstab.analysis.compartmental.terms import Infection, combination
from symstab.analysis.core.exact_model import ExactModel
from symstab.results.findings import Boundary
from symstab.results.sections import SectionName
from symstab.results.theorem import Step, Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

FORM: Final = "matrix-form"
BOUND: Final = "incidence-bound"
_MAX_SUMMARY_LETTERS, _MAX_PROVISO_LETTERS = 240, 80


def symbols(states: list[str] | tuple[str, ...]) -> list[Expr]:
    return list(map(Sym, states))


def _supposing(form: MatrixForm) -> Step | None:
    """The proviso, in words if it is long."""
    if not form.proviso:
        return None
    is_short = len(to_text(tree.all_of(form.proviso))) <= _MAX_PROVISO_LETTERS
    return step("large.proviso", conditions=form.proviso if is_short else None)


def under_proviso(form: MatrixForm, theorem: Theorem) -> Theorem:
    """For a theorem that needs the cycle of transmission. Only a sufficient condition is kept."""
    if not form.proviso or theorem.status == "undecided":
        return theorem
    proviso, supposed = tree.all_of(form.proviso), partial(step, "large.supposing")
    is_sufficient = theorem.aspect == "globally_stable"
    return replace(
        theorem,
        statement=supposed(proviso=_supposing(form), passage=theorem.statement),
        summary=theorem.summary and supposed(proviso=_supposing(form), passage=theorem.summary),
        condition=tree.all_of([proviso, theorem.condition or tree.TRUE]) if is_sufficient else None,
        claim=theorem.claim and tree.implies(proviso, theorem.claim),
    )


def _force(model: ExactModel, infection: Infection) -> Expr:
    """With a divisor that all its terms have written once."""
    forces = [contact.force for contact in infection.contacts]
    divisors = {contact.divisor for contact in infection.contacts}
    common = common_factor(forces) if len(divisors) == 1 else Rat.of(1)
    return model.write(common) * tree.add(*(model.write(force / common) for force in forces))


def form_lemma(form: MatrixForm, section: SectionName) -> Theorem:
    model, write = form.model, form.model.write
    forces = {state: _force(model, x) for state, x in form.infections.items()}
    changes = {
        state: [write(x) for x in (form.inflow.get(state), combination(row)) if x]
        for state, row in form.linear.items()
    }
    for state, infection in form.infections.items():
        rate = Sym(state) * forces[state]
        changes[state].append(-rate)
        for entered, share in infection.shares.items():
            changes[entered].append(write(share) * rate)
    statement = step(
        "large.form",
        forces=[(Sym(state), force) for state, force in forces.items()],
        proviso=_supposing(form),
    )
    proof = step(
        "large.form_proof",
        entered=symbols(list(dict.fromkeys(entered for _, entered in form.entries))),
        removal=list(map(write, dict.fromkeys(form.removal.values()))),
        reservoirs=symbols(form.listed(form.reservoirs)),
        cycle=symbols(form.listed(form.cycle)),
        has_totals=form.has_totals,
    )
    equations = model.system.equations
    claim = tree.all_of(tree.compare(equations[s], "=", tree.add(*x)) for s, x in changes.items())
    return Theorem(FORM, section, statement, (proof,), claim=claim, evidence=form.obligations)


def bound_lemma(form: MatrixForm, bound: IncidenceBound, section: SectionName) -> Theorem:
    kinds = {kind for (_, divisor), kind in bound.divisors.items() if divisor != 1}
    proof = step(
        "large.bound_proof",
        firsts=symbols(list(bound.totals)),
        totals=[tree.add(*symbols(members)) for members in bound.totals.values()],
        are_single=all(len(members) == 1 for members in bound.totals.values()),
        divisors=sorted(kinds),
    )
    return Theorem(
        BOUND,
        section,
        step("large.bound"),
        (proof,),
        claim=tree.all_of(_bound_claims(form, bound)),
        uses=(FORM, "r0"),
        evidence=bound.obligations,
    )


def _bound_claims(form: MatrixForm, bound: IncidenceBound) -> Iterator[Expr]:
    """The line of each total, and that a share is one."""
    write, equations = form.model.write, form.model.system.equations
    totals = {first: tree.add(*symbols(members)) for first, members in bound.totals.items()}
    for first, members in bound.totals.items():
        terms = [write(x) * totals[s] for s, x in form.linear[first].items() if s in totals]
        limit = tree.add(write(form.inflow.get(first, ZERO)), *terms)
        change = tree.add(*(equations[state] for state in members))
        yield tree.compare(change, "=" if first in bound.exact else "<=", limit)
    for (state, divisor), kind in bound.divisors.items():
        if kind == "share":
            yield tree.compare(Sym(state), "<=", write(divisor))


def invariance(form: MatrixForm) -> Iterator[Theorem]:
    system, is_smooth = form.model.system, not form.has_totals
    statement = step(
        "posedness.invariant", orthant=True, conserved=False, discrete=False, smooth=is_smooth
    )
    faces = (tree.substitute(system.expand(x), {s: tree.ZERO}) for s, x in system.equations.items())
    yield Theorem(
        "invariance",
        "well-posedness",
        statement,
        (step("large.faces"), step("posedness.nagumo", smooth=is_smooth)),
        statement,
        aspect="invariant",
        condition=tree.TRUE,
        claim=tree.all_of(tree.compare(change, ">=", 0) for change in faces),
        uses=(FORM,),
        evidence=form.obligations,
        finding=Boundary((), {}, is_smooth),
    )


def region(form: MatrixForm) -> Iterator[Theorem]:
    """The size of each population is bounded by its inflow over its least rate of removal."""
    if form.reservoirs:
        return
    write, equations = form.model.write, form.model.system.equations
    rows, bounds, claims = [], [], []
    for members in form.populations:
        size, rates = tree.add(*symbols(members)), list(map(write, form.least_removal(members)))
        inflow = write(total(form.inflow[state] for state in members if state in form.inflow))
        rate = tree.call("min", *rates) if len(rates) > 1 else rates[0]
        flags = dict.fromkeys(("exact", "dependent", "beyond"), False)
        rows.append({"total": size, "limit": inflow - rate * size, **flags})
        bounds.append(tree.compare(size, "<=", inflow / rate))
        change = tree.add(*(equations[state] for state in members))
        claims.append(tree.compare(change, "<=", inflow - rate * size))
    divisors = dict.fromkeys(x.divisor for _, x in form.contacts if not x.constant)
    statement = summary = step("attraction.region", bounds=bounds)
    if len(to_text(tree.all_of(bounds))) > _MAX_SUMMARY_LETTERS:
        summary = step("large.region_summary", count=len(bounds))
    yield Theorem(
        "region",
        "global",
        statement,
        (step("large.stays"), step("attraction.totals", rows=rows, discrete=False)),
        summary,
        "region",
        "invariant",
        tree.all_of(bounds),
        tree.all_of(claims),
        uses=(FORM,),
        evidence=form.evidence("totals", populations=form.populations, removal=form.removal),
        finding=Boundary(tuple(map(write, divisors)), {}),
    )
