"""Volterra's function on networks: what it proves, what blocks it, and its derivative."""

from random import Random

import mpmath
import pytest

from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel, starred
from symstab.analysis.global_stability.lyapunov.cascade import by_volterra_network
from symstab.analysis.global_stability.lyapunov.obstacles import blocking_parameters
from symstab.analysis.global_stability.lyapunov.quadratic_proof import by_quadratic_form
from symstab.analysis.global_stability.lyapunov.volterra_proof import by_volterra
from symstab.analysis.global_stability.lyapunov.volterra_shifted import by_shifted_volterra
from symstab.analysis.global_stability.lyapunov.waning_proof import by_squares_of_sums
from symstab.prover import formula as f
from symstab.syntax import expression as tree

SEIR = "S: L - {0} - m*S{1}; E: {0} - (s + m)*E; I: s*E - (g + m{2})*I; R: g*I - (m{3})*R"
STANDARD = "b*S*I/(S + E + I + R)"
HOSTS = "S: L - b*S*Y - m*S; I: b*S*Y - (g + m)*I;"
ONE_BLOCK = {
    "relapse": (
        "S: L - b*S*I - m*S; E: p*b*S*I - (k + m)*E; I: (1 - p)*b*S*I + k*E + w*R - (c + m)*I;"
        "R: c*I - (w + m)*R",
        "E I R",
        {"domains": {"p": "(0, 1)"}},
    ),
    "leaky vaccine that wanes": (
        "S: L - b*S*I - (m + v)*S + w*V; V: v*S - e*b*V*I - (m + w)*V;"
        "E: b*I*(S + e*V) - (s + m)*E; I: s*E - g*I",
        "E I",
        {"domains": {"e": "[0, 1]"}},
    ),
    "protected class": (
        "S: L - b*S*I - (m + v)*S + w*V; V: v*S - (m + w)*V; E: b*I*S - k*E; I: s*E - g*I",
        "E I",
        {},
    ),
    "saturating sum": (
        "S: L - b*S*(I + e*T)/(1 + a*(I + e*T)) - m*S;"
        "I: b*S*(I + e*T)/(1 + a*(I + e*T)) - k*I; T: t*I - n*T",
        "I T",
        {},
    ),
    "logistic bacteria": (
        "S: L - b*S*B/(K + B) - c*S*I - m*S; I: b*S*B/(K + B) + c*S*I - k*I;"
        "B: e*I + r*B*(1 - B/C) - d*B",
        "I B",
        {},
    ),
    "two groups with recovery and deaths": (
        "S: L - S*(a*I + b*J) - m*S + g*I; I: S*(a*I + b*J) - (g + m + d)*I;"
        "U: M - U*(c*I + e*J) - n*U + h*J; J: U*(c*I + e*J) - (h + n + q)*J",
        "I J",
        {},
    ),
    "vectors as a fraction": (
        "S: L - b*S*Y - m*S; E: b*S*Y - k*E; I: s*E - g*I; Y: c*I*(1 - Y) - n*Y",
        "E I Y",
        {},
    ),
}
SEVERAL_BLOCKS = {
    "standard incidence": (SEIR.format(STANDARD, "", "", ""), "E I", {}),
    "conserved total": (
        SEIR.format(STANDARD, "", "", "").replace("L", "m*(S + E + I + R)"),
        "E I",
        {"conserved": ["S + E + I + R = 1"]},
    ),
    "logistic vectors": (
        HOSTS + "X: r*(X + Y) - c*X*I - (n + q*(X + Y))*X; Y: c*X*I - (n + q*(X + Y))*Y",
        "I Y",
        {},
    ),
    "aquatic stage": (
        HOSTS + "A: r*(1 - A/K)*(X + Y) - (t + q)*A; X: t*A - c*X*I - n*X; Y: c*X*I - n*Y",
        "I Y",
        {},
    ),
    "animal reservoir": (
        "S: L - S*(b*Y + a*I) - m*S; I: S*(b*Y + a*I) - k*I; X: A - c*X*Y - n*X; Y: c*X*Y - l*Y",
        "I Y",
        {},
    ),
    "relapse that may be absent": (
        "S: L - b*S*I - m*S; E: b*S*I - k*E; I: s*E - (g + m)*I + r*R; R: g*I - (m + r)*R",
        "E I R",
        {"domains": {"r": "[0, inf)"}},
    ),
    "closed end of a fraction": (
        ONE_BLOCK["relapse"][0],
        "E I R",
        {"domains": {"p": "[0, 1)"}},
    ),
}
BLOCKED = {
    "waning": (SEIR.format("b*S*I", " + w*R", "", " + w"), "E I", [{"w"}]),
    "deaths": (SEIR.format(STANDARD, "", " + d", ""), "E I", [{"d"}]),
    "both": (SEIR.format(STANDARD, " + w*R", " + d", " + w"), "E I", [{"d"}, {"w"}]),
    "convex force": (SEIR.format("b*S*I*(1 + a*I)", "", "", ""), "E I", None),
    "inhibition": (SEIR.format("b*S*I/(1 + a*I^2)", "", "", ""), "E I", [{"a"}]),
    "reinfection": (
        "S: L - b*S*I - m*S; E: b*I*(S + x*R) - k*E; I: s*E - (g + m)*I; R: g*I - x*b*I*R - m*R",
        "E I",
        [{"x"}],
    ),
    "exogenous reinfection": (
        "S: L - b*S*I - m*S; E: b*S*I - x*b*E*I - k*E; I: s*E + x*b*E*I - g*I",
        "E I",
        [{"x"}],
    ),
    "saturated treatment": (
        "S: L - b*S*I - m*S; E: b*S*I - k*E; I: s*E - g*I - t*I/(1 + a*I)",
        "E I",
        [{"t"}],
    ),
    "recovery after latency": (SEIR.format("b*S*I", " + g*I", "", ""), "E I", [{"g"}]),
    "vaccinees with their own course": (
        "S: L - b*S*(I + J) - (m + v)*S; V: v*S - e*b*V*(I + J) - m*V;"
        "I: b*S*(I + J) - k*I; J: e*b*V*(I + J) - l*J",
        "I J",
        [{"v", "e"}],
    ),
    "two strains": (
        "S: L - a*S*I - b*S*J - m*S; I: a*S*I - k*I; J: b*S*J - l*J",
        "I J",
        None,
    ),
    "a sign that is open": (ONE_BLOCK["relapse"][0], "E I R", None),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ONE_BLOCK | SEVERAL_BLOCKS)
def test_an_endemic_state_needs_only_to_exist(argument, model, name):
    equations, infected, tables = (ONE_BLOCK | SEVERAL_BLOCKS)[name]
    assert argument(by_volterra_network, equations, infected, **tables).condition == f.TRUE
    assert not blocking_parameters(ExactModel(model(equations, infected=infected, **tables)))


@pytest.mark.parametrize("name", BLOCKED)
def test_near_misses_name_their_parameters(argument, model, name):
    equations, infected, expected = BLOCKED[name]
    assert argument(by_volterra_network, equations, infected) is None
    found = blocking_parameters(ExactModel(model(equations, infected=infected)))
    assert found == expected if expected else found


@pytest.mark.parametrize(("growth", "is_stable"), [("2*d", False), ("d", True), ("d/2", True)])
def test_fractions_whose_divisor_cancels_add_to_the_like_term(argument, growth, is_stable):
    """They add up to -d I^2. If the other square outweighs that, large solutions blow up."""
    equations = (
        "S: L - b*S*(I + e*T)/D - m*S; T: t*I - n*T;"
        f"I: b*S*(I + e*T)/D - k*I + {growth}*I^2 - d*I^2/D - d*I^3/D - d*e*I^2*T/D"
    )
    found = argument(by_volterra_network, equations, "I T", definitions={"D": "1 + I + e*T"})
    assert (found is not None) == is_stable


def test_a_cycle_that_may_be_cut_gives_a_condition(argument):
    """With c = 0, the second group is not reached by the first, and its weight may be 0."""
    equations = (
        "S: L - S*(a*I + b*J) - m*S; I: S*(a*I + b*J) - k*I;"
        "U: M - U*(c*I + e*J) - n*U; J: U*(c*I + e*J) - l*J"
    )
    assert argument(by_volterra_network, equations, "I J")
    closed = dict.fromkeys("ace", "[0, inf)")
    found = argument(by_volterra_network, equations, "I J", domains=closed)
    assert found.condition == f.positive(Rat.named("c"))


def test_many_groups_need_no_expanded_weights(argument):
    groups = range(1, 7)
    forces = {i: " + ".join(f"b{i}{j}*I{j}" for j in groups) for i in groups}
    equations = ";".join(
        f"S{i}: L{i} - S{i}*({x}) - m{i}*S{i}; I{i}: S{i}*({x}) - k{i}*I{i}"
        for i, x in forces.items()
    )
    infected = " ".join(f"I{i}" for i in groups)
    assert argument(by_volterra_network, equations, infected).condition == f.TRUE


def value(expr, values):
    match expr:
        case tree.Num(number):
            return mpmath.mpf(number.numerator) / number.denominator
        case tree.Sym(name):
            return values[name]
        case tree.Add(terms):
            return mpmath.fsum(value(x, values) for x in terms)
        case tree.Mul(factors):
            return mpmath.fprod(value(x, values) for x in factors)
        case tree.Pow(base, exponent):
            return value(base, values) ** value(exponent, values)
    assert expr.name == "log"
    return mpmath.log(value(expr.arguments[0], values))


def endemic_sample(system, random):
    """Parameters, and the equilibrium that Euler's method and then Newton's reach."""
    values = {name: random.uniform(0.3, 0.9) for name in system.parameters}
    values |= {name: 6 * values[name] for name in "LMb" if name in values}
    sides = [system.expand(x) for x in system.equations.values()]

    def field(*state):
        return [value(x, values | dict(zip(system.states, state, strict=True))) for x in sides]

    state = [0.5] * len(sides)
    for _ in range(250):
        state = [x + 0.03 * rate for x, rate in zip(state, field(*state), strict=True)]
    point = mpmath.findroot(field, state)
    assert min(point) > 1e-6
    return values | dict(zip(map(starred, system.states), point, strict=True)), field


WANING = {
    "relapse and waning": (
        "S: L - b*S*I - m*S + w*R; I: b*S*I - (g + m + d)*I + r*R; R: g*I - (w + r + m)*R",
        "I R",
        {},
    ),
    "latency and deaths": (SEIR.format("b*S*I", " + w*R", " + d", " + w"), "E I", {}),
    "quarantine and saturation": (
        "S: L - b*S*I/(1 + a*I) - m*S + w*R; I: b*S*I/(1 + a*I) - (g + t + m + d)*I;"
        "Q: t*I - (e + m)*Q; R: g*I + e*Q - (w + m)*R",
        "I Q",
        {},
    ),
}


DERIVATIVES = {
    **{name: (by_volterra_network, *row) for name, row in ONE_BLOCK.items()},
    **{name: (by_squares_of_sums, *row) for name, row in WANING.items()},
    "explicit weights": (by_volterra, SEIR.format("b*S*I/(1 + a*I)", "", "", ""), "E I", {}),
    "shifted": (
        by_shifted_volterra,
        "S: L - b*S*I - m*S + g*I; E: b*S*I - (s + m)*E; I: s*E - (g + m + d)*I",
        "E I",
        {},
    ),
    "quadratic": (
        by_quadratic_form,
        "S: L - b*S*I - m*S + w*R; I: b*S*I - (g + m + d)*I; R: g*I - (w + m)*R",
        "I",
        {},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DERIVATIVES)
def test_the_printed_derivative_is_that_of_the_printed_function(argument, model, name):
    method, equations, infected, tables = DERIVATIVES[name]
    found = argument(method, equations, infected, **tables).lyapunov
    system, random = model(equations, infected=infected, **tables), Random(name)
    plain = ExactModel(system).plain
    function, change = (
        plain(tree.written_out(x, found.definitions)) for x in (found.function, found.change)
    )
    values, field = endemic_sample(system, random)
    for _ in range(4):
        state = [values[starred(s)] * random.uniform(0.6, 3) for s in system.states]
        rates = field(*state)

        def along(t, state=state, rates=rates):
            return values | {
                s: x + t * v for s, x, v in zip(system.states, state, rates, strict=True)
            }

        slope = mpmath.diff(lambda t: value(function, along(t)), 0)
        printed = value(change, along(0))
        assert slope <= printed + 1e-9 if found.is_bound else abs(slope - printed) < 1e-8
        assert printed < 0 or name == "latency and deaths"
