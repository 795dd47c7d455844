"""Where an odontogram puts each tooth, and which teeth it shows.

A primary tooth stands in its successor's place. If any place has both, the permanent teeth step back from
the midline and the primary ones make an inner row, without a side view, as on a paper chart.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.exams import ERUPTED, ToothState
from engine.mouth import (
    ALL_TEETH,
    SURFACES,
    SURFACES_OF,
    is_primary,
    is_right,
    is_upper,
    place_of,
    position,
    primary_at,
)

from . import drawing as draw
from .outlines import crown_from_above, crown_from_side, roots_from_side

_WIDTHS = (8.6, 8.4, 8.8, 9.0, 9.0, 11.4, 11.2, 10.6)  # by position; both jaws alike, so that teeth oppose
_SPACE, _DIAGRAM_Y, _NECK_Y = 0.9, 10.0, 22.0
STEP_BACK = 16.0


@dataclass(frozen=True)
class Rows:
    teeth: tuple[int, ...] = ALL_TEETH[:32]  # in order
    step: float = 0  # of the permanent teeth

    @classmethod
    def of(cls, teeth: list[int]) -> Self:
        return cls(tuple(sorted(teeth)), STEP_BACK * (len(set(map(place_of, teeth))) < len(teeth)))

    @classmethod
    def of_mouth(cls, states: Ints) -> Self:
        """From 52 `ToothState`s. A young child's rows end at the last tooth that has erupted."""
        erupted = np.isin(states, ERUPTED)
        reach = max([5, *(position(row + 1) for row in np.flatnonzero(erupted).tolist())])
        young = reach < 7 and (states[32:].any() or ToothState.UNERUPTED in states)
        places = [place for place in ALL_TEETH[:32] if not young or position(place) <= reach]
        return cls.of([n for place in places for n in _at(place, states, young and not erupted[:32].any())])

    @classmethod
    def of_values(cls, values: Floats) -> Self:
        """The dentitions that have any value, in 32 or 52 rows."""
        valued = ~np.isnan(values)
        if not valued[32:].any():
            return cls()
        return cls.of(list(ALL_TEETH[0 if valued[:32].any() else 32 :]))

    @property
    def places(self) -> list[tuple[int, int]]:
        """The row and the column of each surface."""
        return [(n - 1, column) for n in self.teeth for column in range(5) if SURFACES_OF[n - 1, column]]

    @property
    def edge(self) -> float:
        return max(map(_centre, self.teeth)) + 7

    def among(self, chosen: Bools) -> list[int]:
        return [tooth for tooth in self.teeth if chosen[tooth - 1]]

    def is_inner(self, tooth: int) -> bool:
        return bool(self.step) and is_primary(tooth)

    def surface(self, row: int, column: int) -> Floats:
        return self._moved(row + 1, surface_outline(row + 1, SURFACES[column]))

    def surfaces(self, chosen: Bools) -> list[Floats]:
        return [self.surface(*place) for place in self.places if chosen[place]]

    def whole(self, tooth: int, size: float = 1) -> Floats:
        """The diagram, undivided."""
        return self._moved(tooth, _on_diagram(tooth, size * crown_from_above(tooth)))

    def crown(self, tooth: int) -> Floats:
        """From the side. In the inner row it is a rim around the diagram."""
        return self.whole(tooth, 1.2) if self.is_inner(tooth) else self._side(tooth, crown_from_side(tooth))

    def roots(self, tooth: int) -> list[Floats]:
        return [self._side(tooth, root) for root in roots_from_side(tooth) if not self.is_inner(tooth)]

    def cross(self, tooth: int) -> list[Floats]:
        corners = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
        if self.is_inner(tooth):
            return draw.cross(_on_diagram(tooth, 0.9 * corners))
        return draw.cross(self._side(tooth, corners * (0.75, 7.5) + (0, 2.5)))

    def column(self, tooth: int) -> Floats:
        """A box around a primary tooth and its number."""
        half, top = (_WIDTHS[position(tooth) - 1] + _SPACE) / 2, STEP_BACK if self.step else 32
        box = np.array([(-half, 0), (-half, top), (half, top), (half, 0), (-half, 0)])
        return (box + np.array([_centre(tooth), 0])) * (1, _up(tooth))

    def number(self, tooth: int) -> Floats:
        return self._moved(tooth, np.array([_centre(tooth), 2.4 * _up(tooth)]))

    def _side(self, tooth: int, outline: Floats) -> Floats:
        size = (_width(tooth) * 0.45, 0.8 if is_primary(tooth) else 1)
        return self._moved(tooth, (outline * size + (_centre(tooth), _NECK_Y)) * (1, _up(tooth)))

    def _moved(self, tooth: int, points: Floats) -> Floats:
        return points + np.array([0, 0 if is_primary(tooth) else self.step * _up(tooth)])


@cache
def surface_outline(tooth: int, surface: str) -> Floats:
    """The closed outline of a surface in a single row, shape (points, 2).

    A quarter of the crown's rim, or its middle. A front tooth's four surfaces meet at its biting edge.
    """
    crown = crown_from_above(tooth)
    if surface == "O":
        return _on_diagram(tooth, 0.5 * crown)
    mesial = 0 if is_right(tooth) else 2
    turn = {"M": mesial, "F": 1, "D": 2 - mesial, "L": 3}[surface]
    angles = (turn + np.linspace(-0.5, 0.5, 13)) * np.pi / 2
    radii = np.interp(angles, np.arctan2(crown[:, 1], crown[:, 0]), np.hypot(*crown.T), period=2 * np.pi)
    rim = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    inner = 0.5 * rim if SURFACES_OF[tooth - 1, 0] else np.clip(rim * (0.6, 0), -0.3, 0.3)
    return _on_diagram(tooth, np.vstack([rim, inner[::-1], rim[:1]]))


def middle(outline: Floats) -> Floats:
    return np.asarray(outline[:-1].mean(axis=0))


def _at(place: int, states: Ints, all_primary: bool) -> list[int]:
    """The teeth to show at a place. A primary tooth that its successor has replaced is not among them."""
    if (primary := primary_at(place)) is None:
        return [place]
    first, second = states[primary - 1], states[place - 1]
    if first in (ToothState.PRESENT, ToothState.LOST_TO_CARIES):
        return [primary, place] if second in (ToothState.PRESENT, ToothState.LOST_TO_CARIES) else [primary]
    return [primary] if all_primary or (first == ToothState.MISSING and second not in ERUPTED) else [place]


def _up(tooth: int) -> int:
    return 1 if is_upper(tooth) else -1


def _width(tooth: int) -> float:
    return _WIDTHS[position(tooth) - 1] * (0.92 if is_primary(tooth) else 1)


def _centre(tooth: int) -> float:
    distance = sum(_WIDTHS[: position(tooth)]) + _SPACE * position(tooth) - _WIDTHS[position(tooth) - 1] / 2
    return -distance if is_right(tooth) else distance


def _on_diagram(tooth: int, outline: Floats) -> Floats:
    """The facial side is towards the root, and the lingual towards the other jaw."""
    depth = (5.2 if position(tooth) > 3 else 4.4) * (0.88 if is_primary(tooth) else 1)
    return (outline * (_width(tooth) / 2, depth) + (_centre(tooth), _DIAGRAM_Y)) * (1, _up(tooth))
