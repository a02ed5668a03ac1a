"""Abbreviations that a sentence introduces in words, as in 'denote $a + b$ by $k$'."""

import re

_NAME = r"\$\s*(?P<name>\\?[A-Za-z]{1,10}(?:_(?:\w|\\[A-Za-z]+|\{[\w\\, ]{1,12}\}))?)\s*\$"
_VALUE = r"\$(?P<value>[^$=<>]{3,200})\$"
_NEXT = re.compile(r"\s*(?:,\s*(?:and\s)?|(?:and|oraz|i|a)\s)\s*")
# Each verb, with the pairs that follow it. Their preposition says which formula is the name.
_FORMS = [
    (re.compile(rf"\b(?:{verb})\s+(?=\$)", re.IGNORECASE), re.compile(pair))
    for verb, pair in (
        (
            r"(?:denot|abbreviat)(?:e|ing)|oznacz[a]?my|označ(?:me|íme)",
            rf"{_VALUE}\s+(?:by|as|to|przez|jako|ako|symbolem|symbolom)[\s~]+{_NAME}",
        ),
        (r"writ(?:e|ing)", rf"{_NAME}\s+for\s+{_VALUE}"),
        (r"let|where|here", rf"{_NAME}\s+(?:denotes?|stands?\s+for|is\s+short\s+for)\s+{_VALUE}"),
    )
]
_NO_ABBREVIATION = re.compile(r"\\(?:[lg]eq?|in|to|d?dot|partial|approx)\b|'|\bd\}?\s*t\b|,")


def as_equations(text: str) -> str:
    """The text with each such pair written as 'name = value', on the same lines."""
    for verb, pair in _FORMS:
        parts, position = [], 0
        for opening in verb.finditer(text):
            start = opening.end()
            while start >= position and (found := pair.match(text, start)) and _abbreviates(found):
                line_ends = "\n" * (found[0].count("\n") - found["value"].count("\n"))
                parts += [text[position:start], f"${found['name']} = {found['value']}$", line_ends]
                position = found.end()
                if not (joint := _NEXT.match(text, position)):
                    break
                start = joint.end()
        text = "".join(parts) + text[position:]
    return text


def _abbreviates(found: re.Match[str]) -> bool:
    """A derivative has no abbreviation, and in 'write $S$ for $S/N$' the letter is used anew."""
    value = found["value"]
    is_reused = re.search(rf"(?<![\\_]){re.escape(found['name'])}(?![a-z_])", value)
    has_operation = re.search(r"[-+/]|frac", re.sub(r"_\{[^{}]*\}", "", value))
    return bool(has_operation and not is_reused and not _NO_ABBREVIATION.search(value))
