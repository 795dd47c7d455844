"""Against statsmodels and SciPy, on figures worked out anew from a table of sites."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from engine import trial
from engine.exams.timeline import every_exam
from engine.simulation.treatment import as_trial, treated
from tests.engine.trials.mouths import (
    QUADRANTS,
    cell,
    edited,
    parallel,
    readings,
    split_mouth,
    untreated,
    without_teeth,
)

BANDS = {"all": "ppd_0 > 0", "<4": "ppd_0 < 4", "4-6": "4 <= ppd_0 <= 6", ">=7": "ppd_0 >= 7"}


def by_patient(rows, *more):
    return rows.groupby(["patient", "arm", *more]).mean(numeric_only=True).reset_index()


@pytest.fixture(scope="module")
def three_arms():
    """With drop-outs and extractions."""
    rng = np.random.default_rng(2)
    study = parallel(45, ("control", "low", "test"), seen=rng.random((45, 1)) > (0, 0.1, 0.2))
    last = np.array([[each.label == "6 months"] for each in every_exam(study).occasions])
    study = without_teeth(study, last & (rng.random((len(last), 28)) < 0.05))
    return study, trial(study, "arm", "control", covariates=["age", "smoker"])


@pytest.mark.parametrize("sites", BANDS)
@pytest.mark.parametrize("outcome", ["ppd", "cal", "bop"])
def test_parallel_arms_match_an_analysis_of_covariance(three_arms, outcome, sites):
    study, found = three_arms
    people = by_patient(readings(study).query(BANDS[sites]), "smoker")
    fit = smf.ols(f"{outcome} ~ arm + {outcome}_0 + age + smoker", people).fit()
    robust = np.sqrt(np.diag(fit.cov_HC0) * len(study) / (len(study) - 1))
    for place, arm in enumerate(["low", "test"], 1):
        own = cell(found.differences, outcome, sites, arm=arm)
        reach = stats.t.ppf(0.975, fit.df_resid) * max(fit.bse.iloc[place], robust[place])
        assert [own["difference"], own["se"]] == pytest.approx([fit.params.iloc[place], fit.bse.iloc[place]])
        assert [own["lower"], own["upper"]] == pytest.approx(
            fit.params.iloc[place] + np.array([-reach, reach])
        )
        assert own["patients"] == (people["arm"] == arm).sum()


def test_means_and_changes_are_of_patients(three_arms):
    study, found = three_arms
    people = by_patient(readings(study).query("ppd_0 >= 7 and arm == 'test'"))
    own, paired = cell(found.means, "cal", ">=7"), stats.ttest_rel(people["cal"], people["cal_0"])
    assert [own["mean"], own["sd"], own["patients"]] == pytest.approx(
        people["cal"].agg(["mean", "std", "size"])
    )
    assert [own["change_lower"], own["change_upper"]] == pytest.approx(paired.confidence_interval())


def test_counts_and_endpoints_are_of_each_mouth(three_arms):
    study, found = three_arms
    rows = readings(study).assign(now=lambda t: t["ppd"] >= 5, then=lambda t: t["ppd_0"] >= 5)
    rows["fails"] = (rows["ppd"] >= 6) | (rows["now"] & (rows["bop"] == 1))
    people = rows.groupby(["patient", "arm", "age", "smoker"])[["now", "then", "fails"]].sum().reset_index()
    fit = smf.ols("now ~ arm + then + age + smoker", people).fit()
    assert cell(found.differences, "pockets_5mm")["difference"] == pytest.approx(fit.params["arm[T.test]"])
    own = people[people["arm"] == "test"]
    assert 0 < cell(found.means, "few_pockets")["mean"] == pytest.approx((own["now"] <= 4).mean())
    assert 0 < cell(found.means, "endpoint")["mean"] == pytest.approx((own["fails"] == 0).mean())
    lost = 28 - rows.query("arm == 'test'").groupby("patient").size() / 6
    assert cell(found.means, "teeth_lost")["mean"] == pytest.approx(lost.mean())
    assert found.flow.query("arm == 'test'")["teeth_lost"].tolist() == [0, 0, lost.sum()]


@pytest.mark.parametrize(
    ("options", "pockets", "closed"),
    [
        ({}, "ppd_0 >= 5", "ppd <= 4 and bop == 0"),
        ({"closure": "depth"}, "ppd_0 >= 5", "ppd <= 4"),
        ({"closure": "efp"}, "ppd_0 >= 5", "ppd <= 3 or (ppd == 4 and bop == 0)"),
        ({"closed_at": 3}, "ppd_0 >= 4", "ppd <= 3 and bop == 0"),
    ],
)
def test_the_rule_for_closure_can_be_set(options, pockets, closed):
    rows = readings(study := parallel(12)).query(pockets)
    fit = smf.ols("closed ~ arm + ppd_0", by_patient(rows.assign(closed=1.0 * rows.eval(closed)))).fit()
    own = cell(trial(study, "arm", bands=[], **options).differences, "closure")
    assert [own["difference"], own["se"]] == pytest.approx([fit.params.iloc[1], fit.bse.iloc[1]])


@pytest.mark.parametrize("arms", [("control", "test"), ("control", "other", "test")], ids=len)
def test_a_split_mouth_matches_a_model_with_a_term_for_each_patient(arms):
    found = trial(study := split_mouth(arms=arms), "arm", "control")
    for sites, query in BANDS.items():
        fit = smf.ols("ppd ~ arm + ppd_0 + C(patient)", by_patient(readings(study).query(query))).fit()
        own = cell(found.differences, "ppd", sites)
        expected = [fit.params["arm[T.test]"], fit.bse["arm[T.test]"], fit.df_resid]
        assert [own["difference"], own["se"], own["df"]] == pytest.approx(expected)
    assert found.summary()["design"] == "split-mouth"


def test_clinics_as_units_give_a_clustered_error():
    study = parallel(40)
    table = every_exam(study).covariates.assign(clinic=every_exam(study).patient % 8 * 1.0)
    own = cell(trial(study := edited(study, covariates=table), "arm", unit="clinic", bands=[]).differences)
    people = by_patient(readings(study))
    clusters = {"groups": people["clinic"].astype(int), "use_correction": False}
    fit = smf.ols("ppd ~ arm + ppd_0", people).fit(cov_type="cluster", cov_kwds=clusters)
    assert [own["se"], own["df"]] == pytest.approx([fit.bse.iloc[1] * np.sqrt(8 / 7), 7])


def test_repeat_readings_measure_what_untreated_deep_sites_seem_to_heal():
    """The repeats are by an examiner who reads 1 mm deeper, which is no regression to the mean."""
    rng, people = np.random.default_rng(1), parallel(60).covariates
    first, later, again = treated(untreated(60, rng), np.array(0), rng, (0, 0, 0))
    repeats = every_exam(as_trial([replace(again, ppd=again.ppd + 1)], people))
    repeats = replace(repeats, occasions=tuple(each._replace(examiner="B") for each in repeats.occasions))
    found = trial(replace(as_trial([first, later], people), repeats=repeats))
    measured = found.regression_to_mean.set_index(["outcome", "sites"]).loc["ppd", ">=7"]
    assert (
        measured["lower"]
        < cell(found.means, "ppd", ">=7", "3 months", "all")["change"]
        < measured["upper"]
        < 0
    )
    assert f"{-measured['change']:.2f} mm at sites of 7 mm or more" in found.overstated


def test_healing_is_told_by_baseline_depth():
    rows = readings(study := parallel()).query("ppd_0 == 6 and arm == 'test'")
    own = trial(study, "arm", bands=[]).healing().set_index(["arm", "depth"]).loc["test", 6]
    assert own["mean"] == pytest.approx(by_patient(rows).eval("ppd - ppd_0").mean())


@pytest.mark.parametrize("make", [parallel, split_mouth])
def test_the_map_finds_a_difference_where_it_was_planted(make):
    exams, lower = every_exam(study := make(80, effect=0)), QUADRANTS > 2
    test = exams.places.get("arm", exams.covariates.filter(["arm"]).to_numpy()) == "test"
    later = np.array([[each.years > 0] for each in exams.occasions])
    exam = replace(exams.periodontal, cal=exams.periodontal.cal - 1.0 * (test & later & lower))
    sites = trial(edited(study, periodontal=exam), "arm", bands=[]).map("cal").effect.sites
    assert sites["coefficient"].groupby(lower).mean().tolist() == pytest.approx([0, -1], abs=0.15)
    assert sites["marked"][lower].mean() > 0.9 and sites["marked"][~lower].mean() < 0.05
