"""A claim is judged as what it says, and what is offered in its place is true."""

import pytest

from symstab.claims.candidate import lyapunov
from symstab.claims.dulac import dulac
from symstab.claims.evaluation import evaluate
from symstab.claims.judge import run
from symstab.model.tables import build_system
from symstab.runtime.errors import InputError
from symstab.syntax.printing import to_text

SIS = {
    "infected": ["I"],
    "conserved": ["S + I = N"],
    "assume": ["a > g"],
    "equations": {"S": "-b*S*I/N + g*I", "I": "b*S*I/N - g*I"},
    "values": {"N": 1000, "b": 2, "g": 1},
}
SIR = {
    "infected": ["I"],
    "equations": {"S": "L - beta*S*I - mu*S", "I": "beta*S*I - (g + mu)*I"},
    "values": {"L": 1, "beta": "1/2", "mu": 1, "g": 1},
}
ROOT = {
    "equations": {"x": "sqrt(x - a) - x"},
    "assume": ["a > b"],
    "points": {"P": {"x": "b"}, "Q": {"x": "a - c"}},
}
LINE = {"equations": {"x": "(d - 1)*x"}, "points": {"P": {"x": 0}, "Q": {"x": "a"}}}


def verdict(tables, claim):
    return run(build_system(tables), {"claim": claim}, with_proofs=True)[0]


def data(steps, kind):
    return [each.data for each in steps if each.kind == kind]


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("with_values(S + I = N)", "proved"),
        ("with_values(I > 0 implies S < 1000)", "proved"),
        ("with_values(ddt(I)) = I - I^2/500", "proved"),
        ("with_values(a > 1)", "proved"),
        ("with_values(a > 2)", "refuted"),
        ("with_values(S < 1000)", "refuted"),
        ("with_values(S <= 1000) and S <= 1000", "refuted"),
        ("with_values(at(DFE, S)) = N", "refuted"),
    ],
)
def test_the_values_enter_the_conserved_set_and_the_assumptions(claim, outcome):
    found = verdict(SIS, claim)
    assert (found.outcome, found.vacuous) == (outcome, False)


@pytest.mark.parametrize(
    ("tables", "claim"),
    [
        (ROOT, "equilibrium(P)"),
        (ROOT, "not equilibrium(P)"),
        (ROOT, "feasible(Q) implies stable(Q)"),
        (SIR, "with_values(coefficient_b(g) < 0)"),
        (SIR, "diff(endemic_count(), beta) = 0"),
        (LINE, "a = b implies diff(at(Q, abs(x - b)), b) = -1"),
        (
            SIR | {"domains": {"beta": "real"}},
            "beta = 0 implies diff(R0, beta) = L/(mu*(g + mu))",
        ),
    ],
)
def test_what_is_undefined_is_neither_proved_nor_refuted(tables, claim):
    assert verdict(tables, claim).outcome in ("undecided", "supported")


@pytest.mark.parametrize(
    ("tables", "claim"),
    [
        (SIS, "with_values(R0 = 3)"),
        (SIS, "with_values(R0 < 1)"),
        (SIS, "b > 5 implies with_values(I > 0 implies ddt(I) = I)"),
        (LINE, "stable(P) iff (d < 2 and (a > 1 implies d < 1/2))"),
    ],
)
def test_a_correction_is_true_by_itself(tables, claim):
    correction = verdict(tables, claim).correction
    assert verdict(tables, to_text(correction)).outcome == "proved"


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("unstable(P) iff d = 0", False),
        ("(d < 1/2 and (a > 1 implies d > 5)) iff d < 1/4", False),
        ("stable(P) iff d < 1/2", True),
    ],
)
def test_the_converse_is_said_to_hold_only_if_it_does(claim, holds):
    (direction,) = data(verdict(LINE, claim).details, "diagnosis.direction")
    assert direction["converse"] == holds


def test_a_proof_gives_a_value_with_its_case():
    proof = verdict(SIR, "R0 > 1 implies endemic_count() = 1").proof
    assert [to_text(each["value"]) for each in data(proof, "claims.quantity")] == ["1"]
    (listed,) = data(verdict(SIR, "endemic_count() <= 1").proof, "claims.cases")
    assert sorted(to_text(value) for _, value in listed["cases"]) == ["0", "1"]


def test_a_predicate_is_worked_out_under_each_hypothesis():
    claim = "(R0 < 1 implies stable(DFE)) and (R0 > 1 implies not stable(DFE))"
    steps = data(verdict(SIR, claim).proof, "claims.predicate")
    assert [each["holds"] for each in steps] == [True, False]


@pytest.mark.parametrize("word", ["invariant", "absorbing"])
def test_a_word_of_certificates_is_refused(word):
    assert verdict(SIR, f"{word}(S <= 1)").outcome == "error"


def test_a_fraction_has_no_digits_to_round_to():
    assert verdict(SIR, "1.1 ~ 3/2").outcome == "error"


def test_an_obstacle_is_stated_with_its_condition():
    (barred,) = data(verdict(SIR, "globally_stable(DFE) iff R0 <= 1").proof, "claims.barred")
    assert verdict(SIR, f"{to_text(barred['where'])} iff R0 > 1").outcome == "proved"


def test_a_proposal_takes_one_special_case_at_a_time():
    system = build_system(
        {"equations": {"x": "-a*b*x", "y": "-y"}, "points": {"O": {"x": 0, "y": 0}}}
    )
    with pytest.raises(InputError, match="one of them"):
        lyapunov(system, "x^2 + y^2", "O", "a = 0 or b = 0")
    with pytest.raises(InputError, match="one of them"):
        dulac(system, "1/x", "(a = -1 or a > 1) and x > 2")


@pytest.mark.slow
def test_a_coordinate_is_not_confused_with_its_value():
    equations = {**SIR["equations"], "I": "beta*S*I - (g + mu)*I - r*I/(1 + I)"}
    values = {"L": 10, "beta": 3, "mu": 1, "g": 1, "r": 1}
    system = build_system(SIR | {"equations": equations, "values": values})
    assert not evaluate(system, "at(EE, S) - with_values(at(EE, S))").cases
