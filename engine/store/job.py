"""Work that goes on in a process of its own and keeps its state in a folder of the store."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import psutil
from filelock import FileLock

from ..errors import SamplingError, StoreError
from ..files import read_json, remove_folder, with_retries, write_json, writing
from .launch import launch_worker
from .status import Status, read_status, worker_of, write_status


@dataclass(frozen=True)
class Job:
    """A handle. Handles are cheap; everything lives on disk."""

    folder: Path

    _NOUN: ClassVar[str]  # it is described in NOUN.json

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def name(self) -> str:
        return str(self._about()["name"])

    @property
    def created(self) -> float:
        return float(self._about()["created"])

    def status(self) -> Status:
        if not self._description.exists():
            raise StoreError(f"{self._NOUN.title()} {self.id} has been deleted.")
        return read_status(self.folder)

    def resume(self, scheduler: str | None = None) -> None:
        """Start a worker, from what was last saved, unless one is at work or the work is complete.

        `scheduler` is the address of a Dask cluster, or "" for none; by default `MOUTHMAP_SCHEDULER`.
        """
        with self._lock():
            status = self.status()
            if status.active or status.complete:
                return
            (self.folder / "cancel").unlink(missing_ok=True)
            pid = launch_worker(self._NOUN, self._home, self.folder, scheduler)
            write_status(
                self.folder,
                replace(status, state="queued", stage="Starting", pid=pid, stopped=False, can_keep=False),
            )

    def cancel(self) -> None:
        """Stop the work and wait until it has stopped. It keeps what it has saved and can be resumed."""
        with self._lock():
            if not self.status().active:
                return
            (self.folder / "cancel").touch()
        deadline = time.monotonic() + 5
        while self.status().active and time.monotonic() < deadline:
            time.sleep(0.05)
        with self._lock():
            status = self.status()
            if status.active and (self.folder / "cancel").exists():  # busy compiling, say
                self._kill_worker()
                write_status(self.folder, replace(status, state="cancelled", stage="Cancelled"))

    def delete(self) -> None:
        with self._lock():
            with_retries(lambda: self._description.unlink(missing_ok=True))  # from here on it is not listed
            with suppress(StoreError):  # a damaged one can still be deleted
                self._kill_worker()
            remove_folder(self.folder)

    @property
    def _home(self) -> Path:
        return self.folder.parents[1]

    @property
    def _description(self) -> Path:
        return self.folder / f"{self._NOUN}.json"

    def _about(self) -> dict[str, Any]:
        return read_json(self._description)

    def _record(self, name: str, request: dict[str, Any]) -> None:
        """Create it, unless it exists."""
        with self._lock():
            if not self._description.exists():
                remove_folder(self.folder)  # what an interrupted deletion left
                self.folder.mkdir()
                write_json(self._description, {"name": name, "created": time.time(), "request": request})

    def _wait(self, on_progress: Callable[[Status], None] | None) -> None:
        while (status := self.status()).active:
            if on_progress:
                on_progress(status)
            time.sleep(0.1)

    def _require_finished(self) -> None:
        status = self.status()
        if status.state == "failed":
            raise SamplingError(status.stage)
        if status.state != "finished":
            advice = "Wait for it to finish." if status.active else "Resume it to get a result."
            raise SamplingError(f"{self._NOUN.title()} {self.id} is {status.state}. {advice}")

    @contextmanager
    def _lock(self) -> Iterator[None]:
        """Held while it is created, started, stopped or deleted, so that two askers get one worker."""
        with writing(self.folder), FileLock(self._home / "locks" / f"{self.id}.lock"):
            yield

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
