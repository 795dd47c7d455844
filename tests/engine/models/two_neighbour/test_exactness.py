import numpy as np
import pytest
from scipy import special, stats

from engine.models.two_neighbour import FAMILY
from engine.models.two_neighbour.data import SITE_EFFECTS, Data
from engine.models.two_neighbour.exact import exact_surface
from engine.models.two_neighbour.field import Field
from engine.models.two_neighbour.grids import GRIDS, term_counts
from engine.models.two_neighbour.priors import induced_log_prior, log_prior
from engine.models.two_neighbour.sampler import design_of
from engine.mouth.teeth import PERIODONTAL_TEETH
from tests.engine.models.two_neighbour.reference import (
    equation_7,
    independent_chains,
    laplacians,
    region_scores,
    study_of,
)


def settings(**values):
    return FAMILY.settings.parse(values)


def short_mouth():
    """Nine teeth in three islands: few enough to leave weight in every arm."""
    rng = np.random.default_rng(0)
    values = 3 + np.sin(np.arange(168) / 7) + 0.7 * rng.standard_normal(168)
    return np.where(np.isin(np.arange(168) // 6, [0, 1, 2, 3, 4, 8, 13, 14, 15]), values, np.nan)


def mouths_of(values, present=None):
    values = np.atleast_2d(values)
    probed = ~np.isnan(values).reshape(-1, 28, 6).all(axis=2)
    return Data.of(values, probed if present is None else present)


@pytest.mark.parametrize(
    ("grid", "counts"),
    [
        ("A", (162, 3, 6, 84, 81, 3, 75)),
        ("B", (162, 3, 54, 84, 81, 51, 27)),
        ("C", (162, 3, 114, 3, 0, 111, 48)),
    ],
)
def test_table_2(grid, counts):
    assert term_counts(grid, np.array(PERIODONTAL_TEETH) != 10) == counts


@pytest.mark.parametrize("grid", ["1NR", "A", "B", "C", "D"])
def test_likelihood_and_effects_agree_with_dense_matrices(grid):
    rng, values = np.random.default_rng(1), short_mouth()
    sites = ~np.isnan(values)
    values[[0, 5, 6, 7, 8, 9, 10, 11, 80]] = np.nan  # some sites, and the whole of a present tooth
    mouths = mouths_of(values, sites[None, ::6]).take(np.zeros(20, dtype=int))
    seen, matrices = mouths.measured[0], laplacians(grid, sites)
    z, design = rng.uniform(-3, 3, (20, 1 + len(matrices))), design_of(SITE_EFFECTS, grid)
    null = np.linalg.eigh(sum(matrices))[1][seen[sites], :4]
    contrasts = np.linalg.svd(null)[0][:, 4:].T
    expected, equations = [], 0
    for z0, *ratios in z:
        field = np.linalg.pinv(sum(np.exp(z0 + r) * q for r, q in zip(ratios, matrices, strict=True)), 1e-11)
        noisy = field[np.ix_(seen[sites], seen[sites])] + (1 / 12 + np.exp(-z0)) * np.eye(seen.sum())
        covariance, columns = contrasts @ noisy @ contrasts.T, contrasts @ np.c_[design, values][seen]
        expected.append(stats.multivariate_normal.logpdf(columns[:, -1], cov=covariance))
        equations += columns[:, :-1].T @ np.linalg.solve(covariance, columns)
    field = Field(mouths, 1 / 12, grid)
    offsets = field.log_likelihood(mouths.values)(z) - expected
    assert np.ptp(offsets) < 1e-6
    tries = np.stack([z[::-1], z])
    np.testing.assert_allclose(field.log_likelihood(mouths.values)(tries)[1] - expected, offsets)
    np.testing.assert_allclose(field.normal_equations(z, design, mouths.values), equations, atol=1e-6)


@pytest.mark.parametrize("grid", ["A", "B", "C", "D"])
def test_the_far_arms_stay_flat(grid):
    values = short_mouth()
    values[1::2] = np.nan  # under grid A, whole strips then hang on the weaker class
    mouths = mouths_of(values).take(np.zeros(5, dtype=int))
    likelihood = Field(mouths, 0.0, grid).log_likelihood(mouths.values)
    far = np.array([22.0, 26, 30, 34, 500])
    for z1, z2 in ((far, -15), (-15, far), (far, far)):
        assert np.ptp(likelihood(np.column_stack(np.broadcast_arrays(0.5, z1, z2)))) < 1e-5


@pytest.mark.parametrize("grid", ["A", "B", "C"])
def test_draws_and_contours_match_equation_7(grid):
    values, chosen = short_mouth(), settings(grid=grid, site_effects="off")
    axis, mass = equation_7(values, grid)
    draws = independent_chains(FAMILY.prepare(study_of([values] * 32), [], chosen), 400)[..., 1:]
    exact, scores = region_scores(draws, axis, mass)
    assert len(exact) >= 8 and exact.min() < 0.05
    assert np.abs(scores).max() < 4.5  # Student's t on 31 degrees of freedom, over up to 16 bands
    assert np.abs(region_scores(np.minimum(draws, 7.9), axis, mass)[1]).max() > 4.5  # an arm cut short

    surface = exact_surface(mouths_of(values), chosen, np.zeros(168), 0.0, np.zeros((2, 3)), 10.0)
    assert np.abs(special.softmax(surface.log_density) - mass).sum() < 0.005


@pytest.mark.parametrize("grid", ["1NR", "A"])
def test_contours_allow_for_rounding_and_the_prior(grid):
    mouth, chosen = mouths_of(short_mouth().round()), settings(grid=grid, prior="uniform-sd")
    pattern = np.linspace(0, 1, 168)
    surface = exact_surface(mouth, chosen, pattern, 1 / 12, np.zeros((2, 3)), 10.0)
    z0 = np.arange(-7.95, 15, 0.1)
    copies = mouth.take(np.zeros(len(z0), dtype=int))
    likelihood = Field(copies, 1 / 12, grid).log_likelihood((copies.values - pattern) * copies.measured)

    def along_z0(*ratios):
        z = np.column_stack(np.broadcast_arrays(z0, *ratios))
        return likelihood(z) + log_prior(z, chosen, None)

    cells = [(85, 50), (80, 60), (90, 45), (70, 90)]
    direct = [
        along_z0(surface.second[j])[i]
        if grid == "1NR"
        else special.logsumexp(along_z0(surface.first[i], surface.second[j]))
        for i, j in cells
    ]
    assert np.ptp([surface.log_density[cell] for cell in cells] - np.array(direct)) < 0.01


def _gamma(x):
    return stats.gamma.logpdf(x, 0.4, scale=1 / 0.03).sum()


def _besag_higdon(z):
    tau = np.exp(z + np.array([0, z[0], z[0]]))
    return np.array([tau[0], tau[1] + tau[2], tau[1] / (tau[1] + tau[2])])


@pytest.mark.parametrize(
    ("prior", "transform", "density"),
    [
        ("log-gamma", np.exp, _gamma),
        ("uniform-sd", lambda z: np.exp(-(z + np.array([0, z[0], z[0]])) / 2), lambda sd: 0),
        (
            "inverse-gamma",
            lambda z: np.exp(-z - np.array([0, z[0], z[0]])),
            lambda variance: stats.invgamma.logpdf(variance, 0.4, scale=0.03).sum(),
        ),
        ("besag-higdon", _besag_higdon, lambda x: _gamma(x[:2])),
    ],
)
def test_priors_are_those_of_table_5(prior, transform, density):
    z = np.random.default_rng(2).uniform(-2, 3, (8, 3))
    expected = []
    for point in z:
        jacobian = [(transform(point + step) - transform(point - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
        expected.append(density(transform(point)) + np.linalg.slogdet(jacobian)[1])
    chosen = settings(prior=prior, gamma_shape=0.4, gamma_rate=0.03)
    assert np.ptp(log_prior(z, chosen, None) - expected) < 1e-6


@pytest.mark.parametrize(
    "prior", ["uniform", "log-gamma", "uniform-sd", "inverse-gamma", "besag-higdon", "hierarchical"]
)
def test_figure_8s_contours_are_the_prior_with_z0_integrated_out(prior):
    chosen, cohort = (
        settings(prior=prior, gamma_shape=0.4, gamma_rate=0.03),
        np.array([(1, 2, 3), (0.1, 0.5, 0.9)]),
    )
    ratios, z0 = np.random.default_rng(3).uniform(-6, 6, (8, 2)), np.linspace(-40, 20, 20_000)
    summed = [
        special.logsumexp(log_prior(np.column_stack(np.broadcast_arrays(z0, *each)), chosen, cohort))
        for each in ratios
    ]
    assert np.ptp(induced_log_prior(ratios, chosen, cohort) - summed) < 0.01


def test_uniform_sds_end_at_10():
    log_precisions = -2 * np.log([(9.9, 9.9, 9.9), (10.1, 1, 1), (1, 10.1, 1), (1, 1, 10.1)])
    z = log_precisions - log_precisions[:, :1] * (0, 1, 1)
    assert list(np.isfinite(log_prior(z, settings(prior="uniform-sd"), None))) == [True, False, False, False]


def test_grid_d_sets_pairs_on_one_tooth_against_the_rest():
    within, between = (pairs.sites // 6 for pairs in GRIDS["D"])
    assert (len(within), len(between)) == (168, 104)
    assert (within[:, 0] == within[:, 1]).all() and (between[:, 0] != between[:, 1]).all()
