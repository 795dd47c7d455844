"""The state of a tooth or surface in a clinic's own phrase, such as "Missing, not due to caries"."""

import re
from collections.abc import Collection
from functools import lru_cache

from .glossary import in_english, plain_english
from .words import NOT_MEASURED, SURFACE_STATES, TOOTH_STATES, plain, vocabulary

_PARTS = vocabulary(
    caries="caries carious decay decayed cavity cavitated",
    filling="filled filling restored restoration amalgam composite",
    missing="missing extracted extraction lost absent",
    other="other otherwise ortho orthodontic orthodontics trauma perio periodontal periodontitis congenital "
    "congenitally",
    sound="sound healthy sealant sealed",
    no="no not without non",
    cause="due because result for from",
    both="with and secondary recurrent",
    filler="tooth teeth surface permanent primary deciduous is to of as a any reason reasons "
    "cause causes fissure",
)
_NATURAL = {"tooth", "natural", "molar", "premolar", "canine", "incisor", "anterior", "posterior"}
_IMPLANT = re.compile(r"impl[aä]nt|impiant|\bimpl\b|\bfixture", re.IGNORECASE)


@lru_cache(maxsize=4096)
def surface_state(text: str) -> str | None:
    """A phrase is understood only if each of its words is."""
    if plain_english(text) in SURFACE_STATES:
        return SURFACE_STATES[plain_english(text)]
    words = [_PARTS.get(word) for word in plain_english(text).split()]
    parts = [part for part in words if part not in ("cause", "both", "filler")]
    denied = parts[-2:] == ["no", "caries"]
    kinds = set(parts[:-2] if denied else parts)
    if "missing" in kinds:
        if kinds == {"missing", "caries"}:
            return "missing_caries"
        if kinds <= {"missing", "other"}:
            return "missing_other" if denied or "other" in kinds else "missing"
    if "cause" in words or not parts:
        return None
    if kinds == {"caries"} or (kinds == {"caries", "filling"} and "both" in words):
        return "decayed"
    return "filled" if kinds == {"filling"} else "sound" if kinds <= {"sound"} else None


def tooth_state(text: str) -> str | None:
    if plain_english(text) in TOOTH_STATES:
        return TOOTH_STATES[plain_english(text)]
    state = surface_state(text) if len(in_english(text)) > 2 else None
    return "present" if state in ("sound", "decayed", "filled", "crown") else state


def has_who_letters(texts: Collection[str], telling: str = "ab") -> bool:
    """Whether they are mostly codes of WHO's form, with these letters of a primary tooth among them."""
    codes = {plain(text) for text in texts if surface_state(text) not in ("unknown", "unerupted")}
    others = codes - set("abcdefgt0123456789")
    # One slip is allowed, but a lone letter beside "S" or "P" is rather of a clinic's own codes.
    slip = len(telling) > 1 or not any(surface_state(each) or tooth_state(each) for each in others)
    return set(telling) <= codes and len(others) < len(codes) and len(others) <= max(slip, len(codes) / 4)


def state_in_place(text: str) -> str | None:
    """What a text says of the tooth, where it stands in place of a measurement."""
    state = tooth_state(text)
    if state == "present" or (len(in_english(text)) < 3 and plain(text) not in ("m", "x")):
        return None
    return state


def is_unmeasured(text: str) -> bool:
    """Whether a text stands where a measurement could not be made."""
    return plain(text) in NOT_MEASURED or state_in_place(text) is not None


def is_implant(text: str) -> bool:
    return len(in_english(text)) > 3 and tooth_state(text) == "implant"


def mentions_implant(text: str) -> bool:
    return bool(_IMPLANT.search(in_english(text)))


def is_natural(text: str) -> bool:
    return tooth_state(text) == "present" or set(plain_english(text).split()) <= _NATURAL
