"""Three patients' central incisors with all three measures, under priors of which none is 1."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from engine.models.multiscale import probit, sampler, tooth_loss
from engine.models.multiscale.covariance import Tuning, covariance_at
from engine.models.multiscale.data import Data, site_structure, tooth_structure
from engine.models.multiscale.geometry import HADAMARD, SCALES, SITE_ORDER, TOOTH_ORDER, TOOTH_SCALES
from engine.models.multiscale.readings import to_mm
from engine.models.multiscale.settings import MultiscaleSettings
from engine.models.multiscale.state import Field, State, ToothLoss
from engine.numerics.hamiltonian import StepSize
from tests.joint_distribution import failures, joint_z_scores

PATIENTS, POSITIONS, COEFFICIENT_SD, SPREAD_SD, MEAN_SD = 3, 4, 0.6, 0.4, 0.7
SETTINGS = MultiscaleSettings(coefficient_prior=COEFFICIENT_SD, spread_prior=SPREAD_SD)
SITES = SITE_ORDER[:, :POSITIONS].ravel()
COVARIATES = np.array([[-1.0], [0.2], [1.1]])
UNMEASURED = np.random.default_rng(0).random((3, PATIENTS, len(SITES))) < 0.3
UNEXAMINED = np.random.default_rng(1).random((PATIENTS, 28)) < 0.4
STRUCTURES = [
    whole._replace(
        patterns=np.ascontiguousarray(whole.patterns[..., :POSITIONS, :POSITIONS]),
        mean_prior=np.tile(np.eye(POSITIONS) / MEAN_SD**2, (2, 1, 1)),
    )
    for whole in map(site_structure, (False, False, True))
]
PATTERNS = {key: scale.pattern[np.ix_(SITES, SITES)] for key, scale in SCALES.items()}
TEETH = TOOTH_ORDER.ravel()
TOOTH_PATTERNS = np.array([scale.pattern[np.ix_(TEETH, TEETH)] for scale in TOOTH_SCALES.values()])
ALL_MEASURES = SETTINGS.responses


def structures_of(measures):
    return [STRUCTURES[ALL_MEASURES.index(name)] for name in measures]


def prior_field(structure, linked, coefficients, rng):
    sds = rng.normal(0, SPREAD_SD, len(structure.scales))
    roots = np.linalg.cholesky(np.linalg.inv(structure.mean_prior))
    return Field(
        np.matvec(roots, rng.normal(size=roots.shape[:2])),
        rng.normal(0, COEFFICIENT_SD) * linked,
        rng.normal(0, COEFFICIENT_SD, coefficients),
        rng.normal(0, SPREAD_SD),
        covariance_at(structure, sds),
        Tuning(0.2 * np.eye(len(sds) + 1), StepSize(-0.3)),
        2 * 10 ** rng.random(),
        rng.normal(0, 0.5, 1),
        levels=None,
        unevenness=np.ones(PATIENTS),
    )


def draw_prior(measures, rng):
    fields = [prior_field(each, at > 0, 2 + (at > 0), rng) for at, each in enumerate(structures_of(measures))]
    loss = ToothLoss(None, prior_field(tooth_structure(), True, 2, rng))
    return examine(measures, State(None, fields, loss), rng)[1]


def examine(measures, state, rng):
    """New patients and their exams, from the model's definition, with dense covariances."""
    latents, fields = np.zeros((len(measures), len(SITES), 16), np.float32), []
    earlier, readings = np.zeros((len(SITES), PATIENTS)), np.full((len(measures), PATIENTS, 168), np.nan)
    for index, (structure, field) in enumerate(zip(structures_of(measures), state.fields, strict=True)):
        design = np.column_stack([np.ones(PATIENTS), COVARIATES, earlier.mean(axis=0)])
        levels = rng.normal(design[:, : len(field.coefficients)] @ field.coefficients, abs(field.patient_sd))
        rates = field.shape * np.exp(COVARIATES @ field.slopes)
        unevenness = np.ones(PATIENTS) if structure.binary else rates / rng.gamma(field.shape, size=PATIENTS)
        parts = zip(structure.scales, field.covariance.sds, strict=True)
        covariance = sum(sd**2 * PATTERNS[key] for key, sd in parts) + structure.nugget * np.eye(len(SITES))
        noise = np.linalg.cholesky(covariance) @ rng.normal(size=earlier.shape) * np.sqrt(unevenness)
        earlier = (HADAMARD[:, ::2] @ field.mean).reshape(-1, 1) + field.link * earlier + levels + noise
        latents[index, :, :PATIENTS] = earlier
        seen = earlier.T > 0 if structure.binary else np.round(to_mm(earlier.T))
        readings[index][:, SITES] = np.where(UNMEASURED[index], np.nan, seen)
        fields.append(field._replace(levels=levels, unevenness=unevenness))
    data = Data(
        SETTINGS, measures, structures_of(measures), SITE_ORDER[:, :POSITIONS], readings, None, COVARIATES
    )

    loss, teeth, absent = state.tooth_loss.field, np.zeros((28, 16), np.float32), np.empty((PATIENTS, 28))
    disease = latents[0, :, :PATIENTS].mean(axis=0)
    levels = rng.normal(loss.coefficients[0] + loss.coefficients[1] * disease, abs(loss.patient_sd))
    root = np.linalg.cholesky(np.tensordot(loss.covariance.sds**2, TOOTH_PATTERNS, 1) + np.eye(28))
    means = (HADAMARD[:, ::2] @ loss.mean).reshape(-1, 1) + loss.link * data.around.reshape(28, -1) + levels
    teeth[:, :PATIENTS] = means + root @ rng.normal(size=means.shape)
    absent[:, TEETH] = teeth[:, :PATIENTS].T > 0
    loss = ToothLoss(teeth.reshape(4, 7, 16), loss._replace(levels=levels))
    state = State(latents.reshape(len(measures), 4, POSITIONS, 16), tuple(fields), loss)
    return replace(data, absent=np.where(UNEXAMINED, np.nan, absent)), state


def statistics(state):
    (teeth, loss), z = state.tooth_loss, state.latents[..., :PATIENTS].astype(float)
    averages = z.mean(axis=(1, 2))
    away = (loss.levels - loss.coefficients[0] - loss.coefficients[1] * averages[0]) / loss.patient_sd
    within = teeth[..., :PATIENTS] - (HADAMARD[:, ::2] @ loss.mean)[:, :, None] - loss.levels
    found = {
        "loss link": loss.coefficients[1],
        "loss local link": loss.link,
        "loss sd": abs(loss.patient_sd),
        "loss means": np.log(np.sum(loss.mean**2)),
        "loss scales": np.sum(loss.covariance.sds**2),
        "loss latents": np.log(np.mean(teeth[..., :PATIENTS] ** 2)),
        "loss latents for the scales": np.log(np.mean(within**2) / (1 + np.sum(loss.covariance.sds**2))),
        "loss surprise": np.mean(np.tanh(away / 2) ** 2),
    }
    for index, field in enumerate(state.fields):
        design = np.column_stack([np.ones(PATIENTS), COVARIATES, averages[index - 1]])
        expected = design[:, : len(field.coefficients)] @ field.coefficients
        residuals = np.einsum("bq,qji->bji", HADAMARD, z[index] - field.link * z[index - 1] - field.levels)
        residuals[::2] -= field.mean[:, :, None]
        squares = np.einsum("bji,bjk,bki->i", residuals, field.covariance.precision, residuals)
        own = {
            "mean": field.mean[0, 1],
            "jaw": field.mean[1, 2],
            "intercept": field.coefficients[0],
            "last coefficient": field.coefficients[-1],
            "patient sd": abs(field.patient_sd),
            "level surprise": np.mean(np.tanh((field.levels - expected) / field.patient_sd / 2) ** 2),
            "site surprise": np.mean(squares / field.unevenness),
            "all scales": np.sum(field.covariance.sds**2),
            "gap": abs(field.covariance.sds[7]),
            "z": np.tanh(z[index, 1, 2, 0]),
        }
        if index:
            own["link"] = field.link
        if len(field.covariance.sds) == len(SCALES):
            own["unevenness"] = np.log(field.unevenness).mean()
            own["shape"], own["slope"] = np.log(field.shape), field.slopes[0]
            own["unevenness by covariate"] = np.log(field.unevenness) @ COVARIATES[:, 0] * field.slopes[0]
        found |= {f"{name} {index}": value for name, value in own.items()}
    return found


def scores(update=lambda *given: sampler.sweep(*given, False), measures=ALL_MEASURES, **length):
    def simulate_and_update(state, rng):
        data, state = examine(measures, state, rng)
        return update(data, update(data, state, rng), rng)

    prior = partial(draw_prior, measures)
    return joint_z_scores(prior, simulate_and_update, statistics, prior_draws=2000, **length)


def test_the_sampler_keeps_the_joint_distribution():
    assert failures(scores(chains=150, rounds=10)) == {}


@pytest.mark.long
def test_so_does_the_sampler_of_new_patients():
    assert failures(scores(sampler.sweep_patients, chains=150, rounds=3)) == {}


def latents_alone(data, state, rng):
    """With few readings and many sweeps, so that each mouth's average moves as far as it can."""
    data.readings[..., SITES[1:]] = np.nan
    for _ in range(8):
        sampler.update_latents(data, state, rng)
    return state


@pytest.mark.long
def test_a_mouths_average_answers_to_the_levels_that_depend_on_it(monkeypatch):
    assert failures(scores(latents_alone, chains=400, rounds=2)) == {}
    right = sampler.kernels.update_latents

    def forgetful(*arguments):
        *rest, precisions, own, first, overshoot = arguments
        own[:, 2] = 0
        right(*rest, 0 * precisions, own, first, overshoot)

    monkeypatch.setattr(sampler.kernels, "update_latents", forgetful)
    assert failures(scores(latents_alone, chains=400, rounds=2))


def wrong_spread_prior(monkeypatch):
    right = sampler.update_sds
    monkeypatch.setattr(sampler, "update_sds", lambda *a: right(*a[:4], a[4] ** 0.5, *a[5:]))


def wrong_unevenness_prior(monkeypatch):
    monkeypatch.setattr("engine.models.multiscale.unevenness.SLOPE_SD", 0.25)


def wrong_factor_of_unevenness(monkeypatch):
    """It takes the prior's shape for twice what it is."""
    right = sampler.Cohort
    monkeypatch.setattr(sampler, "Cohort", lambda *a: right(*a[:2], 2 * a[2], a[3]))


def wrong_ranks_of_teeth(monkeypatch):
    """The scales move and leave the latent values behind."""
    right = probit.update_by_ranks
    monkeypatch.setattr(
        tooth_loss, "update_by_ranks", lambda data, field, latents, *a: right(data, field, latents.copy(), *a)
    )


def wrong_means_of_teeth(monkeypatch):
    right = probit.update_mouths
    monkeypatch.setattr(tooth_loss, "update_mouths", lambda *a: right(*a[:3], 0 * a[3], a[4]))


SLOW_ERRORS = (
    wrong_unevenness_prior,
    wrong_factor_of_unevenness,
    wrong_ranks_of_teeth,
    wrong_means_of_teeth,
)


@pytest.mark.parametrize(
    "error", [wrong_spread_prior, *(pytest.param(each, marks=pytest.mark.long) for each in SLOW_ERRORS)]
)
def test_a_wrong_update_fails(error, monkeypatch):
    error(monkeypatch)
    assert failures(scores(chains=100, rounds=5))


def depth_alone(data, state, rng):
    return sampler.update_depth(data, state, 2, rng, False)


def depth_without_its_link(data, state, rng):
    cal, depth, bleeding = state.fields
    moved = depth_alone(data, state._replace(fields=(cal, depth._replace(link=0.0), bleeding)), rng)
    return state._replace(fields=(cal, moved.fields[1]._replace(link=depth.link), bleeding))


@pytest.mark.long
def test_depths_own_rounds_keep_it_only_with_the_link_to_cal():
    """Alone, since the rest of a sweep would mend most of their error."""
    assert failures(scores(depth_alone, chains=200, rounds=5)) == {}
    assert failures(scores(depth_without_its_link, chains=200, rounds=5))


def ranks_alone(data, state, rng):
    for _ in range(4):
        state = sampler.update_measure(data, state, 0, rng, False)
    return state


@pytest.mark.long
def test_the_scales_of_bleeding_alone_answer_to_the_tooth_loss_that_depends_on_it(monkeypatch):
    assert failures(scores(ranks_alone, ("bop",), chains=300, rounds=2)) == {}
    monkeypatch.setattr(sampler, "levels_density", lambda *_: 0.0)
    assert failures(scores(ranks_alone, ("bop",), chains=300, rounds=2))
