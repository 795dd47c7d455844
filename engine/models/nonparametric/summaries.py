"""What a finished run concludes: the predictive loss, the truncation check, and its figures' arrays."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.random import default_rng

from ...arrays import Array, Floats
from ..contract import Criterion, Findings, PatientColumn, Tracked
from .data import Prepared
from .kernels.mixtures import Mixtures
from .layout import KNOTS, REGIONS, SITE_REGIONS
from .mixtures import moments
from .parameters import PLACES, unpack_cohort
from .sampler import initial_state
from .state import State
from .strips import convolution_of

TRUNCATION_LIMIT = 0.02  # of a last component's mean weight; its prior mean is 0.002 by default
_GRID = np.linspace(-4, 6, 201)  # in standard deviations about the mean
_DRAWS_FOR_FIGURES = 200
_FEWEST_PAIRS = 5
_SCOPE = "each patient's mean CAL"


def mean_cal_moments(cal: Floats, lowest: float = -np.inf, highest: float = np.inf) -> Floats:
    """For each patient 1, T and T^2, where T is the mean of the measured values; zeros if there are none.

    T is cut off at the limits. A mixture's empty component can lie tens of millimetres away, and one
    replicate from it would outweigh all the others.
    """
    counts = (~np.isnan(cal)).sum(axis=1)
    mean = (np.nansum(cal, axis=1) / np.maximum(counts, 1)).clip(lowest, highest) * (counts > 0)
    return np.array([counts > 0, mean, mean**2])


def conclude(prepared: Prepared, tracked: Mapping[str, Tracked]) -> Findings:
    cohort, structure = tracked["cohort"].draws, prepared.data.structure
    template = initial_state(prepared.data, default_rng(0))
    states = [unpack_cohort(each, template) for each in cohort[:: max(len(cohort) // _DRAWS_FOR_FIGURES, 1)]]
    extras: dict[str, Array] = {"cohort": cohort, **_covariances(prepared, states)}
    notes = []
    if structure.components > 1:
        extras |= _densities("patient", [state.effects.mixtures for state in states])
        extras |= _densities("site", [state.field.mixtures for state in states])
        extras["last_stick"] = tracked["last_stick"].mean
        notes = truncation_notes(tracked["last_stick"].mean, structure.components)
    column = PatientColumn(
        "Mean fitted CAL, all sites",
        "In mm, with the inferred values of missing teeth included.",
        tracked["cal"].mean[:, prepared.mapped].mean(axis=1),
    )
    criteria = predictive_loss(prepared.cal, tracked["new_mean_cal"].mean)
    return Findings({"mean_fitted_cal": column}, criteria, extras, notes)


def predictive_loss(cal: Floats, replicated: Floats) -> dict[str, Criterion]:
    """V, M and D_k = V + k M / (k + 1), from the means of `mean_cal_moments` over new mouths."""
    measured, observed, _ = mean_cal_moments(cal)
    scored = measured * replicated[0] > 0
    share, mean, square = replicated[:, scored]
    variance = float((square / share - (mean / share) ** 2).sum())
    miss = float(((mean / share - observed[scored]) ** 2).sum())
    about = "Predicts each patient's mean CAL from the risk factors alone, in mm². Smaller is better."
    return {
        "ppl": Criterion("Predictive loss (D1)", f"V + M / 2. {about}", variance + miss / 2, _SCOPE),
        "ppl_limit": Criterion("Predictive loss (D∞)", f"V + M. {about}", variance + miss, _SCOPE),
        "ppl_variance": Criterion("Spread of predictions (V)", "Their summed variance.", variance, _SCOPE),
        "ppl_misfit": Criterion("Misfit of predictions (M)", "Their summed squared error.", miss, _SCOPE),
    }


def truncation_notes(weights: Floats, components: int) -> list[str]:
    worst = int(weights.argmax())
    if weights[worst] <= TRUNCATION_LIMIT:
        return []
    which = f"patient effects ({PLACES[REGIONS[worst]].lower()})" if worst < len(REGIONS) else "site effects"
    return [
        f"{components} mixture components may be too few: the last one holds {weights[worst]:.0%} of the "
        f"{which}. Fit again with more components."
    ]


def _densities(name: str, draws: Sequence[Mixtures]) -> dict[str, Floats]:
    """Each mixture's posterior mean density about its own mean, on a grid in mm, with its sd and skewness."""
    means, variances, skews = np.array([moments(each) for each in draws]).swapaxes(0, 1)
    sd = np.sqrt(np.median(variances, axis=0))
    grid = sd[:, None] * _GRID
    density = np.zeros(grid.shape)
    for each, mean in zip(draws, means, strict=True):
        away = (grid[:, :, None] - (each.atoms - mean[:, None])[:, None]) / each.sd[:, None, None]
        density += np.exp(each.log_weights[:, None] - away**2 / 2).sum(axis=2) / each.sd[:, None]
    density /= len(draws) * np.sqrt(2 * np.pi)
    parts = {"grid": grid, "density": density, "sd": sd, "skewness": np.median(skews, axis=0)}
    return {f"{name}_{part}": values for part, values in parts.items()}


def _covariances(prepared: Prepared, states: Sequence[State]) -> dict[str, Floats]:
    """Over patients and within each jaw, shape (2, 84, 84); the field's is the same in both.

    The mixtures' variances are posterior medians: an empty component can stray far enough to spoil a mean.
    """
    data, structure = prepared.data, prepared.data.structure
    field, patients, noise = np.zeros((KNOTS, KNOTS)), np.zeros((len(REGIONS),) * 2), 0.0
    of_sites = np.median([moments(state.field.mixtures)[1] for state in states], axis=0)
    of_patients = np.median([moments(state.effects.mixtures)[1] for state in states], axis=0)
    for state in states:
        kernel = convolution_of(state, structure, tooth_loss=False).kernel
        field += (kernel * of_sites[structure.knot_group]) @ kernel.T
        fixed = data.covariates @ state.effects.coefficients @ structure.cal_terms
        patients += np.diag(of_patients) + fixed.T @ fixed / len(fixed)
        noise += state.noise_sd**2 + structure.recording_variance
    jaws = SITE_REGIONS.reshape(2, KNOTS, -1)
    true = (field + jaws @ patients @ jaws.swapaxes(1, 2)) / len(states)
    true[~prepared.mapped.reshape(2, KNOTS)] = np.nan
    true = (true + true.swapaxes(1, 2)) / 2
    observed = [pd.DataFrame(jaw).cov(min_periods=_FEWEST_PAIRS) for jaw in np.hsplit(prepared.cal, 2)]
    return {
        "field_covariance": field / len(states),
        "true_covariance": true,
        "measured_covariance": true + np.eye(KNOTS) * noise / len(states),
        "observed_covariance": np.array(observed),
    }
