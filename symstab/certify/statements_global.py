"""The statements of the theorems about solutions: regions, attraction and persistence."""

from typing import TYPE_CHECKING

from symstab.certify.hints import Hints, functions_in, has_states
from symstab.results.findings import Boundary, Exclusion, Exponential, LinearComparison
from symstab.results.theorem import Theorem
from symstab.syntax import expression as tree
from symstab.syntax.expression import FALSE, TRUE, Call, Expr, Logic, Sym, all_of, call
from symstab.syntax.printing import to_text
from symstab.syntax.vocabulary import claim_words

if TYPE_CHECKING:
    from symstab.certify.statements import Statements


def claim_of(statements: "Statements", theorem: Theorem) -> tuple[Expr | None, bool] | None:
    """With whether it is all that the theorem says. None for a theorem of another kind."""
    condition, finding, claim = theorem.condition, theorem.finding, theorem.claim
    if theorem.aspect == "globally_stable" and condition and condition != FALSE:
        return _of_attraction(statements, theorem, condition), True
    if theorem.aspect == "globally_stable" and condition:
        exists = statements.assertions.exists(theorem.subject) or TRUE
        return tree.implies(exists, call("not_attracting", Sym(theorem.subject))), True
    if isinstance(finding, Exclusion):
        return tree.implies(finding.condition, call("excludes", *map(Sym, finding.pair))), True
    if theorem.key == "no-cycles" and claim:
        given = _apart(statements, claim.children[0])[0] if isinstance(claim, Logic) else TRUE
        states = [Sym(state) for state in _multiples(claim)]
        return (tree.implies(given, call("no_cycles", *states)), True) if len(states) == 2 else None
    if isinstance(finding, Boundary) and finding.leaving:
        return all_of(call("can_leave", Sym(state)) for state in finding.leaving), True
    if theorem.aspect == "invariant" and condition and condition != FALSE:
        found = finding if isinstance(finding, Boundary) else Boundary((), {})
        floors = tree.vector(found.positive)
        kept = call("stays_positive", floors) if found.positive else call("well_posed")
        if theorem.subject == "region":
            return all_of([call("absorbing", condition), kept]), True
        return kept if found.is_smooth else call("invariant", condition), True
    if theorem.key == "region" and claim and not theorem.aspect:
        given, bounds = _apart(statements, claim.children[0])
        return tree.implies(given, call("invariant", bounds)), True
    if isinstance(finding, Exponential):
        word = "grows" if finding.grows else "decays"
        return tree.implies(finding.condition, call(word, finding.total)), True
    if theorem.key == "persistence" and claim:
        is_conditional = isinstance(claim, Logic) and claim.operator == "implies"
        word = "persistent" + "_and_endemic" * ("endemic_count" in claim_words(claim))
        given = claim.children[0] if is_conditional else TRUE
        return tree.implies(given, call(word, Sym("DFE"))), True
    return None


def _multiples(claim: Expr) -> dict[str, Expr]:
    """For each state, what a divergence differentiates by it."""
    slopes = (x.arguments for x in tree.walk(claim) if isinstance(x, Call) and x.name == "diff")
    return {to_text(state): side for side, state in slopes}


def _apart(statements: "Statements", condition: Expr) -> tuple[Expr, Expr]:
    """What a conjunction says of the parameters, and what of the states."""
    parts = [
        x for each in tree.operands_of(condition, "and") for x in tree.operands_of(each, "and")
    ]
    bounds = [x for x in parts if has_states(statements.system.expand(x), statements.system.states)]
    return all_of(x for x in parts if x not in bounds), all_of(bounds)


def _of_attraction(statements: "Statements", theorem: Theorem, condition: Expr) -> Expr:
    """That an endemic state without a formula exists is another theorem.

    The theorem's own assertion says that its printed hypothesis gives these conditions.
    """
    name, (given, starts) = theorem.subject, _apart(statements, condition)
    exists, claim = statements.assertions.exists(name), theorem.claim
    if not exists:
        # The section on equilibria was not asked for, but the claim has their conditions.
        is_conditional = isinstance(claim, Logic) and claim.operator == "implies"
        exists = _apart(statements, claim.children[0])[0] if claim and is_conditional else TRUE
    point = theorem.points.get(name)
    if starts != TRUE:
        stable = call("globally_stable_within", Sym(name), starts)
    elif name == "EE" and not (point and statements.is_fixed(point)):
        endemic = all_of(tree.compare(Sym(x), ">", 0) for x in statements.system.infected)
        stable, exists = call("globally_stable_where", endemic), TRUE
    else:
        stable = call("globally_stable", Sym(name))
    attracts = tree.implies(all_of([exists, tree.rewrite(given, _without_maximum)]), stable)
    return all_of([attracts, theorem.assertion or TRUE])


def _without_maximum(node: Expr) -> Expr | None:
    """That the largest of some numbers is below a bound says that each is."""
    match node:
        case tree.Compare((tree.Call("max", numbers), bound), ("<" | "<=" as relation,)):
            return all_of(tree.compare(each, relation, bound) for each in numbers)
    return None


def hints_of(statements: "Statements", theorem: Theorem) -> Hints:
    system, finding, hints = statements.system, theorem.finding, Hints()

    def text(expr: Expr) -> str:
        return to_text(statements.readable(expr, theorem))

    if isinstance(finding, Boundary):
        points = finding.leaving.items()
        hints.witnesses = {s: {name: text(x) for name, x in at.items()} for s, at in points}
    if isinstance(finding, Exponential):
        hints.rates = [text(finding.rate)]
    if theorem.key == "no-cycles":
        hints.multiples = {s: text(x) for s, x in _multiples(theorem.claim or TRUE).items()}
    if theorem.aspect == "globally_stable" and theorem.condition == FALSE:
        # The other equilibria get names in the text of the model.
        for name in statements.assertions.points:
            text(call("at", Sym(name), tree.ONE))
    is_bounded = theorem.key in ("persistence", "region") or isinstance(finding, Exclusion)
    if theorem.aspect != "globally_stable" and not is_bounded:
        return hints
    if (region := statements.analysis.about("region", "invariant")) and region.condition:
        hints.regions = [text(region.condition)]
        changes = (x for x in tree.walk(region.claim or TRUE) if isinstance(x, tree.Compare))
        hints.limits = [text(x.operands[1]) for x in changes if claim_words(x) & {"ddt", "next"}]
    if theorem.aspect != "globally_stable":
        return hints
    if isinstance(finding, LinearComparison):
        row = {"states": list(finding.classes), "excesses": list(map(text, finding.excesses))}
        matrix = [list(map(text, entries)) for entries in finding.matrix]
        hints.comparisons = [row | {"matrix": matrix} if matrix else row]
        return hints
    definitions = system.definitions.items()
    varying = {n: x for n, x in definitions if has_states(system.expand(x), system.states)}
    claim = tree.written_out(statements.readable(theorem.claim or TRUE, theorem), varying)
    hints.functions = list(functions_in(claim, system.states))
    return hints
