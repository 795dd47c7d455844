"""Compiled loops: patient effects, the field, its labels, mixtures, severe patients and tooth loss."""
