"""Surfaces that were not assessed, against enumeration. They are likely to be affected, so errors show."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from engine.exams.findings import SurfaceState
from engine.models.autologistic import FAMILY, sampler
from engine.models.autologistic.associations import tie
from engine.models.autologistic.data import Data
from engine.models.autologistic.masks import Masks
from engine.models.autologistic.settings import AutologisticSettings
from engine.models.contract import SavedFit
from tests.engine.models.autologistic.small_mouths import enumerate_mouth, mask_of

MOUTH, UNSEEN = mask_of({5: "OMD", 6: "MD", 28: "OM"}), mask_of({5: "MD", 28: "O"})
AFFECTED = mask_of({5: "O", 6: "D"})


def copies(count, structure, likelihood):
    masks = Masks(*(np.tile(mask, (count, 1, 1)) for mask in (MOUTH, MOUTH & ~UNSEEN, AFFECTED)))
    settings = AutologisticSettings(structure=structure, likelihood=likelihood)
    return Data(masks, np.empty((count, 0)), tie(structure, masks.exists)[1], settings)


@pytest.mark.parametrize(
    ("structure", "likelihood"),
    [("full", "exact"), ("within-tooth", "exact"), ("independent", "exact"), ("independent", "pseudo")],
)
def test_the_likelihood_sums_over_them(structure, likelihood):
    data = copies(1, structure, likelihood)
    associations = np.linspace(0.3, 1.2, data.links)
    given, whole = (
        enumerate_mouth(free, AFFECTED, -0.4, data.ties @ associations)[2] for free in (UNSEEN, MOUTH)
    )
    assert data.likelihood.values(np.array([-0.4]), associations) == pytest.approx([given - whole])
    assert data.likelihood.slopes(np.array([-0.4]), associations).values == pytest.approx([given - whole])


def test_each_sweep_under_the_pseudolikelihood_draws_them_given_what_was_seen():
    count, rng = 400, np.random.default_rng(1)
    data = copies(count, "isotropic", "pseudo")
    state, links = sampler.initial_state(data, rng), data.ties @ [0.7]
    mouths, chances, _ = enumerate_mouth(MOUTH, MOUTH, -0.2, links)
    one_apart = (mouths[:, None] != mouths).sum(axis=(2, 3)) == 1
    pseudo = (np.log(chances[:, None] / (chances[:, None] + chances)) * one_apart).sum(axis=1)
    fitting = ((mouths & ~UNSEEN) == AFFECTED).all(axis=(1, 2))

    for predictor, association in ((0.3, 0.9), (-2.0, 0.5)):
        weights = enumerate_mouth(MOUTH, MOUTH, predictor, data.ties @ [association])[1] * fitting
        here = state._replace(
            cohort=np.array([predictor, association, 1.0]), predictors=np.full(count, predictor)
        )
        sampler.sweep(data, here, rng, False)
        found = data.likelihood.values(np.full(count, -0.2), np.array([0.7]))
        assert abs(found.mean() - np.average(pseudo, weights=weights)) < 4 * found.std() / np.sqrt(count)


def test_a_new_patients_unseen_surfaces_do_not_count_as_sound():
    """Every seen surface is filled, and the links are nil, so the patient's effect alone sets the risk."""
    study = FAMILY.designs["clinic"](20, np.random.default_rng(2))
    posterior = FAMILY.prepare(study, [], AutologisticSettings(structure="isotropic", likelihood="pseudo"))
    patient = study.take(np.array([0]))
    present = patient.caries.surfaces != SurfaceState.UNKNOWN
    seen = present & (np.arange(32) % 2 == 0)[:, None]
    surfaces = np.where(seen, SurfaceState.FILLED, SurfaceState.UNKNOWN).astype(np.int8)
    patient = replace(patient, caries=replace(patient.caries, surfaces=surfaces))
    draws = {"intercept": np.zeros((1, 1)), "association": np.zeros((1, 1)), "patient_sd": np.ones((1, 1))}
    maps = posterior.map_others(patient, SavedFit(draws, {}), np.random.default_rng(3))
    risk = np.mean([each["risk"][present] for each in maps])

    grid = np.linspace(-2, 8, 201)
    weights = special.softmax(seen.sum() * special.log_expit(grid) - grid**2 / 2)
    assert risk == pytest.approx(weights @ special.expit(grid), abs=0.02)
