"""Prove or refute each claim.

The exit status is 0 if no claim is refuted or in error, 1 if one is refuted, and 2 if a file or a
claim cannot be read.
"""

import argparse
from collections.abc import Callable

from symstab.cli.certifying import add_certificate_argument, check_certificate, write_certificate
from symstab.cli.columns import tally
from symstab.cli.console import complain, note, printable, progress
from symstab.cli.destination import add_json_argument, print_json
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.parallel import add_parallel_arguments, open_workers
from symstab.cli.typesetting import add_report_arguments, report_options
from symstab.model.system import System
from symstab.results.verdict import Verdict
from symstab.runtime.errors import InputError, WorkerError

Task = tuple[System, dict[str, str], bool]
Outcome = list[Verdict] | InputError | WorkerError


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, several=True)
    parser.add_argument(
        "--claim",
        action="append",
        metavar="STATEMENT",
        help="check this in place of the file's claims; may be repeated",
    )
    add_json_argument(parser)
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="typeset the proofs: .tex, .pdf or .md"
    )
    add_certificate_argument(parser)
    add_report_arguments(parser)
    add_parallel_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from symstab.cli.terminal import exit_status
    from symstab.report.output import output_path

    options = report_options(arguments)
    target = arguments.output and output_path(arguments.output, options.fragment, *arguments.files)
    check_certificate(arguments, *arguments.files)
    tasks: list[Task] = []
    errors: list[Exception] = []
    for file in arguments.files:
        try:
            tasks.append(_task(arguments, file))
        except InputError as error:
            errors.append(error)
    checked = []
    for (system, *_), outcome in zip(tasks, _outcomes(arguments, tasks), strict=True):
        if isinstance(outcome, Exception):
            errors.append(outcome)
        else:
            checked.append((system, outcome))
    _print(arguments, checked, errors)
    if arguments.certificate and checked:
        from symstab.certify.entry import certify_claims

        with progress() as show:
            certificate = certify_claims(*checked[0], show)
        write_certificate(arguments, certificate)
    if target and checked:
        from symstab.report.document import write_verdicts

        note(f"wrote {write_verdicts(checked, target, options)}")
    return 2 if errors else exit_status(v for _, verdicts in checked for v in verdicts)


def _task(arguments: argparse.Namespace, file: str) -> Task:
    system = load_model(arguments, file)
    given = {f"claim_{number}": text for number, text in enumerate(arguments.claim or (), 1)}
    if not given and not system.claims:
        fix = "Give one with --claim, or add a table [claims] to a TOML model file."
        note(f"{file} has no claims. {fix}")
    return system, given or dict(system.claims), bool(arguments.output)


def _outcomes(arguments: argparse.Namespace, tasks: list[Task]) -> list[Outcome]:
    if len(tasks) > 1 or arguments.scheduler:
        with open_workers(arguments, "checking") as workers:
            return list(workers.map(_judged, tasks))
    with progress() as show:
        return [_judged(task, show) for task in tasks]


def _judged(task: Task, show: Callable[[str], None] | None = None) -> Outcome:
    from symstab.claims.pipeline import check

    try:
        return check(*task, progress=show)
    except (InputError, WorkerError) as error:
        return error


def _print(
    arguments: argparse.Namespace,
    checked: list[tuple[System, list[Verdict]]],
    errors: list[Exception],
) -> None:

    from symstab.cli.terminal import verdict_text
    from symstab.report.verdict_data import verdict_data, verdict_word

    if arguments.json:
        claims = [
            verdict_data(v) | {"file": system.file}
            for system, verdicts in checked
            for v in verdicts
        ]
        print_json({"claims": claims, "errors": list(map(str, errors))})
    else:
        for system, verdicts in checked:
            heading = [printable(system.file)] if len(arguments.files) > 1 else []
            total = tally(map(verdict_word, verdicts)) or "no claims"
            print("\n".join([*heading, *map(verdict_text, verdicts), total]))
    for error in errors:
        complain(error)
