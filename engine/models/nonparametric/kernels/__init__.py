"""Compiled loops: patient effects, the field, and its labels."""
