"""The error of one reading: over all comparisons, and each examiner's own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..clinical.design import Design
from .columns import in_natural_order
from .comparisons import IN_MM, Comparison
from .jackknife import design_among, interval


def pooled_errors(pairs: pd.DataFrame) -> dict[str, float]:
    """By measure, the root of the mean of the comparisons' variances, by their degrees of freedom."""
    return {
        str(measure): float(np.sqrt(np.average(own["error_sd"] ** 2, weights=own["sites"] - 1)))
        for measure, own in pairs.dropna(subset="error_sd").groupby("measure")
    }


def own_errors(comparisons: Sequence[Comparison], design: Design) -> pd.DataFrame:
    """Grubbs's: the variance of two examiners' differences is the sum of theirs, solved by least squares.

    That takes three who were all compared with each other, so there may be no row.
    """
    rows = []
    for measure in IN_MM:
        between = [
            each
            for each in comparisons
            if each.measure == measure and not each.pair.examiner and len(each.first) > 1
        ]
        names = sorted({name for each in between for name in each.pair[:2]}, key=in_natural_order)
        sums = np.array([[name in each.pair[:2] for name in names] for each in between], float)
        if not between or np.linalg.matrix_rank(sums) < len(names):
            continue
        patients = np.unique(np.concatenate([each.rows for each in between]))
        variances = np.empty((len(between), 1 + len(patients)))
        for row, each in zip(variances, between, strict=True):
            own = 2 * each.estimates["error_sd"] ** 2
            row[:] = own[0]
            row[1 + patients.searchsorted(each.rows)] = own[1:]
        for name, variance in zip(names, np.linalg.pinv(sums) @ variances, strict=True):
            found = np.sqrt(
                np.clip([variance[0], *interval(variance, design_among(design, patients))], 0, None)
            )
            rows.append((name, measure, *found))
    return pd.DataFrame(rows, columns=["examiner", "measure", "error_sd", "error_sd_lower", "error_sd_upper"])
