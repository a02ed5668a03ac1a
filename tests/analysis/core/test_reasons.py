"""The reasons that proofs print: each must be true of the model."""

import pytest

from symstab.analysis.core.faces import vanishing_chains
from symstab.analysis.core.hidden_signs import shown_signs
from symstab.analysis.core.preparation import prepared
from symstab.analysis.run import run
from symstab.syntax.expression import Sym
from symstab.syntax.float_value import approximate

SEIR = "S: L - b*S*I - m*S; E: b*S*I - (s + m)*E; I: s*E - (g + m)*I"
STAGES = "E: b*A*(1 - E) - (s + m)*E; P: s*E - (t + n)*P; A: t*P - d*A"


def test_the_stages_of_one_infection_vanish_together(model):
    chains, present = vanishing_chains(prepared(model(SEIR, infected="E I")))
    assert (chains, present) == ([["E", "I", "E"]], [])


def test_a_strain_that_only_mutation_feeds_does_not_force_the_other(model):
    strains = "S: L - b*S*I - c*S*J - m*S; I: b*S*I - (u + m)*I; J: c*S*J + u*I - m*J"
    chains, _ = vanishing_chains(prepared(model(strains, infected="I J")))
    assert chains == [["J", "I"]]


def test_a_difference_is_shown_in_a_positive_form_only_if_it_has_one(model):
    exact = prepared(model(SEIR, infected="E I"))
    s, g, m = map(Sym, "sgm")
    (row,) = shown_signs(exact, exact.region, [(s + m) * (g + m) - s * g])
    values = {"s": 2.0, "g": 3.0, "m": 5.0}
    assert [approximate(x, values) for x in row.operands] == [50, 50, 0]
    assert shown_signs(exact, exact.region, [(s + m) * m - s * g]) is None


@pytest.mark.parametrize(("births", "is_stable"), [(7.9, True), (8.1, False)])
def test_a_cycle_of_stages_dies_out_below_its_threshold(model, births, is_stable):
    found = run(model(STAGES), ["stability"])
    values = dict.fromkeys("smtn", 1.0) | {"d": 2.0, "b": births}
    for name, definition in found.abbreviations.items():
        values[name] = approximate(definition, values)
    (origin,) = (x for x in found.theorems if x.key == "stable-P_0")
    left, right = (approximate(x, values) for x in origin.condition.operands)
    assert (left < right if origin.condition.operators == ("<",) else left > right) == is_stable
