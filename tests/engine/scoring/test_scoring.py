import json
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from benchmarks.scoring import half_mouth
from engine import InputError, Run, Store, StoreError, score, simulate
from engine.exams.findings import ToothState
from engine.exams.notes import Note
from engine.export.tables import export_table
from engine.models import latent_factor
from engine.models.registry import MODEL_NAMES
from engine.scoring.new_patients import alone
from engine.scoring.scorer import Scorer
from tests.browser import quick
from tests.browser.quick import quick_fit
from tests.components.toy import toy_study


@pytest.fixture(scope="module")
def cohort():
    return simulate(patients=24)


@pytest.fixture(scope="module")
def run(cohort, tmp_path_factory):
    request = {"covariates": ["age", "smoker"], "keep": ["teeth>=5"], "draws": 900}
    with mock.patch.object(quick, "MIN_DRAWS", 150):  # a real warm-up
        return quick_fit(cohort, "latent-factor", **request, store=Store(tmp_path_factory.mktemp("scored")))


@pytest.fixture(scope="module")
def scorer(run):
    return Scorer(run)


def first(study, count=2, **covariates):
    some = study.take(np.arange(count))
    return replace(some, covariates=some.covariates.assign(**covariates))


def without(study, rows, *measures):
    blanked = {name: study.periodontal.measure(name).copy() for name in measures}
    for values in blanked.values():
        values[rows] = np.nan
    return replace(study, periodontal=replace(study.periodontal, **blanked))


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.long
def test_patients_of_the_cohort_get_their_fitted_maps(run, cohort, monkeypatch):
    monkeypatch.setattr("engine.scoring.scorer._BATCH", 12)
    fitted, scores = run.result(), score(run, cohort)
    assert scores.study.ids == fitted.study.ids
    for layer in fitted.layers:
        ours, theirs = scores.map(layer), fitted.map(layer)
        # Two means of about 200 independent draws each differ by 0.1 posterior sds.
        assert rms(ours.mean - theirs.mean) < 0.15 * rms(theirs.sd), layer
        assert rms(ours.mean[::-1] - theirs.mean) > rms(theirs.sd), layer
        assert np.mean(ours.upper - ours.lower) == pytest.approx(
            np.mean(theirs.upper - theirs.lower), rel=0.06
        )
    patient = cohort.ids[20]
    chances = [each.chance_at_least("cal", 3, patient) for each in (scores, fitted)]
    assert rms(chances[0] - chances[1]) < 0.05 < chances[1].std()


def test_half_a_mouth_is_filled_in_with_wider_intervals_that_cover(run, scorer, cohort):
    half = half_mouth(cohort)
    scores, whole = scorer.score(half), run.result().map("cal")
    filled, seen = scores.map("cal"), ~np.isnan(half.periodontal.cal)
    hidden = ~seen & ~np.isnan(cohort.periodontal.cal)
    assert filled.sd[hidden].mean() > 2 * filled.sd[seen].mean()
    truths = np.random.default_rng(1).normal(whole.mean, whole.sd)
    assert 0.92 < ((filled.lower < truths) & (truths < filled.upper))[hidden].mean() < 0.98
    assert "Only part of the mouth was probed in 24 patients" in " ".join(scores.notes)
    standing = (half.periodontal.teeth[3] != ToothState.MISSING).repeat(6)
    mean, lower, upper = scores.average("cal", half.ids[3])
    assert lower < mean == pytest.approx(filled.mean[3, standing].mean(), abs=1e-4) and mean < upper


def test_a_covariate_that_is_absent_or_strange_is_the_cohorts_average_and_is_noted(scorer, cohort):
    some = first(half_mouth(cohort))
    lacking = scorer.score(replace(some, covariates=some.covariates.drop(columns="age").assign(smoker="Y")))
    average = scorer.score(first(some, age=cohort.covariates["age"].mean(), smoker=np.nan))
    assert lacking.map("cal").mean == pytest.approx(average.map("cal").mean, abs=1e-4)
    notes = " ".join(lacking.notes)
    assert "There is no 'age' for 2 patients ('SIM-001', 'SIM-002')" in notes
    assert "'smoker' is 'Y' for 2 patients" in notes and "knows only 'no', 'yes'" in notes


def test_covariates_count_in_any_letter_case(scorer, cohort):
    some = first(half_mouth(cohort), smoker="yes", age=900.0)
    shouted = replace(some, covariates=some.covariates.assign(smoker="YES").rename(columns=str.upper))
    scores = scorer.score(shouted)
    assert np.array_equal(scores.map("cal").mean, scorer.score(some).map("cal").mean)
    assert "There is no" not in " ".join(scores.notes)
    assert "'age' lies outside the cohort's range" in " ".join(scores.notes)
    assert scores.map("cal").mean.mean() > scorer.score(first(some, age=50.0)).map("cal").mean.mean() + 0.2


def test_what_an_exam_lacks_is_noted(scorer, cohort):
    some = without(without(first(cohort, 3), [0], "cal", "ppd", "bop"), [1], "ppd")
    some = without(some, (2, slice(24, None)), "cal", "ppd", "bop")
    scores = scorer.score(some)
    assert scores.study.ids == ("SIM-002", "SIM-003")
    notes = " ".join(scores.notes)
    assert "Left out for having no CAL or PPD or BOP measurement: patient 'SIM-001'" in notes
    assert "There is no PPD for patient 'SIM-002'" in notes
    assert "patients with teeth>=5, and may not suit patient 'SIM-003'" in notes


def test_one_patients_notes_name_no_other(cohort):
    notes = (
        "Teeth are read as FDI numbers.",
        Note("'bmi' varies (first 'SIM-002').", patients=["SIM-002"]),
        Note("'age' varies (first 'SIM-003').", patients=["SIM-003"]),
    )
    one = alone(replace(cohort, notes=notes), "SIM-003")
    assert (one.ids, one.notes) == (("SIM-003",), (notes[0], notes[2]))


def test_what_cannot_be_scored_is_explained(scorer, cohort):
    for study, message in (
        (toy_study(caries=True), "maps periodontal exams"),
        (without(first(cohort), [0, 1], "cal", "ppd", "bop"), "Nothing can be mapped"),
        (first(cohort, age=["41", "old"]), "'age' held numbers .* is 'old' for patient 'SIM-002'"),
    ):
        with pytest.raises(InputError, match=message):
            scorer.score(study)
    with pytest.raises(InputError, match="draws no maps"):
        score(quick_fit(cohort, "mean-regression"), cohort)


def test_a_patient_with_nothing_in_the_fitted_region_is_left_out(cohort):
    run = quick_fit(cohort, "latent-factor", settings={"region": "upper-right"})
    scores = score(run, without(first(cohort), (0, slice(42)), "cal", "ppd", "bop"))
    assert scores.study.ids == ("SIM-002",) and "too little" in " ".join(scores.notes)
    assert np.isnan(scores.map("cal", "SIM-002").mean).sum() == 126


def test_an_older_run_scores_until_its_model_changes(run, scorer, cohort, monkeypatch):
    family, some = latent_factor.FAMILY, first(cohort)
    later = family.version + 1
    monkeypatch.setattr("engine.store.request.DRIVER_VERSION", 99)
    monkeypatch.setattr(latent_factor, "FAMILY", replace(family, version=later))
    assert np.array_equal(score(run, some).map("cal").mean, scorer.score(some).map("cal").mean)
    for changed in (
        replace(family, version=later, scores_since=later),
        replace(family, version=family.version - 1),
        replace(family, prepare=lambda study, covariates, settings: family.prepare(study, [], settings)),
    ):
        monkeypatch.setattr(latent_factor, "FAMILY", changed)
        with pytest.raises(StoreError, match="fit the model again"):
            score(run, some)


def test_a_run_with_a_setting_that_is_gone_is_refused(cohort):
    run = quick_fit(first(cohort, 6), "latent-factor")
    about = json.loads((run.folder / "run.json").read_text())
    about["request"]["settings"]["retired"] = True
    (run.folder / "run.json").write_text(json.dumps(about))
    with pytest.raises(StoreError, match="fit the model again"):
        score(Run(run.folder), cohort)


@pytest.mark.long
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_family_scores_a_lone_patient_or_says_why_not(model):
    run = quick_fit(simulate(model, patients=40), model)
    fitted = run.result()
    patient = fitted.study.take(np.array([1]))
    if not fitted.layers:
        with pytest.raises(InputError, match="draws no maps"):
            score(run, patient)
        return
    scores = score(run, patient)
    assert scores.warning == fitted.warning is not None
    for layer in fitted.layers:
        ours, theirs = (each.map(layer, patient.ids[0]) for each in (scores, fitted))
        assert np.array_equal(np.isnan(ours.mean), np.isnan(theirs.mean))
        assert np.nanmin(ours.upper - ours.lower) >= 0
    assert list(export_table(scores, "sites")) == list(export_table(fitted, "sites"))
