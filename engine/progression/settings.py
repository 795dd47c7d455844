"""The choices of the model of change."""

from ..models.common.settings import Settings, probing_error

_EFFECT = "A larger one takes a larger difference between visits to be believed."


class ChangeSettings(Settings):
    cal_error: float = probing_error("cal", _EFFECT)
    ppd_error: float = probing_error("ppd", _EFFECT)
