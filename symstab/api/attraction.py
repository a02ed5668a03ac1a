"""Your own Lyapunov function, Dulac multiplier or invariant region, checked."""

from typing import Any

from symstab.api.model import Model
from symstab.api.results import Verdict
from symstab.api.sympy_bridge import as_text
from symstab.runtime.worker import run_limited


def check_lyapunov(
    model: Model, function: Any, *, at: str | None = None, given: Any = None
) -> dict[str, Verdict]:
    """The verdicts `minimum`, `derivative` and `conclusion` on a function, as text or in SymPy.

    `at` names the equilibrium, and `given` is a hypothesis such as "R0 <= 1". In the function,
    `S_star` is the equilibrium's value of S, and any other new name is a weight to be found.

    >>> model = Model({"x": "a - b*x"})
    >>> check_lyapunov(model, "(x - x_star)^2")["conclusion"].verdict
    'proved'
    """
    return _verdicts(model, "candidate:lyapunov", function, at, given)


def check_dulac(model: Model, multiplier: Any, *, given: Any = None) -> dict[str, Verdict]:
    """The verdicts `divergence` and `no_cycles`: that the interior has no periodic orbit."""
    return _verdicts(model, "dulac:dulac", multiplier, given)


def check_region(model: Model, region: Any) -> dict[str, Verdict]:
    """A verdict under the inequality of each face, and `invariant` for the whole region."""
    return _verdicts(model, "invariant_region:invariance", region)


def _verdicts(model: Model, task: str, *arguments: Any) -> dict[str, Verdict]:
    texts = (None if each is None else as_text(each) for each in arguments)
    found = run_limited(f"symstab.claims.{task}", model._system, *texts)
    return {verdict.id: Verdict(model._system, verdict, model._symbols) for verdict in found}
