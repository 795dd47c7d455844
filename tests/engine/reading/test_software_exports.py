"""The exports of REDCap, statistical packages and practice software."""

import bz2
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from engine.exams.findings import ToothState
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study
from tests.engine.reading import clinic
from tests.engine.reading.clinic import ARRAYS, at, table, tooth_state


def test_a_redcap_export_with_events_and_tick_boxes(read):
    wide = table("patient", [code.lower() for code in clinic.CODES]).rename(columns={"id": "record_id"})
    boxes = [name for name in wide if name.startswith("bop")]
    wide[boxes] = wide[boxes].fillna(0)
    wide = wide.rename(columns={name: "___".join(name.rsplit("_", 1)) for name in boxes})
    wide = wide.copy()
    enrolment = pd.DataFrame(
        {"record_id": wide["record_id"], "redcap_event_name": "enrollment_arm_1", "age": [30, 40, 50]}
    )
    later = wide.assign(redcap_event_name="month_6_arm_1", ppd_16_b=19)
    export = pd.concat([enrolment, later, wide.assign(redcap_event_name="month_1_arm_1")]).assign(
        perio_complete=2
    )
    study = read(export.to_csv(index=False))
    clinic.assert_probings(study, ARRAYS)
    assert study.covariates["age"].tolist() == [30, 40, 50]


def test_a_redcap_export_with_a_repeating_form_per_tooth(read):
    teeth = table("tooth").assign(redcap_repeat_instrument="perio")
    teeth["redcap_repeat_instance"] = teeth.groupby("id").cumcount() + 1
    export = pd.concat([pd.DataFrame({"id": ["000", "001", "002"], "smoker": [0, 1, 0]}), teeth])
    study = read(export.rename(columns={"id": "record_id"}).to_csv(index=False))
    clinic.assert_probings(study, ARRAYS)
    assert study.covariates["smoker"].tolist() == [0, 1, 0]


def test_spss_labels_say_what_names_and_codes_mean(tmp_path):
    rows = table("site", [1, 2, 3, 4, 5, 6], ("v1", "v2", "v3")).astype({"tooth": int})
    rows = rows.assign(v3=2 - rows["v3"], v2=rows["v2"].fillna(88), sex=rows["id"].astype(int) % 2 + 1)
    pyreadstat.write_sav(
        rows,
        tmp_path / "exams.sav",
        column_labels={
            "v1": "Attachment loss (mm)",
            "v2": "Pocket depth",
            "v3": "Bleeding on probing",
            "sex": "Sex",
        },
        variable_value_labels={
            "site": dict(enumerate(clinic.SITE_WORDS[3], 1)),
            "v2": {88: "Not measured"},
            "v3": {1: "Yes", 2: "No"},
            "sex": {1: "male", 2: "female"},
        },
    )
    study = read_study(tmp_path / "exams.sav")
    clinic.assert_probings(study, ARRAYS)
    assert (study.covariates["sex"].tolist(), study.labels["sex"]) == (["male", "female", "male"], "Sex")


def test_open_dental(read):
    measures = """\
PerioMeasureNum,PerioExamNum,SequenceType,IntTooth,ToothValue,MBvalue,Bvalue,DBvalue,MLvalue,Lvalue,DLvalue
1,8,4,3,-1,6,2,3,4,-1,5
2,8,2,3,-1,105,1,0,-1,-1,2
3,8,6,3,-1,5,4,0,0,0,1
4,8,5,4,1,-1,-1,-1,-1,-1,-1
5,8,0,3,2,-1,-1,-1,-1,-1,-1
6,8,4,14,-1,2,2,2,2,2,2
7,7,4,3,-1,9,9,9,9,9,9
"""
    study = read(measures, "PerioExamNum,PatNum,ExamDate\n7,42,2024-05-01\n8,42,2023-05-01\n")
    assert study.ids == ("42",)
    sites = ("MB", "B", "DB", "ML", "L", "DL")
    np.testing.assert_array_equal([at(study, "cal", 3, code) for code in sites], [1, 3, 3, np.nan, np.nan, 7])
    np.testing.assert_array_equal([at(study, "bop", 3, code) for code in sites], [1, 0, 0, 0, np.nan, 1])
    assert (at(study, "bop", 14, "B"), tooth_state(study, 4)) == (0, ToothState.MISSING)
    assert read(measures).ids == ("8", "7")


def test_labels_overrule_the_usual_codes_and_explain_odd_values(tmp_path):
    rows = pd.DataFrame({"id": 1, "tooth": [3, 4, 5], "site": "B", "ppd": [2, 3, 88], "bop": [0, 1, 9]})
    labels = {"ppd": {88: "Tooth missing"}, "bop": {0: "Yes", 1: "No", 9: "Missing"}}
    pyreadstat.write_sav(rows, tmp_path / "a.sav", variable_value_labels=labels)
    study = read_study(tmp_path / "a.sav")
    assert (at(study, "bop", 3, "B"), at(study, "bop", 4, "B"), tooth_state(study, 5)) == (1, 0, 2)


def test_a_sas_data_set():
    """No Python library writes this format, so the file holds four made-up rows, written with ReadStat."""
    study = read_study(
        Path(__file__).with_name("simulated.sas7bdat.gz"), Mapping(answers={"zero_teeth": "value"})
    )
    assert study.ids == ("007", "012")
    sites = [(3, "MB", 0), (3, "B", 0), (9, "DL", 0), (3, "MB", 1)]
    np.testing.assert_array_equal([at(study, "ppd", *site) for site in sites], [4.5, np.nan, 0, 7])


@pytest.mark.parametrize("level", [1, 9])
def test_bz2(level):
    packed = bz2.compress(table("tooth").to_csv(index=False).encode(), level)
    clinic.assert_probings(read_study(clinic.Upload("a.csv.bz2", packed)), ARRAYS)
