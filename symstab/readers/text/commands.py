"""The LaTeX commands that pasted mathematics may use, by what they do."""


def _each(meaning: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), meaning)


MARKS = {
    **_each("·", "cdot times cdotp centerdot bullet"),
    **_each("*", "ast star"),
    **_each("/", "div slash"),
    **_each("<=", "le leq leqslant leqq"),
    **_each(">=", "ge geq geqslant geqq"),
    **_each("!=", "ne neq"),
    **_each("=", "equiv coloneqq coloneq eqqcolon triangleq doteq"),
    **_each("~", "approx simeq"),
    **_each("|", "vert lvert rvert"),
    **_each("{", "{ lbrace"),
    **_each("}", "} rbrace"),
    **_each("iff", "iff Leftrightarrow Longleftrightarrow"),
    **_each("implies", "implies Rightarrow Longrightarrow"),
    **_each("and", "land wedge"),
    **_each("or", "lor vee"),
    **_each("not", "neg lnot"),
    **_each("↦", "mapsto longmapsto"),
    "lt": "<",
    "gt": ">",
    "in": "in",
    "infty": "∞",
    "dagger": "†",
    "circ": "∘",
    "lbrack": "[",
    "rbrack": "]",
    "colon": ":",
}
FRACTIONS = _each("", "frac dfrac tfrac cfrac nicefrac sfrac")
ACCENTS = {name: name for name in ("dot", "ddot", "dddot", "bar", "hat", "tilde", "check", "breve")}
ACCENTS |= {"overline": "bar", "widehat": "hat", "widetilde": "tilde", "underline": "underline"}
TEXT_FONTS = _each("", "text textrm textit textbf textnormal textup textsf mbox hbox emph")
FONTS = TEXT_FONTS | _each(
    "", "mathrm mathit mathbf mathsf mathtt mathcal mathscr mathbb mathfrak boldsymbol bm pmb"
)
FONTS |= _each("", "mathnormal operatorname")
FONT_SWITCHES = {"rm": "mathrm", "bf": "mathbf", "it": "mathnormal", "cal": "mathcal"}
SIZES = _each("", "left right middle mleft mright") | {
    size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
GAPS = _each("", "quad qquad hfill")
# With the number of arguments that go with them. What \boxed and its like hold stays.
DROPPED = {
    **dict.fromkeys([",", ";", ":", "!", " ", ">", "\n", "\t", "/"], 0),
    **dict.fromkeys(
        """nonumber notag displaystyle textstyle scriptstyle limits nolimits boxed ensuremath smash
        mathop mathord mathbin mathrel mathopen mathclose mathstrut strut relax xspace allowbreak
        displaybreak thinspace enspace medspace thickspace negthinspace lefteqn shoveleft shoveright
        medskip smallskip bigskip small footnotesize scriptsize normalsize large hline protect
        MoveEqLeft nonscript kern mkern hskip mskip qedhere eqalign IEEEyesnumber IEEEnonumber
        IEEEyessubnumber IEEEnosubnumber IEEEeqnarraynumspace fl tiny Large LARGE noindent
        centering allowdisplaybreaks""".split(),  # noqa: SIM905
        0,
    ),
    **dict.fromkeys(
        """label tag color textcolor phantom hphantom vphantom hspace vspace mspace noalign
        eqref ref footnote IEEElabel""".split(),  # noqa: SIM905
        1,
    ),
}
WITH_COLUMNS = _each(
    "", "array alignat alignedat xalignat IEEEeqnarray empheq numcases subnumcases"
)
SUM = "this indexed sum cannot be written out. Give its limits, and their values as in --set n=3"
DOTS = "the indexed terms that these dots stand for are not evident. Write each one out"
_REFUSALS = {
    **_each("partial derivatives (PDEs) are not supported", "partial nabla triangle"),
    **_each("integrals, as in a distributed delay, are not supported", "int iint oint"),
    **_each("indexed products and rows of dots are not supported. Write them out", "prod vdots"),
    **_each("an indexed family needs a range. Write it as i = 1, ..., n", "forall"),
    **_each(DOTS, "dots ldots cdots dotsc dotsb"),
    "sum": SUM,
    **_each("vectors are not supported. Write an equation for each component", "vec"),
}


def arity(name: str) -> int:
    return 2 if name in FRACTIONS else int(name in FONTS or name in ACCENTS or name == "sqrt")


def refusal(name: str) -> str:
    unknown = (
        f"unknown command or function \\{name[:40]}. If it is a macro, paste its definition too"
    )
    return _REFUSALS.get(name, unknown)
