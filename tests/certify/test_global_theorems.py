"""The global theorems of an analysis are stated whole, and verified from what it found."""

import pytest

from symstab.analysis.run import run
from symstab.certify.documents import of_analysis
from symstab.readers import read_text

pytestmark = pytest.mark.slow

REINFECTION = """
infected = ["E", "I"]
[equations]
S = "b - c*S*I/N - m*S"
E = "c*S*I/N - p*E*I/N - (k + m)*E"
I = "p*E*I/N + k*E - (d + m)*I"
[definitions]
N = "S + E + I"
[new_infections]
E = "c*S*I/N"
"""
EULER = """
time = "discrete"
infected = ["I"]
[equations]
S = "S + h*(b - c*S*I - m*S)"
I = "I + h*(c*S*I - (m + d)*I)"
"""
SMOOTH = """
infected = ["I"]
[equations]
S = "b - c*S*I - m*S"
I = "c*S*I - (m + d)*I"
"""
BIRTHS = """
infected = ["I"]
[equations]
S = "(b - m)*S - c*S*I/(S + I)"
I = "c*S*I/(S + I) - (m + d)*I"
"""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            REINFECTION,
            {
                "invariance": "stays_positive",
                "region": "stays_positive",
                "global-DFE": "globally_stable",
                "persistence": "persistent",
            },
        ),
        (EULER, {"invariance": "can_leave", "region": "invariant", "global-DFE": "_within"}),
        (BIRTHS, {"decay": "decays"}),
        (SMOOTH, {"invariance": "well_posed", "region": "well_posed"}),
    ],
    ids=["reinfection", "euler", "births", "smooth"],
)
def test_they_are_verified(text, words):
    system = read_text(text)
    judgements = of_analysis(system, run(system, ["well-posedness", "global"]))[1]
    found = {each.key: each for each in judgements}
    for key, word in words.items():
        assert (found[key].verdict, word in found[key].statement) == ("verified", True), key


NON_STANDARD = """
time = "discrete"
infected = ["y"]
[equations]
x = "X"
y = "y + h*(X - m - 1)*y"
[definitions]
X = "(x*(1 - h*m) + h*b + h*y)/(1 + h*y)"
[domains]
h = "(0, 1/(m + 1))"
"""


@pytest.mark.parametrize("text", [SMOOTH, NON_STANDARD], ids=["flow", "map"])
def test_the_conditions_of_existence_are_stated_without_their_section(text):
    system = read_text(text)
    judgements = of_analysis(system, run(system, ["global"]))[1]
    verdicts = {each.verdict for each in judgements if each.key.startswith("global-")}
    assert verdicts == {"verified"}
