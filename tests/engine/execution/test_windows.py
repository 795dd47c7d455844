"""The passing refusals that Windows gives, injected."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

from engine import Run, Store, StoreError, files, fit, simulate

IN_USE = PermissionError(errno.EACCES, "The file is being used by another process")
NOT_EMPTY = OSError(errno.ENOTEMPTY, "The directory is not empty")


@pytest.fixture
def refuse(monkeypatch):
    monkeypatch.setattr(files, "_PAUSE_SECONDS", 0)

    def inject(owner, name, error=IN_USE, times=3):
        real, left = getattr(owner, name), [error] * times

        def refusing(*arguments, **options):
            if left:
                raise left.pop()
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, refusing)
        return left

    return inject


def test_a_file_is_replaced_and_read_while_another_process_has_it(refuse, tmp_path):
    left = [refuse(Path, "replace"), refuse(Path, "read_bytes"), refuse(np, "load")]
    files.write_json(tmp_path / "a.json", {"a": 1})
    files.write_arrays(tmp_path / "a.npz", {"a": 2})
    assert (files.read_json(tmp_path / "a.json")["a"], files.read_arrays(tmp_path / "a.npz")["a"]) == (1, 2)
    assert left == [[], [], []]


@pytest.mark.parametrize(("call", "error"), [("unlink", IN_USE), ("rmdir", NOT_EMPTY)])
def test_a_data_set_is_deleted_while_a_dying_worker_holds_its_run(refuse, monkeypatch, call, error):
    monkeypatch.setattr(Run, "resume", lambda run: None)
    run = fit(simulate(patients=4), "mean-regression")
    dataset = run.dataset
    left = refuse(os, call, error)
    Store().delete_dataset(dataset.id)
    assert (left, run.folder.exists(), dataset.folder.exists()) == ([], False, False)


def test_a_refusal_that_lasts_is_put_in_words(refuse, tmp_path):
    (tmp_path / "held").mkdir()
    refuse(os, "rmdir", times=1000)
    with pytest.raises(StoreError, match="being used by another process"):
        files.remove_folder(tmp_path / "held")
