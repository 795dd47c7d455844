"""Charts laid out as on paper: each gives the cohort back, or asks."""

import pytest

from engine.errors import InputError
from tests.engine.reading import layouts
from tests.engine.reading.clinic import FDI, UNIVERSAL, assert_probings
from tests.engine.reading.layouts import IDS, ORDERS
from tests.engine.reading.reshaping import ARRAYS, ON_PAPER, asked, buccal, charts, read


@pytest.mark.parametrize("turn", range(3))
@pytest.mark.parametrize("form", range(4))
def test_a_chart_as_on_paper(form, turn):
    number = ("first", "centred", "repeated", "packed")[form]
    place, labels = ("top", "middle", "inner")[turn], ("both", "columns", "heading")[(form + turn) % 3]
    study = read(charts(number=number, place=place, labels=labels), ON_PAPER)
    assert study.ids == IDS
    assert_probings(study, ARRAYS)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("place", ["top", "middle"])
def test_a_paper_chart_is_asked_about_unless_it_names_its_sites(order, place):
    assert asked(charts(order=order, place=place)).key == "triplet_order"
    assert_probings(read(charts(order=order, place=place, sites=True)), ARRAYS)


def test_the_values_follow_teeth_that_run_backwards():
    assert_probings(read(charts(teeth=UNIVERSAL, backwards=True), ON_PAPER), ARRAYS)


def test_teeth_numbered_from_the_midline():
    assert_probings(read(charts(teeth=[tooth % 10 for tooth in FDI]), ON_PAPER), ARRAYS)


def test_two_rows_without_a_side_are_asked_about():
    rows = charts(labels="measure", place="middle")
    assert asked(rows).key == "side_order"
    assert_probings(read(rows, ON_PAPER | {"side_order": "buccal_first"}), ARRAYS)


def test_a_paper_chart_has_findings_of_whole_teeth_and_cites_its_own_rows():
    rows = layouts.paper(ARRAYS, 0)
    slot = next(slot for slot in range(14) if rows[2][1 + 3 * slot])
    rows.insert(1, ["Mobility", *[""] * (3 * slot), "II"])
    study = read(rows, ON_PAPER)
    assert (study.ids, study.charting.mobility[0, slot]) == (("exams",), 2)
    rows[6][2 + 3 * slot] = "45"
    with pytest.raises(InputError, match="row 7, column 'PD lingual mid': '45'"):
        read(rows, ON_PAPER)


def test_a_row_between_the_jaws_goes_with_the_one_that_an_empty_row_shows():
    rows = layouts.paper(ARRAYS, 0, place="middle")
    slot = next(slot for slot in range(14) if rows[0][1 + 3 * slot] and rows[7][1 + 3 * slot])
    mobility = ["Mobility", *[""] * (3 * slot), "2"]
    for between, tooth in (([mobility, []], slot), ([[], mobility], 14 + slot)):
        assert read([*rows[:7], *between, *rows[7:]], ON_PAPER).charting.mobility[0, tooth] == 2
    with pytest.raises(InputError, match="rows 4 to 12: it is not clear"):
        read([*rows[:7], mobility, *rows[7:]], ON_PAPER)


def test_a_paper_chart_with_a_sheet_for_each_measure():
    rows = layouts.paper(ARRAYS, 0)
    sheets = {
        name: [[row[0].split()[-1], *row[1:]] for row in rows if row[0].startswith(("Tooth", name))]
        for name in layouts.MEASURES
    }
    assert_probings(read(sheets, ON_PAPER), ARRAYS[:, :1])


def test_a_second_chart_without_a_title_is_refused():
    with pytest.raises(InputError, match="duplicate"):
        read([*layouts.paper(ARRAYS, 0), *layouts.paper(ARRAYS, 1)], ON_PAPER)


def test_a_lone_cross_among_a_tooths_cells_keeps_its_site():
    rows = [row for row in layouts.paper(ARRAYS, 0) if not row[0].startswith("BOP")]
    slot = next(slot for slot in range(7) if rows[1][1 + 3 * slot])
    rows.insert(1, ["BOP Buccal", *[""] * (3 * slot), "x"])
    assert buccal(read(rows, ON_PAPER), UNIVERSAL[slot], "bop") == [1, 0, 0]


def test_a_paper_chart_with_a_column_of_ids():
    rows = [[name, *row] for patient, name in enumerate(IDS) for row in layouts.paper(ARRAYS, patient)]
    assert_probings(
        read([["Patient", *row[1:]] if row[1] == "Tooth" else row for row in rows], ON_PAPER), ARRAYS
    )
