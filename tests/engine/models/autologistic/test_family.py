import shutil
from dataclasses import replace

import numpy as np
import pytest

from engine import simulate
from engine.clinical.filters import keep_patients
from engine.errors import InputError
from engine.exams.findings import Caries, SurfaceState, ToothState
from engine.models.autologistic import FAMILY
from engine.models.autologistic.masks import read_masks
from engine.models.autologistic.simulate import CLINIC
from engine.models.contract import SavedFit, Tracked
from engine.reading.understanding import read_study
from engine.sampling.chain import Chain, ChainFiles
from engine.sampling.in_memory import sample
from engine.store.home import Store
from tests.released.record import HERE

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def study():
    return FAMILY.designs["clinic"](48, np.random.default_rng(1))


def prepare(study, covariates=(), **settings):
    return FAMILY.prepare(study, covariates, FAMILY.settings.parse(settings))


def altered(study, change):
    surfaces, teeth = study.caries.surfaces.copy(), study.caries.teeth.copy()
    change(surfaces, teeth)
    surfaces[teeth != ToothState.PRESENT] = SurfaceState.UNKNOWN
    return replace(study, caries=Caries(surfaces, teeth))


def healed(study, rows):
    def heal(surfaces, teeth):
        surfaces[rows] = np.minimum(surfaces[rows], SurfaceState.SOUND)
        teeth[rows] = np.minimum(teeth[rows], ToothState.MISSING)

    return altered(study, heal)


def states_of(posterior, count, warmup=20):
    rng = np.random.default_rng(2)
    states = [posterior.advance(posterior.initial_state(rng), rng, warmup, True)]
    while len(states) < count:
        states.append(posterior.advance(states[-1], rng, 1, False))
    return states


def findings_of(posterior, states):
    each = [posterior.track(state, None) for state in states]
    stacks = {name: np.stack([one[name] for one in each]) for name in each[0]}
    return posterior.conclude({}, {name: Tracked(v.mean(0), v.std(0), v) for name, v in stacks.items()})


def names_of(posterior):
    return [parameter.name for parameter in posterior.parameters]


@pytest.fixture(scope="module")
def fitted(study):
    posterior = prepare(study, ["age"])
    return posterior, states_of(posterior, 50)


@pytest.mark.parametrize(
    ("structure", "count", "last"),
    [
        ("independent", 3, "patient_sd"),
        ("isotropic", 5, "association"),
        ("within-tooth", 14, "within_tooth[F-L]"),
        ("full", 30, "between_jaws"),
    ],
)
def test_each_structure_has_its_parameters(study, structure, count, last):
    posterior = prepare(study, ["age"], structure=structure)
    judged = [each.name for each in posterior.parameters if not each.nuisance]
    assert (len(posterior.parameters), judged[:2], judged[-1]) == (count, ["effect[age]", "intercept"], last)


def test_presets_and_sets_are_valid_and_only_the_pseudolikelihood_is_flagged(study):
    for values in [*FAMILY.presets.values(), *(v for each in FAMILY.sets.values() for v in each.values())]:
        flagged = any("not calibrated" in note for note in prepare(study, **values).notes)
        assert flagged == (values.get("likelihood") == "pseudo" and values.get("structure") != "independent")


def test_a_fit_recovers_the_simulated_associations(fitted):
    posterior, states = fitted
    draws = np.array([posterior.report(state) for state in states])[:, 3:-1]
    assert np.abs((draws.mean(axis=0) - CLINIC.associations) / draws.std(axis=0)).max() < 4.5
    assert np.corrcoef(draws.mean(axis=0), CLINIC.associations)[0, 1] > 0.9


def test_lost_teeth_are_affected_and_other_missing_teeth_leave_the_graph(study):
    mouths, teeth = prepare(study).observed, study.caries.teeth
    assert mouths.affected[teeth == ToothState.LOST_TO_CARIES][:, 1:].all()
    assert not mouths.exists[teeth == ToothState.MISSING].any()
    assert not mouths.exists[:, 0].any()
    assert prepare(FAMILY.designs["third-molars"](5, np.random.default_rng(1))).observed.seen[:, 0].any()


@pytest.mark.parametrize(("likelihood", "places"), [("exact", False), ("pseudo", False), ("pseudo", True)])
def test_held_out_surfaces_do_not_leak(study, likelihood, places):
    settings = {"holdout": 0.1, "likelihood": likelihood, "place_intercepts": places}
    posterior = prepare(study, **settings)
    hidden = posterior.observed.seen & ~posterior.data.masks.seen

    def flip(surfaces, teeth):
        surfaces[hidden] = np.where(
            surfaces[hidden] == SurfaceState.SOUND, SurfaceState.FILLED, SurfaceState.SOUND
        )

    flipped = prepare(altered(study, flip), **settings)
    ours, theirs = states_of(posterior, 3, warmup=2), states_of(flipped, 3, warmup=2)
    np.testing.assert_array_equal(
        posterior.predict(ours[-1])["caries"].mean, flipped.predict(theirs[-1])["caries"].mean
    )
    errors = [findings_of(*fit).criteria["ecv0"].value for fit in ((posterior, ours), (flipped, theirs))]
    assert errors[0] < errors[1]  # only the score sees the hidden values


def test_the_criteria_follow_their_definitions_and_prefer_the_true_structure(study):
    criteria = {}
    for structure in ("independent", "full"):
        posterior = prepare(study, structure=structure, holdout=0.1, likelihood="pseudo")
        states, seen = states_of(posterior, 20), posterior.data.masks.seen
        criteria[structure] = found = {
            k: each.value for k, each in findings_of(posterior, states).criteria.items()
        }
        chances = np.array([posterior.predict(state)["caries"].mean for state in states] * 30)
        drawn, truth = np.random.default_rng(3).random(chances.shape) < chances, posterior.observed.affected
        counts = (drawn & seen).sum(axis=(2, 3))
        assert found["p"] == pytest.approx(counts.var(axis=0).sum(), rel=0.05)
        assert found["g"] == pytest.approx(
            ((counts.mean(axis=0) - (truth & seen).sum(axis=(1, 2))) ** 2).sum(), rel=0.1, abs=5
        )
        assert found["ecv1"] == pytest.approx(1 - drawn[:, truth & ~seen].mean(), abs=0.01)
    assert all(criteria["full"][key] < criteria["independent"][key] for key in ("ecv0", "ecv1", "l_measure"))


def test_an_exact_fit_gives_each_patient_a_log_likelihood_and_the_cohort_its_prevalence(fitted):
    posterior, states = fitted
    found = findings_of(posterior, states[::5])
    dmfs = posterior.observed.affected.sum(axis=(1, 2))
    assert np.corrcoef(found.columns["log_likelihood"].values, dmfs)[0, 1] < 0
    observed, expected = (np.nanmean(found.extras[key]) for key in ("prevalence", "expected_prevalence"))
    assert expected == pytest.approx(observed, rel=0.1)
    assert np.isnan(found.extras["prevalence"][0]).all()


def test_replicates_resemble_the_exam_and_cover_the_same_teeth(fitted, study):
    posterior, states = fitted
    rng = np.random.default_rng(4)
    exams = [posterior.replicate(state, rng) for state in states]
    assert ((exams[0].teeth == ToothState.MISSING) == (study.caries.teeth == ToothState.MISSING)).all()
    assert (exams[0].surfaces != study.caries.surfaces).any()
    for count in (
        lambda exam: read_masks(exam, posterior.places).affected.sum(),
        lambda exam: (exam.teeth == ToothState.LOST_TO_CARIES).sum(),
    ):
        counts = [count(exam) for exam in exams]
        assert min(counts) < count(study.caries) < max(counts)


def test_new_patients_get_the_maps_that_they_would_have_had_in_the_fit(fitted, study):
    posterior, states = fitted
    draws = np.array([posterior.report(state) for state in states])
    saved = SavedFit(dict(zip(names_of(posterior), draws.T[:, None], strict=True)), {})

    def unexamined(surfaces, teeth):
        teeth[7] = ToothState.UNKNOWN

    others = altered(study.take(np.arange(8)), unexamined)
    maps = np.mean(
        [each["risk"] for each in posterior.map_others(others, saved, np.random.default_rng(5))], 0
    )
    own = np.mean([posterior.predict(state)["caries"].mean for state in states], axis=0)
    np.testing.assert_allclose(maps[:7], own[:7], atol=0.04)
    assert np.isfinite(maps[7, posterior.places]).all()


def test_a_chain_resumes_exactly(study, tmp_path):
    def run(folder, *lengths):
        folder.mkdir()
        for length in lengths:
            posterior = prepare(study, likelihood="pseudo", holdout=0.1)
            chain = Chain(posterior, ChainFiles(posterior, folder, 0, 1), seed=1)
            last = [chain.step() for _ in range(length)][-1]
            chain.save()
        return last

    np.testing.assert_array_equal(run(tmp_path / "whole", 12), run(tmp_path / "parts", 5, 7))


@pytest.mark.parametrize("places", [False, True])
def test_a_cohort_without_caries_or_without_sound_surfaces_is_refused(study, places):
    with pytest.raises(InputError, match="no caries to model"):
        prepare(healed(study, slice(None)), place_intercepts=places)

    def ruin(surfaces, teeth):
        surfaces[surfaces == SurfaceState.SOUND] = SurfaceState.DECAYED

    with pytest.raises(InputError, match="both sound and affected"):
        prepare(altered(study, ruin), place_intercepts=places)


def test_mouths_without_teeth_are_kept_or_left_out_by_their_cause(study):
    def pull(surfaces, teeth):
        teeth[0], teeth[1, 1:15], teeth[1, 17:31] = ToothState.MISSING, *[ToothState.LOST_TO_CARIES] * 2

    posterior = prepare(altered(study, pull))
    assert posterior.rows[0] == 1
    assert (
        "1 patient was left out" in posterior.notes[0]
        and "1 patient was without any teeth" in posterior.notes[1]
    )
    assert np.isfinite(sample(posterior, 3, warmup=3)).all()


def test_a_surface_that_was_never_recorded_leaves_the_model(study):
    def skip_lingual(surfaces, teeth):
        surfaces[:, :, 4] = SurfaceState.UNKNOWN

    posterior = prepare(altered(study, skip_lingual))
    assert "No lingual surface was ever recorded" in posterior.notes[0]
    assert not [name for name in names_of(posterior) if "L]" in name]
    assert np.isnan(posterior.predict(states_of(posterior, 1, warmup=2)[0])["caries"].mean[:, :, 4]).all()


def test_a_separating_covariate_gets_a_note_and_a_finite_effect(study):
    posterior = prepare(healed(study, (study.covariates["smoker"] == "no").to_numpy()), ["smoker", "age"])
    assert [note.split("'")[1] for note in posterior.notes if "separates" in note] == ["smoker"]
    effect = sample(posterior, 40, warmup=30)[0, :, 0]
    assert 0 < effect.min() < effect.max() < 10


@pytest.mark.parametrize(
    "settings", [{}, {"likelihood": "pseudo"}, {"structure": "independent"}], ids=["exact", "pseudo", "none"]
)
def test_place_intercepts_reach_the_maps_of_a_cohort_with_gaps(study, settings):
    """Upper first molars are filled, lower canines sound, a mouth is toothless and a tooth unassessed."""

    def change(surfaces, teeth):
        teeth[:, [2, 13, 21, 26]] = ToothState.PRESENT
        surfaces[:, [2, 13], 3], surfaces[:, [21, 26], 1:] = SurfaceState.FILLED, SurfaceState.SOUND
        surfaces[1, [2, 21]] = SurfaceState.UNKNOWN
        teeth[0] = np.where(teeth[0] == ToothState.MISSING, teeth[0], ToothState.LOST_TO_CARIES)
        teeth[0, [21, 26]] = ToothState.MISSING

    cohort = altered(study.take(np.arange(16)), change)
    posterior = prepare(cohort, place_intercepts=True, **settings)
    for words in ("without any teeth", "not assessed", "of the 64 places, no assessed surface is affected"):
        assert any(words in note for note in posterior.notes)
    states = states_of(posterior, 30)
    reports = np.array([posterior.report(state) for state in states])
    draws = dict(zip(names_of(posterior), reports.T[:, None], strict=True))
    assert draws["place[upper6-F]"].mean() > 2 + draws["place[lower6-F]"].mean()
    assert draws["place[lower3-F]"].mean() < 0
    others = posterior.map_others(cohort.take(np.array([1])), SavedFit(draws, {}), np.random.default_rng(3))
    for risk in (
        np.mean([posterior.predict(state)["caries"].mean[1] for state in states], axis=0),
        np.mean([each["risk"][0] for each in others], axis=0),
        findings_of(posterior, states[::5]).extras["expected_prevalence"],
    ):
        assert risk[2, 3] > 0.6 and risk[21, 3] < 0.15


def test_a_request_without_place_intercepts_is_stored_as_it_was_released(store_home):
    shutil.unpack_archive(HERE / "simulated-runs-format-1.zip", store_home)
    run = next(run for run in Store().runs() if run.request.model == FAMILY.name)
    assert FAMILY.settings().model_dump(mode="json") == run.request.settings
    assert FAMILY.settings(place_intercepts=True).model_dump(mode="json")["place_intercepts"]
    assert FAMILY.settings().offered(simulate(FAMILY.name, patients=3))["place_intercepts"] is False


def test_real_adults_show_strong_links_and_an_effect_of_age(real_data):
    study = read_study([real_data / "nhanes" / f"{name}.csv.xz" for name in ("OHXDEN_C", "DEMO_C")])
    posterior = prepare(keep_patients(study, ["RIDAGEYR>=20", "teeth>=1"]).take(np.arange(64)), ["RIDAGEYR"])
    draws = dict(zip(names_of(posterior), sample(posterior, 40, warmup=30)[0].T, strict=True))
    assert all(draws[name].min() > 0 for name in ("effect[RIDAGEYR]", "between_jaws", "between_teeth[O-O]"))
