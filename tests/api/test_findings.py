import pytest
import sympy

from symstab import Model

pytestmark = pytest.mark.slow


def named(expr):
    return {symbol.name: symbol for symbol in expr.free_symbols}


def test_the_invasion_number_of_a_competing_strain():
    text = """infected = ["I", "J"]
    [equations]
    S = "L - a*S*I - b*S*J - m*S"
    I = "a*S*I - g*I"
    J = "b*S*J - h*J"
    """
    numbers = [
        (each, number)
        for each in Model.from_text(text).analyze().equilibria.values()
        for classes, number in each.invasion_numbers.items()
        if [x.name for x in classes] == ["J"] and each.name != "DFE"
    ]
    ((resident, number),) = numbers
    value = number.subs(resident.point)
    a, b, g, h = map(named(value).get, "abgh")
    assert sympy.simplify(value - b * g / (a * h)) == 0


def test_the_special_case_without_reinfection_is_globally_stable():
    text = """infected = ["E", "I"]
    [equations]
    S = "L - b*S*I - m*S"
    E = "b*S*I - p*b*E*I - (k + m)*E"
    I = "p*b*E*I + k*E - (d + m)*I"
    """
    analysis = Model.from_text(text).analyze()
    (case,) = analysis.special_cases
    assert {name.name: value for name, value in case.setting.items()} == {"p": 0}
    assert case.equilibria["EE"].globally_stable.status == "proved"
    assert len(analysis.endemic_equation.coefficients) == 3
