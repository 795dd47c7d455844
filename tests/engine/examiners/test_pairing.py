"""Which readings meet, and what is said of those that do not."""

from datetime import date, timedelta

import numpy as np
import pytest

from engine import InputError, agreement
from engine.examiners import telling_columns
from engine.exams.table import Occasion
from tests.engine.examiners.readings import depths, reading, study_of

DEPTHS, LATER = depths(), Occasion("12 months", years=1.0)


def biases(study, by):
    pairs = agreement(study, by).pairs
    return [tuple(row) for row in pairs[["first", "second", "examiner", "bias"]].to_numpy()]


def on_day(days):
    day = date(2024, 1, 1) + timedelta(days)
    return Occasion(str(day), day, days / 365.25)


def test_examiners_are_compared_between_and_within_in_natural_order():
    shifts = {("E10", 1.0): 2, ("E10", 2.0): 3, ("E2", 1.0): 0, ("E2", 2.0): 0}
    study = study_of(*(reading(DEPTHS + shift, who, reading=turn) for (who, turn), shift in shifts.items()))
    assert telling_columns(study) == ["examiner", "reading"]
    assert biases(study, "Examiner") == [
        ("E2", "E10", "", 2.5),
        ("E2", "E2", "E2", 0),
        ("E10", "E10", "E10", 1),
    ]
    assert biases(study, "reading") == [("1", "2", "E2", 0), ("1", "2", "E10", 1)]


@pytest.mark.long
def test_twenty_examiners_give_every_pair_and_each_ones_error():
    rng = np.random.default_rng(0)
    study = study_of(
        *(reading(DEPTHS[:3] + rng.normal(0, at / 10, (3, 168)).round(1), f"E{at}") for at in range(1, 21))
    )
    found = agreement(study, "examiner")
    assert len(found.pairs) == 190
    assert np.corrcoef(found.examiners["error_sd"], range(20))[0, 1] > 0.98


def test_a_trial_with_repeats_at_baseline_pairs_those_alone():
    study = study_of(
        reading(DEPTHS, "A"),
        reading(DEPTHS + 1, "B"),
        reading(DEPTHS / 2, "C", visit=LATER),
        reading(DEPTHS / 2, "A", visit=LATER._replace(label="24 months")),
    )
    found = agreement(study, "examiner")
    assert biases(study, "examiner") == [("A", "B", "", 1)]
    assert "share no site at one visit: 'A and C', 'B and C'" in found.notes[0] and not found.about
    assert "Only readings of the same visit" in found.notes[1]


def test_a_column_of_any_name_can_hold_the_examiner_and_readings_go_in_their_own_order():
    shifts = {("A", 2.0): 1, ("A", 1.0): 0, ("B", 1.0): 3}
    study = study_of(*(reading(DEPTHS + shift, who=who, turn=turn) for (who, turn), shift in shifts.items()))
    assert biases(study, "who") == [("A", "B", "", 3), ("A", "A", "A", 1)]
    assert biases(study, "turn") == [("1", "2", "A", 1)]


def test_a_repeat_on_a_near_date_counts_and_is_told_but_not_a_far_one():
    readings = reading(DEPTHS, "A", visit=on_day(0)), reading(DEPTHS, "B", visit=on_day(0))
    study = study_of(
        *readings, reading(DEPTHS + 1, "A", visit=on_day(7)), reading(DEPTHS, "B", visit=on_day(90))
    )
    found = agreement(study, "examiner")
    assert biases(study, "examiner") == [("A", "B", "", 0), ("A", "A", "A", 1)]
    assert "up to 7 days apart" in found.about[0] and not found.warnings


def test_examiners_who_came_on_different_dates():
    study = study_of(reading(DEPTHS + 1, "B", visit=on_day(0)), reading(DEPTHS, "A", visit=on_day(2)))
    assert biases(study, "examiner") == [("A", "B", "", 1)]
    assert biases(study, "visit") == [("1", "2", "", -1)]


def test_visits_far_apart_or_after_treatment_are_warned_of_and_give_no_probing_error():
    found = agreement(study_of(reading(DEPTHS), reading(DEPTHS + 1, visit=LATER)), "visit")
    assert found.pairs.loc[0, ["first", "second", "bias"]].tolist() == ["baseline", "12 months", 1]
    assert len(found.warnings) == 1 and "365 days apart" in found.warnings[0] and not found.settings
    healed = reading(DEPTHS - (DEPTHS >= 5) * 2, visit=Occasion("second", years=None))
    (warning,) = agreement(study_of(reading(DEPTHS), healed), "visit").warnings
    assert "as after treatment" in warning


def test_patients_and_readings_that_are_left_out_are_counted():
    study = study_of(reading(DEPTHS, "A"), reading(DEPTHS[:4] + 1, "B"), reading(DEPTHS[:1], ""))
    found = agreement(study, "examiner")
    assert found.patients == 4
    assert [note.rpartition(": ")[2] for note in found.notes] == ["1 reading.", "2 patients."]


LEFT = np.where(np.arange(168) < 84, DEPTHS, np.nan)


@pytest.mark.parametrize(
    ("readings", "by", "cause"),
    [
        ([reading(LEFT, "A"), reading(LEFT[:, ::-1], "B")], "examiner", "share no site at which both"),
        (
            [reading(DEPTHS[:3], "A"), reading(DEPTHS[3:], "B", [3, 4, 5])],
            "examiner",
            "No patient has readings under two",
        ),
        ([reading(DEPTHS, "A")], "examiner", "only the value 'A'"),
        ([reading(DEPTHS, "A"), reading(DEPTHS, "B")], "rater", "no column 'rater'.*'examiner'"),
        (
            [
                reading(DEPTHS, "A", arm="x"),
                reading(DEPTHS, "B", arm="x"),
                reading(DEPTHS, "A", visit=LATER, arm="y"),
            ],
            "arm",
            "only from visit to visit",
        ),
    ],
)
def test_no_comparison_names_its_cause(readings, by, cause):
    with pytest.raises(InputError, match=cause):
        agreement(study_of(*readings), by)


def test_letter_case_makes_no_new_examiner():
    first, second = depths(), depths(seed=1)
    study = study_of(reading(first[:4], "A"), reading(first[4:], "a", [4, 5]), reading(second, "B"))
    assert agreement(study, "examiner").pairs[["first", "second", "patients"]].to_numpy().tolist() == [
        ["A", "B", 6]
    ]
