"""What the sentence around a formula says of it, in English, Polish, Czech and Slovak.

A formula in prose changes the model only on clear evidence, and these words are that evidence.
"""

import re

from symstab.readers.text.nodes import CONDITIONS, LINKS, words_of
from symstab.readers.text.statements import Statement


def _stems(stems: str) -> re.Pattern[str]:
    """Any word that begins with one of the stems. In a stem, _ is a space and $ ends the word."""
    patterns = (stem.replace("_", r"\s+").replace("$", r"\b") for stem in stems.split())
    return re.compile(rf"\b(?:{'|'.join(patterns)})")


_NAMING = """where$ with$ here$ let$ denot defin put$ set$ writ abbreviat brevity convenien shorten
    simplicity simplify notation introduc assum recall in_which gdzie oznacz niech przyjm definiu
    zakład przy_czym kde$ označ nechť nech$ polož definu předpokl predpokl přičemž pričom wobei
    mit$ sei$ avec où$ donde con$"""
_NAMES = _stems(_NAMING)
_OPENS_CLAUSE = _stems(
    "abbreviat denote$ notation oznacz označ " + " ".join(f"{x}$" for x in LINKS - {"and", "with"})
)
_DESCRIBES = _stems(
    """given_by given_as expressed force total population incidence rates?$ function term$ form$
    modell?ed size$ siła sił[ęy] całkowit populac funkcj dan[aey]$ síl[aou] sil[aou]$ celkov funkc
    dán"""
)
_IS = re.compile(
    r"\W*(?:(?:is|are|be|being)\s+(?=the\b|an?\b)|(?:denot\w+|represents?|stands?|jest|oznacza|je"
    r"|jsou|sú|značí|označuje)\s+)(?!(?:the|an?)\s+(?:cond|crit|thres|sol|root|case|limit|special"
    r"|(?:\w+\s+)?point|border|boundary|bifurc|m[ia][nx]im|optim|least|smallest|largest))"
)
_DEDUCES = re.compile(
    r"\b(so|hence|thus|therefore|gives|yields|implies|follows|get|obtain|find|have\W*$|stąd|zatem"
    r"|więc|tedy|teda|odtud)\b"
)
_SOLVES = _stems(
    """equilibri steady stationary fixed_point at_rest to_zero nullcline isocline solv solutions?_of
    (?:disease|infection)-free absence_of roots?$ peak equality$ równowa stacjonarn
    do_zera rozwiąz pierwiast rovnová stacionárn ekvilibri řešení riešen kořen koreň"""
)
_EXEMPLIFIES = _stems(
    r"""example instance e\.g such_as special particular typical common popular possib alternativ
    instead simulat illustrat symulac simulac
    might could przykład np$ szczególn napřík napr např speciáln špeciáln zvláštn"""
)
_SUPPOSES = _stems("if$ when$ whenever replac extension jeśli jeżeli gdy$ pokud jestliže ak$ keď")
_MEANS = re.compile(
    r"\W*(?:\w+\W+){0,2}?(?:describ|correspond|mean|represent|giv|impl|recover|reduc|yield|indicat"
    r"|model|signif|refer|lead|mak|denot|would|there\b|get\b|obtain|is\s+(?:the\s+)?(?:case|limit)"
    r"|is\s+an?\b"
    r"|for\s+(?:a|an|no|perfect|complete|full)\b|if\b|when\b|oznacza|odpowiada|opisuje|daje|znamen"
    r"|odpovíd|zodpoved|popisuje|dává)"
)
_CHOOSES = _stems(rf"{_NAMING} take$ use$ used$ value fix parameter wartoś hodnot parametr")
_BOUNDS = _stems("limit extreme from$ between rang granicz skrajn mezní krajn")
_TRANSFORMS = _stems(
    """divid scal rescal (?:non-?)?dimension normali substitut becom reduc rewrit equivalent lineari
    transform perturb shares fractions proportions same_(?:model|system) new_variabl change_of
    adjoint co-?state dziel skalow przeskalow bezwymiar podstaw równoważ sprzężon vyděl vydel
    bezrozm substituc ekvivalent adjung"""
)


def _clause(statement: Statement) -> str:
    """The sentence before the formula, from its last word such as 'where'."""
    lead = statement.lead.lower()
    return lead[max((word.start() for word in _OPENS_CLAUSE.finditer(lead)), default=0) :]


def is_conditional(statement: Statement) -> bool:
    """Whether the sentence states this under a condition, as in 'if k = 0 then'."""
    # 'For brevity, let' and 'at rate' set no condition.
    words = words_of(_clause(statement)) - {"for", "at", "consider"}
    # A model reduces to a special case, but a vaccine reduces a rate.
    words -= set() if re.search(r"reduces (?:\w+ )?to\b", _clause(statement)) else {"reduces"}
    return not CONDITIONS.isdisjoint(words | words_of(" ".join(statement.lead.split()[-1:])))


def is_deduced(statement: Statement) -> bool:
    """As in 'hence k = 2a'."""
    return bool(_DEDUCES.search(" ".join(statement.lead.lower().split()[-4:])))


def is_solved_for(statement: Statement) -> bool:
    """As in 'an equilibrium satisfies A = mu S'."""
    return bool(_SOLVES.search(_clause(statement)))


def is_example(statement: Statement) -> bool:
    """As in 'a law such as f(I) = bI'."""
    return bool(_EXEMPLIFIES.search(_clause(statement)))


def is_supposed(statement: Statement) -> bool:
    """As in 'if beta = b/(1 + I)'. Fewer words show this than a condition on parameters."""
    return bool(_SUPPOSES.search(_clause(statement)))


def is_named(statement: Statement) -> bool:
    """As in 'where k = a + b'."""
    lead = re.sub(r"\\\w+(?:\{[^{}]*\})?", " ", statement.lead)
    # 'A herd with a = b' names nothing, and nor does 'With nobody ill'.
    naming = re.sub(r"(?<=\w)\s+with\b|\bWith\b", "", lead).lower()
    return bool(_NAMES.search(naming)) or words_of(lead) <= LINKS


def is_defining(statement: Statement) -> bool:
    """Also as in 'the force of infection is given by', or 'k = a + b is the rate of leaving'."""
    described = bool(_DESCRIBES.search(statement.lead.lower()))
    return is_named(statement) or described or is_explained(statement)


def is_explained(statement: Statement) -> bool:
    """As in 'k = a + b is the rate of leaving'."""
    return bool(_IS.match(statement.sequel.lower()))


def is_limiting_case(statement: Statement) -> bool:
    """For a value 0 or 1: whether it is only spoken of, as in 'p = 0 means no vaccination'."""
    clause, block = _clause(statement), statement.block
    sequel = (statement.trail or statement.sequel).lower()
    spoken_of = _MEANS.match(sequel) and not re.match(r"\W*(?:is|are) the rate", sequel)
    in_passing = clause.count("(") > clause.count(")") or _BOUNDS.search(clause)
    is_chosen = not block.inline or block.bare or _CHOOSES.search(statement.lead.lower())
    return bool(is_conditional(statement) or spoken_of or in_passing or not is_chosen)


def is_transformed(statement: Statement) -> bool:
    """Whether the equations that begin here are announced as another form of a system."""
    return bool(_TRANSFORMS.search(statement.lead.lower()))
