"""The one chain driver: warm-up, stopping, checkpoints and running summaries."""

from .diagnostics import hpd
from .stopping import MAX_R_HAT, MIN_ESS, NUISANCE_ESS, NUISANCE_R_HAT, settled

__all__ = ["MAX_R_HAT", "MIN_ESS", "NUISANCE_ESS", "NUISANCE_R_HAT", "hpd", "settled"]
