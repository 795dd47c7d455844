from dataclasses import replace

import numpy as np
import pytest

from engine import summarise
from engine.errors import InputError
from engine.exams.findings import SurfaceState, ToothState
from engine.exams.study import Survey
from engine.models.contract import SavedFit, Tracked
from engine.models.potts import FAMILY, Potts, PottsSettings
from engine.models.potts.profiles import typical_mouth
from engine.models.potts.simulate import COVARIATES, simulate_clinic, simulate_survey
from engine.sampling.in_memory import sample
from engine.sampling.states import flatten, restore

pytestmark = pytest.mark.long


def survey(people=60, **columns):
    study = simulate_survey(people, np.random.default_rng(1), areas=3).study
    return replace(study, covariates=study.covariates.assign(**columns))


def warm(posterior, sweeps=8):
    rng = np.random.default_rng(2)
    return posterior.advance(posterior.initial_state(rng), rng, sweeps, True), rng


def fits_with_note(study, note, covariates=(), **settings):
    posterior = Potts(study, covariates, PottsSettings(**settings))
    assert note in " ".join(posterior.notes)
    _, tracked, draws, findings = finish(posterior, 6, 3)
    assert not any(np.isinf(each.draws).any() for each in tracked.values())
    assert np.abs([*draws.values()]).max() < 6 * posterior.settings.prior_sd
    assert np.isfinite([*findings.widening.values()]).all()
    assert np.isfinite(findings.extras.get("area_rates_robust", 0)).all()


def finish(posterior, warmup, sweeps):
    state, rng = warm(posterior, warmup)
    reports, tracks = [], []
    for _ in range(sweeps):
        state = posterior.advance(state, rng, 1, False)
        reports.append(posterior.report(state))
        tracks.append(posterior.track(state, rng))
    draws = dict(zip([each.name for each in posterior.parameters], np.array(reports).T[:, None], strict=True))
    stacks = {name: np.array([each[name] for each in tracks]) for name in tracks[0]}
    tracked = {name: Tracked(each.mean(axis=0), each.std(axis=0), each) for name, each in stacks.items()}
    assert np.isfinite(reports).all()
    return state, tracked, draws, posterior.conclude(draws, tracked)


@pytest.fixture(scope="module")
def fitted():
    posterior = Potts(survey(150), COVARIATES, PottsSettings())
    state, tracked, draws, findings = finish(posterior, 20, 20)
    return posterior, state, tracked, SavedFit(draws, findings.extras)


def test_parameters_have_their_public_names(fitted):
    names = [each.name for each in fitted[0].parameters]
    assert names[:6] == [f"association[{kind}]" for kind in ("tooth", "A1", "A2", "B1", "B2", "C")]
    assert {"intercept[missing_other]", "effect[decayed,sealant]", "imputation[sealant,agreement(C)]"} < set(
        names
    )
    assert len(set(names)) == len(names)


def test_covariates_are_on_gelmans_scale():
    matrix = Potts(survey(age=np.arange(60.0)), ["female", "age"], PottsSettings()).data.design.matrix
    assert matrix.mean(axis=0) == pytest.approx([0, 0])
    assert (np.ptp(matrix[:, 0]), matrix[:, 1].std(ddof=1)) == pytest.approx((1, 0.5))


def test_everyone_has_maps_whether_examined_or_not(fitted):
    posterior, _, tracked, _ = fitted
    decayed, absent = tracked["decayed"].mean, ~posterior.data.examined
    assert (np.isfinite(decayed[absent]).sum(axis=(1, 2)) == 128).all()
    assert 0.005 < np.nanmean(decayed[absent]) < 0.1
    assert (np.isfinite(decayed[~absent]) == (survey(150).caries.surfaces[~absent] != 0)).all()


def test_area_estimates_are_near_the_raw_ones(fitted):
    extras = fitted[3].extras
    assert extras["area_rates"][0, :, 2:] == pytest.approx(extras["area_raw"][:, 2:], rel=0.35)


def test_a_typical_mouth_follows_the_profile(fitted):
    draws, extras = fitted[3]
    poor, better_off = (typical_mouth(draws, extras, {"above_poverty": value}) for value in (0.0, 1.0))
    assert np.nansum(poor["decayed"]) > 1.1 * np.nansum(better_off["decayed"])
    in_area = np.nansum(typical_mouth(draws, extras, {}, area=1)["filled"])
    assert in_area == pytest.approx(extras["area_rates"][0, 1, 3], rel=0.1)


def test_the_typical_mouth_has_the_cohorts_caries(fitted):
    layers = typical_mouth(*fitted[3], {})
    totals = [np.nansum(layers[key]) for key in ("decayed", "filled")]
    assert totals == pytest.approx(fitted[3].extras["cohort_rates"][2:], rel=0.1)


def test_sufficient_statistics_sum_counts_times_the_covariate_centred_in_its_area(fitted):
    study = survey(150)
    poverty = study.covariates["above_poverty"].to_numpy()
    rows = (study.covariates["survey_area"] == "Area 02").to_numpy() & fitted[0].data.examined
    rows &= ~np.isnan(poverty)
    filled = (study.caries.surfaces[rows] == SurfaceState.FILLED).sum(axis=(1, 2))
    expected = filled @ (poverty[rows] - poverty[rows].mean())
    assert fitted[3].extras["area_statistics"][1, 3, 1] == pytest.approx(expected)


def test_new_patients_get_the_maps_that_they_would_have_had_in_the_fit(fitted):
    posterior, _, tracked, saved = fitted
    rows = np.flatnonzero(~np.isnan(posterior.data.design.matrix).any(axis=1))[:4]
    others = survey(150).take(np.r_[rows, posterior.model.absent[0]])
    filled = np.mean(
        [each["filled"] for each in posterior.map_others(others, saved, np.random.default_rng(3))], axis=0
    )
    assert filled[:4] == pytest.approx(tracked["filled"].mean[rows], abs=0.03, nan_ok=True)
    assert np.isfinite(filled[4]).sum() == 128


def test_a_replicate_is_a_new_exam_of_the_same_people(fitted):
    posterior, state, _, _ = fitted
    exam, real = posterior.replicate(state, np.random.default_rng(4)), survey(150).caries
    assert ((exam.teeth == ToothState.UNKNOWN) == (real.teeth == ToothState.UNKNOWN)).all()
    assert (exam.surfaces != real.surfaces).any()
    assert (exam.surfaces == SurfaceState.FILLED).sum() == pytest.approx((real.surfaces == 3).sum(), rel=0.35)


def test_hidden_surfaces_are_predicted_from_their_neighbours():
    study = simulate_clinic(80, np.random.default_rng(5))
    truth = study.caries.surfaces > SurfaceState.SOUND
    hidden = (study.caries.surfaces != 0) & (np.random.default_rng(6).random(truth.shape) < 0.15)
    study.caries.surfaces[hidden] = SurfaceState.UNKNOWN
    posterior = Potts(study, [], PottsSettings())
    chances = posterior.predict(warm(posterior)[0])["caries"].mean
    assert chances[hidden].mean() == pytest.approx(truth[hidden].mean(), abs=0.02)
    assert chances[hidden & truth].mean() > 2 * chances[hidden & ~truth].mean()


def test_a_restored_state_goes_on_exactly(fitted):
    posterior, state, _, _ = fitted
    first, second = (
        restore(state, {name: part.copy() for name, part in flatten(state, "s").items()}, "s")
        for _ in range(2)
    )
    fresh = Potts(survey(150), COVARIATES, PottsSettings())
    one = posterior.report(posterior.advance(first, np.random.default_rng(7), 2, True))
    assert (one == fresh.report(fresh.advance(second, np.random.default_rng(7), 2, True))).all()


@pytest.mark.parametrize("settings", [*FAMILY.presets.values(), {"nonresponse": "fixed"}])
def test_every_preset_samples(settings):
    posterior = Potts(survey(), COVARIATES, PottsSettings.parse(settings))
    draws = sample(posterior, 2, warmup=2)
    assert draws.shape[2] == len(posterior.parameters)
    assert np.isfinite(draws).all()


def test_any_columns_serve_as_area_and_weight():
    study = replace(survey(clinic=np.arange(60.0) % 4, w=np.linspace(1, 3, 60)), survey=Survey())
    cohort = Potts(study, [], PottsSettings(area="clinic", weight="w", knots=2)).data
    assert (cohort.area_names, cohort.spline.shape) == (("0", "1", "2", "3"), (60, 4))
    assert np.linalg.matrix_rank(np.column_stack([np.ones(60), cohort.spline])) == 5


def test_an_area_of_one_person_gets_a_note():
    fits_with_note(
        survey(survey_area=["lone"] + ["a", "b"] * 29 + ["a"]), "at most one person was examined ('lone')"
    )


def test_an_area_without_decay_gets_a_note():
    study = survey()
    surfaces = study.caries.surfaces
    surfaces[
        (surfaces == SurfaceState.DECAYED)
        & (study.covariates["survey_area"] == "Area 02").to_numpy()[:, None, None]
    ] = 1
    fits_with_note(study, "no decay was found ('Area 02')")


def test_a_covariate_that_is_constant_within_areas_gets_a_note():
    study = survey(rural=lambda table: (table["survey_area"] == "Area 01").astype(float))
    fits_with_note(study, "In 3 of 3 areas the covariate 'rural' is constant", ["rural"])


@pytest.mark.parametrize(
    ("weight", "words"), [(0, "a weight of zero"), (-1, "a negative weight"), (np.nan, "no weight")]
)
def test_someone_without_a_weight_is_fitted_at_the_median_and_left_out_of_tables(weight, words):
    study = survey(survey_weight=np.r_[weight, np.arange(1.0, 60)])
    fits_with_note(study, f"count 1 patient with {words}, whom a weighted table of the cohort leaves out")
    assert f"The estimates leave out 1 patient with {words}." in summarise(study)["notes"]
    spline = Potts(study, [], PottsSettings()).data.spline
    assert spline[0].tolist() == spline[30].tolist() != spline[31].tolist()


def test_an_exams_covariate_is_not_imputed_for_someone_without_teeth():
    study = survey()
    row = np.flatnonzero(study.caries.measured_teeth.any(axis=1))[0]
    study.caries.teeth[row], study.caries.surfaces[row] = ToothState.LOST_TO_CARIES, SurfaceState.UNKNOWN
    study.covariates.loc[row, "sealant"] = np.nan
    assert Potts(study, ["sealant"], PottsSettings()).data.design.matrix[row, 0] == 0
    fits_with_note(study, "1 patient was given the mean of 'sealant'", ["sealant"])


@pytest.mark.parametrize("study", [simulate_clinic(20, np.random.default_rng(8)), survey()])
def test_a_cohort_without_caries_gets_a_note(study):
    study.caries.surfaces[study.caries.surfaces > SurfaceState.SOUND] = SurfaceState.SOUND
    fits_with_note(study, "Nobody has a decayed surface")


def test_a_toothless_patient_gets_a_note():
    study = survey()
    study.caries.teeth[0], study.caries.surfaces[0] = ToothState.LOST_TO_CARIES, SurfaceState.UNKNOWN
    fits_with_note(study, "1 patient was found to have no teeth", ["female"])


def test_a_survey_of_partial_exams_alone_gets_a_note():
    study = survey()
    study.caries.surfaces[:, 2:4] = SurfaceState.UNKNOWN
    study.caries.teeth[:, 3] = ToothState.UNKNOWN
    fits_with_note(study, "examined in part", ["female"])


def test_an_area_where_nobody_was_examined_gets_a_note():
    examined = survey().caries.measured_teeth.any(axis=1)
    fits_with_note(survey(survey_area=np.where(examined, ["a", "b"] * 30, "c")), "was examined ('c')")


@pytest.mark.parametrize(
    ("others", "message"),
    [(["a", "b"], "Nobody whose 'home' is 'away' was examined"), (["a", "a"], "constant")],
)
def test_a_category_that_only_absentees_have_is_refused(others, message):
    examined = survey().caries.measured_teeth.any(axis=1)
    with pytest.raises(InputError, match=message):
        Potts(survey(home=np.where(examined, others * 30, "away")), ["home"], PottsSettings())


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"survey_weight": 0.0}, {}, "zero, negative or blank for everyone"),
        ({"survey_weight": -1.0}, {}, "negative or blank for everyone"),
        ({}, {"weight": "survey_area"}, "holds text"),
        ({}, {"area": "county"}, "no patient-level column 'county'"),
        ({"survey_area": np.arange(60.0)}, {}, "60 different values"),
        ({"survey_area": np.nan}, {}, "at least two examined"),
    ],
)
def test_a_design_that_cannot_be_used_is_refused(columns, settings, message):
    with pytest.raises(InputError, match=message):
        Potts(survey(**columns), [], PottsSettings(**settings))


def test_the_number_of_teeth_is_no_risk_factor():
    with pytest.raises(InputError, match="what this model explains"):
        Potts(survey(), ["teeth"], PottsSettings())


def test_a_weight_that_follows_from_the_covariates_gets_no_spline():
    by_sex = survey(survey_weight=lambda table: 100 + 200 * table["female"])
    fits_with_note(by_sex, "needs no term of its own", ["female"])
    assert Potts(by_sex, ["female"], PottsSettings()).data.spline.shape[1] == 0
    assert Potts(by_sex, ["above_poverty"], PottsSettings()).data.spline.shape[1] > 0


def test_a_covariate_that_the_exam_records_is_named():
    fits_with_note(survey(), "nobody who missed it has a value: sealant.", COVARIATES)
