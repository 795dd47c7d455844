"""Doing a run: its processes, cores and progress, precompiling, and Dask."""

from .precompile import precompile_in_background

__all__ = ["precompile_in_background"]
