import pytest

from symstab.algebra.calculus import is_zero
from symstab.analysis.core.exact_model import ExactModel
from symstab.cli.main import main
from symstab.model.writing import to_toml
from symstab.readers import read_text
from symstab.runtime.errors import InputError
from symstab.syntax.parser import parse_expression
from symstab.syntax.printing import to_text
from symstab.transforms.discretise import discretize
from symstab.transforms.nondimensionalise import rescale

SCALED = ["x = beta*S/gamma", "y = beta*I/gamma"]


@pytest.fixture
def unscaled(model):
    return model(
        {"S": "C - beta*S*I + gamma*I - mu*S", "I": "beta*S*I - (gamma + alpha + mu)*I"},
        infected=["I"],
        new_infections={"I": "beta*S*I"},
        assume=["mu < gamma", "C < 5"],
        values={"C": 1, "beta": 2, "gamma": 4, "mu": 1, "alpha": 3},
        initial={"S": 6, "I": 1},
        points={"P": {"S": "C/mu", "I": 0}},
    )


def texts(table):
    return {name: to_text(value) for name, value in table.items()}


def has_equations(system, **expected):
    study = ExactModel(system)
    differences = (system.equations[s] - parse_expression(x) for s, x in expected.items())
    return all(is_zero(study.convert(x)) for x in differences)


def test_a_given_scaling(unscaled):
    found = rescale(unscaled, [*SCALED, "mu = mu/gamma"], "gamma")
    new = found.system
    assert has_equations(new, x="C_bar - x*y + y - mu*x", y="x*y - (1 + alpha_bar + mu)*y")
    groups = {"C_bar": "C*beta/gamma^2", "mu": "mu/gamma", "alpha_bar": "alpha/gamma"}
    assert texts(found.parameters) == groups
    assert texts(new.values) == {"C_bar": "1/8", "mu": "1/4", "alpha_bar": "3/4"}
    assert texts(new.initial) == {"x": "3", "y": "1/2"}
    assert texts(new.points["P"]) == {"x": "C_bar/mu", "y": "0"}
    assert (new.infected, texts(new.new_infections)) == (("y",), {"y": "x*y"})
    assert list(map(to_text, new.assume)) == ["mu < 1"]
    assert any("C < 5" in note for note in new.notes)


def test_a_change_that_is_no_scaling(model):
    system = model(
        {"S": "b*(S + I) - c*S*I/(S + I)", "I": "c*S*I/(S + I) - a*I"}, domains={"S": "(0, inf)"}
    )
    new = rescale(system, ["N = S + I", "p = I/(S + I)"]).system
    assert has_equations(new, N="(b - a*p)*N", p="p*((c - a)*(1 - p) - b)")


def test_a_map_is_conjugated(unscaled):
    new = rescale(discretize(unscaled), [*SCALED, "h = gamma*h"]).system
    assert has_equations(new, x="x + h*(C_bar - x*y + y - mu_bar*x)")


def test_noise_scales_with_the_root_of_time(model):
    system = model({"N": "r*N*(1 - N/K)"}, noise={"B": {"N": "s*N"}})
    found = rescale(system, ["n = N/K"], "r")
    assert texts(found.system.noise["B"]) == {"n": "s_bar*n"}


@pytest.mark.parametrize(
    ("equations", "left"),
    [
        ({"N": "r*N*(1 - N/K)"}, 0),
        ({"N": "r*N*(1 - N/K) - b*N^2/(a^2 + N^2)"}, 2),
        ({"x": "a*x - b*x*y", "y": "c*x*y - d*y"}, 1),
        ({"N": "r*N*exp(-N/K) - b*c*N"}, 1),
        ({"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}, 3),
    ],
)
def test_a_proposed_scaling_removes_all_that_it_can(model, equations, left):
    assert len(rescale(model(equations)).system.parameters) == left


@pytest.mark.parametrize(
    ("let", "time", "cause"),
    [
        (["x = S^2"], None, "cannot be solved"),
        (["x = S + I", "y = 2*S + 2*I"], None, "cannot be solved"),
        (["x = (beta - mu)*S"], None, "cannot be solved"),
        (["mu = beta*S"], None, "old meaning"),
        (["x = nu*S"], None, "no 'nu'"),
        (["x"], None, "no new name"),
        (["x = S", "x = I"], None, "twice"),
        ([], "mu - beta", "positive"),
        ([], "S", "positive"),
    ],
)
def test_refusals(unscaled, let, time, cause):
    with pytest.raises(InputError, match=cause):
        rescale(unscaled, let, time)


def test_the_command_prints_a_model_file(unscaled, tmp_path, capsys):
    file = tmp_path / "sis.toml"
    file.write_text(to_toml(unscaled))
    assert (
        main(["rescale", str(file), "--let", SCALED[0], "--let", SCALED[1], "--time", "gamma"]) == 0
    )
    printed = capsys.readouterr().out
    assert "# C_bar = C*beta/gamma^2" in printed
    assert read_text(printed) == rescale(unscaled, SCALED, "gamma").system


@pytest.mark.parametrize(
    ("let", "name", "ends"),
    [
        ("p = 2*p", "q", ("0", "p/2")),
        ("u = 2*p", "q", ("0", "u/2")),
        ("u = 1 - p", "u", (None, "1")),
    ],
)
def test_domains_follow_the_new_parameters(model, let, name, ends):
    system = model({"x": "p*x - q*x^2 - x"}, domains={"q": "(0, p)"})
    domain = rescale(system, [let]).system.domain(name)
    assert tuple(end and to_text(end) for end in (domain.lower, domain.upper)) == ends


def test_what_changes_the_meaning_is_not_dropped_silently(model):
    equations = {"S": "C - beta*S*I - mu*S", "I": "beta*S*I - g*I"}
    system = model(equations, infected=["I"], assume=["R0 > 1"], new_infections={"I": "beta*S*I"})
    notes = " ".join(rescale(system, ["i = I/(1 + I)"]).system.notes)
    assert "R0 > 1" in notes and "[new_infections]" in notes
