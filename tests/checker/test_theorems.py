"""The words and theorems that whole printed statements need, each with a near miss."""

import copy
import json
import random

import pytest

from symstab.certify.evidence import Certifier
from symstab.checker.certificate import verify

pytestmark = pytest.mark.slow

STAGES = """
infected = ["E", "I"]
[equations]
S = "b - beta*S*I - mu*S"
E = "beta*S*I - (s + mu)*E"
I = "s*E - (g + mu + d)*I"
R = "g*I - (mu + w)*R"
W = "w*R - mu*W"
[new_infections]
E = "beta*S*I"
[points.DFE]
S = "b/mu"
E = "0"
I = "0"
R = "0"
W = "0"
"""
# With waning immunity and a long chain, the endemic state can oscillate.
WANING = """
infected = ["I"]
[equations]
S = "1/100 + k*C - beta*S*I"
I = "beta*S*I - g*I"
A = "g*I - k*A"
B = "k*A - k*B"
C = "k*B - k*C - m*C"
"""
GROUPS = """
infected = ["x", "y"]
[equations]
u = "1 - u*(a*x + b*y) - u"
x = "u*(a*x + b*y) - 2*x"
v = "1 - v*(c*x + d*y) - v"
y = "v*(c*x + d*y) - 2*y"
"""
REINFECTION = """
infected = ["E", "I"]
[equations]
S = "1 - beta*S*I - S"
E = "beta*S*I - p*beta*E*I - 2*E"
I = "p*beta*E*I + E - 2*I"
R = "I - R"
[new_infections]
E = "beta*S*I"
[points.DFE]
S = "1"
E = "0"
I = "0"
R = "0"
"""
PREY = """
[equations]
x = "x*(1 - x - y)"
y = "y*(a*x - m)"
[domains]
m = "(0, 5)"
[points.P]
x = "1"
y = "0"
"""
SPIRAL = """
[equations]
x = "p*x - y - x^3"
y = "x"
[domains]
x = "real"
y = "real"
p = "real"
[points.O]
x = "0"
y = "0"
"""
LINE = '[equations]\nx = "-x*y"\ny = "x*y - y"\n[points.P]\nx = "c"\ny = "0"'
STEP = """
time = "discrete"
infected = ["I"]
[equations]
I = "I + h*(a*I - g*I)"
[new_infections]
I = "h*a*I"
[points.DFE]
I = "0"
"""
ENDEMIC = "every_equilibrium(X, E > 0 and I > 0 implies {}(X))"
GROWS = "(a > 2 or d > 2 or (2 - a)*(2 - d) {} b*c)"

PAIRS = [
    (STAGES, ENDEMIC.format("stable"), "every_equilibrium(X, I >= 0 implies stable(X))"),
    (
        STAGES,
        "every_equilibrium(X, I > 0 implies R0*S = b/mu)",
        "every_equilibrium(X, I > 0 implies R0*S = b)",
    ),
    (STAGES, "endemic_count() = 1 iff R0 > 1", "R0 >= 1 implies endemic_count() = 1"),
    (STAGES, "R0 = 1 implies forward(beta)", "R0 = 1 implies forward(w)"),
    (STAGES, "invades(DFE, E, I) iff R0 > 1", "R0 >= 1 implies invades(DFE, E, I)"),
    (
        GROUPS,
        f"endemic_count() = 1 iff {GROWS.format('<')}",
        f"{GROWS.format('<=')} implies endemic_count() = 1",
    ),
    (REINFECTION, "R0 > 1 implies endemic_count() = 1", "R0 < 1 implies endemic_count() = 0"),
    (REINFECTION, "R0 = 1 implies (backward(beta) iff p > 2)", "R0 = 1 implies forward(beta)"),
    (PREY, "witness(a = 2 and m = 1, unstable(P))", "witness(a = 9 and m = 5, unstable(P))"),
    (PREY, "not witness(m = 1, 1/(m - 1) > 0)", "witness(m = 1, 1/(m - 1) > 0)"),
    (PREY, "on_face([y], stable(P))", "stable(P)"),
    (PREY, "without_domains([m], m = 0 implies unstable(P))", "without_domains([m], m < 5)"),
    (PREY, "a = m implies loses_stability(P, a)", "a = m implies loses_stability(P, m)"),
    (PREY, "a = m implies transcritical(P, a)", "a <= m implies transcritical(P, a)"),
    (PREY, "a > m implies escapes(P)", "a > m implies spirals_out(P)"),
    (SPIRAL, "p = 0 implies loses_stability(O, p)", "p = 0 implies gains_stability(O, p)"),
    (SPIRAL, "0 < p < 2 implies spirals_out(O)", "0 < p <= 2 implies spirals_out(O)"),
    (SPIRAL, "stable_matrix(jacobian(O)) iff p < 0", "p >= 0 implies unstable_matrix(jacobian(O))"),
    (LINE, "c < 1 implies stable_across(P, 1)", "c <= 1 implies stable_across(P, 1)"),
    (STEP, "h*g <= 1 implies threshold_theorem()", "h*g < 2 implies threshold_theorem()"),
]


def certified(model, statement, work=2 * 10**6):
    return Certifier(model).certified("key", statement, work=work)


def replayed(model, entry):
    return verify(json.dumps({"version": 1, "model": model, "theorems": [entry]}))[0]


@pytest.mark.parametrize(("model", "true", "false"), PAIRS, ids=[true for _, true, _ in PAIRS])
def test_the_truth_is_verified_and_the_near_miss_is_not(model, true, false):
    entry, judgement = certified(model, true)
    assert (judgement.verdict, judgement.reason) == ("verified", "")
    assert certified(model, false, 150_000)[1].verdict != "verified"
    assert replayed(model, entry | {"statement": false}).verdict == "rejected"


def test_no_loop_is_accepted_where_the_endemic_state_can_oscillate():
    spirals = "some_equilibrium(X, spirals_out(X))"
    values = "beta = 1 and g = 1000 and k = 1 and m = 1/1000"
    assert certified(WANING, f"witness({values}, {spirals})")[1].verdict == "verified"
    statement = "every_equilibrium(X, I > 0 implies stable(X))"
    assert certified(WANING, statement, 300_000)[1].verdict != "verified"


def _texts(node):
    """The places of the polynomials in some advice."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from _texts(value)
        elif isinstance(value, str):
            yield node, key


@pytest.mark.parametrize(
    ("model", "statement", "question", "edit"),
    [
        (STAGES, ENDEMIC.format("stable"), "loops", ("beta*S*I", "beta*S*I^2")),
        (STAGES, PAIRS[1][1], "solved", ('E = "beta*S*I"', 'E = "beta*S*I + s*E/2"')),
        (STAGES, "R0 = beta*b*s/(mu*(s + mu)*(g + mu + d))", "sums", ('"s*E - ', '"2*s*E - ')),
        (GROUPS, PAIRS[5][1], "forces", ("- 2*y", "- 3*y")),
    ],
)
def test_no_mutation_of_the_advice_rescues_a_changed_model(model, statement, question, edit):
    entry, judgement = certified(model, statement)
    assert judgement.verdict == "verified"
    changed = model.replace(*edit)
    assert replayed(changed, entry).verdict == "rejected"
    for seed in range(12):
        draw, mutant = random.Random(seed), copy.deepcopy(entry)
        answers = [x for part in mutant["parts"] for x in part["advice"] if x.get(question)]
        node, key = draw.choice(list(_texts(answers)))
        node[key] = draw.choice(["0", "1", "-1", f"2*{node[key]}", "S", "beta", "z#"])
        assert replayed(changed, mutant).verdict == "rejected"


def test_forces_that_divide_by_zero_do_not_make_a_count_undefined():
    entry = {"key": "k", "statement": "endemic_count() = 7"}
    parts = [{"advice": [{"forces": [["1", "0"]]}], "steps": []}]
    assert replayed(GROUPS, entry | {"parts": parts}).verdict == "rejected"


@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("1/(a - a) > 0", "undefined"),
        ("sqrt(-1 - x^2) = 3", "undefined"),
        ("a < 0 implies a = 1", "nowhere"),
    ],
)
def test_a_statement_that_says_nothing_gets_a_warning(statement, warning):
    judgement = certified(PREY, statement)[1]
    assert judgement.verdict == "verified"
    assert warning in judgement.reason


@pytest.mark.parametrize(
    "statement",
    ["a <= m implies stable(P)", "m = 2*a implies unstable(P)", "on_face([y], saddle(P))"],
)
def test_a_counterexample_is_a_rejection(statement):
    entry, judgement = certified(PREY, statement)
    assert judgement.verdict == replayed(PREY, entry).verdict == "rejected"
    assert entry["counterexample"] in judgement.reason
