"""How much wider the population's intervals must be, since people differ more than the model allows."""

import numpy as np

from ...arrays import Floats
from .hierarchy import Quadratic, condition, times
from .likelihood import Likelihood, sum_by_area


def widening(likelihood: Likelihood, values: Floats, spread: Floats | None, prior_sd: float) -> Floats:
    """Each coefficient's sandwich sd over the model's own, or 1 if that is more.

    `values` is (areas, coefficients), the posterior mean. `spread` is the sd between areas, if they are
    several. With V the model's covariance of the population's coefficients and u_i what unit i adds to
    their score, the sandwich is V (sum of u_i u_i') V.

    Where there are areas, a person's score arrives shrunk through their area's coefficients, which have
    already absorbed some of it. Areas as units miss nothing, but may be few. So the larger sum counts.
    """
    information, scores = likelihood.information(values), likelihood.scores(values)
    if spread is None:
        precision, units = information[0], [scores]
    else:
        areas, tightness, mean = len(values), spread**-2.0, values.mean(axis=0)
        linear = sum_by_area(scores, likelihood.area, areas) + times(information, values)
        given = condition(Quadratic(information, linear), mean, spread)
        precision = tightness[:, None] * (given.covariance @ information).sum(axis=0)
        for area, covariance in enumerate(given.covariance):
            scores[likelihood.area == area] @= covariance * tightness
        of_areas = tightness * (given.centre - given.centre.mean(axis=0)) * np.sqrt(areas / (areas - 1))
        units = [scores, of_areas]
    covariance = np.linalg.inv(precision + np.eye(len(precision)) / prior_sd**2)
    sandwich = np.max([((each @ covariance) ** 2).sum(axis=0) for each in units], axis=0)
    return np.asarray(np.sqrt(sandwich / np.diag(covariance)).clip(min=1))
