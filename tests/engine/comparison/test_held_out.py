from dataclasses import replace

import numpy as np
import pytest

from benchmarks.held_out_scores import CARIES, PERIODONTAL, Entry, measure_up, refit
from engine import simulate
from engine.comparison import held_out
from engine.comparison.held_out import HeldOut
from engine.comparison.hiding import hidden_places, recorded, without
from engine.comparison.naive import naive_scores
from engine.exams.findings import SurfaceState
from engine.models.registry import family_named
from engine.numerics.streams import generator

ENTRIES = PERIODONTAL | CARIES
SHORT = {"chains": [0], "warmup": 40, "first_check": 80}


def altered(study, exam, hidden):
    """Every hidden value is another one."""
    old = getattr(study, exam)
    if exam == "caries":
        other = np.where(old.surfaces == SurfaceState.SOUND, SurfaceState.DECAYED, SurfaceState.SOUND)
        surfaces = np.where(hidden.reshape(other.shape), other, old.surfaces).astype(np.int8)
        return replace(study, caries=replace(old, surfaces=surfaces))
    changed = {"cal": old.cal + 3 * hidden, "ppd": old.ppd + 2.5 * hidden, "bop": np.abs(old.bop - hidden)}
    return replace(study, periodontal=replace(old, **changed))


def short_chain(study, entry, hide):
    family = family_named(entry.model)
    settings = family.settings.parse(entry.settings)
    posterior = HeldOut(lambda seen: family.prepare(seen, (), settings), study, family.exam, hide, 1)
    rng = generator(1)
    state = posterior.advance(posterior.initial_state(rng), rng, 2, True)
    return posterior.report(state), next(iter(posterior.track(state, rng).values()))[0]


@pytest.mark.long
@pytest.mark.parametrize("hide", ["sites", "teeth"])
@pytest.mark.parametrize("name", ENTRIES)
def test_changing_the_hidden_values_leaves_the_fit_unchanged(name, hide, monkeypatch):
    exam = family_named(name).exam
    study = simulate(name, patients=25 if exam == "caries" else 8)
    other = altered(study, exam, hidden_places(getattr(study, exam), hide, 1))
    report, predicted = short_chain(study, ENTRIES[name], hide)
    assert np.isfinite(predicted).sum() > 20
    np.testing.assert_equal(short_chain(other, ENTRIES[name], hide), (report, predicted))

    monkeypatch.setattr(held_out, "without", lambda whole, *_: whole)  # the control: a leak is noticed
    assert not np.array_equal(*(short_chain(each, ENTRIES[name], hide)[0] for each in (study, other)))


@pytest.mark.long
@pytest.mark.parametrize("name", ENTRIES)
def test_the_model_that_made_the_data_wins_or_ties(name):
    """`benchmarks.held_out_scores simulated` does this with more patients and whole refits."""
    rivals = {key: each for key, each in ENTRIES.items() if (key in CARIES) == (name in CARIES)}
    study = simulate(name, patients=50 if name in CARIES else 12)
    held_out = measure_up(study, {key: refit(study, each, **SHORT) for key, each in rivals.items()})
    assert not held_out.clearly_worse(name)
    assert held_out.clearly_worse("patient_mean")


def test_a_model_that_ignores_neighbours_loses_and_the_true_one_is_calibrated():
    study = simulate(patients=20, design="unrounded")
    entries = {"true": Entry("latent-factor"), "flat": Entry("latent-factor", {"spatial": False})}
    held_out = measure_up(study, {key: refit(study, each, **SHORT) for key, each in entries.items()})
    assert held_out.clearly_worse("flat")
    assert abs(held_out.table.loc["true", "coverage"] - 0.95) < 3 * np.sqrt(
        0.95 * 0.05 / len(held_out.patients)
    )


def test_hidden_teeth_stay_present_and_lose_every_measure():
    study = simulate(patients=200)
    hidden = hidden_places(study.periodontal, "teeth", 1)
    seen = without(study, "periodontal", hidden).periodontal
    gone = study.periodontal.measured_teeth & ~seen.measured_teeth
    assert (gone.repeat(6, axis=1) == hidden).all()
    assert (seen.teeth == study.periodontal.teeth).all()
    assert gone.sum() / study.periodontal.measured_teeth.sum() == pytest.approx(0.1, abs=0.015)
    assert (hidden != hidden_places(study.periodontal, "teeth", 2)).any()


@pytest.mark.parametrize(("hide", "neighbours"), [("sites", [6, 4, 5, 8, 7]), ("teeth", [4, 5])])
def test_the_naive_rules_average_what_is_left(hide, neighbours):
    values = np.random.default_rng(1).normal(size=(2, 168))
    hidden = np.zeros((2, 168), dtype=bool)
    hidden[0, [6, 20]] = True  # site 6 is the first of the second tooth
    scores = naive_scores("cal", values, hidden, hide)
    near = values[0, [site for site in neighbours if site != 6]].mean()
    assert scores["neighbour_mean"].error[0] == pytest.approx(near - values[0, 6])
    assert scores["patient_mean"].error[0] == pytest.approx(values[0, ~hidden[0]].mean() - values[0, 6])


def test_a_caries_finding_is_decay_or_a_filling():
    exam = simulate("autologistic", patients=30).caries
    found = recorded(exam)["caries"].reshape(exam.surfaces.shape)
    assert np.isnan(found[exam.surfaces == SurfaceState.UNKNOWN]).all()
    assert np.nansum(found) == np.isin(exam.surfaces, (SurfaceState.DECAYED, SurfaceState.FILLED)).sum() > 0
