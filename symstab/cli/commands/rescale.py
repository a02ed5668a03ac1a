"""Print the model in new variables and time, with its parameters in groups.

Without --let and --time, a scaling is found that removes as many parameters as scalings can.
"""

import argparse

from symstab.cli.console import note
from symstab.cli.destination import add_output_argument, check_output, write_output
from symstab.cli.loading import add_model_arguments, load_model


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--let",
        action="append",
        metavar="NAME=EXPR",
        help="a new state or parameter, such as 'x = beta*S/gamma'; may be repeated",
    )
    parser.add_argument("--time", metavar="FACTOR", help="the new time is this times the old")
    add_output_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from symstab.model.writing import to_toml
    from symstab.runtime.worker import run_limited
    from symstab.syntax.expression import ONE
    from symstab.syntax.printing import to_text

    check_output(arguments.output, arguments.file)
    target = "symstab.transforms.nondimensionalise:rescale"
    found = run_limited(target, load_model(arguments), arguments.let or (), arguments.time)
    lines = [f"{name} = {to_text(x)}" for name, x in {**found.states, **found.parameters}.items()]
    if found.time != ONE:
        lines.append(f"new time = ({to_text(found.time)}) * old time")
    head = ["In the old names, and verified exactly:", *lines] if lines else []
    note(*(found.system.notes if lines else ["no scaling removes a parameter"]))
    comments = [f"# {line}\n" for line in head] + ["\n"] * bool(head)
    write_output(arguments.output, [*comments, to_toml(found.system)])
    return 0
