"""What is usual on paper, in the words of the claim language; and notes where the two differ."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from symstab.algebra import signs
from symstab.algebra.calculus import solve_linear
from symstab.algebra.conversion import Converter
from symstab.algebra.functions import nothing_known
from symstab.algebra.rational import Undefined
from symstab.claims.reading import foreign_names, uses_values, with_definitions, with_stars
from symstab.model.special_case import equalities
from symstab.model.system import System
from symstab.results.theorem import Step, step
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.runtime.errors import InputError, nearest
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Compare, Expr, Logic, Num, Sym
from symstab.syntax.vocabulary import claim_words, with_numbers


def as_meant(system: System, typed: Expr) -> Expr:
    """The claim with `R_0` and starred names read, and its hypotheses solved for parameters."""
    claim = with_stars(system, with_plain_r0(system, typed))
    _refuse_time_derivatives(system, claim)
    return _with_hypotheses_solved(system, claim)


def with_plain_r0(system: System, typed: Expr) -> Expr:
    """With `R_0` as R0, unless it stands beside R0, or beside `S_0` as an initial value."""
    initial = {f"{state}_0" for state in system.states if state != "R"} - system.names
    is_taken = {"R0", "R_0"} & system.names or {"R0", *initial} & {*tree.names_in(typed)}
    return typed if is_taken or not system.infected else with_numbers(typed, {"R_0": Sym("R0")})


def _refuse_time_derivatives(system: System, claim: Expr) -> None:
    """With t or dt as a new parameter, `diff(S, t)` would be 0 and `dS/dt` a quotient."""
    new = {*foreign_names(system, claim)}
    is_quotient = "dt" in new and any(name[0] == "d" and name[1:] in system.names for name in new)
    varied = (x.arguments for x in tree.walk(claim) if isinstance(x, Call) and x.name == "diff")
    if is_quotient or any(
        "t" in new and by == Sym("t") and "t" not in tree.names_in(x) for x, by in varied
    ):
        word = "next" if system.dynamics.is_map else "ddt"
        raise InputError("the model has no time variable", f"Write {word}({system.states[0]}).")


def _with_hypotheses_solved(system: System, claim: Expr) -> Expr:
    match claim:
        case Call("with_values", (inner,)):
            return Call("with_values", (_with_hypotheses_solved(system, inner),))
        case Logic(operator, operands):
            supposed = {"implies": 1, "iff": 2}.get(operator, 0)
            parts = (solved(system, x) if i < supposed else x for i, x in enumerate(operands))
            return Logic(operator, tuple(_with_hypotheses_solved(system, x) for x in parts))
    return claim


def solved(system: System, hypothesis: Expr) -> Expr:
    """With `gamma = 1/7` in the place of `1/gamma = 7`, which makes it a special case."""
    match hypothesis:
        case Logic("and" | "or" as operator, parts):
            return Logic(operator, tuple(solved(system, part) for part in parts))
        case Compare():
            links = [tree.compare(*link) for link in hypothesis.links()]
            found = [within(budgets.HYPOTHESIS_SOLVING, partial(_root, system, x)) for x in links]
            if any(found):
                return tree.all_of(new or old for new, old in zip(found, links, strict=True))
    return hypothesis


def _root(system: System, link: Compare) -> Expr | None:
    """An equivalent `p = c`, if the link is another equation of degree 1 in one parameter."""
    if link.operators != ("=",) or equalities(system, [link])[0]:
        return None
    plain = system.expand(with_definitions(system, link))
    is_of_parameters = {*tree.names_in(plain)} <= system.names - {*system.states}
    if claim_words(plain) or not is_of_parameters:
        return None
    with suppress(Undefined):
        convert = Converter(nothing_known)
        gap = convert(plain.children[0]) - convert(plain.children[1])
        if gap.atoms or len(gap.variables) != 1 or not (root := solve_linear(gap, *gap.variables)):
            return None
        (name,) = gap.variables
        needs = ((x.replaced({name: root[0]}).number, wanted) for x, wanted in convert.needs)
        if all(x is not None and signs.sign_of(x) & wanted for x, wanted in needs):
            return tree.compare(Sym(name), "=", Num(root[0].leading))
    return None


def remarks(system: System, claim: Expr) -> tuple[Step, ...]:
    """On what may not have been meant: a new name, or a hypothesis that the values override."""
    new = [
        step("claims.new_name", name=name, near=nearest(name, system.names))
        for name in foreign_names(system, claim)
    ]
    overridden = list(map(Sym, dict.fromkeys(_overridden(system, claim, ()))))
    return (*new, *[step("claims.overridden", names=overridden)] * bool(overridden))


def _overridden(system: System, claim: Expr, supposed: tuple[Expr, ...]) -> Iterator[str]:
    """The parameters with values that a hypothesis restricts, where only the values are used."""
    match claim:
        case Logic("and", parts):
            for part in parts:
                yield from _overridden(system, part, supposed)
        case Logic("implies", (hypothesis, conclusion)):
            yield from _overridden(system, conclusion, (*supposed, hypothesis))
        case _ if supposed and uses_values(claim) and not tree.names_in(_unvalued(claim)):
            fixed, rest = equalities(system, supposed)
            named = system.parameters_in(*map(_unvalued, rest))
            yield from (name for name in named if name in system.values and name not in fixed)


def _unvalued(expr: Expr) -> Expr:
    """With a constant in the place of each `with_values(...)`."""
    return tree.rewrite(
        expr, lambda x: tree.ONE if isinstance(x, Call) and x.name == "with_values" else None
    )
