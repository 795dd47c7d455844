"""The state of a tooth or surface in a clinic's own phrase, such as "Missing, not due to caries"."""

from functools import lru_cache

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
    filler="tooth teeth surface permanent is to of as a any reason reasons cause causes fissure",
)
_NATURAL = {"tooth", "natural", "molar", "premolar", "canine", "incisor", "anterior", "posterior"}


@lru_cache(maxsize=4096)
def surface_state(text: str) -> str | None:
    """A phrase is understood only if each of its words is."""
    if plain(text) in SURFACE_STATES:
        return SURFACE_STATES[plain(text)]
    words = [_PARTS.get(word) for word in plain(text).split()]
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
    if plain(text) in TOOTH_STATES:
        return TOOTH_STATES[plain(text)]
    state = surface_state(text) if len(text) > 2 else None
    return "present" if state in ("sound", "decayed", "filled", "crown") else state


def is_unmeasured(text: str) -> bool:
    """Whether a text stands where a measurement could not be made."""
    return plain(text) in NOT_MEASURED or (len(text) > 2 and (tooth_state(text) or "").startswith("missing"))


def is_implant(text: str) -> bool:
    return len(text) > 3 and TOOTH_STATES.get(plain(text)) == "implant"


def is_natural(text: str) -> bool:
    return tooth_state(text) == "present" or set(plain(text).split()) <= _NATURAL
