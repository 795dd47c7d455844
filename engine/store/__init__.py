"""Data sets, requests, runs and results, as they are kept on disk."""
