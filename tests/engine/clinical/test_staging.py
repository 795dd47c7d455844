"""Each rule of stage, extent and grade on its boundary, and the known stages of NHANES."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import read_study
from engine.clinical import Answers, answers_of, diagnose, keep_patients, patient_indices, summarise
from engine.exams.study import History
from tests.engine.clinical.mouths import first_sites, mouth

II, III = {3: 4, 30: 1}, {3: 5, 30: 1}
STAGED = {
    "no loss": ("none", {}),
    "one tooth": ("none", {"cal": {3: 9}}),
    "neighbours": ("none", {"cal": {3: 1, 4: 1}}),
    "neighbours across the midline": ("none", {"cal": {24: 1, 25: 1}}),
    "one tooth apart": ("I", {"cal": {3: 1, 5: 1}}),
    "across a gap": ("I", {"cal": {3: 1, 5: 1}, "missing": [4]}),
    "last of one jaw and first of the other": ("I", {"cal": {15: 1, 31: 1}}),
    "mid-tooth": ("I", {"cal": {"3B": 3, "4L": 3}, "ppd": {"3B": 4, "4L": 4}}),
    "mid-tooth on one tooth": ("none", {"cal": {"3B": 3, "3L": 3}, "ppd": {"3B": 4, "3L": 4}}),
    "mid-tooth, shallow": ("none", {"cal": {"3B": 3, "4L": 3}, "ppd": {"3B": 4, "4L": 3}}),
    "mid-tooth, little loss": ("none", {"cal": {"3B": 3, "4L": 2}, "ppd": {"3B": 4, "4L": 4}}),
    "mid-tooth, depth elsewhere": ("none", {"cal": {"3B": 3, "4L": 3}, "ppd": {"3B": 4, "4B": 4}}),
    "mid-tooth loss sets no stage": ("I", {"cal": {3: 1, 5: 1, "8B": 7}}),
    "2 mm": ("I", {"cal": {3: 2, 30: 1}}),
    "3 mm": ("II", {"cal": {"3DL": 3, 30: 1}}),
    "4 mm": ("II", {"cal": II}),
    "5 mm": ("III", {"cal": III}),
    "two deep teeth": ("III", {"cal": II, "ppd": {3: 6, "5L": 6}}),
    "one only 5 mm": ("II", {"cal": II, "ppd": {3: 6, 5: 5}}),
    "deep neighbours": ("II", {"cal": II, "ppd": {3: 6, 4: 6}}),
    "behind a second molar": ("II", {"cal": II, "ppd": {5: 6, "2DB": 6, "15DL": 6, "18DB": 6, "31DL": 6}}),
    "before a second molar": ("III", {"cal": II, "ppd": {5: 6, 15: 6}}),
    "depth does not raise I": ("I", {"cal": {3: 2, 30: 1}, "ppd": {3: 6, 5: 6}}),
    "furcation I": ("II", {"cal": II, "furcation": {"3B": 1}}),
    "furcation II": ("III", {"cal": II, "furcation": {"3B": 2}}),
    "ten pairs": ("III", {"cal": III, "missing": [4, 5, 6, 7, 29, 28, 27, 26]}),
    "nine pairs": ("IV", {"cal": III, "missing": [4, 5, 6, 7, 20]}),
    "nine pairs and 4 mm": ("II", {"cal": II, "missing": [4, 5, 6, 7, 20]}),
    "an implant makes no pair": ("IV", {"cal": III, "missing": [4, 5, 6, 7], "implants": [20]}),
    "unexamined is not missing": ("III", {"cal": III, "unexamined": range(9, 25)}),
    "mobility 1": ("III", {"cal": III, "mobility": {8: 1}}),
    "mobility 2": ("IV", {"cal": III, "mobility": {8: 2}}),
    "mobility 2 and 4 mm": ("II", {"cal": II, "mobility": {8: 2}}),
    "a loose implant": ("III", {"cal": III, "mobility": {8: 2}, "implants": [8]}),
    "deep implants": ("II", {"cal": II, "implants": [5, 8], "implant_ppd": {5: 8, 8: 8}}),
    "no depths": ("III", {"cal": III, "without": ["ppd"]}),
    "no CAL": (None, {"without": ["cal"]}),
    "no teeth": (None, {"missing": range(33)}),
}


@pytest.mark.parametrize("name", STAGED)
def test_stage(name):
    stage, findings = STAGED[name]
    diagnosis = diagnose(mouth(**findings), 0)
    assert diagnosis.stage == stage
    assert (diagnosis.grade is None) == (diagnosis.extent is None) == (stage in (None, "none"))
    assert 3 <= len(diagnosis.for_patient) <= 5


@pytest.mark.parametrize(
    ("cal", "lost", "stage"),
    [
        (II, 0, "II"),
        (II, 1, "III"),
        ({}, 1, "III"),
        ({3: 1, 5: 1}, 4, "III"),
        (III, 4, "III"),
        (III, 5, "IV"),
        (II, 5, "IV"),
    ],
)
def test_teeth_lost(cal, lost, stage):
    assert diagnose(mouth(cal=cal), 0, Answers(teeth_lost=lost)).stage == stage


@pytest.mark.parametrize(("worst", "band"), [(2, 1), (4, 3), (9, 5)])
@pytest.mark.parametrize("absent", ["missing", "unexamined"])
def test_extent_starts_at_six_of_twenty_teeth(worst, band, absent):
    for sixth, extent in ((band, "generalised"), (band - 1, "localised")):
        cal = {2: worst, 3: band, 4: band, 5: band, 6: band, 7: sixth}
        assert diagnose(mouth(cal=cal, **{absent: range(12, 22)}), 0).extent == extent


@pytest.mark.parametrize(("deep", "extent"), [((3, 9), "localised"), (range(2, 11), "generalised")])
@pytest.mark.parametrize("worst", [3, 5])
def test_the_extent_of_a_stage_raised_by_pockets_counts_the_teeth_that_reach_it(deep, extent, worst):
    study = mouth(cal=dict.fromkeys(range(2, 11), 3) | {3: worst}, ppd=dict.fromkeys(deep, 6))
    diagnosis = diagnose(study, 0, numbering="fdi")
    assert diagnosis.headline == f"Periodontitis, stage III, {extent}, grade B"
    assert f"6 mm or more ({'teeth 16, 21' if len(deep) == 2 else '9 teeth'})" in diagnosis.basis[0]
    assert f"{len(deep)} of 28" in diagnosis.basis[1]


@pytest.mark.parametrize(
    ("bleeding", "headline"),
    [(11, "Healthy"), (12, "Localised gingivitis"), (36, "Localised gingivitis"), (37, "Generalised ging")],
)
def test_gingivitis_among_120_sites(bleeding, headline):
    assert diagnose(mouth(bop=first_sites(bleeding), missing=range(18, 26)), 0).headline.startswith(headline)


@pytest.mark.parametrize(
    ("grade", "answers"),
    [
        ("B", Answers()),
        ("B", Answers(cigarettes=0, diabetes=False)),
        ("A", Answers(progression=0, cigarettes=0, diabetes=False, hba1c=5.5)),
        ("B", Answers(progression=0.1)),
        ("B", Answers(progression=1.9)),
        ("C", Answers(progression=2, cigarettes=1, diabetes=True)),
        ("B", Answers(progression=0, cigarettes=9)),
        ("C", Answers(progression=0, cigarettes=10)),
        ("B", Answers(progression=0, diabetes=True, hba1c=6.9)),
        ("C", Answers(diabetes=True, hba1c=7)),
        ("C", Answers(hba1c=7)),
        ("B", Answers(diabetes=False, hba1c=7)),
    ],
)
def test_grade(grade, answers):
    assert diagnose(mouth(cal=II), 0, answers).grade == grade


def test_only_columns_that_the_user_named_are_answers():
    columns = {"cigarettes": [20.0], "diabetes": ["Yes"], "hba1c": [1.0], "teeth_lost": ["5"]}
    study = replace(mouth(cal=III), covariates=pd.DataFrame(columns))
    assert answers_of(study, 0) == Answers()
    named = replace(study, history=History(*columns))
    assert answers_of(named, 0) == Answers(cigarettes=20, diabetes=True, teeth_lost=5)
    for each, classes in ((study, ["III", "B"]), (named, ["IV", "C"])):
        assert patient_indices(each).loc["p", ["stage", "grade"]].tolist() == classes


@pytest.mark.parametrize(
    ("words", "findings"),
    [
        ("no stage, extent, grade or CDC/AAP", {"without": ["cal"]}),
        ("Without depths", {"without": ["ppd"]}),
        ("told from gingivitis", {"without": ["bop"]}),
        ("part of the mouth", {"unexamined": range(9, 25)}),
        ("on 1 of the teeth", {"unexamined": [9]}),
        ("nearly every adult", {"cal": {3: 1, 5: 1}}),
    ],
)
def test_limits(words, findings):
    assert words in " ".join(diagnose(mouth(**findings), 0).limits)
    assert words not in " ".join(diagnose(mouth(), 0).limits)


@pytest.mark.long
@pytest.mark.parametrize(
    ("tables", "advanced"), [("OHXPER OHXDEN DEMO", [2_028, 2_142]), ("OHXPER DEMO", [1_958, 2_212])]
)
def test_nhanes_adults(real_data, tables, advanced):
    files = [real_data / "nhanes" / f"{table}_{cycle}.csv.xz" for table in tables.split() for cycle in "FGH"]
    study = keep_patients(read_study(files), ["OHDPDSTS=1"])
    assert list(summarise(study)["periodontal"]["stages"].values()) == [39, 1_620, 4_854, *advanced]
    if "OHXDEN" in tables:
        weights = study.covariates["WTMEC2YR"].groupby(patient_indices(study)["stage"].array).sum()
        assert np.round(100 * weights / weights.sum(), 1).tolist() == [0.2, 19.2, 49.5, 17.3, 13.9]
