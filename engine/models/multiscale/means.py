"""The regression of one measure's latent values on the mean mouth, the measure before and the covariates."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.gaussian import reflect_normal
from .covariance import ScaleSet
from .data import Data
from .geometry import ALIKE, fold
from .levels import draw_levels, draw_patient_sd
from .state import Field

_OVERSHOOT, _LINK_OVERSHOOT = 0.3, 0.9  # over-relaxation offsets the drag of the latent values


class LatentRegression(NamedTuple):
    """One measure's latent values and what they are regressed on, folded: (4, positions, patients)."""

    values: Floats
    earlier: Floats | None  # the measure before
    design: Floats  # (patients, coefficients)

    def residuals(self, field: Field) -> Floats:
        residuals = self.values - field.folded_mean().astype(np.float32)[:, :, None]
        if self.earlier is not None:
            residuals -= np.float32(field.link) * self.earlier
        residuals[0] -= 2 * field.levels.astype(np.float32)
        return residuals

    def expected(self, field: Field) -> Floats:
        """Not folded, and with the level that the covariates give in place of the patient's own."""
        means = np.add.outer(fold(field.folded_mean()), self.design @ field.coefficients, dtype=np.float32)
        return means if self.earlier is None else means + np.float32(field.link) * fold(self.earlier)


def update_means(
    structure: ScaleSet, field: Field, regression: LatentRegression, data: Data, rng: Generator
) -> Field:
    """The mean mouth, link and coefficients together, then the patients' sd, both with the levels
    integrated out; then the levels.

    A mouth splits into its least-squares level, which the coefficients explain up to the patients' sd,
    and the independent rest, whose precision is `within`.
    """
    (values, earlier, design), settings = regression, data.settings
    weights, information = level_weights(field)
    within = field.covariance.precision.copy()
    within[0] -= information * np.outer(weights, weights)
    positions, precisions = len(weights), (data.weights / field.unevenness).astype(np.float32)
    estimates, errors = weights.astype(np.float32) @ values[0], field.unevenness / information

    # The unknowns: the mean mouth's two blocks, the link if there is one, and the coefficients.
    upper, lower, rest = slice(positions), slice(positions, 2 * positions), slice(2 * positions, None)
    columns = design if earlier is None else np.column_stack([weights @ earlier[0], design])
    size = 2 * positions + columns.shape[1]
    precision, linear = np.zeros((size, size)), np.zeros(size)
    precision[upper, upper], precision[lower, lower] = structure.mean_prior + precisions.sum() * within[ALIKE]
    precision[rest, rest] = np.eye(columns.shape[1]) / settings.coefficient_prior**2
    linear[: rest.start] = np.matvec(within[ALIKE], values[ALIKE] @ precisions).ravel()
    if earlier is not None:
        pulled = within.astype(np.float32) @ earlier
        precision[rest.start, : rest.start] = (pulled[ALIKE] @ precisions).ravel()
        precision[rest.start, rest.start] += np.einsum("bji,bji->i", pulled, earlier) @ precisions
        linear[rest.start] = np.einsum("bji,bji->i", pulled, values) @ precisions
    between = data.weights / (field.patient_sd**2 + errors)
    weighted = between * columns.T
    precision[upper, upper] += between.sum() * np.outer(weights, weights)
    precision[rest, upper] += np.outer(weighted.sum(axis=1), weights)
    precision[rest, rest] += weighted @ columns
    linear[upper] += (between @ estimates) * weights
    linear[rest] += weighted @ estimates
    links = [field.link] * (earlier is not None)
    overshoot = np.full(size, _OVERSHOOT)
    overshoot[rest.start : rest.start + len(links)] = _LINK_OVERSHOOT
    drawn = reflect_normal(
        precision, linear, np.r_[field.mean.ravel(), links, field.coefficients], overshoot, rng
    )

    link, coefficients = (0.0 if earlier is None else float(drawn[rest.start])), drawn[-design.shape[1] :]
    estimates = estimates - weights @ drawn[upper] - link * columns[:, 0]
    expected = design @ coefficients
    squares = (estimates - expected) ** 2
    sd = draw_patient_sd(field.patient_sd, squares, errors, data.weights, settings.spread_prior, rng)
    mean, levels = drawn[: rest.start].reshape(2, -1), draw_levels(estimates, errors, expected, sd, rng)
    return field._replace(mean=mean, link=link, coefficients=coefficients, patient_sd=sd, levels=levels)


def update_levels(field: Field, regression: LatentRegression, rng: Generator) -> Field:
    """The levels alone."""
    weights, information = level_weights(field)
    estimates, errors = (
        field.levels + weights @ regression.residuals(field)[0],
        field.unevenness / information,
    )
    expected = regression.design @ field.coefficients
    return field._replace(levels=draw_levels(estimates, errors, expected, field.patient_sd, rng))


def level_weights(field: Field) -> tuple[Floats, float]:
    """What estimates a level from the first folded block, and its precision at an unevenness of 1."""
    pull = 2 * field.covariance.precision[0].sum(axis=0)
    return pull / (2 * pull.sum()), 2 * float(pull.sum())
