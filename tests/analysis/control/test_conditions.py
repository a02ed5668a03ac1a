import pytest
import sympy

from symstab.analysis.control.cases import incidence
from symstab.analysis.control.hamiltonian import controlled_model, flow_problem
from symstab.analysis.control.pontryagin import necessary_conditions
from symstab.analysis.control.theorems import ControlChapter, derivation
from symstab.api.sympy_bridge import to_sympy
from symstab.model.tables import build_system
from symstab.report.text import say
from symstab.runtime.errors import InputError
from symstab.syntax.expression import TRUE, size

SIR = {"S": "-beta*S*I/N - u*S", "I": "beta*S*I/N - (g + d + v)*I", "R": "u*S + (g + v)*I"}
HOSTS = {
    "S": "a - (1 - u)*b*S*V/N - m*S",
    "I": "(1 - u)*b*S*V/N - (m + v)*I",
    "R": "v*I - m*R",
    "U": "c - e*U*I/N - n*U",
    "V": "e*U*I/N - n*V",
}


def problem(equations=SIR, goal="I + u^2 + v^2", sense="minimize", terminal="0", **tables):
    has_total = "N" in "".join(equations.values())
    controls = {name: "[0, 1]" for name in "uv" if name in "".join(equations.values())}
    return build_system(
        {
            "equations": equations,
            "definitions": {"N": "S + I + R"} if has_total else {},
            "controls": controls,
            "objective": {sense: goal, "terminal": terminal, "until": 5},
        }
        | tables
    )


def existence(system):
    return next(ControlChapter(flow_problem(system))._existence())


@pytest.mark.parametrize("equations", [SIR, HOSTS])
def test_adjoints_are_derivatives_of_the_hamiltonian_and_short(equations):
    system = problem(equations, terminal="I/N")
    found = necessary_conditions(system)

    def exact(expr):
        return to_sympy(system.expand(expr))

    for state, adjoint in found.adjoints.items():
        x = sympy.Symbol(state)
        assert sympy.cancel(exact(adjoint) + exact(found.hamiltonian).diff(x)) == 0
        final = exact(found.transversality[state]) - exact(system.objective.terminal).diff(x)
        assert sympy.cancel(final) == 0
        assert size(adjoint) <= 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "sense", "formula"),
    [
        ("I + B*u^2/2 + v", "minimize", "S*(lambda_S - lambda_R)/B"),
        ("R - u^2 - v^2", "maximize", "S*(lambda_R - lambda_S)/2"),
        ("I + u^2 + u*v + v^2", "minimize", "(S*(lambda_S - lambda_R) - v)/2"),
        ("I + u^3 + v", "minimize", "sqrt(Max(0, S*(lambda_S - lambda_R)/3))"),
    ],
)
def test_formula_of_a_control(goal, sense, formula):
    found = derivation(problem(goal=goal, sense=sense)).conditions.controls["u"]
    names = {name: sympy.Symbol(name) for name in ("S", "B", "v", "lambda_S", "lambda_R")}
    wanted = sympy.Min(1, sympy.Max(0, sympy.parse_expr(formula, names)))
    for costate in (-3, sympy.Rational(1, 2), 9):
        point = dict(zip(names.values(), (2, 3, sympy.Rational(1, 3), costate, 0), strict=True))
        assert to_sympy(found.formula).subs(point) == wanted.subs(point)
    assert found.where == TRUE


@pytest.mark.parametrize(
    ("goal", "sense"),
    [("I + u*S", "minimize"), ("I - u^2", "minimize"), ("u^2", "maximize"), ("exp(u)", "minimize")],
)
def test_no_false_formula(goal, sense):
    found = necessary_conditions(problem(goal=goal, sense=sense)).controls["u"]
    assert found.formula is None
    assert found.is_linear == (goal == "I + u*S")


def test_a_weight_that_can_vanish_limits_the_formula():
    assert necessary_conditions(problem(goal="I + I*u^2")).controls["u"].where != TRUE


@pytest.mark.parametrize(
    "system",
    [
        problem(),
        problem(HOSTS),
        problem(goal="I + u + v"),
        problem(goal="I + u^2 + u*v + v^2"),
        problem({"x": "r*x*(1 - x) - u*x"}, "u*x", "maximize"),
        problem({"x": "r*x - a*x*y - u*x", "y": "b*x*y - m*y"}, "x + u^2"),
        problem({"x": "x + u"}, "x^2 + u^2", domains={"x": "real"}),
    ],
)
def test_an_optimum_exists(system):
    theorem = existence(system)
    assert theorem.status == "proved" and theorem.obligations


@pytest.mark.parametrize(
    "system",
    [
        problem(goal="I - u^2"),
        problem(goal="I + u^2 + 3*u*v + v^2"),
        problem(goal="I + u^2", sense="maximize"),
        problem(goal="I + 1/u"),
        problem({"x": "u*v - x"}, "x"),
        problem({"x": "u*x^2"}, "x", "maximize"),
        problem({"x": "-u"}, "x"),
        problem({"x": "1/u - x"}, "x"),
        problem({"x": "-u*sqrt(x)"}, "x"),
        problem({"x": "-u"}, "log(x)", domains={"x": "(0, inf)"}),
        problem({"x": "a - u*x"}, "x", controls={"u": "[0, inf)"}),
        problem({"x": "a - u*x"}, "x", controls={"u": "[0, 1)"}),
        problem({"x": "1 - u - v - x"}, "x", assume=["u + v < 1"]),
    ],
)
def test_existence_is_not_claimed_without_its_hypotheses(system):
    assert existence(system).status == "undecided"


def test_costates_avoid_the_names_of_the_model():
    assert necessary_conditions(problem({"x": "lambda_x - u*x"}, "x")).costates == {"x": "p_x"}


def test_infections_of_vectors_are_no_cases():
    hosts = flow_problem(problem(HOSTS, "I + U + V + u^2", infected=["I", "V"]))
    assert list(incidence(controlled_model(hosts), hosts)) == ["I"]


@pytest.mark.parametrize(
    ("system", "cause"),
    [(problem(goal="log(-1 - I)"), "undefined"), (problem(time="discrete"), "differential")],
)
def test_unusable_problems(system, cause):
    with pytest.raises(InputError, match=cause):
        necessary_conditions(system)


def test_existence_supposes_a_positive_horizon_and_intervals_with_points():
    def said(interval, until, **tables):
        goal = {"minimize": "x + u^2", "until": until}
        model = {"equations": {"x": "1 - x*u"}, "controls": {"u": interval}, "objective": goal}
        return say(existence(build_system(model | tables)).summary)

    assert "T - s > 0" in said("[0, 1]", "T - s")
    assert "T > 0" in said("[0, 1]", "T", domains={"T": "real"})
    assert "a < b" in said("[a, b]", 5)
    assert not {"<", ">"} & set(said("[a, a + b]", "T"))


def test_the_bounds_of_the_existence_proof_are_checked():
    found = {theorem.key: theorem for theorem in derivation(problem()).theorems}
    assert found["control-existence"].check == "agreed"
