"""Three patients with two teeth each, under priors tight enough to have moments."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from engine.models.latent_factor import jumps, sampler
from engine.models.latent_factor.data import Data
from engine.models.latent_factor.settings import LatentFactorSettings
from engine.mouth.graph import PAIR_KINDS, adjacency
from engine.numerics.blocks import from_blocks, to_blocks
from tests.joint_distribution import failures, joint_z_scores

pytestmark = pytest.mark.long

PATIENTS, SITES = 3, 12
GRAPH = adjacency(PAIR_KINDS)[:SITES, :SITES]
COVARIATES = np.array([[-1.0], [0.2], [1.1]])
SITE_DESIGN = (np.arange(SITES) % 3 == 0).astype(float)[:, None]
UNMEASURED = np.random.default_rng(0).random((PATIENTS, 3, SITES)) < 0.15


def tiny_model(**choices):
    settings = LatentFactorSettings(**{"u": 12, "v": 4, "w": 0.4, "reference": "cal", **choices})
    values = np.zeros((PATIENTS, len(settings.responses), SITES))
    absent = np.zeros((PATIENTS, 2 if settings.missing_unit == "tooth" else SITES))
    absent = absent if settings.informative_missing else absent[:, :0]
    return Data(settings, values, absent, COVARIATES, SITE_DESIGN, GRAPH)


def draw_prior(model, template, rng):
    u, v, w = model.settings.u, model.settings.v, model.settings.w
    priors, theta = template.priors.copy(), np.empty_like(template.theta)
    for column, own in enumerate(model.per_patient):
        is_rho, size = column > model.continuous, PATIENTS if own else None
        first, second = rng.gamma(u, 1 / v, 2) if own else (1, 1) if is_rho else (u, v)
        priors[:, column] = np.log([first, second])
        if is_rho:
            theta[:, column] = special.logit(rng.beta(first, second, size))
        else:
            theta[:, column] = -np.log(rng.gamma(first, 1 / second, size))
    intercepts, loadings = rng.normal(0, w, (2, len(model.responses) + 1))
    loadings[model.reference] = 1
    site_effects, effects = rng.normal(0, w, (2, 1))
    rho = special.expit(theta[:, -1]) * model.settings.spatial
    precision = np.diag(GRAPH.sum(axis=1)) - rho[:, None, None] * GRAPH
    noise = (np.linalg.cholesky(np.linalg.inv(precision)) @ rng.normal(size=(PATIENTS, SITES, 1)))[..., 0]
    field = (
        SITE_DESIGN @ site_effects
        + (COVARIATES @ effects)[:, None]
        + np.exp(theta[:, model.continuous, None] / 2) * noise
    )
    return template._replace(
        intercepts=intercepts,
        loadings=loadings,
        site_effects=site_effects,
        effects=effects,
        field=to_blocks(field),
        theta=theta,
        priors=priors,
    )


def with_new_data(model, state, rng):
    field = from_blocks(state.field, PATIENTS)
    values = state.intercepts[:-1, None] + state.loadings[:-1, None] * field[:, None]
    variances = np.ones(values.shape[:2])
    variances[:, : model.continuous] = np.exp(state.theta[:, : model.continuous])
    variances[:, : model.continuous] += (model.settings.rounding == "variance") / 12
    values += rng.normal(size=values.shape) * np.sqrt(variances)[..., None]
    values[:, model.continuous :] = values[:, model.continuous :] > 0
    if model.settings.rounding == "censored":
        values = values.round()
    if not model.absent.size:
        return replace(model, values=np.where(UNMEASURED[:, : values.shape[1]], np.nan, values))
    units = field.reshape(*model.absent.shape, -1)
    absent = rng.normal(state.intercepts[-1] + state.loadings[-1] * units.mean(axis=2)) > 0
    gone = absent.repeat(units.shape[2], axis=1)[:, None] | UNMEASURED[:, : values.shape[1]]
    return replace(model, values=np.where(gone, np.nan, values), absent=absent.astype(float))


def statistics(model, state):
    field = from_blocks(state.field, PATIENTS)
    deviations = field - SITE_DESIGN @ state.site_effects - (COVARIATES @ state.effects)[:, None]
    groups = {
        "intercept": state.intercepts[: len(model.outcomes)],
        "loading": np.delete(state.loadings[: len(model.outcomes)], model.reference),
        "effect": [*state.site_effects, *state.effects],
        "field": np.arcsinh([field[0, 0], field[2].mean()]),
        "roughness": [np.mean(np.log(deviations.var(axis=1)) - state.theta[:, model.continuous])],
        "theta": state.theta.mean(axis=0),
        "prior": state.priors[:, model.per_patient].ravel(),
    }
    return {f"{name} {index}": value for name, values in groups.items() for index, value in enumerate(values)}


def scores(model, corrupt=lambda model: model, chains=100):
    template = sampler.initial_state(model, np.random.default_rng(0))

    def simulate_and_update(state, rng):
        observed = corrupt(with_new_data(model, state, rng))
        return sampler.sweep(observed, observed.evidence(), jumps.find_jumpers(observed), state, rng, False)

    return joint_z_scores(
        lambda rng: draw_prior(model, template, rng),
        simulate_and_update,
        lambda state: statistics(model, state),
        chains=chains,
        rounds=15,
        prior_draws=3000,
    )


@pytest.mark.parametrize(
    "choices",
    [
        {"rounding": "variance"},
        {"rounding": "censored", "variances": "pooled", "reference": "bop", "responses": ("ppd", "bop")},
        {"rounding": "none", "rho": "pooled", "missing_unit": "site", "responses": ("cal",)},
        {"rounding": "variance", "spatial": False},
        {"rounding": "none", "rho": "pooled", "informative_missing": False},
    ],
    ids=["defaults", "pooled and censored", "one response", "not spatial", "missing teeth ignored"],
)
def test_sweep_keeps_the_joint_distribution(choices, monkeypatch):
    monkeypatch.setattr(jumps, "APART_MM", 0.0)  # so that these mild patients swap their noises too
    assert failures(scores(tiny_model(**choices))) == {}


def test_counting_missing_sites_as_the_printed_conditionals_do_fails():
    def count_every_site(model):
        model.__dict__["counts"] = np.full(model.values.shape[:2], float(SITES))
        return model

    assert failures(scores(tiny_model(rounding="variance"), count_every_site, chains=40))
