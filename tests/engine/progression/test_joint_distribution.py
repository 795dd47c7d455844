"""Two teeth, some readings absent, with far more change than the default priors expect."""

import numpy as np
import pytest

from engine.progression import kernels, priors
from engine.progression.sampler import prepare
from tests.joint_distribution import failures, joint_z_scores

pytestmark = pytest.mark.long

SITES = np.array([0, 1, 2, 4, 5, 6, 7, 8])
DEPTHS = np.array([[1, 2, 9, np.nan, 3, 12, 2, 5], [np.nan, 2, 7, 3, np.nan, 8, 1, 4]])
TAIL_CHANCES = np.array([0.4, 0.15, 0.15, 0.2, 0.1])
STRETCH = 1 + priors.GROWTH * (np.nan_to_num(DEPTHS) - 2).clip(0)


@pytest.fixture
def data(monkeypatch):
    monkeypatch.setattr(priors, "COUNTS", 2 * priors.COUNTS)
    monkeypatch.setattr(priors, "TAIL_CHANCES", TAIL_CHANCES)
    return prepare(SITES, DEPTHS)


def pick(chances, rng, size=None):
    return rng.choice(len(chances), size, p=chances / chances.sum())


def scores(data, sampled, **length):
    def with_new_errors(shift, sizes, tails, choices, rng):
        correlation = priors.CORRELATIONS[choices[0]][np.ix_(SITES, SITES)]
        white = rng.standard_normal((2, len(SITES))) @ np.linalg.cholesky(correlation).T
        errors = np.linalg.cholesky(priors.NOISES[choices[1]]) @ white * priors.TAILS[tails].T * STRETCH
        return kernels.State(errors, shift, sizes, tails, choices)

    def draw_prior(rng):
        chances = priors.CORRELATION_CHANCES, priors.NOISE_CHANCES, *priors.COUNT_CHANCES
        choices = np.array([pick(each, rng) for each in chances])
        loss, gain = np.exp(data.odds[choices[2:]])
        chance, size = (
            rng.random(len(loss)) * (1 + loss + gain),
            1 + pick(priors.SIZE_CHANCES, rng, len(loss)),
        )
        sizes = np.select([chance < loss, chance < loss + gain], [size, size + len(priors.SIZE_CHANCES)], 0)
        return with_new_errors(
            rng.normal(0, priors.SHIFT_SD, 2), sizes, pick(TAIL_CHANCES, rng, len(SITES)), choices, rng
        )

    def simulate_and_update(state, rng):
        state = with_new_errors(*state[1:], rng)
        kernels.sample(sampled, state, rng, np.zeros((3, 2, len(SITES))), np.empty((3, 2)))
        return state

    return joint_z_scores(draw_prior, simulate_and_update, statistics, **length)


def statistics(state):
    changes, noise = priors.SIZES[state.sizes], priors.NOISES[state.choices[1]]
    white = state.errors / priors.TAILS[state.tails].T / STRETCH / np.sqrt(noise.diagonal())[:, None]
    return {
        "CAL shift": state.shift[0],
        "depth shift": state.shift[1],
        "losses": (changes[:, 0] > 0).sum(),
        "gains": (changes[:, 0] < 0).sum(),
        "single sites": (state.sizes[: len(SITES)] > 0).sum(),
        "depth change": np.abs(changes[:, 1]).sum(),
        "tails": (state.tails > 0).sum(),
        "likeness": priors.CORRELATIONS[state.choices[0], 0, 2],
        "CAL noise": np.log(noise[0, 0]),
        "joint noise": noise[0, 1] / np.sqrt(noise[0, 0] * noise[1, 1]),
        "loss count": state.choices[2],
        "gain count": state.choices[3],
        "errors": np.mean(white**2),
        "unseen error": white[0, 3],
    }


def test_the_sampler_keeps_the_joint_distribution(data):
    assert failures(scores(data, data, chains=600, rounds=25)) == {}


@pytest.mark.parametrize(
    "wrong",
    [
        lambda data: data._replace(tail_chances=np.log(TAIL_CHANCES)[:, None] + 0 * data.tail_chances),
        lambda data: data._replace(count_chances=np.add.outer(*np.log(priors.COUNT_CHANCES))),
        lambda data: data._replace(shift_sd=priors.SHIFT_SD**2),
    ],
    ids=["tails without their determinant", "counts without the unchanged patches", "a variance for an sd"],
)
def test_a_wrong_update_fails(data, wrong):
    assert failures(scores(data, wrong(data), chains=200, rounds=15, prior_draws=1500))
