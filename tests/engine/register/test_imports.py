from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest

from engine import InputError, change, read_study
from engine.reading.common.mapping import QuestionError
from tests.engine.register.practice import (
    ADA,
    BEN,
    caries,
    chart,
    counts,
    days_of,
    depths,
    dump,
    names_in,
    probing,
    read,
    record_of,
    take_in,
    type_in,
    written,
)

DAYS = ["2023-01-16", "2023-07-17", "2024-02-19"]
SAMPLES = Path(__file__).parents[3] / "sample_data"


@pytest.mark.parametrize("cumulative", [False, True])
def test_month_after_month(register, cumulative):
    exams = [
        probing(who, day, 10 * month + n, age=40 + month, provider=f"Dr Sim {month}")
        for month, day in enumerate(DAYS)
        for n, who in enumerate([ADA, BEN])
    ]
    for month in range(3):
        merge = take_in(register, *exams[0 if cumulative else 2 * month : 2 * month + 2])
        assert counts(merge) == (2 * (month == 0), 2, 2 * month * cumulative, 0, 0)
    before = dump(register)
    assert counts(take_in(register, *exams)) == (0, 0, 6, 0, 0)
    assert dump(register) == before
    record = record_of(register, "70522")
    assert (record.person.name, record.person.born) == ("Ben Simvale", date(1975, 11, 19))
    assert [visit.occasion.examiner for visit in record.visits] == ["Dr Sim 0", "Dr Sim 1", "Dr Sim 2"]
    assert [visit.study.covariates["age"][0] for visit in record.visits] == [47, 47, 48]
    assert np.array_equal(record.visits[2].study.periodontal.ppd[0], depths(21))


def test_an_older_export_goes_before_and_a_preview_writes_nothing(register, tmp_path):
    study = read(written(tmp_path / "late.csv", probing(ADA, DAYS[2], 1)))
    assert counts(register.merge(study, preview=True)) == (1, 1, 0, 0, 0)
    assert not register.store.home.exists()
    register.merge(study)
    take_in(register, probing(ADA, DAYS[0], 2))
    assert days_of(register, "70411") == [DAYS[0], DAYS[2]]
    assert register.patients().patients[0].due == "2024-08-19"


@pytest.mark.parametrize(
    ("who", "name", "number"),
    [
        ({"PatNum": 7, "FName": "Ada", "LName": "Simquill"}, "Ada Simquill", "7"),
        ({"Chart No": "A-7", "Last name": "Simquill", "First name": "Ada"}, "Ada Simquill", "A-7"),
        ({"Last name": "Simquill", "First name": "Ada"}, "Ada Simquill", ""),
        ({"Patient": "Simquill, Ada"}, "Simquill, Ada", ""),
        ({"Patient name": "Ada Simquill"}, "Ada Simquill", ""),
        ({"Patient name": "模拟王"}, "模拟王", ""),
        ({"Patient": "Ada Simquill", "Record number": "0071"}, "Ada Simquill", "0071"),
        ({"Name": "Ada Simquill", "MRN": 71}, "Ada Simquill", "71"),
        ({"patient_id": "P7"}, "", "P7"),
    ],
    ids=lambda each: "+".join(each) if isinstance(each, dict) else "",
)
def test_ways_to_say_who_a_patient_is(register, who, name, number):
    assert counts(take_in(register, probing(who, DAYS[0], 1))) == (1, 1, 0, 0, 0)
    assert counts(take_in(register, probing(who, DAYS[1], 2))) == (0, 1, 0, 0, 0)
    assert [(each.name, each.number) for each in register.patients().patients] == [(name, number)]


def test_a_family_with_no_numbers_is_not_one_patient(register):
    people = [("Ada", "Simquill"), ("Ben", "Simquill"), ("Ada", "Simvale")]
    exams = [probing({"First name": a, "Last name": b}, DAYS[n], n) for n, (a, b) in enumerate(people)]
    assert counts(take_in(register, *exams)) == (3, 3, 0, 0, 0)
    assert names_in(register) == ["Ada Simquill", "Ada Simvale", "Ben Simquill"]


def test_namesakes_stay_apart(register):
    first, second = ({"Patient": "Ada Simquill", "Record number": n} for n in (1, 2))
    assert counts(take_in(register, probing(first, DAYS[0], 1), probing(second, DAYS[1], 2)))[:2] == (2, 2)
    before = dump(register)
    with pytest.raises(InputError, match="2 patients called Ada Simquill"):
        take_in(register, probing(BEN, DAYS[0], 4), probing({"patient_id": "Ada Simquill"}, DAYS[2], 3))
    assert dump(register) == before
    assert "share a name" in take_in(register, probing(ADA, DAYS[0], 5)).warnings[-1]


def test_namesakes_without_numbers_are_told_apart_by_birth(register):
    old, young = ({"Patient": "Ada Simquill", "DOB": day} for day in ("1950-01-20", "1990-01-20"))
    with pytest.raises(InputError, match="two birth dates"):
        take_in(register, probing(old, DAYS[0], 1), probing(young, DAYS[1], 2))
    for n, who in enumerate([old, young, old]):
        take_in(register, probing(who, DAYS[n], n))
    assert {each.born: each.visits for each in register.patients().patients} == {
        "1950-01-20": 2,
        "1990-01-20": 1,
    }


def test_a_number_that_is_somebody_elses_adds_nothing_to_them(register):
    take_in(register, probing(ADA, DAYS[0], 1))
    merge = take_in(register, probing(BEN | {"patient_id": "70411"}, DAYS[1], 2))
    assert "may be another person" in merge.conflicts[0].difference
    assert days_of(register, "Ada Simquill") == DAYS[:1]


def test_a_number_that_lost_its_zeros_in_a_spreadsheet(register):
    take_in(register, probing(ADA | {"patient_id": "0071"}, DAYS[0], 1))
    merge = take_in(register, probing(ADA | {"patient_id": "71"}, DAYS[1], 2))
    assert counts(merge) == (0, 1, 0, 0, 0)
    assert counts(take_in(register, probing(BEN | {"patient_id": "071"}, DAYS[1], 2)))[0] == 1


@pytest.mark.parametrize(
    ("born", "days", "name"),
    [
        ("04/03/1961", ["02/01/2023", "17/07/2023"], "a.csv"),
        ("03/04/1961", ["01/02/2023", "07/17/2023"], "a.csv"),
        ("04.03.61", ["02.01.23", "17.07.23"], "a.csv"),
        ("4 Mar 1961", ["2 Jan 2023", "17 Jul 2023"], "a.csv"),
        ("19610304", ["20230102", "20230717"], "a.csv"),
        (22344, [44928, 45124], "a.csv"),
        (datetime(1961, 3, 4), [datetime(2023, 1, 2, 9, 30), datetime(2023, 7, 17)], "a.xlsx"),
    ],
    ids=["day first", "month first", "short years", "words", "packed", "serial", "cells"],
)
@pytest.mark.parametrize("apart", [False, True], ids=["one patient", "two"])
def test_ways_to_write_dates(register, born, days, name, apart):
    people = [ADA, BEN if apart else ADA]
    exams = [probing(people[n] | {"birth_date": born}, day, n) for n, day in enumerate(days)]
    take_in(register, *exams, name=name)
    listed = register.patients(order="name").patients
    assert {each.born for each in listed} == {"1961-03-04"}
    assert [day for each in listed for day in days_of(register, each.id)] == ["2023-01-02", "2023-07-17"]


@pytest.mark.parametrize("days", [["03/02/2023"], ["03/02/2023", "04/02/2024"], ["03/02/2023", "03/09/2023"]])
def test_dates_that_read_in_two_ways_are_asked_about(register, days):
    exams = [probing({"patient_id": "1"}, day, n) for n, day in enumerate(days)]
    with pytest.raises(QuestionError, match="How are dates"):
        take_in(register, *exams)
    take_in(register, *exams, dates="month_first")
    assert days_of(register, "1")[0] == "2023-03-02"


@pytest.mark.parametrize("born", ["24/03/1961", "1961-03-24"])
def test_a_birth_date_settles_the_order_only_if_it_is_written_alike(register, born):
    exam = probing(ADA | {"birth_date": born}, "03/02/2023", 1)
    if "-" in born:
        with pytest.raises(QuestionError):
            take_in(register, exam)
    else:
        take_in(register, exam)
        assert days_of(register, "70411") == ["2023-02-03"]


@pytest.mark.parametrize("dated", [False, True])
def test_named_visits_arrive_one_by_one_and_together(register, dated):
    names = ["baseline", "6 months", "12 months"]
    exams = [probing(ADA, DAYS[n] * dated, n, visit=name) for n, name in enumerate(names)]
    for n in (0, 2, 1):
        merge = take_in(register, exams[n])
        assert merge.added_visits == 1
        assert any("no date" in each for each in merge.warnings) != dated
    assert counts(take_in(register, *exams)) == (0, 0, 3, 0, 0)
    visits = record_of(register, "70411").visits
    assert [visit.label for visit in visits] == names
    assert [visit.years for visit in visits] == pytest.approx([0, 0.5, 1.09 if dated else 1], abs=0.01)


def test_caries_and_probing_apart_or_together(register, other, tmp_path):
    files = [
        written(tmp_path / "gums.csv", probing(ADA, DAYS[0], 1), probing(ADA, DAYS[1], 2)),
        written(tmp_path / "decay.csv", caries(ADA, DAYS[0]), caries(ADA, DAYS[2], 14), caries(BEN, DAYS[2])),
    ]
    register.merge(read(files[0]))
    assert counts(register.merge(read(files[1]))) == (1, 2, 0, 1, 0)
    assert counts(register.merge(read(*files))) == (0, 0, 4, 0, 0)
    other.merge(read(*files))
    for each in (register, other):
        kinds = [(bool(v.study.periodontal), bool(v.study.caries)) for v in record_of(each, "70411").visits]
        assert kinds == [(True, True), (True, False), (False, True)]


def test_a_tooth_on_which_two_files_differ_is_a_conflict(register):
    take_in(register, probing(ADA, DAYS[0], 1))
    assert "Tooth 14" in take_in(register, caries(ADA, DAYS[0], missing=14)).conflicts[0].difference
    take_in(register, caries(ADA, DAYS[0], missing=14), on_conflict="replace")
    study = record_of(register, "70411").visits[0].study
    assert study.periodontal.teeth[0, 12] == study.caries.teeth[0, 13] == 2


def test_each_conflict_is_settled_by_itself_and_only_as_it_was_seen(register):
    take_in(register, probing(ADA, DAYS[0], 1), probing(BEN, DAYS[0], 2))
    changed = probing(ADA, DAYS[0], 3), probing(BEN, DAYS[0], 4)
    keys = [each.key for each in take_in(register, *changed).conflicts]
    type_in(register, register.identify("70522"), 1, 5)
    assert [each.resolution for each in take_in(register, *changed, on_conflict=keys).conflicts] == [
        "replace",
        "keep",
    ]
    for number, seed in (("70411", 3), ("70522", 5)):
        assert np.array_equal(record_of(register, number).visits[0].study.periodontal.ppd[0], depths(seed))


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ({"patient": "Ada Simquill", "number": "70411"}, "Ada Simquill"),
        ({"patient": "ada simquill", "born": "1961-03-24"}, "Ada Simquill"),
        ({"patient": "Ada Simquill", "born": "1961-03-24"}, "Simquill, Ada"),
        ({"patient": "70411"}, "Ada Simquill"),
    ],
)
def test_a_typed_patient_turns_up_in_the_export(register, typed, name):
    patient = type_in(register, seed=1, date=DAYS[0], **typed)
    who = ADA | {"name": name}
    assert counts(take_in(register, probing(who, DAYS[0], 1), probing(who, DAYS[1], 2))) == (0, 1, 1, 0, 0)
    assert register.record(patient).person.described.lower() == "ada simquill, no. 70411, born 1961-03-24"


def test_a_visit_whose_date_was_corrected_does_not_come_twice(register):
    take_in(register, probing(ADA, DAYS[0], 1))
    type_in(register, register.identify("70411"), 1, date=DAYS[1])
    assert counts(take_in(register, probing(ADA, DAYS[0], 1))) == (0, 0, 0, 0, 1)
    assert days_of(register, "70411") == [DAYS[1]]


@pytest.mark.long
def test_the_list_agrees_with_the_patients_page_and_with_change(register):
    from components.views.patient import Patient

    register.merge(study := read_study(SAMPLES / "simulated_visits.csv"))
    assert {each.sites_worse for each in register.patients().patients} == {None}
    register.compare()
    listed, pairs = register.patients().patients, change(study).pairs
    assert listed[0].number == "SIM-rapid"
    assert {each.grade for each in listed} > {"C"}
    for each in listed:
        visits = register.record(each.id).visits
        page = Patient(visits[-1].study, 0, visits=visits, visit=visits[-1].label).compared()
        assert (each.stage, each.grade) == (page.diagnosis.stage, page.diagnosis.grade)
        pair = pairs[pairs["patient_id"] == each.number].iloc[1]
        assert each.sites_worse == page.latest_step.called.sum() == pair["worse"]
        assert each.teeth_lost == pair["teeth_lost"]
    worse = {each.number for each in register.patients(only="worse").patients}
    assert {"SIM-rapid", "SIM-lost-tooth"} <= worse <= set(study.ids) - {"SIM-stable"}


def test_a_visit_with_nothing_probed_does_not_hide_the_change_before_it(register):
    take_in(register, probing(ADA, DAYS[0], 1), probing(ADA, DAYS[1], depths(1) + 4))
    take_in(register, caries(ADA, DAYS[2]))
    register.compare()
    (listed,) = register.patients().patients
    assert (listed.sites_worse, listed.grade, listed.last_visit) == (168, "C", DAYS[2])


def test_the_column_for_smoking_is_remembered_until_a_mapping_says_otherwise(register):
    def grade_after(day, cigarettes, **answers):
        merge = take_in(register, probing(ADA, day, 1, Cigs=cigarettes), **answers)
        return register.patients().patients[0].grade, bool(merge.warnings)

    assert grade_after(DAYS[0], 0, cigarettes_column="Cigs") == ("B", False)
    assert grade_after(DAYS[1], 30) == ("C", False)
    assert grade_after(DAYS[2], 0, cigarettes_column="none") == ("C", True)
    with pytest.raises(InputError, match="cannot hold cigarettes"):
        grade_after("2024-08-19", "many")


def test_a_caries_exam_does_not_put_off_the_recall(register):
    take_in(register, probing(ADA, DAYS[0], 1))
    take_in(register, caries(ADA, DAYS[2]))
    (found,) = register.patients().patients
    assert (found.last_visit, found.due) == (DAYS[2], "2023-07-16")


def test_one_who_lost_every_tooth_leads_the_list(register):
    take_in(register, probing(ADA, DAYS[0], 1), probing(BEN, DAYS[0], 2))
    take_in(register, probing(ADA, DAYS[1], depths(1) + 6 * (np.arange(168) < 6)))
    typed = chart(ben := record_of(register, BEN["name"]), date=DAYS[1])
    typed["exam"]["states"] = ["missing"] * 28
    register.save(ben.person.id, 0, "periodontal", typed)
    register.compare()
    first, second = register.patients(only="worse").patients
    assert (first.name, first.teeth_lost) == (BEN["name"], 28) and second.sites_worse > 0


def test_letters_with_a_stroke_are_found_without_it(register):
    take_in(register, probing(ADA | {"name": "Łucja Simøster"}, DAYS[0], 1))
    assert names_in(register, "luc simos") == names_in(register, "ŁUC") == ["Łucja Simøster"]
