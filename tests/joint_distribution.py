"""The joint-distribution test (Geweke 2004) that every sampler has to pass.

Draw a state from the prior. Simulate data from it and update it given those data, again and again.
If the update is right, every state along the way is still a draw from the prior. The chains are
independent and start in equilibrium, so the standard errors hold however slowly they mix.
"""

import numpy as np
from scipy import stats

FALSE_ALARM = 0.001  # the chance that a correct sampler fails, over all the statistics of one test


def joint_z_scores(
    draw_prior, simulate_and_update, statistics, *, chains=150, rounds=20, prior_draws=4000, seed=0
):
    """How many standard errors the sampler's mean of each statistic lies from the prior's.

    `draw_prior(rng)` gives a state, `simulate_and_update(state, rng)` the next, and `statistics(state)`
    a dict of numbers with light tails (take logs of scales). Their spreads are compared as well.
    """
    rng = np.random.default_rng(seed)
    prior = [statistics(draw_prior(rng)) for _ in range(prior_draws)]
    names = list(prior[0])
    prior = np.array([list(each.values()) for each in prior], dtype=float)
    sampled = np.empty((chains, rounds, len(names)))
    for chain in sampled:
        state = draw_prior(rng)
        for row in chain:
            state = simulate_and_update(state, rng)
            row[:] = list(statistics(state).values())

    centre = prior.mean(axis=0)
    prior = np.concatenate([prior, np.abs(prior - centre)], axis=-1)
    sampled = np.concatenate([sampled, np.abs(sampled - centre)], axis=-1).mean(axis=1)
    error = np.sqrt(prior.var(axis=0, ddof=1) / prior_draws + sampled.var(axis=0, ddof=1) / chains)
    scores = (sampled.mean(axis=0) - prior.mean(axis=0)) / error
    return dict(zip(names + [f"spread of {name}" for name in names], scores, strict=True))


def failures(scores):
    """The statistics that are further off than chance allows. A correct sampler has none."""
    limit = stats.t.isf(FALSE_ALARM / 2 / len(scores), df=100)
    return {name: round(float(score), 1) for name, score in scores.items() if not abs(score) < limit}
