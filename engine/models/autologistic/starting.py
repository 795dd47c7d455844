"""Newton's method to the top of the posterior, so that warm-up only has to tune."""

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats
from .guide import Guide, covariance_root, sketch
from .model import Model

_MOST_STEPS, _MOST_HALVINGS, _ENOUGH = 30, 20, 1.0
_BISECTIONS, _REACH = 24, 10.0


def climb(model: Model, rng: Generator) -> tuple[Floats, Guide]:
    """The intercept and effects near the mode, and a sketch there. A normal prior stands in for the lasso."""
    seen, affected = (mask.sum(axis=(1, 2)) for mask in model.mouths[1:])
    predictors = special.logit((affected + 0.5) / (seen + 1))
    coefficients: Floats = np.zeros(model.design.shape[1])
    associations: Floats = np.zeros(model.ties.shape[1])
    coefficients[0], sd = predictors.mean(), min(1.0, model.settings.patient_sd_limit / 2)
    for _ in range(_MOST_STEPS):
        model.fill_unseen(predictors, associations, rng)
        guide = sketch(model.likelihood, predictors, associations, sd)
        coefficients, associations, predictors, gain = _newton_step(model, guide, coefficients)
        variances = (predictors - model.design @ coefficients) ** 2 + 1 / (guide.curvature.own + sd**-2)
        sd = min(float(np.sqrt(variances.mean())), 0.9 * model.settings.patient_sd_limit)
        if gain < _ENOUGH + len(predictors) / 100:
            break
    return coefficients, sketch(model.likelihood, predictors, associations, sd)


def likeliest_predictors(model: Model, cohort: Floats) -> Floats:
    """Each patient's mode given the cohort's parameters, by bisection."""
    coefficients, associations, sd = model.split(cohort)
    means, effects = model.design @ coefficients, np.zeros(len(model.design))
    for halving in range(1, _BISECTIONS):
        slopes = model.likelihood.slopes(means + sd * effects, associations).predictors
        effects += np.where(sd * slopes > effects, _REACH, -_REACH) / 2**halving
    return np.asarray(means + sd * effects)


def _newton_step(model: Model, guide: Guide, coefficients: Floats) -> tuple[Floats, Floats, Floats, float]:
    """New coefficients, associations and predictors at a fixed patient sd, and the log density gained."""
    predictors, associations, _, sd = guide.anchor
    design, cross = model.design, guide.curvature.cross
    here = guide.place(design @ coefficients, associations, sd)
    residuals = here.freedom * here.pull
    shift = here.means + sd**2 * residuals - predictors
    gradient = np.r_[
        design.T @ residuals - model.precisions * coefficients,
        model.likelihood.slopes(predictors, associations).associations - shift @ cross - associations,
    ]
    root = covariance_root(model, guide, 1.0)[:-1, :-1]
    by_coefficient, by_association = np.split(root @ (gradient @ root), [len(coefficients)])
    there = guide.place(design @ (coefficients + by_coefficient), associations + by_association, sd)
    by_predictor = there.means + sd**2 * there.freedom * there.pull - predictors

    def height(coefficients: Floats, associations: Floats, predictors: Floats) -> float:
        effects = (predictors - design @ coefficients) / sd
        penalty = effects @ effects + model.precisions @ coefficients**2 + associations @ associations
        return float(model.likelihood.values(predictors, associations).sum() - penalty / 2)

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
