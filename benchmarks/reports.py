"""Times `analyze` and `report` on folders of models, and checks the pages that TeX makes of them.

A report must compile, fit the page, have at most 16 pages and hold no trace of the solver. With
--analyses, only that is tested, and each analysis is stored to be used again.

Otherwise each model runs as written and "bare": without the points (but DFE), new infections and
claims that users do not supply. Peak memory is sampled, and counts the worker processes too.
"""

import argparse
import json
import pickle
import re
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from symstab.analysis.entry import analyze
from symstab.readers import read_file
from symstab.report.document import Options, write_report
from symstab.report.pdf import TexError, compile_pdf

GIVE_UP_SECONDS, TOLERATED_POINTS, MOST_PAGES = 120, 5, 16
BANNED = re.compile(
    r"Suppose the contrary|each choice of the classes|off the bounds|read off the signs|too long"
    r"|limit on work|methods of symstab|long coefficient|\b50 digits|WITHDRAWN|fault of its own"
    r"|\(A1\)(?=.*\(A2\).*\(A3\).*\(A4\))|For brevity we write(?=.*For brevity we write)"
)
_HINTS = re.compile(r"\[(points\.(?!DFE\])|points\]|new_infections|claims)")


@dataclass
class Row:
    model: str
    analyze_s: float = 0
    report_s: float = 0
    peak_mb: int = 0
    pages: int = 0
    overfull: int = 0
    undefined: int = 0
    failure: str = ""


def prepared(text: str, bare: bool) -> str:
    tables = re.split(r"(?m)^(?=\[[A-Za-z])", re.split(r"(?m)^\[expected", text)[0])
    return "".join(table for table in tables if not (bare and _HINTS.match(table)))


def timed(row: Row, *arguments: str) -> float:
    """Runs symstab, and notes its memory and any failure in the row."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        command = [sys.executable, "-m", "symstab", *arguments]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                row.peak_mb = max(row.peak_mb, sum(p.memory_info().rss for p in family) >> 20)
                if time.perf_counter() - start > GIVE_UP_SECONDS:
                    for member in family:
                        member.kill()
            time.sleep(0.02)
        if process.returncode:
            errors.seek(0)
            last = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            row.failure = f"{arguments[0]}: status {process.returncode}: {last[:200]}"
    return round(time.perf_counter() - start, 2)


def measured(file: Path, bare: bool, folder: Path, flags: list[str]) -> Row:
    row = Row(file.stem + "-bare" * bare)
    model, report = folder / f"{row.model}.toml", folder / f"{row.model}.tex"
    model.write_text(prepared(file.read_text(encoding="utf-8"), bare), encoding="utf-8")
    row.analyze_s = timed(row, "analyze", str(model))
    row.report_s = timed(row, "report", str(model), "-o", str(report), *flags)
    return row if row.failure.startswith("report") else examined(row, report)


def typeset(file: Path, analyses: Path, folder: Path, lang: str) -> Row:
    """From the stored analysis, which is made first if there is none."""
    row, stored = Row(file.stem), analyses / f"{file.stem}.pkl"
    try:
        if not stored.exists():
            system, start = read_file(file), time.perf_counter()
            found = analyze(system)
            analyses.mkdir(parents=True, exist_ok=True)
            stored.write_bytes(pickle.dumps((system, found, time.perf_counter() - start)))
        system, found, seconds = pickle.loads(stored.read_bytes())
        start = time.perf_counter()
        report = write_report(system, found, folder / f"{file.stem}.tex", Options(lang=lang))
    except Exception as error:
        row.failure = f"report: {error!r}"[:200]
        return row
    row.analyze_s, row.report_s = round(seconds, 2), round(time.perf_counter() - start, 2)
    return examined(row, report)


def examined(row: Row, report: Path) -> Row:
    source = report.read_text(encoding="utf-8")
    names = re.findall(r"(?m)^\\symstabgraphic\{(.*)\}", source)
    try:
        compiled = compile_pdf(
            source, {name: (report.parent / name).read_bytes() for name in names}
        )
    except TexError as error:
        row.failure = str(error)
        return row
    report.with_suffix(".pdf").write_bytes(compiled.pdf)
    row.pages = int(re.findall(r"\((\d+) pages?,", compiled.log)[-1])
    excess = re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", compiled.log)
    row.overfull = sum(float(points) > TOLERATED_POINTS for points in excess)
    row.undefined = len(re.findall(r"(?:Reference|Citation) .* undefined", compiled.log))
    faults = [f"says '{x}'" for x in dict.fromkeys(BANNED.findall(" ".join(source.split())))]
    faults += [f"more than {MOST_PAGES} pages"] * (row.pages > MOST_PAGES)
    row.failure = "; ".join(filter(None, [row.failure, *faults]))
    return row


def summary(rows: list[Row]) -> str:
    lines = [f"{len(rows)} runs, {sum(bool(row.failure) for row in rows)} failed"]
    for column in ("analyze_s", "report_s", "peak_mb", "pages", "overfull", "undefined"):
        values = {row.model: getattr(row, column) for row in rows}
        worst = max(values, key=values.__getitem__)
        middle = statistics.median(values.values())
        lines.append(f"{column:10} median {middle:g}, most {values[worst]:g} ({worst})")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", metavar="FOLDER", nargs="+", type=Path, help="or single models")
    parser.add_argument("--only", choices=["written", "bare"], help="one of the two variants")
    parser.add_argument(
        "--analyses", metavar="FOLDER", type=Path, help="your own stored analyses, as pickles"
    )
    parser.add_argument("--lang", default="en")
    parser.add_argument("--keep", metavar="FOLDER", type=Path, help="leave the reports here")
    parser.add_argument("--json", metavar="FILE", type=Path, help="also write the rows here")
    arguments = parser.parse_args()
    files = [f for p in arguments.paths for f in (sorted(p.glob("*.toml")) if p.is_dir() else [p])]
    if not files:
        parser.error("no model was found")
    if missing := [str(file) for file in files if not file.is_file()]:
        parser.error(f"there is no file {missing[0]}")
    variants = {"written": [False], "bare": [True], None: [False, True]}[arguments.only]
    variants = [False] if arguments.analyses else variants
    rows = []
    print(f"{'model':58} analyze  report     MB  pages  wide  undef")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        if any(file.parent.samefile(folder) for file in files):
            parser.error("--keep would overwrite the models")
        for file, bare in ((file, bare) for file in files for bare in variants):
            if arguments.analyses:
                rows.append(typeset(file, arguments.analyses, folder, arguments.lang))
            else:
                rows.append(measured(file, bare, folder, ["--lang", arguments.lang]))
            cells = asdict(rows[-1]).values()
            print("{:58} {:7} {:7} {:6} {:6} {:5} {:6}  {}".format(*cells), flush=True)
    print(summary(rows))
    if arguments.json:
        arguments.json.write_text(json.dumps(list(map(asdict, rows)), indent=1))
    return any(row.failure or row.overfull or row.undefined for row in rows)


if __name__ == "__main__":
    sys.exit(main())
