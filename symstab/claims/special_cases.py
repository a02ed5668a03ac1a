"""A claim as claims about special cases: its hypothesis `p = c` puts c in the place of p."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress, islice, product

from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.preparation import prepared
from symstab.claims.reading import analysis_points, resolved, unknown_points
from symstab.model.special_case import as_equations, equalities, specialised
from symstab.model.system import NON_NEGATIVE, Point, System
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Call, Expr, Logic
from symstab.syntax.vocabulary import point_names, varied_names, with_numbers

Setting = Mapping[str, Expr]
_MAX_CASES = 32


@dataclass(frozen=True)
class SpecialClaim:
    """A statement in the names of `model`, which has the constants put in.

    It `is_only` if the claim has no other case.
    """

    model: ExactModel
    statement: Expr
    is_only: bool


class Models:
    """The model of a file, and those of its special cases that claims have asked for.

    `general` is the file's model without the assumptions that fix parameters, and `setting` has
    the constants that those give.
    """

    def __init__(self, system: System) -> None:
        self.model = prepared(system)
        written = system.as_written()
        self.setting, rest = equalities(written, written.assume)
        self.general = replace(written, assume=rest)
        self._known = {self._key(self.setting, {}, {}, ()): self.model}

    def cases(self, claim: Expr, taken: Collection[str] = ()) -> Iterator[SpecialClaim]:
        """Together they say what the claim does. No case makes up a name that is `taken`."""
        claim = resolved(self.general, claim)
        points = analysis_points(self.model, unknown_points(self.general, claim))
        if points and not varied_names(claim).isdisjoint(self.setting):
            raise GaveUp("no_closed_form")
        found = list(islice(_split(self.general, claim, self.setting), _MAX_CASES + 1))
        if len(found) > _MAX_CASES:
            raise GaveUp("too_large")
        settings = [s for i, (s, _) in enumerate(found) if all(s != x for x, _ in found[:i])]
        for setting in settings:
            parts = tree.all_of(statement for each, statement in found if each == setting)
            statement = claim if settings == [self.setting] else parts
            model, kept = self.special(setting, statement, points, taken)
            whole = tree.implies(kept, statement)
            yield SpecialClaim(
                model, with_numbers(whole, model.system.replaced), len(settings) == 1
            )

    def special(
        self,
        setting: Setting,
        statement: Expr,
        points: Mapping[str, Point],
        taken: Collection[str] = (),
    ) -> tuple[ExactModel, Expr]:
        """The model for the statement, and the equations of the parameters that stay names.

        Those that the statement varies do. So do all where the special case is empty or undefined,
        for the prover to show that.
        """
        varied = varied_names(statement)
        kept = {name: value for name, value in setting.items() if name in varied}
        put = {name: value for name, value in setting.items() if name not in varied}
        model = None
        with suppress(InputError):
            model = self._model(put, kept, points, taken)
        used = point_names(statement) & {*self.general.points, *points}
        if model is None or not used <= model.system.points.keys():
            model, kept = self._model({}, setting, points, taken), dict(setting)
        return model, tree.all_of(as_equations(kept))

    @staticmethod
    def _key(
        put: Setting, kept: Setting, points: Collection[str], taken: Collection[str]
    ) -> object:
        return frozenset(put.items()), frozenset(kept.items()), frozenset(points), frozenset(taken)

    def _model(
        self, put: Setting, kept: Setting, points: Mapping[str, Point], taken: Collection[str]
    ) -> ExactModel:
        key, general = self._key(put, kept, points, taken), self.general
        if key not in self._known:
            # The default domain admits 0 where that is asked for. A declared one stays as it is.
            zeros = {name: NON_NEGATIVE for name, value in kept.items() if value == tree.ZERO}
            system = replace(
                general,
                domains={**zeros, **general.domains},
                points={**general.points, **points},
                reserved=general.reserved.union(taken),
            )
            self._known[key] = prepared(specialised(system, put))
        return self._known[key]


def _split(system: System, claim: Expr, setting: Setting) -> Iterator[tuple[Setting, Expr]]:
    """The parts of the claim, each with its constants and without the equations that give them."""
    match claim:
        case Logic("and", parts) if parts:
            for part in parts:
                yield from _split(system, part, setting)
        case Call("with_values", (inner,)):
            for own, part in _split(system, inner, setting):
                yield own, tree.call("with_values", part)
        case Logic("implies", (hypothesis, conclusion)):
            for alternative in _alternatives(system, hypothesis, setting):
                wider, rest = equalities(system, alternative, setting)
                for own, part in _split(system, conclusion, wider):
                    yield own, tree.implies(tree.all_of(rest), part)
        case _:
            zeros = _supposed_zero(system, claim, setting)
            for chosen in product((False, True), repeat=len(zeros)):
                yield {**setting, **dict.fromkeys(compress(zeros, chosen), tree.ZERO)}, claim


def has_special_cases(system: System, hypothesis: Expr, setting: Setting) -> bool:
    """Whether the hypothesis offers a choice, and one way to meet it fixes a parameter."""
    return len(list(islice(_alternatives(system, hypothesis, setting), 2))) > 1


def _supposed_zero(system: System, claim: Expr, setting: Setting) -> list[str]:
    """The parameters that a side of an `iff`, or an inner hypothesis, lets be 0 beside their
    default domain. The claim is then about both cases.
    """
    found: dict[str, Expr] = {}
    for node in tree.walk(claim):
        if isinstance(node, Logic) and node.operator in ("implies", "iff"):
            for side in node.operands[: 1 if node.operator == "implies" else 2]:
                for alternative in islice(_alternatives(system, side, setting), _MAX_CASES):
                    own = equalities(system, alternative, setting)[0]
                    found |= {name: x for name, x in own.items() if x == tree.ZERO}
    return [name for name in found if name not in setting and name not in system.domains]


def _alternatives(system: System, hypothesis: Expr, setting: Setting) -> Iterator[list[Expr]]:
    """The ways to meet a hypothesis, told apart only where one of them fixes a parameter."""
    if not isinstance(hypothesis, Logic) or not _fixes(system, hypothesis, setting):
        yield [hypothesis]
    elif hypothesis.operator == "or":
        for part in hypothesis.operands:
            yield from _alternatives(system, part, setting)
    else:
        ways = (
            islice(_alternatives(system, part, setting), _MAX_CASES + 1)
            for part in hypothesis.operands
        )
        yield from ([each for way in choice for each in way] for choice in product(*ways))


def _fixes(system: System, hypothesis: Expr, setting: Setting) -> bool:
    if isinstance(hypothesis, Logic):
        is_joined = hypothesis.operator in ("and", "or")
        return is_joined and any(_fixes(system, part, setting) for part in hypothesis.operands)
    return len(equalities(system, [hypothesis], setting)[0]) > len(setting)
