"""A refuted formula is answered with the place of its slip."""

from math import isclose

from symstab.claims.judge import run
from symstab.claims.slips import SlipSearch
from symstab.model.tables import build_system
from symstab.report.text import say
from symstab.syntax.expression import Sym, names_in

x, y, z = map(Sym, "xyz")


def test_an_inverted_ratio_is_located():
    known = {x: 1.7, y: 2.9, z: 0.43}
    search = SlipSearch(z * (3 - x / y - z / x), 0.43 * (3 - 2.9 / 1.7 - 0.43 / 1.7), known)
    kind, data, mended = next(search.guesses())
    assert (kind, data["ratio"], data["right"]) == ("inverted", x / y, y / x)
    assert isclose(search.value(mended), search.target)


def test_the_wrong_coefficient_of_an_endemic_equation_is_named():
    system = build_system(
        {
            "infected": ["I"],
            "equations": {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (mu + d)*I"},
            "definitions": {"A": "beta*(mu - d)", "C": "mu*(mu + d) - Lambda*beta"},
        }
    )
    (verdict,) = run(system, {"slip": "R0 > 1 implies at(EE, A*I + C) = 0"})
    assert verdict.outcome == "refuted"
    assert "coefficient A" in say(verdict.details) and "is flipped" in say(verdict.details)


def test_one_ratio_of_a_product_is_located():
    known = {x: 1.7, y: 2.9, z: 0.43}
    search = SlipSearch(z * x / (y * (x + z)), 0.43 * 2.9 / (1.7 * 2.13), known)
    kind, data, _ = next(search.guesses())
    assert (kind, data["ratio"]) == ("inverted", x / y)


def test_any_small_coefficient_is_located():
    search = SlipSearch(x - 7 * y * z, 1.7 - 5 * 2.9 * 0.43, {x: 1.7, y: 2.9, z: 0.43})
    assert next(search.guesses())[2] == x - 5 * y * z


def test_a_slip_is_found_inside_a_definition():
    tables = {"equations": {"x": "a - (b + 2*c)*x"}, "definitions": {"K": "b + c"}}
    (verdict,) = run(build_system(tables), {"slip": "diff(ddt(x), x)*ddt(x) = K*(K*x - a)"})
    assert [each.data["name"] for each in verdict.details if "name" in each.data] == [Sym("K")]
    assert "K" not in names_in(verdict.correction)
