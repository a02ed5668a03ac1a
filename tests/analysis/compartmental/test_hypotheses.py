"""Which models have the matrix form, the bound on incidence and each shape; and near misses."""

import pytest

from symstab.analysis.compartmental.graph import Graph
from symstab.analysis.compartmental.incidence_bound import incidence_bound
from symstab.analysis.compartmental.matrix_form import matrix_form
from symstab.analysis.compartmental.shapes import shape_of
from symstab.analysis.compartmental.theorems_sensitivity import trends
from symstab.analysis.core.exact_model import ExactModel
from symstab.syntax.expression import names_in
from symstab.syntax.printing import to_text

MASS = "S_i*sum(j, b_ij*I_j)"
TOTAL = {"definitions": {"N_i": "S_i + I_i + R_i"}}


def travel(state, rate):
    return f" + sum(j != i, {rate}*{state}_j - {rate}*{state}_i)"


def sir(incidence=MASS, S="", I="", R="", gain=""):
    return (
        f"S_i: A_i - {incidence} - m*S_i{S}; I_i: {gain}{incidence} - (g + m)*I_i{I};"
        f"R_i: g*I_i - m*R_i{R}"
    )


def sis(incidence=MASS, S="", I=""):
    return f"S_i: A_i - {incidence} - m*S_i + g*I_i{S}; I_i: {incidence} - (g + m)*I_i{I}"


WANING = {"S": " + w*R_i", "R": " - w*R_i"}
DEATHS = " - d*I_i"
SHAPES = {
    "groups": (sir(I=DEATHS), {}, "volterra"),
    "some infections fail": (sir(gain="p*"), {"domains": {"p": "(0, 1]"}}, "volterra"),
    "saturation": (sir("S_i*sum(j, b_ij*I_j/(1 + a*I_j))"), {}, "volterra"),
    "constant totals": (sir("S_i*sum(j, b_ij*I_j/N_j)"), TOTAL, "volterra"),
    "the infected travel": (sir("b_i*S_i*I_i", I=travel("I", "c")), {}, "volterra"),
    "waning": (sir(**WANING), {}, "separate"),
    "SIS": (sis(), {}, "sis"),
    "SIS, all travel alike": (sis("b_i*S_i*I_i", travel("S", "c"), travel("I", "c")), {}, "sis"),
    "SIS with deaths": (sis(I=DEATHS), {}, "separate"),
    "SIS with saturation": (sis("S_i*sum(j, b_ij*I_j/(1 + a*I_j))"), {}, "separate"),
    "all travel": (sir("b_i*S_i*I_i", travel("S", "e"), travel("I", "c")), {}, "other"),
    "shares with deaths": (sir("S_i*sum(j, b_ij*I_j)/N_i", I=DEATHS), TOTAL, "other"),
    "one class inhibits another": (sir("S_i*sum(j, b_ij*I_j/(1 + a*R_j))"), {}, "other"),
    "groups inhibit each other": (sir("S_i*sum(j, b_ij*I_j)/(1 + a*I_i)"), {}, "other"),
}
# Here the susceptibles, or their share, can exceed the disease-free value.
UNBOUNDED = {
    "deaths shrink a divisor": (sir("S_i*sum(j, b_ij*I_j/N_j)", I=DEATHS), TOTAL),
    "SIS, unlike travel": (sis("b_i*S_i*I_i", travel("S", "e"), travel("I", "c")), {}),
    "the recovered live longer": (
        f"S_i: A_i - {MASS} - m*S_i + w*R_i; I_i: {MASS} - (g + m)*I_i; R_i: g*I_i - (n + w)*R_i",
        {},
    ),
    "the recovered come back elsewhere": (sir(**WANING | {"R": " - w*R_i" + travel("R", "c")}), {}),
}
FORMLESS = {
    "isolated groups": (sir("b_i*S_i*I_i"), {}),
    "contacts that have ceased": (sir(), {"domains": {"b_12": "[0, 1]"}, "assume": ["b_12 = 0"]}),
    "a negative contact rate": (sir(), {"domains": {"b_11": "[-1, 1]"}}),
    "infection that multiplies": (sir(gain="2*"), {}),
    "infection that may multiply": (sir(gain="p*"), {}),
    "immigrants who are infected": (sir(I=" + B"), {}),
    "births that may outweigh deaths": (sir(S=" + r*S_i"), {}),
    "vertical transmission": (sir(S=" - q*I_i", I=" + q*I_i"), {}),
    "relapse from an unlisted class": (sir(I=" + r*R_i", R=" - r*R_i"), {}),
    "reinfection": (sir(I=" + r*R_i*I_i", R=" - r*R_i*I_i"), {}),
    "saturated treatment": (sir(I=" - r*I_i/(1 + I_i)"), {}),
    "convex incidence": (sir("S_i*sum(j, b_ij*I_j^2)"), {}),
    "a divisor that may vanish": (sir("S_i*sum(j, b_ij*I_j/(1 - a*I_j))"), {}),
    "a divisor that cancels": (sir("S_i*sum(j, b_ij*I_j*R_j/R_j)"), {}),
    "a class that nobody leaves": (sir(R=" + m*R_i"), {}),
    "another split": (sir(), {"new_infections": {"I_i": f"{MASS} + I_i"}}),
    "bounded states": (sir(), {"domains": {"S_i": "[0, 1]"}}),
}


@pytest.mark.parametrize(("equations", "tables", "shape"), SHAPES.values(), ids=SHAPES)
def test_shapes(family, equations, tables, shape):
    model = ExactModel(family(equations, "I_i", **tables))
    assert incidence_bound(model) and shape_of(matrix_form(model)) == shape


@pytest.mark.parametrize(("equations", "tables"), UNBOUNDED.values(), ids=UNBOUNDED)
def test_no_bound_on_incidence(family, equations, tables):
    model = ExactModel(family(equations, "I_i", **tables))
    assert incidence_bound(model) is None and shape_of(matrix_form(model)) == "other"


@pytest.mark.parametrize(("equations", "tables"), FORMLESS.values(), ids=FORMLESS)
def test_no_matrix_form(family, equations, tables):
    assert matrix_form(ExactModel(family(equations, "I_i", **tables))) is None


@pytest.mark.parametrize(("name", "proviso"), [("b_12", {"b_12"}), ("b_11", set())])
def test_a_contact_that_may_cease_needs_a_proviso_if_it_joins_the_groups(family, name, proviso):
    form = matrix_form(ExactModel(family(sir(), "I_i", domains={name: "[0, 1]"})))
    assert set(names_in(*form.proviso)) == proviso


def test_the_models_own_split_may_be_the_same(family):
    assert matrix_form(ExactModel(family(sir(), "I_i", new_infections={"I_i": MASS})))


def test_a_pathogen_is_a_reservoir(family):
    equations = sir("b_i*S_i*W_i") + f"; W_i: x*I_i - n*W_i{travel('W', 'c')}"
    form = matrix_form(ExactModel(family(equations, "I_i W_i")))
    assert form.reservoirs == {"W_1", "W_2"} and shape_of(form) == "volterra"


def test_a_reservoir_that_feeds_its_hosts_is_none(family):
    equations = sir(I=" + y*W_i") + "; W_i: x*I_i - n*W_i"
    assert matrix_form(ExactModel(family(equations, "I_i W_i"))) is None


def test_a_leaky_vaccine_with_recovery_to_the_susceptibles_has_no_bound(model):
    equations = (
        "S: A - b*S*I - (m + v)*S + g*I; V: v*S - e*b*V*I - m*V; I: b*S*I + e*b*V*I - (g + m)*I"
    )
    exact = ExactModel(model(equations, infected="I"))
    assert matrix_form(exact) and incidence_bound(exact) is None


def trend_of(system):
    (theorem,) = trends(matrix_form(ExactModel(system)))
    return ({*map(to_text, theorem.statement.data[x])} for x in ("rising", "falling"))


def test_travel_has_no_trend(family):
    rising, falling = trend_of(
        family(sir("b_i*S_i*I_i", travel("S", "e"), travel("I", "c")), "I_i")
    )
    assert (rising, falling) == ({"A_1", "A_2", "b_1", "b_2"}, {"g", "m"})


def test_inflows_have_no_trend_where_totals_divide(family):
    rising, falling = trend_of(family(sir("S_i*sum(j, b_ij*I_j/N_j)"), "I_i", **TOTAL))
    assert (rising, falling) == ({"b_11", "b_12", "b_21", "b_22"}, {"g"})


def test_order_of_a_graph():
    assert Graph([("b", "a"), ("c", "b")]).in_order("abc") == ["c", "b", "a"]
    assert Graph([("b", "a"), ("a", "b")]).in_order("abc") is None


@pytest.mark.parametrize(
    ("gain", "has_form"), [("(1 - p)*b*S_i*I_i", True), ("b*S_i*I_i - p*b*S_i*I_i", False)]
)
def test_the_form_has_the_new_infections_that_define_r0(family, gain, has_form):
    # A subtracted term is a transition, so R0 is A b/(A b p + m g), and S* is not A/(m R0).
    equations = f"S_i: A - b*S_i*I_i - m*S_i; I_i: {gain} - g*I_i"
    system = family(equations, "I_i", count=1, domains={"p": "(0, 1)"})
    assert (matrix_form(ExactModel(system)) is not None) == has_form
