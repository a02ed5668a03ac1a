"""The documents: the report on a model, and the verdicts on its claims."""

import re
import textwrap
import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from symstab import __version__
from symstab.model.system import System
from symstab.report import spacing
from symstab.report.bibtex import add_entries, bibtex_path
from symstab.report.common_sums import with_common_sums
from symstab.report.contents import in_one_notation, in_own_names, summarised, with_definitions
from symstab.report.environment import blaming
from symstab.report.escaping import without_t1
from symstab.report.model import model_view
from symstab.report.notation import Notation, duplicates, renamed
from symstab.report.outline import PlacedFigure, chosen_sections, outline, slug
from symstab.report.output import figure_stem, is_markdown, output_path, write_document
from symstab.report.overrides import override_notes
from symstab.report.references import Reference
from symstab.report.repetition import with_r0_once, without_answered, without_repetition
from symstab.report.typeset import PAGE, THESIS_PAGE, LatexWriter, MarkdownWriter, MathWriter
from symstab.results.sections import SECTIONS
from symstab.results.theorem import Analysis, used_abbreviations
from symstab.results.verdict import Verdict
from symstab.runtime.errors import InputError
from symstab.syntax.printing import to_text

if TYPE_CHECKING:
    from symstab.report.figures import ReportFigure

DETAILS = ("normal", "full")
_VERDICTS = "document/verdicts.jinja"


@dataclass(frozen=True)
class Options:
    """`templates` is a folder whose files replace the bundled ones.

    `prefix` starts every label and the name of every figure; by default it comes from the file's.
    With the `detail` "full", proofs keep their routine steps. `bibtex` is a file to which the cited
    works are added; a fragment then cites them from there. `note` receives the warnings.
    """

    fragment: bool = False
    lang: str = "en"
    sections: Sequence[str] | None = None
    templates: str | Path | None = None
    prefix: str | None = None
    detail: str = "normal"
    bibtex: str | Path | None = None
    note: Callable[[str], None] = warnings.warn

    def __post_init__(self) -> None:
        if self.detail not in DETAILS:
            raise InputError(f"unknown detail '{self.detail}'", f"Choose {' or '.join(DETAILS)}.")
        if self.bibtex is not None:
            bibtex_path(self.bibtex)


DEFAULTS = Options()


def render_report(system: System, analysis: Analysis, options: Options = DEFAULTS) -> str:
    """The LaTeX that `write_report` puts in a file named after the model's. No figure is drawn."""
    source, _, cited = _report(system, analysis, options, Path(f"{Path(system.file).stem}.tex"))
    _add_references(options, cited)
    return source


def write_report(
    system: System, analysis: Analysis, path: str | Path, options: Options = DEFAULTS
) -> Path:
    """Writes .tex or .md with the figures beside it, or .pdf, and returns the file."""
    target = output_path(path, options.fragment, system.file)
    source, figures, cited = _report(system, analysis, options, target)
    kind = "png" if is_markdown(target) else "pdf"
    drawn = {f"{file}.{kind}": figure.render(kind) for file, figure in figures.items()}
    write_document(target, source, drawn)
    _add_references(options, cited)
    return target


def write_verdicts(
    checked: Sequence[tuple[System, Sequence[Verdict]]],
    path: str | Path,
    options: Options = DEFAULTS,
) -> Path:
    """Typesets the verdicts on the claims of one or more models, and returns the file."""
    target = output_path(path, options.fragment, *(system.file for system, _ in checked))
    with blaming(options.templates):
        writer, passages = writer_for(options, target), []
        for number, (system, verdicts) in enumerate(checked, 1):
            anchor = f"{_label_prefix(system, options, target)}:claims:{number}"
            passages += _verdicts(writer, system, verdicts, number, anchor)
        source = page(writer, writer.macro(_VERDICTS, "title"), passages, options)
    write_document(target, source, {})
    _add_references(options, list(writer.cited.values()))
    return target


def _add_references(options: Options, cited: list[Reference]) -> None:
    if options.bibtex is not None:
        add_entries(Path(options.bibtex), cited)


def _verdicts(
    writer: MathWriter, system: System, verdicts: Sequence[Verdict], number: int, anchor: str
) -> list[Markup]:
    """The model, one list of the abbreviations that its claims use, and the claims."""
    verdicts, abbreviations = in_one_notation(system, verdicts)
    verdicts = list(with_r0_once(verdicts))
    notation = Notation(system, abbreviations)
    writer.use_names_of(system, notation.values)
    stated = notation.of_the_model()
    points = [[list(point.values())] for point in system.points.values()]
    names = notation.needed(points)
    for verdict in verdicts:
        claim = [[[verdict.statement]]] if verdict.statement else []
        said = writer.formulas_in([*verdict.details, *verdict.proof])
        names += notation.introduce(notation.used(claim)) + notation.needed(said)
    model = model_view(system, writer.printer.names, {*stated, *names})
    used = notation.equations(name for name in abbreviations if name in names)
    return [
        writer.passage(_VERDICTS, "overview", model, number, anchor, verdicts),
        spacing.collapsed(writer.macro("document/model.jinja", "abbreviations", used)),
        *(writer.passage(_VERDICTS, "claim", verdict, []) for verdict in verdicts),
    ]


def _report(
    system: System, analysis: Analysis, options: Options, target: Path
) -> tuple[str, dict[str, "ReportFigure"], list[Reference]]:
    chosen = chosen_sections(options.sections)
    stem = figure_stem(options.prefix or target.stem)
    wanted = _figures(system, analysis, options) if "figures" in chosen else []
    figures = {f"{stem}-{slug(figure.name)}": figure for figure in wanted}
    placed = [
        PlacedFigure(number, file, figure.caption, figure.section)
        for number, (file, figure) in enumerate(figures.items(), 1)
    ]
    own = duplicates(system, analysis.abbreviations)
    made_up = [name for name in analysis.abbreviations if name not in own]
    abbreviations = renamed({name: analysis.abbreviations[name] for name in made_up}, own)
    theorems = [in_own_names(theorem, own) for theorem in without_answered(analysis.theorems)]
    theorems, abbreviations = with_common_sums(system, theorems, abbreviations)
    notation = Notation(system, abbreviations)
    if options.detail != "full":
        theorems = [replace(t, steps=()) if t.status == "undecided" else t for t in theorems]
        theorems = without_repetition([t for t in theorems if t.section in chosen])
    sections = outline(theorems, placed, chosen, _label_prefix(system, options, target))
    entries = [entry for section in sections for entry in section.entries]
    with blaming(options.templates):
        writer = writer_for(options, target)
        stated = notation.of_the_model() if "model" in chosen else []
        said = [[entry.theorem.statement, entry.theorem.steps] for entry in entries]
        own_used = system.definitions.keys() & used_abbreviations(notation.values, said)
        writer.use_names_of(system, [*stated, *sorted(own_used), *abbreviations])
        for entry in entries:
            number = writer.layout("number", entry.number, entry.anchor)
            word = writer.word("section" if entry.theorem.is_remark else "theorem", number=number)
            writer.targets[entry.theorem.key] = word
            writer.numbers[entry.theorem.key] = number
        theorems = summarised(writer, notation, [entry.theorem for entry in entries])
        rates, sections = with_definitions(writer, notation, sections, theorems)
        model, used = model_view(system, writer.printer.names, stated), notation.equations(rates)
        for each in model.mismatches:
            options.note(f"the units disagree in the equation of {to_text(each.state)}")
        body = writer.passage("document/report.jinja", "body", model, used, sections, theorems)
        title = writer.macro("document/report.jinja", "title", system.name)
        return page(writer, title, [body], options), figures, list(writer.cited.values())


def _figures(system: System, analysis: Analysis, options: Options) -> list["ReportFigure"]:
    if not system.values:
        return []
    from symstab.report.figures import report_figures

    figures = report_figures(system, analysis, options.lang, options.templates)
    return sorted(figures, key=lambda figure: SECTIONS.index(figure.section))


def _label_prefix(system: System, options: Options, target: Path) -> str:
    if options.prefix or not options.fragment:
        return slug(options.prefix or "") or "symstab"
    # Fragments of one name in two folders still differ, unless they say the same.
    identity = [system.name, *map(to_text, system.equations.values()), *(options.sections or ())]
    return f"{slug(target.stem)}-{zlib.crc32(ascii(identity).encode()) % 0x10000:04x}"


def writer_for(options: Options, target: Path) -> MathWriter:
    kind = MarkdownWriter if is_markdown(target) else LatexWriter
    line = THESIS_PAGE if options.fragment else PAGE
    writer = kind(options.lang, options.templates, line, full_detail=options.detail == "full")
    writer.cites_by_key = options.fragment and options.bibtex is not None
    for text in override_notes(Path(options.templates)) if options.templates else ():
        options.note(text)
    return writer


def page(writer: MathWriter, title: Markup, passages: list[Markup], options: Options) -> str:
    listed = {} if writer.cites_by_key else writer.cited
    cited = writer.passage("document/theorem.jinja", "bibliography", listed)
    body = spacing.resolved(spacing.PARAGRAPH.join([*passages, cited]))
    body = Markup(_tidied(body) if isinstance(writer, LatexWriter) else body)
    title = spacing.collapsed(title)
    facts = {
        "fragment": options.fragment,
        "safe_title": Markup(without_t1(title)),
        "hyphenation": writer.catalogue.hyphenation,
        "version": __version__,
    }
    return spacing.resolved(writer.layout("page", title, body, facts)) + "\n"


def _tidied(latex: str) -> str:
    """Lines short enough to edit, and no empty line where TeX would add space for it."""
    latex = re.sub(r"\n\n(?=\\begin\{(?:equation|align|itemize)\}|\\end\{symstab)", "\n", latex)
    wrapper = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
    lines = latex.split("\n")
    return "\n".join(
        line if re.search(r"^ |(?<!\\)%", line) else wrapper.fill(line) for line in lines
    )
