"""Proofs are arguments: no template reports on the solver."""

import re

import pytest

from symstab.analysis.run import run
from symstab.claims import judge
from symstab.model.tables import build_system
from symstab.report.text import say
from symstab.runtime.files import bundled

TRACES = (
    "Suppose the contrary|each choice of the classes|off the bounds|read off the signs"
    "|too long|limit on work|methods of symstab"
)


@pytest.mark.parametrize(
    "file", sorted(bundled("templates").glob("proofs/*.jinja")), ids=lambda f: f.stem
)
def test_no_sentence_is_a_trace_of_the_solver(file):
    sentences = re.sub(r"\{#.*?#\}", "", file.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert not re.findall(TRACES, " ".join(sentences.split()))


SEI = {
    "infected": ["E", "I"],
    "equations": {
        "S": "Lambda - beta*S*I - mu*S",
        "E": "beta*S*I - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
    },
    "definitions": {"k_1": "sigma + mu", "k_2": "gamma + mu"},
    "meanings": {"I": "infectious"},
}


def test_r0_is_explained_in_the_names_and_words_of_the_author():
    found = run(build_system(SEI), ["r0"])
    proof = say(found.about("", "r0").steps)
    assert not found.abbreviations
    assert "I (infectious)" in proof and "time sigma/(k_1*k_2)" in proof


def test_a_sign_is_displayed_in_a_form_that_shows_it():
    claim = "sigma > 1 and mu > 1 implies sigma*mu + 1 > sigma + mu"
    (verdict,) = judge.run(build_system(SEI), {"a": claim}, with_proofs=True)
    assert verdict.outcome == "proved" and "> 0" in say(verdict.proof)
