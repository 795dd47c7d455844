"""Doing a run: its processes, cores and progress, precompiling, and Dask."""

from .cluster import where_data_go
from .cores import leaves_a_processor
from .precompile import precompile_in_background

__all__ = ["leaves_a_processor", "precompile_in_background", "where_data_go"]
