"""LaTeX source without its comments and with its simple macros expanded. Lines keep their place."""

import re
from typing import NamedTuple

from symstab.runtime.errors import Place
from symstab.syntax.input_limits import MAX_BYTES, MAX_NESTING, beyond

MAX_EXPANSIONS = 100_000

_HIDDEN = re.compile(
    r"\\begin\{(verbatim|Verbatim|lstlisting|minted|alltt|Sinput|Soutput"
    r"|comment|tikzpicture|thebibliography)\*?\}"
    r"[\s\S]*?(?:\\end\{\1\*?\}|\Z)|\\iffalse\b[\s\S]*?(?:\\fi\b|\\else\b|\Z)"
    r"|\\end\{document\}[\s\S]*|\\verb\*?([^A-Za-z\s]).{0,200}?\2|(?P<kept>\\[\\%])|%.*"
)
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_SPACE = re.compile(r"\s*")
_OPTION = re.compile(r"\s*\[([^\]]{0,200})\]")
_NEW = re.compile(r"\*?\s*\{?\s*(\\[A-Za-z]+)\s*\}?(?:\s*\[\s*([0-9])\s*\])?")
_DEF = re.compile(r"\s*(\\[A-Za-z]+)\s*((?:#[1-9]){0,9})(?=\{)")
_LET = re.compile(r"\s*(\\[A-Za-z]+)\s*=?\s*(\\[A-Za-z]+)")
_ONLY_VARIABLE = re.compile(r"(?<=\\dv)\{t\}(?!\{)")
_DEFINERS = {"newcommand", "renewcommand", "providecommand", "DeclareRobustCommand"}
_DEFINERS |= {"DeclareMathOperator", "def", "gdef", "let"}


class _Macro(NamedTuple):
    """A `final` body is what \\let gave, which later definitions do not change."""

    body: str
    arity: int = 0
    default: str | None = None
    final: bool = False


# The commands of the packages physics, esdiff, commath, derivative and diffcoeff, and plain TeX's
# matrices and dotless letters.
_USUAL = {
    **dict.fromkeys((r"\dv", r"\diff", r"\od", r"\odv"), _Macro(r"\frac{d^{#1}#2}{d#3}", 3, "")),
    **dict.fromkeys((r"\pdv", r"\diffp", r"\pd"), _Macro(r"\frac{\partial#1}{\partial#2}", 2)),
    r"\dd": _Macro(r"\mathrm{d}"),
    r"\dif": _Macro(r"\mathrm{d}"),
    r"\qty": _Macro(""),
    r"\num": _Macro("#1", 1),
    r"\SI": _Macro("#1", 2),
    r"\pmatrix": _Macro(r"\begin{pmatrix}#1\end{pmatrix}", 1),
    r"\matrix": _Macro(r"\begin{matrix}#1\end{matrix}", 1),
    r"\imath": _Macro(" i"),
    r"\jmath": _Macro(" j"),
    r"\abs": _Macro("|#1|", 1),
}


def expanded(source: str, markdown: bool = False) -> str:
    if markdown:
        # In its prose, a percent sign after a number starts no comment.
        source = re.sub(r"(?<=[0-9])( ?)%", r"\1\\%", source)
    visible = _HIDDEN.sub(lambda found: found["kept"] or "\n" * found[0].count("\n"), source)
    return _Expander().expand(visible, 0)


def argument(source: str, start: int) -> tuple[str, int]:
    """The group or single token at `start`, without its braces, and where it ends."""
    start = _end(_SPACE.match(source, start))
    if source[start : start + 1] != "{":
        end = _end(_COMMAND.match(source, start)) or start + 1
        return source[start:end], end
    depth = 0
    for brace in _BRACE.finditer(source, start):
        depth += (brace[0] == "{") - (brace[0] == "}")
        if not depth:
            return source[start + 1 : brace.start()], brace.end()
    return source[start + 1 :], len(source)


def _end(found: re.Match[str] | None) -> int:
    return found.end() if found else 0


class _Expander:
    def __init__(self) -> None:
        self.macros = dict(_USUAL)
        self.expansions = self.length = 0
        self.line = 1

    def expand(self, source: str, depth: int) -> str:
        parts, position = [], 0
        while found := _COMMAND.search(source, position):
            parts.append(source[position : found.start()])
            if not depth:
                self.line += parts[-1].count("\n")
            if found[0][1:] in _DEFINERS:
                text, position = "", self.define(found[0][1:], source, found.end())
            elif found[0] in self.macros:
                text, position = self.use(found[0], source, found.end(), depth)
            else:
                text, position = found[0].replace("\n", " "), found.end()
            ends = source.count("\n", found.start(), position)
            self.line += 0 if depth else ends
            parts.append(text + "\n" * ends)
        return "".join(parts) + source[position:]

    def define(self, command: str, source: str, start: int) -> int:
        if command == "let":
            if found := _LET.match(source, start):
                self.macros[found[1]] = self.macros.get(found[2], _Macro(found[2], final=True))
            return _end(found) or start
        plain_tex = command.endswith("def")
        found = (_DEF if plain_tex else _NEW).match(source, start)
        if not found:
            return start
        count = len(found[2]) // 2 if plain_tex else int(found[2] or 0)
        default = _OPTION.match(source, found.end())
        body, end = argument(source, _end(default) or found.end())
        body = rf"\operatorname{{{body}}}" if command == "DeclareMathOperator" else body
        if command != "providecommand" or self.macros.get(found[1]) is _USUAL.get(found[1]):
            self.macros[found[1]] = _Macro(body, count, default[1] if default else None)
        return end

    def use(self, name: str, source: str, position: int, depth: int) -> tuple[str, int]:
        macro = self.macros[name]
        arguments = []
        if macro is _USUAL.get(name) and (alone := _ONLY_VARIABLE.match(source, position)):
            macro, position = _Macro(r"\frac{d}{dt}"), alone.end()
        if macro.default is not None:
            option = _OPTION.match(source, position)
            arguments.append(option[1] if option else macro.default)
            position = _end(option) or position
        while len(arguments) < macro.arity:
            text, position = argument(source, position)
            arguments.append(text)
        given = {f"#{number}": text for number, text in enumerate(arguments, 1)}
        pieces = [given.get(piece, piece) for piece in re.split(r"(##|#[1-9])", macro.body)]
        self.expansions += 1
        self.length += sum(map(len, pieces)) + len(pieces)
        for used, limit, what in (
            (depth, MAX_NESTING, "is nested more deeply"),
            (self.expansions, MAX_EXPANSIONS, "takes more expansions"),
            (self.length, MAX_BYTES, "expands to more characters"),
        ):
            if used > limit:
                raise beyond(f"the macro {name[:40]} {what}", limit).at(Place(line=self.line))
        body = "".join(map(_closed, pieces)).replace("\n", " ")
        text = body if macro.final else self.expand(body, depth + 1)
        return text, position


def _closed(piece: str) -> str:
    """A space ends a final command, so that letters which follow do not lengthen it."""
    return piece + " " if re.search(r"\\[A-Za-z]+\Z", piece[-40:]) else piece
