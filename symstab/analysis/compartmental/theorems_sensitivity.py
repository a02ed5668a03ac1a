"""The parameters with which a spectral radius rises or falls, by the signs of the matrix entries.

R0 is the number r at which the irreducible Metzler matrix F/r - V has the spectral bound zero,
and that bound rises with each entry.
"""

from collections import defaultdict
from collections.abc import Iterator

from symstab.algebra import signs
from symstab.algebra.calculus import diff
from symstab.algebra.rational import Rat
from symstab.analysis.compartmental.matrix_form import MatrixForm
from symstab.analysis.compartmental.theorems_form import FORM, symbols
from symstab.analysis.compartmental.theorems_threshold import MAX_CHECKED_FORCES, R0
from symstab.prover import formula as f
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_SUMMARY_ROOM = 240


def _coefficients(form: MatrixForm) -> Iterator[tuple[Rat, bool | None]]:
    """Those that R0 depends on, each with whether it is sure to rise with it, and not only not to
    fall. None stands for one with which it may do either.
    """
    model, cycle = form.model, form.cycle
    for state in model.infected:
        yield from ((x, {state, s} <= cycle) for s, x in form.linear[state].items())
    counted = set()
    for state, contact in form.contacts:
        present = form.fed.intersection(contact.weights)
        if not present:
            counted.add(state)
        elif contact.constant or present != {state}:
            # The disease-free state then stands both above and below the bar.
            yield from ((x, None) for x in (contact.constant, *contact.weights.values()))
            counted.add("")
        rate = contact.rate / contact.constant if contact.constant and not present else contact.rate
        for entered, share in form.infections[state].shares.items():
            yield share * rate, {entered, contact.infectious} <= cycle
    if not counted:
        return
    is_plain = "" not in counted and not form.has_totals
    upstream = form.positive_transfers.reversed().reached(counted) if is_plain else set()
    for state in form.listed(form.fed):
        own = [x for s, x in form.linear[state].items() if s in form.fed]
        own += [form.inflow[state]] if state in form.inflow else []
        yield from ((x, state in upstream if is_plain else None) for x in own)


def _trend(form: MatrixForm, name: str, coefficients: list[tuple[Rat, bool | None]]) -> int:
    """1 or -1 if R0 is proved to rise or fall strictly, and otherwise 0."""
    if any(is_strict is None for _, is_strict in coefficients):
        return 0
    slopes = [(diff(value, name), is_strict) for value, is_strict in coefficients]
    for side, wanted in ((1, signs.NON_NEGATIVE), (-1, signs.NON_POSITIVE)):
        if (
            all(signs.is_within(form.model.region.signs(x), wanted) for x, _ in slopes)
            and all(form.holds(f.non_negative(side * x)) for x, _ in slopes)
            and any(is_strict and form.is_positive(side * x) for x, is_strict in slopes)
        ):
            return side
    return 0


def trends(form: MatrixForm) -> Iterator[Theorem]:
    holding: defaultdict[str, list[tuple[Rat, bool | None]]] = defaultdict(list)
    for each in dict.fromkeys(_coefficients(form)):
        for name in each[0].symbols:
            holding[name].append(each)
    sides = {x: _trend(form, x, holding[x]) for x in form.model.system.parameters if x in holding}
    rising, falling = ([x for x in sides if sides[x] == side] for side in (1, -1))
    if not rising and not falling:
        return
    statement = summary = step(
        "sensitivity.summary", name=R0, rising=symbols(rising), falling=symbols(falling)
    )
    if sum(len(name) + 2 for name in (*rising, *falling)) > _SUMMARY_ROOM:
        first = [symbols(names[:3]) for names in (rising, falling)]
        some = step("sensitivity.summary", name=R0, rising=first[0], falling=first[1])
        summary = step("large.trends_summary", some=some, more=len(rising[3:] + falling[3:]))
    # The numerical check takes one parameter of each kind.
    claims: list[Expr] = []
    for name, side in ((names[-1], side) for names, side in ((rising, 1), (falling, -1)) if names):
        moved = (side * tree.call("diff", form.model.write(x), Sym(name)) for x, _ in holding[name])
        claims += [tree.compare(slope, ">=", 0) for slope in moved]
        if len(form.infections) <= MAX_CHECKED_FORCES:
            claims.append(tree.compare(side * tree.call("diff", R0, Sym(name)), ">", 0))
    yield Theorem(
        "trends-R0",
        "sensitivity",
        statement,
        (step("large.trends"),),
        summary,
        "R0",
        "sensitivity",
        claim=tree.all_of(claims),
        uses=(FORM, "r0"),
        evidence=form.evidence("derivatives", trends=sides),
    )
