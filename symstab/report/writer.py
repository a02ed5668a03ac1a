"""Steps as words: the globals that templates use, and all that the three outputs share."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from jinja2 import Undefined
from markupsafe import Markup

from symstab.report import spacing
from symstab.report.bibtex import citation_key
from symstab.report.catalogue import FIELD, load_catalogue
from symstab.report.environment import sandbox, template_folders
from symstab.report.escaping import without_t1
from symstab.report.math import names
from symstab.report.math.parts import Part, restated
from symstab.report.math.printer import Literal
from symstab.report.math.runs import LOW_DOTS
from symstab.report.references import Reference, load_references
from symstab.results.theorem import Step
from symstab.syntax.expression import Call, Expr, Num, Sym, as_expr, compare

T = TypeVar("T")
_R0 = re.compile(r"\\mathcal\{R\}_(?:0|\{0\})")


class Writer(ABC):
    """Renders one document. `targets` says how to refer to each theorem that it holds."""

    layout_file: ClassVar[str]

    def __init__(
        self, lang: str = "en", templates: str | Path | None = None, full_detail: bool = True
    ) -> None:
        self.folders = template_folders(templates)
        self.catalogue = load_catalogue(lang, self.folders)
        self.targets: dict[str, str] = {}
        self.numbers: dict[str, Markup] = {}
        self.cited: dict[str, Reference] = {}
        self.cites_by_key = False
        self.environment = sandbox(self.folders, self.fill)
        shared: tuple[str, ...] = (
            "math",
            "display",
            "displays",
            "say",
            "items",
            "table",
            "ref",
            "cite",
        )
        self._r0: Sym | None = None
        self._key_prefix = ""
        self._printed: list[list[list[Part]]] | None = None
        self._said: dict[int, tuple[Step, Markup]] = {}
        self._recalled: Mapping[str, Expr] = {}
        shared += (
            "with_r0_called",
            "with_keys_from",
            "with_definitions_recalled",
            "is_stated",
            "refs",
        )
        self.environment.globals |= {name: getattr(self, name) for name in shared}
        self.environment.globals |= {"_": self.sentence, "point": point, "label": label, "par": par}
        self.environment.globals["without_t1"] = lambda text: Markup(without_t1(text))
        self.environment.globals["full_detail"] = self.full_detail = full_detail

    @abstractmethod
    def escaped(self, text: str) -> str: ...

    @abstractmethod
    def inline(self, parts: Sequence[Part]) -> str: ...

    @abstractmethod
    def displayed(
        self, equations: Sequence[Sequence[Part]], end: str, pack: bool, whole: bool
    ) -> str: ...

    @abstractmethod
    def tabulated(self, header: list[Markup], rows: list[list[Markup]]) -> str: ...

    def shortened(self, items: Sequence[T], dots: T) -> Sequence[T]:
        """Typeset outputs leave out the middle of a long run; plain text is kept fit to paste."""
        return items

    def macro(self, file: str, name: str, /, *arguments: Any, **data: Any) -> Markup:
        module = self.environment.get_template(file).module
        return Markup(getattr(module, name)(*arguments, **data))

    def layout(self, name: str, /, *arguments: Any, **data: Any) -> Markup:
        text = self.macro(self.layout_file, name, *arguments, **data)
        return spacing.block(text, apart=True) if "\n" in text else text

    def passage(self, file: str, name: str, /, *arguments: Any) -> Markup:
        """A macro of templates/document, which is handed the layout."""
        return spacing.collapsed(self.macro(file, name, self.layout, *arguments))

    def word(self, name: str, /, **data: Any) -> Markup:
        return spacing.collapsed(self.macro("document/words.jinja", name, **data))

    def fill(self, value: Any) -> Markup:
        """Any value as it stands in a sentence."""
        match value:
            case Markup():
                return value
            case str() | Undefined():
                return Markup(self.escaped(str(value)))
            case Step() | None:
                return self.say(value)
            case int():
                return Markup(value)
            case Expr() | Fraction() | float():
                return self.math(value)
            case Mapping():
                return self.math(point(value))
        *others, last = [self.fill(x) for x in self._run(value)] or [Markup()]
        return self.word("series", others=Markup(", ").join(others), last=last) if others else last

    def _run(self, items: Iterable[Any]) -> Sequence[Any]:
        whole = list(items)
        short = self.shortened(whole, LOW_DOTS)
        if len(short) < len(whole):
            self._record([[item for item in whole if isinstance(item, Expr)]])
        return short

    def _record(self, equations: list[list[Part]]) -> None:
        if self._printed is not None:
            self._printed.append(equations)

    def formulas_in(self, steps: Iterable[Step | None]) -> list[list[list[Part]]]:
        """The formulas that the steps print, each as its equations. `say` reuses their text."""
        printed: list[list[list[Part]]] = []
        self._printed = printed
        try:
            self._said |= {id(each): (each, self.say(each)) for each in steps if each}
        finally:
            self._printed = None
        return printed

    def sentence(self, text: str, /, **fields: Any) -> Markup:
        translated = self.catalogue.translated(" ".join(text.split()))
        rendered, start = [], 0
        for found in FIELD.finditer(translated):
            rendered.append(self._prose(translated[start : found.start()]))
            rendered.append(self.fill(fields[found[1]]) if found[1] else self.math(found[0][1:-1]))
            start = found.end()
        return Markup("".join([*rendered, self._prose(translated[start:])]))

    def _prose(self, text: str) -> str:
        return self.escaped(text.replace("~", "\u00a0").replace("--", "–"))

    def say(self, steps: Step | Iterable[Step] | None) -> Markup:
        if isinstance(steps, Step):
            is_as_before = self._printed is None and not (
                self._r0 or self._key_prefix or self._recalled
            )
            if is_as_before and id(steps) in self._said:
                return self._said[id(steps)][1]
            file, _, name = steps.kind.partition(".")
            return spacing.collapsed(self.macro(f"proofs/{file}.jinja", name, **steps.data))
        if isinstance(steps, str):
            return self.fill(steps)
        return spacing.collapsed(" ".join(map(self.fill, steps or ())))

    def with_r0_called(self, name: Sym, passage: Step) -> Markup:
        """The passage, with this name for the reproduction number in its sentences."""
        earlier, self._r0 = self._r0, name
        try:
            return self.say(passage)
        finally:
            self._r0 = earlier

    def with_keys_from(self, prefix: str, passage: Step) -> Markup:
        """The passage, whose references mean the theorems with this prefix where there are any."""
        earlier, self._key_prefix = self._key_prefix, prefix
        try:
            return self.say(passage)
        finally:
            self._key_prefix = earlier

    def with_definitions_recalled(
        self, definitions: Mapping[str, Expr], passage: Step | Iterable[Step]
    ) -> Markup:
        """The passage, in which a display of nothing but these definitions only names them."""
        earlier, self._recalled = self._recalled, definitions
        try:
            return self.say(passage)
        finally:
            self._recalled = earlier

    def _with_r0_renamed(self, latex: str) -> str:
        return names.Names().symbol(self._r0.name).join(_R0.split(latex)) if self._r0 else latex

    def math(self, *parts: Any) -> Markup:
        flattened = self._parts(parts)
        self._record([flattened])
        return Markup(self.inline(flattened))

    def display(self, *parts: Any, end: str = "") -> Markup:
        return self.displays([parts], end)

    def displays(
        self, equations: Iterable[Any], end: str = "", pack: bool = True, whole: bool = False
    ) -> Markup:
        """With `pack`, short equations share a line. With `whole`, no run is left out."""
        listed = [self._parts(e if isinstance(e, list | tuple) else [e]) for e in equations]
        self._record(listed)
        if recalled := restated(listed, self._recalled):
            return self.word("recalled", names=recalled) + self.fill(str(end))
        return Markup(self.displayed(listed, str(end), pack, whole) if listed else "")

    def _parts(self, parts: Iterable[Any]) -> list[Part]:
        flattened: list[Part] = []
        for part in parts:
            match part:
                case Markup():
                    flattened.append(self.words_in_formula(part))
                case str() | Undefined():
                    flattened.append(self.own_latex(self._with_r0_renamed(str(part))))
                case Expr() | int() | Fraction():
                    flattened.append(as_expr(part))
                case float():
                    flattened.append(Num(Fraction(f"{part:.6g}"), f"{abs(part):.6g}"))
                case Mapping():
                    flattened.append(point(part))
                case _:
                    items = self._run(part)
                    flattened += [p for item in items for p in (",", *self._parts([item]))][1:]
        return flattened

    def own_latex(self, latex: str) -> str:
        """The LaTeX of a template, with symbols that cannot be taken for the model's."""
        return latex

    def words_in_formula(self, text: Markup) -> Part:
        return Literal(rf"\text{{ {text} }}", str(text))

    def items(self, entries: Iterable[Any]) -> Markup:
        filled = [spacing.indented(spacing.collapsed(self.fill(entry))) for entry in entries]
        return self.layout("items", filled) if filled else Markup()

    def table(self, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> Markup:
        def cells(row: Iterable[Any]) -> list[Markup]:
            return [spacing.collapsed(self.fill(cell)) for cell in row]

        titles, body = cells(header), list(map(cells, rows))
        gap = [self.math(r"\vdots")] * max(map(len, body), default=0)
        return Markup(self.tabulated(titles, list(self.shortened(body, gap))))

    def ref(self, key: str) -> Markup:
        key = self._key_prefix + key if self._key_prefix + key in self.targets else key
        return Markup(self.targets[key]) if key in self.targets else self.word("elsewhere")

    def is_stated(self, key: str) -> bool:
        """Whether the document holds that theorem, of the special case if the passage is of one."""
        return self._key_prefix + key in self.targets

    def refs(self, keys: Sequence[str]) -> Markup:
        if len(keys) == 1:
            return self.ref(keys[0])
        return self.word("theorems", numbers=[self.numbers[key] for key in keys])

    @cached_property
    def references(self) -> dict[str, Reference]:
        return load_references(self.folders)

    def cite(self, key: str) -> Markup:
        reference = self.references[key]
        if reference not in self.cited.values():
            marks = (reference.label + suffix for suffix in ("", *"bcdefghijklmnopqrstuvwxyz"))
            self.cited[next(mark for mark in marks if mark not in self.cited)] = reference
        mark = next(mark for mark, cited in self.cited.items() if cited == reference)
        if self.cites_by_key:
            return self.layout("citation_by_key", Markup(citation_key(reference)))
        return self.layout("citation", mark, reference)


def point(coordinates: Mapping[str, Expr]) -> Expr:
    if len(coordinates) == 1:
        ((state, value),) = coordinates.items()
        return compare(Sym(state), "=", value)
    values = Call("tuple", tuple(map(as_expr, coordinates.values())))
    return compare(Call("tuple", tuple(map(Sym, coordinates))), "=", values)


def label(name: str) -> Expr:
    latex = names.label(name)
    return Literal(latex, name) if len(name) <= 16 else Sym(name)


def par() -> Markup:
    return Markup(spacing.PARAGRAPH)
