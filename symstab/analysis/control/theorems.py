"""The chapter on optimal control: the problem, existence, necessary conditions and numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Final

from symstab.analysis.bifurcation.branch import apart_from
from symstab.analysis.control import numerical
from symstab.analysis.control.existence import ExistenceProof, Unmet
from symstab.analysis.control.hamiltonian import controlled_model, flow_problem
from symstab.analysis.control.pontryagin import NecessaryConditions, conditions_of
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.drop_proved import quickly
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.verification import verified
from symstab.model.control import ControlProblem
from symstab.model.dynamics import FLOW
from symstab.model.system import System
from symstab.prover.to_formula import as_formula
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.errors import InputError, WorkerError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym

if TYPE_CHECKING:
    from symstab.numerics.control import Optimum

SECTION: Final = "control"
# The keys of the remarks that only report numbers.
NUMERICAL = ("control-optimum", "control-strategies")
_MAX_CONTROLS_IN_A_REPORT = 4


class ControlChapter:
    """The results on one problem, which share its names."""

    def __init__(self, problem: ControlProblem) -> None:
        self.problem, self.system = problem, problem.system
        self.controls = list(map(Sym, problem.controls))
        self.conditions: NecessaryConditions | None = None
        fresh, horizon = self.system.fresh, problem.horizon
        self.names = {
            "J": Sym(fresh("J", "C", "Q")),
            "H": Sym(fresh("H", "Ham")),
            "T": horizon,
            "sense": problem.sense,
        }

    @cached_property
    def model(self) -> ExactModel:
        return controlled_model(self.problem)

    @cached_property
    def provisos(self) -> list[Expr]:
        """That the horizon is positive and no interval empty, unless the assumptions say so."""
        model, problem = self.model, self.problem
        wanted = [tree.compare(problem.horizon, ">", 0)]
        wanted += [
            tree.compare(x.lower, "<", x.upper)
            for x in problem.controls.values()
            if x.lower is not None and x.upper is not None
        ]
        # That a control lies in its interval must not prove that the interval has points.
        region = reduce(apart_from, problem.controls, model.region)
        unproved = (x for x in wanted if not quickly(region, as_formula(x, model.converter())))
        return list(dict.fromkeys(unproved))

    def exact(self) -> Iterator[Theorem]:
        problem, system = self.problem, self.system
        setting = step(
            "control.problem",
            **self.names,
            controls=self.controls,
            bounds=[_bounds(name, problem) for name in problem.controls],
            integrand=problem.integrand,
            terminal=None if problem.terminal == tree.ZERO else problem.terminal,
            weights=[
                condition
                for name in problem.parameters
                if name not in system.parameters
                for condition in system.domain(name).conditions(Sym(name))
            ]
            + self.provisos,
            noisy=bool(system.noise),
            unassumed=[x for x in system.assume if x not in self.model.system.assume],
        )
        yield Theorem("control-problem", SECTION, setting, is_remark=True)
        for key, compute in (("existence", self._existence), ("conditions", self._pontryagin)):
            yield from guarded(f"control-{key}", SECTION, step(f"control.{key}_topic"), compute)

    def _existence(self) -> Iterator[Theorem]:
        try:
            proof = ExistenceProof(self.model, self.problem)
        except Unmet as unmet:
            passage = gap("control.existence_open", reason=unmet.passage)
            yield Theorem("control-existence", SECTION, passage, (), passage, is_remark=True)
            return
        positive = [tree.compare(total, ">", 0) for total in proof.totals]
        statement = step("control.existence", **self.names, positive=positive)
        if self.provisos:
            statement = step("control.provided", conditions=self.provisos, passage=statement)
        claim = tree.all_of(proof.inequalities) if proof.inequalities else None
        yield Theorem("control-existence", SECTION, statement, proof.steps, statement, claim=claim)

    def _pontryagin(self) -> Iterator[Theorem]:
        found = self.conditions = conditions_of(self.model, self.problem)
        names = {state: Sym(name) for state, name in found.costates.items()}
        controls = [
            {
                "name": Sym(name),
                "switching": Sym(self.system.fresh(f"phi_{name}", f"sigma_{name}")),
                "lower": self.problem.controls[name].lower,
                "upper": self.problem.controls[name].upper,
                "slope": each.slope,
                "linear": each.is_linear,
                "formula": each.formula,
                "curvature": each.curvature,
                "where": None if each.where == tree.TRUE else each.where,
            }
            for name, each in found.controls.items()
        ]
        statement = step(
            "control.conditions",
            **self.names,
            along=list(found.along),
            adjoints=[(names[s], x) for s, x in found.adjoints.items()],
            ends=[(names[s], x) for s, x in found.transversality.items()],
            free=self.problem.terminal == tree.ZERO,
            controls=controls,
            hamiltonian=found.hamiltonian,
        )
        yield Theorem(
            "control-conditions",
            SECTION,
            statement,
            (
                step(
                    "control.pontryagin",
                    **self.names,
                    controls=controls,
                    terminal=self.problem.terminal != tree.ZERO,
                ),
            ),
            step("control.conditions_summary", controls=controls),
            claim=_claim(self.problem, found),
            evidence=found.obligations,
        )
        yield Theorem("control-necessary", SECTION, step("control.only_necessary"), is_remark=True)

    def numbers(self) -> Iterator[Theorem]:
        """Remarks without a summary, since nothing in them is proved."""

        def remark(key: str, compute: Callable[[], Step]) -> Iterator[Theorem]:
            try:
                passage = compute()
            except InputError as error:
                passage = gap("control.unsolved", cause=error.cause)
            yield Theorem(key, SECTION, passage, is_remark=True)

        if numerical.missing_values(self.problem):
            return
        solved = list(
            remark(
                "control-optimum",
                lambda: optimum_step(self.problem, numerical.optimum(self.system)),
            )
        )
        yield from solved
        if not solved[0].statement.is_gap and len(self.controls) <= _MAX_CONTROLS_IN_A_REPORT:
            yield from remark(
                "control-strategies", lambda: comparison_step(numerical.comparison(self.system))
            )


def _bounds(name: str, problem: ControlProblem) -> Expr:
    bounds = problem.controls[name]
    if bounds.lower is None or bounds.upper is None:
        return next(iter(bounds.conditions(Sym(name))), Sym(name))
    operators = tuple("<=" if x else "<" for x in (bounds.lower_closed, bounds.upper_closed))
    return tree.Compare((bounds.lower, Sym(name), bounds.upper), operators)


def _claim(problem: ControlProblem, found: NecessaryConditions) -> Expr:
    """The derivatives, and that no value of a control does better than its formula."""
    H, operator = (
        problem.system.expand(found.hamiltonian),
        "<=" if problem.sense == "minimize" else ">=",
    )

    def equals(value: Expr, function: Expr, name: str) -> Expr:
        return tree.compare(value, "=", tree.call("diff", function, Sym(name)))

    claims = [equals(value, -H, state) for state, value in found.adjoints.items()]
    if problem.terminal != tree.ZERO:
        claims += [equals(x, problem.terminal, state) for state, x in found.transversality.items()]
    for name, each in found.controls.items():
        claims.append(equals(each.slope, H, name))
        if each.formula:
            best = tree.substitute(H, {name: each.formula})
            claims.append(tree.implies(each.where, tree.compare(best, operator, H)))
    return tree.all_of(claims)


def optimum_step(problem: ControlProblem, found: "Optimum") -> Step:
    system = problem.system
    return step(
        "control.optimum",
        J=Sym(system.fresh("J", "C", "Q")),
        H=Sym(system.fresh("H", "Ham")),
        start=[(Sym(state), float(found.columns[state][0])) for state in system.states],
        intervals=len(found.times) - 1,
        cost=_rounded(found.cost),
        idle=[(Sym(name), value) for name, value in found.idle.items()],
        idle_cost=_rounded(found.cost_without_control),
        settled=found.is_settled,
        sweep=_rounded(found.sweep_cost),
        confirmed=found.is_confirmed,
        residual=_rounded(found.residual, 1),
        outside=list(map(Sym, found.outside)),
    )


def _rounded(value: float | None, digits: int = 4) -> float | None:
    """Further digits depend on the mesh and on the platform."""
    return None if value is None else float(f"{value:.{digits}g}")


def comparison_step(found: numerical.Comparison) -> Step:
    rows = [
        {
            "controls": list(map(Sym, each.controls)),
            "cost": _rounded(each.cost),
            "spending": _rounded(each.spending, 3),
            "averted": _rounded(each.averted, 3),
            "icer": _rounded(each.icer, 2),
            "dominated": each.dominated,
        }
        for each in found.strategies
    ]
    return step(
        "control.strategies", rows=rows, classes=list(map(Sym, found.classes)), cases=found.cases
    )


def theorems(model: ExactModel) -> Iterator[Theorem]:
    if model.system.objective:
        chapter = ControlChapter(flow_problem(model.system))
        yield from chapter.exact()
        yield from chapter.numbers()


@dataclass(frozen=True)
class Derivation:
    """The exact part of the chapter, checked with numbers."""

    conditions: NecessaryConditions
    theorems: tuple[Theorem, ...]


def derivation(system: System) -> Derivation:
    chapter = ControlChapter(flow_problem(system))
    exact = list(chapter.exact())
    found = tuple(verified(ExactModel(replace(chapter.model.system, infected=())), exact))
    if chapter.conditions is None:
        cause = "the equations are too large for their adjoint equations to be written down"
        raise InputError(cause, place=system.place("equations"))
    if any(theorem.status == "withdrawn" for theorem in found):
        raise WorkerError("the adjoint equations failed their numerical check, a fault of symstab")
    return Derivation(chapter.conditions, found)


CONTROL = Chapter(SECTION, (FLOW,), theorems, least_work=budgets.CONTROL_THEOREM)
