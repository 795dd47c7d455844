"""What a release offered or stored must work in every later version."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from engine import Store, StoreError, export, fit, score
from engine.files import read_arrays
from engine.scoring.saved_run import SavedRun
from engine.store.request import sampler_version
from tests.released.record import HERE, INTERFACE, archives, contents, interface, unrecorded


def test_the_public_interface_has_lost_nothing():
    assert set(INTERFACE.read_text().splitlines()) - set(interface()) == set()


def test_every_family_has_a_stored_run():
    assert unrecorded() == []


@pytest.mark.parametrize("archive", archives(), ids=lambda archive: archive.stem)
def test_a_stored_run_of_each_family_opens_whole(archive, store_home, tmp_path):
    shutil.unpack_archive(archive, store_home)
    expected = json.loads((store_home / "expected.json").read_text())
    runs = Store().runs()
    assert {run.id: run.request.model for run in runs} == {key: run["model"] for key, run in expected.items()}
    assert len(runs) >= (2 if archive.stem.endswith("-0.2.0") else 6)  # 0.2.0 added two families
    for run in runs:
        assert contents(run) == pytest.approx(expected[run.id]["contents"])
        export(run, "patients", tmp_path / "patients.csv")
        assert len((tmp_path / "patients.csv").read_text().splitlines()) == 1 + len(run.result().study)
        if layers := run.result().layers:
            scores = score(run, run.result().study.take(np.arange(2)))
            assert np.isfinite(scores.map(next(iter(layers))).mean).any()


@pytest.mark.long
def test_a_default_fit_of_an_earlier_model_maps_its_own_patients_as_it_did(store_home):
    shutil.unpack_archive(HERE / "simulated-runs-format-1-0.2.0.zip", store_home)
    run = next(run for run in Store().runs() if run.request.model == "multiscale")
    fitted = run.result()
    scores, probed = score(run, fitted.study), ~np.isnan(fitted.study.periodontal.cal)
    error = scores.map("cal").sd[probed].mean() / np.sqrt(5)  # the stored map is a mean of five draws
    assert abs(scores.map("cal").mean - fitted.map("cal").mean)[probed].mean() < error
    assert abs(scores.map("missing").mean - fitted.map("missing").mean).mean() < 0.05
    assert SavedRun(run).population().draw(3, np.random.default_rng(1))[0].shape == (3, 168)


@pytest.mark.long
def test_a_run_that_a_release_left_interrupted_resumes_from_its_checkpoint(store_home):
    """Each family's stopped after its first draw. One whose sampler has changed since begins again."""
    shutil.unpack_archive(HERE / "interrupted-runs-0.1.0.zip", store_home)
    runs = Store().runs()
    assert len(runs) == 6
    for run in runs:
        first = read_arrays(run.folder / "chains" / "chain-0" / "checkpoint.npz")["draws"][0]
        assert run.status().state == "interrupted"
        asked = run.request
        run.resume()
        result = run.wait()
        if asked.sampler != sampler_version(asked.model):
            options = {
                key: getattr(asked, key) for key in ("covariates", "settings", "chains", "draws", "seed")
            }
            fresh = fit(run.dataset.load(), asked.model, keep=asked.keep, **options)
            assert fresh.id != run.id
            np.testing.assert_equal(dict(result.draws), dict(fresh.wait().draws))
        else:
            assert [result.draws[name][0, 0] for name in result.parameters.index] == list(first)


def test_a_run_that_a_later_sampler_began_is_refused(store_home):
    shutil.unpack_archive(HERE / "interrupted-runs-0.1.0.zip", store_home)
    run = Store().runs()[0]
    request = replace(run.request, sampler="1.99")
    assert not request.outdated
    with pytest.raises(StoreError, match="another version of the sampler"):
        request.prepare(run.dataset.load())
