import math

import numpy as np
import pytest
from scipy import stats

from engine.errors import SamplingError
from engine.numerics.compiling import kernel
from engine.numerics.gaussian import draw_normal
from engine.numerics.metropolis import first_proposal, metropolis
from engine.numerics.slice import slice_step
from engine.numerics.truncated import normal_above, normal_between


@kernel
def truncated_draws(rng, low, high, out):
    for index in range(len(out)):
        out[index] = normal_above(rng, low) if high == np.inf else normal_between(rng, low, high)


@pytest.mark.parametrize(
    ("low", "high"),
    [(low, np.inf) for low in (-2.0, 0.3, 0.7, 30.0)]
    + [(-0.5, 0.6), (-4.0, 1.0), (2.0, 2.3), (-9.0, -8.0), (-1e3, 1e3), (0.1, 1.9)],
)
def test_truncated_normals_have_the_right_distribution(low, high):
    draws = np.empty(20_000)
    truncated_draws(np.random.default_rng(0), low, high, draws)
    assert stats.kstest(draws, stats.truncnorm(low, high).cdf).pvalue > 1e-4


@pytest.mark.parametrize(("low", "high"), [(np.nan, np.inf), (np.nan, np.nan), (np.inf, np.inf)])
def test_truncated_normals_end_on_broken_input(low, high):
    draws = np.zeros(3)
    truncated_draws(np.random.default_rng(0), low, high, draws)
    assert not np.isfinite(draws).any()


def test_slice_step_keeps_its_target():
    rng = np.random.default_rng(0)
    moved = [slice_step(x, lambda x: 3 * x - math.exp(x), rng) for x in np.log(rng.gamma(3, size=5000))]
    assert stats.kstest(np.exp(moved), stats.gamma(3).cdf).pvalue > 1e-3


def test_slice_step_refuses_an_impossible_start():
    with pytest.raises(SamplingError, match="broke down"):
        slice_step(0.0, lambda x: math.nan, np.random.default_rng(0))


@pytest.mark.parametrize(("walks", "jumps"), [(1, 0), (0, 1)])
def test_metropolis_finds_a_skewed_target_from_far_away(walks, jumps):
    def log_density(values):
        return 2 * values[:, 0] - np.exp(values[:, 0]) - 50 * (values[:, 1] - values[:, 0]) ** 2

    rng = np.random.default_rng(0)
    values = np.tile([2.0, -1.0], (2000, 1))
    proposal = first_proposal(values, 0.3)
    for _ in range(300):
        values, proposal = metropolis(values, log_density, proposal, rng, True)
    tuned = proposal
    for _ in range(100):
        values, proposal = metropolis(values, log_density, proposal, rng, False, walks=walks, jumps=jumps)
    assert proposal is tuned
    assert stats.kstest(np.exp(values[:, 0]), stats.gamma(2).cdf).pvalue > 1e-3
    assert stats.kstest(10 * (values[:, 1] - values[:, 0]), "norm").pvalue > 1e-3


def test_dense_normal_has_the_right_moments():
    rng = np.random.default_rng(0)
    precision, linear = np.array([[2.0, 1.2], [1.2, 1.0]]), np.array([1.0, -1.0])
    draws = np.array([draw_normal(precision, linear, rng) for _ in range(5000)])
    whitened = (draws - np.linalg.solve(precision, linear)) @ np.linalg.cholesky(precision)
    assert stats.kstest((whitened**2).sum(axis=1), stats.chi2(2).cdf).pvalue > 1e-3
