"""Marks on a number, such as `5*`, `5b` and `>9`."""

import numpy as np
import pytest

from tests.engine.reading import layouts
from tests.engine.reading.clinic import assert_probings, at
from tests.engine.reading.layouts import ORDERS
from tests.engine.reading.reshaping import ARRAYS, WITHOUT_CAL, asked, buccal, one_tooth, read


@pytest.mark.parametrize(
    ("form", "mark"),
    [("{}*", "*"), ("{}B", "b"), ("*{}", "*"), ("{} BOP", "bop"), ("({})", "()"), ("{}+", "+")],
)
def test_a_mark_is_asked_about_once_and_its_number_kept(form, mark):
    rows = layouts.marked(ARRAYS, form)
    assert asked(rows).key == f"mark:{mark}"
    assert_probings(read(rows, {f"mark:{mark}": "bleeding"}), WITHOUT_CAL)
    assert read(rows, {f"mark:{mark}": "nothing"}).periodontal.measures == ("ppd",)


def test_two_marks_on_a_number_and_marks_among_three_values():
    study = read(
        one_tooth("5bp 2 4b"), {"triplet_order": ORDERS[1], "mark:b": "bleeding", "mark:p": "suppuration"}
    )
    assert (buccal(study), buccal(study, measure="bop")) == ([4, 2, 5], [1, 0, 1])
    assert np.nansum(study.charting.suppuration) == 1


def test_a_sheet_without_any_mark_did_not_bleed():
    sheets = {
        name: [["tooth", "site", "pd"], ["3", "B", text], ["3", "L", "2"]]
        for name, text in (("P1", "4*"), ("P2", "3"))
    }
    study = read(sheets, {"mark:*": "bleeding"})
    assert [at(study, "bop", 3, "B", patient) for patient in (0, 1)] == [1, 0]


@pytest.mark.parametrize("text", [">9", "9+", "≥ 9"])
def test_a_limit_takes_any_number(text):
    rows = [["id", "tooth", "site", "pd"], ["1", "3", "B", text], ["1", "3", "L", "2"]]
    assert set(asked(rows).options) == {"9", "10", "absent"}
    assert at(read(rows, {f"ppd:{text}": "11.5"}), "ppd", 3, "B") == 11.5
    assert asked(rows, {f"ppd:{text}": "deep"}).key == f"ppd:{text}"


@pytest.mark.parametrize("text", ["5*", ">9", "5+", ">9*"])
def test_a_mapping_that_discards_a_marked_cell_still_does(text):
    rows = [["id", "tooth", "site", "pd"], ["1", "3", "B", text], ["1", "3", "L", "2"]]
    study = read(rows, {f"ppd:{text}": "absent"})
    assert np.isnan(at(study, "ppd", 3, "B")) and study.periodontal.measures == ("ppd",)
