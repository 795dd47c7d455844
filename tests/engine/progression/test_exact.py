"""Each part of the calculation against an independent answer: enumeration, SciPy, and a long chain."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.change import ERRORS, RECIPES, read_twice
from engine.progression import fitting, priors
from engine.progression.coverings import posterior_states, regime_weights
from engine.progression.likelihood import Expected, likelihoods, scores, true_change
from engine.progression.patches import lay_out
from engine.progression.posterior import posteriors, prepare

# A jaw of five sites, with one or two patches of each kind, some of which pass over a site.
SHAPES = [[[0], [3]], [[0, 2], [1, 2]], [[1, 2, 4]], [[2, 3]], [[1, 3]], [[3, 4]], [range(5)], [[0, 2, 4]]]
PATCHES = lay_out([[np.isin(np.arange(5), each) for each in kind] for kind in SHAPES])


def coverings(start=0):
    """Every set of patches whose spans do not overlap."""
    yield []
    for patch in np.flatnonzero(PATCHES.first >= start):
        yield from ([patch, *rest] for rest in coverings(PATCHES.last[patch] + 1))


def enumerated(table):
    """By regime, a jaw's likelihood and each site's joint probability with each state."""
    states = table.shape[1]
    given = (1 - priors.EXCEPTIONS.sum()) * np.eye(
        states
    ) + priors.EXCEPTIONS  # a site's state, by its patch's
    inside, plain = table @ given.T, np.eye(states)[priors.PLAIN]
    prior_sum, total, joint = 0, 0, 0
    for covering in coverings():
        for causes in product(range(len(priors.CAUSES)), repeat=len(covering)):
            odds, shares = np.ones(priors.ODDS.shape[2]), np.tile(plain, (5, 1))
            likelihood = inside[~PATCHES.members[covering].any(axis=0), priors.PLAIN].prod()
            for patch, cause in zip(covering, causes, strict=True):
                weights = priors.CAUSES[cause] * inside[PATCHES.members[patch]].prod(axis=0)
                odds = odds * priors.ODDS[PATCHES.kind[patch], cause]
                likelihood *= weights.sum()
                shares[PATCHES.members[patch]] = weights / weights.sum()
            prior_sum, total = prior_sum + odds, total + odds * likelihood
            joint = joint + np.multiply.outer(odds * likelihood, (shares / inside) @ given * table)
    return total / prior_sum, joint / total[:, None, None]


@pytest.fixture
def small():
    before = np.array([[2, 3, np.nan, 6, 1, 2, 2, 9, 3, 3], [2, np.nan, 4, 7, 2, 2, 3, 8, 3, np.nan]])
    after = before + np.array([[0, 2, 3, 2, 1, -1, 0, -3, -2, 7], [1, 2, 3, 1, 0, -1, 1, -4, -2, 0]])
    readings = prepare(before, after)
    proportional = np.outer([-0.1, -0.2], readings.ramps[0])
    noise = np.array([[0.6, 0.2], [0.2, 0.35]])
    return readings, Expected(np.array([0.2, -0.1]), proportional + 0.15, proportional, noise)


def test_the_sum_over_coverings_agrees_with_enumeration_and_a_wrong_prior_does_not(small):
    table = likelihoods(*small)
    (upper, upper_states), (lower, lower_states) = enumerated(table[:5]), enumerated(table[5:])
    regimes = priors.REGIME_PRIOR * upper * lower
    wanted = np.tensordot(regimes / regimes.sum(), np.hstack([upper_states, lower_states]), 1)
    found = posterior_states(table, PATCHES, regime_weights(PATCHES))
    assert found.log_likelihood == pytest.approx(np.log(regimes.sum()), abs=1e-9)
    assert found.regimes == pytest.approx(regimes / regimes.sum())
    assert np.abs(found.sites - wanted).max() < 1e-4  # patches under 1 in 100,000 are passed over
    assert np.abs(posterior_states(table, PATCHES, np.log(priors.REGIME_PRIOR)).sites - wanted).max() > 0.01


@pytest.mark.parametrize("site", [1, 2, 7])
def test_a_site_has_the_t_distribution_and_its_change_the_conditional_moments(small, site):
    readings, expected = small
    seen, state, rng = readings.seen[:, site], 14, np.random.default_rng(0)
    change, part = expected.broad[:, site] + priors.SIZES[:, state], expected.proportional[:, site]
    scatter = priors.SCATTER**2 * np.outer(change, change) + priors.RESPONSE**2 * np.outer(part, part)
    scatter += priors.SCATTER_APART**2 * (change @ change) * np.eye(2)
    noise = expected.noise * np.outer(*[readings.stretch[:, site]] * 2)
    residual = (readings.differences[:, site] - expected.examiner - change)[seen]
    t = stats.multivariate_t(shape=(scatter + noise)[np.ix_(seen, seen)], df=priors.DEGREES)
    peak = stats.multivariate_t(shape=np.eye(seen.sum()), df=priors.DEGREES).pdf(0 * residual)
    assert likelihoods(*small)[site, state] == pytest.approx(t.pdf(residual) / peak)

    scales = np.sqrt(priors.DEGREES / rng.chisquare(priors.DEGREES, (200_000, 1)))
    drawn = rng.multivariate_normal([0, 0], scatter, len(scales)) * scales
    errors = stats.multivariate_normal(cov=noise[np.ix_(seen, seen)]).pdf(
        (residual - drawn[:, seen]) / scales
    )
    weights = errors / scales[:, 0] ** seen.sum()
    means, variances = (each[:, site, state] for each in true_change(*small))
    assert means == pytest.approx(change + np.average(drawn, 0, weights), abs=0.03)
    assert variances == pytest.approx(np.cov(drawn.T, aweights=weights).diagonal(), rel=0.1)


def test_the_scores_are_the_gradients_of_the_likelihood(small):
    readings, expected = small

    def states(**moved):
        return posterior_states(
            likelihoods(readings, expected._replace(**moved)), PATCHES, regime_weights(PATCHES)
        )

    base, step = states(), 1e-6
    score = scores(readings, expected, base.sites)
    slope = (
        states(examiner=expected.examiner + np.array([0, step])).log_likelihood - base.log_likelihood
    ) / step
    assert score[1].sum() == pytest.approx(slope, abs=0.01)
    table, spared = likelihoods(*small), base.sites[:, priors.SPARED]
    moved = likelihoods(readings, expected._replace(examiner=expected.examiner + np.array([step, 0])))
    assert score[2] == pytest.approx(spared * np.log(moved / table)[:, priors.SPARED] / step, abs=1e-4)
    slope = (states(noise=expected.noise + np.diag([step, 0])).log_likelihood - base.log_likelihood) / step
    assert score[7] @ readings.stretch[0] ** 2 / 2 == pytest.approx(slope, abs=0.01)


def long_run(readings, rng, steps):
    """Metropolis over all that EM fits, from no change. Returns CAL's mean change and its chance of loss."""
    stated, examiner = fitting.expected_noise(ERRORS), stats.multivariate_normal(cov=priors.EXAMINER)
    slope_prior = stats.multivariate_normal(cov=priors.SLOPES)

    def visit(offset, whole, slopes, noise):
        sizes = np.sqrt(noise.diagonal().clip(0) / stated.diagonal())
        low, high = priors.NOISE_RANGE
        if not low <= sizes.min() <= sizes.max() <= high:
            return -np.inf, None, None
        if not 0 <= noise[0, 1] <= priors.MOST_LINK * np.sqrt(noise.diagonal().prod()):
            return -np.inf, None, None
        mouth = fitting.Mouth(np.hstack([offset, whole, slopes]), None, noise, slopes.any())
        states = fitting.states_given(readings, mouth)
        log_prior = examiner.logpdf(offset) + fitting.log_noise_prior(noise, stated)
        return states.log_likelihood + log_prior, mouth.expected(readings), states.sites

    def propose(move, offset, whole, slopes, noise):
        """With the log ratio of the priors that `visit` leaves out. A draw from the prior has none."""
        if move == 0:
            return (offset + rng.normal(0, rng.choice([0.08, 0.5]), 2), whole, slopes, noise), 0
        if move in (1, 2):
            size = priors.SIZES[:, rng.choice(len(priors.WHOLE_MOUTH), p=priors.WHOLE_MOUTH)]
            drawn = size + priors.SCATTER * (size * rng.normal() + np.abs(size).max() * rng.normal(size=2))
            return (offset + (whole - drawn) * (move == 1), drawn, slopes, noise), 0
        if move == 3:
            drawn = slope_prior.rvs(random_state=rng) * (rng.random() < priors.PROPORTIONAL)
            return (offset, whole, drawn, noise), 0
        if move == 4 and slopes.any():
            moved = slopes + rng.normal(0, 0.06, len(slopes))
            return (offset, whole, moved, noise), slope_prior.logpdf(moved) - slope_prior.logpdf(slopes)
        return (offset, whole, slopes, noise + rng.normal(0, 0.04, 3)[[[0, 1], [1, 2]]]), 0

    state = np.zeros(2), np.zeros(2), np.zeros(len(priors.SLOPES)), stated
    now, kept = visit(*state), []
    for step in range(steps):
        offer, ratio = propose(step % 6, *state)
        offered = visit(*offer)
        if offered[0] - now[0] + ratio > -rng.exponential():
            state, now = offer, offered
        if step > steps // 4 and step % 10 == 0:
            means, variances = (each[0] for each in true_change(readings, now[1]))
            loss = stats.norm.sf(1, means, np.sqrt(variances.clip(1e-9)))
            kept.append([np.vecdot(means, now[2]), np.vecdot(loss, now[2])])
    return np.mean(kept, axis=0)


@pytest.mark.long
@pytest.mark.parametrize(
    "recipe", ["none", "local: mixed shapes", "widespread: 1.6 to 3 mm", "therapy: beyond 3 mm"]
)
def test_the_weighed_modes_agree_with_a_long_chain(recipe):
    rng = np.random.default_rng(0)
    before, after, _ = read_twice(np.tile(rng.gamma(3, 1.1, 168).round() + 1, (2, 1)), RECIPES[recipe], rng)
    (found,) = posteriors(np.array([before, after]), [(0, 1)], ERRORS)
    mean, loss = long_run(prepare(before, after), rng, 10_000)
    assert found.settled
    assert np.abs(found.mean[0] - mean).mean() < 0.05
    # A patch whose chance is near a half is sensitive to the mouth's level, which EM holds at its mode.
    assert (np.abs(1 - found.chance_below(1)[0] - loss) < 0.1).mean() > 0.97
