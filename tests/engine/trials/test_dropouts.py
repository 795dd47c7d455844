from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from engine import trial
from engine.exams.timeline import every_exam
from engine.regression.imputation import impute_series
from tests.engine.trials.mouths import cell, edited, only, parallel, readings, split_mouth, without_teeth


def leaving(study, rng):
    """Controls who healed little by 3 months, and the treated who healed well, tend to leave."""
    change = (
        readings(study, "3 months").eval("change = ppd - ppd_0").groupby(["patient", "arm"])["change"].mean()
    )
    sides = change.unstack()
    score = (sides - sides.mean()).fillna(0).eval("control - test")
    kept = np.ones((len(study), 3), bool)
    kept[:, 2] = rng.random(len(study)) > expit(3 * score / score.std() - 1)
    return only(study, kept)


@pytest.mark.parametrize("make", [parallel, split_mouth])
def test_imputation_takes_out_most_of_the_completers_bias(make):
    whole = cell(trial(study := make(300), "arm", bands=[]).differences)["difference"]
    found = trial(leaving(study, np.random.default_rng(1)), "arm", bands=[], missing="impute")
    own = cell(found.differences)
    assert abs(own["difference"] - whole) < abs(own["completers_difference"] - whole) / 3
    assert own["lower"] < whole < own["upper"]
    assert not own["completers_lower"] < whole < own["completers_upper"]
    assert own["completers_patients"] < own["patients"]
    assert not cell(found.differences, visit="3 months")["imputed"]
    assert f"imputed {found.imputations} times" in found.methods


def test_draws_have_the_spread_of_the_exact_prediction():
    """For a time with only fixed predictors, that is Student's t."""
    rng = np.random.default_rng(1)
    matrix = np.column_stack([np.ones(12), np.r_[rng.normal(size=11), 3]])
    values = np.r_[matrix[:11] @ (1, 2) + rng.normal(size=11), np.nan]
    draws = impute_series(values[:, None], [matrix], [np.empty((20_000, 12, 0))], 20_000, rng)[:, -1, 0]
    coefficients, squares, *_ = np.linalg.lstsq(matrix[:11], values[:11])
    leverage = matrix[11] @ np.linalg.inv(matrix[:11].T @ matrix[:11]) @ matrix[11]
    assert draws.mean() == pytest.approx(matrix[11] @ coefficients, abs=0.05)
    assert draws.var() == pytest.approx(squares[0] / 7 * (1 + leverage), rel=0.05)


def test_a_missed_visit_is_imputed_from_a_later_one_too():
    rng = np.random.default_rng(1)
    level = rng.normal(size=(200, 1))
    values = level + rng.normal(0, 0.1, (200, 2))
    values[:40, 0] = np.nan
    filled = impute_series(values, [np.ones((200, 1))] * 2, [np.empty((20, 200, 0))] * 2, 20, rng)
    assert np.corrcoef(filled[:, :40, 0].mean(axis=0), level[:40, 0])[0, 1] > 0.95


def test_the_flow_tells_a_missed_visit_from_a_drop_out():
    kept = np.ones((12, 3), bool)
    kept[0, 1] = kept[2, 1:] = kept[1, 2] = kept[3, 0] = False
    found = trial(only(parallel(12), kept), "arm", bands=[], missing="impute")
    counts = found.flow.set_index(["arm", "visit"])[["seen", "missed", "dropped_out"]]
    assert counts.loc["control"].to_numpy().tolist() == [[6, 0, 0], [4, 1, 1], [5, 0, 1]]
    assert counts.loc["test"].to_numpy().tolist() == [[5, 0, 0], [5, 0, 0], [4, 0, 1]]
    assert "no probing at baseline: 1 patient ('SIM-004')" in " ".join(found.notes)
    assert "1 of 6 in 'control' and 1 of 5 in 'test'" in found.warnings[0]


def test_other_bands_do_not_move_an_imputed_figure():
    study = leaving(parallel(20), np.random.default_rng(1))
    one, other = (trial(study, "arm", bands=each, missing="impute").differences for each in ([], [5]))
    assert cell(one, "closure")["imputed"] and cell(one, "closure").equals(cell(other, "closure"))


def test_a_cohort_gets_its_change_imputed():
    study = parallel(200, ("all",))
    gain = readings(study, "3 months").eval("ppd - ppd_0").groupby(lambda at: at // 168).mean()
    kept = np.ones((200, 3), bool)
    kept[:, 2] = gain < gain.quantile(0.7)
    whole = cell(trial(study, bands=[]).means, arm="all")["change"]
    own = cell(trial(only(study, kept), bands=[], missing="impute").means, arm="all")
    assert own["change_upper"] < whole and own["imputed_lower"] < whole < own["imputed_upper"]


@pytest.mark.parametrize("arms", [["test"], ["control", "test"]], ids=["uneven", "even"])
def test_pulling_the_worst_teeth_of_one_arm_is_warned_of(arms):
    exams = every_exam(study := parallel(effect=0))
    worst = (exams.periodontal.ppd[::3] >= 10).reshape(-1, 28, 6).any(axis=2).repeat(3, axis=0)
    pulled = exams.covariates["arm"].isin(arms) & np.array([each.years > 0 for each in exams.occasions])
    warnings = trial(without_teeth(study, worst & pulled.to_numpy()[:, None]), "arm").warnings
    assert len(warnings) == (len(arms) == 1)
    assert all("which flatters 'test'. At sites of 6 mm or more" in each for each in warnings)


def test_deep_teeth_that_vanish_unmarked_count_against_their_arm():
    exams = every_exam(study := parallel(effect=0))
    deep = (exams.periodontal.ppd[::3] >= 6).reshape(-1, 28, 6).any(axis=2).repeat(3, axis=0)
    gone = deep & (exams.patient[:, None] % 2 == 1) & [[each.years > 0] for each in exams.occasions]
    exam = every_exam(without_teeth(study, gone)).periodontal
    found = trial(edited(study, periodontal=replace(exam, teeth=np.where(gone, 0, exam.teeth))), "arm")
    assert "or not probed again" in found.warnings[0] and "flatters 'test'" in found.warnings[0]
    assert "teeth_lost" not in set(found.means["outcome"])
