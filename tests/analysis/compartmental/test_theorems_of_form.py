"""What large models get, and the identity behind Volterra's function, in numbers."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import null_space
from scipy.optimize import fsolve

from symstab.analysis import assembly
from symstab.report.text import say
from symstab.results.sections import SECTIONS
from symstab.syntax.printing import to_text

THRESHOLD = {"stable-DFE": "R0 < 1", "global-DFE": "R0 <= 1", "exists-EE": "R0 > 1"}
ENDEMIC = {"stable-EE": "true", "global-EE": "R0 > 1"}
PATCHES = (
    "S_i: A_i - b_i*S_i*I_i - m*S_i + sum(j != i, e*S_j - e*S_i);"
    "I_i: b_i*S_i*I_i - (g + m)*I_i + sum(j != i, c_ij*I_j - c_ji*I_i)"
)


def conditions(analysis):
    proved = (t for t in analysis.theorems if t.status == "proved")
    return {t.key: t.condition and to_text(t.condition) for t in proved}


@pytest.fixture
def unchecked(monkeypatch, analysed):
    monkeypatch.setattr(assembly, "verified", lambda _, theorems: theorems)
    return lambda system: analysed(system, SECTIONS)


@pytest.mark.slow
def test_patches_have_a_sharp_threshold_and_a_special_case(family, unchecked):
    found = unchecked(family(PATCHES, "I_i", 5))
    assert conditions(found).items() >= THRESHOLD.items()
    assert {"direction", "region", "persistence", "special-global-EE"} <= conditions(found).keys()
    assert ENDEMIC.keys().isdisjoint(conditions(found))
    assert found.has_r0 and found.r0 is None and found.equilibria["DFE"] is None


@pytest.mark.slow
def test_sis_groups_agree_with_the_numerical_check(family, analysed):
    force = "S_i*sum(j, b*I_j)"
    equations = f"S_i: A_i - {force} - m*S_i + g_i*I_i; I_i: {force} - (g_i + m)*I_i"
    found = analysed(family(equations, "I_i", 5), SECTIONS)
    assert conditions(found).items() >= (THRESHOLD | ENDEMIC).items()
    assert found.about("EE", "globally_stable").check == "agreed"


@pytest.mark.slow
def test_groups_with_a_divisor_each(family, unchecked):
    equations = "S_i: A_i - f_i*S_i - m*S_i; I_i: f_i*S_i - (g + m)*I_i; R_i: g*I_i - m*R_i"
    definitions = {"N_i": "S_i + I_i + R_i", "f_i": "sum(j, b_ij*I_j/N_j)"}
    found = unchecked(family(equations, "I_i", 12, definitions=definitions))
    assert conditions(found).items() >= (THRESHOLD | ENDEMIC).items()


@pytest.mark.slow
def test_a_share_that_may_vanish_limits_only_what_needs_the_cycle(family, unchecked):
    force = "S_i*sum(j, b*(I_j + e*A_j))"
    equations = f"S_i: B - {force} - m*S_i; I_i: p*{force} - g*I_i; A_i: (1 - p)*{force} - g*A_i"
    domains = {"p": "[0, 1]", "e": "[0, 1]"}
    found = conditions(unchecked(family(equations, "I_i A_i", 5, domains=domains)))
    assert found["stable-DFE"] == "R0 < 1" and found["exists-EE"] is None
    assert found["global-EE"] == "0 < p < 1 and R0 > 1"


@pytest.mark.slow
def test_a_long_chain_keeps_its_formula(model, analysed):
    equations = {"S": "A - b*S*I50 - m*S", "I1": "b*S*I50 - (k + m)*I1"}
    equations |= {f"I{i}": f"k*I{i - 1} - (k + m)*I{i}" for i in range(2, 51)}
    found = analysed(model(equations, infected=list(equations)[1:]), ["r0", "equilibria", "global"])
    assert found.r0 is not None and found.about("EE", "exists").check == "agreed"
    assert {"region", "global-DFE", "global-EE"} <= conditions(found).keys()


@pytest.mark.slow
def test_stages_with_treatment_have_too_many_routes_for_a_formula(model, unchecked):
    equations = {"S": "A - b*S*I20 - m*S"}
    gains = "b*S*I20", "0"
    for i in range(1, 21):
        equations[f"I{i}"] = f"{gains[0]} + r*T{i} - (k + t + m)*I{i}"
        equations[f"T{i}"] = f"{gains[1]} + t*I{i} - (g + r + m)*T{i}"
        gains = f"k*I{i}", f"g*T{i}"
    found = unchecked(model(equations, infected=list(equations)[1:]))
    assert found.r0 is None and conditions(found).items() >= (THRESHOLD | ENDEMIC).items()


@pytest.mark.slow
def test_an_open_question_of_a_small_model_is_answered(family, analysed):
    found = analysed(family(PATCHES, "I_i"), ["r0", "equilibria"])
    assert found.r0 is not None and conditions(found)["exists-EE"] == "R0 > 1"
    assert [t.key for t in found.theorems][-2:] == ["exists-EE", "equilibria"]


@pytest.mark.parametrize("saturation", [0, 0.7])
def test_derivative_of_volterras_function(saturation):
    """The formula that the proof prints, for two susceptible and four infected classes."""
    random = np.random.default_rng(1)
    inflow, death, rates = (
        random.uniform(2, 3, 2),
        random.uniform(0.1, 0.3, 2),
        random.random((2, 4)),
    )
    shares, moves = random.dirichlet(np.ones(4), 2), random.random((4, 4)) * (1 - np.eye(4))
    exits = moves.sum(axis=0) + random.random(4)

    def terms(z):
        return z[:2, None] * rates * z[2:] / (1 + saturation * z[2:])

    def field(z):
        new = terms(z).sum(axis=1)
        return np.r_[inflow - death * z[:2] - new, new @ shares + moves @ z[2:] - exits * z[2:]]

    def h(u):
        return u - 1 - np.log(u)

    star = fsolve(field, solve_ivp(lambda _, z: field(z), (0, 30), np.ones(6)).y[:, -1], xtol=1e-12)
    m, n = moves * star[2:], np.einsum("ki,kj->ijk", shares, terms(star))
    a = m + n.sum(axis=2)
    c = abs(null_space(a.T - np.diag(a.sum(axis=1)), rcond=1e-9)[:, 0])
    for z in random.lognormal(size=(20, 6)):
        s, u = z[:2] / star[:2], z[2:] / star[2:]
        f = u * (1 + saturation * star[2:]) / (1 + saturation * z[2:])
        P = (shares @ c * death * star[:2] * (s - 1) ** 2 / s).sum()
        infections = n * (h(1 / s) + h(s * f[None, :, None] / u[:, None, None]))
        Q = c @ (infections.sum(axis=(1, 2)) + (m * h(u / u[:, None])).sum(axis=1))
        change = np.r_[shares @ c, c] * (1 - star / z) @ field(z)
        assert change <= -P - Q + 1e-8 if saturation else change == pytest.approx(-P - Q)


@pytest.mark.slow
def test_wording_of_the_closing_remark_once_existence_is_settled(family, analysed):
    incidence = "S_i*sum(j, b_ij*I_j)"
    equations = (
        f"S_i: A_i - {incidence} - m*S_i + sum(j != i, e*S_j - e*S_i); I_i: {incidence} - g*I_i"
    )
    found = {x.key: x for x in analysed(family(equations, "I_i"), ["equilibria"]).theorems}
    assert "matrix-form" in found["exists-EE"].uses and found["equilibria"].status == "proved"
    assert "open" not in say(found["equilibria"].statement)
