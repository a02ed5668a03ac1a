"""Whether the noise keeps the states within their domains, and their total below its bound."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from symstab.algebra import signs
from symstab.algebra.calculus import diff, solve_linear
from symstab.algebra.rational import ONE, ZERO, Rat, Undefined
from symstab.analysis.bifurcation.at_values import at_point
from symstab.analysis.stochastic.ito import Diffusion
from symstab.prover import formula as f
from symstab.prover.export import computed
from symstab.prover.region import QUICK, Region
from symstab.results.obligation import Obligation
from symstab.results.theorem import Theorem, gap, step
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

KEY = "noise-region"


@dataclass(frozen=True)
class BoundaryPlane:
    """A linear function that is positive inside, and the comparison that says so."""

    slack: Rat
    inside: Expr


@dataclass(frozen=True)
class Repulsion:
    """ds = (inflow + rate s) dt + s (the sum of noise_coefficients dB).

    The inflow is not negative, and the others are bounded on bounded sets.
    """

    inflow: Rat
    rate: Rat
    noise_coefficients: list[Rat]


class Polyhedron:
    """The open polyhedron within some faces. `evidence` gathers what was proved about it."""

    def __init__(self, diffusion: Diffusion, faces: list[BoundaryPlane]) -> None:
        self.diffusion, self.faces, self.model = diffusion, faces, diffusion.model
        self.region: Region = self.model.region.given(*(f.positive(w.slack) for w in faces))
        # The closure holds the faces that an open domain leaves out.
        unbounded = self.model.region.with_signs(dict.fromkeys(self.model.states, signs.ANY))
        self._closure = unbounded.given(*(f.non_negative(face.slack) for face in faces))
        self.conditions = [face.inside for face in faces]
        self.statement = tree.all_of(self.conditions)
        self.evidence: list[Obligation] = []
        self._is_in_orthant = all(self.holds(f.positive(Rat.named(s))) for s in diffusion.states)

    def holds(self, goal: f.Formula, region: Region | None = None) -> bool:
        """Whether the goal is proved here, or in another region. Its evidence is kept."""
        found = (region or self.region).require(goal)
        self.evidence += [found] if found else []
        return found is not None

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the drift and the noise are rational, and have no pole here."""
        diffusion = self.diffusion
        values = (x[s] for x in (diffusion.drift, *diffusion.columns) for s in diffusion.states)
        return diffusion.is_rational and all(map(self.is_tame, values))

    def is_tame(self, value: Rat) -> bool:
        """Whether a rational function is smooth here, and bounded on bounded parts."""
        below = ONE
        for factor, power in value.denominator.factored[1]:
            if not (
                self.diffusion.is_constant(factor) or self.holds(f.non_zero(factor), self._closure)
            ):
                below *= factor**power
        if below == 1:
            return True
        # A sum of positive monomials is at least each of them, as S + I is at least I.
        terms = self.diffusion.terms(below)
        if not self._is_in_orthant or {self.region.signs(c) for c in terms.values()} != {
            signs.POSITIVE
        }:
            return False
        return all(
            any(all(dict(above).get(n, 0) >= k for n, k in powers) for powers in terms)
            for above in self.diffusion.terms(value)
        )

    def repulsion(self, slack: Rat) -> Repulsion | None:
        drift = self.diffusion.generator(slack)
        noise_coefficients = [
            noise / slack for noise in self.diffusion.diffusion_coefficients(slack)
        ]
        if not all(map(self.is_tame, noise_coefficients)):
            return None
        for inflow in (ZERO, *_on_face(self.diffusion, drift, slack)):
            rate = (drift - inflow) / slack
            if self.is_tame(rate) and self.holds(f.non_negative(inflow)):
                parts = {"inflow": inflow, "rate": rate, "noise": noise_coefficients}
                self.evidence.append(computed("generator", of=slack, **parts))
                return Repulsion(inflow, rate, noise_coefficients)
        return None

    @cached_property
    def repulsions(self) -> list[Repulsion] | None:
        """One for each face, which shows that none is ever reached."""
        if not self.is_smooth:
            return None
        found = []
        for face in self.faces:
            if (each := self.repulsion(face.slack)) is None:
                return None
            found.append(each)
        return found

    @cached_property
    def is_bounded(self) -> bool:
        capped = set()
        for face in self.faces:
            slopes = {s: self.region.signs(diff(face.slack, s)) for s in self.diffusion.states}
            if all(signs.is_within(sign, signs.NON_POSITIVE) for sign in slopes.values()):
                capped |= {state for state, sign in slopes.items() if sign == signs.NEGATIVE}
        return self._is_in_orthant and capped == set(self.diffusion.states)

    @cached_property
    def _total_terms(self) -> list[tuple[int, Rat]] | None:
        """Those of the drift of the total, if it is a polynomial that grows at most linearly."""
        drift = self.diffusion.generator(self.diffusion.total)
        if not self._is_in_orthant or self.diffusion.degree(drift) is None:
            return None
        terms = list(self.diffusion.monomials(drift))
        return terms if all(k < 2 or self.holds(f.non_positive(c)) for k, c in terms) else None

    @property
    def is_global(self) -> bool:
        return self.is_bounded or self._total_terms is not None

    @cached_property
    def is_dissipative(self) -> bool:
        """Whether every class is lost from the total at a positive rate, and noise is linear."""
        diffusion = self.diffusion
        losses = [c for k, c in self._total_terms or () if k == 1]
        return (
            len(losses) == len(diffusion.states)
            and all(self.holds(f.negative(loss)) for loss in losses)
            and all(diffusion.degree(v) in (0, 1) for c in diffusion.columns for v in c.values())
        )


def _on_face(diffusion: Diffusion, value: Rat, slack: Rat) -> Iterator[Rat]:
    """The value where the slack is 0, for each state by which that can be said."""
    for state in diffusion.states:
        solved = solve_linear(slack, state)
        if solved and diffusion.model.region.signs(solved[1]) in signs.STRICT:
            try:
                yield diffusion.model.at(value, {state: solved[0]})
            except Undefined:
                continue


def _domain_faces(diffusion: Diffusion) -> list[BoundaryPlane]:
    model, faces = diffusion.model, []
    for state in model.states:
        domain = model.system.domain(state)
        for end, side in ((domain.lower, 1), (domain.upper, -1)):
            if end is not None:
                slack = side * diffusion.reduced(Rat.named(state) - model.convert(end))
                faces.append(
                    BoundaryPlane(slack, tree.compare(Sym(state), ">" if side > 0 else "<", end))
                )
    return [face for face in faces if not diffusion.is_constant(face.slack)]


def _further_faces(diffusion: Diffusion) -> Iterator[BoundaryPlane]:
    """Where a factor of the noise vanishes, and where the total stops growing."""
    model, origin = diffusion.model, dict.fromkeys(diffusion.states, ZERO)
    for value in (column[state] for column in diffusion.columns for state in diffusion.states):
        for factor in (each for each in value.factors if diffusion.degree(each) == 1):
            if (side := model.region.signs(model.at(factor, origin))) in signs.STRICT:
                slack = factor if side == signs.POSITIVE else -factor
                yield BoundaryPlane(slack, model.statement(f.positive(slack)))
    drift = diffusion.generator(diffusion.total)
    if diffusion.degree(drift) == 1:
        inflow, written = model.at(drift, origin), tree.add(*map(Sym, diffusion.states))
        for rate in dict.fromkeys(-diff(drift, state) for state in diffusion.states):
            if model.region.signs(rate) == model.region.signs(inflow) == signs.POSITIVE:
                slack = inflow / rate - diffusion.total
                yield BoundaryPlane(slack, tree.compare(written, "<", model.write(inflow / rate)))


def invariant_polyhedra(diffusion: Diffusion) -> list[Polyhedron]:
    """The domain if solutions stay in it, and then a part of it that they stay in too."""
    faces = _domain_faces(diffusion)
    if not faces or not diffusion.is_rational:
        return []
    whole = Polyhedron(diffusion, faces)
    found = [whole] if whole.repulsions else []
    if not (found and whole.is_bounded):
        parts = (Polyhedron(diffusion, [*faces, face]) for face in _further_faces(diffusion))
        part = next((c for c in parts if c.repulsions and not c.region.excludes(f.TRUE)), None)
        found += [part] if part else []
    return found


def domain_polyhedra(diffusion: Diffusion) -> Iterator[Polyhedron]:
    """The domain, and then its parts within one more face that no solution reaches."""
    if faces := _domain_faces(diffusion):
        yield Polyhedron(diffusion, faces)
        for face in _further_faces(diffusion) if diffusion.is_rational else ():
            part = Polyhedron(diffusion, [*faces, face])
            if part.repulsion(face.slack) and not part.region.excludes(f.TRUE):
                yield part


def region_theorem(diffusion: Diffusion, polyhedra: list[Polyhedron]) -> Theorem | None:
    if not polyhedra:
        return _crossing_theorem(diffusion)
    polyhedron, write = polyhedra[-1], diffusion.model.write
    rows = [
        (
            write(face.slack),
            write(each.inflow),
            write(each.rate),
            list(map(write, each.noise_coefficients)),
        )
        for face, each in zip(polyhedron.faces, polyhedron.repulsions or (), strict=True)
    ]
    conditions = [face.inside for face in polyhedron.faces]
    also_whole = (
        len(polyhedra) > 1
        and polyhedra[0].is_global
        and polyhedra[0].repulsions == (polyhedron.repulsions or [])[:-1]
    )
    data = {"conditions": conditions, "is_global": polyhedron.is_global}
    drift = write(diffusion.generator(diffusion.total))
    return Theorem(
        key=KEY,
        section="noise",
        statement=step(
            "noise.region",
            **data,
            also_whole=also_whole,
            conserved=diffusion.model.system.conserved,
        ),
        steps=(
            step("noise.repelled", rows=rows),
            *([step("noise.bounded")] if polyhedron.is_bounded else []),
            *(
                [step("noise.linear_growth", states=list(map(Sym, diffusion.states)), drift=drift)]
                if also_whole or (polyhedron.is_global and not polyhedron.is_bounded)
                else []
            ),
        ),
        summary=step("noise.kept_summary", **data),
        claim=tree.implies(
            polyhedron.statement, tree.all_of(c for row in rows for c in _claims(*row))
        ),
        subject="noise",
        aspect="positive",
        evidence=tuple(x for each in polyhedra for x in each.evidence),
    )


def _claims(
    slack: Expr, inflow: Expr, rate: Expr, noise_coefficients: list[Expr]
) -> Iterator[Expr]:
    drift, squares = (
        tree.call("ito", slack),
        tree.add(*(noise_coefficient**2 for noise_coefficient in noise_coefficients)),
    )
    yield tree.compare(drift, "=", inflow + rate * slack)
    yield tree.compare(inflow, ">=", 0)
    yield tree.compare(tree.call("ito", slack**2), "=", 2 * slack * drift + slack**2 * squares)


def _crossing_theorem(diffusion: Diffusion) -> Theorem | None:
    faces, crossed, evidence = _domain_faces(diffusion), [], []
    for face in faces if diffusion.is_rational else ():
        there = [
            next(_on_face(diffusion, n, face.slack), None)
            for n in diffusion.diffusion_coefficients(face.slack)
        ]
        if None in there or not any(there):
            continue
        # The face must have a point, inside the others, at which the noise does not vanish.
        others = (f.positive(x.slack) for x in faces if x is not face)
        noisy = f.both(f.some(f.non_zero(x) for x in there if x), *others)
        closed = diffusion.model.region.with_signs(dict.fromkeys(diffusion.states, signs.ANY))
        if (point := closed.given(f.zero(face.slack)).solve(noisy, QUICK).point) is not None:
            evidence.append(at_point(noisy, point))
            squares = tree.add(*(diffusion.model.write(noise**2) for noise in there if noise))
            state, end = face.inside.children
            crossed.append((state, end, squares))
    if not faces:
        return None
    if not crossed:
        undecided = gap("noise.region_unknown")
        return Theorem(
            KEY, "noise", undecided, summary=undecided, subject="noise", aspect="positive"
        )
    return Theorem(
        key=KEY,
        section="noise",
        statement=step("noise.crossing", crossed=crossed),
        steps=(step("noise.crossing_proof"),),
        summary=step("noise.crossing_summary", states=[state for state, _, _ in crossed]),
        evidence=tuple(evidence),
        subject="noise",
        aspect="positive",
        claim=tree.all_of(
            tree.implies(
                tree.compare(x, "=", end),
                tree.compare(tree.call("ito", (x - end) ** 2), "=", variance),
            )
            for x, end, variance in crossed
        ),
    )
