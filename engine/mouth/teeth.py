"""Everywhere in the engine a tooth is its Universal number, 1 to 32. The primary A to T are 33 to 52."""

from string import ascii_uppercase
from typing import Literal

import numpy as np

Numbering = Literal["universal", "fdi", "palmer"]

TOOTH_TYPES = ("incisor", "canine", "premolar", "molar")

# Both jaws run from the patient's right to the patient's left, as a chart is read.
UPPER_TEETH = tuple(range(1, 17))
LOWER_TEETH = tuple(range(32, 16, -1))
PERIODONTAL_TEETH = UPPER_TEETH[1:-1] + LOWER_TEETH[1:-1]
ALL_TEETH = tuple(range(1, 53))
PRIMARY_TEETH = ALL_TEETH[32:]
SUCCESSORS = (*range(4, 14), *range(20, 30))  # the permanent tooth that follows each of those
SUCCESSOR_ROWS = np.array(SUCCESSORS) - 1
THIRD_MOLAR_ROWS = [0, 15, 16, 31]

_TYPE_AT = ("incisor", "incisor", "canine", "premolar", "premolar", "molar", "molar", "molar")
_NAME_AT = (
    "central incisor",
    "lateral incisor",
    "canine",
    "first premolar",
    "second premolar",
    "first molar",
    "second molar",
    "third molar",
)
# About when each permanent tooth comes, in years, from the midline: in the lower jaw and in the upper.
_ERUPTS_AT = ((6.3, 7.4, 9.9, 10.4, 11.3, 6.2, 11.8, 18), (7.2, 8.3, 11.2, 10.2, 11.0, 6.4, 12.3, 18))
_PALMER_QUADRANTS = ("UR", "UL", "LL", "LR")


def is_primary(tooth: int) -> bool:
    return tooth > 32


def place_of(tooth: int) -> int:
    """A permanent tooth itself, or the one that follows a primary tooth."""
    return SUCCESSORS[tooth - 33] if is_primary(tooth) else tooth


def primary_at(place: int) -> int | None:
    """The primary tooth that stands where this permanent one will. No molar has one."""
    return PRIMARY_TEETH[SUCCESSORS.index(place)] if place in SUCCESSORS else None


def quadrant(tooth: int) -> int:
    """In either dentition: 1 upper right, 2 upper left, 3 lower left, 4 lower right."""
    return (place_of(tooth) - 1) // 8 + 1


def position(tooth: int) -> int:
    """The place from the midline: 1 for a central incisor, 8 for a third molar."""
    within = (place_of(tooth) - 1) % 8
    return 8 - within if quadrant(tooth) % 2 else within + 1


def tooth_at(quadrant: int, position: int) -> int:
    """The tooth at a position of an FDI quadrant. Those from 5 to 8 have five primary teeth each."""
    if quadrant > 4:
        return PRIMARY_TEETH[SUCCESSORS.index(tooth_at(quadrant - 4, position))]
    return 8 * (quadrant - 1) + (9 - position if quadrant % 2 else position)


def is_upper(tooth: int) -> bool:
    return place_of(tooth) <= 16


def is_right(tooth: int) -> bool:
    """Whether the tooth is on the patient's right, which a chart draws on the left."""
    return quadrant(tooth) in (1, 4)


def opposing(tooth: int) -> int:
    """The tooth in the other jaw that this one bites on."""
    return (85 if is_primary(tooth) else 33) - tooth


def eruption_age(tooth: int) -> float:
    """Of the permanent tooth in this one's place."""
    return _ERUPTS_AT[is_upper(tooth)][position(tooth) - 1]


def tooth_type(tooth: int) -> str:
    return _TYPE_AT[_like(tooth) - 1]


def tooth_name(tooth: int) -> str:
    """For example, "upper right first molar"."""
    jaw = "upper" if is_upper(tooth) else "lower"
    side = "right" if is_right(tooth) else "left"
    return f"{jaw} {side} {'primary ' * is_primary(tooth)}{_NAME_AT[_like(tooth) - 1]}"


def tooth_label(tooth: int, numbering: Numbering = "universal") -> str:
    primary, place = is_primary(tooth), position(tooth)
    if numbering == "fdi":
        return f"{quadrant(tooth) + 4 * primary}{place}"
    if numbering == "palmer":
        return f"{_PALMER_QUADRANTS[quadrant(tooth) - 1]}{ascii_uppercase[place - 1] if primary else place}"
    return ascii_uppercase[tooth - 33] if primary else str(tooth)


def _like(tooth: int) -> int:
    """The position of the permanent tooth of the same name. Primary molars stand where premolars will."""
    return position(tooth) + 2 * (is_primary(tooth) and position(tooth) > 3)
