"""Node, focus or saddle, for an equilibrium in the plane."""

from collections.abc import Iterator, Mapping
from itertools import product

from symstab.algebra import matrices
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.simplify_condition import Condition, shortest
from symstab.analysis.core.spectrum import Spectrum
from symstab.analysis.equilibria.assertions import wherever_it_exists
from symstab.analysis.equilibria.catalogue import Equilibrium
from symstab.analysis.local_stability.block_criteria import Linearisation
from symstab.analysis.local_stability.equilibrium_claims import equivalence, points_of
from symstab.analysis.local_stability.printing import printable
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.formula import Formula
from symstab.results.theorem import Theorem, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr

_MAX_KIND_SIZE, _MAX_ALTERNATIVES = 40, 16


def planar_kinds(model: ExactModel, each: Equilibrium, found: Linearisation) -> Iterator[Theorem]:
    region, thresholds = found.parametrisation.region, found.parametrisation.thresholds
    spectrum = Spectrum(found.jacobian, model.dynamics)
    kinds = {"node": spectrum.node, "focus": spectrum.focus, "saddle": spectrum.saddle}
    conditions = {kind: shortest(model, region, x, thresholds) for kind, x in kinds.items()}
    shown = {
        kind: x.statement
        for kind, x in conditions.items()
        if x.statement and x.statement != tree.FALSE and tree.size(x.statement) <= _MAX_KIND_SIZE
    }
    trace, determinant = matrices.trace(found.jacobian), matrices.determinant(found.jacobian)
    if not shown or not printable(model, trace) or not printable(model, determinant):
        return
    proved = Evidence(x for kind in shown for x in conditions[kind].obligations)
    cases = _cases(model, found, {kind: conditions[kind] for kind in shown}, proved)
    (_, above), (below, _) = found.jacobian
    is_real = proved.is_evident(region, f.non_negative(above * below))
    passage = step(
        "stability.plane",
        name=each.name,
        kinds=[(kind, None if x == tree.TRUE else x) for kind, x in shown.items()],
        trace=model.write(trace),
        determinant=model.write(determinant),
        discrete=model.dynamics.is_map,
        cases=cases,
        is_real=is_real,
        by_machine=model.dynamics.is_map or not is_real,
    )
    claims = [equivalence(model, each, kind, statement) for kind, statement in shown.items()]
    for kind in dict(cases):
        either = tree.any_of(condition for name, condition in cases if name == kind)
        claims += [equivalence(model, each, kind, either)] * (either != shown[kind])

    def says(point: Expr) -> Expr:
        first, second = (tree.call("coefficient", point, tree.ONE * k) for k in (1, 2))
        kinds = (tree.iff(tree.call(kind, point), x) for kind, x in shown.items())
        rows = (tree.implies(condition, tree.call(kind, point)) for kind, condition in cases)
        numbers = ((-first, trace), (second, determinant))
        return tree.all_of(
            [*(tree.compare(x, "=", model.write(y)) for x, y in numbers), *kinds, *rows]
        )

    record = computed("characteristic", matrix=found.jacobian, trace=trace, determinant=determinant)
    yield Theorem(
        f"plane-{each.name}",
        "stability",
        passage,
        subject=each.name,
        aspect="kind",
        claim=tree.all_of(filter(None, claims)) if any(claims) else None,
        points=points_of(model, each),
        uses=(f"stable-{each.name}",),
        assertion=wherever_it_exists(model, each, says),
        is_remark=True,
        evidence=(record, *proved),
    )


def _cases(
    model: ExactModel, found: Linearisation, kinds: Mapping[str, Condition], proved: Evidence
) -> list[tuple[str, Expr]]:
    """One row for each alternative that can occur, if some condition has alternatives."""
    region, thresholds = found.parametrisation.region, found.parametrisation.thresholds
    listed = [(kind, case) for kind, x in kinds.items() for case in _alternatives(x.formula)]
    if not len(kinds) < len(listed) <= _MAX_ALTERNATIVES:
        return []
    rows: list[tuple[str, Formula]] = []
    for kind, case in sorted(listed, key=lambda row: ([*kinds].index(row[0]), f.length(row[1]))):
        earlier = f.some(other for name, other in rows if name == kind)
        if not proved.keeps(region.exclusion(f.both(case, f.negated(earlier)))):
            rows.append((kind, case))
    written = [(kind, shortest(model, region, case, thresholds)) for kind, case in rows]
    proved += [x for _, condition in written for x in condition.obligations]
    said = [(kind, x.statement) for kind, x in written if x.statement not in (None, tree.TRUE)]
    return [(kind, x) for kind, x in said if x] if len(said) == len(written) else []


def _alternatives(formula: Formula) -> list[Formula]:
    """The disjunctive normal form."""
    if isinstance(formula, f.Some):
        return [case for part in formula.parts for case in _alternatives(part)]
    if isinstance(formula, f.All):
        return list(map(f.every, product(*map(_alternatives, formula.parts))))
    return [formula]
