"""The parameters that a run reports.

The unit of a probit's latent values means little and mixes slowly, so effects are given in surfaces: the
slope of the cohort's expected count of affected ones, in adults' mouths that have all 128, and in
children's with the surfaces that each has.
"""

import numpy as np
from scipy import special

from ...arrays import Floats
from ..common.covariates import DesignMatrix
from ..contract import Parameter
from ..multiscale.data import Data
from ..multiscale.geometry import fold
from ..multiscale.sandwich import Linearised
from ..multiscale.state import Field
from .geometry import Layout


def declare_parameters(design: DesignMatrix, layout: Layout, index: str) -> list[Parameter]:
    """`index` names the count, as "DMFS" does."""
    outcome = index + " on the same teeth" * (layout.teeth > 32)
    return [
        *design.effects("effect", "Risk factors for caries", outcome, "surfaces"),
        Parameter("intercept", f"Mean {index} that the model expects", "The cohort", unit="surfaces"),
        Parameter("patient_sd", "Spread of patients' levels of caries", "Scales of caries", nuisance=True),
        *(
            Parameter(f"scale_sd[{key}]", scale.label, "Scales of caries", nuisance=True)
            for key, scale in layout.scales.items()
        ),
    ]


def _probits(data: Data, field: Field) -> tuple[Floats, Floats]:
    """(patients, 2, positions), for the right side of each jaw; and the sd that is their unit."""
    within = data.structures[0].covariance(field.covariance.sds).diagonal(axis1=1, axis2=2).mean(axis=0)
    sd = np.sqrt(field.patient_sd**2 + within)
    lines = field.coefficients[0] + data.covariates @ field.coefficients[1:]
    return (fold(field.folded_mean())[::2] + lines[:, None, None]) / sd, sd


def counted_sides(data: Data, layout: Layout) -> Floats | int:
    """(patients, 2, positions), or one number for all: on how many sides of a jaw a surface is counted."""
    if layout.teeth == 32:
        return 2
    return np.asarray(data.seen.reshape(2, 2, -1, data.patients).sum(axis=1).transpose(2, 0, 1))


def linearised(data: Data, field: Field, sides: Floats | int) -> Linearised:
    """Of the effects and the count."""
    (probits, sd), shares, effects = _probits(data, field), data.weights / data.size, field.coefficients[1:]
    density = np.exp(-(probits**2) / 2) / (sd * np.sqrt(2 * np.pi))
    # A patient's count and its first three derivatives in their level. One in a variance is half a second.
    parts = special.ndtr(probits), density, -density * probits / sd, density * (probits**2 - 1) / sd**2
    count, first, second, third = ((sides * each).sum(axis=(1, 2)) for each in parts)
    design = np.column_stack([np.ones(data.patients), data.covariates])
    of_slope = np.r_[shares * second @ design, shares @ third / 2]
    of_effects = np.outer(effects, of_slope) + shares @ first * np.eye(len(of_slope))[1:-1]
    of_count = np.r_[shares * first @ design, shares @ second / 2]
    return Linearised(np.vstack([of_effects, of_count]), np.column_stack([np.outer(first, effects), count]))


def report_field(data: Data, field: Field, sides: Floats | int) -> Floats:
    (probits, sd), weights = _probits(data, field), sides * data.weights[:, None, None]
    slope = (weights * np.exp(-(probits**2) / 2) / sd).sum() / np.sqrt(2 * np.pi) / data.size
    count = (weights * special.ndtr(probits)).sum() / data.size
    return np.r_[slope * field.coefficients[1:], count, abs(field.patient_sd), np.abs(field.covariance.sds)]
