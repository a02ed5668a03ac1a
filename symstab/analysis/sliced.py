"""A short analysis with all but one or two parameters at their values, for a figure's curves."""

from collections.abc import Collection
from dataclasses import replace

from symstab.analysis.run import run as analyse
from symstab.model.system import System
from symstab.results.theorem import Analysis
from symstab.runtime import budgets
from symstab.runtime.budget import allowance


def run(system: System, free: Collection[str]) -> Analysis:
    fixed = {name: value for name, value in system.values.items() if name not in free}
    sliced = replace(
        system,
        definitions={**fixed, **system.definitions},
        domains={name: domain for name, domain in system.domains.items() if name not in fixed},
        values={},
    )
    with allowance(budgets.SLICED_ANALYSIS):
        return analyse(sliced, ("r0", "equilibria", "stability"))
