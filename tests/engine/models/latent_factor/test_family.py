from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, special, stats

from engine import InputError, SamplingError, simulate
from engine.exams.findings import ToothState
from engine.models.contract import Tracked
from engine.models.latent_factor import FAMILY, outcomes, sampler, summaries
from engine.models.latent_factor.covariance import log_likelihood, log_prior
from engine.numerics.streams import generator
from engine.sampling.in_memory import sample

STUDY = simulate(patients=5)


def prepare(study=STUDY, covariates=(), **settings):
    return FAMILY.prepare(study, covariates, FAMILY.settings.parse(settings))


def with_exam(study=STUDY, **arrays):
    return replace(study, periodontal=replace(study.periodontal, **arrays))


def warmed(posterior, sweeps=30):
    rng = generator(1)
    return posterior.advance(posterior.initial_state(rng), rng, sweeps, True), rng


def dense_log_likelihood(model, evidence, state, row):
    """The normal density of one patient's stacked data, with no band and no shortcut."""
    sites = len(model.adjacency)
    teeth = np.kron(np.eye(model.absent.shape[1]), np.full(6, 1 / 6))
    maps = [np.eye(sites)] * 3 + [teeth]
    loading = np.vstack([b * each for b, each in zip(state.loadings, maps, strict=True)])
    sizes = [len(each) for each in maps]
    mean = model.site_design @ state.site_effects + model.covariates[row] @ state.effects
    precision = np.diag(model.adjacency.sum(axis=1)) - model.rho(state.theta)[row] * model.adjacency
    covariance = np.exp(state.theta[row, 2]) * loading @ np.linalg.solve(precision, loading.T)
    covariance += np.diag(np.repeat([*model.noise_variances(state.theta)[row], 1, 1], sizes))
    data = np.append(evidence.values[0, ..., row], evidence.absence[0, :, row])
    seen = np.append(evidence.measured[0, ..., row], evidence.examined[0, :, row])
    away = (data - np.repeat(state.intercepts, sizes) - loading @ mean)[seen]
    root = linalg.cholesky(covariance[np.ix_(seen, seen)], lower=True)
    return -np.log(np.diag(root)).sum() - np.sum(linalg.solve_triangular(root, away, lower=True) ** 2) / 2


@pytest.mark.parametrize("settings", [{"grid": 1}, {"grid": 2}, {"grid": 3, "spatial": False}])
def test_the_integrated_likelihood_is_the_dense_normal_density(settings):
    posterior = prepare(covariates=["age"], **settings)
    model, evidence = posterior.data, posterior.data.evidence()
    first, second = warmed(posterior, 1)[0], warmed(posterior, 10)[0]
    ours = log_likelihood(model, evidence, first) - log_likelihood(model, evidence, second)
    for row in (0, 4):
        dense = [dense_log_likelihood(model, evidence, state, row) for state in (first, second)]
        assert ours[row] == pytest.approx(dense[0] - dense[1], abs=1e-7)


@pytest.mark.parametrize("spatial", [True, False])
def test_precisions_have_gamma_priors_and_only_rho_a_beta(spatial):
    model, rng = prepare(spatial=spatial).data, generator(2)
    values, shapes = rng.normal(size=(6, 3 + spatial)), rng.uniform(2, 5, (2, 3 + spatial))
    precisions, rho = np.exp(-values[:, :3]), special.expit(values[:, 3:])
    expected = np.log(precisions * stats.gamma.pdf(precisions, shapes[0, :3], scale=1 / shapes[1, :3])).sum(1)
    expected += np.log(rho * (1 - rho) * stats.beta.pdf(rho, *shapes[:, 3:])).sum(axis=1)
    found = log_prior(model, values, np.log(shapes), model.per_patient)
    assert np.diff(found) == pytest.approx(np.diff(expected))


def test_influence_weights_are_equations_7_and_8():
    model = prepare().data
    tau2, rho, noise = np.linspace(0.3, 2, 5), np.linspace(0.1, 0.99, 5), np.linspace(1.5, 0.2, 5)
    weights, site_weights = summaries.influence(model, tau2, rho, noise)
    for row in range(5):
        q = np.diag(model.adjacency.sum(axis=1)) - rho[row] * model.adjacency
        seen = ~np.isnan(model.values[row, 0])
        covariance = tau2[row] * np.linalg.inv(q)[np.ix_(seen, seen)] + noise[row] * np.eye(seen.sum())
        by_site = np.linalg.inv(covariance).sum(axis=0)
        assert weights[row] == pytest.approx(by_site.sum())
        np.testing.assert_allclose(site_weights[row, seen], by_site / by_site.mean())
    q = np.diag(model.adjacency.sum(axis=1)) - rho[0] * model.adjacency
    smoother = q @ np.linalg.inv(tau2[0] / noise[0] * np.eye(168) + q)
    assert weights[0] == pytest.approx((q - smoother @ q).sum() / tau2[0])  # equation 7, for a full mouth


def test_a_pull_is_the_slope_of_the_fields_density_in_the_patients_mean():
    posterior = prepare(covariates=["age"])
    model, (state, rng) = posterior.data, warmed(posterior)
    field, tracked = rng.normal(2, 1, (5, 168)), posterior.track(state, rng)
    for row, pull in enumerate(model.pulls(state, field)):
        q = np.diag(model.adjacency.sum(axis=1)) - tracked["rho"][row] * model.adjacency
        mean = model.site_design @ state.site_effects + model.covariates[row] @ state.effects
        density = stats.multivariate_normal(mean, tracked["field_sd"][row] ** 2 * np.linalg.inv(q)).logpdf
        assert pull == pytest.approx((density(field[row] - 0.01) - density(field[row] + 0.01)) / 0.02)


def test_the_sandwich_is_a_bootstrap_of_patients():
    """Each patient gives one reading of variance 9, which a model takes to have variance 1."""
    rng, model = generator(1), prepare(simulate(patients=200), ["age", "bmi"]).data
    x, y = model.covariates, rng.normal(0, 3, 200)
    effects = rng.multivariate_normal(np.linalg.lstsq(x, y)[0], np.linalg.inv(x.T @ x), 20_000)
    again = [np.linalg.lstsq(x[rows], y[rows])[0] for rows in rng.integers(200, size=(2000, 200))]
    widths = summaries.widening(model, effects.T, y - x @ effects.mean(axis=0))
    np.testing.assert_allclose(widths * effects.std(axis=0), np.std(again, axis=0), rtol=0.07)


def test_pd_counts_the_share_of_each_site_that_its_reading_decides():
    """With all but the field held fixed and no smoothing, each site is a normal mean on its own."""
    posterior = prepare(responses="cal", spatial=False, informative_missing=False)
    model, (state, rng) = posterior.data, warmed(posterior)
    kept = []
    for _ in range(400):
        sampler.update_field(model, model.recorded, state, rng)
        kept.append(posterior.track(state, rng))
    stacks = {name: np.array([each[name] for each in kept]) for name in kept[0]}
    tracked = {name: Tracked(each.mean(axis=0), each.std(axis=0), each) for name, each in stacks.items()}
    draws = {
        p.name: np.full((1, 2), x) for p, x in zip(posterior.parameters, posterior.report(state), strict=True)
    }
    prior = kept[0]["field_sd"][:, None] ** 2 / model.adjacency.sum(axis=1)
    shares = prior / (prior + kept[0]["noise_variance"])
    counted = posterior.conclude(draws, tracked).criteria["p_d"].value
    assert counted == pytest.approx(shares[~np.isnan(model.values[:, 0])].sum(), rel=0.02)


def test_the_page_and_the_papers_sets_pool_rho_and_a_script_does_not():
    opened = [FAMILY.presets["Recommended"], *(v for each in FAMILY.sets.values() for v in each.values())]
    assert {FAMILY.settings.parse(each).rho for each in opened} == {"pooled"}
    assert FAMILY.settings().rho == "per-patient"


def test_one_fraction_does_not_switch_the_rounding_off():
    cal = STUDY.periodontal.cal.copy()
    cal[0, 0] += 0.5
    assert prepare(with_exam(cal=cal)).data.settings.rounding == "variance"


@pytest.mark.parametrize("rounding", ["variance", "censored"])
def test_deviance_scores_only_what_was_seen(rounding):
    model = prepare(responses="cal", rounding=rounding).data
    lines = {"cal": np.full((5, 168), 2.2), "missing": np.full((5, 28), -1.0)}
    cal, noise = STUDY.periodontal.cal, stats.norm(2.2, 1.5)
    chances = noise.pdf(cal) if rounding == "variance" else noise.cdf(cal + 0.5) - noise.cdf(cal - 0.5)
    teeth = stats.bernoulli(stats.norm.cdf(-1)).logpmf(STUDY.periodontal.teeth == ToothState.MISSING)
    expected = -2 * (np.nansum(np.log(chances), axis=1) + teeth.sum(axis=1))
    np.testing.assert_allclose(outcomes.deviance(model, lines, np.full((5, 1), 2.25)), expected)


def test_an_unexamined_tooth_is_not_a_missing_one():
    teeth = STUDY.periodontal.teeth.copy()
    teeth[tuple(np.argwhere(teeth == ToothState.MISSING)[0])] = ToothState.UNKNOWN
    absent = prepare(with_exam(teeth=teeth)).data.absent
    assert np.isnan(absent).sum() == 1
    assert np.nansum(absent) == (teeth == ToothState.MISSING).sum()


def test_what_the_data_cannot_support_is_left_out_with_a_note():
    exam = STUDY.periodontal
    upper = np.arange(168) < 84
    arrays = {"cal": np.where(upper, exam.cal, np.nan), "ppd": exam.ppd * np.nan, "bop": exam.bop * 0}
    posterior = prepare(with_exam(**arrays, teeth=np.ones_like(exam.teeth)))
    for cause in ("no PPD", "BOP is 0 at every site", "No tooth is recorded as missing", "maxilla"):
        assert any(cause in note for note in posterior.notes), cause
    assert [layer.key for layer in posterior.layers] == ["cal", "mu"]
    assert np.isfinite(sample(posterior, 5, warmup=20)).all()


@pytest.mark.parametrize(
    ("design", "settings", "message"),
    [
        ("design-1", {"reference": "bop"}, "no BOP, so it cannot be the reference"),
        ("design-1", {"responses": "ppd"}, "no PPD measurements"),
        ("unrounded", {"rounding": "censored"}, "needs whole millimetres"),
        ("clinic", {"responses": "cal", "reference": "ppd"}, "must be one of the chosen"),
    ],
)
def test_a_request_that_the_data_cannot_meet_is_refused(design, settings, message):
    with pytest.raises(InputError, match=message):
        prepare(simulate(patients=3, design=design), **settings)


def test_tied_measurements_collapse_the_papers_noise_model_and_not_the_default():
    tied = with_exam(ppd=STUDY.periodontal.cal)
    with pytest.raises(SamplingError, match="Set rounding to 'variance'"):
        sample(prepare(tied, rounding="none"), 2000)
    assert np.isfinite(sample(prepare(tied), 50)).all()


def test_replicates_and_predictions_resemble_the_data():
    study = simulate(patients=30)
    posterior, exam = prepare(study), study.periodontal
    state, rng = warmed(posterior, 60)
    again = posterior.replicate(state, rng)
    assert np.nanmean(again.cal) == pytest.approx(np.nanmean(exam.cal), abs=0.1)
    assert np.nanmean(again.bop) == pytest.approx(np.nanmean(exam.bop), abs=0.04)
    assert (again.teeth != exam.teeth).any()
    np.testing.assert_array_equal(again.measured_teeth, again.teeth == ToothState.PRESENT)
    mean, sd, _ = posterior.predict(state)["cal"]
    assert np.nanstd((exam.cal - mean) / sd) == pytest.approx(1, abs=0.1)


def test_one_quadrant_leaves_the_rest_of_the_mouth_blank():
    settings = {"region": "upper-right", "missing_unit": "site", "site_effects": False}
    posterior = prepare(simulate(patients=5, design="design-4"), **settings)
    state, rng = warmed(posterior)
    tracked = posterior.track(state, rng)
    assert np.isfinite(tracked["cal"]).sum(axis=1).tolist() == [42] * 5
    assert np.isfinite(tracked["missing"]).sum(axis=1).tolist() == [7] * 5
    assert np.isnan(posterior.replicate(state, rng).cal[:, 42:]).all()
