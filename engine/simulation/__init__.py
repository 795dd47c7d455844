"""Simulation studies: one design, many data sets, several models; and the size that a study needs."""

from .job import Simulation, start_study, stored_simulations
from .protocols import PILOT, real_means, suits_planning
from .sizes import AIMS, FEWEST_PATIENTS, MOST_PATIENTS, PowerCurves, pilot_for, power, sample_sizes

__all__ = [
    "AIMS",
    "FEWEST_PATIENTS",
    "MOST_PATIENTS",
    "PILOT",
    "PowerCurves",
    "Simulation",
    "pilot_for",
    "power",
    "real_means",
    "sample_sizes",
    "start_study",
    "stored_simulations",
    "suits_planning",
]
