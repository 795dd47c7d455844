"""Surfaces listed in a cell."""

import numpy as np
import pytest

from tests.engine.reading import layouts
from tests.engine.reading.clinic import FDI, UNIVERSAL
from tests.engine.reading.layouts import IDS
from tests.engine.reading.reshaping import SURFACES, asked, read


@pytest.mark.parametrize(
    "spelling",
    [{}, {"between": ", ", "none": "-"},
     {"words": ("occ", "mes", "dis", "buc", "lin"), "between": ";", "none": "none"},
     {"words": "omdvp", "between": "/", "names": ("Caries", "Filling"), "none": "0"}],
)  # fmt: skip
def test_surfaces_listed_in_a_cell(spelling):
    study = read(layouts.surface_lists(SURFACES, **spelling), {"listed:Caries": "decayed"})
    np.testing.assert_array_equal(study.caries.surfaces, SURFACES)


def test_a_list_for_each_tooth_asks_what_is_listed_and_what_no_list_means():
    mouths = np.where(SURFACES == 3, 1, SURFACES)
    rows = [["id", *(f"t{tooth}" for tooth in FDI)]] + [
        [
            name,
            *(
                (layouts.listed(each, 2) or "none") if each.any() else "NA"
                for each in mouth[np.array(UNIVERSAL) - 1]
            ),
        ]
        for name, mouth in zip(IDS, mouths, strict=True)
    ]
    assert asked(rows).key == "listed:t17"
    assert asked(rows, {"listed:t17": "decayed"}).key == "surfaces:na"
    caries = read(rows, {"listed:t17": "decayed", "surfaces:na": "missing"}).caries
    np.testing.assert_array_equal(caries.surfaces, mouths)
    assert (caries.teeth > 1).sum() == 3 * 28 - mouths.any(axis=2).sum()


def test_a_cell_may_give_its_surfaces_their_state():
    rows = [
        ["id", "tooth", "finding"],
        ["1", "3", "MO filled; B caries"],
        ["1", "4", "sound"],
        ["1", "5", "missing"],
    ]
    caries = read(rows).caries
    assert caries.surfaces[0, 2:5].tolist() == [[3, 3, 1, 2, 1], [1] * 5, [0] * 5]
    assert caries.teeth[0, 4] > 1


def test_an_empty_list_is_sound_only_on_a_tooth_that_was_examined():
    header = ["id", "tooth", "Decayed surfaces", "Tooth status"]
    rows = [header, ["1", "3", "OD", "present"], ["1", "4", "", "not examined"], ["1", "5", "", "present"]]
    assert read(rows).caries.surfaces[0, 2:5].tolist() == [[2, 1, 2, 1, 1], [0] * 5, [1] * 5]
    only_findings = [header[:3], ["1", "3", "OD"], ["1", "4", "B"]]
    assert asked(only_findings).key == "unlisted_surfaces"
    assert read(only_findings, {"unlisted_surfaces": "sound"}).caries.surfaces[0, 4].tolist() == [1] * 5


def test_numbered_surfaces_in_a_list_are_asked_about():
    rows = layouts.surface_lists(SURFACES, words="12435")
    assert asked(rows).key == "surface_order"
    np.testing.assert_array_equal(read(rows, {"surface_order": "O,M,F,D,L"}).caries.surfaces, SURFACES)
