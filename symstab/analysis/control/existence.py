"""The hypotheses of the existence theorem of Filippov and Cesari.

The controls range over a compact box; every solution stays, up to the horizon, in one compact set
on which all is continuous; and the set of velocities and costs above the integrand is convex. The
last holds if the equations are affine in the controls and the integrand is convex in them.

Each inequality is proved for all values of the controls, so it holds for controls that vary.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, combinations

from symstab.algebra import matrices, signs
from symstab.algebra.calculus import diff, is_zero, unfold
from symstab.algebra.rational import ONE, ZERO, Rat, monomial, total
from symstab.analysis.control.smoothness import regularity
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.invariance.invariant_domain import on_face
from symstab.analysis.invariance.monomials import equations, monomial_table, states_in
from symstab.analysis.invariance.populations import weightings
from symstab.analysis.invariance.reduced_system import whole_system
from symstab.analysis.invariance.weights import Row
from symstab.model.control import ControlProblem
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import NORMAL
from symstab.results.theorem import Step, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_MAX_COUPLED_CONTROLS = 6


class Unmet(Exception):
    """A hypothesis that was not proved, with the step that names it."""

    def __init__(self, name: str, **data: object) -> None:
        self.passage = step(f"control.{name}", **data)


class ExistenceProof:
    """Raises `Unmet`, or has the `steps` of the proof. The `totals` must start positive.

    The `inequalities` are the bounds on derivatives that the proof prints, as claims.
    """

    def __init__(self, model: ExactModel, problem: ControlProblem) -> None:
        self.model, self.problem = model, problem
        for name, bounds in problem.controls.items():
            if not (bounds.lower and bounds.upper and bounds.lower_closed and bounds.upper_closed):
                raise Unmet("not_compact", control=Sym(name))
        self.subsystem = whole_system(model, model.region)
        # The closure of the domain, since a solution may come near an open end of it.
        unsigned = model.region.with_signs(dict.fromkeys(model.states, signs.ANY))
        self.region = self.subsystem.where(self.subsystem.faces, signs.NON_NEGATIVE, unsigned)
        self._totals: list[Rat] = []
        self.inequalities: list[Expr] = []
        convexity = self._convexity()
        smooth = self._smoothness()
        self.totals = list(map(self._write, self._totals))
        self.steps = (self._invariance(smooth), self._growth(), *self._decay(), convexity)

    def _write(self, value: Rat) -> Expr:
        return self.model.plain(self.model.write(value))

    def _convexity(self) -> Step:
        model, names, evidence = self.model, list(self.problem.controls), Evidence()

        def hessian(value: Rat) -> matrices.Matrix:
            return [[diff(diff(value, a), b) for b in names] for a in names]

        for state, side in model.field.items():
            if self._has_corner(side) or not all(map(is_zero, chain(*hessian(side)))):
                raise Unmet("not_affine", state=Sym(state))
        slopes = [[diff(side, name) for name in names] for side in model.field.values()]
        evidence.append(computed("derivative", field=model.field, by=names, slopes=slopes))
        integrand = model.convert(self.problem.integrand)
        sign = 1 if self.problem.sense == "minimize" else -1
        second = hessian(integrand)
        blocks = matrices.blocks([[bool(entry) for entry in row] for row in second])
        if self._has_corner(integrand) or max(map(len, blocks)) > _MAX_COUPLED_CONTROLS:
            raise Unmet("not_convex", sense=self.problem.sense)
        for block in blocks:
            for size in range(1, len(block) + 1):
                for rows in combinations(block, size):
                    minor = sign**size * matrices.determinant(matrices.submatrix(second, [*rows]))
                    if not evidence.proves(self.region, f.non_negative(minor), NORMAL):
                        raise Unmet("not_convex", sense=self.problem.sense)
        is_diagonal = len(blocks) == len(names)
        written = [[self._write(entry) for entry in row] for row in second]
        return step(
            "control.convexity",
            sense=self.problem.sense,
            second=[(Sym(u), written[i][i]) for i, u in enumerate(names)] if is_diagonal else [],
            hessian=None if is_diagonal else tree.matrix(written),
        ).resting_on(*evidence)

    def _has_corner(self, value: Rat) -> bool:
        corners = (atom for atom in value.atoms if atom.kind == "abs")
        return any(not atom.symbols.isdisjoint(self.problem.controls) for atom in corners)

    def _smoothness(self) -> Evidence:
        """On the whole domain, but for the zeros of some sums of states."""
        conditions, evidence = regularity(self.model, self.problem), Evidence()
        for condition, formula in conditions.items():
            if not self.region.proves(formula):
                value = self.model.convert(condition.operands[0] - condition.operands[1])
                factors = (x for x, _ in unfold(value).factored[1])
                self._totals += [x for x in factors if self._is_sum(x) and x not in self._totals]
        self.region = self.region.given(*map(f.positive, self._totals))
        for condition, formula in conditions.items():
            if not evidence.proves(self.region, formula, NORMAL):
                raise Unmet("not_smooth", condition=condition)
        return evidence

    def _is_sum(self, value: Rat) -> bool:
        """Whether it is a sum of non-negative states with constant positive weights."""
        members = states_in(self.subsystem, value)
        return (
            bool(members)
            and self.subsystem.is_affine(value)
            and value.symbols.isdisjoint(self.problem.controls)
            and not value.replaced(dict.fromkeys(members, ZERO))
            and all(map(self.subsystem.is_non_negative, members))
            and self.model.region.proves(f.every(f.positive(value.partial(s)) for s in members))
        )

    def _invariance(self, evidence: Evidence) -> Step:
        subsystem = self.subsystem
        for face in (face for face in subsystem.faces if face not in self._totals):
            inward = f.non_negative(subsystem.change(face))
            if not evidence.keeps(on_face(subsystem, self.region, face, inward)):
                raise Unmet("not_invariant")
        is_orthant = subsystem.is_orthant
        passage = step(
            "control.invariance",
            totals=self.totals,
            orthant=is_orthant,
            walled=bool(subsystem.faces),
        )
        return passage.resting_on(*evidence)

    def _growth(self) -> Step:
        """Totals that grow at most linearly, given that the earlier ones are bounded."""
        subsystem, evidence = self.subsystem, Evidence()
        if all(map(subsystem.is_affine, self.model.field.values())):
            return step("control.linear_growth")
        known, rows, table = set[str](), [], equations(subsystem)
        while len(known) < len(subsystem.states):
            whole = [dict.fromkeys(subsystem.states, ONE)] * (not known)
            for weights in chain(whole, weightings(subsystem, table, known)):
                if row := self._bounded(weights, known, evidence):
                    rows.append(row)
                    known |= weights.keys()
                    break
            else:
                raise Unmet("not_bounded")
        self.inequalities += (tree.compare(tree.call("ddt", x), "<=", top) for x, top in rows)
        return step("control.growth", rows=rows).resting_on(*evidence)

    def _bounded(self, weights: Row, known: set[str], evidence: Evidence) -> list[Expr] | None:
        value = total(weight * Rat.named(state) for state, weight in weights.items())
        if not self._is_sum(value):
            return None
        free = weights.keys() - known

        def is_linear(key: Rat) -> bool:
            degrees = {name: k for name, k in key.degrees.items() if name not in known}
            return degrees.keys() <= free and sum(degrees.values()) <= 1

        bound = self._majorant(value, is_linear, evidence)
        positive = f.every(f.positive(weight) for weight in weights.values())
        if bound is None or not evidence.proves(self.model.region, positive):
            return None
        return [self._write(value), self._write(bound)]

    def _decay(self) -> Iterator[Step]:
        """Each total falls at most exponentially."""
        rows, evidence = [], Evidence()
        for value in self._totals:
            has_member = partial(_has_any, states_in(self.subsystem, value))
            bound = self._majorant(-value, has_member, evidence)
            if bound is None:
                raise Unmet("not_smooth", condition=tree.compare(self._write(value), ">", 0))
            rows.append([self._write(value), self._write(-bound)])
        self.inequalities += (tree.compare(tree.call("ddt", x), ">=", low) for x, low in rows)
        if rows:
            yield step("control.decay", rows=rows).resting_on(*evidence)

    def _majorant(self, value: Rat, admits: Callable[[Rat], bool], kept: Evidence) -> Rat | None:
        """An upper bound of the derivative of a total, as a sum of admitted monomials.

        Their coefficients are continuous in the controls, and so are bounded.
        """
        subsystem, bound = self.subsystem, ZERO
        terms = [
            unfold(value.partial(state) * term, self.region.signs)
            for state in states_in(subsystem, value)
            for term in subsystem.terms[state]
        ]
        for key, coefficient in monomial_table(subsystem, terms).items():
            if self.region.proves(f.non_positive(coefficient * key)):
                continue
            options = (x for x in self._quotients(key) if self._is_admitted(x, admits))
            larger = (
                x for x in options if self.region.proves(f.non_negative(coefficient * (x - key)))
            )
            if (found := next(larger, None)) is None:
                return None
            bound += coefficient * found
        change = unfold(subsystem.change(value), self.region.signs)
        goal = f.both(f.non_negative(bound - change), *f.requirements(bound))
        return bound if kept.proves(self.region, goal, NORMAL) else None

    def _is_admitted(self, value: Rat, admits: Callable[[Rat], bool]) -> bool:
        keys = monomial_table(self.subsystem, [value])
        return self.subsystem.is_polynomial(value) and all(map(admits, keys))

    @staticmethod
    def _quotients(key: Rat) -> Iterator[Rat]:
        """The fraction with one term of its denominator alone."""
        return (key.numerator / monomial(*term) for term in key.denominator.terms())


def _has_any(states: list[str], key: Rat) -> bool:
    return not key.symbols.isdisjoint(states)
