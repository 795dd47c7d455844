"""Cells that say several things, charts as on paper, and titles: each gives the cohort back, or asks."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.exams.mapping import Mapping, QuestionError
from engine.exams.reading import read_study, understand
from engine.exams.timeline import visits_of
from tests.engine.exams import layouts
from tests.engine.exams.clinic import FDI, NUMBERINGS, UNIVERSAL, assert_probings, at
from tests.engine.exams.layouts import IDS, ORDERS, as_text, as_workbook

ARRAYS = layouts.cohort(np.random.default_rng(5))
LATER = layouts.cohort(np.random.default_rng(5)) + np.array([1, 1, 0])[:, None, None]
WITHOUT_CAL = ARRAYS * np.array([np.nan, 1, 1])[:, None, None]
SURFACES = layouts.decay(np.random.default_rng(6))
TABLES = [layouts.per_tooth(ARRAYS, patient) for patient in range(3)]
ON_PAPER = {"triplet_order": "right_to_left"}


def read(source, answers=None, columns=None):
    upload = (
        as_text(source)
        if isinstance(source, list)
        else as_workbook(source)
        if isinstance(source, dict)
        else source
    )
    return read_study(upload, Mapping(answers=answers or {}, columns=columns or {}))


def asked(source, answers=None):
    with pytest.raises(QuestionError) as raised:
        read(source, answers)
    return raised.value.question


def charts(**options):
    return layouts.titled([layouts.paper(ARRAYS, patient, **options) for patient in range(3)])


def one_tooth(*cells, name="PD buccal"):
    """The cells on teeth 3, 4 and so on, below enough plain ones to show what the column is."""
    rows = [["1", str(tooth), text] for tooth, text in enumerate([*cells, *["323"] * 6], 3)]
    return [["id", "tooth", name], *rows]


def buccal(study, tooth=3, measure="ppd"):
    return [at(study, measure, tooth, code) for code in ("DB", "B", "MB")]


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


TITLES = {
    "a label": lambda name: [[f"Patient: {name}"]],
    "no colon": lambda name: [["Periodontal chart"], [f"Patient {name}"], []],
    "two cells": lambda name: [["Patient ID", name, "Date", "2024-03-01"]],
    "a form": lambda name: [["Name: Ann Example"], [f"Patient no.: {name}, Date of birth: 1970-01-02"]],
    "the id alone": lambda name: [[name]],
}


@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize("title", TITLES)
def test_the_patient_in_a_title(title, padded):
    study = read(as_text(layouts.titled(TABLES, TITLES[title]), padded=padded), {"titles": "patient"})
    assert study.ids == IDS
    assert_probings(study, ARRAYS)


def test_titles_under_one_header_give_details_too():
    ages = dict(zip(IDS, ("Age: 41", "", "Age: 63"), strict=True))
    study = read(layouts.titled(TABLES, lambda name: [[f"Patient: {name}", ages[name]]], one_header=True))
    assert_probings(study, ARRAYS)
    np.testing.assert_array_equal(study.covariates["Age"], [41, np.nan, 63])


def test_rows_without_their_tooth_above_a_repeated_header_are_no_titles():
    rows = [
        row
        for name in IDS
        for row in (
            ["id", "tooth", "site", "bop"],
            [name, "3", "DB", "no"],
            [name, "", "B", "yes"],
            [name, "", "MB", "no"],
        )
    ]
    assert buccal(read(rows), measure="bop") == [0, 1, 0]


def test_each_block_is_read_by_its_own_header():
    turned = [[row[0].upper(), *row[:0:-1]] for row in TABLES[1]]
    study = read(layouts.titled([TABLES[0], turned, TABLES[2]]))
    assert_probings(study, ARRAYS[:, [IDS.index(name) for name in study.ids]])


def assert_two_visits(study, labels):
    assert_probings(study, ARRAYS)
    assert [visit.label for visit in visits_of(study, 2)] == labels
    np.testing.assert_array_equal(visits_of(study, 2)[1].study.periodontal.ppd[0], LATER[1, 2])


@pytest.mark.parametrize("labels", [["Baseline", "6 months"], ["T0", "T1"], ["2023-05-02", "2024-01-20"]])
def test_the_visit_in_a_name_or_a_title(labels):
    tables = [layouts.tidy(LATER), layouts.tidy(ARRAYS)]
    assert_two_visits(read(dict(zip(labels[::-1], tables, strict=True))), labels)
    assert_two_visits(read(layouts.titled(tables, lambda name: [[name]], labels[::-1])), labels)


def test_the_patient_and_the_visit_together():
    labels = ["Visit 1", "Visit 2"]
    exams = {
        (name, label): layouts.per_tooth(arrays, patient)
        for patient, name in enumerate(IDS)
        for label, arrays in zip(labels, (ARRAYS, LATER), strict=True)
    }
    assert_two_visits(read({" ".join(key): rows for key, rows in exams.items()}), labels)

    def title(key):
        return [[f"Patient: {key[0]}"]] * (key[1] == labels[0]) + [[key[1]]]

    assert_two_visits(read(layouts.titled(exams.values(), title, exams)), labels)
    papers = [layouts.paper(arrays, patient) for patient in range(3) for arrays in (ARRAYS, LATER)]
    assert_two_visits(read(layouts.titled(papers, title, exams), ON_PAPER), labels)


def test_names_that_could_be_patients_or_visits_are_asked_about():
    book = as_workbook({"Vorher": TABLES[0], "Nachher": layouts.per_tooth(LATER, 0)})
    assert asked(book).key == "titles"
    assert read(book, {"titles": "patient"}).ids == read(book, {"no_patient_column": "one_patient"}).ids
    assert [each.label for each in visits_of(read(book, {"titles": "visit"}), 0)] == ["Vorher", "Nachher"]


@pytest.mark.parametrize("names", [("V01", "V02"), ("T0", "T1"), ("2023", "2024"), ("00", "12")])
def test_titles_that_may_count_visits_are_not_taken_for_patients(names):
    assert asked(layouts.titled(TABLES[:2], lambda name: [[f"Chart {name}"]], names)).key == "titles"


def test_sheets_that_repeat_a_site_under_other_names_are_asked_about():
    book = as_workbook({"Vorher": layouts.tidy(ARRAYS), "Nachher": layouts.tidy(LATER)})
    assert asked(book).key == "repeated_titles"
    assert_two_visits(read(book, {"repeated_titles": "visit"}), ["Vorher", "Nachher"])
    with pytest.raises(InputError, match="duplicate"):
        read(book, {"repeated_titles": "same"})


def test_sheets_that_only_share_out_the_rows_are_no_visits():
    header, *rows = layouts.tidy(ARRAYS)
    reading = understand(as_workbook({"2023": [header, *rows[:40]], "2024": [header, *rows[40:]]}))
    assert_probings(reading.study, ARRAYS)
    assert (reading.study.visits, list(reading.study.covariates)) == (None, [])


def test_the_side_in_a_name_or_a_title():
    sides = layouts.sheet_per_side(ARRAYS)
    assert_probings(read(sides), ARRAYS)
    assert_probings(read(layouts.titled(sides.values(), lambda name: [[f"{name} side"]], sides)), ARRAYS)
    assert_probings(read_study([as_text(rows, f"{side}.csv") for side, rows in sides.items()]), ARRAYS)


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


@pytest.mark.parametrize(
    ("name", "values"),
    [("Oral glucose", ("104", "126", "131")), ("x1", ("104", "126", "131")), ("Stage", ("3a", "2", "4b")),
     ("Examiner", ("MB", "PL", "MB"))],
)  # fmt: skip
def test_a_patients_detail_that_looks_like_one_of_these_layouts_stays_as_it_is(name, values):
    header, *rows = layouts.tidy(ARRAYS)
    study = read([[*header, name], *([*row, values[IDS.index(row[0])]] for row in rows)])
    assert_probings(study, ARRAYS)
    assert [str(each).removesuffix(".0") for each in study.covariates[name]] == list(values)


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


def test_numbered_surfaces_in_a_list_are_asked_about():
    rows = layouts.surface_lists(SURFACES, words="12435")
    assert asked(rows).key == "surface_order"
    np.testing.assert_array_equal(read(rows, {"surface_order": "O,M,F,D,L"}).caries.surfaces, SURFACES)


RESAVED = {
    "semicolons in a code page": lambda rows: as_text(rows, separator=";", encoding="cp1252"),
    "tabs in UTF-16": lambda rows: as_text(rows, separator="\t", encoding="utf-16"),
    "upper case": lambda rows: as_text([[text.upper() for text in row] for row in rows]),
    "lower case": lambda rows: as_text([[text.lower() for text in row] for row in rows]),
    "blank rows": lambda rows: as_text([each for row in rows for each in ([], row)]),
    "blank lines": lambda rows: as_text([each for row in rows for each in ([], row)], padded=False),
    "no blank rows": lambda rows: as_text([row for row in rows if row]),
    "empty columns": lambda rows: as_text([["", *row, "", ""] for row in rows]),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_layout_reads_the_same(form):
    answers = ON_PAPER | {"mark:b": "bleeding"}
    for rows, arrays in (
        (layouts.triplets(ARRAYS, "right_to_left", ","), ARRAYS),
        (charts(place="middle", labels="heading"), ARRAYS),
        (charts(number="centred", sites=True), ARRAYS),
        (layouts.marked(ARRAYS, "{}b"), WITHOUT_CAL),
        (layouts.titled(TABLES, TITLES["two cells"]), ARRAYS),
    ):
        study = read(RESAVED[form](rows), answers)
        assert tuple(map(str.upper, study.ids)) == IDS
        assert_probings(study, arrays)
    np.testing.assert_array_equal(
        read(RESAVED[form](layouts.surface_lists(SURFACES))).caries.surfaces, SURFACES
    )
