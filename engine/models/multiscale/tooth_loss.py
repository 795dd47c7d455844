"""Missing teeth: a probit field over the 28 teeth, regressed on the disease in the mouth and around each."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from .data import Data, tooth_structure
from .geometry import TOOTH_ORDER, fold
from .means import LatentRegression, update_levels, update_means
from .probit import update_by_ranks, update_mouths
from .state import ToothLoss, initial_field


def initial_tooth_loss(data: Data, rng: Generator) -> ToothLoss:
    signs = np.zeros((28, data.lanes), np.float32) if data.absent is None else data.teeth.signs
    field = initial_field(tooth_structure(), np.zeros(data.patients), 0, 1, rng)
    return ToothLoss(signs.reshape(*TOOTH_ORDER.shape, -1).copy(), field)


def loss_regression(data: Data, loss: ToothLoss, disease: Floats) -> LatentRegression:
    """`disease` is each mouth's average of the first measure's latent values."""
    design = np.column_stack([np.ones(data.patients), disease])
    return LatentRegression(fold(loss.latents)[:, :, : data.patients], fold(data.around), design)


def update_tooth_loss(data: Data, loss: ToothLoss, disease: Floats, rng: Generator, tune: bool) -> ToothLoss:
    teeth, (latents, field) = data.teeth, loss
    means = loss_regression(data, loss, disease).expected(field)
    update_mouths(teeth, field, latents, means, rng)
    field = update_by_ranks(teeth, field, latents, means, rng, tune)
    regression = loss_regression(data, loss, disease)
    return ToothLoss(latents, update_means(teeth.structures[0], field, regression, teeth, rng))


def update_own_loss(data: Data, loss: ToothLoss, disease: Floats, rng: Generator) -> ToothLoss:
    """Only what is a patient's own."""
    latents, field = loss
    update_mouths(data.teeth, field, latents, loss_regression(data, loss, disease).expected(field), rng)
    return ToothLoss(latents, update_levels(field, loss_regression(data, loss, disease), rng))


def levels_density(data: Data, loss: ToothLoss, latents: Floats) -> float:
    """The log density of the patients' levels of tooth loss, given the first measure's `latents`."""
    first, link = loss.field.coefficients
    away = loss.field.levels - first - link * latents[:, :, : data.patients].mean(axis=(0, 1))
    return -float(data.weights @ away**2) / (2 * loss.field.patient_sd**2)
