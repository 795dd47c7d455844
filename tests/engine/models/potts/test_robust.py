"""Intervals and maps where people differ more than the model allows."""

import numpy as np
import pytest
from scipy import optimize

from engine.models.potts import typical_mouth
from engine.models.potts.area_rates import draw_area_rates
from engine.models.potts.exploratory import fit_separately
from engine.models.potts.levels import draw_mouths
from engine.models.potts.likelihood import level_likelihoods
from engine.models.potts.sandwich import widening

TEETH, SURFACES = np.array([1.1, -2.1, -2.7]), np.array([0.2, 1.3, 1.3, 0.65, 0.9, -0.85, -0.4])
START = np.array([[1.1, -2.1, 0.0, -2.7, 0.0]])  # of the teeth, with one covariate
EFFECT = 2


def mouths_of(frailty, rng):
    """Each person's `frailty` is added to the field of tooth loss by disease."""
    return draw_mouths(TEETH + np.outer(frailty, [0, 1, 0]), np.tile(SURFACES, (len(frailty), 1)), rng)


def teeth_likelihood(mouths, covariate, area):
    return level_likelihoods(mouths, covariate, np.empty((len(area), 0)), area)[0]


@pytest.mark.parametrize("frailty", [0.0, 1.0])
def test_the_sandwich_agrees_with_a_bootstrap_of_people(frailty):
    rng, people, resamples = np.random.default_rng(1), 600, 200
    mouths, noise = mouths_of(rng.normal(0, frailty, people), rng), rng.normal(0, 0.5, (people, 1))
    area = np.zeros(people, dtype=int)
    fitted, likelihood = fit_separately(0, mouths, noise, area, START), teeth_likelihood(mouths, noise, area)
    width = widening(likelihood, fitted, None, 10.0)[EFFECT]
    own = np.sqrt(np.linalg.inv(likelihood.information(fitted)[0])[EFFECT, EFFECT])

    rows, resample = rng.integers(people, size=people * resamples), np.repeat(np.arange(resamples), people)
    again = fit_separately(0, mouths.take(rows), noise[rows], resample, np.tile(fitted, (resamples, 1)))
    bootstrap = pytest.approx(again[:, EFFECT].std(), rel=0.2)  # four Monte Carlo errors
    assert width * own == bootstrap
    assert (own == bootstrap) == (frailty == 0)


def test_areas_that_hardly_differ_get_the_pooled_sandwich():
    rng, people = np.random.default_rng(2), 2000
    mouths, noise = mouths_of(rng.normal(0, 1, people), rng), rng.normal(0, 0.5, (people, 1))
    one, many = np.zeros(people, dtype=int), np.arange(people) // 2
    fitted = fit_separately(0, mouths, noise, one, START)
    pooled = widening(teeth_likelihood(mouths, noise, one), fitted, None, 10.0)
    values, sd = np.tile(fitted, (people // 2, 1)), np.full(5, 1e-3)
    assert widening(teeth_likelihood(mouths, noise, many), values, sd, 10.0) == pytest.approx(pooled, rel=0.1)


def test_an_area_alone_gets_its_maximum_likelihood_or_nothing():
    rng, area = np.random.default_rng(3), np.repeat([0, 1], 150)
    mouths, noise = mouths_of(np.zeros(300), rng), rng.normal(0, 0.5, (300, 1)) * (area == 0)[:, None]
    estimates = fit_separately(0, mouths, noise, area, np.tile(START, (3, 1)))
    first = teeth_likelihood(mouths.take(area == 0), noise[:150], area[:150])
    best = optimize.minimize(lambda values: -first(values[None])[0], START[0]).x
    assert estimates[0] == pytest.approx(best, abs=0.02)
    assert np.isnan(estimates[1]).tolist() == [False, False, True, False, True]
    assert np.isnan(estimates[2]).all()


@pytest.mark.parametrize("variation", [0.0, 0.5])
def test_areas_intervals_cover_their_rates_and_find_only_real_differences(variation):
    rng, area = np.random.default_rng(4), np.repeat(np.arange(200), 45)
    truth = 2 * np.exp(rng.normal(0, variation, 200))
    counts = rng.negative_binomial(truth[area] / 14, 1 / 15).astype(float)  # variance 15 times the mean
    rates = draw_area_rates(counts, area, np.ones(len(area), dtype=bool), rng)
    lower, upper = np.quantile(rates, (0.025, 0.975), axis=0)
    different = ((lower > counts.mean()) | (upper < counts.mean())).sum()
    assert ((lower < truth) & (truth < upper)).mean() > 0.9
    assert different > 10 if variation else different <= 2


def test_the_typical_mouth_has_the_caries_of_the_people_described():
    """Decay is near its tipping point in one area, and only the other has sealants."""
    rng, area = np.random.default_rng(5), np.repeat([0, 1], 2000)
    fields = np.array([-0.3, -2.0])
    natural = np.tile(SURFACES, (len(area), 1))
    natural[:, -2] = fields[area]
    decayed = draw_mouths(np.tile(TEETH, (len(area), 1)), natural, rng).counts()[:, 2]
    surfaces = [[*SURFACES[:5], field, 0.0, SURFACES[-1], 0.0] for field in fields]
    extras = {
        "area": area,
        "covariates": area[:, None] - 0.5,
        "spline": np.empty((len(area), 0)),
        "area_tooth_draws": np.tile(START, (1, 2, 1)),
        "area_surface_draws": np.array([surfaces]),
        **{"term_columns": ["sealant"], "term_categories": [""], "term_centres": [0.5], "term_scales": [1.0]},
    }
    for profile, people in (({}, decayed), ({"sealant": 1.0}, decayed[area == 1])):
        error = people.std() / np.sqrt(len(people))
        expected = np.nansum(typical_mouth({}, extras, profile)["decayed"])
        assert expected == pytest.approx(people.mean(), abs=4 * error)
