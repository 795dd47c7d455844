"""The priors on z = (z0, z1, z2), as log densities of z up to a constant. The last axis holds z."""

import numpy as np

from ...arrays import Floats
from .settings import TwoNeighbourSettings

LARGEST_SD = 10.0


def log_precisions(z: Floats) -> Floats:
    """The logs of (tau0, tau1, tau2). The change of variables has Jacobian 1."""
    logs = z.copy()
    logs[..., 1:] += z[..., :1]
    return logs


def log_ratios(logs: Floats) -> Floats:
    """The inverse of `log_precisions`."""
    z = logs.copy()
    z[..., 1:] -= logs[..., :1]
    return z


def log_prior(z: Floats, settings: TwoNeighbourSettings, cohort: Floats) -> Floats:
    """`cohort` holds the means and then the log sds of z, and only the hierarchical prior reads it."""
    match settings.prior:
        case "uniform":
            return np.where((np.abs(z) < settings.bound).all(axis=-1), 0.0, -np.inf)
        case "log-gamma":
            return log_gamma(z, settings).sum(axis=-1)
        case "uniform-sd":
            log_sds = -0.5 * log_precisions(z)
            return np.where(log_sds.max(axis=-1) < np.log(LARGEST_SD), log_sds.sum(axis=-1), -np.inf)
        case "inverse-gamma":
            return log_gamma(log_precisions(z), settings).sum(axis=-1)
        case "besag-higdon":
            return _besag_higdon(log_precisions(z), settings)
        case "hierarchical":
            return -0.5 * (((z - cohort[0]) * np.exp(-cohort[1])) ** 2).sum(axis=-1)


def induced_log_prior(ratios: Floats, settings: TwoNeighbourSettings, cohort: Floats) -> Floats:
    """Of (z1, z2), with z0 integrated out: the contours of the paper's Figure 8."""
    both, shape = ratios.sum(axis=-1), settings.gamma_shape
    total = np.logaddexp.reduce(ratios, axis=-1)  # the log of (tau1 + tau2) / tau0
    match settings.prior:
        case "uniform-sd":
            return 1.5 * ratios.min(axis=-1, initial=0) - 0.5 * both
        case "inverse-gamma":
            return shape * (both - 3 * np.logaddexp(0, total))
        case "besag-higdon":
            return shape * (total - 2 * np.logaddexp(0, total)) + both - 2 * total
        case _:  # z0 is independent of the rest
            return log_prior(ratios, settings, cohort[:, 1:])


def log_gamma(logs: Floats, settings: TwoNeighbourSettings) -> Floats:
    """The log density of the log of a gamma variate."""
    return settings.gamma_shape * logs - settings.gamma_rate * np.exp(np.minimum(logs, 200))


def _besag_higdon(logs: Floats, settings: TwoNeighbourSettings) -> Floats:
    """Gamma on tau0 and tau1 + tau2; uniform on tau1's share b, whose logit has density b(1 - b)."""
    if logs.shape[-1] < 3:
        return log_gamma(logs, settings).sum(axis=-1)
    total = np.logaddexp(logs[..., 1], logs[..., 2])
    share = logs[..., 1] + logs[..., 2] - 2 * total
    return log_gamma(logs[..., 0], settings) + log_gamma(total, settings) + share
