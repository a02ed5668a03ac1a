"""Time, memory and missing theorems of `symstab analyze` as three families of models grow.

usage: python benchmarks/size.py [FAMILY[=SIZE,SIZE...]]...   (Linux or macOS)

A theorem is missing if the family's smallest model has it. `growth` is the exponent p for which the
processor time has grown as the length of the text to the power p, since the row before.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

Equations = dict[str, str]

_SECTIONS = ("well-posedness", "r0", "equilibria", "stability", "bifurcation", "global")


def groups(count: int) -> Equations:
    """Every group infects every other."""
    numbers, found = range(1, count + 1), {}
    for i in numbers:
        incidence = f"S{i}*(" + " + ".join(f"beta{i}_{j}*I{j}" for j in numbers) + ")"
        found[f"S{i}"] = f"Lambda{i} - {incidence} - mu{i}*S{i}"
        found[f"I{i}"] = f"{incidence} - (gamma{i} + mu{i})*I{i}"
    return found


def patches(count: int) -> Equations:
    """A ring, on which everybody travels to both neighbours."""
    found = {}
    for i in range(1, count + 1):
        near, incidence = ((i - 2) % count + 1, i % count + 1), f"beta{i}*S{i}*I{i}"
        travel = {x: "".join(f" + m*{x}{j} - m*{x}{i}" for j in near) for x in "SI"}
        found[f"S{i}"] = f"Lambda{i} - {incidence} - mu*S{i}{travel['S']}"
        found[f"I{i}"] = f"{incidence} - (gamma + mu)*I{i}{travel['I']}"
    return found


def stages(count: int) -> Equations:
    """A chain of so many classes, all but three of them latent."""
    found, gain = {"S": "Lambda - beta*S*I - mu*S"}, "beta*S*I"
    for i in range(1, count - 2):
        found[f"E{i}"], gain = f"{gain} - (k{i} + mu)*E{i}", f"k{i}*E{i}"
    return found | {"I": f"{gain} - (gamma + mu)*I", "R": "gamma*I - mu*R"}


FAMILIES: dict[str, tuple[Callable[[int], Equations], list[int]]] = {
    "groups": (groups, [3, 5, 10, 20]),
    "patches": (patches, [3, 5, 10, 20]),
    "stages": (stages, [5, 50, 100, 200]),
}


def model_file(equations: Equations) -> str:
    infected = [state for state in equations if state[0] in "EI"]
    lines = (f'{state} = "{side}"\n' for state, side in equations.items())
    return f"infected = {json.dumps(infected)}\n[equations]\n{''.join(lines)}"


def analysed(text: str) -> tuple[set[str], float, float]:
    """The keys of the proved theorems, the processor time, and the megabytes of the largest
    process.
    """
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "model.toml"), Path(folder, "analysis.json")
        path.write_text(text, encoding="utf-8")
        with output.open("w") as stream:
            command = [sys.executable, "-m", "symstab", "analyze", str(path), "--json"]
            process = subprocess.Popen(command, stdout=stream)
            _, status, used = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        results = json.loads(output.read_text() or "{}").get("results", [])
    proved = {x["key"] for x in results if x["status"] == "proved" and x["section"] in _SECTIONS}
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return proved, used.ru_utime + used.ru_stime, megabytes


def main(arguments: list[str]) -> int:
    chosen = [argument.partition("=") for argument in arguments or FAMILIES]
    if any(
        name not in FAMILIES or not set(sizes) <= set("0123456789,") for name, _, sizes in chosen
    ):
        sys.exit(__doc__)
    print(f"{'model':12} {'letters':>8} {'seconds':>8} {'MB':>5} {'growth':>7}  missing")
    is_complete = True
    for name, _, sizes in chosen:
        build, usual = FAMILIES[name]
        wanted: set[str] = set()
        before = None
        for size in sorted({int(x) for x in sizes.split(",") if x}) or usual:
            text = model_file(build(size))
            proved, seconds, megabytes = analysed(text)
            # The polynomial for the force of infection is a means to the theorem on existence.
            wanted = wanted or proved - {"endemic-equation"}
            ratios = before and (math.log(seconds / before[1]), math.log(len(text) / before[0]))
            growth = f"{ratios[0] / ratios[1]:.1f}" if ratios else ""
            figures = f"{len(text):8} {seconds:8.1f} {megabytes:5.0f} {growth:>7}"
            missing = ", ".join(sorted(wanted - proved)) if proved else "all"
            print(f"{f'{name} {size}':12} {figures}  {missing or 'none'}", flush=True)
            before, is_complete = (len(text), seconds), is_complete and not missing
    return int(not is_complete)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
