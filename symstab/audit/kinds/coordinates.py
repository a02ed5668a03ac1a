"""One coordinate of an equilibrium, such as S^* = ..., in the parameters or in the others."""

from contextlib import suppress
from dataclasses import replace

from symstab.audit import wording
from symstab.audit.auditor import Auditor, is_reproduction_name
from symstab.audit.comparison import Reading
from symstab.audit.judging import Statement
from symstab.audit.kinds.chains import links
from symstab.audit.kinds.points import remember_slip, symbol_in
from symstab.audit.notation import is_numeral, tuple_in
from symstab.audit.scope import Printed, key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol
from symstab.readers.text.nodes import flat
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym


def coordinate(auditor: Auditor, formula: Formula) -> bool:
    scope, symbol = auditor.scope, auditor.head(formula)
    if not symbol or tuple_in(formula.members[1]):
        return False
    if (own := scope.own(symbol)) in auditor.system.states:
        return _unmarked(auditor, own or "")
    if own or (
        is_reproduction_name(symbol, auditor) and not is_beside_fellows(auditor, formula, symbol)
    ):
        return False
    marked = scope.marked(symbol)
    if not marked or wording.INITIAL.search(formula.sentence.text):
        return False
    state, mark = marked
    name = auditor.point_of(mark)
    if mark not in scope.marks or scope.bound_in.get(mark) != formula.sentence.section:
        fellows = [
            f
            for f in formula.sentence.formulas
            if f.is_equation and flat(f.members[-1]) == "0" and not f.is_supposed
        ]
        zeros = {
            found[0]
            for f in fellows
            for m in f.members[:-1]
            if (s := symbol_in(auditor, m)) and (found := scope.marked(s)) and found[1] == mark
        }
        if zeros and zeros <= {*auditor.system.states}:
            infected = {*auditor.system.infected}
            name = (
                "DFE"
                if scope.focus == "DFE" or (zeros >= infected and infected)
                else scope.on_face(zeros)
            )
            scope.marks[mark], scope.bound_in[mark] = name, formula.sentence.section
    name = name and _likeliest(auditor, state, mark, name)
    if not name:
        return False
    true = scope.coordinate(symbol, state, mark, name)
    words = f"{formula.sentence.heading} . {formula.sentence.earlier(3)} . {formula.sentence.text}"
    is_said = mark in scope.marks or wording.EQUILIBRIUM.search(words)
    doubt = (
        ""
        if is_said and not (flat(formula.members[1]) == "0" and name != "DFE")
        else "not_asserted"
    )
    scope.current.pop(key_of(symbol), None)
    auditor.local[key_of(symbol)] = true
    is_total = state[0] == "N" and state not in auditor.system.states

    def adjust(statement: Statement) -> None:
        statement.reading = replace(statement.reading, at=name)
        if is_total and auditor.system.infected:
            statement.excuses.append(
                replace(statement.reading, true=tree.call("at", Sym("DFE"), Sym(state)))
            )

    for given, result in links(auditor, Sym(true), "equilibrium", doubt, adjust=adjust)[:1]:
        is_example = is_numeral(formula.members[-1]) and not result.is_refuted
        if true in scope.names_under(given) or not tree.names_in(given) or is_example:
            break
        if result.holds and name == "EE" and mark not in scope.marks:
            scope.marks[mark], scope.bound_in[mark] = name, -1
        if result.is_refuted:
            scope.printed[true] = Printed(given, result.follows or result.line)
            remember_slip(auditor, name, state, given, result.follows or result.line)
        elif result.holds and is_total and name == "DFE":
            scope.current[key_of(symbol)] = true
        elif not result.holds and auditor.doubt(formula) not in ("supposed", "not_asserted"):
            scope.define(symbol, given, doubtful=True)
    return True


def _likeliest(auditor: Auditor, state: str, mark: str, name: str) -> str:
    """A mark that is unexplained, or is used again, is disease-free only if the formula fits."""
    scope, formula = auditor.scope, auditor.formula
    is_reused = name == "DFE" and scope.focus == "EE" and "0" not in mark
    is_open = (
        name == "DFE" and mark not in scope.marks and mark[-1] not in "0oE" and "e" not in mark
    )
    is_open |= name == "DFE" and mark == "*" and state in auditor.system.infected
    if is_open and _is_endemic(auditor, state):
        scope.marks[mark], scope.bound_in[mark] = "EE", formula.sentence.section
        scope.focus = "EE"
        return "EE"
    if not is_reused and (mark in scope.marks or scope.focus or not auditor.system.infected):
        return name
    with suppress(InputError):
        given = auditor.read(formula.members[1])
        is_plain = scope.names_under(given).isdisjoint(scope.coordinates) and not scope.moves(given)
        if is_plain and auditor.comparer.holds(
            Reading(tree.call("at", Sym("DFE"), Sym(state)), given)
        ):
            scope.marks[mark], scope.bound_in[mark] = "DFE", -1
            return "DFE"
    if is_reused:
        scope.marks[mark], scope.bound_in[mark] = "EE", formula.sentence.section
    return "EE" if is_reused else name


def _is_endemic(auditor: Auditor, state: str) -> bool:
    """Whether the formula can only be for the endemic equilibrium, whatever the words last were."""
    nodes = auditor.formula.members[1]
    if state in auditor.system.infected:
        return not is_numeral(auditor.formula.members[-1])
    with suppress(InputError):
        given = auditor.read(nodes)
        free, endemic = (
            auditor.comparer.holds(Reading(tree.call("at", Sym(point), Sym(state)), given, point))
            for point in ("DFE", "EE")
        )
        return bool(endemic and not free)
    return False


def is_beside_fellows(auditor: Auditor, formula: Formula, symbol: Symbol) -> bool:
    """Whether R_0 stands in a list with S_0 or the like, and so is a coordinate."""
    scope = auditor.scope
    heads = (auditor.head(each) for each in formula.sentence.formulas if each is not formula)
    marks = {found[1] for head in heads if head and (found := scope.marked(head))}
    own = scope.marked(symbol)
    is_number = symbol.font or wording.REPRODUCTION.search(formula.context)
    return bool(own and own[1] in marks and not is_number and key_of(symbol) not in scope.current)


def _unmarked(auditor: Auditor, state: str) -> bool:
    """S = ..., in a passage on an equilibrium, is its coordinate or a step towards it."""
    formula, focus = auditor.formula, auditor.scope.focus
    is_renamed = len(formula.members[1]) == 1 and formula.members[1][0].is_letters
    alias = symbol_in(auditor, formula.members[1]) if is_renamed else None
    if alias and alias.sub.isdigit() and auditor.scope.is_new(alias):
        auditor.scope.define(alias, Sym(state))
    if (
        not focus
        or is_renamed
        or is_numeral(formula.members[1])
        or wording.LYAPUNOV.search(formula.context)
    ):
        return False

    def adjust(statement: Statement) -> None:
        statement.reading = replace(statement.reading, at=focus)
        statement.near = True
        # An equation that says 0 = 0 at another equilibrium is not meant for that one.
        scope = auditor.scope
        others = ["EE", *["DFE"] * bool(auditor.system.infected), *scope.boundary]
        others = [point for point in others if state not in scope.equilibrium(point).zeros]
        statement.excuses += [replace(statement.reading, at=point) for point in others]

    is_said = formula.is_displayed and wording.ENDEMIC.search(formula.lead)
    links(auditor, Sym(state), "equilibrium", "" if is_said else "being_solved", adjust=adjust)
    return True
