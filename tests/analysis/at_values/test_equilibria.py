"""All equilibria at numbers, against known ones and against mpmath."""

from fractions import Fraction

import mpmath
import pytest
from flint import ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from symstab.algebra import signs
from symstab.analysis.at_values.diagram import regimes
from symstab.analysis.core.exact_points.eigenvalues import enclosed_spectrum
from symstab.analysis.core.exact_points.enclosure import BITS, centre
from symstab.analysis.core.exact_points.equilibria import equilibria_at_values
from symstab.analysis.core.exact_points.polynomial_system import NotAlgebraic
from symstab.analysis.run import run
from symstab.model.dynamics import FLOW, MAP
from symstab.report.analysis_data import analysis_data

TOGGLE = "x: a/(1 + y^2) - x; y: a/(1 + x^2) - y"
REINFECTION = "S: 1 - beta*S*I - S; E: beta*S*I - p*beta*E*I - (1 + k)*E; I: p*beta*E*I + k*E - 2*I"
REAL = {"x": "real", "y": "real"}


def points(system):
    found = equilibria_at_values(system)
    assert found.is_complete
    listed = [
        (*(round(float(centre(x)), 9) for x in each.point.values()), each.spectrum.is_stable)
        for each in found.equilibria
    ]
    return sorted(listed, key=lambda row: row[:-1])


@pytest.mark.parametrize(
    ("equations", "tables", "expected"),
    [
        (TOGGLE, {"values": {"a": 2.5}},
         [(0.5, 2, True), (1.11474711, 1.11474711, False), (2, 0.5, True)]),
        (TOGGLE, {"values": {"a": 2}}, [(1, 1, None)]),
        ("x: x^2 + y^2 - 4; y: x*y - 3", {"domains": REAL}, []),
        ("x: (x - 1)^2; y: -y", {}, [(1, 0, None)]),
        ("x: 1 - x^2", {"domains": {"x": "real"}}, [(-1, False), (1, True)]),
        ("x: x*(1 - x)", {"domains": {"x": "[0, 1)"}}, [(0, False)]),
        ("x: x*(1 - x)", {"domains": {"x": "(0, 1]"}}, [(1, True)]),
        ("x: (x - 1)*(x - 2)/(x - 1)", {}, [(2, False)]),
        ("x: sqrt(x) - x", {}, [(0, None), (1, True)]),
        ("x: sqrt(x) + x - 2", {"domains": {"x": "real"}}, [(1, False)]),
        ("x: 3.2*x*(1 - x)", {"time": "discrete"}, [(0, False), (0.6875, False)]),
        ("x: 3*x*(1 - x)", {"time": "discrete"}, [(0, False), (0.666666667, None)]),
        ("x: x*(1 - y); y: y*(x - 1)", {}, [(0, 0, False), (1, 1, None)]),
        ("S: I - 2*S*I; I: 2*S*I - I", {"conserved": ["S + I = 1"]},
         [(0.5, 0.5, True), (1, 0, False)]),
    ],
)  # fmt: skip
def test_known_equilibria(model, equations, tables, expected):
    assert points(model(equations, **tables)) == expected


def test_a_curve_of_equilibria_is_never_called_complete(model):
    assert not equilibria_at_values(model("S: -S*I; I: S*I - I")).is_complete
    circle = model("x: x^2 + y^2 - 2; y: x*(2 - x^2 - y^2)")
    assert not equilibria_at_values(circle).is_complete


@pytest.mark.parametrize("equation", ["x: exp(-x) - x", "x: 1 - abs(x)", "x: a - x"])
def test_other_functions_and_missing_values_are_declined(model, equation):
    with pytest.raises(NotAlgebraic):
        equilibria_at_values(model(equation))


@settings(max_examples=25)
@given(st.integers(2, 40), st.integers(1, 9), st.integers(2, 3))
def test_two_conics_meet_where_mpmath_says(model, radius, product, scale):
    system = model(f"x: x^2 + {scale}*y^2 - {radius}; y: x^2*y^2 - {product}", domains=REAL)
    discriminant = radius**2 - 4 * scale * product
    if discriminant:
        squares = mpmath.polyroots([1, -radius, scale * product]) if discriminant > 0 else []
        expected = sorted(float(side * mpmath.sqrt(s)) for s in squares for side in (1, 1, -1, -1))
        assert [row[0] for row in points(system)] == pytest.approx(expected)


@pytest.mark.slow
@given(st.lists(st.integers(-4, 4), min_size=16, max_size=16), st.sampled_from([FLOW, MAP]))
def test_the_discs_hold_the_eigenvalues(entries, dynamics):
    rows = [entries[k : k + 4] for k in range(0, 16, 4)]
    with ctx.workprec(BITS):
        found = enclosed_spectrum([list(map(fmpq, row)) for row in rows], dynamics).eigenvalues
    with mpmath.workdps(80):
        growths = [dynamics.growth(z) for z in mpmath.eig(mpmath.matrix(rows), right=False)]
    assert sum(x.side == signs.POSITIVE for x in found) == sum(g > 1e-15 for g in growths)
    assert sum(x.side == signs.NEGATIVE for x in found) == sum(g < -1e-15 for g in growths)


def test_the_diagram_of_a_backward_bifurcation(model):
    system = model(REINFECTION, infected="E I", values={"beta": 1, "p": 10, "k": 0.1})
    found = regimes(system, "beta")
    assert [[stable for _, stable in each.pattern] for each in found] == [
        [True],
        [True, False, True],
        [False, True],
    ]
    assert centre(found[1].high) == Fraction(22)


def test_the_diagram_finds_a_hopf_point(model):
    brusselator = model("x: 1 - (b + 1)*x + x^2*y; y: b*x - x^2*y", values={"b": 1})
    below, above = regimes(brusselator, "b")
    assert (centre(below.high), below.pattern, above.pattern) == (2, [([], True)], [([], False)])


@pytest.mark.slow
def test_the_json_names_the_points_and_gives_their_digits(model):
    system = model(REINFECTION, infected="E I", values={"beta": 15, "p": 10, "k": 0.1})
    found = analysis_data(run(system, ["at-values"]))["at_values"]
    assert found["complete"]
    names = [(each["name"], each["stable"]) for each in found["equilibria"]]
    assert names == [("DFE", True), ("EE_1", False), ("EE_2", True)]
    with mpmath.workdps(30):
        s, _, i = map(mpmath.mpf, found["equilibria"][2]["point"].values())
        assert abs(1 - 15 * s * i - s) < 1e-15


@pytest.mark.parametrize(
    ("tables", "ends"),
    [
        ({"assume": ["1/2 < b", "b/c < 3"]}, [(0.5, 2), (2, 3)]),
        ({"domains": {"c": "(0, b)"}}, [(1, 2), (2, None)]),
        ({"assume": ["(b - 3)^2 > 1/4"]}, [(0, 2), (2, 2.5), (3.5, None)]),
    ],
)
def test_the_diagram_keeps_to_the_assumptions(model, tables, ends):
    system = model("x: c - (b + 1)*x + x^2*y; y: b*x - x^2*y", values={"b": 1.5, "c": 1}, **tables)
    found = [(each.low, each.high) for each in regimes(system, "b")]
    assert [tuple(x if x is None else centre(x) for x in pair) for pair in found] == ends
