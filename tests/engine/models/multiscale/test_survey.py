"""Both default models with `survey=true`. `benchmarks.survey_fits` measures their coverage."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.survey_fits import draw_sample, population, short_fit
from engine import InputError, simulate
from engine.clinical import patient_indices
from engine.clinical.design import design_of
from engine.exams import Survey
from engine.exams.table import arrays_of, findings_from
from engine.models import family_named
from engine.models.multiscale import sampler
from engine.models.multiscale_caries.parameters import linearised
from engine.numerics.streams import generator

MODELS = ("multiscale", "multiscale-caries")
both = pytest.mark.parametrize("model", MODELS)


def prepare(model, study, covariates=("age", "smoker"), **settings):
    family = family_named(model)
    return family.prepare(study, covariates, family.settings.parse({"survey": True, **settings}))


def weighted(study, weights):
    return replace(study, covariates=study.covariates.assign(w=weights), survey=Survey("w"))


def warmed(posterior):
    rng = generator(1)
    return posterior.advance(posterior.initial_state(rng), rng, 30, True)


@cache
def surveyed(model):
    return draw_sample(population(model, psus=10), generator(1))


@both
def test_equal_weights_give_the_unweighted_chain(model):
    study = weighted(simulate(model, patients=32), 250.0)
    first, second = (prepare(model, study, survey=survey) for survey in (True, False))
    assert first.report(warmed(first)) == pytest.approx(second.report(warmed(second)), rel=1e-3)


@both
def test_a_patients_own_values_do_not_depend_on_their_weight(model):
    study = simulate(model, patients=32)
    posterior = prepare(model, weighted(study, np.tile([1.0, 50.0], 16)))
    maps = []
    for data in (posterior.data, replace(posterior.data, survey=None)):
        state = sampler.sweep_patients(data, warmed(posterior), generator(2))
        maps.append((state.latents, state.fields[0].levels, state.fields[0].unevenness))
    np.testing.assert_equal(*maps)


@both
def test_the_gradient_is_that_of_the_reported_values(model):
    posterior = prepare(model, weighted(simulate(model, patients=32), np.arange(1.0, 33)))
    state, step, slopes = warmed(posterior), 1e-3, []
    for index, field in enumerate(state.fields):
        for move in step * np.eye(len(field.coefficients) + 1):
            ends = []
            for sign in (1, -1):
                sd, fields = np.sqrt(field.patient_sd**2 + sign * move[-1]), list(state.fields)
                fields[index] = field._replace(
                    coefficients=field.coefficients + sign * move[:-1], patient_sd=sd
                )
                ends.append(posterior.report(state._replace(fields=tuple(fields))))
            slopes.append((ends[0] - ends[1]) / (2 * step))
    found = (
        posterior.reported.linearised(state)
        if model == "multiscale"
        else linearised(posterior.data, field, 2)
    )
    assert len(found.gradient) == sum(not each.nuisance for each in posterior.parameters)
    np.testing.assert_allclose(
        found.gradient, np.transpose(slopes)[: len(found.gradient)], rtol=1e-3, atol=1e-4
    )


def regression(study, index, design):
    """Weighted least squares of an index on smoking: the coefficient, and its interval's width."""
    y = patient_indices(study)[index].to_numpy()
    x = np.column_stack([np.ones(len(y)), study.covariates["smoker"] == "yes"])
    bread = np.linalg.inv(design.weights * x.T @ x)
    fitted = bread @ (design.weights * x.T @ y)
    scores = (design.weights * (y - x @ fitted))[:, None] * x @ bread
    return fitted[1], 2 * 2.048 * np.sqrt(design.covariance(scores)[1, 1])  # t with 28 degrees of freedom


@pytest.mark.long
@pytest.mark.parametrize(("model", "index"), [("multiscale", "mean_cal"), ("multiscale-caries", "dmfs")])
def test_an_effect_agrees_with_a_design_based_regression_and_an_unweighted_one_does_not(model, index):
    study = surveyed(model)
    effect, width = regression(study, index, design_of(study))
    found, control = (
        short_fit(study, model, ["smoker"], survey=on).loc["effect[smoker]"] for on in (True, False)
    )
    assert found["mean"] == pytest.approx(effect, abs=width / 4)
    assert found["upper"] - found["lower"] == pytest.approx(width, rel=0.2)
    assert control["mean"] != pytest.approx(effect, abs=width / 4)


@pytest.mark.long
@both
def test_copies_of_a_patient_in_one_psu_narrow_no_interval(model):
    """Taken as separate patients, which is the control, four copies halve it."""
    study = simulate(model, patients=60)
    rows = np.arange(60).repeat(4)
    copies = replace(
        study,
        ids=tuple(map(str, range(len(rows)))),
        covariates=study.covariates.iloc[rows].reset_index(drop=True).assign(psu=1.0 * rows, w=1.0),
        **findings_from({name: values[rows] for name, values in arrays_of(study).items()}),
    )
    studies = (
        weighted(study, 1.0),
        replace(copies, survey=Survey("w", "psu")),
        replace(copies, survey=Survey("w")),
    )
    once, clustered, apart = (
        short_fit(each, model, ["age"], 400, survey=True).eval("upper - lower")["effect[age]"]
        for each in studies
    )
    assert clustered == pytest.approx(once, rel=0.15)
    assert apart == pytest.approx(once / 2, rel=0.15)


@both
def test_patients_without_a_weight_are_left_out_and_covariates_are_centred_on_the_population(model):
    posterior = prepare(model, weighted(simulate(model, patients=24), [0, -1, np.nan, *range(1, 22)]))
    assert list(posterior.rows) == list(range(3, 24))
    (note,) = (note for note in posterior.notes if "zero" in note)
    assert (note.kind, note.split(" for ")[0]) == ("left_out", "3 patients were left out")
    assert np.arange(1, 22) @ posterior.data.covariates == pytest.approx(0, abs=1e-9)


@both
def test_weights_that_leave_few_patients_in_effect_get_a_note(model):
    study = simulate(model, patients=24)
    assert not any("unequal" in note for note in prepare(model, weighted(study, 3.0)).notes)
    assert any("as about 4." in note for note in prepare(model, weighted(study, [1e4] * 4 + [1] * 20)).notes)


@both
def test_a_design_that_cannot_be_followed_is_refused(model):
    study = simulate(model, patients=24)
    for unfit, words in (
        (study, "no survey design"),
        (weighted(study, 0.0), "zero, negative or blank for every patient"),
        (replace(weighted(study, 1.0), survey=Survey(area="w")), "all in one primary sampling unit"),
    ):
        with pytest.raises(InputError, match=f"{words}.*set survey=false"):
            prepare(model, unfit)
