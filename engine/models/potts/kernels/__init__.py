"""Compiled loops: normalising constants, exact draws, and the hierarchy."""
