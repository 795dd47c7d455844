"""Three patients' central incisors with all three measures, under priors of which none is 1."""

import numpy as np
import pytest

from engine.models.multiscale import sampler, tooth_loss
from engine.models.multiscale.covariance import Tuning, covariance_at
from engine.models.multiscale.data import Data, site_structure
from engine.models.multiscale.geometry import HADAMARD, SCALES, SITE_ORDER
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
UNEXAMINED = np.random.default_rng(1).random((PATIENTS, 28)) < 0.7
STRUCTURES = [
    whole._replace(
        patterns=np.ascontiguousarray(whole.patterns[..., :POSITIONS, :POSITIONS]),
        mean_prior=np.tile(np.eye(POSITIONS) / MEAN_SD**2, (2, 1, 1)),
    )
    for whole in map(site_structure, (False, False, True))
]
PATTERNS = {key: scale.pattern[np.ix_(SITES, SITES)] for key, scale in SCALES.items()}


def draw_prior(rng):
    fields = []
    for index, structure in enumerate(STRUCTURES):
        sds = rng.normal(0, SPREAD_SD, len(structure.scales))
        shared = (
            rng.normal(0, MEAN_SD, (2, POSITIONS)),
            rng.normal(0, COEFFICIENT_SD) * (index > 0),
            rng.normal(0, COEFFICIENT_SD, 2 + (index > 0)),
            abs(rng.normal(0, SPREAD_SD)),
            covariance_at(structure, sds),
            Tuning(0.2 * np.eye(len(sds)), StepSize(-0.5)),
            2 * 10 ** rng.random(),
            rng.normal(0, 0.5, 1),
        )
        fields.append(Field(*shared, levels=None, unevenness=None))
    intercepts, link = rng.normal(0, COEFFICIENT_SD, 14), rng.normal(0, COEFFICIENT_SD)
    return draw_patients(
        State(None, fields, ToothLoss(intercepts, link, abs(rng.normal(0, SPREAD_SD)), None)), rng
    )


def draw_patients(state, rng):
    """From the model's definition, with dense covariances."""
    latents, fields = np.zeros((3, len(SITES), 16), np.float32), []
    earlier = np.zeros((len(SITES), PATIENTS))
    for index, (structure, field) in enumerate(zip(STRUCTURES, state.fields, strict=True)):
        design = np.column_stack([np.ones(PATIENTS), COVARIATES, earlier.mean(axis=0)])
        levels = rng.normal(design[:, : len(field.coefficients)] @ field.coefficients, field.patient_sd)
        rates = field.shape * np.exp(COVARIATES @ field.slopes)
        unevenness = rates / rng.gamma(field.shape, size=PATIENTS) if index < 2 else np.ones(PATIENTS)
        parts = zip(structure.scales, field.covariance.sds, strict=True)
        covariance = sum(sd**2 * PATTERNS[key] for key, sd in parts) + structure.nugget * np.eye(len(SITES))
        noise = np.linalg.cholesky(covariance) @ rng.normal(size=earlier.shape) * np.sqrt(unevenness)
        earlier = (HADAMARD[:, ::2] @ field.mean).reshape(-1, 1) + field.link * earlier + levels + noise
        latents[index, :, :PATIENTS] = earlier
        fields.append(field._replace(levels=levels, unevenness=unevenness))
    loss = state.tooth_loss
    levels = rng.normal(loss.link * latents[0, :, :PATIENTS].mean(axis=0), loss.patient_sd)
    return State(latents.reshape(3, 4, POSITIONS, 16), tuple(fields), loss._replace(levels=levels))


def examine(state, rng):
    values = state.latents[..., :PATIENTS].reshape(3, -1, PATIENTS).swapaxes(1, 2).astype(float)
    readings = np.full((3, PATIENTS, 168), np.nan)
    readings[..., SITES] = np.where(UNMEASURED, np.nan, [*np.round(to_mm(values[:2])), values[2] > 0])
    absent = tooth_loss.loss_probits(state.tooth_loss) + rng.normal(size=(PATIENTS, 28)) > 0
    return Data(
        SETTINGS,
        SETTINGS.responses,
        STRUCTURES,
        SITE_ORDER[:, :POSITIONS],
        readings,
        np.where(UNEXAMINED, np.nan, absent),
        COVARIATES,
    )


def statistics(state):
    loss, z = state.tooth_loss, state.latents[..., :PATIENTS].astype(float)
    averages = z.mean(axis=(1, 2))
    found = {"loss link": loss.link, "loss sd": loss.patient_sd, "loss intercept": loss.intercepts[1]}
    found["loss surprise"] = np.mean(
        np.tanh((loss.levels - loss.link * averages[0]) / loss.patient_sd / 2) ** 2
    )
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
            "patient sd": field.patient_sd,
            "level surprise": np.mean(np.tanh((field.levels - expected) / field.patient_sd / 2) ** 2),
            "site surprise": np.mean(squares / field.unevenness),
            "all scales": np.sum(field.covariance.sds**2),
            "gap": abs(field.covariance.sds[6]),
            "z": np.tanh(z[index, 1, 2, 0]),
        }
        if index:
            own["link"] = field.link
        if index < 2:
            own["unevenness"] = np.log(field.unevenness).mean()
            own["shape"], own["slope"] = np.log(field.shape), field.slopes[0]
            own["unevenness by covariate"] = np.log(field.unevenness) @ COVARIATES[:, 0] * field.slopes[0]
        found |= {f"{name} {index}": value for name, value in own.items()}
    return found


def scores(update=lambda data, state, rng: sampler.sweep(data, state, rng, False), **length):
    def simulate_and_update(state, rng):
        state = draw_patients(state, rng)
        data = examine(state, rng)
        return update(data, update(data, state, rng), rng)

    return joint_z_scores(draw_prior, simulate_and_update, statistics, prior_draws=2000, **length)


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
        *rest, precisions, own = arguments
        own[:, 2] = 0
        right(*rest, 0 * precisions, own)

    monkeypatch.setattr(sampler.kernels, "update_latents", forgetful)
    assert failures(scores(latents_alone, chains=400, rounds=2))


def wrong_spread_prior(monkeypatch):
    right = sampler.update_sds
    monkeypatch.setattr(sampler, "update_sds", lambda *a: right(*a[:5], a[5] ** 0.5, *a[6:]))


def wrong_unevenness_prior(monkeypatch):
    monkeypatch.setattr("engine.models.multiscale.unevenness.SLOPE_SD", 0.25)


@pytest.mark.parametrize(
    "error", [wrong_spread_prior, pytest.param(wrong_unevenness_prior, marks=pytest.mark.long)]
)
def test_a_wrong_update_fails(error, monkeypatch):
    error(monkeypatch)
    assert failures(scores(chains=100, rounds=5))
