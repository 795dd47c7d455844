"""A handle on a run: wait for it, inspect it, cancel it, resume it."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock

from ..errors import InputError, SamplingError, StoreError
from ..exams.filters import keep_patients
from ..files import read_json, write_json, writing
from .datasets import Dataset
from .launch import launch_worker
from .request import Request
from .result import Result
from .status import Status, read_status, worker_of, write_status


@dataclass(frozen=True)
class Run:
    """A fit in the store, finished or not. Handles are cheap; everything lives on disk."""

    folder: Path
    cached: bool = False  # whether `fit` found it already finished

    @property
    def id(self) -> str:
        return self.folder.name

    @cached_property
    def request(self) -> Request:
        return Request(**self._about()["request"])

    @property
    def name(self) -> str:
        return str(self._about()["name"])

    @property
    def created(self) -> float:
        return float(self._about()["created"])

    @property
    def dataset(self) -> Dataset:
        return Dataset(self._home / "datasets" / self.request.dataset)

    def status(self) -> Status:
        if not (self.folder / "run.json").exists():
            raise StoreError(f"Run {self.id} has been deleted.")
        return read_status(self.folder)

    def wait(self, on_progress: Callable[[Status], None] | None = None) -> Result:
        """Block until the run ends. Raises `SamplingError` unless it finishes."""
        while (status := self.status()).active:
            if on_progress:
                on_progress(status)
            time.sleep(0.1)
        return self.result()

    def result(self) -> Result:
        status = self.status()
        if status.state == "failed":
            raise SamplingError(status.stage)
        if status.state != "finished":
            advice = "Wait for it to finish." if status.active else "Resume it to get a result."
            raise SamplingError(f"Run {self.id} is {status.state}. {advice}")
        return Result(self.folder, lambda: keep_patients(self.dataset.load(), self.request.keep))

    def resume(self) -> None:
        """Start a worker, from the last checkpoints, unless one is at work or the run is finished."""
        with self._lock():
            status = self.status()
            if status.active or status.state == "finished":
                return
            (self.folder / "cancel").unlink(missing_ok=True)
            pid = launch_worker(self._home, self.folder)
            write_status(self.folder, replace(status, state="queued", stage="Starting", pid=pid))

    def cancel(self) -> None:
        """Stop the run and wait until it has stopped. It keeps its checkpoints and can be resumed."""
        with self._lock():
            if not self.status().active:
                return
            with writing(self.folder):
                (self.folder / "cancel").touch()
        deadline = time.monotonic() + 5
        while self.status().active and time.monotonic() < deadline:
            time.sleep(0.05)
        with self._lock():
            status = self.status()
            if status.active and (self.folder / "cancel").exists():  # busy compiling, say
                self._kill_worker()
                write_status(self.folder, replace(status, state="cancelled", stage="Cancelled"))

    def rename(self, name: str) -> None:
        if not name.strip():
            raise InputError("A run's name cannot be empty.")
        write_json(self.folder / "run.json", {**self._about(), "name": name.strip()})

    def delete(self) -> None:
        with self._lock(), writing(self.folder):
            (self.folder / "run.json").unlink(missing_ok=True)  # from here on it is no longer listed
            with suppress(StoreError):  # a damaged run can still be deleted
                self._kill_worker()
            if self.folder.exists():
                shutil.rmtree(self.folder)

    @property
    def _home(self) -> Path:
        return self.folder.parents[1]

    def _about(self) -> dict[str, Any]:
        return read_json(self.folder / "run.json")

    def _lock(self) -> AbstractContextManager[None]:
        return run_lock(self._home, self.id)

    def _kill_worker(self) -> None:
        worker = worker_of(self.folder, read_status(self.folder).pid)
        if worker is None:
            return
        processes = [worker]
        with suppress(psutil.NoSuchProcess):
            processes += worker.children(recursive=True)
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(processes, timeout=2)


@contextmanager
def run_lock(home: Path, run_id: str) -> Iterator[None]:
    """Held while a run is created, started, stopped or deleted, so that two askers get one worker."""
    with writing(home / "locks"), FileLock(home / "locks" / f"{run_id}.lock"):
        yield
