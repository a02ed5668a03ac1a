"""The signs that a reader needs, and the hard steps that proofs must print."""

import pytest

from symstab.analysis.bifurcation.sign_reading import differences
from symstab.analysis.core.preparation import prepared
from symstab.analysis.run import run
from symstab.report.document import Options, render_report
from symstab.report.text import say
from symstab.syntax.parser import parse_expression
from symstab.transforms.discretise import discretize

SIS = {"S": "A - b*S*I + g*I - m*S", "I": "b*S*I - (g + m + d)*I"}


@pytest.mark.parametrize(
    ("formula", "count"),
    [
        ("-a*(1 - p)/(a + b)", 0),
        ("(a - b)^2*p", 0),
        ("a/((a + b)*(a + p) - a*b)", 1),
        ("p*(a - c)", 1),
        ("p*(a - b)", None),
        ("a - c", None),
    ],
)
def test_the_differences_that_give_a_sign(model, formula, count):
    system = model({"x": "a*b*c*p - x"}, domains={"p": "(0, 1)"}, assume=["a > c"])
    exact = prepared(system)
    found = differences(exact, exact.region, parse_expression(formula))
    assert (found if found is None else len(found)) == count
    assert all(each.evidence for each in found or ())


@pytest.fixture
def euler(model):
    return discretize(model(SIS, infected=["I"]), "euler")


def test_every_theorem_on_a_scheme_is_checked(euler, findings):
    found = findings(euler, "discretisation")
    assert all(x.check == "agreed" for x in found.values() if not x.is_remark)
    assert "-h*b*S*I" in say(found["scheme-positivity"].steps).replace("b*h", "h*b")


@pytest.mark.slow
def test_a_normal_form_is_printed_once_and_a_linear_flip_is_no_flip(euler):
    found = run(euler, ["bifurcation"])
    flips = [say(x.statement) for x in found.theorems if x.aspect == "flip"]
    assert len(flips) > 1
    assert [x for x in flips if "degenerate" in x and "flip" not in x]
    counts = [
        render_report(euler, found, Options(detail=detail)).count(r"\frac{1}{6}")
        for detail in ("normal", "full")
    ]
    assert counts == [1, len(flips)]


@pytest.mark.parametrize(("death", "value"), [(1, 3), (-1, None)])
def test_no_critical_number_is_given_outside_the_domains(model, findings, death, value):
    system = model(SIS, infected=["I"], values={"A": 1, "b": 1, "g": 1, "d": 1, "m": death})
    assert findings(system, "sensitivity")["critical-b"].statement.data["value"] == value


@pytest.mark.parametrize(("other", "is_unattained"), [(1, False), (3, True)])
def test_a_negative_critical_value_is_not_attained(model, findings, other, is_unattained):
    equations = {"S": "1 - (beta + c)*S*I - S", "I": "(beta + c)*S*I - 2*I"}
    system = model(equations, infected=["I"], values={"beta": 1, "c": other})
    data = findings(system, "sensitivity")["critical-beta"].statement.data
    assert (data["value"], data["is_unattained"]) == (2 - other, is_unattained)
