"""Theorems and their proofs as data. Every output is a view of these objects."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from symstab.model.system import Point
from symstab.results.findings import Finding
from symstab.results.obligation import Obligation
from symstab.results.sections import SectionName
from symstab.syntax.expression import Expr, Sym, names_in, walk

F = TypeVar("F", bound=Finding)
Status = Literal["proved", "conditional", "undecided", "withdrawn"]


@dataclass(frozen=True)
class Step:
    """One passage of a proof, without its words.

    `kind` is `file.macro`, the macro of templates/proofs/file.jinja that says it, and `data` holds
    that macro's arguments: trees, numbers, further steps, and lists or dictionaries of them.
    `obligations` are the evidence for what it says.
    """

    kind: str
    data: Mapping[str, Any] = field(default_factory=dict)
    is_gap: bool = False
    obligations: tuple[Obligation, ...] = field(default=(), compare=False, repr=False)

    def resting_on(self, *obligations: Obligation) -> "Step":
        return replace(self, obligations=(*self.obligations, *obligations))

    def walk(self) -> Iterator["Step"]:
        yield self
        yield from _steps_in(self.data)


def _steps_in(value: Any) -> Iterator[Step]:
    if isinstance(value, Step):
        yield from value.walk()
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _steps_in(item)


def with_steps_replaced(value: Any, others: Mapping[int, Step]) -> Any:
    """A step or its data, with the steps inside it that have these identities exchanged."""
    if isinstance(value, Step):
        data = {key: with_steps_replaced(item, others) for key, item in value.data.items()}
        return others.get(id(value)) or replace(value, data=data)
    return [with_steps_replaced(x, others) for x in value] if isinstance(value, list) else value


def _trees_in(value: Any) -> Iterator[Expr]:
    if isinstance(value, Expr):
        yield value
    elif isinstance(value, Step):
        yield from _trees_in(value.data)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _trees_in(item)


def used_abbreviations(abbreviations: Mapping[str, Expr], shown: list[Any]) -> dict[str, Expr]:
    """Those that the steps and trees shown use, directly or through others."""
    used = {node.name for tree in _trees_in(shown) for node in walk(tree) if isinstance(node, Sym)}
    for name, value in reversed(list(abbreviations.items())):
        used.update(names_in(value) if name in used else ())
    return {name: value for name, value in abbreviations.items() if name in used}


def step(kind: str, /, **data: Any) -> Step:
    return Step(kind, data)


def gap(kind: str, /, **data: Any) -> Step:
    """A step that says what could not be shown. No theorem that holds one counts as proved."""
    return Step(kind, data, is_gap=True)


@dataclass(frozen=True)
class Check:
    """A row of the numerical check: how a theorem's claim fared at a group of samples.

    `where` is `values` for the file's own numbers; `inside` and `outside` are samples at which the
    theorem's condition holds and fails; `samples` is for a theorem without a condition. `ends`
    are closed ends of domains, `theorems` compares with the other results, and `fault` is the one
    failed row of a check that raised an exception.
    """

    where: Literal["values", "inside", "outside", "samples", "ends", "theorems", "fault"]
    samples: int
    agreed: int


@dataclass(frozen=True)
class Theorem:
    """A result with its proof.

    - `key` is unique in an analysis, and is what other proofs refer to.
    - `statement` is the theorem as printed, and `summary` one line for tables and the terminal.
    - A gap in `steps`, or the lack of any obligation, makes it conditional. A gap in `statement`
      says that nothing was found.
    - `subject`, `aspect` and `condition` are the result for programs: for instance `DFE`,
      `stable` and `R0 < 1`.
    - `claim` says the same in the claim language, about `points`, for the numerical check.
    - `assertion` is all that the statement says, in the language of certificates. Without one,
      the theorem is never `verified`. Whoever makes a statement say more must extend it.
    - `uses` names the theorems that it rests on: it is no better proved than they are.
    - A remark has no proof of its own: its statement and steps are printed as running text.
    - `evidence` holds the obligations that belong to no single step.
    - `finding` is what it says for programs beyond a condition.
    - `certified` is the verdict of the checker of certificates, if that was run.
    """

    key: str
    section: SectionName
    statement: Step
    steps: tuple[Step, ...] = ()
    summary: Step | None = None
    subject: str = ""
    aspect: str = ""
    condition: Expr | None = None
    claim: Expr | None = None
    points: Mapping[str, Point] = field(default_factory=dict)
    uses: tuple[str, ...] = ()
    is_remark: bool = False
    checks: tuple[Check, ...] = ()
    inherited: Status = "proved"
    evidence: tuple[Obligation, ...] = field(default=(), compare=False, repr=False)
    finding: Finding | None = None
    assertion: Expr | None = field(default=None, compare=False, repr=False)
    certified: Literal["verified", "partial", "rejected"] | None = None

    @property
    def obligations(self) -> tuple[Obligation, ...]:
        """Each hypothesis that it rests on, with its proof."""
        steps = _steps_in((self.statement, *self.steps))
        return tuple(dict.fromkeys([*self.evidence, *(x for s in steps for x in s.obligations)]))

    @property
    def lacks_evidence(self) -> bool:
        """Whether it asserts something without an obligation. A plain remark only shows."""
        asserts = not self.is_remark or self.summary or self.claim or self.aspect
        return bool(asserts) and not self.obligations

    @property
    def check(self) -> Literal["agreed", "failed", "not checked"]:
        if any(row.agreed < row.samples for row in self.checks):
            return "failed"
        return "agreed" if self.checks else "not checked"

    @property
    def status(self) -> Status:
        if self.inherited == "withdrawn" or self.check == "failed" or self.certified == "rejected":
            return "withdrawn"
        if any(part.is_gap for part in self.statement.walk()):
            return "undecided"
        has_gap = any(part.is_gap for part in _steps_in(self.steps)) or self.lacks_evidence
        return "conditional" if has_gap or self.inherited != "proved" else "proved"


@dataclass(frozen=True)
class Analysis:
    """All that was found about a model, in trees alone, so that it can leave a worker process.

    `abbreviations` are the names that the analysis made up, each after those that it uses.
    `r0` is the closed form, if any. A point is None where it is implicit or not isolated.
    `setting` holds the constants that were put in for parameters.
    """

    theorems: tuple[Theorem, ...]
    abbreviations: Mapping[str, Expr] = field(default_factory=dict)
    has_r0: bool = False
    r0: Expr | None = None
    equilibria: Mapping[str, Point | None] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    setting: Point = field(default_factory=dict)

    def about(self, subject: str, aspect: str) -> Theorem | None:
        """The first proved theorem with a condition on this question, or else the first at all."""
        found = [t for t in self.theorems if (t.subject, t.aspect) == (subject, aspect)]
        return min(found, key=lambda t: (t.condition is None, t.status != "proved"), default=None)

    def findings(self, kind: type[F], subject: str | None = None) -> list[F]:
        """Those of the proved theorems, perhaps only about one subject."""
        return [
            t.finding
            for t in self.theorems
            if isinstance(t.finding, kind) and t.status == "proved" and subject in (None, t.subject)
        ]
