"""The kinds of statement that an audit knows, one module to a kind.

>>> from symstab.audit.kinds import KINDS
>>> [kind.__name__ for kind in KINDS][:2]
['theorem', 'condition']
"""

from symstab.audit.auditor import Kind
from symstab.audit.kinds import (
    centre_manifold,
    chains,
    control,
    coordinates,
    critical,
    definitions,
    derivatives,
    jacobians,
    next_generation,
    points,
    polynomials,
    products,
    reproduction,
    sensitivity,
    spectra,
    theorems,
)

# A formula goes to the first that knows it.
KINDS: tuple[Kind, ...] = (
    theorems.theorem,
    control.condition,
    centre_manifold.coefficient,
    critical.critical_value,
    definitions.hypothesis,
    next_generation.split,
    points.point,
    products.product,
    jacobians.jacobian,
    sensitivity.index,
    spectra.eigenvalue,
    polynomials.polynomial,
    coordinates.coordinate,
    reproduction.number,
    reproduction.square,
    derivatives.derivative,
    definitions.definition,
    chains.identity,
)
