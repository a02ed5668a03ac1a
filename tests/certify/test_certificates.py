"""Certificates from the command line and from Python, and the checker's part in a report."""

import json
from dataclasses import replace
from fractions import Fraction
from math import isqrt

import pytest

import symstab
from symstab.analysis.core.ranges import in_range
from symstab.analysis.entry import analyze
from symstab.analysis.run import run
from symstab.certify.algebraic import with_exact_ends
from symstab.certify.documents import of_analysis
from symstab.certify.entry import with_verdicts
from symstab.certify.evidence import Certifier
from symstab.checker.certificate import Judgement
from symstab.cli.main import main
from symstab.readers import read_text
from symstab.report.document import render_report
from symstab.syntax.parser import parse_claim
from symstab.syntax.printing import to_text

MODEL = """
infected = ["I"]
[equations]
S = "Lambda - beta*S*I - mu*S"
I = "beta*S*I - (mu + gamma)*I"
[claims]
threshold = "stable(DFE) iff R0 < 1"
attracts = "R0 > 1 implies globally_stable(EE)"
wrong = "R0 = beta/gamma"
"""

pytestmark = pytest.mark.slow


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.toml").write_text(MODEL)
    return str(tmp_path / "model.toml")


def verified(path, capsys):
    capsys.readouterr()
    status = main(["verify", str(path), "--json"])
    return status, {t["key"]: t["verdict"] for t in json.loads(capsys.readouterr().out)["theorems"]}


def test_proved_claims_are_verified_and_a_negation_is_rejected(model, tmp_path, capsys):
    path = tmp_path / "out.json"
    assert main(["check", model, "--certificate", str(path)]) == 1
    assert verified(path, capsys) == (0, {"threshold": "verified", "attracts": "verified"})
    path.write_text(path.read_text().replace("iff R0 < 1", "iff R0 > 1"))
    assert verified(path, capsys) == (1, {"threshold": "rejected", "attracts": "verified"})


def test_the_theorems_of_an_analysis_are_verified(model, tmp_path, capsys):
    assert main(["analyze", model, "--certificate", str(tmp_path / "out.json")]) == 0
    status, found = verified(tmp_path / "out.json", capsys)
    assert status == 0
    keys = ("invariance", "r0", "equilibria", "stable-EE", "direction", "region", "global-EE")
    assert {found[key] for key in keys} == {"verified"}


def test_from_python(tmp_path):
    model = symstab.Model.from_text(MODEL)
    path = symstab.write_certificate(model.analyze(sections=["r0"]), tmp_path / "a.json")
    assert [(t["key"], t["verdict"]) for t in symstab.verify(path)] == [("r0", "verified")]
    symstab.write_certificate(model, path, claims={"special": "gamma = 0 implies R0 > 0"})
    assert [(t["key"], t["verdict"]) for t in symstab.verify(path)] == [("special", "verified")]


def test_bad_names_and_files_are_refused(model, tmp_path, capsys):
    assert main(["analyze", model, "--certificate", model]) == 2
    assert main(["check", model, model, "--certificate", str(tmp_path / "out.json")]) == 2
    assert main(["verify", str(tmp_path / "out.json")]) == 2
    assert main(["verify", model]) == 2
    assert "Traceback" not in capsys.readouterr().err


def test_a_report_shows_the_verdict(model, capsys):
    assert main(["report", model, "--sections", "r0,verification"]) == 0
    assert "independent checker" in capsys.readouterr().out


def test_a_rejection_withdraws_the_theorem_and_those_that_use_it():
    system = read_text(MODEL)
    found = with_verdicts(analyze(system, ["r0", "stability"]), [Judgement("r0", "", "rejected")])
    statuses = {theorem.key: theorem.status for theorem in found.theorems}
    assert statuses["r0"] == statuses["stable-DFE"] == "withdrawn"
    assert found.r0 is None
    assert "checker rejects" in render_report(system, found)


STRAINS = """
infected = ["I", "J"]
[equations]
S = "1 - (a*I + b*J)*S - S"
I = "a*I*S - 2*I"
J = "b*J*S - 3*J"
[values]
a = 4
b = 3
"""


def test_whole_theorems_are_stated_and_verified():
    system = read_text(STRAINS)
    sections = ["r0", "equilibria", "stability", "invasion", "at-values", "sensitivity"]
    document, judgements = of_analysis(system, run(system, sections))
    verdicts = {each.key: each.verdict for each in judgements}
    keys = ("equilibria", "exists-P_1", "invasion-P_1", "face-P_1-stable-P_1", "at-values")
    assert {verdicts[key] for key in keys} == {"verified"}
    assert "rejected" not in verdicts.values()
    statements = {each["key"]: each["statement"] for each in document["theorems"]}
    assert "invades(P_1, " in statements["invasion-P_1"]
    assert "unstable(DFE)" in statements["stable-DFE"]


def test_a_theorem_without_an_assertion_is_never_verified():
    system = read_text(MODEL)
    analysis = run(system, ["r0"])
    bare = replace(analysis, theorems=tuple(replace(x, assertion=None) for x in analysis.theorems))
    assert {each.verdict for each in of_analysis(system, bare)[1]} == {"partial"}


def test_a_theorem_that_fails_only_at_its_threshold_is_withdrawn_with_the_values():
    system = read_text(MODEL)
    analysis, false = run(system, ["r0", "stability"]), parse_claim("stable(DFE) iff R0 <= 1")
    theorems = (
        replace(x, assertion=false) if x.key == "stable-DFE" else x for x in analysis.theorems
    )
    faulty = replace(analysis, theorems=tuple(theorems))
    found = with_verdicts(faulty, of_analysis(system, faulty, is_brief=True)[1])
    assert [x.key for x in found.theorems if x.certified == "rejected"] == ["stable-DFE"]
    assert any("beta = " in note for note in found.notes)


def test_an_algebraic_end_of_a_range_is_recovered():
    root = Fraction(isqrt(2 * 4**800), 2**800)
    exact = with_exact_ends(in_range("h", Fraction(1, 3), root))
    model = '[equations]\nx = "h"'
    claim = f"{to_text(exact)} iff (3*h > 1 and h^2 < 2)"
    assert Certifier(model).certified("key", claim)[1].verdict == "verified"
