"""Patients' own levels, each seen as an estimate with a normal error, and how much they differ."""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.slice import slice_step


def draw_levels(estimates: Floats, errors: Floats, expected: Floats, sd: float, rng: Generator) -> Floats:
    """`errors` are variances, and the prior is N(`expected`, `sd`^2)."""
    share = sd**2 / (sd**2 + errors)
    noise = np.sqrt(share * errors) * rng.standard_normal(len(estimates))
    return expected + share * (estimates - expected) + noise


def draw_patient_sd(
    sd: float, squares: Floats, errors: Floats, weights: Floats, prior_sd: float, rng: Generator
) -> float:
    """With the levels integrated out. `squares` are of the estimates' distances from what is expected."""

    def log_density(log_sd: float) -> float:
        variance = math.exp(2 * log_sd)
        total = variance + errors
        deviance = (weights * np.log(total)).sum() + (weights * squares / total).sum()
        return log_sd - (deviance + variance / prior_sd**2) / 2

    drawn = slice_step(math.log(abs(sd)), log_density, rng, 3 / math.sqrt(weights.sum()))
    return math.copysign(math.exp(drawn), sd)
