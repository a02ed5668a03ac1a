"""Equations that a sentence states partly in words, such as 'its trace is $-k$'."""

import re
from dataclasses import replace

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
_NUMBER_OF = re.compile(
    r"^(?:the )?(?:table|baseline values) (?:gives?|yields?) an? "
    r"(?:basic )?reproduct\w+ (?:number|ratio) of"
    r"(?: (?P<about>about|approximately|roughly))? $"
)
_AT_BASELINE = re.compile(
    r"(?:at|with|for|using) (?:the |our )?(?:baseline(?: values| parameters)?"
    r"|(?:parameter )?values (?:of|in|from) (?:the )?table[\d ]*?),? (?:this|it)\b"
)
_THIS_IS = re.compile(rf"\b(?:this|it|this number|this quantity){_IS}")
_INDEX_IS = re.compile(
    r"(?:sensitivity index|elasticity|(?:indeks|wspolczynnik) wrazliwosci|index citlivosti)"
    r"(?: (?:of )?⟦(?P<of>\d+)⟧)? (?:(?:with respect )?to|wzgledem|vzh[l]?[ea]d[eo]m k|na) "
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
    if words := _NUMBER_IS.search(lead) or _NUMBER_OF.search(lead):
        return [Node("word", "R", line, sub="0")], words
    if (words := _THIS_IS.search(lead)) and (number := _number_just_given(formula)):
        return [replace(number, line=line)], words
    return None


def _number_just_given(formula: Formula) -> Node | None:
    """The reproduction number that 'at the baseline values this is 1.7' refers to."""
    sentence, earlier = formula.sentence, formula.sentence.previous
    if not earlier or earlier.section != sentence.section or len(earlier.formulas) != 1:
        return None
    is_number = len(formula.nodes) == 1 and re.fullmatch(r"\d+\.\d+", formula.nodes[0].text)
    is_alone = formula is sentence.formulas[0] and sentence.text.rstrip(" .").endswith(
        f"⟦{formula.number}⟧"
    )
    last = earlier.formulas[0]
    is_named = last.is_equation and len(last.members[0]) == 1 and last.nodes[0].sub
    is_meant = is_named and last.head[:1] == "R" and _AT_BASELINE.match(formula.lead)
    return last.nodes[0] if is_number and is_alone and is_meant else None


def _lists_indices(item: Sentence) -> bool:
    """Whether the sentence is an item of a list that is announced as one of sensitivity indices."""
    earlier = item.previous
    while earlier and _ITEM.match(earlier.text):
        earlier = earlier.previous
    return bool(earlier and _INDICES_ARE.search(earlier.text))
