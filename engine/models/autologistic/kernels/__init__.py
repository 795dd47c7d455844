"""Compiled loops: sums over a mouth, and the pseudolikelihood."""
