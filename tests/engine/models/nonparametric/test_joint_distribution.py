"""The joint-distribution test, on three patients' jaws."""

import numpy as np

from engine.exams.study import ToothState
from engine.models.nonparametric import covariance, sampler
from engine.models.nonparametric.data import Data, Structure
from engine.models.nonparametric.effects import covariate_part
from engine.models.nonparametric.layout import KNOTS, TEETH
from engine.models.nonparametric.mixtures import draw_members, last_weight
from engine.models.nonparametric.predictive import fitted_mouths
from engine.models.nonparametric.settings import NonparametricSettings
from engine.models.nonparametric.state import Effects, Field, Mixtures, State
from engine.numerics.blocks import to_blocks
from engine.numerics.newton import Curvature
from tests.joint_distribution import failures, joint_z_scores

COVARIATES = np.array([[-1.0], [0.2], [0.9]])
# The second patient has both jaws, which tells the jaw's effect from the others.
EXAMINED = np.array([[True, False], [True, True], [False, True]])
PRIORS = {"prior_sd": 0.5, "kernel_prior_sd": 0.3, "precision_shape": 5, "precision_rate": 1.5}


class Joint:
    def __init__(self, **settings):
        self.settings = NonparametricSettings(components=3, **PRIORS, **settings)
        self.structure = Structure(self.settings, np.arange(4))
        self.blank = self.data(np.zeros((3, 2 * KNOTS)), np.zeros((3, 2 * TEETH), dtype=bool))
        size = covariance.dimension(self.structure)
        self.curvature = Curvature(0, np.eye(size) / 0.06**2, np.eye(size) * 0.06, 0.4)

    def data(self, cal, lost):
        teeth = np.where(lost, ToothState.MISSING, ToothState.PRESENT) * EXAMINED.repeat(TEETH, axis=1)
        cal = np.where((teeth == ToothState.PRESENT).repeat(6, axis=1), cal, np.nan)
        return Data(self.structure, COVARIATES, cal, teeth)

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
        own, labels = draw_members(mixtures, np.arange(6), 3, rng)
        return Effects(
            own + covariate_part(coefficients, COVARIATES, self.structure), labels, coefficients, mixtures
        )

    def prior(self, rng):
        structure = self.structure
        mixtures = self.mixtures(np.zeros(structure.groups), structure.components, rng)
        knots, labels = draw_members(mixtures, structure.knot_group, EXAMINED.sum(), rng)
        kernels = np.exp(rng.normal(0, PRIORS["kernel_prior_sd"], (2, structure.groups)))
        return State(
            self.effects(structure.components, len(structure.cal_terms), rng),
            Field(to_blocks(knots), to_blocks(labels), mixtures, *kernels),
            self.sds(1, rng)[0],
            self.effects(1, 1, rng),
            rng.normal(0, PRIORS["prior_sd"], 4),
            self.blank.cal,
            np.zeros((3, 2 * TEETH)),
            self.curvature,
        )

    def update(self, state, rng):
        mouths = fitted_mouths(state, self.blank, None)
        sd = np.sqrt(state.noise_sd**2 + self.structure.added_variance)
        cal = mouths.cal + sd * rng.standard_normal(mouths.cal.shape)
        cal = np.round(cal) if self.settings.rounding == "censored" else cal
        data = self.data(cal, mouths.loss + rng.standard_normal(mouths.loss.shape) > 0)
        return sampler.sweep(state._replace(cal=data.cal.copy()), data, rng, tune=False)

    def statistics(self, state):
        effects, field, loss = state.effects, state.field, state.loss
        group, knots = self.structure.knot_group[:, None], field.knots[0, :, :4]
        centres = field.mixtures.atoms[group, field.labels[0, :, :4]]
        values = {
            "b": effects.coefficients,
            "b*": loss.coefficients,
            "link": state.links,
            "log bandwidth": np.log(field.bandwidth),
            "log anisotropy": np.log(field.anisotropy),
            "log noise": np.log(state.noise_sd),
            "a": effects.values[1],
            "a*": loss.values[1],
            "gamma": knots[[0, 30, 41], 1],
            "scatter of gamma": np.log(np.mean(((knots - centres) / field.mixtures.sd[group]) ** 2)),
        }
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


def test_the_full_model_keeps_the_prior():
    assert Joint(rounding="variance", interactions=True).failures(100, 12) == {}


def test_the_gaussian_stationary_model_with_censoring_keeps_the_prior():
    assert Joint(rounding="censored", gaussian=True, stationary=True).failures(100, 10) == {}


def test_the_link_with_the_wrong_sign_in_the_effects_update_fails(monkeypatch):
    right = sampler.Rows
    monkeypatch.setattr(sampler, "Rows", lambda state, data: right(state._replace(links=-state.links), data))
    assert Joint(rounding="variance").failures(50, 8)
