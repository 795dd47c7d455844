"""Mouths as the Potts model sees them: 28 teeth, three states at each level, and who neighbours whom.

Teeth are in the order of `PERIODONTAL_TEETH`: two jaws of 14 columns, from the patient's right.
State 0 is the reference: a present tooth, a sound surface.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Ints
from ...exams.findings import Caries, SurfaceState, ToothState
from ...mouth.surface_pairs import SURFACE_PAIRS, Place, SurfacePair
from ...mouth.surfaces import HAS_SURFACE, SURFACES
from ...mouth.teeth import PERIODONTAL_TEETH, position

NONE = -1  # in place of the state of a surface that is not there
TOOTH_STATES = (ToothState.PRESENT, ToothState.LOST_TO_CARIES, ToothState.MISSING)
SURFACE_STATES = (SurfaceState.SOUND, SurfaceState.DECAYED, SurfaceState.FILLED)
PAIR_KINDS = ("A1", "A2", "B1", "B2", "C")

CHART_ROWS = np.array(PERIODONTAL_TEETH) - 1
EXISTS = HAS_SURFACE[CHART_ROWS]


class Mouths(NamedTuple):
    teeth: Array  # (people, 28) int8
    surfaces: Array  # (people, 28, 5) int8

    def take(self, rows: Ints | Bools) -> "Mouths":
        return Mouths(self.teeth[rows], self.surfaces[rows])

    def copy(self) -> "Mouths":
        return Mouths(self.teeth.copy(), self.surfaces.copy())

    def put(self, rows: Ints, others: "Mouths") -> None:
        self.teeth[rows], self.surfaces[rows] = others

    def counts(self) -> Ints:
        """(people, 4): teeth lost to disease and otherwise, and decayed and filled surfaces."""
        levels = (self.teeth, 1), (self.surfaces, (1, 2))
        return np.column_stack([(own == state).sum(axis=axes) for own, axes in levels for state in (1, 2)])


def surfaces_of(teeth: Ints) -> Bools:
    """(people, 28, 5): the surfaces that these teeth have."""
    return (teeth == 0)[..., None] & EXISTS


def read_mouths(exam: Caries) -> tuple[Mouths, Mouths]:
    """The findings, with the reference state where there is none; and True wherever there is none."""
    teeth, surfaces = exam.teeth[:, CHART_ROWS], exam.surfaces[:, CHART_ROWS]
    tooth_codes, surface_codes = np.zeros((2, 4), dtype=np.int8)
    tooth_codes[list(TOOTH_STATES)] = surface_codes[list(SURFACE_STATES)] = range(3)
    there = surfaces_of(tooth_codes[teeth])
    found = np.where(there, surface_codes[surfaces], NONE).astype(np.int8, order="C")
    hidden = Mouths(teeth == ToothState.UNKNOWN, there & (surfaces == SurfaceState.UNKNOWN))
    return Mouths(np.ascontiguousarray(tooth_codes[teeth]), found), hidden


def as_exam(mouths: Mouths) -> Caries:
    teeth = np.array(TOOTH_STATES, np.int8)[mouths.teeth]
    surfaces = np.array([*SURFACE_STATES, SurfaceState.UNKNOWN], np.int8)[mouths.surfaces]  # `NONE` is last
    return Caries(on_chart(surfaces, SurfaceState.UNKNOWN), on_chart(teeth, ToothState.UNKNOWN))


def on_chart(values: Array, blank: float = np.nan) -> Array:
    """(people, 28, ...) as (people, 32, ...) by Universal number. Third molars are `blank`."""
    chart = np.full((len(values), 32, *values.shape[2:]), blank, dtype=values.dtype)
    chart[:, CHART_ROWS] = values
    return chart


def neighbour_table(pairs: Ints, places: int) -> Ints:
    """For each place, rows of (other place, kind), padded with `NONE`."""
    table = np.full((places, 7, 2), NONE)
    for place, row in enumerate(table):
        found = [(one + other - place, kind) for one, other, kind in pairs.tolist() if place in (one, other)]
        row[: len(found)] = np.reshape(found, (-1, 2))
    return table


def _kind(pair: SurfacePair) -> str | None:
    relation, first, second = pair
    surfaces = {first.surface, second.surface}
    if relation == "opposing":
        return "C"
    if relation == "same":
        return "A1" if "O" in surfaces else None if surfaces in ({"M", "D"}, {"F", "L"}) else "A2"
    if surfaces in ({"O"}, {"F"}, {"L"}):
        return "B2"
    behind, ahead = sorted((first, second), key=lambda place: -position(place.tooth))
    at_midline = position(behind.tooth) == 1  # the paper leaves this contact out
    return "B1" if (behind.surface, ahead.surface) == ("M", "D") and not at_midline else None


def _index(place: Place) -> int:
    return len(SURFACES) * PERIODONTAL_TEETH.index(place.tooth) + SURFACES.index(place.surface)


# Rows of (place, place, kind), sorted by kind. Places count the 28 x 5 surfaces row by row.
PAIRS = np.array(
    sorted(
        (
            (_index(pair.first), _index(pair.second), PAIR_KINDS.index(kind))
            for pair in SURFACE_PAIRS
            if {pair.first.tooth, pair.second.tooth} <= set(PERIODONTAL_TEETH) and (kind := _kind(pair))
        ),
        key=lambda row: row[2],
    )
)
