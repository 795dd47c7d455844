"""Real processes, really killed. Each fault ends in the right result or in a clear message."""

import ctypes
import json
import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from engine import SamplingError, Store, StoreError, export, fit, write_study
from tests.processes import run_command, start_command, wait_until, workers_of

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="The faults are staged with Linux's own means"
)

DRAWS = 600  # enough to outlast several progress reports on a fast machine
REQUEST = {"model": "latent-factor", "covariates": ["age"], "chains": 2, "draws": DRAWS}
FIT = ("--model", "latent-factor", "--covariates", "age", "--chains", 2, "--draws", DRAWS, "--json")


@pytest.fixture(scope="module")
def undisturbed(study, tmp_path_factory):
    home = Store(tmp_path_factory.mktemp("undisturbed"))
    run = fit(study, **REQUEST, store=home)
    run.wait()
    wait_until(lambda: not workers_of(home), patience=30)  # it clears its checkpoints away last
    return run


@pytest.fixture
def store(store_home):
    yield Store(store_home)
    wait_until(lambda: not workers_of(Store(store_home)), patience=30)


@pytest.fixture
def finished(undisturbed, store):
    """A copy of the undisturbed run, in this test's store."""
    shutil.copytree(undisturbed.folder.parents[1], store.home)
    return store.run(undisturbed.id)


@pytest.fixture
def exam_file(study, tmp_path):
    write_study(study, tmp_path / "exams.csv")
    return tmp_path / "exams.csv"


def assert_same(result, expected):
    for name, draws in expected.draws.items():
        np.testing.assert_array_equal(result.draws[name], draws)
    np.testing.assert_array_equal(result.map("cal"), expected.map("cal"))
    assert result.criteria == expected.criteria


def worker_in_mid_run(run):
    wait_until(lambda: run.status().done > 0)
    return run.status().pid


@pytest.mark.long
def test_killed_cancelled_and_damaged_runs_resume_to_the_same_result(study, store, undisturbed, monkeypatch):
    monkeypatch.setenv("MOUTHMAP_CORES", "1")  # the chains take turns, which leaves time to step in
    run = fit(study, **REQUEST)
    worker_in_mid_run(run)
    run.cancel()
    assert run.status().state == "cancelled"
    checkpoint = next(run.folder.glob("chains/*/checkpoint.npz"))
    checkpoint.write_bytes(checkpoint.read_bytes()[:500])

    for victim in ("worker", "chain"):
        run.resume()
        wait_until(lambda: run.status().state == "running")  # until then, a child may be an import's `uname`
        worker = psutil.Process(run.status().pid)
        chains = wait_until(worker.children)
        (worker if victim == "worker" else chains[0]).kill()
        with pytest.raises(SamplingError, match="Resume it"):
            run.wait()
        wait_until(lambda: not workers_of(store))

    assert_same(fit(study, **REQUEST).wait(), undisturbed.result())


@pytest.mark.long
def test_a_kill_in_mid_checkpoint_loses_nothing(study, store, undisturbed, tmp_path, monkeypatch):
    hook = tmp_path / "hook"
    hook.mkdir()
    shutil.copy(Path(__file__).with_name("die_in_checkpoint.py"), hook / "sitecustomize.py")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(hook))
        run = fit(study, **REQUEST)
    with pytest.raises(SamplingError, match="interrupted"):
        run.wait()
    assert list(run.folder.glob("chains/*/.*.npz"))
    run.resume()
    assert_same(run.wait(), undisturbed.result())


@pytest.mark.long
def test_two_commands_share_one_run_and_outlive_a_kill(store, exam_file, undisturbed):
    first, second, third = (start_command("fit", exam_file, *FIT) for _ in range(3))
    run = wait_until(store.runs)[0]
    worker = worker_in_mid_run(run)
    third.kill()
    third.communicate()
    answers = [json.loads(each.communicate()[0]) for each in (first, second)]
    assert [answer["run"] for answer in answers] == [run.id, run.id]
    assert run.status().pid == worker
    assert_same(run.result(), undisturbed.result())


@pytest.mark.long
def test_more_jobs_than_cores_take_turns(study, store, undisturbed, monkeypatch):
    monkeypatch.setenv("MOUTHMAP_CORES", "1")
    blocker = fit(study, **{**REQUEST, "draws": 1_000_000})
    worker_in_mid_run(blocker)
    run = fit(study, **REQUEST)
    wait_until(lambda: "Waiting" in run.status().stage)
    assert (blocker.status().state, run.status().state) == ("running", "queued")

    blocker.delete()
    with pytest.raises(StoreError, match="has been deleted"):
        blocker.wait()
    assert not blocker.folder.exists()
    assert_same(run.wait(), undisturbed.result())


@pytest.mark.long
def test_ctrl_c_cancels_the_run(store, exam_file):
    arguments = ("fit", exam_file, "--model", "mean-regression", "--draws", 1_000_000)
    command = start_command(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert "%" in command.stderr.readline()
    command.send_signal(signal.SIGINT)
    assert "Repeat the command" in command.communicate()[1]
    assert (command.returncode, store.runs()[0].status().state) == (130, "cancelled")


@pytest.mark.long
def test_a_full_disk_is_named_and_the_run_resumes(store, exam_file, finished, undisturbed):
    def fill_at_30_kb():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    status, _, message = run_command("fit", exam_file, *FIT, "--seed", 2, preexec_fn=fill_at_30_kb)
    assert status == 2
    assert "the disk has room" in message
    assert_same(finished.result(), undisturbed.result())
    failed = store.runs()[0]
    failed.resume()
    assert failed.wait().draws_per_chain == DRAWS


@pytest.mark.long
def test_a_read_only_store_is_named_and_still_opens(store, exam_file, finished, tmp_path):
    def obey_permissions():
        if os.geteuid() == 0:
            ctypes.CDLL(None).prctl(24, 1)  # PR_CAPBSET_DROP of CAP_DAC_OVERRIDE: root gives up its exemption

    for path in store.home.rglob("*"):
        path.chmod(0o500)
    for arguments in (("fit", exam_file, *FIT, "--seed", 2), ("runs", "delete", finished.id)):
        status, _, message = run_command(*arguments, preexec_fn=obey_permissions)
        assert (status, "Could not write" in message) == (2, True)
    export = ("export", finished.id, "--what", "patients", "--out", tmp_path / "patients.csv")
    assert run_command(*export, preexec_fn=obey_permissions)[0] == 0
    for path in store.home.rglob("*"):
        path.chmod(0o700)


@pytest.mark.parametrize(
    "name", ["run.json", "status.json", "result.json", "findings.npz", "draws.nc", "maps.h5"]
)
def test_a_truncated_file_is_named_and_the_run_can_be_deleted(store, finished, name):
    path = finished.folder / name
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(StoreError, match=f"{name} is missing or damaged"):
        result = finished.result()
        _ = result.study, result.draws, result.map("cal")
    finished.delete()
    assert not finished.folder.exists()


def test_truncated_draws_are_not_exported(finished, tmp_path):
    path = finished.folder / "draws.nc"
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(StoreError, match=r"draws\.nc is missing or damaged"):
        export(finished, "draws", tmp_path / "draws.nc")
    assert not (tmp_path / "draws.nc").exists()


@pytest.mark.long
@pytest.mark.parametrize("name", ["status.json", "result.json", "findings.npz", "draws.nc", "maps.h5"])
def test_fitting_again_mends_a_damaged_run(study, finished, undisturbed, name):
    path = finished.folder / name
    path.write_bytes(path.read_bytes()[:-100])
    assert name in finished.damage
    assert_same(fit(study, **REQUEST).wait(), undisturbed.result())


@pytest.mark.long
def test_a_stopped_fit_keeps_its_result_when_its_continuation_is_cancelled_or_killed(study, store):
    run = fit(study, **{**REQUEST, "draws": 1_000_000})
    wait_until(lambda: run.status().can_keep)
    run.stop()
    kept = run.wait().parameters
    for end in (run.cancel, lambda: psutil.Process(run.status().pid).kill()):
        wait_until(lambda: not workers_of(store))
        run.resume()
        wait_until(lambda: run.status().state == "running")
        end()
        assert run.wait().parameters.equals(kept) and run.status().stopped


@pytest.mark.long
def test_a_newer_format_is_refused_and_left_alone(study, store, finished):
    for path in finished.folder.glob("*.json"):
        path.write_text(json.dumps({**json.loads(path.read_text()), "format": 99}))
    before = {path: path.read_bytes() for path in finished.folder.glob("*.*")}
    with pytest.raises(StoreError, match="newer Mouthmap"):
        fit(study, **REQUEST)
    status, _, message = run_command("runs")
    assert (status, "newer Mouthmap" in message) == (0, True)
    assert {path: path.read_bytes() for path in before} == before
