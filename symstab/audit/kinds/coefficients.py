"""The coefficients of a polynomial, which are right up to a common factor."""

from typing import NamedTuple

from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.evaluation import is_close
from symstab.audit.judging import Result
from symstab.readers.text.names import Symbol
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym


class Target(NamedTuple):
    """The coefficients, highest first, of a polynomial of which the printed may be a multiple."""

    coefficients: list[Expr]
    point: str = ""
    role: str = "others"
    follows: int = 0


def name_of(auditor: Auditor, coefficient: Expr) -> str:
    """The name of a coefficient that a formula of its own defines."""
    bare = -coefficient if tree.is_negative(coefficient) else coefficient
    return bare.name if isinstance(bare, Sym) and bare.name in auditor.defined_by else ""


def _is_left_open(auditor: Auditor, coefficient: Expr) -> bool:
    """Whether the coefficient is a name for which the text gives no formula."""
    bare = -coefficient if tree.is_negative(coefficient) else coefficient
    return isinstance(bare, Sym) and bare.name in auditor.unknown.values()


def out_of_proportion(auditor: Auditor, target: Target, given: list[Expr]) -> tuple[list[int], int]:
    """The coefficients that are out of proportion, and one that gives the proportion."""
    reading = Reading(
        tree.matrix([x] for x in target.coefficients),
        tree.matrix([x] for x in given),
        at=target.point,
    )
    found = auditor.comparer.compare(reading)
    values = found.values(found.locus.point())
    options = []
    stated = [(k, pair) for k, pair in enumerate(values) if not _is_left_open(auditor, given[k])]
    for k, (true, printed) in stated:
        if true and printed:
            wrong = [j for j, (x, y) in stated if not is_close(x * printed, y * true)]
            is_plain = is_close(abs(true), abs(printed)) or not tree.names_in(given[k])
            options.append(
                (
                    (
                        len(wrong) > 0,
                        not (k == 0 and not tree.names_in(given[0])),
                        len(wrong),
                        not is_plain,
                        k,
                    ),
                    wrong,
                    k,
                )
            )
    if not options:
        raise InputError("the polynomial is zero")
    return min(options)[1:]


def judge(
    auditor: Auditor, kind: str, given: list[Expr], targets: list[Target], line: int, doubt: str
) -> None:
    scope = auditor.scope
    usual = [each for each in targets if each.role == "others"]
    if not usual:
        auditor.pass_over(line, doubt or "too_different")
        return
    main = min(usual, key=lambda target: len(out_of_proportion(auditor, target, given)[0]))
    wrong, unit = out_of_proportion(auditor, main, given)
    is_partial = any(_is_left_open(auditor, each) for each in given)
    if len(wrong) > 2 and len(wrong) >= len(given) - 1:
        doubt = doubt or "too_different"

    def reading(target: Target, k: int) -> Reading:
        scale = given[unit] / target.coefficients[unit]
        return Reading(
            scale * target.coefficients[k], given[k], target.point, follows=target.follows
        )

    results: list[tuple[str, Expr, Result]] = []
    for k, coefficient in enumerate(given):
        name = name_of(auditor, coefficient)
        if _is_left_open(auditor, coefficient):
            continue
        if not name and (not tree.names_in(coefficient) and k not in wrong):
            continue
        sign = -1 if name and tree.is_negative(coefficient) else 1
        source = auditor.defined_by.get(name)
        true = scope.expansion(at=main.point).scalar(sign * reading(main, k).true)
        printed = scope.definitions[name] if name else coefficient
        shown = Sym(
            scope.hidden(
                (source and auditor.head(source)) or Symbol("c", str(len(given) - 1 - k)), true
            )
        )
        place = source.members[1][0].line if source else line
        statement = auditor.statement(place, kind, Reading(shown, printed, main.point), doubt)
        statement.near = is_partial or len(wrong) >= max(2, len(given) - 1)
        for other in (each for each in targets if each.role != "others"):
            alternative = reading(other, k)
            if other.role == "granted" or not out_of_proportion(auditor, other, given)[0]:
                getattr(statement, other.role).append(alternative)
        if k == unit and wrong and not any(j not in wrong and j != k for j in range(len(given))):
            continue
        results.append((name, true, auditor.judge(statement, source)))
    for name, true, result in results:
        if name and (result.holds or result.is_refuted):
            auditor.memory["coefficient", name] = True
        if name and result.is_refuted:
            scope.correct(name, true, result.follows or result.line)
