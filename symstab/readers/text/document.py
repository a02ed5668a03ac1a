"""A whole text: its statements, its systems and its tables of parameters."""

import re
from collections.abc import Collection, Mapping

from symstab.model.system import System
from symstab.readers.text import documents, families, macros, namings, parameter_tables, typed
from symstab.readers.text.assembly import Assembly
from symstab.readers.text.heads import Row
from symstab.readers.text.statements import Statement
from symstab.readers.text.systems import Group, rows_in, systems
from symstab.runtime.errors import InputError
from symstab.syntax.input_limits import MAX_LINES, beyond

_FENCE = re.compile(r"[ \t>]*(`{3,}|~{3,})[ \t]*\{?[=.]?([\w+-]*)[^`]*")
_SWEAVE = re.compile(r"<<.*>>=\s*")
_MAX_CONTROLS = 8
_MATHEMATICS = ("math", "latex", "tex", "katex", "equation", "amsmath")
# Comments, the header of R Markdown, and its inline code.
_UNSEEN = re.compile(
    r"<!--[\s\S]*?(?:-->|\Z)|\A---[ \t]*\n\w[\w-]*:[^\\]{0,2000}?\n---|`r [^`\n]{0,300}`"
)


class Document:
    """`text` has its macros expanded and its code left out, on the lines of the source.

    `groups` are the systems, and `derived` the equations that are about one of them. `sizes` gives
    numbers such as the n of i = 1, ..., n.
    """

    def __init__(
        self, text: str, markdown: bool = False, sizes: Mapping[str, str] | None = None
    ) -> None:
        text = typed.normalised(re.sub("[\v\f\x85\u2028\u2029]", "\n", text))
        if text.count("\n") > MAX_LINES:
            raise beyond("the text has more lines", MAX_LINES)
        if markdown:
            text = _UNSEEN.sub(lambda found: "\n" * found[0].count("\n"), text)
        # Code is read only where nothing else holds equations.
        for source in dict.fromkeys([_without_code(text), text]):
            self.text, found, rows = _read(source, markdown)
            if rows:
                break
        else:
            fix = (
                "Write each as dS/dt = ..., S' = ... or S(n+1) = ..., or give a table [equations]."
            )
            if re.search(r"\\(input|include)\b", text):
                fix = "Files that it includes are not read: give the one that holds the model."
            raise InputError("no equations were found", fix)
        self.families = families.Families(found, rows, sizes or {})
        self.statements = self.families.written_out()
        if self.statements != found:
            rows = rows_in(self.statements) or rows_in(self.statements, differentials=True)
        self.groups, self.derived = systems(rows)
        self.tables = parameter_tables.tables_in(self.text)

    def assembly(self, group: Group, file: str, controls: Collection[str] = ()) -> Assembly:
        others = [other for other in self.groups if other is not group]
        self.families.check(group.rows)
        return Assembly(self.statements, group, others, file, self.tables, controls)

    def controlled(self, group: Group, file: str) -> System:
        """With each small letter that is an unknown function of time taken as a control."""
        controls: list[str] = []
        while True:
            assembly = self.assembly(group, file, controls)
            try:
                return self.families.noted(assembly.system(self.derived))
            except InputError:
                name = assembly.unknown_function
                if not name[:1].islower() or name in controls or len(controls) >= _MAX_CONTROLS:
                    raise
                controls.append(name)

    def system(self, group: Group, file: str, controls: Collection[str] = ()) -> System:
        """`controls` names functions of time that are controls, though the text bounds none."""
        return self.families.noted(self.assembly(group, file, controls).system(self.derived))


def _read(text: str, markdown: bool) -> tuple[str, list[Statement], list[Row]]:
    statements, rows = [], []
    if documents.is_latex(text):
        text = namings.as_equations(macros.expanded(text, markdown))
        statements = documents.in_delimiters(text)
        rows = rows_in(statements)
    if all(row.statement.block.bare for row in rows):
        statements = documents.in_lines(text)
        rows = rows_in(statements) or rows_in(statements, differentials=True)
    return text, statements, rows


def _without_code(text: str) -> str:
    """Chunks of programs are blanked. So is a chunk of no language, beside displayed formulas."""
    has_displays = bool(re.search(r"\$\$|\\\[|\\begin\{", text))
    lines, closer, is_code = [], "", False
    for line in text.split("\n"):
        if closer:
            lines.append("" if is_code else line)
            closer = "" if line.lstrip(" \t>").startswith(closer) else closer
            continue
        if fence := _FENCE.fullmatch(line):
            language = fence[2].lower()
            is_plain = language in ("", "text", "txt", "plain")
            closer, is_code = fence[1], has_displays if is_plain else language not in _MATHEMATICS
        elif _SWEAVE.fullmatch(line):
            closer, is_code = "@", True
        lines.append("" if closer and is_code else line)
    return "\n".join(lines)
