"""A quadratic surrogate of the log likelihood. It steers the sampler and has no say in what is sampled.

Given the cohort's parameters, the surrogate makes each patient's linear predictor normal. The sampler
holds a patient's *score* on that distribution fixed while the cohort's parameters move, so the predictors
follow along, as if they had been integrated out.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats
from .data import Data
from .likelihoods import Likelihood

_NUDGE = 1e-5


class Information(NamedTuple):
    """Minus the second derivatives of the log likelihood."""

    own: Floats  # (patients,): in each one's predictor
    cross: Floats  # (patients, associations)
    shared: Floats  # (associations, associations)


class Anchor(NamedTuple):
    """The point around which the surrogate is drawn."""

    predictors: Floats
    associations: Floats
    slopes: Floats  # of the log likelihood in the predictors
    sd: float


class Placement(NamedTuple):
    """The surrogate's distribution of patient effects, which are in units of their prior sd."""

    means: Floats  # of the linear predictors under the prior
    sd: float
    pull: Floats  # the surrogate's slope at `means`
    shrink: Floats  # the share of the prior variance that the patient's own exam leaves

    def effects(self, scores: Array | float) -> Floats:
        return self.sd * self.shrink * self.pull + np.sqrt(self.shrink) * scores

    def scores(self, predictors: Floats) -> Floats:
        effects = (predictors - self.means) / self.sd
        return (effects - self.sd * self.shrink * self.pull) / np.sqrt(self.shrink)


class Surrogate(NamedTuple):
    anchor: Anchor
    curvature: Information

    def place(self, means: Floats, associations: Floats, sd: float) -> Placement:
        anchor, (own, cross, _) = self
        pull = (
            anchor.slopes + own * (anchor.predictors - means) - cross @ (associations - anchor.associations)
        )
        return Placement(means, sd, pull, 1 / (1 + own * sd**2))


def log_jacobian(placed: Placement) -> float:
    """Of the change from scores to effects."""
    return float(np.log(placed.shrink).sum() / 2)


def fit_surrogate(likelihood: Likelihood, predictors: Floats, associations: Floats, sd: float) -> Surrogate:
    """By differences of the exact gradient. A patient's slope depends on no other patient's predictor."""
    here = likelihood.slopes(predictors, associations)
    own = (here.predictors - likelihood.slopes(predictors + _NUDGE, associations).predictors) / _NUDGE
    cross, shared = np.empty((len(predictors), len(associations))), np.empty((len(associations),) * 2)
    for index, nudge in enumerate(_NUDGE * np.eye(len(associations))):
        there = likelihood.slopes(predictors, associations + nudge)
        cross[:, index] = (here.predictors - there.predictors) / _NUDGE
        shared[index] = (here.associations - there.associations) / _NUDGE
    curvature = Information(np.maximum(own, 0), cross, (shared + shared.T) / 2)
    return Surrogate(Anchor(predictors, associations, here.predictors, sd), curvature)


def covariance_root(data: Data, surrogate: Surrogate, lasso_rate: float) -> Floats:
    """R such that R R' is about the covariance of the cohort's parameters, with patient effects summed out.

    The patient sd has a block of its own, which keeps the sampler symmetric in its sign.
    """
    design, ((_, _, slopes, sd), (own, cross, shared)) = data.design, surrogate
    shrink = 1 / (1 + own * sd**2)
    weights = own * shrink
    prior = np.diag(data.association_precisions(lasso_rate**2))
    mixed = (design.T * shrink) @ cross
    precision = np.block(
        [
            [(design.T * weights) @ design + np.diag(data.precisions), mixed],
            [mixed.T, shared - sd**2 * (cross.T * shrink) @ cross + prior],
        ]
    )
    values, vectors = np.linalg.eigh(precision)
    root = np.zeros((len(values) + 1,) * 2)
    root[:-1, :-1] = vectors / np.sqrt(np.maximum(np.abs(values), 1e-2))
    # Fisher's information about the sd vanishes at zero. There the scale is set by the fourth-order term,
    # and by how much less the patients' slopes scatter than the likelihood expects.
    squares, shortfall = weights @ weights, max(weights.sum() - slopes @ slopes, 0.0)
    of_sd = 2 * sd**2 * squares + 1.5 * np.sqrt(squares) + shortfall
    root[-1, -1] = (of_sd + 12 / data.settings.patient_sd_limit**2) ** -0.5
    return root
