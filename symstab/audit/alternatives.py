"""The other readings of a formula that its sentence allows."""

from collections.abc import Collection
from dataclasses import replace

from symstab.audit import wording
from symstab.audit.comparison import Reading
from symstab.audit.notation import Notation
from symstab.audit.scope import Scope
from symstab.audit.sentences import Formula
from symstab.readers.text.nodes import flat
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym


def at_other_points(scope: Scope, formula: Formula, reading: Reading) -> list[Reading]:
    """The reading with its marks standing for other equilibria, where the text leaves doubt."""
    found = []
    used = {
        n: scope.coordinates[n]
        for n in tree.names_in(reading.true, reading.given)
        if n in scope.coordinates
    }
    for mark, point in {(mark, point) for _, mark, point in used.values()}:
        names = {name: state for name, (state, m, _) in used.items() if m == mark}
        is_bound = scope.marks.get(mark) == point
        is_firm = is_bound and scope.bound_in.get(mark) == formula.sentence.section
        if "0" in mark or (is_firm and point != "DFE"):
            continue
        is_infected = not set(names.values()).isdisjoint(
            {*scope.varying} - {*scope.system.states} | {*scope.system.infected}
        )
        others = (
            [scope.focus, "EE"]
            if is_bound
            else ["EE", *scope.boundary, *["DFE"] * (scope.focus != "EE")]
        )
        for other in dict.fromkeys([*others, scope.marks.get(mark, "")]):
            is_possible = scope.system.infected and (not is_infected or reading.given == tree.ZERO)
            if other and other != point and (other != "DFE" or is_possible):
                meanings = {n: tree.call("at", Sym(other), Sym(s)) for n, s in names.items()}
                found.append(replace(reading, meanings={**reading.meanings, **meanings}))
    return found


def without_disease(notation: Notation, formula: Formula, reading: Reading) -> list[Reading]:
    """The reading with no one infected, if the sentence may suppose that."""
    scope, infected = notation.scope, notation.scope.system.infected
    zeros = (each for each in formula.fellows if flat(each.members[-1]) == "0")
    heads = [symbol for each in zeros if (symbol := notation.head(each))]
    states = {scope.own(s) or (scope.marked(s) or ("",))[0] for s in heads}
    if not infected or (
        states.isdisjoint(infected) and not wording.NO_DISEASE.search(formula.lead)
    ):
        return []
    used = scope.names_under(reading.true, reading.given) & scope.coordinates.keys()
    meanings = {n: tree.call("at", Sym("DFE"), Sym(scope.coordinates[n][0])) for n in used}
    absent = tuple(tree.compare(Sym(state), "=", 0) for state in infected)
    return [replace(reading, meanings=meanings, hypotheses=absent)]


def at_threshold(numbers: Collection[str], formula: Formula, reading: Reading) -> list[Reading]:
    """The reading with a reproduction number of 1, if the sentence may suppose that."""
    names = numbers if wording.THRESHOLD.search(formula.lead) else ()
    return [replace(reading, hypotheses=(tree.compare(Sym(n), "=", 1),)) for n in names]
