from fractions import Fraction

import numpy as np

from engine.numerics.banded import band_of
from engine.numerics.blocks import LANES
from engine.numerics.laplacian import factor_laplacian
from tests.engine.numerics.dense import factor_of


def bands(weights, row_sums):
    """One matrix's usual factor, and the matrix as `factor_laplacian` takes it."""
    matrix = np.diag(weights.sum(axis=1) + row_sums) - weights
    usual, by_sums = (np.repeat(form(matrix, 3)[..., None], LANES, axis=-1) for form in (factor_of, band_of))
    by_sums[:, 0] = row_sums[:, None]
    return usual, by_sums


def test_it_gives_the_usual_factor():
    rng = np.random.default_rng(0)
    weights = np.triu(np.tril(rng.random((12, 12)), 3), 1)
    usual, by_sums = bands(weights + weights.T, rng.random(12).round())
    factor_laplacian(by_sums)
    np.testing.assert_allclose(by_sums, usual, rtol=1e-12)


def test_it_keeps_the_digits_that_the_usual_factor_loses():
    strong, weak = np.exp(15), np.exp(-15)
    usual, by_sums = bands(np.diag([weak, strong], 1) + np.diag([weak, strong], -1), np.array([1.0, 0, 0]))
    factor_laplacian(by_sums)
    last_inverse_pivot = float(1 + 1 / Fraction(weak) + 1 / Fraction(strong))  # resistances in series
    assert abs(by_sums[-1, 0, 0] / last_inverse_pivot - 1) < 1e-14
    assert abs(usual[-1, 0, 0] / last_inverse_pivot - 1) > 1e-5
