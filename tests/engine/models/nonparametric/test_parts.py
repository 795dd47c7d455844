"""The sampler's parts against dense algebra and the paper's formulas."""

import numpy as np
import pytest
from scipy import stats

from engine.models.nonparametric import layout, simulate, summaries
from engine.models.nonparametric.covariance import CovarianceConditional
from engine.models.nonparametric.field import strips_of, tally
from engine.models.nonparametric.kernels.labels import atom_evidence
from engine.models.nonparametric.mixtures import update_weights
from engine.models.nonparametric.posterior import Nonparametric
from engine.models.nonparametric.settings import NonparametricSettings
from engine.models.nonparametric.strips import StripRows, convolution_of, knot_centres
from engine.mouth.sites import SITES
from engine.mouth.teeth import TOOTH_TYPES, tooth_type
from engine.numerics.blocks import from_blocks

pytestmark = pytest.mark.long


def conditional(**settings):
    rng = np.random.default_rng(1)
    posterior = Nonparametric(simulate.DESIGNS["clinic"](20, rng), ["age"], NonparametricSettings(**settings))
    state = posterior.advance(posterior.initial_state(rng), rng, 5, tune=False)
    return CovarianceConditional(state, StripRows(state, posterior.data), posterior.data)


def test_the_kernels_follow_equation_10_to_the_stated_tolerance():
    bandwidth, anisotropy = np.array([1.3, 0.8, 9.0, 0.5]), np.array([3.0, 0.0, 0.1, 0.6])
    expected = np.empty((84, 84))
    for column, knot in enumerate(SITES[84:]):
        k = TOOTH_TYPES.index(tooth_type(knot.tooth))
        for row, site in enumerate(SITES[84:]):
            squared = (site.column - knot.column) ** 2 + anisotropy[k] * (site.row - knot.row) ** 2
            expected[row, column] = np.exp(-squared / bandwidth[k] ** 2)
    assert layout.kernel_matrix(bandwidth, anisotropy) == pytest.approx(expected, abs=layout.KERNEL_TOLERANCE)


@pytest.mark.parametrize("change", [0.1, -1.5, 2.5])
def test_the_marginal_likelihood_is_that_of_the_dense_normal(change):
    target = conditional()
    point = target.start + 0.02
    point[3] += change  # the molars' kernel, from a single site to much of the jaw

    def dense(state):
        convolution, problem = convolution_of(state, target.structure), target.data
        covariance = convolution.covariance(state.field.mixtures.sd)
        residuals = StripRows(state, problem).less(state.effects.values)
        residuals -= convolution.matrix @ knot_centres(state.field, convolution.group)
        strips = (np.concatenate(each.swapaxes(1, 2)) for each in (residuals, problem.observed > 0))
        return sum(
            stats.multivariate_normal.logpdf(values[seen], cov=covariance[np.ix_(seen, seen)])
            for values, seen in zip(*strips, strict=True)
            if seen.any()
        )

    def likelihood(at):
        means = target._means(at, convolution_of(target.moved(at), target.structure).kernel)
        return target.density(at) - target._prior(at, target._scales(at)[2], means)[0]

    expected = dense(target.moved(point)) - dense(target.state)
    assert likelihood(point) - likelihood(target.start) == pytest.approx(expected)


@pytest.mark.parametrize(
    "settings", [{}, {"stationary": True, "informative_missing": False}, {"gaussian": True}]
)
def test_the_gradient_matches_differences(settings):
    target = conditional(**settings)
    point, nudges = target.start + 0.03, 1e-6 * np.eye(len(target.start))
    differences = [(target.density(point + each) - target.density(point - each)) / 2e-6 for each in nudges]
    assert target.slope(point, rough=False) == pytest.approx(differences, abs=1e-3)


def test_the_rough_gradient_is_off_by_a_small_share_of_a_standard_deviation():
    target = conditional()
    exact, nudges = target.slope(target.start, rough=False), 1e-5 * np.eye(len(target.start))
    curvature = np.diag([exact - target.slope(target.start + each, rough=False) for each in nudges]) / 1e-5
    errors = np.abs(target.slope(target.start, rough=True) - exact) / np.sqrt(np.abs(curvature))
    assert 0 < errors.max() < 0.1


@pytest.mark.parametrize("bandwidths", [(0.8, 0.8, 0.8, 0.8), (0.2, 3.0, 0.5, 1.4)])
def test_the_atoms_tally_and_normal_equations_are_those_of_dense_algebra(bandwidths):
    rng, target = np.random.default_rng(3), conditional()
    data, field, held = target.data, target.state.field, np.array([0, 3, 9, 1])
    field = field._replace(
        bandwidth=np.array(bandwidths), labels=rng.integers(0, 10, field.labels.shape, np.int8)
    )
    convolution = convolution_of(target.state._replace(field=field), target.structure)
    residuals, precision, linear = rng.standard_normal(data.observed.shape), np.zeros((40, 40)), np.zeros(40)
    atom_evidence(strips_of(field, residuals, convolution, data), held, precision, linear)

    labels, knots, seen, errors = (
        from_blocks(each, len(data.strips)) for each in (field.labels, field.knots, data.observed, residuals)
    )
    members = np.eye(40)[10 * convolution.group + labels]
    totals = [members.sum(axis=(0, 1)), np.tensordot(knots, members)]
    assert tally(field, data).reshape(2, 40) == pytest.approx(np.array(totals))
    members[:, :, 10 * np.arange(4) + held] = 0
    design, weights = (convolution.matrix @ members).reshape(-1, 40), (seen / convolution.noise).ravel()
    assert precision == pytest.approx(design.T * weights @ design)
    assert linear == pytest.approx(design.T * weights @ errors.ravel())


def test_weights_without_members_are_broken_from_the_stick_at_the_concentration():
    """The joint test cannot see this update, since the revisits draw the weights again."""
    rng, target = np.random.default_rng(2), conditional(concentration=2.5)
    mixtures, squares = target.state.effects.mixtures, []
    for _ in range(500):
        update_weights(mixtures, np.zeros(mixtures.atoms.shape), target.structure, rng)
        squares.extend(np.exp(2 * mixtures.log_weights).sum(axis=1))
    breaks = np.c_[rng.beta(1, 2.5, (100_000, 9)), np.ones(100_000)]
    weights = breaks * np.c_[np.ones(100_000), (1 - breaks[:, :-1]).cumprod(axis=1)]
    assert np.mean(squares) == pytest.approx((weights**2).sum(axis=1).mean(), abs=4 * stats.sem(squares))


def test_a_wild_replicate_is_cut_off_at_the_range_of_the_readings():
    replicate = np.array([[-45, -45], [2, 4], [np.nan, np.nan]])
    assert summaries.mean_cal_moments(replicate, 1, 12).tolist() == [[1, 1, 0], [1, 3, 0], [1, 9, 0]]


def test_the_predictive_loss_skips_replicates_without_teeth():
    nothing = [np.nan, np.nan]
    replicates = [[[1, 1], [4, np.nan]], [[2, 4], nothing], [[2, 2], [6, 6]]]
    moments = np.mean(
        [summaries.mean_cal_moments(np.array(each, dtype=float)) for each in replicates], axis=0
    )
    loss = {key: each.value for key, each in summaries.predictive_loss(np.full((2, 2), 3.0), moments).items()}
    spread, miss = np.var([1, 3, 2]) + np.var([4, 6]), 1 + 4
    expected = {
        "ppl_variance": spread,
        "ppl_misfit": miss,
        "ppl": spread + miss / 2,
        "ppl_limit": spread + miss,
    }
    assert loss == pytest.approx(expected)


def test_only_a_heavy_last_stick_gets_a_note():
    weights = np.full(10, 0.003)
    assert summaries.truncation_notes(weights, 10) == []
    weights[3] = 0.2
    assert "20% of the patient effects (molars)" in summaries.truncation_notes(weights, 10)[0]


@pytest.mark.parametrize("design", [1, 2, 3, 4])
def test_the_papers_designs(design):
    study = simulate.DESIGNS[f"design-{design}"](3000, np.random.default_rng(design))
    cal, missing = study.periodontal.cal, study.periodontal.teeth[:, :14] == 2
    assert np.isnan(cal[:, 84:]).all()
    # x3 acts on tooth loss only through CAL.
    association = stats.pearsonr(study.covariates["x3"], missing.mean(axis=1))
    assert (association.pvalue < 1e-4) == (design > 2)
    if (
        design <= 2
    ):  # a mid-tooth site has the variance of a patient effect, the field, noise and the covariates
        middle = cal[:, 2:84:6]
        assert np.nanmean(middle) == pytest.approx(design - 1, abs=0.12)
        assert np.nanvar(middle) == pytest.approx(1 + 0.25 + 0.25 + 0.2, abs=0.2)
