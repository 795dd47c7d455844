"""Permanent teeth. Everywhere in the engine a tooth is its Universal number, 1 to 32."""

from typing import Literal

Numbering = Literal["universal", "fdi", "palmer"]

TOOTH_TYPES = ("incisor", "canine", "premolar", "molar")

# Both jaws run from the patient's right to the patient's left, as a chart is read.
UPPER_TEETH = tuple(range(1, 17))
LOWER_TEETH = tuple(range(32, 16, -1))
PERIODONTAL_TEETH = UPPER_TEETH[1:-1] + LOWER_TEETH[1:-1]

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
_PALMER_QUADRANTS = ("UR", "UL", "LL", "LR")


def quadrant(tooth: int) -> int:
    """The FDI quadrant: 1 upper right, 2 upper left, 3 lower left, 4 lower right."""
    return (tooth - 1) // 8 + 1


def position(tooth: int) -> int:
    """The place from the midline: 1 for a central incisor, 8 for a third molar."""
    within = (tooth - 1) % 8
    return 8 - within if quadrant(tooth) % 2 else within + 1


def tooth_at(quadrant: int, position: int) -> int:
    """The tooth at a position of an FDI quadrant."""
    return 8 * (quadrant - 1) + (9 - position if quadrant % 2 else position)


def is_upper(tooth: int) -> bool:
    return tooth <= 16


def is_right(tooth: int) -> bool:
    """Whether the tooth is on the patient's right, which a chart draws on the left."""
    return quadrant(tooth) in (1, 4)


def opposing(tooth: int) -> int:
    """The tooth in the other jaw that this one bites on."""
    return 33 - tooth


def tooth_type(tooth: int) -> str:
    return _TYPE_AT[position(tooth) - 1]


def tooth_name(tooth: int) -> str:
    """For example, "upper right first molar"."""
    jaw = "upper" if is_upper(tooth) else "lower"
    side = "right" if is_right(tooth) else "left"
    return f"{jaw} {side} {_NAME_AT[position(tooth) - 1]}"


def tooth_label(tooth: int, numbering: Numbering = "universal") -> str:
    if numbering == "fdi":
        return f"{quadrant(tooth)}{position(tooth)}"
    if numbering == "palmer":
        return f"{_PALMER_QUADRANTS[quadrant(tooth) - 1]}{position(tooth)}"
    return str(tooth)
