"""Equations that a sentence states partly in words, such as 'its trace is $-k$'."""

import re
from collections.abc import Mapping
from dataclasses import replace

from symstab.audit import wording
from symstab.audit.sentences import Formula, Sentence
from symstab.readers.text.nodes import RELATIONS, Node, flat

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
_BY = r"(?: (?:of )?⟦(?P<of>\d+)⟧)? (?:(?:with respect )?to|wzgledem|vzh[l]?[ea]d[eo]m k|na) "
_INDEX = r"(?:sensitivity index|elasticity|(?:indeks|wspolczynnik) wrazliwosci|index citlivosti)"
_INDEX_IS = re.compile(rf"{_INDEX}{_BY}(?:[a-z ]{{0,30}})⟦(?P<number>\d+)⟧{_IS}")
_INDEX_BY_MEANING = re.compile(rf"{_INDEX}{_BY}(?:the )?(?P<meaning>[a-z -]+?){_IS}")
_INDICES_BY = re.compile(
    r"(?:sensitivity indices|elasticities|(?:indeksy|indexy|wspolczynniki) (?:wrazliw|citliv)\w+)"
    rf"{_BY}$"
)
_LIST = r"⟦\d+⟧(?:(?: ?,| ?,? (?:and|i|a|oraz)) ?⟦\d+⟧){1,12}"
_IN_TURN = r"(?:,? (?:respectively|odpowiednio|kolejno|po rade|postupne),?)?"
_LISTS = re.compile(
    rf"(?P<left>{_LIST}) (?:are|equal|become|wynosza|sa|jsou|su){_IN_TURN}"
    r"(?: (?:given by|equal to|rown\w+|rovn\w+"
    rf"|(?P<about>approximately|about|roughly|okolo|priblizne)))*{_IN_TURN}:? (?P<right>{_LIST})"
)
_BEFORE_SUBJECTS = re.compile(
    r"(?:^|, |\b(?:where|then|that|hence|thus|so|(?:the|whose) values of|coordinates|components"
    r"|coefficients|eigenvalues|numbers|parameters|gdzie|kde|wspolrzedne|souradnice|suradnice) )$"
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


def completed(sentence: Sentence, meanings: Mapping[str, str]) -> None:
    """Gives each formula without a relation the left side, or the bound, that its words give it.

    `meanings` has the symbol for each description in a table of parameters.
    """
    numbered = {str(formula.number): formula for formula in sentence.formulas}
    listed = [x for lists in _LISTS.finditer(sentence.text) for x in _paired(lists, numbered)]
    for formula in sentence.formulas:
        after = sentence.text.partition(f"⟦{formula.number}⟧")[2]
        line, nodes = formula.line, formula.nodes
        if formula in listed or any(node.is_mark("=", "~", "in") for node in nodes):
            continue
        if len(nodes) == 1 and (bound := _THAN_ONE.match(after)):
            nodes += [Node("mark", "<" if bound["less"] else ">", line), Node("number", "1", line)]
        elif (len(nodes) > 1 or not nodes[0].is_letters) and (
            found := _left_side(formula, numbered, meanings)
        ):
            left, words = found
            nodes[:0] = [*left, Node("mark", "~" if words["about"] else "=", line)]


def _paired(lists: re.Match[str], numbered: dict[str, Formula]) -> list[Formula]:
    """Makes equations of 'a and b are 1 and 2, respectively', and returns the second list."""
    names, values = (
        [numbered[n] for n in re.findall(r"\d+", lists[side])] for side in ("left", "right")
    )
    lead = names[0].lead
    indices = _INDICES_BY.search(lead)
    is_subject = _BEFORE_SUBJECTS.search(lead) and not wording.SENSITIVITY.search(lead)
    if (
        len(names) != len(values)
        or not (indices or is_subject)
        or not all(len(each.nodes) == 1 and each.nodes[0].is_letters for each in names)
        or any(node.is_mark(*RELATIONS) for each in values for node in each.nodes)
        or any(len(each.nodes) == 1 and each.nodes[0].is_letters for each in values)
        # In 'are 2 and 3 times as large' the numbers are not the values.
        or not re.match(r" ?(?:$|[,;.]|respectively)", lists.string[lists.end() :])
    ):
        return values
    for name, value in zip(names, values, strict=True):
        left = replace(name.nodes[0], line=value.line)
        if indices:
            above = numbered[indices["of"]].nodes if indices["of"] else []
            left = Node("word", "Υ", value.line, sub=flat(name.nodes), sup=above)
        value.nodes[:0] = [left, Node("mark", "~" if lists["about"] else "=", value.line)]
    return values


def _left_side(
    formula: Formula, numbered: dict[str, Formula], meanings: Mapping[str, str]
) -> tuple[list[Node], re.Match[str]] | None:
    lead, line = formula.lead[-120:], formula.line
    by_meaning = _INDEX_BY_MEANING.search(lead)
    by_meaning = by_meaning if by_meaning and by_meaning["meaning"] in meanings else None
    if words := by_meaning or _INDEX_IS.search(lead):
        above = numbered[words["of"]].nodes if words["of"] else []
        parameter = (
            meanings[words["meaning"]] if by_meaning else flat(numbered[words["number"]].nodes)
        )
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
