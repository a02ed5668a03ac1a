"""Show R0, the equilibria, their stability and the bifurcations."""

import argparse

from symstab.cli.certifying import add_certificate_argument, check_certificate, write_certificate
from symstab.cli.console import note, progress
from symstab.cli.destination import add_json_argument, print_json
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.preloading import preloading, start_analysis_worker

_IN_REPORTS_ONLY = ("model", "sensitivity", "figures", "verification")


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_json_argument(parser)
    parser.add_argument("--parameter", metavar="P", help="the bifurcation parameter")
    add_certificate_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    start_analysis_worker()

    from symstab.analysis.entry import analyze
    from symstab.results.sections import SECTIONS

    sections = [name for name in SECTIONS if name not in _IN_REPORTS_ONLY]
    check_certificate(arguments, arguments.file)
    system = load_model(arguments)
    with progress() as show, preloading("symstab.report.text"):
        analysis = analyze(system, sections, arguments.parameter, show)
        if arguments.certificate:
            from symstab.certify.entry import certify_analysis

            certificate, analysis = certify_analysis(system, analysis, progress=show)
    if arguments.certificate:
        write_certificate(arguments, certificate)
    from symstab.cli.terminal import analysis_text
    from symstab.report.analysis_data import analysis_data

    if arguments.json:
        print_json(analysis_data(analysis))
    else:
        print(analysis_text(system, analysis))
    note(*analysis.notes)
    return 0
