"""The equilibria that have no name in the file: lists that are proved complete, and counts."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from symstab.checker import counting, rules
from symstab.checker import formulas as f
from symstab.checker.case import Case
from symstab.checker.errors import Undefined, Unsupported, require
from symstab.checker.formulas import Formula
from symstab.checker.functions import under
from symstab.checker.obligations import premises_of, show_separately, supposing_only
from symstab.checker.quotients import Atom, Quotient
from symstab.checker.scope import Point, Scope

Listed = list[tuple[Point, Formula]]
_MAX_FORCES = 6


def is_equilibrium(scope: Scope, point: Point, endemic: bool) -> Formula:
    """That the point is a feasible equilibrium on the conserved set, and perhaps endemic."""
    there = scope.at(point)

    def conditions() -> Formula:
        signs = (point[state].is_(">") for state in scope.model.infected if endemic)
        if (feasible := f.both(*signs, there.is_feasible())) == f.FALSE:
            return feasible
        return f.both(feasible, there.is_on_conserved_set(), there.is_at_rest())

    return scope.reals.holds(conditions)


def unknown_point(scope: Scope, label: str) -> Point:
    """New variables, one set for each label and for all values of the parameters."""
    names = sorted(scope.parameters)
    values = [scope.parameters[name] for name in names]
    label += repr((names, sorted(scope.special)))
    return {
        state: scope.reals.variable(scope.reals.named(state, *values, label=label))
        for state in scope.model.states
    }


def listed(scope: Scope, endemic: bool, is_needed: bool = False) -> Listed | None:
    """Points, each with the condition that it is an equilibrium and differs from those before.

    The certificate solves the equations by cases. Each case is contradictory, or leaves finitely
    many points, so there is no other equilibrium where the hypotheses hold.
    """
    if endemic and not scope.model.infected:
        raise Unsupported
    unknowns = {state: f"{state}#" for state in scope.model.states}

    def solved() -> Listed | None:
        point: Point = {state: scope.reals.variable(name) for state, name in unknowns.items()}
        formula = is_equilibrium(scope, point, endemic)
        case = scope.reading.known.supposing(formula)
        steps = scope.reading.advice.on(
            "equilibria", scope, case, list(unknowns.values()), endemic, is_needed
        )
        if steps is None:
            return None
        # The parts of a statement mostly have the same hypotheses, and then the same list.
        key = ("list", endemic, scope.reading.known.content(), case.content(), repr(steps))
        return scope.once(key, partial(followed, case, steps, set(f.variables_in(formula))))

    def followed(case: Case, steps: object, allowed: set[str]) -> Listed:
        points: list[tuple[Point, Formula]] = []
        rules.refute(
            case, steps, lambda *end: points.extend(_points(scope, unknowns, allowed, *end))
        )
        found: Listed = []
        for point, defined in _merged(points):
            new = (f.either(f.negated(there), _differ(point, old)) for old, there in found)
            there = f.both(defined, is_equilibrium(scope, point, endemic), *new)
            if not scope.reading.known.supposing(there).is_contradictory:
                found.append((point, there))
        return found

    return scope.once(("equilibria", endemic), solved, lasting=False)


def _merged(points: Listed) -> Listed:
    table: dict[tuple[Quotient, ...], tuple[Point, Formula]] = {}
    for point, defined in points:
        earlier = table.get(key := tuple(point.values()), (point, f.FALSE))
        table[key] = point, f.either(earlier[1], defined)
    return list(table.values())


def _differ(a: Point, b: Point) -> Formula:
    return f.some((a[state] - b[state]).is_("!=") for state in a)


def _points(
    scope: Scope, unknowns: Mapping[str, str], allowed: set[str], case: Case, step: rules.Step
) -> Listed:
    """Those of a case with every unknown eliminated, but perhaps one that has an equation."""
    reals, found = scope.reals, list[tuple[Point, Formula]]()
    require(case.solved is not None, "a point is read off after a change of variables")
    solved = [each for each in case.solved or () if each[0] in unknowns.values()]
    used = [raw for _, *pair in solved for raw in pair]
    roots: list[Callable[[], dict[str, Quotient]]] = [dict]
    if "variable" in step:
        name, polynomial, coefficients = rules.equation(case, step)
        require(name in unknowns.values(), "the last equation is not for a coordinate")
        used.append(polynomial.raw)
        if list(polynomial.degrees) == [name]:
            roots = [partial(dict, {name: x}) for x in reals.real_roots(polynomial, name)]
        else:
            require(len(coefficients) == 3, "the last equation is not quadratic")
            c, b, a = (Quotient(reals, raw, reals.ring.one) for raw in coefficients)

            def root(side: int) -> dict[str, Quotient]:
                return {name: reals.divided(reals.sqrt(b * b - a * c * 4) * side - b, a * 2)}

            roots = [partial(root, 1), partial(root, -1)]
    names = {name for raw in used for name in reals.ring.degrees(raw)} - {*unknowns.values()}
    is_plain = names <= allowed and reals.within(names).isdisjoint(unknowns.values())
    require(is_plain, "a point depends on something other than the parameters")
    for last in roots:
        point: Point = {}
        with reals.apart() as conditions:
            values = last()
            for unknown, above, below in reversed(solved):
                pair = (reals.substituted(reals.quotient(raw), values) for raw in (above, below))
                values[unknown] = reals.divided(*pair)
            require(values.keys() == {*unknowns.values()}, "a coordinate is not solved for")
            point = {state: values[name] for state, name in unknowns.items()}
            inside = reals.within(name for x in point.values() for name in x.variables)
            require(inside.isdisjoint(values), "a coordinate is not solved for")
        require(all(is_need for is_need, _ in conditions), "a point may not be differentiable")
        found += [(point, under(conditions, f.TRUE))] if point else []
    return found


def _implicit(scope: Scope, kind: str, axiom: Callable[[Quotient], Formula]) -> Quotient:
    """A variable of its own, which has a value that makes the axiom true."""
    reading = scope.reading
    reading.passing[kind] = number = reading.passing.get(kind, 0) + 1
    x = scope.reals.variable(name := f"{kind}#{number}")
    # Another part of the statement may have used the name, but none of its formulas survives.
    scope.reals.atoms[name] = Atom("implicit", axiom=axiom(x))
    return x


def count(scope: Scope, conditions: list[Formula]) -> Quotient:
    """How many of them hold."""

    def indicator(condition: Formula) -> Quotient:
        if condition in (f.TRUE, f.FALSE):
            return scope.reals.number(condition == f.TRUE)
        sides = ((condition, 1), (f.negated(condition), 0))
        return _implicit(
            scope, "is", lambda x: f.some(f.both(c, (x - k).is_("=")) for c, k in sides)
        )

    return scope.reals.total(map(indicator, conditions))


def _unlisted(scope: Scope) -> tuple[Quotient, Point]:
    """The number of endemic equilibria, and one of them if there is any."""

    def made() -> tuple[Quotient, Point]:
        point = {s: _implicit(scope, f"{s}#EE", lambda _: f.TRUE) for s in scope.model.states}
        there = is_equilibrium(scope, point, endemic=True)

        def axiom(n: Quotient) -> Formula:
            some = f.both(f.either((n - 1).is_("="), (n - 2).is_(">=")), there)
            return f.either(n.is_("="), some)

        return _implicit(scope, "count", axiom), point

    return scope.once("unlisted", made, lasting=False)


def _by_forces(scope: Scope, unknowns: dict[str, str], there: Scope, texts: Any) -> Quotient:
    """The number of endemic states, as that of the positive fixed points of their forces.

    The forces g(x) are positive at each, and the certificate's steps show that x = X(g(x)). Where
    y > 0 and g(X(y)) = y, X(y) is such a state. So X is one to one from those y onto them.
    """
    reals, known, advice = scope.reals, scope.reading.known, scope.reading.advice
    require(len(texts) <= _MAX_FORCES, "there are too many forces")
    pairs = [[reals.quotient(there.advised(x, False).raw) for x in pair] for pair in texts]
    names = [f"force#{k}" for k in range(len(pairs))]
    y, forces = list(map(reals.variable, names)), [above / below for above, below in pairs]
    is_endemic = is_equilibrium(scope, there.states, endemic=True)
    defined = f.every(below.is_("!=") for _, below in pairs)
    show_separately(
        scope, f.implication(is_endemic, f.both(defined, *(g.is_(">") for g in forces)))
    )

    def are_forces(values: list[Quotient]) -> Formula:
        return f.every(f.both(a.is_(">"), (a - b).is_("=")) for a, b in zip(y, values, strict=True))

    premises, formula = premises_of(known), f.both(is_endemic, defined, are_forces(forces))
    plan = advice.on("elimination", scope, premises, formula, names, list(unknowns.values()))
    case = supposing_only(known, [*(premises[k] for k in plan["using"]), formula])
    allowed, ends = set(f.variables_in(formula)), Listed()
    rules.refute(
        case, plan["steps"], lambda *end: ends.extend(_points(scope, unknowns, allowed, *end))
    )
    require(len(points := _merged(ends)) == 1, "the forces do not give one point")
    ((point, is_defined),) = points
    values = {unknowns[state]: x for state, x in point.items()}
    sides = [[reals.substituted(x, values) for x in pair] for pair in pairs]
    images = [above / below for above, below in sides]
    is_defined = f.both(is_defined, *(below.is_("!=") for _, below in sides))
    show_separately(scope, f.implication(f.every(x.is_(">") for x in y), is_defined))
    show_separately(
        scope, f.implication(are_forces(images), is_equilibrium(scope, point, endemic=True))
    )
    require(all(x.variables.isdisjoint(reals.relations) for x in images), "a force holds a root")

    def axiom(n: Quotient) -> Formula:
        if len(names) == 1:
            is_whole = f.either(n.is_("="), (n - 1).is_("="), (n - 2).is_(">="))
            return f.both(is_whole, counting.by_signs(n, images[0], names[0]))
        hypotheses, number = counting.by_concavity(n, images, names)
        show_separately(scope, f.implication(f.every(x.is_(">=") for x in y), hypotheses))
        return number

    return _implicit(scope, "count", axiom)


def endemic_count(scope: Scope) -> Quotient:
    def number() -> Quotient:
        advice, unknowns = scope.reading.advice, {s: f"{s}#" for s in scope.model.states}
        if scope.model.infected and advice.offers("forces"):
            there = scope.at({s: scope.reals.variable(name) for s, name in unknowns.items()})
            if texts := advice.on("forces", there):
                with scope.reals.apart() as conditions:
                    counted = _by_forces(scope, unknowns, there, texts)
                # Advice that divides by zero must not make the count undefined.
                require(not conditions, "the forces cannot be followed")
                return counted
        found = listed(scope, endemic=True)
        return _unlisted(scope)[0] if found is None else count(scope, [c for _, c in found])

    return scope.once("endemic count", number, lasting=False)


def endemic_point(scope: Scope) -> Point:
    """EE, which needs there to be exactly one."""

    def the_one() -> Point:
        found = listed(scope, endemic=True)
        if found is not None and len(found) < 2:
            if not found:
                raise Undefined
            scope.reals.need(found[0][1])
            return found[0][0]
        scope.reals.need((endemic_count(scope) - 1).is_("="))
        if found is None:
            return _unlisted(scope)[1]
        point = {s: _implicit(scope, f"{s}#EE", lambda _: f.TRUE) for s in scope.model.states}
        choices = [f.both(there, f.negated(_differ(point, each))) for each, there in found]
        axiom = f.either(f.every(f.negated(there) for _, there in found), *choices)
        for x in point.values():
            scope.reals.atoms[min(x.variables)] = Atom("implicit", axiom=axiom)
        return point

    return scope.once("EE", the_one, lasting=False)


def exists(scope: Scope, name: str, label: str, condition: Callable[[Scope], Formula]) -> Formula:
    """That some feasible equilibrium meets a condition, in which it has this name.

    Without a list, new variables stand for such an equilibrium if there is one. `label` must
    tell the condition from every other.
    """
    found = listed(scope, endemic=False)
    if found is None:
        point = unknown_point(scope, label)
        found = [(point, is_equilibrium(scope, point, endemic=False))]
    return f.some(f.both(there, condition(bound(scope, name, point))) for point, there in found)


def bound(scope: Scope, name: str, point: Point) -> Scope:
    if scope.points or name in (*scope.model.points, "DFE", "EE"):
        raise Unsupported
    return replace(scope, states=point, points={name: point})
