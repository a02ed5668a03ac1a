"""A number as prose gives it: with a unit, a percent sign, or an aside in brackets."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from symstab.readers.text.nodes import (
    CLOSERS,
    RELATIONS,
    Node,
    closer_of,
    everywhere,
    flat,
)
from symstab.syntax.expression import ONE, Expr, Num, Pow, factors_of
from symstab.syntax.symbols import LETTERS

_TIMES = {
    "hour": r"hours?|hrs?|godz\w*|hod\w*",
    "day": r"days?|daily|dzień|dni|dnia|dob[aęy]|den|dn[ůyí]|deň",
    "week": r"weeks?|wks?|tydzień|tyg\w*|týd\w+|týž\w+",
    "month": r"months?|mies\w*|měs\w*|mesiac\w*",
    "year": r"years?|yrs?|annum|annual(?:ly)?|rok\w*|lata?|let",
}
_UNIT = re.compile(
    "|".join(_TIMES.values())
    + r"|per|na|za|sec|seconds?|minutes?|time|persons?|people|individuals?|ind|humans?|capita"
    r"|mosquito(?:es)?|vectors?|animals?|bites?|contacts?|cases?|births?|cells?|virions?|copies"
    r"|hosts?|bacteria|cfu|m[lgm]|k[gm]|mol|os|osób|osob[ay]?",
    re.IGNORECASE,
)
_LETTERS = ("d", "h", "y", "s")


class Quantity(NamedTuple):
    number: list[Node]
    unit: str


def time_unit(unit: str) -> str:
    """The unit of time that a unit is made with, if any."""
    words = re.findall(r"[^\W\d_]+", unit.lower())
    found = (name for word in words for name, forms in _TIMES.items() if re.fullmatch(forms, word))
    return next(found, "")


def in_scientific_form(value: Expr) -> Expr:
    """3.5 * 10^-6 as the one number 3.5e-6, which would otherwise print as a quotient."""
    *rest, power = factors_of(value)
    lead = rest[0] if len(rest) == 1 else ONE if not rest else None
    if not (isinstance(lead, Num) and isinstance(power, Pow) and power.base == Num(Fraction(10))):
        return value
    order, digits = power.exponent, lead.digits or str(abs(lead.value))
    if not isinstance(order, Num) or not re.fullmatch(
        r"[0-9.]+e-[0-9]{1,2}", f"{digits}e{order.value}"
    ):
        return value
    return Num(lead.value * Fraction(10) ** int(order.value), f"{digits}e{order.value}")


def inverse(unit: str) -> str:
    if found := re.fullmatch(r"(?:1?/|per )(\w+)|(\w+)\^-1", unit):
        return found[1] or found[2]
    return unit if unit in ("", "1") else f"1/{unit}" if unit.isalpha() else f"1/({unit})"


def unit_in(prose: str) -> str:
    """The unit with which the words after a number begin."""
    words = re.match(r"[\s~]*((?:/?[^\W\d_]+[ ~]?){0,5})", prose.replace("\\,", " "))
    unit = ""
    for word in re.findall(r"/?\w+", words[1] if words else ""):
        if not _UNIT.fullmatch(word.lstrip("/")):
            break
        unit += word if word[0] == "/" else f" {word}"
    unit = re.sub(r"(?: (?:per|na|za|let))+$", "", unit).strip()
    return f"1{unit}" if unit[:1] == "/" else unit


def without_aside(nodes: list[Node]) -> list[Node]:
    """Without a last bracket that comments, as in 60 (A/d = 3000) or 0.3 (0.1 - 0.5)."""
    depth = 0
    for at, node in enumerate(nodes):
        if at and not depth and nodes[at - 1].ends_operand:
            is_numeric = at < 20 and is_number(nodes[:at])
            if node.kind == "bad" and is_numeric and re.search(r"\\(pm|cite\w*)\b|±", node.text):
                return nodes[:at]
            end = closer_of(nodes, at) if node.is_mark("(", "[") else 0
            inside = nodes[at + 1 : end] if end != 0 else []
            relates = any(each.is_mark(*RELATIONS) for each in inside)
            is_range = node.spaced and re.fullmatch(r"[0-9.]+(?:(?:-+|,)[0-9.]+)?", flat(inside))
            is_open = end is None and all(each.kind != "name" for each in inside) and not inside[3:]
            if relates or (is_numeric and (is_open or (is_range and end == len(nodes) - 1))):
                return nodes[:at]
        depth += node.nesting
    return nodes


def is_number(nodes: Sequence[Node]) -> bool:
    """What cannot be read is no number, so that it is refused and not passed over."""
    every = (node for row in everywhere(nodes) for node in row)
    return not any(node.is_letters or node.kind in ("bad", "text") for node in every)


def quantity(nodes: list[Node], symbols: Collection[str]) -> Quantity | None:
    """The number and its unit, if the nodes are no more. A letter among `symbols` is no unit."""
    if is_number(nodes):
        return Quantity(nodes, "")
    if len(nodes) > 30:
        return None
    if nodes[-1].kind == "bad" and "%" in nodes[-1].text and nodes[1:] and is_number(nodes[:-1]):
        return Quantity([Node("frac", parts=(nodes[:-1], [Node("number", "100")]))], "")
    reader = _Units(symbols, flat(nodes))
    number = reader.stripped(nodes, 1)
    if not number or not is_number(number) or re.search(r"[0-9)][-+]", flat(number)):
        return None
    above, below = (
        [word + f"^{abs(n)}" * (abs(n) > 1) for word, n in reader.powers.items() if n * sign > 0]
        for sign in (1, -1)
    )
    divisor = f"/({' '.join(below)})" if below[1:] else f"/{below[0]}" if below else ""
    return Quantity(number, (" ".join(above) or "1") + divisor)


class _Units:
    """Takes the units out of a product, and counts their powers."""

    def __init__(self, symbols: Collection[str], text: str) -> None:
        self.symbols, self.is_reciprocal = symbols, text.startswith(("1/", "(1)/"))
        self.is_decimal = bool(re.match(r"[0-9]*[.,][0-9]+/", text))
        self.powers: Counter[str] = Counter()

    def is_unit(self, node: Node) -> bool:
        if node.kind == "text":
            return bool(unit_in(node.text))
        if not node.is_letters or node.sub or node.accent:
            return False
        if node.text in _LETTERS and node.font:
            return True
        if node.text in _LETTERS:
            # In 1/d and 2d the letter is a symbol, but in 0.2/d and 0.2 d^-1 it is the day.
            return node.text not in self.symbols and not self.is_reciprocal
        is_word = len(node.text) > 2 and node.text[1:].islower() and node.text not in LETTERS
        if is_word and node.text not in self.symbols and node.font in ("text", "mathrm"):
            return True
        if is_word and len(node.text) > 5 and node.text.isalpha() and self.is_decimal:
            return node.text not in self.symbols
        return bool(_UNIT.fullmatch(node.text)) and (len(node.text) > 2 or bool(node.font))

    def stripped(self, nodes: Sequence[Node], sign: int) -> list[Node]:
        kept: list[Node] = []
        at, per = 0, False
        while at < len(nodes):
            node, divides = nodes[at], per or (at > 0 and nodes[at - 1].is_mark("/"))
            inner, end = -sign if divides else sign, closer_of(nodes, at) or at
            power = flat(nodes[end].sup) or flat(nodes[end + 1 : end + 4]).partition("^")[2]
            times = int(power) if re.fullmatch(r"-?[1-9]", power) else 1
            is_typed_power = times != 1 and not nodes[end].sup and nodes[end + 1].is_mark("^")
            left = [node]
            if self.is_unit(node) and (node.font or node.text not in _LETTERS or inner * times < 0):
                words = node.text.replace("/", " per ").split()
                for word in words:
                    per = word in ("per", "na", "za") or per
                    if word not in ("per", "na", "za"):
                        self.powers[word] += (-sign if per else inner) * times
                left = []
            elif end > at:
                inside = self.stripped(nodes[at + 1 : end], inner * times)
                left = [node, *inside, nodes[end]] if inside else []
            elif node.kind == "frac":
                above, below = self.stripped(node.parts[0], inner), node.parts[1]
                below, one = self.stripped(below, -inner), [Node("number", "1")]
                is_whole = not below and flat(above) in ("", "1") and bool(kept)
                left = [] if is_whole else [replace(node, parts=(above or one, below or one))]
            if not left:
                kept = kept[:-1] if kept and kept[-1].is_mark("/", "*", "·") else kept
                end += (len(power) + 1) * is_typed_power
            kept += left
            at = end + 1
        return kept if not kept or not kept[0].is_mark(*CLOSERS, "/", "·", "*") else []
