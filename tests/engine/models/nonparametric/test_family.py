"""The family through the contract: recovery, predictions, new patients, bad input and real data."""

from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError, SamplingError
from engine.exams.findings import ToothState
from engine.models.contract import SavedFit, Tracked
from engine.models.nonparametric import FAMILY, simulate
from engine.models.nonparametric.layout import SITE_TYPE, TOOTH_TYPE
from engine.mouth.teeth import TOOTH_TYPES
from engine.reading.understanding import read_study
from engine.sampling.in_memory import sample
from engine.sampling.states import flatten, restore

pytestmark = pytest.mark.long


def cohort(patients, design="clinic"):
    return FAMILY.designs[design](patients, np.random.default_rng(1))


def prepare(study, covariates=(), **settings):
    return FAMILY.prepare(study, covariates, FAMILY.settings.parse(settings))


def with_exam(study, **changes):
    return replace(study, periodontal=replace(study.periodontal, **changes))


class Fitted:
    """A hundred patients, of whom the first thirty have a fifth of their sites hidden."""

    def __init__(self):
        rng, self.whole = np.random.default_rng(2), cohort(100, "unrounded")
        cal = self.whole.periodontal.cal
        self.hidden = ~np.isnan(cal) & (rng.random(cal.shape) < 0.2) & (np.arange(100) < 30)[:, None]
        self.study = with_exam(self.whole, cal=np.where(self.hidden, np.nan, cal))
        self.posterior = posterior = prepare(self.study, list(simulate.EFFECTS))
        state = posterior.advance(posterior.initial_state(rng), rng, 120, tune=True)
        reports, tracks, self.predictions = [], [], []
        for _ in range(150):
            self.state = state = posterior.advance(state, rng, 2, tune=False)
            reports.append(posterior.report(state))
            tracks.append(posterior.track(state, rng))
            self.predictions.append(posterior.predict(state)["cal"][:2])
        self.draws = {
            each.name: row[None] for each, row in zip(posterior.parameters, np.array(reports).T, strict=True)
        }
        stacks = {key: np.array([each[key] for each in tracks]) for key in tracks[0]}
        self.tracked = {
            key: Tracked(each.mean(axis=0), each.std(axis=0), each) for key, each in stacks.items()
        }
        self.findings = posterior.conclude(self.draws, self.tracked)


@pytest.fixture(scope="module")
def fitted():
    return Fitted()


def test_effects_bandwidths_and_links_are_recovered_from_skewed_data(fitted):
    truth = {f"effect[{name}]": size for name, size in simulate.EFFECTS.items()}
    for name, values in {"bandwidth": simulate.BANDWIDTHS, "missing_link": simulate.LINKS}.items():
        truth |= {f"{name}[{kind}]": value for kind, value in zip(TOOTH_TYPES, values, strict=True)}
    for name, value in truth.items():
        draws = fitted.draws[name]
        assert abs(draws.mean() - value) < 3.5 * draws.std(), name
    # And not by being vague. These patients lose too few teeth to show the links as well.
    wider = fitted.draws["bandwidth[incisor]"] - fitted.draws["bandwidth[molar]"]
    for draws in (fitted.draws["effect[age]"], wider):
        assert np.quantile(draws, 0.025) > 0


def test_the_findings_describe_the_data(fitted):
    extras, criteria = fitted.findings.extras, fitted.findings.criteria
    assert (extras["site_skewness"] > 1).all()
    assert np.trapezoid(extras["site_density"], extras["site_grid"]) == pytest.approx(1, abs=0.02)
    model, observed = (
        np.diagonal(extras[f"{each}_covariance"], 0, 1, 2) for each in ("measured", "observed")
    )
    assert 1 < model.mean() / observed.mean() < 1.5  # the worst teeth are missing from what is observed
    assert criteria["ppl_variance"].value == pytest.approx(criteria["ppl_misfit"].value, rel=0.5)


def test_hidden_sites_are_predicted_with_honest_intervals(fitted):
    means, sds = np.array(fitted.predictions).swapaxes(0, 1)[:, :, fitted.hidden]
    truth = fitted.whole.periodontal.cal[fitted.hidden]
    errors = means.mean(axis=0) - truth
    seen = fitted.study.periodontal.cal
    by_averages = np.nanmean(seen, axis=1)[:, None] + np.nanmean(seen, axis=0) - np.nanmean(seen)
    assert np.mean(errors**2) < np.mean((by_averages[fitted.hidden] - truth) ** 2)
    assert 0.85 < np.std(errors / np.sqrt(means.var(axis=0) + (sds**2).mean(axis=0))) < 1.15


def test_a_replicate_resembles_the_exam_and_loses_other_teeth(fitted):
    exam, again = fitted.study.periodontal, fitted.posterior.replicate(fitted.state, np.random.default_rng(0))
    assert np.isnan(again.cal[fitted.hidden]).all()
    assert np.nanstd(again.cal - exam.cal) == pytest.approx(simulate.NOISE_SD * 2**0.5, rel=0.15)
    assert (again.teeth != exam.teeth).any()
    assert (again.teeth == ToothState.MISSING).mean() == pytest.approx((exam.teeth == 2).mean(), abs=0.04)


def test_fitted_patients_mapped_as_new_ones_get_the_same_maps(fitted):
    saved, rows = SavedFit(fitted.draws, fitted.findings.extras), np.arange(25, 33)
    maps = list(fitted.posterior.map_others(fitted.study.take(rows), saved, np.random.default_rng(0)))
    for key in ("cal", "missing"):
        draws, own = np.array([each[key] for each in maps]), fitted.tracked[key]
        assert np.std((draws.mean(axis=0) - own.mean[rows]) / own.sd[rows]) < 0.3
        assert draws.std(axis=0).mean() == pytest.approx(own.sd[rows].mean(), rel=0.1)


def test_a_new_patient_without_measurements_gets_the_cohorts_map(fitted):
    one = fitted.study.take(np.arange(1))
    one = with_exam(one, cal=np.full((1, 168), np.nan), teeth=np.zeros((1, 28), dtype=np.int8))
    saved = SavedFit(fitted.draws, fitted.findings.extras)
    draws = np.array(
        [each["cal"] for each in fitted.posterior.map_others(one, saved, np.random.default_rng(0))]
    )
    assert draws.mean() == pytest.approx(fitted.tracked["cal"].mean.mean(), abs=0.8)
    assert draws.std(axis=0).mean() > 0.8


def test_a_restored_state_goes_on_exactly(fitted):
    copies = [{key: each.copy() for key, each in flatten(fitted.state, "s").items()} for _ in range(2)]
    templates = fitted.state, fitted.posterior.initial_state(np.random.default_rng(5))
    first, second = (
        fitted.posterior.advance(restore(template, arrays, "s"), np.random.default_rng(0), 2, tune=False)
        for template, arrays in zip(templates, copies, strict=True)
    )
    assert np.array_equal(fitted.posterior.report(first), fitted.posterior.report(second))


@pytest.mark.parametrize("settings", [*FAMILY.presets.values(), {"rounding": "censored", "stationary": True}])
def test_every_preset_reports_its_parameters(settings):
    posterior = prepare(cohort(25), ["age"], **settings)
    assert np.isfinite(sample(posterior, 2, warmup=0)).all()
    assert ("missing" in [layer.key for layer in posterior.layers]) == settings.get(
        "informative_missing", True
    )


def test_a_jaw_that_nobody_examined_is_left_blank():
    posterior, rng = prepare(cohort(30, "design-4"), ["x1"]), np.random.default_rng(0)
    maps = posterior.track(posterior.advance(posterior.initial_state(rng), rng, 2, tune=False), rng)
    assert np.isfinite(maps["cal"][:, :84]).all()
    assert np.isnan(maps["cal"][:, 84:]).all()
    assert any("84 of the 168 sites are left blank" in note for note in posterior.notes)


def test_patients_without_teeth_are_fitted_only_if_asked():
    study = cohort(60, "design-3")
    with_teeth = study.periodontal.measured_teeth.any(axis=1).sum()
    assert len(prepare(study).rows) == with_teeth < 60
    assert len(prepare(study, toothless=True).rows) == 60
    assert len(prepare(study, toothless=True, informative_missing=False).rows) == with_teeth


def test_the_links_of_the_papers_third_design_are_recovered():
    posterior = prepare(cohort(100, "design-3"), list(simulate.PAPER_EFFECTS), gaussian=True, toothless=True)
    links = sample(posterior, 150, warmup=80)[0][:, ["link" in each.name for each in posterior.parameters]]
    assert (np.quantile(links, 0.025, axis=0) > 0).all()
    assert (np.abs(links.mean(axis=0) - 1) < 3.5 * links.std(axis=0)).all()


def test_an_intercept_for_each_jaw_and_type_finds_the_teeth_that_are_lost_most():
    study = cohort(100)
    teeth, cal = study.periodontal.teeth.copy(), study.periodontal.cal.copy()
    upper_premolars = (TOOTH_TYPE == 2) & (np.arange(28) < 14)
    pulled = upper_premolars & (np.random.default_rng(0).random(teeth.shape) < 0.6)
    teeth[pulled], cal[pulled.repeat(6, axis=1)] = ToothState.MISSING, np.nan
    posterior = prepare(with_exam(study, teeth=teeth, cal=cal), gaussian=True, loss_by_jaw=True)
    draws = dict(zip((each.name for each in posterior.parameters), sample(posterior, 150)[0].T, strict=True))
    assert np.quantile(draws["missing_upper[premolar]"], 0.025) > 0.5
    assert abs(draws["missing_upper[molar]"].mean()) < 3 * draws["missing_upper[molar]"].std()


def test_few_patients_get_a_gaussian_fit_and_fewer_a_refusal():
    posterior = prepare(cohort(5))
    assert "too few to learn the shape" in posterior.notes[0]
    assert np.isfinite(sample(posterior, 50)).all()
    with pytest.raises(InputError, match="at least 5"):
        prepare(cohort(4))


def test_without_missing_teeth_tooth_loss_is_left_out():
    study = cohort(25)
    teeth = np.full((25, 28), ToothState.PRESENT, dtype=np.int8)
    posterior = prepare(with_exam(study, teeth=teeth), ["age"], loss_by_jaw=True)
    assert "No tooth is missing" in posterior.notes[0]
    assert not [each for each in posterior.parameters if each.name.startswith("missing")]

    teeth[:, TOOTH_TYPE != 1] = study.periodontal.teeth[:, TOOTH_TYPE != 1]
    posterior = prepare(with_exam(study, teeth=teeth))
    assert "among the canines" in posterior.notes[0]
    assert "missing_link[canine]" not in [each.name for each in posterior.parameters]
    assert np.isfinite(sample(posterior, 2, warmup=0)).all()


def test_data_that_cannot_be_fitted_are_refused():
    study = cohort(25)
    cal = study.periodontal.cal
    with pytest.raises(InputError, match="No canines were measured"):
        prepare(with_exam(study, cal=np.where(SITE_TYPE == 1, np.nan, cal)))
    with pytest.raises(InputError, match="Every CAL is 2 mm"):
        prepare(with_exam(study, cal=cal * 0 + 2))
    with pytest.raises(InputError, match="need a covariate"):
        prepare(study, interactions=True)
    with pytest.raises(InputError, match="both jaws"):
        prepare(cohort(25, "design-1"), ["x1"], interactions=True)


def test_tied_values_taken_as_exact_stop_with_the_reason():
    study = cohort(10)
    tied = with_exam(study, cal=study.periodontal.cal * 0 + np.arange(10)[:, None] % 3)
    with pytest.raises(SamplingError, match="Set rounding"):
        sample(prepare(tied, rounding="none"), 200)


def test_the_reduced_model_on_gaad_agrees_in_kind_with_the_paper(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    posterior = prepare(study, ["Age", "Gender", "BMI", "Smoker", "HbA1c"], **FAMILY.presets["Reduced model"])
    means = sample(posterior, 60, warmup=40)[0].mean(axis=0)
    assert means[:5] == pytest.approx([0.16, -0.21, 0.03, 0.09, 0.24], abs=0.13)  # its Table 3
    assert 0.54 < means[5] < 1.29  # the range of the bandwidths in its Table 2


def test_a_side_that_nobody_measured_is_left_blank():
    study = cohort(20)
    lingual = np.arange(168) % 2 == 1
    posterior = prepare(with_exam(study, cal=np.where(lingual, np.nan, study.periodontal.cal)), gaussian=True)
    rng = np.random.default_rng(0)
    mapped = posterior.track(posterior.advance(posterior.initial_state(rng), rng, 2, True), rng)["cal"]
    assert (np.isnan(mapped) == lingual).all()
    assert all(each.nuisance for each in posterior.parameters if each.name.startswith("anisotropy"))
