import numpy as np
import pytest

from engine.mouth import teeth
from engine.mouth.graph import PAIR_KINDS, REST_OF_TOOTH, adjacency, neighbour_pairs
from engine.mouth.sites import SITE_INDEX, SITES
from engine.mouth.surfaces import HAS_SURFACE


@pytest.mark.parametrize(
    ("tooth", "fdi", "palmer", "name"),
    [
        (3, "16", "UR6", "upper right first molar"),
        (9, "21", "UL1", "upper left central incisor"),
        (22, "33", "LL3", "lower left canine"),
        (29, "45", "LR5", "lower right second premolar"),
    ],
)
def test_numberings(tooth, fdi, palmer, name):
    assert teeth.tooth_label(tooth, "fdi") == fdi
    assert teeth.tooth_label(tooth, "palmer") == palmer
    assert teeth.tooth_name(tooth) == name
    assert teeth.tooth_at(int(fdi[0]), int(fdi[1])) == tooth


def test_pair_counts():
    assert [len(neighbour_pairs(kind)) for kind in PAIR_KINDS] == [112, 52, 56, 52]
    assert len(neighbour_pairs(REST_OF_TOOTH)) == 28 * 15 - 112 - 56


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((2, "MB"), (3, "DB")),
        ((8, "MB"), (9, "MB")),
        ((14, "DL"), (15, "ML")),
        ((18, "MB"), (19, "DB")),
        ((24, "ML"), (25, "ML")),
        ((30, "DB"), (31, "MB")),
    ],
)
def test_mesial_points_to_the_midline(first, second):
    assert adjacency(["along_gap"])[SITE_INDEX[first], SITE_INDEX[second]] == 1


def test_graph_is_banded_and_the_jaws_are_apart():
    rows, columns = np.nonzero(adjacency(PAIR_KINDS))
    assert np.abs(rows - columns).max() == 3
    assert all(
        teeth.is_upper(SITES[i].tooth) == teeth.is_upper(SITES[j].tooth)
        for i, j in zip(rows, columns, strict=True)
    )


def test_a_full_mouth_has_148_surfaces():
    assert HAS_SURFACE.sum() == 148
