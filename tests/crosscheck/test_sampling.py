import pytest

from symstab.crosscheck.sampling import Sampler
from symstab.syntax.parser import parse_claim


def rows(system, claim, condition=None):
    return Sampler(system).tally(parse_claim(claim), condition and parse_claim(condition))


def test_both_sides_of_a_threshold(seir):
    expected = [("values", 1, 1), ("inside", 4, 4), ("outside", 4, 4)]
    assert rows(seir, "stable(DFE) iff R0 < 1", "R0 < 1") == expected


@pytest.mark.parametrize("limit", ["0.99", "1.01"])
def test_a_threshold_that_is_one_percent_off_is_caught(seir, limit):
    found = rows(seir, f"stable(DFE) iff R0 < {limit}", f"R0 < {limit}")
    assert any(agreed < samples for _, samples, agreed in found)


@pytest.mark.parametrize(
    "claim",
    [
        "R0 = 1 implies coefficient(DFE, 4) = 0",
        "R0^2 + exp(sigma) = 5 and mu = 2*gamma implies R0 < 2 and omega = 3*gamma",
        "1000 < R0 < 1001 implies stable(EE)",
        "coefficient_a(beta) < 0 and coefficient_b(beta) > 0",
        "k > 2*beta implies ddt(S) + k*S*I >= Lambda - mu*S",
    ],
)
def test_hypotheses_are_met(seir, claim):
    assert ("samples", 8, 8) in rows(seir, claim)


def test_a_condition_that_is_an_equation(brusselator):
    found = rows(brusselator, "hopf(P) iff b = 1 + a^2", "b = 1 + a^2")
    assert found == [("inside", 4, 4), ("outside", 4, 4)]


def test_domains_assumptions_and_conserved_sets_are_kept(model):
    system = model(
        {"S": "I - b*p*S*I", "I": "b*p*S*I - I"},
        conserved=["S + I = 1"],
        assume=["b > 50"],
        domains={"p": "(0, 1/b)"},
        values={"b": 2, "p": "1/4"},
    )
    assert rows(system, "S + I = 1 and S >= 0 and p < 1/50") == [("samples", 8, 8), ("ends", 2, 2)]


@pytest.mark.parametrize("claim", ["R0 < 0 implies beta < 0", "log(-beta) > 0"])
def test_unjudged_samples_are_not_counted(seir, claim):
    assert rows(seir, claim) == []


@pytest.mark.slow
def test_the_same_calls_give_the_same_rows(seir):
    claims = [parse_claim(text) for text in ("beta > mu", "R0 > 1 implies focus(EE)")]
    first, second = ([s.tally(c, count=20) for c in claims] for s in (Sampler(seir), Sampler(seir)))
    assert first == second
    assert 0 < first[0][-1][2] < 20


@pytest.mark.parametrize(("claim", "failures"), [("p*q > 0", 2), ("p < 1", 1), ("x > 0", 1)])
def test_every_closed_end_is_tried(model, claim, failures):
    system = model({"x": "p*q - x"}, domains={"p": "[0, 1]", "q": "[0, inf)"})
    ((_, samples, agreed),) = (row for row in rows(system, claim) if row[0] == "ends")
    assert samples - agreed == failures


def test_a_default_domain_admits_a_zero_that_is_assumed(seir, model):
    claim = "gamma = 0 implies R0 = Lambda*beta*sigma/(mu^2*(sigma + mu))"
    assert rows(seir, claim) == [("samples", 8, 8)]
    assert rows(seir, "gamma = 0 implies R0 < 0") == [("samples", 8, 0)]
    declared = model({"x": "p - x"}, domains={"p": "(0, 1)"})
    assert rows(declared, "p = 0 implies p > 1") == []


def test_a_starred_name_is_an_endemic_coordinate(seir):
    assert ("samples", 8, 8) in rows(seir, "R0 > 1 implies S_star*R0 = Lambda/mu")


def test_a_small_r0_is_reached_where_there_are_many_routes(model):
    groups, equations = range(5), {}
    for i in groups:
        force = " + ".join(f"b{i}{j}*I{j}" for j in groups)
        equations |= {f"S{i}": f"9 - ({force})*S{i} - S{i}", f"I{i}": f"({force})*S{i} - I{i}"}
    found = rows(model(equations, infected=[f"I{i}" for i in groups]), "R0 < 1 implies stable(DFE)")
    assert found == [("samples", 8, 8)]
