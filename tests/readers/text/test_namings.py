"""Abbreviations that a sentence introduces in words."""

import pytest

from symstab.readers import read_text
from symstab.readers.text.namings import as_equations
from symstab.syntax.printing import to_text

SYSTEM = r"$$\dot S = A - bSI - pS, \qquad \dot I = bSI - qI.$$ "


@pytest.mark.parametrize(
    "prose",
    [
        "We denote $m + v$ by $p$ and $m + g$ by $q$.",
        "We write $p$ for $m + v$, and $q$ for $m + g$.",
        "Let $p$ stand for $m + v$ and let $q$ denote $m + g$.",
        "Označme $m + v$ jako $p$ a $m + g$ jako $q$.",
    ],
)
def test_each_pair_is_a_definition(prose):
    found = read_text(SYSTEM + prose, "model.tex").definitions
    assert {name: to_text(value) for name, value in found.items()} == {"p": "m + v", "q": "m + g"}


@pytest.mark.parametrize(
    "prose",
    [
        "We write $S$ for $S/N$.",
        r"We write $D$ for $\frac{d}{dt}$.",
        "We denote $S(t)$ by $x$.",
        "We write $q$ for $t > 1 + a$.",
        "We divide $m + g$ by $q$.",
    ],
)
def test_other_pairs_are_left_alone(prose):
    assert as_equations(prose) == prose


def test_later_lines_keep_their_numbers():
    assert as_equations("Denote $a +\nb$\nby\n$k$. Next").count("\n") == 3
