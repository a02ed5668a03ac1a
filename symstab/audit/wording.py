"""The stock words of papers in English, Polish, Czech and Slovak.

The patterns are matched against prose in lower case and without accents. In it `⟦7⟧` stands for a
formula and `⟨cite⟩` for a citation.
"""

import re
import unicodedata


def _any(*alternatives: str) -> re.Pattern[str]:
    """Each alternative starts a word, and may end inside one, since three languages inflect."""
    return re.compile(rf"(?<![a-z])(?:{'|'.join(alternatives)})")


def folded(prose: str) -> str:
    """In lower case, without accents and without LaTeX's commands."""
    prose = re.sub(r"\\[lL]\b ?", "l", re.sub(r"\\['.\"^`]|\\[vkrc](?![a-zA-Z]) ?", "", prose))
    prose = re.sub(r"\[([^\[\]]*)\]\([^()\s]*\)|</?[a-z][^<>]*>", r"\1", prose)
    prose = re.sub(r"\\(?:label|begin|end|[a-z]*ref|[hv]space|index)\*?\{[^{}]*\}", " ", prose)
    prose = re.sub(r"[{}]", "", re.sub(r"\\[A-Za-z]+\*?|[~*_>\\\x01]", " ", prose))
    letters = unicodedata.normalize("NFKD", prose.lower().replace("ł", "l"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.sub("-+|[–—]", "-", plain).split())


DISEASE_FREE = _any(
    r"(?!scale|parameter)[a-z0-9]+[- ]free\b",
    r"dfe\b|uninfected (?:steady|equil|state|fixed)|non-? ?endemic|no (?:disease|infection)\b",
    r"woln\w+ od|bez (?:chorob|infek|nakaz|nemoc|ochoren|zakaz|epidem)|bez(?:infek|nakaz|chorob)",
    r"nieendemi|neendemi",
)
ENDEMIC = _any(
    r"(?<!non-)(?<!non )endemi|eep?\b|chronic|coexist|co-exist",
    r"(?:positive|interior|infected|non-?trivial|[a-z]+-present) (?:equil|steady|fixed|station)",
    r"(?:dodatni|kladn|vnitrn|vnutorn|netrivi|nietrywi|wewnetrzn)\w* "
    r"(?:stan|punkt|rovnov|ekvil|stacion|pevn|poloz)",
)
EQUILIBRIUM = _any(
    r"equilibri|steady|(?:fixed|stationary|critical|rest|singular) (?:point|state|solution)",
    r"dfe\b|eep?\b|[a-z]+-free state|endemic state|stacjonarn|rownowag|punkt\w* sta[l]",
    r"sides? (?:[\w⟦⟧() ]{0,30} )?to zero|strony (?:\w+ )?do zera|rovn\w+ nule",
    r"rovnova[hz]|ekvilibri|stacionarn|pevn\w+ bod|endemi",
)
TRIVIAL = _any(
    r"(?<!non-)(?:trivial|zero|trywialn\w+|zerow\w+|trivialn\w+|nulov\w+) "
    r"(?:equil|steady|solution|fixed|stan|punkt|rozwiaz|rovnov|resen|riesen|bod)"
)
INITIAL = _any(r"initial|start|poczatkow|pocatecn|pociatocn|zaciatocn")
REPRODUCTION = _any(
    r"reproduct|reproduk|spectral radius|dominant eigenvalue|odtwarzani|odnowieni|odtworzeni",
    r"promien\w* spektral|spektraln\w+ polomer",
)
RADIUS = _any(
    r"spectral radius|(?:dominant|largest|leading) eigenvalue|promien\w* spektral",
    r"spektraln\w+ polomer",
)
SQUARE = _any(r"square|kwadrat|ctverec|stvorec|druh\w+ mocnin")
NEXT_GENERATION = _any(
    r"next[- ]generation|ngm\b|new infection|transmission (?:matri|part|term)|transition",
    r"nastepne\w+ (?:pokol|gener)|(?:pristi|dalsi|dalsej|nove|novej|nasleduj\w+) generac",
)
JACOBIAN = _any(
    r"ja[ck]obi|lineari[sz]|linearyz|(?:variational|community|stability) matri|variacn|wariacyjn",
)
COMPOUND = _any(r"compound|lozinski")
EIGENVALUE = _any(
    r"eigen-? ?values?|spectrum|characteristic roots?|multipliers?|wartosc\w* wlasn\w+",
    r"vlastn\w+ (?:cisl|cisel|hodnot)\w*",
)
MULTIPLE = {
    2: _any(r"twice|double\b|multiplicity (?:two|2)|podwojn|dwukrotn|krotnosci 2|dvojnasobn"),
    3: _any(r"three times|thrice|triple|multiplicity (?:three|3)|potrojn|trzykrotn|trojnasobn"),
    4: _any(r"four times|multiplicity (?:four|4)|czterokrotn|ctyrnasobn|stvornasobn"),
}
CHARACTERISTIC = _any(r"characteristic|charakterysty|charakteristi|auxiliary equation")
SENSITIVITY = _any(r"sensitiv|elasticit|wrazliw|elastyczn|citliv|senzitiv")
LYAPUNOV = _any(r"l[yij]?apuno[vfw]")
CALCULATION = _any(
    r"deriv|differentiat|substitut|simplif|solving|comput|calcul|algebra|quadratic|polynomial|add\b"
    r"|analy|stabil|pochodn|podstaw|oblicz|kwadratow|zsumow|dosa[dz]|vypoc|kvadrat"
)
THRESHOLD = _any(r"threshold|critical|bifur|prog(?:u|ow)|krytyczn|prah|kriti|hranic")
TOTAL = _any(
    r"total|adding|summing|sum of|dodani|dodaj|sumuj|calkowit|secten|scitan|celkov",
    r"(?:whole|entire|overall|living|cal\w+|cel\w+) popula|population size|size of the popul",
    r"(?:liczebnos|wielkos|velikos|velkos)\w+ popula",
)

RESULT = _any(r"(?:theorem|lemma|proposition|corollary|twierdzenie|lemat|stwierdzenie|wniosek"
              r"|veta|lema|tvrzeni|tvrdenie|dusledek|dosledok)\b")  # fmt: skip
PROOF = _any(r"(?:proof|dowod|dukaz|dokaz)\b")
WHERE = _any(r"(?:where|with|here|in which|gdzie|przy czym|kde|pricemz|pricom)\b")
FROM_NOW_ON = _any(
    r"from now on|henceforth|hereafter|throughout|rest of|what follows|remainder",
    r"dalsz|odtad|dale",
)
DEFINING = _any(r"defin|denot|let\b|put\b|set\b|write\b|oznacz|niech|oznac|necht|nech\b|polozm")

_IF = (
    r"if|iff|when|whenever|provided(?: that)?|suppos\w+(?: that)?|assum\w+(?: that)?|for|case"
    r"(?: of| where| when)?|unless|as (?:long|soon) as|jakmile"
    r"|jesli|jezeli|gdy|gdyby|kiedy|o ile|dla|zalozmy,? ze"
    r"|pokud|jestlize|kdyz|kdyby|je-li|pro|ak|ked|keby|pre|pokial|przy|pri|pripade|przypadku"
)
# These end the words before a formula that is supposed, not stated.
SUPPOSING = _any(
    rf"(?:{_IF}|setting|set|putting|taking|take|choosing|choose|letting|at|such that|solve|solving"
    r"|requires?|needs?|condition|niech|necht|nech|przyjmujac|kladac"
    r"|(?:suppos|assum)\w+[^⟦]{0,40} that)[ :(]*$"
)
ARRIVING = _any(r"(?:arriv|settl|sit|lie|rest|stabili[sz]|locat|end)\w* at[ :]*$")
SOLVE = _any(r"solv(?:e|ing)[ :]*$")
IF = _any(r"(?:if|iff|when|whenever|unless|jesli|jezeli|gdy|gdyby|pokud|jestlize|kdyz|ak|ked)\b")
SO_THAT = _any(r"(?:so that|i\.e\.|that is|tak,? (?:aby|ze))[ ,:(]*$")
CONDITION = _any(rf"(?:{_IF}|let|niech|necht|nech)\b")
EQUIVALENCE = _any(
    r"if and only if|iff\b|(?:exactly|precisely) (?:when|if)|wtedy i tylko wtedy",
    r"prave (?:tehdy|kdyz|vtedy|ked)|tehdy a jen tehdy|vtedy a len vtedy",
)
PREMISE = _any(
    r"(?:\[.*\] )?(?:let|suppose|assume|niech|necht|nech|zalozmy|predpokladejme|predpokladajme)"
    r"(?: that|,? ze)? (?:⟦\d+⟧[ ,]*(?:and |oraz |i |a )?)+"
)
ONLY_IF = _any(r"only (?:if|when|for)|tylko|pouze|jen\b|len\b|iba\b|unless")
OTHERWISE = _any(r"otherwise|w przeciwnym|jinak|inak|v opacnem|v opacnom")
# The formula may be that of a special case, which the words alone describe.
SPECIAL_CASE = _any(
    r"(?:if|when|suppos\w+|assum\w+|jesli|jezeli|gdyby|gdy|pokud|kdyby|kdyz|ak|keby)\b"
    r"(?! ⟦)(?! we (?:appl|use|comput|calcul|add|sum|solve|linear|eval|follow))",
    r"(?:without|absence of|no|bez|brak\w*) (?!(?:the |any )?(?:disease|infect|loss|chorob|infek"
    r"|nakaz|nemoc|ochoren)\w*(?![-\w]| (?:induced|related)))",
    r"(?<=\. )(?:with|under|for) (?!the|this|our|example|instance|conven|simpl|brev)[a-z -]+,",
    r"neglect|ignor|negligible|special case|particular case|reduces? to|simplif\w+ to|sub-?model",
    r"\w+-only|untreated|unvaccinated|pomi[jn]|zanedb|szczegoln\w+ przypad|specialn\w+ pripad",
)
# A variant of a model is described by a process that it changes, and by how far.
VARIANT = _any(
    r"death|die[sd]?\b|mortal|fatal|birth|demogra|immun|vaccin|treat|laten|incubat|recover(?:y|s)",
    r"relaps|wan(?:e|ing)|quarant|isolat|incidence|migrat|control|intervention|harvest|saturat",
    r"no(?:ne|body|t)?\b|never|rare|small|short|large|fast|slow|instant|perman|lifelong|perfect",
    r"complete|mild|severe|constant|closed|absent|omit|drop|vanish|switch|remov|only|alone|early",
    r"work with|version|variant|scenario|limit|simple[rs]|crude|rough|guess|ideal|pretend|toy",
    r"smier|zgon|umier|urodz|odporn|szczep|lecz|utaj|nie\b|nikt|znikom|mal[aey]|krotk|szybk|trwal",
    r"lagodn|tylko|wariant|uproszcz|przyjm|umrt|umir|porod|imunit|ockov|vakcin|lec[be]|liec|nikdo",
    r"nikto|kratk|rychl|trval|dozivot|dokonal|mirn|miern|pouze|jen\b|iba\b|zjednodusen|konstant",
)
# Said of the disease-free equilibrium, 'without measles' switches no process off.
WITHOUT_DISEASE = _any(rf"(?:without|absence of|bez) (?!(?:the |any )?{VARIANT.pattern})")
# The formula is someone else's, is approximate, or is not asserted.
NOT_ASSERTED = _any(
    r"instead|whereas|in contrast|unlike|by contrast|compared? (?:this |it )?(?:with|to)",
    r"(?:other|another|different|their|classical?|original|simpler|earlier|previous|related"
    r"|standard|textbook|corresponding|analogous) (?:[\w-]+ ){0,2}(?:models?|papers?|work|stud)",
    r"models (?:in which|with|without|that|where|of)|literature|erroneous|incorrect|wrong|naive",
    r"^(?:in|see|according to) (?:\w+ et al\.? )?⟨cite⟩|look for|seek|try\b|tends to|accura",
    r"by comparison|comparison (?:system|equation)|auxiliary system|contradiction",
    r"(?:upper|lower|super|sub)[- ]?solution|major(?:ant|i[sz])",
    r"^(?:for \w+, )?an? [a-z ]{0,30}⟦\d+⟧ (?:means|indicates|implies|says)",
    r"would (?:have|get|give|obtain|need)|mistak|misprint|tempting|one might|claimed|reported"
    r"|conjectur|not true|false\b",
    r"(?:et al\.?|⟨cite⟩\)?|authors?|they|who|\((?:19|20)\d\d\)),? "
    r"(?:\w+ly |also |have |has )?(?:obtain|found"
    r"|find|deriv|show|report|gave|give[s ]|g[eo]t|prove|comput|calculat|use[ds ]|stud|consider"
    r"|propos|arriv|state)",
    r"(?<!our )(?<!this )(?<!present )(?<!numerical )(?:stud(?:y|ies)|survey|trial|report)s? "
    r"(?:\w+ ){0,3}(?:found|finds?|estimat|report|show|gave|gives?|put|suggest|conclud)",
    r"(?:badani|studi|pruzkum|prieskum)\w* (?:\w+ ){0,2}"
    r"(?:wykaz|poda|oszac|uvad|ukaz|zj?ist|odhad)",
    r"(?:model|paper|formula|expression|result|value)s? (?:\w+ )?(?:of|in|by|from) (?:\w+ )?"
    r"(?:et al\.? |and \w+ )?⟨cite⟩",
    r"(?<![a-z] method )(?:obtained|derived|found|computed) (?:in|by) (?:\w+ et al\.? )?⟨cite⟩",
    r"normali[sz]ed(?! (?:forward |sens|ind|elast))|rescal|first order|leading order|to order"
    r"|taylor|for (?:small|large)|quasi-|in the limit",
    r"zamiast|natomiast|w odroznieniu|(?:inn|klasyczn)\w+ (?:\w+ )?(?:model|prac)|w pracy|autor",
    r"bledn|namisto|na rozdil|na rozdiel|(?:jin|in[eyo]|klasick)\w* (?:\w+ )?(?:model|prac)",
    r"v praci|v clanku|chybn|nespravn",
)
# The conditional mood.
WOULD = _any(
    r"would\b|\w+l[aoiy]?by(?:smy)?\b|\w+lo by\b|bychom",
    r"by (?:se|sme|jsme|by?l[aoiy]?|bol\w?|\w+lo)\b",
)
CONTROL = _any(r"optimal|pontr[yij]+agin|optymaln")
HAMILTONIAN = _any(r"hamilto")
ADJOINT = _any(r"adjoint|co-?state|sprzezon|adjung|pontr[yij]+agin|hamilto")
EIGENVECTOR = _any(r"eigen-? ?vector|null ?vector|wektor\w* wlasn|vlastn\w+ vektor")
# A result that is stated of some cases only, or of a limit.
HEDGED = _any(
    r"near\b|close|sufficient|small|large|some\b|may\b|might|can\b|could|at least|at most|except",
    r"blisk|dostateczn|moze|blizk|dostatecn|muze",
)
# A result that may rest on more than the conditions which its sentence spells out.
QUALIFIED = _any(
    r"assum(?!e (?:that )?⟦)|hypothes|condition|under\b|also|addition|further|moreover|hold|satisf",
    r"\(h\d|zaloz|warun|predpokl|podmin|podmien",
)
AT_VALUES = _any(
    r"tab(?:le|ul|el)|values\b|baseline|parameters|parameter set|numbers\b|numerical",
    r"wartosc|parametr|hodnot",
    r"(?:we|this|which|that) (?:\w+ )?(?:gives?|yields?|obtains?|get|find|means|comput|calculat)",
    r"this (?:corresponds|amounts) to",
    r"in our\b|naszych danych|dostaj|otrzym|daje|dostav|dostan|vychaz|vychadz|dava",
)
OTHER_DATA = _any(
    r"neighbou?r|another|elsewhere|by contrast|sasiedn|sousedn|susedn|inn(?:ego|ych|ym|ej)\b",
    r"(?:other|different|second|alternative|new) (?:\w+ )?"
    r"(?:values|data|set\b|parameter (?:set|val))",
    r"j?in(?:eho|ych|ou|em|om)\b",
)
CHOOSING = _any(r"let\b|put|us[ei]|suppos|tak[ei]|set|case|for\b|dla\b|pro\b|pre\b|pouz|stosuj")
COMPONENT = _any(
    r"contribut|component|part of|partial|type[- ]repro|invasion|sklad|sloz|zloz|prispev"
)
NO_DISEASE = _any(
    r"(?:absence of|without|no) (?:the |any )?(?:disease|infect)|bez |brak|disease-free"
)
THEN = _any(r"(?:then|in this case|in that case|wtedy|wowczas|pak|potom)\b")
BASELINE = _any(r"table|baseline|default|nominal|tabel|tabul|bazow")
# A parameter is given another value in words.
RESCALED = _any(
    r"halv|half (?:of |the |as )|doubling|doubled|tripl(?:ing|ed)|twice as",
    r"a (?:third|quarter|fifth|tenth) of|polow[aeiy]|polovi[cn]|dwukrotnie|dvakrat",
    r"po (?:wprowadzeniu|zavedeni)|after (?:the )?introduc",
)
CHANGED = _any(
    RESCALED.pattern,
    r"from the (?:\w+ )?(?:growth rate|incidence|case counts)",
    r"increas|decreas|reduc|rais|lower|doubl|halv|var(?:y|ie)|chang|except|other\b|scenario|%",
    r"estimated|fitted|rang(?:e|ing)|drops?|falls?|rises?|fig|twice|times|mean\b|median|average",
    r"zwieksz|zmniejsz|zmien|podwoj|rys|zvys|sniz|zniz|zmen|obr",
)

UNSTABLE = (
    r"unstable|not stable|loses (?:its )?stability|niestabiln\w+|nestabiln\w+"
    r"|(?:no longer|(?:ceases|fails) to be) (?:locally )?(?:asymptotically )?stable"
    r"|(?<=\ba )saddle\b(?![- ]node)|siodlem|sedlem|sedlom"
)
GLOBALLY_STABLE = (
    r"globally(?:[- ]+and)?[- ]+(?:asymptotically[- ]+)?stable|gas\b|g\.a\.s"
    r"|global\w+ (?:asymptot\w+ )?stabiln(?!os)\w+"
)
STABLE = (
    r"(?:locally[- ]+)?(?:asymptotically[- ]+)?stable|las\b|l\.a\.s|(?<=\ba )sink\b"
    r"|(?:lokal\w+ )?(?:asymptot\w+ )?stabiln(?!os)\w+"
)
ATTRACTIVE = (
    r"globally (?:asymptotically )?attracti(?:ve|ng)|(?:(?<=\ba )|(?<=\bthe ))global attractor"
    r"|global\w+ (?:przyciagaj|atrak[ct]|pritahuj|pritazliv)\w+"
)
ATTRACTS_ALL = r"attracts (?:all|every) (?:solution|trajector|orbit)\w*"
UNIQUE = r"unique\b|(?:exactly|only|precisely) one|dokladnie jed\w+|jedyn\w+|prave jed\w+|jedin\w+"
NONE = r"no(?= (?:positive |such )?(?:endemic|positive))|does not exist|nie istnieje|neexistuj\w+"
EXISTS = r"exists?\b|istnieje|existuj\w+"
PROPERTY = _any(
    rf"(?P<unstable>{UNSTABLE})|(?P<globally_stable>{GLOBALLY_STABLE})|(?P<stable>{STABLE})"
    rf"|(?P<unique>{UNIQUE})|(?P<none>{NONE})|(?P<exists>{EXISTS})"
    rf"|(?P<attractive>{ATTRACTIVE})|(?P<attracts_all>{ATTRACTS_ALL})"
)
WHERE_IT_EXISTS = _any(
    r"(?:whenever|when|if|provided(?: that)?|as long as) it exists",
    r"(?:o ile|jesli|jezeli|gdy|pokud|jestlize|ak|pokial) (?:istnieje|existuje)(?=,|$)",
)
NEGATION = _any(r"(?:not|never|cannot|neither|nor|nie|neni|nejsou)\b")
