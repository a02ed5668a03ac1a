"""Remarks on the form of the equations: conserved totals, and equations that decouple."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import unfold
from symstab.algebra.rational import ZERO, Rat, total
from symstab.analysis.core.exact_model import ExactModel
from symstab.prover.export import computed
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

SECTION: Final = "well-posedness"


def has_state_atoms(model: ExactModel, value: Rat) -> bool:
    return any(
        atom.kind not in ("sin", "cos") and atom.symbols.intersection(model.states)
        for atom in value.atoms
    )


def structure(model: ExactModel) -> Iterator[Theorem]:
    steps: list[Step] = []
    claims = []
    word = "next" if model.dynamics.is_map else "ddt"
    conserved = within(budgets.WELL_POSEDNESS_TOTALS, partial(conserved_totals, model)) or []
    for weights in conserved:
        written = _combination(model, weights)
        steps.append(step("posedness.conserved", total=written, discrete=model.dynamics.is_map))
        claims.append(
            tree.compare(tree.call(word, written), "=", written if model.dynamics.is_map else 0)
        )
    whole = total(model.field.values())
    if model.infected and len(model.states) > 1 and not conserved and _is_linear(model, whole):
        everyone = tree.add(*map(Sym, model.states))
        rate = _by_state(model, whole)
        steps.append(
            step("posedness.total", total=everyone, rate=rate, discrete=model.dynamics.is_map)
        )
        claims.append(tree.compare(tree.call(word, everyone), "=", rate))
    solved = [tree.compare(Sym(s), "=", model.write(v)) for s, v in model.eliminated.items()]
    if solved:
        steps.append(
            step(
                "posedness.reduced",
                sets=list(model.system.conserved),
                solved=solved,
                states=list(map(Sym, model.free_states)),
            )
        )
    if passive := decoupled(model):
        steps.append(step("posedness.decoupled", states=list(map(Sym, passive))))
    if steps:
        claim = tree.all_of(claims) if claims else None
        active = (tree.call(word, Sym(s)) for s in model.states if s not in passive)
        idle = (tree.call("diff", rate, Sym(state)) for rate in active for state in passive)
        further = [*solved, *(tree.compare(slope, "=", 0) for slope in idle)]
        sums = computed("totals", field=model.field, conserved=conserved, total=whole)
        yield Theorem(
            "structure",
            SECTION,
            steps[0],
            tuple(steps[1:]),
            claim=claim,
            assertion=tree.all_of([*claims, *further]),
            is_remark=True,
            evidence=(sums,),
        )


def _combination(model: ExactModel, weights: list[Rat]) -> Expr:
    return tree.add(*(model.write(w) * Sym(s) for w, s in zip(weights, model.states, strict=True)))


def _is_linear(model: ExactModel, value: Rat) -> bool:
    slopes = (unfold(value.partial(state)) for state in model.states)
    return not has_state_atoms(model, value) and all(
        s.symbols.isdisjoint(model.states) for s in slopes
    )


def _by_state(model: ExactModel, linear: Rat) -> Expr:
    """A linear function as its constant and then a term for each distinct coefficient."""
    linear = unfold(linear)
    groups: dict[Rat, list[Expr]] = {}
    for state in model.states:
        groups.setdefault(linear.partial(state), []).append(Sym(state))
    constant = linear.replaced(dict.fromkeys(model.states, ZERO))
    return tree.add(
        model.write(constant), *(model.write(c) * tree.add(*names) for c, names in groups.items())
    )


def conserved_totals(model: ExactModel) -> list[list[Rat]]:
    """A basis of the weights, numbers or parameters, with which a sum of states never changes."""
    if not model.infected and len(model.states) > 8:
        return []
    weights = [Rat.named(f"#w{i}") for i in range(len(model.states))]
    rows = [unfold(matrices.dot(weights, list(model.drift.values()))).numerator]
    moving = [n for n in rows[0].variables if Rat.named(n).symbols.intersection(model.states)]
    for name in moving:
        rows = [part for row in rows for part in row.coefficients(name) if part]
    table = [[row.partial(weight.key) for weight in weights] for row in rows]
    basis = matrices.null_space(table) if table else []
    scaled = ([entry / next(filter(None, vector)) for entry in vector] for vector in basis)
    return [v for v in scaled if all(model.region.signs(x.denominator) in signs.STRICT for x in v)]


def decoupled(model: ExactModel) -> list[str]:
    """The states that no other equation depends on, even through further such states."""
    active = list(model.states)
    while unused := [
        s for s in active if not any(s in model.field[t].symbols for t in active if t != s)
    ]:
        active = [state for state in active if state not in unused]
    return [state for state in model.states if state not in active] if active else []
