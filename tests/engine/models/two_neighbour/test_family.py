from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.errors import InputError, SamplingError
from engine.exams.findings import ToothState
from engine.models.contract import SavedFit, Tracked
from engine.models.two_neighbour import FAMILY
from engine.models.two_neighbour.simulate import TRUE_EFFECTS
from engine.models.two_neighbour.summaries import deviance, pair_correlations
from engine.mouth.sites import SITES
from engine.reading.understanding import read_study
from engine.sampling import diagnostics
from engine.sampling.chain import Chain, ChainFiles
from engine.sampling.in_memory import sample
from engine.sampling.summaries import gather
from engine.store.fitting import fit
from tests.engine.models.two_neighbour.reference import study_of


def prepare(study, **settings):
    return FAMILY.prepare(study, [], FAMILY.settings.parse(settings))


def simulate(patients, design="clinic", seed=0):
    return FAMILY.designs[design](patients, np.random.default_rng(seed))


def states(posterior, draws, warmup=60):
    rng = np.random.default_rng(1)
    state = posterior.advance(posterior.initial_state(rng), rng, warmup, True)
    for _ in range(draws):
        yield (state := posterior.advance(state, rng, 1, False))


def awkward_mouths():
    """One tooth; isolated teeth; identical values; buccal sites of half a mouth; two sites; nothing."""
    cal = np.random.default_rng(0).integers(1, 6, (6, 28, 6)).astype(float)
    cal[0, 1:] = cal[1, ::2] = cal[3, 7:21] = cal[3, :, 1::2] = cal[4, 1:] = cal[4, 0, 2:] = cal[5] = np.nan
    cal[2] = 3
    teeth = study_of(cal.reshape(6, -1)).periodontal.teeth
    teeth[3, 7:21] = ToothState.UNKNOWN
    return study_of(cal.reshape(6, -1), teeth)


@pytest.mark.long
def test_site_effects_are_recovered():
    draws = sample(prepare(simulate(48, "unrounded")), 100, warmup=60)[0, :, :7]
    assert (np.abs(draws.mean(axis=0) - list(TRUE_EFFECTS.values())) < 3.5 * draws.std(axis=0)).all()
    assert draws.std(axis=0).max() < 0.1


def test_one_patient_has_no_site_effects_unless_asked():
    names = [parameter.name for parameter in prepare(simulate(1)).parameters]
    assert names == ["noise_sd", "smoothing[z1]", "smoothing[z2]"]
    assert prepare(simulate(1), site_effects="true").parameters[0].name == "site_effect[tooth_2]"


def test_pocket_depth_is_the_response_if_asked_or_alone():
    study = simulate(2)
    assert prepare(study, response="ppd").layers[0].measure == "ppd"
    study.periodontal.cal[:] = np.nan
    assert prepare(study).layers[0].measure == "ppd"
    with pytest.raises(InputError, match="no CAL"):
        prepare(study, response="cal")


def test_without_a_grid_the_map_is_not_passed_off_as_the_patients_own():
    for grid, smoothed in (("A", True), ("none", False)):
        posterior = prepare(simulate(2), grid=grid)
        labels = {parameter.name: parameter.label for parameter in posterior.parameters}
        assert ("Probing error" in labels["noise_sd"]) == smoothed
        assert ("probing error" in posterior.layers[0].help) == smoothed
        assert any("same for every patient" in note for note in posterior.notes) != smoothed


def test_requests_that_cannot_be_met_say_why():
    with pytest.raises(InputError, match="not identified"):
        fit(simulate(3), "two-neighbour", covariates=["age"])
    with pytest.raises(InputError, match="other patients"):
        prepare(simulate(1), prior="hierarchical")
    with pytest.raises(InputError, match=r"No patient can be fitted.*too few measurements"):
        prepare(awkward_mouths().take(np.array([4])))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "settings",
    [
        *FAMILY.presets.values(),
        *list(FAMILY.sets["Five priors"].values())[1:],
        {"rounding": "censored"},
        {"grid": "D", "prior": "log-gamma", "bound": 15},
    ],
    ids=str,
)
def test_awkward_mouths_are_fitted_or_set_aside(settings):
    posterior = prepare(awkward_mouths(), **settings)
    assert list(posterior.rows) == [0, 1, 2, 3]
    assert "no usable measurement" in posterior.notes[0] and "too few measurements" in posterior.notes[1]
    tracked = [posterior.track(state, None) for state in states(posterior, 20, warmup=20)]
    assert np.isfinite([each["deviance"] for each in tracked]).all()
    fitted = np.mean([each["cal"] for each in tracked], axis=0)
    assert np.isnan(fitted[0, 6:]).all() and np.abs(fitted[2] - 3).max() < 0.5
    assert np.abs(fitted[posterior.data.measured] - 3).max() < 3


def test_sites_of_which_a_grid_says_nothing_are_blank():
    buccal = awkward_mouths().take(np.array([3]))
    for grid, blank in (("A", True), ("1NR", False)):
        posterior = prepare(buccal, grid=grid)
        lingual = posterior.track(next(states(posterior, 1, warmup=0)), None)["cal"][0, 1:42:2]
        assert (np.isnan(lingual) == blank).all()
        assert any("left blank" in note for note in posterior.notes) == blank


def test_site_effects_that_islands_absorb_are_left_out():
    posterior = prepare(awkward_mouths().take(np.array([0, 1])))
    assert posterior.effects == ("direct",) and "tooth_7" in posterior.notes[0]


def test_ties_taken_as_exact_are_set_aside_or_stop_the_fit():
    assert "identical values" in prepare(awkward_mouths(), rounding="none").notes[2]
    gap = [(site.column + 1) // 3 for site in SITES]
    alike_within_gaps = study_of(np.random.default_rng(0).integers(1, 6, 15)[gap])
    with pytest.raises(SamplingError, match="shrank to nothing"):
        sample(prepare(alike_within_gaps, rounding="none", prior="uniform-sd"), 200)


def test_hidden_sites_are_predicted_with_honest_intervals():
    study = simulate(32, "unrounded")
    truth = study.periodontal.cal
    hidden = (np.random.default_rng(2).random(truth.shape) < 0.15) & ~np.isnan(truth)
    posterior = prepare(study_of(np.where(hidden, np.nan, truth), study.periodontal.teeth))
    means, sds = np.swapaxes([posterior.predict(state)["cal"][:2] for state in states(posterior, 60)], 0, 1)
    ranks = stats.norm.cdf(truth[hidden], means[:, hidden], sds[:, hidden]).mean(axis=0)
    assert stats.kstest(ranks, "uniform").pvalue > 0.001
    by_patient_mean = (truth - np.nanmean(truth, axis=1, keepdims=True))[hidden].std()
    assert (means.mean(axis=0) - truth)[hidden].std() < 0.9 * by_patient_mean


def test_replicates_look_like_the_exams():
    study = simulate(16)
    posterior, cal = prepare(study), study.periodontal.cal
    again = posterior.replicate(next(states(posterior, 1)), np.random.default_rng(0))
    assert again.measures == ("cal",) and (np.isnan(again.cal) == np.isnan(cal)).all()
    assert np.nanmax(again.cal % 1) == 0 and np.nanstd(again.cal - cal) > 0.5
    assert np.nanstd(again.cal) == pytest.approx(np.nanstd(cal), rel=0.06)


@pytest.mark.parametrize("prior", ["uniform", "hierarchical"])
def test_a_new_patient_is_mapped_as_if_in_the_fit(prior):
    study = simulate(16)
    posterior = prepare(study, prior=prior)
    kept = list(states(posterior, 150))
    reported = np.array([posterior.report(state) for state in kept])
    draws = {each.name: values[None] for each, values in zip(posterior.parameters, reported.T, strict=True)}
    inside = np.array([posterior.track(state, None)["cal"][0] for state in kept])

    cal, teeth = study.periodontal.cal[[0, 1, 1]], study.periodontal.teeth[[0, 1, 1]]
    cal[1, 12:24], teeth[1, 2:4], cal[2] = np.nan, ToothState.UNKNOWN, np.nan
    mapped = posterior.map_others(study_of(cal, teeth), SavedFit(draws, {}), np.random.default_rng(0))
    outside = np.array([each["cal"] for each in mapped])
    assert np.nanmax(np.abs(outside[:, 0].mean(axis=0) - inside.mean(axis=0)) / inside.std(axis=0)) < 0.5
    assert np.nanmean(outside[:, 0].std(axis=0) / inside.std(axis=0)) == pytest.approx(1, abs=0.1)
    assert np.isfinite(outside[:, 1, 12:24]).all() and np.isnan(outside[:, 2]).all()


def known_state(posterior):
    """Every patient's modelled noise variance is 1/4, and no two other numbers are alike."""
    state = posterior.initial_state(np.random.default_rng(0))
    z = np.log(4) * np.eye(3)[0] + np.outer([1, 2, 6], [0, 1, -2])
    return state._replace(z=z, effects=np.arange(7) / 10, cohort=np.array([(7, 8, 9), np.log([2, 3, 5])]))


def test_a_state_is_reported_under_the_right_names():
    posterior = prepare(simulate(3), prior="hierarchical")
    state = known_state(posterior)
    reported = dict(zip((each.name for each in posterior.parameters), posterior.report(state), strict=True))
    assert reported == pytest.approx(
        {f"site_effect[tooth_{number + 2}]": number / 10 for number in range(6)}
        | {"site_effect[direct]": 0.6, "noise_sd": 3**-0.5, "smoothing[z1]": 3, "smoothing[z2]": -6}
        | {f"cohort_mean[z{number}]": mean for number, mean in enumerate((7, 8, 9))}
        | {f"cohort_sd[z{number}]": sd for number, sd in enumerate((2, 3, 5))}
    )
    tracked = {name: Tracked(each, 0, each[None]) for name, each in posterior.track(state, None).items()}
    findings = posterior.conclude({name: np.array([[value]]) for name, value in reported.items()}, tracked)
    np.testing.assert_allclose(findings.extras["cohort"], state.cohort)
    columns = [findings.columns[key].values for key in ("noise_sd", "smoothing_1", "smoothing_2")]
    np.testing.assert_allclose(columns, [[3**-0.5] * 3, [1, 2, 6], [-2, -4, -12]])


@pytest.mark.parametrize(
    ("rounding", "variance"), [("none", 1 / 4), ("variance", 1 / 3), ("censored", 1 / 3)]
)
def test_rounding_counts_once_in_a_prediction_and_in_a_replicate(rounding, variance):
    posterior, rng = prepare(simulate(3), rounding=rounding), np.random.default_rng(0)
    state = known_state(posterior)
    mean, sd = posterior.predict(state)["cal"][:2]
    assert np.nanmax(np.abs(sd**2 - variance)) < 1e-6
    errors = [posterior.replicate(state, rng).cal - mean for _ in range(40)]
    assert np.nanvar(errors) == pytest.approx(variance, rel=0.05)


def test_a_new_patient_is_drawn_towards_the_fitted_cohort():
    sampler, rng = prepare(simulate(3), prior="hierarchical").sampler, np.random.default_rng(0)
    cohort, effects = np.array([(1, 4, -3), np.log([0.01] * 3)]), np.arange(7) / 10
    state = sampler.sweep_patients(sampler.initial_state(rng), effects, cohort, rng, False)
    assert np.abs(state.z - cohort[0]).max() < 0.1 and (state.effects == effects).all()


def test_censored_values_are_redrawn_within_half_a_millimetre():
    posterior = prepare(simulate(2), rounding="censored")
    first, second = (each.unrounding[posterior.data.measured] for each in states(posterior, 2, warmup=0))
    assert (first != second).all() and 0.45 < np.abs(second).max() <= 0.5


def test_deviance_is_minus_twice_the_log_likelihood():
    mouths = prepare(simulate(2)).data
    fitted, sd = np.full((2, 168), 3.3), np.array([[0.8], [1.5]])
    low, high = (stats.norm.cdf(-np.abs(mouths.values - fitted) + end, scale=sd) for end in (-0.5, 0.5))
    for censored, logs in ((False, stats.norm.logpdf(mouths.values, fitted, sd)), (True, np.log(high - low))):
        expected = -2 * (logs * mouths.measured).sum(axis=1)
        np.testing.assert_allclose(deviance(mouths, fitted, sd[:, 0] ** 2, censored), expected)


def test_pd_counts_the_parameters_of_fixed_effects_only(tmp_path):
    posterior = prepare(simulate(4, "unrounded"), grid="none")
    posterior.schedule = replace(posterior.schedule, warmup=40)
    chain = Chain(posterior, ChainFiles(posterior, tmp_path, 0, 16), 1)
    for _ in range(440):
        chain.step()
    chain.save()
    tracked = {name: gather([chain.files], name) for name in chain.moments}
    names = [parameter.name for parameter in posterior.parameters]
    findings = posterior.conclude(dict(zip(names, np.transpose(chain.draws), strict=True)), tracked)
    assert findings.criteria["p_d"].value == pytest.approx(8 + 4, abs=1.2)
    assert findings.columns["dic"].values.sum() == pytest.approx(findings.criteria["dic"].value)
    dic, mean, p_d = (findings.criteria[key].value for key in ("dic", "mean_deviance", "p_d"))
    assert dic == pytest.approx(mean + p_d)


def test_a_chain_resumes_exactly(tmp_path):
    posterior = prepare(simulate(3), prior="hierarchical", rounding="censored")
    files = ChainFiles(posterior, tmp_path, 0, 1)
    chain = Chain(posterior, files, 1)
    for _ in range(15):
        chain.step()
    chain.save()
    resumed = Chain(posterior, files, 1)
    np.testing.assert_array_equal([chain.step() for _ in range(10)], [resumed.step() for _ in range(10)])


def test_gaad(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    posterior = prepare(study)
    assert len(posterior.rows) == 290
    # These reference values adjust for the jaw as well.
    np.testing.assert_allclose(
        pair_correlations(posterior.data)[:, 1], [0.563, 0.743, 0.759, 0.604], atol=0.01
    )
    draws = sample(prepare(study.take(np.arange(48))), 300)
    assert diagnostics.ess_bulk(draws[..., :7]).min() > 50
    second_molar, direct = draws[0, :, 5:7].mean(axis=0)
    assert second_molar > 0.3 and direct < -0.3
