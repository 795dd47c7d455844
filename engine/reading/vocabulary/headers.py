"""What a column's name says: a key such as the patient, or a finding with perhaps a tooth and a site."""

import re
from functools import lru_cache
from typing import NamedTuple

from .glossary import in_english
from .nhanes import published_variable
from .places import as_one_tooth, is_place_word
from .words import unaccented, vocabulary

# Where a name has words of two findings ("bleeding on probing"), the earlier one is meant.
_FIELD_WORDS = vocabulary(
    other="calculus calc mgj gi keratinized keratinised kt bone tartar "
    "zahnstein calculo sarro tartre tartaro",
    plaque="plaque pi pli plq placa placca belag plak plack biofilm",
    suppuration="suppuration supp pus supuracion supuracao suppurazione eiter",
    mobility="mobility mob movilidad mobilidade mobilite mobilita lockerung lockerungsgrad beweglichkeit",
    furcation="furcation furc furca furkation forcazione furcatie",
    bop="bop bleeding bleedingon bleed bleeds bld blutung sangrado sangramento saignement sanguinamento "
    "bos ss sangrat sondierungsblutung bloeding blodning krwawienie kanama hemorragia",
    cal="cal al loa la pal attachment attach attachmentverlust nic nci insercion insercao attache "
    "att attacco aanhechtingsverlies klinischesattachment",
    recession="recession rec gr recess rezession recesion recessao recessione recessie retraccion retracao",
    margin="margin gm fgm gml cej margen margem gingmargin margine gingivarand",
    ppd="ppd pd pocket pockets probing probe depth depths st tst tiefe sondierungstiefe taschentiefe ps "
    "profundidad profundidade profondeur profondita sondaje sondaggio sondagem sondage pocketdiepte fickdjup",
    caries="icdas who",
    missing="missing absent extracted lost fehlend fehlt extrahiert perdido perdida ausente extraido "
    "manquante absente mancante assente ontbrekend",
    implant="implant implants impl implantat implantate implante implantes impianto implantaat",
    present="present presence",
    decayed="decayed decay caries carious karies karios cariado cariada carie cariee cariato",
    filled="filled filling fillings restored restoration restorations fullung fuellung gefullt obturado "
    "obturada obturacion obturacao restaurado restaurada restauracao obture obturee obturation otturato "
    "otturazione vulling",
    status="status state condition finding diagnosis code dmf dmfs befund estado",
)
_FIELD_ORDER = list(dict.fromkeys(_FIELD_WORDS.values()))
_NOISE_WORDS = (
    "mm millimetres millimeters in on of at the to t tooth teeth zahn site sites surface value val clinical "
    "loss level gingival ging free periodontal perio de choice y n yes no yn fdi universal score x is "
    "result reading base lvl clin dental nivel clinico clinica perda"
)
_NOISE = set(_NOISE_WORDS.split())
_CHARTED = ("plaque", "suppuration", "mobility", "furcation")
_SCALE_WORDS = {"class", "grade", "degree", "index", "involvement", "miller", "hamp"}
_ROMANCE = {"de", "di", "profundidad", "profondeur", "profondita", "sondaje", "sondaggio", "sondage"}
_LONG_WORD = re.compile("(clinical|attachment|probing|pocket|bleeding(on)?|gingival|periodontal)(?=.{4})")
_SUMMARY = re.compile(
    r"mean|avg|average|max|maximum|min|minimum|sum|total|count|pct|percent|percentage|prop|median|sd"
    r"|worst|deepest|highest|any|number|num|ge|gt|over|change|diff|delta|complete|gain|reduction|category|cat"
    r"|class|width|force"
)
_TIME = re.compile(
    r"(?<![a-z0-9])((?:visit|exam|wave|time|week|wk|month|year|again)[ _]?\d+"
    r"|\d+ ?(?:months?|wk|weeks?))(?![a-z0-9])"
)
_TIME_OR_SITE = re.compile(r"(?<![a-z0-9])(?:v\d|\d+ ?mo)(?![a-z0-9])")
# A measure's name and then its landmarks, as in "Recession (CEJ to margin)".
_DEFINITION = re.compile(r"([^(]+)\([^)\d]* to [^)\d]*\)")
_PALMER = re.compile(r"(?<![a-z])([ul][rl])[ _]?([1-8](?!\d)|[a-e](?![a-z]))|#([a-t])(?![a-z])")  # or "#A"
# Initials that stand for other things too: "Gr" for a group, "PS" for a plaque score, "ST" for a status.
_LOOSE_WORDS = {"gr", "rec", "gm", "ps", "st", "tst", "al", "la", "pal", "att", "ss", "bos"}

_ID = "(id|no|nr|num|number|code|key|identifier)"
_TOOTH = "(tooth|zahn|diente|dente?|tand|pieza|element|zab|tth)"
# In order of preference within each role.
_KEYS = [
    ("patient", rf"seqn|(patient|pat|pt|paciente|paziente|patienten){_ID}|{_ID}(patient|paciente)|usubjid"),
    (
        "patient",
        rf"(subject|subj|participant|person|respondent|child|individual|proband|crianca|nino){_ID}?|patient|paciente",
    ),
    (
        "patient",
        rf"(record|study|case|chart|client|sample){_ID}|mrn|pid|sid|ptid|paziente|prontuario|pacjent",
    ),
    ("patient", r"id|case|record|identifier"),
    ("patient", r"pat|pt"),
    ("patient", r"(patient|subject)name|name"),
    ("tooth", rf"({_TOOTH}{_ID}?)?(fdi|iso|universal|uns|palmer)(tooth)?{_ID}?"),
    ("tooth", rf"(int)?{_TOOTH}(no|nr|num|number|code)?|{_ID}{_TOOTH}"),
    ("tooth", rf"{_TOOTH}{_ID}|teeth|toothname|t(no|nr|num)"),
    ("quadrant", r"quadrant|quad|cuadrante"),
    ("site", rf"(tooth|probing|perio)?(site|surface|surf)s?({_ID}|name|label)?|sitio|sito|stelle|messstelle"),
    ("site", r"side|aspect|position|pos|location|loc|point|flache|superficie|face|cara"),
    ("measure", r"sequencetype|(measure|measurement)(type|name)?|variable|parameter|metric"),
    (
        "visit",
        rf"(visit|visita|visite|wave|timepoint|session|occasion)({_ID}|name)?|(redcap)?event(name)?|time",
    ),
    ("visit", r"(redcap)?repeatinstance"),
    ("visit", r"(exam|examination|visit|chart|perio)?(date|datum|fecha)(ofexam|ofvisit|ofexamination)?"),
    ("visit", rf"(perio)?(exam|examination){_ID}?"),
    ("visit", r"followup|month|week|year|period|phase"),
]
_KEY_PATTERNS = [(role, re.compile(pattern)) for role, pattern in _KEYS]


class Header(NamedTuple):
    field: str | None = None
    numbers: tuple[str, ...] = ()  # teeth, numbered sites or visits: the other columns tell which
    site: str = ""
    rest: str = ""  # the words that were not understood
    summary: bool = False
    nhanes: bool = False
    loose: str = ""  # the initials on which the field rests, if they have other meanings


@lru_cache(maxsize=1 << 15)
def squeezed(name: str) -> str:
    """A name's letters and digits, without a remark in brackets."""
    name = re.sub(r"(?<=\w)\s*\((?!again).*\)$", "", name)
    return re.sub(r"[\W_]", "", unaccented(in_english(name)).lower())


@lru_cache(maxsize=1 << 15)
def key_rank(name: str) -> int | None:
    forms = {squeezed(name[:200]), squeezed(name[:200].replace("#", "no"))}
    return next((rank for rank, (_, key) in enumerate(_KEY_PATTERNS) if any(map(key.fullmatch, forms))), None)


def key_role(name: str) -> str | None:
    rank = key_rank(name)
    return None if rank is None else _KEYS[rank][0]


@lru_cache(maxsize=1 << 15)
def parse_header(name: str) -> Header:
    if coded := published_variable(name):
        return Header(coded.field, (coded.tooth,), coded.site, nhanes=True)
    text = as_one_tooth(unaccented(in_english(name[:200]))).replace("BoP", "BOP").replace("LoA", "LOA")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?=[UL][RL][1-8A-E](?![\dA-Z]))", " ", text).lower()
    # Remarks on the coding, such as "(0/1)" and "(1 = yes)", name no tooth.
    text = re.sub(r"[(\[](?!choice)[^)\]]*(\d\s*[=:/-]|=\s*\d)[^)\]]*[)\]]", " ", text)
    if (defined := _DEFINITION.match(text)) and parse_header(defined[1]).field:
        text = defined[1] + text[defined.end() :]
    text = re.sub(r"(?<=tooth)[ _]?(number|num)(?![a-z])", " ", text)
    text = re.sub(r"(u|l)(?:pper|ower)[ _]?(r|l)(?:ight|eft)", r"\1\2", text)
    rest, text = _TIME.findall(text), _TIME.sub(" ", text)
    # "v1" and "6mo" are times only beside a site; alone, they are vestibular and mesio-oral sites of a tooth.
    beside = re.findall(r"[^\W\d_]+|\d+", _TIME_OR_SITE.sub(" ", text))
    sited = any(is_place_word(part) for word in beside for part in _split(word) if part not in _FIELD_WORDS)
    if sited or sum(map(str.isdigit, beside)) > 1:
        rest, text = rest + _TIME_OR_SITE.findall(text), _TIME_OR_SITE.sub(" ", text)
    numbers = ["".join(tooth) for tooth in _PALMER.findall(text)]
    fields: list[str] = []
    site = []
    words = [part for word in re.findall(r"[^\W\d_]+|\d+", _PALMER.sub(" ", text)) for part in _split(word)]
    if _ROMANCE & set(words):  # in which "la" and "al" are no attachment loss
        words = [word for word in words if word not in ("la", "al")]
    for word in words:
        repeated = (word == "pd" and fields) or (word == "pal" and len(set(words) & set(_FIELD_WORDS)) > 1)
        if word.isdigit():
            numbers.append(word)
        elif word in _FIELD_WORDS and not (repeated and not {"probing", "pocket"} & set(words)):
            fields.append(_FIELD_WORDS[word])
        elif is_place_word(word) and word not in _NOISE:
            site.append(word)
        elif word not in _NOISE:
            rest.append(word)
    field = min(fields, key=_FIELD_ORDER.index, default=None)
    if "cej" in words and "pocket" in words:  # from the cemento-enamel junction to the pocket's base
        field = "cal"
    elif field == "caries" and "filled" in fields and "decayed" not in fields:  # "ICDAS restoration code"
        field = "filled"
    elif field == "margin" and {"to", "pocket"} <= set(words):
        field = "ppd"
    elif field in _CHARTED:
        rest = [word for word in rest if word not in _SCALE_WORDS]
        named = {_FIELD_WORDS.get(word) for word in words if word != "probing"}
        if named - {field, None, "present", "status"}:  # "bleeding or pus", "furcation depth"
            field = "other"
    summary = bool(re.search("[%<>≥≤]", text)) or any(_SUMMARY.fullmatch(word) for word in rest)
    if "status" in fields and field in ("ppd", "cal"):
        rest.append("status")
    naming = {word for word in words if field and _FIELD_WORDS.get(word) == field}
    loose = " ".join(sorted(naming)) if naming <= _LOOSE_WORDS else ""
    return Header(field, tuple(numbers), " ".join(site), " ".join(rest), summary, loose=loose)


def _known(word: str) -> bool:
    return word in _FIELD_WORDS or word in _NOISE or is_place_word(word)


def _split(word: str) -> list[str]:
    """Two known words run together, as in "pdmb", "mbvalue" or "probingdepth", come apart."""
    if not _known(word) and not word.isdigit():
        for cut in range(len(word) - 1, 0, -1):
            parts = [word[:cut], word[cut:]]
            telling = any(part in _FIELD_WORDS or part == "value" for part in parts)
            trivial = any(part in _NOISE and len(part) < 3 and part != "mm" for part in parts)
            if telling and not trivial and all(_known(part) or _SUMMARY.fullmatch(part) for part in parts):
                return parts
        if long := _LONG_WORD.match(word):
            return [long[0], *_split(word[long.end() :])]
    return [word]
