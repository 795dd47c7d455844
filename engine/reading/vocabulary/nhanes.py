"""NHANES's exam variables and codes: as published, renamed, or with labels in place of codes."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from .words import plain

_VARIABLE = r"(?:(LA|PC|CJ|BP)([DMSPLA])|H?(TC)|(CTC|CSC|RSC|RTC|SE|DI|TR))"
_PUBLISHED = re.compile(rf"OH[XD](\d\d){_VARIABLE}", re.IGNORECASE)
# The name without its tooth, words parted by spaces: any prefix, the variable, and perhaps a cycle's letter.
_RENAMED = re.compile(rf"(?:.* )?{_VARIABLE.replace(')([', ') ?([')}(?: [B-J])?")
_DESCRIBED = {
    "TOOTH COUNT": "TC",
    "CORONAL CARIES TOOTH COUNT": "CTC",
    "CORONAL CARIES SURFACE CONDITION": "CSC",
}
_SITES = {"D": "DB", "M": "B", "S": "MB", "P": "DL", "L": "L", "A": "ML"}
_SURFACES = ("lingual", "occlusal", "facial", "mesial", "distal")
# For each variable, the code of the first pattern that a label starts with.
_LABELS = {
    "CTC": {
        "sound permanent": "s",
        "(sound )?primary": "d",
        "unerupted": "u",
        "missing due to dental": "e",
        "missing due to other": "m",
        "permanent root tip": "j",
        "permanent tooth with (a )?restored": "f",
        "permanent tooth with (a )?(dental carious|surface)": "z",
        "tooth present condition cannot": "y",
    },
    "TC": {
        "primary tooth": "1",
        "permanent tooth present": "2",
        "(dental )?implant": "3",
        "tooth not present": "4",
        "permanent dental root": "5",
        "could not assess": "9",
    },
    "SE": {"sealant not present": "0", "cannot be assessed": "9", r"\w+ sealant on": "1"},
    "DI": {
        "normal": "0",
        "very mild": "1",
        "mild": "2",
        "moderate": "3",
        "severe": "4",
        "questionable": "5",
        "non ?fluorid|excluded|cannot be assessed|could not assess": "9",
    },
    # A label says whether it is decay, so it gets a code that means the same in every cycle.
    "CSC": {f"{name}.* caries$": str(-4 - at) for at, name in enumerate(_SURFACES)}
    | {f"{name}.* restoration$": str(5 + at) for at, name in enumerate(_SURFACES)},
}


class Variable(NamedTuple):
    field: str  # "LA", "CTC"
    tooth: str
    site: str


def _variable(tooth: str, measure: str | None, site: str | None, *others: str | None) -> Variable:
    return Variable(
        next(filter(None, (measure, *others))).upper(), tooth, _SITES.get((site or "").upper(), "")
    )


def published_variable(name: str) -> Variable | None:
    found = _PUBLISHED.fullmatch(name)
    return _variable(*found.groups()) if found else None


@lru_cache(maxsize=1 << 15)
def possible_variable(name: str) -> Variable | None:
    """The variable that a name such as "t02_pcd" would be in a renamed table."""
    if variable := published_variable(name):
        return variable
    teeth = re.findall(r"\d+", name[:200])
    if len(teeth) != 1 or not 1 <= int(teeth[0]) <= 32:
        return None
    words = " ".join(re.findall("[A-Z]+", name[:200].upper()))
    found = _RENAMED.fullmatch(_DESCRIBED.get(words, words))
    return _variable(teeth[0], *found.groups()) if found else None


def variables(names: Iterable[str]) -> dict[str, Variable]:
    """Those of a table's columns that are NHANES's. Renamed ones count if only NHANES would name them so.

    "16_LA_M" alone is a clinic's mesial site, but beside "16_LA_S" it is NHANES's mid-facial one.
    """
    found = {name: each for name in names if (each := possible_variable(name))}
    telling = {each.tooth for each in found.values() if each.site == "MB" or each.field in ("CTC", "CSC")}
    return found if len(telling) > 1 else {name: found[name] for name in found if published_variable(name)}


def code_of(field: str, text: str) -> str:
    """The code behind a label; any other text as it is."""
    labels = _LABELS.get(field, {}) if len(text) > 3 else {}
    return next((code for start, code in labels.items() if re.match(start, plain(text))), text)
