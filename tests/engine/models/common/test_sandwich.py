"""The sandwich that families share."""

import numpy as np
import pytest

from engine.models.common.sandwich import overconfidence, sandwich_ratio


def test_a_priors_pull_is_not_taken_for_variation_between_patients():
    """Readings of mean 10 and sd 3, which a model takes to have sd 1 and shrinks halfway to zero."""
    rng, size = np.random.default_rng(1), 200
    readings, variance = rng.normal(10, 3, size), 1 / (2 * size)
    scores = readings - variance * readings.sum()
    (ratio,) = sandwich_ratio(np.array([[variance]]), scores[:, None])
    bootstrap = (variance * rng.choice(readings, (4000, size)).sum(axis=1)).std()
    assert ratio * np.sqrt(variance) == pytest.approx(bootstrap, rel=0.05)  # four Monte Carlo errors
    assert variance * np.sqrt(scores @ scores) > 1.5 * bootstrap


def test_only_a_large_ratio_gets_a_note():
    assert overconfidence([]) == overconfidence([1.0, 1.3]) == []
    assert "up to 2.0 times too narrow" in overconfidence([1.0, 2.04])[0]
