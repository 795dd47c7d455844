"""Everything that changes along a chain."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.hamiltonian import StepSize
from .covariance import Covariance, ScaleSet, Tuning, covariance_at


class Field(NamedTuple):
    """One measure's parameters. With z' the latent values of the measure before it, if there is one,

    z = mean + link z' + level + e,   e ~ N(0, unevenness × covariance),
    level ~ N(coefficients · (1, covariates, the mouth's average of z'), patient_sd^2).
    """

    mean: Floats  # (2, positions): the mean mouth, in the folded blocks where left and right agree
    link: float
    coefficients: Floats
    patient_sd: float  # it may carry a sign, as the scales' sds do
    covariance: Covariance
    tuning: Tuning
    shape: float  # of the prior of the unevenness
    slopes: Floats  # of that prior's log rate on the covariates
    levels: Floats  # (patients,)
    unevenness: Floats  # (patients,)
    divergences: int = 0

    def folded_mean(self) -> Floats:
        folded = np.zeros((4, self.mean.shape[1]))
        folded[::2] = self.mean
        return folded


def initial_field(structure: ScaleSet, levels: Floats, terms: int, links: int, rng: Generator) -> Field:
    """With coefficients for `terms` covariates, and for `links` mouth's averages."""
    sds = structure.typical * rng.lognormal(0, 0.3, len(structure.typical))
    return Field(
        mean=np.zeros((2, structure.patterns.shape[-1])),
        link=0.0,
        coefficients=np.zeros(1 + terms + links),
        patient_sd=rng.lognormal(0, 0.3),
        covariance=covariance_at(structure, sds),
        tuning=Tuning(0.01 * np.eye(len(sds) + 1), StepSize(-0.3)),
        shape=4.0,
        slopes=np.zeros(terms),
        levels=levels.astype(float),
        unevenness=np.ones(len(levels)),
    )


class ToothLoss(NamedTuple):
    """A tooth is missing if its latent value is above 0.

    In its field, z' is the disease around the tooth, and the mouth's average is of the first measure's z.
    """

    latents: Floats  # (4, 7, lanes) in single precision
    field: Field


class State(NamedTuple):
    latents: Floats  # z: (measures, 4, positions, lanes) in single precision
    fields: tuple[Field, ...]
    tooth_loss: ToothLoss

    @property
    def divergences(self) -> int:
        return sum(field.divergences for field in (*self.fields, self.tooth_loss.field))
