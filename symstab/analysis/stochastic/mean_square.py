"""The linearisation of the Ito equation at the disease-free state: mean square and almost sure."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero
from symstab.algebra.matrices import Matrix
from symstab.algebra.rational import ZERO, Rat, Undefined, total
from symstab.analysis.bifurcation.brief import length
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.analysis.reproduction.next_generation import next_generation, thresholds
from symstab.analysis.sensitivity.indices import number_at_values
from symstab.analysis.stochastic.ito import Diffusion
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.results.obligation import Obligation
from symstab.results.theorem import Step, Theorem, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

THRESHOLD_KEY = "noise-almost-sure"
LONGEST_FORMULA = 70
_SUMMARY_ROOM = 200
_LARGEST_SOLVED = 4
R0 = Sym("R0")


def linear_theorems(diffusion: Diffusion) -> Iterator[Theorem]:
    model, point, states = diffusion.model, diffusion.free_point, diffusion.states
    if point is None:
        return
    tables = [diffusion.drift, *diffusion.columns]
    try:
        there = model.matrix_at(
            [[column[s] for s in states] for column in diffusion.columns], point
        )
        if noisy := [Sym(s) for k, s in enumerate(states) if not all(is_zero(r[k]) for r in there)]:
            remark = step("noise.not_at_rest", states=noisy)
            yield Theorem("noise-linear", "noise", remark, is_remark=True)
            return
        a, *diffusion_coefficients = (
            model.matrix_at([[diff(t[r], c) for c in states] for r in states], point)
            for t in tables
        )
    except GaveUp:
        return
    entries = (entry for matrix in (a, *diffusion_coefficients) for row in matrix for entry in row)
    needs = (need for entry in entries for need in f.requirements(entry))
    if (smooth := model.region.require(f.both(model.smooth_at(point), *needs))) is None:
        return
    record = computed("linearisation", at=point, drift=a, noise=diffusion_coefficients)
    evidence = (smooth, record, *(next_generation(model).evidence if thresholds(model) else ()))
    theorem = _mean_square(diffusion, a, diffusion_coefficients)
    yield replace(theorem, evidence=(*evidence, *theorem.evidence))
    if len(model.infected) == 1 and model.infected[0] in states:
        k = states.index(model.infected[0])
        if not any(
            entry for m in (a, *diffusion_coefficients) for j, entry in enumerate(m[k]) if j != k
        ):
            variance = total(b[k][k] ** 2 for b in diffusion_coefficients)
            yield replace(_almost_sure(model, a[k][k], variance), evidence=evidence)


def exit_rate(model: ExactModel) -> Rat | None:
    """V, if one class is infected and R0 = F/V is a threshold."""
    if len(model.infected) != 1 or not thresholds(model):
        return None
    generation = next_generation(model)
    return (
        generation.V[0][0] if generation.hypotheses == f.TRUE and generation.is_triangular else None
    )


def _almost_sure(model: ExactModel, growth: Rat, variance: Rat) -> Theorem:
    state, rate, write = Sym(model.infected[0]), exit_rate(model), model.write
    exponent = write(growth) - write(variance / 2)
    threshold = None if rate is None else R0 - write(variance / (2 * rate))
    value = None if rate is None else number_at_values(model, 1 + (growth - variance / 2) / rate)
    condition = (
        tree.compare(exponent, "<", 0) if threshold is None else tree.compare(threshold, "<", 1)
    )
    # The drift of I^2 near the DFE is (2 growth + variance) I^2, which the verifier can derive.
    curvature = tree.call("ito", state**2)
    for _ in range(2):
        curvature = tree.call("diff", curvature, state)
    second = tree.call("at", Sym("DFE"), curvature)
    return Theorem(
        key=THRESHOLD_KEY,
        section="noise",
        statement=step(
            "noise.almost_sure", state=state, exponent=exponent, threshold=threshold, value=value
        ),
        steps=(
            step(
                "noise.geometric",
                state=state,
                growth=write(growth),
                variance=write(variance),
                rate=rate and write(rate),
            ),
        ),
        summary=step("noise.almost_sure_summary", state=state, condition=condition),
        subject="DFE",
        aspect="almost_surely_stable",
        condition=condition,
        claim=tree.compare(second, "=", write(4 * growth + 2 * variance)),
    )


def _mean_square(diffusion: Diffusion, a: Matrix, diffusion_coefficients: list[Matrix]) -> Theorem:
    """The system is a cascade of blocks, and is stable exactly when each of them is."""
    model, order = diffusion.model, range(len(a))
    pattern = [[any(m[i][j] for m in (a, *diffusion_coefficients)) for j in order] for i in order]
    conditions: list[Expr | None] = []
    implicit: list[Sym] = []
    claims: list[Expr] = []
    steps, has_rank_one, evidence = [], False, list[Obligation]()
    for block in matrices.blocks(pattern):
        inside = [
            b
            for b in (matrices.submatrix(b, block) for b in diffusion_coefficients)
            if any(map(any, b))
        ]
        if inside:
            names = [diffusion.states[k] for k in block]
            condition, reason = _block(model, names, matrices.submatrix(a, block), inside)
            conditions.append(condition)
            claims += _moment_equations(model, names, matrices.submatrix(a, block), inside)
            steps.append(reason)
            implicit += map(Sym, names) if condition is None else ()
            has_rank_one |= len(block) > 1 and _common_direction(model, inside) is not None
    drift_stable = tree.compare(R0, "<", 1) if _is_decided_by_r0(diffusion, a, evidence) else None
    written = [condition for condition in conditions if condition is not None]
    is_explicit = len(written) == len(conditions)
    # With one infected class, the condition on its block already says more than R0 < 1.
    is_implied = len(model.infected) == 1 and any("R0" in tree.names_in(c) for c in written)
    data = {
        "drift": drift_stable,
        "implied": bool(drift_stable and is_implied),
        "conditions": written,
    }
    whole = tree.all_of(
        [*([] if data["implied"] or not drift_stable else [drift_stable]), *written]
    )
    summary = step("noise.moments_summary", drift=drift_stable, conditions=written, states=implicit)
    if length(*written, *implicit) > _SUMMARY_ROOM:
        summary = step("noise.mean_square_summary", condition=None)
    elif is_explicit and drift_stable:
        summary = step("noise.mean_square_summary", condition=whole)
    return Theorem(
        key="noise-mean-square",
        section="noise",
        statement=step(
            "noise.mean_square",
            **data,
            implicit=[s for s, c in zip(steps, conditions, strict=True) if c is None],
            rate=_second_moment_rate(model, a, diffusion_coefficients),
        ),
        steps=(
            step(
                "noise.cascade",
                by_r0=drift_stable is not None,
                has_rank_one=has_rank_one,
                has_kronecker=any(x.kind == "noise.kronecker" for x in steps),
            ),
            *(s for s, c in zip(steps, conditions, strict=True) if c is not None),
        ),
        summary=summary,
        subject="DFE",
        aspect="mean_square_stable",
        condition=whole if is_explicit and drift_stable else None,
        claim=tree.all_of(claims) if claims else None,
        evidence=tuple(evidence),
    )


def _moment_equations(
    model: ExactModel, names: list[str], a: Matrix, noises: list[Matrix]
) -> Iterator[Expr]:
    """For the numerical check: Ito's formula gives each square the drift that J and G_k predict."""
    if model.totals or len(names) > _LARGEST_SOLVED:
        return
    point = disease_free(model).point
    for i, name in enumerate(names):
        drift = tree.call("ito", (Sym(name) - model.write(point[name])) ** 2)
        for j, k in combinations_with_replacement(range(len(names)), 2):
            entry = (
                a[i][k] * (i == j) + a[i][j] * (i == k) + total(b[i][j] * b[i][k] for b in noises)
            )
            second = tree.call("diff", tree.call("diff", drift, Sym(names[j])), Sym(names[k]))
            yield tree.compare(tree.call("at", Sym("DFE"), second), "=", model.write(2 * entry))


def _is_decided_by_r0(diffusion: Diffusion, a: Matrix, evidence: list[Obligation]) -> bool:
    """Whether the Jacobian is F - V beside a triangular block with a negative diagonal."""
    model = diffusion.model
    if not thresholds(model):
        return False
    generation = next_generation(model)
    healthy = [k for k, state in enumerate(diffusion.states) if state not in model.infected]
    block = matrices.submatrix(a, healthy)
    return (
        generation.hypotheses == f.TRUE
        and generation.is_triangular
        and all(len(part) == 1 for part in matrices.blocks(block))
        and all(quickly(model.region, f.negative(row[k]), evidence) for k, row in enumerate(block))
    )


def _block(
    model: ExactModel, names: list[str], a: Matrix, diffusion_coefficients: list[Matrix]
) -> tuple[Expr | None, Step]:
    """What a block needs beyond a stable drift, as a formula if that is short, and why."""
    write, states = model.write, list(map(Sym, names))
    if len(a) == 1:
        variance = total(b[0][0] ** 2 for b in diffusion_coefficients)
        rate = exit_rate(model) if names == list(model.infected) else None
        condition = tree.compare(write(a[0][0]) + write(variance / 2), "<", 0)
        if rate is not None:
            condition = tree.compare(R0 + write(variance / (2 * rate)), "<", 1)
        return condition, step(
            "noise.scalar", state=states[0], growth=write(a[0][0]), variance=write(variance)
        )
    if (split := _common_direction(model, diffusion_coefficients)) is None:
        written = [write.matrix(b) for b in diffusion_coefficients]
        return None, step("noise.kronecker", states=states, drift=write.matrix(a), noises=written)
    direction, rows = split
    gain = (
        within(budgets.MEAN_SQUARE_GAIN, partial(_gain, a, direction, rows))
        if len(a) <= _LARGEST_SOLVED
        else None
    )
    formula = write(gain) if gain is not None and len(gain) <= 60 else None
    is_short = formula is not None and tree.size(formula) <= LONGEST_FORMULA
    reason = step(
        "noise.one_direction",
        states=states,
        drift=write.matrix(a),
        direction=write.vector(direction),
        rows=[write.vector(row) for row in rows],
        is_solved=is_short,
    ).resting_on(
        computed("lyapunov equation", matrix=a, direction=direction, rows=rows, result=gain)
    )
    return tree.compare(formula, "<", 1) if formula and is_short else None, reason


def _common_direction(
    model: ExactModel, diffusion_coefficients: list[Matrix]
) -> tuple[list[Rat], Matrix] | None:
    """e and the rows b_k with B_k = e b_k, if there are such."""
    columns = (column for b in diffusion_coefficients for column in matrices.transposed(b))
    column = next(column for column in columns if any(column))
    pivot = next(k for k, entry in enumerate(column) if entry)
    direction = [entry / column[pivot] for entry in column]
    is_defined = all(model.region.signs(e.denominator) in signs.STRICT for e in direction)
    fits = all(
        row == [e * x for x in b[pivot]]
        for b in diffusion_coefficients
        for e, row in zip(direction, b, strict=True)
    )
    return (direction, [b[pivot] for b in diffusion_coefficients]) if is_defined and fits else None


def _gain(a: Matrix, direction: list[Rat], rows: Matrix) -> Rat:
    """The sum of b X b^T over the rows b, where A X + X A^T + e e^T = 0."""
    pairs = list(combinations_with_replacement(range(len(a)), 2))
    place = {pair: k for k, (i, j) in enumerate(pairs) for pair in ((i, j), (j, i))}
    operator = [[ZERO] * len(pairs) for _ in pairs]
    for equation, (i, j) in zip(operator, pairs, strict=True):
        for k in range(len(a)):
            equation[place[k, j]] += a[i][k]
            equation[place[i, k]] += a[j][k]
    try:
        x = matrices.solve(operator, [[-direction[i] * direction[j]] for i, j in pairs])
    except Undefined:
        raise GaveUp from None
    return total(b[i] * b[j] * x[k][0] for b in rows for (i, j), k in place.items())


def _second_moment_rate(
    model: ExactModel, a: Matrix, diffusion_coefficients: list[Matrix]
) -> float | None:
    """The exponential rate of the mean square at the model's values."""
    numbers = [
        [[number_at_values(model, x) for x in row] for row in m]
        for m in (a, *diffusion_coefficients)
    ]
    if len(a) > 30 or any(x is None for m in numbers for row in m for x in row):
        return None
    import numpy as np

    drift, *noise_coefficients = np.array(numbers, dtype=float)
    identity = np.eye(len(a))
    operator = (
        np.kron(drift, identity)
        + np.kron(identity, drift)
        + sum(np.kron(b, b) for b in noise_coefficients)
    )
    if not np.isfinite(operator).all():
        return None
    rate = np.linalg.eigvals(operator).real.max()
    return float(f"{rate:.4g}") if abs(rate) > 1e-7 * abs(operator).max() else None
