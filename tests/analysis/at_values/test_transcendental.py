"""Equilibria at numbers where the equations hold an exponential, against mpmath."""

import mpmath
import pytest

from symstab.analysis.run import run
from symstab.report.analysis_data import analysis_data

MEDIA = "S: 1 - beta*exp(-m*I)*S*I - S; I: beta*exp(-m*I)*S*I - 2*I"
SURVIVAL = "S: 1 - beta*S*I - S; I: exp(-m)*beta*S*I - 2*I"


def at_values(model, equations, infected="I", **values):
    system = model(equations, infected=infected, values=values)
    return analysis_data(run(system, ["at-values"])).get("at_values")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "growth"),
    [
        (MEDIA, lambda i: 9 * mpmath.exp(-i) * (1 - 2 * i) - 2),
        (SURVIVAL, lambda i: 9 * mpmath.exp(-1) / (1 + 9 * i) - 2),
    ],
)
def test_the_endemic_state_is_where_mpmath_says(model, equations, growth):
    found = at_values(model, equations, beta=9, m=1)
    free, endemic = found["equilibria"]
    assert found["complete"]
    assert (free["stable"], endemic["stable"]) == (False, True)
    assert float(endemic["point"]["I"]) == pytest.approx(mpmath.findroot(growth, 0.1), rel=1e-13)


@pytest.mark.parametrize(("equations", "beta"), [(MEDIA, 1.999), (SURVIVAL, 5.436)])
def test_just_below_the_threshold_only_the_disease_free_state_is_left(model, equations, beta):
    (free,) = at_values(model, equations, beta=beta, m=1)["equilibria"]
    assert (free["name"], free["stable"]) == ("DFE", True)


def test_three_roots_are_not_taken_for_one(model):
    found = at_values(model, "x: a*exp(4*x)/(exp(4*x) + 50) - x", infected=[], a=2)
    assert not found or not found["complete"] or len(found["equilibria"]) == 3


@pytest.mark.parametrize("m", [-10, 0])
def test_a_value_outside_its_domain_is_not_counted_by_the_general_theorem(model, m):
    # R0 is 1/2, and yet with m = -10 the infected grow at I = 1/4.
    assert mpmath.exp(10 / 4) * (1 - 2 / 4) > 2
    found = at_values(model, MEDIA, beta=1, m=m)
    assert found is None or len(found["equilibria"]) == (3 if m else 1)
