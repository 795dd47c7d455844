"""Simulation studies: one design, many data sets, several models."""

from .job import Simulation, start_study, stored_simulations

__all__ = ["Simulation", "start_study", "stored_simulations"]
