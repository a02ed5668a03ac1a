"""What the analysis finds unprompted, against results from the literature."""

from fractions import Fraction

import pytest

from symstab.algebra.calculus import is_zero
from symstab.analysis.core.exact_model import ExactModel
from symstab.syntax.parser import parse_expression
from symstab.syntax.printing import to_text
from symstab.transforms.discretise import discretize


def sits_at(system, theorem, parameter, expected):
    study, (left, right) = ExactModel(system), theorem.statement.data["equation"].operands
    return left.name == parameter and is_zero(
        study.convert(study.plain(right) - parse_expression(expected))
    )


def direction(theorem):
    return theorem.statement.data["direction"]


@pytest.mark.slow
def test_brusselator(model, findings):
    system = model({"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"})
    theorem = findings(system)["hopf-P_1-1"]
    assert sits_at(system, theorem, "b", "1 + a^2")
    assert (direction(theorem), theorem.statement.data["rising"]) == ("supercritical", ">")
    chosen = findings(system, parameter="a")["hopf-P_1-1"]
    assert sits_at(system, chosen, "a", "sqrt(b - 1)")
    assert chosen.statement.data["rising"] == "<"


@pytest.mark.slow
def test_lorenz(model, findings):
    equations = {"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}
    system = model(equations, domains=dict.fromkeys("xyz", "real"), values={"s": 10, "b": "8/3"})
    found = findings(system)
    assert sits_at(system, found["hopf-P_1-1"], "r", "s*(s + b + 3)/(s - b - 1)")
    assert direction(found["hopf-P_1-1"]) == direction(found["hopf-P_1-values-1"]) == "subcritical"
    assert sits_at(system, found["hopf-P_1-values-1"], "r", "470/19")
    assert found["steady-P_0-1"].statement.data["kind"] == "pitchfork"
    assert direction(found["steady-P_0-1"]) == "supercritical"


@pytest.mark.parametrize(("gain", "expected"), [("1/2", "supercritical"), ("2", "subcritical")])
def test_a_pitchfork_feels_the_other_states(model, findings, gain, expected):
    equations = {"x": "(r - 1)*x - x^3 + x*y", "y": f"{gain}*x^2 - y"}
    found = findings(model(equations, domains=dict.fromkeys("xy", "real")))
    assert direction(found["steady-P_0-1"]) == expected


@pytest.mark.slow
def test_the_paradox_of_enrichment(model, findings):
    system = model({"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": "c*x*y/(b + x) - d*y"})
    found = findings(system)
    assert sits_at(system, found["steady-P_1-1"], "K", "b*d/(c - d)")
    assert direction(found["steady-P_1-1"]) == "transcritical"
    assert sits_at(system, found["hopf-P_2-1"], "K", "b*(c + d)/(c - d)")
    assert direction(found["hopf-P_2-1"]) == "supercritical"


def test_harvesting_has_a_saddle_node(model, findings):
    system = model({"x": "r*x*(1 - x/K) - H"})
    theorem = findings(system, parameter="H")["saddle-node-P_1"]
    assert sits_at(system, theorem, "H", "r*K/4")
    assert theorem.statement.data["side"] == -1


def test_the_logistic_map_and_its_two_cycle(model, findings):
    system = model({"x": "r*x*(1 - x)"}, time="discrete")
    found = findings(system)
    assert sits_at(system, found["flip-P_1-1"], "r", "3")
    points = found["two-cycle-P_1"].statement.data["points"]
    at_seven_halves = ExactModel(system, {"r": ExactModel(system).convert(parse_expression("7/2"))})
    assert {at_seven_halves.convert(x).number for x in points} == {Fraction(3, 7), Fraction(6, 7)}


def test_a_strong_resonance_is_named(model, findings):
    equations = {"x": "y", "y": "-a*x + x^3"}
    found = findings(model(equations, time="discrete", domains=dict.fromkeys("xy", "real")))
    about_origin = [t for key, t in found.items() if key.startswith("neimark-sacker-P_0")]
    assert [direction(theorem) for theorem in about_origin] == ["resonant"]


@pytest.mark.slow
def test_the_euler_sis_map(sis, findings):
    system = discretize(sis)
    found = findings(system, "bifurcation", "discretisation")
    first = "4*(k - 1)/(C - mu + sqrt((C - mu)^2 - 4*(C - mu*k)*(k - 1)^2))"
    assert sits_at(system, found["flip-EE-1"], "h", first)
    assert sits_at(system, found["neimark-sacker-EE-1"], "h", "(C - mu)/((k - 1)*(C - mu*k))")
    assert found["scheme-positivity"].statement.data["never"]
    assert to_text(found["scheme-r0"].statement.data["condition"]) == "h <= 1/k"
    assert [kind for _, kind in found["types-EE-1"].statement.data["rows"]] == [
        "sink",
        "saddle",
        "source",
    ]


def test_an_equilibrium_of_the_flow_at_a_pole_of_the_map_is_no_fixed_point(model, findings):
    """At h = 1/2 the map is undefined at (2, 0), which is a saddle on both sides of that step."""
    system = model(
        {"x": "x + h*(c - x)", "y": "y*(1 - h)/(1 - h*x)"},
        time="discrete",
        assume=["h < 1"],
        values={"c": 2, "h": 0.1},
    )
    found = findings(system, "discretisation")
    assert found["scheme-equilibria"].statement.data["poles"]
    (table,) = (x for key, x in found.items() if key.startswith("types-"))
    assert table.statement.data["poles"]


@pytest.mark.slow
def test_the_default_non_standard_scheme_keeps_everything(sis, findings):
    found = findings(discretize(sis, "mickens"), "discretisation")
    assert not found["scheme-equilibria"].statement.data["poles"]
    for key in ("scheme-positivity", "scheme-r0", "step-DFE", "step-EE"):
        assert found[key].statement.data["condition"] is None
    assert not found["scheme-positivity"].statement.data["never"]


def test_a_step_that_moves_its_fixed_points_is_not_said_to_keep_them(model, findings):
    midpoint = "x + h*(x + h*x*(1 - x)/2)*(1 - x - h*x*(1 - x)/2)"
    found = findings(model({"x": midpoint}, time="discrete"), "discretisation")
    assert "scheme" in found
    assert "scheme-equilibria" not in found


@pytest.mark.slow
def test_a_backward_bifurcation(model, findings):
    equations = {
        "I": "beta*(N - I - (1 - sigma)*V)*I/N - (mu + c)*I",
        "V": "phi*(N - I - V) - sigma*beta*V*I/N - (mu + theta)*V",
    }
    values = {"N": 1000, "beta": 4, "mu": "0.01", "c": 1, "phi": 1, "theta": "0.02", "sigma": "0.2"}
    found = findings(model(equations, infected=["I"], domains={"sigma": "(0, 1)"}, values=values))
    assert found["slope"].statement.data["agrees"]
    assert {check.where for check in found["backward-fold"].checks} >= {"values", "outside"}
    counted = found["count-EE"].statement.data
    assert [count for _, count in counted["rows"]] == [0, 2, 1]
    ((at, _),) = counted["turns"]
    beta = float(at.operands[1].value)
    a, b, c = 0.2 * beta, 0.23 + 0.2 * (1.01 - beta), 1.01 * 1.03 / beta - 0.23
    assert b * b == pytest.approx(4 * a * c, rel=1e-4)
