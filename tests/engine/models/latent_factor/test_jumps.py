"""The moves for patients with two modes, against draws from the model's own definition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from engine import simulate
from engine.exams.findings import ToothState
from engine.models.latent_factor import FAMILY, jumps, sampler, tooth_loss
from engine.models.latent_factor.covariance import log_likelihood, propose_trade
from engine.numerics.blocks import to_blocks


@pytest.fixture(scope="module")
def model():
    """The first patient has no lower teeth, a gap and an unexamined tooth above, and deep recession."""
    study = simulate(patients=6)
    exam = study.periodontal
    parts = {name: getattr(exam, name).copy() for name in ("cal", "ppd", "bop", "teeth")}
    for name, values in parts.items():
        by_tooth = values[0].reshape(28, -1)
        by_tooth[[3, 4, *range(14, 28)]] = ToothState.MISSING if name == "teeth" else np.nan
        by_tooth[7] = ToothState.UNKNOWN if name == "teeth" else np.nan
    parts["cal"][0] = parts["ppd"][0] + 3
    settings = FAMILY.settings(responses=("cal", "ppd"))
    return FAMILY.prepare(replace(study, periodontal=replace(exam, **parts)), [], settings).data


def copied(model, count):
    parts = {name: getattr(model, name)[[0] * count] for name in ("values", "absent", "covariates")}
    return replace(model, **parts)


def copies_of_the_first(model, count):
    return jumps.find_jumpers(copied(model, count))


def test_only_the_patient_with_a_toothless_jaw_is_taken_to_have_one(model):
    jumpers = jumps.find_jumpers(model)
    assert jumpers.rows[jumpers.bare].tolist() == [0]
    assert (jumpers.signs[0, ..., 0] > 0).all(axis=1).tolist() == [False, True]


@pytest.mark.parametrize("rho", [0.9, 0.9999])
@pytest.mark.long
def test_the_mean_weight_is_the_chance_of_the_teeth_given_the_responses(model, rho):
    rng, count = np.random.default_rng(0), 10_000
    jumpers = copies_of_the_first(model, count)
    state = sampler.initial_state(model, rng)._replace(
        intercepts=np.array([3.0, 0.0, -0.6]),
        loadings=np.array([1.0, 0.9, 0.3]),
        site_effects=np.full(model.site_design.shape[1], 1.5),
        theta=np.tile([1.0, 0.5, 1.5, special.logit(rho)], (count, 1)),
    )
    prior = (np.diag(model.adjacency.sum(axis=1)) - rho * model.adjacency) / np.exp(1.5)
    weights = ~np.isnan(model.values[0]) / model.noise_variances(state.theta)[0, :, None]
    covariance = np.linalg.inv(prior + np.diag(state.loadings[:2] ** 2 @ weights))
    pull = state.loadings[:2] @ (weights * np.nan_to_num(model.values[0] - state.intercepts[:2, None]))
    mean = covariance @ (prior @ model.site_design @ state.site_effects + pull)
    teeth = rng.multivariate_normal(mean, covariance, 5 * count).reshape(-1, 28, 6).mean(axis=2)
    signs = 2 * model.absent[0] - 1
    chances = np.nanprod(special.ndtr(signs * (0.3 * teeth - 0.6)), axis=1)

    latents, responses = np.zeros((count, 28)), jumpers.responses.recorded
    likelihood, logs = jumps.weigh(jumpers, responses, state, latents, rng, True)
    np.testing.assert_allclose(likelihood, log_likelihood(jumpers.responses, responses, state))
    assert (np.sign(latents) == np.nan_to_num(signs)).all()
    np.testing.assert_allclose(jumps.weigh(jumpers, responses, state, latents, rng, False)[1], logs)
    error = np.hypot(chances.std() / np.sqrt(len(chances)), np.exp(logs).std() / np.sqrt(count))
    assert abs(np.exp(logs).mean() - chances.mean()) < 4 * error < 0.1 * chances.mean()


@pytest.mark.long
def test_jumps_find_the_share_of_each_mode_of_a_toothless_jaw(model):
    """With the variances pooled only rho jumps, so its posterior is a sum over a grid."""
    rng, count, grid = np.random.default_rng(0), 1600, np.arange(-3.875, 18, 0.25)
    model = replace(model, settings=model.settings.model_copy(update={"variances": "pooled"}))
    state = sampler.initial_state(model, rng)._replace(
        intercepts=np.array([5.0, 2.0, -0.6]), loadings=np.array([1.0, 0.9, 0.3])
    )
    state.priors[:, -1] = np.log([4.0, 0.7])

    def at(logits):
        return state._replace(theta=np.column_stack([np.tile([0.5, 0.0, 0.0], (len(logits), 1)), logits]))

    many, each = copies_of_the_first(model, 100 * len(grid)), at(grid.repeat(100))
    logs = jumps.weigh(many, many.responses.recorded, each, np.zeros((len(many.rows), 28)), rng, True)
    prior = 4.0 * special.log_expit(grid) + 0.7 * special.log_expit(-grid)
    high = grid > 6
    share, without_teeth = (
        special.softmax(prior + special.logsumexp(terms.reshape(-1, 100), axis=1))[high].sum()
        for terms in (logs.sum(axis=0), logs[0])
    )
    data, chain = copied(model, count), at(np.full(count, 3.0))
    jumpers, evidence = jumps.find_jumpers(data), data.evidence()
    for _ in range(20):
        chain = jumps.jump(jumpers, evidence, chain, rng)
    error = 0.5 / np.sqrt(count)
    assert abs((chain.theta[:, -1] > 6).mean() - share) < 4 * error < abs(share - without_teeth) / 2


@pytest.mark.parametrize("move", ["jump", "trade"])
def test_the_proposals_keep_a_distribution_that_they_are_not_told_of(model, move):
    rng, count, centre = np.random.default_rng(0), 10_000, np.array([0.0, 1.0, -1.0, 2.0])
    jumpers, state = copies_of_the_first(model, count), sampler.initial_state(model, rng)
    assert jumpers.bare.all() and jumpers.apart.all()
    start = rng.normal(centre, 2.0, (count, 4))
    values = start.copy()
    for _ in range(40):
        if move == "jump":
            candidate, gain = jumps.propose(jumpers, values, rng), 0.0
        else:
            candidate, gain = propose_trade(jumpers.responses, state._replace(theta=values), rng)
        gain += ((values - centre) ** 2 - (candidate - centre) ** 2).sum(axis=1) / 8
        taken = gain > -rng.standard_exponential(count)
        values[taken] = candidate[taken]
    assert (values != start).mean() > 0.95
    error = 2 / np.sqrt(count)
    np.testing.assert_allclose(values.mean(axis=0), centre, atol=4 * error)
    np.testing.assert_allclose(np.cov(values.T), 4 * np.eye(4), atol=12 * error)


def test_the_line_of_tooth_loss_keeps_its_distribution_beside_a_lifted_jaw(model):
    rng, evidence = np.random.default_rng(0), model.evidence()
    teeth = rng.normal(np.nan_to_num(model.absent), 1.0)
    teeth[0, 14:] += 200
    field, lines = to_blocks(teeth.repeat(6, axis=1)), [np.array([-1.0, 0.5])]
    for _ in range(4000):
        lines.append(tooth_loss.update_line(lines[-1], evidence, field, 10.0, rng, False))
    a, b = np.meshgrid(np.linspace(-4, 1, 101), np.linspace(0, 2.5, 101), indexing="ij")
    terms = special.log_ndtr((2 * model.absent.ravel() - 1) * (a[..., None] + b[..., None] * teeth.ravel()))
    chances = special.softmax(np.nansum(terms, axis=2) - (a**2 + b**2) / 200)
    for drawn, grid in zip(np.transpose(lines), (a, b), strict=True):
        mean = (chances * grid).sum()
        sd = np.sqrt((chances * (grid - mean) ** 2).sum())
        assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), abs=0.1 * sd)
