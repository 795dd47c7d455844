"""Power, bias, mean squared error and coverage over a study's data sets, with Monte Carlo errors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .replicates import SimulationPlan

MEASURES = ("power", "bias", "mse", "coverage")
ALL_EFFECTS = "all effects"


def performance(plan: SimulationPlan, replicates: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each variant and parameter, and one for the mean over `ALL_EFFECTS` if there are several.

    Power is the share of 95% intervals that leave out zero. Each measure has its standard error in a
    column `..._se`. `datasets` counts the fits that succeeded, and `ess` is the median bulk ESS.
    """
    rows = []
    for label in plan.variants:
        fits = [replicate[label] for replicate in replicates if not isinstance(replicate[label], str)]
        scores = {}
        for name, truth in plan.truth.items():
            if estimates := [fit[name] for fit in fits if name in fit]:
                mean, lower, upper, ess = np.transpose([each[:4] for each in estimates])
                found, covered = (lower > 0) | (upper < 0), (lower <= truth) & (truth <= upper)
                scores[name] = np.array([found, mean - truth, (mean - truth) ** 2, covered])
                rows.append((label, name, truth, *_averages(scores[name]), np.median(ess)))
        effects = [values for name, values in scores.items() if name.startswith("effect[")]
        if len(effects) > 1:
            rows.append((label, ALL_EFFECTS, np.nan, *_averages(np.mean(effects, axis=0)), np.nan))
    measures = [f"{measure}{part}" for measure in MEASURES for part in ("", "_se")]
    return pd.DataFrame(rows, columns=["model", "parameter", "truth", "datasets", *measures, "ess"])


def failures(plan: SimulationPlan, replicates: Sequence[Mapping[str, Any]]) -> list[str]:
    """A note for each variant that could not be fitted to some data sets."""
    notes = []
    for label in plan.variants:
        if reasons := [replicate[label] for replicate in replicates if isinstance(replicate[label], str)]:
            notes.append(
                f"{label}: {len(reasons)} of {len(replicates)} fits failed and are left out. {reasons[0]}"
            )
    return notes


def _averages(scores: np.ndarray) -> list[float]:
    count = scores.shape[1]
    errors = scores.std(axis=1, ddof=1) / np.sqrt(count) if count > 1 else np.full(len(scores), np.nan)
    return [count, *np.column_stack([scores.mean(axis=1), errors]).ravel()]
