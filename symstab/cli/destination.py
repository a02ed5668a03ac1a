"""Where a command's text or figure goes. Each check belongs before the long work."""

import argparse
import json
import sys
from collections.abc import Iterable, Mapping

from symstab.runtime.files import check_destination, write_whole


def add_output_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help="write to this file instead")


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_legend_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", default="en", metavar="CODE", help="the language of the legend")


def check_output(path: str | None, *inputs: str) -> None:
    if path and path != "-":
        check_destination(path, *inputs)


def check_figure(path: str | None, *inputs: str) -> None:
    if path:
        from symstab.report.figures.drawing import file_format

        file_format(path)
        check_destination(path, *inputs)


def check_legend(lang: str) -> None:
    from symstab.report.catalogue import load_catalogue
    from symstab.report.environment import template_folders

    load_catalogue(lang, template_folders(None))


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, indent=2))


def write_output(path: str | None, parts: Iterable[str]) -> None:
    """To standard output if there is no path, or it is `-`."""
    if path and path != "-":
        write_whole(path, "".join(parts))
    else:
        sys.stdout.writelines(parts)
