"""The theorems about solutions: truths are verified, and near misses and false plans are not."""

import copy
import json
import random

import pytest

from symstab.certify.advice_global import ANSWERS
from symstab.certify.evidence import Certifier
from symstab.certify.hints import Hints
from symstab.checker.certificate import Checker

pytestmark = pytest.mark.slow


def model(equations, *lines, head=""):
    sides = "\n".join(f'{name} = "{side}"' for name, side in equations.items())
    return "\n".join([head, "[equations]", sides, *lines])


def point(name, **values):
    return "\n".join([f"[points.{name}]", *(f'{s} = "{x}"' for s, x in values.items())])


MAP = 'time = "discrete"'
SEIR = model(
    {
        "S": "b - c*S*I/N - m*S",
        "E": "c*S*I/N - (k + m)*E",
        "I": "k*E - (g + m)*I",
        "R": "g*I - m*R",
    },
    '[definitions]\nN = "S + E + I + R"\n[new_infections]\nE = "c*S*I/N"',
    point("DFE", S="b/m", E=0, I=0, R=0),
    head='infected = ["E", "I"]',
)
SATURATED = model(
    {"S": "b - c*S*I/(1 + a*I) - m*S", "I": "c*S*I/(1 + a*I) - k*I"}, head='infected = ["I"]'
)
HOSTS = model(
    {"x": "a*y*(1 - x) - r*x", "y": "c*x*(1 - y) - m*y"},
    '[domains]\nx = "[0, 1]"\ny = "[0, 1]"',
    head='infected = ["x", "y"]',
)
EULER = model({"x": "x + h*(a - x)"}, point("P", x="a"), head=MAP)
LOGISTIC = model({"x": "r*x*(1 - x)"}, '[domains]\nx = "(0, 1)"', point("O", x=0), head=MAP)
DAMPED = model({"x": "r*x*(1 - x)"}, point("O", x=0), head=MAP)
PREY = model({"x": "x*(1 - a*x - y)", "y": "y*(x - 1)"}, '[domains]\na = "[0, 1)"')
STRAINS = model({"S": "1 - S - S*(a*x + b*y)", "x": "x*(a*S - 1)", "y": "y*(b*S - 1)"})
BISTABLE = model(
    {"x": "x*(1 - x)*(x - a)"}, '[domains]\na = "real"', point("P", x=1), point("Q", x="a")
)
CLOSED = model({"S": "-S*I", "I": "S*I + (a - 1)*I"}, point("P", S=1, I=0))
POWER = model({"S": "a - I*S^q - S", "I": "-I"}, '[domains]\na = "[0, inf)"')
LEAKING = model({"x": "a - x - y", "y": "-y"}, '[domains]\ny = "[0, 1]"', head='assume = ["a < 2"]')
POLE = model({"x": "-x/(x - a)^2"}, '[domains]\nx = "[0, 1]"')
FALLING = model({"x": "x*(1 - r)"}, head=MAP)

OF_SEIR = Hints(["S + E + I + R <= b/m"])
OF_STRAINS = Hints(["S + x + y <= 1"])
EMPTY = Hints(comparisons=[{"states": ["x"], "excesses": []}])

# A model, the hints, a true statement, and a false one that is near it.
PAIRS = [
    (SEIR, OF_SEIR, "R0 <= 1 implies globally_stable(DFE)", "R0 <= 2 implies globally_stable(DFE)"),
    (SEIR, OF_SEIR, "globally_stable_where(I > 0)", "globally_stable_where(S > 0)"),
    (
        SEIR,
        OF_SEIR,
        "R0 > 1 implies persistent_and_endemic(DFE)",
        "R0 >= 1 implies persistent(DFE)",
    ),
    (SEIR, None, "stays_positive([N])", "stays_positive([N - 1])"),
    (HOSTS, None, "globally_stable_where(x > 0)", "globally_stable_where(x < 1)"),
    (PREY, None, "a > 0 implies globally_stable_where(y > 0)", "globally_stable_where(y > 0)"),
    (EULER, None, "h < 2 implies globally_stable(P)", "h <= 2 implies globally_stable(P)"),
    (LOGISTIC, None, "r < 4 implies invariant(true)", "r <= 4 implies invariant(true)"),
    (
        DAMPED,
        EMPTY,
        "r <= 1 implies globally_stable_within(O, x <= 1)",
        "r <= 1 implies globally_stable_within(O, x <= 2)",
    ),
    (STRAINS, OF_STRAINS, "a > b implies excludes(x, y)", "a >= b implies excludes(x, y)"),
    (
        PREY,
        Hints(multiples={"x": "(1 - a*x - y)/y"}),
        "a > 0 implies no_cycles(x, y)",
        "no_cycles(x, y)",
    ),
    (BISTABLE, None, "0 < a < 1 implies not_attracting(P)", "0 <= a < 1 implies not_attracting(P)"),
    (CLOSED, None, "a < 1 implies not_attracting(P)", "a < 1 implies globally_stable(P)"),
    (CLOSED, Hints(rates=["a - 1"]), "a > 1 implies grows(I)", "a >= 1 implies grows(I)"),
    (POWER, Hints(rates=["1"]), "decays(I)", "decays(S)"),
    (POWER, None, "a > 0 implies stays_positive([S])", "stays_positive([S])"),
    (POLE, None, "a > 1 implies well_posed()", "a >= 1 implies well_posed()"),
    (FALLING, None, "r < 1 implies stays_positive([x])", "r <= 1 implies stays_positive([x])"),
]


def certified(text, statement, hints=None, work=2_000_000):
    return Certifier(text).certified("key", statement, work=work, hints=hints)


@pytest.mark.parametrize(("text", "hints", "true", "false"), PAIRS, ids=[x[2] for x in PAIRS])
def test_the_truth_is_verified_and_the_near_miss_is_not(text, hints, true, false):
    entry, judgement = certified(text, true, hints)
    assert (judgement.verdict, judgement.reason) == ("verified", "")
    assert Checker(text).judge(entry | {"statement": false}).verdict == "rejected"
    assert certified(text, false, hints, 400_000)[1].verdict == "partial"


def test_a_concave_force_of_infection():
    assert certified(SATURATED, "globally_stable_where(I > 0)")[1].verdict == "verified"
    convex = SATURATED.replace("/(1 + a*I)", "*(1 + a*I)")
    assert certified(convex, "globally_stable_where(I > 0)")[1].verdict == "partial"


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ({"x": "0", "y": "1", "a": "1/2"}, "verified"),
        ({"x": "0", "y": "1", "a": "1"}, "partial"),
        ({"x": "1", "y": "1", "a": "1/2"}, "partial"),
        ({"x": "0", "y": "2", "a": "1"}, "partial"),
        ({"x": "0", "y": "0", "a": "-1"}, "partial"),
        ({"x": "0", "y": "1"}, "partial"),
        ({"x": "0", "y": "1", "a": "2"}, "partial"),
    ],
)
def test_a_witness_must_be_admissible_and_point_outwards(values, verdict):
    assert certified(LEAKING, "can_leave(x)", Hints(witnesses={"x": values}))[1].verdict == verdict


SQUARE, ORIGIN = '[domains]\nx = "[0, 1]"\ny = "[0, 1]"', point("P", x=0, y=0)
BOTH = {"rule": "perron", "states": ["x", "y"]}
ALONE = {"states": ["y"], "faces": [[0, 1, 2, 3]], "steps": [{"rule": "maximum", "of": "1/2 - x"}]}
ALONE["steps"] += [{"rule": "maximum", "of": "x - 1/2"}]
RESIDENT = point("P", x="1/2", y=0)
VOLTERRA = {"kind": "volterra", "weight": "1", "of": "x", "means": [], "losses": ["(x - 1)^2"]}

# A question and its answer, a model of which that proves the statement, and one of which the
# statement is false, since one hypothesis fails.
PLANS = {
    "no leak at the threshold": (
        ("attraction", "globally_stable(P)", {"steps": [BOTH | {"steps": []}]}),
        model({"x": "y - x - x^2", "y": "x - y"}, SQUARE, ORIGIN),
        model({"x": "y - x", "y": "x - y"}, SQUARE, ORIGIN),
    ),
    "a reducible matrix": (
        ("attraction", "globally_stable(P)", {"steps": [BOTH | {"steps": []}]}),
        model({"x": "y - x - x*y", "y": "x - y"}, SQUARE, ORIGIN),
        model({"x": "-x - x*y", "y": "0"}, SQUARE, ORIGIN),
    ),
    "a matrix that is no bound": (
        (
            "attraction",
            "globally_stable(P)",
            {"steps": [BOTH | {"matrix": [["-1", "0"], ["1", "-1"]]}]},
        ),
        model({"x": "-x", "y": "x - y"}, SQUARE, ORIGIN),
        model({"x": "y - x", "y": "x - y"}, SQUARE, ORIGIN),
    ),
    "a map that swaps": (
        ("attraction", "globally_stable(P)", {"steps": [BOTH | {"steps": []}]}),
        model({"x": "(x + y)/2", "y": "(x + y - x*y)/2"}, SQUARE, ORIGIN, head=MAP),
        model({"x": "y", "y": "x*(1 - y)"}, SQUARE, ORIGIN, head=MAP),
    ),
    "a total that does not converge": (
        ("attraction", "globally_stable(P)", {"limits": ["x"]}),
        model({"x": "x*(1 - x)"}, point("P", x=1)),
        model({"x": "x*(1 - x)*(x - 1/2)"}, point("P", x=1)),
    ),
    "a term that is not its losses": (
        ("attraction", "globally_stable(P)", {"function": [VOLTERRA]}),
        model({"x": "x*(1 - x)"}, point("P", x=1)),
        model({"x": "x*(x - 1)"}, point("P", x=1)),
    ),
    "a floor that does not rise": (
        (
            "attraction",
            "globally_stable(P)",
            {
                "floors": [{"of": "x"}],
                "steps": [{"rule": "maximum", "of": x} for x in ("x - 1", "1 - x")],
            },
        ),
        model({"x": "1 - x"}, '[domains]\nx = "[0, 2]"', point("P", x=1)),
        model({"x": "x*(x - 1)*(x - 3)/(x - 3)"}, '[domains]\nx = "[0, 1]"', point("P", x=1)),
    ),
    "a boundary state that does not repel": (
        ("persistence", "persistent(P)", ALONE),
        model({"x": "1/2 - x", "y": "y*(1/2 - y)"}, SQUARE, RESIDENT),
        model({"x": "1/2 - x", "y": "-y^2"}, SQUARE, RESIDENT),
    ),
    "an invariant face with infection": (
        ("persistence", "persistent(P)", ALONE),
        model({"x": "1/2 - x", "y": "y*(1/2 - y)"}, SQUARE, RESIDENT),
        model({"x": "1/2 - x", "y": "y*(1 - y)"}, SQUARE, RESIDENT),
    ),
    "a set that is not conserved": (
        ("exponent", "grows(x)", {"rate": "1"}),
        model({"x": "x*(2*y - 1)", "y": "1 - y"}, head='conserved = ["y = 1"]'),
        model({"x": "x*(2*y - 1)", "y": "-y"}, head='conserved = ["y = 1"]'),
    ),
    "no admissible parameters": (
        ("witness", "can_leave(x)", {"x": "0", "a": "2"}),
        model({"x": "-1"}, head='assume = ["a^2 + 2 > 2*a"]'),
        model({"x": "-1"}, head='assume = ["a^2 + 2 < 2*a"]'),
    ),
    "a start without a solution": (
        ("escape", "not_attracting(P)", {"of": "x^2 - 2*x", "start": ["5"]}),
        model({"x": "x*(x - 1)"}, point("P", x=0)),
        model({"x": "-x*log(1 - x)^2"}, point("P", x=0)),
    ),
}


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_fails_with_one_hypothesis(name, monkeypatch):
    (question, statement, plan), good, bad = PLANS[name]
    monkeypatch.setitem(ANSWERS, question, lambda *_: plan)
    assert certified(good, statement)[1].verdict == "verified"
    assert certified(bad, statement)[1].verdict == "partial"


def judged(text, statement, question, plan):
    parts = [{"advice": [{question: plan}], "steps": []}]
    return Checker(text).judge({"key": "key", "statement": statement, "parts": parts})


def test_a_witness_does_not_answer_for_a_hypothesis():
    text, values = model({"x": "a - 1 - x"}), {"x": "0", "a": "1/2"}
    assert judged(text, "can_leave(x)", "witness", values).verdict == "verified"
    assert judged(text, "a > 2 implies can_leave(x)", "witness", values).verdict == "rejected"


def test_a_third_state_without_an_interior_hides_no_cycle():
    text = model({"x": "x*(1 - y)", "y": "y*(x - 1)", "z": "0"}, '[domains]\nz = "[0, 0]"')
    assert judged(text, "no_cycles(x, y)", "multiplier", {"of": "1"}).verdict == "rejected"


def test_a_step_pays_for_the_facts_before_it(monkeypatch):
    monkeypatch.setattr("symstab.checker.certificate.THEOREM_WORK", 300_000)
    steps = [{"rule": "maximum", "of": f"x - {k}"} for k in range(300)]
    text = model({"x": "-x"}, point("P", x=0))
    assert "limit" in judged(text, "globally_stable(P)", "attraction", {"steps": steps}).reason


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list) and key != "proof":
            yield from places(node[key])


@pytest.mark.parametrize(
    ("text", "hints", "true", "false"), PAIRS[:3], ids=["free", "endemic", "persistent"]
)
def test_no_damaged_plan_proves_the_near_miss(text, hints, true, false):
    junk = [None, True, -1, "", "S", "0", "1", "-1", [], {}, [[]], [{}], ["S"]]
    entry = certified(text, true, hints)[0] | {"statement": false}
    for seed in range(15):
        draw, damaged = random.Random(seed), copy.deepcopy(entry)
        node, key = draw.choice(list(places(damaged["parts"][0]["advice"][0])))
        if seed % 3:
            node[key] = draw.choice(junk)
        else:
            del node[key]
        assert Checker(text).judge(json.loads(json.dumps(damaged))).verdict == "rejected"
