"""The words in which a theorem on stability or existence is usually stated.

Any other word may deny the property, restrict it, or give it to another point, as in 'ceases to be
stable' and 'stable within the plane'. A theorem with such a word is never refuted.
"""

import re

from symstab.audit import wording

_WORDS = """
    a an the is are be and or but while whereas then it its this that there has have admits
    possesses in on of for by to at with given defined as we also always moreover furthermore
    conversely however hence thus so therefore which where our case cases point points state states
    solution model system map region domain set feasible invariant positive interior becomes remains
    hold holds under node focus spiral boundary following basic number ratio threshold less greater
    than one unity above below exceeds i ii iii e b c only if when whenever provided suppose assume
    let otherwise implies

    jest sa to oraz gdy dla w z wtedy wowczas ten on ona ma posiada natomiast zas przy ze tylko je
    jsou su pak potom tak pro pre v ve vo s tento ale zatimco kym naopak kdyz ked li
"""
_STEMS = """
    local global asymptot lokal equilibri reproduc reproduk punkt stan uklad model zbior obszar bod
    stav soustav sustav system oblast mnozin rownowag rovnov stacjon stacion ekvilib chorob nakaz
    infek nemoc ochoren condition assum hypothes satisf warun zaloz spelni podmin podmien predpokl
"""
_STOCK = re.compile(rf"{'|'.join(_WORDS.split())}|(?:{'|'.join(_STEMS.split())})[a-z]*")
_PHRASES = (
    *(wording.WHERE_IT_EXISTS, wording.PROPERTY, wording.EQUIVALENCE, wording.OTHERWISE),
    *(wording.DISEASE_FREE, wording.ENDEMIC, wording.TRIVIAL, wording.EQUILIBRIUM),
    *(wording.RESULT, wording.CONDITION),
)


def is_stock(text: str) -> bool:
    """Of a folded sentence. A title in brackets does not count."""
    text = re.sub(r"^\[[^\]]*\]|^\w+ ?[\d.]* ?\([^()]*\)", "", text)
    if re.search(r"\bto an? (?:un)?stable", text):
        return False
    text = re.sub(r"[a-z]+-only", " ", text)
    for phrase in _PHRASES:
        text = re.sub(rf"(?:{phrase.pattern})[a-z]*", " ", text)
    return all(map(_STOCK.fullmatch, re.findall("[a-z]+", text)))
