"""Each move of the hierarchical prior on its own, with one yes/no answer standing in for a patient's exam.

"Yes" has a flat arm, as a smooth mouth has.
"""

import numpy as np
import pytest
from scipy import special, stats

from engine.models.two_neighbour import FAMILY, hierarchy
from engine.models.two_neighbour.state import State
from engine.numerics.metropolis import first_proposal
from engine.sampling import diagnostics
from tests.joint_distribution import failures, joint_z_scores

SHAPE, RATE, CENTRE_PRECISION = 2.5, 12.0, 0.3
SETTINGS = FAMILY.settings(gamma_shape=SHAPE, gamma_rate=RATE, centre_precision=CENTRE_PRECISION)
MOVES = {
    "centred": lambda state, likelihood, rng, tune: hierarchy.draw_cohort(state, SETTINGS, rng),
    "uncentred": lambda state, likelihood, *rest: hierarchy.move_uncentred(
        state, 1, likelihood, SETTINGS, *rest
    ),
    "summed out": lambda state, likelihood, *rest: hierarchy.move_summed_out(
        state, 1, likelihood, SETTINGS, *rest
    ),
}


def draw_prior(rng, patients=3):
    cohort = np.stack(
        [rng.normal(0, CENTRE_PRECISION**-0.5, 2), -0.5 * np.log(rng.gamma(SHAPE, 1 / RATE, 2))]
    )
    wide = (first_proposal(np.array([[0.5, 0.7]]), 0.7),)
    return State(
        rng.normal(cohort[0], np.exp(cohort[1]), (patients, 2)), None, cohort, *[None] * 3, wide, wide
    )


def likelihood_of(answers):
    return lambda z: special.log_ndtr(np.where(answers, z[..., 1], -z[..., 1]))


def failures_of(move):
    """The answers are among the statistics. Without them, a move that ignores the data would pass."""

    def with_answers(state, rng):
        return state, rng.normal(state.z[:, 1]) > 0

    def simulate_and_update(pair, rng):
        state, answers = with_answers(pair[0], rng)
        return MOVES[move](state, likelihood_of(answers), rng, False), answers

    def statistics(pair):
        state, answers = pair
        (mean, log_sd), z = state.cohort[:, 1], state.z[0, 1]
        fit = np.exp(likelihood_of(answers)(state.z)).mean()
        return {
            "mean": mean,
            "log sd": log_sd,
            "z": np.arcsinh(z),
            "score": (z - mean) / np.exp(log_sd),
            "fit": fit,
        }

    steps = lambda rng: with_answers(draw_prior(rng), rng), simulate_and_update, statistics
    return failures(joint_z_scores(*steps, rounds=12, prior_draws=2000))


def test_the_hyperprior_is_normal_on_the_mean_and_gamma_on_the_precision():
    points = np.random.default_rng(0).normal(size=(6, 2))
    on_mean = stats.norm.logpdf(points[:, 0], 0, CENTRE_PRECISION**-0.5)
    on_log_precision = stats.loggamma.logpdf(-2 * points[:, 1], SHAPE, -np.log(RATE))
    assert np.ptp(hierarchy.log_hyperprior(points, SETTINGS) - on_mean - on_log_precision) < 1e-9


@pytest.mark.parametrize("move", MOVES)
def test_a_move_keeps_the_joint_distribution(move):
    assert failures_of(move) == {}


@pytest.mark.long
@pytest.mark.parametrize("move", ["uncentred", "summed out"])
def test_a_prior_on_the_precision_without_its_jacobian_fails(move, monkeypatch):
    right = hierarchy.log_hyperprior
    monkeypatch.setattr(
        hierarchy, "log_hyperprior", lambda point, chosen: right(point, chosen) + 2 * point[:, 1]
    )
    assert failures_of(move)


def test_every_rung_has_the_same_ladder():
    rungs, log_widths = hierarchy.ladder(np.array([-9.0]), 1.0, 2.0)
    again = hierarchy.ladder(rungs[:, 0], 1.0, 2.0)[0]
    np.testing.assert_allclose(np.sort(again, axis=0), np.sort(rungs, axis=0) + 0 * again)
    assert np.ptp(log_widths + stats.logistic.logpdf(rungs, 1.0, 2.0)) < 1e-9


@pytest.mark.long
def test_a_cohort_on_a_flat_arm_mixes_and_agrees_with_quadrature():
    """A joint-distribution test cannot see a move that does nothing."""
    answers, rng = np.arange(200) < 170, np.random.default_rng(0)
    state, draws = draw_prior(rng, len(answers)), []
    for step in range(-200, 1000):
        state = hierarchy.update_hierarchy(state, likelihood_of(answers), SETTINGS, rng, step < 0)
        draws.append(state.cohort[:, 1])
    draws = np.array(draws)[None, 200:]
    mean, log_sd = grid = np.array(np.meshgrid(np.linspace(0, 12, 300), np.linspace(-1, 3, 300)))
    score, precision = mean / np.hypot(1, np.exp(log_sd)), np.exp(-2 * log_sd)
    prior = stats.norm.logpdf(mean, 0, CENTRE_PRECISION**-0.5) + stats.gamma.logpdf(
        precision, SHAPE, 0, 1 / RATE
    )
    mass = special.softmax(prior - 2 * log_sd + 170 * special.log_ndtr(score) + 30 * special.log_ndtr(-score))
    assert (
        np.abs(draws[0].mean(axis=0) - (grid * mass).sum(axis=(1, 2))) < 4 * diagnostics.mcse(draws)
    ).all()
    assert diagnostics.ess_bulk(draws).min() > 250
