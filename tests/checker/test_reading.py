"""The checker reads a statement as `check` does, and never as a weaker one."""

import json

import pytest

from symstab.certify.evidence import Certifier
from symstab.checker.certificate import verify
from symstab.runtime.errors import InputError

MODEL = """
infected = ["x"]
[equations]
x = "a*x - b*x"
[definitions]
nought = "det([[sqrt(1 - x)^2 + x - 1]])"
[new_infections]
x = "a*x"
[values]
b = 1
[points.DFE]
x = "0"
[points.Q]
x = "nought"
"""


def judged(model, statement, *parts):
    entry = {"key": "key", "statement": statement, "parts": parts}
    return verify(json.dumps({"version": 1, "model": model, "theorems": [entry]}))[0].verdict


@pytest.mark.parametrize(
    "statement",
    [
        "(a ~ 1.000 implies a < 1.01) and (a ~ 1.0 implies a < 1.01)",
        "a ~ 1.0 implies a ~ 1.0 and a ~ 1.000",
        "with_values(a = 0 implies a > 0)",
        "with_values(b = 2 implies b = 1)",
        "a*b = 0 iff a = 0 and b > 1",
        "(a = 0 iff b < 0) or b < 0",
        "a = 0 and b = a*c implies b > 0",
        "a = 0 and b = a*R0 implies b > 0",
        "b < 0 or (a = 1 and b = a - 1 implies b > 0)",
        "coefficient_a(c) = 0 and a = b",
        "feasible(Q) implies x <= 1",
    ],
)
def test_no_evidence_is_found_for_a_weaker_reading(statement):
    assert Certifier(MODEL).certified("key", statement, work=200_000)[1].verdict != "verified"


@pytest.mark.parametrize(
    "statement",
    [
        "a*b = 0 iff a = 0",
        "a^2 = 2 iff a = sqrt(2)",
        "c = 0 implies (R0 = 1 iff a = b + c)",
        "with_values(a = 2 implies R0 = 2)",
    ],
)
def test_equations_that_leave_no_doubt(statement):
    assert Certifier(MODEL).certified("key", statement, work=200_000)[1].verdict == "verified"


def test_a_hidden_special_case_is_proved_apart():
    statement, plain = "b < 0 or (a = 0 implies a*b = 0)", {"steps": []}
    assert judged(MODEL, statement, plain) == "rejected"
    assert judged(MODEL, statement, {"zero": "a", "cases": [plain, plain]}) == "verified"


def test_numbers_of_the_model_are_read_as_toml_has_them():
    assert judged("[equations]\nx = 1_0.5", "ddt(x) = 21/2", {"steps": []}) == "verified"
    with pytest.raises(InputError):
        judged("[equations]\nx = 0x" + "f" * 5000, "true")
