"""Solutions that provably miss an equilibrium."""

import pytest

from symstab.algebra.rational import ZERO
from symstab.analysis.core.preparation import prepared
from symstab.claims.escaping_orbits import escaping_orbit
from symstab.claims.judge import run
from symstab.model.tables import build_system
from symstab.prover.formula import Unknown


def system(equations, domain="[0, inf)"):
    origin, domains = dict.fromkeys(equations, 0), dict.fromkeys(equations, domain)
    return build_system({"equations": equations, "domains": domains, "points": {"O": origin}})


MARKUS_YAMABE = {"x": "-x + z*(x + y*z)^2", "y": "-y - (x + y*z)^2", "z": "-z"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        system({"x": "-abs(x) - a*y", "y": "-a*y"}),
        system({"x": "-a*x", "y": "-b*y + x*y^2"}),
        system(MARKUS_YAMABE, "real"),
    ],
)
def test_a_stable_linearisation_does_not_hide_an_escape(model):
    assert run(model, {"claim": "globally_stable(O)"})[0].outcome == "refuted"


@pytest.mark.parametrize(
    "model",
    [
        system({"x": "-abs(x) + y", "y": "-y"}),
        system({"x": "-x", "y": "-y - x*y^2"}),
        system({"x": "-x + y", "y": "-x - y"}, "real"),
        system({"x": "-x"}, "(-inf, 0]"),
    ],
)
def test_nothing_escapes_from_a_globally_stable_equilibrium(model):
    exact = prepared(model)
    assert not escaping_orbit(exact, dict.fromkeys(exact.states, ZERO), exact.region, Unknown())
