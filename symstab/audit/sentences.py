"""A manuscript as sentences, in which each formula has its place and its words."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from symstab.audit import wording
from symstab.audit.indices import written_out
from symstab.readers.text import tex
from symstab.readers.text.nodes import RELATIONS, Node, flat, split_at
from symstab.readers.text.statements import Display, statements
from symstab.runtime.errors import InputError
from symstab.syntax.input_limits import MAX_FORMULAS, beyond

_DISPLAYS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray"
_OPENING = re.compile(
    rf"\\begin\s*\{{((?:{_DISPLAYS}|math|aligned|numcases|[pb]matrix)\*?)\}}|\$\$?|\\[\[(]|\\."
)
_CLOSING = {"\\[": r"\\\]", "\\(": r"\\\)", "$$": r"\$\$", "$": r"\$|\n[ \t]*\n"}
_CITATION = re.compile(
    r"\\[a-z]*cite[a-z]*\*?(?:\[[^\]]*\])*\{[^{}]*\}|\[@[^\]]*\]"
    r"|(?<!\w)@(?!eq|ref)\w+|\[\d+(?:[-,] ?\d+)*\]"
)
_BREAK = re.compile(
    r"\\(?P<heading>chapter|(?:sub)*section|paragraph)\*?(?:\[[^\]]*\])?\{(?P<title>(?:[^{}]|\{[^{}]*\})*)\}"
    r"|^(?P<hashes>\#{1,6})\ (?P<caption>.*)"
    r"|^:::+\ *(?P<division>\{[^{}\n]*\}|\w*)"
    r"|\\(?P<edge>begin|end)\{(?!subequations|center|small)(?P<environment>\w+)\*?\}"
    r"|(?<!\be\.g)(?<!\bi\.e)(?<!\bal)(?<!\b[Ee]q)(?<!\b[Ee]qs)(?<!\b[Ff]ig)(?<!\bTab)(?<!\bcf)"
    r"(?<!\btj)(?<!\btzn)(?<!\bnp)(?<!\bresp)[.!?][*})]*(?=[\s\x01])(?![\s\x01]*[a-z])"
    r"|(?<=⟫)(?=[\s\x01]*(?:\\noindent\s*)?[A-ZÀ-ÞĆŁŚŹŻČŘŠŽ])(?![\s\x01]*(?:Where|With)\b)"
    r"|(?P<paragraph>\n[ \t]*\n)(?![\s\x01]*(?:⟪|[a-z]|Where\b))|\\item\b|^[ \t]*[-*]\ ",
    re.MULTILINE,
)
_ASIDES = ("abstract", "figure", "table", "example", "exercise", "remark")
_ENCLOSED_ARRAY = re.compile(
    r"(?:\\(?:left|[bB]igg?l?)\s*)?(\(|\[|\||\\lbrack|\\vert)[\s{]*\\begin\{(array|matrix|smallmatrix)\}"
    r"(?:(?<=array\})\s*(?:\[\w\])?\{(?:[^{}]|\{[^{}]*\})*\})?((?:(?!\\begin).)*?)\\end\{\2\}"
    r"[\s}]*(?:\\(?:right|[bB]igg?r?)\s*)?(?:\)|\]|\||\\rbrack|\\vert)",
    re.DOTALL,
)
_UPRIGHT = (
    r"(?:\\(?:mathrm|text|operatorname|mbox|textrm)\s*\{\s*(?:%s)\s*\}"
    r"|(?<![A-Za-z])\\?(?:%s)(?![a-z]))"
)
_RESPELT = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<![\d.])([1-9]\d{0,2})\{,\}(000)", r"\1\2"),
        (r"\{,\}", "."),
        (r"(?<=\d)\\,(?=\d{3})", ""),
        (r"\\partial(?![a-z])|∂", r"\\operatorname{partial}"),
        (r"\\pm(?![a-z])|±", r"+\\operatorname{pm}"),
        (r"\\mp(?![a-z])", r"-\\operatorname{pm}"),
        (r"\\Re(?![a-z])(?=\s*_)", r"\\mathcal{R}"),
        (r"\^\s*(?:\\circ|\{\s*\\circ\s*\})", "^0"),
        (r"\^\s*(?:\\top|\\intercal|\{\s*\\(?:top|intercal|math\w\w\s*\{?T\}?)\s*\})", "^T"),
        (_UPRIGHT % (("[tT]race|[tT]r",) * 2), r"\\tr "),
        (_UPRIGHT % (("[dD]et",) * 2), r"\\det "),
        (_UPRIGHT % (("diag",) * 2), r"\\operatorname{diag}"),
        (r"\\(?:cong|thickapprox|doteq|approxeq)(?![a-z])", r"\\approx "),
        (r"\{[pb]smallmatrix\}|\{[pb]matrix\*\}(?:\[\w\])?", "{pmatrix}"),
        (r"\\(?:therefore|Rightarrow|Longrightarrow|implies)(?![a-z])", r"\\text{ hence }"),
        (r"\\(?:iff|Leftrightarrow|Longleftrightarrow)(?![a-z])", r"\\text{ iff }"),
        (r"\^\{\s*(\*+|\\ast|\\star)\s*\^\{?(\d)\}?\s*\}", r"^{\1 \2}"),
        (r"\\(?:to|rightarrow|longrightarrow)(?![a-z])", r"\\text{ tends to }"),
        (r"\\mid(?![a-z])", "|"),
        (r"\{\s*\\(?:rm|it|bf)\s+(\\tr|\\det)\s*\}", r"\1 "),
    )
]


@dataclass(eq=False)
class Sentence:
    """`text` is folded. `section` counts all headings, and `part` those of the outer levels."""

    text: str
    line: int
    section: int = 0
    part: int = 0
    heading: str = ""
    environment: str = ""
    paragraph: int = 0
    references: tuple[str, ...] = ()
    previous: "Sentence | None" = field(default=None, repr=False)
    formulas: list["Formula"] = field(default_factory=list, repr=False)

    def earlier(self, count: int) -> str:
        """The text of so many sentences before this one, as far as the section goes."""
        texts, sentence = list[str](), self.previous
        while sentence and len(texts) < count and sentence.section == self.section:
            texts.insert(0, sentence.text)
            sentence = sentence.previous
        return " . ".join(texts)


@dataclass(eq=False)
class Formula:
    """One chain of relations, or one expression. `labels` are those of its display."""

    nodes: list[Node]
    number: int
    labels: tuple[str, ...] = ()
    is_displayed: bool = False
    sentence: Sentence = field(default_factory=lambda: Sentence("", 0))

    @property
    def line(self) -> int:
        return self.nodes[0].line

    @cached_property
    def members(self) -> list[list[Node]]:
        return split_at(self.nodes, *RELATIONS)[0]

    @cached_property
    def relations(self) -> list[str]:
        return split_at(self.nodes, *RELATIONS)[1]

    @cached_property
    def head(self) -> str:
        return flat(self.members[0])

    @property
    def is_equation(self) -> bool:
        return self.relations[:1] in (["="], ["~"]) and all(self.members[:2])

    @cached_property
    def lead(self) -> str:
        """The words of its sentence before it."""
        return self.sentence.text.partition(f"⟦{self.number}⟧")[0]

    @cached_property
    def so_far(self) -> str:
        """Its sentence, up to the next semicolon."""
        return self.lead + self.sentence.text[len(self.lead) :].partition(";")[0]

    @cached_property
    def fellows(self) -> list["Formula"]:
        """The other formulas of its sentence, as far as a reader would connect them."""
        near = (each for each in self.sentence.formulas if abs(each.number - self.number) < 25)
        return [each for each in near if each is not self]

    @cached_property
    def context(self) -> str:
        """Its sentence and the one before."""
        return f"{self.sentence.earlier(1)} . {self.sentence.text}"

    @cached_property
    def is_supposed(self) -> bool:
        """Whether it is a hypothesis, alone or in a list, as in 'if p = 0 and q = 0'."""
        words = re.sub(r"(?:⟦\d+⟧[ ,]*(?:and|oraz|i|a|or)?[ ,]*)+$", "", self.lead[-300:])
        is_listed = len(words) < len(self.lead[-300:])
        # In 'if p = 0, R = ...' the comma ends the hypothesis.
        is_consequence = is_listed and self.lead.rstrip().endswith(",") and len(self.nodes) > 4
        is_aimed_at = wording.SO_THAT.search(words) and len(self.members[-1]) == 1
        # That eigenvalues solve an equation is a statement.
        is_stated = wording.SOLVE.search(words) and any(
            each.search(self.context) for each in (wording.EIGENVALUE, wording.CHARACTERISTIC)
        )
        is_supposed = wording.SUPPOSING.search(words) or is_aimed_at
        return bool(is_supposed) and not (
            is_consequence or is_stated or wording.ARRIVING.search(words)
        )


def scanned(source: str, line: int) -> list[Node]:
    """The nodes of mathematics, with the many spellings of matrices and operators made one."""

    def as_matrix(found: re.Match[str]) -> str:
        kind = "vmatrix" if found[1] in ("|", r"\vert") else "pmatrix"
        before = "\n" * found.string.count("\n", found.start(), found.start(3))
        after = "\n" * found.string.count("\n", found.end(3), found.end())
        return rf"\begin{{{kind}}}{before}{found[3]}\end{{{kind}}}{after}"

    source = _ENCLOSED_ARRAY.sub(as_matrix, source)
    for pattern, replacement in _RESPELT:
        source = pattern.sub(replacement, source)
    return tex.scan(source, line)


def sentences(text: str, spellings: Collection[str] = ()) -> list[Sentence]:
    """Of a text whose macros are expanded. `spellings` are the symbols of its systems."""
    formulas: list[Formula] = []
    skeleton = _CITATION.sub(
        lambda m: "⟨cite⟩" + "\x01" * m[0].count("\n"), _marked(text, formulas, spellings)
    )
    found = list(_split(skeleton))
    for sentence in found:
        for number in re.findall(r"⟦(\d+)⟧", sentence.text):
            formulas[int(number)].sentence = sentence
            sentence.formulas.append(formulas[int(number)])
    return found


def _marked(text: str, formulas: list[Formula], spellings: Collection[str]) -> str:
    """The text with marks for its formulas. A line end inside one is kept as the character 1."""
    parts, position, searched, line = [], 0, 0, 1
    while start := _OPENING.search(text, searched):
        searched = start.end()
        closing = rf"\\end\s*\{{{re.escape(start[1])}\}}" if start[1] else _CLOSING.get(start[0])
        if not closing:
            continue
        ends = re.compile(rf"(?P<end>{closing})|\\(?:text|mbox)\{{[^{{}}]{{0,200}}\}}|\\.")
        end = next((m for m in ends.finditer(text, searched, searched + 30_000) if m["end"]), None)
        if not end or (start[0] == "$" and end[0] != "$"):
            continue
        parts.append(text[position : start.start()])
        line += parts[-1].count("\n")
        body = text[start.start() : end.end()] if start[1] else text[searched : end.start()]
        labels = re.findall(
            r"\\(?:label|tag)\{([^{}]*)\}|\\?#(eq[\w:-]+)",
            body + text[end.end() :][:40].partition("\n")[0],
        )
        is_displayed = start[0] not in ("$", "\\(")
        blank = Formula([], 0, tuple(a or b for a, b in labels), is_displayed)
        marks = _marks(body, line, blank, formulas, spellings)
        ends_inside = text.count("\n", start.start(), end.end())
        parts.append(f"⟪{marks} ⟫" if is_displayed else marks)
        parts.append("\x01" * ends_inside)
        line += ends_inside
        position = searched = end.end()
    return "".join(parts) + text[position:]


def _marks(
    body: str, line: int, blank: Formula, formulas: list[Formula], spellings: Collection[str]
) -> str:
    try:
        nodes = scanned(body, line)
        found = statements(nodes, Display())
    except InputError:
        return " ? "
    starts = {id(statement.nodes[0]): statement for statement in found}
    inside = {id(node) for statement in found for node in statement.nodes}
    marks = []
    for node in nodes:
        if id(node) in starts:
            for each in written_out(starts[id(node)].nodes, spellings):
                marks.append(f"⟦{len(formulas)}⟧")
                formulas.append(replace(blank, nodes=each, number=len(formulas)))
        elif node.kind == "text" or (node.is_mark(",") and id(node) not in inside):
            marks.append(node.text.replace("\n", " ").lower())
    if len(formulas) > MAX_FORMULAS:
        raise beyond("the text has more formulas", MAX_FORMULAS)
    return " ".join(marks)


def _split(skeleton: str) -> Iterator[Sentence]:
    declared = re.findall(r"\\newtheorem\*?\{(\w+)\}(?:\[\w+\])?\{([^{}]*)\}", skeleton)
    results = {name for name, title in declared if wording.RESULT.match(wording.folded(title))}
    results |= {"thm", "lem", "prop", "cor"}
    outermost = 1 if "\\chapter" in skeleton or len(re.findall(r"(?m)^# ", skeleton)) > 1 else 2
    line, position, section, part, paragraph = 1, 0, 0, 0, 0
    heading, environment, is_delimited = "", "", False
    previous: Sentence | None = None
    for found in (*_BREAK.finditer(skeleton), None):
        raw = skeleton[position : found.start() if found else None]
        if text := wording.folded(re.sub("[⟪⟫]", " ", raw)):
            if not is_delimited and (wording.RESULT.match(text) or wording.PROOF.match(text)):
                environment = "result" if wording.RESULT.match(text) else "proof"
            blank = raw[: len(raw) - len(raw.lstrip("\n\x01 \t"))]
            cited = re.findall(r"ref[{(]([^{}()]*)[})]|@(eq[\w:-]+)|\((\d[\d.]*)\)", raw)
            first = line + blank.count("\n") + blank.count("\x01")
            place = (section, part, heading, environment, paragraph)
            is_hypothesis = (
                previous
                and previous.environment == environment == "result"
                and re.match(
                    r"(?:\[.*\] )?(?:let|suppose|assume|niech|necht|nech|zalozmy)\b", previous.text
                )
            )
            if (
                previous
                and is_hypothesis
                and not wording.PROPERTY.search(previous.text)
                and (wording.THEN.match(text) or (len(previous.text) < 40 and "⟦" in previous.text))
            ):
                previous.text += f", {text}"
            else:
                previous = Sentence(text, first, *place, tuple(map("".join, cited)), previous)
                yield previous
        if not found:
            return
        passed = raw + found[0]
        line, position = line + passed.count("\n") + passed.count("\x01"), found.end()
        if found["heading"] or found["hashes"]:
            depth = len(found["hashes"] or "") or {"chapter": 1, "section": 2}.get(
                found["heading"], 3
            )
            section, part = section + 1, part + (depth <= outermost)
            heading = wording.folded(found["title"] or found["caption"] or "")
            environment, is_delimited = "result" * bool(wording.RESULT.match(heading)), False
        elif name := found["environment"]:
            is_result = name in results or wording.RESULT.match(name.lower())
            kind = (
                "result" if is_result else "aside" if name in _ASIDES else name * (name == "proof")
            )
            if kind:
                is_delimited = found["edge"] == "begin"
                environment = kind * is_delimited
        elif found["division"] is not None:
            is_delimited = bool(
                re.match(r"\{?[#.]?(?:thm|lem|prp|cor|theorem|prop)", found["division"])
            )
            environment = "result" * is_delimited
        elif found["paragraph"]:
            paragraph += 1
            is_title = previous and len(previous.text) < 16
            environment *= bool(is_delimited or is_title)
