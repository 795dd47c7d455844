"""Writing a job's status as it works."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..store.status import RunState, Status, write_status

GETTING_READY = "Getting ready (the first fit of a model also compiles it)"


def finite(value: float) -> float | None:
    """As JSON can hold it."""
    return float(value) if np.isfinite(value) else None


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
        self.status = replace(self.status, ess_bulk=finite(ess_bulk.min()), r_hat=finite(r_hat.max()))

    def sampling(self, stage: str, done: int, planned: int, **shown: Any) -> None:
        """The time left is from the pace since the chains began to move, which leaves out compiling."""
        left = None
        if self._first_progress:
            since, done_then = self._first_progress
            if done > done_then:
                left = (planned - done) * (time.monotonic() - since) / (done - done_then)
        elif done > self.status.done:
            self._first_progress = time.monotonic(), done
        self.announce("running", stage, done=done, planned=planned, seconds_left=left, **shown)
