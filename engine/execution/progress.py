"""Writing a job's status as it works."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..store.status import RunState, Status, write_status

GETTING_READY = "Getting ready (the first fit of a model also compiles it)"


class Reporter:
    """The only writer of a run's status while its worker lives."""

    def __init__(self, folder: Path, status: Status) -> None:
        self.folder, self.status = folder, status
        self._earlier_seconds = status.seconds
        self._started = time.monotonic()
        self._first_progress: tuple[float, int] | None = None
        self.stopped = False  # whether the work ended early, with a result

    @property
    def seconds(self) -> float:
        return self._earlier_seconds + time.monotonic() - self._started

    def announce(self, state: RunState, stage: str, **changes: Any) -> None:
        if state == "queued":
            self._started = time.monotonic()
        changes = {"seconds_left": None, **changes}
        self.status = replace(self.status, state=state, stage=stage, seconds=self.seconds, **changes)
        write_status(self.folder, self.status)

    def checked(self, ess_bulk: Floats, r_hat: Floats) -> None:
        worst = {"ess_bulk": float(ess_bulk.min()), "r_hat": float(r_hat.max())}
        known: dict[str, Any] = {name: value if np.isfinite(value) else None for name, value in worst.items()}
        self.status = replace(self.status, **known)

    def sampling(self, stage: str, done: int, planned: int, **shown: Any) -> None:
        left = self.seconds_left(done, planned)
        self.announce("running", stage, done=done, planned=planned, seconds_left=left, **shown)

    def seconds_left(self, done: int, planned: int) -> float | None:
        """From the pace since the chains began to move, which leaves out compiling."""
        if self._first_progress is None:
            if done > self.status.done:
                self._first_progress = time.monotonic(), done
            return None
        since, done_then = self._first_progress
        if done <= done_then:
            return None
        return (planned - done) * (time.monotonic() - since) / (done - done_then)
