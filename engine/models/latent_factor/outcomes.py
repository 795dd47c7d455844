"""What given parameters imply for the exam: expected values, their deviance, and new data."""

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats
from .data import Data


def predictors(data: Data, intercepts: Floats, loadings: Floats, field: Floats) -> dict[str, Floats]:
    """a + b mu for each outcome, from a field of shape (patients, sites). A tooth takes its sites' mean."""
    lines = {name: intercepts[row] + loadings[row] * field for row, name in enumerate(data.responses)}
    if data.absent.size:
        teeth = field.reshape(*data.absent.shape, -1)
        lines["missing"] = intercepts[-1] + teeth @ np.full(teeth.shape[2], loadings[-1] / teeth.shape[2])
    return lines


def deviance(data: Data, lines: dict[str, Floats], noise_variances: Floats) -> Floats:
    """-2 log p(y_i | mu_i, parameters) for each patient."""
    total = np.zeros(data.patients)
    for row, (name, line) in enumerate(lines.items()):
        seen = data.absent if name == "missing" else data.values[:, row]
        if row >= data.continuous:
            terms = -2 * special.log_ndtr((2 * seen - 1) * line)
        elif data.settings.rounding == "censored":
            away, sd = np.abs(seen - line), np.sqrt(noise_variances[:, row, None])
            near, far = special.log_ndtr((0.5 - away) / sd), special.log_ndtr((-0.5 - away) / sd)
            terms = -2 * (near + np.log1p(-np.exp(far - near)))
        else:
            variance = noise_variances[:, row, None]
            terms = (seen - line) ** 2 / variance + np.log(2 * np.pi * variance)
        total += terms.sum(axis=1, where=~np.isnan(seen))
    return total


def draw_outcomes(lines: dict[str, Floats], noise_variances: Floats, rng: Generator) -> dict[str, Floats]:
    """Every outcome at every place, unrounded."""
    drawn = {}
    for row, (name, line) in enumerate(lines.items()):
        noise = rng.standard_normal(line.shape)
        if name in ("bop", "missing"):
            drawn[name] = (line + noise > 0).astype(float)
        else:
            drawn[name] = line + noise * np.sqrt(noise_variances[:, row, None])
    return drawn
