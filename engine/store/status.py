"""What a run is doing, as its worker last wrote it down."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import psutil

from ..files import read_json, with_retries, write_json

RunState = Literal["queued", "running", "finished", "cancelled", "interrupted", "failed"]
FINISHED = "Finished"  # the stage of work that its worker brought to an end


@dataclass(frozen=True)
class Status:
    state: RunState
    stage: str = ""  # a short phrase for the user; for a failed run, the reason
    done: int = 0  # iterations over all chains, warm-up included
    planned: int = 0  # likewise; it grows each time a check finds the run not yet converged
    seconds: float = 0.0  # spent so far, not counting the queue
    seconds_left: float | None = None  # until the next check
    ess_bulk: float | None = None  # the worst values at the last check
    r_hat: float | None = None
    # A few leading parameters: label -> chain -> evenly spaced values of the latest iterations.
    traces: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)
    pid: int | None = None
    # The leading effects so far: each has a `contrast`, a `unit`, and a `mean` and `sd` for that contrast.
    effects: Sequence[Mapping[str, Any]] = ()
    mouth: Mapping[str, Any] | None = None  # one patient's map so far: its `layer` and its `values`
    can_keep: bool = False  # whether a stop would leave enough draws for a result
    stopped: bool = False  # it finished because it was stopped, and can be continued

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def complete(self) -> bool:
        return self.state == "finished" and not self.stopped

    @property
    def fell_back(self) -> bool:
        """Whether a continuation broke off, which leaves the result of the stop before it."""
        return self.stopped and self.stage != FINISHED

    @property
    def fraction(self) -> float:
        return 1.0 if self.state == "finished" else min(self.done / max(self.planned, 1), 1.0)


def write_status(folder: Path, status: Status) -> None:
    write_json(folder / "status.json", asdict(status), durable=not status.active)


def read_status(folder: Path) -> Status:
    """The stored status, or "interrupted" if it claims a worker that is gone."""
    status = _stored(folder)
    if status.active and worker_of(folder, status.pid) is None:
        status = _stored(folder)  # the worker may have ended properly just now
        if status.active and worker_of(folder, status.pid) is None:
            return replace(
                status, state="interrupted", stage="The fit was stopped from outside, or the disk is full."
            )
    return status


def worker_of(folder: Path, pid: int | None) -> psutil.Process | None:
    """The process `pid` if it is this run's worker. An id alone proves nothing: ids are reused."""
    if pid is None:
        return None
    try:
        process = psutil.Process(pid)
        return process if folder.name in process.cmdline() else None
    except psutil.Error:
        return None


def _stored(folder: Path) -> Status:
    path = folder / "status.json"
    if not with_retries(lambda: path.exists() and path.stat().st_size):  # a power cut can empty the file
        return Status("interrupted", "The fit was stopped from outside.")
    return Status(**read_json(path))
