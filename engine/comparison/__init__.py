"""Judging fits: held-out values, refits, criteria and predictive checks."""
