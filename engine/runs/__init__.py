"""Runs: their keys, the store on disk, and the worker processes."""
