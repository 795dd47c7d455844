"""Numbers, blanks, yes and no, and the words for teeth and surfaces in their various states."""

import math
import re
import unicodedata
from functools import lru_cache

_BLANK = {"", "na", "n/a", "n.a.", "nan", "null", ".", "#n/a", "#null!", "<na>", "\\n"}
_TYPOGRAPHIC = {ord("−"): "-"} | {0xFEE0 + ord(char): char for char in "0123456789.,-"}  # full width
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)


def vocabulary(**meanings: str) -> dict[str, str]:
    """Each word's meaning, from lists of words in which "_" stands for a space."""
    return {word.replace("_", " "): meaning for meaning, words in meanings.items() for word in words.split()}


@lru_cache(maxsize=1 << 14)
def is_blank(text: str) -> bool:
    return len(text) < 7 and text.lower() in _BLANK


def number(text: str) -> float | None:
    """The value of a number written with a decimal point or comma."""
    text = text if text.isascii() else text.translate(_TYPOGRAPHIC)
    value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.inf
    return value + 0.0 if math.isfinite(value) else None  # the sum turns -0 into 0


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


@lru_cache(maxsize=1 << 14)
def plain(text: str) -> str:
    """The form in which a value is looked up: lower case, no accents or punctuation, 1 for 1.0."""
    if is_blank(text):
        return ""
    if (value := number(text)) is not None:
        return f"{value:.15g}"
    return " ".join(re.findall(r"[^\W_]+", unaccented(text).lower())) or text


NOT_DONE = vocabulary(absent="nd nr nm n_d n_r")
NOT_MEASURED = NOT_DONE | vocabulary(
    absent="- -- --- – — ? * x xx m missing miss absent unknown unk none not_measured "
    "not_assessed not_recorded not_examined not_done not_applicable not_probed not_measurable "
    "cannot_be_assessed could_not_assess calculation_cannot_be_determined "
    "extracted ext extr fehlt ausente 99 999 9999 -99 -999"
)
YES_NO = vocabulary(
    yes="1 yes y true t + pos positive present checked bleeding bleed bleeds bop b ja j si s sim oui da tak "
    "evet wahr vrai verdadero verdadeiro kylla ✓ ✔ ● • 是 有 да",
    no="0 no n false f neg negative absent unchecked none no_bleeding not_bleeding no_bop nein non nao "
    "nee nej nei nie ne ei hayir falsch faux falso 否 无 нет",
)
TOOTH_STATES = vocabulary(
    present="present p natural permanent erupted tooth_present permanent_tooth_present vorhanden presente "
    "sound healthy decayed carious filled restored crown crowned present_not_examined",
    missing="missing m x absent a extracted ext extr lost pontic not_present tooth_not_present fehlt fehlend "
    "ausente absente assente manquante mancante perdido perdida extraido extrahiert",
    missing_caries="missing_caries missing_due_to_caries missing_because_of_caries lost_to_caries "
    "extracted_caries extracted_due_to_caries extracted_for_caries missing_due_to_disease missing_disease "
    "missing_as_a_result_of_caries perdido_por_carie perdido_por_caries extraido_por_carie "
    "extraido_por_caries",
    missing_other="missing_other missing_other_reason missing_other_reasons missing_for_other_reasons "
    "missing_any_other_reason missing_for_any_other_reason missing_due_to_other_causes lost_otherwise "
    "extracted_other agenesis congenitally_missing",
    unerupted="unerupted not_erupted not_yet_erupted non_erupted impacted shed exfoliated primary deciduous "
    "nao_erupcionado nao_irrompido no_erupcionado sin_erupcionar esfoliado exfoliado nicht_durchgebrochen",
    implant="implant i imp implantat implante impianto dental_implant impl implantaat",
    unknown="unknown ? not_examined unexamined not_assessed not_recorded could_not_assess excluded "
    "not_probed not_measured not_done not_charted skipped nicht_untersucht nicht_erhoben nicht_gemessen "
    "no_examinado no_evaluado no_explorado nao_examinado nao_avaliado non_examine non_examinee "
    "non_esaminato niet_onderzocht",
)
SURFACE_STATES = {
    word: state for word, state in TOOTH_STATES.items() if state != "present" and len(word) > 1
} | vocabulary(
    sound="sound s healthy h intact caries_free no_caries sealant sealed fissure_sealant gesund sano sain "
    "higido higida sana saine",
    decayed="decayed d decay caries carious cavity cavitated df filled_with_caries filled_with_decay "
    "filled_and_decayed decayed_and_filled decayed_filled filled_decayed secondary_caries recurrent_caries "
    "karies karios cariado cariada carie cariee cariato",
    filled="filled f filling restored restoration filled_no_caries filled_no_decay filled_without_caries "
    "amalgam composite inlay onlay fullung gefullt obturado obture restaurado obturada restaurada "
    "obturee otturato",
    crown="crown crowned krone corona couronne",
    missing="m",
    present="present_not_examined",
    unknown="? - –",
)
