"""Numbers that a manuscript reports, such as R0 at the values of its table."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import islice, product

from symstab.algebra.rational import Rat
from symstab.audit import assertion, wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.evaluation import Exact, Number, Sample, as_tree, mp, number, rounded, symbols_in
from symstab.audit.judging import Result, Statement
from symstab.audit.sentences import Sentence
from symstab.audit.varieties import solved
from symstab.model.special_case import as_equations
from symstab.results.theorem import step
from symstab.results.verdict import Verdict
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Num
from symstab.syntax.printing import to_text

# A table rounds its values too, so a smaller relative difference is no evidence of a slip.
_TOLERANCE = 0.012
_MAX_CHOICES = 24


def is_decimal(given: Expr) -> bool:
    return any(isinstance(x, Num) and "." in x.digits for x in tree.walk(given))


def judged_at_values(
    auditor: Auditor, statement: Statement, sentence: Sentence | None = None
) -> Result:
    sentence = sentence or auditor.formula.sentence
    scope, reading = auditor.scope, statement.reading
    blank = Result(statement.line, statement.kind)
    true = scope.expansion(reading.meanings, reading.at).scalar(reading.true)
    if statement.kind == "sensitivity" and not symbols_in(true) <= auditor.values.given.keys():
        # An index needs no value for a parameter that cancels.
        with suppress(GaveUp, ArithmeticError):
            true = as_tree(exact) if not (exact := Exact()(true)).atoms else true
    names = symbols_in(true)
    for point in auditor.comparer.involved([true]):
        names |= {name for _, equation in point.equations for name in equation.symbols}
    names = {name for name in names if name[-1] != "*"}
    choices = {
        name: auditor.values.choices(name, sentence, statement.line) for name in sorted(names)
    }
    options = {
        n: list(dict.fromkeys(x.value for x in c[0] if x.value is not None))
        for n, c in choices.items()
    }
    if missing := [name for name, values in options.items() if not values]:
        return blank._replace(reason="no_values", detail=", ".join(missing))
    printed, unit = Sample({})(reading.given), _last_place(reading.given)
    if statement.kind == "sensitivity" and not is_decimal(reading.given):
        unit = mp.mpf(10) ** -30
    tried = []
    for chosen in islice(product(*options.values()), _MAX_CHOICES):
        values = dict(zip(options, chosen, strict=True))
        tried.append((values, found := list(_values_of(auditor, true, values))))
        if len(found) == 1 and abs(found[0] - printed) <= unit * (0.5 + 1e-20):
            claim = _claim(auditor, reading, values)
            return blank._replace(verdict=Verdict("", to_text(claim), "proved", claim))

    def is_near(value: Number) -> bool:
        return bool(abs(value - printed) <= max(1.01 * unit, _TOLERANCE * abs(value)))

    if any(is_near(value) for _, found in tried for value in found):
        return blank._replace(
            reason="rounding", detail=" or ".join(to_text(rounded(x)) for x in tried[0][1])
        )
    values, found = tried[0]
    units = {c[0][0].unit for c in choices.values()} - {""}
    is_sure = (
        all(c[1] for c in choices.values()) and len(units) < 2 and not any(" " in u for u in units)
    )
    has_own = any(c[0][0].sentence is sentence for c in choices.values())
    is_computed = (
        statement.kind == "sensitivity"
        or has_own
        or wording.AT_VALUES.search(sentence.text)
        or (assertion.is_plain(sentence.text) and not wording.CHOOSING.search(sentence.text))
        or (auditor.active and len(auditor.formula.members) > 2)
    )
    is_changed = wording.CHANGED.search(sentence.text) or (
        statement.special and not has_own and wording.SPECIAL_CASE.search(sentence.text)
    )
    is_recomputed = is_changed or (not has_own and _follows_a_change(sentence))
    if "⟨cite⟩" in sentence.text and not (has_own or wording.BASELINE.search(sentence.text)):
        is_computed = False
    if statement.kind == "sensitivity":
        is_computed = is_computed and not assertion.is_index_elsewhere(sentence.text)
    elif auditor.active and not has_own and assertion.has_other_values(auditor.formula):
        is_computed = False
    if statement.doubt or scope.names_under(reading.true) & scope.doubtful:
        return blank._replace(reason=statement.doubt or "other_reading")
    if (
        len(found) != 1
        or not is_sure
        or not is_computed
        or (is_recomputed and statement.kind != "sensitivity")
    ):
        return blank._replace(
            reason="which_values", detail=" or ".join(to_text(rounded(x)) for x in found)
        )
    follows = 0
    used = scope.names_under(reading.true)
    granted = [
        Reading(reading.true, reading.given, meanings={n: x.value}, follows=x.line)
        for n, x in scope.printed.items()
        if n in used
    ]
    for each in (*statement.granted, *granted):
        with suppress(InputError, GaveUp, KeyError):
            slipped = scope.expansion(each.meanings).scalar(each.true)
            follows = follows or each.follows * any(
                map(is_near, _values_of(auditor, slipped, auditor.values.baseline() | values))
            )
    if not follows and not unit < 1 and statement.kind == "reproduction_number" and printed == 1:
        return blank._replace(reason="supposed")
    claim, right = _claim(auditor, reading, values), rounded(found[0])
    details = (step("audit.value", values=as_equations(values), value=right),)
    correction = tree.compare(reading.true, "~", right)
    verdict = Verdict(
        "", to_text(claim), "refuted", claim, details, counterexample=values, correction=correction
    )
    return blank._replace(verdict=verdict, follows=follows)


def _follows_a_change(sentence: Sentence) -> bool:
    """As in 'Now halve the contact rate. We obtain R = 1.7'."""
    earlier = sentence.previous
    return bool(
        earlier
        and earlier.paragraph == sentence.paragraph
        and wording.RESCALED.search(earlier.text)
        and not wording.BASELINE.search(sentence.text)
    )


def _last_place(given: Expr) -> Number:
    """The unit of the last digit of a number such as 0.25 or 1.2 * 10^-3."""
    first, *rest = tree.factors_of(given)
    if not isinstance(first, Num) or (not first.digits and first.value.denominator > 1):
        return mp.mpf(10) ** -30
    digits = first.digits or str(abs(first.value))
    return mp.mpf(10) ** int(Decimal(digits).as_tuple().exponent) * abs(
        Sample({})(tree.product(rest))
    )


def _claim(auditor: Auditor, reading: Reading, values: Mapping[str, Expr]) -> Expr:
    given, baseline = reading.given, auditor.values.baseline()
    if not isinstance(given, Num):
        first = tree.factors_of(given)[0]
        digits = (
            len(Decimal(first.digits).as_tuple().digits)
            if isinstance(first, Num) and first.digits
            else 6
        )
        given = rounded(Sample({})(given), digits)
    claim = tree.compare(reading.true, "~", given)
    if all(baseline.get(name) == value for name, value in values.items()):
        return tree.call("with_values", claim) if values else claim
    return tree.implies(tree.all_of(as_equations(values)), claim)


def _values_of(auditor: Auditor, true: Expr, values: Mapping[str, Expr]) -> Iterator[Number]:
    """One for each positive equilibrium that the tree is about."""
    numbers = {name: Sample({})(value) for name, value in values.items()}
    involved = auditor.comparer.involved([true])
    if not involved:
        with suppress(ArithmeticError):
            yield Sample(numbers)(true)
        return
    exact = {name: Exact()(value) for name, value in values.items()}
    unknowns = {name: cost for each in involved for name, cost in each.unknowns.items()}
    equations = [(cost, x.replaced(exact)) for each in involved for cost, x in each.equations]
    variety = solved(equations, unknowns, for_parameters=False)
    free = list(unknowns.keys() - variety.solved.keys())
    if len(free) > 1 or len(variety.left) != len(free) or any(x.atoms for x in variety.left):
        return
    for root in _positive_roots(variety.left[0], free[0]) if free else [None]:
        point = Sample(known := numbers | dict.fromkeys(free, root))
        with suppress(ArithmeticError):
            for name, value in variety.trees:
                known[name] = point(value)
            if all(mp.re(known[name]) >= 0 for name in unknowns):
                yield point(true)


def _positive_roots(polynomial: Rat, name: str) -> list[Number]:
    coefficients = [each.number for each in reversed(polynomial.coefficients(name))]
    if len(coefficients) > 13 or None in coefficients:
        return []
    try:
        roots = mp.polyroots(
            [number(c) for c in coefficients if c is not None], maxsteps=200, extraprec=300
        )
    except mp.NoConvergence:
        return []
    return [mp.re(root) for root in roots if abs(mp.im(root)) < 1e-30 and mp.re(root) > 0]
