"""List the bundled models, or print one as a model file."""

import argparse

from symstab.cli.columns import print_table
from symstab.runtime.errors import InputError, suggestion


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="the model to print")


def run(arguments: argparse.Namespace) -> int:
    import tomllib

    from symstab.runtime.files import bundled

    files = bundled("examples").glob("*.toml")
    models = dict(sorted((file.stem, file.read_text(encoding="utf-8")) for file in files))
    if arguments.name is None:
        print_table([(name, tomllib.loads(text).get("name", "")) for name, text in models.items()])
        return 0
    name = arguments.name.lower().removesuffix(".toml")
    if name not in models:
        fix = suggestion(name, models) or "'symstab example' lists them."
        raise InputError(f"there is no example '{arguments.name}'", fix)
    print(models[name], end="")
    return 0
