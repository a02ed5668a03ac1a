"""Definitions, symbols and units in a document."""

from dataclasses import replace

import pytest

from symstab.model.dynamics import MAP
from symstab.report.document import Options, render_report, write_verdicts
from symstab.report.math.names import Names
from symstab.report.units import mismatches, read_unit, unit_text
from symstab.results.theorem import Analysis, Theorem, step
from symstab.results.verdict import Verdict
from symstab.syntax.expression import Sym
from symstab.syntax.parser import parse_claim, parse_expression

UNITS = {"S": "people", "I": "individuals", "Lambda": "people per day", "mu": "day^-1"}
UNITS |= {"gamma": "1/d", "beta": "1/(person day)"}


def holds(text):
    return step("own.holds", x=parse_claim(text))


def trees(**texts):
    return {name: parse_expression(text) for name, text in texts.items()}


def report(system, templates, statements, **abbreviations):
    theorems = tuple(Theorem(f"t{k}", "r0", said) for k, said in enumerate(statements))
    found = Analysis(theorems, trees(**abbreviations))
    return render_report(system, found, Options(templates=templates))


def test_a_name_is_defined_once_just_before_its_first_use(system, templates):
    said = [holds("mu > 1"), holds("W > 2"), holds("W*Z > 3")]
    source = report(system, templates, said, Z="beta/mu", W="Z*gamma")
    parts = [r"\mu > 1", r"Z = \frac{\beta}{\mu}", r"W = Z \gamma", "W > 2"]
    assert [source.count(part) for part in parts] == [1] * 4
    assert sorted(parts, key=source.index) == parts


def test_a_name_that_a_statement_defines_is_not_defined_again(system, templates):
    source = report(system, templates, [holds("W = beta*mu"), holds("W > 2")], W="beta*mu")
    assert source.count(r"W = \beta \mu") == 1


def test_a_condition_is_no_definition(system, templates):
    assert r"W = \beta \mu" in report(system, templates, [holds("W = gamma")], W="beta*mu")


def test_a_step_that_is_left_out_needs_no_definition(system, templates):
    macro = "{% macro routine(x) %}{% if full_detail %}{{ x }}{% endif %}{% endmacro %}"
    (templates / "proofs/more.jinja").write_text(macro)
    theorem = Theorem("t", "r0", holds("mu > 1"), (step("more.routine", x=Sym("W")),))
    for detail in ("normal", "full"):
        options = Options(templates=templates, detail=detail)
        source = render_report(system, Analysis((theorem,), trees(W="beta*mu")), options)
        assert (r"W = \beta \mu" in source) == (detail == "full")


def test_the_authors_name_replaces_a_duplicate(system, templates):
    own = replace(system, definitions=trees(k_1="mu + gamma", H="mu - gamma"))
    source = report(own, templates, [holds("q_1 > q_2")], q_1="gamma + mu", q_2="gamma + 2*mu")
    assert "k_{1} > q_{2}" in source
    assert r"k_{1} = \mu + \gamma" in source
    assert "q_{1}" not in source
    assert "H =" not in source


def test_claims_share_one_list_in_which_a_name_has_one_meaning(system, templates, tmp_path):
    verdicts = [
        Verdict(f"c{k}", "", "proved", proof=(holds(f"W > {k}"),), abbreviations=trees(W=value))
        for k, value in enumerate(["beta*mu", "beta*gamma", "beta*mu"])
    ]
    target = write_verdicts([(system, verdicts)], tmp_path / "v", Options(templates=templates))
    source = target.read_text()
    assert source.count("For brevity") == 1
    for part in (r"W = \beta \mu", r"W_{1} = \beta \gamma", "W > 0", "W_{1} > 1", "W > 2"):
        assert source.count(part) == 1


def test_made_up_names_look_like_mathematics(system):
    own = replace(system, definitions=trees(lam="beta*I", E_h="I"))
    names = Names(own, ["c_1", "c_1_1", "Q_0_1"])
    latex = [names.symbol(name) for name in ("lam*", "c_1", "c_1_1", "Q_0_1", "v_E_h")]
    assert latex == [r"\lambda^{*}", "c_{1}", r"\tilde{c}_{1}", "Q_{0}", "v_{E_{h}}"]
    assert names.symbol("T_I_E_h") == "T_{I,E_{h}}"
    both = Names(replace(system, definitions=trees(**{"lam": "I", "lambda": "S"})))
    assert (both.symbol("lambda"), both.symbol("lam")) == (r"\lambda", r"\mathrm{lam}")


def test_no_symbol_differs_from_a_name_by_its_font_alone(system):
    names = Names(system, ["V", "a_1", "R"])
    assert names.set_apart(r"\mathbf{F}\mathbf{V}") == r"\mathbf{F}\tilde{\mathbf{V}}"
    assert names.set_apart(r"\mathsf{a}_1 \mathcal{R}_0") == r"\tilde{\mathsf{a}}_1 \mathcal{R}_0"
    assert names.set_apart(r"\mathbf{I}") == r"\mathrm{Id}"


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("per day", "1/day"),
        ("days⁻¹", "1/day"),
        ("day^{-1}", "1/day"),
        ("humans^-1 day^-1", "1/(day·person)"),
        ("per person per year", "1/(person·year)"),
        ("dimensionless", "1"),
        ("1/person day", None),
        ("new cases/day", None),
        ("1000 people", None),
        ("%", None),
        ("", None),
    ],
)
def test_units_are_read(text, unit):
    found = read_unit(text)
    assert (None if found is None else unit_text(found)) == unit


@pytest.mark.parametrize(
    ("changes", "states"),
    [
        ({}, []),
        ({"beta": "unclear words"}, []),
        ({"beta": "1/day"}, ["S", "I"]),
        ({"gamma": "1/year"}, ["I"]),
        ({"Lambda": "1/day"}, ["S"]),
    ],
)
def test_units_that_disagree(system, changes, states):
    found = mismatches(replace(system, units=UNITS | changes))
    assert [each.state.name for each in found] == states


def test_equations_count_time_alike(system):
    apart = replace(system, equations=trees(S="-mu*S", I="-gamma*I"), units=UNITS)
    assert not list(mismatches(apart))
    assert len(list(mismatches(replace(apart, units=UNITS | {"mu": "1/year"})))) == 1
    assert len(list(mismatches(replace(apart, dynamics=MAP)))) == 2


def test_the_table_of_quantities(system, tex):
    described = replace(system, units=UNITS | {"gamma": "1/year"}, values=trees(mu="0.02"))
    notes = []
    described = replace(described, meanings={"mu": "death rate, 100%"})
    source = render_report(described, Analysis(()), Options(note=notes.append))
    row = next(line for line in source.splitlines() if "death rate" in line)
    assert "day" in row
    assert "0.02" in source
    assert "1/year" in source.partition("disagree")[2]
    assert len(notes) == 1
    tex(source)


def test_a_definition_that_only_a_proof_uses_keeps_its_letter_to_itself(system, templates):
    own = replace(system, definitions=trees(J="mu - gamma"))
    source = report(own, templates, [step("own.shown", x=Sym("J"))])
    assert r"\tilde{\mathbf{J}} = J" in source


def test_a_function_of_one_letter_is_set_apart_from_a_parameter(system):
    names = Names(system, ["h"])
    accented = names.set_apart(r"\operatorname{h}(1)")
    assert accented == r"\operatorname{\tilde{h}}(1)" == names.set_apart(accented)
    assert names.set_apart(kept := r"\operatorname{g} \operatorname{tanh}") == kept


def test_indexed_and_greek_letters_are_set_apart_too(system):
    names = Names(system, ["x", "theta", "r", "T"])
    assert names.set_apart(r"x_i \vartheta") == r"\tilde{x}_i \tilde{\vartheta}"
    assert names.set_apart(r"e^{\mathsf{r}t}") == r"e^{\tilde{\mathsf{r}}t}"
    assert names.set_apart(kept := r"x \max_i \mathrm{x_i} A^{\mathsf{T}}") == kept


def test_a_proof_does_not_display_a_definition_again(system, templates):
    proof = (step("own.several", xs=[parse_claim("W = beta*mu")]),)
    found = Analysis((Theorem("t", "r0", holds("W > 1"), proof),), trees(W="beta*mu"))
    assert render_report(system, found, Options(templates=templates)).count(r"\beta \mu") == 1
