"""R0 by the next-generation matrix of van den Driessche and Watmough."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel, once
from symstab.analysis.core.guard import guarded
from symstab.analysis.core.m_matrix import m_matrix_step
from symstab.analysis.core.simplify_condition import Condition, shortest
from symstab.analysis.reproduction.conditions import conditions_step
from symstab.analysis.reproduction.named_state import DemographicThreshold, named_state
from symstab.analysis.reproduction.new_infections import new_infections
from symstab.analysis.reproduction.next_generation import (
    NextGeneration,
    next_generation,
    transitions,
)
from symstab.analysis.reproduction.r0_formula import R0Formula, r0_formula
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.prover.explanation import signed_form
from symstab.prover.export import computed
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

SECTION: Final = "r0"
_MAX_MATRIX_SIZE, _MAX_INVERTED_ORDER = 220, 6
_MAX_SUMMARY_LETTERS, _MAX_LISTED_NAMES = 290, 6


def theorems(model: ExactModel) -> Iterator[Theorem]:
    if model.infected:
        yield from guarded("r0", SECTION, step("r0.topic"), partial(_theorems, model), aspect="r0")


@once
def proviso(model: ExactModel) -> Condition:
    """Where R0 is defined and a threshold. Gives up if that is nowhere, or cannot be stated."""
    generation = next_generation(model)
    if generation.is_implicit:
        return Condition(f.TRUE, tree.TRUE)
    if not generation.blocks:
        raise GaveUp("no_transmission")
    names: dict[Expr, f.Formula] = {}
    if threshold := named_state(model).threshold:
        names[tree.compare(model.write(threshold.number), ">", 1)] = f.positive(threshold.excess)
    needed = f.both(generation.free.exists, generation.hypotheses, generation.non_negative)
    valid = shortest(model, model.region, needed, names)
    if valid.statement is None or valid.formula == f.FALSE:
        raise GaveUp("not_a_split")
    return valid


def _theorems(model: ExactModel) -> Iterator[Theorem]:
    generation = next_generation(model)
    if not (generation.is_implicit or generation.blocks):
        raise GaveUp("no_transmission")
    state = named_state(model)
    setting = step(
        "r0.setting",
        infected=list(map(Sym, model.infected)),
        split=[(Sym(s), rate) for s, rate in new_infections(model).items() if rate != tree.ZERO],
        automatic=not model.system.new_infections,
        coordinates={name: model.write(value) for name, value in state.point.items()},
        choice=generation.free.choice,
    )
    # The proviso and the formula come first, so that the conditions cannot use up their work.
    number = _reproduction_number(model, generation)
    conditions = conditions_step(model, generation)
    yield Theorem("r0-setting", SECTION, setting, (conditions,), is_remark=True)
    if state.threshold:
        yield _demographic_threshold(model, generation, state.threshold)
    yield number
    yield from _unlisted_classes(model, generation)


def _unlisted_classes(model: ExactModel, generation: NextGeneration) -> Iterator[Theorem]:
    """Those that bring infection back by themselves, as the recovered do when they relapse."""
    if generation.is_triangular:
        return
    rows = [[diff(model.drift[s], x) for x in model.uninfected] for s in model.infected]
    columns = matrices.transposed(model.matrix_at(rows, generation.point))
    sources = [Sym(x) for x, column in zip(model.uninfected, columns, strict=True) if any(column)]
    if sources:
        passage = step("r0.unlisted", classes=sources)
        evidence = (computed("jacobian", point=generation.point, columns=columns),)
        yield Theorem(
            "r0-unlisted", SECTION, passage, (), passage, is_remark=True, evidence=evidence
        )


def _reproduction_number(model: ExactModel, generation: NextGeneration) -> Theorem:
    if generation.is_implicit:
        return _spectral_radius(model, generation)
    valid, formula = proviso(model), r0_formula(model)
    assert valid.statement is not None
    hypothesis, r0 = None if valid.formula == f.TRUE else valid.statement, Sym("R0")
    values = dict.fromkeys(x for x in (formula.value, formula.shown) if x is not None)
    claims: list[Expr] = [tree.compare(r0, "=", value) for value in values]
    claims += [tree.iff(tree.compare(r0, "<", 1), formula.threshold)] if formula.threshold else []
    if formula.is_below_one is not None:
        claims.append(tree.compare(r0, "<" if formula.is_below_one else ">=", 1))
    statement = step(
        "r0.statement",
        value=formula.shown,
        parts=formula.parts,
        threshold=formula.threshold,
        hypothesis=hypothesis,
        generations=_generations(model, generation, formula),
        is_below_one=formula.is_below_one,
    )
    claim = tree.implies(valid.statement, tree.all_of(claims))
    evidence = [*generation.evidence, *valid.obligations, *formula.evidence]
    state = named_state(model)
    evidence += [*state.evidence, *(state.threshold.evidence if state.threshold else ())]
    for block in generation.blocks:
        factor = {"classes": block.classes, "block": block.matrix, "factor": block.coefficients}
        evidence.append(computed("next_generation", F=generation.F, V=generation.V, **factor))
    is_checked = claims and "R0" not in model.system.names
    return Theorem(
        "r0",
        SECTION,
        statement,
        (*_matrices(model, generation, formula), *formula.steps),
        _summary(model, formula, hypothesis),
        aspect="r0",
        claim=claim if is_checked else None,
        assertion=claim if claims else None,
        evidence=tuple(evidence),
    )


def _spectral_radius(model: ExactModel, generation: NextGeneration) -> Theorem:
    """R0 by its definition, with F and V in the named coordinates."""
    routes, is_map = generation.routes, model.dynamics.is_map
    passage = step(
        "r0.matrices",
        F=model.write.matrix(routes.F),
        V=model.write.matrix(transitions(routes.V) if is_map else routes.V),
        inverse=None,
        K=None,
        discrete=is_map,
        reason=m_matrix_step(model, generation.region, generation.V),
    )
    return Theorem(
        "r0",
        SECTION,
        step("r0.statement", value=None, parts=[], threshold=None, hypothesis=None),
        (passage.resting_on(*routes.rates.evidence),),
        step("r0.summary", value=None, hypothesis=None, name=Sym("R0")),
        aspect="r0",
        evidence=(*generation.evidence, *named_state(model).evidence),
    )


def _summary(model: ExactModel, formula: R0Formula, hypothesis: Expr | None) -> Step:
    """With its names defined as far as there is room. The list of abbreviations has them all."""
    shown = formula.shown or formula.threshold
    room = _MAX_SUMMARY_LETTERS - sum(len(to_text(x)) for x in (shown, hypothesis) if x)
    data: dict[str, object] = {"hypothesis": hypothesis, "name": Sym("R0")}
    if formula.shown is None and formula.threshold and room >= 0:
        return step("r0.summary_by_threshold", threshold=formula.threshold, **data)
    # Exit rates, and the threshold with a theorem of its own, are defined elsewhere.
    known = [atom.label for atom in model.abbreviations.atoms]
    known += [model.write(x.number) for x in [named_state(model).threshold] if x]
    pending = {name: x for name, x in model.abbreviations.names.items() if Sym(name) not in known}
    pending |= {to_text(part.children[0]): part.children[1] for part in formula.parts}
    parts: list[Expr] = []
    latest = [formula.shown] if formula.shown else []
    while names := [name for name in tree.names_in(*latest) if name in pending]:
        latest = [tree.compare(Sym(name), "=", pending.pop(name)) for name in names]
        room -= sum(len(to_text(part)) + 2 for part in latest)
        if room < 0:
            data["others"] = list(map(Sym, names)) * (len(names) <= _MAX_LISTED_NAMES)
            break
        parts += latest
    if parts:
        return step("r0.summary_in_parts", value=formula.shown, parts=parts, **data)
    return step("r0.summary", value=formula.shown, **data)


def _demographic_threshold(
    model: ExactModel, generation: NextGeneration, threshold: DemographicThreshold
) -> Theorem:
    number = model.write(threshold.number)
    value = model.abbreviations.names[to_text(number)]
    above = tree.compare(number, ">", 1)
    passage = step(
        "r0.demographic_threshold",
        classes=list(map(Sym, threshold.classes)),
        condition=above,
        definition=tree.compare(number, "=", value),
    )
    coordinates = (model.write(generation.free.point[state]) for state in threshold.classes)
    shares = (generation.free.point[state] / threshold.excess for state in threshold.classes)
    is_plain = all(model.region.signs(share) == signs.POSITIVE for share in shares)
    claim = tree.iff(tree.all_of(tree.compare(x, ">", 0) for x in coordinates), above)
    return Theorem(
        "demographic-threshold",
        SECTION,
        passage,
        (step("r0.common_factor", factor=number - 1, is_plain=is_plain),),
        passage,
        claim=claim,
        assertion=claim,
        evidence=threshold.evidence,
    )


def _generations(
    model: ExactModel, generation: NextGeneration, formula: R0Formula
) -> list[dict[str, object]]:
    """For each block, what its radius counts, and who infects whom if that has a short form."""

    def described(i: int) -> tuple[Sym, str | None]:
        return Sym(model.infected[i]), model.system.meanings.get(model.infected[i])

    # New infections also enter classes outside every block, such as those of a dead-end host.
    rates = new_infections(model)
    entered = [i for i, s in enumerate(model.infected) if rates.get(s, tree.ZERO) != tree.ZERO]
    return [
        {
            "classes": list(map(described, entered)),
            "cycle": block.rank if block.is_cycle else 0,
            "links": [
                (described(j), described(i), model.write(entry))
                for i, row in zip(block.classes, block.matrix, strict=True)
                for j, entry in zip(block.classes, row, strict=True)
                if entry and block.is_cycle and len(block.classes) == block.rank > 1
                if not formula.by_routes
            ],
        }
        for block in generation.blocks
    ]


def _hidden_minors(model: ExactModel, generation: NextGeneration) -> list[Expr]:
    """Each named difference among the factors of V's minors, as a sum of positive terms."""
    cycles = (matrices.submatrix(generation.V, x) for x in matrices.blocks(generation.V))
    minors = (
        x for V in cycles if 1 < len(V) <= _MAX_INVERTED_ORDER for x in matrices.leading_minors(V)
    )
    found, known = list[Expr](), model.region.signs
    for factor in dict.fromkeys(factor for x in minors for factor, _ in x.factored[1]):
        value = -factor if known(factor) == signs.NEGATIVE else factor
        if known(value) == signs.POSITIVE and (form := signed_form(value, signs.POSITIVE, known)):
            name, written = model.write(value), model.write.verbatim()(form)
            if form != value and isinstance(name, Sym):
                found.append(tree.Compare((name, written, tree.ZERO), ("=", ">")))
    return found


def _matrices(model: ExactModel, generation: NextGeneration, formula: R0Formula) -> list[Step]:
    def write(matrix: matrices.Matrix) -> Expr:
        return model.write.matrix(matrix) if len(matrix) > 1 else model.write(matrix[0][0])

    def shown(matrix: matrices.Matrix | None) -> Expr | None:
        if matrix is None or sum(len(entry) for row in matrix for entry in row) > _MAX_MATRIX_SIZE:
            return None
        written = write(matrix)
        zeros = sum(not entry for row in matrix for entry in row)
        return written if tree.size(written) - zeros <= _MAX_MATRIX_SIZE else None

    source = generation.routes if formula.by_routes else generation
    is_trace = all(block.rank == 1 for block in generation.blocks)
    is_assumed = generation.hypotheses != f.TRUE and proviso(model).formula != f.TRUE
    is_small = len(source.V) <= _MAX_INVERTED_ORDER and not formula.by_routes
    inverse = (
        within(budgets.REPRODUCTION_INVERSE, partial(matrices.inverse, source.V))
        if is_small
        else None
    )
    passage = step(
        "r0.matrices",
        F=write(source.F),
        V=write(transitions(source.V) if model.dynamics.is_map else source.V),
        inverse=shown(inverse),
        K=shown(generation.K) if inverse else None,
        discrete=model.dynamics.is_map,
        is_trace=is_trace,
        minors=within(budgets.REPRODUCTION_INVERSE, partial(_hidden_minors, model, generation)),
        reason=None if is_assumed else m_matrix_step(model, generation.region, generation.V),
        is_scalar=len(generation.V) == 1,
    )
    if not formula.by_routes:
        return [passage]
    routes = generation.routes
    sources = [s for j, s in enumerate(model.infected) if any(row[j] for row in routes.F)]
    columns = [
        (Sym(model.infected[e]), [(Sym(s), model.write(times[s])) for s in sources if times[s]])
        for e in sorted({e for block in generation.blocks for e in block.classes})
        for times in [dict(zip(model.infected, routes.mean_times(e), strict=True))]
    ]
    times = step(
        "r0.mean_times",
        columns=columns,
        equations=routes.times.equations,
        is_trace=is_trace,
        discrete=model.dynamics.is_map,
    )
    solved = {str(e): routes.mean_times(e) for b in generation.blocks for e in b.classes}
    evidence = (computed("mean_times", V=routes.V, columns=solved), *routes.times.evidence)
    return [passage.resting_on(*routes.rates.evidence), times.resting_on(*evidence)]


REPRODUCTION_NUMBER = Chapter(SECTION, (FLOW, MAP), theorems)
