"""How much worse the gums are around each tooth than in the rest of that mouth.

A missing tooth has no readings, so what tooth loss is regressed on must not depend on the tooth's own.
It is kriged from the other teeth, under a typical covariance.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...mouth.sites import SITES_PER_TOOTH
from .geometry import OWN_SCALES, SCALES

_SHARED = sum(scale.typical * scale.pattern for key, scale in SCALES.items() if key not in OWN_SCALES)
_TEETH = np.reshape(_SHARED, (28, SITES_PER_TOOTH, 28, SITES_PER_TOOTH)).mean(axis=(1, 3))
_LEVEL, _READING = 100.0, 0.4  # variances: the mouth's level is free, and a reading strays from its tooth


class LocalDisease(NamedTuple):
    """Both are (patients, 28)."""

    by_others: Floats
    own: Floats  # what the tooth's own readings add


def local_disease(values: Floats) -> LocalDisease:
    """From (patients, 168), with NaN where a site was not probed."""
    values = values.reshape(len(values), 28, -1)
    counts = (~np.isnan(values)).sum(axis=2) + 1e-9
    precision = np.linalg.inv(_TEETH + _LEVEL + np.eye(28) * (_READING / counts)[:, None])
    pull = np.matvec(precision, np.nansum(values, axis=2) / counts)
    own = np.vecdot(precision, _TEETH) * pull / precision.diagonal(axis1=1, axis2=2)
    return LocalDisease(pull @ _TEETH - own, own)
