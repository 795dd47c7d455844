"""A running fit shows itself, and can be stopped with a result. Neither changes a draw."""

import json
import time
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from engine import Run, SamplingError, fit, simulate
from engine.execution import chain_task
from engine.execution.finishing import write_result
from engine.execution.viewer import Viewer
from engine.models.registry import MODEL_NAMES
from engine.sampling.in_memory import sample


def recorded(model, **request):
    """A run that is stored and not started, with a short warm-up."""
    with mock.patch.object(Run, "resume"):
        run = fit(simulate(model, patients=40 if model == "potts" else 8), model, **request)
    posterior = chain_task.posterior_of(run.folder)
    posterior.schedule = replace(posterior.schedule, warmup=10)
    (run.folder / "chains").mkdir()
    return run, posterior


@pytest.mark.long
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_watching_changes_no_draw_and_uneven_chains_give_a_result(model, monkeypatch):
    monkeypatch.setattr(chain_task, "PROGRESS_SECONDS", -1)
    monkeypatch.setattr("engine.execution.preview._MAPPING_SHARE", np.inf)
    run, posterior = recorded(model, chains=4)
    for chain, draws in enumerate((24, 21, 3)):
        chain_task.advance_chain(run.folder, chain, draws)
    np.testing.assert_array_equal(chain_task.chain_files(run.folder, 0).draws(), sample(posterior, 24)[0])

    shown = Viewer(run, posterior).status(100)
    json.dumps(shown, allow_nan=False)
    assert (shown["can_keep"], shown["done"], shown["planned"]) == (True, 78, 440)
    assert bool(shown["mouth"]) == bool(posterior.layers)

    write_result(run, lambda: 1.0, stopped=True)
    with mock.patch.object(Run, "_require_finished"):
        result = run.result()
    assert (result.chains, result.draws_per_chain, result.converged) == (2, 21, False)
    assert "was stopped at 21 draws" in result.warning


def test_the_preview_is_the_sickest_mouth_and_the_effects_in_natural_units():
    run, posterior = recorded("multiscale", covariates=["age"], chains=1, draws=40)
    chain_task.advance_chain(run.folder, 0, 40)
    shown, exam = Viewer(run, posterior).status(40), run.dataset.load().periodontal
    values, readings = np.array(shown["mouth"]["values"], float), exam.cal[np.nansum(exam.cal, 1).argmax()]
    np.testing.assert_array_equal(np.isnan(values), np.isnan(readings))
    assert np.nanmean(np.abs(values - readings)) < 0.5
    (effect,), draws = (
        shown["effects"],
        sample(posterior, 40)[0, :, 0] * posterior.parameters[0].contrast_factor,
    )
    assert (effect["mean"], effect["sd"]) == pytest.approx((draws.mean(), draws.std()))
    assert len(shown["traces"]) == 3


@pytest.mark.long
def test_a_stopped_run_has_a_result_and_goes_on_to_the_draws_of_an_unbroken_one():
    study, request = simulate(patients=20), {"covariates": ["age"], "chains": 3, "draws": 20_000}
    run = fit(study, "mean-regression", **request)
    with pytest.raises(SamplingError, match="no draws to keep yet"):
        run.stop()
    while (status := run.status()).r_hat is None:
        assert status.active, status
        time.sleep(0.02)
    run.stop()
    early, version = run.wait(), run.version
    assert run.status().stopped
    assert 20 <= early.draws_per_chain < 20_000
    first = early.draws["effect[age]"]

    again = fit(study, "mean-regression", **request)
    whole = again.wait().draws["effect[age]"]
    assert (again.id, again.cached, again.status().stopped) == (run.id, False, False)
    assert again.version != version
    unbroken = sample(chain_task.posterior_of(run.folder), 20_000, chains=3)[:, :, 0]
    np.testing.assert_array_equal(whole, unbroken)
    assert all((unbroken[:, : first.shape[1]] == chain).all(axis=1).any() for chain in first)
