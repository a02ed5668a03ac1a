"""Results as lines for a terminal."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable
from itertools import groupby

from symstab.cli.console import printable, progress
from symstab.cli.destination import print_json
from symstab.model.special_case import setting_text
from symstab.model.system import Point, System
from symstab.report.text import say
from symstab.report.verdict_data import verdict_data, verdict_word
from symstab.results.theorem import Analysis, Theorem, step, used_abbreviations
from symstab.results.verdict import Verdict
from symstab.runtime.worker import run_limited
from symstab.syntax.expression import Sym, compare
from symstab.syntax.printing import to_text

_COLOURS = {"proved": "32", "refuted": "31", "withdrawn": "31", "error": "31"}
_MARGIN = 13


def _line(status: str, text: str) -> str:
    """The status in a margin of its own. Lines are wrapped only on a terminal, not for grep."""
    label, text = status.ljust(_MARGIN), printable(text)
    if not sys.stdout.isatty():
        return label + text
    width = max(40, shutil.get_terminal_size().columns - _MARGIN)
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    if status and "NO_COLOR" not in os.environ and os.name != "nt":
        label = f"\x1b[{_COLOURS.get(status, '33')}m{label}\x1b[0m"
    return label + ("\n" + " " * _MARGIN).join(lines)


def analysis_text(system: System, analysis: Analysis) -> str:
    lines = [printable(system.name or system.file)]
    lines += [_line("", f"with {setting_text(system.setting)}")] * bool(system.setting)
    summarised = [theorem for theorem in analysis.theorems if theorem.summary]
    shown = [[theorem.summary, _point(theorem)] for theorem in summarised]
    used = used_abbreviations(analysis.abbreviations, shown)
    # A summary that says "where T = ..." defines that name itself.
    steps = (x for theorem in summarised if theorem.summary for x in theorem.summary.walk())
    said = [part for x in steps if x.kind == "r0.summary_in_parts" for part in x.data["parts"]]
    listed = (compare(Sym(name), "=", value) for name, value in used.items())
    lines += [_line("", to_text(x)) for x in listed if x not in said]
    for section, theorems in groupby(summarised, key=lambda theorem: theorem.section):
        lines += ["", say(step("sections.title", name=section))]
        for theorem in theorems:
            lines.append(_line(theorem.status, say(theorem.summary or ())))
            lines += [_line("", f"  {s} = {to_text(x)}") for s, x in _point(theorem).items()]
    return "\n".join(lines)


def _point(theorem: Theorem) -> Point:
    return theorem.points.get(theorem.subject, {}) if theorem.aspect == "exists" else {}


def verdict_text(verdict: Verdict) -> str:
    lines = [_line(verdict_word(verdict), f"{verdict.id}: {' '.join(verdict.text.split())}")]
    return "\n".join(lines + [_line("", f"  {say(detail)}") for detail in verdict.details])


def print_verdicts(task: str, *given: object, as_json: bool) -> int:
    """Those of `module:function` in claims/, on the user's own proposal. Returns the status."""
    with progress() as show:
        verdicts = run_limited(f"symstab.claims.{task}", *given, progress=show)
    if as_json:
        print_json({"claims": list(map(verdict_data, verdicts))})
    else:
        print("\n".join(map(verdict_text, verdicts)))
    return exit_status(verdicts)


def exit_status(verdicts: Iterable[Verdict]) -> int:
    outcomes = {verdict.outcome for verdict in verdicts}
    return 2 if "error" in outcomes else int("refuted" in outcomes)
