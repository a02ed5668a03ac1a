"""Fit parameters and initial values to observations by least squares.

DATA is a CSV file with a column of times or dates, and columns headed by states or expressions.
The model's values are the first guesses.
"""

import argparse
import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from symstab.cli.columns import print_table
from symstab.cli.console import note
from symstab.cli.destination import (
    add_json_argument,
    check_figure,
    check_output,
    print_json,
    write_output,
)
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.parallel import add_parallel_arguments, open_workers
from symstab.runtime.errors import InputError

if TYPE_CHECKING:
    from symstab.numerics.fitting import Estimate, Fit


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("data", metavar="DATA", help="the observations")
    parser.add_argument(
        "--estimate",
        action="append",
        required=True,
        metavar="beta,I",
        help="the parameters to fit, and the states whose initial values to fit",
    )
    parser.add_argument(
        "--balance", action="store_true", help="weigh each column by the inverse of its size"
    )
    parser.add_argument("--plot", metavar="OUT", help="draw the fit in a .pdf, .svg or .png file")
    parser.add_argument("-o", "--output", metavar="OUT", help="write the fitted model as TOML")
    add_json_argument(parser)
    group = parser.add_argument_group("reading the data")
    group.add_argument(
        "--observe",
        action="append",
        default=[],
        metavar="HEADING=EXPRESSION",
        help="what a column holds, such as 'cases=k*E'; only these columns are then fitted",
    )
    group.add_argument("--time", metavar="HEADING", help="the column of times")
    group.add_argument("--start", metavar="WHEN", help="the time or date of the initial state")
    group.add_argument(
        "--unit",
        choices=("hours", "days", "weeks", "months", "years"),
        default="days",
        help="the model's unit of time, for dates (default: days)",
    )
    group.add_argument("--decimal", choices=("point", "comma"), help="where 1,234 is ambiguous")
    group.add_argument("--dates", choices=("dmy", "mdy"), help="where 01/02/2024 is ambiguous")
    add_parallel_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from symstab.model.writing import to_toml
    from symstab.numerics.fitting import Fit
    from symstab.numerics.observations import Reading, read_observations

    system = load_model(arguments)
    check_output(arguments.output, arguments.file, arguments.data)
    check_figure(arguments.plot, arguments.file, arguments.data)
    options = {k: getattr(arguments, k) for k in ("time", "start", "unit", "decimal", "dates")}
    reading = Reading(dict(map(_observed, arguments.observe)), **options)
    data = read_observations(arguments.data, system, reading)
    note(*data.notes)
    names = " ".join(arguments.estimate).replace("(0)", "").replace(",", " ").split()
    with open_workers(arguments, "fitting") as workers:
        fit = Fit(system, data, names, arguments.balance, workers)
    if arguments.json:
        _print_result(fit)
    else:
        _print_table(fit, system.states)
    note(*fit.warnings)
    if arguments.output:
        write_output(arguments.output, [to_toml(fit.fitted_system())])
    if arguments.plot:
        from symstab.report.figures.series import fitted

        fitted(fit).save(arguments.plot)
    return 0


def _observed(text: str) -> tuple[str, str]:
    heading, equals, expression = text.rpartition("=")
    if not equals:
        raise InputError(f"--observe {text!r} has no '='", "Write it as --observe 'cases=k*E'.")
    return heading, expression


def _print_result(fit: "Fit") -> None:
    result = {
        "estimates": {name: _plain(estimate) for name, estimate in fit.estimates.items()},
        "r0": fit.r0 and _plain(fit.r0),
        "observations": fit.observations,
        "residual_deviation": fit.deviation,
        "warnings": fit.warnings,
    }
    print_json(result)


def _print_table(fit: "Fit", states: tuple[str, ...]) -> None:
    named = {f"{k}(0)" if k in states else k: v for k, v in fit.estimates.items()}
    rows = [_row(name, each) for name, each in [*named.items(), ("R0", fit.r0)] if each]
    print_table([("", "estimate", "standard error", "95% interval"), *rows])
    print(f"{fit.observations} observations, residual deviation {fit.deviation:.4g}")


def _plain(estimate: "Estimate") -> dict[str, float | None]:
    return {key: value if math.isfinite(value) else None for key, value in asdict(estimate).items()}


def _row(name: str, estimate: "Estimate") -> tuple[str, ...]:
    if math.isinf(estimate.error):
        return name, f"{estimate.value:.6g}", "-", "not determined by the data"
    interval = f"{estimate.low:.5g} to {estimate.high:.5g}"
    return name, f"{estimate.value:.6g}", f"{estimate.error:.3g}", interval
