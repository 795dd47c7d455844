"""The queue: a run works only on the cores whose lock files it holds."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil
from filelock import FileLock, Timeout

from ..store.job import Job
from .processes import stop_if_cancelled
from .progress import Reporter


def core_count() -> int:
    """`MOUTHMAP_CORES` if set, or else the physical cores that this process may use."""
    chosen = os.environ.get("MOUTHMAP_CORES", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    return min(_processors(), max(psutil.cpu_count(logical=False) or _processors(), 2))


def leaves_a_processor(chains: int) -> bool:
    """Whether other work can go on beside this many chains without slowing them.

    >>> leaves_a_processor(0)
    True
    """
    return min(chains, core_count()) < _processors()


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def claim_cores(job: Job, wanted: int, reporter: Reporter) -> Iterator[int]:
    """Wait for a free core, take up to `wanted`, and yield how many. A killed holder frees its own."""
    with ExitStack() as held:
        locks, count = job._home / "locks", 0
        while True:
            # One claimant at a time, or two runs that start together would each get half the cores.
            with FileLock(locks / "cores.lock"):
                for core in range(core_count()):
                    if count < wanted:
                        with suppress(Timeout):
                            held.enter_context(FileLock(locks / f"core-{core}.lock", timeout=0))
                            count += 1
            if count:
                break
            stop_if_cancelled(job.folder)
            reporter.announce("queued", "Waiting for another fit to finish")
            time.sleep(0.25)
        yield count
