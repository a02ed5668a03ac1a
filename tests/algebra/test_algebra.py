import mpmath
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from symstab.algebra import hurwitz, matrices, numbers, signs
from symstab.algebra.calculus import diff, is_zero, substitute
from symstab.algebra.conversion import Converter
from symstab.algebra.rational import Rat, Undefined
from symstab.algebra.simplify.to_expression import ExpressionBuilder
from symstab.prover.region import Region
from symstab.runtime.budget import GaveUp, allowance
from symstab.syntax.expression import size
from symstab.syntax.parser import parse_expression
from symstab.syntax.printing import to_text

# x and y are real, and every other name is positive.
REGION = Region(lambda name: signs.ANY if name in "xy" else signs.POSITIVE)


def rat(text):
    return Converter(REGION.signs)(parse_expression(text))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("(a^2 - b^2)/(a - b)", "a + b"),
        ("sqrt(8*a^3)*sqrt(2*a)", "4*a^2"),
        ("sqrt(x^2)", "abs(x)"),
        ("(1 + sqrt(a))^2", "1 + a + 2*sqrt(a)"),
        ("max(x, y) + min(x, y)", "x + y"),
        ("exp(x + y)", "exp(x)*exp(y)"),
        ("exp(x/2)^2", "exp(x)"),
        ("log(a*b^2)", "log(a) + 2*log(b)"),
        ("exp(log(a))", "a"),
        ("a^p*a^(1 - p)", "a"),
        ("(a^(-1/q))^q", "1/a"),
        ("(a^(1/3))^3", "a"),
        ("sin(x)^2 + cos(x)^2", "1"),
        ("tanh(x)", "(exp(x) - exp(-x))/(exp(x) + exp(-x))"),
    ],
)
def test_identities_come_out_as_zero(left, right):
    assert is_zero(rat(left) - rat(right), REGION.signs)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sqrt(x^2)", "x"),
        ("sqrt(a + b)", "sqrt(a) + sqrt(b)"),
        ("log(a + b)", "log(a) + log(b)"),
        ("exp(log(x^2)/2)", "x"),
        ("(a + b)^p", "a^p + b^p"),
        ("sqrt(x^2*y)", "x*sqrt(y)"),
    ],
)
def test_near_misses_do_not(left, right):
    assert not is_zero(rat(left) - rat(right), REGION.signs)


def test_a_square_that_may_vanish_stays_under_the_root():
    assert substitute(rat("sqrt(x^2*y)"), {"x": Rat.of(0), "y": Rat.of(-1)}) == 0


def test_substitution_is_simultaneous_and_sees_zero_over_zero():
    assert substitute(rat("x - 2*y"), {"x": rat("y"), "y": rat("x")}) == rat("y - 2*x")
    with pytest.raises(Undefined):
        substitute(rat("x*y/(x + y)"), {"x": Rat.of(0), "y": Rat.of(0)})


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("sqrt(a^2 + 3)/(1 + a)", lambda a: mpmath.sqrt(a**2 + 3) / (1 + a)),
        ("a^a*log(1 + a)", lambda a: a**a * mpmath.log(1 + a)),
        ("exp(-a^2)*sin(2*a)", lambda a: mpmath.exp(-(a**2)) * mpmath.sin(2 * a)),
        ("abs(a - 2)*tanh(a)", lambda a: abs(a - 2) * mpmath.tanh(a)),
    ],
)
def test_derivatives_agree_with_mpmath(text, function):
    slope = substitute(diff(rat(text), "a"), {"a": rat("3/4")}, numbers.sign_of_constant)
    assert float(numbers.approximate(slope)) == pytest.approx(float(mpmath.diff(function, 0.75)))


def test_constants_have_rigorous_signs():
    assert numbers.sign_of_constant(rat("sqrt(2) + sqrt(3) - sqrt(5 + 2*sqrt(6))")) == signs.ZERO
    assert numbers.sign_of_constant(rat("sqrt(10^80 + 1) - 10^40")) == signs.POSITIVE
    (root,) = numbers.real_roots(rat("x^3 - 2*x - 5"), "x")
    assert root**3 == 2 * root + 5
    assert float(numbers.approximate(root)) == pytest.approx(2.0945514815)


def test_work_is_limited():
    with allowance(100_000), pytest.raises(GaveUp):
        rat("(a + b + c + d + e + f)^60")


square_matrices = st.integers(1, 5).flatmap(
    lambda n: st.lists(st.lists(st.integers(-4, 4), min_size=n, max_size=n), min_size=n, max_size=n)
)


def exact(rows):
    return [[Rat.of(entry) for entry in row] for row in rows]


def eigenvalues(rows):
    with mpmath.workdps(60):
        return mpmath.eig(mpmath.matrix(rows))[0]


@pytest.mark.slow
@given(square_matrices)
def test_determinant_and_inverse(rows):
    determinant = matrices.determinant(exact(rows))
    assert determinant == int(mpmath.nint(mpmath.fprod(eigenvalues(rows)).real))
    if determinant:
        product = matrices.multiplied(exact(rows), matrices.inverse(exact(rows)))
        assert product == matrices.identity(len(rows))


@pytest.mark.slow
@given(square_matrices)
def test_the_second_compound_has_the_sums_of_eigenvalues(rows):
    assume(len(rows) > 1)
    roots = eigenvalues(rows)
    sums = [a + b for i, a in enumerate(roots) for b in roots[:i]]
    determinant = matrices.determinant(matrices.additive_compound(exact(rows), 2))
    assert float(determinant.number) == pytest.approx(float(mpmath.fprod(sums).real), abs=1e-3)


@pytest.mark.slow
@given(st.lists(st.fractions(-2, 1, max_denominator=7), min_size=1, max_size=6), st.booleans())
def test_hurwitz_and_jury_on_polynomials_with_known_roots(parts, discrete):
    z, polynomial, moduli, real_parts = Rat.named(matrices.EIGENVALUE), Rat.of(1), [], parts[::2]
    for real, imaginary in zip(real_parts, [*parts[1::2], None], strict=False):
        polynomial *= z - real if imaginary is None else (z - real) ** 2 + imaginary**2
        moduli.append(real**2 + (imaginary or 0) ** 2)
    coefficients = matrices.monic_coefficients(polynomial)
    b = hurwitz.disc_to_half_plane(coefficients) if discrete else coefficients
    minors = [hurwitz.hurwitz_minor(b, k) for k in hurwitz.needed_minors(len(b) - 1)]
    expected = max(moduli) < 1 if discrete else max(real_parts) < 0
    assert all(value.number > 0 for value in (*b, *minors)) == expected


polynomials = st.lists(
    st.tuples(st.integers(-3, 3), st.lists(st.sampled_from("abcx"), max_size=3)),
    min_size=1,
    max_size=6,
).map(lambda terms: " + ".join("*".join([f"({c})", *names]) for c, names in terms))


@pytest.mark.slow
@given(
    polynomials,
    polynomials,
    st.sampled_from(["{}", "sqrt(a + b)*({})", "exp(x - a)*({})", "a^p + {}"]),
)
def test_what_is_written_reads_back_as_the_same_value(top, bottom, frame):
    assume(rat(bottom))
    value = rat(frame.format(f"({top})/({bottom})"))
    assert is_zero(rat(to_text(ExpressionBuilder(known=REGION.signs)(value))) - value, REGION.signs)


def test_formulas_are_grouped():
    written = ExpressionBuilder("abcde", known=REGION.signs)(rat("a*b*c + a*b*d + a*e"))
    assert to_text(written) == "a*(b*(c + d) + e)"
    assert size(ExpressionBuilder(known=REGION.signs)(rat("(a + b)^5/(a*b)"))) == 5


_TERMS = st.dictionaries(
    st.tuples(*[st.integers(0, 3)] * 3), st.integers(-3, 3).filter(bool), min_size=1, max_size=40
)


@given(_TERMS)
def test_a_value_is_the_same_whatever_variables_have_cancelled_from_it(terms):
    a, b, c, other = map(Rat.named, "abcA")
    value = sum(k * a**i * b**j * c**n for (i, j, n), k in terms.items())
    roundabout = (value + other) * 2 / 2 - other
    assert roundabout == value and hash(roundabout) == hash(value)
    for (i, j, n), k in terms.items():
        assert roundabout - 2 * k * a**i * b**j * c**n != value
    negative = sum(k < 0 for k in terms.values())
    assert roundabout.coefficient_signs() == (len(terms) - negative, negative)
    assert roundabout.has_terms_of_both_signs() == (0 < negative < len(terms))


def test_a_variable_that_comes_from_the_square_of_a_root_is_not_replaced_again():
    values = {"x": rat("sqrt(y)"), "y": rat("sqrt(x)")}
    assert rat("x^2 + 2*y^2").replaced(values) == rat("y + 2*x")
