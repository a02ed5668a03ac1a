"""What the checks of a user's own function or region share: reading it, and judging its parts."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from hashlib import blake2b
from typing import TypeVar

from symstab.algebra.rational import Undefined
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.invariance.problem import Inapplicable
from symstab.claims import judge
from symstab.claims.context import Context
from symstab.claims.notation import solved, with_plain_r0
from symstab.claims.reading import (
    analysis_points,
    starred_definitions,
    unknown_points,
    with_definitions,
    with_stars,
)
from symstab.claims.special_cases import Models, has_special_cases
from symstab.claims.translation import truth
from symstab.model.special_case import as_equations, equalities, setting_text
from symstab.model.system import System
from symstab.prover import formula as f
from symstab.prover.formula import Formula, Unknown
from symstab.prover.region import Region
from symstab.readers import read_claim
from symstab.results.theorem import Step, step
from symstab.results.verdict import Outcome, Verdict
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp, within
from symstab.runtime.errors import InputError
from symstab.runtime.supervision import attempt
from symstab.syntax import expression as tree
from symstab.syntax.constants import UNDEFINED, with_constants
from symstab.syntax.expression import FUNCTIONS, Call, Expr, Logic, Sym
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import with_numbers

T = TypeVar("T")


def limited(key: str, compute: Callable[[], T]) -> T | None:
    with suppress(GaveUp, Inapplicable, Undefined):
        return attempt(f"candidate:{key}", partial(within, budgets.CLAIM_PROPOSALS, compute))
    return None


def read_function(system: System, text: str) -> Expr:
    """With definitions written out."""
    statement = read_claim(system, f"{text} = 0")
    if not isinstance(statement, tree.Compare) or len(statement.operands) != 2:
        raise InputError("the function must be an expression, not an equation or a statement")
    written = system.expand(_written_out(system, statement.operands[0]))
    for node in tree.walk(written):
        if isinstance(node, Call) and node.name not in FUNCTIONS:
            fix = "Write a coordinate of the equilibrium as S_star."
            raise InputError(f"'{node.name}' cannot be used in the function", fix)
    if reserved := {"R0", "DFE", "EE"}.intersection(tree.names_in(written)) - system.names:
        raise InputError(f"'{min(reserved)}' cannot be used in the function", "Write it out.")
    if not has_states(system, written):
        raise InputError("the function does not depend on any state")
    return written


def read_hypothesis(system: System, text: str | None) -> Expr:
    given = read_claim(system, text) if text else tree.TRUE
    given = solved(system, with_plain_r0(system, given))
    return _written_out(system, tree.all_of([*system.claim_assumptions, given]))


def _written_out(system: System, expr: Expr) -> Expr:
    """Without the definitions of claims, and with `N_star` in the starred states."""
    stars = {state: Sym(name) for name, state in system.stars.items()}
    sums = {n: system.expand(Sym(x)) for n, x in starred_definitions(system).items()}
    at_rest = {
        name: tree.substitute(value, stars)
        for name, value in sums.items()
        if stars.keys() >= {*system.states}.intersection(tree.names_in(value))
    }
    return with_numbers(with_definitions(system, expr), at_rest)


def has_states(system: System, expr: Expr) -> bool:
    """A word of the claim language may hide them."""
    nodes = tree.walk(system.expand(expr))
    return any(
        (isinstance(n, Sym) and n.name in system.states)
        or (isinstance(n, Call) and n.name not in FUNCTIONS)
        for n in nodes
    )


@dataclass(frozen=True)
class Hypothesis:
    """What the user supposes. `model` has the constants of `setting` put in, and so has `rest`."""

    model: ExactModel
    setting: Expr
    rest: Expr

    @staticmethod
    def of(models: Models, given: Expr, about: Expr = tree.TRUE) -> "Hypothesis":
        """`about` names the points that are needed beside those of the hypothesis."""
        given = with_stars(models.general, given)
        if has_special_cases(models.general, given, models.setting):
            cause = "the hypothesis joins special cases with 'or'"
            raise InputError(cause, "Give one of them at a time.")
        both = Logic("and", (given, about))
        names = unknown_points(models.general, both)
        points = limited("points", partial(analysis_points, models.model, names))
        if points is None:
            raise InputError(f"{' or '.join(names)} has no formula", "Give it in [points.NAME].")
        setting, rest = equalities(models.general, [given], models.setting)
        model, kept = models.special(setting, both, points)
        own = {n: x for n, x in model.system.setting.items() if n not in models.setting}
        left = with_numbers(tree.all_of([kept, *rest]), model.system.replaced)
        return Hypothesis(model, tree.all_of(as_equations(own)), left)

    def formula(self, statement: Expr) -> Formula:
        """Where it holds, or an `Unknown`."""
        holds = within(
            budgets.CLAIM_PROPOSALS,
            lambda: truth(Context(self.model, self.model.region), statement).yes,
        )
        return holds or Unknown()

    @cached_property
    def on_states(self) -> list[Expr]:
        def is_about_states(part: Expr) -> bool:
            formula = self.formula(part)
            return not f.is_exact(formula) or bool(f.symbols_in(formula) & {*self.model.states})

        parts = tree.operands_of(self.rest, "and")
        return [x for x in parts if has_states(self.model.system, x) and is_about_states(x)]

    @cached_property
    def on_parameters(self) -> Expr:
        return tree.all_of(x for x in tree.operands_of(self.rest, "and") if x not in self.on_states)

    @cached_property
    def region(self) -> Region:
        """The parameters that it admits."""
        return self.model.region.given(self.formula(self.on_parameters))

    def put(self, function: Expr) -> Expr:
        written = with_constants(function, self.model.system.replaced)
        if written == UNDEFINED:
            raise InputError(
                f"the function is undefined at {setting_text(self.model.system.setting)}"
            )
        return written

    def stated(self, conclusion: Expr, *further: Expr) -> Expr:
        return tree.implies(tree.all_of([self.setting, *further]), conclusion)


def vacuous(verdict: Verdict) -> Verdict:
    """For a conclusion whose hypotheses nothing meets."""
    details = (step("claims.vacuous", wholly=True),)
    return replace(verdict, outcome="proved", details=details, proof=(), vacuous=True)


def judged(system: System, key: str, hypothesis: Expr, conclusion: Expr) -> Verdict:
    claim = tree.implies(hypothesis, conclusion)
    # A verdict is kept under its key, should the worker start again.
    unique = f"{key} {blake2b(to_text(claim).encode(), digest_size=4).hexdigest()}"
    (verdict,) = judge.run(system, {unique: claim}, with_proofs=True)
    return replace(verdict, id=key)


def unmet(**hypotheses: object) -> list[str]:
    return [name for name, holds in hypotheses.items() if not holds]


def concluded(key: str, claim: Expr, passage: Step, missing: list[str]) -> Verdict:
    """A hypothesis that is missing refutes the argument, not the conclusion."""
    gaps = tuple(step(f"candidate.{name}") for name in missing)
    outcome: Outcome = "undecided" if missing else "proved"
    return Verdict(
        key, to_text(claim), outcome, claim, gaps or (passage,), () if gaps else (passage,)
    )
