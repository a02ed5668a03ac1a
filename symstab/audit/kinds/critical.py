"""The value of a parameter at which the reproduction number is 1."""

from symstab.audit.auditor import Auditor
from symstab.audit.comparison import Reading
from symstab.audit.notation import is_numeral
from symstab.audit.scope import key_of
from symstab.audit.sentences import Formula
from symstab.readers.text.names import Symbol
from symstab.syntax import expression as tree
from symstab.syntax.expression import Sym

_MARKS = ("c", "cr", "crit", "*")


def critical_value(auditor: Auditor, formula: Formula) -> bool:
    """As in 'R_0 = 1 gives beta = beta^* = ...'. Later formulas may assume that value."""
    scope, sentence = auditor.scope, formula.sentence
    symbols = [auditor.notation.symbol(m) for m in formula.members[:-1] if len(m) == 1]
    marked = [(s, name) for s in symbols if s and (name := _parameter(auditor, s))]
    numbers = [name for name, is_whole in auditor.thresholds.items() if is_whole]
    if not (formula.is_equation and marked and numbers) or is_numeral(formula.members[-1]):
        return False
    symbol, parameter = marked[0]
    at_threshold = tree.compare(Sym(numbers[-1]), "=", 1)
    given = auditor.read(formula.members[-1])
    nearby = [*sentence.formulas, *(sentence.previous.formulas if sentence.previous else ())]
    is_said = any(at_threshold in auditor.setting(each) for each in nearby)
    reading = Reading(Sym(parameter), given, at="DFE", hypotheses=(at_threshold,))
    if not is_said and not auditor.comparer.holds(reading):
        return False
    statement = auditor.statement(formula.members[-1][0].line, "critical_value", reading)
    statement.near, statement.supposed = True, ()
    is_settled = (result := auditor.judge(statement)).holds or result.is_refuted
    scope.current[key_of(symbol)] = scope.hidden(symbol, Sym(parameter), not is_settled)
    auditor.memory["bifurcation parameter"] = parameter
    auditor.ambient.append((at_threshold, sentence.section))
    return True


def _parameter(auditor: Auditor, symbol: Symbol) -> str:
    """The parameter of which this symbol is a marked copy."""
    plain = symbol._replace(label="", accent="")
    options = [plain] * (plain != symbol) + [plain._replace(sub="")] * (plain.sub in _MARKS)
    names = [auditor.scope.own(each) or "" for each in options]
    is_new = not auditor.scope.own(symbol)
    return next((name for name in names if is_new and name in auditor.system.parameters), "")
