"""Which surfaces the caries models can treat as neighbours, and which patients share a set of teeth."""

from itertools import combinations, pairwise, product
from typing import Literal, NamedTuple

import numpy as np

from .surfaces import HAS_SURFACE, SURFACES
from .teeth import LOWER_TEETH, UPPER_TEETH, opposing, tooth_at

Relation = Literal["same", "adjacent", "opposing"]

# Rows of a caries array, shape (4, 8): upper right, upper left, lower right and lower left quadrant,
# each from the third molar to the central incisor, the order in which sums over a mouth take them.
QUADRANT_ROWS = np.array(
    [[tooth_at(quadrant, position) - 1 for position in range(8, 0, -1)] for quadrant in (1, 2, 4, 3)]
)


class Place(NamedTuple):
    tooth: int
    surface: str

    @property
    def flat(self) -> int:
        """Its index in a (32, 5) array that has been flattened."""
        return (self.tooth - 1) * len(SURFACES) + SURFACES.index(self.surface)


class SurfacePair(NamedTuple):
    relation: Relation
    first: Place
    second: Place


def _places(tooth: int) -> list[Place]:
    return [
        Place(tooth, surface) for surface, has in zip(SURFACES, HAS_SURFACE[tooth - 1], strict=True) if has
    ]


# Each pair once: all pairs on a tooth, all pairs on two adjacent teeth (across the midline too, the
# first on the patient's right), and occlusal surfaces that meet in the bite (the upper first).
SURFACE_PAIRS = (
    *(SurfacePair("same", *pair) for tooth in range(1, 33) for pair in combinations(_places(tooth), 2)),
    *(
        SurfacePair("adjacent", *pair)
        for jaw in (UPPER_TEETH, LOWER_TEETH)
        for right, left in pairwise(jaw)
        for pair in product(_places(right), _places(left))
    ),
    *(
        SurfacePair("opposing", Place(tooth, "O"), Place(opposing(tooth), "O"))
        for tooth in UPPER_TEETH
        if HAS_SURFACE[tooth - 1, 0]
    ),
)
