"""What reaches a Dask cluster, and what happens when a part of one, started here on loopback, is lost."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from engine import Run, SamplingError, Store, fit, simulate
from engine.cli.progress import follow
from engine.execution import where_data_go
from engine.execution.payload import payload_of
from tests.processes import ROOT, wait_until

SIMULATED = simulate(patients=12)
STUDY = replace(
    SIMULATED,
    ids=tuple(f"secret-{row}" for row in range(12)),
    covariates=SIMULATED.covariates.assign(secret_column="secret text", secret_rank=np.arange(12.0)),
    name="secret name",
    notes=("secret note",),
    labels={"secret_column": "secret label"},
)
REQUEST = {"model": "mean-regression", "covariates": ["age"], "keep": ["secret_rank>=4"], "draws": 50}


def unpacked(payload, home):
    for name, content in payload.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(content)
    return Store(home).runs()[0].dataset.load()


def assert_holds_nothing_more(payload, home):
    sent = unpacked(payload, home)
    assert not any(b"secret" in content for content in payload.values())
    assert (list(sent.covariates), sent.ids) == (["age"], tuple("01234567"))
    np.testing.assert_array_equal(sent.periodontal.cal, STUDY.periodontal.cal[4:])


def test_a_payload_has_no_id_unused_column_or_dropped_patient(monkeypatch, tmp_path):
    monkeypatch.setattr(Run, "resume", lambda run: None)
    assert_holds_nothing_more(payload_of(fit(STUDY, **REQUEST)), tmp_path / "sent")


@pytest.mark.parametrize("survey", [True, False])
def test_a_survey_design_is_sent_only_to_a_model_that_uses_it(monkeypatch, tmp_path, survey):
    monkeypatch.setattr(Run, "resume", lambda run: None)
    study = simulate("potts", patients=80)
    sent = unpacked(payload_of(fit(study, "potts", settings={"survey": survey})), tmp_path / "sent")
    assert set(sent.covariates) == ({study.survey.area, study.survey.weight} if survey else set())
    assert (sent.survey.area == study.survey.area) == survey


def test_users_are_told_of_the_cluster(monkeypatch):
    assert where_data_go() == "Your data stay on this computer."
    monkeypatch.setenv("MOUTHMAP_SCHEDULER", "tcp://127.0.0.1:1")
    assert "cluster at tcp://127.0.0.1:1" in where_data_go()


@pytest.fixture
def dask(tmp_path, monkeypatch):
    """Starts a part of a cluster as a process of its own."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    started, about = [], tmp_path / "scheduler.json"

    def start(part):
        own = ["--no-nanny", "--nthreads=1", f"--local-directory={tmp_path / 'work'}"]
        own = own if part == "worker" else ["--port=0"]
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", part, f"--scheduler-file={about}", *local, *own]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        wait_until(lambda: about.exists() and about.read_text().endswith("}"))
        monkeypatch.setenv("MOUTHMAP_SCHEDULER", json.loads(about.read_text())["address"])
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def arrival(tmp_path):
    return wait_until(lambda: next(tmp_path.glob("work/**/mouthmap-*/runs/*/run.json"), None)).parents[2]


@pytest.mark.long
def test_a_lost_workers_fit_is_done_by_another(dask, tmp_path, capsys):
    here = fit(STUDY, **REQUEST, store=Store(tmp_path / "here")).wait()
    dask("scheduler")
    worker, run = dask("worker"), fit(STUDY, **REQUEST)
    home = arrival(tmp_path)
    worker.kill()
    files = [*home.glob("datasets/*/*"), *home.glob("runs/*/run.json")]
    assert_holds_nothing_more({str(x.relative_to(home)): x.read_bytes() for x in files}, tmp_path / "sent")
    dask("worker")
    follow(run)
    assert "Fits run on the Dask cluster at tcp://127.0.0.1" in capsys.readouterr().err
    assert run.result().parameters.equals(here.parameters)
    assert run.result().study.ids == STUDY.ids[4:]


@pytest.mark.long
@pytest.mark.parametrize(("part", "message"), [("scheduler", "lost its scheduler"), ("worker", "no worker")])
def test_a_lost_cluster_ends_in_words_and_the_run_resumes(dask, tmp_path, part, message):
    parts = {name: dask(name) for name in ("scheduler", "worker")}
    run = fit(STUDY, **REQUEST)
    arrival(tmp_path)
    parts[part].kill()
    with pytest.raises(SamplingError, match=message):
        run.wait()
    run.resume(scheduler="")
    assert run.wait().draws_per_chain == 50
