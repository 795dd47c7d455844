"""Files with several exams of a patient, and exams of several days."""

import numpy as np
import pandas as pd
import pytest

from engine.exams.findings import ToothState
from tests.engine.reading import clinic
from tests.engine.reading.clinic import ARRAYS, asks, at, noted, table, tooth_state


@pytest.mark.parametrize(
    ("column", "later", "earlier"),
    [
        ("visit", "10", "2"),
        ("Visit", "3 months", "6 weeks"),
        ("visit", "Follow-up", "Baseline"),
        ("exam_date", "2024-01-02", "2023-11-30"),
        ("Date", "02.01.2024", "30.11.2023"),
        ("date", "1/20/2024", "2/13/2023"),
    ],
)
def test_the_first_visit_is_read_unless_another_is_chosen(column, later, earlier, read):
    rows = [f"1,{later},3,B,2,51", f"1,{later},4,B,2,51", f"1,{earlier},3,B,6,50", f"2,{later},3,B,3,70"]
    header = f"id,{column},tooth,site,ppd,age\n"
    for files in ([header + "\n".join(rows)], [header + "\n".join(rows[:2]), header + "\n".join(rows[2:])]):
        study = read(*files)
        assert np.nansum(study.periodontal.ppd, axis=1).tolist() == [6, 3]
        assert study.covariates["age"].tolist() == [50, 70]
        assert noted(study, "first exam")
        assert np.nansum(read(*files, visit="last").periodontal.ppd, axis=1).tolist() == [4, 3]


def test_dates_are_asked_about_only_where_it_matters(read):
    text = "id,date,tooth,site,ppd\n1,01/02/2024,3,B,2\n1,02/01/2024,3,B,6\n"
    asks("dates", read, text)
    assert at(read(text, dates="day_first"), "ppd", 3, "B") == 6


def test_an_exam_over_two_days_is_one_exam(read):
    rows = table("site")
    rows["date"] = np.where(rows["tooth"] < 30, "2024-03-01", "2024-03-08")
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


def test_visits_side_by_side_are_asked_about(read):
    text = "id,tooth,site,pd_baseline,pd_6mo\n1,3,B,6,3\n1,3,L,5,2\n"
    assert at(read(text, visit="6mo"), "ppd", 3, "B") == 3
    assert at(read(text, answers={"set:ppd": "6 mo"}), "ppd", 3, "B") == 3


def test_findings_of_different_dates_in_different_tables_are_both_kept(read):
    depths = table("site").drop(columns="bop").assign(date="2024-01-01")
    bleeding = table("site").drop(columns=["cal", "ppd"]).assign(date="2024-02-01")
    clinic.assert_probings(read(depths.to_csv(index=False), bleeding.to_csv(index=False)), ARRAYS)


def with_follow_up(baseline, **visit):
    rows = table("site")
    return pd.concat([rows.assign(ppd=rows["ppd"] + 1, **visit), baseline]).to_csv(index=False)


@pytest.mark.parametrize(
    ("first", "second", "follow_up"),
    [
        ("2024-03-01", "2024-03-08", "2024-03-20"),
        ("01/02/2023", "01/05/2023", "07/08/2023"),
        (45000, 45003, 45200),
    ],
)
def test_a_baseline_of_two_days_is_whole_beside_a_follow_up(first, second, follow_up, read):
    rows = table("site")
    text = with_follow_up(rows.assign(date=np.where(rows["tooth"] < 30, first, second)), date=follow_up)
    study = read(text)
    clinic.assert_probings(study, ARRAYS)
    assert noted(study, "read as one exam")
    np.testing.assert_array_equal(read(text, visit="last").periodontal.ppd, ARRAYS[1] + 1)


def test_a_site_probed_again_on_the_second_day_keeps_its_first_value(read):
    text = "id,date,tooth,site,ppd\n1,2024-03-01,3,B,2\n"
    study = read(text + "".join(f"1,2024-03-02,{tooth},B,5\n" for tooth in (3, 4, 5)))
    assert [at(study, "ppd", tooth, "B") for tooth in (3, 4, 5)] == [2, 5, 5]
    assert noted(study, "repeats a site")


def test_times_of_day_do_not_split_or_reorder_exams(read):
    rows = table("site")
    baseline = rows.assign(date="2024-01-10", time="14:" + rows["tooth"].astype(str))
    clinic.assert_probings(read(with_follow_up(baseline, date="2024-07-10", time="09:00")), ARRAYS)


def test_a_row_per_day_with_one_jaw_in_each(read):
    text = "id,date,pd_3_b,pd_3_l,pd_30_b,pd_30_l\n1,2024-03-01,1,2,,\n1,2024-03-04,X,,3,4\n"
    study = read(text + "1,2024-09-01,9,9,9,9\n")
    assert [at(study, "ppd", tooth, code) for tooth in (3, 30) for code in "BL"] == [1, 2, 3, 4]


def test_a_tooth_that_is_probed_later_was_not_missing(read):
    text = "id,date,tooth,site,ppd\n1,2023-01-01,3,B,2\n1,2023-01-01,6,B,2\n"
    text += "1,2024-01-01,3,B,3\n1,2024-01-01,4,B,3\n1,2024-01-01,5,B,99\n"
    assert [tooth_state(read(text), tooth) for tooth in (3, 4, 5, 6)] == [1, 0, 2, 1]
    assert tooth_state(read(text, visit="last"), 6) == ToothState.MISSING
