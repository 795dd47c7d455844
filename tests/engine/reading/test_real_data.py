"""The known figures of the GAAD study and of NHANES."""

import re

import numpy as np
import pandas as pd
import pytest

from engine.clinical import patient_indices
from engine.clinical.filters import keep_patients
from engine.clinical.indices import examined
from engine.clinical.summary import summarise
from engine.exams.dentition import dentition_of
from engine.exams.findings import SurfaceState, ToothState
from engine.exams.study import Survey
from engine.reading import Mapping
from engine.reading.understanding import read_study


@pytest.fixture
def nhanes(real_data):
    def read(names, *filters):
        files = [real_data / "nhanes" / (name if "." in name else f"{name}.csv.xz") for name in names.split()]
        return keep_patients(read_study(files), filters)

    return read


def test_gaad(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    figures = summarise(study)["periodontal"]
    assert (len(study), figures["sites"], figures["missing_teeth"]) == (290, 32_892, 2_633)
    assert (figures["mean_cal"], figures["mean_ppd"]) == pytest.approx((1.9353, 1.9475), abs=5e-5)
    assert figures["bop_share"] is None
    assert list(study.covariates) == ["Age", "Gender", "BMI", "Smoker", "HbA1c"]
    assert len(keep_patients(study, ["teeth>=14"])) == 233


def test_one_periodontal_cycle(nhanes):
    figures = summarise(nhanes("OHXPER_F"))["periodontal"]
    assert (figures["patients"], figures["sites"]) == (3_752, 506_394)
    assert figures["mean_cal"] == pytest.approx(1.5487, abs=5e-5)
    assert [figures["cdc_aap"][grade] for grade in ("severe", "moderate", "mild")] == [439, 1_305, 353]


@pytest.mark.long
def test_three_cycles_give_the_published_prevalence(nhanes):
    summary = summarise(nhanes("OHXPER_F OHXPER_G OHXPER_H DEMO_F DEMO_G DEMO_H", "OHDPDSTS=1"))
    figures = summary["periodontal"]
    assert figures["patients"] == 10_683
    assert [figures["cdc_aap"][grade] for grade in ("severe", "moderate", "mild")] == [1_195, 3_782, 490]
    assert summary["weight"] == "survey_weight"
    shares = summary["weighted"]["periodontitis_share"], summary["weighted"]["severe_share"]
    assert shares == pytest.approx((0.422, 0.078), abs=5e-4)


def test_half_mouth_jaws_join_and_leave_teeth_unexamined(nhanes):
    study = nhanes("OHXPRU_C OHXPRL_C")
    figures = summarise(study)["periodontal"]
    assert (figures["patients"], figures["sites"]) == (5_031, 183_076)
    assert figures["mean_cal"] == pytest.approx(0.5925, abs=5e-5)
    bleeding = study.periodontal.bop
    assert (np.nansum(bleeding), (~np.isnan(bleeding)).sum()) == (14_930, 183_050)
    assert (figures["missing_teeth"], figures["partial_mouth_patients"]) == (0, 5_031)


def test_the_tooth_count_tells_unprobed_teeth_from_missing_ones(nhanes):
    study = nhanes("OHXPER_F OHXDEN_F", "OHDPDSTS=1")
    exam = study.periodontal
    assert ((exam.teeth == ToothState.PRESENT) & ~exam.measured_teeth).sum() > 100
    toothless = (exam.teeth == ToothState.MISSING).all(axis=1)
    assert toothless.sum() == 340  # of the 343 complete exams that probed nothing
    assert (examined(exam) == exam.measured_teeth.any(axis=1) | toothless).all()
    assert "leaves out 3 patients of whom no tooth is recorded" in " ".join(summarise(study)["footnotes"])


def test_a_row_about_children_says_which_teeth_it_counts(nhanes):
    rows = [row[0] for row in summarise(nhanes("OHXDEN_I DEMO_I", "RIDAGEYR=2..5"))["table"]["data"]]
    counts = [row for row in rows if any(word in row for word in ("DMF", "decay", "experience", "teeth"))]
    assert len(counts) > 5 and all(re.search("(?i)(permanent|primary) teeth", row) for row in counts)


def test_a_toddlers_root_tips_can_be_read_as_primary(real_data):
    files = [real_data / "nhanes" / f"{name}_H.csv.xz" for name in ("OHXDEN", "DEMO")]
    found = [
        patient_indices(keep_patients(read_study(files, Mapping(answers=answers)), ["RIDAGEYR=3"]))
        for answers in ({}, {"root_tips": "primary"})
    ]
    assert found[0].loc["78069", ["dmft", "dft"]].tolist() == [4, 1]
    assert found[1].loc["78069", "dft"] == 5 and "dmft" not in found[1]


@pytest.mark.long
def test_the_potts_cohort(nhanes):
    study = nhanes("OHXDENT OHXDEN_B OHXDEN_C DEMO DEMO_B DEMO_C", "RIDAGEEX=240..419")
    people, figures = study.covariates, summarise(study)["caries"]
    assert study.survey == Survey("survey_weight", "area", "SDMVSTRA")
    assert (len(study), people["area"].nunique(), len(study) - figures["patients"]) == (3_916, 87, 321)
    assert people["INDFMPIR"].isna().sum() == people["poverty"].isna().sum() == 313
    counts = [figures[name] for name in ("decayed_surfaces", "filled_surfaces", "teeth_missing_disease")]
    assert counts == [7_281, 28_959, 2_457]
    # As the paper describes its cohort.
    shares = [people[name].mean() for name in ("female", "race_white", "race_black")]
    assert shares == pytest.approx([0.57, 0.434, 0.200], abs=0.005)
    assert (people["poverty"] == 0).mean() == pytest.approx(0.22, abs=0.01)
    assert set(people["sealant"].dropna()) == {0, 1}
    assert people["fluorosis"].max() <= 4
    assert study.labels["RIDAGEYR"] == "Age (years)"


def test_the_caries_codes_used_from_2015(nhanes):
    figures = summarise(nhanes("OHXDEN_I DEMO_I", "RIDAGEYR=20..34"))["caries"]
    names = ("patients", "decayed_surfaces", "filled_surfaces", "teeth_missing_disease")
    assert [figures[name] for name in names] == [1_356, 2_469, 9_909, 741]


@pytest.mark.parametrize(
    ("ages", "counts"), [("2..5", [856, 16_559, 277, 668]), ("6..11", [1_268, 12_637, 395, 2_082])]
)
def test_the_primary_teeth_of_children(nhanes, ages, counts):
    mouths = dentition_of(nhanes("OHXDEN_I DEMO_I", f"RIDAGEYR={ages}"))
    found = mouths.findings[:, 32:]
    teeth = [(found > 0).sum(), (found == SurfaceState.DECAYED).sum(), (found == SurfaceState.FILLED).sum()]
    assert [mouths.teeth.any(axis=1).sum(), *teeth] == counts


@pytest.mark.long
@pytest.mark.parametrize("name", ["OHXDENT", "OHXDEN_B", "OHXDEN_C", "OHXDEN_G", "OHXDEN_H"])
def test_primary_teeth_until_2014_are_those_of_the_raw_codes(nhanes, real_data, name):
    raw = pd.read_csv(real_data / "nhanes" / f"{name}.csv.xz", dtype=str)
    conditions, codes = (raw.filter(regex=rf"\d{field}").stack().to_numpy() for field in ("CTC", "CSC"))
    decayed = pd.Series(codes[conditions == "K"]).str.contains("[0-4]")
    mouths = dentition_of(nhanes(name))
    counts = np.bincount(mouths.findings[:, 32:].ravel())[1:]
    assert counts.tolist() == [(conditions == "D").sum(), decayed.sum(), (~decayed).sum()]
    assert (mouths.teeth == ToothState.UNERUPTED).sum() >= np.isin(conditions, list("DKU")).sum()


def test_a_toddler_has_lost_no_permanent_tooth(nhanes):
    teeth = dentition_of(nhanes("OHXDEN_I DEMO_I", "RIDAGEYR=2..5")).teeth == ToothState.LOST_TO_CARIES
    assert (teeth[:, :32].sum(), teeth[:, 32:].sum()) == (0, 8)


def test_a_sas_transport_file_equals_its_csv(nhanes):
    from_sas, from_csv = nhanes("OHXPRU_C DEMO_C.xpt.gz"), nhanes("OHXPRU_C DEMO_C")
    assert from_sas.ids == from_csv.ids
    pd.testing.assert_frame_equal(from_sas.covariates, from_csv.covariates)
    assert (from_sas.covariates["WTMEC2YR"] == 0).any()
