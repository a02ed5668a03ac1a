"""Steering a random assignment into the region where some conditions hold."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import inf
from random import Random

from symstab.crosscheck import draws
from symstab.crosscheck.draws import Sample, Sides
from symstab.crosscheck.language import Language, constants_set, critical_name
from symstab.crosscheck.scope import Shared
from symstab.crosscheck.solving import Equation
from symstab.crosscheck.threshold import new_infections
from symstab.crosscheck.words import threshold_equation
from symstab.syntax.expression import Compare, Expr, compare, names_in, operands_of

_SPARE_REPAIRS = 5
_MANY_ROUTES = 16
_REUSE = 0.85
_MAX_NESTED_EQUATIONS = 1
_NEAR = Fraction(1, 1000)


class SampleGoal:
    """Statements that a sample must meet, with the domains and assumptions that bear on them."""

    def __init__(
        self, language: Language, claim: Expr, statements: Sequence[Expr], stores: Shared
    ) -> None:
        self.language, self.stores = language, stores
        used = frozenset(language.parameters).union(*map(language.free_names, (claim, *statements)))
        self.names, restrictions = language.restrictions(used)
        self.conditions = [link for each in (*restrictions, *statements) for link in _parts(each)]
        constants = constants_set(self.conditions).items()
        self.fixed = {name: constant.value for name, constant in constants if name in self.names}
        self._repairs = len(self.conditions) - len(self.names) + _SPARE_REPAIRS
        self.critical = critical_name(claim)
        if self.critical:
            _, left, right = threshold_equation(self.critical)
            self.conditions.append(compare(left, "=", right))

    def first_unmet(self, sample: Sample) -> int | None:
        truths = map(sample.evaluator(self.language, self.stores).meets, self.conditions)
        return next((index for index, truth in enumerate(truths) if not truth), None)

    def with_equations(
        self,
        equations: Sequence[Equation],
        wanted: Sequence[Sides],
        random: Random,
        any_name: bool = False,
    ) -> list[Equation]:
        """The equations and some more, each with a name to solve for."""
        chosen, free_names = list(equations), self.language.free_names
        for sides in filter(draws.are_numbers, wanted):
            equation = draws.equation_for(
                self.language, sides, chosen, random, any_name, self.fixed.keys()
            )
            if self.critical and sides == threshold_equation(self.critical)[1:]:
                equation = threshold_equation(self.critical)
            if equation is None or any(equation.name == other.name for other in chosen):
                continue
            longer = [*chosen, equation]
            uses = [free_names(left) | free_names(right) for _, left, right in longer]
            nested = sum(any(e.name in used for used in uses[:k]) for k, e in enumerate(longer))
            chosen = longer if nested <= _MAX_NESTED_EQUATIONS else chosen
        return chosen

    def meeting(
        self, values: Mapping[str, Fraction], equations: Sequence[Equation], accuracy: float = 0
    ) -> Sample | None:
        if not equations:
            return Sample(values)
        return draws.meeting(self.language, values, equations, self.stores, accuracy)

    def reached_from(
        self,
        values: Mapping[str, Fraction],
        random: Random,
        any_name: bool = False,
        until: float = inf,
    ) -> Sample | None:
        """Meet one condition after another: solve an equation, or step across an inequality.

        It gives up once the count of work has passed `until`.
        """
        sample, equations = Sample(values), list[Equation]()
        imposed, visits = set[int](), Counter[int]()
        for _ in range(2 * self._repairs):
            stuck = self.first_unmet(sample)
            if stuck is None:
                return sample
            if self.stores.work > until:
                return None
            condition, moved = self.conditions[stuck], None
            if wanted := draws.equalities(condition, random) * (stuck not in imposed):
                more = self.with_equations(equations, wanted, random, any_name)
                if moved := self.meeting(sample.values, more):
                    equations = more
                    imposed.add(stuck)
            elif not equations and (weaker := self._less_infectious(sample, stuck)):
                moved = weaker
            elif pairs := list(draws.comparisons(condition)):
                # A step that had to be undone overshot a narrow region, so the next is shorter.
                by = Fraction(random.randint(10, 90), 100 * 30 ** min(visits[stuck], 2))
                moves = self._across(sample, equations, random.choice(pairs), by, random)
                moved = next((each for each in moves if self._passes(each, stuck)), None)
                visits[stuck] += moved is not None
            if moved is None:
                fresh = draws.drawn(self.language, self.names, random, 1.5, self.fixed)
                redrawn = {name: fresh[name] for name in self.language.free_names(condition)}
                moved = self.meeting({**sample.values, **redrawn}, equations)
            sample = moved or sample
        return sample if self.first_unmet(sample) is None else None

    def beside(self, sample: Sample, sides: Sides, random: Random) -> Sample | None:
        """A sample that meets the goal within a thousandth of where two quantities are equal."""
        moves = self._across(sample, self.equations_at(sample, random), sides, _NEAR, random)
        return next((each for each in moves if self.first_unmet(each) is None), None)

    def equations_at(self, sample: Sample, random: Random) -> list[Equation]:
        """Equations that keep the conditions true while other names move."""
        wanted = [sides for each in self.conditions for sides in draws.equalities(each, random)]
        holds = sample.evaluator(self.language, self.stores).meets
        return self.with_equations(
            [], [s for s in wanted if holds(compare(s[0], "=", s[1]))], random
        )

    def _progress(self, sample: Sample) -> int:
        stuck = self.first_unmet(sample)
        return len(self.conditions) if stuck is None else stuck

    def _passes(self, sample: Sample, index: int) -> bool:
        return sample.evaluator(self.language, self.stores).meets(self.conditions[index])

    def _less_infectious(self, sample: Sample, index: int) -> Sample | None:
        """With many routes of infection, no single parameter brings R0 down to 1."""
        if "R0" not in names_in(self.conditions[index]):
            return None
        names = names_in(*new_infections(self.language.system))
        rates = [x for x in names if x in self.language.parameters and x not in self.fixed]
        if len(rates) < _MANY_ROUTES:
            return None
        scaled = (sample.changed({x: sample.values[x] / 30**k for x in rates}) for k in (1, 2, 3))
        return next((each for each in scaled if self._progress(each) > index), None)

    def _across(
        self, sample: Sample, equations: list[Equation], sides: Sides, by: Fraction, random: Random
    ) -> Iterator[Sample]:
        """Samples on each side of the place where two quantities are equal."""
        levers = self.stores.setdefault(("levers", sides), [])
        free = [name for name in levers if all(name != e.name for e in equations)]
        stack = self.with_equations(equations, [sides], random, any_name=random.random() < 0.4)
        # A name that has moved these two sides before is the likeliest to do so again.
        if free and stack != equations and random.random() < _REUSE:
            stack[-1] = Equation(random.choice(free), *sides)
        root = self.meeting(sample.values, stack, float(by) / 100) if stack != equations else None
        if root is None:
            return
        name = stack[-1].name
        value, ends = root.values[name], draws.ends_of(self.language, name, root.values)
        room = min([abs(value - end) for end in ends if end is not None] or [abs(value)]) or 1
        for step in (room * by, -room * by):
            moved = draws.rounded(value, 6 if by >= _NEAR else 9) + draws.rounded(step, 2)
            if found := self.meeting({**root.values, name: moved}, equations):
                levers += [name] * (self._progress(found) >= self._progress(sample))
                yield found


def _parts(statement: Expr) -> Iterator[Expr]:
    for part in operands_of(statement, "and"):
        if isinstance(part, Compare):
            yield from (compare(*link) for link in part.links())
        else:
            yield part
