"""The theorems on strains and species, and the table of where each equilibrium is stable."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.equilibria.assertions import wherever_it_exists
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.coordinates import written_point
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.invariance.theorems_region import BOUNDED_REGION
from symstab.analysis.invasion.coexistence import Coexistence, coexistence
from symstab.analysis.invasion.conditions import (
    existence_by_invasion,
    in_parameters,
    is_in_parameters,
    proved,
)
from symstab.analysis.invasion.exclusion import exclusions
from symstab.analysis.invasion.faces import SECTION, Face, face_of, face_theorems
from symstab.analysis.invasion.numbers import Transverse, transverse
from symstab.analysis.local_stability.theorems import LOCAL_STABILITY
from symstab.analysis.reproduction.disease_free import is_exceptional
from symstab.model.dynamics import FLOW, MAP
from symstab.prover.export import computed
from symstab.results.findings import Invasion, InvasionNumber
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import remaining, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

_MAX_PLAIN_SIZE, _MAX_CELL_SIZE = 6, 30
# In characters, so that a summary fits a few lines of the terminal.
_MAX_SUMMARY_LETTERS = 190


@dataclass(frozen=True)
class Boundary:
    """An equilibrium with absent classes, and its `face` if that was analysed."""

    equilibrium: Equilibrium
    transverse: Transverse
    face: Face | None

    @property
    def stable_in_face(self) -> Expr | None:
        if len(self.transverse.classes) == len(self.equilibrium.family.coordinates):
            return tree.TRUE
        theorem = self.face and self.face.proved("stable")
        return theorem.condition if theorem else None


def theorems(model: ExactModel) -> Iterator[Theorem]:
    found = guarded("invasion", SECTION, None, partial(_community, model))
    yield from found
    covered = {theorem.subject for theorem in found if theorem.finding}
    yield from guarded("absent", SECTION, None, partial(_absences, model, covered))


def _absences(model: ExactModel, covered: set[str]) -> Iterator[Theorem]:
    """For programs alone: the states that vanish at the other equilibria, and their numbers."""
    for each in equilibria(model).found:
        if each.absent and each.name not in covered:
            found = within(budgets.INVASION_EXISTENCE, partial(transverse, model, each))
            record = computed("absent", point=each.family.coordinates)
            yield Theorem(
                f"absent-{each.name}",
                EQUILIBRIA.section,
                step("invasion.nothing"),
                subject=each.name,
                is_remark=True,
                evidence=(record, *(found.evidence if found else ())),
                finding=_finding(each, found),
            )


def _finding(each: Equilibrium, found: Transverse | None) -> Invasion:
    numbers = found.numbers if found else []
    return Invasion(
        each.absent, tuple(InvasionNumber(x.classes, x.value) for x in numbers if x.value)
    )


def _community(model: ExactModel) -> Iterator[Theorem]:
    listed = [each for each in equilibria(model).found if not is_exceptional(each.family)]
    listed.sort(key=lambda each: -len(each.absent))
    linearised = {
        each.name: found
        for each in listed
        if each.absent and (found := within(remaining() / 3, partial(transverse, model, each)))
    }
    edges = [each for each in listed if each.name in linearised]
    if not any(_is_invadable(model, each, linearised[each.name]) for each in edges):
        return
    faces = {each.name: _face(model, each, linearised[each.name]) for each in edges}
    together = within(remaining() / 2, partial(coexistence, model)) or Coexistence()
    faces |= together.faces
    boundaries = {x.name: Boundary(x, linearised[x.name], faces[x.name]) for x in edges}
    for boundary in boundaries.values():
        if boundary.face:
            yield from face_theorems(model, boundary.face)
        if boundary.transverse.invaders:
            yield _invasion(model, boundary)
    yield _table(model, listed, boundaries)
    yield from within(budgets.INVASION_CLOSING, lambda: list(exclusions(model))) or ()
    yield from filter(None, [together.theorem])


def _is_invadable(model: ExactModel, each: Equilibrium, found: Transverse) -> bool:
    """By anything but a single disease, or the host population of one."""
    if each.name == "DFE":
        return len(found.invaders) > 1
    return bool(found.invaders) and each.kind not in ("trivial", "disease_free")


def _face(model: ExactModel, each: Equilibrium, found: Transverse) -> Face | None:
    known = proved(model, each.name, "stable")
    is_plain = known and known.condition and tree.size(known.condition) <= _MAX_PLAIN_SIZE
    if found.is_always_invaded or found.classes != each.absent or (is_plain and each.name == "DFE"):
        return None
    return face_of(model, each) if remaining() > 2 * budgets.INVASION_CLOSING else None


def _splits(model: ExactModel, boundary: Boundary) -> bool:
    """Whether the spectrum is that within the face, with that of the blocks.

    Each conserved total must be solvable for a state of its own that is present.
    """
    present = [state for state in model.states if state not in boundary.transverse.classes]
    shared = [state for total in model.totals for state in total.symbols]
    return boundary.transverse.is_complete and all(
        any(shared.count(s) == 1 and total.partial(s).number for s in present)
        for total in model.totals
    )


def _stable(model: ExactModel, boundary: Boundary, numbers: list[Expr]) -> Expr | None:
    """The condition where the equilibrium exists, with these expressions for the numbers."""
    if not _splits(model, boundary):
        return None
    if boundary.transverse.is_always_invaded:
        return tree.FALSE
    inside = boundary.stable_in_face
    return inside and tree.all_of([*(tree.compare(x, "<", 1) for x in numbers), inside])


def _invasion(model: ExactModel, boundary: Boundary) -> Theorem:
    each, found, face = boundary.equilibrium, boundary.transverse, boundary.face
    stable = _stable(model, boundary, [x.name for x in found.numbers])
    values = [in_parameters(model, each, x) for x in found.numbers]
    condition = None if None in values else _stable(model, boundary, list(filter(None, values)))
    condition = condition if condition and is_in_parameters(model, condition) else None
    inside = face and face.proved("stable")
    lemmas = [face.key(inside)] if face and inside and stable else []
    known = [x.name for x in found.invaders if x.derivation is None]
    steps = [
        step("invasion.triangular", name=each.name, classes=list(map(Sym, found.classes))),
        *[step("invasion.fading", classes=list(map(Sym, found.fading)))] * bool(found.fading),
        *([step("invasion.by_r0", name=known[0], more=known[1:])] if known else []),
        *(x.derivation for x in found.invaders if x.derivation),
        *[step("invasion.threshold", discrete=model.dynamics.is_map)] * bool(found.numbers),
        *(step("invasion.in_face", key=key) for key in lemmas),
    ]
    exists, point = proved(model, each.name, "exists"), written_point(model, each)
    claim = None
    if condition and point and exists and exists.condition:
        verdict = tree.iff(tree.call("stable", Sym(each.name)), condition)
        claim = tree.implies(exists.condition, verdict)
    is_new = condition is not None and not proved(model, each.name, "stable")
    return Theorem(
        f"invasion-{each.name}",
        SECTION,
        _statement(model, boundary, stable, is_summary=False),
        tuple(steps),
        _statement(model, boundary, stable, is_summary=True),
        each.name,
        "stable" if is_new else "invasion",
        condition if is_new else None,
        claim,
        {each.name: point} if point else {},
        (*lemmas, *["r0"] * bool(known)),
        evidence=found.evidence,
        finding=_finding(each, found),
        assertion=_assertion(model, boundary),
    )


def _assertion(model: ExactModel, boundary: Boundary) -> Expr | None:
    """None if the theorem refers stability to the face, and has no condition for that."""
    found, each = boundary.transverse, boundary.equilibrium
    known = proved(model, each.name, "stable")
    is_said = known is not None and (known.condition == tree.FALSE or each.name == "DFE")
    if _splits(model, boundary) and not is_said and _stable(model, boundary, []) is None:
        return None

    def says(point: Sym) -> Expr:
        parts, numbers = list[Expr](), list[Expr]()
        for invader in found.invaders:
            grows = tree.call("invades", point, *map(Sym, invader.classes))
            if invader.value is None:
                parts += [grows, tree.call("unstable", point)]
            else:
                numbers.append(tree.call("at", point, invader.value))
                parts.append(tree.iff(grows, tree.compare(numbers[-1], ">", 1)))
        stable = _stable(model, boundary, numbers)
        return tree.all_of(
            [*parts, *([tree.iff(tree.call("stable", point), stable)] if stable else [])]
        )

    return wherever_it_exists(model, each, says)


def _statement(
    model: ExactModel, boundary: Boundary, stable: Expr | None, is_summary: bool
) -> Step:
    """A summary gives the formulas as far as there is room, and else the names alone."""
    found = boundary.transverse
    room = _MAX_SUMMARY_LETTERS - sum(len(to_text(x.name)) + 20 for x in found.invaders)
    room -= sum(len(state) + 2 for x in found.invaders for state in x.classes)
    if is_summary and stable and len(to_text(stable)) > max(room / 2, 45):
        stable = None
    room -= len(to_text(stable)) if stable else 0
    known = proved(model, boundary.equilibrium.name, "stable")
    is_never = known is not None and known.condition == tree.FALSE
    is_said = is_never or (known is not None and known.subject == "DFE")
    rows = []
    for each in found.numbers:
        value = each.value if each.derivation else None
        length = len(to_text(value)) if value else 0
        fits = not is_summary or length <= room + 60
        room -= length * fits
        rows.append((list(map(Sym, each.classes)), each.name, value if fits else None))
    return step(
        "invasion.summary" if is_summary else "invasion.statement",
        name=boundary.equilibrium.name,
        rows=rows,
        growing=[Sym(s) for x in found.invaders if x.value is None for s in x.classes],
        stable=None if is_never or stable == tree.FALSE else stable,
        splits=_splits(model, boundary) and not is_said,
    )


def _table(
    model: ExactModel, listed: list[Equilibrium], boundaries: dict[str, Boundary]
) -> Theorem:
    evidence, rows, restated, claims = Evidence(), [], [], []
    uses: list[str] = []
    for each in listed:
        exists, stable = (proved(model, each.name, x) for x in ("exists", "stable"))
        where = exists.condition if exists else None
        again = exists and within(
            budgets.INVASION_EXISTENCE, partial(existence_by_invasion, model, each, evidence)
        )
        if again and where and again[0] != where:
            claims.append(tree.iff(where, again[1]))
            where = again[0]
            restated.append((each.name, where))
            uses += [f"invasion-{name}" for name in again[2]]
        boundary = boundaries.get(each.name)
        names = [x.name for x in boundary.transverse.numbers] if boundary else []
        when = stable.condition if stable else None
        if boundary and boundary.transverse.invaders and when != tree.FALSE:
            when = _stable(model, boundary, names) or when
            uses.append(f"invasion-{each.name}")
        uses += [theorem.key for theorem in (exists, stable) if theorem]
        is_short = when is not None and tree.size(when) <= _MAX_CELL_SIZE
        rows.append(
            {
                "name": each.name,
                "absent": list(map(Sym, each.absent)),
                "exists": _cell(model, where, f"exists-{each.name}"),
                "stable": _cell(model, when, stable.key if stable else f"stable-{each.name}"),
                "needs": [tree.compare(x, "<", 1) for x in names]
                if boundary and not is_short and _splits(model, boundary)
                else [],
            }
        )
    while sum(len(to_text(x)) + 35 for _, x in restated) > 2 * _MAX_SUMMARY_LETTERS:
        restated.pop()
    return Theorem(
        "invasion-table",
        SECTION,
        step("invasion.overview", rows=rows),
        (step("invasion.restated"),) if claims else (),
        step("invasion.existence", rows=restated) if restated else None,
        claim=tree.all_of(claims) if claims else None,
        uses=tuple(dict.fromkeys(uses)) if claims else (),
        is_remark=not claims,
        evidence=tuple(evidence),
    )


def _cell(model: ExactModel, condition: Expr | None, key: str) -> Step:
    if condition in (tree.TRUE, tree.FALSE):
        return step("invasion.always" if condition == tree.TRUE else "invasion.never")
    if condition is None and (key not in model.theorems or model.theorems[key].status != "proved"):
        return step("invasion.open")
    is_short = condition is not None and tree.size(condition) <= _MAX_CELL_SIZE
    return step("invasion.cell", condition=condition if is_short else None, key=key)


INVASION = Chapter(
    SECTION,
    (FLOW, MAP),
    theorems,
    requires=(EQUILIBRIA, LOCAL_STABILITY, BOUNDED_REGION),
    work=budgets.INVASION,
    least_work=budgets.INVASION,
)
