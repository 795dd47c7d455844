"""Both samplers against quadrature, and the real cohort."""

import numpy as np
import pytest
from scipy import special, stats

from engine.clinical.filters import keep_patients
from engine.models.potts import Potts, PottsSettings
from engine.models.potts.coefficients import Coefficients, update_exactly
from engine.models.potts.exchange import update_by_exchange
from engine.models.potts.hierarchy import Hierarchy, Prior
from engine.models.potts.levels import Teeth
from engine.models.potts.likelihood import Likelihood
from engine.models.potts.simulate import simulate_survey
from engine.models.potts.surrogate import expand
from engine.reading.understanding import read_study
from engine.sampling import diagnostics
from engine.sampling.in_memory import sample

PEOPLE = 6
PRIOR = Prior(np.array([0.5, 0.0, 0.0]), np.array([0.4, 1.5, 0.7]), 2.0, 0.5, bounded=1)


def tooth_likelihood(association, copies=1):
    """The same few people in each of `copies` areas."""
    drawn = Teeth().draw(np.array([[association, -1.0, -1.5]]), np.random.default_rng(0), PEOPLE)[0]
    none, area = np.empty((PEOPLE * copies, 0)), np.arange(copies).repeat(PEOPLE)
    statistics = np.tile(Teeth.count(drawn)[1], (copies, 1))
    return Likelihood(Teeth(), statistics, none, none, area, np.ones(len(area)))


def quadrature(likelihood):
    axes = (np.arange(50) + 0.5) * 0.04, np.linspace(-5, 1, 60), np.linspace(-5, 1, 60)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    logs = grid @ likelihood.statistics[:PEOPLE].sum(axis=0) - PEOPLE * Teeth().log_z(grid)
    weights = special.softmax(logs - 0.5 * (((grid - PRIOR.centre) / PRIOR.sd) ** 2).sum(axis=1))
    mean = weights @ grid
    return mean, np.sqrt(weights @ (grid - mean) ** 2)


@pytest.mark.parametrize("association", [0.8, -0.3], ids=["inside", "against the bound"])
def test_the_exact_sampler_agrees_with_quadrature(association):
    likelihood, rng = tooth_likelihood(association), np.random.default_rng(1)
    mean, sd = quadrature(likelihood)
    state = Coefficients(
        Hierarchy(mean[None], PRIOR.centre, PRIOR.sd), expand(likelihood, mean[None]), np.ones(3)
    )
    draws = np.empty((1, 1000, 3))
    for draw in draws[0]:
        state = update_exactly(state, likelihood, PRIOR, rng, False)
        draw[:] = state.hierarchy.population
    assert draws[..., 0].min() >= 0
    assert (np.abs(draws[0].mean(axis=0) - mean) < 4 * diagnostics.mcse(draws)).all()
    assert (np.abs(draws[0].std(axis=0) - sd) < 4 * diagnostics.mcse(draws, "sd")).all()


def test_noisy_exchange_nears_the_exact_posterior_as_its_samples_grow():
    chains, rng = 30, np.random.default_rng(2)
    likelihood = tooth_likelihood(0.8, chains)
    mean, sd = quadrature(likelihood)
    values = np.tile(mean, (chains, 1))
    start = Coefficients(Hierarchy(values, PRIOR.centre, PRIOR.sd), expand(likelihood, values), np.ones(3))
    pinned = PRIOR._replace(sd=np.full(3, 1e-6))  # holds the means and sds, so each area is a chain
    errors = []
    for samples in (1, 5, 60):
        state, draws = start, []
        for _ in range(200):
            state = update_by_exchange(state, likelihood, pinned, samples, rng)
            draws.append(state.hierarchy.values)
        errors.append(abs(np.sqrt((((np.array(draws[20:]) - mean) / sd) ** 2).mean()) - 1))
    assert errors[0] > errors[1] > errors[2]
    assert errors[0] > 0.3
    assert errors[2] < 0.1


def test_the_prior_that_noisy_exchange_weighs_is_normal_with_the_sds_between_areas():
    values = np.random.default_rng(4).standard_normal((5, 3))
    expected = stats.norm.logpdf(values, PRIOR.centre, PRIOR.sd).sum(axis=1)
    found = Hierarchy(values, PRIOR.centre, PRIOR.sd).log_prior(values)
    assert np.diff(found) == pytest.approx(np.diff(expected))


def test_a_sweep_by_noisy_exchange_moves_the_areas_their_means_and_their_sds():
    rng = np.random.default_rng(3)
    posterior = Potts(simulate_survey(30, rng, areas=3).study, [], PottsSettings(likelihood="noisy-exchange"))
    before = posterior.advance(posterior.initial_state(rng), rng, 2, True)
    after = posterior.advance(before, rng, 15, False)
    for old, new in zip(before.levels, after.levels, strict=True):
        assert all((was != now).all() for was, now in zip(old.hierarchy, new.hierarchy, strict=True))


@pytest.mark.long
def test_pooled_associations_of_the_papers_cohort_match_maximum_likelihood(real_data):
    tables = ("OHXDENT", "OHXDEN_B", "OHXDEN_C", "DEMO", "DEMO_B", "DEMO_C")
    study = read_study([real_data / "nhanes" / f"{name}.csv.xz" for name in tables])
    study, settings = keep_patients(study, ["RIDAGEEX=240..419"]), PottsSettings(survey=False)
    survey = Potts(study, ["poverty"], PottsSettings()).data
    assert (len(survey.area), len(survey.area_names), (~survey.examined).sum()) == (3916, 87, 321)
    draws = sample(Potts(study.take(np.flatnonzero(survey.complete)), [], settings), 40, warmup=6)[0]
    reference = [1.143, 0.110, 1.451, 1.666, 0.762, 1.197, -1.964, -2.386, -0.860, -0.214]
    assert (
        np.abs(draws.mean(axis=0) - reference) < 0.0005 + 4 * draws.std(axis=0) / np.sqrt(len(draws))
    ).all()
