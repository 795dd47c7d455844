"""What a run reports and saves of a state whose values all differ, checked by name."""

import numpy as np
import pytest

from engine.models.nonparametric import FAMILY
from engine.models.nonparametric.effects import covariate_part
from engine.models.nonparametric.layout import SITE_REGIONS
from engine.models.nonparametric.parameters import pack_cohort, unpack_cohort
from engine.models.nonparametric.predictive import fitted_mouths
from engine.mouth.sites import SITES
from engine.mouth.teeth import TOOTH_TYPES, is_upper, tooth_type

REGIONS = ("incisor", "canine", "premolar", "molar", "gap", "maxilla")
COVARIATES = ("age", "bmi")


@pytest.fixture(scope="module")
def posterior():
    study = FAMILY.designs["clinic"](60, np.random.default_rng(1))
    return FAMILY.prepare(study, COVARIATES, FAMILY.settings(interactions=True, loss_by_jaw=True))


@pytest.fixture
def state(posterior):
    rng = np.random.default_rng(0)
    state = posterior.initial_state(rng)

    def scatter(effects):
        coefficients = rng.standard_normal(effects.coefficients.shape)
        atoms = rng.standard_normal(effects.mixtures.atoms.shape)
        mixtures = effects.mixtures._replace(atoms=atoms, centre=atoms[:, 0])
        return effects._replace(coefficients=coefficients, mixtures=mixtures)

    links, upper = rng.standard_normal(4), rng.standard_normal(3)
    return state._replace(effects=scatter(state.effects), loss=scatter(state.loss), links=links, upper=upper)


def report(posterior, state):
    return dict(zip((each.name for each in posterior.parameters), posterior.report(state), strict=True))


def test_effects_and_interactions_are_what_a_covariate_adds_to_each_site(posterior, state):
    named = report(posterior, state)
    added = covariate_part(state.effects.coefficients, np.eye(2), posterior.structure) @ SITE_REGIONS.T
    for name, row in zip(COVARIATES, added, strict=True):
        for site, value in zip(SITES, row, strict=True):
            places = [
                tooth_type(site.tooth),
                site.interproximal and "gap",
                is_upper(site.tooth) and "maxilla",
            ]
            parts = [named[f"interaction[{name},{each}]"] for each in places if each and each != "incisor"]
            assert value == pytest.approx(named[f"effect[{name}]"] + sum(parts))


def test_the_reported_terms_of_tooth_loss_give_each_tooths_probit(posterior, state):
    named, x = report(posterior, state), posterior.data.covariates
    typical = state.loss.mixtures.centre + covariate_part(state.loss.coefficients, x, posterior.structure)
    mouths = fitted_mouths(state._replace(loss=state.loss._replace(values=typical)), posterior.data, None)
    for index, site in enumerate(SITES[::6]):
        kind = tooth_type(site.tooth)
        expected = x @ [named[f"missing_effect[{name}]"] for name in COVARIATES]
        expected += named[f"missing_mean[{kind}]"] + 2 / 3 * named["missing_mean[gap]"]
        expected += named[f"missing_link[{kind}]"] * mouths.cal[:, 6 * index : 6 * index + 6].mean(axis=1)
        if is_upper(site.tooth):
            expected += named["missing_mean[maxilla]"] + (
                kind != "incisor" and named[f"missing_upper[{kind}]"]
            )
        assert mouths.loss[:, index] == pytest.approx(expected)


def test_kernels_and_spreads_are_reported_under_their_own_names(posterior, state):
    def moments(mixtures):
        weights = np.exp(mixtures.log_weights)
        mean = np.average(mixtures.atoms, axis=1, weights=weights)
        square = np.average(mixtures.atoms**2, axis=1, weights=weights) + mixtures.sd**2
        return mean, np.sqrt(square - mean**2)

    named, (mean, sd) = report(posterior, state), moments(state.effects.mixtures)
    by_type = {
        "bandwidth": state.field.bandwidth,
        "anisotropy": state.field.anisotropy,
        "field_sd": moments(state.field.mixtures)[1],
    }
    by_region = {"patient_mean": mean, "patient_sd": sd, "missing_sd": state.loss.mixtures.sd}
    for places, expected in ((TOOTH_TYPES, by_type), (REGIONS, by_region)):
        for name, values in expected.items():
            assert [named[f"{name}[{place}]"] for place in places] == pytest.approx(values), name
    assert named["noise_sd"] == state.noise_sd


def test_a_saved_cohort_holds_what_new_patients_depend_on(posterior, state):
    restored = unpack_cohort(pack_cohort(state), posterior.initial_state(np.random.default_rng(9)))
    before, after = report(posterior, state), report(posterior, restored)
    assert np.array_equal(restored.loss.mixtures.atoms, state.loss.mixtures.atoms)
    assert all(after[name] == value for name, value in before.items() if "missing_mean" not in name)
