import json

import numpy as np
import pytest
from scipy import stats

from engine import InputError, read_study, sample_sizes, simulate, start_study
from engine.files import write_json
from engine.scoring.training import examined_people
from engine.simulation import PowerCurves, pilot_for, power, real_means
from engine.simulation.protocols import (
    EFFECT,
    PILOT_SHIFT,
    PROTOCOLS,
    population_like,
    protocol_experiments,
    typical_mouths,
)
from engine.simulation.replicates import population_from
from tests.browser.quick import quick_fit


def mouth_means(exam):
    return np.nanmean(exam.cal, axis=1)


def reference_population():
    return population_from("multiscale", population_like(None))


@pytest.fixture
def pilot():
    """As if the patients' levels had a standard deviation of 1, and were seen without error."""
    pilot = pilot_for()
    pilot.folder.mkdir(parents=True)
    estimate = [PILOT_SHIFT, 0, 0, 300, 2 / np.sqrt(pilot.plan.patients)]
    write_json(pilot._replicate_file(0), {"fits": {name: {EFFECT: estimate} for name in PROTOCOLS}})
    return pilot


def test_the_sizes_are_those_of_a_t_test(pilot):
    mean = typical_mouths(reference_population())[0]
    half_an_sd = (mean + 2) * np.expm1(0.5 / 4)
    table = PowerCurves(pilot, half_an_sd).table(6)
    assert table.loc["Full mouth", ["patients_80", "patients_90"]].tolist() == [128, 172]  # Cohen's 64 and 86
    assert PowerCurves(pilot, half_an_sd, 0.2).table(6).loc["Full mouth", "patients_80"] == pytest.approx(
        200, abs=2
    )
    assert table["minutes"].tolist() == pytest.approx((table["sites"] / 10).tolist())
    assert table["sites"].is_monotonic_decreasing
    assert power(1e-9, 50) == pytest.approx(0.05)


def test_the_usual_analysis_gets_its_own_size_from_real_mouths(pilot):
    curves = PowerCurves(pilot, 0.3)
    half_an_sd = PowerCurves(pilot, curves.sds["Full mouth"] / 2).table(5)
    assert half_an_sd.loc["Full mouth", ["t_test_80", "t_test_90"]].tolist() == [128, 172]


@pytest.mark.long
def test_the_t_tests_size_has_its_power_on_real_means(pilot, real_data):
    files = [real_data / "nhanes" / f"OHXPER_{cycle}.csv.xz" for cycle in "FGH"]
    means = mouth_means(examined_people(read_study(files)).periodontal)
    size = int(PowerCurves(pilot, 0.3).table(5).loc["Full mouth", "t_test_80"])
    first, second = np.random.default_rng(1).choice(means, (2, size // 2, 4000))
    assert (stats.ttest_ind(first, second + 0.3).pvalue < 0.05).mean() == pytest.approx(0.8, abs=0.02)


def test_effects_that_no_study_can_find(pilot):
    assert PowerCurves(pilot, 0.001).table(5)["patients_80"].isna().all()
    assert PowerCurves(pilot, 10).table(5)["patients_90"].eq(20).all()
    for effect, message in (
        (0, "No study can find"),
        (-3, "no group can be 3 mm lower"),
        (np.nan, "from -10"),
    ):
        with pytest.raises(InputError, match=message):
            sample_sizes(effect)
    assert not pilot.stored


def test_the_groups_differ_by_the_effect_in_millimetres():
    population = reference_population()
    study = protocol_experiments("multiscale", population)["protocols"].simulate(
        20_000, np.random.default_rng(1), {"exposed": 0.7}
    )
    means, exposed = mouth_means(study.periodontal), study.covariates["exposed"] == 1
    error = np.hypot(stats.sem(means[exposed]), stats.sem(means[~exposed]))
    assert abs(means[exposed].mean() - means[~exposed].mean() - 0.7) < 3 * error
    assert population.shift(0, 2) == 0


def test_mouths_from_a_fit_vary_as_its_patients_do_and_hold_none_of_them():
    study = simulate("multiscale", patients=300)
    run = quick_fit(
        study, "multiscale", covariates=["age", "smoker"], settings={"responses": "cal"}, draws=60
    )
    content = population_like(run)
    assert len(json.dumps(content)) < 3000
    population = population_from("multiscale", content)
    drawn, own = population.exam(*population.draw(5000, np.random.default_rng(1))), study.periodontal
    for summary in (np.mean, np.std):
        assert summary(mouth_means(drawn)) == pytest.approx(summary(mouth_means(own)), rel=0.1)
    assert np.nanstd(drawn.cal, axis=1).mean() == pytest.approx(np.nanstd(own.cal, axis=1).mean(), rel=0.1)
    assert np.isnan(drawn.cal).mean() == pytest.approx(np.isnan(own.cal).mean(), abs=0.01)
    assert real_means(run)["Full mouth"][1] == pytest.approx(np.std(mouth_means(own), ddof=1), abs=1e-3)
    assert pilot_for(run).id != pilot_for().id
    with pytest.raises(InputError, match="Only the designs of the multiscale model"):
        start_study("latent-factor", like=run)


def test_only_the_default_model_lends_its_mouths():
    run = quick_fit(simulate(patients=8), "mean-regression")
    with pytest.raises(InputError, match="only from a multiscale fit"):
        sample_sizes(0.5, like=run)


@pytest.mark.long
def test_fresh_studies_of_the_named_size_reach_its_power():
    name = "Half mouth"
    patients = int(sample_sizes(1.0).loc[name, "patients_80"])
    study = start_study("multiscale", datasets=150, patients=patients, effect=1.0, variants=[name], seed=2)
    assert abs(study.wait()["power"].iloc[0] - 0.8) < 3 * np.sqrt(0.8 * 0.2 / 150)
