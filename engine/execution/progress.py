"""Turning the chains' progress into the run's status."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import StoreError
from ..files import read_json
from ..models.contract import Posterior
from ..store.status import RunState, Status, write_status

GETTING_READY = "Getting ready (the first fit of a model also compiles it)"


class Reporter:
    """The only writer of a run's status while its worker lives."""

    def __init__(self, folder: Path, status: Status) -> None:
        self.folder, self.status = folder, status
        self._earlier_seconds = status.seconds
        self._started = time.monotonic()
        self._first_progress: tuple[float, int] | None = None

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

    def sampling(self, posterior: Posterior[Any], chains: int, draws: int) -> None:
        """Report on chains that are heading for `draws` draws each."""
        progress = []
        for path in sorted(self.folder.glob("chains/*/progress.json")):
            with suppress(StoreError):  # emptied by a power cut; its chain will write it again
                progress.append(read_json(path))
        warmup = posterior.schedule.warmup
        planned = chains * (warmup + draws)
        done = sum(min(chain["iterations"], warmup + draws) for chain in progress)
        if not progress:
            stage = GETTING_READY
        elif max(chain["iterations"] for chain in progress) < warmup:
            stage = "Warming up"
        else:
            stage = (
                "Sampling" if self.status.ess_bulk is None else "Sampling more, until the estimates settle"
            )
        by_parameter = zip(*(chain["traces"] for chain in progress), strict=True)
        traces = {each.label: trace for each, trace in zip(posterior.parameters, by_parameter, strict=False)}
        left = self.seconds_left(done, planned)
        self.announce("running", stage, done=done, planned=planned, traces=traces, seconds_left=left)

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
