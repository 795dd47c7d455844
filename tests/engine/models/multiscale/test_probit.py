import numpy as np
import pytest
from scipy import special

from engine import simulate
from engine.models.multiscale import FAMILY
from engine.models.multiscale.geometry import unfold_matrix
from engine.models.multiscale.probit import Ranked, with_levels
from engine.models.multiscale.sampler import regression_of


@pytest.fixture(scope="module")
def bleeding():
    posterior = FAMILY.prepare(simulate("multiscale", patients=20), ["age"], FAMILY.settings())
    rng = np.random.default_rng(1)
    data, state = posterior.data, posterior.advance(posterior.initial_state(rng), rng, 5, True)
    field, latents = state.fields[2], state.latents[2]
    means = regression_of(data, state, 2).expected(field)
    return data, field, latents, means, Ranked(data, field, latents, means)


def test_the_ranks_give_the_latent_values_back_and_keep_their_signs_at_other_scales(bleeding):
    data, _, latents, _, ranked = bleeding
    again, moved = (ranked.latents(ranked.evaluate(factor * ranked.start)[2]) for factor in (1, 1.5))
    assert again == pytest.approx(latents.reshape(168, -1), abs=2e-3)
    assert (moved * data.signs > -1e-4).all()
    assert abs(moved - again).mean() > 0.1


def test_the_likelihood_is_of_each_sign_given_the_values_before_it(bleeding):
    data, field, latents, means, ranked = bleeding
    blocks, turns = with_levels(data.structures[2], field.covariance.sds, field.patient_sd), ranked._turns
    root = np.linalg.cholesky(unfold_matrix(blocks)[np.ix_(turns, turns)])
    z, signs, means = (each.reshape(168, -1)[turns, :20] for each in (latents, data.signs, means))
    scores = z / root.diagonal()[:, None] - np.linalg.solve(root, z - means)
    expected = special.log_ndtr(signs * scores)[signs != 0].sum() - ranked._squares / 2
    assert ranked.evaluate(ranked.start)[0] == pytest.approx(expected, abs=0.01)


def test_its_gradient_is_that_in_the_variances(bleeding):
    ranked = bleeding[-1]
    variances = 1.2 * ranked.start**2 + 0.01
    steps = 1e-3 * np.eye(len(variances))
    up, down = (
        np.array([ranked.evaluate(np.sqrt(each))[0] for each in variances + s]) for s in (steps, -steps)
    )
    assert ranked.evaluate(np.sqrt(variances))[1] == pytest.approx((up - down) / 2e-3, rel=0.01, abs=0.1)
