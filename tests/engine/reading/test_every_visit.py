"""All the visits of a patient: their order and times, their teeth, and faults in one of them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.exams import ToothState, visits_of
from engine.exams.timeline import with_visits
from engine.mouth.teeth import PERIODONTAL_TEETH
from engine.reading import SAMPLE_FOLDER, read_study, understand, write_study
from engine.simulation.visits_sample import simulated_visits
from tests.engine.reading.clinic import Upload, at, noted, tooth_state

HEADER = "id,visit,tooth,site,ppd\n"
SITES = ("DB", "B", "MB", "DL", "L", "ML")


def depths(study, row=0):
    return [at(visit.study, "ppd", 3, "B") for visit in visits_of(study, row)]


def exam(visit, teeth=PERIODONTAL_TEETH, sites=SITES):
    return "".join(f"1,{visit},{tooth},{site},3\n" for tooth in teeth for site in sites)


@pytest.mark.parametrize(
    ("column", "labels", "years"),
    [
        ("visit", ["baseline", "3m", "12m"], [0, 0.25, 1]),
        ("visit", ["Week 0", "week 12", "year 2"], [0, 84 / 365.25, 2]),
        ("visit", ["6 months", "1.5 years"], [0, 1]),
        ("visit", ["BL", "visit 2 month 6", "1 year 6 months"], [0, 0.5, 1.5]),
        ("redcap_event_name", ["baseline_arm_1", "6_month_arm_1", "month_18_arm_1"], [0, 0.5, 1.5]),
        ("month", ["0", "6", "24"], [0, 0.5, 2]),
        ("visit", ["V1", "V2", "V10"], [None] * 3),
        ("visit", ["pre", "post"], [0, None]),
        ("date", ["2020-01-01", "2024-01-01"], [0, 4]),
        ("visit", ["baseline", "2024-01-01"], [0, None]),
    ],
)
def test_visits_out_of_order_get_their_order_and_time(column, labels, years, read):
    rows = [f"1,{label},3,B,{depth}\n" for depth, label in enumerate(labels, 1)]
    study = read(HEADER.replace("visit", column) + "".join(reversed(rows)))
    assert [visit.label for visit in visits_of(study, 0)] == labels
    assert [visit.years for visit in visits_of(study, 0)] == pytest.approx(years)
    assert depths(study) == list(range(1, len(labels) + 1))


def test_an_ambiguous_date_is_unknown_until_it_is_answered(read):
    text = HEADER + "1,01/02/2023,3,B,2\n1,01/08/2024,3,B,4\n"
    reading = understand(Upload("a.csv", text))
    assert [visit[:3] for visit in visits_of(reading.study, 0)][1] == ("01/08/2024", None, None)
    assert noted(reading.study, "How are dates")
    assert "dates" in [question.key for question, _ in reading.decisions]
    assert visits_of(read(text, dates="day_first"), 0)[1][:2] == ("2024-08-01", date(2024, 8, 1))


def test_a_spreadsheets_day_numbers_are_dates(read):
    visits = visits_of(read(HEADER + "1,45400,3,B,3\n1,45000,3,B,2\n"), 0)
    assert [visit.date for visit in visits] == [date(2023, 3, 15), date(2024, 4, 18)]


def test_a_name_among_dates_is_placed_by_its_own_date(read):
    text = "id,visit,visit_date,tooth,site,ppd\n1,2024-01-01,2024-01-01,3,B,4\n1,Recall,2023-01-01,3,B,3\n"
    study = read(text + "1,baseline,,3,B,2\n")
    assert [visit.label for visit in visits_of(study, 0)] == ["baseline", "Recall", "2024-01-01"]


def test_two_exams_on_one_day(read):
    study = read("id,date,time,tooth,site,ppd\n1,2024-01-01,14:00,3,B,4\n1,2024-01-01,09:00,3,B,2\n")
    assert [visit.label for visit in visits_of(study, 0)] == ["2024-01-01 09:00", "2024-01-01 14:00"]
    assert depths(study) == [2, 4]
    study = read(HEADER + "1,2023-01-01,3,B,2\n1,2024-01-01,3,B,3\n1,2024-01-01,3,B,4\n1,2025-01-01,3,B,5\n")
    assert depths(study) == [2, 5]
    assert noted(study, "is a duplicate")


def test_a_visit_with_a_fault_is_left_out_alone(read):
    rows = [f"{patient},{visit},3,B,{visit}\n" for patient in "abc" for visit in (1, 2, 3)]
    text = HEADER + "".join(rows).replace("b,2,3,B,2", "b,2,3,B,deep")
    study = read(text)
    assert [depths(study, row) for row in range(3)] == [[1, 2, 3], [1, 3], [1, 2, 3]]
    assert noted(study, "The visit '2' of patient 'b' is left out. a.csv, row 6")
    assert len(visits_of(read(text, answers={"ppd:deep": "absent"}), 1)) == 2
    assert read(HEADER + "1,1,3,B,2\n1,2,3,B,deep\n").visits is None


def test_one_answer_holds_for_every_visit(read):
    text = "id,visit,tooth,site,bop\n1,1,3,B,1\n1,1,3,L,2\n1,2,3,B,1\n1,2,3,L,1\n"
    assert at(visits_of(read(text, bop_yes="2"), 0)[1].study, "bop", 3, "B") == 0


@pytest.mark.parametrize(
    ("teeth", "sites", "state"),
    [
        (set(PERIODONTAL_TEETH) - {30}, SITES, ToothState.MISSING),
        (set(PERIODONTAL_TEETH) - {30}, ("DB", "MB", "DL", "ML"), ToothState.MISSING),
        (range(2, 9), SITES, ToothState.UNKNOWN),
        (set(PERIODONTAL_TEETH) - set(range(25, 32)), SITES, ToothState.UNKNOWN),
        (set(PERIODONTAL_TEETH) - {30}, ("DB", "MB"), ToothState.UNKNOWN),
    ],
)
def test_a_tooth_without_rows_is_lost_only_from_a_whole_exam(teeth, sites, state, read):
    study = read(HEADER + exam(1) + exam(2, teeth, sites))
    assert tooth_state(visits_of(study, 0)[1].study, 30) == state
    assert noted(study, "Only part of the mouth") == (state == ToothState.UNKNOWN)


def test_a_tooth_that_comes_back_was_not_examined(read):
    teeth = set(PERIODONTAL_TEETH) - {2}
    study = read(HEADER + exam(1, teeth) + exam(2, teeth - {30}) + exam(3, teeth) + exam(4, [3]))
    assert [tooth_state(visit.study, 30) for visit in visits_of(study, 0)] == [1, 0, 1, 0]
    assert [tooth_state(visit.study, 2) for visit in visits_of(study, 0)] == [2, 2, 2, 2]
    assert noted(study, "Tooth 30 (Universal) is missing at the visit '2'")


def test_visits_with_different_measures(read):
    study = read("id,visit,tooth,site,cal,ppd\n1,1,3,B,4,3\n1,2,3,B,6,\n")
    assert [visit.study.periodontal.measures for visit in visits_of(study, 0)] == [("cal", "ppd"), ("cal",)]


def test_plaque_goes_with_its_own_visit(read):
    def plaque(study):
        return [np.nansum(each.charting.plaque) if each.charting else 0 for each in study]

    probings = HEADER + "1,2023-01-01,3,B,2\n1,2024-01-01,3,B,4\n"
    for day, expected in (("2024-01-01", [0, 0, 1]), ("2023-01-03", [1, 1, 0]), ("2023-06-01", [0, 0, 0])):
        study = read(probings, f"id,visit,tooth,site,plaque\n1,{day},3,B,1\n1,{day},3,L,0\n")
        assert plaque([study, *(visit.study for visit in visits_of(study, 0))]) == expected
    assert noted(study, "its visit has no probing")
    study = read("id,visit,tooth,site,ppd,plaque\n1,1,3,B,2,1\n1,1,3,L,2,0\n1,2,3,B,2,lots\n")
    assert plaque(visit.study for visit in visits_of(study, 0)) == [1, 0]


def test_tables_and_details_join_by_visit(read):
    study = read(
        HEADER + "1,1,3,B,2\n1,2,3,B,4\n2,1,3,B,5\n",
        "id,visit,tooth,site,bop\n1,2,3,B,1\n1,1,3,B,0\n",
        "id,visit,hba1c,sex\n1,1,6.1,f\n1,2,7.5,\n2,1,5,m\n",
        hba1c_column="hba1c",
    )
    later = visits_of(study, 0)[1].study
    assert (at(later, "bop", 3, "B"), later.history.hba1c) == (1, "hba1c")
    assert later.covariates[["hba1c", "sex"]].to_numpy().tolist() == [[7.5, "f"]]
    assert depths(study, 1) == [5]
    assert study.take(np.array([1])).visits is None
    assert depths(study.take(np.array([1, 0])), 1) == [2, 4]


def test_open_dental_exams_are_visits(read):
    measures = "PerioExamNum,SequenceType,IntTooth,MBvalue,Bvalue,DBvalue,MLvalue,Lvalue,DLvalue\n"
    measures += "7,4,3,5,5,5,5,5,5\n8,4,3,2,2,2,2,2,2\n"
    study = read(measures, "PerioExamNum,PatNum,ExamDate\n7,42,2024-05-01\n8,42,2023-05-01\n")
    assert [visit.label for visit in visits_of(study, 0)] == ["2023-05-01", "2024-05-01"]
    assert depths(study) == [2, 5]


def test_replacing_visits_keeps_the_chosen_exam_in_step(read):
    study = read("id,date,tooth,site,ppd\n1,2020-01-01,3,B,2\n2,2020-01-01,3,B,7\n")
    (first,), (other,) = visits_of(study, 0), visits_of(study, 1)
    later = other._replace(label="recall", date=date(2024, 1, 1))
    study = with_visits(study, 0, [later, first])
    assert (depths(study), visits_of(study, 0)[1].years, at(study, "ppd", 3, "B")) == ([2, 7], 4, 2)
    study = with_visits(study, 0, [later])
    assert (study.visits, at(study, "ppd", 3, "B"), visits_of(study, 0)[0].date) == (None, 7, later.date)
    assert visits_of(study, 1)[0].date == other.date
    with pytest.raises(InputError, match="a name of its own"):
        with_visits(study, 0, [later, later])


def test_the_visits_sample_is_made_by_its_code(tmp_path):
    write_study(simulated_visits(), tmp_path / "made.csv")
    assert pd.read_csv(tmp_path / "made.csv").equals(pd.read_csv(SAMPLE_FOLDER / "simulated_visits.csv"))
    study = read_study(SAMPLE_FOLDER / "simulated_visits.csv")
    assert all(2 <= visits_of(study, row)[2].years <= 3 for row in range(6))
