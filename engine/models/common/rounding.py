"""How the Gaussian models treat measurements that were rounded to whole millimetres.

Such values are often tied, CAL with PPD or a site with all its neighbours. A model that takes them
as exact can then shrink a patient's noise to nothing, and that patient decides the whole fit.
"""

from typing import Literal

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..settings import advanced

Rounding = Literal["auto", "variance", "censored", "none"]

ROUNDING_VARIANCE = 1 / 12  # of an error that is uniform on +/- 0.5 mm
COLLAPSED_SD = 1e-3  # in mm; no probe is this exact
COLLAPSE = (
    "The fit stopped because a patient's probing error shrank to nothing. Tied measurements do this "
    "to a model that takes them as exact. Set rounding to 'variance' or 'censored'."
)
ROUNDING_SETTING = advanced(
    "auto",
    "Rounding",
    "How to allow for whole millimetres. 'variance' adds the error of rounding to the noise, 'censored' "
    "takes each value as a range of +/- 0.5 mm, and 'none' takes it as exact, as the paper does. "
    "'auto' is 'variance' for whole millimetres and 'none' otherwise.",
)


def choose_rounding(asked: Rounding, values: Floats) -> Rounding:
    """The treatment of these values, which are NaN where not measured. Never "auto"."""
    measured = values[~np.isnan(values)]
    whole = measured == np.round(measured)
    if asked == "censored" and not whole.all():
        raise InputError("Rounding 'censored' needs whole millimetres, and these data have fractions.")
    if asked == "auto":
        return "variance" if whole.sum() >= 0.9 * whole.size else "none"  # a few halves leave the ties
    return asked
