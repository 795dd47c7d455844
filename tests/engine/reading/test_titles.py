"""The patient, visit or side in a sheet's name or a title row."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.exams.timeline import visits_of
from engine.reading.understanding import read_study, understand
from tests.engine.reading import layouts
from tests.engine.reading.clinic import assert_probings
from tests.engine.reading.layouts import IDS, as_text, as_workbook
from tests.engine.reading.reshaping import ARRAYS, LATER, ON_PAPER, TABLES, TITLES, asked, buccal, read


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
