"""True statements are verified, and near misses are not, whatever evidence is sought for them."""

import pytest

from symstab.certify.evidence import Certifier
from symstab.certify.hints import Hints

SIR = """
infected = ["I"]
[equations]
S = "b - beta*S*I - mu*S"
I = "beta*S*I - (mu + g)*I"
[new_infections]
I = "beta*S*I"
[values]
b = 1
beta = 0.5
mu = 0.1
g = 0.4
[points.DFE]
S = "b/mu"
I = "0"
[points.P]
S = "(mu + g)/beta"
I = "mu*(R0 - 1)/beta"
"""
HOSTS_AND_VECTORS = """
infected = ["x", "y"]
[equations]
x = "a*y*(1 - x) - r*x"
y = "c*x*(1 - y) - m*y"
[domains]
x = "[0, 1]"
y = "[0, 1]"
[new_infections]
x = "a*y*(1 - x)"
y = "c*x*(1 - y)"
[points.DFE]
x = "0"
y = "0"
"""
LOGISTIC_MAP = 'time = "discrete"\n[equations]\nx = "r*x*(1 - x)"\n[points.P]\nx = "1 - 1/r"'
DELAYED = """
time = "discrete"
[equations]
x = "r*x*(1 - y)"
y = "x"
[points.P]
x = "1 - 1/r"
y = "1 - 1/r"
"""
BRUSSELATOR = """
[equations]
x = "a - (b + 1)*x + x^2*y"
y = "b*x - x^2*y"
[points.P]
x = "a"
y = "b/a"
"""
KINK = '[equations]\nx = "abs(x) - 2*x"\n[domains]\nx = "real"\n[points.P]\nx = "0"'
BISTABLE = '[equations]\nx = "x*(1 - x)*(x - 1/2)"\n[points.P]\nx = "1"\n[points.O]\nx = "0"'
CLOSED = """
conserved = ["S + I = N"]
[equations]
S = "g*I - beta*S*I"
I = "beta*S*I - g*I"
[points.P]
S = "N"
I = "0"
"""
NOISY = '[equations]\nx = "a*x"\n[noise.B]\nx = "s*x"'
LEAKING = '[equations]\nx = "a - x - y"\ny = "-y"'

VOLTERRA = {
    "function": [{"kind": "volterra", "weight": "1", "of": state} for state in "SI"],
    "means": [{"weight": "b", "of": w} for w in ("S/at(P, S)", "at(P, S)/S")],
}
HINTS = Hints(
    ["S + I <= b/mu"], functions=[VOLTERRA], comparisons=[{"states": ["I"], "excesses": []}]
)

# A model, a true statement, and a false one that is near it.
PAIRS = [
    (SIR, "R0 = b*beta/(mu*(mu + g))", "R0 = b*beta/(mu*g)"),
    (SIR, "stable(DFE) iff R0 < 1", "stable(DFE) iff R0 <= 1"),
    (SIR, "unstable(DFE) iff R0 > 1", "R0 >= 1 implies unstable(DFE)"),
    (SIR, "R0 > 1 implies stable(EE)", "R0 >= 1 implies stable(EE)"),
    (SIR, "endemic_count() = 1 iff R0 > 1", "endemic_count() = 1"),
    (SIR, "equilibrium(P)", "feasible(P)"),
    (SIR, "every_equilibrium(X, I = 0 or S = at(P, S))", "every_equilibrium(X, I = 0)"),
    (
        SIR,
        "with_values(equilibrium_count(X, true) = 2)",
        "with_values(not some_equilibrium(X, I > 0))",
    ),
    (SIR, "with_values(at(EE, I) ~ 1.80)", "with_values(at(EE, I) ~ 1.81)"),
    (SIR, "sensitivity(R0, g) = -g/(mu + g)", "sensitivity(R0, g) = -1"),
    (SIR, "g = 0 implies diff(R0, g) < 0", "g = 0 implies diff(R0, g) = 0"),
    (SIR, "g = 0 implies R0 = b*beta/mu^2", "g = 0 implies R0 < 0"),
    (SIR, "g = 0 or g > 1 implies g != 1", "b > 1 or (g = 0 implies g > 0)"),
    (SIR, "coefficient_a(beta) < 0 and coefficient_b(beta) > 0", "coefficient_a(beta) > 0"),
    (SIR, "R0 = 1 implies transcritical(DFE, beta)", "transcritical(DFE, beta)"),
    (SIR, "invariant(S + I <= b/mu)", "invariant(S + I <= b/(mu + g))"),
    (SIR, "absorbing(S + I <= b/mu)", "absorbing(S <= b/mu)"),
    (SIR, "R0 <= 1 implies globally_stable(DFE)", "R0 <= 2 implies globally_stable(DFE)"),
    (SIR, "R0 > 1 implies globally_stable(P)", "I = 0 and R0 > 1 implies globally_stable(P)"),
    (HOSTS_AND_VECTORS, "R0^2 = a*c/(r*m)", "R0 = a*c/(r*m)"),
    (HOSTS_AND_VECTORS, "R0 <= 1 implies globally_stable(DFE)", "globally_stable(DFE)"),
    (LOGISTIC_MAP, "stable(P) iff 1 < r < 3", "stable(P) iff 1 < r <= 3"),
    (LOGISTIC_MAP, "r = 3 implies supercritical(P)", "r = 3 implies subcritical(P)"),
    (LOGISTIC_MAP, "r <= 4 implies invariant(x <= 1)", "r <= 5 implies invariant(x <= 1)"),
    (DELAYED, "r = 2 implies supercritical(P)", "r = 2 implies flip(P)"),
    (BRUSSELATOR, "hopf(P) iff b = 1 + a^2", "b = 1 + a^2 implies subcritical(P)"),
    (BRUSSELATOR, "b = 1 + a^2 implies supercritical(P)", "not saddle(P) and node(P)"),
    (KINK, "x != 0 implies diff(abs(x), x) = x/abs(x)", "stable(P)"),
    (KINK, "sqrt(x^2) = abs(x)", "sqrt(x^2) = x"),
    (KINK, "x != 0 implies log(x^2) = 2*log(abs(x))", "x*diff(x*abs(x), x) > 0"),
    (BISTABLE, "stable(P) and stable(O)", "globally_stable(P)"),
    (CLOSED, "eigenvalues(P) = {beta*N - g}", "eigenvalues(P) = {0, beta*N - g}"),
    (NOISY, "ito(log(x)) = a - s^2/2", "ito(log(x)) = a"),
    (NOISY, "x - 1 - log(x) >= 0", "x - 1 - log(x) > 0"),
    (NOISY, "x^a >= 0", "x^a > 0"),
    (LEAKING, "y = 0 implies ddt(y) >= 0", "invariant(true)"),
]


def verdict(model, statement, work):
    hints = HINTS if model == SIR else None
    return Certifier(model).certified("key", statement, work=work, hints=hints)[1].verdict


@pytest.mark.slow
@pytest.mark.parametrize(("model", "true", "false"), PAIRS, ids=[true for _, true, _ in PAIRS])
def test_the_truth_is_verified_and_the_near_miss_is_not(model, true, false):
    assert verdict(model, true, 10**6) == "verified"
    assert verdict(model, false, 200_000) != "verified"
