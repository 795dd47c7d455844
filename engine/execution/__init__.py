"""Doing a run: its processes, cores and progress, precompiling, and Dask."""
