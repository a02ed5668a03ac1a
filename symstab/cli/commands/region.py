"""Check that your own region is positively invariant, face by face.

The region is the part of the states' domains that meets your inequalities. The exit status is 1 if
a solution leaves it.
"""

import argparse

from symstab.cli.destination import add_json_argument
from symstab.cli.loading import add_model_arguments, load_model


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("region", metavar="REGION", help="such as 'S + I <= K and h*beta*K < 1'")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from symstab.cli.terminal import print_verdicts

    given = (load_model(arguments), arguments.region)
    return print_verdicts("invariant_region:invariance", *given, as_json=arguments.json)
