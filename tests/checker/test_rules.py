"""Each rule accepts a valid step and refuses invalid ones, and none loses a solution."""

import random
from contextlib import suppress

import pytest

from symstab.certify.factoring import FactoringRing
from symstab.certify.refutation import Satisfiable, refutation
from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.errors import Rejected
from symstab.checker.functions import Reals
from symstab.checker.polynomials import Ring
from symstab.checker.rules import RULES, refute


def case_of(*conditions, ring=None):
    """A condition is `polynomial relation`, against zero, or several joined by `|`."""
    reals = Reals(ring or Ring(12, 10**6))
    for name in "xyz":
        reals.variable(name)

    def sign(text):
        polynomial, _, relation = text.strip().rpartition(" ")
        return f.has_sign([reals.ring.parse(polynomial)], f.RELATIONS[relation])

    return Case(reals).supposing(f.every(f.some(map(sign, c.split("|"))) for c in conditions))


def step(rule, **operands):
    return {"rule": rule, **operands}


SQUARE = step("add", terms=[["x - y", "x - y"]])
TO_SLACK = step("change", variable="x", above="x - 1", below="1")
SOLVE = step("solve", variable="x", equation="x - y")
ROOTS = step("quadratic", variable="x", equation="x^2 - 2", cases=[[], []])
TABLE = step("sign_table", variable="x")
HOMOGENISE = step("homogenise", variable="x", by="1 - x")
REMAINDER = step("remainder", variable="x", equation="x^2 - y")

VALID = [
    (["x - y =", "y >", "x + 1 <"], [SOLVE]),
    (["x - 1 >", "x^2 - 1 <"], [TO_SLACK]),
    (["x^2 - 2*x*y + y^2 <"], [SQUARE]),
    (["x^2 - 2 =", "x - 2 >"], [ROOTS]),
    (["x^2 - 2 <=", "x^3 - 3 >"], [TABLE]),
    (["x >=", "1 - x >=", "1 - x^3 <"], [HOMOGENISE]),
    (["x^2 - y =", "x^4 - y^2 + z >", "z <"], [REMAINDER]),
    (["x >", "y - z >", "x*y - x*z + 1 <"], [step("collect", variable="x")]),
    (["x - y > | x - z >", "x <", "y >", "z >"], []),
    (["x^3 + x + 1 <", "x^2 + x + 1 <", "x + 1 >", "x^2 + x >"], [TABLE]),
]

INVALID = [
    (["x - y >=", "y >", "x - 2*y >"], [SOLVE], "not known to hold"),
    (["x*y - z =", "x >"], [step("solve", variable="x", equation="x*y - z")], "may be zero"),
    (["x^2 - 2 ="], [step("solve", variable="x", equation="x^2 - 2")], "not linear"),
    (["y ="], [step("solve", variable="x", equation="y")], "lacks its variable"),
    (["x >"], [step("change", variable="x", above="x*y", below="1")], "singular"),
    (["x >"], [step("change", variable="x", above="1", below="x - 1")], "singular"),
    (["x <"], [step("change", variable="x", above="x^2", below="1")], "not linear"),
    (["x - 1 >=", "x^2 - 1 <="], [TO_SLACK], "without a contradiction"),
    (["x^2 - 2*x*y + y^2 <="], [SQUARE], "without a contradiction"),
    (["x^2 - y^2 <"], [step("add", terms=[["x - y", "x + y"]])], "without a contradiction"),
    (["x^2 - 2 =", "x + 1 <"], [ROOTS], "without a contradiction"),
    (["x^2 - 2 =", "x + 1 <"], [ROOTS | {"cases": [[]]}], "missing"),
    (["x^2 - 2 <=", "x^4 - 4 >="], [TABLE], "has a solution"),
    (["x^2 - 2*x + 1 <="], [TABLE], "has a solution"),
    (["x >=", "1 - x >=", "1 - x^3 <="], [HOMOGENISE], "without a contradiction"),
    (["x >=", "y - x >="], [step("homogenise", variable="x", by="y - x")], "singular"),
    (["x^2 - y >=", "x^4 - y^2 >"], [REMAINDER], "not known to hold"),
    (["y - z >", "x*y - x*z + 1 <"], [step("collect", variable="x")], "without a contradiction"),
    (["x - y >"], [step("forget", variable="x")], "without a contradiction"),
    (["x - y =", "x - 2*y >", "y >"], [step("drop", facts=[0])], "without a contradiction"),
    (["x > | y >"], [step("cases", clause=1, cases=[[], []])], "no such clause"),
    (["x > | y >"], [step("cases", clause=0, cases=[])], "missing"),
    (["x^2 <="], [step("split", on="x", cases=[[], []])], "missing"),
    (["x^2 <="], [step("split_zero", on="x", cases=[[], []])], "without a contradiction"),
    (["x >"], [step("point")], "no rule"),
    (["x >"], [step("split", on="__import__('os')")], "unknown variable"),
    (["x >"], [step("split", on="*".join(["x^999"] * 9))], "more work"),
    (["x >"], [None], "no rule"),
]


@pytest.mark.parametrize(("conditions", "steps"), VALID)
def test_valid_steps(conditions, steps):
    refute(case_of(*conditions), steps)


@pytest.mark.parametrize(("conditions", "steps", "reason"), INVALID)
def test_invalid_steps(conditions, steps, reason):
    with pytest.raises(Rejected, match=reason):
        refute(case_of(*conditions), steps)


def test_every_rule_is_tried_with_an_invalid_step():
    assert {s["rule"] for _, steps, _ in INVALID for s in steps if s} >= RULES.keys()


def test_a_false_factor_is_harmless():
    case = case_of("x^2 + y^2 - 1 <", "x - y >", ring=Ring(12, 10**6, ["x - y", "0", "1", "w"]))
    assert not case.is_contradictory


@pytest.mark.slow
def test_conditions_with_a_planted_solution_are_never_refuted():
    for seed in range(150):
        draw = random.Random(seed)
        point = {name: draw.randint(-2, 2) for name in "xyz"}
        conditions = []
        for _ in range(draw.randint(2, 4)):
            terms = [
                (draw.choice([-2, -1, 1, 3]), draw.choices("xyz", k=draw.randint(1, 2)))
                for _ in range(2)
            ]
            value = sum(c * point[m[0]] * (point[m[1]] if m[1:] else 1) for c, m in terms)
            shift = draw.choice([-1, 0, 0, 1])
            relation = draw.choice(
                {-1: ["<", "<=", "!="], 0: ["=", "<=", ">="], 1: [">", ">="]}[shift]
            )
            texts = [*("*".join([str(c), *m]) for c, m in terms), str(shift - value)]
            conditions.append(f"{' + '.join(texts)} {relation}")
        with suppress(Satisfiable):
            case = case_of(*conditions, ring=FactoringRing(12, 10**6))
            assert refutation(case, 25_000, attempts=3) is None, conditions
