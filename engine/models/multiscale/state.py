"""Everything that changes along a chain."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .covariance import Covariance, Tuning


class Field(NamedTuple):
    """One measure's parameters. With z' the latent values of the measure before it, if there is one,

    z = mean + link z' + level + e,   e ~ N(0, unevenness × covariance),
    level ~ N(coefficients · (1, covariates, the mouth's average of z'), patient_sd^2).
    """

    mean: Floats  # (2, positions): the mean mouth, in the folded blocks where left and right agree
    link: float
    coefficients: Floats
    patient_sd: float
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


class ToothLoss(NamedTuple):
    """A tooth is missing with chance Φ(intercept of its place + level).

    level ~ N(link × the mouth's average of the first measure's z, patient_sd^2)
    """

    intercepts: Floats  # (14,), left and right alike
    link: float
    patient_sd: float
    levels: Floats  # (patients,)


class State(NamedTuple):
    latents: Floats  # z: (measures, 4, positions, lanes) in single precision
    fields: tuple[Field, ...]
    tooth_loss: ToothLoss

    @property
    def divergences(self) -> int:
        return sum(field.divergences for field in self.fields)
