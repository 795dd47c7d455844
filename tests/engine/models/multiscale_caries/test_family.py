from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from benchmarks.held_out_scores import Entry, measure_up, refit, young_adults
from engine import InputError, score, simulate
from engine.clinical import patient_indices
from engine.comparison.hiding import without
from engine.exams import Caries, Study, SurfaceState, ToothState, dentition_of
from engine.exams.table import stacked
from engine.exams.timeline import every_exam
from engine.models.multiscale.geometry import fold, fold_matrix, unfold_matrix
from engine.models.multiscale.new_patients import sample_patients
from engine.models.multiscale.risk import risk_map
from engine.models.multiscale_caries import FAMILY
from engine.models.multiscale_caries.data import caries_data
from engine.models.multiscale_caries.geometry import ALL_GROUPS, PERMANENT_GROUPS, layout_of
from engine.models.multiscale_caries.posterior import _logits, _risk
from engine.numerics.streams import generator
from engine.sampling.in_memory import sample
from engine.scoring import shipped_reference
from tests.browser.quick import quick_fit

ADULTS = layout_of(PERMANENT_GROUPS)
MODELLED = np.isin(np.arange(160), ADULTS.order)


def prepare(study, covariates=(), **settings):
    return FAMILY.prepare(study, covariates, FAMILY.settings.parse(settings))


def warmed(posterior, sweeps=30):
    rng = generator(1)
    return posterior.advance(posterior.initial_state(rng), rng, sweeps, True)


def changed(study, where, tooth=ToothState.PRESENT):
    """`where` marks (patients, 32) teeth that lose their findings and get this state."""
    exam = study.caries
    where = np.broadcast_to(where, exam.teeth.shape)
    return replace(
        study, caries=Caries(np.where(where[..., None], 0, exam.surfaces), np.where(where, tooth, exam.teeth))
    )


@pytest.fixture(scope="module")
def small():
    return simulate("multiscale-caries", patients=24)


@pytest.mark.parametrize(("groups", "surfaces"), [(PERMANENT_GROUPS, 128), (ALL_GROUPS, 216)])
def test_every_scale_splits_into_four_blocks(groups, surfaces):
    scales, order, *_ = layout_of(groups)
    assert order.size == surfaces
    for scale in scales.values():
        blocks, whole = fold_matrix(scale.pattern, order), scale.pattern[np.ix_(order.ravel(), order.ravel())]
        np.testing.assert_allclose(unfold_matrix(blocks), whole, atol=1e-6)
        assert np.linalg.eigvalsh(blocks).min() > -1e-5


def test_a_risk_is_given_the_other_surfaces_or_for_a_hidden_tooth_the_other_teeth(small):
    posterior = prepare(changed(small, np.arange(32) == 2))
    state, places = warmed(posterior), np.flatnonzero(MODELLED)
    (field,), data = state.fields, posterior.data
    covariance = sum(
        sd**2 * scale.pattern[:160, :160]
        for sd, scale in zip(field.covariance.sds, ADULTS.scales.values(), strict=True)
    )
    covariance = covariance + np.eye(160)
    z = data.by_patient(state.latents[0])[4]
    mean = data.by_patient(fold(field.folded_mean())[:, :, None].repeat(24, axis=2))[4] + field.levels[4]
    risk = posterior.predict(state)["caries"].mean[4].ravel()
    assert np.isnan(risk[~MODELLED]).all()
    for place, rest in ((11, places[places // 5 != 2]), (66, places[places != 66])):
        weights = np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[rest, place])
        sd = np.sqrt(covariance[place, place] - weights @ covariance[rest, place])
        probit = (mean[place] + weights @ (z - mean)[rest]) / sd
        assert special.logit(risk[place]) == pytest.approx(probit * np.pi / np.sqrt(3), abs=1e-3)


def test_effects_and_the_mean_are_in_surfaces():
    study = simulate("multiscale-caries", patients=300)
    draws = sample(prepare(study, ["age", "bmi"]), 150, warmup=60)[0]
    dmfs = patient_indices(study)["dmfs"].to_numpy()
    line = stats.linregress(stats.zscore(study.covariates["age"]), dmfs)
    assert abs(draws[:, 0].mean() - line.slope) < 2 * line.stderr < line.slope
    assert abs(draws[:, 1].mean()) < 3 * draws[:, 1].std()
    assert draws[:, 2].mean() == pytest.approx(dmfs.mean(), rel=0.1)


def test_a_tooth_lost_to_caries_counts_only_if_asked(small):
    lost = changed(small, np.arange(32) == 2, ToothState.LOST_TO_CARIES)
    assert (prepare(lost).data.readings[0, :, 10:15] == 1).all()
    assert np.isnan(prepare(lost, count_lost_teeth=False).data.readings[0, :, 10:15]).all()


@pytest.mark.parametrize(
    ("change", "patients", "note"),
    [
        (
            lambda s: changed(s, (np.arange(24) == 0)[:, None], ToothState.LOST_TO_CARIES),
            23,
            "1 patient was left out",
        ),
        (lambda s: changed(s, np.arange(32) < 16), 24, "at 64 of the 128 surfaces"),
        (lambda s: s.take(np.argsort(patient_indices(s)["dmfs"].to_numpy())[-1:]), 1, "fewer than 20"),
    ],
    ids=["a toothless patient", "an unassessed jaw", "one patient"],
)
def test_an_odd_cohort_gets_a_whole_map_and_a_note(small, change, patients, note):
    posterior = prepare(change(small))
    risk = posterior.track(warmed(posterior), generator(1))["risk"].reshape(patients, -1)
    assert np.isfinite(risk[:, MODELLED]).all()
    assert note in " ".join(posterior.notes)


def test_a_cohort_with_no_caries_is_refused(small):
    exam = small.caries
    sound = Caries(exam.surfaces.clip(max=SurfaceState.SOUND), exam.teeth.clip(max=ToothState.MISSING))
    with pytest.raises(InputError, match="no surface is decayed or filled"):
        prepare(replace(small, caries=sound))


@pytest.mark.long
def test_on_nhanes_it_predicts_hidden_surfaces_far_better_than_the_rules(real_data):
    study = young_adults()
    extras = refit(study, Entry("multiscale-caries"), ["RIDAGEYR", "RIAGENDR"], chains=[0])
    held_out = measure_up(study, {"ours": extras})
    assert held_out.table.loc["ours", "log_score"] >= -0.102
    assert held_out.clearly_worse("cohort_mean") and held_out.clearly_worse("patient_mean")


def with_one_surface_changed(study, row, place):
    """The patient three times over: with that surface sound, not recorded and decayed."""
    exam, states = study.caries, (SurfaceState.SOUND, SurfaceState.UNKNOWN, SurfaceState.DECAYED)
    surfaces = exam.surfaces[[row] * 3]
    surfaces.reshape(3, -1)[:, place] = states
    people = study.covariates.iloc[[row] * 3].reset_index(drop=True)
    return Study(("sound", "blank", "decayed"), people, caries=Caries(surfaces, exam.teeth[[row] * 3]))


@pytest.mark.long
def test_the_references_risk_ignores_a_surfaces_own_reading(small):
    risks = score("reference", small).map("risk").mean.reshape(24, -1)
    sound = small.caries.surfaces.reshape(24, -1) == SurfaceState.SOUND
    worst = np.where(sound & MODELLED, risks, 0).argmax(axis=1)
    assert risks[np.arange(24), worst].max() > 0.6  # where a leak would be greatest
    for row, place in enumerate(worst):
        three = score("reference", with_one_surface_changed(small, row, place)).map("risk").mean
        assert np.ptp(three.reshape(3, -1)[:, place]) < 0.02


def test_a_fits_own_map_ignores_it_too(small):
    row = int(patient_indices(small)["dmfs"].to_numpy().argmax())
    place = np.flatnonzero((small.caries.surfaces[row].ravel() == SurfaceState.SOUND) & MODELLED)[0]
    both = stacked([every_exam(each) for each in (with_one_surface_changed(small, row, place), small)])
    cohort = Study(tuple(map(str, range(len(both)))), both.covariates, caries=both.caries)
    found = quick_fit(cohort, "multiscale-caries").result().map("risk")
    assert np.ptp(found.mean.reshape(27, -1)[:3, place]) < 0.02
    assert ((found.lower < found.upper) == MODELLED.reshape(32, 5)).all()


def test_the_risk_of_an_unrecorded_surface_is_that_of_a_long_chain(small):
    reference, hidden = shipped_reference("caries"), np.random.default_rng(1).random((8, 32, 5)) < 0.1
    mouths = dentition_of(without(small.take(np.arange(8)), "caries", hidden))
    data = caries_data(mouths, ADULTS, np.zeros((8, 1)), reference._settings)

    def drawer(data):
        return lambda state, _: {"risk": _risk(data, state)}

    chains = (sample_patients(data, reference._shared, drawer, generator(seed)) for seed in range(8))
    sampled = np.mean([each["risk"] for chain in chains for each in chain], axis=0)
    errors = (risk_map(data, _logits(data, reference._shared))["mean"].reshape(hidden.shape) - sampled)[
        hidden & MODELLED.reshape(32, 5)
    ]
    assert np.abs(errors).max() < 0.08 and abs(errors.mean()) < 0.01
