"""Write the analysis with its proofs as LaTeX, PDF or Markdown."""

import argparse

from symstab.cli.certifying import add_certificate_argument, check_certificate, write_certificate
from symstab.cli.console import note, progress
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.preloading import preloading, start_analysis_worker
from symstab.cli.typesetting import add_report_arguments, report_options

_FOR_FIGURES = ("scipy.integrate", "symstab.report.figures.drawing:load_fonts")


def configure(parser: argparse.ArgumentParser) -> None:
    from symstab.results.sections import SECTIONS

    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a .tex, .pdf or .md file (default: LaTeX without figures, on standard output)",
    )
    parser.add_argument(
        "--sections", metavar="A,B", help=f"only these sections, of: {', '.join(SECTIONS)}"
    )
    parser.add_argument("--parameter", metavar="P", help="the bifurcation parameter")
    add_certificate_argument(parser)
    add_report_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    start_analysis_worker()
    from dataclasses import replace

    from symstab.analysis.entry import analyze
    from symstab.certify.entry import certify_analysis
    from symstab.report.document import render_report, write_report
    from symstab.report.outline import chosen_sections
    from symstab.report.output import output_path

    asked = (arguments.sections or "").lower().replace(",", " ").split()
    sections = chosen_sections(asked) if asked else None
    options = replace(report_options(arguments), sections=sections)
    printed = arguments.output in (None, "-")
    target = None if printed else output_path(arguments.output, options.fragment, arguments.file)
    check_certificate(arguments, arguments.file)
    system = load_model(arguments)
    with progress() as show:
        draws = target and system.values and "figures" in chosen_sections(sections)
        with preloading(*(_FOR_FIGURES if draws else ())):
            analysis = analyze(system, sections, arguments.parameter, show)
            certificate, analysis = certify_analysis(
                system, analysis, not arguments.certificate, show
            )
        show("typesetting")
        if target:
            write_report(system, analysis, target, options)
    if not target:
        undrawn = [name for name in chosen_sections(sections) if name != "figures"]
        print(render_report(system, analysis, replace(options, sections=undrawn)), end="")
    write_certificate(arguments, certificate)
    note(*analysis.notes)
    for theorem in analysis.theorems:
        if theorem.certified == "rejected":
            note(f"the result '{theorem.key}' is WITHDRAWN: the checker rejects it")
        elif theorem.status == "withdrawn":
            note(f"the result '{theorem.key}' is WITHDRAWN: the numerical check disagrees")
    if target:
        note(f"wrote {target}")
    return 0
