"""The reader of statements: the claim language, with the words that only certificates have."""

from symstab.checker.solutions import ABOUT_SOLUTIONS
from symstab.runtime.errors import InputError
from symstab.syntax.expression import Call, Expr, Logic, rewrite
from symstab.syntax.parser import _Parser, _Token, is_statement
from symstab.syntax.vocabulary import CLAIM_WORDS, OF_A_POINT

# With the numbers of their arguments.
_OF_A_POINT = {
    **dict.fromkeys(("spirals_out", "escapes"), (1,)),
    **dict.fromkeys(("loses_stability", "gains_stability", "stable_across"), (2,)),
    "invades": tuple(range(2, 101)),
    **{word: (each.arguments,) for word, each in ABOUT_SOLUTIONS.items() if each.is_of_a_point},
}
PREDICATES = {
    **dict.fromkeys(("stable_matrix", "unstable_matrix"), (1,)),
    **dict.fromkeys(("witness", "on_face", "without_domains"), (2,)),
    **dict.fromkeys(("forward", "backward"), (0, 1)),
    "threshold_theorem": (0,),
    **{word: (each.arguments,) for word, each in ABOUT_SOLUTIONS.items()},
    **_OF_A_POINT,
}
WORDS = PREDICATES | CLAIM_WORDS
WORDS_OF_A_POINT = (*OF_A_POINT, *_OF_A_POINT)


class _StatementParser(_Parser):
    def call(self, token: _Token) -> Expr:
        if token.text in CLAIM_WORDS or token.text not in PREDICATES:
            return super().call(token)
        arguments = self.bracketed(several=True)
        if len(arguments) not in PREDICATES[token.text]:
            raise self.error(f"{token.text} has a wrong number of arguments", token)
        # The parser knows a conjunction for a statement.
        return Logic("and", (Call(token.text, tuple(arguments)),))


def _unwrapped(node: Expr) -> Expr | None:
    is_wrapped = isinstance(node, Logic) and node.operator == "and" and len(node.operands) == 1
    return rewrite(node.operands[0], _unwrapped) if is_wrapped else None  # type: ignore[attr-defined]


def read_statement(text: str) -> Expr:
    statement = _StatementParser(text, WORDS, statements=True).whole()
    if not is_statement(statement):
        raise InputError("a quantity stands where a statement is needed")
    return rewrite(statement, _unwrapped)
