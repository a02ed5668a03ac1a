"""Definitions and hypotheses, which give names their meaning and are never refuted."""

import re
from collections.abc import Callable
from contextlib import suppress

from symstab.audit import wording
from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.judging import Statement
from symstab.audit.kinds.chains import equalities, links
from symstab.audit.notation import has_matrix, is_numeral, tuple_in
from symstab.audit.scope import key_of, spelling
from symstab.audit.sentences import Formula, Sentence
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import closer_of, flat
from symstab.runtime.errors import InputError
from symstab.syntax import expression as tree
from symstab.syntax.expression import Add, Call, Expr, Sym


def hypothesis(auditor: Auditor, formula: Formula) -> bool:
    """An equation for a parameter, or for a sum of states, which later formulas may assume."""
    sentence, scope = formula.sentence, auditor.scope
    if equations := auditor.setting(formula):
        value = equations[0].children[1]
        is_special = value in (tree.ZERO, tree.ONE) or tree.names_in(value)
        has_consequence = any(f.is_equation and not auditor.setting(f) for f in formula.fellows)
        is_local = has_consequence and formula.is_supposed and sentence.environment != "result"
        is_lasting = sentence.part == auditor.place.part or re.search(
            wording.FROM_NOW_ON, sentence.text
        )
        if is_special and not is_local:
            auditor.ambient += [
                (each, None if is_lasting else sentence.section) for each in equations
            ]
        return True
    if formula.is_equation and len(formula.nodes) < 60 and "+" in flat(formula.nodes):
        with suppress(InputError):
            sides = [auditor.values.notation.read(each) for each in formula.members]
            sums = [x for x in sides if isinstance(x, Add) and all(map(is_state(auditor), x.terms))]
            rest = [x for x in sides if not any(map(scope.varies, tree.names_in(x)))]
            if sums and rest and rest[0] != tree.ZERO:
                auditor.ambient.append((tree.compare(sums[0], "=", rest[0]), None))
                return True
    return False


def inherit(auditor: Auditor, sentence: Sentence) -> None:
    """Notes the formulas for parameters in a sentence that comes before the system."""
    scope = auditor.scope
    for formula in (f for f in sentence.formulas if not f.is_supposed and len(f.nodes) < 30):
        symbol = auditor.head(formula)
        if symbol and (name := scope.own(symbol)) in auditor.system.parameters:
            with suppress(InputError):
                value = auditor.values.notation.read(formula.members[1])
                if name and tree.names_in(value) and not scope.moves(value):
                    auditor.ambient.append((tree.compare(Sym(name), "=", value), None))


def is_state(auditor: Auditor) -> Callable[[Expr], bool]:
    return lambda term: isinstance(term, Sym) and term.name in auditor.system.states


def definition(auditor: Auditor, formula: Formula) -> bool:
    """A symbol is given a meaning by its first formula. Later members must agree with that."""
    if not formula.is_equation:
        return False
    scope, symbol, head = auditor.scope, auditor.head(formula), formula.members[0]
    if has_matrix(formula.members[1]):
        scope.matrices.pop(spelling(head), None)
        if head[0].is_letters and len(head) < 6:
            name = scope.hidden(symbol_of(head[0]), auditor.read(formula.members[1]), doubtful=True)
            scope.matrices[spelling(head)] = name
            auditor.last_matrix = formula, name, ""
        auditor.pass_over(formula.line, "unknown_matrix")
        return True
    if formula.head[:1] == "J" and any(node.kind == "bad" and node.sup for node in formula.nodes):
        # An objective is read where the Hamiltonian needs it.
        return True
    if not symbol:
        return _function(auditor, formula)
    own = scope.own(symbol)
    if own in auditor.system.states and wording.LYAPUNOV.search(formula.context):
        scope.doubtful.add(own)
    if (own and own not in auditor.system.definitions) or tuple_in(formula.members[1]):
        return True
    if own and (
        auditor.system.lines.get(f"definitions.{own}") == formula.line or formula.is_supposed
    ):
        return True
    define(auditor, symbol, own)
    return True


def define(
    auditor: Auditor, symbol: Symbol, own: str | None = None, doubtful: bool = False
) -> None:
    formula, scope = auditor.formula, auditor.scope
    earlier = scope.current.get(key_of(symbol), own)
    is_conditional = formula.is_supposed and not wording.DEFINING.search(formula.lead[-20:])
    # For a new symbol, 'for N = S + I' or 'taking k = a + b' only gives it its meaning.
    # 'Next take V = ...' gives a function of the states a new one.
    is_constant = earlier and (own or not scope.varies(earlier))
    is_conditional &= bool(is_constant or wording.IF.search(formula.lead[-60:]))
    if (
        earlier
        and (is_conditional or is_numeral(formula.members[1]))
        and scope.definitions.get(earlier)
        and tree.names_in(scope.definitions[earlier])
    ):
        if not is_conditional:
            links(auditor, Sym(earlier), "value", "not_asserted")
        return
    twins = []
    for start, nodes in enumerate(formula.members[1:], 2):
        twin = auditor.notation.symbol(nodes) if len(nodes) == 1 else None
        if twin and scope.is_new(twin) and formula.relations[start - 1 : start] == ["="]:
            # As in a_1 = a_2 = b/c.
            twins.append(twin)
            continue
        try:
            value = auditor.read(nodes)
        except InputError as error:
            if formula.relations[start - 1 : start] == ["="]:
                continue
            scope.current.pop(key_of(symbol), None)
            scope.doubtful |= {own} if own else set()
            raise error
        if own and scope.varies(own) and not any(map(scope.varies, tree.names_in(value))):
            # N = A/mu, of a total that the model has, is its limit.
            auditor.ambient.append((tree.compare(Sym(own), "=", value), formula.sentence.section))
            return
        if earlier and scope.varies(earlier) and not scope.moves(value) and symbol.base == "N":
            # A total is not defined anew by its limit, or by its formula in time.
            return
        if earlier and auditor.comparer.holds(Reading(Sym(earlier), value)):
            name = earlier
        else:
            is_doubted = doubtful or is_conditional or auditor.doubt(formula) == "not_asserted"
            # The size of an example, such as N = 1000, is not what a later formula means by N.
            is_doubted |= is_numeral(nodes) and not re.fullmatch(
                r"-?[012]|\(1\)/\(2\)", flat(nodes)
            )
            name = scope.define(
                symbol, value, is_doubted or formula.relations[0] == "~" or bool(own)
            )
        auditor.defined_by[name] = formula
        for twin in twins:
            scope.define(twin, Sym(name))
        if isinstance(value, Call) and value.name in ("det", "trace"):
            equalities(auditor, value, start)
            return
        has_states = any(map(scope.varies, tree.names_in(value)))
        links(
            auditor,
            value,
            "identity",
            "" if len(nodes) > 1 and not has_states else "supposed",
            start,
            _near,
        )
        return


def _near(statement: Statement) -> None:
    """An equation between two formulas may be a condition, unless they all but agree."""
    statement.near = True
    if tree.size(statement.reading.given) < 3:
        statement.doubt = statement.doubt or "supposed"


def _function(auditor: Auditor, formula: Formula) -> bool:
    """Such as g(x) = x - 1 - ln x, or V(S) = S - ln S."""
    head, scope = formula.members[0], auditor.scope
    if len(head) != 4 or closer_of(head, 1) != 3 or not (head[0].is_letters and head[2].is_letters):
        return False
    symbol, argument = symbol_of(head[0]), symbol_of(head[2], labelled=True)
    if scope.own(symbol) or head[0].primes or head[0].dots or scope.point_in(head):
        return False
    scope.functions.pop(key_of(symbol), None)
    scope.current.pop(key_of(symbol), None)
    formal = scope.own(argument) or scope.fresh(argument)
    auditor.local[key_of(argument)] = formal
    with suppress(InputError):
        value = auditor.read(formula.members[1])
        scope.functions[key_of(symbol)] = formal, value
        # V(x) may be a function of the whole state x.
        if formal in auditor.system.states or formal not in tree.names_in(value):
            scope.define(symbol, value)
    return True
