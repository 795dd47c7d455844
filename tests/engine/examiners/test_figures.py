"""The figures against independent ones, and a planted examiner against their intervals."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.inter_rater import cohens_kappa

from engine import agreement
from engine.exams import Caries, Occasion, SurfaceState, Survey, ToothState, dentition_of
from engine.exams.timeline import every_exam
from engine.mouth import HAS_SURFACE
from engine.simulation.calibration_sample import Examiner, simulated_calibration
from tests.engine.clinical.surveys import study_of as study_with
from tests.engine.clinical.surveys import who_survey
from tests.engine.examiners.readings import depths, reading, study_of


def row_of(first, second, **options):
    return agreement(study_of(reading(first, "A"), reading(second, "B")), "examiner", **options).pairs.iloc[0]


def crossed(first, second, levels):
    return np.array([[((first == a) & (second == b)).sum() for b in levels] for a in levels])


def icc_by_anova(first, second):
    count = len(first)
    table = pd.DataFrame(
        {"y": [*first, *second], "site": [*range(count)] * 2, "rater": np.repeat([0, 1], count)}
    )
    squares = sm.stats.anova_lm(ols("y ~ C(site) + C(rater)", table).fit())["mean_sq"]
    sites, raters, error = squares
    return (sites - error) / (sites + error + 2 * (raters - error) / count)


@pytest.fixture
def two():
    """No reading is 9 mm, so weights by rank would differ from weights by millimetres."""
    rng, first = np.random.default_rng(1), depths()[:, :30]
    second = (first + rng.normal(rng.normal(0.3, 0.3, (6, 1)), 0.8, first.shape)).round().clip(0, 8)
    second[0, 0] = 12
    return first, second


@pytest.mark.parametrize("step", [1, 0.5])
def test_kappas_and_the_icc_agree_with_statsmodels(two, step):
    first, second = (each * step for each in two)
    first[2, 10:], second[4, :5] = np.nan, np.nan
    row, both = row_of(first, second), np.isfinite(first + second)
    first, second = first[both], second[both]
    table = crossed(first, second, np.arange(13) * step)
    assert row["kappa"] == pytest.approx(cohens_kappa(table, wt="linear").kappa)
    assert row["kappa_quadratic"] == pytest.approx(cohens_kappa(table, wt="quadratic").kappa)
    assert row["icc"] == pytest.approx(icc_by_anova(first, second))
    gap = second - first
    expected = [gap.mean(), (gap == 0).mean(), (abs(gap) <= 1).mean(), gap.std(ddof=1) / 2**0.5, both.sum()]
    assert row[["bias", "exact", "within_1mm", "error_sd", "sites"]].tolist() == pytest.approx(expected)


def test_the_pairs_of_shrout_and_fleisss_judges_give_their_published_mean_squares():
    """Their Tables 2 and 3: the error's mean square is 1.02, the judges' 32.49, and ICC(2,1) is 0.29."""
    judges = np.array(
        [[9, 6, 8, 7, 10, 6], [2, 1, 4, 1, 5, 2], [5, 3, 6, 2, 6, 4], [8, 2, 8, 6, 9, 7]], float
    )
    study = study_of(*(reading(each[:, None], str(at)) for at, each in enumerate(judges)))
    pairs = agreement(study, "examiner").pairs
    assert (pairs["error_sd"] ** 2).mean() == pytest.approx(1.02, abs=0.005)
    assert (6 * pairs["bias"] ** 2 / 2).mean() == pytest.approx(32.49, abs=0.005)
    # An ICC is a covariance over the variance of a reading, and both parts are means over the pairs.
    covariances = np.cov(judges)[np.triu_indices(4, 1)]
    assert covariances.sum() / (covariances / pairs["icc"]).sum() == pytest.approx(0.29, abs=0.005)


def test_the_bias_has_the_cluster_robust_interval(two):
    gap, patient = (two[1] - two[0]).ravel(), np.arange(6).repeat(30)
    model = sm.OLS(gap, np.ones(len(gap)))
    fit, row = model.fit(cov_type="cluster", cov_kwds={"groups": patient}, use_t=True), row_of(*two)
    assert row[["bias_se", "bias_lower", "bias_upper"]].tolist() == pytest.approx(
        [*fit.bse, *fit.conf_int()[0]]
    )
    assert row["bias_se"] > 1.2 * model.fit().bse[0]


def test_the_jackknife_is_that_of_refits_without_each_patient(two):
    first, second = two
    first[2, 4:] = np.nan
    row = row_of(first, second)
    refits = pd.DataFrame([row_of(np.delete(first, at, 0), np.delete(second, at, 0)) for at in range(6)])
    for name, there, back in (
        ("icc", np.arctanh, np.tanh),
        ("kappa", np.arctanh, np.tanh),
        ("error_sd", np.log, np.exp),
    ):
        reach = stats.t.ppf(0.975, 5) * np.sqrt(5 * there(refits[name]).var(ddof=0))
        assert row[f"{name}_lower"] == pytest.approx(back(there(row[name]) - reach))


def test_few_like_mouths_leave_room_for_sicker_ones():
    first = np.tile(depths(1), (5, 1))
    row = row_of(first, first + np.random.default_rng(2).integers(-1, 2, first.shape))
    below, icc, above = np.arctanh(row[["icc_lower", "icc", "icc_upper"]].to_numpy(float))
    assert above - icc > 3 * (icc - below)


def test_a_weight_counts_as_so_many_patients_and_a_unit_as_one_cluster(two):
    study = study_of(reading(two[0], "A"), reading(two[1], "B"))
    columns = {"w": [3.0, 1, 1, 1, 1, 0], "clinic": [1.0, 1, 2, 2, 3, 3]}
    study = replace(study, covariates=study.covariates.assign(**columns), survey=Survey("w"))
    names, copied = ["bias", "exact", "kappa"], row_of(*(each[[0, 0, 0, 1, 2, 3, 4]] for each in two))
    found = agreement(study, "examiner")
    assert found.pairs.loc[0, names].tolist() == pytest.approx(copied[names].tolist())
    assert found.patients == 5 and "weighted by 'w'" in found.methods
    clinics = (two[1] - two[0]).reshape(3, -1).mean(axis=1)
    row = agreement(study, "examiner", weight="", unit="clinic").pairs.iloc[0]
    assert row["bias_upper"] == pytest.approx(stats.ttest_1samp(clinics, 0).confidence_interval().high)


def test_bleeding_and_caries_have_cohens_kappa_and_nothing_in_mm():
    rng = np.random.default_rng(3)
    bled = rng.random((6, 168)) < 0.3
    bleeding = [bled, bled ^ (rng.random(bled.shape) < 0.1)]
    states = rng.choice([1, 2, 3], (6, 32, 5), p=(0.7, 0.1, 0.2))
    surfaces = [states, np.where(rng.random(states.shape) < 0.2, rng.integers(1, 4, states.shape), states)]
    teeth = np.full((6, 32), ToothState.PRESENT)
    study = study_of(
        *(
            reading(depths(), name, bop=bop, caries=Caries(each * HAS_SURFACE, teeth))
            for name, bop, each in zip("AB", bleeding, surfaces, strict=True)
        )
    )
    found = agreement(study, "examiner")
    pairs = found.pairs.set_index("measure")
    for measure, marks in {
        "bop": bleeding,
        "caries": [each[:, HAS_SURFACE] != SurfaceState.SOUND for each in surfaces],
        "decay": [each[:, HAS_SURFACE] == SurfaceState.DECAYED for each in surfaces],
    }.items():
        assert pairs.at[measure, "kappa"] == pytest.approx(cohens_kappa(crossed(*marks, [0, 1])).kappa)
        assert pairs.loc[measure, ["icc", "within_1mm", "error_sd"]].isna().all()
    sites = found.tables()["sites"].set_index(["measure", "tooth", "site"])["disagreement"]
    assert sites["decay", 3, "O"] == pytest.approx(((surfaces[0] == 2) != (surfaces[1] == 2))[:, 2, 0].mean())


def test_a_planted_bias_and_error_lie_in_their_intervals():
    rng, truth = np.random.default_rng(0), depths(10) + 3
    planted = {"A": (0, 0.4), "B": (0, 0.5), "C": (0.5, 0.9)}
    read = {
        name: (truth + rng.uniform(-0.5, 0.5, truth.shape) + rng.normal(bias, sd, truth.shape)).round()
        for name, (bias, sd) in planted.items()
    }
    found = agreement(study_of(*(reading(each, name) for name, each in read.items())), "examiner")
    own = np.hypot([0.4, 0.5, 0.9], 6**-0.5)  # the shift within a millimetre, and the rounding
    row = found.pairs.iloc[1]
    assert 0.3 < row["bias_lower"] < 0.5 < row["bias_upper"] < 0.7
    assert row["error_sd_lower"] < np.sqrt((own[[0, 2]] ** 2).mean()) < row["error_sd_upper"] < 0.9
    assert pd.Series(own).between(found.examiners["error_sd_lower"], found.examiners["error_sd_upper"]).all()
    assert found.settings == {"ppd_error": pytest.approx(np.sqrt((own**2).mean()), abs=0.03)}


@pytest.mark.long
def test_intervals_cover_with_five_patients():
    examiners = Examiner("A", 0, 0.35), Examiner("C", 0.4, 0.6)
    everybody, rng = simulated_calibration(3000, examiners=examiners), np.random.default_rng(0)
    truth = agreement(everybody, "examiner").pairs.iloc[0]
    drawn = (everybody.take(rng.choice(3000, 5, replace=False)) for _ in range(300))
    found = pd.DataFrame([agreement(each, "examiner").pairs.iloc[0] for each in drawn])
    for name in ("bias", "exact", "within_1mm", "kappa", "icc", "error_sd"):
        covered = (found[f"{name}_lower"] < truth[name]) & (truth[name] < found[f"{name}_upper"])
        assert covered.mean() > 0.91, name  # three standard errors below 95%


@pytest.mark.filterwarnings("error")
def test_perfect_agreement_and_no_bleeding():
    found = agreement(study_of(*(reading(depths(), name, bop=0) for name in "AB")), "examiner")
    depth, bleeding = found.pairs.to_dict("records")
    assert [depth[name] for name in ("bias", "exact", "kappa", "icc", "error_sd")] == [0, 1, 1, 1, 0]
    assert 0.99 < depth["exact_lower"] < depth["exact_upper"] == 1 and np.isnan(depth["kappa_lower"])
    assert np.isnan(bleeding["kappa"]) and "so there is no kappa" in " ".join(found.notes)
    assert found.comparisons[0].by_place()["upper"].isna().all()
    assert found.settings == {"ppd_error": 0.3} and "so PPD gets 0.3" in found.probing_words


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sites", [1, 168])
def test_one_patient_gets_figures_without_intervals(sites):
    first = depths(1)[:, :sites]
    found = agreement(study_of(reading(first, "A"), reading(first + 1, "B")), "examiner")
    assert found.pairs.loc[0, ["bias", "exact", "within_1mm"]].tolist() == [1, 0, 1]
    assert found.pairs.filter(regex="_(lower|upper)$").isna().all(axis=None)
    assert "only one patient" in found.notes[0] and "jackknife" not in found.methods
    assert json.loads(json.dumps(found.summary()))["pairs"][0]["sites"] == sites


def test_disagreement_in_one_mouth_alone_still_has_intervals():
    second = depths()
    second[0, :40] += 1
    row = row_of(depths(), second)
    assert all(
        row[f"{name}_lower"] < row[name] < row[f"{name}_upper"] for name in ("kappa", "icc", "error_sd")
    )


def test_a_tenth_of_a_millimetre_does_not_push_a_difference_over_one():
    assert row_of([[1.2], [3.4]], [[2.2], [4.4]])["within_1mm"] == 1


def test_caries_by_tooth_is_compared_tooth_by_tooth_in_both_dentitions():
    first = dentition_of(who_survey(4))
    second = replace(first, by_tooth=first.by_tooth.copy())
    second.by_tooth[0, 32] = 1 + (first.by_tooth[0, 32] == 1)
    one, other = study_with(first), study_with(second)
    repeats = replace(every_exam(other), occasions=(Occasion(examiner="B"),) * len(one))
    found = agreement(
        replace(one, occasions=(Occasion(examiner="A"),) * len(one), repeats=repeats), "examiner"
    )
    caries, teeth = found.comparisons[0], np.count_nonzero(first.by_tooth)
    assert caries.figures["sites"] == teeth and caries.figures["exact"] == pytest.approx(1 - 1 / teeth)
    assert caries.by_place().query("disagreement > 0")["tooth"].tolist() == ["A"]


def test_icdas_scores_are_compared_at_several_cut_offs():
    mouths = dentition_of(who_survey(4))
    scores = np.array([np.nan, 0, 5, 30])[mouths.by_tooth]
    one, other = (
        study_with(replace(mouths, icdas_by_tooth=scores + more * (scores == 0))) for more in (0, 2)
    )
    repeats = replace(every_exam(other), occasions=(Occasion(examiner="B"),) * len(one))
    found = agreement(
        replace(one, occasions=(Occasion(examiner="A"),) * len(one), repeats=repeats), "examiner"
    )
    exact = found.pairs.set_index("measure")["exact"]
    assert exact["icdas_3"] == 1 and exact["icdas_1"] == pytest.approx(
        1 - (scores == 0).sum() / (scores >= 0).sum()
    )
