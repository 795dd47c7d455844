"""Simulation studies: one design, many data sets, several models."""
