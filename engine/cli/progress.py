"""Following a stored job from a terminal."""

import sys
import time
from contextlib import closing

from ..store.job import Job
from ..store.run import Run
from ..store.status import Status
from .terminal import tell


def follow(job: Job) -> None:
    """Wait for a run or a study, showing its progress. Ctrl-C stops it where it can be resumed."""
    if not job.status().active:
        return
    from ..execution.cluster import scheduler_address, where_data_go  # here, since its package imports numba

    if isinstance(job, Run) and scheduler_address():
        tell(where_data_go())
    try:
        with closing(ProgressLine()) as progress:
            job._wait(progress)
    except KeyboardInterrupt:
        job.cancel()
        tell("Stopped. Repeat the command to go on from here.")
        raise


class ProgressLine:
    """One line that a terminal redraws; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._live, self._shown_at, self._width = sys.stderr.isatty(), -1e9, 0

    def __call__(self, status: Status) -> None:
        if not self._live and time.monotonic() - self._shown_at < 5:
            return
        self._shown_at = time.monotonic()
        line = f"{status.fraction:4.0%} {status.stage}"
        if status.seconds_left is not None:
            line += f", {status.seconds_left:.0f} s left"
        if status.ess_bulk is not None and status.r_hat is not None:
            line += f" (ESS {status.ess_bulk:.0f}, R-hat {status.r_hat:.3f})"
        print(line.ljust(self._width), end="\r" if self._live else "\n", file=sys.stderr, flush=True)
        self._width = len(line) if self._live else 0

    def close(self) -> None:
        if self._width:
            print(" " * self._width, end="\r", file=sys.stderr, flush=True)
