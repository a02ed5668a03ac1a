"""Results from the literature, found from the equations alone."""

from pathlib import Path

import pytest

from symstab.analysis.global_stability import methods
from symstab.readers import read_file
from symstab.report.text import say
from symstab.syntax.printing import to_text

GALLERY = Path(__file__).parents[3] / "reports" / "models"
SEIR = "S: L - {0} - m*S; E: {0} - (s + m)*E; I: s*E - (g + m)*I"
SIRS = "S: L - {0} - m*S + x*R; I: {0} - (g + m{1})*I; R: g*I - (m + x)*R"
EPIDEMICS = {
    "saturated SEIR": (SEIR.format("b*S*I/(1 + a*I)"), "E I"),
    "SEIR with a power of S": (SEIR.format("b*S^q*I"), "E I"),
    "Beddington": (SEIR.format("b*S*I/(1 + a*I + c*S)"), "E I"),
    "SIRS with deaths": (SIRS.format("b*S*I", " + d"), "I"),
    "standard SIRS": (SIRS.format("b*S*I/(S + I + R)", ""), "I"),
    "standard SIS": ("S: L - b*S*I/(S + I) - m*S + g*I; I: b*S*I/(S + I) - (g + m + d)*I", "I"),
    "SEIS": ("S: L - b*S*I - m*S + g*I; E: b*S*I - (s + m)*E; I: s*E - (g + m + d)*I", "E I"),
    "standard SIR with deaths": (
        "S: L - b*S*I/(S + I + R) - m*S; I: b*S*I/(S + I + R) - (g + m + d)*I; R: g*I - m*R",
        "I",
    ),
    "SIRS with relapse": (
        "S: L - b*S*I - m*S + x*R; I: b*S*I - (g + m)*I + r*R; R: g*I - (m + x + r)*R",
        "I R",
    ),
    "saturated SEIS": (
        "S: L - b*S*I/(1 + a*I) - m*S + g*I; E: b*S*I/(1 + a*I) - (s + m)*E; I: s*E - (g + m)*I",
        "E I",
    ),
    "SIS hosts, and vectors with latency": (
        "S: L - b*S*Y - m*S + g*I; I: b*S*Y - (g + m)*I;"
        "X: A - c*X*I - n*X; Z: c*X*I - (z + n)*Z; Y: z*Z - n*Y",
        "I Z Y",
    ),
    "virus": ("T: s - d*T - k*T*V; I: k*T*V - a*I; V: p*I - c*V", "I V"),
    "two groups": (
        "S: L - S*(a*I + b*J) - m*S; I: S*(a*I + b*J) - k*I;"
        "U: M - U*(c*I + d*J) - n*U; J: U*(c*I + d*J) - l*J",
        "I J",
    ),
}


def proved(analysis, name):
    theorem = analysis.about(name, "globally_stable")
    assert theorem.status == "proved"
    return theorem


def assert_sharp_threshold(analysis):
    assert to_text(proved(analysis, "DFE").condition) == "R0 <= 1"
    assert to_text(proved(analysis, "EE").condition) == "true"


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "sis-constant-inflow",
        "sirs",
        "seir",
        "tuberculosis",
        "tuberculosis-relapse",
        "ross-macdonald",
    ],
)
def test_gallery_has_both_theorems(analysed, name):
    analysis = analysed(read_file(GALLERY / f"{name}.toml"))
    assert_sharp_threshold(analysis)
    # The printed derivative is compared with the equations by numbers.
    assert proved(analysis, "EE").checks or name == "ross-macdonald"


@pytest.mark.slow
@pytest.mark.parametrize("name", EPIDEMICS)
def test_each_method_gives_the_sharp_threshold(model, analysed, name):
    equations, infected = EPIDEMICS[name]
    analysis = analysed(model(equations, infected=infected))
    assert_sharp_threshold(analysis)
    assert not proved(analysis, "EE").lacks_evidence


@pytest.mark.slow
def test_a_long_chain(model, analysed):
    stages = [f"E{i}: s{i - 1}*E{i - 1} - (s{i} + m)*E{i}" for i in range(2, 13)]
    equations = ["S: L - b*S*E12 - m*S", "E1: b*S*E12 - (s1 + m)*E1", *stages]
    analysis = analysed(
        model(";".join(equations), infected=" ".join(f"E{i}" for i in range(1, 13)))
    )
    assert_sharp_threshold(analysis)


@pytest.mark.slow
def test_competitive_exclusion(model, verdict):
    system = model(
        "S: L - a*S*I - b*S*J - m*S; I: a*S*I - k*I; J: b*S*J - l*J",
        infected="I J",
        points={"P": {"S": "k/a", "I": "L/k - m/a", "J": "0"}},
    )
    assert verdict(system, "a*L > m*k and a*l > b*k implies globally_stable(P)") == "proved"
    assert verdict(system, "a*L > m*k and a*l >= b*k implies globally_stable(P)") != "proved"
    assert verdict(system, "a*L > m*k implies globally_stable(P)") == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "tables", "name", "condition"),
    [
        ("N: N*exp(r*(1 - N/K))", {"time": "discrete"}, "P_1", "r <= 2"),
        ("x: r*x/(1 + a*x)", {"time": "discrete"}, "P_0", "r <= 1"),
        ("x: r*x*(1 - x/K)", {}, "P_1", "true"),
        ("x: x*(r - a*x - b*y); y: y*(c*x - d)", {}, "P_2", "true"),
        (
            "x: s*(y - x); y: r*x - y - x*z; z: x*y - b*z",
            {"domains": dict.fromkeys("xyz", "real")},
            "P_0",
            "r < 1",
        ),
        (
            "S: (S + h*L)/(1 + h*m + h*b*I);"
            "I: (I + h*b*I*(S + h*L)/(1 + h*m + h*b*I))/(1 + h*(m + g))",
            {"time": "discrete", "infected": "I"},
            "DFE",
            "R0 <= 1",
        ),
    ],
)
def test_other_systems(model, analysed, equations, tables, name, condition):
    assert to_text(proved(analysed(model(equations, **tables)), name).condition) == condition


@pytest.mark.parametrize(
    ("equations", "region"),
    [
        (SEIR.format("b*S*I"), "S + E + I <= L/m"),
        ("x: r*x*(1 - x/K)", "x <= K"),
        (
            "T: s - d*T - k*T*V; I: k*T*V - (d + a)*I; V: p*I - c*V",
            "T + I <= s/d and V <= s*p/(d*c)",
        ),
    ],
)
def test_regions(model, analysed, equations, region):
    theorem = analysed(model(equations)).about("region", "invariant")
    assert to_text(theorem.condition) == region
    assert theorem.checks


def test_euler_region_needs_a_small_step(model, analysed):
    equations = "S: S + h*(L - b*S*I - m*S); I: I + h*(b*S*I - (g + m)*I)"
    region = analysed(model(equations, time="discrete", infected="I")).theorems[0]
    assert say(region.statement).startswith("If h <= ")
    assert region.status == "proved"
    assert region.checks


@pytest.mark.slow
def test_persistence_is_left_where_no_method_applies(model, analysed):
    equations = (
        "S: L - b*S*I - m*S + x*R; E: b*S*I - (s + m)*E; I: s*E - (g + m)*I; R: g*I - (m + x)*R"
    )
    analysis = analysed(model(equations, infected="E I"))
    (claim,) = persistence_claimed(analysis)
    assert claim.startswith("If R0 > 1")


def persistence_claimed(analysis):
    return [x for t in analysis.theorems if "uniformly persistent" in (x := say(t.statement))]


@pytest.mark.slow
def test_an_isolated_class_does_not_hinder_persistence(model, analysed):
    equations = (
        "S: L - b*S*I - m*S + x*R; E: b*S*I - (s + m)*E; I: s*E - (h + m)*I;"
        "H: h*I - (g + m)*H; R: g*H - (m + x)*R"
    )
    (claim,) = persistence_claimed(analysed(model(equations, infected="E I H")))
    assert claim.startswith("If R0 > 1")


@pytest.mark.slow
def test_two_strains_are_not_called_persistent(model, analysed):
    equations = (
        "S: L - b*S*I - c*S*J - m*S + x*R; I: b*S*I - (g + m)*I; J: c*S*J - (h + m)*J;"
        "R: g*I + h*J - (m + x)*R"
    )
    assert not persistence_claimed(analysed(model(equations, infected="I J")))


@pytest.mark.slow
def test_standard_incidence_that_is_shared_between_two_classes(model, analysed):
    flow = "b*S*I/(S + E + I)"
    equations = f"S: L - {flow} - m*S; E: (1 - p)*{flow} - (s + m)*E; I: p*{flow} + s*E - (d + m)*I"
    analysis = analysed(model(equations, infected="E I", domains={"p": "(0, 1)"}))
    assert to_text(proved(analysis, "DFE").condition) == "R0 <= 1"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("back", "into", "bound"),
    [("x*R", "S", "m/(m + v)"), ("x*b*I*R", "I", "m/(m + x*(m + v))")],
    ids=["waning", "reinfection"],
)
def test_vaccination_leaves_a_bound_below_one(model, verdict, back, into, bound):
    sides = {"S": "L - b*S*I - (m + v)*S", "I": "b*S*I - (g + m)*I", "R": f"g*I - m*R - {back}"}
    sides[into] += f" + {back}"
    system = model(";".join(f"{state}: {x}" for state, x in sides.items()), infected="I")
    assert verdict(system, f"R0 <= {bound} implies globally_stable(DFE)") == "proved"


@pytest.mark.slow
def test_persistence_gives_an_endemic_state_that_could_not_be_counted(model, analysed):
    force = "({}*I/(1 + a*I) + {}*J/(1 + a*J))"
    group = (
        "{0}: L - {3}*{0} - m*{0}; {1}: {3}*({0} + x*{2}) - k*{1}; {2}: g*{1} - x*{3}*{2} - m*{2}"
    )
    groups = (group.format(*"SIR", force.format(*"bc")), group.format(*"UJQ", force.format(*"de")))
    equations = ";".join(groups).replace("k*", "(g + m)*")
    (claim,) = persistence_claimed(analysed(model(equations, infected="I J"), ("r0", "global")))
    assert claim.endswith("Then there is at least one endemic equilibrium.")


def test_power_incidence(model, analysed):
    equations = "S: m - b*I^p*S^q - m*S; E: b*I^p*S^q - k*E; I: s*E - g*I"
    analysis = analysed(model(equations, infected="E I", domains={"p": "(0, 1]"}))
    assert to_text(proved(analysis, "DFE").condition) == "b*s/(k*g) <= 1 and p = 1"
    assert to_text(proved(analysis, "EE").condition) == "true"


@pytest.mark.slow
def test_a_limit_system_in_the_plane_decides_for_the_model(model, analysed, monkeypatch):
    monkeypatch.setattr(methods, "_METHODS", methods._METHODS[-1:])
    equations = "S: L - b*S*I - m*S + w*R; I: b*S*I - (g + m)*I; R: g*I - (w + m)*R"
    theorem = analysed(model(equations, infected="I")).about("EE", "globally_stable")
    assert theorem.status == "proved" and not theorem.lacks_evidence
