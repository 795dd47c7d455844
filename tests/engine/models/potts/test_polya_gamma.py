import numpy as np
import pytest
from scipy import integrate

from engine.models.potts.kernels import polya_gamma


def draw(predictors):
    out = np.empty(len(predictors))
    polya_gamma.draw_polya_gamma(np.asarray(predictors, dtype=float), out, np.random.default_rng(1))
    return out


@pytest.mark.parametrize("predictor", [0.0, 0.7, -3.0, 12.0, 400.0])
def test_draws_have_the_laplace_transform_of_their_distribution(predictor):
    draws = draw(np.full(200_000, predictor))
    arguments = np.array([0.1, 1, 4, 12]) * max(4, 2 * abs(predictor))  # in units of about 1 / mean
    exact = np.cosh(predictor / 2) / np.cosh(np.sqrt(predictor**2 / 4 + arguments / 2))
    terms = np.exp(-np.outer(draws, arguments))
    assert (np.abs(terms.mean(axis=0) - exact) < 4 * terms.std(axis=0) / np.sqrt(len(draws))).all()


def test_the_series_cuts_the_envelope_down_to_a_density():
    """The cut is under 0.1% of the mass, which no sample of draws would show."""

    def density(x):
        below = x < 0.64
        first = (
            np.sqrt(2 / np.pi / x**3) * np.exp(-0.5 / x) if below else np.pi / 2 * np.exp(-x * np.pi**2 / 8)
        )
        decay, share = 2 / x if below else np.pi**2 * x / 2, 0.0
        for step in 0.5 ** np.arange(1, 35):
            share += step * polya_gamma._under_series(share + step, decay)
        return first * share

    assert integrate.quad(density, 0, 25, points=[0.64])[0] == pytest.approx(1, abs=1e-7)


def test_a_predictor_that_overflowed_ends_the_draw():
    draws = draw([np.nan, np.inf, -1e200])
    assert np.isnan(draws[:2]).all()
    assert draws[2] == pytest.approx(0.5e-200, rel=1e-6, abs=0)
