"""For a formula that is wrong: numbers that break it, the slip, and the right formula."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from symstab.algebra.calculus import is_zero
from symstab.algebra.rational import Rat
from symstab.algebra.simplify.to_expression import ExpressionBuilder, decimal
from symstab.audit.comparison import Comparer, Comparison
from symstab.audit.evaluation import Exact, mp, rounded, symbols_in
from symstab.audit.varieties import Point
from symstab.claims.slips import SlipSearch
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Expr, Mul, Num, Sym

_MAX_ENTRIES = 4
_MAX_SIZE = 30


def counterexample(comparer: Comparer, found: Comparison) -> tuple[Point, dict[str, Expr]] | None:
    """Admissible values, as short as will do, at which exact arithmetic confirms the failure."""
    wrong = found.wrong()
    names = symbols_in(*(x for pair in found.pairs for x in pair))
    for seed, digits in ((0, 1), (1, 1), (2, 1), (0, 2), (0, 4), (1, 4), (2, 4)):
        with suppress(ArithmeticError):
            point = found.locus.point(seed, digits)
            is_real = not any(mp.im(x) for pair in found.values(point) for x in pair)
            if not point.admissible or found.wrong(point) != wrong or (digits < 2 and not is_real):
                continue
            exact = Exact(values := point.exactly(names))
            true, given = found.pairs[wrong[0]]
            if not is_zero(exact(true) - exact(given), exact.known):
                stars = _starred(comparer)
                shown = {stars.get(n, n.replace("*", "_star")): x for n, x in values.items()}
                return point, {name: _constant(shown[name]) for name in sorted(shown)}
    return None


def _starred(comparer: Comparer) -> dict[str, str]:
    """The paper's name for each coordinate that has no formula."""
    scope = comparer.scope
    known = (n for n, (*_, point) in scope.coordinates.items() if point in scope.equilibria)
    values = {name: scope.expansion()(Sym(name)) for name in known}
    return {x.name: name for name, x in values.items() if isinstance(x, Sym) and x.name[-1] == "*"}


def _constant(value: Rat) -> Expr:
    number = value.number
    if number is None:
        return decimal(value, 12)
    return (
        rounded(mp.mpf(number.numerator) / number.denominator)
        if 10**4 % number.denominator == 0 and number.numerator < 100
        else Num(number)
    )


def diagnosis(
    comparer: Comparer, found: Comparison, point: Point
) -> tuple[list[Step], Expr | None]:
    """The lines for the reader, and the right side put right."""
    values, wrong = found.values(point), found.wrong()
    if not found.shape:
        left, right = map(rounded, values[0])
        slip, mended = next(slips(comparer, found), (None, None))
        mended = mended or written(comparer, found, found.pairs[0][0])
        sides = [step("diagnosis.sides", left=left, right=right)] * (not mp.im(sum(values[0])))
        return [*sides, *filter(None, [slip])], mended
    steps = []
    factor, given = _literal(found.reading.given)
    for index in wrong[:_MAX_ENTRIES]:
        row, column = divmod(index, found.shape[1])
        true = found.pairs[index][0]
        correct = None
        if given:
            true /= comparer.scope.expansion(at=found.reading.at).scalar(factor)
            entry = replace(found.reading, true=true, given=given[row][column])
            correct = next(slips(comparer, comparer.compare(entry)), (None, None))[1]
        correct = correct or written(comparer, found, true)
        there = [
            rounded(x / point(comparer.scope.expansion(at=found.reading.at).scalar(factor)))
            for x in values[index]
        ]
        shown = given[row][column] if given else None
        place = {"row": row + 1, "column": column + 1}
        steps.append(step("diagnosis.entry", **place, correct=correct, given=shown, there=there))
        if given and correct:
            given[row][column] = correct
    mended = tree.matrix(given) if given else None
    if mended and factor != tree.ONE:
        mended = Mul((factor, mended))
    is_mended = mended and comparer.holds(replace(found.reading, given=mended))
    return steps, mended if is_mended else None


def _literal(given: Expr) -> tuple[Expr, list[list[Expr]]]:
    """A matrix as it is printed: the factor before it, and its entries."""
    factors = given.factors if isinstance(given, Mul) else (given,)
    arrays = [each for each in factors if isinstance(each, Call) and each.name == "vector"]
    if len(arrays) != 1:
        return tree.ONE, []
    rest = tree.product(each for each in factors if each is not arrays[0])
    return rest, [list(row.children) for row in arrays[0].children]


def slips(comparer: Comparer, found: Comparison) -> Iterator[tuple[Step, Expr]]:
    """The single slips of the pen that explain the difference, each with the mended formula."""
    for kind, data, mended in (
        within(budgets.CORRECTIONS_SLIP, partial(_guesses, comparer, found)) or ()
    ):
        better = comparer.holds(replace(found.reading, given=mended))
        if better and comparer.proves(better):
            yield step(f"diagnosis.{kind}", **data), tree.rewrite(mended, _with_powers)


def _with_powers(node: Expr) -> Expr | None:
    """A product in which a factor has come to stand twice, with its square."""
    if not isinstance(node, Mul) or len({*node.factors}) == len(node.factors):
        return None
    return tree.product(x**n if n > 1 else x for x, n in Counter(node.factors).items())


def _guesses(comparer: Comparer, found: Comparison) -> list[tuple[str, dict[str, object], Expr]]:
    scope, reading, point = comparer.scope, found.reading, found.locus.point()
    expansion = scope.expansion(reading.meanings, reading.at)
    own, known = tree.names_in(reading.given), dict[Expr, float]()
    used = symbols_in(*found.pairs[0])
    kin = [*scope.system.parameters, *scope.system.definitions]
    kin += [n for n in scope.current.values() if not isinstance(scope.definitions.get(n), Sym)]
    kin = [name for name in kin if not (reading.at and scope.varies(name))]
    kin += [*scope.coordinates, *(state for state in scope.system.states if state in used)]
    # A bracket of the equations, such as 1 - p, may be left out or put in as a whole.
    sums = (x for side in scope.system.equations.values() for x in tree.walk(side))
    brackets = {
        f"#{n}": x
        for n, x in enumerate(
            dict.fromkeys(x for x in sums if isinstance(x, Add) and tree.size(x) < 5)
        )
    }
    has_stars = any(name[-1] == "*" for name in used)
    for name in dict.fromkeys([*own, *kin, *brackets]):
        with suppress(InputError, ArithmeticError):
            value = expansion.scalar(brackets.get(name, Sym(name)))
            is_foreign = not has_stars and any(each[-1] == "*" for each in symbols_in(value))
            is_idle = name not in own and not point(value)
            if Sym(name) != reading.true and not (is_foreign or is_idle or mp.im(point(value))):
                known[Sym(name)] = float(mp.re(point(value)))
    search = SlipSearch(reading.given, float(mp.re(point(found.pairs[0][0]))), known)
    put = partial(tree.substitute, values=brackets)
    guesses = [
        (kind, {key: x and put(x) for key, x in data.items()}, put(mended))
        for kind, data, mended in islice(search.guesses(), 8)
    ]
    # A whole formula replaced by one name is right, but explains nothing.
    return [
        each
        for each in guesses
        if each[0] != "symbol" or each[1]["part"] is not None or tree.size(reading.given) < 2
    ]


def written(comparer: Comparer, found: Comparison, true: Expr) -> Expr | None:
    """The value in the paper's abbreviations, if that is short."""
    scope = comparer.scope

    def write() -> Expr | None:
        builder = ExpressionBuilder([*scope.system.parameters, *scope.system.states])
        exact = Exact()
        for name in (*scope.system.definitions, *scope.current.values()):
            with suppress(InputError):
                value = exact(scope.expansion().scalar(Sym(name)))
                if value.is_polynomial and len(value) > 2 and value.factors in ([value], [-value]):
                    builder.name(value, Sym(name))
        options = [builder(exact(true))] * (not isinstance(true, Sym) or true.name[-1] != "*")
        variety = found.locus.variety
        if variety.solved and all(
            name[-1] == "*" or x.number is not None for name, x in variety.solved.items()
        ):
            options.append(builder(comparer.exact(found.locus)(true)))
        stars = {unknown: Sym(name) for unknown, name in _starred(comparer).items()}
        named = (tree.substitute(each, stars) for each in options)
        return min(
            (x for x in named if not any(n[-1] == "*" for n in tree.names_in(x))),
            key=tree.size,
            default=None,
        )

    with suppress(ArithmeticError, GaveUp):
        value = within(budgets.CORRECTIONS_WRITING, write)
        longest = _MAX_SIZE + 2 * tree.size(found.reading.given)
        return value if value is not None and tree.size(value) <= longest else None
    return None
