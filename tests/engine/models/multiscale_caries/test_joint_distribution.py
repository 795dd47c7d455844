"""Three patients' central incisors, under priors of which none is 1."""

from dataclasses import replace

import numpy as np
import pytest

from engine.models.multiscale import sampler
from engine.models.multiscale.covariance import Tuning, covariance_at
from engine.models.multiscale.data import Data
from engine.models.multiscale.geometry import HADAMARD
from engine.models.multiscale.state import Field, State
from engine.models.multiscale_caries.data import STRUCTURE
from engine.models.multiscale_caries.geometry import SCALES, SURFACE_ORDER
from engine.models.multiscale_caries.settings import MultiscaleCariesSettings
from engine.numerics.hamiltonian import StepSize
from tests.joint_distribution import failures, joint_z_scores

COEFFICIENT_SD, SPREAD_SD, MEAN_SD = 0.6, 0.35, 0.8
SETTINGS = MultiscaleCariesSettings(coefficient_prior=COEFFICIENT_SD, spread_prior=SPREAD_SD)
ORDER, COVARIATES = SURFACE_ORDER[:, :4], np.array([[-1.0], [0.2], [1.1]])
PLACES = ORDER.ravel()
UNASSESSED = np.random.default_rng(0).random((3, len(PLACES))) < 0.2
PATTERNS = np.array([scale.pattern[np.ix_(PLACES, PLACES)] for scale in SCALES.values()])
INCISORS = STRUCTURE._replace(
    patterns=np.ascontiguousarray(STRUCTURE.patterns[..., :4, :4]),
    mean_prior=np.tile(np.eye(4) / MEAN_SD**2, (2, 1, 1)),
)


def with_new_patients(field, rng):
    levels = rng.normal(field.coefficients[0] + COVARIATES @ field.coefficients[1:], field.patient_sd)
    root = np.linalg.cholesky(np.tensordot(field.covariance.sds**2, PATTERNS, 1) + np.eye(len(PLACES)))
    latents = np.zeros((len(PLACES), 16), np.float32)
    latents[:, :3] = (
        (HADAMARD[:, ::2] @ field.mean).reshape(-1, 1) + levels + root @ rng.normal(size=(len(PLACES), 3))
    )
    return State(latents.reshape(1, 4, 4, 16), (field._replace(levels=levels),), None)


def draw_prior(rng):
    covariance = covariance_at(INCISORS, rng.normal(0, SPREAD_SD, len(SCALES)))
    shared = (
        rng.normal(0, MEAN_SD, (2, 4)),
        0.0,
        rng.normal(0, COEFFICIENT_SD, 2),
        abs(rng.normal(0, SPREAD_SD)),
    )
    tuning = Tuning(0.2 * np.eye(len(SCALES)), StepSize(-0.5))
    return with_new_patients(Field(*shared, covariance, tuning, 4.0, np.zeros(1), None, np.ones(3)), rng)


def simulate_and_update(state, rng):
    state, readings = with_new_patients(state.fields[0], rng), np.full((1, 3, 160), np.nan)
    readings[..., PLACES] = np.where(UNASSESSED, np.nan, state.latents.reshape(-1, 16)[:, :3].T > 0)
    data = Data(SETTINGS, ("caries",), [INCISORS], ORDER, readings, None, COVARIATES)
    for _ in range(3):
        state = sampler.sweep(data, state, rng, False)
    return state


def statistics(state):
    (field,), z = state.fields, state.latents[0, :, :, :3].astype(float)
    residuals = np.einsum("bq,qji->bji", HADAMARD, z - field.levels)
    residuals[::2] -= field.mean[:, :, None]
    return {
        "mean": field.mean[0, 1],
        "all means": np.sum(field.mean**2),
        "intercept": field.coefficients[0],
        "effect": field.coefficients[1],
        "patient sd": field.patient_sd,
        "all scales": np.sum(field.covariance.sds**2),
        "tooth": abs(field.covariance.sds[-1]),
        "surprise": np.einsum("bji,bjk,bki->", residuals, field.covariance.precision, residuals),
        "z": np.log(np.mean(z**2)),
    }


def test_the_sampler_keeps_the_joint_distribution():
    assert failures(joint_z_scores(draw_prior, simulate_and_update, statistics, chains=250, rounds=10)) == {}


@pytest.mark.long
def test_a_rescaling_that_forgets_the_priors_fails(monkeypatch):
    right, flat = sampler.rescale, MultiscaleCariesSettings(coefficient_prior=100, spread_prior=10)

    def wrong(structure, field, latents, residuals, data, rng):
        return right(structure, field, latents, residuals, replace(data, settings=flat), rng)

    monkeypatch.setattr(sampler, "rescale", wrong)
    assert failures(joint_z_scores(draw_prior, simulate_and_update, statistics, chains=150, rounds=10))
