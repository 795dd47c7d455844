"""What is worked out from a fit or straight from the data: deviance, DIC and pair correlations."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ...arrays import Floats
from ...mouth.graph import PAIR_KINDS, neighbour_pairs
from ..contract import Criterion, PatientColumn, Tracked
from .data import SITE_EFFECTS, Data
from .grids import GRIDS
from .parameters import noise_label
from .sampler import design_of

_DIC = {
    "dic": ("DIC", "Misfit plus a charge for flexibility. Lower is better."),
    "mean_deviance": ("Mean deviance", "How far the measurements lie from the fit. Lower is closer."),
    "p_d": ("Effective parameters (pD)", "How many numbers' worth of freedom the fit uses."),
}


def deviance(data: Data, fitted: Floats, variance: Floats, censored: bool) -> Floats:
    """Each patient's -2 log f(y | theta, b, z0)."""
    errors = np.where(data.measured, data.values - fitted, 0.0)
    if not censored:
        squares = np.einsum("ps,ps->p", errors, errors)
        return data.measured.sum(axis=1) * np.log(2 * np.pi * variance) + squares / variance
    near, far = (special.log_ndtr((end - np.abs(errors)) / np.sqrt(variance)[:, None]) for end in (0.5, -0.5))
    return -2 * ((near + np.log(-np.expm1(far - near))) * data.measured).sum(axis=1)


def dic_findings(
    mean: Floats, at_mean: Floats, scope: str
) -> tuple[dict[str, PatientColumn], dict[str, Criterion]]:
    """From each patient's mean deviance, and the deviance at the posterior mean."""
    values = {"dic": 2 * mean - at_mean, "mean_deviance": mean, "p_d": mean - at_mean}
    columns = {key: PatientColumn(*_DIC[key], values[key]) for key in ("dic", "p_d")}
    return columns, {key: Criterion(*_DIC[key], float(each.sum()), scope) for key, each in values.items()}


def patient_columns(tracked: Mapping[str, Tracked], grid: str) -> dict[str, PatientColumn]:
    error = np.exp(0.5 * tracked["log_variance"].mean)
    about = "The sd of a measurement about its fitted value."
    columns = {"noise_sd": PatientColumn(f"{noise_label(grid)} (mm)", about, error)}
    z = tracked["z"]
    middle = np.median(z.draws, axis=0) if len(z.draws) else z.mean
    for number, pairs in enumerate(GRIDS[grid], 1):
        columns[f"smoothing_{number}"] = PatientColumn(
            f"Smoothing {pairs.label}",
            f"The median of z{number}. Below -3 the fit follows the measurements; above 3 it evens them out.",
            middle[:, number].astype(float),
        )
    return columns


def pair_correlations(data: Data) -> Floats:
    """The paper's Table 1a: for each of `PAIR_KINDS`, the number of pairs and their correlation.

    It is that of the residuals from least squares on an intercept and the site effects, and NaN without one.
    """
    design, counts = design_of(SITE_EFFECTS, "none"), data.measured.sum(axis=0)
    effects = np.linalg.lstsq(design.T @ (design * counts[:, None]), design.T @ data.values.sum(axis=0))[0]
    residuals = data.values - design @ effects
    table = np.full((len(PAIR_KINDS), 2), np.nan)
    for row, kind in zip(table, PAIR_KINDS, strict=True):
        pairs = neighbour_pairs(kind)
        ends = residuals[:, pairs][data.measured[:, pairs].all(axis=2)]
        row[0] = len(ends)
        if len(ends) > 2 and ends.std(axis=0).min() > 1e-6:
            row[1] = np.corrcoef(ends.T)[0, 1]
    return table
