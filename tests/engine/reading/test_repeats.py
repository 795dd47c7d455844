"""Sites that were read more than once at a visit, and who read them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.exams import SurfaceState, ToothState
from engine.exams.timeline import every_exam
from engine.reading import Mapping, read_study, write_study
from engine.reading.common.mapping import Record
from engine.register import arrivals_of
from tests.engine.reading.clinic import asks, noted
from tests.engine.reading.trials import assert_same, depths, probed, text


def assert_readings(study, rows, keys):
    """Every reading of the file is in the study once, under its own values of the keys."""
    count = 0
    for exams in (every_exam(study), study.repeats):
        for row, occasion in enumerate(exams.occasions):
            own = rows[rows["patient"] == study.ids[exams.patient[row]]]
            own = own[own["visit"] == occasion.label] if "visit" in own else own
            for key in keys:
                own = own[own[key] == exams.covariates[key][row]]
            np.testing.assert_array_equal(exams.periodontal.ppd[row], depths(own))
            count += len(own)
    assert count == len(rows)


@pytest.mark.parametrize(
    "keys",
    [
        {"examiner": ["A", "B"]},
        {"Rater ID": [2, 10, 11]},
        {"reading": [1, 2]},
        {"measurement": ["first", "again"]},
        {"examiner": ["A", "B"], "session": [1, 2]},
        {"observer": ["JS", "MB"], "round": [1, 2]},
    ],
)
def test_the_first_reading_is_the_exam_in_any_order_of_rows(keys, read, tmp_path):
    rows = probed(**keys).assign(age=lambda rows: 40 + rows["patient"].str[1].astype(int))
    study = read(text(rows.sample(frac=1, random_state=1).sort_values("patient", kind="stable")))
    assert_readings(study, rows, keys)
    assert all(set(study.covariates[key]) == {values[0]} for key, values in keys.items())
    assert study.visits is None and noted(study, "more than once")
    assert study.repeats.covariates["age"].tolist() == (41 + study.repeats.patient).tolist()
    write_study(study, tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), study)


def test_the_fullest_reading_is_the_exam_and_teeth_not_read_again_are_not_missing(read):
    rows = probed(examiner=["A", "B"]).query("tooth != 11")
    rows = rows.query("examiner == 'B' or (patient == 'P2' and tooth < 20)")
    study = read(text(rows))
    assert_readings(study, rows, ["examiner"])
    assert [each.examiner for each in (*study.occasions, *study.repeats.occasions)] == ["B", "B", "B", "A"]
    assert np.bincount(study.repeats.periodontal.teeth[0]).tolist() == [21, 6, 1]
    assert (study.periodontal.teeth == ToothState.MISSING).sum() == 3


@pytest.mark.parametrize("column", ["examiner", "session"])
def test_repeats_at_baseline_in_a_trial(column, read, tmp_path):
    rows = probed(visit=["baseline", "6mo"], **{column: [1, 2]})
    rows = rows[(rows[column] == 1) | ((rows["visit"] == "baseline") & (rows["patient"] != "P1"))]
    study = read(text(rows))
    assert_readings(study, rows, [column])
    assert [each.label for each in study.repeats.occasions] == ["baseline"] * 2
    write_study(study, tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), study)


def test_examiners_who_share_out_patients_or_quadrants_repeat_nothing(read):
    rows = probed()
    study = read(text(rows.assign(examiner=np.where(rows["patient"] == "P2", "B", "A"))))
    assert study.repeats is None and [each.examiner for each in study.occasions] == ["A", "B", "A"]
    shared = read(text(rows.assign(examiner=np.where(rows["tooth"] < 30, "A", "B"))))
    assert shared.repeats is None
    np.testing.assert_array_equal(shared.periodontal.ppd, study.periodontal.ppd)


def test_a_mistyped_examiner_is_named(read):
    rows = probed(examiner=["A", "B"])
    rows.loc[3, "examiner"] = "AA"
    assert noted(read(text(rows)), "row 5 is a reading by itself, since 'examiner' is 'AA'")


def test_an_answer_is_no_examiner(read):
    rows = probed()
    study = read(text(rows.assign(dentist=np.where(rows["patient"] == "P2", "yes", "no"))))
    assert not any(each.examiner for each in study.occasions)


def test_a_file_for_each_examiner_merged_cells_and_a_row_per_reading(read):
    rows = probed(examiner=["A", "B"])
    study = read(text(rows))
    assert_same(read(*(text(part) for _, part in rows.groupby("examiner"))), study)
    merged = rows.assign(examiner=rows["examiner"].mask(rows.duplicated(["patient", "examiner"])))
    assert_same(read(text(merged)), study)
    wide = rows.pivot(index=["patient", "examiner"], columns=["tooth", "site"])
    wide.columns = ["_".join(map(str, each)) for each in wide.columns]
    assert_same(read(wide.to_csv()), study)


def test_a_titled_block_for_each_examiner(read):
    rows = probed(examiner=["Elm", "Oak"])
    blocks = "".join(
        f"{name}\n{text(part.drop(columns='examiner'))}" for name, part in rows.groupby("examiner")
    )
    asks("repeated_titles", read, blocks)
    assert_same(read(blocks, repeated_titles="examiner"), read(text(rows)))


def test_surfaces_are_read_again(read):
    study = read("id,rater,tooth,surface,status\n1,A,3,O,sound\n1,B,3,O,decayed\n1,A,3,M,filled\n")
    assert study.caries.surfaces[0, 2, :2].tolist() == [SurfaceState.SOUND, SurfaceState.FILLED]
    assert study.repeats.caries.surfaces[0, 2, :2].tolist() == [SurfaceState.DECAYED, SurfaceState.UNKNOWN]


def test_any_column_can_tell_readings_apart(read, tmp_path):
    rows = probed(device=["florida", "manual"])
    asks("column:device", read, text(rows))
    study = read(text(rows), columns={"device": "reading"})
    assert_readings(study, rows, ["device"])
    assert_same(read(text(rows), answers={"column:device": "reading"}), study)
    write_study(study, tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), study)


def test_readings_on_other_days_are_visits_unless_the_mapping_says_otherwise(read):
    rows = probed(session=[1, 2])
    rows["date"] = rows["session"].map({1: "2024-03-01", 2: "2024-03-08"})
    assert read(text(rows)).repeats is None
    assert_readings(read(text(rows), columns={"session": "reading"}), rows, ["session"])
    later = text(rows.replace("2024-03-08", "2024-09-08"))
    assert read(later, columns={"session": "reading"}).repeats is None


@pytest.mark.parametrize("keys", [{}, {"examiner": ["A", "B"]}])
def test_duplicates_that_nothing_tells_apart_are_refused(keys, read):
    rows = probed(**keys)
    with pytest.raises(InputError, match=r"is a duplicate.*the role 'reading'"):
        read(text(pd.concat([rows, rows.tail(1)])))


def test_an_examiner_without_a_column_is_written(read, tmp_path):
    study = read(text(probed(examiner=["A", "B"])))
    bare = replace(study.repeats, covariates=study.repeats.covariates[[]])
    write_study(replace(study, covariates=study.covariates[[]], repeats=bare), tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), study)


def test_the_register_says_that_it_keeps_one_reading(read):
    arrivals = arrivals_of(read(text(probed(examiner=["A", "B"]))), Record(Mapping()))
    assert [each.history[0].occasion.examiner for each in arrivals.records] == ["A"] * 3
    assert any("3 further readings" in note for note in arrivals.notes)
