"""Optimal control: the necessary conditions in SymPy, and the numerical solution."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy

from symstab.api.model import Model
from symstab.api.numerics import Plot, Values, system_at
from symstab.api.results import Analysis, Theorem
from symstab.api.sympy_bridge import as_formula, to_sympy
from symstab.model.control import control_problem
from symstab.model.system import System
from symstab.report import notebook
from symstab.results import theorem
from symstab.runtime.files import write_whole
from symstab.runtime.worker import run_limited
from symstab.syntax.expression import TRUE, Expr, Sym

if TYPE_CHECKING:
    from symstab.numerics.control import Optimum
    from symstab.numerics.control_strategies import Strategy
    from symstab.numerics.formulas import Array

_NUMERICAL = "symstab.analysis.control.numerical"


class ControlSolution:
    """`solution["u"]` is a control, a state or a costate at `times`; controls are linear between.

    `without_control` has the states without control. `confirmed` says that the forward-backward
    sweep reached the same `cost`, and `notes` what else a user should know.
    """

    def __init__(self, system: System, found: "Optimum") -> None:
        self._system, self._found = system, found
        self.times: Array = found.times
        self.cost: float = found.cost
        self.cost_without_control: float | None = found.cost_without_control
        self.without_control: Mapping[str, Array] = found.without_control
        self.confirmed: bool = found.is_confirmed
        self.notes: tuple[str, ...] = tuple(found.warnings())

    def __getitem__(self, name: Any) -> "Array":
        return self._found.columns[str(name)]

    def plot(self) -> Plot:
        from symstab.report.figures.control import control_figure

        return Plot(control_figure(self._system, self._found))

    def save(self, path: str | Path) -> None:
        """Writes the CSV of `symstab control --csv`."""
        write_whole(path, "".join(self._found.csv_lines()))

    def __repr__(self) -> str:
        return f"<ControlSolution of cost {self.cost:.6g}>"


class OptimalControl:
    """Pontryagin's conditions, which are necessary only.

    `costates`, `adjoints` (their derivatives) and `transversality` (their final values) are by
    state. `controls` has each control's formula, or None if it has none. One that enters linearly
    is in `switching_functions`. `existence` and `conditions` are the theorems.
    """

    def __init__(self, model: Model, short: bool) -> None:
        self._model, system = model, model._system
        control_problem(system)
        derived = run_limited("symstab.analysis.control.theorems:derivation", system)
        found, self._theorems = derived.conditions, derived.theorems

        def converted(expr: Expr) -> Any:
            return to_sympy(expr if short else system.expand(expr), model._symbols)

        def by_name(table: Mapping[str, Expr | None]) -> dict[sympy.Symbol, Any]:
            return {converted(Sym(name)): x and converted(x) for name, x in table.items()}

        controls = found.controls.items()
        self.costates = by_name({state: Sym(name) for state, name in found.costates.items()})
        self.hamiltonian: sympy.Expr = converted(found.hamiltonian)
        self.adjoints, self.transversality = by_name(found.adjoints), by_name(found.transversality)
        self.controls = by_name({name: each.formula for name, each in controls})
        for name, each in controls:
            if each.where != TRUE:
                key = converted(Sym(name))
                self.controls[key] = sympy.Piecewise((self.controls[key], converted(each.where)))
        self.switching_functions = by_name({n: x.slope for n, x in controls if x.is_linear})
        chapter = Analysis(system, theorem.Analysis(derived.theorems), model._symbols)
        self.existence: Theorem = chapter.theorem("control-existence")
        self.conditions: Theorem = chapter.theorem("control-conditions")

    def solve(self, *, values: Values = None) -> ControlSolution:
        """The numerical optimum at the model's values, which `values` may override."""
        system = system_at(self._model, values)
        return ControlSolution(system, run_limited(f"{_NUMERICAL}:optimum", system))

    def strategies(self, *, cases: Any = None, values: Values = None) -> tuple["Strategy", ...]:
        """Each subset of the controls at its optimum, in the order of the cases averted.

        `cases` is the rate at which cases arise; by default, that of the new infections.
        """
        system, rate = system_at(self._model, values), None if cases is None else as_formula(cases)
        return tuple(run_limited(f"{_NUMERICAL}:comparison", system, rate).strategies)

    def __repr__(self) -> str:
        return f"<OptimalControl of {', '.join(self._model._system.controls)}>"

    def _repr_markdown_(self) -> str:
        return notebook.chapter_markdown(self._theorems, self._model._system)


def optimal_control(model: Model, *, short: bool = False) -> OptimalControl:
    """For a model with `controls` and an `objective`. With `short`, definitions keep their names.

    >>> model = Model({"x": "a - u*x"}, controls={"u": "[0, 1]"},
    ...               objective={"minimize": "x + u^2", "until": 5})
    >>> optimal_control(model).controls
    {u: Min(1, Max(0, lambda_x*x/2))}
    """
    return OptimalControl(model, short)
