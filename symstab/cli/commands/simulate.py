"""Print the solution from the initial state as CSV.

The header is t and the states, and the last row is at the end time. The exit status is 1 if the
solution blows up or becomes undefined before then.
"""

import argparse

from symstab.cli.console import complain, note
from symstab.cli.destination import add_output_argument, check_output, write_output
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.parallel import add_parallel_arguments, count, open_workers


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--until",
        type=float,
        metavar="T",
        help="the end time, or steps (default: until it settles)",
    )
    parser.add_argument(
        "--every",
        type=float,
        metavar="DT",
        help="the time between rows (default: T/200, or 1 step)",
    )
    add_output_argument(parser)
    noise = parser.add_argument_group("with noise")
    noise.add_argument(
        "--paths", type=count, metavar="N", help="Euler-Maruyama paths, numbered in a last column"
    )
    noise.add_argument("--step", type=float, metavar="DT", help="their step (default: T/10000)")
    noise.add_argument("--seed", type=int, default=0, metavar="N", help="their seed (default: 0)")
    add_parallel_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from symstab.numerics.solutions import solve

    system = load_model(arguments)
    check_output(arguments.output, arguments.file)
    if system.noise and not arguments.paths:
        note("this is the solution without noise; for noisy paths add --paths N")
    with open_workers(arguments, "paths") as workers:
        options = arguments.every, arguments.paths, arguments.step, arguments.seed
        solution = solve(system, arguments.until, *options, workers)
    write_output(arguments.output, solution.csv_lines())
    note(*solution.notes)
    if solution.failure:
        complain(solution.failure)
    return 1 if solution.failure else 0
