"""New models from old: a flow as a map, and a model in new variables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from symstab.api.model import Model
from symstab.api.sympy_bridge import as_text, symbol, symbols_in, to_sympy
from symstab.runtime.worker import run_limited


def discretize(
    model: Model,
    scheme: str = "euler",
    step: Any = None,
    *,
    advance: str | Iterable[str] = (),
    sequential: bool = False,
    denominator: Any = None,
) -> Model:
    """The map of the explicit Euler scheme, or of Mickens' (`scheme="mickens"`).

    `step` is a name, a value or `"h=0.1"`. Mickens' scheme takes every loss at the new step, unless
    `advance` names the terms, as in `"S: next(S)*I"`. With `sequential` each state uses the new
    values of those before it, and a `denominator` takes the place of the step.

    >>> discretize(Model({"x": "a - b*x"}), "mickens").equations
    {x: (a*h + x)/(b*h + 1)}
    """
    stepped = run_limited(
        "symstab.transforms.discretise:discretize",
        model._system,
        scheme,
        None if step is None else as_text(step),
        [advance] if isinstance(advance, str) else list(advance),
        sequential,
        None if denominator is None else as_text(denominator),
    )
    return Model._of(stepped, {**symbols_in([step, denominator]), **model._symbols})


@dataclass(frozen=True)
class Rescaling:
    """The new `model`, and its new `states` and `parameters` in the old names.

    Its time is `time` times the old.
    """

    model: Model
    states: dict[sympy.Symbol, sympy.Expr]
    parameters: dict[sympy.Symbol, sympy.Expr]
    time: sympy.Expr


def rescale(model: Model, let: Mapping[Any, Any] | None = None, *, time: Any = None) -> Rescaling:
    """Apply and verify a change: `let` gives new states and parameters in the old names.

    Without `let` and `time`, a scaling is found that removes as many parameters as scalings can.

    >>> rescale(Model({"N": "r*N*(1 - N/K)"})).model.equations
    {n: n*(1 - n)}
    """
    found = run_limited(
        "symstab.transforms.nondimensionalise:rescale",
        model._system,
        [f"{name} = {as_text(value)}" for name, value in (let or {}).items()],
        None if time is None else as_text(time),
    )
    symbols = {**symbols_in([let, time]), **model._symbols}
    states, parameters = (
        {symbol(name, symbols): to_sympy(value, symbols) for name, value in table.items()}
        for table in (found.states, found.parameters)
    )
    return Rescaling(
        Model._of(found.system, symbols), states, parameters, to_sympy(found.time, symbols)
    )
