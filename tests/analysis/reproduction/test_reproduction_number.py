"""R0 against known formulas, and against the spectral radius computed by mpmath."""

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symstab.algebra.calculus import is_zero
from symstab.analysis.core.preparation import prepared
from symstab.analysis.reproduction.disease_free import disease_free
from symstab.analysis.reproduction.named_state import named_state
from symstab.analysis.reproduction.next_generation import next_generation, thresholds
from symstab.analysis.reproduction.own_r0 import with_r0_apart
from symstab.analysis.reproduction.r0_alone import reproduction_number
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.run import run
from symstab.prover import formula as f
from symstab.report.text import say
from symstab.runtime.budget import GaveUp
from symstab.syntax.expression import Sym, compare, names_in, size, written_out
from symstab.syntax.float_value import approximate
from symstab.syntax.parser import parse_expression

CELLS = "T: s + r*T*(1 - T/K) - b*V*T; I: b*V*T - d*I; V: n*d*I - b*V*T - c*V"
LARVAE = (
    "L: e*(X + Y)*(1 - L/K) - (m + d)*L; X: m*L - c*X*I - u*X; Y: c*X*I - u*Y;"
    "S: A - b*S*Y - v*S; I: b*S*Y - (g + v)*I"
)
RELAPSE = (
    "S: L - S*(b*I + a*A + c*H) - u*S; E: S*(b*I + a*A + c*H) - (s + t + u)*E;"
    "A: s*E - (j + u)*A; I: t*E + v*H - (h + d + u)*I; H: h*I + j*A - (v + u)*H"
)
SEIR = "S: -b*S*I/N; E: b*S*I/N - k*E; I: k*E - g*I; R: g*I"
SIR = "S: -b*S*I; I: b*S*I - g*I; R: g*I"


def is_r0(system, expected):
    value, reason = reproduction_number(system)
    assert reason is None, say(reason)
    return is_zero(prepared(system).convert(value - parse_expression(expected)))


def test_a_virion_that_is_lost_on_infecting_still_infects(model):
    cells = "(r*K + sqrt(r^2*K^2 + 4*r*s*K))/(2*r)"
    assert is_r0(model(CELLS, infected="I V"), f"n*b*{cells}/(b*{cells} + c)")


def test_a_state_with_a_root_always_exists_and_has_a_threshold(model):
    exact = prepared(model(CELLS, infected="I V"))
    assert disease_free(exact).exists == next_generation(exact).hypotheses == f.TRUE
    assert thresholds(exact)


def test_hosts_and_vectors_may_each_have_a_root(model):
    system = model(
        "S: A + S - S^2 - b*S*Y; I: b*S*Y - g*I; X: B + X - X^2 - c*X*I; Y: c*X*I - m*Y",
        infected="I Y",
    )
    value = reproduction_number(system)[0]
    values = {"A": 2.0, "B": 6.0, "b": 1.0, "c": 6.0, "g": 4.0, "m": 1.0}
    assert approximate(value, values) == pytest.approx(3)


def test_the_offspring_number_is_named_and_is_the_proviso(model, analysed):
    system = model(LARVAE, infected="Y I")
    exact = prepared(system)
    threshold = named_state(exact).threshold
    assert threshold.classes == ["L", "X"]
    assert is_zero(threshold.number - exact.convert(parse_expression("e*m/(u*(m + d))")))
    found = analysed(system, ["r0"])
    assert [t.status for t in found.theorems] == ["proved"] * 3
    assert reproduction_number(system)[0] == written_out(found.r0, found.abbreviations)


def test_of_two_equally_full_states_the_stable_one_is_taken(model):
    allee = "S: r*S*(1 - S/K)*(S - A) - b*S*I; I: b*S*I - d*I"
    assert is_r0(model(allee, infected="I", assume=["A < K"]), "b*K/d")
    with pytest.raises(GaveUp):
        disease_free(prepared(model(allee, infected="I")))


@pytest.mark.parametrize(
    ("equations", "infected", "initial", "expected"),
    [
        (SEIR, "E I", {}, "b/g"),
        (SIR, "I", {"S": "N - 1", "I": 1, "R": 0}, "b*N/g"),
        (SIR, "I", {"S": "0.99", "I": "0.01", "R": 0}, "b/g"),
        (
            "S: -b*S*Y/N; I: b*S*Y/N - g*I; X: m*M - c*X*I/N - m*X; Y: c*X*I/N - m*Y",
            "I Y",
            {},
            "sqrt(b*c*M/(N*g*m))",
        ),
    ],
)
def test_a_closed_population_is_wholly_susceptible(model, equations, infected, initial, expected):
    assert is_r0(model(equations, infected=infected, initial=initial), expected)


@pytest.mark.parametrize(
    ("equations", "infected", "initial"),
    [
        (SIR, "I", {}),
        (SIR, "I", {"S": 762, "I": 1, "R": 0}),
        ("S: -b*S*I/(K + I); I: b*S*I/(K + I) - g*I", "I", {}),
        ("I: b*Y*(N - I)/N - g*I; X: m*Y - c*X*I/N; Y: c*X*I/N - m*Y", "I Y", {}),
    ],
)
def test_a_size_is_not_guessed(model, equations, infected, initial):
    with pytest.raises(GaveUp):
        disease_free(prepared(model(equations, infected=infected, initial=initial)))


@pytest.fixture(scope="module")
def relapse(model):
    exact = prepared(model(RELAPSE, infected="E A I H"))
    return exact, r0_formula(exact)


def test_routes_are_short_and_have_signs(relapse):
    exact, formula = relapse
    assert len(formula.parts) == 3
    assert max(map(size, formula.parts)) <= 6
    times = next_generation(exact).routes.mean_times(0)
    assert all(exact.region.reduced(f.positive(time)) == f.TRUE for time in times)


@settings(max_examples=15)
@given(st.lists(st.floats(0.1, 10), min_size=11, max_size=11))
def test_the_sum_of_the_routes_is_the_spectral_radius(relapse, numbers):
    exact, formula = relapse
    values = dict(zip("Lbacustjvhd", numbers, strict=True))
    L, b, a, c, u, s, t, j, v, h, d = numbers
    exits = mpmath.matrix(
        [[s + t + u, 0, 0, 0], [-s, j + u, 0, 0], [-t, 0, h + d + u, -v], [0, -j, -h, v + u]]
    )
    radius = (mpmath.matrix([[0, a, b, c]]) * exits**-1)[0, 0] * L / u
    assert approximate(exact.plain(formula.shown), values) == pytest.approx(float(radius))


def test_a_matrix_too_large_to_expand_is_kept_in_mean_times(model, relapse, monkeypatch):
    monkeypatch.setattr("symstab.runtime.budgets.NEXT_GENERATION_BLOCKS", 1)
    value = next_generation(prepared(model(RELAPSE, infected="E A I H"))).value
    assert is_zero(value - next_generation(relapse[0]).value)


def test_each_strain_has_a_number_of_its_own(model):
    strains = "S: L - S*(a*I + b*J + u); I: a*S*I - g*I; J: b*S*J - h*J"
    exact = prepared(model(strains, infected="I J"))
    radii = [exact.convert(exact.plain(x)) for x in r0_formula(exact).radii]
    assert radii == [exact.convert(parse_expression(x)) for x in ("a*L/(u*g)", "b*L/(u*h)")]


def test_three_groups_have_a_threshold_and_no_formula(model, analysed):
    groups = {f"I{i}": f"(1 - I{i})*(a{i}*I1 + b{i}*I2 + c{i}*I3) - g*I{i}" for i in (1, 2, 3)}
    found = analysed(model(groups, infected="I1 I2 I3"), ["r0"])
    theorem = found.about("", "r0")
    assert (found.r0, theorem.status) == (None, "proved")
    assert theorem.checks and theorem.obligations


@pytest.mark.parametrize(
    ("rows", "is_below_one"),
    [
        (("2 a b", "c d 1", "e 1 h"), False),
        (("a b c", "d 1 1", "e 1 h"), False),
        (("1/2 1 a", "1 1/2 b", "c d e"), False),
        (("1/2 a b", "c d 1", "e 1 h"), None),
        (("1/4 1/5 1/7", "1/3 1/8 1/9", "1/6 1/2 1/5"), True),
    ],
)
def test_numbers_in_the_matrix_are_not_left_as_conditions(model, analysed, rows, is_below_one):
    forces = ["{}*I1 + {}*I2 + {}*I3".format(*row.split()) for row in rows]
    groups = {f"I{i}": f"(1 - I{i})*({x}) - I{i}" for i, x in enumerate(forces, 1)}
    new = {f"I{i}": f"(1 - I{i})*({x})" for i, x in enumerate(forces, 1)}
    system = model(groups, infected="I1 I2 I3", new_infections=new)
    formula = r0_formula(prepared(system))
    assert formula.is_below_one is is_below_one
    assert (formula.threshold is None) == (is_below_one is not None)
    assert not formula.threshold or all(map(names_in, formula.threshold.children))
    assert analysed(system, ["r0"]).about("", "r0").status == "proved"


def test_a_corner_at_the_disease_free_state_is_a_proviso(model, analysed):
    corner = "S: 1 + u - S - S*I; I: I*S + abs(S + I - 1) - abs(S - 1) - 3*I"
    exact = prepared(model(corner, infected="I", domains={"u": "[0, inf)"}))
    assert next_generation(exact).hypotheses != f.TRUE


def analysed_apart(system):
    return with_r0_apart(lambda inner, _: run(inner, ["r0", "equilibria"]), system)


def test_a_parameter_called_r0_keeps_its_name(model):
    system = model("S: m - R0*g*S*I - (m + v)*S; I: R0*g*S*I - g*I", infected="I")
    found = analysed_apart(system)
    (name,) = names_in(found.about("EE", "exists").condition)
    assert name not in system.names
    value = written_out(Sym(name), found.abbreviations)
    assert is_zero(prepared(system).convert(value - parse_expression("R0*m/(m + v)")))


@pytest.mark.parametrize(("definition", "is_same"), [("b/g", True), ("2*b/g", False)])
def test_a_definition_shares_the_name_only_if_it_is_r0(model, definition, is_same):
    equations = "S: m - b*S*I - m*S; I: b*S*I - g*I"
    found = analysed_apart(model(equations, infected="I", definitions={"R0": definition}))
    assert (found.about("EE", "exists").condition == compare(Sym("R0"), ">", 1)) == is_same


def test_the_authors_names_for_the_strains_numbers_are_kept(model):
    strains = "S: L - S*(a*I + b*J + u); I: a*S*I - g*I; J: b*S*J - h*J"
    definitions = {"Ra": "a*L/(u*g)", "Rb": "2*b*L/(u*h)"}
    radii = r0_formula(prepared(model(strains, infected="I J", definitions=definitions))).radii
    assert radii[0] == Sym("Ra") and radii[1] != Sym("Rb")


def test_a_dead_end_host_is_named_among_the_classes_that_infections_enter(model):
    equations = "V: a*(1 - V)*B - m*V; B: b*(1 - B)*V - g*B; H: c*(1 - H)*V - r*H"
    found = run(model(equations, infected="V B H"), ["r0"])
    (number,) = (each for each in found.theorems if each.key == "r0")
    (block,) = number.statement.data["generations"]
    assert [state.name for state, _ in block["classes"]] == ["V", "B", "H"]
