"""How much wider intervals must be, where patients differ more than a model allows."""

from collections.abc import Iterable

import numpy as np

from ...arrays import Floats
from ...clinical.design import simple_design


def sandwich_ratio(covariance: Floats, scores: Floats) -> Floats:
    """Each estimate's sandwich sd over that of the model's `covariance`, or 1 if that is more.

    `scores` is (PSUs, estimates), unweighted.
    """
    sandwich = simple_design(len(scores)).variance(scores @ covariance)
    return np.sqrt(sandwich / np.diag(covariance)).clip(min=1)


def overconfidence(ratios: Iterable[float]) -> list[str]:
    """A note, if any of the effects' ratios is large."""
    if (widest := max(ratios, default=1.0)) <= 1.3:
        return []
    return [
        "These patients differ more than the model allows, so its own intervals for the effects are up to "
        f"{widest:.1f} times too narrow. Judge effects by the robust intervals, as the charts do."
    ]
