"""A model in new variables and time, with as few parameters as its scalings allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from symstab.algebra.calculus import is_zero, substitute
from symstab.algebra.rational import ONE, Rat
from symstab.model.system import POSITIVE, System
from symstab.prover import formula as f
from symstab.runtime.errors import InputError, Place
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.parser import NAME
from symstab.transforms.carry_tables import Carrier
from symstab.transforms.change_of_variables import Change, marked
from symstab.transforms.exact import Algebra, bounded, parsed
from symstab.transforms.scaling_symmetries import monomial, units

_TIME = "#t"


@dataclass(frozen=True)
class Rescaled:
    """The new `states` and `parameters` in the old names. New time is `time` times the old."""

    system: System
    states: Mapping[str, Expr]
    parameters: Mapping[str, Expr]
    time: Expr


def rescale(system: System, let: Sequence[str] = (), time: str | None = None) -> Rescaled:
    """`let` has `name = expression`, or names of definitions. With no wish, a scaling is found."""
    return bounded(system, partial(_rescaled, system, let, time))


def _rescaled(system: System, let: Sequence[str], time: str | None) -> Rescaled:
    algebra = Algebra(system)
    if let or time is not None:
        meanings, pace = _read(algebra, let), _pace(algebra, time)
    else:
        meanings, pace = _proposed(algebra)
    change = Change(algebra, meanings, pace)
    groups, ending = _groups(change)
    if not meanings and not ending and pace == ONE:
        return Rescaled(system, {}, {}, tree.ONE)
    carrier = Carrier(change, groups, ending)
    new = carrier.system()
    _verify(change, groups, new)
    write, known = algebra.write, {**meanings, **groups}
    return Rescaled(
        new,
        {name: write(known[name]) for name in new.states if name in known},
        {name: write(known[name]) for name in new.parameters if name in known},
        write(pace),
    )


def _parsed(algebra: Algebra, text: str, entry: str) -> Rat:
    expr = parsed(text, Place(entry=entry))
    for name in tree.names_in(expr):
        if name not in algebra.system.names:
            raise InputError(f"the model has no '{name}'", place=Place(entry=entry))
    return algebra(expr)


def _read(algebra: Algebra, let: Sequence[str]) -> dict[str, Rat]:
    meanings: dict[str, Rat] = {}
    for text in let:
        name, equals, value = (part.strip() for part in text.partition("="))
        place = Place(entry=f"let {name[:40]}")
        if not NAME.fullmatch(name) or not (equals or name in algebra.system.definitions):
            fix = "Write x = beta*S/gamma, or the name of a definition."
            raise InputError("this defines no new name", fix, place)
        if name in meanings:
            raise InputError("it is given twice", place=place)
        meanings[name] = _parsed(algebra, value if equals else name, place.entry)
    return meanings


def _pace(algebra: Algebra, text: str | None) -> Rat:
    if text is None:
        return ONE
    system, place, pace = algebra.system, Place(entry="time"), _parsed(algebra, text, "time")
    if system.dynamics.is_map:
        raise InputError(
            "a map has no time to scale", "Scale its step instead: h = gamma*h.", place
        )
    if pace.symbols & {*system.states} or not algebra.model.region.proves(f.positive(pace)):
        raise InputError("the factor must be a positive expression in the parameters", place=place)
    return pace


def _positive(system: System, names: Sequence[str]) -> list[str]:
    return [name for name in names if system.domain(name) == POSITIVE]


def _proposed(algebra: Algebra) -> tuple[dict[str, Rat], Rat]:
    system, time = algebra.system, Sym(_TIME)
    relations: list[Expr] = list(system.conserved)
    for state, rate in system.equations.items():
        relations.append(
            tree.compare(Sym(state), "=", rate if system.dynamics.is_map else rate * time)
        )
        relations += system.domain(state).conditions(Sym(state))
        noises = (table[state] for table in system.noise.values() if state in table)
        relations += [tree.compare(Sym(state), "=", x * tree.call("sqrt", time)) for x in noises]
    parameters = system.parameters_in(*relations)
    names = [*(name for name in parameters if name != _TIME), *system.states, _TIME]
    removable = [
        name for name in _positive(system, system.parameters) if name != algebra.model.step
    ]
    found = units(map(system.expand, relations), names, removable, removable)
    meanings: dict[str, Rat] = {}
    for state in (state for state in system.states if found.get(state)):
        name = system.fresh(state.lower(), f"{state}_bar", taken=meanings)
        meanings[name] = algebra(Sym(state) / monomial(found[state]))
    return meanings, algebra(1 / monomial(found.get(_TIME, {})))


def _groups(change: Change) -> tuple[dict[str, Rat], dict[str, Rat]]:
    """The groups in which the remaining old parameters occur, and what then takes their place.

    A scaling of these parameters alone that keeps the new equations sets some of them to 1.
    """
    algebra, system = change.algebra, change.system
    sides = [change.right_side(name) for name in change.states]
    sides += [
        algebra(x.children[0] - x.children[1]) / _largest(algebra, x) for x in system.conserved
    ]
    for table in system.noise.values():
        rates = {state: algebra(x) for state, x in table.items()}
        sides += [change.pushed(name, rates) ** 2 / change.pace for name in change.states]
    written = [algebra.write.expanded(change.new(side)) for side in sides if side]
    marks = {marked(name) for name in change.meanings}
    names = [n for n in tree.names_in(*written) if n not in marks and n not in system.states]
    used = change.pace.symbols.union(*(change.meanings[name].symbols for name in change.states))
    names += [name for name in sorted(used) if name not in (*names, *system.states, *change.old)]
    relations = [tree.compare(side, "=", 1) for side in written]
    found = units(relations, names, _positive(system, names), sorted(used))
    groups: dict[str, Rat] = {}
    ending: dict[str, Rat] = {}
    for name, unit in found.items():
        if unit == {name: 1}:
            ending[name] = ONE
        elif unit:
            label = system.fresh(f"{name}_bar", taken=[*change.meanings, *groups])
            groups[label], ending[name] = algebra(Sym(name) / monomial(unit)), Rat.named(label)
    return groups, ending


def _largest(algebra: Algebra, statement: Expr) -> Rat:
    """A term of a conserved set, by which it is divided to make it a pure number."""
    terms = (algebra(term) for side in statement.children for term in tree.terms_of(side))
    return next(term for term in terms if term)


def _verify(change: Change, groups: Mapping[str, Rat], new: System) -> None:
    """Put the meanings back into the printed equations, and compare with the chain rule."""
    algebra, back = Algebra(new), {**change.meanings, **groups}
    known = change.algebra.known
    for name in new.states:
        side = substitute(algebra(new.equations[name]), back, known)
        if not (is_zero(side - change.right_side(name), known) and change.is_inverted()):
            cause = f"the new equation of {name} could not be verified"
            raise InputError(cause, "Try a simpler change of variables.", Place(change.system.file))
