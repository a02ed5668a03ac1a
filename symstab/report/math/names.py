"""How names are set: `beta_hv`, `kappa2`, `S*`. No two names of a model look alike."""

import re
from collections.abc import Iterable, Iterator

from symstab.model.system import System
from symstab.report.math.metrics import width

_GREEK = re.compile(
    "var(?:epsilon|theta|kappa|pi|rho|sigma|phi)|alpha|beta|gamma|delta|epsilon|zeta|eta|theta"
    "|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|chi|psi|omega"
    "|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega|ell"
)
_LETTER = f"(?:{_GREEK.pattern}|[A-Za-z])"
_DECORATED = re.compile(rf"({_LETTER}[0-9]*|\w+_(?=[a-z]))(star|hat|bar|tilde)")
# A subscript written without its underscore: beta1, betaH, muv, Sh.
_RUN_TOGETHER = re.compile(
    rf"({_GREEK.pattern})([A-Z0-9][A-Za-z0-9]*|[a-z][0-9]*)"
    r"|([A-Z])([a-z][0-9]*)"
    r"|([A-Za-z]+)([0-9][A-Za-z0-9]*)"
)
_INVISIBLE = re.compile(r"\\math(?:rm|it|normal)|\\text(?:rm|it)?|\\[,;! ]|[{}\s]")
_GROUP = re.compile(r"\{[^{}]*\}")
# Spellings of those who cannot write `lambda`, since programming languages keep the word.
_SHORT_GREEK = {"lam": "lambda", "lamda": "lambda", "lmbda": "lambda", "Lam": "Lambda"}
_SHORT_GREEK |= {"eps": "varepsilon", "alfa": "alpha"}
_ACCENTS = ("tilde", "hat", "bar", "check", "breve")
# A letter of the templates' own, outside words and other than the sign of the transpose. A plain
# one counts only with a running index, since a user's template may mean the model's symbol.
_OWN_LETTER = re.compile(
    r"(?P<word>\\(?:math(?:rm|tt|bb)|text\w*|operatorname(?!\{\w\})|begin|end)\{[^{}]*\}"
    r"|\^\{?\\mathsf\{T\})"
    r"|\\(?:math(?P<font>bf|sf|cal)|operatorname)\{(?P<letter>[A-Za-z])\}(?=(?P<subscript>_?))"
    r"|(?P<plain>\\(?:varepsilon|vartheta|zeta)(?![A-Za-z])"
    r"|(?<![A-Za-z\\_^])(?<![_^]\{)[a-zW](?=_[ijk](?![A-Za-z])))"
)
WIDEST_NAME = 10.0


class Names:
    """The LaTeX of each name. The model's own names choose first, the plainly spelt ones before."""

    def __init__(self, system: System | None = None, made_up: Iterable[str] = ()) -> None:
        self._own = system.names if system else frozenset()
        self._custom = dict(system.latex) if system else {}
        self._points = {"DFE", "EE", *(system.points if system else ())} - self._own
        self._set: dict[str, str] = {}
        self._looks: set[str] = set()
        self._made_up = dict.fromkeys(made_up)

        def rank(name: str) -> tuple[bool, bool, bool, str]:
            return name not in self._custom, _in_greek(name) != name, "_" not in name, name

        for name in (*sorted(self._own, key=rank), *self._made_up):
            self.symbol(name)
        stated = (*system.states, *system.parameters) if system else ()
        self._printed = {_look(self.symbol(name)) for name in (*stated, *self._made_up)}
        self._numbered = {look[0] for look in self._printed if re.fullmatch(r"._\d+", look)}

    def set_apart(self, latex: str) -> str:
        """With an accent on each letter of a template that, in any font, is also a printed name."""

        def accented(found: re.Match[str]) -> str:
            if found["word"]:
                return found[0]
            font, subscript = found["font"], found["subscript"]
            letter = found["letter"] or found["plain"]
            is_taken = not self._printed.isdisjoint({letter, letter.replace(r"\var", "\\")}) or (
                font == "sf" and subscript and letter in self._numbered
            )
            if not is_taken or (font, letter, subscript) == ("cal", "R", "_"):
                return found[0]
            if (font, letter) == ("bf", "I"):
                return r"\mathrm{Id}"
            free = (
                accent
                for accent in _ACCENTS
                if not any(look.startswith(rf"\{accent}{letter}") for look in self._printed)
            )
            accent = next(free, "dot")
            if found["letter"] and not font:
                return rf"\operatorname{{\{accent}{{{letter}}}}}"
            return rf"\{accent}{{{found[0]}}}"

        return _OWN_LETTER.sub(accented, latex)

    def symbol(self, name: str) -> str:
        if name not in self._set:
            free = (latex for latex in self._choices(name) if _look(latex) not in self._looks)
            self._set[name] = next(free, verbatim(name))
            self._looks.add(_look(self._set[name]))
        return self._set[name]

    def is_short(self, name: str) -> bool:
        """Whether the symbol can stay whole on any line."""
        return width(self.symbol(name)) <= WIDEST_NAME + 1

    def _choices(self, name: str) -> Iterator[str]:
        if name.endswith(("*", "+")):
            plain = self.symbol(name[:-1])
            yield (f"({plain})" if has_superscript(plain) else plain) + f"^{{{name[-1]}}}"
            return
        if name in self._custom and width(self._custom[name]) <= WIDEST_NAME:
            custom = self._custom[name].strip()
            yield f"({custom})" if re.search(r"[-+/]", _outermost(custom)) else custom
        if name == "R0" and name not in self._own:
            yield r"\mathcal{R}_{0}"
        if name in self._points:
            yield label(name)
        elif name not in self._own:
            yield from self._made_up_choices(name)
        yield _spelt(_in_greek(name))
        yield _spelt(name)
        if name not in self._own:
            # An abbreviation is defined where it is used, so it may wear an accent.
            yield from (_spelt(name, accent) for accent in _ACCENTS)

    def _made_up_choices(self, name: str) -> Iterator[str]:
        head, _, index = name.partition("_")
        if name in self._made_up and re.fullmatch(r"\d+_\d", index):
            # A second c_1 is called c_1_1.
            yield from (_spelt(name[:-2], accent) for accent in ("", *_ACCENTS))
        elif re.fullmatch(_LETTER, head):
            # The subscript may be one of the model's names, or two, with subscripts of their own.
            pairs = ([index[:k], index[k + 1 :]] for k, c in enumerate(index) if c == "_")
            for parts in ([index], *pairs):
                if all(part in self._own and self.is_short(part) for part in parts):
                    yield f"{_spelt(head)}_{{{','.join(map(self.symbol, parts))}}}"


def _in_greek(name: str) -> str:
    """`lam_h` as `lambda_h`, and `lambda_` as `lambda`."""
    words = re.split(r"(_|(?<=[a-z])(?=[0-9]))", re.sub(r"(?<=[a-z])_$", "", name))
    return "".join(_SHORT_GREEK.get(word, word) for word in words)


def label(name: str) -> str:
    """The name of a point, upright so that `E1` is not taken for a state."""
    found = re.fullmatch(r"([A-Za-z]+)_?([0-9]+)|([A-Za-z0-9]+)_([A-Za-z0-9]+)", name)
    if found:
        head, index = filter(None, found.groups())
        return rf"\mathrm{{{head}}}_{{{_word(index, longest_italic=0)}}}"
    return rf"\mathrm{{{_letters(name)}}}"


def has_superscript(latex: str) -> bool:
    return bool(re.search(r"[\^']", _outermost(latex)))


def _outermost(latex: str) -> str:
    while (stripped := _GROUP.sub("", latex)) != latex:
        latex = stripped
    return latex


def _spelt(name: str, accent: str = "") -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
        return verbatim(name)
    star = ""
    if decorated := _DECORATED.fullmatch(name):
        name = decorated[1].rstrip("_")
        star, accent = ("^{*}", accent) if decorated[2] == "star" else ("", decorated[2])
    head, *indices = name.split("_")
    if not _GREEK.fullmatch(head) and (joined := _RUN_TOGETHER.fullmatch(head)):
        head, index = filter(None, joined.groups())
        indices.insert(0, index)
    base = _word(head, longest_italic=1)
    subscript = ",".join(_word(index, longest_italic=2) for index in indices)
    return (
        (rf"\{accent}{{{base}}}" if accent else base) + f"_{{{subscript}}}" * bool(indices) + star
    )


def _word(word: str, longest_italic: int) -> str:
    if _GREEK.fullmatch(word):
        return "\\" + word
    return word if sum(map(str.isalpha, word)) <= longest_italic else rf"\mathrm{{{word}}}"


def verbatim(name: str) -> str:
    return rf"\mathtt{{{_letters(name)}}}"


def _letters(name: str) -> str:
    spelt = {"_": r"\_", " ": "~", "-": r"\text{-}"}
    plain = re.compile(r"[A-Za-z0-9*+,.()]")
    return "".join(c if plain.match(c) else spelt.get(c, f"[{ord(c):X}]") for c in name)


def _look(latex: str) -> str:
    return _INVISIBLE.sub("", latex).replace(r"\ast", "*")
