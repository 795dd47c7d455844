"""Primary teeth, findings by tooth and ICDAS scores, in every model of caries."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks.held_out_scores import Entry, measure_up, nhanes_aged, refit
from engine import InputError, compare, export, fit, read_study, score, simulate
from engine.comparison.hiding import hidden_places, without
from engine.exams import Dentition, Study, SurfaceState, ToothState, Visit, dentition_of, exam_of
from engine.exams.timeline import with_visits
from engine.execution.payload import _needed
from engine.models import family_named
from engine.mouth import SURFACES_OF
from engine.reading import SAMPLE_FOLDER
from engine.sampling.in_memory import sample
from engine.scoring import reference_for, shipped_reference
from engine.simulation.children_sample import simulated_children
from tests.browser.quick import quick_fit

MODELS = ("multiscale-caries", "autologistic", "potts")


def prepare(study, covariates=(), model="multiscale-caries", **settings):
    family = family_named(model)
    return family.prepare(study, covariates, family.settings.parse(settings))


def with_mouths(study, **changes):
    return replace(study, **replace(dentition_of(study), **changes).parts())


def aged(study, youngest, oldest):
    return study.take(np.flatnonzero(study.covariates["age"].between(youngest, oldest)))


@pytest.fixture(scope="module")
def children():
    return simulate("multiscale-caries", design="children", patients=60)


@pytest.fixture(scope="module")
def scored(children):
    """Decay has the score 5, and a tenth of the sound surfaces have 1."""
    surfaces = dentition_of(children).surfaces
    early = (surfaces == SurfaceState.SOUND) & (np.random.default_rng(1).random(surfaces.shape) < 0.1)
    return with_mouths(children, icdas=np.array([np.nan, 0, 5, 30])[surfaces] + early)


def test_the_sample_is_the_simulation():
    found = dentition_of(read_study([SAMPLE_FOLDER / "simulated_children.csv"]))
    np.testing.assert_equal(vars(found), vars(dentition_of(simulated_children())))


def test_a_fit_has_the_teeth_that_its_children_have(children):
    young, all_ages = prepare(aged(children, 2, 4)), prepare(children)
    assert (young.data.order.size, all_ages.data.order.size) == (88, 216)
    assert [each.parameters[0].label.split()[1:4] for each in (young, all_ages)] == [
        ["dmfs", "that", "the"],
        ["dmfs", "+", "DMFS"],
    ]


def test_a_retained_primary_tooth_changes_nothing_in_an_adults_fit():
    adults = simulate("multiscale-caries", patients=24)
    mouths = dentition_of(adults)
    mouths.teeth[0, 32], mouths.surfaces[0, 32] = ToothState.PRESENT, SurfaceState.FILLED
    retained = replace(adults, **mouths.parts())
    np.testing.assert_equal(*(sample(prepare(each, ["teeth"]), 5, warmup=5) for each in (adults, retained)))
    assert "leaves out 1 primary tooth of 1 patient" in " ".join(prepare(retained).notes)
    assert prepare(retained, primary_teeth=True).layout.teeth == 52
    before, after = (hidden_places(exam_of(each, "caries"), "sites", 1) for each in (adults, retained))
    np.testing.assert_equal(before, after[:, :160])


@pytest.mark.parametrize("model", MODELS[1:])
def test_the_papers_models_say_how_many_primary_teeth_they_leave_out(children, model):
    primary = dentition_of(children).teeth[:, 32:] == ToothState.PRESENT
    posterior = prepare(children, model=model)
    assert f"{primary.sum()} primary teeth of {primary.any(axis=1).sum()} patients" in " ".join(
        posterior.notes
    )
    np.testing.assert_equal(posterior.rows, np.flatnonzero(children.caries.measured_teeth.any(axis=1)))
    with pytest.raises(InputError, match="keeps to permanent teeth"):
        fit(aged(children, 2, 3), model)


def test_an_unerupted_tooth_is_no_lost_tooth_to_potts(children):
    assert not prepare(children, model="potts").data.mouths.teeth.any()


@pytest.mark.parametrize("model", MODELS)
def test_findings_by_tooth_are_refused_with_the_reason(children, model):
    mouths = dentition_of(children)
    with pytest.raises(InputError, match="needs findings by surface"):
        fit(with_mouths(children, surfaces=0 * mouths.surfaces, by_tooth=mouths.findings), model)


@pytest.mark.parametrize(("covariates", "sent"), [(["teeth"], ["age"]), (["sex"], ["sex"])])
def test_a_cluster_gets_the_age_only_to_count_a_childs_teeth(children, covariates, sent):
    request = SimpleNamespace(model="multiscale-caries", covariates=covariates)
    needed = _needed(children, request, family_named(request.model).settings())
    assert list(needed.covariates) == sent
    np.testing.assert_equal(*(prepare(each, covariates).design.matrix for each in (needed, children)))


def test_a_reference_says_so_too(children):
    mouths = dentition_of(children)
    with pytest.raises(InputError, match="needs findings by surface"):
        score("reference", with_mouths(children, surfaces=0 * mouths.surfaces, by_tooth=mouths.findings))


def test_a_visit_with_primary_teeth_alone_keeps_its_exam():
    child = one_child(SurfaceState.DECAYED)
    twice = with_visits(child, 0, [Visit(label, None, None, child) for label in ("first", "second")])
    assert (dentition_of(twice).findings == SurfaceState.DECAYED).sum() == 20


@pytest.mark.parametrize("model", MODELS)
def test_a_cut_off_needs_scores_and_stays_out_of_other_requests(children, scored, model):
    with pytest.raises(InputError, match="needs ICDAS scores"):
        prepare(children, model=model, icdas_cut_off=1)
    settings = family_named(model).settings()
    assert [
        "icdas_cut_off" in each
        for each in (settings.offered(scored), settings.offered(children), settings.model_dump())
    ] == [True, False, False]


def test_a_hidden_surface_does_not_come_back_through_its_score(scored):
    hidden = hidden_places(exam_of(scored, "caries"), "sites", 1)
    readings = prepare(without(scored, "caries", hidden), icdas_cut_off=1).data.readings[0]
    assert hidden[:, 160:].any() and np.isnan(readings[hidden]).all()


@pytest.mark.long
def test_a_fit_takes_its_cut_off_to_its_result_its_exports_and_new_patients(scored, tmp_path):
    runs = [quick_fit(scored, "multiscale-caries", settings={"icdas_cut_off": each}) for each in (1, 3)]
    codes = dentition_of(scored).icdas
    for run, least in zip(runs, (1, 3), strict=True):
        for result in (run.result(), score(run, scored)):
            np.testing.assert_equal(
                dentition_of(result.study).surfaces == SurfaceState.DECAYED, codes % 10 >= least
            )
    lenient, strict = (run.result().parameters.loc["intercept", "mean"] for run in runs)
    assert lenient > strict + 5
    with pytest.raises(InputError, match="ICDAS cut-off"):
        compare(runs)
    export(runs[0], "sites", tmp_path / "sites.csv")
    table = pd.read_csv(tmp_path / "sites.csv").query("tooth == 'A' and surface == 'O'")
    there = dentition_of(scored).teeth[:, 32] == ToothState.PRESENT
    assert set(table["tooth_fdi"]) == {55} and table["icdas"].tolist() == codes[there, 32, 0].tolist()
    assert table["risk_mean"].to_numpy() == pytest.approx(
        runs[0].result().map("risk").mean[there, 32, 0], abs=1e-5
    )
    assert {"primary_dmfs", "dmfs"} <= set(runs[0].result().checks)


@pytest.mark.long
def test_a_papers_model_is_compared_on_permanent_teeth_alone(children):
    found = compare([quick_fit(children, model) for model in MODELS[:2]])
    assert found.scores["log_score"].notna().all() and "not every fit predicts them" in " ".join(found.notes)


def test_the_mean_is_of_the_teeth_that_are_there():
    study = simulated_children()
    draws = sample(prepare(study, ["sugary_drinks"]), 60, warmup=80)[0]
    affected = (dentition_of(study).surfaces > SurfaceState.SOUND).sum(axis=(1, 2))
    lower, upper = np.quantile(draws[:, 1], (0.025, 0.975))
    assert affected.mean() / 2 < lower < affected.mean() < upper < 2 * affected.mean()
    assert np.quantile(draws[:, 0], 0.025) > 0


def one_child(surfaces, age=4.0):
    """With all twenty primary teeth."""
    mouths = Dentition.blank(1)
    mouths.teeth[:, 32:], mouths.surfaces[:, 32:] = ToothState.PRESENT, surfaces * SURFACES_OF[32:]
    return Study(("child",), pd.DataFrame({"age": [age]}), **mouths.parts())


def test_the_reference_goes_by_age_or_else_by_the_teeth():
    adults = simulate("multiscale-caries", patients=3)
    assert reference_for(adults) is shipped_reference("caries")
    for age in (4.0, np.nan):
        assert reference_for(one_child(SurfaceState.SOUND, age)) is shipped_reference("children")


@pytest.mark.long
def test_each_decayed_molar_raises_the_risk_of_the_last():
    surfaces, risks = np.full((20, 5), SurfaceState.SOUND), []
    for tooth in (None, 0, 9, 10):  # A, J and K
        surfaces[tooth or 0, 0] = SurfaceState.SOUND if tooth is None else SurfaceState.DECAYED
        risks.append(score("reference", one_child(surfaces)).map("risk").mean[0, 51, 0])
    assert risks == sorted(risks) and risks[0] < 0.03 and risks[-1] > 0.4
    rampant = score("reference", one_child(SurfaceState.DECAYED)).map("risk").mean[0, 32:]
    assert np.nanmin(rampant) > 0.8


@pytest.mark.long
@pytest.mark.parametrize(("ages", "regression"), [("2..5", -0.0221), ("6..11", -0.0496)])
def test_on_nhanes_it_predicts_as_well_as_the_benchmarks_regression(real_data, ages, regression):
    study = nhanes_aged(ages)
    held_out = measure_up(
        study, {"ours": refit(study, Entry("multiscale-caries"), ["RIDAGEYR", "RIAGENDR"], chains=[0])}
    )
    assert held_out.table.loc["ours", "log_score"] >= regression
