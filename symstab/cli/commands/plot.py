"""Draw a figure as PDF, SVG or PNG.

The kinds are series (states against time), ensemble (bands of noisy paths), phase (portrait),
branches (equilibria against a parameter), orbits (of a map, with the Lyapunov exponent),
stability (in a plane of two parameters), spectrum, sensitivity (of R0) and diagram (compartments).
"""

import argparse
from pathlib import Path

from symstab.cli.console import note
from symstab.cli.destination import add_legend_argument, check_figure, check_legend
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.parallel import add_parallel_arguments, count, open_workers


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("kind", nargs="?", default="series", metavar="KIND", help="default: series")
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="a .pdf, .svg or .png file (default: FILE-KIND.pdf)"
    )
    parser.add_argument("--states", default="", metavar="S,I", help="the states to show")
    parser.add_argument("--until", type=float, metavar="T", help="the end time")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME[=LOW:HIGH]",
        help="the parameter on an axis; twice for stability",
    )
    parser.add_argument("--r0", action="store_true", help="draw the branches against R0")
    parser.add_argument(
        "--grid", type=count, metavar="N", help="values on an axis (default: 200; orbits: 800)"
    )
    add_legend_argument(parser)
    noise = parser.add_argument_group("with noise")
    noise.add_argument("--paths", type=count, metavar="N", help="paths (default: 500)")
    noise.add_argument("--step", type=float, metavar="DT", help="their step (default: T/10000)")
    noise.add_argument("--seed", type=int, metavar="N", help="their seed (default: 0)")
    add_parallel_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from dataclasses import replace

    from symstab.numerics.ranges import parse_range
    from symstab.report.figures.kinds import Request, requested_figure
    from symstab.report.text import say

    system = load_model(arguments)
    stem = "model" if arguments.file == "-" else Path(arguments.file).stem
    output = arguments.output or f"{stem}-{Path(arguments.kind).name}.pdf"
    check_figure(output, arguments.file)
    check_legend(arguments.lang)
    request = Request(
        states=arguments.states.replace(",", " ").split(),
        vary=dict(map(parse_range, arguments.vary)),
        **{k: getattr(arguments, k) for k in ("until", "r0", "grid", "paths", "step", "seed")},
    )
    with open_workers(arguments, arguments.kind) as workers:
        figure = requested_figure(system, arguments.kind, request, workers)
    replace(figure, lang=arguments.lang).save(output)
    note(*figure.notes)
    print(f"{output}: {say(figure.caption)}")
    return 0
