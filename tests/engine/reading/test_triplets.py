"""Three values in a cell: they give the cohort back, or their order is asked."""

import numpy as np
import pytest

from tests.engine.reading import layouts
from tests.engine.reading.clinic import FDI, NUMBERINGS, assert_probings
from tests.engine.reading.layouts import IDS, ORDERS, as_workbook
from tests.engine.reading.reshaping import ARRAYS, ON_PAPER, asked, buccal, one_tooth, read


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("numbering", NUMBERINGS)
def test_the_order_of_three_values_is_asked_once(order, numbering):
    rows = layouts.triplets(ARRAYS, order, teeth=NUMBERINGS[numbering])
    assert_probings(read(rows, {"triplet_order": order}), ARRAYS)


def test_the_question_shows_cells_that_tell_every_order_apart():
    question = asked(layouts.triplets(ARRAYS, ORDERS[0]))
    outcomes = {tuple(each.outcomes[order] for each in question.examples) for order in question.options}
    assert (question.key, len(outcomes)) == ("triplet_order", len(ORDERS))
    first = question.examples[0]
    assert first.outcomes[ORDERS[0]] == f"distal {first.cells[0]}, mesial {first.cells[-1]}"


@pytest.mark.parametrize("between", ["", "-", "/", ",", ", ", ";", "|", ".", " - "])
def test_three_values_may_have_anything_between_them(between):
    assert_probings(read(layouts.triplets(ARRAYS, ORDERS[1], between), {"triplet_order": ORDERS[1]}), ARRAYS)


@pytest.mark.parametrize(
    ("stated", "order"), [(" (D-mid-M)", 0), (" [mesial, central, distal]", 1), ("_M_C_D", 1)]
)
def test_an_order_in_the_name_needs_no_question(stated, order):
    assert_probings(read(layouts.triplets(ARRAYS, ORDERS[order], stated=stated)), ARRAYS)


def test_six_values_in_a_cell_and_a_row_per_side():
    rows = layouts.triplets(ARRAYS, ORDERS[3])[1:]
    six = [
        [*row[:2], *(f"{a} / {b}" if a else "" for a, b in zip(row[2::2], row[3::2], strict=True))]
        for row in rows
    ]
    sides = [
        [*row[:2], side, *row[2 + at :: 2]] for row in rows for at, side in enumerate(("facial", "palatal"))
    ]
    for header, body in ((["id", "tooth"], six), (["id", "tooth", "side"], sides)):
        assert_probings(read([[*header, "CAL", "PD", "BOP"], *body], {"triplet_order": ORDERS[3]}), ARRAYS)


def test_triplets_in_a_row_per_patient():
    header, *rows = layouts.triplets(ARRAYS, "right_to_left")
    names = [f"{name} {tooth}" for tooth in FDI for name in header[2:]]
    wide = [[name, *(text for row in rows if row[0] == name for text in row[2:])] for name in IDS]
    assert_probings(read([["id", *names], *wide], ON_PAPER), ARRAYS)


def test_zeros_that_a_spreadsheet_dropped_are_asked_about():
    book = as_workbook({"Exams": layouts.triplets(ARRAYS, ORDERS[0], "")})
    assert asked(book).key == "short_triplets:bop"
    assert_probings(read(book, {"short_triplets:bop": "zeros", "triplet_order": ORDERS[0]}), ARRAYS)


@pytest.mark.parametrize(
    ("text", "values"),
    [("3104", [3, 10, 4]), ("3(12)4", [3, 12, 4]), ("3 - 4", [3, None, 4]), ("3x4", [3, None, 4]),
     ("3,5 2 10", [3.5, 2, 10]), ("101112", [10, 11, 12]), ("X", [None] * 3), ("999", [None] * 3)],
)  # fmt: skip
def test_deep_and_absent_values_among_three(text, values):
    study = read(one_tooth(text), {"triplet_order": ORDERS[0]})
    np.testing.assert_array_equal(buccal(study), np.array(values, float))


@pytest.mark.parametrize("text", ["1112", "3 4", "34", "2003-02-03"])
def test_a_cell_that_is_not_plainly_three_values_is_asked_about(text):
    assert asked(one_tooth(text)).key == f"triplet:{text}"
    assert buccal(read(one_tooth(text), {"triplet_order": ORDERS[1], f"triplet:{text}": "1 11 2"})) == [
        2,
        11,
        1,
    ]


def test_a_mapping_names_the_measure_of_a_column_of_triplets():
    study = read(one_tooth("524", name="Q7"), {"triplet_order": ORDERS[0]}, {"Q7": "ppd site=B"})
    assert buccal(study) == [5, 2, 4]
