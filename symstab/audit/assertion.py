"""Evidence that a formula is asserted of the system as it stands, and not of a variant.

There is no end to the ways of describing a variant, but the words of a calculation are few. So a
passage is *plain* if it has no other words, and a formula after any other word needs more evidence.
"""

import re
from collections.abc import Sequence

from symstab.audit import wording
from symstab.audit.sentences import Formula

_WHOLE_WORDS = """
    the and are was has have had been being its this that these those then thus hence therefore
    which where whose with from into onto for via both all each any one two three four five our can
    may now next also again here there above below once after along about around out over per such
    same first second third last latter former other rest remaining while when since because whence
    namely respectively finally further furthermore moreover similarly likewise clearly obviously
    easily easy readily simply directly immediately straightforward indeed consequently accordingly
    explicitly alternatively equivalently together only just exactly let get gets got see seen put
    set use uses used take takes taken read reads add adds sum sums way lead leads mean means form
    forms side sides hand right left term terms point points basic time full whole general unique
    own make makes made turn turns more some little zero cite suppose case new number numbers ratio
    root roots row rows block order entry entries origin column columns diagonal lower upper
    third fourth final last further usual short long routine tedious simple direct few lines step
    steps yields reads sits lies has having says tells find know need want look back down off
    but yet still already always will shall must does did done doing them they their between
    against through within before than rather following respect way thereby whereby hereby

    jest oraz czyli wiec zatem stad tym ten tej tego temu tych ktory ktora ktore ktorej ktorego
    ktorych gdzie czym sie dla przy przez jako ich jej jego mamy maja wtedy wowczas teraz dalej
    takze rowniez tez ale oba obu dwa dwie trzy sposob latwo ponadto wobec wzor wzoru wzory wzorem
    liczba liczbe liczby stan stanu stanie stany daje daja dany dana dane jesli jezeli gdy gdyby

    jsou kde kdy tedy teda takze cize odtud odtial odkud proto preto pak potom pro pre pri tento
    tato toto teto tejto tohoto tohto tomto jeho jeji jej jejich maji maju mame plati tvar tvaru
    tvare bod bodu bode body stav stavu stave dale nyni teraz tiez take opet opat coz lze pricemz
    pricom dan dano pokud ked kdyz jako ako vzorec vzorce cislo cisla cisel rovna rovno sme jsme
"""
_STEMS = """
    hamilton adjoint costate optimal control minimi bifurcation obtain give giving yield find found
    follow becom show comput calculat evaluat substitut simplif rearrang rewrit writ express expand
    collect factor combin solv insert plug replac setting taking using putting adding summing appl
    deriv differentia arriv conclud deduc impl result satisf obey equal equation equilibri system
    model formula relation identit algebra manipulat definition defin denot recall note noting
    observ verif check reduc matri jacobi lineari eigen characterist polynomial coefficient
    determinant trace inverse product spectral radius dominant reproduc generation endemic
    disease-free steady state coordinate component total population solution trajector function
    lyapunov sensitiv index indices elasticit normali respect parameter value table baseline numeric
    approximat positive theorem lemma proof previous preced expression quantit fixed trivial
    interior unique force multipl divid subtract eliminat cancel group invert inspect examin
    determin establish confirm present state attain reach settl admit possess consist correspond
    associat relevant required desired explicit closed compact triangular submatri minor partial
    compartment class variable infected infectious susceptible recovered exposed saddle node

    otrzym dosta uzysk wynos wynik oblicz wylicz liczym wyznacz podstaw wstaw upras uprosz przekszta
    rozwiaz korzyst wykorzyst stosuj zastosow doda sumuj zsumow stron rowna rowne rowny rownowag
    posta ostateczn nastep wyraz zapis mozn mozem macierz wartos wlasn wielomian charakter
    wspolczynnik wspolrzedn wyznacznik punkc slad punkt stacjonarn uklad pochodn funkcj bazow
    podstawow odtwarz odnow reprodukc endemi wrazliw parametr tabel nasz spelni powyzsz pozostal
    odpowiada poczatk pomnoz mnoz podziel odejm rachun przekatn kolejn ponown nietrudn zauwaz
    widac widzim

    dostan dostav ziska obdrz vychaz vychadz vyjde plyne vyplyv dosad dosaz uprav zjednodus vypoc
    spoct spoci vyjadr napsa napisa prepsa prepisa vyres vyries pouzi vyuzi secten scitan rovni
    rovnov soustav sustav matic vlastn hodnot polynom koeficient souradnic suradnic stacionarn pevn
    derivac funkc zakladn reprodukcn citliv tabul nasem nasom nase nasi celkov konecne podel
    odpovid zodpoved pocatk pociatk vynasob vydel odect odcit diagonal slozk zlozk snadn lahk
    vidim zjist zist
"""
_PLAIN = re.compile(
    rf"[a-z]{{1,2}}|{'|'.join(_WHOLE_WORDS.split())}|(?:{'|'.join(_STEMS.split())})[a-z-]*"
)
_TOPICS = (
    *(wording.TOTAL, wording.EQUILIBRIUM, wording.DISEASE_FREE, wording.ENDEMIC, wording.JACOBIAN),
    *(wording.REPRODUCTION, wording.NEXT_GENERATION, wording.EIGENVALUE, wording.CHARACTERISTIC),
    *(wording.SENSITIVITY, wording.LYAPUNOV, wording.ADJOINT, wording.CALCULATION),
)
_FRONTED = re.compile(
    r"(?:with|without|for|under|in|at|on|among|przy|dla|pri|pro|pre|na|za|po|w|v|u|bez) "
    r"(?P<phrase>(?:[a-z-]+ ?){1,5})"
)
_OWN_VALUES = re.compile(
    r"\b(?:(?:our|nasz\w+|nas[ei]\w*) [a-z]+|data|dany\w+|udaj\w+|choice|chosen|listed|adopted"
    r"|estimates?|roughly|example|instance|particular|przyjet\w+|podan\w+|uveden\w+|zvolen\w+"
    r"|t[ye]\w{0,2}to|okolo|przyblizeniu|priblizne|infections?|disease|basic|effective"
    r"|comes?|works?|amounts?|plugging|considered|overall|altogether)\b"
)
_CIRCUMSTANCE = re.compile(
    r"\b(?:for|in|on|at|with|from|among|under|using|dla|przy|pro|pre|pri|na|w|v|ve|vo|u|z|ze) "
    r"[a-z' -]+"
)


def is_plain(text: str) -> bool:
    """Whether folded text has only the words of a calculation."""
    others = (word for word in re.findall(r"[a-z][a-z-]*", text) if not _PLAIN.fullmatch(word))
    return all(wording.DISEASE_FREE.match(word) or wording.ENDEMIC.match(word) for word in others)


def _words_of(formula: Formula) -> str:
    """Its sentence, as far as the end of its own clause."""
    after = formula.sentence.text.partition(f"⟦{formula.number}⟧")[2]
    clause = re.split(r"[,;:⟦]|\b(?:which|and|so|is|are|as)\b", after)[0]
    return f"{formula.lead} {wording.WHERE.split(clause)[0]}"


def has_other_values(formula: Formula) -> bool:
    """Whether a number may be for values that are not printed, as in 'for the next town'."""
    sentence, earlier = formula.sentence, formula.sentence.previous
    if wording.OTHER_DATA.search(formula.so_far):
        return True
    if wording.BASELINE.search(sentence.text):
        return " but " in formula.lead
    is_continued = earlier and earlier.paragraph == sentence.paragraph and not earlier.formulas
    if earlier and is_continued and _turns_to_other_values(earlier.text):
        return True
    before = formula.lead.rpartition(";")[2]
    after = sentence.text.partition(f"⟦{formula.number}⟧")[2].lstrip()
    # A coordinate is described in words of its own, such as 'infected animals'.
    phrases = [before] if formula.head[:1] == "R" else _CIRCUMSTANCE.findall(before)
    if trailing := _CIRCUMSTANCE.match(after):
        phrases.append(re.split(r" (?:and|so|which|a|i) ", trailing[0])[0])
    return not _is_of_own_values(" ".join(phrases))


def is_index_elsewhere(text: str) -> bool:
    """Whether a sentence on a sensitivity index opens with a setting, as 'for the islands' is."""
    opening = re.match(r"(?:for|in|dla|w|v|pro|pre) ([a-z -]+?)(?:,| the | inde[kx])", text)
    is_setting = opening and not re.search(r"rate|contrast|addition|summary", opening[1])
    return bool(
        wording.OTHER_DATA.search(text)
        or (opening and is_setting and not _is_of_own_values(opening[1]))
    )


def _turns_to_other_values(text: str) -> bool:
    """As in 'We repeat the fit for the islands'."""
    ending = re.search(r"\b(?:for|dla|pro|pre) [a-z -]+$", text)
    is_foreign = ending and not (_is_of_own_values(ending[0]) or wording.BASELINE.search(text))
    return bool(is_foreign or wording.OTHER_DATA.search(text))


def _is_of_own_values(words: str) -> bool:
    return is_plain(_OWN_VALUES.sub("", words))


def is_aside(formula: Formula, upheld: Formula | None = None) -> bool:
    """Whether other words lead to it. They may, if they also say what it is.

    A phrase like 'For a mild disease' is never so excused. An earlier formula of the sentence that
    is `upheld` vouches for the words before it.
    """
    if upheld:
        words = _words_of(formula).partition(f"⟦{upheld.number}⟧")[2]
        return not formula.is_displayed and _may_vary(words, formula)
    if not formula.is_displayed:
        clauses = re.split(r"[,;:]", _words_of(formula))
        if any(_may_vary(each, formula) and not _names_it(each) for each in clauses):
            return True
    fronted = _FRONTED.match(formula.lead)
    phrase = fronted["phrase"] if fronted else ""
    if not is_plain(phrase) and (wording.VARIANT.search(phrase) or not _names_it(phrase)):
        return True
    sentence, words = formula.sentence, formula.lead
    earlier = sentence.previous
    if not formula.is_displayed:
        return False
    # After a bare 'we obtain', the sentence before it, or the heading, says what is obtained.
    if is_plain(words) and not _names_it(words):
        if not earlier or earlier.section != sentence.section:
            words = sentence.heading
        elif not earlier.formulas:
            words = earlier.text
    return _may_vary(words, formula) and not _names_it(words)


def _may_vary(words: str, formula: Formula) -> bool:
    """A reproduction number is quoted in so many ways that any other word is reason for doubt."""
    is_number = formula.head[:1] == "R" and formula.members[0][0].sub
    return not is_plain(words) and bool(is_number or wording.VARIANT.search(words))


def _names_it(words: str) -> bool:
    """Whether the words say which quantity or calculation comes."""
    return any(pattern.search(words) for pattern in _TOPICS)


def continues(formula: Formula, other: Formula) -> bool:
    """Whether a second formula for one quantity is offered as the same thing as the `other`."""
    if other.number > formula.number:
        return is_plain(_words_of(formula)) or (formula.is_displayed and _names_it(formula.lead))
    sentence, words = formula.sentence, _words_of(formula)
    earlier = sentence.previous
    if sentence is other.sentence:
        words = words.partition(f"⟦{other.number}⟧")[2]
    elif earlier and earlier is not other.sentence and earlier.paragraph == sentence.paragraph:
        words += f" {earlier.text}" * (earlier.section == sentence.section)
    return is_plain(words)


def is_disowned(formula: Formula, states: Sequence[str], has_hypothesis: bool) -> bool:
    """Whether the words give it to another work or model, or put it in the conditional mood."""
    sentence = formula.sentence
    is_continued = len(formula.lead) < 60 and re.match(
        r"(?:their|there(?! is| are| exist)|they|its|in that|that|for that|for it)\b", sentence.text
    )
    before = sentence.previous.text if sentence.previous and is_continued else ""
    if "⟨cite⟩" in before or wording.NOT_ASSERTED.search(f"{before} {sentence.text}".lstrip()):
        return True
    if not has_hypothesis and wording.WOULD.search(sentence.text[: len(formula.lead) + 30]):
        return True
    acronym = re.search(r"\b(?:in|for|of) (?:the|an?) (s[eiraqvhts]{1,6}) model", sentence.text)
    return bool(acronym and {*acronym[1]} != {state[0].lower() for state in states})
