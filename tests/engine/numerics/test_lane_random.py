import numpy as np
import pytest
from scipy import special, stats

from engine.numerics.blocks import LANES
from engine.numerics.lane_random import fill_normal, fill_uniform, stream_from


def filled(fill, stream, size):
    out = np.empty((size, LANES))
    fill(stream, out)
    return out


def test_the_uniforms_are_those_of_splitmix64():
    known = (
        np.array([0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]) / 2.0**64
    )  # from a seed of 0
    assert filled(fill_uniform, np.zeros(1, dtype=np.uint64), 1)[0, 1:4] == pytest.approx(known, abs=1e-15)


def test_a_stream_goes_on_where_it_stopped_and_the_next_is_unrelated():
    rng = np.random.default_rng(0)
    stream = stream_from(rng)
    whole = filled(fill_uniform, stream.copy(), 5000)
    assert (np.vstack([filled(fill_uniform, stream, size) for size in (7, 4993)]) == whole).all()
    assert stats.kstest(whole.ravel(), "uniform").pvalue > 0.001
    assert stats.pearsonr(whole.ravel(), filled(fill_uniform, stream_from(rng), 5000).ravel()).pvalue > 0.001


def test_the_normals_are_the_upper_quantiles_of_the_uniforms():
    stream = stream_from(np.random.default_rng(0))
    expected = -special.ndtri(filled(fill_uniform, stream.copy(), 50_000))
    assert np.abs(filled(fill_normal, stream, 50_000) - expected).max() < 1e-5
