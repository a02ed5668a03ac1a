"""Whole manuscripts, in which a comment labels a line as right, a slip, or following from one."""

import re
from pathlib import Path

import pytest

from symstab.audit.findings import Audit, Finding
from symstab.audit.run import audit
from symstab.audit.sources import from_text, load
from symstab.claims.judge import run
from symstab.model.writing import to_toml
from symstab.readers import read_text

FOLDER = Path(__file__).parent / "manuscripts"
SIR = r"$$S'=A-\beta SI-\mu S,\quad I'=\beta SI-(\gamma+\mu)I,\quad R'=\gamma I-\mu R.$$" + "\n"


def label(finding: Finding) -> str:
    if finding.verdict.outcome == "refuted":
        return "follows" if finding.follows else "slip"
    return "right" if finding.verdict.outcome == "proved" else finding.verdict.outcome


def labels(found: Audit) -> list[tuple[int, str]]:
    return [(finding.origin.line, label(finding)) for finding in found.findings]


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(file.name for file in FOLDER.iterdir()))
def test_each_labelled_line_gets_its_verdict_and_no_other_is_refuted(name: str) -> None:
    lines = enumerate((FOLDER / name).read_text(encoding="utf-8").split("\n"), 1)
    marks = ((n, re.search(r"(?:%|<!--) (right|slip|follows)", line)) for n, line in lines)
    expected = {(number, mark[1]) for number, mark in marks if mark}
    found = set(labels(audit(load(FOLDER / name))))
    assert expected <= found
    assert {each for each in found if each[1] != "right"} <= expected


@pytest.mark.slow
def test_the_judge_of_claims_agrees_on_the_model_file() -> None:
    found = audit(load(FOLDER / "scheme.tex"))
    system = read_text(to_toml(found.systems[0].with_claims), "claims.toml")
    again = {verdict.id: verdict.outcome for verdict in run(system, system.claims)}
    assert again == {each.verdict.id: each.verdict.outcome for each in found.findings}


def test_a_number_from_another_valid_split_is_proved() -> None:
    relapse = r"$$S'=A-\beta SI-\mu S,\ I'=\beta SI+rR-(\gamma+\mu)I,\ R'=\gamma I-(r+\mu)R.$$"
    number = r"\frac{\beta A}{\mu(\gamma+\mu)}+\frac{r\gamma}{(r+\mu)(\gamma+\mu)}"
    assert labels(audit(from_text(f"{relapse}\nThe reproduction number is $R_0={number}$."))) == [
        (2, "right")
    ]


def test_a_star_may_pass_from_one_equilibrium_to_the_next() -> None:
    text = SIR + (
        "The disease-free equilibrium is $(S^*,I^*,R^*)=(A/\\mu,0,0)$.\n"
        "At the endemic equilibrium $S^*=(\\gamma+\\mu)/\\beta$\n"
        "and $R^*=\\gamma I^*/\\beta$."
    )
    assert labels(audit(from_text(text))) == [(2, "right"), (3, "right"), (4, "slip")]


def test_statements_about_a_system_that_cannot_be_read_are_not_refuted() -> None:
    delayed = r"$$S'=A-\beta SI(t-\tau)-\mu S,\quad I'=\beta SI(t-\tau)-\mu I.$$"
    text = f"{SIR}\\section{{Delay}}{delayed}\nThe reproduction number is $R_0=\\beta A/\\mu^2$."
    found = audit(from_text(text))
    assert not found.findings
    assert [each.reason for each in found.passed_over] == ["system"]


def test_where_nothing_holds_the_model_is_doubted_rather_than_the_statements() -> None:
    text = SIR + (
        "The reproduction number is $R_0=\\beta A/\\gamma$. The endemic equilibrium has "
        "$S^*=\\gamma/\\beta$ and $R^*=I^*/\\mu$. The total $N=S+I+R$ has $N'=A-\\gamma N$."
    )
    found = audit(from_text(text))
    assert not found.findings
    assert {each.reason for each in found.passed_over} == {"misread"}


def test_a_formula_for_each_strain_is_judged_for_each() -> None:
    text = (
        r"$$S'=A-\beta_1SI_1-\beta_2SI_2-\mu S,\ I_1'=\beta_1SI_1-k_1I_1,\ "
        r"I_2'=\beta_2SI_2-k_2I_2.$$ The reproduction numbers are $R_i=\frac{\beta_iA}{\mu k_i}$."
    )
    assert labels(audit(from_text(text))) == [(1, "right"), (1, "right")]


@pytest.mark.parametrize(
    "aside",
    [
        r"$$X'=F(X,Z),\quad Z'=G(X,Z).$$",
        r"Without infection, $$S'=A-\mu S.$$",
        r"$$x_1'=A-\beta x_1x_2-\mu x_1,\ x_2'=\beta x_1x_2-(\gamma+\mu)x_2,\ "
        r"x_3'=\gamma x_2-\mu x_3.$$",
    ],
)
def test_the_text_returns_to_its_system_after_other_equations(aside: str) -> None:
    text = f"{SIR}We may write {aside}\n\nThe endemic equilibrium has $R^*=\\mu I^*/\\gamma$."
    assert labels(audit(from_text(text)))[-1] == (4, "slip")


def test_a_counter_does_not_forbid_an_equilibrium() -> None:
    text = (
        r"$$S'=A-\beta SI-(\mu+v)S,\ I'=\beta SI-\gamma I,\ X'=vS.$$ "
        r"The reproduction number is $R_0=\frac{\beta A}{\gamma(\mu+v)}$."
    )
    assert labels(audit(from_text(text))) == [(1, "right")]


def test_indices_of_parameters_that_the_equations_hide_are_not_refuted() -> None:
    table = "| parameter | index |\n|---|---|\n| $b$ | 2.0 |\n| $A$ | 0.3 |\n"
    text = f"# Model\n{SIR}$R_0=\\frac{{\\beta A}}{{\\mu(\\gamma+\\mu)}}$.\n\n{table}"
    assert labels(audit(from_text(text))) == [(3, "right")]
