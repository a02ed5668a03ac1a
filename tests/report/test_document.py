import shutil
from dataclasses import replace

import pytest

from symstab.model.dynamics import MAP
from symstab.report.document import Options, render_report, write_report, write_verdicts
from symstab.report.pdf import TexError, compile_pdf
from symstab.results.theorem import Analysis, Check, Theorem, gap, step
from symstab.results.verdict import Verdict
from symstab.runtime.errors import InputError
from symstab.syntax.expression import TRUE, Sym
from symstab.syntax.parser import parse_claim

HOLDS = step("own.holds", x=parse_claim("a < 1"))
TITLE = 'Gruźlica ąęł, příliš žluťoučký, ľôŕ „đ“ "β₁" ≤ 5% Жук 中 \\input{x} $#&_^~ \x1b\ue000'


def test_a_report_has_its_parts_in_order(system, analysis, templates, tex):
    source = render_report(system, analysis, Options(templates=templates))
    parts = [
        r"\frac{\mathrm{d}S}{\mathrm{d}t} &= \Lambda - \beta S I - \mu S",
        "Summary of results",
        r"k = \gamma + \mu.",
        r"\label{symstab:r0}",
        r"By \mbox{[BP94]} and Theorem~\ref{symstab:r0}",
        "13/13",
        "Nonnegative Matrices",
    ]
    places = [source.index(part) for part in parts]
    assert places == sorted(places)
    assert "unused" not in source
    assert "(1 page" in tex(source)


def test_a_map_is_written_with_its_steps(system):
    source = render_report(replace(system, dynamics=MAP), Analysis(()))
    assert r"S(n + 1) &= \Lambda - \beta S(n) I(n) - \mu S(n)" in source


def test_sections_can_be_chosen(system, analysis, templates, tex):
    source = render_report(system, analysis, Options(sections=["stability"], templates=templates))
    assert "We consider" not in source
    assert "a result of the full report" in source
    tex(source)
    with pytest.raises(InputError, match="Did you mean 'stability'"):
        render_report(system, analysis, Options(sections=["stabilty"]))


@pytest.mark.parametrize(
    ("changes", "mark"),
    [
        ({"steps": (gap("own.holds", x=TRUE),)}, "conditional"),
        ({"inherited": "conditional"}, "conditional"),
        ({"checks": (Check("outside", 3, 2),)}, "withdrawn"),
        ({"inherited": "withdrawn"}, "withdrawn"),
    ],
)
@pytest.mark.parametrize("is_remark", [False, True])
def test_what_is_not_proved_never_looks_proved(system, templates, changes, mark, is_remark):
    theorem = replace(Theorem("t", "r0", HOLDS, (HOLDS,), HOLDS, is_remark=is_remark), **changes)
    source = render_report(system, Analysis((theorem,)), Options(templates=templates))
    summary, _, result = source.partition("Summary")[2].partition("reproduction number")
    assert mark in summary.lower()
    assert mark in result.lower()
    assert "proved" not in summary
    assert r"\symstabqed" not in result


@pytest.mark.parametrize("is_remark", [False, True])
def test_what_is_open_is_listed_at_the_end(system, analysis, templates, is_remark):
    asked = gap("own.holds", x=parse_claim("x > 7"))
    question = Theorem("open", "r0", asked, (HOLDS,), asked, is_remark=is_remark)
    found = replace(analysis, theorems=(question, *analysis.theorems))
    for detail in ("normal", "full"):
        source = render_report(system, found, Options(templates=templates, detail=detail))
        body, _, closing = source.partition("Open questions")
        assert "x > 7" not in body
        assert "Local stability" in body
        assert "x > 7" in closing
        assert ("a < 1" in closing) == (detail == "full")
        assert r"\symstabqed" not in closing


def test_any_title_compiles_as_text(system, analysis, templates, tex):
    alphabets = " ".join(map(chr, [*range(1, 0x500), *range(0x2000, 0x2300)]))
    named = replace(system, name=TITLE, source=alphabets + " " + "W" * 200)
    source = render_report(named, analysis, Options(templates=templates))
    assert r"\textbackslash{}input\{x\}" in source
    assert "Gruźlica" in source
    tex(source)


@pytest.mark.slow
@pytest.mark.parametrize(
    "preamble",
    [
        r"\documentclass{article}\usepackage{amsmath,amssymb}",
        r"\documentclass[12pt]{report}\usepackage{amsmath,amssymb,amsthm,hyperref}"
        r"\newtheorem{theorem}{Theorem}[section]\newtheorem{remark}{Remark}",
    ],
)
def test_two_fragments_share_a_thesis(system, analysis, templates, tex, tmp_path, preamble):
    options, files = Options(fragment=True, templates=templates), {}
    for name in ("one.tex", "two.tex"):
        write_report(replace(system, name=TITLE), analysis, tmp_path / name, options)
        files[name] = (tmp_path / name).read_bytes()
    own = r"\cite{book}\begin{thebibliography}{9}\bibitem{book} A book.\end{thebibliography}"
    body = rf"{{\sloppy\tableofcontents}}\input{{one}}\input{{two}}{own}"
    assert "Output written" in tex(rf"{preamble}\begin{{document}}{body}\end{{document}}", files)


def test_markdown(system, analysis, templates, tmp_path):
    named = replace(system, name="a*b <i> $1")
    text = write_report(
        named, analysis, tmp_path / "r.md", Options(templates=templates)
    ).read_text()
    assert text.startswith(r"# a\*b \<i\> \$1")
    assert "$$\n\\mathbf{J} = k.\n$$" in text
    assert r"| It holds that $\mathcal{R}_{0} < 1$. | Theorem" + "\u00a02 |" in text
    assert "symstab" not in text


def test_the_same_report_gives_the_same_pdf(system, analysis, templates, tex, tmp_path):
    paths = [tmp_path / "a.pdf", tmp_path / "b.pdf"]
    for path in paths:
        write_report(system, analysis, path, Options(templates=templates))
    assert paths[0].read_bytes().startswith(b"%PDF")
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert not list(tmp_path.glob("*.tex"))


def test_without_tex_the_source_is_written_and_nothing_is_lost(system, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    (tmp_path / "r.tex").write_text("mine")
    with pytest.raises(InputError, match=r"r-1\.tex was written.*texlive-latex-base"):
        write_report(system, Analysis(()), tmp_path / "r.pdf")
    assert (tmp_path / "r.tex").read_text() == "mine"
    assert r"\end{document}" in (tmp_path / "r-1.tex").read_text()


def test_tex_reads_nothing_outside_its_folder(tex, tmp_path):
    (tmp_path / "outside.tex").write_text("text")
    path = (tmp_path / "outside").as_posix()
    with pytest.raises(TexError, match=r"not found|no file of the report"):
        compile_pdf(rf"\documentclass{{article}}\begin{{document}}\input{{{path}}}\end{{document}}")


def test_tex_has_a_time_limit(tex, monkeypatch):
    monkeypatch.setattr("symstab.report.pdf.TIME_LIMIT", 0.5)
    with pytest.raises(TexError, match="did not finish"):
        compile_pdf(r"\def\again{\again}\again")


@pytest.mark.parametrize(
    ("name", "fragment", "cause"),
    [
        ("model.tex", False, "would replace the input"),
        ("r.docx", False, "Pandoc"),
        ("r.pdf", True, "no PDF"),
        ("missing/r.tex", False, "no such folder"),
        ("", False, "is a folder"),
    ],
)
def test_unusable_outputs_are_refused(system, tmp_path, name, fragment, cause):
    (tmp_path / "model.tex").write_text("mine")
    system = replace(system, file=str(tmp_path / "model.tex"))
    with pytest.raises(InputError, match=cause):
        write_report(system, Analysis(()), tmp_path / name, Options(fragment))
    assert (tmp_path / "model.tex").read_text() == "mine"


def test_verdicts(system, templates, tex, tmp_path):
    claim = parse_claim("stable(DFE) iff R0 < 1")
    verdicts = [
        Verdict("right_1", "", "proved", claim, proof=(HOLDS,), abbreviations={"a": Sym("mu")}),
        Verdict("wrong", "", "refuted", claim, details=(HOLDS,), proof=(HOLDS,)),
        Verdict("broken%", r"\input{x} >", "error", details=(HOLDS,)),
    ]
    checked = [(system, verdicts), (system, [])]
    source = write_verdicts(checked, tmp_path / "v", Options(templates=templates)).read_text()
    assert r"Claim right\_1: proved" in source
    assert r"a = \mu." in source
    assert source.partition(r"\begin{document}")[2].count(r"\symstabqed") == 1
    tex(source)
