"""False statements at the edges of the checker's theorems, each beside a true one."""

import json

import pytest

from symstab.certify.evidence import Certifier
from symstab.checker.certificate import verify


def one_class(rate, new):
    return f'infected = ["x"]\n[equations]\nx = "{rate}"\n[new_infections]\nx = "{new}"\n' + (
        '[points.DFE]\nx = "0"'
    )


def stages(new, last):
    return f"""
time = "discrete"
infected = ["x", "y", "z"]
[equations]
x = "{new}"
y = "x"
z = "{last}"
[new_infections]
x = "{new}"
[points.DFE]
x = "0"
y = "0"
z = "0"
"""


SIS = one_class("p*x*(1 - x) - g*x", "p*x*(1 - x)")
# Zero is an equilibrium only at p = 1, where two equilibria meet and vanish.
FOLD = one_class("(p - 1) + (p - 1)*x - x^2", "p*x")
# At p = 1 the eigenvalues are the cube roots of unity.
PERIODIC = stages("p*z*(1 - z)", "y")
# The line is invariant only at p = 0. The eigenvalue that is zero there is p, and not -p.
LEAKING = """
conserved = ["x + y = 0"]
[equations]
x = "p*x + 2*p*y - x - y"
y = "-x - y + 3*p*y"
[domains]
x = "real"
y = "real"
p = "real"
[points.O]
x = "0"
y = "0"
"""
LOGISTIC = '[equations]\nx = "x*(a - x)"'
POLE = """
[equations]
x = "-x/(a - 1)^2"
[points.P]
x = "0"
[points.Q]
x = "sqrt(a)/(a - 1)^2"
"""
STRAINS = """
assume = ["R0 > 1"]
infected = ["x", "y"]
[equations]
x = "a*x - x"
y = "b*y - y"
[new_infections]
x = "a*x"
y = "b*y"
[points.DFE]
x = "0"
y = "0"
"""


def verdict(model, statement):
    return Certifier(model).certified("key", statement, work=200_000)[1].verdict


@pytest.mark.parametrize("word", ["transcritical(DFE, p)", "forward(p)"])
@pytest.mark.parametrize(
    ("model", "holds"),
    [
        (one_class("(p - 1)*x - x^2", "p*x"), True),
        (FOLD, False),
        (stages("p*z*(1 - z)/2", "y + z/2"), True),
        (stages("p*(y + z)*(1 - z)/2", "y"), True),
        (PERIODIC, False),
    ],
    ids=["branch", "fold", "survival", "coprime cycles", "periodic"],
)
def test_the_bifurcation_needs_a_branch_and_one_critical_eigenvalue(model, holds, word):
    assert (verdict(model, f"p = 1 implies {word}") == "verified") == holds


def test_minors_do_not_show_that_a_periodic_map_has_one_critical_eigenvalue():
    parts = [{"advice": [{"class": "x"}, {"metzler": True}], "steps": []}]
    entry = {"key": "k", "statement": "p = 1 implies transcritical(DFE, p)", "parts": parts}
    (judgement,) = verify(json.dumps({"version": 1, "model": PERIODIC, "theorems": [entry]}))
    assert judgement.verdict == "rejected"


def test_a_crossing_needs_the_conserved_set_for_values_nearby():
    assert verdict(LEAKING, "p = 0 implies gains_stability(O, p)") != "verified"


@pytest.mark.parametrize(
    ("model", "true", "false"),
    [
        (LOGISTIC, "every_equilibrium(X, 1/(x + 1) > 0)", "every_equilibrium(X, 1/x > 0)"),
        (LOGISTIC, "not every_equilibrium(X, 1/x < 0)", "not every_equilibrium(X, 1/x > 0)"),
        (LOGISTIC, "some_equilibrium(X, 1/x > 0)", "some_equilibrium(X, 1/x < 0)"),
        (POLE, "feasible(P)", "not stable(P)"),
        (POLE, "not positive(P)", "not feasible(Q)"),
    ],
)
def test_what_is_undefined_is_no_witness(model, true, false):
    assert verdict(model, f"witness(a = 1, {true})") == "verified"
    assert verdict(model, f"witness(a = 1, {false})") != "verified"


@pytest.mark.parametrize(
    ("model", "statement"),
    [(LOGISTIC, "every_equilibrium(X, 1/x > 0)"), (POLE, "stable(P)"), (POLE, "feasible(Q)")],
)
def test_what_is_undefined_is_no_counterexample(model, statement):
    assert verdict(model, statement) != "rejected"


def test_an_endemic_state_that_is_absent_is_a_witness():
    assert verdict(SIS, "witness(p = 1 and g = 2, not stable(EE))") == "verified"


def test_a_witness_must_be_at_the_threshold_for_the_coefficient_a():
    a = "coefficient_a(p, [1], [1])"
    assert verdict(SIS, f"witness(p = 3 and g = 3, {a} = -2*g)") == "verified"
    assert verdict(SIS, f"witness(g = 2*g, {a} = -g)") != "verified"


def test_an_assumption_on_r0_is_not_one_on_that_of_a_face():
    assert verdict(STRAINS, "on_face([y], R0 = a)") == "verified"
    assert verdict(STRAINS, "on_face([y], a > 1)") != "verified"
