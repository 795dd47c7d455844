"""The selection and imputation models (equations 4 to 8): regressions with coefficients for each area.

All read one table with a row for each person. Its columns are 1; the covariates; the six counts of
agreeing pairs, standardised; whether each covariate is missing; and whether the exam is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats, Ints
from ...numerics.metropolis import Proposal, first_proposal
from .data import Data
from .hierarchy import Hierarchy, Prior, Quadratic, first_hierarchy, update_normal
from .kernels.hierarchy import normal_equations
from .kernels.polya_gamma import draw_polya_gamma
from .settings import PottsSettings

# "selection": whether something is missing. "chained": a covariate given all others and the mouth.
# "joint": a covariate given those before it, which with the Potts models makes one joint distribution.
Kind = Literal["selection", "chained", "joint"]

AGREEMENTS = 6
NOISE_SHAPE = 2.0  # of each area's gamma prior on a residual precision, whose rate is exponential with mean 1


@dataclass(frozen=True)
class Regression:
    kind: Kind
    subject: int  # a covariate's index, or the number of covariates for the exam
    target: int  # a column of the table; if `binary`, the event is that it is positive
    binary: bool
    columns: Ints  # those with coefficients to estimate
    fixed: Floats  # a coefficient for every column of the table, which is added to the estimated one
    prior: Prior

    def predictor(self, fit: "Fitted", table: Floats, area: Ints) -> Floats:
        """For rows of the table, (people, columns) or (people, candidates, columns)."""
        slopes = np.tile(self.fixed, (len(fit.precision), 1))
        slopes[:, self.columns] += fit.hierarchy.values
        return np.einsum("p...c,pc->p...", table, slopes[area])

    def log_density(self, fit: "Fitted", table: Floats, area: Ints) -> Floats:
        """Of the target in such rows, up to a constant for each area."""
        predictor, target = self.predictor(fit, table, area), table[..., self.target]
        if self.binary:
            return special.log_expit(np.where(target > 0, predictor, -predictor))
        return (-0.5 * fit.precision[area] * (target - predictor).T ** 2).T


class Fitted(NamedTuple):
    """A regression's part of the chain's state."""

    hierarchy: Hierarchy
    precision: Floats  # of each area's residuals, if the target is continuous
    precision_rate: float
    shift: Proposal  # for moves of a selection model with the missing values summed out


def agreement_columns(covariates: int) -> Ints:
    return np.arange(AGREEMENTS) + 1 + covariates


def missing_column(covariates: int, subject: int) -> int:
    return 1 + covariates + AGREEMENTS + subject


def plan_regressions(data: Data, settings: PottsSettings) -> list[Regression]:
    """Models of each incomplete covariate, and a selection model for each kind of nonresponse."""
    count, lacking = len(data.binary), np.isnan(data.design.matrix).sum(axis=0) > 0
    known, pairs = (1 + np.flatnonzero(~lacking)).tolist(), agreement_columns(count).tolist()
    asked = [k for k in range(count) if lacking[k] and k not in data.at_exam]
    incomplete = [1 + k for k in (*asked, *data.at_exam)]

    def regression(kind: Kind, subject: int, columns: Sequence[int], links: Sequence[int] = ()) -> Regression:
        chosen = np.array(sorted([0, *columns, *(links if settings.nonresponse == "estimated" else ())]))
        sd = np.where(np.isin(chosen, links), settings.link_sd, settings.prior_sd)
        prior = Prior(np.zeros(len(chosen)), sd, settings.spread_shape, settings.spread_rate)
        fixed = np.zeros(missing_column(count, count) + 1)
        if kind != "selection":
            return Regression(kind, subject, 1 + subject, bool(data.binary[subject]), chosen, fixed, prior)
        if settings.nonresponse == "fixed" and subject == count:
            fixed[pairs] = -settings.fixed_exam_link / AGREEMENTS
        elif settings.nonresponse == "fixed":
            fixed[1 + subject] = settings.fixed_covariate_link
        return Regression(kind, subject, missing_column(count, subject), True, chosen, fixed, prior)

    planned = [regression("selection", k, known, incomplete + pairs) for k in asked]
    if not data.examined.all():
        linked = incomplete if settings.exam_covariate_links else incomplete[: len(asked)]
        blanks = [missing_column(count, k) for k in asked]
        planned.insert(0, regression("selection", count, known + blanks, linked + pairs))
    for index, column in enumerate(incomplete):
        before, after = incomplete[:index], incomplete[index + 1 :]
        planned.append(regression("chained", column - 1, known + before + after + pairs))
        if settings.imputation == "joint":
            planned.append(regression("joint", column - 1, known + before))
    return planned


def first_fit(model: Regression, table: Floats, areas: int, rng: Generator) -> Fitted:
    start = rng.normal(0, 0.1, len(model.columns))
    if model.binary:
        share = (np.sum(table[:, model.target] > 0) + 0.5) / (len(table) + 1)
        start[0] += np.log(share / (1 - share))
    hierarchy = first_hierarchy(start, areas, model.prior, rng)
    return Fitted(hierarchy, np.full(areas, 4.0), 0.5, first_proposal(start[None], 0.1))


def update_regression(model: Regression, state: Fitted, table: Floats, area: Ints, rng: Generator) -> Fitted:
    """The coefficients given the completed table. Polya-gamma variables make a logistic likelihood normal."""
    values, target = state.hierarchy.values, table[:, model.target]
    predictor = model.predictor(state, table, area)
    if model.binary:
        weight: Floats = np.empty(len(predictor))
        draw_polya_gamma(predictor, weight, rng)
        response = (target > 0) - 0.5 - weight * (table @ model.fixed)
    else:
        state = _update_precisions(state, target - predictor, area, rng)
        weight = state.precision[area]
        response = weight * target
    likelihood = Quadratic(np.zeros((*values.shape, values.shape[1])), np.zeros(values.shape))
    normal_equations(table.take(model.columns, axis=1), weight, response, area, *likelihood)
    return state._replace(hierarchy=update_normal(state.hierarchy, likelihood, model.prior, rng))


def _update_precisions(state: Fitted, residuals: Floats, area: Ints, rng: Generator) -> Fitted:
    """precision[area] | rest ~ Gamma(2 + people / 2, rate + sum of squares / 2), and their common rate."""
    areas = len(state.precision)
    shapes = NOISE_SHAPE + np.bincount(area, minlength=areas) / 2
    rates = state.precision_rate + np.bincount(area, residuals**2, areas) / 2
    precision = rng.standard_gamma(shapes) / rates
    rate = rng.standard_gamma(1 + areas * NOISE_SHAPE) / (1 + precision.sum())
    return state._replace(precision=precision, precision_rate=float(rate))
