"""A spawned chain process inherits nothing from its worker, unlike a forked one."""

import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from engine import Store, fit
from tests.processes import wait_until, workers_of


def test_spawned_chains_give_the_same_result_and_end_with_the_run(study, tmp_path, monkeypatch):
    request = {"model": "multiscale", "covariates": ["age"], "chains": 2, "draws": 20}
    expected = fit(study, **request, store=Store(tmp_path / "usual")).wait()
    shutil.copy(Path(__file__).with_name("spawn_chains.py"), tmp_path / "sitecustomize.py")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("MOUTHMAP_CORES", "2")

    run = fit(study, **request)
    helpers = set()
    result = run.wait(lambda _: helpers.update(*map(children_of, workers_of(Store()))))
    assert helpers
    wait_until(lambda: not workers_of(Store()) and not any(map(is_alive, helpers)), patience=30)

    assert (run.folder / "worker.log").read_text().split() == ["spawned"] * 2  # and no warning of a leak
    np.testing.assert_equal(result.draws, expected.draws)
    for layer in expected.layers:
        np.testing.assert_array_equal(result.map(layer), expected.map(layer))


def children_of(process):
    with suppress(psutil.NoSuchProcess):
        return process.children()
    return []


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
