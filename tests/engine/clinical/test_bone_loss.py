"""Radiographic bone loss in stage, extent and grade, on both sides of each limit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.clinical import Answers, answers_of, class_columns, diagnose, patient_indices, summarise
from engine.exams import Periodontal
from engine.exams.study import History, Study
from engine.scoring.classes import classify
from tests.engine.clinical.mouths import mouth

EARLY, II, III = {3: 1, 30: 1}, {3: 4, 30: 1}, {3: 5, 30: 1}


@pytest.mark.parametrize(
    ("findings", "bone", "stage", "extent"),
    [
        ({"cal": EARLY}, 14.9, "I", "localised"),
        ({"cal": EARLY}, 15, "II", None),
        ({"cal": EARLY}, 33, "II", None),
        ({"cal": EARLY}, 33.1, "III", None),
        ({"cal": II}, 33, "II", "localised"),
        ({"cal": III}, 0, "III", "localised"),
        ({"cal": dict.fromkeys(range(2, 16), 5)}, 60, "III", "generalised"),
        ({"cal": II, "mobility": {8: 2}}, 33, "II", "localised"),
        ({"cal": II, "mobility": {8: 2}}, 34, "IV", None),
        ({}, 14.9, "none", None),
        ({}, 15, "II", None),
        ({"cal": {3: 9}}, 15, "III", "localised"),
        ({"without": ["cal"]}, 14.9, None, None),
        ({"without": ["cal"]}, 15, "II", None),
        ({"without": ["cal"], "ppd": {3: 6, 5: 6}}, 15, "III", None),
        ({"missing": range(33)}, 60, None, None),
    ],
)
def test_stage_and_extent(findings, bone, stage, extent):
    found = diagnose(mouth(**findings), 0, Answers(bone_loss=bone))
    assert (found.stage, found.extent) == (stage, extent)
    assert ("extent not known" in found.headline) == (extent is None and stage not in (None, "none"))


def test_cal_on_one_tooth_gives_no_extent():
    study = mouth(without=["cal"])
    study.periodontal.cal[0, :6] = 6
    found = diagnose(study, 0, Answers(bone_loss=20))
    assert (found.stage, found.extent) == ("III", None)


@pytest.mark.parametrize(
    ("grade", "bone", "others"),
    [
        ("A", 14.9, {}),
        ("B", 15, {}),
        ("B", 60, {}),
        ("C", 60.1, {}),
        ("B", 90, {"age": None}),
        ("A", 90, {"progression": 0}),
        ("C", 5, {"progression": 2}),
        ("B", 5, {"cigarettes": 9}),
        ("C", 5, {"cigarettes": 10}),
        ("C", 90, {"diabetes": True}),
    ],
)
def test_grade_at_sixty(grade, bone, others):
    assert diagnose(mouth(cal=II), 0, replace(Answers(bone_loss=bone, age=60), **others)).grade == grade


@pytest.mark.parametrize(
    ("words", "findings", "answers"),
    [
        ("no radiographs", {"cal": II}, Answers()),
        ("Without an age", {"cal": II}, Answers(bone_loss=20)),
        ("Without it the grade is C", {"cal": II}, Answers(bone_loss=70, age=40, progression=0)),
        ("slight for this stage", {"cal": III}, Answers(bone_loss=10)),
        ("write 35", {"cal": II}, Answers(bone_loss=0.35)),
        ("Only the bone loss makes this a case", {}, Answers(bone_loss=20)),
        ("stands in for CAL", {"without": ["cal"]}, Answers(bone_loss=20)),
        ("too slight to make a case", {"without": ["cal"]}, Answers(bone_loss=10)),
    ],
)
def test_limits(words, findings, answers):
    assert words in " ".join(diagnose(mouth(**findings), 0, answers).limits)
    assert words not in " ".join(diagnose(mouth(cal=II), 0, Answers(bone_loss=20, age=50)).limits)


@pytest.mark.parametrize(
    ("bone", "opening", "doubt"), [(14, "No pockets. Only if", "too high"), (15, "Periodontitis", "too wide")]
)
def test_bone_loss_bears_out_a_stage_from_margins_of_zero(bone, opening, doubt):
    study = mouth(ppd={3: 3})
    study.periodontal.cal[:] = study.periodontal.ppd
    found = diagnose(study, 0, Answers(bone_loss=bone))
    assert found.headline.startswith(opening) and doubt in found.caution


@pytest.mark.parametrize(("findings", "mildest"), [({"cal": EARLY}, "I"), ({"without": ["cal"]}, None)])
def test_a_cohort_uses_the_named_column_and_the_age(findings, mildest):
    people = pd.DataFrame({"Age": [30.0, 70.0, 50.0], "rbl": [40.0, 15.0, np.nan]})
    exam = Periodontal(*(each.repeat(3, axis=0) for each in vars(mouth(**findings).periodontal).values()))
    study = Study(tuple("abc"), people, exam)
    assert answers_of(study, 0) == Answers(age=30)
    study = replace(study, history=History(bone_loss="rbl"))
    indices = patient_indices(study)
    assert indices["stage"].dropna().tolist() == list(filter(None, ["III", "II", mildest]))
    assert indices["grade"].tolist()[:2] == ["C", "A"]
    assert classify(study)["stages"][:2].tolist() == [3, 2]
    assert set(class_columns(study)) == {"cdc_aap", "stage", "extent", "grade"} & set(indices)
    assert "only as bone loss" in " ".join(summarise(study)["footnotes"])
