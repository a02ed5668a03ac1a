"""Equilibria, their branches and sweeps, against results that are known in closed form."""

import numpy as np
import pytest

from symstab.numerics.continuation import branches
from symstab.numerics.steady import Steady
from symstab.numerics.sweeps import orbits, stability_map
from symstab.readers import read_text

REAL = '[domains]\nx = "real"\np = "real"'
MAP = 'time = "discrete"'
TWO_STRAINS = """infected = ["I", "J"]
[equations]
S = "1 - a*S*I - b*S*J - S"
I = "a*S*I - I"
J = "b*S*J - J"
"""


def special_points(system, name, low, high):
    found = branches(Steady(system, [name]), low, high)
    return sorted((s.kind, s.point[-1]) for branch in found for s in branch.bifurcations)


def test_eigenvalues_are_those_on_the_conserved_set(example):
    free, endemic = Steady(example("sirs", beta=0.002, nu=0.4, gamma=0.05, N=500)).equilibria()
    assert (free.stability, endemic.stability) == ("saddle", "stable")
    assert sorted(free.eigenvalues.real) == pytest.approx([-0.05, 0.6])
    assert endemic.x == pytest.approx([200, 100 / 3, 800 / 3])


def test_a_line_of_equilibria_is_not_listed(example):
    assert Steady(example("sir")).equilibria() == []


def test_a_branch_is_followed_round_both_folds(scalar):
    system = scalar("p + x - x^3", 0, REAL)
    (branch,) = branches(Steady(system, ["p"]), -1, 1)
    fold = 2 / 27**0.5
    expected = [("fold", pytest.approx(-fold)), ("fold", pytest.approx(fold))]
    assert special_points(system, "p", -1, 1) == expected
    middles = (branch.points[1:, 0] + branch.points[:-1, 0]) / 2
    assert list(branch.stable) == list(abs(middles) > 3**-0.5)


def test_a_closed_branch_is_traced_once(scalar):
    found = special_points(scalar("1 - x^2 - p^2", 0, REAL), "p", -2, 2)
    assert found == [("fold", pytest.approx(-1)), ("fold", pytest.approx(1))]


def test_the_brusselator_has_its_hopf_point(example):
    assert special_points(example("brusselator", a=2), "b", 0, 9) == [("hopf", pytest.approx(5))]


def test_a_backward_bifurcation_has_a_fold_below_the_threshold(scalar):
    # Besides 0, the equilibria satisfy p (1 + 4x)(1 - x) = 1.
    found = special_points(scalar("p*x*(1 + 4*x)*(1 - x) - x", 0.5), "p", 0, 2)
    assert found == [("branch", pytest.approx(1)), ("fold", pytest.approx(16 / 25))]


def test_maps_have_flip_and_neimark_sacker_points(scalar):
    found = special_points(scalar("p*x*(1 - x)", 0.3, before=MAP), "p", 0, 4)
    assert found == [("branch", pytest.approx(1)), ("flip", pytest.approx(3))]
    delayed = read_text(f'{MAP}\n[equations]\nx = "p*x*(1 - y)"\ny = "x"')
    assert special_points(delayed, "p", 1.5, 3) == [("neimark_sacker", pytest.approx(2))]


def test_the_logistic_map_doubles_and_becomes_chaotic(scalar):
    found = orbits(scalar("p*x*(1 - x)", 0.3, before=MAP), "p", np.array([2.5, 3.2, 3.5, 4, 4.5]))
    assert [len(np.unique(x.round(8))) for x in found.x[:3]] == [1, 2, 4]
    assert found.exponents[[0, 3]] == pytest.approx([np.log(0.5), np.log(2)], abs=0.01)
    assert np.isnan(found.x[4]).all()


def test_the_fitter_strain_wins_in_every_cell():
    a, b = np.linspace(0.105, 3, 70), np.linspace(0.113, 2.9, 90)
    found = stability_map(read_text(TWO_STRAINS), ("a", "b"), a, b)
    a, b = np.meshgrid(a, b)
    for number, (support,) in enumerate(found.regimes):
        expected = (support[1] == ((a > b) & (a > 1))) & (support[2] == ((b > a) & (b > 1)))
        np.testing.assert_array_equal(found.cells == number, expected)


def test_the_cusp_is_bistable(scalar):
    p, q = np.linspace(-1.003, 1, 60), np.linspace(-0.5, 2, 50)
    found = stability_map(scalar("p + q*x - x^3", 0, REAL), ("p", "q"), p, q)
    p, q = np.meshgrid(p, q)
    counts = np.array(list(map(len, found.regimes)))[found.cells]
    np.testing.assert_array_equal(counts, 1 + (27 * p**2 < 4 * q**3))


def test_coexistence_is_found_in_a_thin_wedge():
    equations = {
        "S": "1 - a*S*(I + C) - b*S*(J + C) - S/2",
        "I": "a*S*(I + C) - b*I*(J + C) - 3*I/2",
        "J": "b*S*(J + C) - a*J*(I + C) - 5*J/2",
        "C": "b*I*(J + C) + a*J*(I + C) - 7*C/2",
    }
    system = read_text("\n".join(f"{state}' = {side}" for state, side in equations.items()))
    cells = np.arange(60)
    assert all(
        stability_map(system, ("a", "b"), (cells + 0.5007) / 20, (cells + 0.4989) / 12).regimes
    )
