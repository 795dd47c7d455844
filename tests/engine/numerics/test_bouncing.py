import numpy as np
import pytest

from engine.numerics.bouncing import bounce


def test_bounces_agree_with_rejection_sampling():
    rng, draws = np.random.default_rng(1), 20_000
    covariance, mean, sign = (
        9 + np.diag([1.0, 2, 1, 3]),
        np.array([-2.0, 1, -1, 0]),
        np.array([1.0, -1, 1, 0]),
    )
    free = rng.multivariate_normal(mean, covariance, 2_000_000)
    wanted = free[(free * sign >= 0).all(axis=1)]
    values, means, signs = (np.tile(each, (draws, 1)).astype(np.float32) for each in (sign, mean, sign))
    for _ in range(8):
        velocities = rng.multivariate_normal(0 * mean, covariance, draws).astype(np.float32)
        bounce(values, velocities, means, signs, covariance.astype(np.float32))
    assert len(wanted) > 1000 and (values * signs >= 0).all()
    error = 4 * wanted.std(axis=0).max() * np.sqrt(1 / len(wanted) + 1 / draws)
    assert values.mean(axis=0) == pytest.approx(wanted.mean(axis=0), abs=error)
    assert values.std(axis=0) == pytest.approx(wanted.std(axis=0), abs=error)
