"""Check your own Lyapunov function or Dulac multiplier.

In a function, S_star is the equilibrium's value of S, and any other new name is a weight to be
found. The exit status is 1 if a property is refuted.
"""

import argparse

from symstab.cli.destination import add_json_argument
from symstab.cli.loading import add_model_arguments, load_model
from symstab.runtime.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "function", metavar="FUNCTION", help="an expression, or a definition's name"
    )
    parser.add_argument(
        "--at", metavar="P", help="the equilibrium: DFE, EE or another point's name"
    )
    parser.add_argument("--given", metavar="CONDITION", help="a hypothesis, such as 'R0 <= 1'")
    parser.add_argument("--dulac", action="store_true", help="the function is a Dulac multiplier")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from symstab.cli.terminal import print_verdicts

    if arguments.dulac and arguments.at:
        raise InputError("a Dulac multiplier belongs to no equilibrium", "Leave out --at.")
    task, place = (
        ("dulac:dulac", ()) if arguments.dulac else ("candidate:lyapunov", (arguments.at,))
    )
    given = (load_model(arguments), arguments.function, *place, arguments.given)
    return print_verdicts(task, *given, as_json=arguments.json)
