"""Derive Pontryagin's conditions for the model's control problem, and solve it numerically.

The model needs [controls] and [objective]. With [values] and [initial] the optimum is computed by
direct optimisation, and checked by the forward-backward sweep.
"""

import argparse

from symstab.cli.console import note, printable, progress
from symstab.cli.destination import (
    add_json_argument,
    add_legend_argument,
    check_figure,
    check_legend,
    check_output,
    print_json,
    write_output,
)
from symstab.cli.loading import add_model_arguments, load_model
from symstab.runtime.errors import InputError

_NUMERICAL = "symstab.analysis.control.numerical"


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_json_argument(parser)
    parser.add_argument("--csv", metavar="OUT", help="write the controls, states and costates")
    parser.add_argument("--plot", metavar="OUT", help="draw them in a .pdf, .svg or .png file")
    add_legend_argument(parser)
    parser.add_argument(
        "--strategies", action="store_true", help="compare every subset of the controls"
    )
    parser.add_argument(
        "--cases",
        metavar="RATE",
        help="the rate at which cases arise, for --strategies (default: the new infections)",
    )


def run(arguments: argparse.Namespace) -> int:
    from dataclasses import replace

    from symstab.model.control import control_problem
    from symstab.report.control_data import control_data, control_text
    from symstab.runtime.worker import run_limited
    from symstab.syntax.parser import parse_expression

    system = load_model(arguments)
    problem = control_problem(system)
    check_output(arguments.csv, arguments.file)
    check_figure(arguments.plot, arguments.file)
    check_legend(arguments.lang)
    if arguments.csv == "-" and arguments.json:
        raise InputError("--csv - and --json both use standard output", "Name a file for --csv.")
    cases = parse_expression(arguments.cases) if arguments.cases else None
    compares = arguments.strategies or cases is not None
    solves = bool(system.values or arguments.csv or arguments.plot or compares)
    solves |= bool(system.initial) and not problem.parameters
    with progress() as show:
        derived = run_limited("symstab.analysis.control.theorems:derivation", system, progress=show)
        found = run_limited(f"{_NUMERICAL}:optimum", system, progress=show) if solves else None
        compared = None
        if compares:
            compared = run_limited(f"{_NUMERICAL}:comparison", system, cases, progress=show)
    if arguments.json:
        print_json(control_data(derived, found, compared))
    elif arguments.csv != "-":
        print(printable(control_text(problem, derived, found, compared)))
    if found is None:
        note("for a numerical solution, give [values] and [initial], or use --set")
        return 0
    if arguments.json or arguments.csv == "-":
        note(*found.warnings())
    if arguments.csv:
        write_output(arguments.csv, found.csv_lines())
    if arguments.plot:
        from symstab.report.figures.control import control_figure

        replace(control_figure(system, found), lang=arguments.lang).save(arguments.plot)
    return 0
