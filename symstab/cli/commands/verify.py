"""Check a certificate, without trusting the search that wrote it.

The exit status is 1 if a theorem is rejected, and 2 if the file is no certificate.
"""

import argparse

from symstab.cli.columns import tally
from symstab.cli.destination import add_json_argument, print_json


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="CERTIFICATE", help="a file written by --certificate")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from dataclasses import asdict

    from symstab.certify.entry import verify_file
    from symstab.cli.console import printable

    judgements = verify_file(arguments.file)
    if arguments.json:
        print_json({"theorems": list(map(asdict, judgements))})
    else:
        for each in judgements:
            lines = [f"{each.verdict:<9}{each.key}: {each.statement}"]
            lines += [f"{'':<9}on trust: {step}" for step in each.trusted]
            lines += [f"{'':<9}because {each.reason}"] * bool(each.reason)
            print("\n".join(printable(" ".join(line.splitlines())) for line in lines))
        print(tally(each.verdict for each in judgements) or "no theorems")
    return int(any(each.verdict == "rejected" for each in judgements))
