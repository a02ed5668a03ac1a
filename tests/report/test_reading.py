"""What a reader of a whole report must find, and must not find twice."""

from dataclasses import replace

import pytest

from symstab.analysis.run import run
from symstab.model.tables import build_system
from symstab.report.common_sums import with_common_sums
from symstab.report.document import Options, render_report
from symstab.report.figures.transfers import arrows, contacts
from symstab.report.math.names import Names
from symstab.report.model import model_view
from symstab.report.repetition import without_answered
from symstab.report.text import say
from symstab.results.obligation import Obligation
from symstab.results.theorem import Theorem, gap, step
from symstab.syntax.expression import Sym, written_out
from symstab.syntax.parser import parse_claim, parse_expression
from symstab.syntax.printing import to_text

STRAINS = {
    "infected": ["I", "J"],
    "equations": {"S": "L - a*S*I - b*S*J - m*S", "I": "a*S*I - g*I", "J": "b*S*J - h*J"},
}


def theorem(tables, section, key):
    found = run(build_system(tables), [section])
    return next(x for x in found.theorems if x.key.startswith(key))


@pytest.mark.slow
def test_a_second_strain_cites_the_argument_of_the_first():
    system = build_system(STRAINS)
    found = run(system, ["bifurcation"])
    assert render_report(system, found).count("Frobenius") == 1
    assert render_report(system, found, Options(detail="full")).count("Frobenius") == 2


def test_a_question_that_the_invasion_numbers_answer_is_not_open():
    asked = [Theorem(x, "stability", gap("own.open"), subject=x, aspect="stable") for x in "PQ"]
    answer = replace(
        asked[0],
        key="invasion-P",
        section="invasion",
        statement=step("own.holds"),
        condition=parse_claim("a < 1"),
        evidence=(Obligation(None, None, {}),),
    )
    assert without_answered([*asked, answer]) == [asked[1], answer]


def test_a_sum_that_indices_share_is_named_and_keeps_their_values():
    system = build_system({"equations": {"x": "D_1 - a*b*c*x"}})
    formulas = [parse_expression(f"{p}/(a*b + b*c + 2*a*c + a*b*c)") for p in "abc"]
    rows = [(Sym(p), x, "positive", None) for p, x in zip("abc", formulas, strict=True)]
    table = Theorem("t", "sensitivity", step("sensitivity.indices", rows=rows))
    (short,), names = with_common_sums(system, [table], {})
    assert list(names) == ["D_2"]
    assert [written_out(row[1], names) for row in short.statement.data["rows"]] == formulas


@pytest.mark.parametrize(
    ("values", "violated"),
    [
        ({"a": 2, "b": 1}, []),
        ({"a": 1, "b": 1}, ["a > b"]),
        ({"a": 1, "b": 0}, ["b > 0"]),
        ({"a": 1}, []),
    ],
)
def test_values_outside_the_assumptions_are_pointed_out(values, violated):
    system = build_system({"equations": {"x": "a - b*x"}, "assume": ["a > b"], "values": values})
    assert list(map(to_text, model_view(system, Names(system)).violated)) == violated


def test_a_cycle_of_a_cubic_map_is_not_called_the_only_one_or_admissible():
    """The second iterate also has a quartic factor, and one point of the cycle is negative."""
    tables = {"time": "discrete", "equations": {"x": "r*x - x^3"}}
    said = say(theorem(tables, "bifurcation", "two-cycle").statement)
    assert "a cycle" in said and "need not lie in the domain" in said


def test_a_cycle_born_on_the_boundary_at_the_given_values_may_leave_the_domain():
    equations = {"x": "x*(1 - a*b - x)"}
    tables = {"time": "discrete", "equations": equations, "values": {"a": 1, "b": 1}}
    found = theorem(tables, "bifurcation", "flip-P_0-values")
    assert "need not lie in the domain" in say(found.statement)


def test_heuns_scheme_is_not_called_non_standard():
    tables = {"time": "discrete", "equations": {"x": "x - h*a*x + h^2*a^2*x/2"}}
    assert "non-standard" not in say(theorem(tables, "discretisation", "scheme").statement)


@pytest.mark.slow
def test_the_matrices_of_the_mean_square_criterion_are_checked_numerically():
    tables = {
        "infected": ["E", "I"],
        "equations": {"S": "L - b*S*I - d*S", "E": "b*S*I - (k + d)*E", "I": "k*E - g*I"},
        "noise": {"B1": {"E": "s*E"}, "B2": {"I": "u*I"}},
    }
    assert theorem(tables, "noise", "noise-mean-square").check == "agreed"


@pytest.mark.parametrize(("domain", "rate", "count"), [("[0,1]", "abs(p)", 0), ("[-1,1]", "p", 1)])
def test_no_cycle_is_born_beyond_the_end_of_a_parameters_domain(domain, rate, count):
    """With abs(p), the origin attracts every solution on both sides of p = 0."""
    tables = {
        "equations": {
            "x": f"-{rate}*x - y - x*(x^2 + y^2)",
            "y": f"x - {rate}*y - y*(x^2 + y^2)",
        },
        "domains": {"x": "real", "y": "real", "p": domain},
        "values": {"p": 0.5},
    }
    found = run(build_system(tables), ["bifurcation"])
    assert len([x for x in found.theorems if x.key.startswith("hopf-P_0")]) == count


@pytest.mark.parametrize(
    ("typed", "shown"), [("3.5*10^(-6)", "3.5e-6"), ("10^(-6)", "1e-6"), ("2*10^(-3)", "2e-3")]
)
def test_a_value_with_a_power_of_ten_is_one_number(typed, shown):
    system = build_system({"equations": {"x": "a - x"}, "values": {"a": typed}})
    (given,) = model_view(system, Names(system)).values
    assert given.operands[1] == parse_expression(shown) and given.operands[1].digits == shown


def test_shedding_is_not_drawn_as_an_infection():
    equations = {"S": "L - b*S*W - m*S", "I": "b*S*W - g*I", "W": "k*I - d*W"}
    system = build_system({"infected": ["I", "W"], "equations": equations})
    assert [state for state, _ in contacts(system, arrows(system))] == ["W"]
