"""An invariant face of the orthant as a model of its own, analysed once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Final

from symstab.algebra.rational import Undefined
from symstab.analysis.assembly import analysed
from symstab.analysis.core.adoption import adopted, are_equal
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.faces import sorted_classes
from symstab.analysis.equilibria.catalogue import Equilibrium, equilibria
from symstab.analysis.equilibria.theorems import EQUILIBRIA
from symstab.analysis.global_stability.theorems import GLOBAL_STABILITY
from symstab.analysis.invasion.conditions import proved
from symstab.analysis.invasion.submodels import on_face
from symstab.analysis.local_stability.theorems import LOCAL_STABILITY
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.model.system import System
from symstab.prover import formula as f
from symstab.prover.region import NORMAL
from symstab.results.findings import Submodel
from symstab.results.obligation import Obligation
from symstab.results.theorem import Analysis, Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.errors import InputError
from symstab.runtime.supervision import steps_apart
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "invasion"


def _if_locally_settled(model: ExactModel) -> Iterable[Theorem]:
    """Global stability is sought only where the local question has an answer."""
    inner = (each.name for each in equilibria(model).found if not each.absent)
    is_settled = any(proved(model, name, "stable") for name in inner)
    return GLOBAL_STABILITY.theorems(model) if is_settled else ()


_CHAPTERS = (
    REPRODUCTION_NUMBER,
    EQUILIBRIA,
    LOCAL_STABILITY,
    replace(GLOBAL_STABILITY, theorems=_if_locally_settled),
)


@dataclass(frozen=True)
class Face:
    """The submodel in which the equilibrium `name` has every state present.

    Its `analysis` uses the names of the whole model, and `number` is its reproduction number.
    """

    name: str
    system: System
    analysis: Analysis
    number: Expr | None
    evidence: tuple[Obligation, ...] = ()

    def proved(self, aspect: str) -> Theorem | None:
        theorem = self.analysis.about(self.name, aspect)
        is_proved = theorem and theorem.status == "proved" and theorem.condition is not None
        return theorem if is_proved else None

    def key(self, theorem: Theorem | None = None) -> str:
        return f"face-{self.name}" + (f"-{theorem.key}" if theorem else "")


def face_of(model: ExactModel, each: Equilibrium) -> Face | None:
    """For an equilibrium whose absent states stay zero, and that is the only one without them."""
    work = budgets.IMPLICIT_FACE if each.point is None else budgets.FACES_FACE
    compute = partial(within, work, partial(_face, model, each))
    return model.remember((face_of, each.name), compute)


def _face(model: ExactModel, each: Equilibrium) -> Face | None:
    if len(each.absent) == len(model.states) or only_without(model, each.absent) is not each:
        return None
    # Where there may be several, their stability differs, and the submodel would not settle it.
    if each.point is None and list(each.equilibrium_count.counts) != [1]:
        return None
    try:
        submodel = ExactModel(on_face(model, each.absent))
        if (present := _all_present(model, submodel, each)) is None:
            return None
        with steps_apart(each.name):
            found = analysed(submodel, _CHAPTERS)
        listed = equilibria(submodel).found
    except (InputError, Undefined):
        return None
    names: dict[str, str] = {}
    for own in listed:
        same = only_without(model, (*each.absent, *own.absent))
        is_same = same and only_without(submodel, own.absent) is own
        taken = [*names.values(), *(x.name for x in equilibria(model).found)]
        names[own.name] = same.name if same and is_same else model.fresh("Q", taken=taken)
    if each.name not in names.values():
        return None
    number = _reproduction_number(model, submodel, each, found)
    topics = ("exists", "stable", "global")
    names |= {f"{x}-{old}": f"{x}-{new}" for old, new in names.items() for x in topics}
    names |= {"R0": number} if number else {}
    renamed = adopted(
        model, submodel.abbreviations.names, replace(found, abbreviations={}), names=names
    )
    return Face(each.name, submodel.system, renamed, Sym(number) if number else None, present)


def _all_present(
    model: ExactModel, submodel: ExactModel, each: Equilibrium
) -> tuple[Obligation, ...] | None:
    """The proof that it lacks no class that the submodel's equilibrium must have.

    An uninfected class may vanish at a closed end of a domain. A submodel without infection
    counts that as another equilibrium.
    """
    family, evidence = each.family, Evidence()
    region = model.region.given(family.constraints, each.exists.formula if each.exists else f.TRUE)
    known = (*sorted_classes(model), *family.occupied)
    doubtful = (family.coordinates[s] for s in sorted_classes(submodel) if s not in known)
    is_proved = all(evidence.proves(region, f.non_zero(value), NORMAL) for value in doubtful)
    return tuple(evidence) if is_proved else None


def only_without(model: ExactModel, absent: tuple[str, ...]) -> Equilibrium | None:
    """The one entry of the catalogue with exactly these states absent."""
    same = [x for x in equilibria(model).found if {*x.absent} == {*absent}]
    return same[0] if len(same) == 1 and not same[0].family.is_continuum else None


def _reproduction_number(
    model: ExactModel, submodel: ExactModel, each: Equilibrium, found: Analysis
) -> str | None:
    """Its name: that of R0 or of a strain's part of it, if they are the same."""
    if found.r0 is None:
        return None
    value, theorem = submodel.plain(found.r0), model.theorems.get("r0")
    radii = r0_formula(model).radii if theorem and theorem.status == "proved" else []
    for radius in filter(None, radii):
        if are_equal(model, radius, value):
            return radius.name if isinstance(radius, Sym) and len(radii) > 1 else "R0"
    name = model.fresh(f"R_0_{each.name.replace('_', '')}")
    model.abbreviations.names[name] = adopted(model, submodel.abbreviations.names, found.r0)
    return name


def face_theorems(model: ExactModel, face: Face) -> Iterator[Theorem]:
    """The submodel, and the stability of its equilibrium in it, with the lemmas that this uses."""
    answers = (face.proved(aspect) for aspect in ("stable", "globally_stable"))
    results = [each for each in answers if each]
    if not results:
        return
    # The whole model's theorems already give the reproduction numbers and an explicit point.
    known = {"r0"}
    if face.analysis.equilibria.get(face.name) and proved(model, face.name, "exists"):
        known.add(f"exists-{face.name}")
    keys = {each.key for each in results}
    for each in reversed(face.analysis.theorems):
        keys.update(each.uses if each.key in keys - known else ())
    used = [each for each in face.analysis.theorems if each.key in keys]
    absent = [Sym(state) for state in model.states if state not in face.system.states]
    equations = [(Sym(state), side) for state, side in face.system.equations.items()]
    passage = step(
        "invasion.face",
        name=face.name,
        absent=absent,
        equations=equations,
        discrete=model.dynamics.is_map,
        number=face.number,
        value=face.analysis.r0,
    )
    evidence = (x for each in used if each.key in known for x in each.obligations)
    yield Theorem(
        face.key(),
        SECTION,
        passage,
        is_remark=True,
        evidence=(*evidence, *face.evidence),
        finding=Submodel(face.name, face.system, face.analysis),
    )
    for each in used:
        if each.key not in known:
            yield _within_face(face, each, each in results and len(equations) > 1)


def _within_face(face: Face, theorem: Theorem, is_result: bool) -> Theorem:
    """It has been checked in the submodel, and says nothing about the whole."""

    def spoken(passage: Step) -> Step:
        is_renamed = face.number and face.number != Sym("R0")
        return step("r0.renamed", passage=passage, name=face.number) if is_renamed else passage

    def placed(passage: Step) -> Step:
        states = list(map(Sym, face.system.states))
        return step("invasion.within", states=states, passage=spoken(passage))

    prefix = f"{face.key()}-"
    return Theorem(
        face.key(theorem),
        SECTION,
        placed(theorem.statement),
        tuple(step("special.argued", passage=spoken(x), prefix=prefix) for x in theorem.steps),
        placed(theorem.summary) if is_result and theorem.summary else None,
        is_remark=theorem.is_remark,
        checks=theorem.checks,
        inherited=theorem.inherited,
        evidence=theorem.evidence,
    )
