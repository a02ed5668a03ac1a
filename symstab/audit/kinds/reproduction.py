"""The reproduction number, under whatever name the paper gives it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from symstab.audit import wording
from symstab.audit.auditor import Auditor, is_reproduction_name
from symstab.audit.comparison import Reading
from symstab.audit.corrections import slips
from symstab.audit.evaluation import symbols_in
from symstab.audit.judging import Result, Statement
from symstab.audit.kinds.chains import links
from symstab.audit.kinds.coordinates import is_beside_fellows
from symstab.audit.kinds.definitions import define
from symstab.audit.kinds.radius import default_radius, from_slips, is_threshold, own_radius
from symstab.audit.kinds.verdicts import verdict_on
from symstab.audit.notation import has_matrix, is_numeral
from symstab.audit.scope import Printed, key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, everywhere, flat
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

_USUAL = ("0", "o", "c", "e", "eff", "v", "C", "E", "V")
_RADIUS = re.compile(r"(?:ρ|r|σ|ϱ|spr?|max.*|λ_max)[(\[{].*(?:\^-1|\^\(-1\)|[KGM]).*")


def name_of(auditor: Auditor, symbol: Symbol) -> str:
    """The name of a reproduction number that is used, perhaps before its formula or without one."""
    scope = auditor.scope
    if (
        key_of(symbol) not in scope.current
        and symbol.sub in ("0", "o")
        and not symbol.label
        and not _defining(auditor, symbol)
    ):
        # Beside an R_c with a formula, an R_0 without one may be that of a special case.
        name = scope.define(
            symbol, own_radius(auditor)[0], doubtful=any(auditor.thresholds.values())
        )
        auditor.thresholds[name] = True
    return auditor.resolve(symbol)


def _defining(auditor: Auditor, symbol: Symbol) -> bool:
    return key_of(symbol) in _all_numbers(auditor)


def _all_numbers(auditor: Auditor) -> dict[object, list[Formula]]:
    """The formulas for each symbol like R_0 in the system's own passages."""
    if "numbers" not in auditor.memory:
        found: dict[object, list[Formula]] = {}
        for each in auditor.formulas:
            symbol = auditor.head(each) if each.sentence in auditor.owned else None
            if (
                symbol
                and is_reproduction_name(symbol, auditor)
                and not is_beside_fellows(auditor, each, symbol)
                and not all(is_numeral(m) or _is_radius(m) for m in each.members[1:])
            ):
                found.setdefault(key_of(symbol), []).append(each)
        auditor.memory["numbers"] = found
    return auditor.memory["numbers"]


def _rivals(auditor: Auditor, symbol: Symbol) -> set[object]:
    """The other such symbols, but for those of special cases and of other works."""
    return {
        key
        for key, found in _all_numbers(auditor).items()
        if key != key_of(symbol)
        and not all(auditor.doubt(each) or _is_of_a_case(auditor, each) for each in found)
    }


def _is_of_a_case(auditor: Auditor, formula: Formula) -> bool:
    """Whether its sentence switches a parameter off, and that of the formula at hand does not."""
    here, there = (
        any(x.children[1] == tree.ZERO for x in auditor.supposed(each))
        or wording.SPECIAL_CASE.search(each.lead)
        for each in (auditor.formula, formula)
    )
    return bool(there and not here)


def inherit(auditor: Auditor, earlier: Auditor) -> None:
    """A scheme keeps its model's names for equilibria, and a number that is its threshold too."""
    scope, system = auditor.scope, auditor.system
    if system.states != earlier.system.states or not system.infected:
        return
    scope.point_names |= {k: x for k, x in earlier.scope.point_names.items() if x in ("DFE", "EE")}
    for key, name in earlier.scope.current.items():
        if earlier.thresholds.get(name) and key not in _all_numbers(auditor):
            with suppress(InputError, GaveUp, ArithmeticError):
                value = earlier.scope.expansion().scalar(Sym(name))
                if symbols_in(value) <= {*system.parameters} and is_threshold(auditor, value):
                    own = scope.define(symbol_of(Node("name", name.partition("#")[0])), value)
                    auditor.thresholds[own] = True


def square(auditor: Auditor, formula: Formula) -> bool:
    """A formula for R_0^2, which may be the first for R_0."""
    head, scope = formula.members[0], auditor.scope
    if not (formula.is_equation and len(head) == 1 and head[0].is_letters):
        return False
    symbol = symbol_of(replace(head[0], sup=[]))
    if flat(head[0].sup) != "2" or not is_reproduction_name(symbol, auditor):
        return False
    if key_of(symbol) not in scope.current and not (
        _defining(auditor, symbol) or _rivals(auditor, symbol)
    ):
        true = own_radius(auditor)[0]
        is_root = auditor.split or (isinstance(true, tree.Call) and true.name == "sqrt")
        name = scope.define(symbol, true if is_root else tree.call("sqrt", true))
        auditor.thresholds[name] = True
    if not (name := scope.current.get(key_of(symbol), "")):
        scope.define(symbol, tree.call("sqrt", auditor.read(formula.members[1])), doubtful=True)
    if not auditor.thresholds.get(name):
        return not name
    found = links(
        auditor, Sym(name) ** 2, "reproduction_number", adjust=partial(_restated, auditor)
    )
    if not all(result.holds or result.is_refuted for _, result in found):
        scope.doubtful.add(name)
    return True


def _is_radius(nodes: Sequence[Node]) -> bool:
    return (
        bool(_RADIUS.fullmatch(flat(nodes)))
        and len(nodes) < 16
        and not any(n.kind == "frac" for n in nodes)
    )


def number(auditor: Auditor, formula: Formula) -> bool:
    if not formula.is_equation or has_matrix(formula.nodes) or not auditor.system.infected:
        return False
    scope, symbol = auditor.scope, auditor.head(formula)
    by_radius = any(map(_is_radius, formula.members))
    is_introduced = re.search(r"(?:reproduct|reproduk|odtwarz|odnow)[^⟦]{0,45}$", formula.lead)
    after = formula.sentence.text.partition(f"⟦{formula.number}⟧")[2]
    is_introduced = is_introduced or re.match(r"[^⟦]{0,40}reproduct", after)
    if _is_radius(formula.members[0]):
        symbol = Symbol("ρ", "K")
    elif (
        not symbol
        or scope.own(symbol)
        or not (
            is_reproduction_name(symbol, auditor)
            or scope.current.get(key_of(symbol)) in auditor.thresholds
            or by_radius
            or (is_introduced and symbol.base in "Rσρr")
        )
    ):
        return False
    assert symbol
    name = scope.current.get(key_of(symbol), "")
    formulas = [m for m in formula.members[1:] if not _is_radius(m) and not is_numeral(m)]
    if name in auditor.thresholds and formulas and by_radius and auditor.split:
        name = (
            ""
            if ("split of", name) in auditor.memory
            and auditor.memory["split of", name] != auditor.split
            else name
        )
    if not formulas and not by_radius:
        if (name := name_of(auditor, symbol)) in scope.definitions and not formula.is_supposed:
            links(auditor, Sym(name), "reproduction_number")
    elif auditor.thresholds.get(name):
        links(
            auditor,
            Sym(name),
            "reproduction_number",
            skip=_is_radius,
            adjust=lambda s: _restated(auditor, s),
        )
    elif name and formula.is_supposed:
        # A condition such as R_1 = R_2 does not define its left side anew.
        auditor.pass_over(formula.line, "supposed")
    elif formulas or auditor.split:
        _first(auditor, symbol, by_radius, formulas)
    return True


def _restated(auditor: Auditor, statement: Statement) -> None:
    """A second formula for the number may be that of another split, or of a special case."""
    statement.special |= not wording.REPRODUCTION.search(auditor.formula.context)
    statement.near = bool(tree.names_in(statement.reading.given))
    statement.reading = replace(statement.reading, at="DFE")
    with suppress(InputError, GaveUp, ArithmeticError):
        if tree.names_in(statement.reading.given) and is_threshold(
            auditor, statement.reading.given
        ):
            statement.doubt = statement.doubt or "other_split"


def _first(auditor: Auditor, symbol: Symbol, by_radius: bool, formulas: list[list[Node]]) -> None:
    scope, formula, comparer = auditor.scope, auditor.formula, auditor.comparer
    try:
        true, roots = own_radius(auditor)
    except (InputError, GaveUp):
        define(auditor, symbol, doubtful=True)
        auditor.pass_over(formula.line, "undecided")
        return None
    printed = []
    for nodes in formulas:
        with suppress(InputError):
            printed.append(auditor.read(nodes))
    if formulas and not printed:
        scope.current.pop(key_of(symbol), None)
        auditor.read(formulas[0])
    doubt, kind = "", "reproduction_number"
    holds, is_literal = False, by_radius or wording.RADIUS.search(formula.lead)
    for meaning in _conventions(auditor, true, roots, by_radius) if printed else ():
        if any(comparer.holds(Reading(meaning, x, at="DFE")) for x in printed):
            true, holds = meaning, True
            break
    meant = _nearest_root(auditor, symbol, roots, printed[-1]) if printed and not holds else None
    true = meant or true
    if printed and not holds and is_threshold(auditor, printed[-1]):
        doubt = "" if is_literal and auditor.split else "other_split"
    # The parts of a sum are no rivals of the whole.
    parts = {key for key, name in scope.current.items() if name in scope.names_under(*printed)}
    several = bool(_rivals(auditor, symbol) - parts)
    if printed and not holds and not is_literal and not meant:
        words = (
            f"{formula.sentence.heading} . {formula.sentence.earlier(2)} . {formula.sentence.text}"
        )
        is_main = symbol.sub in ("0", "o") and not symbol.label and not several
        is_derived = any(auditor.thresholds.get(name) for name in scope.current.values())
        is_part = _is_component(auditor, symbol) or (
            not is_main and wording.COMPONENT.search(formula.sentence.text)
        )
        if is_derived and not is_part and auditor.supposed(formula):
            # The number of a special case may have a name of its own.
            links(
                auditor,
                Sym(scope.hidden(symbol, true)),
                kind,
                adjust=lambda s: _restated(auditor, s),
            )
        if is_derived or is_part or not (is_main or wording.REPRODUCTION.search(words)):
            return define(auditor, symbol, doubtful=not (is_derived or is_part))
        if (several and symbol.sub not in _USUAL) or (several and symbol.label):
            define(auditor, symbol, doubtful=True)
            auditor.pass_over(formula.line, "other_number")
            return None
    name = scope.hidden(symbol, true)
    auditor.local[key_of(symbol)] = name

    def adjust(statement: Statement) -> None:
        statement.reading = replace(statement.reading, at="DFE")
        statement.special |= several
        # A number that a paper displays once, and in no other form, is that of its model.
        if formula.is_displayed and [*_all_numbers(auditor).values()] == [[formula]]:
            statement.aside &= bool(wording.VARIANT.search(formula.context))
        statement.parts |= {
            scope.current[key]: found[0].line
            for key, found in _all_numbers(auditor).items()
            if key in parts and len(found) == 1 and scope.current[key] not in auditor.thresholds
        }
        statement.near = (several or symbol.sub not in _USUAL) and not by_radius
        statement.excuses += [Reading(root, statement.reading.given, at="DFE") for root in roots]
        statement.granted += from_slips(auditor, statement.reading.given)

    found = links(auditor, Sym(name), kind, doubt, skip=_is_radius, adjust=adjust)
    refuted = [
        (given, result) for given, result in found if result.is_refuted and tree.names_in(given)
    ]
    if holds or refuted or not printed:
        scope.current[key_of(symbol)] = name
        auditor.thresholds[name] = len(roots) == 1 or true not in roots
        auditor.memory["split of", name] = auditor.split
        for given, result in refuted[-1:]:
            scope.printed[name] = Printed(
                tree.call("at", Sym("DFE"), given), result.follows or result.line
            )
    elif not (key_of(symbol) in scope.current and auditor.doubt(formula)):
        value = (
            tree.call("at", Sym("DFE"), printed[-1])
            if any(map(scope.varies, tree.names_in(printed[-1])))
            else printed[-1]
        )
        name = scope.define(symbol, value, doubtful=doubt != "other_split")
        auditor.thresholds[name] = False
        if doubt == "other_split" and not auditor.doubt(formula):
            _as_threshold(auditor, name)
    return None


def _as_threshold(auditor: Auditor, name: str) -> None:
    """A number from another split is right if it passes 1 together with R0."""
    formula = auditor.formula
    claim = tree.iff(tree.compare(Sym(name), "<", 1), tree.compare(Sym("R0"), "<", 1))

    def judge() -> None:
        if (
            verdict := verdict_on(auditor, claim, budgets.REPRODUCTION_THRESHOLD)
        ).outcome == "proved":
            line = auditor.results[formula][0].line
            auditor.results[formula] = [Result(line, "reproduction_number", verdict)]

    auditor.deferred.append((0, judge))


def _conventions(
    auditor: Auditor, true: Expr, roots: list[Expr], by_radius: bool
) -> Iterator[Expr]:
    """One strain's number, the radius, its square for a whole cycle, or that of symstab's split."""
    lead = auditor.formula.lead
    is_whole = auditor.split and by_radius
    symbol = auditor.head(auditor.formula)
    if symbol and (symbol.sub not in ("0", "o") or symbol.label) and len(roots) > 1:
        yield from roots
    yield true
    is_literal = (by_radius or wording.RADIUS.search(lead)) and not wording.SQUARE.search(
        auditor.formula.context
    )
    if isinstance(true, tree.Call) and true.name == "sqrt" and not (is_literal and auditor.split):
        yield true.arguments[0]
    if not is_whole:
        with suppress(InputError, GaveUp):
            yield default_radius(auditor)[0]


def _nearest_root(auditor: Auditor, symbol: Symbol, roots: list[Expr], given: Expr) -> Expr | None:
    """With several strains, the number of the one from which a single slip leads to the formula."""
    if len(roots) < 2 or (symbol.sub in ("0", "o") and not symbol.label):
        return None
    comparer = auditor.comparer
    named = [Sym(name) for name in auditor.thresholds]
    for root in roots:
        is_taken = any(comparer.holds(Reading(root, name)) for name in named)
        if not is_taken and next(slips(comparer, comparer.compare(Reading(root, given))), None):
            return root
    return None


def _is_component(auditor: Auditor, symbol: Symbol) -> bool:
    """Whether the formula for another such number holds this one."""
    spelt = flat(auditor.formula.members[0][:1])
    others = (
        f for key, found in _all_numbers(auditor).items() if key != key_of(symbol) for f in found
    )
    return any(
        flat([replace(node, sup=node.sup if symbol.label else [])]).endswith(spelt)
        for other in others
        for member in other.members[1:]
        for row in everywhere(member)
        for node in row
    )
