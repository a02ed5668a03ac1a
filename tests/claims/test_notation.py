"""What is usual on paper is read as it is meant, or else pointed out."""

import pytest

from symstab.claims.candidate import lyapunov
from symstab.claims.invariant_region import invariance
from symstab.claims.judge import run
from symstab.model.tables import build_system

SIR = {
    "infected": ["I"],
    "equations": {"S": "L - b*S*I/N - m*S", "I": "b*S*I/N - (g + m)*I", "R": "g*I - m*R"},
    "definitions": {"N": "S + I + R"},
    "values": {"L": 1, "b": 2, "g": 1, "m": 3},
}


def verdict(claim, tables=SIR):
    return run(build_system(tables), {"claim": claim})[0]


def kinds(found):
    return [each.kind for each in found.details]


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("2*b = 10 implies with_values(R0 = 5/4)", "2*b = 10 implies with_values(R0 = 1/2)"),
        ("with_values(1/g = 2 implies R0 = 4/7)", "with_values(1/g = 2 implies R0 = 1/2)"),
        ("1 - g = 1 implies R0 = b/m", "1 - g = 1 implies R0 = 7"),
        ("g + m = m = 1 implies R0 = b", "g + m = m = 1 implies R0 = 7"),
        ("S_star/N_star = 1/R0", "S_star/N_star = R0"),
        ("R_0 < 1 iff stable(DFE)", "R_0 < 2 iff stable(DFE)"),
    ],
)
def test_true_and_false(true, false):
    found = verdict(true)
    assert (found.outcome, found.details) == ("proved", ())
    assert verdict(false).outcome == "refuted"


def test_a_root_at_which_the_equation_is_undefined_is_no_special_case():
    assert verdict("g^2/g = 0 implies R0 = 7").vacuous


def test_r_0_beside_other_initial_values_is_one_of_them():
    assert verdict("S_0 + R_0 = S_0 + b/(g + m)").outcome == "refuted"


@pytest.mark.parametrize("claim", ["diff(N, t) = 0", "dS/dt = ddt(S)"])
def test_time_is_not_taken_for_a_parameter(claim):
    assert verdict(claim).outcome == "error"


def test_a_new_variable_may_still_be_called_t():
    assert verdict("diff(exp(m*t), t) = m*exp(m*t)").outcome == "proved"


@pytest.mark.parametrize(
    ("claim", "is_overridden"),
    [
        ("b > 1 implies with_values(R0 < 1)", True),
        ("b = 1 implies with_values(R0 < 1)", False),
        ("b > 2 and g = 1 and m = 3 implies R0 > with_values(R0)", False),
    ],
)
def test_a_hypothesis_that_the_values_override_is_pointed_out(claim, is_overridden):
    assert ("claims.overridden" in kinds(verdict(claim))) == is_overridden


@pytest.mark.parametrize(
    ("claim", "warns"),
    [("I_star > 0 iff b > g", True), ("I_star > 0 iff b > g + m", False), ("I_star > 0", False)],
)
def test_a_sign_at_ee_does_not_pass_for_its_existence(claim, warns):
    found = verdict(claim)
    assert (found.outcome, "claims.presumes_endemic" in kinds(found)) == ("proved", warns)


def test_a_region_may_fix_a_parameter_by_an_equation():
    system = build_system({"equations": {"x": "a - x"}})
    assert invariance(system, "2*a = 0 and x <= 1")[-1].vacuous is False
    assert invariance(system, "a/2 = 1 and x <= 1")[-1].outcome == "refuted"


def test_a_starred_definition_in_a_lyapunov_function_is_no_weight():
    tables = {"equations": {"x": "1 - x"}, "definitions": {"N": "2*x"}, "points": {"P": {"x": 1}}}
    found = lyapunov(build_system(tables), "(N - N_star)^2", "P", None)
    assert [each.outcome for each in found] == ["proved"] * 3


def test_a_step_of_a_map_is_put_in_all_at_once():
    tables = {"time": "discrete", "equations": {"x": "sqrt(y)", "y": "sqrt(x)/2"}}
    assert verdict("next(diff(x^3/3 + x*y^2, x)) = y + x/4", tables).outcome == "proved"
