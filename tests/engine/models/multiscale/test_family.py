"""The family through the contract: its maps, predictions, new patients, bad input and real data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine import InputError, fit, read_study, score, simulate
from engine.comparison.predictive import Targets
from engine.exams.findings import ToothState
from engine.models.multiscale import FAMILY
from engine.models.multiscale.geometry import SCALES, SITE_ORDER, fold
from engine.models.multiscale.readings import to_latent, to_mm
from engine.models.multiscale.simulate import EFFECTS, simulate_truth
from engine.models.multiscale.summaries import shared_vector, with_shared
from engine.numerics.streams import generator
from engine.sampling.in_memory import sample
from engine.sampling.states import flatten, restore
from tests.browser.quick import quick_fit

GAAD_COVARIATES = ["Age", "Gender", "BMI", "Smoker", "HbA1c"]


def prepare(study, covariates=(), **settings):
    return FAMILY.prepare(study, covariates, FAMILY.settings.parse(settings))


def run(posterior, draws, warmup=40):
    """The last state, and each layer's draws."""
    rng = generator(1)
    state, tracks = posterior.advance(posterior.initial_state(rng), rng, warmup, True), []
    for _ in range(draws):
        state = posterior.advance(state, rng, 1, False)
        tracks.append(posterior.track(state, rng))
    return state, {layer.key: np.array([each[layer.key] for each in tracks]) for layer in posterior.layers}


def changed(study, unprobed=None, state=ToothState.PRESENT, **measures):
    """`unprobed` marks teeth, which get this `state`."""
    exam = replace(study.periodontal, **measures)
    if unprobed is not None:
        gone = np.broadcast_to(unprobed, exam.teeth.shape)
        blank = {name: np.where(gone.repeat(6, axis=1), np.nan, exam.measure(name)) for name in exam.measures}
        exam = replace(exam, **blank, teeth=np.where(gone, state, exam.teeth))
    return replace(study, periodontal=exam)


@pytest.fixture(scope="module")
def small():
    return simulate("multiscale", patients=24)


def test_the_latent_scale_has_an_inverse_for_every_reading():
    mm = np.linspace(-10.5, 30.5, 500)
    assert to_mm(to_latent(mm)) == pytest.approx(mm)
    assert np.diff(to_latent(np.array([0.5, 7.5]))) == pytest.approx(4 * np.log(9.5 / 2.5))


def test_a_prediction_is_the_dense_normal_given_the_other_sites(small):
    posterior = prepare(small, responses="cal,ppd")
    state, _ = run(posterior, 1, warmup=5)
    z = np.array([posterior.data.by_patient(each)[3] for each in state.latents], dtype=float)
    means, covariances = [], []
    for field, structure in zip(state.fields, posterior.data.structures, strict=True):
        parts = zip(field.covariance.sds, SCALES.values(), strict=True)
        covariance = sum(sd**2 * scale.pattern for sd, scale in parts) + structure.nugget * np.eye(168)
        covariances.append(field.unevenness[3] * covariance)
        means.append(posterior.data.by_patient(fold(field.folded_mean())[:, :, None])[0] + field.levels[3])
    mixing = np.kron([[1, 0], [state.fields[1].link, 1]], np.eye(168))
    both = mixing @ np.block([[covariances[0], 0 * covariances[0]], [0 * covariances[0], covariances[1]]])
    precision, site = np.linalg.inv(both @ mixing.T), [40, 208]
    variance = np.linalg.inv(precision[np.ix_(site, site)])
    expected = z.ravel()[site] - variance @ precision[site] @ (z.ravel() - mixing @ np.concatenate(means))
    found = [each.latent for each in posterior.predict(state).values()]
    assert [each.mean[3, 40] for each in found] == pytest.approx(expected, abs=1e-4)
    assert [each.sd[3, 40] ** 2 for each in found] == pytest.approx(variance.diagonal(), rel=1e-4)


def test_the_held_out_score_takes_the_models_own_chance_of_each_reading(small):
    posterior = prepare(small)
    readings = np.arange(-10.0, 200)
    prediction = posterior.predict(run(posterior, 1, warmup=5)[0])["cal"].at(np.full(len(readings), 7))
    chances = np.exp(Targets(np.arange(len(readings)), readings, True).score(prediction).log_score)
    mean, sd, _ = prediction.latent
    assert chances.sum() == pytest.approx(1)
    assert chances[15] == pytest.approx(
        np.diff(stats.norm.cdf(to_latent(np.array([4.5, 5.5])), mean[0], sd[0]))
    )
    assert chances @ readings == pytest.approx(prediction.mean[0], abs=0.02)


def test_the_fit_is_nearer_the_truth_than_the_readings_and_its_intervals_cover():
    study, truth = simulate_truth(80, generator(5))
    _, maps = run(prepare(study, responses="cal,ppd"), 300)
    for name, true in truth.items():
        readings = study.periodontal.measure(name)
        probed = ~np.isnan(readings)
        errors = [
            np.sqrt(np.mean((each - true)[probed] ** 2)) for each in (maps[name].mean(axis=0), readings)
        ]
        assert errors[0] < 0.9 * errors[1]
        lower, upper = np.quantile(maps[name], (0.025, 0.975), axis=0)
        assert 0.93 < np.mean((lower <= true) & (true <= upper)) < 0.97


def test_effects_are_recovered_in_millimetres_and_reach_the_later_measures():
    study = simulate("multiscale", patients=500)
    posterior = prepare(study, list(study.covariates))
    draws = sample(posterior, 100, warmup=50)[0]
    found = dict(zip((each.name for each in posterior.parameters), draws.T, strict=True))
    slope = (np.nanmean(study.periodontal.cal) + 2) / 4
    for name, effect in EFFECTS.items():
        assert abs(found[f"effect[{name}]"].mean() - slope * effect) < 3 * found[f"effect[{name}]"].std()
    assert found["effect[ppd,age]"].mean() / found["effect[age]"].mean() == pytest.approx(0.57, abs=0.15)
    bleeding = 100 * np.nanmean(study.periodontal.bop, axis=1)
    by_age = np.polyfit(stats.zscore(study.covariates["age"]), bleeding, 1)[0]
    assert abs(found["effect[bop,age]"].mean() - by_age) < 2 * found["effect[bop,age]"].std()
    assert found["intercept[bop]"].mean() == pytest.approx(bleeding.mean(), abs=1.5)
    assert found["link[missing]"].mean() == pytest.approx(0.5, abs=0.12)


def test_a_lone_deep_site_is_kept_and_is_no_underlying_disease(small):
    row = int(np.argmin(np.nanmean(small.periodontal.cal, axis=1)))
    site = np.flatnonzero(~np.isnan(small.periodontal.cal[row]))[20]
    cal = small.periodontal.cal.copy()
    cal[row, site] = 9
    _, maps = run(prepare(changed(small, cal=cal)), 60)
    assert 8 < maps["cal"][:, row, site].mean() < 9
    assert maps["mu"][:, row, site].mean() < to_latent(np.array(6.0))


def test_a_larger_probing_error_smooths_more(small):
    moved = [
        np.nanmean(
            np.abs(run(prepare(small, cal_error=error), 60)[1]["cal"].mean(axis=0) - small.periodontal.cal)
        )
        for error in (0.3, 1.0)
    ]
    assert moved[1] > 2 * moved[0]


@pytest.mark.parametrize("responses", ["cal", "ppd", "bop", "cal,bop", "bop,ppd"])
def test_any_measures_can_be_fitted(small, responses):
    posterior = prepare(small, ["age"], responses=responses)
    state, maps = run(posterior, 2, warmup=3)
    measures = set(responses.split(","))
    assert set(maps) == {"mu", "missing", *("bleeding" if name == "bop" else name for name in measures)}
    effects = {each.name for each in posterior.parameters if each.contrast}
    assert effects == {"effect[age]" if name == "cal" else f"effect[{name},age]" for name in measures}
    assert set(posterior.predict(state)) == set(posterior.replicate(state, generator(1)).measures) == measures


def test_a_checkpoint_resumes_to_the_same_draws(small):
    posterior = prepare(small, ["age"])
    state, _ = run(posterior, 1, warmup=25)
    saved = {name: values.copy() for name, values in flatten(state, "state").items()}
    resumed = restore(posterior.initial_state(generator(9)), saved, "state")
    ends = [posterior.report(posterior.advance(each, generator(2), 12, True)) for each in (state, resumed)]
    assert np.array_equal(*ends)
    shared = shared_vector(posterior.data, state)
    adopted = with_shared(posterior.data, posterior.initial_state(generator(9)), shared)
    assert np.array_equal(shared_vector(posterior.data, adopted), shared)


@pytest.mark.long
def test_a_scored_patient_gets_the_map_that_the_fit_gave(small):
    half = changed(small, (np.arange(28) < 14) & (np.arange(24) == 2)[:, None], ToothState.UNKNOWN)
    fitted = quick_fit(half, "multiscale", covariates=["age"], draws=1200)
    for seed in range(5):
        scored = score(fitted, half.take(np.array([2])), seed=seed)
        for layer, within in {"cal": 0.12, "ppd": 0.08, "bleeding": 0.03, "missing": 0.02}.items():
            ours, theirs = (each.map(layer, half.ids[2]).mean for each in (scored, fitted.result()))
            assert np.abs(ours - theirs).mean() < within, (layer, seed)


def thirty(study):
    cal = study.periodontal.cal.copy()
    cal.flat[np.flatnonzero(~np.isnan(cal))[[3, 500]]] = 30, -10
    return changed(study, cal=cal)


def facial_half(study):
    lingual = np.isin(np.arange(168), SITE_ORDER[:, 1::2])
    exam = study.periodontal
    facial = changed(study, **{name: np.where(lingual, np.nan, exam.measure(name)) for name in exam.measures})
    return changed(facial, np.arange(28) // 7 % 3 == 0, ToothState.UNKNOWN)


ODD_COHORTS = {
    "one patient": (lambda s: s.take(np.array([0])), "fewer than 20 patients"),
    "one tooth": (
        lambda s: changed(s.take(np.array([0])), np.arange(28) != 6, ToothState.MISSING),
        "a guess",
    ),
    "constant depth": (lambda s: changed(s, ppd=0 * s.periodontal.ppd + 2), "PPD is 2 at every site"),
    "depth copied from CAL": (lambda s: changed(s, ppd=s.periodontal.cal.clip(0)), ""),
    "half mouth, facial only": (facial_half, "at 84 of the 168 sites"),
    "toothless upper jaws": (lambda s: changed(s, np.arange(28) < 14, ToothState.MISSING), "at 84 of"),
    "no missing teeth": (lambda s: changed(s, s.periodontal.teeth == ToothState.MISSING), "No tooth is"),
    "30 mm and -10 mm": (thirty, ""),
    "fractions": (lambda s: changed(s, cal=s.periodontal.cal + 0.3), ""),
}


@pytest.mark.parametrize("case", ODD_COHORTS)
def test_an_odd_cohort_gets_whole_maps_that_follow_its_readings(small, case):
    change, note = ODD_COHORTS[case]
    study = change(small)
    posterior = prepare(study)
    _, maps = run(posterior, 40)
    assert note in " ".join(posterior.notes)
    assert all(np.isfinite(draws).all() for draws in maps.values())
    assert np.nanmax(np.abs(maps["cal"].mean(axis=0) - study.periodontal.cal[posterior.rows])) < 1.5


def test_nothing_but_constants_is_refused(small):
    with pytest.raises(InputError, match="CAL is 0 at every site"):
        prepare(changed(small, cal=0 * small.periodontal.cal), responses="cal")


@pytest.mark.long
def test_gaad_converges_and_no_lesion_is_smoothed_away(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    result = fit(study, "multiscale", covariates=GAAD_COVARIATES).wait()
    assert result.converged
    assert (result.parameters["r_hat"].max() <= 1.05) & (result.parameters["ess_bulk"].min() >= 100)
    for name in ("cal", "ppd"):
        fitted = result.map(name).mean
        assert np.isfinite(fitted).all()
        assert np.nanmax(np.abs(fitted - study.periodontal.measure(name))) <= 1.5
    assert result.parameters.loc["effect[Age]", "lower"] > 0
