"""Equations that a sentence states partly in words, such as 'its trace is $-k$'."""

import re

from symstab.audit import wording
from symstab.audit.sentences import Formula, Sentence
from symstab.readers.text.nodes import Node, flat

# The name under which the matrix last displayed is known.
LAST_MATRIX = "#"

_IS = (
    r"[ ,:]*(?:is|equals|are|becomes|reads|comes(?: out)?|works out|evaluates|amounts|turns out"
    r"|(?:takes|has) the value|wynosi|jest|je|vychazi|vychadza|cini)"
    r"(?: (?:then|thus|therefore|simply|given by|equal to|at|to|as|be|found"
    r"|wiec|zatem|tedy|teda|estimated|computed|calculated"
    r"|rown\w+|rovn\w+|(?P<about>approximately|about|roughly|around|okolo|priblizne|asi)))*[ :]*$"
)
_SYMBOL_IS = re.compile(rf"⟦(?P<number>\d+)⟧{_IS}")
_INVERSE_IS = re.compile(rf"(?:its|whose|with) inverse{_IS}")
_INVARIANT_IS = re.compile(
    r"\b(?:its|whose|and|the|jej|jeji|a|i|oraz) (?P<name>trace|determinant|slad|wyznacznik|stopa)"
    rf"{_IS}"
)
_HAS_INVARIANT = re.compile(
    r"\b(?:has|with|and|ma|o|a|i|oraz|se|so|s) (?:the )?"
    r"(?P<name>trace|determinant(?:[eo]m)?|slad(?:zie)?|wyznaczniku?|stopo?u)"
    r"(?P<about>) ?$"
)
_NUMBER_IS = re.compile(
    rf"(?:reproduct\w+ (?:number|ratio)|reprodukcn\w+ cislo|liczba (?:reprodukc|odtwarz|odnow)\w+)"
    rf"(?: then| thus| pak| potom| tedy| teda)?{_IS}"
)
_INDEX_IS = re.compile(
    r"(?:sensitivity index|elasticity)(?: of ⟦(?P<of>\d+)⟧)? (?:with respect )?to "
    rf"(?:[a-z ]{{0,30}})⟦(?P<number>\d+)⟧{_IS}"
)
_INDICES_ARE = re.compile(
    r"(?:sensitivity indices|elasticities|(?:indeksy|indexy|wspolczynniki) (?:wrazliw|citliv)\w+)"
    r"(?: of| for)?(?: ⟦\d+⟧)? ?(?:are|to|wynosza|jsou|su)?(?: as follows)?[ :]*$"
)
_ITEM = re.compile(r"(?:for |dla |pro |pre )?⟦(?P<number>\d+)⟧ ?: ?(?P<about>)")
_THAN_ONE = re.compile(
    r" ?(?:is )?(?:strictly )?(?:(?P<less>(?:less|smaller) than|below)"
    r"|(?:greater|larger) than|above|exceeds) (?:one|unity|1)\b"
)


def completed(sentence: Sentence) -> None:
    """Gives each formula without a relation the left side, or the bound, that its words give it."""
    numbered = {str(formula.number): formula for formula in sentence.formulas}
    for formula in sentence.formulas:
        after = sentence.text.partition(f"⟦{formula.number}⟧")[2]
        line, nodes = formula.line, formula.nodes
        if any(node.is_mark("=", "~", "in") for node in nodes):
            continue
        if len(nodes) == 1 and (bound := _THAN_ONE.match(after)):
            nodes += [Node("mark", "<" if bound["less"] else ">", line), Node("number", "1", line)]
        elif (len(nodes) > 1 or not nodes[0].is_letters) and (
            found := _left_side(formula, numbered)
        ):
            left, words = found
            nodes[:0] = [*left, Node("mark", "~" if words["about"] else "=", line)]


def _left_side(
    formula: Formula, numbered: dict[str, Formula]
) -> tuple[list[Node], re.Match[str]] | None:
    lead, line = formula.lead[-120:], formula.line
    if words := _INDEX_IS.search(lead):
        above = numbered[words["of"]].nodes if words["of"] else []
        parameter = flat(numbered[words["number"]].nodes)
        return [Node("word", "Υ", line, sub=parameter, sup=above)], words
    if (words := _ITEM.fullmatch(lead)) and _lists_indices(formula.sentence):
        return [Node("word", "Υ", line, sub=flat(numbered[words["number"]].nodes))], words
    if words := _SYMBOL_IS.search(lead):
        left, before = numbered[words["number"]].nodes, lead[: words.start()].rstrip()
        # In 'the value at $E_0$ is', the symbol is not the subject.
        is_subject = not re.search(r"\b(?:at|of|in|for|to|on|w|v|dla|pro)$", before)
        is_subject |= before.endswith("value of") and bool(wording.AT_VALUES.search(lead))
        return (left, words) if is_subject and len(left) == 1 and left[0].is_letters else None
    if words := _INVERSE_IS.search(lead):
        exponent = [Node("mark", "-", line), Node("number", "1", line)]
        return [Node("word", "V", line, sup=exponent)], words
    if words := _INVARIANT_IS.search(lead) or _HAS_INVARIANT.search(lead):
        name = "det" if words["name"].startswith(("det", "wyz")) else "tr"
        return [Node("function", name, line), Node("name", LAST_MATRIX, line)], words
    if words := _NUMBER_IS.search(lead):
        return [Node("word", "R", line, sub="0")], words
    return None


def _lists_indices(item: Sentence) -> bool:
    """Whether the sentence is an item of a list that is announced as one of sensitivity indices."""
    earlier = item.previous
    while earlier and _ITEM.match(earlier.text):
        earlier = earlier.previous
    return bool(earlier and _INDICES_ARE.search(earlier.text))
