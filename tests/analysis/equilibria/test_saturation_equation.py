"""The endemic equation of a model with saturated treatment, against mpmath."""

import mpmath
import pytest

from symstab.analysis.core.preparation import prepared
from symstab.analysis.equilibria.saturation_equation import saturated_system
from symstab.analysis.run import run
from symstab.syntax.float_value import approximate

CARRIERS = (
    "S: L + w*R - v*B*S/(K + B) - m*S; C: p*v*B*S/(K + B) - (t + u + m)*C;"
    "I: (1 - p)*v*B*S/(K + B) + t*C - (g + d + m)*I - r*I/(1 + a*I);"
    "R: u*C + g*I + r*I/(1 + a*I) - (w + m)*R; B: x*C + y*I - n*B"
)
TABLES = {"infected": "C I B", "domains": {"p": "(0, 1)"}}


@pytest.mark.slow
def test_the_endemic_state_is_a_root(model):
    found = run(model(CARRIERS, **TABLES), ["r0", "equilibria"])
    (equation,) = (x.finding for x in found.theorems if x.key == "saturation-equation")

    def field(s, c, i, r, b):
        new, treated = 6 * b * s / (1 + b), i / (1 + i)
        return (
            9 + r - new - s,
            new / 2 - 3 * c,
            new / 2 + c - 3 * i - treated,
            c + i + treated - 2 * r,
            c + i - b,
        )

    infected = float(mpmath.findroot(field, (2, 1.5, 2, 2, 3.5))[2])
    values = dict.fromkeys("wKmtudgraxyn", 1.0) | {"L": 9.0, "v": 6.0, "p": 0.5}
    values["R0"] = approximate(found.r0, values | abbreviations(found, values))
    values |= abbreviations(found, values)
    coefficients = [approximate(x, values) for x in equation.coefficients]
    assert infected > 0
    assert abs(mpmath.polyval(coefficients, infected)) < 1e-9 * max(map(abs, coefficients))


def abbreviations(found, values):
    known = {"R0": 0.0} | values
    for name, definition in found.abbreviations.items():
        known[name] = approximate(definition, known)
    return {name: known[name] for name in found.abbreviations}


def test_a_second_saturated_class_is_declined(model):
    twice = CARRIERS.replace("(t + u + m)*C", "(t + u + m)*C - r*C/(1 + C)")
    assert saturated_system(prepared(model(CARRIERS, **TABLES)))
    assert not saturated_system(prepared(model(twice, **TABLES)))


@pytest.mark.slow
def test_a_share_whose_divisor_may_vanish_gives_no_equation(model):
    shared = CARRIERS.replace("- r*I/(1 + a*I)", "- (r + e)*I/(1 + a*I)")
    domains = TABLES["domains"] | {"r": "[0, inf)", "e": "[0, inf)"}
    found = run(model(shared, infected="C I B", domains=domains), ["equilibria"])
    assert "saturation-equation" not in [x.key for x in found.theorems]
