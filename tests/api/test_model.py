import doctest

import pytest
import sympy

import symstab
from symstab.api import criteria, model

S, I, beta, gamma, mu, Lambda, R0 = sympy.symbols("S I beta gamma mu Lambda R0")


@pytest.fixture(scope="module")
def sir():
    return symstab.Model(
        {S: Lambda - beta * S * I - mu * S, I: beta * S * I - (gamma + mu) * I}, infected=[I]
    )


def test_every_public_name_exists():
    assert all(getattr(symstab, name).__doc__ for name in symstab.__all__)
    assert not hasattr(symstab, "System")


@pytest.mark.parametrize("module", [criteria, model])
def test_docstring_examples(module):
    results = doctest.testmod(module)
    assert results.attempted and not results.failed


@pytest.mark.slow
def test_results_are_sympy_objects(sir):
    analysis = sir.analyze(sections=["r0", "equilibria", "stability"])
    assert analysis.r0 == sir.r0() == Lambda * beta / (mu * (gamma + mu))
    endemic = analysis.equilibria["EE"]
    assert [sympy.simplify(side.subs(endemic.point)) for side in sir.equations.values()] == [0, 0]
    assert endemic.exists.condition == (R0 > 1)
    assert (endemic.stable.status, endemic.stable.condition) == ("proved", sympy.true)
    assert sympy.expand(
        sir.jacobian() - sympy.Matrix(list(sir.equations.values())).jacobian([S, I])
    ).is_zero_matrix
    assert all("$" in shown._repr_markdown_() for shown in (sir, analysis, endemic, endemic.stable))


def test_claims_as_sympy_relations(sir):
    assert sir.check(sympy.Eq(R0, sir.r0())).verdict == "proved"
    refuted = sir.check(R0 < 1)
    assert sir.r0().subs(refuted.counterexample) >= 1
    assert "$" in refuted._repr_markdown_()
    with pytest.raises(TypeError):
        bool(refuted)


def test_a_model_reads_back_and_can_be_adjusted(sir):
    assert symstab.Model.from_text(sir.to_toml()).equations == sir.equations
    assert sir.adjusted(assume=[Lambda * beta < mu**2]).check("stable(DFE)").verdict == "proved"


def test_no_r0_is_an_error_with_its_reason():
    with pytest.raises(symstab.InputError, match="no infected classes"):
        symstab.Model({"x": "a - x"}).r0()


def test_criteria_of_a_matrix():
    assert symstab.hurwitz_conditions(sympy.Matrix([[-mu, 1], [beta, -gamma]])) == [
        gamma + mu,
        gamma * mu - beta,
    ]
    assert symstab.jury_conditions([[beta]]) == [beta + 1, 1 - beta]
    with pytest.raises(symstab.InputError, match="square"):
        symstab.hurwitz_conditions([[1, 2]])


def test_a_text_is_read_with_its_sizes_and_controls() -> None:
    text = r"$$x_i' = a_i - u(t) x_i, \quad i = 1, \dots, n.$$"
    model = symstab.Model.from_text(text, sizes={"n": 2}, controls=["u in [0, 0.9]"])
    assert [state.name for state in model.states] == ["x_1", "x_2"]
    assert 'u = "[0, 0.9]"' in model.to_toml()
    with pytest.raises(symstab.InputError):
        symstab.Model.from_text(text, sizes={"n": 2, "m": 3}, controls="u")


def test_a_comparison_that_python_has_decided_is_refused():
    with pytest.raises(symstab.InputError, match=r"sympy\.Eq"):
        symstab.Model({"x": "-x"}).check(sympy.Symbol("x") == 1)
