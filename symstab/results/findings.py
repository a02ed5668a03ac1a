"""What a theorem says for programs, where that is more than a condition.

Trees may use the abbreviations of the analysis. A decimal is text, with at least 15 correct digits.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symstab.model.system import Point, System
from symstab.syntax.expression import Expr

if TYPE_CHECKING:
    from symstab.results.theorem import Analysis


@dataclass(frozen=True)
class EndemicEquation:
    """A polynomial in `variable`, highest power first, of which `means` is a root when endemic."""

    variable: str
    means: Expr
    coefficients: tuple[Expr, ...]


@dataclass(frozen=True)
class DecimalEquilibrium:
    """`stable` is None at a critical eigenvalue. `kind` is node, focus or saddle, if hyperbolic."""

    name: str
    point: Mapping[str, str]
    stable: bool | None
    kind: str | None = None


@dataclass(frozen=True)
class EquilibriaAtValues:
    """Feasible equilibria at the file's values. They are `complete` if there is no other."""

    equilibria: tuple[DecimalEquilibrium, ...]
    complete: bool


@dataclass(frozen=True)
class Oscillation:
    """Exact values with R0 > 1 at which this endemic equilibrium has an unstable complex pair."""

    values: Point
    point: Mapping[str, str]


@dataclass(frozen=True)
class InvasionNumber:
    """It exceeds 1 exactly when the absent `classes` grow. A state stands for its coordinate."""

    classes: tuple[str, ...]
    expression: Expr


@dataclass(frozen=True)
class Invasion:
    """The states that are zero at the theorem's subject, and their invasion numbers there."""

    absent: tuple[str, ...]
    numbers: tuple[InvasionNumber, ...]


@dataclass(frozen=True)
class LinearComparison:
    """On every limit set no `excess` is positive, and the `classes` y change by at most M y.

    The `matrix` M is empty where it is that of the linearisation.
    """

    classes: tuple[str, ...]
    matrix: tuple[tuple[Expr, ...], ...]
    excesses: tuple[Expr, ...]


@dataclass(frozen=True)
class Boundary:
    """What must be `positive` at the start, or where each state is `leaving` its domain.

    Unless the equations are then known to be smooth, solutions are followed only while they are.
    """

    positive: tuple[Expr, ...]
    leaving: Mapping[str, Point]
    is_smooth: bool = True


@dataclass(frozen=True)
class Exponential:
    """Under the `condition`, the `total` grows at least at a positive `rate`, or else decays so."""

    total: Expr
    rate: Expr
    grows: bool
    condition: Expr


@dataclass(frozen=True)
class Exclusion:
    """Under the `condition`, the second state of the `pair` dies out if the first is present."""

    pair: tuple[str, str]
    condition: Expr


@dataclass(frozen=True)
class SpecialCase:
    """The analysis of the model with `setting` put in."""

    setting: Point
    analysis: "Analysis"


@dataclass(frozen=True)
class Submodel:
    """The analysis of a face's `system`, where the equilibrium `name` has every state present."""

    name: str
    system: System
    analysis: "Analysis"


Finding = (
    EndemicEquation
    | EquilibriaAtValues
    | Oscillation
    | Invasion
    | SpecialCase
    | Submodel
    | LinearComparison
    | Boundary
    | Exponential
    | Exclusion
)
