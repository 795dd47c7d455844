"""A survey's design: which columns it takes, and its covariance against answers worked out another way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import keep_patients, read_study, simulate
from engine.clinical.design import design_of, simple_design, survey_of
from engine.clinical.indices import patient_indices
from engine.exams.study import Survey

SCORES = np.array([[1, 0], [2, 1], [-1, 3], [4, 0], [1, -3], [-2, 0], [2, 5]], dtype=float)


@pytest.fixture(scope="module")
def study():
    """Stratum a has two PSUs, b has three, and c has one."""
    table = pd.DataFrame({"stratum": list("aaabbbc"), "town": [1.0, 1, 2, 1, 2, 3, 1], "w": 2.0})
    return replace(simulate(patients=7), covariates=table, survey=Survey("w", "town", "stratum"))


def test_the_covariance_is_that_worked_by_hand(study):
    a = 2 * np.array([[8, -4], [-4, 2]])  # totals (3, 1) and (-1, 3), about (1, 2)
    b = 3 / 2 * np.array([[18, 0], [0, 6]])  # (4, 0), (1, -3) and (-2, 0), about (1, -1)
    c = np.array([[4, 10], [10, 25]])  # (2, 5), about zero
    design = design_of(study)
    assert design.covariance(SCORES) == pytest.approx(a + b + c)
    assert design.variance(SCORES) == pytest.approx(np.diag(a + b + c))


def test_a_psu_outside_a_subpopulation_has_a_total_of_zero(study):
    a = 2 * np.array([[4.5, 1.5], [1.5, 0.5]])  # (3, 1) and (0, 0), about (1.5, 0.5)
    b = 3 / 2 * np.array([[26 / 3, 2], [2, 6]])  # (4, 0), (1, -3) and (0, 0), about (5 / 3, -1)
    rows = np.array([4, 0, 3, 1])
    assert design_of(study).take(rows).covariance(SCORES[rows]) == pytest.approx(a + b)


@pytest.mark.parametrize(("weight", "totals"), [(0, [4, 1, 0]), (np.nan, [4, 1]), (-1, [4, 1])])
def test_a_weight_of_zero_was_drawn_and_other_unusable_ones_were_not(study, weight, totals):
    table = study.covariates.assign(w=[1, 1, 1, 1, 1, weight, 1])
    design = design_of(replace(study, covariates=table)).take(np.arange(3, 6))
    assert design.variance(SCORES[3:6])[0] == pytest.approx(len(totals) * np.var(totals, ddof=1))


def test_without_a_survey_each_patient_is_a_psu(study):
    for design in (simple_design(7), design_of(replace(study, survey=Survey()))):
        assert design.covariance(SCORES) == pytest.approx(7 * np.cov(SCORES.T))


def test_a_score_that_is_not_a_number_is_not_taken_for_zero(study):
    variance = design_of(study).variance(np.where(SCORES == 4, np.nan, SCORES))
    assert np.isnan(variance).tolist() == [True, False]


def test_named_columns_replace_the_studys_own_and_none_is_guessed(study):
    assert survey_of(study) == study.survey
    assert survey_of(study, strata="", unit="STRATUM") == Survey("w", "stratum")
    assert survey_of(replace(study, survey=Survey("w", "town"))).strata is None


@pytest.mark.long
def test_a_regressions_errors_on_nhanes_are_those_of_rs_survey_package(real_data):
    """`svyglm` of survey 4.1.1, on the complete cases as a subpopulation."""
    tables = ("OHXPER", "DEMO", "SMQ", "GHB")
    study = read_study(
        [real_data / "nhanes" / f"{name}_{cycle}.csv.xz" for name in tables for cycle in "FGH"]
    )
    study = keep_patients(study, ["OHDPDSTS=1"])
    x = study.covariates[["current_smoker", "LBXGH", "RIDAGEYR", "female"]].assign(one=1).to_numpy()
    y = patient_indices(study)["mean_cal"].to_numpy()
    rows = np.isfinite(x).all(axis=1) & np.isfinite(y)
    design, x, y = design_of(study, strata="SDMVSTRA").take(rows), x[rows], y[rows]
    weighted = design.weights[:, None] * x
    bread = np.linalg.inv(weighted.T @ x)
    effects = bread @ weighted.T @ y
    errors = np.sqrt(np.diag(bread @ design.covariance(weighted * (y - x @ effects)[:, None]) @ bread))
    assert rows.sum() == 10_291
    assert effects[:4] == pytest.approx([0.76139, 0.11972, 0.020833, -0.37448], abs=5e-6)
    assert errors[:4] == pytest.approx([0.04697, 0.01391, 0.001150, 0.02210], abs=5e-6)
