"""The one chain driver: warm-up, stopping, checkpoints and running summaries."""

from .diagnostics import hpd
from .stopping import MAX_R_HAT, MIN_ESS, settled

__all__ = ["MAX_R_HAT", "MIN_ESS", "hpd", "settled"]
