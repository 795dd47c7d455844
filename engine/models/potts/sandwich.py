"""How much wider the population's intervals must be, since people differ more than the model allows."""

import numpy as np

from ...arrays import Floats
from ..common.sandwich import sandwich_ratio
from .hierarchy import Quadratic, condition, times
from .likelihood import Likelihood, sum_by_area


def widening(likelihood: Likelihood, values: Floats, sd: Floats | None, prior_sd: float) -> Floats:
    """The `sandwich_ratio` of each of the population's coefficients.

    `values` is (areas, coefficients), the posterior mean. `sd` is that between areas, if there are several.

    Where there are areas, a person's score arrives shrunk through their area's coefficients, which have
    already absorbed some of it. Areas as PSUs miss nothing, but may be few. So the larger ratio counts.
    """
    information, scores = likelihood.information(values), likelihood.scores(values)
    if sd is None:
        precision, by_psu = information[0], [scores]
    else:
        areas, tightness, mean = len(values), sd**-2.0, values.mean(axis=0)
        linear = sum_by_area(scores, likelihood.area, areas) + times(information, values)
        given = condition(Quadratic(information, linear), mean, sd)
        precision = tightness[:, None] * (given.covariance @ information).sum(axis=0)
        for area, covariance in enumerate(given.covariance):
            scores[likelihood.area == area] @= covariance * tightness
        by_psu = [scores, tightness * given.centre]
    covariance = np.linalg.inv(precision + np.eye(len(precision)) / prior_sd**2)
    return np.max([sandwich_ratio(covariance, each) for each in by_psu], axis=0)
