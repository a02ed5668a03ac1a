import numpy as np
import pytest

from symstab.algebra.rational import Rat
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.local_stability.oscillation import oscillation
from symstab.analysis.local_stability.small_gain import endemic_stability
from symstab.model.tables import build_system
from symstab.numerics.formulas import Formulas
from symstab.prover import formula as f


def model(infected, equations, definitions="", **tables):
    def table(text):
        return dict(map(str.strip, line.split("=")) for line in text.split(";") if line)

    tables |= {"equations": table(equations), "definitions": table(definitions)}
    return ExactModel(build_system({"infected": infected.split(), **tables}))


STABLE = {
    "waning and deaths under standard incidence": model(
        "E I",
        "S = A - b*S*I/N + w*R - m*S; E = b*S*I/N - (s + m)*E;"
        "I = s*E - (g + d + m)*I; R = g*I - (w + m)*R",
        "N = S + E + I + R",
    ),
    "bacteria in the water": model(
        "I Q B",
        "S = A - lam*S + w*R - m*S; I = lam*S - (q + d + m)*I; Q = q*I - (g + m)*Q;"
        "R = g*Q - (w + m)*R; B = e*I - c*B",
        "lam = b*B/(K + B)",
    ),
    "logistic vectors": model(
        "I W",
        "S = A - a*S*W + g*I - m*S; I = a*S*W - (g + d + m)*I;"
        "V = r*M*(1 - M/K) - b*V*I - n*V; W = b*V*I - n*W",
        "M = V + W",
    ),
    "a leaky vaccine": model(
        "E I",
        "S = A - b*S*I + w*V - (v + m)*S; V = v*S - e*b*V*I - (w + m)*V;"
        "E = b*S*I + e*b*V*I - (s + m)*E; I = s*E - (g + m)*I",
    ),
    "prophylaxis and relapse": model(
        "I C",
        "S = A - lam*S - (m + p)*S + t*P; P = p*S - (m + t)*P;"
        "I = lam*S - (q + d + m)*I + w*C; C = q*I - (w + m)*C",
        "lam = b*(I + e*C)/(S + P + I + C)",
    ),
    "a conserved population": model(
        "E I",
        "S = m*N - b*S*I/N + w*R - m*S; E = b*S*I/N - (s + m)*E;"
        "I = s*E - (g + m)*I; R = g*I - (w + m)*R",
        "N = S + E + I + R",
        conserved=["S + E + I + R = 1"],
    ),
}
POWER = "S = A - b*S*I^p - m*S; E = b*S*I^p - (s + m)*E; I = s*E - (g + m)*I"
THREE_STAGES_OF_IMMUNITY = (
    "S = A - b*S*I + w*Z - m*S; I = b*S*I - (g + m)*I; X = g*I - (w + m)*X;"
    "Y = w*X - (w + m)*Y; Z = w*Y - (w + m)*Z"
)
# Each has endemic equilibria that are unstable.
NEAR_MISSES = {
    "three stages of immunity": model("I", THREE_STAGES_OF_IMMUNITY),
    "a superlinear force": model("E I", POWER),
    "quarantine outside the mixing population": model(
        "I",
        "S = A - b*S*I/(S + I + R) - m*S; I = b*S*I/(S + I + R) - (q + m)*I;"
        "Q = q*I - (g + m)*Q; R = g*Q - m*R",
    ),
    "a leaky vaccine and return": model(
        "I",
        "S = A - b*S*I + g*I - (v + m)*S; V = v*S - e*b*V*I - m*V;I = b*S*I + e*b*V*I - (g + m)*I",
    ),
    "bites shared among dying hosts": model(
        "I W",
        "S = A - a*S*W/N - m*S; I = a*S*W/N - (d + m)*I; V = B - b*V*I/N - n*V; W = b*V*I/N - n*W",
        "N = S + I",
    ),
    "a total that need not be stable": model(
        "I",
        "S = r*N^2 - b*S*I - m*S; I = b*S*I - m*I",
        "N = S + I",
    ),
    "no births": model("I", "S = A - b*S*I - m*S; I = b*S*I - g*I", domains={"m": "real"}),
}


@pytest.mark.parametrize("name", STABLE)
def test_the_loop_proves_stability(name):
    proof = endemic_stability(STABLE[name])
    assert proof and proof.obligations


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_misses_are_not_proved(name):
    assert endemic_stability(NEAR_MISSES[name]) is None


def test_a_hypothesis_on_the_parameters_is_used():
    at_most_linear = f.non_negative(1 - Rat.named("p"))
    assert endemic_stability(NEAR_MISSES["a superlinear force"], at_most_linear)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["waning and deaths under standard incidence", "a leaky vaccine"])
def test_what_is_proved_stable_is_not_found_to_oscillate(name):
    assert oscillation(STABLE[name]) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["three stages of immunity", "quarantine outside the mixing population"]
)
def test_a_witness_is_an_equilibrium_with_an_unstable_pair(name):
    system, witness = NEAR_MISSES[name].system, oscillation(NEAR_MISSES[name])
    assert witness.finding and witness.is_unique and witness.proof.obligations
    assert witness.proof.data["is_unique"]
    values = {n: float(x.value) for n, x in witness.values.items()}
    values |= {state: float(x) for state, x in witness.point.items()}
    order = len(system.states)
    table = Formulas(system.equations.values(), system.definitions, by=system.states)(values)
    jacobian = table[order:].reshape(order, order)
    point = np.array([values[state] for state in system.states])
    assert abs(np.linalg.solve(jacobian, table[:order]) / point).max() < 1e-9
    assert any(z.real > 0 and z.imag > 0 for z in np.linalg.eigvals(jacobian))


def test_an_assumption_may_name_a_parameter_that_no_equation_uses():
    witness = oscillation(model("I", THREE_STAGES_OF_IMMUNITY, assume=["m < u"]))
    assert witness.values["m"].value < witness.values["u"].value
