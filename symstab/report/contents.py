"""The results as a report shows them: with their definitions, and a short summary."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from symstab.model.system import System
from symstab.report.notation import Notation, duplicates, renamed
from symstab.report.outline import OPEN, Entry, Section
from symstab.report.tables import natural_width
from symstab.report.typeset import MathWriter
from symstab.results.theorem import Step, Theorem, step, used_abbreviations
from symstab.results.verdict import Verdict
from symstab.syntax.expression import Expr, Logic, Sym, walk

# Ems: under three lines of the table on our own page, and under two for a choice of cases.
_LONGEST_SUMMARY, _LONGEST_WITH_CASES = 100.0, 66.0
_AUXILIARY = ("well-posedness", "sensitivity")
_MEANS_TO_AN_END = ("invariant", "equation", "complete", "branches")


def in_own_names(theorem: Theorem, names: Mapping[str, Expr]) -> Theorem:
    said = renamed((theorem.statement, theorem.steps, theorem.summary), names)
    return replace(theorem, statement=said[0], steps=said[1], summary=said[2])


def in_one_notation(
    system: System, verdicts: Sequence[Verdict]
) -> tuple[list[Verdict], dict[str, Expr]]:
    """Each claim makes up its own abbreviations. In a document, a name has one meaning."""
    shared: dict[str, Expr] = {}
    given: dict[tuple[str, Expr], str] = {}
    taken = {name for verdict in verdicts for name in verdict.abbreviations}
    rewritten = []
    for verdict in verdicts:
        made_up = {n: x for n, x in verdict.abbreviations.items() if n not in system.names}
        names = duplicates(system, made_up)
        for name, written in verdict.abbreviations.items():
            if name in names:
                continue
            value = renamed(written, names)
            if (name, value) not in given:
                free = system.fresh(name, taken=[*taken, *shared]) if name in shared else name
                given[name, value], shared[free] = free, value
            if given[name, value] != name:
                names[name] = Sym(given[name, value])
        said = renamed((verdict.statement, verdict.details, verdict.proof), names)
        rewritten.append(replace(verdict, statement=said[0], details=said[1], proof=said[2]))
    return rewritten, shared


def summarised(
    writer: MathWriter, notation: Notation, theorems: Sequence[Theorem]
) -> list[Theorem]:
    """Only the main results keep a summary.

    One that is long, or has abbreviations that its theorem lacks, gives way to its topic.
    """

    def aspect_of(theorem: Theorem) -> str:
        # A theorem of a special case has the key of the general one, after a prefix.
        return theorem.aspect or next(
            (t.aspect for t in theorems if t.aspect and theorem.key.endswith(f"-{t.key}")), ""
        )

    def has_own_names(theorem: Theorem) -> bool:
        whole = used_abbreviations(notation.values, [theorem.statement, theorem.steps])
        return not used_abbreviations(notation.values, [theorem.summary]).keys() <= whole.keys()

    def is_main(theorem: Theorem) -> bool:
        if theorem.status != "proved":
            return True
        is_auxiliary = theorem.section in _AUXILIARY or aspect_of(theorem) in _MEANS_TO_AN_END
        return not (is_auxiliary or theorem.is_remark)

    main = {theorem.key for theorem in theorems if theorem.summary and is_main(theorem)}

    def summary(theorem: Theorem) -> Step | None:
        if theorem.summary is None or theorem.status == "undecided":
            return None
        if writer.full_detail:
            return theorem.summary
        if main and theorem.key not in main:
            return None
        printed = (x for each in writer.formulas_in([theorem.summary]) for e in each for x in e)
        nodes = (node for x in printed if isinstance(x, Expr) for node in walk(x))
        has_cases = any(isinstance(node, Logic) and node.operator == "or" for node in nodes)
        room = _LONGEST_WITH_CASES if has_cases else _LONGEST_SUMMARY
        is_short = natural_width(writer.say(theorem.summary)) <= room
        if is_short and not has_own_names(theorem):
            return theorem.summary
        about = {"subject": theorem.subject, "aspect": aspect_of(theorem)}
        return step("sections.topic", section=theorem.section, **about)

    return [replace(theorem, summary=summary(theorem)) for theorem in theorems]


def with_definitions(
    writer: MathWriter, notation: Notation, sections: Sequence[Section], table: Sequence[Theorem]
) -> tuple[list[str], list[Section]]:
    """The rates that several results use, and the sections with all other definitions put in.

    What counts is what the templates print, since they leave steps out and define names themselves.
    """
    summaries = {theorem.key: writer.formulas_in([theorem.summary]) for theorem in table}
    printed = {
        t.key: (writer.formulas_in([t.statement]), writer.formulas_in(t.steps))
        for t in (entry.theorem for section in sections for entry in section.entries)
    }
    uses = Counter(n for said, proof in printed.values() for n in {*notation.used(said + proof)})
    rates = [name for name in notation.values if notation.is_rate(name)]
    is_shared = any(uses[name] > 1 for name in rates)
    common = notation.introduce(name for name in rates if uses[name] and is_shared)

    def definitions(names: list[str]) -> Step:
        return step("sections.notation", equations=notation.equations(names))

    def recalling(names: Mapping[str, Expr], passage: object) -> Step:
        return step("sections.recalling", definitions=names, passage=passage)

    def remark(section: Section, names: list[str]) -> list[Entry]:
        theorem = Theorem("notation", "model", definitions(names), is_remark=True)
        return [Entry(theorem, section.number, section.anchor)] if names else []

    def completed(section: Section) -> Section:
        entries = []
        if section.name == OPEN:
            asked = [x for e in section.entries for part in printed[e.theorem.key] for x in part]
            entries += remark(section, notation.needed(asked))
        for entry in section.entries:
            theorem = entry.theorem
            statement, proof = printed[theorem.key]
            if again := notation.repeated(statement):
                theorem = replace(theorem, statement=recalling(again, theorem.statement))
            before = notation.needed(statement, anywhere=True)
            if again := notation.repeated(proof):
                theorem = replace(theorem, steps=(recalling(again, theorem.steps),))
            inside = notation.needed(proof)
            inside += notation.needed(summaries.get(theorem.key, []), anywhere=True)
            if theorem.is_remark or not theorem.steps:
                before += inside
            elif inside:
                theorem = replace(theorem, steps=(definitions(inside), *theorem.steps))
            entries += [*remark(section, before), replace(entry, theorem=theorem)]
        captions = writer.formulas_in([figure.caption for figure in section.figures])
        return replace(section, entries=entries + remark(section, notation.needed(captions)))

    return common, list(map(completed, sections))
