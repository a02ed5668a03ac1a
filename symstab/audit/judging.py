"""From the readings of a statement to a verdict, or to the reason for passing it over."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

from symstab.audit import corrections
from symstab.audit.comparison import Comparer, Comparison, Reading
from symstab.audit.evaluation import nodes_in, symbols_in
from symstab.model.special_case import as_equations
from symstab.results.theorem import step
from symstab.results.verdict import Verdict
from symstab.runtime import budgets
from symstab.runtime.budget import within
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Expr, Sym
from symstab.syntax.printing import to_text

_MAX_SPECIAL_CASES = 150


class Result(NamedTuple):
    """A verdict, or else the `reason` why there is none. `follows` is the line of a first slip.

    Results with one `subject` are about the same quantity. One is `conditional` if its sentence
    spells out a hypothesis.
    """

    line: int
    kind: str
    verdict: Verdict | None = None
    reason: str = ""
    detail: str = ""
    follows: int = 0
    subject: tuple[object, ...] = ()
    conditional: bool = False

    @property
    def holds(self) -> bool:
        return self.verdict is not None and self.verdict.outcome in ("proved", "supported")

    @property
    def is_refuted(self) -> bool:
        return self.verdict is not None and self.verdict.outcome == "refuted"


@dataclass
class Statement:
    """`others` are readings as good as the main one, and `excuses` only avert a refutation.

    `doubt` is a reason not to refute it. `supposed` are the equations that its sentence assumes,
    and `ambient` those that the text around it may assume. If it is `special`, the words may also
    have switched parameters off, but none that is `present` in the rest of the sentence. One that
    must be `near` is refuted only if one slip explains it. An `aside` is treated as both.
    `parts` has the lines of the definitions in which the slip may lie.
    """

    line: int
    kind: str
    reading: Reading
    others: list[Reading] = field(default_factory=list)
    excuses: list[Reading] = field(default_factory=list)
    granted: list[Reading] = field(default_factory=list)
    doubt: str = ""
    supposed: tuple[Expr, ...] = ()
    ambient: Sequence[Expr] = ()
    present: Collection[str] = ()
    special: bool = False
    near: bool = False
    aside: bool = False
    parts: dict[str, int] = field(default_factory=dict)


def judged(comparer: Comparer, statement: Statement) -> Result:
    blank = Result(statement.line, statement.kind)
    readings = [statement.reading, *statement.others]
    for reading in _with_hypotheses(statement, readings):
        if found := comparer.holds(reading):
            return blank._replace(verdict=_upheld(comparer, found))
    main = _assuming(statement.reading, statement.supposed)
    found = comparer.compare(main)
    if reason := _doubt(comparer, statement, found):
        return blank._replace(reason=reason[0], detail=reason[1])
    special = filter(None, map(comparer.holds, _special_cases(comparer, statement, found)))
    if any(map(comparer.holds, _excuses(comparer, statement, found))) or not all(
        map(_is_degenerate, special)
    ):
        return blank._replace(reason="other_reading")
    witness = corrections.counterexample(comparer, found)
    if witness is None:
        return blank._replace(reason="no_counterexample")
    granted = (_assuming(each, statement.supposed) for each in _granted(comparer, statement))
    follows = next((each.follows for each in granted if comparer.holds(each)), 0)
    if statement.parts and (inner := _in_a_part(comparer, statement, found)):
        blank, found = blank._replace(line=inner[0]), inner[1]
        main = found.reading
    is_near = statement.near or (statement.aside and not found.shape)
    if is_near and not follows and not next(corrections.slips(comparer, found), None):
        return blank._replace(reason="too_different")
    explain = partial(corrections.diagnosis, comparer, found, witness[0])
    steps, mended = within(budgets.JUDGING_DIAGNOSIS, explain) or ([], None)
    claim = claim_of(comparer, main)
    verdict = Verdict(
        "",
        to_text(claim),
        "refuted",
        claim,
        (step("claims.counterexample", values=as_equations(witness[1]), twice=False), *steps),
        counterexample=witness[1],
        correction=mended and claim_of(comparer, replace(main, given=mended, hypotheses=())),
    )
    return blank._replace(verdict=verdict, follows=follows)


def _is_degenerate(found: Comparison) -> bool:
    """Whether hypotheses on the parameters make a positive coordinate of the formula zero."""
    point, used = found.locus.point(), symbols_in(*(x for pair in found.pairs for x in pair))
    return any(name[-1] == "*" and not point(Sym(name)) for name in used)


def _in_a_part(
    comparer: Comparer, statement: Statement, found: Comparison
) -> tuple[int, Comparison] | None:
    """The line of the definition in which the slip lies, and the formula with that written out."""
    reading, definitions = found.reading, comparer.scope.definitions
    for term in tree.terms_of(reading.given):
        if isinstance(term, Sym) and term.name in statement.parts and not found.shape:
            rest = tree.add(*(each for each in tree.terms_of(reading.given) if each != term))
            alone = comparer.compare(
                replace(reading, true=reading.true - rest, given=definitions[term.name])
            )
            if next(corrections.slips(comparer, alone), None):
                return statement.parts[term.name], alone
    if found.shape or any(corrections.slips(comparer, found)):
        return None
    for name in (each for each in tree.names_in(reading.given) if each in statement.parts):
        given = tree.substitute(reading.given, {name: definitions[name]})
        opened = comparer.compare(replace(reading, given=given))
        if next(corrections.slips(comparer, opened), None):
            return statement.parts[name], opened
    return None


def _assuming(reading: Reading, hypotheses: Sequence[Expr]) -> Reading:
    return replace(reading, hypotheses=(*reading.hypotheses, *hypotheses))


def _with_hypotheses(statement: Statement, readings: Sequence[Reading]) -> Iterator[Reading]:
    ambient, supposed = statement.ambient, statement.supposed
    choices = [(), supposed, *((*supposed, each) for each in ambient), (*supposed, *ambient)]
    choices += [(*supposed, *ambient[-count:]) for count in range(2, len(ambient))]
    for hypotheses in dict.fromkeys(choices):
        yield from (_assuming(reading, hypotheses) for reading in readings)


def claim_of(comparer: Comparer, reading: Reading) -> Expr:
    """In the claim language, with the paper's names."""
    scope = comparer.scope

    def placed(side: Expr) -> Expr:
        side = tree.substitute(side, dict(reading.meanings))
        if reading.at and side == tree.call("jacobian"):
            return tree.call("jacobian", Sym(reading.at))
        return tree.call("at", Sym(reading.at), side) if reading.at and scope.moves(side) else side

    hypotheses = [tree.rebuilt(h, list(map(placed, h.children))) for h in reading.hypotheses]
    equation = tree.compare(placed(reading.true), "=", placed(reading.given))
    return tree.implies(tree.all_of(hypotheses), equation)


def _upheld(comparer: Comparer, found: Comparison) -> Verdict:
    claim = claim_of(comparer, found.reading)
    if comparer.proves(found):
        return Verdict("", to_text(claim), "proved", claim)
    details = (step("claims.supported", samples=3),)
    return Verdict("", to_text(claim), "supported", claim, details, samples=3)


def _doubt(comparer: Comparer, statement: Statement, found: Comparison) -> tuple[str, str] | None:
    scope, reading = comparer.scope, found.reading
    names = scope.names_under(reading.true, reading.given, *reading.hypotheses)
    known = {*scope.definitions, *scope.system.names, *scope.free, *scope.equilibria, "DFE", "EE"}
    if unknown := sorted(name for name in names - known if name[-1] != "*"):
        return "unknown_name", ", ".join(unknown)
    if statement.doubt:
        return statement.doubt, ""
    if doubtful := sorted(names & scope.doubtful):
        return "doubtful_name", doubtful[0]
    points = [scope.equilibria[name] for name in {*names, reading.at} if name in scope.equilibria]
    if not found.locus.isolated or not all(point.isolated for point in points):
        return "several_equilibria", ""
    sides = [x for pair in found.pairs for x in pair]
    present = (Sym(name) for point in comparer.involved(sides) for name in point.unknowns)
    if not all(map(found.locus.point(), present)):
        return "several_equilibria", ""
    has_root = any(
        isinstance(x, Call) and x.name == "sqrt" for x in nodes_in(x for _, x in found.pairs)
    )
    is_quadratic = any(n[-1] != "*" for n in found.locus.variety.solved) and comparer.involved(
        sides
    )
    if (has_root and is_quadratic and statement.kind == "equilibrium") or found.truth() is None:
        return "several_equilibria" if points else "other_reading", ""
    return None


def _excuses(comparer: Comparer, statement: Statement, found: Comparison) -> Iterator[Reading]:
    yield from _with_hypotheses(statement, statement.excuses)
    scope, system, main = comparer.scope, comparer.system, found.reading
    # Many papers hold the population at the size that it has without the disease.
    totals = [x for x in scope.varying if isinstance(scope.definitions.get(x), Add)]
    totals = [x for x in totals if {*tree.names_in(scope.definitions[x])} <= {*system.states}]
    involved = comparer.involved([x for pair in found.pairs for x in pair])
    if totals and system.infected and statement.kind != "total":
        limits = {name: tree.call("at", Sym("DFE"), scope.definitions[name]) for name in totals}
        yield replace(main, meanings={**main.meanings, **limits})
        for point in [each.name for each in involved] or [""]:
            there = (tree.call("at", Sym(point), Sym(x)) if point else Sym(x) for x in totals)
            yield _assuming(
                main, list(map(tree.compare, there, "=" * len(totals), limits.values()))
            )
    # The population may have been scaled to 1.
    sizes = [name for name in system.parameters if name[0] == "N"]
    if scope.names_under(main.given).isdisjoint(sizes):
        yield from (_assuming(main, [tree.compare(Sym(n), "=", 1)]) for n in sizes)


def _special_cases(
    comparer: Comparer, statement: Statement, found: Comparison
) -> Iterator[Reading]:
    """The readings in which parameters that the formula lacks are switched off."""
    system, main = comparer.system, found.reading
    involved = comparer.involved([x for pair in found.pairs for x in pair])
    if statement.special or statement.aside:
        absent = symbols_in(*(x for x, _ in found.pairs)) - symbols_in(*(x for _, x in found.pairs))
        if involved:
            absent |= {*system.parameters} - symbols_in(*(x for _, x in found.pairs))
        names = sorted(absent & {*system.parameters} - {*statement.present})
        choices = [names, *(c for n in (1, 2, 3) for c in combinations(names, n))]
        for chosen in choices[: _MAX_SPECIAL_CASES // (5 if involved else 1)]:
            for value in (0, 1) if len(chosen) == 1 else (0,):
                yield _assuming(main, [tree.compare(Sym(name), "=", value) for name in chosen])


def _granted(comparer: Comparer, statement: Statement) -> Iterator[Reading]:
    """The readings in which earlier slips are taken as printed."""
    yield from statement.granted
    scope, main = comparer.scope, statement.reading
    slips = sorted(scope.printed.items(), key=lambda item: item[1].line)
    for reading in (main, *statement.granted):
        for chosen in [[slip] for slip in slips[-8:]] + [slips] * (len(slips) > 1):
            meanings = {**reading.meanings, **{name: slip.value for name, slip in chosen}}
            used = scope.names_under(reading.true, reading.given)
            line = next((slip.line for name, slip in chosen if name in used), chosen[0][1].line)
            yield replace(reading, meanings=meanings, follows=line)
