"""The tables of a model, carried through a change of variables as far as they can be."""

from collections.abc import Mapping
from typing import Any

from symstab.algebra import functions, signs
from symstab.algebra.calculus import diff, is_zero, substitute
from symstab.algebra.conversion import Converter
from symstab.algebra.rational import ONE, ZERO, Rat, Undefined
from symstab.model.system import NON_NEGATIVE, POSITIVE, REAL, Interval, System
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr
from symstab.syntax.printing import to_text
from symstab.transforms.change_of_variables import Change, marked
from symstab.transforms.exact import FileWriter, built

_DOMAINS = {
    signs.POSITIVE: POSITIVE,
    signs.NON_NEGATIVE: NON_NEGATIVE,
    signs.NEGATIVE: Interval(upper=tree.ZERO),
    signs.NON_POSITIVE: Interval(upper=tree.ZERO, upper_closed=True),
}


class Carrier:
    """`groups` are further new parameters, and `ending` replaces the old ones that they absorb."""

    def __init__(
        self, change: Change, groups: Mapping[str, Rat], ending: Mapping[str, Rat]
    ) -> None:
        self.change, self.algebra, self.old = change, change.algebra, change.system
        self.meanings = {**change.meanings, **groups}
        self.ending = {**ending, **{marked(n): Rat.named(n) for n in change.meanings}}
        self.renamed = {old: Rat.named(new) for new, old in change.replaces.items()} | dict(ending)
        named = (
            self.renamed.get(n, Rat.named(n)) for n in (*self.old.parameters, *self.old.states)
        )
        self.write = FileWriter(x.key for x in named)
        self.notes: list[str] = []

    def _new(self, value: Rat) -> Rat:
        return substitute(self.change.new(value), self.ending)

    def _old(self, value: Rat) -> Rat:
        return substitute(value, self.meanings, self.algebra.known)

    def _is_same(self, new: Rat, old: Rat) -> bool:
        return is_zero(self._old(new) - old, self.algebra.known)

    def _written(self, value: Rat, like: Expr | None = None) -> Expr | None:
        """In the form of `like` if renaming that is enough. None if it needs a lost parameter."""
        new = self._new(value)
        if not self._is_same(new, value):
            return None
        if like is not None:
            names = {name: self.write(x) for name, x in self.renamed.items()}
            renamed = _tidied(tree.substitute(self.old.expand(like), names))
            if is_zero(Converter(self.algebra.known)(renamed) - new):
                return renamed
        return self.write(new)

    def _table(
        self, title: str, values: Mapping[str, Rat], like: Mapping[str, Expr]
    ) -> dict[str, Expr]:
        written = {
            n: self._written(x, like.get(self.change.states.get(n, n))) for n, x in values.items()
        }
        if None in written.values():
            self.notes.append(f"[{title}] cannot be written in the new names, and is left out")
            return {}
        return {name: x for name, x in written.items() if x is not None}

    def _relation(self, statement: Expr) -> Expr | None:
        """Comparisons whose two sides are scaled by the same positive factor."""
        if not isinstance(statement, tree.Compare):
            parts = [self._relation(part) for part in statement.children]
            return None if None in parts else tree.rebuilt(statement, list(filter(None, parts)))
        links = []
        for left, operator, right in statement.links():
            sides = [self._new(self.algebra(side)) for side in (left, right)]
            back = self._old(sides[0] - sides[1])
            ratio = self.algebra(left - right) / back if back else ZERO
            if self.algebra.known(ratio) != signs.POSITIVE:
                return None
            links.append(tree.compare(self.write(sides[0]), operator, self.write(sides[1])))
        return tree.all_of(links)

    def _relations(self, statements: list[Expr]) -> list[Expr]:
        found = [(statement, self._relation(statement)) for statement in statements]
        self.notes += [
            f"{to_text(old)} cannot be written in the new names, and is left out"
            for old, new in found
            if new is None
        ]
        return [new for _, new in found if new is not None and tree.names_in(new)]

    def _domain(self, name: str) -> Interval:
        """The old interval moved by a linear change, or else the sign alone."""
        meaning = self.meanings.get(name, Rat.named(name))
        old = self.change.replaces.get(name) or next(
            (n for n, x in self.renamed.items() if x.key == name), name
        )
        domain, slope = self.old.domain(old), diff(meaning, old)
        given = (domain.lower, domain.upper)
        is_named = self.renamed.keys() & {*self.old.parameters_in(*filter(None, given))}
        if name not in self.meanings and not is_named:
            return domain
        is_plain = (
            meaning.symbols.intersection(self.old.states) <= {old} and old not in slope.symbols
        )
        if is_plain and (direction := self.algebra.known(slope)) in signs.STRICT:
            ends = [x and self._written(substitute(meaning, {old: self.algebra(x)})) for x in given]
            if all((x is None) == (y is None) for x, y in zip(given, ends, strict=True)):
                if direction == signs.POSITIVE:
                    return Interval(ends[0], ends[1], domain.lower_closed, domain.upper_closed)
                return Interval(ends[1], ends[0], domain.upper_closed, domain.lower_closed)
        # A positive multiple of a positive parameter takes every positive value.
        is_multiple = is_plain and is_zero(meaning - slope * Rat.named(old))
        if domain not in (POSITIVE, REAL) or not is_multiple:
            self.notes.append(f"the domain of {name} keeps its sign only, and may be too wide")
        return _DOMAINS.get(self.algebra.model.state_region.sign(meaning), REAL)

    def _numbers(self, names: list[str], given: Mapping[str, Expr]) -> dict[str, Expr]:
        values = {name: self.algebra(x) for name, x in given.items()}
        found = {}
        for name in names:
            meaning = self.meanings.get(name, Rat.named(name))
            if meaning.symbols <= values.keys():
                try:
                    is_kept = meaning.key == name
                    found[name] = (
                        given[name] if is_kept else self.write(substitute(meaning, values))
                    )
                except Undefined:
                    self.notes.append(f"{name} is undefined at the given values")
        return found

    def _infection(self) -> dict[str, Any]:
        change, old, healthy = self.change, self.old, dict.fromkeys(self.old.infected, ZERO)
        try:
            infected = [n for n in change.states if not substitute(self.meanings[n], healthy)]
        except Undefined:
            infected = []
        if len(infected) != len(old.infected):
            self.notes.append("the infected classes are mixed with others, and are left out")
            return {}
        if old.new_infections and not self._is_linear:
            self.notes.append("the change is not linear, and [new_infections] is left out")
        # The order of the infected classes is that of the rows of F and V.
        order = {state: index for index, state in enumerate(old.infected)}
        infected.sort(key=lambda name: order.get(change.states[name], len(order)))
        rates = {state: self.algebra(x) for state, x in old.new_infections.items()}
        fresh = {name: x for name in infected if (x := change.pushed(name, rates) / change.pace)}
        table = self._table("new_infections", fresh, old.new_infections) if self._is_linear else {}
        return {"infected": infected, "new_infections": table}

    @property
    def _is_linear(self) -> bool:
        states = self.old.states
        slopes = (diff(self.meanings[name], s) for name in self.change.states for s in states)
        return all(slope.symbols.isdisjoint(states) for slope in slopes)

    def _noise(self) -> dict[str, dict[str, Expr]]:
        if self.old.noise and not self._is_linear:
            raise InputError(
                "a model with noise can only be changed linearly", place=self.old.place("noise")
            )
        found, root = {}, functions.sqrt(self.change.pace, self.algebra.known)
        for title, table in self.old.noise.items():
            rates = {state: self.algebra(x) for state, x in table.items()}
            pushed = {
                n: x for n in self.change.states if (x := self.change.pushed(n, rates) / root)
            }
            found[title] = self._table(f"noise.{title}", pushed, table)
        return {title: table for title, table in found.items() if table}

    def _points(self) -> dict[str, dict[str, Expr]]:
        found = {}
        for title, point in self.old.points.items():
            place = {state: self.algebra(x) for state, x in point.items()}
            try:
                moved = {n: substitute(self.meanings[n], place) for n in self.change.states}
            except Undefined:
                self.notes.append(f"the point {title} has no new coordinates, and is left out")
                continue
            found[title] = self._table(f"points.{title}", moved, point)
        return {title: table for title, table in found.items() if table}

    def _control(self, domains: Mapping[str, Interval]) -> dict[str, Any]:
        """The controls that keep their names, and the objective if all do and time is as it was."""
        old = self.old
        controls = {n: domains[n] for n in old.controls if n in domains and n not in self.meanings}
        if len(controls) < len(old.controls):
            self.notes.append("a control is absorbed in a new name, and [controls] is left out")
            return {}
        if not old.objective:
            return {"controls": controls}
        if self.change.pace != ONE:
            self.notes.append("the [objective] table is in the old time, and is left out")
            return {"controls": controls}
        entries = old.objective.entries()
        goal = {key: self.algebra(x) for key, x in entries.items()}
        return {"controls": controls, "objective": self._table("objective", goal, entries)}

    def system(self) -> System:
        change, old = self.change, self.old
        sides = {name: change.right_side(name) for name in change.states}
        equations = self._table("equations", sides, old.equations)
        if not equations:
            raise InputError(
                "the new equations could not be verified", place=old.place("equations")
            )
        tables: dict[str, Any] = {"equations": equations, "noise": self._noise()}
        tables["conserved"] = self._relations(list(old.conserved))
        parts = [*equations.values(), *tables["conserved"]]
        parts += [x for table in tables["noise"].values() for x in table.values()]
        parameters = [name for name in tree.names_in(*parts) if name not in equations]
        domains = {name: self._domain(name) for name in (*equations, *parameters)}
        tables |= self._control(domains)
        controls = tables.get("controls", {})
        ends = [end for x in controls.values() for end in (x.lower, x.upper) if end]
        further = tree.names_in(*tables.get("objective", {}).values(), *ends)
        weights = [name for name in further if name not in domains]
        domains |= {name: self._domain(name) for name in weights}
        kept = domains.keys() - self.meanings.keys()
        if old.claims:
            self.notes.append("the [claims] table is in the old names, and is left out")
        self.notes += [
            f"{to_text(each)} uses the words of claims, and is left out"
            for each in old.claim_assumptions
        ]
        tables |= {
            "name": ", ".join(filter(None, [old.name, "rescaled"])),
            "source": old.source,
            "time": old.dynamics.time,
            "assume": self._relations(list(old.assume)),
            "domains": {
                n: d
                for n, d in domains.items()
                if d != (NON_NEGATIVE if n in equations else POSITIVE) and n not in controls
            },
            "values": self._numbers([*parameters, *weights], old.values),
            "initial": self._numbers(list(equations), {**old.values, **old.initial}),
            "points": self._points(),
            "latex": {n: x for n, x in old.latex.items() if n in kept},
            "meanings": {n: x for n, x in old.meanings.items() if n in kept},
            "units": {n: x for n, x in old.units.items() if n in kept and change.pace == ONE},
            **(self._infection() if old.infected else {}),
        }
        return built(tables, self.notes)


def _tidied(expr: Expr) -> Expr:
    """Without the powers of 1 that setting a parameter to 1 leaves."""
    children = [_tidied(child) for child in expr.children]
    is_root = isinstance(expr, tree.Call) and expr.name == "sqrt"
    if (isinstance(expr, tree.Pow) or is_root) and children[0] == tree.ONE:
        return tree.ONE
    return tree.rebuilt(expr, children) if children else expr
