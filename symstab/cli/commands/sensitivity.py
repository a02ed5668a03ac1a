"""Print the sensitivity indices of R0, or of another quantity, with their proved signs.

The index of Q to a parameter p is (p/Q) dQ/dp. With --prcc the parameters vary together instead,
and each gets its partial rank correlation with Q.
"""

import argparse
import math
from typing import TYPE_CHECKING, Any

from symstab.cli.columns import print_table
from symstab.cli.console import note, progress
from symstab.cli.destination import add_json_argument, check_figure, print_json
from symstab.cli.loading import add_model_arguments, load_model
from symstab.cli.parallel import add_parallel_arguments, count, open_workers
from symstab.model.system import System
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Expr, written_out
from symstab.syntax.printing import to_text

if TYPE_CHECKING:
    from symstab.report.sensitivity import Critical, Sensitivity


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--of", default="R0", metavar="EXPRESSION", help="default: R0")
    parser.add_argument(
        "--at",
        default="EE",
        type=_place,
        metavar="WHERE",
        help="where its states are taken: EE (the default), DFE, a named point or a time",
    )
    parser.add_argument(
        "--critical",
        action="append",
        default=[],
        metavar="NAME",
        help="also find where this parameter makes R0 = 1; may be repeated",
    )
    parser.add_argument("--plot", metavar="OUT", help="draw the bars in a .pdf, .svg or .png file")
    add_json_argument(parser)
    group = parser.add_argument_group("partial rank correlation")
    group.add_argument("--prcc", action="store_true", help="sample a Latin hypercube")
    group.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME[=LOW:HIGH]",
        help="implies --prcc; may be repeated (default: all, by a quarter of their values)",
    )
    group.add_argument("--samples", type=count, default=1000, metavar="N", help="default: 1000")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    add_parallel_arguments(parser)


def _place(text: str) -> str | float:
    return text if text[:1].isalpha() else float(text)


def run(arguments: argparse.Namespace) -> int:
    from symstab.syntax.parser import parse_expression

    system, expr = load_model(arguments), parse_expression(arguments.of)
    is_sampled = arguments.prcc or bool(arguments.vary)
    if is_sampled and arguments.critical:
        raise InputError("--critical does not go with --prcc or --vary")
    check_figure(arguments.plot, arguments.file)
    numbers, samples = (_sampled if is_sampled else _local)(arguments, system, expr)
    if arguments.plot:
        from symstab.report.figures.bars import ranked_bars

        ranked_bars(system, expr, numbers, samples).save(arguments.plot)
    return 0


def _local(
    arguments: argparse.Namespace, system: System, expr: Expr
) -> tuple[dict[str, float], int]:
    from symstab.report.sensitivity import sensitivity

    with progress() as say:
        found = sensitivity(system, expr, arguments.at, arguments.critical, say)
    note(*found.notes)
    numbers = {name: number for name, number in found.numbers.items() if math.isfinite(number)}
    (_indices_json if arguments.json else _indices_table)(expr, found, numbers)
    return numbers, 0


def _indices_json(expr: Expr, found: "Sensitivity", numbers: dict[str, float]) -> None:
    def plain(tree: Expr | None) -> str | None:
        return to_text(written_out(tree, found.abbreviations)) if tree else None

    indices = [
        {"parameter": i.parameter, "expression": plain(i.formula), "sign": i.sign}
        | {"value": numbers.get(i.parameter)}
        for i in found.indices
    ]
    critical = [
        {"parameter": name, "condition": plain(each.condition), "values": each.values}
        for name, each in found.critical.items()
    ]
    _print_result(expr, value=found.value, indices=indices, critical=critical)


def _indices_table(expr: Expr, found: "Sensitivity", numbers: dict[str, float]) -> None:
    if found.value is not None:
        print(f"{to_text(expr)} = {found.value:.6g}\n")
    rows = [
        (
            index.parameter,
            f"{numbers[index.parameter]:+.4f}" if index.parameter in numbers else "-",
            index.sign,
            to_text(index.formula) if index.formula else "-",
        )
        for index in found.indices
    ]
    print_table([("parameter", "index", "proved sign", "formula"), *rows])
    for name, each in found.critical.items():
        print(f"\n{_critical(name, each, found.value is not None)}")
    for number, (name, value) in enumerate(found.abbreviations.items()):
        print("      " if number else "\nwhere ", f"{name} = {to_text(value)}", sep="")


def _critical(name: str, critical: "Critical", has_values: bool) -> str:
    lines = [f"R0 < 1 if {to_text(critical.condition)}"] if critical.condition else []
    if critical.values:
        lines.append(f"R0 = 1 at {name} = {', '.join(f'{v:.6g}' for v in critical.values)}")
    elif has_values:
        lines.append(f"no value of {name} in its domain was found at which R0 = 1")
    return "\n".join(lines) or f"no formula was found for the critical value of {name}"


def _sampled(
    arguments: argparse.Namespace, system: System, expr: Expr
) -> tuple[dict[str, float], int]:
    from symstab.numerics.ranges import parse_range
    from symstab.report.sensitivity import correlations

    options = dict(map(parse_range, arguments.vary)), arguments.samples, arguments.seed
    with open_workers(arguments, "samples") as workers:
        found, ranges = correlations(system, expr, arguments.at, *options, workers)
    if lost := arguments.samples - found.samples:
        note(
            f"{lost} samples break an assumption or leave the quantity undefined, and are left out"
        )
    ranges.sort(key=lambda span: -abs(found.coefficients[span.name]))
    rows = [
        (r.name, found.coefficients[r.name], found.p_values[r.name], r.low, r.high) for r in ranges
    ]
    if arguments.json:
        keys = ("parameter", "value", "p_value", "low", "high")
        _print_result(
            expr, samples=found.samples, prcc=[dict(zip(keys, r, strict=True)) for r in rows]
        )
    else:
        lines = [
            (name, f"{r:+.4f}", f"{p:.2g}", f"{a:.6g} to {b:.6g}") for name, r, p, a, b in rows
        ]
        print_table([("parameter", "PRCC", "p-value", "range"), *lines])
    return found.coefficients, found.samples


def _print_result(expr: Expr, **result: Any) -> None:
    print_json({"quantity": to_text(expr), **result})
