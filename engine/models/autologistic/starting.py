"""Newton's method to the top of the posterior, so that warm-up only has to tune."""

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats
from .data import Data
from .surrogate import Surrogate, covariance_root, fit_surrogate

_MOST_STEPS, _MOST_HALVINGS, _ENOUGH = 30, 20, 1.0
_BISECTIONS, _REACH = 24, 10.0


def climb(data: Data, rng: Generator) -> tuple[Floats, Surrogate]:
    """The intercept and effects near the mode, and a surrogate there. A normal prior replaces the lasso."""
    seen, affected = (mask.sum(axis=(1, 2)) for mask in data.masks[1:])
    predictors = special.logit((affected + 0.5) / (seen + 1))
    coefficients: Floats = np.zeros(data.design.shape[1])
    associations: Floats = np.zeros(data.ties.shape[1])
    coefficients[0], sd = predictors.mean(), min(1.0, data.settings.patient_sd_limit / 2)
    for _ in range(_MOST_STEPS):
        data.fill_unseen(predictors, associations, rng)
        surrogate = fit_surrogate(data.likelihood, predictors, associations, sd)
        coefficients, associations, predictors, gain = _newton_step(data, surrogate, coefficients)
        variances = (predictors - data.design @ coefficients) ** 2 + 1 / (surrogate.curvature.own + sd**-2)
        sd = min(float(np.sqrt(variances.mean())), 0.9 * data.settings.patient_sd_limit)
        if gain < _ENOUGH + len(predictors) / 100:
            break
    return coefficients, fit_surrogate(data.likelihood, predictors, associations, sd)


def likeliest_predictors(data: Data, cohort: Floats) -> Floats:
    """Each patient's mode given the cohort's parameters, by bisection."""
    coefficients, associations, sd = data.split(cohort)
    means, effects = data.design @ coefficients, np.zeros(len(data.design))
    for halving in range(1, _BISECTIONS):
        slopes = data.likelihood.slopes(means + sd * effects, associations).predictors
        effects += np.where(sd * slopes > effects, _REACH, -_REACH) / 2**halving
    return means + sd * effects


def _newton_step(
    data: Data, surrogate: Surrogate, coefficients: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """New coefficients, associations and predictors at a fixed patient sd, and the log density gained."""
    predictors, associations, _, sd = surrogate.anchor
    design, cross = data.design, surrogate.curvature.cross
    prior = data.association_precisions(1.0)
    here = surrogate.place(design @ coefficients, associations, sd)
    residuals = here.shrink * here.pull
    shift = here.means + sd**2 * residuals - predictors
    gradient = np.r_[
        design.T @ residuals - data.precisions * coefficients,
        data.likelihood.slopes(predictors, associations).associations - shift @ cross - prior * associations,
    ]
    root = covariance_root(data, surrogate, 1.0)[:-1, :-1]
    by_coefficient, by_association = np.split(root @ (gradient @ root), [len(coefficients)])
    there = surrogate.place(design @ (coefficients + by_coefficient), associations + by_association, sd)
    by_predictor = there.means + sd**2 * there.shrink * there.pull - predictors

    def height(coefficients: Floats, associations: Floats, predictors: Floats) -> float:
        effects = (predictors - design @ coefficients) / sd
        penalty = effects @ effects + data.precisions @ coefficients**2 + prior * associations @ associations
        return float(data.likelihood.values(predictors, associations).sum() - penalty / 2)

    base = height(coefficients, associations, predictors)
    for share in 0.5 ** np.arange(_MOST_HALVINGS):
        moved = (
            coefficients + share * by_coefficient,
            associations + share * by_association,
            predictors + share * by_predictor,
        )
        if 0 < (gain := height(*moved) - base) < np.inf:
            return *moved, gain
    return coefficients, associations, predictors, 0.0
