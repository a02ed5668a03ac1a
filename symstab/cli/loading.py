"""The arguments with which every command names and adjusts its model."""

import argparse

from symstab.cli.console import note
from symstab.model.system import System
from symstab.runtime.errors import InputError

_FORMATS = "TOML, LaTeX, Markdown, a notebook, plain text or SBML; - is standard input"


def add_model_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    """Adds `file`, or with `several` a list `files`."""
    if several:
        parser.add_argument("files", metavar="FILE", nargs="+", help=f"models: {_FORMATS}")
    else:
        parser.add_argument("file", metavar="FILE", help=f"the model: {_FORMATS}")
    group = parser.add_argument_group("adjusting the model")
    group.add_argument(
        "--set",
        dest="settings",
        action="append",
        metavar="NAME=VALUE",
        help="a parameter's value, a state's start, or the n of i = 1, ..., n; may be repeated",
    )
    group.add_argument(
        "--assume",
        action="append",
        metavar="CONDITION",
        help="a condition on the parameters, such as 'p < 1' or 'delta = 0', or a domain, "
        "such as 'x real' or 'p in [0, 1]'; may be repeated",
    )
    group.add_argument(
        "--infected",
        action="append",
        metavar="E,I",
        help="the infected classes, or 'none' for a general dynamical system",
    )
    group.add_argument(
        "--control",
        dest="controls",
        action="append",
        metavar="U",
        help="makes u or u(t) a control, such as 'u' or 'u in [0, 0.9]'; may be repeated",
    )
    group.add_argument(
        "--system",
        dest="system_choice",
        metavar="N",
        help="which of a document's systems to read, by number or \\label",
    )
    group.add_argument("--encoding", metavar="NAME", help="the file's encoding, such as cp1250")


def load_model(arguments: argparse.Namespace, file: str | None = None) -> System:
    """Reads `file` (by default the one argument) and prints the reader's notes."""
    from symstab.model.adjusting import adjusted, named_controls
    from symstab.readers import read_file

    settings = dict(map(_setting, arguments.settings or ()))
    controls = arguments.controls or ()
    named = [name for text in controls for name in named_controls(text)]
    choice, encoding = arguments.system_choice, arguments.encoding
    system = read_file(file or arguments.file, choice, encoding, settings, named)
    infected = None if arguments.infected is None else ",".join(arguments.infected)
    system = adjusted(
        system,
        values=settings,
        controls=controls,
        assume=arguments.assume or (),
        infected="" if infected == "none" and "none" not in system.states else infected,
    )
    note(*system.notes)
    return system


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text!r} has no value", "Write it as --set beta=0.4.")
    return name.strip(), value
