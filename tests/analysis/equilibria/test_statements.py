"""Statements on equilibria that must say neither more nor less than was proved."""

import pytest

from symstab.report.text import say
from symstab.syntax.printing import to_text


def by_key(analysis):
    return {theorem.key: theorem for theorem in analysis.theorems}


def test_a_continuum_needs_room_between_its_bounds(model, analysed, verdict):
    system = model("x: x*(a - x - y); y: y*(b - x - y)", domains={"a": "real", "b": "real"})
    line = by_key(analysed(system, ["equilibria"]))["exists-P_3"]
    assert line.status == "proved"
    assert verdict(system, f"({to_text(line.condition)}) iff (a = b and a > 0)") == "proved"


@pytest.mark.slow
def test_an_equilibrium_that_may_not_be_unique_is_not_worded_as_such(model, analysed):
    # For p > 1 there can be two.
    system = model("S: m - b*S*I^p - m*S; I: b*S*I^p - (m + g)*I", infected="I")
    stable = by_key(analysed(system, ["stability"]))["stable-EE"]
    assert say(stable.statement).startswith("An equilibrium")


@pytest.mark.slow
def test_the_wording_of_completeness_names_what_no_theorem_lists(model, analysed):
    system = model("x: a - x^2 - y^2 - y*x^3; y: 2*(a - x^2 - y^2 - y*x^3)")
    found = by_key(analysed(system, ["equilibria"]))
    unlisted = [x.subject for x in found.values() if x.aspect == "exists" and x.status != "proved"]
    assert unlisted
    assert all(name in say(found["equilibria"].statement) for name in unlisted)


@pytest.mark.slow
def test_the_second_root_is_said_to_exist_apart_from_the_first(model, analysed):
    # At a double root both formulas give an equilibrium. The discriminant has a factor of either
    # sign, so that its positivity comes as two alternatives.
    first, second = "a1*x*y/(1 + b1*x)", "a2*y*z/(1 + b2*y)"
    chain = model(f"x: x*(1 - x) - {first}; y: {first} - {second} - d1*y; z: {second} - d2*z")
    theorem = by_key(analysed(chain, ["equilibria"]))["exists-P_4"]
    assert theorem.status == "proved"
    assert "apart from the others" in say(theorem.statement)


def test_a_disease_free_root_is_said_to_exist_apart_from_the_other(model, analysed):
    # The smaller root is chosen, and at 4 L c = m^2 its formula still gives an equilibrium.
    system = model("S: L - m*S + c*S^2 - b*S*I; I: b*S*I - g*I", infected="I")
    theorem = by_key(analysed(system, ["equilibria"]))["exists-DFE"]
    assert all("apart from the others" in say(x) for x in (theorem.statement, theorem.summary))
