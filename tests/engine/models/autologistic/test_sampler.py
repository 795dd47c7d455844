import numpy as np
import pytest
from scipy import integrate, special

from engine.models.autologistic import sampler
from engine.models.autologistic.associations import concordant_pairs, tie
from engine.models.autologistic.data import Data
from engine.models.autologistic.field import Field
from engine.models.autologistic.masks import Masks
from engine.models.autologistic.places import with_places
from engine.models.autologistic.settings import AutologisticSettings
from engine.models.autologistic.summaries import patient_log_likelihoods
from engine.models.autologistic.surrogate import Anchor, Information, Surrogate
from engine.numerics.hamiltonian import StepSize
from engine.sampling.diagnostics import mcse
from tests.engine.models.autologistic.small_mouths import every_mouth, mask_of
from tests.joint_distribution import failures, joint_z_scores

pytestmark = pytest.mark.long

MOUTH = mask_of({5: "OM", 6: "MD", 28: "OM"})
SD_LIMIT = 2.0
PRECISIONS = {"intercept_precision": 0.4, "effect_precision": 3.0}


def joint_scores(with_intercepts=False):
    """Four patients with one covariate, a missing tooth and an unseen surface, under the full structure."""
    exists = np.stack([MOUTH, MOUTH, MOUTH, MOUTH & ~mask_of({6: "MD"})])
    seen = exists & ~np.stack([mask_of({5: "O"}), *[mask_of({})] * 3])
    covariate, (links, ties), field = np.linspace(-1, 1, 4)[:, None], tie("full", exists), Field(exists)
    settings = AutologisticSettings(**PRECISIONS, patient_sd_limit=SD_LIMIT)
    places, ties = with_places(ties, exists) if with_intercepts else ([], ties)
    count = ties.shape[1]
    # Any sketch must leave the posterior alone. This one is rough on purpose.
    surrogate = Surrogate(
        Anchor(np.zeros(4), np.zeros(count), np.linspace(-0.5, 0.5, 4), 1.0),
        Information(np.linspace(1, 3, 4), np.full((4, count), 0.15), np.eye(count)),
    )

    def draw_prior(rng):
        rate, sd = np.sqrt(rng.exponential()), rng.uniform(0, SD_LIMIT)
        coefficients = rng.normal(size=2) / np.sqrt([*PRECISIONS.values()])
        cohort = np.r_[coefficients, rng.laplace(0, 1 / rate, len(links)), rng.normal(0, 2, len(places)), sd]
        predictors = rng.normal(coefficients[0] + coefficients[1] * covariate[:, 0], sd)
        return sampler.State(cohort, predictors, rate, surrogate, 0.5 * np.eye(count + 3), StepSize(-0.6))

    def simulate_and_update(state, rng):
        affected = field.draw(state.predictors, ties @ state.cohort[2:-1], rng) & seen
        return sampler.sweep(
            Data(Masks(exists, seen, affected), covariate, ties, settings), state, rng, False
        )

    def statistics(state):
        (intercept, effect, *associations, sd), bounded = state.cohort, np.tanh(state.cohort[2:-1] / 2)
        return {
            "intercept": intercept,
            "effect": effect,
            "sd": sd,
            "rate": np.log(state.lasso_rate),
            "patient": (state.predictors[0] - intercept + effect) / sd,
            "intercept by links": intercept * bounded.mean(),
            "rate by links": np.log(state.lasso_rate * np.abs(associations[: len(links)]).sum()),
            **{each.name: value for each, value in zip(links + places, bounded, strict=True)},
        }

    return joint_z_scores(draw_prior, simulate_and_update, statistics, chains=100, rounds=15)


@pytest.mark.parametrize("with_intercepts", [False, True])
def test_the_exact_sampler_passes_the_joint_distribution_test(with_intercepts):
    assert failures(joint_scores(with_intercepts)) == {}


def test_a_wrong_prior_for_the_places_fails_it(monkeypatch):
    monkeypatch.setattr(sampler, "PLACE_PRECISION", 0.5)
    assert any("place[" in name for name in failures(joint_scores(with_intercepts=True)))


def test_an_update_without_its_jacobian_fails_it(monkeypatch):
    monkeypatch.setattr(sampler, "log_jacobian", lambda placed: 0.0)
    assert "sd" in failures(joint_scores())


def test_the_joint_moves_density_holds_the_normal_priors_and_has_the_gradient_it_claims():
    """The regression is drawn again later in the sweep, which hides an error here from the joint test."""
    small, rng = small_cohort("exact"), np.random.default_rng(4)
    covariate, scores = rng.standard_normal((30, 1)), rng.standard_normal(30)
    data, doubled = (
        Data(small.masks, covariate, small.ties, AutologisticSettings(**precisions))
        for precisions in (PRECISIONS, {name: 2 * value for name, value in PRECISIONS.items()})
    )
    state, cohort = sampler.initial_state(data, rng), np.array([-1.5, 0.6, 0.7, 0.8])

    def density(data, cohort):
        return sampler.cohort_density(data, state, scores, cohort)[0]

    assert density(data, cohort) - density(doubled, cohort) == pytest.approx((0.4 * 1.5**2 + 3 * 0.6**2) / 2)
    slopes = [
        (density(data, cohort + step) - density(data, cohort - step)) / 2e-5 for step in 1e-5 * np.eye(4)
    ]
    assert sampler.cohort_density(data, state, scores, cohort)[1] == pytest.approx(slopes, rel=1e-5)


def small_cohort(likelihood):
    exists, rng = np.tile(MOUTH, (30, 1, 1)), np.random.default_rng(1)
    ties = tie("isotropic", exists)[1]
    seen = exists & (rng.random(exists.shape) > (0.1 if likelihood == "exact" else 0))
    affected = Field(exists).draw(rng.normal(-1.8, 1.0, 30), ties @ [0.8], rng) & seen
    settings = AutologisticSettings(structure="isotropic", likelihood=likelihood, patient_sd_limit=SD_LIMIT)
    return Data(Masks(exists, seen, affected), np.empty((30, 0)), ties, settings)


def likelihoods_by_enumeration(model, predictors, associations):
    """(patients, predictors, associations), with no use of the engine's kernels."""
    mouths = every_mouth(MOUTH, MOUTH)
    energy = np.add(
        np.multiply.outer(mouths.sum(axis=(1, 2)), predictors)[:, :, None],
        np.multiply.outer(concordant_pairs(mouths).sum(axis=1), associations)[:, None],
    )
    joint, rows = special.softmax(energy, axis=0), []
    for seen, affected in zip(model.masks.seen, model.masks.affected, strict=True):
        differences = ((mouths & seen) != affected).sum(axis=(1, 2))
        own = joint[differences == 0].sum(axis=0)
        rows.append(
            own
            if model.settings.likelihood == "exact"
            else np.prod(own / (own + joint[differences == 1]), axis=0)
        )
    return np.array(rows)


def normal_weights(grid, means, sds):
    return special.softmax(-0.5 * ((grid - means[:, None, None]) / sds[:, None]) ** 2, axis=2)


@pytest.mark.parametrize("likelihood", ["exact", "pseudo"])
def test_the_posterior_agrees_with_quadrature(likelihood):
    model, predictors = small_cohort(likelihood), np.arange(-13, 9, 0.05)
    grids = np.linspace(-4.5, 1, 45), np.linspace(-0.6, 2.2, 45), np.arange(0.05, SD_LIMIT, 0.1)
    lasso = [integrate.quad(lambda t, a=a: t**2 * np.exp(-t * abs(a) - t**2), 0, 8)[0] for a in grids[1]]
    weights = normal_weights(predictors, grids[0], grids[2])
    posterior = np.prod(
        [weights @ each for each in likelihoods_by_enumeration(model, predictors, grids[1])], 0
    )
    posterior = (posterior * lasso).swapaxes(1, 2) / (posterior * lasso).sum()
    points = np.stack(np.meshgrid(*grids, indexing="ij"), axis=-1)
    mean = np.tensordot(posterior, points, 3)
    sd = np.sqrt(np.tensordot(posterior, (points - mean) ** 2, 3))

    rng = np.random.default_rng(2)
    state, draws = sampler.initial_state(model, rng), []
    for step in range(-100, 900):
        state = sampler.sweep(model, state, rng, step < 0)
        draws += [state.cohort] * (step >= 0)
    draws = np.array([draws])
    assert (np.abs(draws[0].mean(axis=0) - mean) < 4 * mcse(draws)).all()
    assert (np.abs(draws[0].std(axis=0) - sd) < 4 * mcse(draws, "sd")).all()
    assert (mcse(draws) < 0.1 * sd).all()


def test_a_patients_log_likelihood_has_their_effect_integrated_out():
    model, predictors, rng = small_cohort("exact"), np.arange(-13, 9, 0.05), np.random.default_rng(3)
    state = sampler.initial_state(model, rng)
    intercept, association, sd = state.cohort[:, None]
    given = likelihoods_by_enumeration(model, predictors, association)[:, :, 0]
    expected = np.log(given @ normal_weights(predictors, intercept, sd).ravel())
    assert patient_log_likelihoods(model, state) == pytest.approx(expected, abs=0.01)
