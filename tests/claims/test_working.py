"""A proof of a claim shows the quantities that it rests on."""

from symstab.claims.judge import run
from symstab.model.tables import build_system
from symstab.report.text import say
from symstab.syntax.printing import to_text


def proof(tables, claim):
    (found,) = run(build_system(tables), {"claim": claim}, with_proofs=True)
    assert found.outcome == "proved"
    assert say(found.proof)
    return {each.kind: each.data for each in found.proof}


def test_routh_hurwitz_shows_the_coefficients_and_the_minor():
    tables = {
        "equations": {"x": "y", "y": "z", "z": "-c*x - 3*y - 2*z"},
        "domains": dict.fromkeys("xyz", "real"),
        "points": {"P": dict.fromkeys("xyz", 0)},
    }
    factor = proof(tables, "stable(P) iff c < 6")["claims.factor"]
    assert list(map(to_text, factor["coefficients"])) == ["2", "3", "c"]
    assert [(k, to_text(x)) for _, k, x in factor["tests"]] == [(2, "6 - c")]


def test_jury_shows_its_three_quantities():
    tables = {
        "time": "discrete",
        "equations": {"x": "r*x*(1 - y)", "y": "x"},
        "points": {"P": dict.fromkeys("xy", "1 - 1/r")},
    }
    tests = proof(tables, "stable(P) iff 1 < r < 2")["claims.factor"]["tests"]
    assert [to_text(x) for *_, x in tests] == ["1 + r", "2*(2 - r)", "r - 1"]


def test_a_count_shows_the_endemic_polynomial():
    tables = {
        "infected": ["I"],
        "equations": {"S": "A - b*S*I - m*S", "I": "b*S*I - g*I - c*I/(1 + I)"},
    }
    shown = proof(tables, "R0 > 1 implies endemic_count() = 1")
    assert len(shown["census.descartes"]["coefficients"]) == 3
