"""Invasion numbers, exclusion and coexistence, against results from the literature."""

import pytest

from symstab.analysis.core.adoption import are_equal
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.equilibria.catalogue import equilibria
from symstab.analysis.invasion.numbers import transverse
from symstab.analysis.invasion.submodels import on_face
from symstab.crosscheck.sampling import Sampler
from symstab.report.analysis_data import analysis_data
from symstab.report.figures.findings import Findings
from symstab.report.figures.strains import strain_map
from symstab.syntax.expression import names_in, operands_of
from symstab.syntax.parser import parse_claim, parse_expression
from symstab.syntax.printing import to_text

SECTIONS = ("r0", "equilibria", "invasion")
COMPETITION = "x: r*x*(1 - (x + a*y)/K); y: s*y*(1 - (y + b*x)/L)"
STRAINS = "S: A - b1*S*I - b2*S*J - mu*S; I: b1*S*I - g1*I; J: b2*S*J - g2*J"
RECOMBINANT = (
    "x: A - d*x - b*x*v; y: b*x*v - a*y - p*w*y; z: p*w*y - m*z; v: k*y - u*v; w: c*z - q*w"
)
STAGES = "J: b*A - (m + d1)*J - a*J*P; A: m*J - d2*A - c*A^2; P: e*a*J*P - d3*P"
# Those of J who are infected by I only pass from one class of J to another.
COINFECTION = (
    "S: A - a*S*(I + C) - b*S*(J + C) - m*S; I: a*S*(I + C) - b*I*(J + C) - g*I;"
    "J: b*S*(J + C) - a*J*(I + C) - h*J; C: b*I*(J + C) + a*J*(I + C) - k*C"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "tables", "absent", "number"),
    [
        (COMPETITION, {}, "y", "L/(b*x)"),
        (STRAINS, {"infected": "I J"}, "J", "b2*S/g2"),
        (RECOMBINANT, {"infected": "y v"}, "z w", "p*c*y/(m*q)"),
        (STAGES, {}, "J A P", "b*m/(d2*(m + d1))"),
        ("x: a*x/(1 + x + c*y); y: b*y/(1 + y + d*x)", {"time": "discrete"}, "y", "b/(1 + d*x)"),
        (COINFECTION, {"infected": "I J C"}, "J C", "b*S*(1 + a*I/k)/(h + a*I) + b*I/k"),
    ],
)
def test_known_invasion_numbers(model, equations, tables, absent, number):
    exact = ExactModel(model(equations, **tables))
    (point,) = [x for x in equilibria(exact).found if x.absent == tuple(absent.split())]
    (found,) = transverse(exact, point).numbers
    assert are_equal(exact, found.value, parse_expression(number))


def test_a_block_that_is_not_metzler_has_no_number(model):
    exact = ExactModel(model("x: 1 - x; y: y*(a*x - b - y) - c*z; z: d*y - e*z"))
    point = next(x for x in equilibria(exact).found if x.absent == ("y", "z"))
    found = transverse(exact, point)
    assert not found.numbers and not found.is_complete


def test_a_face_keeps_only_its_own_parameters(model):
    whole = model(STRAINS, infected="I J", domains={"b2": "(0, 1)"}, assume=["b2 < g1"])
    face = on_face(ExactModel(whole), ["J"])
    assert (face.states, face.infected, face.assume) == (("S", "I"), ("I",), ())
    assert "b2" not in face.names


def test_a_single_disease_gets_no_section_but_its_absent_classes(model, analysed):
    found = analysed(model("S: A - b*S*I - m*S; I: b*S*I - g*I", infected="I"), SECTIONS)
    assert all(theorem.section != "invasion" for theorem in found.theorems)
    free, endemic = analysis_data(found)["equilibria"]
    assert (free["absent"], endemic["absent"]) == (["I"], [])
    assert free["invasion"][0]["classes"] == ["I"]


def _theorems(analysed, system):
    found = [t for t in analysed(system, SECTIONS).theorems if t.section == "invasion"]
    assert all(t.status == "proved" and not t.lacks_evidence for t in found)
    return {theorem.key: theorem for theorem in found}


def _hypotheses(theorem):
    return set(map(to_text, operands_of(theorem.statement.data["condition"], "and")))


@pytest.mark.slow
def test_the_larger_reproduction_number_wins(model, analysed):
    found = _theorems(analysed, model(STRAINS, infected="I J"))
    assert _hypotheses(found["exclusion-I-J"]) == {"R_1 > R_2"}
    assert "coexistence" not in found


@pytest.mark.slow
def test_two_competitors(model, analysed):
    found = _theorems(analysed, model(COMPETITION))
    assert _hypotheses(found["exclusion-x-y"]) == {"L < K*b", "K > a*L"}
    assert _hypotheses(found["coexistence"]) == {"R_x_P1 > 1", "R_y_P2 > 1"}
    assert found["coexistence"].check == "agreed"


@pytest.mark.slow
def test_a_second_virus_persists_where_it_can_invade(model, analysed):
    found = _theorems(analysed, model(RECOMBINANT, infected="y v"))
    assert _hypotheses(found["coexistence"]) == {"R0 > 1", "R_z_P1 > 1"}
    assert "face-P_1-global-P_1" in found["coexistence"].uses


@pytest.mark.slow
def test_a_heteroclinic_cycle_is_not_taken_for_coexistence(model, analysed):
    """May and Leonard (1975): each species is invaded, yet the boundary attracts if a + b > 2."""
    cycle = "x: x*(1 - x - a*y - b*z); y: y*(1 - y - a*z - b*x); z: z*(1 - z - a*x - b*y)"
    assert "coexistence" not in _theorems(analysed, model(cycle, assume=["a < 1", "b > 1"]))


@pytest.mark.slow
def test_an_allee_effect_is_not_taken_for_coexistence(model, analysed):
    prey = "x: x*(x - a)*(1 - x) - x*y; y: y*(x - d)"
    assert "coexistence" not in _theorems(analysed, model(prey, assume=["a < 1"]))


@pytest.mark.slow
def test_a_face_that_may_hold_a_cycle_adds_its_own_condition(model, analysed):
    chain = "x: x*(1 - x) - a*x*y/(1 + b*x); y: a*x*y/(1 + b*x) - d*y - y*z; z: y*z - e*z"
    conditions = _theorems(analysed, model(chain))["coexistence"].statement.data["condition"]
    assert len(operands_of(conditions, "and")) == 3 and "b" in names_in(conditions)


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("invasion(X, [y]) = L/(b*K)", "proved"),
        ("invasion(X, [y]) < 1 iff stable(X)", "proved"),
        ("invasion(X, [y]) = L/K", "refuted"),
        ("invasion(X, [x]) = 1", "undecided"),
        ("invasion(X, [r]) = 1", "error"),
    ],
)
def test_invasion_numbers_in_claims(model, verdict, claim, outcome):
    assert verdict(model(COMPETITION, points={"X": {"x": "K", "y": "0"}}), claim) == outcome


def test_the_numerical_check_finds_the_same_number(model):
    point = {"x": "a*u/(b*k)", "y": "A/a - d*u/(b*k)", "z": "0", "v": "A*k/(a*u) - d/b", "w": "0"}
    system = model(RECOMBINANT, infected="y v", points={"X": point})
    claim = parse_claim("A*b*k > a*d*u implies invasion(X, [z, w]) = at(X, p*c*y/(m*q))")
    rows = Sampler(system).tally(claim, None, {}, {}, 4)
    assert rows and all(samples == agreed for _, samples, agreed in rows)


@pytest.mark.slow
def test_the_plane_of_two_reproduction_numbers(model, analysed):
    values = {"A": 1, "mu": 1, "b1": 2, "b2": 3, "g1": 1, "g2": 2}
    system = model(STRAINS, infected="I J", values=values)
    found = analysed(system, SECTIONS)
    (axes,) = strain_map(system, found, Findings.of(system, found)).figure().axes
    assert axes.get_xlim() == pytest.approx((0, 4)) and axes.get_ylim() == pytest.approx((0, 4))
    assert axes.lines[-1].get_xydata()[0] == pytest.approx([2, 1.5])
