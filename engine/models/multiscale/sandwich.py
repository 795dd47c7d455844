"""Design-based intervals, from each patient's influence on the effects and the population's means.

The estimates are linearised in each measure's coefficients and the variance of its levels; what describes
the inside of a mouth is held fixed. A patient's score is the chain's average of their score given the latent
values, and the information is Louis's (1982): that given the latent values, less the scores' variance.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...arrays import Floats
from ..contract import Findings, Tracked
from .data import Data
from .means import level_weights
from .sampler import regressions
from .state import State

_MOST_MISSING = 0.95  # of the information in any direction; a short chain's estimate of it can pass 1


class Linearised(NamedTuple):
    """The first of a run's parameters, near one state."""

    gradient: Floats  # (parameters, unknowns): in each measure's coefficients, and then its patient_sd^2
    direct: Floats  # (patients, parameters): a patient's influence through the averages that convert them


def tracked_scores(data: Data, state: State, linearised: Linearised) -> dict[str, Floats]:
    """What `with_design` needs."""
    by_measure, blocks = [], []
    for field, regression in zip(state.fields, regressions(data, state), strict=True):
        design, (weights, information) = regression.design, level_weights(field)
        away = field.levels + weights @ regression.residuals(field)[0] - design @ field.coefficients
        between = 1 / (field.patient_sd**2 + field.unevenness / information)
        by_measure += [design * (between * away)[:, None], between * (between * away**2 - 1) / 2]
        prior = np.eye(design.shape[1]) / data.settings.coefficient_prior**2
        blocks += [data.weights * between * design.T @ design + prior, data.weights @ between**2 / 2]
    scores = np.column_stack(by_measure)
    return {
        "scores": scores,
        "score_products": data.weights * scores.T @ scores,
        "information": linalg.block_diag(*blocks),
        **linearised._asdict(),
    }


def with_design(
    findings: Findings, data: Data, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]
) -> Findings:
    """With the `widening` from each interval of draws to the design's t interval, which can be below 1."""
    assert data.survey is not None
    scores, products, complete, gradient, direct = (
        tracked[name].mean for name in ("scores", "score_products", "information", *Linearised._fields)
    )
    missing, directions = linalg.eigh(products - data.weights * scores.T @ scores, complete)
    covariance = directions / (1 - missing.clip(0, _MOST_MISSING)) @ directions.T
    # Each estimate varies as the weighted mean of these does.
    influence = data.size * scores @ covariance @ gradient.T + direct
    errors = data.survey.estimate(influence, np.ones(data.patients, dtype=bool))
    widths = errors["upper"] - errors["lower"]
    widening = {
        name: float(width / np.ptp(np.quantile(draws[name], (0.025, 0.975))))
        for name, width in zip(draws, widths, strict=False)
    }
    extras = {"survey_weights": data.survey.weights, "survey_df": errors["df"].to_numpy()[:1]}
    return replace(findings, widening=widening, extras={**findings.extras, **extras})
