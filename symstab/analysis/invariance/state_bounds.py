"""Upper bounds of single states and of monomials, from the domain or from saturation."""

from symstab.algebra import signs
from symstab.algebra.rational import ONE, ZERO, Rat
from symstab.analysis.core.evidence import Evidence
from symstab.analysis.invariance.monomials import (
    Terms,
    powers_of,
    states_in,
)
from symstab.analysis.invariance.populations import groups as groups
from symstab.analysis.invariance.problem import has_evident_sign
from symstab.analysis.invariance.reduced_system import ReducedSystem
from symstab.prover import formula as f


def walled(subsystem: ReducedSystem) -> dict[str, Rat]:
    """Upper bounds of the non-negative states that the domain itself bounds."""
    found: dict[str, Rat] = {}
    for face in subsystem.faces:
        slopes = {state: -face.partial(state) for state in states_in(subsystem, face)}
        if all(
            Rat.named(s) in subsystem.faces
            and has_evident_sign(subsystem.region, slope, signs.POSITIVE)
            for s, slope in slopes.items()
        ):
            top = face.replaced(dict.fromkeys(slopes, ZERO))
            found |= {state: top / slope for state, slope in slopes.items()}
    return found


def saturation_levels(table: Terms, state: str) -> list[Rat]:
    """Each K for which the equation of x has a term in other states times K - x."""
    own = Rat.named(state)
    inflows = (key for key in table if key != ONE and state not in key.symbols)
    return list(dict.fromkeys(-table[k] / table[k * own] for k in inflows if k * own in table))


def largest(
    subsystem: ReducedSystem, key: Rat, known: dict[str, Rat], evidence: Evidence
) -> Rat | None:
    """A bound of a monomial in bounded states, whose denominators may hold any states."""
    top = ONE
    for factor, power in powers_of(key).items():
        # A class is at most the whole of a total that it is part of.
        shares = (x for x, k in powers_of(key).items() if k > 0 and factor.partial(x.key) == 1)
        if (
            power == -1
            and (part := next(shares, None))
            and not factor.replaced(dict.fromkeys(subsystem.states, ZERO))
        ):
            is_share = evidence.proves(subsystem.closed, f.non_negative(factor - part))
            return largest(subsystem, key * factor / part, known, evidence) if is_share else None
    for factor, power in powers_of(key).items():
        if power > 0 and factor.key in known:
            top *= known[factor.key] ** power
            continue
        least = factor.replaced(dict.fromkeys(subsystem.states, ZERO))
        grows = f.both(f.positive(least), f.non_negative(factor - least))
        if power > 0 or subsystem.varies(least) or not evidence.proves(subsystem.closed, grows):
            return None
        top *= least**power
    return top
