import numpy as np
import pytest
from scipy import stats

from engine import InputError, simulate
from engine.models.mean_regression.posterior import MeanRegression, State
from engine.models.mean_regression.settings import MeanRegressionSettings
from engine.sampling.diagnostics import mcse
from engine.sampling.in_memory import sample
from tests.joint_distribution import failures, joint_z_scores


@pytest.mark.parametrize("error", [1.0, 1.5])
def test_joint_distribution_holds_only_for_the_right_update(error):
    posterior = MeanRegression(simulate(patients=6), ["age"], MeanRegressionSettings(u=3, v=2, w=0.5))

    def simulate_and_update(state, rng):
        posterior.means = rng.normal(posterior.design @ state.coefficients, state.precision**-0.5)
        state = posterior.advance(state, rng, 1, False)
        return state._replace(precision=error * state.precision)

    scores = joint_z_scores(
        lambda rng: State(rng.normal(0, 0.5, 2), rng.gamma(3, 1 / 2)),
        simulate_and_update,
        lambda state: dict(enumerate([*state.coefficients, np.log(state.precision)])),
    )
    assert bool(failures(scores)) == (error != 1)


def test_under_flat_priors_it_is_least_squares():
    study = simulate(patients=25)
    posterior = MeanRegression(study, ["age"], MeanRegressionSettings(u=1e-6, v=1e-6, w=1e4))
    age = study.covariates["age"]
    line = stats.linregress(age / age.std(), np.nanmean(study.periodontal.cal, axis=1))
    effect = sample(posterior, 4000)[:, :, :1]
    assert abs(effect.mean() - line.slope) < 4 * mcse(effect)
    assert abs(effect.std() - line.stderr * stats.t(23).std()) < 4 * mcse(effect, "sd")


def test_the_default_prior_does_not_swamp_a_share_of_bleeding_sites():
    posterior = MeanRegression(simulate(patients=40), ["age"], MeanRegressionSettings(response="bop"))
    line = stats.linregress(posterior.design[:, 0], posterior.means)
    effect = sample(posterior, 4000)[:, :, :1]
    assert abs(effect.std() - line.stderr * stats.t(38).std()) < 4 * mcse(effect, "sd")


def test_a_constant_measure_is_passed_over_or_refused():
    study = simulate(patients=5)
    study.periodontal.cal[:] *= 0
    posterior = MeanRegression(study, [], MeanRegressionSettings())
    assert posterior.parameters[0].name == "intercept[ppd]" and "CAL is 0" in posterior.notes[0]
    with pytest.raises(InputError, match="CAL is 0 at every site"):
        MeanRegression(study, [], MeanRegressionSettings(response="cal"))


def test_a_measure_that_the_data_lack_is_refused():
    with pytest.raises(InputError, match="no BOP"):
        MeanRegression(simulate(design="design-1"), [], MeanRegressionSettings(response="bop"))
