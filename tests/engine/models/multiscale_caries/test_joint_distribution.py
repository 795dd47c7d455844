"""Three patients' central incisors, under priors of which none is 1. A child's are of both dentitions."""

import numpy as np
import pytest

from engine.models.multiscale import probit
from engine.models.multiscale.covariance import Tuning, covariance_at
from engine.models.multiscale.data import Data
from engine.models.multiscale.geometry import HADAMARD, unfold_matrix
from engine.models.multiscale.state import Field, State
from engine.models.multiscale_caries import sampler
from engine.models.multiscale_caries.geometry import layout_of
from engine.models.multiscale_caries.settings import MultiscaleCariesSettings
from engine.numerics.hamiltonian import StepSize
from tests.joint_distribution import failures, joint_z_scores

COEFFICIENT_SD, SPREAD_SD, MEAN_SD = 0.6, 0.35, 0.8
SETTINGS = MultiscaleCariesSettings(coefficient_prior=COEFFICIENT_SD, spread_prior=SPREAD_SD)
COVARIATES = np.array([[-1.0], [0.2], [1.1]])


class Incisors:
    def __init__(self, groups, unassessed):
        scales, self.order, structure, self.teeth = layout_of(groups)
        self.places, self.positions = self.order.ravel(), self.order.shape[1]
        self.structure = structure._replace(
            mean_prior=np.tile(np.eye(self.positions) / MEAN_SD**2, (2, 1, 1))
        )
        self.patterns = np.array([each.pattern[np.ix_(self.places, self.places)] for each in scales.values()])
        self.finest = unfold_matrix(structure.covariance(np.zeros(len(scales))))
        self.unassessed = np.random.default_rng(0).random((3, len(self.places))) < unassessed

    def with_new_patients(self, field, rng):
        levels = rng.normal(
            field.coefficients[0] + COVARIATES @ field.coefficients[1:], abs(field.patient_sd)
        )
        root = np.linalg.cholesky(np.tensordot(field.covariance.sds**2, self.patterns, 1) + self.finest)
        latents = np.zeros((len(root), 16), np.float32)
        latents[:, :3] = (
            (HADAMARD[:, ::2] @ field.mean).reshape(-1, 1) + levels + root @ rng.normal(size=(len(root), 3))
        )
        return State(latents.reshape(1, 4, -1, 16), (field._replace(levels=levels),), None)

    def draw_prior(self, rng):
        covariance = covariance_at(self.structure, rng.normal(0, SPREAD_SD, len(self.patterns)))
        shared = (
            rng.normal(0, MEAN_SD, (2, self.positions)),
            0.0,
            rng.normal(0, COEFFICIENT_SD, 2),
            rng.normal(0, SPREAD_SD),
        )
        tuning = Tuning(0.2 * np.eye(len(self.patterns) + 1), StepSize(-0.2))
        return self.with_new_patients(
            Field(*shared, covariance, tuning, 4.0, np.zeros(1), None, np.ones(3)), rng
        )

    def simulate_and_update(self, state, rng):
        state, readings = (
            self.with_new_patients(state.fields[0], rng),
            np.full((1, 3, 5 * self.teeth), np.nan),
        )
        signs = state.latents.reshape(-1, 16)[:, :3].T > 0
        readings[..., self.places] = np.where(self.unassessed, np.nan, signs)
        data = Data(SETTINGS, ("caries",), [self.structure], self.order, readings, None, COVARIATES)
        for _ in range(2):
            state = sampler.sweep(data, state, rng, False)
        return state

    def failures(self, chains):
        scores = joint_z_scores(
            self.draw_prior, self.simulate_and_update, statistics, chains=chains, rounds=10
        )
        return failures(scores)


ADULTS, CHILDREN = Incisors((1,), 0.2), Incisors((1, 9), 0.5)


def statistics(state):
    (field,), z = state.fields, state.latents[0, :, :, :3].astype(float)
    residuals = np.einsum("bq,qji->bji", HADAMARD, z - field.levels)
    residuals[::2] -= field.mean[:, :, None]
    return {
        "mean": field.mean[0, 1],
        "all means": np.sum(field.mean**2),
        "intercept": field.coefficients[0],
        "effect": field.coefficients[1],
        "patient sd": abs(field.patient_sd),
        "all scales": np.sum(field.covariance.sds**2),
        "tooth": abs(field.covariance.sds[-1]),
        "surprise": np.einsum("bji,bjk,bki->", residuals, field.covariance.precision, residuals),
        "z": np.log(np.mean(z**2)),
    }


def test_the_sampler_keeps_the_joint_distribution():
    assert ADULTS.failures(250) == {}


@pytest.mark.long
def test_so_does_that_for_children():
    assert CHILDREN.failures(400) == {}


@pytest.mark.long
def test_a_move_by_ranks_that_forgets_to_stretch_the_means_prior_fails(monkeypatch):
    right = probit.Ranked._follow

    def wrong(self, point, ranking):
        self._squares = 0.0
        return right(self, point, ranking)

    monkeypatch.setattr(probit.Ranked, "_follow", wrong)
    assert ADULTS.failures(150)


@pytest.mark.long
def test_a_bounce_that_spares_the_other_surfaces_fails(monkeypatch):
    right = probit.bounce
    monkeypatch.setattr(probit, "bounce", lambda *given: right(*given[:-1], np.diag(given[-1].diagonal())))
    assert CHILDREN.failures(150)


@pytest.mark.long
def test_a_mean_that_leaves_the_empty_places_behind_fails(monkeypatch):
    right = sampler.shift_means

    def wrong(data, field, precision, latents, rng):
        return right(data, field, precision, latents.copy(), rng)

    monkeypatch.setattr(sampler, "shift_means", wrong)
    assert CHILDREN.failures(150)
