"""The joint-distribution test, on a few patients' jaws."""

import numpy as np
import pytest
from scipy import stats

from engine.exams.findings import ToothState
from engine.models.nonparametric import covariance, sampler, severe, tooth_loss
from engine.models.nonparametric.data import Data, Structure
from engine.models.nonparametric.effects import covariate_part
from engine.models.nonparametric.kernels.mixtures import Mixtures
from engine.models.nonparametric.layout import KNOTS, TEETH
from engine.models.nonparametric.mixtures import draw_members, last_weight
from engine.models.nonparametric.predictive import fitted_mouths
from engine.models.nonparametric.settings import NonparametricSettings
from engine.models.nonparametric.state import Effects, Field, State
from engine.numerics.blocks import from_blocks, to_blocks
from engine.numerics.newton import Curvature, newton_step
from tests.joint_distribution import failures, joint_z_scores

# None is 1, which would hide a prior that is inverted or not squared.
PRIORS = {
    "prior_sd": 0.5,
    "kernel_prior_sd": 0.3,
    "precision_shape": 5,
    "precision_rate": 1.5,
    "concentration": 2.5,
}


def scatter(standardised):
    """About 0 for draws from N(0, 1), whatever the parameters: so it shows a small error at once."""
    return np.log(np.mean(standardised**2))


class Joint:
    def __init__(self, patients=3, linked=(0, 1, 2, 3), **settings):
        self.settings = NonparametricSettings(components=3, **PRIORS, **settings)
        self.structure = Structure(self.settings, np.array(linked, dtype=int))
        self.covariates = np.linspace(-1.2, 0.9, patients)[:, None]
        # The first patient has only the upper jaw, and the last only the lower.
        self.examined = np.ones((patients, 2), dtype=bool)
        self.examined[0, 1] = self.examined[-1, 0] = False
        self.blank = self.data(np.zeros((patients, 2 * KNOTS)), np.zeros((patients, 2 * TEETH), dtype=bool))
        size = covariance.dimension(self.structure)
        sd = 0.1 / patients**0.5
        self.curvature = Curvature(0, np.eye(size) / sd**2, np.eye(size) * sd, 0.4)

    def data(self, cal, lost):
        teeth = np.where(lost, ToothState.MISSING, ToothState.PRESENT) * self.examined.repeat(TEETH, axis=1)
        cal = np.where((teeth == ToothState.PRESENT).repeat(6, axis=1), cal, np.nan)
        return Data(self.structure, self.covariates, cal, teeth, np.arange(len(cal))[::-1])

    def sds(self, count, rng):
        return rng.gamma(PRIORS["precision_shape"], 1 / PRIORS["precision_rate"], count) ** -0.5

    def mixtures(self, centre, components, rng):
        shape, atom_sd = (len(centre), components), self.sds(len(centre), rng)
        atoms = centre[:, None] + (components > 1) * atom_sd[:, None] * rng.standard_normal(shape)
        breaks = rng.beta(1, self.settings.concentration, shape)
        breaks[:, -1] = 1
        left = np.cumprod(np.column_stack([np.ones(len(centre)), 1 - breaks[:, :-1]]), axis=1)
        order = np.tile(np.arange(components), (len(centre), 1))
        return Mixtures(atoms, np.log(breaks * left), order, self.sds(len(centre), rng), centre, atom_sd)

    def effects(self, components, terms, rng):
        mixtures = self.mixtures(rng.normal(0, PRIORS["prior_sd"], 6), components, rng)
        coefficients = rng.normal(0, PRIORS["prior_sd"], (1, terms))
        own, labels = draw_members(mixtures, np.arange(6), len(self.covariates), rng)
        values = own + covariate_part(coefficients, self.covariates, self.structure)
        return Effects(values, labels, coefficients, mixtures)

    def prior(self, rng):
        structure = self.structure
        mixtures = self.mixtures(np.zeros(structure.groups), structure.components, rng)
        knots, labels = draw_members(mixtures, structure.knot_group, self.examined.sum(), rng)
        kernels = np.exp(rng.normal(0, PRIORS["kernel_prior_sd"], (2, structure.groups)))
        state = State(
            self.effects(structure.components, len(structure.cal_terms), rng),
            Field(to_blocks(knots), to_blocks(labels), mixtures, *kernels),
            self.sds(1, rng)[0],
            self.effects(1, 1, rng),
            rng.normal(0, PRIORS["prior_sd"], 4) * np.isin(np.arange(4), structure.linked),
            rng.normal(0, PRIORS["prior_sd"], structure.upper_terms),
            self.blank.cal,
            np.zeros(self.blank.missing.shape),
            self.curvature,
        )
        return self.simulate(state, rng)[0]

    def noise(self, state):
        return np.sqrt(state.noise_sd**2 + self.structure.added_variance)

    def simulate(self, state, rng):
        """The state with new unrounded values and a new z, and the exam that records them."""
        mouths = fitted_mouths(state, self.blank, None)
        cal = mouths.cal + self.noise(state) * rng.standard_normal(mouths.cal.shape)
        probits = mouths.loss + rng.standard_normal(mouths.loss.shape)
        lost = probits > 0 if self.structure.tooth_loss else rng.random(probits.shape) < 0.3
        data = self.data(np.round(cal) if self.settings.rounding == "censored" else cal, lost)
        return state._replace(cal=self.data(cal, lost).cal, probits=probits), data

    def update(self, state, rng):
        return sampler.sweep(*self.simulate(state, rng), rng, tune=False)

    def members(self, state):
        """For F and G: the mixtures, and their members' values, labels and mixture."""
        field, effects, strips = state.field, state.effects, len(self.blank.strips)
        own = effects.values - covariate_part(effects.coefficients, self.covariates, self.structure)
        knots, labels = from_blocks(field.knots, strips), from_blocks(field.labels, strips)
        return {
            "F": (effects.mixtures, own, effects.labels, np.arange(6)),
            "G": (field.mixtures, knots, labels, self.structure.knot_group),
        }

    def statistics(self, state):
        effects, field, loss = state.effects, state.field, state.loss
        mouths = fitted_mouths(state, self.blank, None)
        errors = (state.cal - self.blank.to_strips(mouths.cal))[state.cal != 0]
        values = {
            "b": effects.coefficients,
            "log bandwidth": np.log(field.bandwidth),
            "log anisotropy": np.log(field.anisotropy),
            "log noise": np.log(state.noise_sd),
            "a": effects.values[1],
            "gamma": field.knots[0, [0, 30, 41], 1],
            "scatter of y": scatter(errors / self.noise(state)) if errors.size else 0.0,
        }
        if self.structure.tooth_loss:
            own = loss.values - covariate_part(loss.coefficients, self.covariates, self.structure)
            values |= {
                "b*": loss.coefficients,
                "link": state.links[self.structure.linked],
                "upper": state.upper,
                "a*": loss.values[1],
                "scatter of a*": scatter((own - loss.mixtures.centre) / loss.mixtures.sd),
                "scatter of z": scatter((state.probits - mouths.loss)[self.blank.known]),
            }
        for name, (mixtures, members, labels, which) in self.members(state).items():
            away = (members - mixtures.atoms[which, labels]) / mixtures.sd[which]
            cells = (which * mixtures.atoms.shape[1] + labels).ravel()
            counts, sums = (np.bincount(cells, each, mixtures.atoms.size) for each in (None, away.ravel()))
            values[f"{name} scatter of members"] = scatter(away)
            values[f"{name} scatter of atoms"] = scatter(sums[counts > 0] / np.sqrt(counts[counts > 0]))
            if mixtures.atoms.shape[1] > 1:
                expected = np.exp(mixtures.log_weights) * len(members) * np.bincount(which)[:, None]
                values[f"{name} scatter of counts"] = scatter(np.sqrt(counts) - np.sqrt(expected.ravel()))
        for name, mixtures in {"F": effects.mixtures, "F*": loss.mixtures, "G": field.mixtures}.items():
            values[f"{name} log sd"] = np.log(mixtures.sd).mean()
            if name != "G":
                values[f"{name} centre"] = mixtures.centre[[0, -1]]
            if mixtures.atoms.shape[1] > 1:
                values[f"{name} log atom sd"] = np.log(mixtures.atom_sd).mean()
                values[f"{name} atoms' range"] = np.ptp(mixtures.atoms, axis=1).mean()
                values[f"{name} mean"] = (mixtures.atoms * np.exp(mixtures.log_weights)).sum(axis=1)
                values[f"{name} last weight"] = last_weight(mixtures).mean()
        return {f"{name} {i}": x for name, each in values.items() for i, x in enumerate(np.ravel(each))}

    def failures(self, chains, rounds):
        sizes = {"chains": chains, "rounds": rounds, "prior_draws": 1500}
        return failures(joint_z_scores(self.prior, self.update, self.statistics, **sizes))


@pytest.mark.long
def test_the_full_model_keeps_the_prior():
    assert Joint(rounding="variance", interactions=True, loss_by_jaw=True).failures(80, 10) == {}


@pytest.mark.long
def test_the_gaussian_stationary_model_with_censoring_keeps_the_prior():
    joint = Joint(linked=(0, 2, 3), rounding="censored", gaussian=True, stationary=True)
    assert joint.failures(80, 10) == {}


@pytest.mark.long
@pytest.mark.parametrize("linked", [(0, 1, 2, 3), ()])
def test_a_cohort_of_which_only_some_are_revisited_keeps_the_prior(linked):
    """Of 26 jaws the first 16 are revisited, which parts one patient's two."""
    assert Joint(14, linked, rounding="none").failures(80, 6) == {}


@pytest.mark.long
def test_the_link_with_the_wrong_sign_in_the_effects_update_fails(monkeypatch):
    right = sampler.StripRows
    monkeypatch.setattr(
        sampler, "StripRows", lambda state, data: right(state._replace(links=-state.links), data)
    )
    assert Joint(rounding="variance").failures(40, 4)


@pytest.mark.long
@pytest.mark.parametrize("wrong", [False, True])
def test_the_covariances_step_keeps_the_joint_distribution_with_a_far_rougher_gradient(monkeypatch, wrong):
    """From draws of the joint distribution, no coordinate moves on average, and nor does the log density.

    A step that heeds the data too little still keeps the prior, so only the density shows it. The `wrong`
    step takes its density from a narrowed band as well.
    """
    monkeypatch.setattr(covariance, "_NEGLIGIBLE", 0.5)
    joint, rng, changes = Joint(8, rounding="variance"), np.random.default_rng(0), []

    class Target(covariance.CovarianceConditional):
        def _candidate(self, point):
            at = super()._candidate(point)
            if at and wrong:
                return at._replace(model=at.model._replace(first=np.arange(len(at.offset))))
            return at

    for _ in range(500):
        state, data = joint.simulate(joint.prior(rng), rng)
        given = state, sampler.StripRows(state, data), data
        exact = covariance.CovarianceConditional(*given)
        point, target = exact.start, Target(*given)
        for _ in range(12):
            point = newton_step(point, target, joint.curvature, rng, False, covariance.MIXED_LEAPFROGS)[0]
        changes.append([exact.density(point) - exact.density(exact.start), *(point - exact.start)])
    scores = stats.ttest_1samp(changes, 0).statistic
    assert bool(failures(dict(enumerate(scores)))) == wrong


@pytest.mark.long
def test_lanes_whose_random_numbers_repeat_from_sweep_to_sweep_fail(monkeypatch):
    monkeypatch.setattr(tooth_loss, "stream_from", lambda rng: np.ones(1, dtype=np.uint64))
    assert Joint(rounding="variance").failures(40, 4)


@pytest.mark.long
def test_revisits_keep_the_prior_by_themselves_and_fail_if_they_forget_the_other_patients(monkeypatch):
    """Nothing after them in a sweep draws G afresh, which would hide an error."""
    joint = Joint(14, (), rounding="none")
    assert joint.failures(80, 6) == {}
    right = severe.tally
    monkeypatch.setattr(severe, "tally", lambda *given: 0 * right(*given))
    assert joint.failures(80, 6)
