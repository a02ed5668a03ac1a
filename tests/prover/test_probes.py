from symstab.algebra import signs
from symstab.algebra.rational import Rat
from symstab.prover import formula as f
from symstab.prover import witness
from symstab.prover.case import Case
from symstab.prover.region import Region

a, b, c = map(Rat.named, "abc")
LONG = (1 + a + b + c) ** 5


def positive(_):
    return signs.POSITIVE


def probed(hypotheses, formula):
    return witness.probed(Case(positive).given(hypotheses), hypotheses, formula)


def test_a_probe_meets_the_hypotheses():
    assert probed(f.TRUE, f.negative(a - b))
    assert not probed(f.positive(a - b), f.negative(a - b))
    assert probed(f.zero(a + b - 2), f.positive(a + b - 1))
    assert not probed(f.zero(a + b - 2), f.non_zero(a + b - 2))


def test_a_long_goal_is_still_proved_under_its_hypothesis_alone():
    goal = f.positive(LONG * (a - b))
    assert Region(positive, f.positive(a - b)).require(goal)
    assert not Region(positive).require(goal)
