"""Real roots are isolated and enclosed correctly, and clustered ones exhaust the counted work."""

import random

import pytest
from flint import ctx, fmpz_poly

from symstab.checker.errors import TooLarge
from symstab.checker.polynomials import Ring
from symstab.checker.roots import RealRoots


def test_the_roots_are_those_of_flint():
    for seed in range(60):
        draw = random.Random(seed)
        factors = [[draw.randint(-9, 9) * 10 ** draw.randint(0, 6) for _ in range(3)] for _ in "ab"]
        first, second = (fmpz_poly([*each, 1]) for each in factors)
        polynomial = first * first * second * fmpz_poly([seed % 3, -2])
        found = RealRoots(polynomial, Ring(1, 10**6).spend)
        with ctx.workprec(200):
            wanted = [z.real for z, _ in polynomial.complex_roots() if z.imag.is_zero()]
            balls = list(map(found.ball, range(len(found.intervals))))
            assert len(balls) == len(wanted)
            for ball, root in zip(balls, sorted(wanted, key=lambda x: x.mid()), strict=True):
                assert ball.overlaps(root)
                assert ball.rel_accuracy_bits() > 190


def mignotte(degree, height):
    return fmpz_poly([0] * degree + [1]) - 2 * fmpz_poly([-1, height]) ** 2


def test_close_roots_are_told_apart():
    assert len(RealRoots(mignotte(9, 1000), Ring(1, 10**6).spend).intervals) == 3


def test_clustered_roots_reach_the_limit_on_work():
    with pytest.raises(TooLarge):
        RealRoots(mignotte(190, 10**300), Ring(1, 10**6).spend)
