import numba
import numpy as np
import pytest
from scipy import special, stats

from engine.numerics.blocks import LANES
from engine.numerics.lane_truncated import log_cdf_and_slope, normals_between
from engine.numerics.lanes import broadcast, lanes


@numba.njit
def draws(low, high, uniforms):
    found = np.empty(uniforms.shape)
    source, target = lanes(uniforms), lanes(found)
    for row in range(len(uniforms)):
        target[row] = normals_between(broadcast(low), broadcast(high), source[row])
    return found


UNIFORMS = (np.arange(64 * LANES) / (64 * LANES)).astype(np.float32).reshape(-1, LANES)


@pytest.mark.parametrize(
    ("low", "high"), [(-np.inf, np.inf), (0, np.inf), (-1, 2), (0.3, 0.4), (5, 6), (25, np.inf), (-0.1, 9)]
)
def test_draws_are_the_quantiles_of_their_uniforms(low, high):
    expected = stats.truncnorm.isf(UNIFORMS.astype(float) + 2.0**-25, low, high)
    assert draws(float(low), float(high), UNIFORMS) == pytest.approx(expected, abs=2e-6)
    if low + high > 0:
        assert draws(-float(high), -float(low), UNIFORMS) == pytest.approx(-expected, abs=2e-6)


@numba.njit
def logs_and_slopes(values):
    found = np.empty((2, *values.shape))
    for row in range(len(values)):
        lanes(found)[0, row], lanes(found)[1, row] = log_cdf_and_slope(lanes(values)[row])
    return found


def test_the_log_distribution_function_and_its_slope_hold_far_into_both_tails():
    values = np.sinh(np.linspace(-7, 7, 20 * LANES)).reshape(-1, LANES)
    logs, slopes = logs_and_slopes(values)
    assert logs == pytest.approx(special.log_ndtr(values), abs=2e-6, rel=1e-7)
    exact = np.exp(stats.norm.logpdf(values) - special.log_ndtr(values))
    assert slopes[values > -30] == pytest.approx(exact[values > -30], abs=1e-6, rel=1e-5)
    assert slopes[values <= -30] == pytest.approx(exact[values <= -30], rel=2e-4)


def test_a_range_beyond_all_reach_gives_its_near_end():
    assert (draws(500.0, 501.0, UNIFORMS) == 500).all()
    assert (draws(-np.inf, -40.0, UNIFORMS) == -40).all()
