"""One generalised linear model, and its errors by the design."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..clinical.design import Design
from ..errors import InputError
from ..evidence import ODDS_RATIO
from ..words import listed
from .outcomes import Outcome

# One more Newton step moves a linear predictor by about 0 at an optimum, and by 1 where there is none.
_SETTLED = 0.01


class Fit(NamedTuple):
    coefficients: Floats  # the intercept's is first
    sandwich: Floats
    ordinary: Floats  # the covariance that the model implies; under a survey's design, the sandwich again


def fit_glm(matrix: Floats, names: Sequence[str], outcome: Outcome, design: Design) -> Fit:
    """`names` are those of the columns after the first, which is the intercept if there is one."""
    back = standardising(matrix)
    columns, values, weights = matrix @ back, outcome.values, design.weights / design.weights.mean()
    coefficients, means, variances = _optimum(columns, weights, outcome)
    residuals = values - means
    inverse = np.linalg.pinv((columns.T * (weights * variances)) @ columns, 1e-18, hermitian=True)
    influence = (columns * (weights * residuals)[:, None]) @ inverse
    if outcome.is_ratio:
        _check_separation(columns, influence.sum(axis=0), variances, names, outcome)
    elif residuals.std() < 1e-7 * values.std():
        raise InputError(
            f"'{outcome.name}' can be worked out exactly from {_largest(coefficients, names)}. Leave that "
            "out."
        )
    leverages = weights * variances * ((columns @ inverse) * columns).sum(axis=1)
    if leverages.max() > 1 - 1e-6:
        raise InputError(
            f"One patient alone decides {_largest(inverse @ columns[leverages.argmax()], names)}, so there "
            "is no standard error. Check for a mistyped value, merge groups, or leave the term out."
        )
    sandwich = ordinary = design.covariance(influence)
    if not design.is_survey:
        dispersion = (residuals**2 / variances).sum() / (len(values) - len(coefficients))
        ordinary = inverse * (1 if outcome.unit == ODDS_RATIO else dispersion)
    return Fit(back @ coefficients, back @ sandwich @ back.T, back @ ordinary @ back.T)


def _optimum(columns: Floats, weights: Floats, outcome: Outcome) -> tuple[Floats, Floats, Floats]:
    """The coefficients, and each patient's fitted mean and relative variance."""
    if not outcome.is_ratio:
        roots = np.sqrt(weights)
        coefficients = np.linalg.lstsq(columns * roots[:, None], outcome.values * roots)[0]
        return coefficients, columns @ coefficients, np.ones(len(columns))
    from statsmodels.genmod import families, generalized_linear_model  # it takes most of a second

    family = families.Binomial() if outcome.unit == ODDS_RATIO else families.Poisson()
    model = generalized_linear_model.GLM(outcome.values, columns, family, var_weights=weights, hasconst=True)
    with warnings.catch_warnings(action="ignore"):  # of separation, which `fit_glm` names
        coefficients = model.fit(maxiter=30, scale=1.0, wls_method="qr").params
    means = family.fitted(columns @ coefficients)
    return coefficients, means, family.variance(means)


def standardising(matrix: Floats) -> Floats:
    """The matrix times this has columns with a mean square of 1, and after any intercept a mean of 0."""
    if (matrix[:, 0] != 1).any():
        return np.diag(1 / np.sqrt((matrix**2).mean(axis=0)))
    back = np.diag(np.r_[1, 1 / matrix[:, 1:].std(axis=0)])
    back[0, 1:] = -matrix[:, 1:].mean(axis=0) * np.diag(back)[1:]
    return back


def _check_separation(
    columns: Floats, step: Floats, variances: Floats, names: Sequence[str], outcome: Outcome
) -> None:
    moved = np.abs(columns @ step)
    if np.isfinite(step).all() and moved.max() < _SETTLED and np.median(variances) > 1e-9:
        return
    lacking = (
        "all have the outcome, or all lack it" if outcome.unit == ODDS_RATIO else "all have an outcome of 0"
    )
    raise InputError(
        f"Separation by {_largest(step, names)}: the patients of one group or range {lacking}, so the "
        f"{outcome.unit} would be zero or infinite. Merge groups, leave the term out, or ask for a "
        "difference."
    )


def _largest(sizes: Floats, names: Sequence[str]) -> str:
    """The terms that weigh most in a direction of the coefficients."""
    sizes = np.abs(np.nan_to_num(sizes[1:]))
    return listed([name for name, size in zip(names, sizes, strict=True) if size >= 0.2 * sizes.max()])
