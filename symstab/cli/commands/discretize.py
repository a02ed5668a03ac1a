"""Print a map that steps a differential model: explicit Euler, or Mickens' scheme.

By default Mickens' scheme takes every loss at the new step, which keeps solutions positive.
Run `symstab report` on the result to see what it keeps of the flow, and up to which step.
"""

import argparse

from symstab.cli.console import note
from symstab.cli.destination import add_output_argument, check_output, write_output
from symstab.cli.loading import add_model_arguments, load_model


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--scheme", choices=("euler", "mickens"), default="euler", help="the default is euler"
    )
    parser.add_argument("--step", metavar="H", help="its name, its value or both: h, 0.1 or h=0.1")
    add_output_argument(parser)
    group = parser.add_argument_group("Mickens' scheme")
    group.add_argument(
        "--advance",
        action="append",
        metavar="TERM",
        help="a term as it is to be taken, such as 'S: next(S)*I', or 'losses'; may be repeated",
    )
    group.add_argument(
        "--sequential",
        action="store_true",
        help="let each state use the new values of those before it",
    )
    group.add_argument(
        "--denominator",
        metavar="PHI",
        help="a function in place of the step, such as '(1 - exp(-mu*h))/mu'",
    )


def run(arguments: argparse.Namespace) -> int:
    from symstab.model.writing import to_toml
    from symstab.runtime.worker import run_limited

    check_output(arguments.output, arguments.file)
    stepped = run_limited(
        "symstab.transforms.discretise:discretize",
        load_model(arguments),
        arguments.scheme,
        arguments.step,
        arguments.advance or (),
        arguments.sequential,
        arguments.denominator,
    )
    note(*stepped.notes)
    write_output(arguments.output, [to_toml(stepped)])
    return 0
