"""The names of teeth, probing sites and surfaces."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...mouth.sites import SITE_NAMES
from ...mouth.teeth import ALL_TEETH, PERIODONTAL_TEETH, tooth_label, tooth_name
from .glossary import plain_english
from .words import plain, vocabulary

# A primary tooth and its successor in either order, as "55/15" on WHO's form.
BOTH_TEETH = re.compile(
    r"(?<!\d)(?=(?:5.\D+1|6.\D+2|7.\D+3|8.\D+4|1.\D+5|2.\D+6|3.\D+7|4.\D+8))"
    r"(?P<first>\d(?P<position>[1-5]))[ /_|(-]{1,3}(?P<second>\d(?P=position))(?!\d)"
)
DENTITIONS = vocabulary(
    primary="primary deciduous milk baby primary_tooth temporal temporary temporario temporaria deciduo "
    "decidua primario primaria milchzahn temporaire",
    permanent="permanent permanente permanent_tooth secondary adult bleibend definitivo definitiva",
)
_QUADRANTS = vocabulary(UR="1 ur q1 i right_upper", UL="2 ul q2 ii left_upper")
_QUADRANTS |= vocabulary(LL="3 ll q3 iii left_lower", LR="4 lr q4 iv right_lower")
JAWS = vocabulary(
    u="u upper maxilla maxillary max ok superior", l="l lower mandible mandibular mand uk inferior"
)
HALVES = vocabulary(r="r right", l="l left")
_SIDES = vocabulary(
    B="b f v buccal bucc buc facial fac labial lab vestibular vest vestibulaire vestibolare bukkal bucal "
    "buccale vestibulaer vestibulair buccaal",
    L="l p o lingual ling lin palatal pal palatine palatinal palatino palatin oral linguale palatale "
    "palatina linguaal palatinaal",
)
_ENDS = vocabulary(
    M="m mesial mesio mes mesiale mesiaal",
    D="d distal disto dist dis distale distaal",
    C="c mid middle central centre center centro medio meio mitte mittig",
)
_SURFACES = {word: "F" if side == "B" else side for word, side in _SIDES.items()} | vocabulary(
    O="o i occlusal occ occl okklusal oclusal incisal occlusale occlusaal",
    M="m mesial mes",
    D="d distal dist dis",
)
_SIDE_WORD, _END_WORD = ("|".join(sorted(words, key=len, reverse=True)) for words in (_SIDES, _ENDS))
_COMPOUND = re.compile(f"({_END_WORD})({_SIDE_WORD})|({_SIDE_WORD})({_END_WORD})")
_NAMED_TEETH = {tooth_name(tooth): tooth_label(tooth, "palmer").lower() for tooth in ALL_TEETH}
_REGION_WORD = re.compile(" (side|jaw|arch|quadrant)$")
_FILLER = {"site", "surface", "aspect", "side", "straight", "direct"}


def quadrant_code(text: str) -> str | None:
    """Palmer's letters for the name of a quadrant, or for a jaw followed by a side."""
    jaw, _, half = plain(text).partition(" ")
    return _QUADRANTS.get(plain(text)) or _QUADRANTS.get(JAWS.get(jaw, "?") + HALVES.get(half, "?"))


def regions(name: str, texts: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """The quadrants, 1 to 4, of each text in a column of quadrants, sides or jaws; empty for any other."""
    quadrants = {"UR": (1,), "UL": (2,), "LL": (3,), "LR": (4,)}
    sides = {word: (1, 4) if half == "r" else (2, 3) for word, half in HALVES.items()}
    jaws = {word: (1, 2) if jaw == "u" else (3, 4) for word, jaw in JAWS.items()}
    counted = bool(re.search(r"(?i)[qc]uad|^q$", name))

    def quadrant(word: str) -> tuple[int, ...] | None:
        bare = word.isdigit() or word in ("i", "ii", "iii", "iv")
        return None if bare and not counted else quadrants.get(quadrant_code(word) or "")

    def words(text: str) -> list[str]:
        parts = map(plain, re.split(r"[,;+&/]| and ", text))
        return [re.sub(r"^(?:quad(?:rant)?|q) ?(?=\d)", "q", _REGION_WORD.sub("", each)) for each in parts]

    for meaning in (quadrant, sides.get, jaws.get):
        found = {text: [meaning(word) for word in words(text)] for text in texts}
        if all(map(all, found.values())):
            return {text: tuple(at for each in parts for at in each or ()) for text, parts in found.items()}
    return {}


def is_place_word(word: str) -> bool:
    return word in _SURFACES or word in _ENDS or bool(_COMPOUND.fullmatch(word))


@lru_cache(maxsize=4096)
def site_code(text: str) -> str | None:
    """One of the six codes; "M" or "D" for an end of the tooth with no side; None for anything else."""
    words: list[str] = []
    for word in set(plain_english(text).split()) - _FILLER:
        compound = None if word in _SIDES or word in _ENDS else _COMPOUND.fullmatch(word)
        words += [part for part in compound.groups() if part] if compound else [word]
    sides = {_SIDES[word] for word in words if word in _SIDES}
    ends = {_ENDS[word] for word in words if word in _ENDS}
    if len(sides) > 1 or len(ends) > 1 or not all(word in _SIDES or word in _ENDS for word in words):
        return None
    return "".join([*ends - {"C"}, *sides]) or None


@lru_cache(maxsize=4096)
def listed_sites(text: str) -> frozenset[str]:
    """The probing sites of a list such as "MB, DL" or "B DL"; none unless each entry is one."""
    for separator in (r"[,;/|+&、\s-]", r"[,;/|+&、\s]", r"[,;/|+&、]"):
        codes = frozenset(site_code(part) or "" for part in re.split(separator, text) if part.strip())
        if codes <= set(SITE_NAMES):
            return codes
    return frozenset()


@lru_cache(maxsize=4096)
def surface_codes(text: str) -> str | None:
    """The surfaces named, as letters: "MOD" is three."""
    codes = ""
    for word in plain_english(text).split():
        if word in _SURFACES:
            codes += _SURFACES[word]
        elif len(word) <= 5 and set(word) <= set("modblfpiv") and len(set(word)) == len(word):
            codes += "".join(_SURFACES[letter] for letter in word)
        elif word not in _FILLER:
            return None
    return codes or None


def as_one_tooth(text: str) -> str:
    """With the permanent tooth for a place that is named after both of its teeth."""
    return BOTH_TEETH.sub(lambda found: min(found["first"], found["second"]), text)


@lru_cache(maxsize=4096)
def tooth_token(text: str) -> str:
    """A tooth's name without its ornaments: "3" for "#03", "16" for "1.6", "ur6" for "Upper right 6"."""
    if plain(text) in _NAMED_TEETH:
        return _NAMED_TEETH[plain(text)]
    token = re.sub(
        r"^(tooth|zahn|diente|dente?|t|no) ?(?=\d)|^tooth (?=[a-t]$)", "", plain(as_one_tooth(text))
    )
    token = re.sub(r"^([1-8])\.([1-8])$", r"\1\2", token)
    token = re.sub(r"^(u|l)(?:pper|ower) (r|l)(?:ight|eft)", r"\1\2", token)
    token = re.sub(r"^([ul][rl]) (?=\w$)", r"\1", token)
    return re.sub(r"^0+(?=\d)", "", token)


NUMBERINGS = {
    "universal": {tooth_label(tooth).lower(): tooth for tooth in ALL_TEETH},
    "fdi": {tooth_label(tooth, "fdi"): tooth for tooth in ALL_TEETH},
    "palmer": {tooth_label(tooth, "palmer").lower(): tooth for tooth in ALL_TEETH},
    "sequential": {str(index): tooth for index, tooth in enumerate(sorted(PERIODONTAL_TEETH), 1)},
}


def is_tooth(text: str) -> bool:
    return any(tooth_token(text) in teeth for teeth in NUMBERINGS.values())


def is_place(text: str) -> bool:
    return bool(site_code(text) or surface_codes(text))
