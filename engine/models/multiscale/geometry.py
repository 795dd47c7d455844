"""The scales at which a mouth varies, and the symmetry that splits their covariance into four blocks.

Arrays of sites are held as (4, positions, ...): a quadrant, and a position counted from the midline.
No scale changes when sides or jaws are swapped, so the sums and differences of the quadrants are
independent. `fold` takes an array there, and back again.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...mouth.teeth import is_upper
from ...numerics.similarity import near, same

# Quadrant 2 * jaw + side against block. The first block is the sum of all four.
HADAMARD = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]).astype(np.float32) / 2
ALIKE = slice(0, 4, 2)  # the blocks in which left and right agree


class SpatialScale(NamedTuple):
    label: str
    typical: float  # a variance to start from, which also shapes the prior of the mean mouth
    pattern: Floats  # (sites, sites): the covariance that it adds, for a variance of 1


def fold(values: Floats) -> Floats:
    return (HADAMARD @ values.reshape(4, -1)).reshape(values.shape)


def fold_matrix(matrix: Floats, order: Ints) -> Floats:
    """(4, positions, positions): the blocks of a covariance between sites."""
    return 2 * fold(matrix[order[:, :, None], order[0]])


def blocks_of(matrix: Floats) -> Floats:
    """The same for any matrix between the places in their order. What lies outside the blocks is lost."""
    size = len(matrix) // 4
    return np.asarray(np.einsum("bjrk,br->bjk", fold(matrix).reshape(4, size, 4, size), HADAMARD))


def unfold_matrix(blocks: Floats) -> Floats:
    """The reverse, for the places in their order."""
    quadrants = np.arange(4)
    whole = (fold(blocks) / 2)[quadrants[:, None] ^ quadrants]  # what two quadrants share is at q ^ r
    return np.asarray(whole.swapaxes(1, 2).reshape(4 * blocks.shape[1], -1))


_COLUMN, _ROW, _LOWER, _MID = np.array(
    [(site.column, site.row, not is_upper(site.tooth), not site.interproximal) for site in SITES]
).T
_BACK, _JAW = np.abs(_COLUMN - 20.5), same(_LOWER)
_GUM, _OWN, _MIDS = _JAW * same(_ROW), np.eye(len(SITES)), 1.0 * np.outer(_MID, _MID)
_BETWEEN = _JAW * np.outer(1 - _MID, 1 - _MID)
_GAP = _BETWEEN * same((_COLUMN + 1) // 3)

# `SITE_ORDER[quadrant, position]` is an index into `SITES`, and `TOOTH_ORDER` one into the 28 teeth.
SITE_ORDER = np.lexsort((_ROW, _BACK, _COLUMN > 20, _LOWER)).reshape(4, -1)
TOOTH_ORDER = SITE_ORDER[:, ::SITES_PER_TOOTH] // SITES_PER_TOOTH

# Mid-tooth sites, where gums recede, have scales and sds apart from the sites between teeth.
SCALES = {
    "mid_tooth": SpatialScale("Mid-tooth against between teeth", 0.1, _MIDS),
    "back_front": SpatialScale("Back against front", 0.12, near(_BACK, 15)),
    "opposing_site": SpatialScale(
        "A mid-tooth site with the opposing one", 0.05, _MIDS * same(_ROW) * near(_BACK, 6)
    ),
    "mirror": SpatialScale("A gap with its mirror gap", 0.1, _BETWEEN * near(_BACK, 7)),
    "mirror_site": SpatialScale("A mid-tooth site with its mirror site", 0.15, _GUM * _MIDS * near(_BACK, 6)),
    "region": SpatialScale("A region of one jaw", 0.1, _JAW * near(_COLUMN, 3)),
    "gum": SpatialScale("Along the gum", 0.15, _GUM * near(_COLUMN, 4.5)),
    "gap": SpatialScale("One gap between teeth", 0.1, _GAP),
    "gap_side": SpatialScale("One side of a gap", 0.08, _GAP * same(_ROW)),
    "site": SpatialScale("A single site", 0.1, _OWN),
    "mid_tooth_site": SpatialScale("A single mid-tooth site, besides", 0.1, _OWN * _MID),
    "molar_site": SpatialScale("A molar's mid-tooth site, besides", 0.1, _OWN * _MID * (_BACK > 15)),
}
OWN_SCALES = ("site", "mid_tooth_site", "molar_site")  # what a site shares with no other

# Those of versions 1 and 2, whose runs still map new patients. The simulated clinic has them too.
FIRST_SCALES = {
    key: SpatialScale(SCALES[key].label, typical, pattern)
    for key, typical, pattern in (
        ("mid_tooth", 0.1, _MIDS),
        ("back_front", 0.1, near(_BACK, 9)),
        ("mirror", 0.1, _JAW * near(_BACK, 5)),
        ("mirror_site", 0.1, _GUM * same(_MID) * near(_BACK, 6)),
        ("region", 0.1, _JAW * near(_COLUMN, 6)),
        ("gum", 0.1, _GUM * near(_COLUMN, 2)),
        ("gap", 0.15, np.maximum(_GAP, _OWN)),
        ("gap_side", 0.05, np.maximum(_GAP, _OWN) * same(_ROW)),
        ("site", 0.15, _OWN),
        ("mid_tooth_site", 0.05, _OWN * _MID),
    )
}


def _tooth_scales() -> dict[str, SpatialScale]:
    along, lower = np.arange(28) % 14 - 6.5, np.arange(28) // 14
    back, jaw = np.abs(along), same(lower)
    return {
        "jaw": SpatialScale("One jaw", 0.3, 1.0 * jaw),
        "back_front": SpatialScale("Back against front", 0.5, near(back, 3)),
        "like": SpatialScale("The four teeth of one kind", 0.2, 1.0 * same(back)),
        "mirror": SpatialScale("A tooth with its mirror tooth", 0.5, jaw * near(back, 2)),
        "opposing": SpatialScale("A tooth with the opposing tooth", 0.05, near(along, 1)),
        "neighbours": SpatialScale("Neighbouring teeth", 0.3, jaw * near(along, 2)),
    }


TOOTH_SCALES = _tooth_scales()  # of being missing
