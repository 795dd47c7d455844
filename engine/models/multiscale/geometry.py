"""The scales at which a mouth varies, and the symmetry that splits their covariance into four blocks.

Arrays of sites are held as (4, positions, ...): a quadrant, and a position counted from the midline.
No scale changes when sides or jaws are swapped, so the sums and differences of the quadrants are
independent. `fold` takes an array there, and back again.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...mouth.sites import SITES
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


def unfold_matrix(blocks: Floats) -> Floats:
    """The reverse, for the places in their order."""
    quadrants = np.arange(4)
    whole = (fold(blocks) / 2)[quadrants[:, None] ^ quadrants]  # what two quadrants share is at q ^ r
    return np.asarray(whole.swapaxes(1, 2).reshape(4 * blocks.shape[1], -1))


def _scales() -> tuple[dict[str, SpatialScale], Ints]:
    column, row, lower, mid = np.array(
        [(site.column, site.row, not is_upper(site.tooth), not site.interproximal) for site in SITES]
    ).T
    back = np.abs(column - 20.5)

    jaw, gum, own = same(lower), same(lower) * same(row), np.eye(len(SITES))
    gap = np.maximum(jaw * same((column + 1) // 3) * np.outer(1 - mid, 1 - mid), own)
    scales = {
        "mid_tooth": SpatialScale("Mid-tooth against between teeth", 0.1, 1.0 * np.outer(mid, mid)),
        "back_front": SpatialScale("Back against front", 0.1, near(back, 9)),
        "mirror": SpatialScale("A tooth with its mirror tooth", 0.1, jaw * near(back, 5)),
        "mirror_site": SpatialScale("A site with its mirror site", 0.1, gum * same(mid) * near(back, 6)),
        "region": SpatialScale("A region of one jaw", 0.1, jaw * near(column, 6)),
        "gum": SpatialScale("Along the gum", 0.1, gum * near(column, 2)),
        "gap": SpatialScale("One gap between teeth", 0.15, gap),
        "gap_side": SpatialScale("One side of a gap", 0.05, gap * same(row)),
        "site": SpatialScale("A single site", 0.15, own),
        "mid_tooth_site": SpatialScale("A single mid-tooth site, besides", 0.05, own * mid),
    }
    return scales, np.lexsort((row, back, column > 20, lower)).reshape(4, -1)


SCALES, SITE_ORDER = _scales()  # `SITE_ORDER[quadrant, position]` is an index into `SITES`
OWN_SCALES = ("site", "mid_tooth_site")  # what a site shares with no other
