"""Islands' levels have a flat prior. A whole millimetre added to one changes no statistic here, and no
update but by that millimetre, so drawing the levels from 0 to 1 stands in for it."""

import numpy as np
import pytest

from engine.models.two_neighbour import FAMILY, hierarchy
from engine.models.two_neighbour.data import Data
from engine.models.two_neighbour.grids import term_shares
from engine.models.two_neighbour.sampler import Sampler
from engine.numerics import warped
from engine.numerics.metropolis import first_proposal
from tests.engine.models.two_neighbour.reference import laplacians
from tests.joint_distribution import failures, joint_z_scores

pytestmark = pytest.mark.long

TEETH = np.array([np.isin(np.arange(28), each) for each in ([0, 1], [1, 2, 5])])
SITES = np.repeat(TEETH, 6, axis=1)
MEASURED = SITES & (np.arange(168) != 8)
# Far from 1 and from each other, so that one mistaken for its inverse, its square or another shows.
PROPER = {"bound": 2, "effect_sd": 0.3, "gamma_shape": 10, "gamma_rate": 2.5, "centre_precision": 3}


class Experiment:
    def __init__(self, rounding, **values):
        self.settings = FAMILY.settings.parse(PROPER | values)
        self.data = Data(np.zeros(SITES.shape), MEASURED, TEETH)
        self.sampler = Sampler(self.data, ("tooth_6", "direct"), self.settings, rounding)
        self.floor = 1 / 12 if rounding == "variance" else 0
        self.matrices = [laplacians(self.settings.grid, sites) for sites in SITES]
        start = self.sampler.initial_state(np.random.default_rng(0))
        knots = 0 * start.warp.knots + 0.3 * 1.6 ** np.arange(9) - 2.5  # lopsided, so that its slopes matter
        root = np.tril(np.full_like(start.warp.root, 0.7))
        warp = start.warp._replace(knots=knots, root=root, whitener=np.linalg.inv(root))
        wide = (first_proposal(np.array([[0.2, -0.6]]), 0.4),) * len(start.uncentred)
        self.start = start._replace(warp=warp, uncentred=wide, summed_out=wide)

    def draw_prior(self, rng):
        size, cohort = self.sampler.dimension, self.start.cohort
        if self.settings.prior == "hierarchical":
            cohort = np.stack([rng.normal(0, 3**-0.5, size), -0.5 * np.log(rng.gamma(10, 1 / 2.5, size))])
            z = rng.normal(cohort[0], np.exp(cohort[1]), (2, size))
        else:
            z = rng.uniform(-2, 2, (2, size))
        field = np.zeros(SITES.shape)
        for row, islands in enumerate((1, 2)) if size > 1 else ():
            precision = np.tensordot(np.exp(z[row, 0] + z[row, 1:]), self.matrices[row], 1)
            values, vectors = np.linalg.eigh(precision)
            field[row, SITES[row]] = vectors[:, islands:] @ rng.normal(0, values[islands:] ** -0.5)
            field[row] += SITES[row] * rng.random(2)[(np.arange(168) >= 30).astype(int)]
        effects = rng.normal(0, 0.3, len(self.start.effects))
        return self.start._replace(z=z, cohort=cohort, field=field, effects=effects)

    def simulate_and_update(self, state, rng):
        sd = np.sqrt(self.floor + np.exp(-state.z[:, :1]))
        exact = rng.normal(state.field + self.sampler.design @ state.effects, sd) * MEASURED
        self.data.values[:] = exact
        if self.sampler.rounding == "censored":
            self.data.values[:] = exact.round()
            state = state._replace(unrounding=exact - exact.round())
        return self.sampler.sweep(state, rng, False)

    def statistics(self, state):
        numbers = [*state.z.ravel(), *state.effects, state.z[0, 0] * state.z[0, -1]]
        if self.settings.prior == "hierarchical":
            numbers += [*state.cohort.ravel(), *((state.z[0] - state.cohort[0]) / np.exp(state.cohort[1]))]
        for row, matrices in enumerate(self.matrices):
            field = state.field[row, SITES[row]]
            for ratio, matrix in zip(state.z[row, 1:], matrices, strict=True):
                numbers.append(np.log(field @ matrix @ field) + state.z[row, 0] + ratio)
        return {str(index): number for index, number in enumerate(numbers)}

    def failures(self):
        steps = self.draw_prior, self.simulate_and_update, self.statistics
        return failures(joint_z_scores(*steps, chains=100, rounds=8, prior_draws=1500))


@pytest.mark.parametrize(
    ("rounding", "grid", "prior"),
    [
        ("variance", "A", "uniform"),
        ("none", "C", "hierarchical"),
        ("censored", "B", "uniform"),
        ("censored", "none", "uniform"),
    ],
)
def test_the_sampler_keeps_the_joint_distribution(rounding, grid, prior):
    assert Experiment(rounding, grid=grid, prior=prior).failures() == {}


def test_forgetting_the_mixed_terms_fails(monkeypatch):
    def free_terms(grid, teeth):
        shares = term_shares(grid, teeth)
        return shares[shares % 1 == 0]

    monkeypatch.setattr("engine.models.two_neighbour.field.term_shares", free_terms)
    assert Experiment("variance", grid="A").failures()


def test_jumps_without_the_warps_jacobian_fail(monkeypatch):
    right = warped._log_proposal
    monkeypatch.setattr(warped, "_log_proposal", lambda standard, slopes: right(standard, slopes**0))
    assert Experiment("variance", grid="A").failures()


def test_a_ladder_without_its_widths_fails(monkeypatch):
    right = hierarchy.ladder
    monkeypatch.setattr(hierarchy, "ladder", lambda *arguments: (right(*arguments)[0], 0.0))
    assert Experiment("none", grid="C", prior="hierarchical").failures()
