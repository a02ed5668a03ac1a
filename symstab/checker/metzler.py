"""A constant Metzler matrix with which some classes are compared, and its spectral bound."""

from itertools import pairwise
from typing import Any

from symstab.checker import formulas as f
from symstab.checker import matrices, reproduction
from symstab.checker.errors import require
from symstab.checker.formulas import Formula
from symstab.checker.invariance import Motion, listed
from symstab.checker.scope import Point


class Comparison:
    """The `matrix` M of the `states`: as given, or else their block of J at P, less I for a map.

    A block of the infected classes may be judged by `R0`. All else is judged by the leading
    minors, in the order in which the states are listed.
    """

    def __init__(self, motion: Motion, point: Point, row: dict[str, Any]) -> None:
        self.motion, self.row, self.names = motion, row, listed(row.get("states"))
        self.places = [motion.states.index(name) for name in self.names]
        require(0 < len(self.places) == len(set(self.places)), "the classes are not distinct")
        self.classes = [motion.scope.coordinates()[i] for i in self.places]
        self.there = motion.scope.at(point)
        if "matrix" in row:
            entries = map(listed, listed(row["matrix"]))
            self.matrix = [[motion.constant(motion.quantity(x)) for x in each] for each in entries]
            sizes = {len(self.matrix), *map(len, self.matrix)}
            require(sizes == {len(self.places)} and "R0" not in row, "the matrix is malformed")
        else:
            block = matrices.part(self.there.jacobian(), self.places)
            self.matrix = reproduction.growth(motion.scope, block)

    def _diagonal(self, relation: str) -> Formula:
        rows = enumerate(self.matrix if self.motion.is_map else ())
        return f.every((row[i] + 1).is_(relation) for i, row in rows)

    def is_irreducible(self) -> Formula:
        """A closed `walk` visits every class. For a map, I + M has a positive diagonal too."""
        walk = [self.names.index(name) for name in listed(self.row.get("walk", self.names))]
        require(set(walk) == set(range(len(self.names))), "the walk misses a class")
        edges = (self.matrix[i][j] for j, i in pairwise([*walk, walk[0]]) if i != j)
        return f.both(self._diagonal(">"), *(entry.is_(">") for entry in edges))

    def has_bound(self, relation: str) -> Formula:
        """That M is a Metzler matrix whose spectral bound is `<`, `<=` or `>` zero.

        The last two are for an irreducible one: it has the bound 0 only if all proper principal
        minors of -M are positive (Berman and Plemmons 1994, chapter 6).
        """
        minus = [[-x for x in row] for row in self.matrix]
        if relation == "<" and "R0" not in self.row:
            return f.both(reproduction.is_m_matrix(minus), self._diagonal(">="))
        signs = f.both(reproduction.is_z_matrix(minus), self._diagonal(">="))
        if "R0" in self.row:
            return f.both(signs, self._by_threshold(relation))
        sizes = range(1, len(minus) + 1)
        *smaller, last = (matrices.determinant(matrices.part(minus, range(k))) for k in sizes)
        is_bounded = f.both(*(minor.is_(">") for minor in smaller), last.is_(">="))
        return f.both(signs, is_bounded if relation == "<=" else f.negated(is_bounded))

    def _by_threshold(self, relation: str) -> Formula:
        """The bound of a block of F - V is at most that of the whole, which is that of a block."""
        scope, infected = self.motion.scope, reproduction.infected_places(self.motion.scope)
        require(set(self.places) <= set(infected), "a class is not infected")
        jacobian = self.there.jacobian()
        whole = matrices.part(jacobian, infected)
        hypotheses, excess = reproduction.threshold_theorem(scope, whole)
        blocks = [[infected[i] for i in block] for block in matrices.blocks(whole)]
        others = [block for block in blocks if set(block) != set(self.places) and relation == ">"]
        growths = (reproduction.growth(scope, matrices.part(jacobian, block)) for block in others)
        stable = (reproduction.is_m_matrix([[-x for x in row] for row in a]) for a in growths)
        return f.both(hypotheses, excess.is_(relation), *stable)
