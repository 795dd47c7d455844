"""The parameters that a run reports.

The unit of a probit's latent values means little and mixes slowly, so effects are given in surfaces: the
slope of the cohort's expected count of affected ones, in mouths that have all 128.
"""

import numpy as np
from scipy import special

from ...arrays import Floats
from ..common.covariates import DesignMatrix
from ..contract import Parameter
from ..multiscale.data import Data
from ..multiscale.geometry import fold
from ..multiscale.state import Field
from .data import STRUCTURE
from .geometry import SCALES


def declare_parameters(design: DesignMatrix, index: str) -> list[Parameter]:
    """`index` is "DMFS" or "DFS"."""
    return [
        *design.effects("effect", "Risk factors for caries", index, "surfaces"),
        Parameter("intercept", f"Mean {index} that the model expects", "The cohort", unit="surfaces"),
        Parameter("patient_sd", "Spread of patients' levels of caries", "Scales of caries", nuisance=True),
        *(
            Parameter(f"scale_sd[{key}]", scale.label, "Scales of caries", nuisance=True)
            for key, scale in SCALES.items()
        ),
    ]


def report_field(data: Data, field: Field) -> Floats:
    within = field.covariance.sds**2 @ STRUCTURE.patterns.diagonal(axis1=2, axis2=3).mean(axis=1)
    sd = np.sqrt(field.patient_sd**2 + within + STRUCTURE.nugget)
    lines = field.coefficients[0] + data.covariates @ field.coefficients[1:]
    probits = (fold(field.folded_mean())[::2] + lines[:, None, None]) / sd  # the right side of each jaw
    slope = 2 * (np.exp(-(probits**2) / 2) / sd).sum() / np.sqrt(2 * np.pi) / data.patients
    count = 2 * special.ndtr(probits).sum() / data.patients
    return np.r_[slope * field.coefficients[1:], count, field.patient_sd, np.abs(field.covariance.sds)]
