"""Tables of symbols with their meanings, values and units, in LaTeX and in Markdown."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from symstab.readers.text import tex, typed
from symstab.readers.text.commands import ACCENTS, FONTS, FRACTIONS, MARKS
from symstab.readers.text.names import Symbol, symbol_of
from symstab.readers.text.nodes import Node, flat, reciprocal_of, split_at
from symstab.readers.text.tabular import tabulars
from symstab.runtime.errors import InputError
from symstab.syntax.input_limits import MAX_ENTRIES, MAX_LABEL
from symstab.syntax.symbols import LETTERS

_COLUMNS = {
    "other": r"sensitiv|elastic|ind(?:ex|ic|eks)|prcc|p-val|wrażliw|citliv|source|refer|^ref|źród"
    r"|zdroj|range|zakres|rozsah|interval|^min|^max|lower|upper|error|^s\.?[de]\b|\bci\b|critic",
    "value": r"value|estimat|baseline|default|nominal|^mean\b|wartoś|hodnot|valeur|valor|wert",
    "unit": r"\bunit|dimension|jednost|jednot|wymiar|unidad|einheit",
    "meaning": r"meaning|descri|defini|interpret|role|explan|znaczenie|opis|význam|bedeut|signif",
}
_NOT_VALUES = re.compile(r"sensitivity|elasticit|prcc|wrażliwo|citlivost", re.IGNORECASE)
_DECIMAL = r"(?:[0-9]+(?:[.,][0-9]+| [0-9]{3}\b)*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_POWER = rf"{_DECIMAL}(?:\^(?:-?[0-9]+|\(-?[0-9.]+\)))?"
_FACTOR = rf"(?:{_POWER}|\( ?{_POWER}(?: ?[*/] ?{_POWER})* ?\)(?:\^-1)?)"
_NUMBER = re.compile(rf"[~≈=]? ?([-+]?{_FACTOR}(?: ?[*/] ?{_FACTOR})*)( ?%)?(.*)")
_ASIDE = re.compile(r"\s*(?:[(\[][^()\[\]]*[0-9] ?(?:-|,|to).*|[(\[][0-9, -]+[)\]]|±.*|[*†]+)$")
INITIAL = re.compile(r"initial|początk|počáte|počiato", re.IGNORECASE)
_UNITLESS = ("-", "--", "---", "none", "dimensionless", "unitless", "bezwymiarowy")


@dataclass(frozen=True)
class Entry:
    """A row. It is about 1/symbol if `reciprocal`, and about a state's start if `at_start`."""

    line: int
    symbol: Symbol
    reciprocal: bool = False
    at_start: bool = False
    meaning: str = ""
    value: str = ""
    unit: str = ""


Table = list[Entry]
_Column = tuple[str, list[str]]
_Rows = list[tuple[int, list[str]]]


def tables_in(text: str) -> list[Table]:
    tables, room = [], MAX_ENTRIES
    for table in tabulars(text):
        rows = [(row[0].line, [cell.source for cell in row]) for row in table.rows]
        room -= sum(len(cells) for _, cells in rows)
        if room < 0:
            break
        tables.append(list(_entries(_upright(rows), table.caption or table.lead)))
    return [table for table in tables if table]


def _upright(rows: _Rows) -> _Rows:
    """With the symbols down a column, if they were along the first row."""
    if 2 <= len(rows) <= 4 and len({len(cells) for _, cells in rows}) == 1:
        across = sum(bool(_subjects(cell, 0)) for cell in rows[0][1])
        if across > 1 and not any(_subjects(cells[0], 0) for _, cells in rows[1:]):
            columns = zip(*(cells for _, cells in rows), strict=True)
            return [(rows[0][0], list(cells)) for cells in columns]
    return rows


def _entries(rows: _Rows, caption: str) -> Iterator[Entry]:
    """A table may hold several lists side by side, each beginning with a column of symbols."""
    width = max((len(cells) for _, cells in rows), default=0)
    rows = [row for row in rows if len(row[1]) == width]
    subjects = [[_subjects(cell, line) for cell in cells] for line, cells in rows]
    listing = (at for at, row in enumerate(subjects) if any(row) and not _is_header(rows[at][1]))
    first = next(listing, len(rows))
    titles = [plain(cell).lower() for cell in rows[first - 1][1]] if first else [""] * width
    rows, subjects = rows[first:], subjects[first:]
    counts = [0 if _kind(titles[at]) else sum(bool(x[at]) for x in subjects) for at in range(width)]
    starts = [at for at in range(width) if 2 * counts[at] > max(counts)]
    for start, stop in pairwise([*starts, width]):
        span = (at for at in range(start if start != starts[0] else 0, stop) if at != start)
        columns = [(titles[at], [plain(cells[at]) for _, cells in rows]) for at in span]
        chosen = _chosen_columns(columns, caption)
        is_start = bool(INITIAL.search(chosen.get("value", ("",))[0]))
        # Beside decimal points, a comma can only part the thousands.
        has_points = any(re.search(r"[0-9]\.[0-9]", cell) for _, cells in columns for cell in cells)
        grouped = re.compile(rf"^[1-9][0-9]{{0,2}}(?:,[0-9]{{3}}){{{2 - has_points},}}(?![0-9,])")
        for number, (line, cells) in enumerate(rows):
            meaning, given, unit = (
                chosen[kind][1][number] if kind in chosen else ""
                for kind in ("meaning", "value", "unit")
            )
            if not value_in(given)[0] and "=" in cells[start]:
                given = plain(cells[start]).partition("=")[2].strip()
            named, values = subjects[number][start], re.split(r"[,;] ", given)
            values = values if len(values) == len(named) else [given] * len(named)
            for (symbol, reciprocal, at_start), text in zip(named, values, strict=True):
                value, beside = value_in(grouped.sub(lambda x: x[0].replace(",", ""), text))
                shown = "1" if unit.lower() in _UNITLESS else unit or beside
                yield Entry(line, symbol, reciprocal, at_start or is_start, meaning, value, shown)


def _chosen_columns(columns: list[_Column], caption: str) -> dict[str, _Column]:
    """Those of the meanings, values and units. Numbers under another title are no values."""
    chosen = {_kind(column[0]): column for column in reversed(columns)}
    unknown = [column for column in columns if not _kind(column[0])]
    numeric = [x for x in unknown if 2 * sum(bool(value_in(cell)[0]) for cell in x[1]) >= len(x[1])]
    worded = [x for x in unknown if x not in numeric and re.search(r"\w{4}", " ".join(x[1]))]
    if len(numeric) == 1 and not numeric[0][0]:
        chosen.setdefault("value", numeric[0])
    if worded:
        chosen.setdefault("meaning", worded[0])
    has_indices = any(_NOT_VALUES.search(title) for title, _ in columns)
    if _NOT_VALUES.search(re.split(r"(?i)\bused (?:in|for)\b", caption)[0]) and not has_indices:
        chosen.pop("value", None)
    return chosen


def _kind(title: str) -> str:
    if re.match(r"(?:baseline |parameter )?values?\b", title) and not _NOT_VALUES.search(title):
        return "value"
    return next((kind for kind, words in _COLUMNS.items() if re.search(words, title)), "")


def _is_header(cells: Sequence[str]) -> bool:
    titles = [plain(cell).lower() for cell in cells]
    is_named = any(re.match(r"(?:paramet\w*|symbols?|variables?)$", title) for title in titles)
    return is_named or any(re.match(r"values?\b|sensitivity", title) for title in titles)


def _subjects(cell: str, line: int) -> list[tuple[Symbol, bool, bool]]:
    """The symbols that a cell names, each with whether it is inverted, and taken at the start."""
    cell = re.sub(r"`|\*\*(?=[\w$\\])|(?<=[\w$])\*\*", "", cell).strip()
    formulas = re.findall(r"\$([^$]+)\$|\\\((.+?)\\\)", cell[:200])
    outside = re.sub(r"\$[^$]+\$|\\\(.+?\\\)|\\[a-z]+|\band\b", "", cell[:200])
    is_bracketed = bool(re.search(r"[\w)][ ,~]*\(?\$[^$]+\$\)$|, \$[^$]+\$$", cell[:200]))
    is_prose = formulas and re.search(r"\w", outside) and not is_bracketed
    if len(cell) > 200 or (is_prose and not re.match(r"\$[^$]*=", cell)):
        return []
    source = ",".join("".join(each) for each in formulas) or cell
    try:
        nodes = tex.scan(source, line) if formulas or "\\" in cell else typed.scan(cell, line)
    except InputError:
        return []
    parts = split_at(split_at(nodes, "=")[0][0], ",")[0]
    subjects = [subject for part in parts if (subject := _subject(part))]
    return subjects if len(subjects) == len(parts) else []


def _subject(nodes: list[Node]) -> tuple[Symbol, bool, bool] | None:
    inverted = reciprocal_of(nodes)
    first, *rest = inverted or nodes or [Node("row")]
    if not first.is_letters or flat(rest) not in ("", "(t)", "(0)"):
        return None
    word = first.text.partition("_")[0].rstrip("0123456789")
    is_symbol = len(word) <= 2 or word in LETTERS
    return (symbol_of(first, True), bool(inverted), flat(rest) == "(0)") if is_symbol else None


def value_in(text: str) -> tuple[str, str]:
    """The number with which a cell begins, and its unit. A range or a formula gives none."""
    text = re.sub(r"^(?:--|[–−]|- )", "-", re.sub(r"(?<=[0-9]) ?[x×] ?(?=10)", "*", text[:200]))
    found = _NUMBER.fullmatch(
        re.sub(r"^([1-9][0-9]{0,2}),(000)(?:,(000))?(?![0-9,])", r"\1\2\3", text)
    )
    if not found:
        return "", ""
    rest = _ASIDE.sub("", found[3]).strip()
    rest = "" if re.fullmatch(r"at t ?= ?0", rest) else rest
    is_unit = re.match(
        r"\(?(?:1?/ ?)?\(?(?:[^\W\d_Α-ω]{3}|[dhy]\^-1|yr|m[lm]|/[dhy]\b|[dhy]\)?$)", rest
    )
    if (rest and not is_unit and rest not in ("/d", "/h", "/y")) or re.match(r"\D*[0-9]{2}", rest):
        return "", ""
    if rest in ("d", "h", "y") or re.match(r"(?:and|until|through)\b", rest):
        return "", ""
    unit = rest[1:-1] if re.fullmatch(r"\([^()]*\)", rest) else rest
    number = re.sub(r"(?<=[0-9]) (?=[0-9])", "", found[1]) + "/100" * bool(found[2])
    return number, f"1{unit}" if unit[:1] == "/" else unit


def plain(cell: str) -> str:
    """A cell as plain text on one line."""
    text = re.sub(
        r"\\(?:cite\w*|(?:eq)?ref|label|footnote)(?:\[[^\]]*\])?\{[^{}]*\}", "", cell[:2000]
    )
    text = re.sub(r"\[@[^\]]*\]|\\multi(?:column|row)\{[^{}]*\}\{[^{}]*\}|\*\*|`|\\[()]", "", text)
    text = re.sub(r"<sup>(.*?)</sup>|\^(-?[0-9]+)\^", lambda f: f"^{f[1] or f[2]}", text)
    text = re.sub(r"⁻?[⁰¹²³⁴-⁹]+", lambda f: "^" + f[0].translate(_RAISED), text)
    text = re.sub(r"(?<=[0-9])\\,(?=[0-9]{3})", "", text.replace("{,}", ","))
    text = re.sub(r"\\(?:text|mathrm|mbox)\{([^{}]*)\}", r" \1", text).replace("_{ ", "_{")
    fraction = (
        rf"\\(?:{'|'.join(FRACTIONS)})\s*(?:\{{([^{{}}]*)\}}|(\d))\s*(?:\{{([^{{}}]*)\}}|(\d))"
    )
    text = re.sub(
        fraction, lambda f: f"{_tight(f[1] or f[2] or '')}/{_tight(f[3] or f[4] or '')}", text
    )
    text = re.sub(r"\\([A-Za-z]+|.)", _command, text).replace("·", "*").replace("~", " ")
    text = " ".join(re.sub(r"[${}]", "", text).split())
    return re.sub(r" ?\* ?", "*", re.sub(r"(?<=[(/]) ", "", text))[:MAX_LABEL]


_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def _tight(text: str) -> str:
    return text if re.fullmatch(r"[\w.,]+|\\[A-Za-z]+", text.strip()) else f"({text})"


def _command(found: re.Match[str]) -> str:
    name = found[1]
    if name in LETTERS or name in ("%", "&", "_", "#"):
        return LETTERS.get(name, name)
    signs = {"pm": "±", "approx": "≈", "sim": "≈", "dagger": "†", "textminus": "-"}
    is_silent = name in FONTS or name in ACCENTS or name in ("left", "right", "bf", "it", "rm")
    return signs.get(name) or MARKS.get(name) or ("" if is_silent else " ")
