"""What the printed proofs about regions and global stability say, against what is true."""

import numpy as np
import pytest
from scipy.linalg import expm

from symstab.report.text import say
from symstab.syntax.expression import names_in

SIR = "S: L - b*S*I/N - m*S; I: b*S*I/N - (g + d + m)*I; R: g*I - m*R"


def text(analysis, key):
    (theorem,) = (each for each in analysis.theorems if each.key == key)
    assert theorem.status == "proved"
    return " ".join(say([theorem.statement, *theorem.steps]).split())


def test_invariance_names_the_total_that_must_be_positive(model, analysed):
    system = model(SIR, infected="I", definitions={"N": "S + I + R"})
    said = text(analysed(system, ["well-posedness"]), "invariance")
    assert "start with N > 0" in said and "its derivative is L," in said


def test_a_solution_that_reaches_a_kink_keeps_the_proviso(model, analysed):
    system = model("y: -sqrt(y)", domains={"y": "(0, inf)"})
    assert "for as long as" in text(analysed(system, ["well-posedness"]), "invariance")


@pytest.mark.slow
def test_a_named_bound_is_explicit_for_programs(model, analysed):
    system = model("x: s + r*x*(1 - x/K) - d*x - b*x*y; y: b*x*y - a*y; z: k*y - c*z")
    found = analysed(system)
    (region,) = (each for each in found.theorems if each.key == "region")
    assert "M_1" in text(found, "region") and region.check == "agreed"
    assert "M_1" not in names_in(region.condition, region.claim)


@pytest.mark.slow
def test_a_class_outside_the_cycle_decays_without_a_gap(model, analysed):
    system = model(
        "S: L - b*S*I - m*S + w*Q; I: b*S*I - (q + m)*I; Q: q*I - (w + m)*Q", infected="I Q"
    )
    assert "This applies to Q." in text(analysed(system), "global-DFE")


@pytest.mark.slow
def test_lasalle_prints_the_ratios_and_the_equation(model, analysed):
    equations = "S: L - b*S*I - m*S; E: b*S*I - (k + m)*E; I: k*E - (g + m)*I"
    said = text(analysed(model(equations, infected="E I")), "global-EE").replace(" ", "")
    assert "E/E*=I/I*" in said and "b*S**(I*-I)=0" in said


@pytest.mark.slow
def test_a_strain_below_its_threshold_grows_with_the_one_that_feeds_it(model, analysed):
    equations = "S: L - a*S*I - b*S*J - m*S; I: a*S*I - (u + m)*I; J: b*S*J + u*I - m*J"
    # With L = m = u = 1, a = 4 and b = 1/2, the numbers of I and J are 2 and 1/2.
    linearised = np.array([[2.0, 0.0], [1.0, -0.5]])
    assert (expm(5 * linearised) @ [1, 1])[1] > 1 > (expm(5 * linearised) @ [0, 1])[1]
    said = text(analysed(model(equations, infected="I J"), ["invasion"]), "invasion-DFE")
    assert "introduced alone" in said and "exactly when their" not in said


def test_with_latency_it_is_a_weighted_sum_that_rises(model, analysed):
    # From E > 0 = I, the class I rises however few are susceptible.
    found = analysed(model("S: -b*S*I; E: b*S*I - k*E; I: k*E - g*I", infected="E I"))
    (outbreak,) = (each for each in found.theorems if each.key == "outbreak")
    assert "weighted sum" in say(outbreak.summary)


def test_a_difference_in_the_gap_gets_a_lower_bound(model, analysed):
    system = model("S: L - b*S*I - m*S + g*I; I: b*S*I - (g + d + m)*I", infected="I")
    said = text(analysed(system), "global-DFE")
    assert "L - m*S >= m*I" in said and "checked by machine" not in said


def test_a_conserved_set_is_shown_to_be_invariant(model, analysed):
    system = model("S: m - b*S*I - m*S; I: b*S*I - m*I", infected="I", conserved=["S + I = 1"])
    assert "(S + I - 1)' = m*(1 - S - I)" in text(
        analysed(system, ["well-posedness"]), "invariance"
    )


@pytest.mark.slow
def test_several_forces_print_their_generation_matrix(model, analysed):
    equations = (
        "S: L - b*S*J - m*S; I: b*S*J - g*I - r*I/(1 + I); U: A - c*U*I - n*U; J: c*U*I - n*J"
    )
    system = model(equations, infected="I J")
    assert "has the same spectral radius as" in text(analysed(system), "global-DFE")


@pytest.mark.slow
def test_a_divergence_without_a_visible_sign_is_marked(model, analysed):
    system = model("x: r*x*(1 - x/K) - a*x*y/(1 + c*x); y: e*a*x*y/(1 + c*x) - d*y")
    assert "formulas do not show" in text(analysed(system), "global-P_2")


@pytest.mark.slow
def test_lasalle_speaks_of_no_logarithmic_term_where_none_is_left(model, analysed):
    said = text(analysed(model("x: r*x*(1 - x/K) - a*x*y; y: b*x*y - d*y")), "global-P_2")
    assert "each argument of" not in said and "(x - x*)^2" in said
