"""The choices of the model of change."""

import numpy as np

from ..arrays import Floats
from ..models.settings import Settings, probing_error

_EFFECT = "A larger one takes a larger difference between visits to be believed."


class ChangeSettings(Settings):
    cal_error: float = probing_error("cal", _EFFECT)
    ppd_error: float = probing_error("ppd", _EFFECT)

    @property
    def errors(self) -> Floats:
        return np.array([self.cal_error, self.ppd_error])
